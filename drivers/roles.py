"""What the procedure asks of each instrument. A driver fills one role or several."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol, runtime_checkable


@dataclass(frozen=True)
class Reading:
    value: float
    unit: str  # "V", "degC" or "Pa"
    raw: str


@dataclass(frozen=True)
class Identity:
    """`reply` is the instrument's own text: it must stay the same throughout a campaign."""

    model: str
    reply: str


class InstrumentError(Exception):
    """The instrument cannot be trusted until it has been connected again."""

    def __init__(self, message: str, raw: str = "") -> None:
        super().__init__(message)
        self.raw = raw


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


class Clock(Protocol):
    def monotonic_s(self) -> float: ...

    def now_utc(self) -> datetime: ...

    def sleep(self, seconds: float) -> None: ...


@dataclass(frozen=True)
class Role:
    """What the run, `check` and a certificate need to know of an instrument's job."""

    protocol: type
    unit: str = ""
    possible: tuple[float, float] = (0, 0)  # what a Harned-cell bench can show
    # Read at each scan, in this order: the name that it is stored under, the driver's method, and its title.
    readouts: tuple[tuple[str, str, str], ...] = ()
    read_again: bool = False  # after the cells too, for the value of each moment
    required: bool = True
    holds: bool = True  # its failure holds the run; otherwise it only warns
    traceable: bool = False  # needs a calibration record, as does the reference temperature


SETPOINT = "setpoint"  # what the bath's set-point is stored under, as opposed to its temperature

ROLE_TABLE = {
    # Read once for each channel. An open lead gives a few tens of millivolts, not an overload.
    "voltmeter": Role(Voltmeter, "V", (0.1, 1.3), traceable=True),
    "scanner": Role(Scanner),
    "bath": Role(
        Bath,
        "degC",
        (-40, 150),
        ((SETPOINT, "read_setpoint", "bath set-point"), ("bath", "read_temperature", "bath temperature")),
    ),
    "thermometer": Role(
        Thermometer, "degC", (-40, 150), (("thermometer", "read_temperature", "reference temperature"),), required=False
    ),
    "gauge": Role(
        PressureGauge,
        "Pa",
        (50_000, 120_000),
        (("gauge", "read_pressure", "pressure"),),
        read_again=True,
        traceable=True,
    ),
}
ROLES: dict[str, type] = {name: role.protocol for name, role in ROLE_TABLE.items()}


def reference_role(filled: Collection[str]) -> str:
    """Of a bench's roles, the one whose temperature counts."""
    return "thermometer" if "thermometer" in filled else "bath"
