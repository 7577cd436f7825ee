"""The bench file: instruments, their calibrations, and the bath's limits."""

from datetime import date
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from drivers.roles import ROLE_TABLE, reference_role
from harned.tables.dates import parse_date
from harned.validation import Model, Name, Span

# JSON Schema has no type for TOML's bare dates.
_DATE = {"description": "A date, bare or quoted.", "not": {"type": ["number", "boolean", "array", "object"]}}
Date = Annotated[date, BeforeValidator(parse_date), WithJsonSchema(_DATE)]

FLUID_RANGE_C = {"water": [2.0, 95.0], "water-glycol": [-20.0, 90.0]}  # usual figures, not from a data sheet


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
        raise NotImplementedError


class ScannerCalibration(Calibration):
    u_V: float = Field(ge=0, le=1e-3)

    def describe(self) -> str:
        return f"channel offset u = {self.u_V * 1e6:g} µV"


class VoltmeterCalibration(Calibration):
    range_V: Span
    correction_V: float = Field(0, ge=-1e-3, le=1e-3)
    correction_ppm: float = Field(0, ge=-1000, le=1000)
    u_V: float = Field(ge=0, le=1e-3)
    u_ppm: float = Field(ge=0, le=1000)

    def corrected(self, value: float) -> float:
        return value * (1 + self.correction_ppm * 1e-6) + self.correction_V

    @property
    def span(self) -> list[float]:
        return self.range_V

    def describe(self) -> str:
        return (
            f"correction {self.correction_ppm:+g} ppm {self.correction_V * 1e6:+g} µV,"
            f" u = {self.u_ppm:g} ppm and {self.u_V * 1e6:g} µV, {self.range_V[0]:g} to {self.range_V[1]:g} V"
        )


class TemperatureCalibration(Calibration):
    range_C: Span
    correction_K: float = Field(0, ge=-0.5, le=0.5)
    u_K: float = Field(ge=0, le=0.5)

    def corrected(self, value: float) -> float:
        return value + self.correction_K

    @property
    def span(self) -> list[float]:
        return self.range_C

    def describe(self) -> str:
        return f"correction {self.correction_K:+g} K, u = {self.u_K:g} K, {self.range_C[0]:g} to {self.range_C[1]:g} °C"


class PressureCalibration(Calibration):
    range_Pa: Span
    correction_Pa: float = Field(0, ge=-2000, le=2000)
    u_Pa: float = Field(ge=0, le=2000)

    def corrected(self, value: float) -> float:
        return value + self.correction_Pa

    @property
    def span(self) -> list[float]:
        return self.range_Pa

    def describe(self) -> str:
        low, high = self.range_Pa
        return f"correction {self.correction_Pa:+g} Pa, u = {self.u_Pa:g} Pa, {low:g} to {high:g} Pa"


class Instrument(Model):
    model: Name
    address: Name
    baud: int | None = Field(None, ge=300, le=1_000_000)
    timeout_s: float | None = Field(None, gt=0, le=120)
    options: dict[str, int | float | str | bool] = {}  # the driver's own
    calibration: Calibration | None = None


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
            raise ValueError("choose a safe_C within limits_C and the fluid's range")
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

    @property
    def instruments(self) -> dict[str, Instrument]:
        return {role: instrument for role in ROLE_TABLE if (instrument := getattr(self, role))}

    @property
    def reference(self) -> str:
        return reference_role(self.instruments)
