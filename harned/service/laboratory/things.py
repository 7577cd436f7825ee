"""Lists the named solutions, stocks and electrodes, each with the campaigns that used it."""

from collections.abc import Iterator
from typing import NamedTuple

from harned.analysis.observation import Observation
from harned.analysis.weighings import plain_name
from harned.errors import HarnedError
from harned.names import natural_order
from harned.notices import Notice
from harned.record.campaign import Stored
from harned.service.campaigns import Location, viewing_all
from harned.service.remembering import Remembered

STOCKS = "Stocks and lots of salts"
SOLUTIONS = "Solutions"
ELECTRODES = "Electrodes"
KINDS = (STOCKS, SOLUTIONS, ELECTRODES)


class Use(NamedTuple):
    """A campaign that used a thing."""

    campaign_id: int
    campaign: str
    stored_utc: str


class Thing(NamedTuple):
    """A thing under its first spelling, and its uses from the oldest to the newest."""

    name: str
    simulated: bool
    uses: list[Use]


class Things(NamedTuple):
    """The things of each kind, and a warning for each campaign that cannot be read."""

    by_kind: dict[str, list[Thing]]
    warnings: list[Notice]


class _Used(NamedTuple):
    """What one campaign has used: the kind and the name of each thing."""

    use: Use
    simulated: bool
    named: list[tuple[str, str]]


def _named_in(stored: Stored) -> Iterator[tuple[str, str]]:
    """Yield the kind and the name of each thing in a run or a table. A name may be empty, or come twice."""
    yield STOCKS, stored.config.laboratory.hcl_batch
    for weighing in stored.settings.weighings:
        yield STOCKS, weighing.source_name
        yield SOLUTIONS, weighing.shared_as
    is_a_run = bool(stored.state.steps)
    for cell in stored.campaign.cells if is_a_run else map(Observation.from_row, stored.table.rows):
        yield STOCKS, cell.stock
        yield SOLUTIONS, cell.solution or ""
        for label in cell.electrodes:
            yield ELECTRODES, label


def _used_by(stored: Stored) -> _Used:
    """Return what a campaign has used. A lot uses nothing that its runs have not."""
    named = [] if stored.member_names else [(kind, name) for kind, name in dict.fromkeys(_named_in(stored)) if name]
    return _Used(Use(stored.record.id, stored.name, stored.origin.utc), stored.simulated, named)


_used = Remembered(_used_by)


def list_things(db: Location) -> Things:
    """Return every named thing of a database. Case, spaces and punctuation do not make another name."""
    things: dict[str, dict[tuple[bool, str], Thing]] = {kind: {} for kind in KINDS}
    warnings = []
    with viewing_all(db) as records:
        for _, used in _used.of(records):
            if isinstance(used, HarnedError):
                warnings.append(Notice("campaign-unreadable", "{reason}", reason=used.words))
                continue
            for kind, name in used.named:
                thing = things[kind].setdefault((used.simulated, plain_name(name)), Thing(name, used.simulated, []))
                if thing.uses[-1:] != [used.use]:
                    thing.uses.append(used.use)
    by_kind = {
        kind: sorted(of_kind.values(), key=lambda thing: (thing.simulated, natural_order(thing.name)))
        for kind, of_kind in things.items()
    }
    return Things(by_kind, warnings)
