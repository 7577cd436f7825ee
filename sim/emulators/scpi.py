"""What the voltmeters that speak SCPI have in common."""

from typing import ClassVar

from sim.emulators.base import Emulator, Switch

UNDEFINED = '-113,"Undefined header"'


def switch(header: str, shift_V: float = 0) -> Switch:
    return Switch(f"{header}?", reset_by=(f"{header} OFF",), shift=shift_V)


class ScpiMeter(Emulator):
    END = "\n"
    WRONG_KIND = "+1.00000000E+02"  # as a resistance would read
    RANGES_V: ClassVar[tuple[float, ...]] = (0.1, 1, 10, 100)
    ACCEPTED: ClassVar[set[str]] = set()
    NO_ERROR: ClassVar[str] = '0,"No error"'
    OVERLOAD: ClassVar[str] = "9.9E37"

    def power_on(self) -> None:
        self.range_V, self.nplc, self.free_running = 100.0, 1.0, False
        self.errors: list[str] = []
        self.last_V = 0.0

    def identity(self) -> str:
        raise NotImplementedError

    def input_ohm(self) -> float:
        return 1e7 if self.range_V > 20 or self.is_on("divider") else 1e11

    def shown(self, volts: float) -> str:
        return f"{volts:+.8E}"

    def handle(self, command: str) -> None:
        command = command.upper().lstrip(":").removeprefix("SENS:")
        name, _, argument = command.partition(" ")
        if self.panel(command):
            return
        if name == "READ?":
            self._read()
        elif name == "SYST:ERR?":
            self.reply(self.errors.pop(0) if self.errors else self.NO_ERROR)
        elif name == "VOLT:NPLC?":
            self.reply(f"{self.nplc:.2f}")
        elif name == "VOLT:RANG?":
            self.reply(f"{self.range_V:.6f}")
        elif name == "*IDN?":
            self.reply(self.identity())
        elif name == "VOLT:NPLC":
            self.nplc = float(argument)
        elif name in ("VOLT:RANG", "CONF:VOLT:DC"):
            wanted_V = float(argument.partition(",")[0] or 100)
            self.range_V = next(range_V for range_V in self.RANGES_V if range_V >= wanted_V)
            self.nplc = self.nplc if name == "VOLT:RANG" else 1
        elif name == "*CLS":
            self.errors.clear()
        elif not (self.own(name, argument) or command in self.ACCEPTED or self._resets(command)):
            self.errors.append(UNDEFINED)

    def _resets(self, command: str) -> bool:
        return any(command in each.reset_by for each in self.PANEL.values())

    def own(self, name: str, argument: str) -> bool:
        """Whether it was a command of this model's."""
        return False

    def _read(self) -> None:
        if self.free_running:  # the number is not newly triggered
            self.errors.append('-213,"Init ignored"')
        else:
            self.last_V = self.bench.voltmeter_V(self.input_ohm(), self.nplc, noise_V=3e-6) + self.shift()
        if abs(self.last_V) > 1.2 * self.range_V or self.strikes("overload"):
            text = f"+{self.OVERLOAD}"
        else:
            text = f"-{self.OVERLOAD}" if self.strikes("negative-overload") else self.shown(self.last_V)
        self.measurement(text, min(0.065 * self.nplc, 4))
