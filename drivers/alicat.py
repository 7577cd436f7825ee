"""This driver reads Alicat mass-flow controllers and meters. They are only read: the flow is set on the panel."""

import re

from drivers.base import Driver
from drivers.links import Line, Link
from drivers.roles import ChannelError, Identity, Reading

OVER_RANGE = {"MOV", "VOV", "POV", "TOV"}
# The places of these numbers in a frame.
VOLUME_FLOW = 2
MASS_FLOW = 3
SETPOINT = 4
# unconfirmed: by register 122, which value of the frame the set-point is for
FLOW_CONTROLLED = {"36": VOLUME_FLOW, "37": MASS_FLOW}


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
        """Try one frame, and ask for the firmware and for which flow the set-point controls, if the unit tells."""
        self.start()
        self.in_step()
        firmware = self.probe(f"{self._letter}VE", rf"(?:{self._letter} +)?(\w*\d[vV]\d[^\\]*|GP[^\\]*)")
        control = self.probe(f"{self._letter}R122", rf"{self._letter} +122 *= *(\d+)")
        self._controlled_place = FLOW_CONTROLLED.get(control[1]) if control else MASS_FLOW
        identity = f"Alicat {self._letter}"
        if firmware:
            identity += f"; {firmware[1].strip()}"
        return Identity("Alicat", identity)

    def in_step(self) -> None:
        """Ask for a frame, which every unit gives."""
        self._ask_frame()

    def _ask_frame(self) -> re.Match[str]:
        """Ask for a frame of data, and return its match, with the groups `numbers`, `gas` and `flags`.

        The numbers are pressure, temperature, volume flow and mass flow; then a set-point and a total, if it has them.
        """
        numbers = r"(?P<numbers>(?: +[+-]?\d{1,9}\.?\d{0,9}){4,7})"
        return self.ask(self._letter, rf"{self._letter}{numbers} +(?P<gas>[A-Za-z][\w-]*)(?P<flags>(?: +[A-Z]{{3}})*)")

    def read_flow(self) -> Reading:
        """Return the mass flow. Raise ChannelError for another gas than H2, a value over range, or a lost flow."""
        self.link.drain()  # every reply has the same shape, so an old one cannot be told
        frame = self._ask_frame()
        numbers = [float(word) for word in frame["numbers"].split()]
        flow = numbers[MASS_FLOW]
        if frame["gas"] != "H2":
            raise ChannelError(f"the gas is set to {frame['gas']}, not H2", frame.string, code="wrong-gas")
        if over_range := OVER_RANGE & set(frame["flags"].split()):
            flags = " ".join(sorted(over_range))
            raise ChannelError(f"it is over its range ({flags})", frame.string, code="flow-over-range")
        if self._is_lost(numbers):
            raise ChannelError(f"the flow is lost: it is {flow:g}", frame.string, code="flow-lost")
        return Reading(flow, "flow", frame.string)

    def _is_lost(self, numbers: list[float]) -> bool:
        """Return whether a frame's flow is below the declared least, or else below half its set-point.

        With neither of those to go by, warn that only no flow at all counts as lost.
        """
        if self._least_flow:
            return numbers[MASS_FLOW] < self._least_flow
        if len(numbers) > SETPOINT and self._controlled_place:
            return numbers[SETPOINT] <= 0 or numbers[self._controlled_place] < numbers[SETPOINT] / 2
        self.warn("it has no set-point of flow, so only none at all counts as lost; give options.least")
        return numbers[MASS_FLOW] <= 0
