"""This driver reads a Keysight (HP) 3458A voltmeter, which speaks its own language and not SCPI."""

from contextlib import suppress
from typing import NamedTuple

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
READING = f"({SCIENTIFIC})"
NO_MATHS = f"(?:{ZERO}|OFF)(?: *, *(?:{ZERO}|OFF))?"
ANY_MATHS = rf"(?:{NUMBER}|[A-Z]+)(?: *, *(?:{NUMBER}|[A-Z]+))?"
ERROR_BITS = 32  # in its two error registers together
ACAL_S = 165
ACAL_MARGIN_S = 15
ACAL_SETTLING_S = 900


class AutocalibrationWaits(NamedTuple):
    """The meter is busy for one time, and then settles for another."""

    busy_s: float
    settling_s: float


class Keysight3458A(Driver):
    """The 3458A reads on its 1 V range. With `acal`, the run has it calibrate itself at each step."""

    LINE = Line("\n", timeout_s=30)
    SETTINGS = (
        Setting("autozero is off", "AZERO?", good=ON),
        Setting("null or other maths is on", "MATH?", good=NO_MATHS, known=ANY_MATHS, cure="MATH OFF"),
        Setting("maths on stored readings is on", "MMATH?", good=NO_MATHS, known=ANY_MATHS, cure="MMATH OFF"),
        Setting("another function is chosen", "FUNC?", good=r"(?:1|DCV) *(?:,.*)?", known=r"(?:\d+|[A-Z]+) *(?:,.*)?"),
    )
    CHANGES = "PRESET NORM; DC volts on the 1 V range, 100 PLC, autozero, high input resistance, single triggers"
    READING_S = 4.1
    TELLS_SERIAL = False
    ANY_CASE = True

    def __init__(self, link: Link, acal: bool = False) -> None:
        """Take the bench file's choice of autocalibration, and raise ValueError unless it is true or false."""
        if type(acal) is not bool:
            raise ValueError("acal must be true or false")
        super().__init__(link)
        self.autocalibrates = acal

    def connect(self) -> Identity:
        """Check the identity, set the meter up, read its settings back, and see whether it tells its temperature."""
        self.start("END ALWAYS", "TRIG HOLD")
        identity = self.ask("ID?", IDENTITY).string
        self._take_errors()  # those of an earlier user
        for command in SETUP:
            self.link.write(command)
        self._raise_errors()
        self._confirm_unchanged(cure=True)
        if not self.probe("TEMP?", NUMBER):
            self.lacking.add("read_inside")
            self.warn("it does not know TEMP?, so its temperature is not recorded")
        return Identity("Keysight 3458A", identity)

    def in_step(self) -> None:
        """Read and discard the meter's errors, which also shows that its replies are in step."""
        self._take_errors()

    def read_voltage(self) -> Reading:
        """Trigger a reading, and return it if the settings are unchanged."""
        reply = self.ask("TRIG SGL", READING)
        self._confirm_unchanged()
        return volts(reply)

    def read_inside(self) -> Reading:
        """Return the temperature inside the meter, in degC, and warn of any error that the meter has noted."""
        reply = self.ask("TEMP?", NUMBER)
        for error in self._take_errors():  # which also shows that the replies are in step
            self.warn(f"it reports {error}")
        return Reading(float(reply.string), "degC", reply.string)

    def begin_autocalibration(self) -> AutocalibrationWaits:
        """Start the autocalibration of DC volts, and return how long to wait for it."""
        self.link.write("INBUF ON")  # otherwise it holds the bus, and the write may time out
        with suppress(InstrumentError):
            self.link.write("ACAL DCV")
        return AutocalibrationWaits(busy_s=ACAL_S + ACAL_MARGIN_S, settling_s=ACAL_SETTLING_S)

    def end_autocalibration(self) -> None:
        """Switch the input buffer off again, and raise InstrumentError if the autocalibration has left an error."""
        self.link.write("INBUF OFF")
        self._raise_errors()

    def _confirm_unchanged(self, cure: bool = False) -> None:
        """Read back the integration time, the input resistance, the range and the front panel."""
        self.confirm("NPLC?", NPLC, "the meter has lost its settings or its replies are out of step")
        self.confirm("FIXEDZ?", 0, "the input resistance is 10 MΩ")
        self.confirm("RANGE?", 1, "the range is not 1 V")
        self.check_settings(cure)

    def _raise_errors(self) -> None:
        """Raise InstrumentError with all the errors that the meter holds, if it holds any."""
        if errors := self._take_errors():
            raise InstrumentError(f"the meter reports {'; '.join(errors)}", code="instrument-reports-error")

    def _take_errors(self) -> list[str]:
        """Return the errors that the meter holds. Each query clears the one that it returns."""
        errors = []
        for _ in range(ERROR_BITS):
            reply = self.ask("ERRSTR?", r"\+?(\d+) *,.*")
            if int(reply[1]) == 0:
                break
            errors.append(reply.string)
        return errors
