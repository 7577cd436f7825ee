"""Runs a campaign, from its beginning or from wherever its journal ends."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from drivers.roles import ROLE_TABLE, SETPOINT, reference_role
from procedures import events
from procedures.equilibration import Equilibration
from procedures.gate import Gate
from procedures.journal import JournalError
from procedures.logbook import Logbook
from procedures.plan import Plan, Step
from procedures.rack import Rack
from procedures.reader import Reader, Round
from procedures.safety import TemperatureGuard
from procedures.scan import assemble
from procedures.stability import Window
from procedures.state import RunState

OPERATOR_POLL_S = 30


class RunStopped(Exception):
    """The run ended before its schedule did. The message says why, and how the bench was left."""


@dataclass(frozen=True)
class Progress:
    step: Step
    activity: str
    t_C: float | None
    stable_cells: int
    cells: int
    elapsed_s: float
    remaining_s: float
    left_out: dict[str, str]  # why, by cell


class Runner:
    def __init__(self, plan: Plan, rack: Rack, log: Logbook, show: Callable[[Progress], None] = lambda _: None) -> None:
        self._plan, self._rack, self._log, self._show = plan, rack, log, show
        self._state = RunState(plan.steps)
        self._guard = TemperatureGuard(plan.limits)
        self._window = Window(plan)
        self._equilibration = Equilibration(plan)
        self._gate: Gate | None = None
        self._held_for: set[str] = set()
        self._held_s = 0.0

    def run(self, version: str, addresses: dict[str, str]) -> None:
        """Returns when the schedule is finished; otherwise raises, with the bench left safe."""
        try:
            self._start(version, addresses)
            while step := self._next_step():
                began_s = self._log.elapsed_s()
                self._advance(step, self._reader.scan(step, self._state.set_aside.keys()))
                self._next_step()  # now, so that the bath moves during the wait
                self._wait_until(began_s + self._plan.timing.scan_s)
                self._count_hold(self._log.elapsed_s() - began_s)
            self._log.write(events.Finished(why=f"the schedule is complete; {self._make_safe()}"))
        except KeyboardInterrupt:  # the bath stays where it is, so that the run can go on
            self._rack.distrust("scanner")  # it may have been stopped in mid-sentence
            self._stop(f"interrupted; {self._open_channels()}")
        except (RunStopped, JournalError) as error:
            self._stop(f"{error}; {self._make_safe()}")
        except Exception as error:
            with suppress(RunStopped):
                self._stop(f"internal error {error!r}; {self._make_safe()}")
            raise

    def _start(self, version: str, addresses: dict[str, str]) -> None:
        gap_s = self._log.gap_s
        self._reader = Reader(self._rack, self._plan, self._log, self._guard)
        self._follow()
        why = "" if gap_s is None else f"after a gap of {gap_s:.0f} s"
        self._log.write(events.Started(why=why, gap_s=gap_s, version=version, addresses=addresses))
        if 0 not in self._state.done:
            for entry in self._log.journal.readings_of("bath", step=0):
                if entry.elapsed_s >= self._state.equilibration_from_s:
                    self._equilibration.watch(entry)

    def _follow(self) -> bool:
        """Catch up with the journal, which the operator writes to as well. True if there was news."""
        news = self._log.journal.events(after=self._state.last_seq)
        self._state.follow(news)
        if self._gate and any(isinstance(e, events.Repeat) and e.step == self._gate.step.number for e in news):
            self._gate = None
        return any(isinstance(event, events.Decision) for event in news)

    def _next_step(self) -> Step | None:
        self._follow()
        if ended := self._state.ended:
            raise RunStopped(f"aborted by {ended.who}: {ended.why}")
        step = self._state.current
        if self._state.paused and self._gate:  # a pause leaves the bath where it is
            return self._gate.step
        if step and (self._gate is None or self._gate.step != step):
            if self._gate and self._gate.step.t_C != step.t_C:
                self._move_bath(self._gate.step.t_C, step.t_C)  # the next scan sees to a failure
            self._gate = Gate(self._plan, step, self._log.elapsed_s())
            self._guard.new_setpoint()
            self._held_s = 0
            self._log.write(events.StepBegan(why=str(step), step=step.number))
        return step

    def _advance(self, step: Step, taken: Round) -> None:
        assert self._gate
        gate, state, now_s = self._gate, self._state, self._log.elapsed_s()
        alarms = {role: f"{role}: {why}" for role, why in taken.failed.items() if ROLE_TABLE[role].holds}
        alarms |= self._guard.alarms(step.t_C, taken.value("bath"), taken.value("thermometer"))
        if step.number == 0:
            self._watch_equilibration(taken)
        alarms |= self._keep_setpoint(step, taken)
        scan = assemble(list(taken.entries.values()), self._plan, reference_role(self._rack.instruments))
        self._window.add(scan)
        if alarms:  # stability has to be proved again
            self._window.clear()
        cells = [name for name in self._plan.cells if name not in state.set_aside]
        gate.judge(self._window, cells, now_s)
        if alarms or state.paused:
            gate.restart(now_s)
        elif step.number == 0:
            alarms |= self._equilibrate(gate, now_s)
        else:
            alarms |= self._measure(gate, taken, now_s)
        self._hold(alarms)
        stable = sum(name not in gate.troubles for name in cells)
        self._follow()
        left_out = {name: event.why for name, event in state.set_aside.items()}
        self._show(
            Progress(
                step, self._activity(gate), scan.t_C, stable, len(cells), now_s, state.remaining_s(now_s), left_out
            )
        )

    def _keep_setpoint(self, step: Step, taken: Round) -> dict[str, str]:
        found_C = taken.value(SETPOINT)
        trouble = None
        if found_C is not None and abs(found_C - step.t_C) > 0.0051:
            trouble = self._move_bath(found_C, step.t_C)
        elif found_C is not None and self._guard.stalled:
            # A bath that lost its power may remember the set-point and still wait to be started.
            trouble = self._set_bath(step.t_C)
        return {"bath": f"bath: {trouble}"} if trouble else {}

    def _move_bath(self, from_C: float, to_C: float) -> str | None:
        if trouble := self._set_bath(to_C):
            return trouble
        self._log.write(events.SetPoint(why=f"from {from_C:g} to {to_C:g} °C", t_C=to_C))
        self._guard.new_setpoint()
        return None

    def _set_bath(self, t_C: float) -> str | None:
        limits = self._plan.limits
        if not limits.lowest_C <= t_C <= limits.highest_C:
            raise RunStopped(f"{t_C:g} °C is outside the set-point limits")
        return self._rack.insist("bath", lambda: self._rack.bath.set_temperature(t_C))

    def _watch_equilibration(self, taken: Round) -> None:
        served_h = self._equilibration.served_s / 3600
        if (bath := taken.good("bath")) and not self._equilibration.watch(bath):
            why = f"the bath is at {bath.value:.2f} °C; {served_h:.1f} h are lost"
            self._log.write(events.EquilibrationLost(why=why))

    def _equilibrate(self, gate: Gate, now_s: float) -> dict[str, str]:
        served_s = self._equilibration.served_s
        if served_s > 0:
            gate.restart(now_s)
        elif gate.timed_out(now_s):
            return {"timeout": f"{gate.step} has timed out: the bath does not arrive"}
        if self._equilibration.complete:
            self._log.write(events.Equilibrated(why=f"after {served_s / 3600:.2f} h", step=0, served_s=served_s))
        return {}

    def _measure(self, gate: Gate, taken: Round, now_s: float) -> dict[str, str]:
        hopeless = gate.hopeless_cells(now_s)
        # When many cells fail together the cause is the bench, and the step times out instead.
        if hopeless and self._plan.can_spare(self._state.set_aside.keys() | gate.troubles.keys()):
            for name, why in hopeless.items():
                self._log.write(events.SetAside(why=f"cell {name} at {gate.step}: {why}", cell=name))
        number = gate.step.number
        if result := gate.measure(now_s, min(taken.entries), max(taken.entries), number in self._state.forced):
            self._log.write(result)
        elif gate.timed_out(now_s) and not gate.measuring:
            return {"timeout": f"{gate.step} has timed out: {gate.describe_troubles()}"}
        return {}

    def _hold(self, alarms: dict[str, str]) -> None:
        """A hold stops the schedule, not the readings, and ends by itself when its cause has gone."""
        # An instrument that fails in a new way, as its message's first words tell, is a new cause.
        causes = {" ".join(why.split()[:3]) if why.startswith(f"{key}:") else key for key, why in alarms.items()}
        if causes - self._held_for:
            self._log.write(events.Hold(why="; ".join(alarms.values())))
        elif self._held_for and not alarms:
            self._log.write(events.Released(why="the cause of the hold has gone"))
        self._held_for = self._held_for | causes if alarms else set()

    def _count_hold(self, seconds: float) -> None:
        if (hold := self._state.hold) and not self._state.paused:
            self._held_s += seconds
            if self._held_s > self._plan.timing.hold_timeout_s:
                raise RunStopped(f"held for {self._held_s / 3600:.1f} h: {hold.why}")

    def _wait_until(self, due_s: float) -> None:
        while (left_s := due_s - self._log.elapsed_s()) > OPERATOR_POLL_S:
            self._log.clock.sleep(OPERATOR_POLL_S)
            if self._follow():
                return
        self._log.clock.sleep(left_s)

    def _activity(self, gate: Gate) -> str:
        if self._state.hold:
            return f"HOLD: {self._state.hold.why}"
        if self._state.paused:
            return f"paused by {self._state.paused.who}"
        return "equilibrating" if gate.step.number == 0 else "measuring" if gate.measuring else "settling"

    def _open_channels(self) -> str:
        trouble = self._rack.insist("scanner", self._rack.scanner.open_all)
        return f"the channels could NOT be opened ({trouble})" if trouble else "the channels are open"

    def _make_safe(self) -> str:
        channels, safe_C = self._open_channels(), self._plan.limits.safe_C
        if trouble := self._set_bath(safe_C):
            return f"{channels} and the bath could NOT be set to {safe_C:g} °C ({trouble})"
        with suppress(JournalError):
            self._log.write(events.SetPoint(why=f"to the safe {safe_C:g} °C", t_C=safe_C))
        return f"{channels} and the bath is set to {safe_C:g} °C"

    def _stop(self, why: str) -> None:
        with suppress(JournalError):
            self._log.write(events.Stopped(why=why))
        raise RunStopped(why)
