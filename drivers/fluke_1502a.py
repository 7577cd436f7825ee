"""Fluke (Hart) 1502A thermometer. It returns its latest reading and cannot say whether that is new."""

from drivers.base import DECIMAL, NUMBER, ZERO, Setting, celsius
from drivers.hart import HartDriver
from drivers.roles import Identity, Reading

IDENTITY = r".*(?:HART|FLUKE)[^,]*, *1502A.*"


class Fluke1502A(HartDriver):
    SETTINGS = (Setting("its filter is on", "FI", f"fi[a-z]*: *{ZERO}", f"fi[a-z]*: *{NUMBER}"),)
    CHANGES = f"{HartDriver.CHANGES}, filter off"

    def in_step(self) -> None:
        self.ask("*IDN?", IDENTITY)

    def connect(self) -> Identity:
        self.hush()
        identity = self.ask("*IDN?", IDENTITY).string
        self.link.write("u=c")
        self.link.write("FI=0")
        self.read_temperature()  # its unit letter is the read-back
        return Identity("Fluke 1502A", identity)

    def read_temperature(self) -> Reading:
        reading = celsius(self.ask("T", rf"t: *({DECIMAL}) *([CFKO])(?: +\d\d:\d\d:\d\d)?"))
        self.in_step()
        self.check_settings()
        return reading
