"""What each scan means for the step in hand: alarms first, then equilibration or measurement."""

from drivers.roles import ROLE_TABLE, reference_role
from procedures import events, leads
from procedures.autocalibration import autocalibrate
from procedures.equilibration import Equilibration
from procedures.gate import Gate
from procedures.hydrogen import HydrogenGuard
from procedures.logbook import Logbook
from procedures.plan import Plan, Step
from procedures.rack import Rack
from procedures.reader import Reader, Round
from procedures.scan import Scan, assemble
from procedures.stability import Window
from procedures.thermostat import Thermostat
from procedures.watch import Watch


def journal_alarm(trouble: str) -> str:
    return f"{trouble}; the readings are kept until it is back"


class Steps:
    gate: Gate

    def __init__(self, plan: Plan, rack: Rack, log: Logbook, thermostat: Thermostat) -> None:
        self._plan, self._log, self._state, self._thermostat = plan, log, log.state, thermostat
        self._rack, self._reference = rack, reference_role(rack.instruments)
        self._new_step, self._settled_s = False, 0.0
        self._reader, self._watch = Reader(rack, plan, log), Watch(plan.timing, log)
        self._window, self._hydrogen = Window(plan), HydrogenGuard(plan, log, takes_over=log.gap_s is not None)
        self._from_s = 0.0
        self._swapped: set[int] = set()
        self._equilibration = Equilibration(plan, log.state)
        if 0 not in log.state.done:
            for entry in log.journal.readings_of("bath", step=0):
                if entry.elapsed_s >= log.state.equilibration_from_s:
                    self._equilibration.watch(entry)

    @property
    def cells(self) -> list[str]:
        number, without = self.gate.step.number, set(self._excluded_channels)
        cells = self._plan.cells.items()
        return [name for name, channels in cells if not self._state.is_out(name, number) and set(channels) - without]

    @property
    def _excluded_channels(self) -> list[int]:
        number = self.gate.step.number
        return [target for target, step in self._state.excluded_steps if step == number and isinstance(target, int)]

    def adopt(self, plan: Plan) -> None:
        """An amended one. Stability is proved again under it."""
        self._plan = self._reader.plan = self._equilibration.plan = plan
        self._window, self._hydrogen = Window(plan), HydrogenGuard(plan, self._log, takes_over=True)
        self.gate = Gate(plan, self.gate.step, self._log.elapsed_s())
        self.prove_again()

    def begin(self, step: Step) -> None:
        self._thermostat.begin(step)
        self._new_step = step.number > 0
        self.gate = Gate(self._plan, step, self._log.elapsed_s())
        self._log.write(events.StepBegan(why=str(step), step=step.number))

    def prove_again(self) -> None:
        """Nothing read so far counts towards stability or measurement."""
        self._window.clear()
        self._from_s = max(self._log.elapsed_s(), self._settled_s)
        self.gate.restart(self._log.elapsed_s())

    def resume(self, command: events.Continue) -> None:
        """The person vouches that whatever had tripped a guard is mended."""
        for guard, tripped in list(self._state.tripped.items()):
            if tripped.seq < command.seq:
                self._log.write(events.Cleared(why=f"by {command.who}: {command.why}", guard=guard))
                self._hydrogen.start_afresh()
        self._thermostat.start_afresh(restart=True)
        self.gate.restart(self._log.elapsed_s())

    def scan(self) -> Round:
        if self._new_step and not (self._state.paused or self._state.hold):
            self._new_step, began_s = False, self._log.elapsed_s()
            if settling_s := autocalibrate(self._rack, self._log, self._plan.timing.time_scale):
                self._watch.excuse(self._log.elapsed_s() - began_s)
                self._settled_s = self._log.elapsed_s() + settling_s
                self.prove_again()
        return self._reader.scan(self.gate.step, self._state.set_aside.keys())

    def judge(self, taken: Round) -> tuple[Scan, dict[str, str]]:
        """Returns the alarms."""
        gate, step = self.gate, self.gate.step
        scan = assemble(list(taken.entries.values()), self._plan, self._reference)
        if not (unbroken := self._watch.unbroken(scan.elapsed_s)):
            self._hydrogen.start_afresh()
        alarms = self._alarms(step, taken, scan)
        if step.number == 0:
            self._watch_equilibration(taken, scan)
        steady = unbroken and not alarms
        if not steady or (not self._state.paused and not gate.measuring and self._thermostat.trim(step, scan.t_C)):
            self.prove_again()
        if scan.elapsed_s >= self._from_s:
            self._window.add(scan)
        now_s = self._log.elapsed_s()
        gate.judge(self._window, self.cells, now_s, self._excluded_channels)
        if "" not in gate.troubles:
            self._hydrogen.note_stable([name for name in self.cells if name not in gate.troubles])
        if not steady or self._state.paused or step != self._state.current or scan.elapsed_s < self._settled_s:
            gate.restart(now_s)
        else:
            alarms |= self._measure(taken, scan, now_s) if step.number else self._equilibrate(now_s)
        return scan, alarms

    def _alarms(self, step: Step, taken: Round, scan: Scan) -> dict[str, str]:
        alarms = {role: f"{role}: {why}" for role, why in taken.failed.items() if ROLE_TABLE[role].holds}
        if self._watch.late_scans > 1 and not alarms:
            allowed = f"{self._plan.timing.scan_s:g} s"
            alarms["slow"] = f"scans are too slow: {self._watch.gap_s:.0f} s apart, where scan_s is {allowed}"
        alarms |= self._thermostat.alarms(step, taken)
        if "disagreement" not in alarms:  # or the cells' temperature is not known
            alarms |= self._hydrogen.alarms(scan, self.cells, taken.bath_C)
        if trouble := self._log.backlog.trouble:
            alarms["journal"] = journal_alarm(trouble)
        return alarms

    def _watch_equilibration(self, taken: Round, scan: Scan) -> None:
        served_h = self._equilibration.served_s / 3600
        if (bath := taken.good("bath")) and not self._equilibration.watch(bath):
            why = f"the bath is at {bath.value:.2f} °C; {served_h:.1f} h are lost"
            self._log.write(events.EquilibrationLost(why=why))
        if self._equilibration.served_s:  # the cells are near their temperature
            expected_V = {name: self._plan.expected_V(name, self.gate.step.t_C) for name in self.cells}
            found = leads.swapped(self._plan, scan.emf_V, expected_V)
            for name, channels in self._plan.cells.items():
                if new := [n for n in channels if n in found and n not in self._swapped]:
                    why = f"channel {' and '.join(map(str, new))}: cell {name} {leads.describe(found[new[0]])}"
                    self._log.write(events.Fault(why=why, instrument="voltmeter", channel=new[0]))
            self._swapped |= found.keys()

    def _equilibrate(self, now_s: float) -> dict[str, str]:
        gate, served_s = self.gate, self._equilibration.served_s
        if served_s > 0:
            gate.restart(now_s)
        elif gate.timed_out(now_s):
            return {"timeout": f"{gate.step} has timed out: the bath does not arrive"}
        if self._equilibration.complete:
            self._log.conclude(events.Equilibrated(why=f"after {served_s / 3600:.2f} h", step=0, served_s=served_s))
        return {}

    def _measure(self, taken: Round, scan: Scan, now_s: float) -> dict[str, str]:
        gate, hopeless = self.gate, self.gate.hopeless_cells(now_s)
        # When many cells fail together the cause is the bench, and the step times out instead.
        if hopeless and self._plan.can_spare(self._state.set_aside.keys() | gate.troubles.keys()):
            for name, why in hopeless.items():
                self._log.write(events.SetAside(why=f"cell {name} at {gate.step}: {why}", cell=name))
        forced = gate.step.number in self._state.forced
        measured = gate.measure(scan.elapsed_s, min(taken.entries), max(taken.entries), forced)
        if measured and self._reader.frozen.gauge_moves(taken.number):
            self._log.conclude(measured)
        elif gate.timed_out(now_s) and not gate.measuring:
            return {"timeout": f"{gate.step} has timed out: {gate.describe_troubles()}"}
        return {}
