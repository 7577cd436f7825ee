"""These faults can be injected into the simulated bench. Some strike once, and others last for a time."""

from collections.abc import Sequence
from dataclasses import dataclass

ANY = ("voltmeter", "scanner", "bath", "thermometer", "gauge", "flow", "room")

# Each kind's possible targets: instrument roles, a scanner channel, a cell, the whole bench, or the run's own PC.
ONCE = {
    "late-reply": ANY,
    "shifted-replies": ANY,
    "half-line": ANY,
    "noise-bytes": ANY,
    "wrong-kind": ANY,
    "overload": ("voltmeter",),
    "negative-overload": ("voltmeter",),
    "asterisks": ("gauge",),
    "echo-on": ("bath", "thermometer", "gauge"),
    "periodic-output": ("bath", "thermometer", "gauge"),
    "fahrenheit": ("bath", "thermometer"),
    "power-cycle": ANY,
}
LASTING = {
    "switched-off": ANY,
    "unplugged": ANY,
    "hangs": ANY,  # takes everything, and answers nothing
    "hangs-up": ANY,  # opens, and closes at the first word
    "babbles": ANY,
    "other-serial": ANY,  # or other firmware, where a model tells no serial number
    "setting": ANY,  # on its front panel
    "stale-value": ("thermometer", "gauge", "voltmeter"),
    "probe-out": ("thermometer",),
    "never-arrives": ("bath",),
    "runaway": ("bath",),
    "bath-warning": ("bath",),  # it says so if its model can, and goes on controlling
    "bath-alarm": ("bath",),  # it says so, and neither heats nor cools
    "stuck-relay": ("channel",),  # stays closed, and the scanner says so
    "welded-relay": ("channel",),  # stays closed, and the scanner does not know
    "welded-pole": ("channel",),  # so does one of its two contacts, and a leak closes the circuit
    "welded-short": ("scanner",),  # so does the relay of a spare channel that is shorted
    "dead-relay": ("channel",),
    "open-lead": ("channel",),
    "poisoned-electrode": ("channel",),
    "hydrogen-stops": ("cell", "bench"),
    "reversed-leads": ("cell", "bench"),
    "shorted-cell": ("cell", "bench"),
    "swapped-leads": ("cell",),
    "process-stops": ("run",),
    "database-down": ("run",),
}
KINDS = ONCE | LASTING


@dataclass(frozen=True)
class Fault:
    """A fault of one kind strikes one target, from `start_s` on the bench's clock."""

    kind: str
    target: str
    start_s: float
    end_s: float = float("inf")
    size_V: float | None = None  # of a poisoned electrode's or a starved cell's final shift
    other: str = ""  # the cell whose leads are swapped with the target's, or the setting


class Faults:
    """This knows which of a run's faults are in force, and which one-off faults have yet to strike."""

    def __init__(self, faults: Sequence[Fault], now_s: float) -> None:
        """Sort the faults by kind. One-off faults before `now_s` struck an earlier process, and do not come again."""
        self._lasting: dict[str, list[Fault]] = {kind: [] for kind in LASTING}
        self._waiting: list[Fault] = []
        for fault in faults:
            if fault.kind in LASTING:
                self._lasting[fault.kind].append(fault)
            elif fault.kind in ONCE and fault.start_s >= now_s:
                self._waiting.append(fault)
        # This lets a bench without faults skip the questions.
        self.any = bool(self._waiting) or any(self._lasting.values())

    def active(self, kind: str, now_s: float, *targets: str) -> list[Fault]:
        """Return the lasting faults of a kind that are in force on any of the targets.

        If no target is named, every target counts.
        """
        in_force = []
        for fault in self._lasting[kind]:
            if fault.start_s <= now_s < fault.end_s and (not targets or fault.target in targets):
                in_force.append(fault)
        return in_force

    def strikes(self, kind: str, now_s: float, *targets: str) -> bool:
        """Return whether a one-off fault of a kind is due on any of the targets. If so, it is used up."""
        for fault in self._waiting:
            if fault.kind == kind and fault.target in targets and fault.start_s <= now_s:
                self._waiting.remove(fault)
                return True
        return False
