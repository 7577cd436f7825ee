"""Keeps a reading, a cell, a channel or some steps out of the results, or takes them back."""

from dataclasses import replace

from harned.analysis.observation import Observation
from harned.errors import HarnedError, InputError
from harned.notices import Notice, Words
from harned.record.campaign import Stored
from harned.record.events import RunCreated
from harned.record.schema import readings
from harned.service.campaigns import Location
from harned.service.steer.decisions import RecordedDecision, record_decision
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
) -> RecordedDecision:
    """Record that something of a stored campaign is kept out of its results or, with `undo`, is restored to them.

    That is either one reading, or whatever is selected by any of a cell, a channel and a range of steps.
    """
    kind = Restore if undo else Exclude
    requested = kind(cell=cell, reading=reading, channel=channel, from_step=from_step, to_step=to_step)

    def decide(stored: Stored) -> Exclude | Restore:
        """Return the decision to record. Refuse one that is impossible, or that would change nothing."""
        decision = _checked_selection(stored, requested)
        _refuse_without_effect(stored, decision)
        return decision

    return record_decision(db, name, why, who, decide)


def _checked_selection(stored: Stored, decision: Exclude | Restore) -> Exclude | Restore:
    """Refuse a decision about something that the campaign does not have. Return it with its cell's full label."""
    _refuse_conflicting_options(stored, decision)
    if decision.reading is not None:
        _refuse_unknown_reading(stored, decision.reading)
    if isinstance(stored.origin, RunCreated):
        channels_by_cell = {cell.name: cell.channels for cell in stored.campaign.cells}
    else:  # an imported table has cells, but no readings, channels or steps
        _refuse_unless_whole_cell(stored, decision)
        observations = [Observation.from_row(row) for row in stored.table.rows]
        channels_by_cell = {observation.label: [] for observation in observations}
        decision = replace(decision, cell=_label_meant(decision.cell, observations))
    _refuse_unknown_cell_or_channel(stored, decision, channels_by_cell)
    _refuse_unknown_steps(stored, decision)
    return decision


def _refuse_conflicting_options(stored: Stored, decision: Exclude | Restore) -> None:
    """Refuse a decision about a lot, one that selects nothing, and one that selects a reading and something else."""
    if stored.member_names:
        raise InputError(
            Notice(
                "campaign-is-a-lot",
                "{name} is a lot",
                action="{verb} it in its run: {runs}",
                name=stored.name,
                verb=decision.kind,
                runs=list(stored.member_names),
            )
        )
    options = decision.data  # only those that were given
    if not options or ("reading" in options and len(options) > 1):
        choices = Words(
            terminal="give either --reading, or any of --cell, --channel, --from-step and --to-step",
            page="choose a cell, a channel or some steps; or else one reading",
        )
        raise InputError(Notice("conflicting-options", "{choices}", choices=choices))


def _refuse_unknown_reading(stored: Stored, reading: int) -> None:
    """Refuse the number of a reading that the record does not have. They are numbered from 1."""
    last_reading, _hash = stored.record.head(readings)
    if not 1 <= reading <= last_reading:
        raise InputError(
            Notice(
                "unknown-reading",
                "{name} has {readings} readings, and none numbered {reading}",
                field="reading",
                name=stored.name,
                readings=last_reading,
                reading=reading,
            )
        )


def _refuse_unless_whole_cell(stored: Stored, decision: Exclude | Restore) -> None:
    """Refuse a decision about an imported table that selects anything but a whole cell."""
    if decision.data.keys() - {"cell"}:
        raise InputError(
            Notice(
                "table-has-only-cells",
                "{name} is a table, which has no channels or steps",
                action=Words(terminal="give --cell, or amend it", page="give the cell, or amend it"),
                name=stored.name,
            )
        )


def _label_meant(cell: str | None, observations: list[Observation]) -> str | None:
    """Return the label "run/cell" for a cell's bare name, if only one run has such a cell. Otherwise return `cell`."""
    if any(observation.label == cell for observation in observations):
        return cell
    labels = {observation.label for observation in observations if observation.cell == cell}
    return labels.pop() if len(labels) == 1 else cell


def _refuse_unknown_cell_or_channel(
    stored: Stored, decision: Exclude | Restore, channels_by_cell: dict[str, list[int]]
) -> None:
    """Refuse a cell that the campaign does not have, and a channel that the selected cell or any cell does not have."""
    cell = decision.cell
    if cell is not None and cell not in channels_by_cell:
        raise InputError(
            Notice(
                "unknown-cell",
                "{name} has no cell {cell}; it has {cells}",
                field="cell",
                name=stored.name,
                cell=cell,
                cells=list(channels_by_cell),
            )
        )
    if cell:
        owner = f"cell {cell}"
        channels = list(channels_by_cell[cell])
    else:
        owner = stored.name
        channels = [channel for cell_channels in channels_by_cell.values() for channel in cell_channels]
    if decision.channel is not None and decision.channel not in channels:
        raise InputError(
            Notice(
                "unknown-channel",
                "{owner} has no channel {channel}; it has {channels}",
                field="channel",
                owner=owner,
                channel=decision.channel,
                channels=channels,
            )
        )


def _refuse_unknown_steps(stored: Stored, decision: Exclude | Restore) -> None:
    """Refuse a range of steps that is backwards, or beyond those that measure. Step 0 is the equilibration."""
    ends = [step for step in (decision.from_step, decision.to_step) if step is not None]
    last_step = len(stored.state.steps) - 1
    if not all(1 <= step <= last_step for step in ends) or ends != sorted(ends):
        raise InputError(
            Notice(
                "unknown-step",
                "{name} measures in steps 1 to {last_step}",
                action="give {options} within them, in order",
                name=stored.name,
                last_step=last_step,
                options=Words(terminal="--from-step and --to-step", page="“from” and “to”"),
            )
        )


def _exclusion_states(stored: Stored, decision: Exclude | Restore) -> list[bool]:
    """Say, for each thing that a decision covers, whether it is excluded now.

    A thing is a reading, what the decision selects in one step, or a cell as a whole, which may have been set aside.
    """
    state = stored.state
    if decision.cell in state.set_aside and decision.channel is None:
        return [True]
    if decision.reading:
        return [decision.reading in state.excluded_readings]
    states = []
    for target, step in state.covered_by(decision):
        if step < len(state.steps):
            states.append((target, step) in state.excluded_steps)
    if decision.data.keys() == {"cell"}:
        states.append(False)  # even if all its steps are excluded, the cell as a whole is not
    return states


def _refuse_without_effect(stored: Stored, decision: Exclude | Restore) -> None:
    """Refuse to exclude what is all excluded already, and to restore what is not excluded at all.

    Also refuse to restore only some steps of a cell that is set aside as a whole.
    """
    is_set_aside = decision.cell in stored.state.set_aside and decision.channel is None
    if is_set_aside and isinstance(decision, Restore) and decision.data.keys() != {"cell"}:
        raise HarnedError(
            Notice(
                "cell-out-in-every-step",
                "cell {cell} is out in every step",
                action="restore all of it, then exclude some steps",
                cell=decision.cell,
            )
        )
    are_excluded = _exclusion_states(stored, decision)
    would_change = not all(are_excluded) if isinstance(decision, Exclude) else any(are_excluded)
    if would_change:
        return
    selection = " ".join(f"{key.replace('_', ' ')} {value}" for key, value in decision.data.items())
    if any(are_excluded):
        raise HarnedError(Notice("already-excluded", "{selection} is already excluded", selection=selection))
    raise HarnedError(Notice("not-excluded", "{selection} is not excluded", selection=selection))
