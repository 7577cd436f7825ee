"""Lists the named solutions, stocks and electrodes, each with the campaigns that used it."""

from collections.abc import Iterator
from typing import NamedTuple

from harned.analysis.observation import Observation, grouped
from harned.analysis.weighings import name_among_runs, plain_name, shared_name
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


class _Named(NamedTuple):
    """One thing, as a campaign names it."""

    kind: str
    name: str
    identity: str  # which is the same in every campaign that has used this thing


class _Used(NamedTuple):
    """What one campaign has used."""

    use: Use
    simulated: bool
    named: list[_Named]


def _by_name(kind: str, name: str) -> _Named:
    """Return a thing that is known by its name. Case, spaces and punctuation do not make another name."""
    return _Named(kind, name, plain_name(name))


def _named_in(stored: Stored) -> Iterator[_Named]:
    """Yield each thing in a run or a table. A name may be empty, or come twice."""
    yield _by_name(STOCKS, stored.config.laboratory.hcl_batch)
    weighed = grouped(stored.settings.weighings, lambda weighing: weighing.solution)
    for solution, rows in weighed.items():
        # Every sheet has a "phosphate 0.005", so that name alone does not make one solution.
        yield _Named(SOLUTIONS, shared_name(rows) or solution, name_among_runs(rows))
        yield from (_by_name(STOCKS, weighing.source_name) for weighing in rows)
    is_a_run = bool(stored.state.steps)
    for cell in stored.campaign.cells if is_a_run else map(Observation.from_row, stored.table.rows):
        yield _by_name(STOCKS, cell.stock)
        if cell.solution not in weighed:
            yield _by_name(SOLUTIONS, cell.solution or "")
        yield from (_by_name(ELECTRODES, label) for label in cell.electrodes)


def _used_by(stored: Stored) -> _Used:
    """Return what a campaign has used. A lot uses nothing that its runs have not."""
    named = [] if stored.member_names else [thing for thing in dict.fromkeys(_named_in(stored)) if thing.name]
    return _Used(Use(stored.record.id, stored.name, stored.origin.utc), stored.simulated, named)


_used = Remembered(_used_by)


def list_things(db: Location) -> Things:
    """Return every named thing of a database."""
    things: dict[str, dict[tuple[bool, str], Thing]] = {kind: {} for kind in KINDS}
    warnings = []
    with viewing_all(db) as records:
        for _, used in _used.of(records):
            if isinstance(used, HarnedError):
                warnings.append(Notice("campaign-unreadable", "{reason}", reason=used.words))
                continue
            for kind, name, identity in used.named:
                thing = things[kind].setdefault((used.simulated, identity), Thing(name, used.simulated, []))
                if thing.uses[-1:] != [used.use]:
                    thing.uses.append(used.use)
    by_kind = {
        kind: sorted(of_kind.values(), key=lambda thing: (thing.simulated, natural_order(thing.name)))
        for kind, of_kind in things.items()
    }
    return Things(by_kind, warnings)
