"""Fluke 1594A and 1595A Super-Thermometers. The probe's conversion is set on the instrument."""

from drivers.base import NUMBER, Driver, celsius
from drivers.links import Line, Link
from drivers.roles import Identity, InstrumentError, Reading

NEW_READING = 16
WAIT_S = 30


class Fluke1594A(Driver):
    LINE = Line("\r")
    CHANGES, ANY_CASE = "°C; it is started if it is not measuring", True

    def __init__(self, link: Link, channel: int = 1) -> None:
        if type(channel) is not int or not 1 <= channel <= 24:
            raise ValueError("channel must be a whole number from 1 to 24")
        super().__init__(link)
        self._channel = channel
        self._last_stamp = ""

    def connect(self) -> Identity:
        self.start()
        identity = self.ask("*IDN?", r"(?:.*[ ,])?(159[45])A?(?:[ ,].*)?")
        self.link.write("UNIT:TEMP C")  # unconfirmed; the unit letter of every reading is checked
        if not self._flag("STAT:OPER:COND?"):
            self.link.write("INIT:CONT 1")
            self.link.clock.sleep(1)
            if not self._flag("STAT:OPER:COND?"):
                raise InstrumentError("the thermometer is not measuring", code="not-measuring")
        return Identity(f"Fluke {identity[1]}A", identity.string)

    def _flag(self, query: str) -> bool:
        return bool(int(self.ask(query, r"\+?\d{1,5}").string) & NEW_READING)

    def read_temperature(self) -> Reading:
        for _ in range(WAIT_S):  # a fetch with nothing to fetch gets no reply at all
            if self._flag("STAT:OPER?"):
                pattern = rf"({NUMBER}),([CFKOR]),{self._channel},(\d{{4}}-\d\d-\d\d \d\d:\d\d:\d\d)"
                reply = self.ask(f"FETCH? {self._channel}", pattern)
                if reply[3] != self._last_stamp:  # the new reading may be another channel's
                    self._last_stamp = reply[3]
                    self.confirm("STAT:QUES:COND?", 0, "the thermometer doubts its reading")
                    return celsius(reply)
            self.link.clock.sleep(1)
        raise InstrumentError(f"stale: no new reading on channel {self._channel} for {WAIT_S} s", code="stale-reading")
