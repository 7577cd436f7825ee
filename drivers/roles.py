"""The roles say what the procedure asks of each instrument. A driver fills one role or several."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple, Protocol, runtime_checkable


@dataclass(frozen=True)
class Reading:
    """A reading is one value from an instrument, with the raw reply that it was read from."""

    value: float
    unit: str  # "V", "degC", "ohm", "Pa", "%", or "flow" for the controller's own
    raw: str


@dataclass(frozen=True)
class Identity:
    """An identity says which instrument is connected.

    `reply` is the instrument's own text: it must stay the same throughout a campaign.
    """

    model: str
    reply: str

    def is_same(self, other: "Identity") -> bool:
        """Return whether both name one instrument: the models are equal, and one reply has all parts of the other.

        Semicolons divide a reply into parts. Only some units tell the later parts, and only to some releases.
        """
        own_parts = set(self.reply.split("; "))
        other_parts = set(other.reply.split("; "))
        return self.model == other.model and (own_parts <= other_parts or other_parts <= own_parts)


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
    """Every driver can connect to its instrument and release it."""

    def connect(self) -> Identity:
        """Open the link, check the identity, set the configuration and read it back.

        It is called again after every fault, so it must recover from any state. It never moves a set-point.
        """

    def close(self) -> None:
        """Release the link, and never raise an error."""


@runtime_checkable
class Voltmeter(Instrument, Protocol):
    """A voltmeter reads the emf of the cell that the scanner has connected."""

    def read_voltage(self) -> Reading:
        """Trigger a new reading and return it, in V. The input resistance must be above 10 GΩ."""


@runtime_checkable
class Scanner(Instrument, Protocol):
    """A scanner connects one channel at a time to the voltmeter."""

    def select(self, channel: int) -> None:
        """Confirm that every channel is open, then close this one."""

    def open_all(self) -> None:
        """Open every channel, so that no cell is connected."""


@runtime_checkable
class Thermometer(Instrument, Protocol):
    """A thermometer reads one temperature."""

    def read_temperature(self) -> Reading:
        """Return the temperature in degC; or the resistance in ohm, if the driver's attribute `in_ohms` is true."""


@runtime_checkable
class Bath(Thermometer, Protocol):
    """A bath holds the cells at its set-point, and reads its own temperature."""

    def read_setpoint(self) -> Reading:
        """Return the set-point in degC."""

    def set_temperature(self, t_C: float) -> None:
        """Set the set-point, to 0.01 K, and read it back."""


@runtime_checkable
class Stoppable(Protocol):
    """Some baths can also be stopped."""

    def stop(self) -> None:
        """Switch heating and cooling off, until the next `set_temperature`."""


@runtime_checkable
class Securable(Protocol):
    """Some baths can be made safe whatever their status, even when `connect` and `set_temperature` refuse it."""

    def identify(self) -> Identity:
        """Open the link and return the identity, without judging the bath's status or its settings."""

    def force_setpoint(self, t_C: float) -> None:
        """Set the set-point and read it back, whatever the status. Never start the bath, which could reset an alarm.

        Raise InstrumentError if that set-point would not be the one that the bath follows.
        """


class OwnLimit(NamedTuple):
    """A temperature that is set on the bath itself, beyond which it warns, refuses a set-point or switches off."""

    name: str
    t_C: float
    is_upper: bool


@runtime_checkable
class PressureGauge(Instrument, Protocol):
    """A gauge reads the pressure over the cells."""

    def read_pressure(self) -> Reading:
        """Return the absolute pressure in Pa."""


@runtime_checkable
class FlowMeter(Instrument, Protocol):
    """A flow meter watches the hydrogen."""

    def read_flow(self) -> Reading:
        """Return the flow, in the instrument's own unit. Raise ChannelError if it is lost, or is not hydrogen."""


@runtime_checkable
class RoomSensor(Thermometer, Protocol):
    """A room sensor reads the temperature and the humidity of the laboratory."""

    def read_humidity(self) -> Reading:
        """Return the relative humidity in %."""


@runtime_checkable
class Autocalibrating(Protocol):
    """Some voltmeters can also calibrate themselves. `autocalibrates` says whether this one is to do so."""

    autocalibrates: bool

    def begin_autocalibration(self) -> tuple[float, float]:
        """Start the autocalibration. Return the seconds for which it is busy, and those for which it then settles."""

    def end_autocalibration(self) -> None:
        """Return to normal work once the busy time has passed. Raise InstrumentError if the calibration failed."""


class Clock(Protocol):
    """A clock tells the time and waits, in real or in simulated time."""

    def monotonic_s(self) -> float:
        """Return the seconds on a clock that never goes back, for durations."""

    def now_utc(self) -> datetime:
        """Return the date and time in UTC, for stamps."""

    def sleep(self, seconds: float) -> None:
        """Wait for that many seconds."""


class Readout(NamedTuple):
    """A readout is a quantity that each scan reads, if the driver has that method."""

    stored_as: str  # the instrument's name in the stored reading
    method: str
    title: str
    unit: str
    possible: tuple[float, float]  # the lowest and the highest that a Harned-cell bench can show


@dataclass(frozen=True)
class Role:
    """A role holds what the run, `check` and a certificate need to know of an instrument's job."""

    protocol: type
    readouts: tuple[Readout, ...] = ()  # they are read in this order
    read_again: bool = False  # after the cells too, for the value of each moment
    required: bool = True
    holds: bool = True  # its failure holds the run; otherwise it only warns
    traceable: bool = False  # needs a calibration record, as does the reference temperature


# These readouts are stored under another name than their role's.
SETPOINT = "setpoint"
INSIDE = "inside the voltmeter"
HUMIDITY = "humidity"

# The emf is read once for each channel. An open lead gives a few tens of millivolts, not an overload.
EMF = Readout("voltmeter", "read_voltage", title="emf", unit="V", possible=(0.1, 1.3))
POSSIBLE_BATH_C = (-40.0, 150.0)

# This takes the place of the reference temperature for a driver that is `in_ohms`. Only the thermometer's
# calibration can say which resistances are possible, so these limits are merely those of a bridge.
OHM = "ohm"
RESISTANCE = Readout("thermometer", "read_temperature", title="reference resistance", unit=OHM, possible=(0, 1e6))

ROLE_TABLE = {
    "voltmeter": Role(
        Voltmeter,
        readouts=(
            Readout(INSIDE, "read_inside", title="temperature inside the voltmeter", unit="degC", possible=(5, 80)),
        ),
        traceable=True,
    ),
    "scanner": Role(Scanner),
    "bath": Role(
        Bath,
        readouts=(
            Readout(SETPOINT, "read_setpoint", title="bath set-point", unit="degC", possible=POSSIBLE_BATH_C),
            Readout("bath", "read_temperature", title="bath temperature", unit="degC", possible=POSSIBLE_BATH_C),
        ),
    ),
    "thermometer": Role(
        Thermometer,
        readouts=(
            Readout(
                "thermometer", "read_temperature", title="reference temperature", unit="degC", possible=POSSIBLE_BATH_C
            ),
        ),
        required=False,
    ),
    "gauge": Role(
        PressureGauge,
        readouts=(Readout("gauge", "read_pressure", title="pressure", unit="Pa", possible=(50_000, 120_000)),),
        required=False,  # differential cells need none
        read_again=True,
        traceable=True,
    ),
    "flow": Role(
        FlowMeter,
        readouts=(Readout("flow", "read_flow", title="hydrogen flow", unit="flow", possible=(0, 1e6)),),
        required=False,
    ),
    "room": Role(
        RoomSensor,
        readouts=(
            Readout("room", "read_temperature", title="room temperature", unit="degC", possible=(0, 50)),
            Readout(HUMIDITY, "read_humidity", title="room humidity", unit="%", possible=(0, 100)),
        ),
        required=False,
        holds=False,
    ),
}
ROLES: dict[str, type] = {name: role.protocol for name, role in ROLE_TABLE.items()}


def readouts_of(role: str, driver: object) -> list[tuple[Readout, Callable[[], Reading]]]:
    """Return the role's readouts that this driver has, each with the method that reads it.

    Connecting may show that a unit lacks one, so the list can be shorter afterwards.
    """
    lacking = getattr(driver, "lacking", ())
    readouts = ROLE_TABLE[role].readouts
    if role == "thermometer" and getattr(driver, "in_ohms", False):
        readouts = (RESISTANCE,)
    return [
        (readout, getattr(driver, readout.method))
        for readout in readouts
        if hasattr(driver, readout.method) and readout.method not in lacking
    ]


def reference_role(filled: Collection[str]) -> str:
    """Return the role whose temperature counts, out of those that a bench has filled."""
    return "thermometer" if "thermometer" in filled else "bath"
