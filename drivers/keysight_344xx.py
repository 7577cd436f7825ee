"""These drivers read Keysight's 34420A nanovoltmeter, and its Truevolt multimeters."""

from typing import ClassVar

from drivers.base import ON, Setting
from drivers.links import Line, Link
from drivers.scpi import ScpiMeter


def _null_of(input_prefix: str) -> Setting:
    """Return the setting that the null of one input must be off."""
    return Setting("null is on", f"{input_prefix}VOLT:NULL:STAT?", cure=f"{input_prefix}VOLT:NULL:STAT OFF")


NULL = _null_of("")
COMMON_SETTINGS = (Setting("another function is chosen", "FUNC?", good='"VOLT(:DC)?"', known='"[A-Z:]+"'), NULL)


class Keysight34420A(ScpiMeter):
    """The 34420A has two inputs, of which `channel` is read. Each has its own range and null."""

    MODEL = "Keysight 34420A"
    IDENTITY = "[^,]+, *34420A *,.*"
    NPLC = 100
    LINE = Line("\n", timeout_s=15, data_bits=7, parity="E", stop_bits=2, dsr_dtr=True)
    SETTINGS = (
        *COMMON_SETTINGS,
        Setting("the filter is on", "INP:FILT:STAT?", cure="INP:FILT:STAT OFF"),  # it would mix one cell into the next
        Setting("maths is on", "CALC:STAT?", cure="CALC:STAT OFF"),
    )
    CHANGES = "DC volts on the 1 V range of its input, 100 PLC, filter off"
    READING_S = 4.3
    TELLS_SERIAL = False

    def __init__(self, link: Link, channel: int = 1) -> None:
        """Take the bench file's input, 1 or 2, and watch that it stays the chosen one."""
        if type(channel) is not int or channel not in (1, 2):
            raise ValueError("channel must be 1 or 2")
        super().__init__(link)
        self._channel = channel
        self._input_prefix = "" if channel == 1 else "SENS2:"  # a header without a number means input 1
        self.settings = tuple(_null_of(self._input_prefix) if each == NULL else each for each in self.SETTINGS)
        this_input = "FRONT?1?" if channel == 1 else "FRONT?2"
        self.settings += (Setting("the other input is chosen", "ROUT:TERM?", good=this_input, known="FRONT?[12]?"),)

    def range_query(self) -> str:
        """Return the query of the range of the input that is read."""
        return f"{self._input_prefix}VOLT:RANG?"

    def opening_commands(self) -> list[str]:
        """Return the command for remote mode, which the meter needs on a serial port only."""
        return ["SYST:REM"] if self.link.is_serial else []

    def setup_commands(self) -> list[str]:
        """Return the commands that choose the input, the 1 V range and the integration time, without the filter."""
        return [f"CONF:VOLT:DC 1,DEF,(@FRONT{self._channel})", f"VOLT:NPLC {self.NPLC}", "INP:FILT:STAT OFF"]


class Keysight34465A(ScpiMeter):
    """This driver reads the 34465A and the 34470A. Either can be told to call itself a 34410A or 34411A."""

    MODEL = "Keysight Truevolt"
    IDENTITY = "[^,]+, *344(?:65|70|10|11)A *,.*"
    NPLC = 100
    LINE = Line("\n", timeout_s=15)
    SETTINGS: ClassVar[tuple[Setting, ...]] = (
        *COMMON_SETTINGS,
        Setting("autozero is off", "VOLT:ZERO:AUTO?", good=ON),
        Setting("scaling is on", "CALC:SCAL:STAT?", cure="CALC:SCAL:STAT OFF"),
        Setting("the smoothing filter is on", "CALC:SMO:STAT?", cure="CALC:SMO:STAT OFF"),
    )
    CHANGES = "DC volts on the 1 V range, 100 PLC, autozero, high input resistance"
    READING_S = 4.1

    def setup_commands(self) -> list[str]:
        """Return the commands for the 1 V range, the integration time, autozero and the high input resistance."""
        # CONF goes back to 10 MΩ, so it comes first.
        return ["CONF:VOLT:DC 1", f"VOLT:NPLC {self.NPLC}", "VOLT:ZERO:AUTO ON", "VOLT:IMP:AUTO ON"]

    def check_settings(self, cure: bool = False) -> None:
        """Confirm that the input resistance is high, and then check the watched settings."""
        self.confirm("VOLT:IMP:AUTO?", 1, "the input resistance is 10 MΩ")
        super().check_settings(cure)


class Keysight34461A(Keysight34465A):
    """The 34461A is a Truevolt meter without the smoothing filter. If it calls itself a 34401A, it is refused."""

    IDENTITY = "[^,]+, *34461A *,.*"
    SETTINGS = tuple(setting for setting in Keysight34465A.SETTINGS if setting.query != "CALC:SMO:STAT?")
