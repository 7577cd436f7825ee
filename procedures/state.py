"""Where a run stands, as a fold over its events."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from procedures import events as ev
from procedures.plan import Step


@dataclass
class RunState:
    steps: Sequence[Step]
    last_seq: int = 0
    done: dict[int, ev.Equilibrated | ev.Measured | ev.Skip] = field(default_factory=dict)  # by step
    forced: set[int] = field(default_factory=set)
    set_aside: dict[str, ev.SetAside | ev.Exclude] = field(default_factory=dict)  # by cell
    excluded_readings: dict[int, ev.Exclude] = field(default_factory=dict)
    step_began: ev.StepBegan | None = None
    paused: ev.Pause | None = None
    hold: ev.Hold | None = None
    stopped: ev.Stopped | None = None  # how the latest process ended, if it could say
    ended: ev.Finished | ev.Abort | None = None
    equilibration_from_s: float = 0

    def follow(self, events: Iterable[ev.Event]) -> "RunState":
        for event in events:
            self.last_seq = event.seq
            self._apply(event)
        return self

    def _apply(self, event: ev.Event) -> None:
        match event:
            case ev.StepBegan():
                self.step_began = event
            case ev.Equilibrated() | ev.Measured():
                self.done[event.step] = event
            case ev.Skip() if not self.ended:
                self.done.setdefault(event.step, event)
            case ev.Repeat() if not self.ended:
                self.done.pop(event.step, None)
            case ev.Force():
                self.forced.update(event.steps)
            case ev.SetAside(cell=cell) | ev.Exclude(cell=str(cell)):
                self.set_aside.setdefault(cell, event)
            case ev.Exclude(reading=int(reading)):
                self.excluded_readings[reading] = event
            case ev.Restore(cell=str(cell)):
                self.set_aside.pop(cell, None)
            case ev.Restore(reading=int(reading)):
                self.excluded_readings.pop(reading, None)
            case ev.Pause():
                self.paused = event
            case ev.Continue():
                self.paused = None
            case ev.Hold():
                self.hold = event
            case ev.Released():
                self.hold = None
            case ev.Started():
                self.hold = self.stopped = None
            case ev.Stopped():
                self.stopped = event
            case ev.EquilibrationLost():
                self.equilibration_from_s = event.elapsed_s or 0
            case ev.Finished() | ev.Abort():
                self.ended = self.ended or event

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
            spent_s = elapsed_s - self.equilibration_from_s
        elif began and began.step == current.number:
            spent_s = elapsed_s - (began.elapsed_s or 0)
        pending_s = sum(step.expected_s for step in self.steps if step.number not in self.done)
        return pending_s - min(max(spent_s, 0), current.expected_s)
