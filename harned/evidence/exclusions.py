"""What is kept out of the results, in words."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from harned.analysis.observation import grouped
from procedures.events import Exclude, SetAside
from procedures.state import RunState


def described(state: RunState) -> Iterator[str]:
    for name, event in state.set_aside.items():
        how = "set aside by the run" if isinstance(event, SetAside) else f"excluded by {event.who}"
        yield f"cell {name} was {how} and is in no result: {event.why}"
    decisions = state.excluded_readings
    for (who, why), numbers in grouped(sorted(decisions), lambda n: (decisions[n].who, decisions[n].why)).items():
        yield f"reading {', '.join(map(str, numbers))} was excluded by {who}: {why}"
    out = {key: event for key, event in state.excluded_steps.items() if key[1] < len(state.steps)}
    for (target, event), keys in grouped(out, lambda key: (key[0], out[key])).items():
        what = f"cell {target}" if isinstance(target, str) else f"channel {target}" if target else "every cell"
        where = "" if target and len(keys) == len(state.steps) - 1 else f" in {_steps(state, [n for _, n in keys])}"
        yield f"{what} was excluded{where} by {event.who}: {event.why}"


def _steps(state: RunState, numbers: Sequence[int]) -> str:
    spans = [[n for _, n in run] for _, run in groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0])]
    return ", ".join(" to ".join(str(state.steps[n]) for n in dict.fromkeys([span[0], span[-1]])) for span in spans)


def absences(state: RunState, cells: dict[str, list[int]], events: Sequence[object]) -> Iterator[str]:
    """What has been restored cannot be used in the steps that were judged without it."""
    whys = {
        e.channel or e.cell if isinstance(e, Exclude) else e.cell: e.why
        for e in reversed(events)
        if isinstance(e, SetAside | Exclude)
    }
    for name, channels in cells.items():
        for target in list[str | int]([name, *channels]):
            missed = [
                str(state.steps[number])
                for number, done in state.measured.items()
                if (name not in done.cells if target == name else target in (done.without or []))
                and not (state.is_out(name, number) or state.is_out(target, number))
                and not all(state.is_out(channel, number) for channel in channels)
            ]
            if missed:
                what, why = f"{'cell' if target == name else 'channel'} {target}", whys.get(target)
                yield (
                    f"{what} is back, but was out during {', '.join(missed)}, and is not used there"
                    + f": {why}" * bool(why)
                )
