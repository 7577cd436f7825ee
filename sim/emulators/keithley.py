"""These emulate Keithley's 2000, 2010, 2002 and 2700 voltmeters, with the scanner cards inside them."""

from typing import ClassVar

from sim.emulators.base import Switch
from sim.emulators.scpi import ScpiMeter, on_off_switch

COMMON_PANEL = {
    "function": Switch("FUNC?", off='"VOLT:DC"', on='"VOLT:AC"', reset_by=("CONF:VOLT:DC",), shift=-0.01),
    "autozero": Switch("SYST:AZER:STAT?", off="1", on="0", reset_by=("SYST:AZER:STAT ON",), shift=20e-6),
    "null": on_off_switch("VOLT:REF:STAT", shift_V=-100e-6),
    "filter": on_off_switch("VOLT:AVER:STAT", shift_V=100e-6),
    "maths": on_off_switch("CALC:STAT", shift_V=100e-6),
}


class Keithley2000(ScpiMeter):
    """The 2000 runs freely until it is told not to. Its card moves the bench's relays only if it is the scanner."""

    SERIAL = (4800, 8, "N")
    NUMBER = "2000"
    OPTIONS_WITH_CARD = "0,200X-SCAN"
    CLOSED_QUERY = "ROUT:CLOS:STAT?"
    ACCEPTED: ClassVar[set[str]] = {"VOLT:RANG:AUTO 0", "FORM:ELEM READ"}
    PANEL: ClassVar[dict[str, Switch]] = COMMON_PANEL | {
        "hold": on_off_switch("HOLD:STAT", shift_V=100e-6),
        "decibels": Switch("UNIT:VOLT?", off="V", on="DB", reset_by=("UNIT:VOLT V",), shift=0.1),
    }

    def power_on(self) -> None:
        """Go back to the usual state after switching on: running freely, with every relay of its card open."""
        super().power_on()
        self.free_running = True
        if "scanner" in self.roles:
            self.bench.switch(set())

    def command_ends(self) -> bytes:
        """Return the byte that ends a command: CR on a serial port, and LF over GPIB."""
        return b"\r" if self.over_serial else b"\n"

    def reply(self, text: str, delay_s: float = 0.01, end: str | None = None) -> None:
        """Queue a reply, which on a serial port ends with CR or with CR LF, by the dialect."""
        if self.over_serial and end is None:
            end = self.one_of("\r", "\r\n")
        super().reply(text, delay_s, end)

    def identity(self) -> str:
        """Return the reply to *IDN?."""
        return f"KEITHLEY INSTRUMENTS INC.,MODEL {self.NUMBER},{self.serial_number},A17  /A02  "

    def handle_for_model(self, name: str, argument: str) -> bool:
        """Obey a command for the scanner card, the input switch or the trigger, and return whether it was one."""
        is_scanner = "scanner" in self.roles
        if name == "*OPT?":  # a card may be fitted where another instrument is the scanner
            has_card = is_scanner or self.one_of(False, True)
            self.reply(self.OPTIONS_WITH_CARD if has_card else "0,0")
        elif name == "SYST:FRSW?":
            self.reply("0" if is_scanner else "1")
        elif name == self.CLOSED_QUERY:
            closed = sorted(self.bench.closed) if is_scanner else []
            self.reply(f"(@{','.join(map(str, closed))})")
        elif name in ("ROUT:CLOS", "ROUT:OPEN:ALL"):
            if is_scanner:
                self.bench.switch({int(argument.strip("(@)"))} if argument else set())
        elif name == "INIT:CONT":
            self.free_running = argument != "OFF"
        else:
            return False
        return True


class Keithley2010(Keithley2000):
    """The 2010 is a 2000 that can also show a ratio."""

    NUMBER = "2010"
    PANEL = Keithley2000.PANEL | {"ratio": on_off_switch("VOLT:RAT", shift_V=0.1)}


class Keithley2002(Keithley2000):
    """The 2002 has other ranges, and sends only the digits that it shows."""

    NUMBER = "2002"
    OPTIONS_WITH_CARD = "MEM1,2001-SCAN"
    RANGES_V = (0.2, 2, 20, 200)
    PANEL = COMMON_PANEL
    digits = 4  # as its last user has left it

    def format_reading(self, volts: float) -> str:
        """Return a reading with as many decimals as the meter shows."""
        return f"{volts:+.{self.digits}f}E+00"

    def handle_for_model(self, name: str, argument: str) -> bool:
        """Obey the command for all digits, or one of the 2000's, and return whether it was either.

        A 2002 that is not the scanner has no card.
        """
        if name == "VOLT:DIG":
            self.digits = 8
        elif name == "*OPT?" and "scanner" not in self.roles:
            self.reply("MEM1,0")
        else:
            return super().handle_for_model(name, argument)
        return True


class Keithley2700(Keithley2000):
    """The 2700 has two 7700 cards, and a divider that makes its input 10 MΩ."""

    NUMBER = "2700"
    OPTIONS_WITH_CARD = "7700,7700"
    CLOSED_QUERY = "ROUT:CLOS?"
    PANEL = Keithley2000.PANEL | {"divider": on_off_switch("VOLT:IDIV")}

    def handle_for_model(self, name: str, argument: str) -> bool:
        """Name an empty slot NONE, obey any other of the 2000's commands, and return whether it was one."""
        if name == "*OPT?" and "scanner" in self.roles:
            uses_second_slot = any(channel > 200 for cell in self.bench.spec.cells for channel in cell.channels)
            self.reply(self.OPTIONS_WITH_CARD if uses_second_slot else "7700,NONE")
            return True
        return super().handle_for_model(name, argument)
