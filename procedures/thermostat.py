"""Everything that is said to the bath: its set-point, the trim, and the stop of one that runs away."""

import math
from collections import deque
from statistics import fmean
from typing import NamedTuple

from drivers.roles import SETPOINT, InstrumentError, Securable, Stoppable
from procedures.alarms import Alarm, Alarms, instrument_alarm
from procedures.events import Cleared, SetPoint, Tripped
from procedures.logbook import Logbook
from procedures.plan import RunPlan, Step
from procedures.rack import Rack
from procedures.reader import ScanReadings

SAME_K = 0.0051  # two set-points this close are the same, because a bath is set to 0.01 K
ARRIVED_K = 0.021  # a bath has arrived when its own display is this close to its set-point
# The reference temperature is steady when it stays within STEADY_K over STEADY_SCANS.
STEADY_SCANS = 3
STEADY_K = 0.01
TRIM_BEYOND_K = 0.012  # more than a set-point's rounding and a bath's wander, so that the trim does not hunt
MOST_TRIMS = 3  # in one step
# After these errors nothing more may be said to the bath, or nothing can be.
HOPELESS_CODES = ("another-instrument", "setpoint-out-of-limits", "cannot-open")


class StopOutcome(NamedTuple):
    """Whether a bath took the command to stop, and a sentence that says so."""

    stopped: bool
    sentence: str


def disagreement_alarms(readings: ScanReadings, *, limit_K: float) -> Alarms:
    """Return an alarm if the thermometer and the bath's own display differ by more than the limit in one scan."""
    thermometer_C = readings.thermometer_C
    bath_C = readings.bath_C
    if thermometer_C is None or bath_C is None or abs(thermometer_C - bath_C) <= limit_K:
        return {}
    why = f"the thermometer reads {thermometer_C:.2f} °C, the bath {bath_C:.2f} °C"
    return {"disagreement": Alarm("thermometer-disagrees", why)}


class SafeOutcome(NamedTuple):
    """What came of making a bath safe. It has taken the set-point, or has been stopped instead, or neither."""

    is_set: bool
    is_stopped: bool = False
    error: InstrumentError | None = None  # what stood in the way of simply setting and starting it


class Thermostat:
    """Keeps the bath at each step's set-point, trims that by the reference thermometer, and guards against runaway."""

    def __init__(self, plan: RunPlan, rack: Rack, log: Logbook) -> None:
        self._limits = plan.limits
        self._rack = rack
        self._log = log
        self._state = log.state
        self.setpoint_C: float | None = None  # as last read or sent
        self.bath_C: float | None = None  # as last read
        self._recent_reference_C: deque[float] = deque(maxlen=STEADY_SCANS)  # since the bath arrived
        self._trim_count = 0  # in this step
        self._scans_at_setpoint = 0  # in a row
        self._restart_is_due = False
        self.start_afresh()

    def start_afresh(self, restart_bath: bool = False) -> None:
        """Forget how close the bath has been to its set-point, which no longer tells whether it is running away.

        With `restart_bath`, the bath may be standing still, so the next scan sends its set-point again to start it.
        """
        self._closest_distance_K = math.inf
        self._last_distance_K = math.inf
        self._seems_switched_off = False
        if restart_bath:
            self._restart_is_due = True

    def target_C(self, step: Step, trim_K: float | None = None) -> float:
        """Return a step's set-point: its temperature plus the trim (by default, the one in force), within limits."""
        if trim_K is None:
            trim_K = self._state.trim_K
        trimmed_C = round(step.t_C + trim_K, 2)
        return min(max(trimmed_C, self._limits.lowest_C), self._limits.highest_C)

    @property
    def barred(self) -> str:
        """Return why no set-point may be sent, or "" if one may. A set-point also starts a bath that was stopped."""
        if "runaway" in self._state.tripped:
            return "it has run away"
        if self._state.paused:
            return "the run is paused"
        return ""

    def begin(self, step: Step) -> None:
        """Send a new step's set-point at once, so that the bath moves during the wait for the next scan.

        That scan sees to a failure, and to a bath whose set-point has not been read yet.
        """
        self._trim_count = 0
        if self.setpoint_C is not None and abs(self.setpoint_C - self.target_C(step)) > SAME_K:
            self._move(self.target_C(step))

    def supervise(self, step: Step, readings: ScanReadings) -> Alarms:
        """Guard the bath by one scan's readings, put its set-point right if need be, and return its alarms."""
        setpoint_C = readings.value(SETPOINT)
        bath_C = readings.bath_C
        if setpoint_C is None or bath_C is None or setpoint_C != self.setpoint_C:
            self.start_afresh()  # while it was not seen, the bath may have lost its power
        alarms: Alarms = {}
        if setpoint_C is not None and bath_C is not None:
            self.setpoint_C = setpoint_C
            self.bath_C = bath_C
            self._guard_against_runaway(setpoint_C=setpoint_C, bath_C=bath_C)
            alarms |= disagreement_alarms(readings, limit_K=self._limits.disagreement_K)
            if error := self._keep_setpoint(step, setpoint_C):
                alarms["bath"] = instrument_alarm("bath", error)
        if tripped := self._state.tripped.get("runaway"):
            return {"runaway": Alarm("bath-runs-away", tripped.why)} | alarms
        return alarms

    def _keep_setpoint(self, step: Step, setpoint_C: float) -> InstrumentError | None:
        """Send the step's set-point if the bath has another, or has to be started. Return the error, if that fails."""
        if abs(setpoint_C - self.target_C(step)) > SAME_K:
            return self._move(self.target_C(step))
        if (self._seems_switched_off or self._restart_is_due) and self._may_send():
            # A bath that lost its power may remember the set-point and still wait to be started.
            return self.send(setpoint_C)
        return None

    def _guard_against_runaway(self, *, setpoint_C: float, bath_C: float) -> None:
        """Stop the bath and trip the guard if the bath is further from its set-point than it has been, by runaway_K.

        The guard clears by itself only if the bath could not be stopped, and holds its set-point again. One that
        was stopped drifts as it will, and may pass its set-point by chance.
        """
        distance_K = abs(bath_C - setpoint_C)
        self._note_distance(distance_K)
        tripped = self._state.tripped.get("runaway")
        if tripped and not tripped.bath_stopped and self._scans_at_setpoint >= STEADY_SCANS:
            self._log.write(Cleared(why=f"the bath holds {setpoint_C:g} °C again", guard="runaway"))
        elif distance_K > self._closest_distance_K + self._limits.runaway_K:
            # It is stopped again at every scan, in case its power has been cut and has come back.
            outcome = self._stop_bath()
            if tripped is None or (outcome.stopped and not tripped.bath_stopped):
                why = f"the temperature runs away: {bath_C:.2f} °C, set to {setpoint_C:g} °C; {outcome.sentence}"
                self._log.write(Tripped(why=why, guard="runaway", bath_stopped=outcome.stopped))

    def _note_distance(self, distance_K: float) -> None:
        """Note how far the bath is from its set-point in this scan, and whether it seems to be switched off.

        A bath that is switched off drifts away slowly. One that moves away faster is being driven.
        """
        is_at_setpoint = distance_K <= self._limits.setpoint_K
        drifts_away = 0 <= distance_K - self._last_distance_K <= self._limits.runaway_K / 2
        self._seems_switched_off = drifts_away and not is_at_setpoint
        self._closest_distance_K = min(self._closest_distance_K, distance_K)
        self._last_distance_K = distance_K
        self._scans_at_setpoint = self._scans_at_setpoint + 1 if is_at_setpoint else 0

    def _stop_bath(self) -> StopOutcome:
        """Tell the bath to stop heating and cooling, if its model can be told so, and return what came of it."""
        bath = self._rack.bath
        if not isinstance(bath, Stoppable):
            return StopOutcome(False, "this model of bath cannot be stopped from here")
        if error := self._rack.insist("bath", bath.stop, whatever_status=True):
            return StopOutcome(False, f"the bath could NOT be stopped ({error})")
        return StopOutcome(True, "the bath has been told to stop")

    def trim(self, step: Step, reference_C: float | None) -> bool:
        """Move the set-point so that the reference thermometer reads the step's temperature. Tell whether it was moved.

        That is done only once the bath has arrived and the reference is steady, and at most MOST_TRIMS times a step.
        """
        target_C = self.target_C(step)
        recent_C = self._recent_reference_C
        if reference_C is None or self.bath_C is None or abs(self.bath_C - target_C) > ARRIVED_K:
            recent_C.clear()
            return False
        recent_C.append(reference_C)
        if len(recent_C) < STEADY_SCANS or max(recent_C) - min(recent_C) > STEADY_K:
            return False
        offset_K = fmean(recent_C) - step.t_C
        trim_K = round(target_C - step.t_C - offset_K, 2) + 0.0  # adding 0.0 turns -0.0 into 0.0
        if abs(trim_K) > min(self._limits.trim_K, self._limits.setpoint_K):
            trim_K = 0.0  # so much is a fault, which a trim must not hide from the gate
        trimmed_C = self.target_C(step, trim_K)
        if abs(offset_K) <= TRIM_BEYOND_K or trimmed_C == target_C or self._trim_count >= MOST_TRIMS:
            return False
        self._trim_count += 1
        return self._move(trimmed_C, trim_K) is None

    def _may_send(self) -> bool:
        """Tell whether a set-point may be sent now. It reads the journal first: a pause counts once it is recorded."""
        self._log.follow()
        return not self.barred

    def _move(self, to_C: float, trim_K: float | None = None) -> InstrumentError | None:
        """Send a new set-point and record it, unless set-points are barred. Return the error, if sending fails.

        `trim_K` is given only when the move is a trim, and is then the trim in force from now on.
        """
        if not self._may_send():
            return None
        why = f"from {self.setpoint_C:g} to {to_C:g} °C"
        if trim_K is not None:
            why += ", to trim it"
        if error := self.send(to_C):
            return error
        self._log.write(SetPoint(why=why, t_C=to_C, trim_K=trim_K))
        self._recent_reference_C.clear()
        self.start_afresh()
        return None

    def send(self, t_C: float) -> InstrumentError | None:
        """Send a set-point to the bath, without recording it. Return an error if that fails or it is out of limits."""
        if not self._limits.lowest_C <= t_C <= self._limits.highest_C:
            return InstrumentError(f"{t_C:g} °C is outside the set-point limits", code="setpoint-out-of-limits")
        error = self._rack.insist("bath", lambda: self._rack.bath.set_temperature(t_C))
        if error is None:
            self.setpoint_C = t_C
            self._restart_is_due = False
        return error

    def make_safe(self, safe_C: float) -> SafeOutcome:
        """Send the bath to its safe temperature, whatever its status. If it does not take that, stop it."""
        error = self.send(safe_C)
        if error is None or error.code in HOPELESS_CODES:
            return SafeOutcome(is_set=error is None, error=error)
        bath = self._rack.bath
        if isinstance(bath, Securable):
            refusal = self._rack.insist("bath", lambda: bath.force_setpoint(safe_C), whatever_status=True)
            if refusal is None:
                self.setpoint_C = safe_C
                return SafeOutcome(is_set=True, error=error)
            error = refusal
        return SafeOutcome(is_set=False, is_stopped=self._stop_bath().stopped, error=error)
