"""The terse serial dialect that Fluke's Hart Scientific baths and thermometers share."""

from drivers.base import Driver
from drivers.links import Line


class HartDriver(Driver):
    LINE = Line("\r", baud=2400)
    CHANGES = "no periodic output, no echo, line feeds, °C"
    ANY_CASE = True

    def hush(self) -> None:
        self.start("sa=0", "du=h", "lf=on")

    def reply_to(self, command: str, timeout_s: float | None = None) -> str:
        """Passes over echoed commands: public drivers disagree on whether the echo can be stopped."""
        lines = self.link.lines(command, timeout_s)
        return next(line for line in lines if line.lower() != command.lower() and "=" not in line)
