"""Says what is kept out of the results."""

from collections.abc import Iterator, Mapping, Sequence

from harned.analysis.observation import grouped
from harned.notices import Notice
from procedures.events import Exclude, SetAside
from procedures.state import RunState


def describe_exclusions(state: RunState) -> Iterator[Notice]:
    """Yield a notice for each exclusion in force: of whole cells, of single readings, and in some steps."""
    yield from _excluded_cells(state)
    yield from _excluded_readings(state)
    yield from _excluded_in_steps(state)


def _excluded_cells(state: RunState) -> Iterator[Notice]:
    """Yield a notice for each cell that is in no result, because the run set it aside or a person excluded it."""
    for cell, event in state.set_aside.items():
        if isinstance(event, SetAside):
            yield Notice(
                "cell-set-aside",
                "cell {cell} was set aside by the run and is in no result: {why}",
                cell=cell,
                why=event.why,
            )
        else:
            yield Notice(
                "cell-excluded",
                "cell {cell} was excluded by {who} and is in no result: {why}",
                cell=cell,
                who=event.who,
                why=event.why,
            )


def _excluded_readings(state: RunState) -> Iterator[Notice]:
    """Yield one notice for all the readings that one person has excluded for one reason."""
    events = state.excluded_readings
    by_decision = grouped(sorted(events), lambda number: (events[number].who, events[number].why))
    for (who, why), numbers in by_decision.items():
        yield Notice(
            "reading-excluded", "reading {numbers} was excluded by {who}: {why}", numbers=numbers, who=who, why=why
        )


def _excluded_in_steps(state: RunState) -> Iterator[Notice]:
    """Yield a notice for each decision to exclude a cell, a channel or every cell in some steps.

    Steps that the schedule no longer has are passed over. The steps are not listed for a cell or a channel that is
    excluded in all of them.
    """
    steps_by_decision: dict[tuple[str | int | None, Exclude], list[int]] = {}
    for (target, number), event in state.excluded_steps.items():
        if number < len(state.steps):
            steps_by_decision.setdefault((target, event), []).append(number)
    measuring_step_count = len(state.steps) - 1  # step 0 is the equilibration
    for (target, event), numbers in steps_by_decision.items():
        if target and len(numbers) == measuring_step_count:
            in_steps = ""
        else:
            in_steps = f" in {_describe_steps(state, numbers)}"
        yield Notice(
            "excluded-in-steps",
            "{target} was excluded{in_steps} by {who}: {why}",
            target=_describe_target(target),
            in_steps=in_steps,
            who=event.who,
            why=event.why,
        )


def _describe_target(target: str | int | None) -> str:
    """Return what an exclusion applies to: a name is a cell, a number is a channel, and None is every cell."""
    if isinstance(target, str):
        return f"cell {target}"
    if target:
        return f"channel {target}"
    return "every cell"


def _describe_steps(state: RunState, numbers: Sequence[int]) -> str:
    """Return the steps with these numbers in words. Consecutive ones are given as "first to last"."""
    spans: list[list[int]] = []
    for number in sorted(numbers):
        if spans and number == spans[-1][-1] + 1:
            spans[-1].append(number)
        else:
            spans.append([number])
    descriptions = []
    for span in spans:
        first = state.steps[span[0]]
        last = state.steps[span[-1]]
        descriptions.append(f"{first} to {last}" if len(span) > 1 else str(first))
    return ", ".join(descriptions)


def describe_absences(
    state: RunState, channels_by_cell: Mapping[str, list[int]], events: Sequence[object]
) -> Iterator[Notice]:
    """Yield a notice for each cell or channel that has been restored, but was out while some steps were measured.

    The run judged those steps' stability without it, so it cannot be used there.
    """
    reasons = _first_reasons_for_leaving_out(events)
    for cell, channels in channels_by_cell.items():
        targets: list[str | int] = [cell, *channels]
        for target in targets:
            if missed := _steps_missed(state, target, cell=cell, channels=channels):
                why = reasons.get(target)
                yield Notice(
                    "restored-too-late",
                    "{target} is back, but was out during {steps}, and is not used there{reason}",
                    target=f"cell {cell}" if target == cell else f"channel {target}",
                    steps=[state.steps[number] for number in missed],
                    reason=f": {why}" if why else "",
                )


def _first_reasons_for_leaving_out(events: Sequence[object]) -> dict[str | int | None, str]:
    """Return why each cell or channel was first set aside or excluded, by the cell's name or the channel's number."""
    reasons: dict[str | int | None, str] = {}
    for event in events:
        if isinstance(event, Exclude) and event.channel:
            reasons.setdefault(event.channel, event.why)
        elif isinstance(event, Exclude | SetAside):
            reasons.setdefault(event.cell, event.why)
    return reasons


def _steps_missed(state: RunState, target: str | int, *, cell: str, channels: Sequence[int]) -> list[int]:
    """Return the numbers of the steps that were measured without the target, and in which it is no longer excluded.

    The target is the cell itself or one of its channels.
    """
    missed = []
    for number, measured in state.measured.items():
        if target == cell:
            was_absent = cell not in measured.cells
        else:
            was_absent = target in (measured.without or [])
        is_still_out = (
            state.is_out(cell, number)
            or state.is_out(target, number)
            or all(state.is_out(channel, number) for channel in channels)
        )
        if was_absent and not is_still_out:
            missed.append(number)
    return missed
