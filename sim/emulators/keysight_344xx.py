from sim.emulators.base import Switch
from sim.emulators.scpi import ScpiMeter, switch

CONFIGURING = ("CONF:VOLT:DC 1", "CONF:VOLT:DC 1,DEF,(@FRONT1)", "CONF:VOLT:DC 1,DEF,(@FRONT2)")
COMMON = {
    "function": Switch("FUNC?", '"VOLT"', '"VOLT:RAT"', CONFIGURING, 0.1),
    "null": switch("VOLT:NULL:STAT", -100e-6),
}


class Keysight34420A(ScpiMeter):
    SERIAL = (9600, 7, "E")
    NO_ERROR, OVERLOAD = '+0,"No error"', "9.90000000E+37"
    PANEL = COMMON | {
        "filter": switch("INP:FILT:STAT", 100e-6),
        "maths": switch("CALC:STAT", 100e-6),
        "input": Switch("", reset_by=CONFIGURING, shift=0.1),
    }
    remote = False

    def identity(self) -> str:
        return f"HEWLETT-PACKARD,34420A,0,{self.firmware('10.0-5.0-3.0')}"

    def reply(self, text: str, delay_s: float = 0.01, end: str | None = None) -> None:
        if self.remote or not self.over_serial:
            super().reply(text, delay_s, "\r\n" if self.over_serial and end is None else end)

    def own(self, name: str, argument: str) -> bool:
        if name == "ROUT:TERM?":
            self.reply("FRON2" if (self.options.get("channel") == 2) != self.is_on("input") else "FRON1")
        self.remote |= name == "SYST:REM"
        return name in ("ROUT:TERM?", "SYST:REM")


class Keysight34465A(ScpiMeter):
    NUMBER, NO_ERROR, OVERLOAD = "34465A", '+0,"No error"', "9.90000000E+37"
    PANEL = COMMON | {
        "autozero": Switch("VOLT:ZERO:AUTO?", "1", "0", ("VOLT:ZERO:AUTO ON",), 20e-6),
        "maths": switch("CALC:SCAL:STAT", 100e-6),
        "filter": switch("CALC:SMO:STAT", 100e-6),
        "divider": Switch("", reset_by=("VOLT:IMP:AUTO ON",)),
    }

    def power_on(self) -> None:
        super().power_on()
        self.high = False

    def identity(self) -> str:
        maker = self.one_of(f"Keysight Technologies,{self.NUMBER}", "Agilent Technologies,34410A")
        return f"{maker},{self.serial_number},A.02.14-02.40-02.14-00.49-03-01"

    def input_ohm(self) -> float:
        return super().input_ohm() if self.high else 1e7

    def handle(self, command: str) -> None:
        self.high = (self.high or command == "VOLT:IMP:AUTO ON") and not command.startswith("CONF")
        if command == "VOLT:IMP:AUTO?":
            return self.reply(str(int(self.high and not self.is_on("divider"))))
        super().handle(command)


class Keysight34470A(Keysight34465A):
    NUMBER = "34470A"
