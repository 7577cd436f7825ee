"""Everything that is said to the bath: its set-point, the trim, and the stop of one that runs away."""

from collections import deque
from statistics import fmean

from drivers.roles import SETPOINT, Stoppable
from procedures.events import Cleared, SetPoint, Tripped
from procedures.logbook import Logbook
from procedures.plan import Plan, Step
from procedures.rack import Rack
from procedures.reader import Round

SAME_K = 0.0051  # a bath is set to 0.01 K
ARRIVED_K = 0.021  # by its own display
STEADY_SCANS, STEADY_K = 3, 0.01
TRIM_BEYOND_K = 0.012  # more than a set-point's rounding and a bath's wander, so that it does not hunt
MOST_TRIMS = 3  # in one step


class Thermostat:
    def __init__(self, plan: Plan, rack: Rack, log: Logbook) -> None:
        self._limits, self._rack, self._log, self._state = plan.limits, rack, log, log.state
        self.setpoint_C: float | None = None  # as last read or sent
        self.bath_C: float | None = None  # as last read
        self._steady_C: deque[float] = deque(maxlen=STEADY_SCANS)
        self._trims = self._scans_back = 0
        self._restart = False
        self.start_afresh()

    def start_afresh(self, restart: bool = False) -> None:
        """Where the bath has been no longer tells whether it is running away. With `restart`, it may be standing."""
        self._closest_K = self._last_K = float("inf")
        self._stalled = False
        self._restart |= restart

    def target_C(self, step: Step, trim_K: float | None = None) -> float:
        trimmed_C = round(step.t_C + (self._state.trim_K if trim_K is None else trim_K), 2)
        return min(max(trimmed_C, self._limits.lowest_C), self._limits.highest_C)

    @property
    def barred(self) -> str:
        """Why no set-point may be sent. A set-point also starts a bath that somebody has stopped."""
        return "it has run away" if "runaway" in self._state.tripped else "the run is paused" * bool(self._state.paused)

    def begin(self, step: Step) -> None:
        """At once, so that the bath moves during the wait. The next scan sees to a failure."""
        self._trims = 0
        if self.setpoint_C is not None and abs(self.setpoint_C - self.target_C(step)) > SAME_K:
            self._move(self.target_C(step))

    def alarms(self, step: Step, taken: Round) -> dict[str, str]:
        found_C, bath_C, thermometer_C = taken.value(SETPOINT), taken.bath_C, taken.value("thermometer")
        if found_C is None or bath_C is None or found_C != self.setpoint_C:  # unseen, it may have lost its power
            self.start_afresh()
        alarms, trouble = {}, None
        if found_C is not None and bath_C is not None:
            self.setpoint_C, self.bath_C = found_C, bath_C
            self._guard(found_C, bath_C)
            if thermometer_C is not None and abs(thermometer_C - bath_C) > self._limits.disagreement_K:
                alarms["disagreement"] = f"the thermometer reads {thermometer_C:.2f} °C, the bath {bath_C:.2f} °C"
            if abs(found_C - self.target_C(step)) > SAME_K:
                trouble = self._move(self.target_C(step))
            elif (self._stalled or self._restart) and self._may_send():
                # A bath that lost its power may remember the set-point and still wait to be started.
                trouble = self.send(found_C)
        if tripped := self._state.tripped.get("runaway"):
            alarms = {"runaway": tripped.why} | alarms
        return alarms | ({"bath": f"bath: {trouble}"} if trouble else {})

    def _guard(self, setpoint_C: float, bath_C: float) -> None:
        limits, distance_K = self._limits, abs(bath_C - setpoint_C)
        # It drifts, as one does that is switched off; one that moves away faster is being driven.
        self._stalled = distance_K > limits.setpoint_K and 0 <= distance_K - self._last_K <= limits.runaway_K / 2
        self._closest_K, self._last_K = min(self._closest_K, distance_K), distance_K
        self._scans_back = self._scans_back + 1 if distance_K <= limits.setpoint_K else 0
        tripped = self._state.tripped.get("runaway")
        if tripped and not tripped.bath_stopped and self._scans_back >= STEADY_SCANS:
            self._log.write(Cleared(why=f"the bath holds {setpoint_C:g} °C again", guard="runaway"))
        elif distance_K > self._closest_K + limits.runaway_K:
            # One that was stopped drifts as it will, and may pass its set-point by chance. It is stopped again and
            # again, in case its power has been cut and has come back.
            stopped, outcome = self._stop()
            if not tripped or stopped > bool(tripped.bath_stopped):
                why = f"the temperature runs away: {bath_C:.2f} °C, set to {setpoint_C:g} °C; {outcome}"
                self._log.write(Tripped(why=why, guard="runaway", bath_stopped=stopped))

    def _stop(self) -> tuple[bool, str]:
        if not isinstance(bath := self._rack.bath, Stoppable):
            return False, "this model of bath cannot be stopped from here"
        if trouble := self._rack.insist("bath", bath.stop):
            return False, f"the bath could NOT be stopped ({trouble})"
        return True, "the bath has been told to stop"

    def trim(self, step: Step, reference_C: float | None) -> bool:
        """Brings the reference thermometer to nominal. True if the set-point was moved."""
        if reference_C is None or self.bath_C is None or abs(self.bath_C - self.target_C(step)) > ARRIVED_K:
            self._steady_C.clear()
            return False
        self._steady_C.append(reference_C)
        if len(self._steady_C) < STEADY_SCANS or max(self._steady_C) - min(self._steady_C) > STEADY_K:
            return False
        off_K = fmean(self._steady_C) - step.t_C
        trim_K = round(self.target_C(step) - step.t_C - off_K, 2) + 0.0
        if abs(trim_K) > min(self._limits.trim_K, self._limits.setpoint_K):
            trim_K = 0.0  # so much is a fault, which a trim must not hide from the gate
        target_C = self.target_C(step, trim_K)
        if abs(off_K) <= TRIM_BEYOND_K or target_C == self.target_C(step) or self._trims >= MOST_TRIMS:
            return False
        self._trims += 1
        return self._move(target_C, trim_K) is None

    def _may_send(self) -> bool:
        self._log.follow()  # a pause counts from the moment that it is recorded
        return not self.barred

    def _move(self, to_C: float, trim_K: float | None = None) -> str | None:
        if not self._may_send():
            return None
        why = f"from {self.setpoint_C:g} to {to_C:g} °C" + ", to trim it" * (trim_K is not None)
        if trouble := self.send(to_C):
            return trouble
        self._log.write(SetPoint(why=why, t_C=to_C, trim_K=trim_K))
        self._steady_C.clear()
        self.start_afresh()
        return None

    def send(self, t_C: float) -> str | None:
        """Returns what went wrong."""
        if not self._limits.lowest_C <= t_C <= self._limits.highest_C:
            return f"{t_C:g} °C is outside the set-point limits"
        if not (trouble := self._rack.insist("bath", lambda: self._rack.bath.set_temperature(t_C))):
            self.setpoint_C, self._restart = t_C, False
        return trouble
