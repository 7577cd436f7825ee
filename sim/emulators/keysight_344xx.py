"""These emulate Keysight's 34420A nanovoltmeter, and its Truevolt multimeters."""

import re

from sim.emulators.base import Switch
from sim.emulators.scpi import LOW_INPUT_OHM, ScpiMeter, on_off_switch

CONFIGURING = ("CONF:VOLT:DC 1", "CONF:VOLT:DC 1,DEF,(@FRONT1)", "CONF:VOLT:DC 1,DEF,(@FRONT2)")
OF_ONE_INPUT = re.compile(r":?(?:SENS(?P<input>[12])?:)?(?P<command>VOLT(?::DC)?:(?:RANG|NULL).*)")
UNUSED_RANGE_V = 10
COMMON_PANEL = {
    "function": Switch("FUNC?", off='"VOLT"', on='"VOLT:RAT"', reset_by=CONFIGURING, shift=0.1),
    "null": on_off_switch("VOLT:NULL:STAT", shift_V=-100e-6),
}


class KeysightMeter(ScpiMeter):
    """Keysight's meters send their settings in scientific notation."""

    def format_setting(self, value: float, decimals: int) -> str:
        """Return a range or an integration time as it was captured from a 34420A."""
        return f"{value:+.8E}"

    def configuration(self) -> str:
        """Return the function, the range and the resolution. Their layout and the resolution are unconfirmed."""
        return f'"VOLT {self.range_V:+.8E},{self.range_V * 1e-7:+.8E}"'


class Keysight34420A(KeysightMeter):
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

    def handle(self, command: str) -> None:
        """Obey one command. The input that is not in use keeps its own range and null, whatever it is told."""
        addressed = OF_ONE_INPUT.fullmatch(command.upper())
        if not addressed:
            super().handle(command)
        elif int(addressed["input"] or 1) == self.options.get("channel", 1):
            super().handle(addressed["command"])
        elif command.endswith("?"):
            self.reply(self.format_setting(UNUSED_RANGE_V, decimals=6) if "RANG" in addressed["command"] else "0")

    def handle_for_model(self, name: str, argument: str) -> bool:
        """Tell the chosen input, or go into remote mode. Return whether the command was one of those two."""
        if name == "ROUT:TERM?":
            is_second_input = self.options.get("channel") == 2
            if self.is_on("input"):  # someone has chosen the other one
                is_second_input = not is_second_input
            self.reply("FRON2" if is_second_input else "FRON")
            return True
        if name == "SYST:REM":
            self.is_remote = True
            return True
        return False


class Keysight34465A(KeysightMeter):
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
        if command == "*OPT?":
            self.reply("0")  # unconfirmed: no options
            return
        if command == "VOLT:IMP:AUTO ON":
            self.has_high_input = True
        elif command.startswith("CONF"):
            self.has_high_input = False
        super().handle(command)


class Keysight34470A(Keysight34465A):
    """The 34470A differs from the 34465A only in its name."""

    NUMBER = "34470A"


class Keysight34461A(Keysight34465A):
    """The 34461A has no smoothing filter, and takes a query about one for an error."""

    PANEL = {name: switch for name, switch in Keysight34465A.PANEL.items() if name != "filter"}

    def identity(self) -> str:
        """Return the reply to *IDN?, as one of two captured units gave it."""
        return self.one_of(
            f"Keysight Technologies,34461A,{self.serial_number},A.02.14-02.40-02.14-00.49-01-01",
            f"Agilent Technologies,34461A,{self.serial_number},A.01.08-02.22-00.08-00.35-01-01",
        )
