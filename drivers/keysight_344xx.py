"""Keysight's 34420A nanovoltmeter, and its 34465A and 34470A."""

from drivers.base import ON, Setting
from drivers.links import Line, Link
from drivers.scpi import ScpiMeter

COMMON = (
    Setting("another function is chosen", "FUNC?", '"VOLT(:DC)?"', '"[A-Z:]+"'),
    Setting("null is on", "VOLT:NULL:STAT?", cure="VOLT:NULL:STAT OFF"),
)


class Keysight34420A(ScpiMeter):
    MODEL, IDENTITY, NPLC = "Keysight 34420A", "[^,]+, *34420A *,.*", 100
    LINE = Line("\n", timeout_s=15, data_bits=7, parity="E", stop_bits=2, dsr_dtr=True)
    SETTINGS = (
        *COMMON,
        Setting("the filter is on", "INP:FILT:STAT?", cure="INP:FILT:STAT OFF"),  # it would mix one cell into the next
        Setting("maths is on", "CALC:STAT?", cure="CALC:STAT OFF"),
    )
    CHANGES = "DC volts on the 1 V range of its input, 100 PLC, filter off"
    READING_S, TELLS_SERIAL = 4.3, False

    def __init__(self, link: Link, channel: int = 1) -> None:
        if type(channel) is not int or channel not in (1, 2):
            raise ValueError("channel must be 1 or 2")
        super().__init__(link)
        self._channel = channel
        own = "FRONT?1?" if channel == 1 else "FRONT?2"
        self.settings += (Setting("the other input is chosen", "ROUT:TERM?", own, "FRONT?[12]?"),)

    def opening(self) -> list[str]:
        return ["SYST:REM"] * self.link.is_serial

    def setup(self) -> list[str]:
        return [f"CONF:VOLT:DC 1,DEF,(@FRONT{self._channel})", f"VOLT:NPLC {self.NPLC}", "INP:FILT:STAT OFF"]


class Keysight34465A(ScpiMeter):
    """Also the 34470A. Either can be told to call itself a 34410A or 34411A."""

    MODEL, IDENTITY, NPLC = "Keysight Truevolt", "[^,]+, *344(?:65|70|10|11)A *,.*", 100
    LINE = Line("\n", timeout_s=15)
    SETTINGS = (
        *COMMON,
        Setting("autozero is off", "VOLT:ZERO:AUTO?", ON),
        Setting("scaling is on", "CALC:SCAL:STAT?", cure="CALC:SCAL:STAT OFF"),
        Setting("the smoothing filter is on", "CALC:SMO:STAT?", cure="CALC:SMO:STAT OFF"),
    )
    CHANGES = "DC volts on the 1 V range, 100 PLC, autozero, high input resistance"
    READING_S = 4.1

    def setup(self) -> list[str]:
        # CONF goes back to 10 MΩ, so it comes first.
        return ["CONF:VOLT:DC 1", f"VOLT:NPLC {self.NPLC}", "VOLT:ZERO:AUTO ON", "VOLT:IMP:AUTO ON"]

    def check_settings(self, cure: bool = False) -> None:
        self.confirm("VOLT:IMP:AUTO?", 1, "the input resistance is 10 MΩ")
        super().check_settings(cure)
