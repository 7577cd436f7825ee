"""This emulates a 34401A multimeter, by its manual's summary of commands and by captured replies."""

from sim.emulators.base import Switch
from sim.emulators.keysight_344xx import KeysightMeter
from sim.emulators.scpi import LOW_INPUT_OHM, UNDEFINED, on_off_switch


class Keysight34401A(KeysightMeter):
    """The 34401A has a 10 MΩ input after every CONF. On a serial port it measures only in remote mode."""

    SERIAL = (9600, 7, "E")
    NO_ERROR = '+0,"No error"'
    OVERLOAD = "9.90000000E+37"
    PANEL = {
        "function": Switch("FUNC?", off='"VOLT"', on='"VOLT:RAT"', reset_by=("CONF:VOLT:DC 1",), shift=0.1),
        "autozero": Switch("ZERO:AUTO?", off="1", on="0", reset_by=("ZERO:AUTO ON",), shift=20e-6),
        "null": on_off_switch("CALC:STAT", shift_V=-100e-6),
        "divider": Switch("", reset_by=("INP:IMP:AUTO ON",)),
    }

    def power_on(self) -> None:
        """Go back to the usual state after switching on: local mode, and a 10 MΩ input."""
        super().power_on()
        self.has_high_input = False
        self.is_remote = False

    def identity(self) -> str:
        """Return the reply to *IDN?, which has no serial number."""
        return f"HEWLETT-PACKARD,34401A,0,{self.firmware(self.one_of('11-5-2', '6-4-2'))}"

    def input_ohm(self) -> float:
        """Return the input resistance, which is 10 MΩ unless the high one has been chosen."""
        return super().input_ohm() if self.has_high_input else LOW_INPUT_OHM

    def reply(self, text: str, delay_s: float = 0.01, end: str | None = None) -> None:
        """Queue a reply, which on a serial port ends with CR LF."""
        super().reply(text, delay_s, "\r\n" if self.over_serial and end is None else end)

    def handle(self, command: str) -> None:
        """Refuse what this model does not take, and keep track of its input. Handle the rest as every SCPI meter."""
        command = command.upper().lstrip(":")
        if command.startswith(("VOLT:NPLC", "VOLT:RANG")):
            self.errors.append(UNDEFINED)
        elif command == "READ?" and self.over_serial and not self.is_remote:
            self.errors.append('+550,"Command not allowed in local"')
        elif command.startswith("CONF:"):
            self.has_high_input = False
            super().handle(command)
        else:
            super().handle(command)

    def handle_for_model(self, name: str, argument: str) -> bool:
        """Go into remote mode, or set or tell the input resistance. Return whether the command was one of those."""
        if name == "SYST:REM":
            self.is_remote = True
        elif name == "INP:IMP:AUTO":
            self.has_high_input = argument in ("ON", "1")
        elif name == "INP:IMP:AUTO?":
            self.reply("1" if self.has_high_input and not self.is_on("divider") else "0")
        else:
            return False
        return True
