"""A thermometer's calibration record, which either corrects its °C or turns its ohms into °C."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from harned.config.calibrations import Corrections, TemperatureCalibration
from harned.config.coefficients import CallendarVanDusen, Coefficients, Its90
from harned.keys import Key
from harned.notices import Notice
from harned.validation import InvalidValue, added_later

TABLE_ROUNDING_K = 0.0015  # a table that gives a 100 Ω thermometer to 1 mΩ is rounded by up to 1.3 mK
ANOTHER_PROBE_REL = 0.01  # no thermometer's resistance changes by this share

Row = Annotated[list[float], Field(min_length=2, max_length=2)]


class ThermometerCalibration(TemperatureCalibration):
    """The calibration record of the reference thermometer."""

    its90: Annotated[
        Its90 | None, Key("ITS-90 coefficients", "This table turns the ohms of a thermometer or bridge into °C.")
    ] = added_later(None)
    cvd: Annotated[
        CallendarVanDusen | None,
        Key("Callendar-Van Dusen coefficients", "This table turns the ohms of a thermometer or bridge into °C."),
    ] = added_later(None)
    check_ohm: Annotated[
        list[Row],
        Key(
            "Check of the coefficients",
            "Copy one or more of [°C, Ω] from the certificate. The coefficients must give each temperature within"
            " 1.5 mK or its u, which finds a wrong sign or digit. These rows correct nothing.",
        ),
    ] = added_later([])

    @model_validator(mode="after")
    def _check_conversion(self) -> Self:
        """Refuse two kinds of coefficients, a correction on top of them, and a row that they do not reproduce."""
        if self.its90 and self.cvd:
            raise InvalidValue(
                Notice("converted-twice", "has both its90 and cvd", action="keep the one that its certificate gives")
            )
        if self.coefficients:
            self._check_no_correction()
            self._check_rows()
        elif self.check_ohm:
            unused = Notice("coefficients-missing", "there are no coefficients to check", action="add its90 or cvd")
            raise InvalidValue(unused.about_key("check_ohm"))
        return self

    def _check_no_correction(self) -> None:
        """Refuse a correction beside the coefficients. Points whose corrections are all 0 only give uncertainties."""
        if self.correction_K or any(correction for _, correction, _ in self.points):
            key = "correction_K" if self.correction_K else "points"
            raise InvalidValue(
                Notice(
                    "corrected-twice",
                    "has both coefficients and {key}, which would correct twice",
                    action="remove {key}. You may keep points for their u, if each correction in them is 0",
                    field=key,
                    key=key,
                )
            )

    def _check_rows(self) -> None:
        """Refuse the record unless its coefficients give the temperature of each row of `check_ohm`."""
        for t_C, resistance_ohm in self.check_ohm:
            converted_C = self.converted(resistance_ohm)
            if abs(converted_C - t_C) > max(TABLE_ROUNDING_K, self.u_at(t_C)):
                fault = Notice(
                    "coefficients-contradicted",
                    "the coefficients turn {resistance_ohm:.10g} Ω into {converted_C:.4f} °C, and not {t_C:g} °C",
                    action="compare each sign, digit and exponent with the certificate. Each row of the check is [°C,"
                    " Ω]",
                    resistance_ohm=resistance_ohm,
                    converted_C=converted_C,
                    t_C=t_C,
                )
                raise InvalidValue(fault.about_key("check_ohm"))

    @property
    def coefficients(self) -> Coefficients | None:
        """Return the coefficients of whichever kind the record has, or None if the thermometer gives °C."""
        return self.its90 or self.cvd

    @property
    def converts(self) -> bool:
        """Tell whether the record has coefficients."""
        return self.coefficients is not None

    def converted(self, value: float) -> float:
        """Return a reading in °C. With coefficients, the reading is in ohms."""
        coefficients = self.coefficients
        return coefficients.temperature_C(value) if coefficients else value

    def unconverted(self, value: float) -> float:
        """Return the reading that the record converts to a temperature in °C. With coefficients, it is in ohms."""
        coefficients = self.coefficients
        return coefficients.resistance_ohm(value) if coefficients else value

    def can_follow(self, older: Corrections) -> bool:
        """Tell whether both records are for °C, or both for the ohms of what may be one thermometer."""
        return math.isclose(self.unconverted(0), older.unconverted(0), rel_tol=ANOTHER_PROBE_REL)

    def describe(self) -> str:
        """Return the summary that a certificate prints, which has every coefficient."""
        if not self.coefficients:
            return super().describe()
        terms = [f"{u:g} K at {t_C:g} °C" for t_C, _, u in self.points]
        if self.u_K or not terms:
            terms.append(f"{self.u_K:g} K")
        lowest_C, highest_C = self.span
        equation = self.coefficients.describe()
        return f"ohms converted by {equation}; u = {', '.join(terms)}; {lowest_C:g} to {highest_C:g} °C"
