"""This emulates a Fluke (Hart) 1502A thermometer."""

from sim.emulators.base import Switch
from sim.emulators.hart import HartEmulator


class Fluke1502A(HartEmulator):
    """The thermometer sends its latest reading, and cannot say whether that is new."""

    WRONG_KIND = "t:  109.735 O"
    PANEL = {"filter": Switch("fi", off="fi: 0", on="fi: 60", reset_by=("fi=0",))}
    latest = ""  # its last value, with the unit's letter
    shows_ohms = False

    def unasked_line(self) -> str:
        """Return the line that gives the reading. While a fault makes it stale, that stays the last one."""
        if not self.latest or not self.faulty("stale-value"):
            if self.shows_ohms and not self.fahrenheit:
                self.latest = f"{self.bench.thermometer_ohm():8.3f} O"
            else:
                self.latest = self.format_temperature(self.bench.thermometer_C(), "8.3f")
        return f"t: {self.latest}"

    def handle(self, command: str) -> None:
        """Answer *IDN? and note a choice of ohms. Leave any other command to the Hart dialect."""
        if command.lower().startswith("u="):
            self.shows_ohms = command.lower() == "u=o"
        if command.upper() == "*IDN?":
            self.reply(f"HART,1502A,{self.serial_number},1.10")
        else:
            super().handle(command)
