"""This driver reads Alicat mass-flow controllers and meters. They are only read: the flow is set on the panel."""

import re
from typing import NamedTuple

from drivers.base import Driver
from drivers.links import Line, Link, Silence
from drivers.roles import ChannelError, Identity, Reading

# The flags that may end a frame. Any other is reported as a warning.
CONVERTER_ERROR = "ADC"
OVER_RANGE = {"MOV", "VOV", "POV", "P2O", "TOV"}
HARMLESS = {"LCK", "OVR", "TMF"}  # the panel is locked; the totalizer has overflowed, or has missed some flow
# The usual places of these numbers in a frame.
VOLUME_FLOW = 2
MASS_FLOW = 3
SETPOINT = 4
FLOW_CONTROLLED = {"36": VOLUME_FLOW, "37": MASS_FLOW}  # by register 122: which value the set-point is for
# One numeric column in the reply to ??D*. Firmware before version 8 gives no number of the statistic.
COLUMN = re.compile(r"[A-Z] +D\d\d +(?:0?(?P<statistic>\d+) +)?(?P<name>\w.*?) +(?:s decimal|decimal|signed)\b.*")


class Control(NamedTuple):
    """The places in a frame of the set-point, and of the flow that it is for."""

    setpoint: int
    flow: int


class Alicat(Driver):
    """An Alicat answers to its letter, `unit`. Below the mass flow `least`, the hydrogen counts as lost."""

    LINE = Line("\r", baud=19_200, reply_end="\r")
    TELLS_SERIAL = False

    def __init__(self, link: Link, unit: str = "A", least: float | None = None) -> None:
        """Take the bench file's options, and raise ValueError for one that cannot be used."""
        if not re.fullmatch("[A-Z]", str(unit)):
            raise ValueError("unit must be its letter, from A to Z")
        if least is not None and (type(least) not in (int, float) or least <= 0):
            raise ValueError("least must be a flow above zero, in the instrument's unit")
        super().__init__(link)
        self._letter = unit
        self._least_flow = least

    def connect(self) -> Identity:
        """Try one frame, and ask for the firmware and for the meaning of the frame's columns, if the unit tells."""
        self.start()
        self.in_step()
        firmware = self.probe(f"{self._letter}VE", rf"(?:{self._letter} +)?(\w*\d[vV]\d[^\\]*|GP[^\\]*)")
        self._control = self._ask_control()
        identity = f"Alicat {self._letter}"
        if firmware:
            identity += f"; {firmware[1].strip()}"
        return Identity("Alicat", identity)

    def _ask_control(self) -> Control | None:
        """Return where a frame has the set-point of a flow, or None for a meter or a controller of something else.

        A meter with a totalizer sends as many numbers as a controller does, so only their names tell them apart.
        """
        columns = self._ask_columns()
        places = [place for place, column in enumerate(columns) if re.search("(?i)setp", column["name"])]
        if columns and not places:
            return None
        setpoint = places[0] if places else SETPOINT
        statistic = columns[setpoint]["statistic"] if columns else None
        if statistic is None:
            register = self.probe(f"{self._letter}R122", rf"{self._letter} +122 *= *(\d+)")
            statistic = register[1] if register else None
        flow = FLOW_CONTROLLED.get(statistic) if statistic else MASS_FLOW
        return Control(setpoint, flow) if flow else None

    def _ask_columns(self) -> list[re.Match[str]]:
        """Return the description of each number of a frame, in order. Return none if the unit does not give them."""
        try:
            lines = self.link.query_all(f"{self._letter}??D*")
        except Silence:
            return []
        columns = [column for line in lines if (column := COLUMN.fullmatch(line.strip()))]
        return columns if len(columns) > MASS_FLOW else []

    def in_step(self) -> None:
        """Ask for a frame, which every unit gives."""
        self._ask_frame()

    def _ask_frame(self) -> re.Match[str]:
        """Ask for a frame of data, and return its match, with the groups `numbers`, `gas` and `flags`.

        The numbers are pressure, temperature, volume flow and mass flow; then a set-point and a total, if it has them.
        """
        numbers = r"(?P<numbers>(?: +[+-]?\d{1,9}\.?\d{0,9}){4,7})"
        flags = r"(?P<flags>(?: +[A-Z][A-Z\d]{2})*)"
        return self.ask(self._letter, rf"{self._letter}{numbers} +(?P<gas>[A-Za-z][\w-]*){flags}")

    def read_flow(self) -> Reading:
        """Return the mass flow. Raise ChannelError for another gas than H2, a flag that spoils it, or a lost flow."""
        self.link.drain()  # every reply has the same shape, so an old one cannot be told
        frame = self._ask_frame()
        numbers = [float(word) for word in frame["numbers"].split()]
        flow = numbers[MASS_FLOW]
        if frame["gas"] != "H2":
            raise ChannelError(f"the gas is set to {frame['gas']}, not H2", frame.string, code="wrong-gas")
        self._check_flags(frame)
        if self._is_lost(numbers):
            raise ChannelError(f"the flow is lost: it is {flow:g}", frame.string, code="flow-lost")
        return Reading(flow, "flow", frame.string)

    def _check_flags(self, frame: re.Match[str]) -> None:
        """Raise ChannelError if a frame's flags say that its numbers are wrong. Warn of any flag that may matter."""
        flags = set(frame["flags"].split())
        if CONVERTER_ERROR in flags:
            message = f"it reports an error of its converter ({CONVERTER_ERROR})"
            raise ChannelError(message, frame.string, code="instrument-reports-error")
        if over_range := " ".join(sorted(flags & OVER_RANGE)):
            raise ChannelError(f"it is over its range ({over_range})", frame.string, code="flow-over-range")
        for flag in sorted(flags - HARMLESS):
            self.warn(f"it shows the status {flag}; look that up in its manual")

    def _is_lost(self, numbers: list[float]) -> bool:
        """Return whether a frame's flow is below the declared least, or else below half its set-point.

        With neither of those to go by, warn that only no flow at all counts as lost.
        """
        if self._least_flow:
            return numbers[MASS_FLOW] < self._least_flow
        control = self._control
        if control and len(numbers) > control.setpoint:
            return numbers[control.setpoint] <= 0 or numbers[control.flow] < numbers[control.setpoint] / 2
        self.warn("it has no set-point of flow, so only none at all counts as lost; give options.least")
        return numbers[MASS_FLOW] <= 0
