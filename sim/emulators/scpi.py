"""The emulated voltmeters that speak SCPI have this in common."""

from typing import ClassVar

from sim.emulators.base import Emulator, Switch

UNDEFINED = '-113,"Undefined header"'
LOW_INPUT_OHM = 1e7
HIGH_INPUT_OHM = 1e11
OVER_RANGE = 1.2  # a range reads up to this multiple of its name
NOISE_V = 3e-6  # at one power-line cycle
READING_S_PER_CYCLE = 0.065
LONGEST_READING_S = 4


def on_off_switch(header: str, shift_V: float = 0) -> Switch:
    """Return a switch that "HEADER?" asks for and "HEADER OFF" resets."""
    return Switch(f"{header}?", reset_by=(f"{header} OFF",), shift=shift_V)


class ScpiMeter(Emulator):
    """This voltmeter knows the commands that all our SCPI models share. A model adds its `identity` and its own."""

    END = "\n"
    SPEAKS_SCPI = True
    WRONG_KIND = "+1.00000000E+02"  # as a resistance would read
    RANGES_V: ClassVar[tuple[float, ...]] = (0.1, 1, 10, 100)
    ACCEPTED: ClassVar[set[str]] = set()  # commands that have no effect here, and give no error
    NO_ERROR: ClassVar[str] = '0,"No error"'
    OVERLOAD: ClassVar[str] = "9.9E37"

    def power_on(self) -> None:
        """Go back to the 100 V range and one power-line cycle, with no errors."""
        self.range_V = 100.0
        self.nplc = 1.0
        self.free_running = False
        self.errors: list[str] = []
        self.last_V = 0.0

    def identity(self) -> str:
        """Return the reply to *IDN?."""
        raise NotImplementedError

    def input_ohm(self) -> float:
        """Return the input resistance, which is 10 MΩ on a range above 20 V or with the divider on."""
        return LOW_INPUT_OHM if self.range_V > 20 or self.is_on("divider") else HIGH_INPUT_OHM

    def format_reading(self, volts: float) -> str:
        """Return a reading as this model sends it."""
        return f"{volts:+.8E}"

    def format_setting(self, value: float, decimals: int) -> str:
        """Return a range or an integration time as this model sends it. A Keithley sends that many decimals."""
        return f"{value:.{decimals}f}"

    def configuration(self) -> str:
        """Return the reply to CONF?. A Keithley names only its function."""
        return '"VOLT:DC"'

    def handle(self, command: str) -> None:
        """Obey one SCPI command. One that the model does not know leaves an error in its queue."""
        command = command.upper().lstrip(":").removeprefix("SENS:")
        if command.startswith("VOLT:DC:"):  # DC may be left out
            command = command.replace("DC:", "", 1)
        if self.panel(command):
            return
        name, _, argument = command.partition(" ")
        if name == "READ?":
            self._send_reading()
        elif name == "SYST:ERR?":
            self.reply(self.errors.pop(0) if self.errors else self.NO_ERROR)
        elif name == "VOLT:NPLC?":
            self.reply(self.format_setting(self.nplc, decimals=2))
        elif name == "VOLT:RANG?":
            self.reply(self.format_setting(self.range_V, decimals=6))
        elif name == "CONF?":
            self.reply(self.configuration())
        elif name == "*IDN?":
            self.reply(self.identity())
        elif name == "VOLT:NPLC":
            self.nplc = float(argument)
        elif name == "VOLT:RANG":
            self._choose_range(argument)
        elif name == "CONF:VOLT:DC":
            self._choose_range(argument)
            self.nplc = 1
        elif name == "*CLS":
            self.errors.clear()
        else:
            was_handled = self.handle_for_model(name, argument)
            if not was_handled and not self._is_accepted(command):
                self.errors.append(UNDEFINED)

    def _choose_range(self, argument: str) -> None:
        """Choose the smallest range that holds the volts with which the argument begins, or 100 V if it has none."""
        volts, _, _ = argument.partition(",")
        wanted_V = float(volts) if volts else 100
        self.range_V = next(range_V for range_V in self.RANGES_V if range_V >= wanted_V)

    def _is_accepted(self, command: str) -> bool:
        """Return whether the model takes a command without an error: as one of ACCEPTED, or as a switch's reset."""
        return command in self.ACCEPTED or any(command in switch.reset_by for switch in self.PANEL.values())

    def handle_for_model(self, name: str, argument: str) -> bool:
        """Obey a command that only this model has, and return whether it was one. This default knows none."""
        return False

    def _send_reading(self) -> None:
        """Measure and send the voltage, or an overload. A meter that runs freely sends its last, with an error."""
        if self.free_running:
            self.errors.append('-213,"Init ignored"')
        else:
            self.last_V = self.bench.voltmeter_V(self.input_ohm(), self.nplc, noise_V=NOISE_V) + self.shift()
        if abs(self.last_V) > OVER_RANGE * self.range_V or self.strikes("overload"):
            text = f"+{self.OVERLOAD}"
        elif self.strikes("negative-overload"):
            text = f"-{self.OVERLOAD}"
        else:
            text = self.format_reading(self.last_V)
        self.measurement(text, delay_s=min(READING_S_PER_CYCLE * self.nplc, LONGEST_READING_S))
