"""This driver reads a Fluke (Hart) 1502A thermometer."""

from drivers.base import DECIMAL, NUMBER, ZERO, Setting, celsius
from drivers.hart import HartDriver
from drivers.roles import Identity, Reading

IDENTITY = r".*(?:HART|FLUKE)[^,]*, *1502A.*"


class Fluke1502A(HartDriver):
    """The 1502A returns its latest reading, and cannot say whether that is new."""

    SETTINGS = (Setting("its filter is on", "FI", good=f"fi[a-z]*: *{ZERO}", known=f"fi[a-z]*: *{NUMBER}"),)
    CHANGES = f"{HartDriver.CHANGES}, filter off"

    def in_step(self) -> None:
        """Ask for the identity, to show that the replies are in step."""
        self.ask("*IDN?", IDENTITY)

    def connect(self) -> Identity:
        """Check the identity, set °C, switch the filter off, and try one reading."""
        self.start_quietly()
        identity = self.ask("*IDN?", IDENTITY).string
        self.link.write("u=c")
        self.link.write("FI=0")
        self.read_temperature()  # its unit letter is the read-back
        return Identity("Fluke 1502A", identity)

    def read_temperature(self) -> Reading:
        """Return the latest temperature, if it is in °C and the filter is still off."""
        reading = celsius(self.ask("T", rf"t: *({DECIMAL}) *([CFKO])(?: +\d\d:\d\d:\d\d)?"))
        self.in_step()
        self.check_settings()
        return reading
