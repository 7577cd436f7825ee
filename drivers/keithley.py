"""These drivers read Keithley's 2000, 2010, 2002 and 2700 voltmeters, and switch the scanner cards inside them."""

import re
from typing import ClassVar

from drivers.base import ON, Setting
from drivers.links import Line
from drivers.roles import ChannelError, Identity, InstrumentError, Reading
from drivers.scpi import ScpiMeter

COMMON_SETTINGS = (
    Setting("another function is chosen", ":FUNC?", good='"VOLT(:DC)?"', known='"[A-Z:]+"'),
    Setting("autozero is off", ":SYST:AZER:STAT?", good=ON),
    Setting("REL is on", ":SENS:VOLT:REF:STAT?", cure=":SENS:VOLT:REF:STAT OFF"),
    Setting("the filter is on", ":SENS:VOLT:AVER:STAT?", cure=":SENS:VOLT:AVER:STAT OFF"),
    Setting("maths is on", ":CALC:STAT?", cure=":CALC:STAT OFF"),
)
HOLD = Setting("reading hold is on", ":SENS:HOLD:STAT?", cure=":SENS:HOLD:STAT OFF")
DECIBELS = Setting("it shows decibels", ":UNIT:VOLT?", good="V", known="V|DBM?", cure=":UNIT:VOLT V")
DIGITS = re.compile(r"\d+")


def _identity_pattern(models: str) -> str:
    """Return the pattern of a Keithley's reply to *IDN?, from the pattern of its model numbers."""
    return rf"KEITHLEY INSTRUMENTS[^,]*, *MODEL (?:{models}) *,.*"


class Keithley2000(ScpiMeter):
    """The 2000 fills two roles over one link: it is the voltmeter, and the card inside it is the scanner."""

    MODEL = "Keithley 2000"
    IDENTITY = _identity_pattern("2000")
    NPLC = 10
    ROOT = ":SENS:"
    LINE = Line("\n", timeout_s=10, baud=4800, serial_command_end="\r\n")
    CHANNELS = tuple(range(1, 11))
    SETTINGS: ClassVar[tuple[Setting, ...]] = (*COMMON_SETTINGS, HOLD, DECIBELS)
    CHANGES = "DC volts on a fixed range, 10 PLC, autozero, single triggers, readings without units"
    READING_S = 1.0
    READING = r"([+-]?\d\.\d+E[+-]?\d\d)(?:N?VDC(?:,.*)?)?"
    CLOSED_QUERY = ":ROUT:CLOS:STAT?"
    CARD = "SCAN"  # the pattern of a scanner card in the reply to *OPT?

    def setup_commands(self) -> list[str]:
        """Return the commands that set the meter up for reading cells."""
        return [
            "*CLS",
            ":CONF:VOLT:DC",
            ":INIT:CONT OFF",  # or :READ? returns an old reading
            ":SENS:VOLT:RANG:AUTO 0",
            f":SENS:VOLT:RANG {self.RANGE_V}",  # the range alone decides the input resistance
            f":SENS:VOLT:NPLC {self.NPLC}",
            ":SYST:AZER:STAT ON",
            ":FORM:ELEM READ",
        ]

    def connect(self) -> Identity:
        """Set the meter up, and open every channel if it says that it has a scanner card."""
        identity = super().connect()
        options = self.probe("*OPT?", r"[\w-]+(?:, *[\w-]+)*")
        self._may_have_card = True  # unless its options say otherwise
        if options:
            self._may_have_card = bool(re.search(self.CARD, options.string, re.IGNORECASE))
            if self._may_have_card:
                self._open_relays()
        return identity

    def open_all(self) -> None:
        """Open every channel, and confirm that the input switch is at REAR, where the scanner card is."""
        if not self._may_have_card:
            raise InstrumentError("the meter has no scanner card", code="no-scanner-card")
        self._open_relays()
        at_front = self.probe(":SYST:FRSW?", "[01]")
        if not at_front:
            self.warn("it does not know :SYST:FRSW?, so see to it yourself that its input switch is at REAR")
        elif int(at_front.string) == 1:
            message = "front panel: the input switch must be at REAR to reach the scanner card"
            raise InstrumentError(message, code="front-panel")

    def _open_relays(self) -> None:
        """Open every relay of the card, and raise InstrumentError if the meter says that one is still closed."""
        self.link.write(":ROUT:OPEN:ALL")
        if closed := self._ask_closed_channels():
            raise InstrumentError(f"channel {closed[0]} does not open", code="channel-does-not-open")

    def select(self, channel: int) -> None:
        """Open every channel and close this one. Raise ChannelError if the meter says that it has not closed alone."""
        self.open_all()
        self.link.write(f":ROUT:CLOS (@{channel})")  # which opens any other first
        closed = self._ask_closed_channels()
        if closed is not None and closed != [channel]:
            self.in_step()
            raise ChannelError(f"channel {channel} does not close", code="channel-does-not-close")

    def _ask_closed_channels(self) -> list[int] | None:
        """Return the channels that are closed. Warn and return None if this unit cannot tell."""
        reply = self.probe(self.CLOSED_QUERY, r"\(@([\d,: ]*)\)")
        if not reply:
            self.warn(f"it does not know {self.CLOSED_QUERY}, so a relay that sticks is seen only in the emfs")
            return None
        return [int(number) for number in DIGITS.findall(reply[1]) if int(number) != 0]  # 0 stands for none


class Keithley2010(Keithley2000):
    """The 2010 is driven as the 2000 is, and can also show a ratio."""

    MODEL = "Keithley 2010"
    IDENTITY = _identity_pattern("2010")
    SETTINGS = (*Keithley2000.SETTINGS, Setting("it shows a ratio", ":SENS:VOLT:RAT?", cure=":SENS:VOLT:RAT OFF"))


class Keithley2002(Keithley2000):
    """The 2002 and the 2001 have a 2 V range, and may put a status letter after a reading."""

    MODEL = "Keithley 2002"
    IDENTITY = _identity_pattern("200[12]M?")
    RANGE_V = 2
    SETTINGS = COMMON_SETTINGS
    CHANGES = f"{Keithley2000.CHANGES}, all digits"
    READING = r"([+-]?\d{1,3}\.\d+E[+-]?\d\d)(?:[NOR]VDC(?:,.*)?)?"

    def setup_commands(self) -> list[str]:
        """Return the 2000's commands, and one for all digits, because this model sends only those that it shows."""
        return [*super().setup_commands(), ":SENS:VOLT:DIG MAX"]

    def read_voltage(self) -> Reading:
        """Return a new reading, unless its status letter says that it is an overload (O) or relative (R)."""
        reading = super().read_voltage()
        status = re.search(r"\d([OR])VDC", reading.raw.upper())
        if not status:
            return reading
        if status[1] == "O":
            raise ChannelError("overload", reading.raw, code="overload")
        raise InstrumentError("front panel: REL is on", code="front-panel")


class Keithley2700(Keithley2000):
    """The 2700 and its kin have two slots for 77xx cards, and a 10 MΩ divider that must be off."""

    MODEL = "Keithley 2700"
    IDENTITY = _identity_pattern("27[05][01]")
    LINE = Line("\n", timeout_s=10, baud=4800, xon_xoff=True, serial_command_end="\r")
    CHANNELS = (*range(101, 141), *range(201, 241))
    SETTINGS = (*Keithley2000.SETTINGS, Setting("the input is 10 MΩ", ":SENS:VOLT:IDIV?", cure=":SENS:VOLT:IDIV OFF"))
    CLOSED_QUERY = ":ROUT:CLOS?"
    CARD = r"77\d\d"
