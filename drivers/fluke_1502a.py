"""This driver reads a Fluke (Hart) 1502A thermometer."""

from drivers.base import DECIMAL, NUMBER, ZERO, Setting, celsius
from drivers.hart import HartDriver
from drivers.links import Link
from drivers.resistance import asks_for_ohms, ohms
from drivers.roles import Identity, Reading

IDENTITY = r".*(?:HART|FLUKE)[^,]*, *1502A.*"


class Fluke1502A(HartDriver):
    """The 1502A returns its latest reading, and cannot say whether that is new."""

    SETTINGS = (Setting("its filter is on", "FI", good=f"fi[a-z]*: *{ZERO}", known=f"fi[a-z]*: *{NUMBER}"),)
    CHANGES = f"{HartDriver.CHANGES}, filter off"

    def __init__(self, link: Link, unit: str = "C") -> None:
        """Take the bench file's unit, and raise ValueError unless it is °C or ohms."""
        super().__init__(link)
        self.in_ohms = asks_for_ohms(unit)
        if self.in_ohms:
            self.changes = "no periodic output, no echo, line feeds, ohms, filter off"

    def in_step(self) -> None:
        """Ask for the identity, to show that the replies are in step."""
        self.ask("*IDN?", IDENTITY)

    def connect(self) -> Identity:
        """Check the identity, set the unit, switch the filter off, and try one reading."""
        self.start_quietly()
        identity = self.ask("*IDN?", IDENTITY).string
        self.link.write("u=o" if self.in_ohms else "u=c")
        self.link.write("FI=0")
        self.read_temperature()  # its unit letter is the read-back
        return Identity("Fluke 1502A", identity)

    def read_temperature(self) -> Reading:
        """Return the latest temperature or resistance, if it has the right unit and the filter is still off."""
        reply = self.ask("T", rf"t: *({DECIMAL}) *([CFKO])(?: +\d\d:\d\d:\d\d)?")
        reading = ohms(reply) if self.in_ohms else celsius(reply)
        self.in_step()
        self.check_settings()
        return reading
