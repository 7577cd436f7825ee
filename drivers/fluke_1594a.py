"""This driver reads the Fluke 1594A and 1595A Super-Thermometers."""

from drivers.base import NUMBER, Driver, celsius
from drivers.links import Line, Link
from drivers.resistance import asks_for_ohms, ohms
from drivers.roles import Identity, InstrumentError, Reading

MEASURING_BIT = 16  # "is measuring" in the condition register, and "has a new reading" in the event register
WAIT_S = 30


class Fluke1594A(Driver):
    """The 1594A measures by itself, and is asked for one channel. For °C, it converts by its own coefficients."""

    LINE = Line("\r")
    CHANGES = "°C; it is started if it is not measuring"
    ANY_CASE = True

    def __init__(self, link: Link, channel: int = 1, unit: str = "C") -> None:
        """Take the bench file's channel and unit, and raise ValueError for one that it does not have."""
        if type(channel) is not int or not 1 <= channel <= 24:
            raise ValueError("channel must be a whole number from 1 to 24")
        super().__init__(link)
        self.in_ohms = asks_for_ohms(unit)
        if self.in_ohms:
            self.changes = f"channel {channel} gives its resistance; it is started if it is not measuring"
        self._channel = channel
        self._reading_pattern = rf"({NUMBER}),([CFKOR]),{channel},(?P<stamp>\d{{4}}-\d\d-\d\d \d\d:\d\d:\d\d)"
        self._last_stamp = ""

    def connect(self) -> Identity:
        """Check the identity, set the unit, and start the thermometer if it is not measuring."""
        self.start()
        identity = self.ask("*IDN?", r"(?:.*[ ,])?(159[45])A?(?:[ ,].*)?")
        # UNIT:TEMP is unconfirmed, but the unit letter of every reading is checked.
        self.link.write(f"CALC{self._channel}:TYPE RES" if self.in_ohms else "UNIT:TEMP C")
        if not self._has_measuring_bit("STAT:OPER:COND?"):
            self.link.write("INIT:CONT 1")
            self.link.clock.sleep(1)
            if not self._has_measuring_bit("STAT:OPER:COND?"):
                raise InstrumentError("the thermometer is not measuring", code="not-measuring")
        return Identity(f"Fluke {identity[1]}A", identity.string)

    def _has_measuring_bit(self, query: str) -> bool:
        """Ask for a status register, and return whether its measuring bit is set."""
        register = int(self.ask(query, r"\+?\d{1,5}").string)
        return bool(register & MEASURING_BIT)

    def read_temperature(self) -> Reading:
        """Wait for a reading with a new time stamp, and return it unless the thermometer doubts it.

        The thermometer is asked once a second. After WAIT_S tries, its reading counts as stale.
        """
        for _ in range(WAIT_S):
            if self._has_measuring_bit("STAT:OPER?"):  # a fetch with nothing to fetch gets no reply at all
                reply = self.ask(f"FETCH? {self._channel}", self._reading_pattern)
                if reply["stamp"] != self._last_stamp:  # the new reading may be another channel's
                    self._last_stamp = reply["stamp"]
                    self.confirm("STAT:QUES:COND?", 0, "the thermometer doubts its reading")
                    return ohms(reply) if self.in_ohms else celsius(reply)
            self.link.clock.sleep(1)
        raise InstrumentError(f"stale: no new reading on channel {self._channel} for {WAIT_S} s", code="stale-reading")
