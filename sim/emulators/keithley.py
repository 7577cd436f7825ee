from typing import ClassVar

from sim.emulators.base import Switch
from sim.emulators.scpi import ScpiMeter, switch

COMMON = {
    "function": Switch("FUNC?", '"VOLT:DC"', '"VOLT:AC"', ("CONF:VOLT:DC",), -0.01),
    "autozero": Switch("SYST:AZER:STAT?", "1", "0", ("SYST:AZER:STAT ON",), 20e-6),
    "null": switch("VOLT:REF:STAT", -100e-6),
    "filter": switch("VOLT:AVER:STAT", 100e-6),
    "maths": switch("CALC:STAT", 100e-6),
}


class Keithley2000(ScpiMeter):
    SERIAL = (4800, 8, "N")
    NUMBER, CARD, CLOSED = "2000", "0,200X-SCAN", "ROUT:CLOS:STAT?"
    ACCEPTED: ClassVar[set[str]] = {"VOLT:RANG:AUTO 0", "FORM:ELEM READ"}
    PANEL: ClassVar[dict[str, Switch]] = COMMON | {
        "hold": switch("HOLD:STAT", 100e-6),
        "decibels": Switch("UNIT:VOLT?", "V", "DB", ("UNIT:VOLT V",), 0.1),
    }

    def power_on(self) -> None:
        super().power_on()
        self.free_running = True
        if "scanner" in self.roles:
            self.bench.switch(set())

    def command_ends(self) -> bytes:
        return b"\r" if self.over_serial else b"\n"

    def reply(self, text: str, delay_s: float = 0.01, end: str | None = None) -> None:
        super().reply(text, delay_s, self.one_of("\r", "\r\n") if self.over_serial and end is None else end)

    def identity(self) -> str:
        return f"KEITHLEY INSTRUMENTS INC.,MODEL {self.NUMBER},{self.serial_number},A17  /A02  "

    def own(self, name: str, argument: str) -> bool:
        scans = "scanner" in self.roles
        if name == "*OPT?":  # a card may be fitted where another instrument is the scanner
            self.reply(self.CARD if scans else self.one_of("0,0", self.CARD))
        elif name == "SYST:FRSW?":
            self.reply("0" if scans else "1")
        elif name == self.CLOSED:
            self.reply(f"(@{','.join(map(str, sorted(self.bench.closed if scans else [])))})")
        elif name in ("ROUT:CLOS", "ROUT:OPEN:ALL"):
            if scans:
                self.bench.switch({int(argument.strip("(@)"))} if argument else set())
        elif name == "INIT:CONT":
            self.free_running = argument != "OFF"
        else:
            return False
        return True


class Keithley2010(Keithley2000):
    NUMBER = "2010"
    PANEL = Keithley2000.PANEL | {"ratio": switch("VOLT:RAT", 0.1)}


class Keithley2002(Keithley2000):
    NUMBER, CARD, RANGES_V = "2002", "MEM1,2001-SCAN", (0.2, 2, 20, 200)
    PANEL = COMMON
    digits = 4  # as its last user has left it

    def shown(self, volts: float) -> str:
        return f"{volts:+.{self.digits}f}E+00"

    def own(self, name: str, argument: str) -> bool:
        if name == "VOLT:DIG":
            self.digits = 8
        elif name == "*OPT?" and "scanner" not in self.roles:
            self.reply("MEM1,0")
        else:
            return super().own(name, argument)
        return True


class Keithley2700(Keithley2000):
    NUMBER, CARD, CLOSED = "2700", "7700,7700", "ROUT:CLOS?"
    PANEL = Keithley2000.PANEL | {"divider": switch("VOLT:IDIV")}
