"""This driver reads a Fluke 1620A thermo-hygrometer."""

from typing import NamedTuple

from drivers.base import DECIMAL, Driver
from drivers.links import Line, Link
from drivers.roles import ChannelError, Identity, Reading

IDENTITY = r".*1620.*"
ALARMS = {16: "its battery is low", 32: "its power has failed"}  # by their bit in the reply to STAT:ALAR?


class RoomReply(NamedTuple):
    """One reply holds both the temperature and the humidity."""

    t_C: float
    humidity_percent: float
    raw: str


class Fluke1620A(Driver):
    """The 1620A reads the room with the sensor on one of its two channels."""

    LINE = Line("\r", timeout_s=3, reply_end="\r")
    CHANGES = "replies with their units and time"
    ANY_CASE = True

    def __init__(self, link: Link, channel: int = 1) -> None:
        """Take the bench file's channel, and raise ValueError unless it is 1 or 2."""
        if type(channel) is not int or channel not in (1, 2):
            raise ValueError("channel must be 1 or 2")
        super().__init__(link)
        self._channel = channel

    def connect(self) -> Identity:
        """Ask for replies with units, try one reading, and add the unit's own identity if it gives one."""
        self.start("FORM:TDST:STAT 1")
        self.in_step()
        identity = "Fluke 1620A"
        if reply := self.probe("*IDN?", IDENTITY):
            identity += f"; {reply.string.strip()}"
        self._warn_of_alarms()
        return Identity("Fluke 1620A", identity)

    def in_step(self) -> None:
        """Take a reading, which every unit gives."""
        self._read_room()

    def read_temperature(self) -> Reading:
        """Return the room's temperature in degC, and warn of the unit's alarms."""
        room = self._read_room()
        self._warn_of_alarms()
        return Reading(room.t_C, "degC", room.raw)

    def _warn_of_alarms(self) -> None:
        """Warn of each alarm that is set in the unit's status, if it tells its status."""
        if status := self.probe("STAT:ALAR?", r"\d{1,5}"):
            for bit, warning in ALARMS.items():
                if int(status.string) & bit:
                    self.warn(warning)
            if other_bits := int(status.string) & ~sum(ALARMS):
                self.warn(f"it shows an alarm that is not known here (bits worth {other_bits} in STAT:ALAR?)")

    def read_humidity(self) -> Reading:
        """Discard old replies, and return the relative humidity in %."""
        self.link.drain()
        room = self._read_room()
        return Reading(room.humidity_percent, "%", room.raw)

    def _read_room(self) -> RoomReply:
        """Read the temperature and the humidity, from a reply with units and time or from two bare numbers.

        °F is converted, and a bare number is taken for °C with a warning. The reply "0,0" means no sensor.
        """
        stamped = rf"[01],{self._channel},(?P<t>{DECIMAL}),(?P<unit>[CF]),(?P<humidity>{DECIMAL}),%(?:,\d+){{6}}"
        bare = f"(?P<bare_t>{DECIMAL}), *(?P<bare_humidity>{DECIMAL})"
        reply = self.ask(f"MEAS? {self._channel}", f"{stamped}|{bare}|0,0")
        if reply["bare_t"]:
            self.warn("its replies have no unit, and are taken to be in °C")
            return RoomReply(float(reply["bare_t"]), float(reply["bare_humidity"]), reply.string)
        if not reply["t"]:
            raise ChannelError(f"it has no sensor on channel {self._channel}", reply.string, code="no-sensor")
        if reply["unit"].upper() == "C":
            t_C = float(reply["t"])
        else:
            t_C = round((float(reply["t"]) - 32) / 1.8, 3)
        return RoomReply(t_C, float(reply["humidity"]), reply.string)
