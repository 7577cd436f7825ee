"""Where a run stands, as a fold over its events."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from procedures import events as ev
from procedures.plan import MAX_STEPS, Step

Target = str | int | None  # a cell, a channel, or all of them


def target_of(event: ev.Exclude | ev.Restore) -> Target:
    return event.cell if event.channel is None else event.channel


def steps_of(event: ev.Exclude | ev.Restore) -> range:
    return range(event.from_step or 1, (event.to_step or MAX_STEPS) + 1)


@dataclass
class RunState:
    steps: Sequence[Step]
    last_seq: int = 0
    done: dict[int, ev.Equilibrated | ev.Measured | ev.Skip] = field(default_factory=dict)  # by step
    replaced: list[ev.Measured] = field(default_factory=list)  # by `repeat`; they still bear on closure
    forced: set[int] = field(default_factory=set)
    set_aside: dict[str, ev.SetAside | ev.Exclude] = field(default_factory=dict)  # by cell
    excluded_readings: dict[int, ev.Exclude] = field(default_factory=dict)
    excluded_steps: dict[tuple[Target, int], ev.Exclude] = field(default_factory=dict)
    step_began: ev.StepBegan | None = None
    paused: ev.Pause | None = None
    hold: ev.Hold | None = None
    stopped: ev.Stopped | None = None  # how the latest process ended, if it could say
    ended: ev.Finished | ev.Abort | None = None
    equilibration_from_s: float = 0
    unserved_s: list[tuple[float, float]] = field(default_factory=list)  # spans that are no equilibration
    started: ev.Started | None = None
    trim_K: float = 0
    tripped: dict[ev.Guard, ev.Tripped] = field(default_factory=dict)
    unanswered: dict[int, ev.Command] = field(default_factory=dict)  # by their numbers
    answer: ev.Acknowledged | None = None  # the latest
    unsafe: str = ""  # why the bench may not have been left safe

    def follow(self, events: Iterable[ev.Event]) -> "RunState":
        for event in events:
            self.last_seq = event.seq
            self.apply(event)
        return self

    def apply(self, event: ev.Event) -> None:
        """Applying the run's own events again, in their order, changes nothing."""
        if isinstance(event, ev.Command) and self.steps and not self.ended:
            self.unanswered[event.seq] = event
        self._apply_to_schedule(event)
        self._apply_to_exclusions(event)
        self._apply_to_process(event)

    def _apply_to_schedule(self, event: ev.Event) -> None:
        match event:
            case ev.StepBegan():
                self.step_began = event
            case ev.Equilibrated() | ev.Measured():
                self.done[event.step] = event
            case ev.Skip() if not self.ended:
                self.done.setdefault(event.step, event)
            case ev.Repeat() if not self.ended:
                if isinstance(before := self.done.pop(event.step, None), ev.Measured):
                    self.replaced.append(before)
            case ev.Force():
                self.forced.update(event.steps)
            case ev.Amend():
                self.steps = event.steps or self.steps
                if event.formerly:
                    self._rename(event.formerly)
            case ev.EquilibrationLost():
                self.equilibration_from_s = event.elapsed_s or 0
            case ev.SetPoint(trim_K=float(trim_K)):
                self.trim_K = trim_K

    def _apply_to_exclusions(self, event: ev.Event) -> None:
        match event:
            case ev.SetAside(cell=cell) | ev.Exclude(cell=str(cell), channel=None, from_step=None, to_step=None):
                self.set_aside.setdefault(cell, event)
            case ev.Exclude(reading=int(reading)):
                self.excluded_readings[reading] = event
            case ev.Exclude():
                self.excluded_steps = dict.fromkeys(self.covered_by(event), event) | self.excluded_steps
            case ev.Restore(reading=int(reading)):
                self.excluded_readings.pop(reading, None)
            case ev.Restore():
                if event.cell and not (event.channel or event.from_step or event.to_step):
                    self.set_aside.pop(event.cell, None)
                for key in self.covered_by(event):
                    self.excluded_steps.pop(key, None)

    @staticmethod
    def covered_by(event: ev.Exclude | ev.Restore) -> list[tuple[Target, int]]:
        return [(target_of(event), number) for number in steps_of(event)]

    def is_out(self, target: str | int, step: int) -> bool:
        return target in self.set_aside or (target, step) in self.excluded_steps

    def _rename(self, formerly: dict[str, list[str]]) -> None:
        """What was found or decided of a cell was of the readings on its channels, and stays with those."""
        heirs = [(old, new) for new, olds in formerly.items() for old in olds]
        self.set_aside = {new: self.set_aside[old] for old, new in heirs if old in self.set_aside}
        self.excluded_steps = {
            (name, number): event
            for (target, number), event in self.excluded_steps.items()
            for name in ([new for old, new in heirs if old == target] if isinstance(target, str) else [target])
        }

        def renamed(done: ev.Measured) -> ev.Measured:
            unmet = {new: done.unmet[old] for old, new in [("bath", "bath"), *heirs] if old in done.unmet}
            return replace(done, cells=[new for new in formerly if set(formerly[new]) <= set(done.cells)], unmet=unmet)

        self.done |= {number: renamed(done) for number, done in self.measured.items()}
        self.replaced = list(map(renamed, self.replaced))

    def _apply_to_process(self, event: ev.Event) -> None:
        now_s = event.elapsed_s or 0
        match event:
            case ev.Started():
                self.started, self.hold, self.stopped, self.unsafe = event, None, None, ""
                self._unserved(now_s - (event.gap_s or 0), now_s)
            case ev.Unwatched():
                self._unserved(now_s - event.gap_s, now_s)
            case ev.Pause():
                self.paused = event
            case ev.Continue():
                self.paused = None
            case ev.Hold():
                self.hold = event
            case ev.Released():
                self.hold = None
            case ev.Tripped():
                self.tripped[event.guard] = event
            case ev.Cleared():
                if (tripped := self.tripped.pop(event.guard, None)) and event.guard == "hydrogen":
                    self._unserved(tripped.elapsed_s or 0, now_s)
            case ev.Acknowledged():
                self.unanswered.pop(event.command, None)
                self.answer = event
            case ev.Stopped():
                self.stopped, self.unsafe = event, event.why if event.unsafe else ""
            case ev.Finished() if not self.ended:
                self.ended, self.unsafe = event, event.why if event.unsafe else ""
                self.unanswered.clear()
            case ev.Abort() if not self.ended:
                self.ended, self.unsafe = event, "the bench has not been touched since the abort"
            case ev.Secured():
                self.unsafe = ""

    def _unserved(self, from_s: float, to_s: float) -> None:
        if (from_s, to_s) not in self.unserved_s:
            self.unserved_s.append((from_s, to_s))

    def served(self, from_s: float, to_s: float) -> bool:
        """Whether a process was there throughout, and the cells had their hydrogen."""
        lost = self.tripped.get("hydrogen")
        spans = [*self.unserved_s, (lost.elapsed_s or 0, math.inf)] if lost else self.unserved_s
        return not any(start_s < to_s and from_s < end_s for start_s, end_s in spans)

    @property
    def finished(self) -> bool:
        return isinstance(self.ended, ev.Finished)

    @property
    def measured(self) -> dict[int, ev.Measured]:
        """In the order of the steps."""
        return {n: done for n, done in sorted(self.done.items()) if isinstance(done, ev.Measured)}

    @property
    def skipped(self) -> list[Step]:
        return [step for step in self.steps if isinstance(self.done.get(step.number), ev.Skip)]

    @property
    def current(self) -> Step | None:
        return next((step for step in self.steps if step.number not in self.done), None)

    def remaining_s(self, elapsed_s: float) -> float:
        """An estimate: each step lasts until it is stable."""
        if (current := self.current) is None or self.ended:
            return 0
        began = self.step_began
        spent_s = 0.0
        if current.number == 0:
            since_s = self.equilibration_from_s
            spent_s = elapsed_s - since_s - sum(end - start for start, end in self.unserved_s if start >= since_s)
        elif began and began.step == current.number:
            spent_s = elapsed_s - (began.elapsed_s or 0)
        pending_s = sum(step.expected_s for step in self.steps if step.number not in self.done)
        return pending_s - min(max(spent_s, 0), current.expected_s)
