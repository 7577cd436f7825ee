"""Fluke's Hart Scientific baths and thermometers share a terse serial dialect."""

from drivers.base import Driver
from drivers.links import Line


class HartDriver(Driver):
    """This driver speaks the Hart dialect, in which a command with "=" sets a value and one without asks for it."""

    LINE = Line("\r", baud=2400)
    CHANGES = "no periodic output, no echo, line feeds, °C"
    ANY_CASE = True

    def start_quietly(self) -> None:
        """Open the link, stop periodic output and echo, and switch line feeds on."""
        self.start("sa=0", "du=h", "lf=on")

    def reply_to(self, command: str, timeout_s: float | None = None) -> str:
        """Send a command, and return the first line that is not the echo of it or of an earlier setting.

        Public drivers disagree on whether the echo can be stopped.
        """
        lines = self.link.lines(command, timeout_s)
        return next(line for line in lines if line.lower() != command.lower() and "=" not in line)
