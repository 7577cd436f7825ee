"""This emulates a Fluke (Hart) 7341 bath."""

from sim.emulators.base import Switch
from sim.emulators.hart import HartEmulator


class Fluke7341(HartEmulator):
    """The bath always runs, and takes its set-point in the unit that its panel shows."""

    WRONG_KIND = "po: 1.0"
    PANEL = {
        "cut-out": Switch("c", off="cu: 120 C, in", on="cu: 120 C, out"),
        "program": Switch("pc", off="prog: OFF", on="prog: ON"),
        "vernier": Switch("v", off="v: 0.00000", on="v: 0.00500"),
        "ramp": Switch("sc", off="scan: OFF", on="scan: ON"),
    }

    def is_on(self, name: str) -> bool:
        """Return whether a switch is on. An alarm of this bath is its cut-out."""
        return super().is_on(name) or (name == "cut-out" and self.faulty("bath-alarm"))

    def unasked_line(self) -> str:
        """Return the line that gives the bath's temperature."""
        return f"t: {self.format_temperature(self.bench.bath_display_C(), '.2f')}"

    def handle(self, command: str) -> None:
        """Give the version, or set or give the set-point (s). Leave any other command to the Hart dialect."""
        name, _, argument = command.lower().partition("=")
        if name == "*ver":
            self.reply(self.firmware(self.one_of("ver.7341,1.08", "ver.7341,1.00")))
        elif name == "s" and argument:
            t_C = (float(argument) - 32) / 1.8 if self.fahrenheit else float(argument)
            self.bench.thermal.command(self.bench.now_s, t_C)
        elif name == "s":
            self.reply(f"set: {self.format_temperature(self.bench.thermal.setpoint_C, '.2f')}")
        else:
            super().handle(command)
