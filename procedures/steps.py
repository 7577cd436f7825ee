"""The steps of a run at the bench: it takes their scans and moves the bath, and `judging.py` judges them."""

from dataclasses import replace
from typing import NamedTuple

from drivers.roles import reference_role
from procedures import events
from procedures.alarms import Alarms
from procedures.autocalibration import autocalibrate
from procedures.balance import BalanceGuard
from procedures.gate import Gate
from procedures.hydrogen import HydrogenGuard
from procedures.judging import StepJudge
from procedures.logbook import Logbook
from procedures.lookout import Lookout
from procedures.plan import RunPlan, Step
from procedures.rack import Rack
from procedures.reader import Reader, ScanReadings
from procedures.relays import relay_alarms, rested_at_s
from procedures.scan import Scan, assemble
from procedures.stability import Window
from procedures.thermostat import Thermostat


class JudgedScan(NamedTuple):
    """One scan, and the alarms that it has raised."""

    scan: Scan
    alarms: Alarms


class Steps(StepJudge):
    """Takes the scans of the step in hand from the instruments, and keeps the bath at that step."""

    def __init__(self, plan: RunPlan, rack: Rack, log: Logbook, thermostat: Thermostat, lookout: Lookout) -> None:
        """Set up the guards, and count the equilibration that earlier processes have served."""
        self._rack = rack
        self._thermostat = thermostat
        self._reference_role = reference_role(rack.instruments)
        self._reader = Reader(rack, plan, log)
        self._autocalibration_is_due = False
        super().__init__(plan, log, lookout)
        for event in log.journal.events():
            if isinstance(event, events.Tripped) and event.guard == "relay":
                self._count_no_scan_before(rested_at_s(event, plan.timing))
        if 0 not in log.state.done:
            for row in log.journal.readings_of("bath", step=0):
                if row.elapsed_s >= log.state.equilibration_from_s:
                    self._equilibration.watch(row)

    def adopt(self, plan: RunPlan) -> None:
        """Go on under an amended plan, under which stability must be proved again."""
        self._plan = plan
        self._swapped_now = set()
        self._reader.adopt(plan)
        self._equilibration.plan = plan
        self._window = Window(plan)
        self._balance = BalanceGuard(plan, self._log)
        self._hydrogen = HydrogenGuard(plan, self._log, takes_over=True)
        self.gate = Gate(plan, self.gate.step, self._log.elapsed_s())
        self.prove_again()

    def begin(self, step: Step) -> None:
        """Turn to a step: send the bath on its way, make the step's gate, and record that it has begun."""
        self._thermostat.begin(step)
        self._autocalibration_is_due = step.number > 0
        super().begin(step)

    def resume(self, command: events.Continue) -> None:
        """Obey `continue`: clear each guard that tripped before it, start the bath again, and restart the gate.

        With that command, the person vouches that whatever had tripped a guard is mended.
        """
        for guard, tripped in list(self._state.tripped.items()):
            if tripped.seq < command.seq:
                self._log.write(events.Cleared(why=f"by {command.who}: {command.why}", guard=guard))
                self._hydrogen.start_afresh()
        self._thermostat.start_afresh(restart_bath=True)
        self.gate.restart(self._log.elapsed_s())

    def scan(self) -> ScanReadings:
        """Read every instrument and cell once. At a new step the voltmeter may first calibrate itself."""
        if self._autocalibration_is_due and not (self._state.paused or self._state.hold or self._state.tripped):
            self._autocalibration_is_due = False
            self._autocalibrate()
        return self._reader.scan(self.gate.step, self._state.set_aside.keys())

    def _autocalibrate(self) -> None:
        """Let the voltmeter calibrate itself, if it does so, and count no scan until it has settled again."""
        began_s = self._log.elapsed_s()
        settling_s = autocalibrate(self._rack, self._log, self._plan.timing.time_scale)
        if settling_s:
            self._watch.excuse(self._log.elapsed_s() - began_s)
            self._count_no_scan_before(self._log.elapsed_s() + settling_s)
            self.prove_again()

    def _count_no_scan_before(self, settled_s: float) -> None:
        """Let no scan count towards stability until the elapsed time is `settled_s`."""
        self._meter_settled_s = max(self._meter_settled_s, settled_s)
        self._window_opens_s = max(self._window_opens_s, settled_s)

    def judge(self, readings: ScanReadings) -> JudgedScan:
        """Put a scan together from its readings, and judge it. With a welded relay, no emf is any cell's own."""
        scan = assemble(list(readings.rows.values()), self._plan, self._reference_role)
        if tripped := self._state.tripped.get("relay"):
            self._count_no_scan_before(rested_at_s(tripped, self._plan.timing))
            scan = replace(scan, emf_V={})
            self._hydrogen.start_afresh()
        return JudgedScan(scan, self.judge_scan(readings, scan))

    def _find_alarms(self, readings: ScanReadings, scan: Scan) -> Alarms:
        """Return a scan's alarms, beginning with that of a welded relay, which only a run at the bench can find."""
        return relay_alarms(self._state) | super()._find_alarms(readings, scan)

    def _supervise_bath(self, readings: ScanReadings) -> Alarms:
        return self._thermostat.supervise(self.gate.step, readings)

    def _trim_bath(self, reference_C: float | None) -> bool:
        return self._thermostat.trim(self.gate.step, reference_C)

    def _gauge_moves(self, scan_number: int) -> bool:
        return self._reader.frozen.gauge_moves(scan_number)
