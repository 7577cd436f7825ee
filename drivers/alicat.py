"""Alicat mass-flow controllers and meters. They are only read: the flow is set on the panel."""

import re

from drivers.base import Driver
from drivers.links import Line, Link
from drivers.roles import ChannelError, Identity, Reading

OVER_RANGE = {"MOV", "VOV", "POV", "TOV"}
FLOW_CONTROLLED = {"36": 2, "37": 3}  # unconfirmed: by register 122, which value of the frame the set-point is for


class Alicat(Driver):
    LINE = Line("\r", baud=19_200, reply_end="\r")
    TELLS_SERIAL = False

    def __init__(self, link: Link, unit: str = "A", least: float | None = None) -> None:
        if not re.fullmatch("[A-Z]", str(unit)):
            raise ValueError("unit must be its letter, from A to Z")
        if least is not None and (type(least) not in (int, float) or least <= 0):
            raise ValueError("least must be a flow above zero, in the instrument's unit")
        super().__init__(link)
        self._unit, self._least = unit, least

    def connect(self) -> Identity:
        self.start()
        self.in_step()
        firmware = self.probe(f"{self._unit}VE", rf"(?:{self._unit} +)?(\w*\d[vV]\d[^\\]*|GP[^\\]*)")
        control = self.probe(f"{self._unit}R122", rf"{self._unit} +122 *= *(\d+)")
        self._controlled = FLOW_CONTROLLED.get(control[1]) if control else 3
        return Identity("Alicat", "; ".join([f"Alicat {self._unit}", *([firmware[1].strip()] if firmware else [])]))

    def in_step(self) -> None:
        self._frame()

    def _frame(self) -> re.Match[str]:
        """Pressure, temperature, volume flow, mass flow; a set-point and a total, if it has them; gas; flags."""
        return self.ask(
            self._unit, rf"{self._unit}((?: +[+-]?\d{{1,9}}\.?\d{{0,9}}){{4,7}}) +([A-Za-z][\w-]*)((?: +[A-Z]{{3}})*)"
        )

    def read_flow(self) -> Reading:
        self.link.drain()  # every reply has the same shape, so an old one cannot be told
        frame = self._frame()
        values, flow = [float(word) for word in frame[1].split()], float(frame[1].split()[3])
        if frame[2] != "H2":
            raise ChannelError(f"the gas is set to {frame[2]}, not H2", frame.string, code="wrong-gas")
        if over := OVER_RANGE & set(frame[3].split()):
            raise ChannelError(f"it is over its range ({' '.join(sorted(over))})", frame.string, code="flow-over-range")
        if self._least:
            lost = flow < self._least
        elif len(values) > 4 and self._controlled:
            lost = values[4] <= 0 or values[self._controlled] < values[4] / 2
        else:
            self.warn("it has no set-point of flow, so only none at all counts as lost; give options.least")
            lost = flow <= 0
        if lost:
            raise ChannelError(f"the flow is lost: it is {flow:g}", frame.string, code="flow-lost")
        return Reading(flow, "flow", frame.string)
