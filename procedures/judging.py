"""What each scan means for the step in hand: alarms first, then equilibration or measurement.

This needs only readings. So it judges a run as it goes, and also what another program has logged.
"""

from abc import ABC, abstractmethod

from drivers.roles import ROLE_TABLE
from procedures import events, leads
from procedures.alarms import Alarm, Alarms, instrument_alarm, journal_alarm
from procedures.balance import BalanceGuard
from procedures.equilibration import Equilibration
from procedures.gate import BATH, Gate
from procedures.hydrogen import HydrogenGuard
from procedures.logbook import Logbook
from procedures.lookout import Lookout
from procedures.plan import RunPlan, Step
from procedures.reader import ScanReadings
from procedures.scan import Scan
from procedures.stability import Window
from procedures.watch import Watch


class StepJudge(ABC):
    """Judges each scan of the step in hand, and concludes the step when it has been served."""

    gate: Gate  # of the step in hand; `begin` makes it

    def __init__(self, plan: RunPlan, log: Logbook, lookout: Lookout) -> None:
        """Set up the guards."""
        self._plan = plan
        self._log = log
        self._state = log.state
        self._lookout = lookout
        self._watch = Watch(plan.timing, log)
        self._window = Window(plan)
        self._balance = BalanceGuard(plan, log)
        self._hydrogen = HydrogenGuard(plan, log, takes_over=log.gap_s is not None)
        self._meter_settled_s = 0.0  # when the voltmeter will have settled after its autocalibration
        self._window_opens_s = 0.0  # scans before this time do not count towards stability
        self._swapped_channels: set[int] = set()  # those that have been reported
        self._swapped_now: set[int] = set()
        self._equilibration = Equilibration(plan, log.state)

    @abstractmethod
    def _supervise_bath(self, readings: ScanReadings) -> Alarms:
        """Return the bath's alarms in one scan."""

    @abstractmethod
    def _trim_bath(self, reference_C: float | None) -> bool:
        """Bring the bath closer to the step's temperature, if that is needed and possible. Tell whether it moved."""

    @abstractmethod
    def _gauge_moves(self, scan_number: int) -> bool:
        """Tell whether the barometer can be trusted not to have frozen just now."""

    def begin(self, step: Step) -> None:
        """Turn to a step: make its gate, and record that it has begun."""
        self.gate = Gate(self._plan, step, self._log.elapsed_s())
        self._log.write(events.StepBegan(why=str(step), step=step.number))

    @property
    def cells(self) -> list[str]:
        """Return the cells that count in this step: they are not left out, and have a channel that is not excluded."""
        step_number = self.gate.step.number
        excluded_channels = set(self._excluded_channels)
        return [
            name
            for name, channels in self._plan.cells.items()
            if not self._state.is_out(name, step_number) and not excluded_channels.issuperset(channels)
        ]

    @property
    def _excluded_channels(self) -> list[int]:
        """Return the channels that a person has excluded from this step."""
        step_number = self.gate.step.number
        targets = [target for target, number in self._state.excluded_steps if number == step_number]
        return [target for target in targets if isinstance(target, int)]

    @property
    def _channels_to_compare(self) -> dict[str, list[int]]:
        """Return the channels that count in this step, by cell, without those whose leads have been found swapped."""
        left_out = {*self._excluded_channels, *self._swapped_now}
        return {name: [each for each in self._plan.cells[name] if each not in left_out] for name in self.cells}

    def prove_again(self) -> None:
        """Forget the scans so far, so that none of them counts towards stability or measurement."""
        self._window.clear()
        self._window_opens_s = max(self._log.elapsed_s(), self._meter_settled_s)
        self.gate.restart(self._log.elapsed_s())

    def judge_scan(self, readings: ScanReadings, scan: Scan) -> Alarms:
        """Find a scan's alarms, judge the stability of bath and cells, and count the scan towards the step if it may.

        An alarm, a gap in the scans or a trim of the bath means that stability has to be proved again.
        """
        step = self.gate.step
        is_unbroken = self._watch.note_scan(scan.elapsed_s)
        if not is_unbroken:
            self._hydrogen.start_afresh()
        alarms = self._find_alarms(readings, scan)
        if step.number == 0:
            self._count_equilibration(readings)
            self._report_swapped_leads(scan)

        is_undisturbed = is_unbroken and not alarms
        bath_was_trimmed = False
        if is_undisturbed and not self._state.paused and not self.gate.measuring:
            bath_was_trimmed = self._trim_bath(scan.t_C)
        if bath_was_trimmed or not is_undisturbed:
            self.prove_again()
        now_s = self._log.elapsed_s()
        self._judge_stability(scan, now_s)

        step_is_wanted = not self._state.paused and step == self._state.current
        meter_has_settled = scan.elapsed_s >= self._meter_settled_s
        if not (is_undisturbed and step_is_wanted and meter_has_settled):
            self.gate.restart(now_s)
            self._lookout.forget()
            return alarms
        self._lookout.note(scan, first_reading=min(readings.rows))
        if step.number == 0:
            alarms |= self._conclude_equilibration(now_s)
        else:
            self._set_aside_hopeless_cells(now_s)
            alarms |= self._conclude_measurement(readings, scan, now_s)
        return alarms

    def _judge_stability(self, scan: Scan, now_s: float) -> None:
        """Add a scan to the window, have the gate judge that, and tell the hydrogen guard which cells are stable.

        A scan from before the window opens is not added. While the bath is unstable, no cell counts as stable.
        """
        if scan.elapsed_s >= self._window_opens_s:
            self._window.add(scan)
        cells = self.cells
        self.gate.judge(self._window, cells, now_s, self._excluded_channels)
        if BATH not in self.gate.troubles:
            self._hydrogen.note_stable([name for name in cells if name not in self.gate.troubles])

    def _find_alarms(self, readings: ScanReadings, scan: Scan) -> Alarms:
        """Return a scan's alarms: failed instruments, slow scans, the bath, the hydrogen and the journal.

        The bath's and the hydrogen's guards act on the scan as they look at it, and may write events.
        """
        alarms = {
            role: instrument_alarm(role, error) for role, error in readings.failed.items() if ROLE_TABLE[role].holds
        }
        if self._watch.late_scans > 1 and not alarms:
            why = f"scans are too slow: {self._watch.gap_s:.0f} s apart, where scan_s is {self._plan.timing.scan_s:g} s"
            alarms["slow"] = Alarm("scans-too-slow", why)
        alarms |= self._supervise_bath(readings)
        if "disagreement" not in alarms:  # with that alarm, the cells' temperature is not known
            alarms |= self._hydrogen.supervise(scan, self.cells, readings.bath_C)
        alarms |= self._balance.supervise(scan, self.cells)
        if trouble := self._log.backlog.trouble:
            alarms["journal"] = journal_alarm(trouble)
        return alarms

    def _count_equilibration(self, readings: ScanReadings) -> None:
        """Count the scan's bath reading towards the equilibration, and record it if the time served is lost."""
        served_h = self._equilibration.served_s / 3600
        bath = readings.first_good.get("bath")
        if bath is None:
            return
        time_is_kept = self._equilibration.watch(bath)
        if not time_is_kept:
            why = f"the bath is at {bath.value:.2f} °C; {served_h:.1f} h are lost"
            self._log.write(events.EquilibrationLost(why=why, codes=["equilibration-lost"]))

    def _report_swapped_leads(self, scan: Scan) -> None:
        """Write a fault for each cell whose channels show another cell's emf. Each channel is reported only once."""
        if not self._equilibration.served_s:  # the cells are not yet near their temperature
            return
        expected_V = {name: self._plan.expected_V(name, self.gate.step.t_C) for name in self.cells}
        swapped_with = leads.find_swapped(self._plan, scan.emf_V, expected_V)
        self._swapped_now = set(swapped_with)
        unreported = swapped_with.keys() - self._swapped_channels
        for name, channels in self._plan.cells.items():
            if swapped := [channel for channel in channels if channel in unreported]:
                numbers = " and ".join(map(str, swapped))
                why = f"channel {numbers}: cell {name} {leads.describe(swapped_with[swapped[0]])}"
                fault = events.Fault(why=why, codes=["swapped-leads"], instrument="voltmeter", channel=swapped[0])
                self._log.write(fault)
        self._swapped_channels |= unreported

    def _conclude_equilibration(self, now_s: float) -> Alarms:
        """Conclude the equilibration if it has been served. Return an alarm if the bath has not arrived in time."""
        served_s = self._equilibration.served_s
        if served_s > 0:
            self.gate.restart(now_s)
            self._lookout.look_while_settling(self.gate.step.t_C, self._channels_to_compare)
        else:
            self._lookout.forget()
            if self.gate.timed_out(now_s):
                return {"timeout": Alarm("bath-timed-out", f"{self.gate.step} has timed out: the bath does not arrive")}
        if self._equilibration.complete:
            self._log.conclude(events.Equilibrated(why=f"after {served_s / 3600:.2f} h", step=0, served_s=served_s))
        return {}

    def _hopeless_cells(self, now_s: float) -> dict[str, str]:
        """Return the trouble of each cell that has been unstable, in a stable bath, for longer than its time-out."""
        return self.gate.hopeless_cells(now_s)

    def _set_aside_hopeless_cells(self, now_s: float) -> None:
        """Set aside the cells that have been unstable for too long, if the results can do without every unstable cell.

        When many cells fail together the cause is the bench, and the step times out instead.
        """
        hopeless = self._hopeless_cells(now_s)
        if hopeless and self._plan.can_spare(self._state.set_aside.keys() | self.gate.troubles.keys()):
            for name, trouble in hopeless.items():
                why = f"cell {name} at {self.gate.step}: {trouble}"
                self._log.write(events.SetAside(why=why, codes=["cell-set-aside"], cell=name))

    def _conclude_measurement(self, readings: ScanReadings, scan: Scan, now_s: float) -> Alarms:
        """Count a scan, and conclude the step if it is now measured. Return an alarm if the step has timed out."""
        gate = self.gate
        forced = gate.step.number in self._state.forced
        measured = gate.measure(scan.elapsed_s, first=min(readings.rows), last=max(readings.rows), forced=forced)
        if measured and self._gauge_moves(readings.number):
            if self._log.conclude(measured):
                self._lookout.look_at_measurement(measured, gate.step.t_C, self._channels_to_compare)
        elif gate.timed_out(now_s) and not gate.measuring:
            code = "bath-timed-out" if BATH in gate.troubles else "cells-timed-out"
            return {"timeout": Alarm(code, f"{gate.step} has timed out: {gate.describe_troubles()}")}
        return {}
