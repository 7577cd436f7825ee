"""The guard against a welded relay. While it is tripped no channel is closed, and only the open input is read."""

from procedures.alarms import Alarm, Alarms
from procedures.events import Cleared, Tripped
from procedures.logbook import Logbook
from procedures.plan import RunPlan, Step, Timing
from procedures.state import RunState
from procedures.welds import OPEN_INPUT, Read, Weld, WeldFinder, has_let_go

# Our allowance for cells that were joined. The last of their polarisation fades too slowly for the stability limit.
REST_S = 4 * 3600


class RelayGuard:
    """Has the open input read after each scan's cells, and before them too if the relays have not been shown sound."""

    def __init__(self, plan: RunPlan, log: Logbook, read: Read) -> None:
        self._log = log
        self._read = read
        self._finder = WeldFinder(plan, read)
        self._shown_sound = False

    @property
    def is_tripped(self) -> bool:
        """Tell whether a weld has been found, and has not been cleared since."""
        return "relay" in self._log.state.tripped

    def before_cells(self, step: Step) -> None:
        """Unless the last scan has shown the relays sound, read the open input, and trip or clear the guard by it."""
        self._finder.begin_scan(step.t_C)
        if self._shown_sound and not self.is_tripped:
            return
        open_V = self._read(None)
        if open_V is None:
            return
        if tripped := self._log.state.tripped.get("relay"):
            weld_V = (tripped.levels_V or {})[OPEN_INPUT.stored_as]
            if not has_let_go(weld_V, open_V):
                return
            self._log.write(Cleared(why="the open input no longer shows that voltage", guard="relay"))
        self._trip_if(self._finder.judge_open_input(open_V))

    def after_channel(self, channel: int, emf_V: float, *, is_good: bool) -> None:
        """Note what a channel has read, and trip the guard if that leads to a weld."""
        self._trip_if(self._finder.note_channel(channel, emf_V, is_good=is_good))

    def after_cells(self) -> None:
        """Read the open input, and trip the guard if it shows a weld. Only this clears a scan's emfs for use."""
        self._shown_sound = False
        if self.is_tripped:
            return
        open_V = self._read(None)
        if open_V is not None:
            self._trip_if(self._finder.judge_open_input(open_V))
            self._shown_sound = not self.is_tripped

    def _trip_if(self, weld: Weld | None) -> None:
        """Record that the guard has tripped, with the voltage that the weld gives. Do nothing without a weld."""
        if weld:
            self._shown_sound = False
            self._log.write(Tripped(why=weld.sentence, guard="relay", levels_V={OPEN_INPUT.stored_as: weld.open_V}))


def rested_at_s(tripped: Tripped, timing: Timing) -> float:
    """Return the elapsed time from which cells that a weld has joined may be measured again.

    They need not rest for longer than fresh cells equilibrate.
    """
    return (tripped.elapsed_s or 0) + min(REST_S / timing.time_scale, timing.equilibration_s)


def relay_alarms(state: RunState) -> Alarms:
    """Return the guard's alarm while it is tripped."""
    if tripped := state.tripped.get("relay"):
        return {"relay": Alarm("relay-welded", tripped.why)}
    return {}
