"""The voltmeters that speak SCPI share this driver. On a fixed range of 1 or 2 V their input is above 10 GΩ."""

from typing import ClassVar

from drivers.base import SCIENTIFIC, Driver, volts
from drivers.roles import Identity, InstrumentError, Reading

NO_ERROR = r'\+?0, *"No error"'
MAX_QUEUED_ERRORS = 30
COARSEST_V = 1.01e-6  # the last digit of a reading must be worth 1 µV or less


class ScpiMeter(Driver):
    """A model of SCPI voltmeter supplies these constants and its `setup_commands`."""

    MODEL: ClassVar[str]
    IDENTITY: ClassVar[str]  # the pattern of its reply to *IDN?
    NPLC: ClassVar[int]  # the integration time, in power-line cycles
    RANGE_V: ClassVar[int] = 1
    ROOT: ClassVar[str] = ""  # the prefix of its commands for DC volts
    READING: ClassVar[str] = f"({SCIENTIFIC})"  # the pattern of its reply to :READ?
    ANY_CASE = True

    def opening_commands(self) -> list[str]:
        """Return the commands that must come before any query. Most models need none."""
        return []

    def setup_commands(self) -> list[str]:
        """Return the commands that set this model up for reading cells."""
        raise NotImplementedError

    def range_query(self) -> str:
        """Return the query of the range of the input that is read."""
        return f"{self.ROOT}VOLT:RANG?"

    def nplc_query(self) -> str:
        """Return the query of the integration time."""
        return f"{self.ROOT}VOLT:NPLC?"

    def connect(self) -> Identity:
        """Check the meter's identity, set it up, and read its settings back."""
        self.start(*self.opening_commands())
        identity = self.ask("*IDN?", self.IDENTITY).string
        for command in self.setup_commands():
            self.link.write(command)
        self.in_step()  # a command that only some units have is judged by what is read back
        self._confirm_unchanged(cure=True)
        return Identity(self.MODEL, identity.strip())

    def in_step(self) -> None:
        """Empty the meter's queue of errors, which also shows that its replies are in step."""
        self.link.write("*CLS")
        for _ in range(MAX_QUEUED_ERRORS):
            error_number = int(self.ask(":SYST:ERR?", r'([+-]?\d+), *".*"')[1])
            if error_number == 0:
                return

    def read_voltage(self) -> Reading:
        """Trigger a reading and return it, if the settings are unchanged and it has enough digits."""
        reply = self.ask(":READ?", self.READING)
        self._confirm_unchanged()
        reading = volts(reply)
        if _last_digit_V(reply[1]) > COARSEST_V:
            raise InstrumentError("front panel: too few digits are sent", reply.string, code="front-panel")
        return reading

    def _confirm_unchanged(self, cure: bool = False) -> None:
        """Read back the integration time, the range and the front panel, and require that the meter has no error."""
        self.confirm(self.nplc_query(), self.NPLC, "the meter has lost its settings or its replies are out of step")
        self.confirm(self.range_query(), self.RANGE_V, f"the range is not {self.RANGE_V} V, so the input may be 10 MΩ")
        self.check_settings(cure)
        self.ask(":SYST:ERR?", NO_ERROR)


def _last_digit_V(number: str) -> float:
    """Return what the last digit of a number in scientific notation is worth: 1e-4 for "7.123E-01"."""
    mantissa, _, exponent = number.upper().partition("E")
    _, _, decimals = mantissa.partition(".")
    return 10.0 ** (int(exponent) - len(decimals))
