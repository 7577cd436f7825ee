"""What the procedure asks of each instrument. A driver fills one role or several."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple, Protocol, runtime_checkable


@dataclass(frozen=True)
class Reading:
    value: float
    unit: str  # "V", "degC", "Pa", "%", or "flow" for the controller's own
    raw: str


@dataclass(frozen=True)
class Identity:
    """`reply` is the instrument's own text: it must stay the same throughout a campaign."""

    model: str
    reply: str

    def is_same(self, other: "Identity") -> bool:
        """What follows a semicolon is told only by some units, and to some releases."""
        mine, theirs = (set(each.reply.split("; ")) for each in (self, other))
        return self.model == other.model and (mine <= theirs or theirs <= mine)


class InstrumentError(Exception):
    """The instrument cannot be trusted until it has been connected again.

    `raw` is the reply at fault, if there is one. `code` names the kind of trouble, by which the run chooses a remedy.
    """

    code: str = "instrument-failed"  # for a driver that gives none

    def __init__(self, message: str, raw: str = "", *, code: str = "") -> None:
        super().__init__(message)
        self.raw = raw
        if code:
            self.code = code


class ChannelError(InstrumentError):
    """The instrument is sound, but this one channel gives no value."""


@runtime_checkable
class Instrument(Protocol):
    def connect(self) -> Identity:
        """Open the link, check the identity, set the configuration and read it back.

        Called again after every fault, so it must recover from any state. It never moves a set-point.
        """

    def close(self) -> None:
        """Release the link. Never raises."""


@runtime_checkable
class Voltmeter(Instrument, Protocol):
    def read_voltage(self) -> Reading:
        """A reading triggered by this call, with an input resistance above 10 GΩ."""


@runtime_checkable
class Scanner(Instrument, Protocol):
    def select(self, channel: int) -> None:
        """Confirm that every channel is open, then close this one."""

    def open_all(self) -> None: ...


@runtime_checkable
class Thermometer(Instrument, Protocol):
    def read_temperature(self) -> Reading: ...


@runtime_checkable
class Bath(Thermometer, Protocol):
    def read_setpoint(self) -> Reading: ...

    def set_temperature(self, t_C: float) -> None:
        """Set the set-point, to 0.01 K, and read it back."""


@runtime_checkable
class Stoppable(Protocol):
    """A bath may be this as well."""

    def stop(self) -> None:
        """Switch heating and cooling off, until the next `set_temperature`."""


@runtime_checkable
class PressureGauge(Instrument, Protocol):
    def read_pressure(self) -> Reading:
        """Absolute pressure."""


@runtime_checkable
class FlowMeter(Instrument, Protocol):
    def read_flow(self) -> Reading:
        """Raises ChannelError if the flow is lost, or is not hydrogen."""


@runtime_checkable
class RoomSensor(Thermometer, Protocol):
    def read_humidity(self) -> Reading: ...


@runtime_checkable
class Autocalibrating(Protocol):
    """A voltmeter may be this as well."""

    autocalibrates: bool

    def begin_autocalibration(self) -> tuple[float, float]:
        """Returns the seconds for which it is busy, and those for which it then settles."""

    def end_autocalibration(self) -> None: ...


class Clock(Protocol):
    def monotonic_s(self) -> float: ...

    def now_utc(self) -> datetime: ...

    def sleep(self, seconds: float) -> None: ...


class Readout(NamedTuple):
    """Something that each scan reads, if the driver has that method."""

    stored_as: str
    method: str
    title: str
    unit: str
    possible: tuple[float, float]  # what a Harned-cell bench can show


@dataclass(frozen=True)
class Role:
    """What the run, `check` and a certificate need to know of an instrument's job."""

    protocol: type
    readouts: tuple[Readout, ...] = ()  # in this order
    read_again: bool = False  # after the cells too, for the value of each moment
    required: bool = True
    holds: bool = True  # its failure holds the run; otherwise it only warns
    traceable: bool = False  # needs a calibration record, as does the reference temperature


# What is stored under another name than its role's.
SETPOINT, INSIDE, HUMIDITY = "setpoint", "inside the voltmeter", "humidity"
# Read once for each channel. An open lead gives a few tens of millivolts, not an overload.
EMF = Readout("voltmeter", "read_voltage", "emf", "V", (0.1, 1.3))
_BATH_C = ("degC", (-40.0, 150.0))

ROLE_TABLE = {
    "voltmeter": Role(
        Voltmeter,
        (Readout(INSIDE, "read_inside", "temperature inside the voltmeter", "degC", (5, 80)),),
        traceable=True,
    ),
    "scanner": Role(Scanner),
    "bath": Role(
        Bath,
        (
            Readout(SETPOINT, "read_setpoint", "bath set-point", *_BATH_C),
            Readout("bath", "read_temperature", "bath temperature", *_BATH_C),
        ),
    ),
    "thermometer": Role(
        Thermometer, (Readout("thermometer", "read_temperature", "reference temperature", *_BATH_C),), required=False
    ),
    "gauge": Role(
        PressureGauge,
        (Readout("gauge", "read_pressure", "pressure", "Pa", (50_000, 120_000)),),
        read_again=True,
        traceable=True,
    ),
    "flow": Role(FlowMeter, (Readout("flow", "read_flow", "hydrogen flow", "flow", (0, 1e6)),), required=False),
    "room": Role(
        RoomSensor,
        (
            Readout("room", "read_temperature", "room temperature", "degC", (0, 50)),
            Readout(HUMIDITY, "read_humidity", "room humidity", "%", (0, 100)),
        ),
        required=False,
        holds=False,
    ),
}
ROLES: dict[str, type] = {name: role.protocol for name, role in ROLE_TABLE.items()}


def readouts_of(role: str, driver: object) -> list[tuple[Readout, Callable[[], Reading]]]:
    """Those that this unit has, as far as it has been connected."""
    lacking = getattr(driver, "lacking", ())
    return [
        (each, getattr(driver, each.method))
        for each in ROLE_TABLE[role].readouts
        if hasattr(driver, each.method) and each.method not in lacking
    ]


def reference_role(filled: Collection[str]) -> str:
    """Of a bench's roles, the one whose temperature counts."""
    return "thermometer" if "thermometer" in filled else "bath"
