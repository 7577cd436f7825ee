"""A hold stops the schedule, not the readings, and ends by itself when its cause has gone."""

from procedures.events import Hold, Released
from procedures.logbook import Logbook


class Holds:
    def __init__(self, log: Logbook) -> None:
        self._log = log
        self._causes: set[str] = set()
        self.held_s = 0.0  # in this step

    def update(self, alarms: dict[str, str]) -> None:
        # An instrument that fails in a new way, as its message's first words tell, is a new cause.
        causes = {" ".join(why.split()[:3]) if why.startswith(f"{key}:") else key for key, why in alarms.items()}
        if causes - self._causes:
            self._log.write(Hold(why="; ".join(alarms.values())))
        elif self._causes and not alarms:
            self._log.write(Released(why="the cause of the hold has gone"))
        # A guard that trips anew is news, whatever else holds the run.
        self._causes = (self._causes - {"runaway", "hydrogen"}) | causes if alarms else set()

    def count(self, seconds: float) -> None:
        if self._log.state.hold and not self._log.state.paused:
            self.held_s += seconds
