"""These emulate Keysight's 34420A nanovoltmeter, and its 34465A and 34470A."""

from sim.emulators.base import Switch
from sim.emulators.scpi import LOW_INPUT_OHM, ScpiMeter, on_off_switch

CONFIGURING = ("CONF:VOLT:DC 1", "CONF:VOLT:DC 1,DEF,(@FRONT1)", "CONF:VOLT:DC 1,DEF,(@FRONT2)")
COMMON_PANEL = {
    "function": Switch("FUNC?", off='"VOLT"', on='"VOLT:RAT"', reset_by=CONFIGURING, shift=0.1),
    "null": on_off_switch("VOLT:NULL:STAT", shift_V=-100e-6),
}


class Keysight34420A(ScpiMeter):
    """The 34420A has two inputs. On a serial port it answers only in remote mode."""

    SERIAL = (9600, 7, "E")
    NO_ERROR = '+0,"No error"'
    OVERLOAD = "9.90000000E+37"
    PANEL = COMMON_PANEL | {
        "filter": on_off_switch("INP:FILT:STAT", shift_V=100e-6),
        "maths": on_off_switch("CALC:STAT", shift_V=100e-6),
        "input": Switch("", reset_by=CONFIGURING, shift=0.1),
    }
    is_remote = False

    def identity(self) -> str:
        """Return the reply to *IDN?, which has no serial number."""
        return f"HEWLETT-PACKARD,34420A,0,{self.firmware('10.0-5.0-3.0')}"

    def reply(self, text: str, delay_s: float = 0.01, end: str | None = None) -> None:
        """Queue a reply. On a serial port it ends with CR LF, and is sent only in remote mode."""
        if not self.over_serial:
            super().reply(text, delay_s, end)
        elif self.is_remote:
            super().reply(text, delay_s, "\r\n" if end is None else end)

    def handle_for_model(self, name: str, argument: str) -> bool:
        """Tell the chosen input, or go into remote mode. Return whether the command was one of those two."""
        if name == "ROUT:TERM?":
            is_second_input = self.options.get("channel") == 2
            if self.is_on("input"):  # someone has chosen the other one
                is_second_input = not is_second_input
            self.reply("FRON2" if is_second_input else "FRON1")
            return True
        if name == "SYST:REM":
            self.is_remote = True
            return True
        return False


class Keysight34465A(ScpiMeter):
    """The 34465A has a 10 MΩ input until it is told otherwise, and again after every CONF."""

    NUMBER = "34465A"
    NO_ERROR = '+0,"No error"'
    OVERLOAD = "9.90000000E+37"
    PANEL = COMMON_PANEL | {
        "autozero": Switch("VOLT:ZERO:AUTO?", off="1", on="0", reset_by=("VOLT:ZERO:AUTO ON",), shift=20e-6),
        "maths": on_off_switch("CALC:SCAL:STAT", shift_V=100e-6),
        "filter": on_off_switch("CALC:SMO:STAT", shift_V=100e-6),
        "divider": Switch("", reset_by=("VOLT:IMP:AUTO ON",)),
    }

    def power_on(self) -> None:
        """Go back to the usual state after switching on, with a 10 MΩ input."""
        super().power_on()
        self.has_high_input = False

    def identity(self) -> str:
        """Return the reply to *IDN?. In one dialect the meter calls itself a 34410A."""
        maker_and_model = self.one_of(f"Keysight Technologies,{self.NUMBER}", "Agilent Technologies,34410A")
        return f"{maker_and_model},{self.serial_number},A.02.14-02.40-02.14-00.49-03-01"

    def input_ohm(self) -> float:
        """Return the input resistance, which is 10 MΩ unless the high one has been chosen."""
        return super().input_ohm() if self.has_high_input else LOW_INPUT_OHM

    def handle(self, command: str) -> None:
        """Keep track of the input resistance and answer its query. Handle other commands as every SCPI meter does."""
        if command == "VOLT:IMP:AUTO?":
            self.reply("1" if self.has_high_input and not self.is_on("divider") else "0")
            return
        if command == "VOLT:IMP:AUTO ON":
            self.has_high_input = True
        elif command.startswith("CONF"):
            self.has_high_input = False
        super().handle(command)


class Keysight34470A(Keysight34465A):
    """The 34470A differs from the 34465A only in its name."""

    NUMBER = "34470A"
