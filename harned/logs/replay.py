"""Takes a log's scans through the judge of a run. The bath has gone its own way, so a step cannot wait."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from drivers.roles import ChannelError, InstrumentError
from harned.logs.dwells import Dwell
from harned.logs.memory import EventsInMemory, LogClock
from harned.logs.scans import LoggedScan, Measurand
from procedures import events
from procedures.alarms import Alarms
from procedures.gate import BATH, Gate
from procedures.holds import Holds
from procedures.journal import ReadingRow
from procedures.judging import StepJudge
from procedures.logbook import Logbook
from procedures.lookout import Lookout
from procedures.plan import RunPlan, Step
from procedures.reader import TRIES, ScanReadings
from procedures.stability import MIN_SCANS, Window
from procedures.state import RunState

SCANS_OF_A_FAULT = TRIES  # a logger does not try again, so its next scans stand for a run's further tries
MOVED_ON = "the log moves on before stability was proved"


class Replayed(NamedTuple):
    """What a run would have recorded of a log."""

    events: Sequence[events.Event]
    state: RunState
    step_of_scan: list[int]


class _Hindsight(NamedTuple):
    """What an earlier pass over the log has shown."""

    spared: Mapping[int, Sequence[events.SetAside]]  # by step: the cells that are set aside before it begins
    equilibration_ends: int | None  # at the scan of this index, if the log does not wait for the whole time
    doubtful: frozenset[int] = frozenset()  # the steps that get the benefit of the log's rounding


def replay(
    plan: RunPlan, scans: Sequence[LoggedScan], dwells: Sequence[Dwell], start: datetime, rounding_V: float
) -> Replayed:
    """Judge the scans of a log, whose step n is `dwells[n - 1]`.

    A run would have waited for a faulty cell's time-out, and for the end of the equilibration. Where the log has not,
    it is judged again: without that cell in the steps that it spoilt, or with as much equilibration as there was.
    Nor may the log's rounding cost a step that was stable: its spreads are known only to `rounding_V`.
    """
    hindsight = _Hindsight(spared={}, equilibration_ends=None)
    while True:
        judge = _LogJudge(plan, scans, dwells, start, hindsight, rounding_V)
        replayed = judge.judge_all()
        better = judge.with_hindsight()
        if better == hindsight:
            return replayed
        hindsight = better


class _LogJudge(StepJudge):
    """One pass over a log's scans."""

    def __init__(
        self,
        plan: RunPlan,
        scans: Sequence[LoggedScan],
        dwells: Sequence[Dwell],
        start: datetime,
        hindsight: _Hindsight,
        rounding_V: float,
    ) -> None:
        self._clock = LogClock(start)
        log = Logbook(EventsInMemory(), plan, self._clock, alert=lambda kind, text, codes: None)
        # The gates compare the cells as soon as the log is stored, so no early look is needed.
        super().__init__(plan, log, Lookout(plan, log, compare=lambda look: None))
        self._scans = scans
        self._dwells = dwells
        self._hindsight = hindsight
        self._rounding_V = rounding_V
        self._holds = Holds(log)
        self._step_of_scan: list[int] = []
        self._alarms_by_scan: dict[int, Alarms] = {}  # by index, where there are any
        self._scans_lacking: Counter[Measurand] = Counter()  # in a row
        self._unstable_s: dict[str, float] = {}  # by cell: in a stable bath, since the cell was last stable
        self._near_misses: set[int] = set()  # the steps that only the log's rounding may have kept from stability
        self._last_judged_s = 0.0
        self._last_stable_at_first_temperature: int | None = None  # a scan's index

    def judge_all(self) -> Replayed:
        """Judge each step in turn. The scans after the last one are no part of the measurement."""
        self.begin(self._plan.steps[0])
        for step, dwell in zip(self._plan.steps[1:], self._dwells, strict=True):
            self._judge_step(step, dwell)
        self._holds.update({})
        self._clock.elapsed_s = self._scans[-1].ended_s
        self._log.write(events.Finished(why="the log ends"))
        self._step_of_scan += [self.gate.step.number] * (len(self._scans) - len(self._step_of_scan))
        return Replayed(self._log.journal.events(), self._state, self._step_of_scan)

    def _judge_step(self, step: Step, dwell: Dwell) -> None:
        """Judge the scans up to the end of a dwell. The first dwell holds the equilibration too."""
        for spared in self._hindsight.spared.get(step.number, []):
            self._log.write(spared)
        if step.number > 1:  # the scans at the last temperature prove nothing of this one
            self._window = Window(self._plan_for(step))
        for index in range(len(self._step_of_scan), dwell.last + 1):
            if step == self._plan.steps[-1] and step.number in self._state.done:
                return
            if index == self._hindsight.equilibration_ends:
                self._end_equilibration(self._scans[index])
            if 0 in self._state.done and self.gate.step != step:
                self.begin(step)
            self._step_of_scan.append(self.gate.step.number)
            self._judge_one(index)
        if 0 not in self._state.done:
            self._end_equilibration(self._scans[dwell.last])
        if self.gate.step != step:
            self.begin(step)
        if step.number not in self._state.done:
            self._log.write(self._never_stable(step, dwell))
        elif step.number in self._hindsight.doubtful:
            why = f"{step} is stable only with {self._rounding_V * 1e6:.1f} µV allowed for the rounding of the log"
            self._log.write(events.Warned(why=why))

    def _plan_for(self, step: Step) -> RunPlan:
        """Return the plan by which a step's stability is judged."""
        if step.number not in self._hindsight.doubtful:
            return self._plan
        limits = self._plan.limits
        return replace(self._plan, limits=replace(limits, stable_V=limits.stable_V + self._rounding_V))

    def _judge_one(self, index: int) -> None:
        """Judge one scan. One without emfs lies in a gap: it can spoil the equilibration, but not add to it."""
        logged = self._scans[index]
        self._logged = logged
        self._clock.elapsed_s = logged.ended_s
        readings = self._readings_of(logged)
        if not logged.has_emfs:
            if self.gate.step.number == 0:
                served_s = self._equilibration.served_s
                self._count_equilibration(readings)
                self._equilibration.served_s = min(served_s, self._equilibration.served_s)
            return
        readings.failed = self._report_faults(logged)
        alarms = self.judge_scan(readings, logged.scan)
        alarms.pop("timeout", None)  # the log itself says when a step is over
        self._holds.update(alarms)
        self._log.news.clear()
        self._last_judged_s = logged.ended_s
        if alarms:
            self._alarms_by_scan[index] = alarms
        elif self.gate.step.number <= 1 and not self.gate.troubles:
            self._last_stable_at_first_temperature = index

    def _readings_of(self, logged: LoggedScan) -> ScanReadings:
        """Return what the judge asks of a scan's readings: their first and last number, and the bath's temperature."""
        step = self.gate.step
        bath = ReadingRow(
            utc="",
            elapsed_s=logged.scan.elapsed_s,
            step=step.number,
            scan=0,
            instrument="bath",
            channel=None,
            value=logged.bath_C,
            unit="degC",
            raw="",
            fault=None,
        )
        rows = {logged.first_reading: bath, logged.last_reading: bath}
        return ScanReadings(step, number=0, rows=rows, first_good={"bath": bath})

    def _report_faults(self, logged: LoggedScan) -> dict[str, InstrumentError]:
        """Write a `Fault` for whatever has now lacked for several scans, and return the instruments that have."""
        self._scans_lacking = Counter({lacking: self._scans_lacking[lacking] + 1 for lacking in logged.lacking})
        failed: dict[str, InstrumentError] = {}
        for (instrument, channel), why in logged.lacking.items():
            count = self._scans_lacking[instrument, channel]
            if count == SCANS_OF_A_FAULT:
                where = instrument if channel is None else f"channel {channel}"
                self._log.write(events.Fault(why=f"{where}: {why}", instrument=instrument, channel=channel))
            if count >= SCANS_OF_A_FAULT and channel is None:
                failed[instrument] = ChannelError(why)
        return failed

    def _supervise_bath(self, readings: ScanReadings) -> Alarms:
        return self._logged.bath_alarms

    def _trim_bath(self, reference_C: float | None) -> bool:
        return False

    def _gauge_moves(self, scan_number: int) -> bool:
        """Return True: a frozen barometer's readings have all been marked beforehand."""
        return True

    def _hopeless_cells(self, now_s: float) -> dict[str, str]:
        """Count a cell's time-out on through the next steps, because a log's step may be shorter than that."""
        troubles = self.gate.troubles
        if BATH in troubles:
            return {}
        scan_s = now_s - self._last_judged_s
        self._unstable_s = {name: self._unstable_s.get(name, -scan_s) + scan_s for name in troubles}
        timeout_s = self._plan.timing.cell_timeout_s
        return {name: troubles[name] for name, unstable_s in self._unstable_s.items() if unstable_s > timeout_s}

    def _end_equilibration(self, logged: LoggedScan) -> None:
        """End the equilibration as this scan begins, however short it has been."""
        self._clock.elapsed_s = max(self._clock.elapsed_s, logged.scan.elapsed_s)
        if logged.has_emfs:
            self._count_equilibration(self._readings_of(logged))
        served_s = self._equilibration.served_s
        self._log.write(events.Equilibrated(why=f"after {served_s / 3600:.2f} h", step=0, served_s=served_s))

    def _start_of_measurement(self, last: int, dwell: Dwell) -> int:
        """Return the index of the scan with which a measurement begins that ends with the scan `last`."""
        latest_start_s = self._scans[last].scan.elapsed_s - self._plan.timing.measure_s
        first = max(last - MIN_SCANS + 1, dwell.first)
        while first > dwell.first and self._scans[first].scan.elapsed_s > latest_start_s:
            first -= 1
        return first

    def _never_stable(self, step: Step, dwell: Dwell) -> events.NeverStable:
        """Say why a step was not stable at its end. Its last scans are those that count if it is forced."""
        with_emfs = [index for index in range(dwell.first, dwell.last + 1) if self._scans[index].has_emfs]
        last = with_emfs[-1] if with_emfs else dwell.last
        first = self._start_of_measurement(last, dwell)
        gate = Gate(self._plan, step, now_s=0)
        gate.judge(Window(self._plan, (self._scans[index].scan for index in with_emfs or [last])), self.cells, now_s=0)
        unmet = {"bath" if name == BATH else name: trouble for name, trouble in gate.troubles.items()}
        why = gate.describe_troubles()
        spreads_V = [gate.verdicts[name].spread or math.inf for name in gate.troubles]
        if step.number > 1 and spreads_V and max(spreads_V) <= self._plan.limits.stable_V + self._rounding_V:
            self._near_misses.add(step.number)
        held = [index for index in range(first, last + 1) if index in self._alarms_by_scan]
        if held or not unmet:
            alarms = self._alarms_by_scan[held[-1]].values() if held else []
            why = "; ".join(alarm.sentence for alarm in alarms) or MOVED_ON
            unmet["bath"] = why
        return events.NeverStable(
            why=f"{step} never became stable: {why}",
            step=step.number,
            first=self._scans[first].first_reading,
            last=self._scans[last].last_reading,
            cells=self.cells,
            unmet=unmet,
        )

    def with_hindsight(self) -> _Hindsight:
        """Return what the next pass should know, which is what this one knew if nothing more is to be gained."""
        hindsight = self._hindsight
        known_cells = {event.cell for of_step in hindsight.spared.values() for event in of_step}
        spared = dict(hindsight.spared)
        for cell, event in self._state.set_aside.items():
            spoilt = [number for number, forced in self._state.forcible.items() if cell in forced.unmet]
            if spoilt and cell not in known_cells and isinstance(event, events.SetAside):
                spared[spoilt[0]] = [*spared.get(spoilt[0], []), replace(event, seq=0)]
        if spared != hindsight.spared:
            return hindsight._replace(spared=spared, equilibration_ends=None)
        if self._near_misses - hindsight.doubtful:
            return hindsight._replace(doubtful=hindsight.doubtful | self._near_misses)
        if 1 not in self._state.forcible or hindsight.equilibration_ends is not None:
            return hindsight
        dwell = self._dwells[0]
        last = self._last_stable_at_first_temperature
        ends = self._start_of_measurement(dwell.last if last is None else last, dwell)
        return hindsight._replace(equilibration_ends=ends) if self._step_of_scan[ends] == 0 else hindsight
