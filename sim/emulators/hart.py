"""What the Hart Scientific bath and thermometer have in common."""

from sim.emulators.base import Emulator


class HartEmulator(Emulator):
    SERIAL = (2400, 8, "N")
    CAN_ECHO = True

    def in_unit(self, t_C: float, layout: str) -> str:
        return f"{t_C * 1.8 + 32:{layout}} F" if self.fahrenheit else f"{t_C:{layout}} C"

    def handle(self, command: str) -> None:
        name, _, argument = command.lower().partition("=")
        if self.panel(command.lower()):
            return
        if name == "du":
            self.echo = argument == "f" or self.one_of(False, True)  # some are said to echo regardless
        elif name == "sa":
            self.periodic = argument != "0"
        elif name == "u" and argument:
            self.fahrenheit = argument == "f"
        elif name == "u":
            self.reply(self.one_of("u: F", "u: f") if self.fahrenheit else self.one_of("u: C", "u: c"))
        elif name == "t":
            self.measurement(self.unasked_line() or "")
