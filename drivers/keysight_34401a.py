"""This driver reads the 34401A multimeter of HP, Agilent and Keysight."""

from drivers.base import ON, Setting
from drivers.links import Line
from drivers.scpi import ScpiMeter


class Keysight34401A(ScpiMeter):
    """The 34401A has a 10 MΩ input until it is told otherwise. Its null is one of its maths functions."""

    MODEL = "Keysight 34401A"
    IDENTITY = "[^,]+, *34401A *,.*"
    NPLC = 100
    LINE = Line("\n", timeout_s=15, data_bits=7, parity="E", stop_bits=2, dsr_dtr=True)
    SETTINGS = (
        Setting("another function is chosen", "FUNC?", good='"VOLT(:DC)?"', known='"[A-Z:]+"'),
        Setting("autozero is off", "ZERO:AUTO?", good=ON),
        Setting("null or other maths is on", "CALC:STAT?", cure="CALC:STAT OFF"),
    )
    CHANGES = "DC volts on the 1 V range, 100 PLC, autozero, high input resistance"
    READING_S = 4.1
    TELLS_SERIAL = False

    def opening_commands(self) -> list[str]:
        """Return the command for remote mode, which the meter needs on a serial port only."""
        return ["SYST:REM"] if self.link.is_serial else []

    def setup_commands(self) -> list[str]:
        """Return the commands for the 1 V range, the integration time, autozero and the high input resistance."""
        # CONF goes back to 10 MΩ, so it comes first.
        return ["CONF:VOLT:DC 1", f"VOLT:DC:NPLC {self.NPLC}", "ZERO:AUTO ON", "INP:IMP:AUTO ON"]

    def range_query(self) -> str:
        """Return the query of the range. This model's manual never leaves DC out."""
        return "VOLT:DC:RANG?"

    def nplc_query(self) -> str:
        """Return the query of the integration time."""
        return "VOLT:DC:NPLC?"

    def check_settings(self, cure: bool = False) -> None:
        """Confirm that the input resistance is high, and then check the watched settings."""
        self.confirm("INP:IMP:AUTO?", 1, "the input resistance is 10 MΩ")
        super().check_settings(cure)
