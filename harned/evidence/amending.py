"""The amendment that would bring a run's configuration to what its files now say."""

import re
from collections.abc import Sequence

from harned.analysis.settings import STUDIES
from harned.chemistry.catalogue import built_in
from harned.config.campaign import Campaign, Cell, Config
from harned.config.choices import laid_over, tables_of
from harned.config.differences import described, differences, in_force, of_files
from harned.config.load import Setup, calibrated_uncertainties, catalogue_of
from harned.config.review import review, review_cells
from harned.errors import HarnedError
from harned.record.campaign import Stored
from harned.running.plan import make_plan
from procedures.events import Amend, Change
from procedures.plan import Step

READ_AFTERWARDS = re.compile(
    r"(cells|solutions|analysis|uncertainty|material|laboratory|buffers|acids|studies)\..*|logo|weighings(_sheet)?"
    r"|bench\.name|bench\.\w+\.(calibration\..*|serial)|schedule\.bubbling_before_start_h"
)
STILL_TO_COME = re.compile(r"schedule\.(temperatures_C|equilibration_h|\w+_timeout_h)")
GATES = ("limits.pair_V", "limits.closure_V", "limits.gap_h")


def proposed(stored: Stored, setup: Setup) -> Config:
    """What a certificate's --settings has put in force stays so, unless the file speaks of it."""
    was, filed, now = stored.config, stored.campaign, setup.campaign
    fixed = calibrated_uncertainties(now.bench)
    theirs = {*calibrated_uncertainties(filed.bench), *was.studied, *["thermometer_K"] * (not now.bench.thermometer)}
    kept = {
        table: {
            key: x
            for key, x in keys.items()
            if key not in getattr(now, table).model_fields_set
            and getattr(getattr(now, table), key) == getattr(getattr(filed, table), key)
            and not (table == "uncertainty" and key in theirs)
        }
        for table, keys in tables_of(was).items()
    }
    studies = {name: was.settings.studies[name] for name in STUDIES if kept["material"].get(name)}
    base = setup.config.with_settings(simulated=stored.simulated, studies=setup.settings.studies | studies)
    config = laid_over(base, kept, fixed, setup.path)
    # A buffer of ours stays as the campaign began with it, whatever a later release says.
    catalogue = catalogue_of(now, setup.path, built_in().extended(was.settings.catalogue, stored.name))
    config = config.with_settings(catalogue=catalogue.only(cell.buffer for cell in now.cells))
    return config.model_copy(update={"logo": was.logo}) if "logo" in kept["laboratory"] else config


def changes_between(stored: Stored, was: Config, setup: Setup, now: Config) -> list[Change]:
    before, after = stored.campaign.cells, setup.campaign.cells
    gone = {frozenset(cell.channels): cell.name for cell in before if cell.name not in {c.name for c in after}}
    new = [cell for cell in after if cell.name not in {c.name for c in before}]
    renamed = {cell.name: gone[key] for cell in new if (key := frozenset(cell.channels)) in gone}
    return differences(in_force(stored.campaign, was), in_force(setup.campaign, now, renamed))


def amendment_of_run(stored: Stored, setup: Setup) -> Amend | None:
    """None if nothing differs."""
    campaign, config = setup.campaign, proposed(stored, setup)
    changes = changes_between(stored, stored.config, setup, config)
    # An edit that changes nothing in force must still be recorded, or the run could not go on with that file.
    changes = changes or differences(of_files(stored.campaign, stored.settings), of_files(campaign, setup.settings))
    if not changes:
        return None
    review_cells(setup)
    going = not stored.state.ended
    steps = list(make_plan(campaign, config.settings.catalogue).steps) if going else []
    refusals = [f"{described(change)}. {why}" for change in changes if (why := _barred(stored, change, steps))]
    if refusals := refusals + _of_other_cells(stored, campaign):
        opening = f"Nothing of {stored.name} was amended. Put these back as they were:"
        raise HarnedError("\n  - ".join([opening, *refusals]))
    if going:
        review(setup)
    formerly = _formerly(stored.campaign.cells, campaign.cells)
    moved = any(olds != [name] for name, olds in formerly.items())
    if moved and going and "hydrogen" in stored.state.tripped:
        raise HarnedError("cells cannot be renamed or moved during a hydrogen alarm; see to that first")
    parts = config.stored() | {
        "campaign": campaign.stored(),
        "warnings": setup.warnings,
        "file": str(setup.path.resolve()),
    }
    return Amend(changes=changes, config=parts, steps=steps or None, formerly=formerly if moved else None)


def _barred(stored: Stored, change: Change, steps: Sequence[Step]) -> str:
    state, key = stored.state, change.key
    if READ_AFTERWARDS.fullmatch(key) or (key in GATES and float(change.new) < float(change.old)):
        return ""
    if key in GATES:
        return "A gate can only be made stricter; an approver can accept its failure"
    if not STILL_TO_COME.fullmatch(key):
        return "That is how it was measured" if state.ended else "That cannot change once a run has begun"
    if state.ended:
        return "The run has ended"
    if key == "schedule.equilibration_h" and 0 in state.done:
        return "The equilibration is over"
    if key == "schedule.temperatures_C":
        for number in sorted({0, *state.done, *(event.step for event in state.replaced)}):
            if number >= len(steps) or steps[number].t_C != state.steps[number].t_C:
                return (
                    f"That would change {state.steps[number]}, which is {'done' if number in state.done else 'begun'}"
                )
        if state.current and state.current.number >= len(steps):
            return f"That would remove {state.current}, which is begun; `harned skip` leaves it out"
    return ""


def _of_other_cells(stored: Stored, campaign: Campaign) -> list[str]:
    read, named = ({n for cell in each.cells for n in cell.channels} for each in (stored.campaign, campaign))
    faults = [f"cells: channel {n} was never read, so no cell can be on it" for n in sorted(named - read)]
    return faults + [
        f"cells: channel {n} was read, and must belong to a cell; `harned exclude` leaves it out"
        for n in sorted(read - named)
    ]


def _formerly(before: Sequence[Cell], after: Sequence[Cell]) -> dict[str, list[str]]:
    owner = {channel: cell.name for cell in before for channel in cell.channels}
    return {cell.name: list(dict.fromkeys(owner[channel] for channel in cell.channels)) for cell in after}
