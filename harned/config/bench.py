"""The bench file: instruments, their calibrations, and the bath's limits."""

from datetime import date
from itertools import pairwise
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from drivers.prologix import gpib_address
from drivers.roles import ROLE_TABLE, reference_role
from harned.notices import Notice
from harned.tables.dates import parse_date
from harned.validation import InvalidValue, Model, Name, Span

# JSON Schema has no type for TOML's bare dates.
_DATE = {"description": "A date, bare or quoted.", "not": {"type": ["number", "boolean", "array", "object"]}}
Date = Annotated[date, BeforeValidator(parse_date), WithJsonSchema(_DATE)]

FLUID_RANGE_C = {"water": [2.0, 95.0], "water-glycol": [-20.0, 90.0]}  # usual figures, not from a data sheet


def _spelled(**others: str) -> BeforeValidator:
    def usual(text: object) -> object:
        plain = (
            "".join(filter(str.isalpha, text.lower().replace("\r", "cr").replace("\n", "lf")))
            if isinstance(text, str)
            else ""
        )
        return others.get(plain, plain or text)

    return BeforeValidator(usual)


_HANDSHAKES = _spelled(xonxoff="xon-xoff", rtscts="rts-cts", dsrdtr="dsr-dtr", dtrdsr="dsr-dtr")
LineEnd = Annotated[Literal["CR", "LF", "CRLF"], _spelled(cr="CR", lf="LF", crlf="CRLF")]


class Calibration(Model):
    """A correction is added to the reading. Each `u` is a standard uncertainty."""

    certificate: Name
    expires: Date

    def corrected(self, value: float) -> float:
        return value

    @property
    def span(self) -> list[float] | None:
        return None

    def describe(self) -> str:
        return "its readings are not corrected"


class ScannerCalibration(Calibration):
    u_V: float = Field(ge=0, le=1e-3)

    def describe(self) -> str:
        return f"channel offset u = {self.u_V * 1e6:g} µV"


class Corrections(Calibration):
    """One correction over a range, or `points` of [reading, correction, u]. A constant u adds to theirs."""

    points: list[list[float]] = []

    UNIT: ClassVar[str]  # of a reading
    POSSIBLE: ClassVar[tuple[float, float]]  # readings
    LARGEST: ClassVar[float]  # correction, and u

    @model_validator(mode="after")
    def _complete(self) -> Self:
        constants = {key: value for key, value in self if key.startswith(("range_", "u_", "correction_"))}
        if not self.points:
            needed = [key for key in constants if not key.startswith("correction_")]
            if missing := [key for key in needed if key not in self.model_fields_set or constants[key] is None]:
                key = missing[0]
                raise InvalidValue(
                    Notice("missing-key", "is missing", action="add it, or give points", where=key, field=key)
                )
            return self
        if twice := [key for key, value in constants.items() if key.startswith("correction_") and value]:
            raise ValueError(f"has both points and {twice[0]}, which would correct twice; remove one")
        rows, (low, high) = self.points, self.POSSIBLE
        if len(rows) < 2 or any(len(row) != 3 for row in rows) or any(a[0] >= b[0] for a, b in pairwise(rows)):
            raise ValueError("points: write two or more of [reading, correction, u], in order of rising reading")
        for reading, correction, u in rows:
            if not (low <= reading <= high and abs(correction) <= self.LARGEST and 0 <= u <= self.LARGEST):
                raise ValueError(
                    f"points: [{reading:g}, {correction:g}, {u:g}] cannot be [reading, correction, u] in {self.UNIT}:"
                    f" readings are from {low:g} to {high:g}, and the others {self.LARGEST:g} at most; check the unit"
                )
        return self

    def corrected(self, value: float) -> float:
        """Beyond the points the nearest stands in, and the certificate's gate fails."""
        if not self.points:
            return self._by_constants(value)
        readings, corrections, _ = zip(*self.points, strict=True)
        return value + float(np.interp(value, readings, corrections))

    @property
    def span(self) -> list[float]:
        spans = [value for key, value in self if key.startswith("range_") and value]
        spans += [[self.points[0][0], self.points[-1][0]]] if self.points else []
        return [max(low for low, _ in spans), min(high for _, high in spans)]

    def describe(self) -> str:
        if not self.points:
            return f"{self._constants()}, {self.span[0]:g} to {self.span[1]:g} {self.UNIT}"
        further = "".join(f"; and {key} = {u:g}" for key, u in self if key.startswith("u_") and u)
        rows = ", ".join(f"{correction:+g} (u = {u:g}) at {reading:g}" for reading, correction, u in self.points)
        return f"corrections in {self.UNIT}, interpolated: {rows}{further}"

    def _by_constants(self, value: float) -> float:
        raise NotImplementedError

    def _constants(self) -> str:
        raise NotImplementedError


class VoltmeterCalibration(Corrections):
    range_V: Span | None = None
    correction_V: float = Field(0, ge=-1e-3, le=1e-3)
    correction_ppm: float = Field(0, ge=-1000, le=1000)
    u_V: float = Field(0, ge=0, le=1e-3)
    u_ppm: float = Field(0, ge=0, le=1000)

    UNIT, POSSIBLE, LARGEST = "V", (-12, 12), 1e-3

    def _by_constants(self, value: float) -> float:
        return value * (1 + self.correction_ppm * 1e-6) + self.correction_V

    def _constants(self) -> str:
        return (
            f"correction {self.correction_ppm:+g} ppm {self.correction_V * 1e6:+g} µV,"
            f" u = {self.u_ppm:g} ppm and {self.u_V * 1e6:g} µV"
        )


class TemperatureCalibration(Corrections):
    range_C: Span | None = None
    correction_K: float = Field(0, ge=-0.5, le=0.5)
    u_K: float = Field(0, ge=0, le=0.5)

    UNIT, POSSIBLE, LARGEST = "°C", (-200, 260), 0.5

    def _by_constants(self, value: float) -> float:
        return value + self.correction_K

    def _constants(self) -> str:
        return f"correction {self.correction_K:+g} K, u = {self.u_K:g} K"


class PressureCalibration(Corrections):
    range_Pa: Span | None = None
    correction_Pa: float = Field(0, ge=-2000, le=2000)
    u_Pa: float = Field(0, ge=0, le=2000)

    UNIT, POSSIBLE, LARGEST = "Pa", (3000, 400_000), 2000

    def _by_constants(self, value: float) -> float:
        return value + self.correction_Pa

    def _constants(self) -> str:
        return f"correction {self.correction_Pa:+g} Pa, u = {self.u_Pa:g} Pa"


class Instrument(Model):
    model: Name
    address: Name
    baud: int | None = Field(None, ge=300, le=1_000_000)
    timeout_s: float | None = Field(None, gt=0, le=120)
    data_bits: Literal[7, 8] | None = None
    parity: Annotated[Literal["none", "even", "odd"], _spelled(n="none", e="even", o="odd")] | None = None
    stop_bits: Literal[1, 2] | None = None
    handshake: Annotated[Literal["none", "xon-xoff", "rts-cts", "dsr-dtr"], _HANDSHAKES] | None = None
    command_end: LineEnd | None = None
    reply_end: LineEnd | None = None
    adapter: Name | None = None  # the port of a Prologix adapter
    serial: Name | None = None  # its serial number
    options: dict[str, int | float | str | bool] = {}  # the driver's own
    calibration: Calibration | None = None

    @property
    def place(self) -> str:
        """Two adapters may have the same address behind them."""
        return f"{gpib_address(self.address)} on {self.adapter}" if self.adapter else self.address

    def named(self, reply: str) -> str:
        declared = self.serial and self.serial.casefold() not in reply.casefold()
        return reply + f"; serial number {self.serial} (declared, not read)" * bool(declared)


class Voltmeter(Instrument):
    calibration: VoltmeterCalibration | None = None


class Scanner(Instrument):
    calibration: ScannerCalibration | None = None


class Thermometer(Instrument):
    calibration: TemperatureCalibration | None = None


class Gauge(Instrument):
    calibration: PressureCalibration | None = None


class Bath(Thermometer):
    fluid: Name
    fluid_range_C: Span | None = None
    limits_C: Span = [-1, 96]  # no set-point outside these is ever sent
    safe_C: float = 25

    @property
    def working_range_C(self) -> list[float]:
        return self.fluid_range_C or FLUID_RANGE_C[self.fluid]

    @model_validator(mode="after")
    def _safe_is_safe(self) -> Self:
        if not self.fluid_range_C and self.fluid not in FLUID_RANGE_C:
            raise ValueError(f"fluid {self.fluid} is not {' or '.join(FLUID_RANGE_C)}; add its fluid_range_C")
        if not all(low <= self.safe_C <= high for low, high in (self.limits_C, self.working_range_C)):
            raise InvalidValue(
                Notice("unsafe-temperature", "choose a safe_C within limits_C and the fluid's range", field="safe_C")
            )
        return self


class Bench(Model):
    """The instruments of one bench: one table for each role."""

    name: Name = "bench"
    visa_library: str = ""  # pyvisa's choice; "@py" is pyvisa-py
    keep_awake: bool = True
    voltmeter: Voltmeter
    scanner: Scanner
    bath: Bath
    thermometer: Thermometer | None = None
    gauge: Gauge
    flow: Instrument | None = None
    room: Instrument | None = None

    @property
    def instruments(self) -> dict[str, Instrument]:
        return {role: instrument for role in ROLE_TABLE if (instrument := getattr(self, role))}

    @property
    def reference(self) -> str:
        return reference_role(self.instruments)
