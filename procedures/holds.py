"""A hold stops the schedule, not the readings, and ends by itself when its cause has gone."""

from typing import NamedTuple, get_args

from procedures.alarms import Alarms, codes_of
from procedures.events import Guard, Hold, Released
from procedures.logbook import Logbook

GUARDS = get_args(Guard)


class Cause(NamedTuple):
    """What tells one cause of a hold from another. An instrument that fails in a new way is a new cause."""

    source: str  # the alarm's key in `Alarms`
    instrument_code: str | None


class Holds:
    """Writes an event when a hold begins, gains a cause or ends, and counts how long the run has been held."""

    def __init__(self, log: Logbook) -> None:
        self._log = log
        self._announced: set[Cause] = set()  # since this hold began
        self.held_s = 0.0  # in this step

    def update(self, alarms: Alarms) -> None:
        """Write a `Hold` if one of the scan's alarms has a new cause, or a `Released` if no alarm is left."""
        if not alarms:
            if self._announced:
                self._log.write(Released(why="the cause of the hold has gone"))
            self._announced = set()
            return
        causes = {Cause(source, alarm.code if alarm.instrument else None) for source, alarm in alarms.items()}
        if causes - self._announced:
            why = "; ".join(alarm.sentence for alarm in alarms.values())
            self._log.write(Hold(why=why, codes=codes_of(alarms.values())))
        # A guard that has cleared is forgotten: if it trips anew that is news, whatever else holds the run.
        remembered = {cause for cause in self._announced if cause.source not in GUARDS}
        self._announced = remembered | causes

    def count(self, seconds: float) -> None:
        """Add these seconds to `held_s` if the run is on hold, unless a person has paused it too."""
        if self._log.state.hold and not self._log.state.paused:
            self.held_s += seconds
