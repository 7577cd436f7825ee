"""What the voltmeters that speak SCPI share. Over a fixed range of 1 or 2 V their input is above 10 GΩ."""

from typing import ClassVar

from drivers.base import SCIENTIFIC, Driver, volts
from drivers.roles import Identity, InstrumentError, Reading

NO_ERROR = r'\+?0, *"No error"'
COARSEST_V = 1.01e-6


class ScpiMeter(Driver):
    MODEL: ClassVar[str]
    IDENTITY: ClassVar[str]
    NPLC: ClassVar[int]
    RANGE_V: ClassVar[int] = 1
    ROOT: ClassVar[str] = ""  # of its commands for DC volts
    READING: ClassVar[str] = f"({SCIENTIFIC})"
    ANY_CASE = True

    def setup(self) -> list[str]:
        raise NotImplementedError

    def connect(self) -> Identity:
        self.start(*self.opening())
        identity = self.ask("*IDN?", self.IDENTITY).string
        for command in self.setup():
            self.link.write(command)
        self.in_step()  # a command that only some units have is judged by what is read back
        self._confirm_unchanged(cure=True)
        return Identity(self.MODEL, identity.strip())

    def opening(self) -> list[str]:
        return []

    def in_step(self) -> None:
        self.link.write("*CLS")
        for _ in range(30):
            if int(self.ask(":SYST:ERR?", r'([+-]?\d+), *".*"')[1]) == 0:
                return

    def read_voltage(self) -> Reading:
        reply = self.ask(":READ?", self.READING)
        self._confirm_unchanged()
        reading, (digits, _, power) = volts(reply), reply[1].upper().partition("E")
        if 10.0 ** (int(power) - len(digits.partition(".")[2])) > COARSEST_V:
            raise InstrumentError("front panel: too few digits are sent", reply.string, code="front-panel")
        return reading

    def _confirm_unchanged(self, cure: bool = False) -> None:
        lost = "the meter has lost its settings or its replies are out of step"
        self.confirm(f"{self.ROOT}VOLT:NPLC?", self.NPLC, lost)
        self.confirm(
            f"{self.ROOT}VOLT:RANG?", self.RANGE_V, f"the range is not {self.RANGE_V} V, so the input may be 10 MΩ"
        )
        self.check_settings(cure)
        self.ask(":SYST:ERR?", NO_ERROR)
