"""The calibration records of the bench file, and the corrections that they make to readings."""

import datetime
import math
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from harned.keys import DescribedModel, Key
from harned.notices import Notice
from harned.tables.dates import parse_date
from harned.validation import InvalidValue, Name, Span, added_later

# JSON Schema has no type for TOML's bare dates.
_DATE = {"description": "A date, bare or quoted.", "not": {"type": ["number", "boolean", "array", "object"]}}
Date = Annotated[datetime.date, BeforeValidator(parse_date), WithJsonSchema(_DATE)]

_RANGE_MEANING = "The calibration holds over this range, written as [lowest, highest]. It is needed without `points`."


class Calibration(DescribedModel):
    """An instrument's calibration record. A correction is added to the reading. Each `u` is a standard uncertainty."""

    AMEND = "always"
    BROWSER = True
    USUAL = (
        "date",
        "points",
        "range_V",
        "range_C",
        "range_Pa",
        "correction_V",
        "correction_ppm",
        "correction_K",
        "correction_Pa",
        "u_V",
        "u_ppm",
        "u_K",
        "u_Pa",
    )

    certificate: Annotated[Name, Key("Certificate", "This is the number of the calibration certificate.")]
    expires: Annotated[Date, Key("Expiry date", "The calibration is valid until this date.")]
    date: Annotated[
        Date | None,
        Key(
            "Date of the calibration",
            "The record is in force from this day until the next record's. Each record of `calibrations` needs it.",
        ),
    ] = added_later(None)
    file: Annotated[
        Name | None,
        Key(
            "File of the certificate",
            "This file, of up to 5 MB, is kept with the record. Its path is relative to the bench file.",
            browser=False,
        ),
    ] = added_later(None)
    sha256: Annotated[
        Annotated[str, Field(pattern="^[0-9a-f]{64}$")] | None,
        Key(
            "Digest of the file",
            "This is worked out from `file`. If you give it too, the file must match it.",
            browser=False,  # the page works it out from the file that is uploaded
        ),
    ] = added_later(None)

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        """Refuse a record that expires before it was made."""
        if self.expires < self.first_day:
            raise InvalidValue(
                Notice(
                    "calibration-dates-reversed",
                    "{day} is after the expiry, {expires}",
                    action="give the day on which the instrument was calibrated",
                    where="date",
                    field="date",
                    day=self.date,
                    expires=self.expires,
                )
            )
        return self

    @property
    def first_day(self) -> datetime.date:
        """Return the day from which the record is in force. An undated one comes before all others."""
        return self.date or datetime.date.min

    @property
    def converts(self) -> bool:
        """Tell whether the record turns readings into another unit, before it corrects them. Most do not."""
        return False

    def converted(self, value: float) -> float:
        """Return a reading in the unit of the record's range, which it has already unless the record `converts`."""
        return value

    def unconverted(self, value: float) -> float:
        """Return the reading that is `converted` to this value."""
        return value

    def corrected(self, value: float) -> float:
        """Return a reading unchanged, because this kind of record has no corrections."""
        return value

    @property
    def span(self) -> list[float] | None:
        """Return None, because this kind of record has no calibrated range."""
        return None

    def describe(self) -> str:
        """Return the summary of the record that a certificate prints."""
        return "its readings are not corrected"


class ScannerCalibration(Calibration):
    """A scanner's calibration record, which gives an uncertainty and no correction."""

    u_V: Annotated[
        float, Key("Uncertainty of the offset", "This is the standard uncertainty of each channel's offset.", unit="V")
    ] = Field(ge=0, le=1e-3)

    def describe(self) -> str:
        """Return the summary of the record that a certificate prints."""
        return f"channel offset u = {self.u_V * 1e6:g} µV"


class Corrections(Calibration):
    """A record with one correction over a range, or with `points`. A constant u adds to that of the points."""

    points: Annotated[
        list[list[float]],
        Key(
            "Calibration points",
            "Give two or more of [reading, correction, u], in order of rising reading, in place of one correction."
            " Their units are V for a voltmeter, °C and K for a temperature, and Pa for a gauge. Corrections between"
            " the points are interpolated. Beyond them the nearest point is used, and the certificate's gate fails.",
        ),
    ] = []

    UNIT: ClassVar[str]  # of a reading
    POSSIBLE_READINGS: ClassVar[tuple[float, float]]
    LARGEST_CORRECTION: ClassVar[float]  # and the largest u

    def _keys_beginning(self, *prefixes: str) -> dict[str, Any]:
        """Return the record's keys whose names begin with one of the prefixes, with their values."""
        return {key: value for key, value in self if key.startswith(prefixes)}

    @model_validator(mode="after")
    def _check_complete(self) -> Self:
        """Refuse a record unless it has either sound points, or a range with its uncertainties."""
        if self.points:
            self._check_corrects_once()
            self._check_points()
        else:
            self._check_constants_given()
        return self

    def _check_constants_given(self) -> None:
        """Refuse a record that leaves out its range or an uncertainty. Only a correction may be left out."""
        for key, value in self._keys_beginning("range_", "u_").items():
            if key not in self.model_fields_set or value is None:
                raise InvalidValue(
                    Notice("missing-key", "is missing", action="add it, or give points", where=key, field=key)
                )

    def _check_corrects_once(self) -> None:
        """Refuse a constant correction, other than zero, in a record that has points."""
        for key, correction in self._keys_beginning("correction_").items():
            if correction:
                raise InvalidValue(
                    Notice(
                        "corrected-twice",
                        "has both points and {key}, which would correct twice",
                        action="remove one",
                        field=key,
                        key=key,
                    )
                )

    def _check_points(self) -> None:
        """Refuse points that are too few, not triples, not in rising order, or too large to be in the right unit."""
        are_triples = len(self.points) >= 2 and all(len(point) == 3 for point in self.points)
        if not are_triples or any(first[0] >= second[0] for first, second in pairwise(self.points)):
            raise InvalidValue(
                Notice(
                    "malformed-points",
                    "write two or more of [reading, correction, u], in order of rising reading",
                    where="points",
                    field="points",
                )
            )
        lowest, highest = self.POSSIBLE_READINGS
        largest = self.LARGEST_CORRECTION
        for reading, correction, u in self.points:
            if not (lowest <= reading <= highest and abs(correction) <= largest and 0 <= u <= largest):
                raise InvalidValue(
                    Notice(
                        "out-of-range",
                        "[{reading:g}, {correction:g}, {u:g}] cannot be [reading, correction, u] in {unit}:"
                        " readings are from {lowest:g} to {highest:g}, and the others {largest:g} at most",
                        action="check the unit",
                        where="points",
                        field="points",
                        reading=reading,
                        correction=correction,
                        u=u,
                        unit=self.UNIT,
                        lowest=lowest,
                        highest=highest,
                        largest=largest,
                    )
                )

    def corrected(self, value: float) -> float:
        """Return a reading with its correction added: the constant one, or one interpolated between the points.

        Beyond the points the nearest one stands in, and the certificate's gate fails.
        """
        if not self.points:
            return self._corrected_by_constants(value)
        readings, corrections, _ = zip(*self.points, strict=True)
        return value + float(np.interp(value, readings, corrections))

    def can_follow(self, older: "Corrections") -> bool:
        """Tell whether this record can be applied to the readings of an older one. Most always can."""
        return True

    def shift_from(self, older: "Corrections", value: float) -> float:
        """Return how much more this record makes of the reading that an older one converts to `value`."""
        return self.corrected(self.converted(older.unconverted(value))) - older.corrected(value)

    def u_at(self, value: float) -> float:
        """Return the standard uncertainty of the correction at a reading."""
        u_of_points = 0.0
        if self.points:
            readings, _, uncertainties = zip(*self.points, strict=True)
            u_of_points = float(np.interp(value, readings, uncertainties))
        constants = [u * value * 1e-6 if key == "u_ppm" else u for key, u in self._keys_beginning("u_").items()]
        return math.hypot(u_of_points, *constants)

    @property
    def span(self) -> list[float]:
        """Return the lowest and highest calibrated reading. With both a range and points, it is what they share."""
        spans = [span for span in self._keys_beginning("range_").values() if span]
        if self.points:
            spans.append([self.points[0][0], self.points[-1][0]])
        return [max(low for low, _ in spans), min(high for _, high in spans)]

    def describe(self) -> str:
        """Return the summary of the corrections and their uncertainties that a certificate prints."""
        if not self.points:
            return f"{self._describe_constants()}, {self.span[0]:g} to {self.span[1]:g} {self.UNIT}"
        points = ", ".join(f"{correction:+g} (u = {u:g}) at {reading:g}" for reading, correction, u in self.points)
        further_terms = "".join(f"; and {key} = {u:g}" for key, u in self._keys_beginning("u_").items() if u)
        return f"corrections in {self.UNIT}, interpolated: {points}{further_terms}"

    def _corrected_by_constants(self, value: float) -> float:
        """Return a reading with the constant correction added. Each kind of instrument defines this."""
        raise NotImplementedError

    def _describe_constants(self) -> str:
        """Return the constant correction and its uncertainty in words. Each kind of instrument defines this."""
        raise NotImplementedError


class VoltmeterCalibration(Corrections):
    """A voltmeter's calibration record."""

    range_V: Annotated[Span | None, Key("Calibrated range", _RANGE_MEANING, unit="V")] = None
    correction_V: Annotated[float, Key("Correction of the offset", "This is added to each reading.", unit="V")] = Field(
        0, ge=-1e-3, le=1e-3
    )
    correction_ppm: Annotated[
        float, Key("Correction of the gain", "This share of each reading is added to it.", unit="ppm")
    ] = Field(0, ge=-1000, le=1000)
    u_V: Annotated[
        float,
        Key(
            "Uncertainty of the offset",
            "This is the standard uncertainty of the offset. It is needed without `points`.",
            unit="V",
        ),
    ] = Field(0, ge=0, le=1e-3)
    u_ppm: Annotated[
        float,
        Key(
            "Uncertainty of the gain",
            "This is the standard uncertainty of the gain. It is needed without `points`.",
            unit="ppm",
        ),
    ] = Field(0, ge=0, le=1000)

    UNIT = "V"
    POSSIBLE_READINGS = (-12, 12)
    LARGEST_CORRECTION = 1e-3

    def _corrected_by_constants(self, value: float) -> float:
        """Return a reading in V, corrected for the gain and then for the offset."""
        return value * (1 + self.correction_ppm * 1e-6) + self.correction_V

    def _describe_constants(self) -> str:
        """Return the corrections of gain and offset, and their uncertainties, in words."""
        return (
            f"correction {self.correction_ppm:+g} ppm {self.correction_V * 1e6:+g} µV,"
            f" u = {self.u_ppm:g} ppm and {self.u_V * 1e6:g} µV"
        )


class TemperatureCalibration(Corrections):
    """The calibration record of a thermometer, or of a bath's own sensor."""

    range_C: Annotated[Span | None, Key("Calibrated range", _RANGE_MEANING, unit="°C")] = None
    correction_K: Annotated[float, Key("Correction", "This is added to each reading.", unit="K")] = Field(
        0, ge=-0.5, le=0.5
    )
    u_K: Annotated[
        float,
        Key(
            "Uncertainty",
            "This is the standard uncertainty of a corrected reading. It is needed without `points`.",
            unit="K",
        ),
    ] = Field(0, ge=0, le=0.5)

    UNIT = "°C"
    POSSIBLE_READINGS = (-200, 260)
    LARGEST_CORRECTION = 0.5

    def _corrected_by_constants(self, value: float) -> float:
        """Return a reading in °C with the correction added."""
        return value + self.correction_K

    def _describe_constants(self) -> str:
        """Return the correction and its uncertainty in words."""
        return f"correction {self.correction_K:+g} K, u = {self.u_K:g} K"


class PressureCalibration(Corrections):
    """A pressure gauge's calibration record."""

    range_Pa: Annotated[Span | None, Key("Calibrated range", _RANGE_MEANING, unit="Pa")] = None
    correction_Pa: Annotated[float, Key("Correction", "This is added to each reading.", unit="Pa")] = Field(
        0, ge=-2000, le=2000
    )
    u_Pa: Annotated[
        float,
        Key(
            "Uncertainty",
            "This is the standard uncertainty of a corrected reading. It is needed without `points`.",
            unit="Pa",
        ),
    ] = Field(0, ge=0, le=2000)

    UNIT = "Pa"
    POSSIBLE_READINGS = (3000, 400_000)
    LARGEST_CORRECTION = 2000

    def _corrected_by_constants(self, value: float) -> float:
        """Return a reading in Pa with the correction added."""
        return value + self.correction_Pa

    def _describe_constants(self) -> str:
        """Return the correction and its uncertainty in words."""
        return f"correction {self.correction_Pa:+g} Pa, u = {self.u_Pa:g} Pa"
