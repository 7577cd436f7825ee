"""The emulated Hart Scientific bath and thermometer have this in common."""

from sim.emulators.base import Emulator


class HartEmulator(Emulator):
    """This instrument speaks the Hart dialect, in which "name=value" sets a value and "name" asks for it."""

    SERIAL = (2400, 8, "N")
    CAN_ECHO = True

    def format_temperature(self, t_C: float, layout: str) -> str:
        """Return a temperature in the unit that the panel shows, with its letter. `layout` is a format spec."""
        if self.fahrenheit:
            return f"{t_C * 1.8 + 32:{layout}} F"
        return f"{t_C:{layout}} C"

    def handle(self, command: str) -> None:
        """Obey a command for duplex (du), periodic output (sa), the unit (u) or the temperature (t); ignore others."""
        command = command.lower()
        if self.panel(command):
            return
        name, _, argument = command.partition("=")
        if name == "du":
            echoes_regardless = self.one_of(False, True)  # as some are said to
            self.echo = argument == "f" or echoes_regardless
        elif name == "sa":
            self.periodic = argument != "0"
        elif name == "u" and argument:
            self.fahrenheit = argument == "f"
        elif name == "u":
            letter = "F" if self.fahrenheit else "C"
            self.reply(f"u: {self.one_of(letter, letter.lower())}")
        elif name == "t":
            self.measurement(self.unasked_line() or "")
