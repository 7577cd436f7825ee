"""Fluke 1620A thermo-hygrometer."""

from drivers.base import DECIMAL, Driver
from drivers.links import Line, Link
from drivers.roles import ChannelError, Identity, Reading

IDENTITY = r".*1620.*"
ALARMS = {16: "its battery is low", 32: "its power has failed"}


class Fluke1620A(Driver):
    LINE = Line("\r", timeout_s=3, reply_end="\r")
    CHANGES, ANY_CASE = "replies with their units and time", True

    def __init__(self, link: Link, channel: int = 1) -> None:
        if type(channel) is not int or channel not in (1, 2):
            raise ValueError("channel must be 1 or 2")
        super().__init__(link)
        self._channel = channel

    def connect(self) -> Identity:
        self.start("FORM:TDST:STAT 1")
        self.in_step()
        identity = self.probe("*IDN?", IDENTITY)
        self._alarms()
        return Identity("Fluke 1620A", "; ".join(["Fluke 1620A", *([identity.string.strip()] if identity else [])]))

    def in_step(self) -> None:
        self._both()

    def read_temperature(self) -> Reading:
        t_C, _, raw = self._both()
        self._alarms()
        return Reading(t_C, "degC", raw)

    def _alarms(self) -> None:
        if alarms := self.probe("STAT:ALAR?", r"\d{1,5}"):
            for text in (text for bit, text in ALARMS.items() if int(alarms.string) & bit):
                self.warn(text)

    def read_humidity(self) -> Reading:
        self.link.drain()
        _, humidity, raw = self._both()
        return Reading(humidity, "%", raw)

    def _both(self) -> tuple[float, float, str]:
        stamped = rf"[01],{self._channel},({DECIMAL}),([CF]),({DECIMAL}),%(?:,\d+){{6}}"
        reply = self.ask(f"MEAS? {self._channel}", f"{stamped}|({DECIMAL}), *({DECIMAL})|0,0")
        if not (reply[1] or reply[4]):
            raise ChannelError(f"it has no sensor on channel {self._channel}", reply.string, code="no-sensor")
        if reply[4]:
            self.warn("its replies have no unit, and are taken to be in °C")
            return float(reply[4]), float(reply[5]), reply.string
        t_C = float(reply[1]) if reply[2].upper() == "C" else round((float(reply[1]) - 32) / 1.8, 3)
        return t_C, float(reply[3]), reply.string
