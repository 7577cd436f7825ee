"""Where a run stands, as a fold over its events."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from procedures import events as ev
from procedures.plan import MAX_STEPS, Step

Target = str | int | None  # what is excluded: a cell by its name, a channel by its number, or None for all cells
Ending = ev.Equilibrated | ev.Measured | ev.Skip | ev.NeverStable  # of a step


def target_of(event: ev.Exclude | ev.Restore) -> Target:
    """Return what an exclusion or a restoration is of: its channel, or else its cell, or None for all cells."""
    return event.cell if event.channel is None else event.channel


def steps_of(event: ev.Exclude | ev.Restore) -> range:
    """Return the numbers of the steps that an exclusion or a restoration covers: by default, all that measure."""
    return range(event.from_step or 1, (event.to_step or MAX_STEPS) + 1)


@dataclass
class RunState:
    """All that follows from a run's events so far."""

    steps: Sequence[Step]  # empty for a table or a lot
    last_seq: int = 0  # the number of the last stored event that has been applied
    done: dict[int, Ending] = field(default_factory=dict)  # by step
    forcible: dict[int, ev.Measured] = field(default_factory=dict)  # by step of a log: what forcing it would give
    replaced: list[ev.Measured] = field(default_factory=list)  # by `repeat`; they still bear on closure
    forced: set[int] = field(default_factory=set)  # steps
    set_aside: dict[str, ev.SetAside | ev.Exclude] = field(default_factory=dict)  # by cell
    excluded_readings: dict[int, ev.Exclude] = field(default_factory=dict)  # by the reading's number
    excluded_steps: dict[tuple[Target, int], ev.Exclude] = field(default_factory=dict)  # by target and step
    step_began: ev.StepBegan | None = None
    paused: ev.Pause | None = None
    hold: ev.Hold | None = None
    stopped: ev.Stopped | None = None  # how the latest process ended, if it could say
    ended: ev.Finished | ev.Abort | None = None
    equilibration_from_s: float = 0
    unserved_s: list[tuple[float, float]] = field(default_factory=list)  # spans that do not count as equilibration
    started: ev.Started | None = None  # of the latest process
    trim_K: float = 0
    tripped: dict[ev.Guard, ev.Tripped] = field(default_factory=dict)
    suspicions: dict[tuple[str, str], ev.Suspicion] = field(default_factory=dict)  # by gate and place
    unanswered: dict[int, ev.Command] = field(default_factory=dict)  # by their numbers
    answer: ev.Acknowledged | None = None  # the latest
    unsafe_since: ev.Stopped | ev.Finished | ev.Abort | None = None  # None while the bench is safe, or in use

    def follow(self, events: Iterable[ev.Event]) -> "RunState":
        """Apply stored events in their order, remember the number of the last, and return this same state."""
        for event in events:
            self.last_seq = event.seq
            self.apply(event)
        return self

    def apply(self, event: ev.Event) -> None:
        """Change the state by one event. Applying the run's own events again, in their order, changes nothing."""
        if isinstance(event, ev.Command) and self.steps and not self.ended:
            self.unanswered[event.seq] = event
        self._apply_to_schedule(event)
        self._apply_to_exclusions(event)
        self._apply_to_holds(event)
        self._apply_to_process(event)
        if isinstance(event, ev.Suspicion):
            self.suspicions[event.check, event.place] = event
        elif isinstance(event, ev.SuspicionLifted):
            self.suspicions.pop((event.check, event.place), None)

    def _apply_to_schedule(self, event: ev.Event) -> None:
        """Apply an event to the steps: which there are, which are done or forced, and the bath's trim."""
        match event:
            case ev.StepBegan():
                self.step_began = event
            case ev.Equilibrated() | ev.Measured():
                self.done[event.step] = event
            case ev.NeverStable():
                self.done[event.step] = event
                self.forcible[event.step] = event.as_forced()
            case ev.Skip() if not self.ended:
                self.done.setdefault(event.step, event)
            case ev.Repeat() if not self.ended:
                done_before = self.done.pop(event.step, None)
                if isinstance(done_before, ev.Measured):
                    self.replaced.append(done_before)
            case ev.Force():
                self.forced.update(event.steps)
                for number in self.forcible.keys() & event.steps:
                    self.done[number] = self.forcible.pop(number)
            case ev.Amend():
                if event.steps:
                    self.steps = event.steps
                if event.formerly:
                    self._rename_cells(event.formerly)
            case ev.EquilibrationLost():
                self.equilibration_from_s = event.elapsed_s or 0
            case ev.SetPoint(trim_K=float(trim_K)):
                self.trim_K = trim_K

    def _apply_to_exclusions(self, event: ev.Event) -> None:
        """Apply an event to what is left out: whole cells, single readings, and cells or channels in some steps.

        Where two exclusions cover the same cell or step, the earlier one stays its reason.
        """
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
        """Return the keys of `excluded_steps` that an exclusion or a restoration covers: its target with each step."""
        return [(target_of(event), number) for number in steps_of(event)]

    def is_out(self, target: str | int, step: int) -> bool:
        """Tell whether a cell (by name) or a channel (by number) is set aside, or is itself excluded from a step."""
        return target in self.set_aside or (target, step) in self.excluded_steps

    def _rename_cells(self, formerly: dict[str, list[str]]) -> None:
        """Move what was found or decided of each cell to the cells that an amendment has put on its channels.

        It was found of the readings on those channels, and stays with them. `formerly` gives, for each cell after the
        amendment, the cells that were believed to be on its channels before.
        """
        renamings = [(old, new) for new, old_names in formerly.items() for old in old_names]
        self.set_aside = {new: self.set_aside[old] for old, new in renamings if old in self.set_aside}
        excluded_steps: dict[tuple[Target, int], ev.Exclude] = {}
        for (target, step), event in self.excluded_steps.items():
            new_targets: list[Target] = [target]
            if isinstance(target, str):
                new_targets = [new for old, new in renamings if old == target]
            for new_target in new_targets:
                excluded_steps[new_target, step] = event
        self.excluded_steps = excluded_steps
        for step, measured in self.measured.items():
            self.done[step] = _with_cells_renamed(measured, formerly)
        self.forcible = {step: _with_cells_renamed(measured, formerly) for step, measured in self.forcible.items()}
        self.replaced = [_with_cells_renamed(measured, formerly) for measured in self.replaced]

    def _apply_to_holds(self, event: ev.Event) -> None:
        """Apply an event to what keeps the schedule waiting: a pause, a hold, or a guard that has tripped."""
        match event:
            case ev.Pause():
                self.paused = event
            case ev.Continue():
                self.paused = None
            case ev.Hold():
                self.hold = event
            case ev.Released() | ev.Started():
                self.hold = None
            case ev.Tripped():
                self.tripped[event.guard] = event
            case ev.Cleared():
                tripped = self.tripped.pop(event.guard, None)
                if tripped and event.guard == "hydrogen":
                    self._add_unserved(tripped.elapsed_s or 0, event.elapsed_s or 0)

    def _apply_to_process(self, event: ev.Event) -> None:
        """Apply an event to the process: its start, its gaps, its answers, its end, and how it left the bench."""
        now_s = event.elapsed_s or 0
        match event:
            case ev.Started():
                self.started = event
                self.stopped = None
                self.unsafe_since = None
                self._add_unserved(now_s - (event.gap_s or 0), now_s)
            case ev.Unwatched():
                self._add_unserved(now_s - event.gap_s, now_s)
            case ev.Acknowledged():
                self.unanswered.pop(event.command, None)
                self.answer = event
            case ev.Stopped():
                self.stopped = event
                self.unsafe_since = event if event.unsafe else None
            case ev.Finished() if not self.ended:
                self.ended = event
                self.unsafe_since = event if event.unsafe else None
                self.unanswered.clear()
            case ev.Abort() if not self.ended:
                self.ended = event
                self.unsafe_since = event
            case ev.Secured():
                self.unsafe_since = None

    def _add_unserved(self, from_s: float, to_s: float) -> None:
        """Note, once, a span of time that does not count as equilibration."""
        if (from_s, to_s) not in self.unserved_s:
            self.unserved_s.append((from_s, to_s))

    def served(self, from_s: float, to_s: float) -> bool:
        """Tell whether, throughout this span, a process was watching and the cells had their hydrogen."""
        unserved_s = list(self.unserved_s)
        if tripped := self.tripped.get("hydrogen"):
            unserved_s.append((tripped.elapsed_s or 0, math.inf))
        return not any(start_s < to_s and from_s < end_s for start_s, end_s in unserved_s)

    @property
    def unsafe(self) -> str:
        """Return why the bench may not have been left safe, or "" if there is no such doubt."""
        if self.unsafe_since is None:
            return ""
        if isinstance(self.unsafe_since, ev.Abort):
            return "the bench has not been touched since the abort"
        return self.unsafe_since.why

    @property
    def finished(self) -> bool:
        """Tell whether the schedule was completed. An aborted run has ended, but has not finished."""
        return isinstance(self.ended, ev.Finished)

    @property
    def measured(self) -> dict[int, ev.Measured]:
        """Return the event of each step that has been measured, by the step's number and in that order."""
        return {number: done for number, done in sorted(self.done.items()) if isinstance(done, ev.Measured)}

    @property
    def skipped(self) -> list[Step]:
        """Return the steps that a person has skipped."""
        return [step for step in self.steps if isinstance(self.done.get(step.number), ev.Skip)]

    @property
    def current(self) -> Step | None:
        """Return the first step that is not done, or None if all are."""
        for step in self.steps:
            if step.number not in self.done:
                return step
        return None

    def remaining_s(self, elapsed_s: float) -> float:
        """Estimate the seconds left at this elapsed time. It is only an estimate: a step lasts until it is stable."""
        current = self.current
        if current is None or self.ended:
            return 0
        pending_s = sum(step.expected_s for step in self.steps if step.number not in self.done)
        spent_s = max(self._spent_s(current, elapsed_s), 0)
        return pending_s - min(spent_s, current.expected_s)

    def _spent_s(self, step: Step, elapsed_s: float) -> float:
        """Return the seconds spent on the current step by this elapsed time. Of step 0, only those served."""
        if step.number == 0:
            since_s = self.equilibration_from_s
            unserved_s = sum(end_s - start_s for start_s, end_s in self.unserved_s if start_s >= since_s)
            return elapsed_s - since_s - unserved_s
        if self.step_began and self.step_began.step == step.number:
            return elapsed_s - (self.step_began.elapsed_s or 0)
        return 0.0


def _with_cells_renamed(measured: ev.Measured, formerly: dict[str, list[str]]) -> ev.Measured:
    """Return a step's `Measured` under the cells' new names. `formerly` gives the old names of each new one.

    A cell counts as judged only if all the cells that were formerly on its channels were judged.
    """
    judged_cells = [new for new, old_names in formerly.items() if set(old_names) <= set(measured.cells)]
    unmet = {}
    if "bath" in measured.unmet:
        unmet["bath"] = measured.unmet["bath"]
    for new, old_names in formerly.items():
        for old in old_names:
            if old in measured.unmet:
                unmet[new] = measured.unmet[old]
    return replace(measured, cells=judged_cells, unmet=unmet)
