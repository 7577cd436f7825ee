"""Keeps a reading, a cell, a channel or some steps out of the results, or takes them back."""

from dataclasses import replace

from harned.analysis.observation import Observation
from harned.errors import HarnedError, InputError
from harned.record.campaign import Stored
from harned.record.events import RunCreated
from harned.record.schema import readings
from harned.service.campaigns import Location
from harned.service.steer.decisions import Decided, recorded
from procedures.events import Exclude, Restore


def exclude(
    db: Location,
    name: str,
    why: str,
    who: str | None = None,
    cell: str | None = None,
    reading: int | None = None,
    channel: int | None = None,
    from_step: int | None = None,
    to_step: int | None = None,
    undo: bool = False,
) -> Decided:
    """With `undo`, restores."""
    kind = Restore if undo else Exclude
    decision = kind(cell=cell, reading=reading, channel=channel, from_step=from_step, to_step=to_step)
    return recorded(db, name, why, who, lambda stored: _new(stored, _possible(stored, decision)))


def _possible(stored: Stored, decision: Exclude | Restore) -> Exclude | Restore:
    name, cell, channel, given = stored.name, decision.cell, decision.channel, decision.data
    if stored.member_names:
        raise InputError(f"{name} is a lot; {decision.kind} it in its run: {', '.join(stored.member_names)}")
    if not given or ("reading" in given and len(given) > 1):
        raise InputError("give either --reading, or any of --cell, --channel, --from-step and --to-step")
    if decision.reading is not None and not 1 <= decision.reading <= (last := stored.record.head(readings)[0]):
        raise InputError(f"{name} has {last} readings, and none numbered {decision.reading}")
    if isinstance(stored.origin, RunCreated):
        cells = {each.name: each.channels for each in stored.campaign.cells}
    elif given.keys() - {"cell"}:
        raise InputError(f"{name} is a table, which has no channels or steps; give --cell, or amend it")
    else:
        cells = {Observation(**row).label: [] for row in stored.table.rows}
        if len(meant := {Observation(**row).label for row in stored.table.rows if row["cell"] == cell}) == 1:
            cell = cell if cell in cells else meant.pop()
    if cell is not None and cell not in cells:
        raise InputError(f"{name} has no cell {cell}; it has {', '.join(cells)}")
    channels = cells[cell] if cell else [n for each in cells.values() for n in each]
    if channel is not None and channel not in channels:
        whose = f"cell {cell}" if cell else name
        raise InputError(f"{whose} has no channel {channel}; it has {', '.join(map(str, channels))}")
    ends, last = [n for n in (decision.from_step, decision.to_step) if n is not None], len(stored.state.steps) - 1
    if not all(1 <= n <= last for n in ends) or ends != sorted(ends):
        raise InputError(f"{name} measures in steps 1 to {last}; give --from-step and --to-step within them, in order")
    return replace(decision, cell=cell)


def _new(stored: Stored, decision: Exclude | Restore) -> Exclude | Restore:
    state = stored.state
    what = " ".join(f"{key.replace('_', ' ')} {value}" for key, value in decision.data.items())
    whole_cell = decision.data.keys() == {"cell"}
    if decision.reading:
        out = [decision.reading in state.excluded_readings]
    else:
        out = [key in state.excluded_steps for key in state.covered_by(decision) if key[1] < len(state.steps)]
    if decision.cell in state.set_aside and decision.channel is None:
        if isinstance(decision, Restore) and not whole_cell:
            raise HarnedError(f"cell {decision.cell} is out in every step; restore all of it, then exclude some steps")
        out = [True]
    elif whole_cell:
        out.append(False)
    if all(out) if isinstance(decision, Exclude) else not any(out):
        raise HarnedError(f"{what} is {'already' if any(out) else 'not'} excluded")
    return decision
