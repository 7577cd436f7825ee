"""This emulates a Fluke (Hart) 1502A thermometer."""

from sim.emulators.base import Switch
from sim.emulators.hart import HartEmulator


class Fluke1502A(HartEmulator):
    """The thermometer sends its latest reading, and cannot say whether that is new."""

    WRONG_KIND = "t:  109.735 O"
    PANEL = {"filter": Switch("fi", off="fi: 0", on="fi: 60", reset_by=("fi=0",))}
    latest_C: float | None = None

    def unasked_line(self) -> str:
        """Return the line that gives the temperature. While a fault makes it stale, that stays the last one."""
        if self.latest_C is None or not self.faulty("stale-value"):
            self.latest_C = self.bench.thermometer_C()
        return f"t: {self.format_temperature(self.latest_C, '8.3f')}"

    def handle(self, command: str) -> None:
        """Answer *IDN?, and leave any other command to the Hart dialect."""
        if command.upper() == "*IDN?":
            self.reply(f"HART,1502A,{self.serial_number},1.10")
        else:
            super().handle(command)
