"""Keysight (HP) 3458A voltmeter. It speaks its own language, not SCPI."""

from contextlib import suppress

from drivers.base import NUMBER, ON, SCIENTIFIC, ZERO, Driver, Setting, volts
from drivers.links import Line, Link
from drivers.roles import Identity, InstrumentError, Reading

NPLC = 100
SETUP = (
    "PRESET NORM",
    "TRIG HOLD",
    "OFORMAT ASCII",
    "DCV",
    "RANGE 1",  # autoranging could reach 100 V, which is always 10 MΩ
    f"NPLC {NPLC}",
    "NDIG 8",
    "AZERO ON",
    "FIXEDZ OFF",  # above 10 GΩ; FIXEDZ alone would mean ON
    "NRDGS 1,AUTO",
    "MEM OFF",
)


IDENTITY = r".*3458A.*"
NO_MATHS, ANY_MATHS = f"(?:{ZERO}|OFF)(?: *, *(?:{ZERO}|OFF))?", rf"(?:{NUMBER}|[A-Z]+)(?: *, *(?:{NUMBER}|[A-Z]+))?"
ACAL_S, ACAL_SETTLING_S = 165, 900


class Keysight3458A(Driver):
    LINE = Line("\n", timeout_s=30)
    SETTINGS = (
        Setting("autozero is off", "AZERO?", ON),
        Setting("null or other maths is on", "MATH?", NO_MATHS, ANY_MATHS, cure="MATH OFF"),
        Setting("maths on stored readings is on", "MMATH?", NO_MATHS, ANY_MATHS, cure="MMATH OFF"),
        Setting("another function is chosen", "FUNC?", r"(?:1|DCV) *(?:,.*)?", r"(?:\d+|[A-Z]+) *(?:,.*)?"),
    )
    CHANGES = "PRESET NORM; DC volts on the 1 V range, 100 PLC, autozero, high input resistance, single triggers"
    READING_S, TELLS_SERIAL, ANY_CASE = 4.1, False, True

    def __init__(self, link: Link, acal: bool = False) -> None:
        if type(acal) is not bool:
            raise ValueError("acal must be true or false")
        super().__init__(link)
        self.autocalibrates = acal

    def connect(self) -> Identity:
        self.start("END ALWAYS", "TRIG HOLD")
        identity = self.ask("ID?", IDENTITY).string
        self._errors()  # those of an earlier user
        for command in SETUP:
            self.link.write(command)
        self._raise_errors()
        self._confirm_unchanged(cure=True)
        if not self.probe("TEMP?", NUMBER):
            self.lacking.add("read_inside")
            self.warn("it does not know TEMP?, so its temperature is not recorded")
        return Identity("Keysight 3458A", identity)

    def in_step(self) -> None:
        self._errors()

    def read_voltage(self) -> Reading:
        reply = self.ask("TRIG SGL", f"({SCIENTIFIC})")
        self._confirm_unchanged()
        return volts(reply)

    def read_inside(self) -> Reading:
        reply = self.ask("TEMP?", NUMBER)
        self.ask("ID?", IDENTITY)
        return Reading(float(reply.string), "degC", reply.string)

    def begin_autocalibration(self) -> tuple[float, float]:
        self.link.write("INBUF ON")  # unconfirmed; otherwise it holds the bus, and the write may time out
        with suppress(InstrumentError):
            self.link.write("ACAL DCV")
        return ACAL_S + 15, ACAL_SETTLING_S

    def end_autocalibration(self) -> None:
        self.link.write("INBUF OFF")
        self._raise_errors()

    def _confirm_unchanged(self, cure: bool = False) -> None:
        self.confirm("NPLC?", NPLC, "the meter has lost its settings or its replies are out of step")
        self.confirm("FIXEDZ?", 0, "the input resistance is 10 MΩ")
        self.confirm("RANGE?", 1, "the range is not 1 V")
        self.check_settings(cure)

    def _raise_errors(self) -> None:
        if errors := self._errors():
            raise InstrumentError(f"the meter reports {'; '.join(errors)}", code="instrument-reports-error")

    def _errors(self) -> list[str]:
        errors = []
        for _ in range(32):  # each call clears one bit of two registers
            reply = self.ask("ERRSTR?", r"\+?(\d+) *,.*")
            if int(reply[1]) == 0:
                break
            errors.append(reply.string)
        return errors
