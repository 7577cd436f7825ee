"""Keithley's 2000, 2010, 2002 and 2700 voltmeters, and the scanner cards inside them: one link, two roles."""

import re
from typing import ClassVar

from drivers.base import ON, Setting
from drivers.links import Line
from drivers.roles import ChannelError, Identity, InstrumentError, Reading
from drivers.scpi import ScpiMeter

COMMON = (
    Setting("another function is chosen", ":FUNC?", '"VOLT(:DC)?"', '"[A-Z:]+"'),
    Setting("autozero is off", ":SYST:AZER:STAT?", ON),
    Setting("REL is on", ":SENS:VOLT:REF:STAT?", cure=":SENS:VOLT:REF:STAT OFF"),
    Setting("the filter is on", ":SENS:VOLT:AVER:STAT?", cure=":SENS:VOLT:AVER:STAT OFF"),
    Setting("maths is on", ":CALC:STAT?", cure=":CALC:STAT OFF"),
)
HOLD = Setting("reading hold is on", ":SENS:HOLD:STAT?", cure=":SENS:HOLD:STAT OFF")
DECIBELS = Setting("it shows decibels", ":UNIT:VOLT?", "V", "V|DBM?", cure=":UNIT:VOLT V")


def _identity(models: str) -> str:
    return rf"KEITHLEY INSTRUMENTS[^,]*, *MODEL (?:{models}) *,.*"


class Keithley2000(ScpiMeter):
    MODEL, IDENTITY, NPLC, ROOT = "Keithley 2000", _identity("2000"), 10, ":SENS:"
    LINE = Line("\n", timeout_s=10, baud=4800, serial_command_end="\r\n")
    CHANNELS = tuple(range(1, 11))
    SETTINGS: ClassVar[tuple[Setting, ...]] = (*COMMON, HOLD, DECIBELS)
    CHANGES = "DC volts on a fixed range, 10 PLC, autozero, single triggers, readings without units"
    READING_S = 1.0
    READING = r"([+-]?\d\.\d+E[+-]?\d\d)(?:N?VDC(?:,.*)?)?"
    CLOSED, CARD = ":ROUT:CLOS:STAT?", "SCAN"

    def setup(self) -> list[str]:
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
        identity, options = super().connect(), self.probe("*OPT?", r"[\w-]+(?:, *[\w-]+)*")
        self._has_card = not options or bool(re.search(self.CARD, options.string, re.IGNORECASE))
        if options and self._has_card:
            self._open_all()
        return identity

    def open_all(self) -> None:
        if not self._has_card:
            raise InstrumentError("the meter has no scanner card", code="no-scanner-card")
        self._open_all()
        if not (front := self.probe(":SYST:FRSW?", "[01]")):
            self.warn("it does not know :SYST:FRSW?, so see to it yourself that its input switch is at REAR")
        elif int(front.string):
            raise InstrumentError(
                "front panel: the input switch must be at REAR to reach the scanner card", code="front-panel"
            )

    def _open_all(self) -> None:
        self.link.write(":ROUT:OPEN:ALL")
        if closed := self._closed():
            raise InstrumentError(f"channel {closed[0]} does not open", code="channel-does-not-open")

    def select(self, channel: int) -> None:
        self.open_all()
        self.link.write(f":ROUT:CLOS (@{channel})")  # which opens any other first
        if self._closed() not in ([channel], None):
            self.in_step()
            raise ChannelError(f"channel {channel} does not close", code="channel-does-not-close")

    def _closed(self) -> list[int] | None:
        if not (found := self.probe(self.CLOSED, r"\(@([\d,: ]*)\)")):
            self.warn(f"it does not know {self.CLOSED}, so a relay that sticks is seen only in the emfs")
            return None
        return [int(number) for number in re.findall(r"\d+", found[1]) if int(number)]


class Keithley2010(Keithley2000):
    MODEL, IDENTITY = "Keithley 2010", _identity("2010")
    SETTINGS = (*Keithley2000.SETTINGS, Setting("it shows a ratio", ":SENS:VOLT:RAT?", cure=":SENS:VOLT:RAT OFF"))


class Keithley2002(Keithley2000):
    """Also the 2001."""

    MODEL, IDENTITY, RANGE_V = "Keithley 2002", _identity("200[12]M?"), 2
    SETTINGS = COMMON
    CHANGES = f"{Keithley2000.CHANGES}, all digits"
    READING = r"([+-]?\d{1,3}\.\d+E[+-]?\d\d)(?:[NOR]VDC(?:,.*)?)?"

    def setup(self) -> list[str]:
        return [*super().setup(), ":SENS:VOLT:DIG MAX"]  # it sends only the digits that it shows

    def read_voltage(self) -> Reading:
        if status := re.search(r"\d([OR])VDC", (reading := super().read_voltage()).raw.upper()):
            raise (
                ChannelError("overload", reading.raw, code="overload")
                if status[1] == "O"
                else InstrumentError("front panel: REL is on", code="front-panel")
            )
        return reading


class Keithley2700(Keithley2000):
    MODEL, IDENTITY = "Keithley 2700", _identity("27[05][01]")
    LINE = Line("\n", timeout_s=10, baud=4800, xon_xoff=True, serial_command_end="\r")
    CHANNELS = tuple(slot + n for slot in (100, 200) for n in range(1, 41))
    SETTINGS = (*Keithley2000.SETTINGS, Setting("the input is 10 MΩ", ":SENS:VOLT:IDIV?", cure=":SENS:VOLT:IDIV OFF"))
    CLOSED, CARD = ":ROUT:CLOS?", r"77\d\d"
