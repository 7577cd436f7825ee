"""The coefficients by which a calibration record turns a platinum thermometer's resistance into a temperature."""

from typing import Annotated, ClassVar, Self

from pydantic import model_validator

from harned.chemistry import platinum
from harned.keys import DescribedModel, Key
from harned.notices import Notice
from harned.validation import InvalidValue

POSSIBLE_ZERO_OHM = (2, 2000)
# Platinum has these ratios at about −190 and 850 °C. A resistance beyond them is converted as the nearer one is, which
# no bench can show either, so that no equation is asked for what it cannot give.
LOWEST_RATIO = 0.2
HIGHEST_RATIO = 3.9
_RATIO_PER_K = 0.0039
_ROUNDS_OF_INVERSION = 20


class Coefficients(DescribedModel):
    """A table of a platinum thermometer's coefficients."""

    AMEND = "always"
    BROWSER = True

    ZERO_KEY: ClassVar[str]  # the key of the resistance by which every other is divided
    # What any platinum thermometer has, from the purest to the industrial grade, with a wide margin.
    POSSIBLE: ClassVar[dict[str, tuple[float, float]]]

    @model_validator(mode="after")
    def _check_possible(self) -> Self:
        """Refuse a resistance that looks like a ratio, and each coefficient that no platinum thermometer has."""
        faults = []
        lowest, highest = POSSIBLE_ZERO_OHM
        if not lowest <= self.zero_ohm <= highest:
            faults.append(
                Notice(
                    "not-a-resistance",
                    "{value:g} is not a thermometer's resistance, which is from {lowest} to {highest} Ω",
                    action="give it in ohms, such as 25.5 or 100, and not as a ratio",
                    value=self.zero_ohm,
                    lowest=lowest,
                    highest=highest,
                ).about_key(self.ZERO_KEY)
            )
        for key, (low, high) in self.POSSIBLE.items():
            value = getattr(self, key)
            if value is not None and not low <= value <= high:
                faults.append(
                    Notice(
                        "coefficient-impossible",
                        "no platinum thermometer has {value:g}: this coefficient lies between {lowest:g} and"
                        " {highest:g}",
                        action="check its sign and its exponent against the certificate",
                        value=value,
                        lowest=low,
                        highest=high,
                    ).about_key(key)
                )
        if faults:
            raise InvalidValue(*faults)
        return self

    @property
    def zero_ohm(self) -> float:
        """Return the resistance at 0 or 0.01 °C."""
        return float(getattr(self, self.ZERO_KEY))

    def temperature_C(self, resistance_ohm: float) -> float:
        """Return the temperature at which the thermometer has a resistance."""
        ratio = resistance_ohm / self.zero_ohm
        return self._temperature_of_ratio_C(min(max(ratio, LOWEST_RATIO), HIGHEST_RATIO))

    def resistance_ohm(self, t_C: float) -> float:
        """Return the resistance of which `temperature_C` gives this temperature."""
        resistance_ohm = self.zero_ohm
        for _ in range(_ROUNDS_OF_INVERSION):
            resistance_ohm += (t_C - self.temperature_C(resistance_ohm)) * _RATIO_PER_K * self.zero_ohm
        return resistance_ohm

    def _temperature_of_ratio_C(self, ratio: float) -> float:
        """Return the temperature at which the resistance is this multiple of `zero_ohm`. Each kind defines this."""
        raise NotImplementedError

    def describe(self) -> str:
        """Return the equation's name and its coefficients, as a certificate prints them. Each kind defines this."""
        raise NotImplementedError

    def _listed(self) -> str:
        """Return each coefficient that is given and is not zero, with all its digits."""
        return "".join(f", {key} = {value:.10g}" for key in self.POSSIBLE if (value := getattr(self, key)))


class Its90(Coefficients):
    """The coefficients of an ITS-90 calibration: W = R / R(0.01 °C), and W − Wr = a(W − 1) + b(W − 1)² + c(W − 1)³."""

    R_tpw_ohm: Annotated[
        float, Key("Resistance at 0.01 °C", "This is R(0.01 °C), at the measuring current that you use.", unit="Ω")
    ]
    a: Annotated[float, Key("Coefficient a", "A certificate may call it a5 to a11, after its sub-range.")]
    b: Annotated[
        float, Key("Coefficient b", "A certificate may call it b5 to b9. The shortest sub-ranges have none.")
    ] = 0
    c: Annotated[float, Key("Coefficient c", "A certificate may call it c6 or c7. The other sub-ranges have none.")] = 0
    a4: Annotated[
        float | None,
        Key(
            "Coefficient a4",
            "With `b4`, this gives the deviation below 0.01 °C: a4(W − 1) + b4(W − 1) ln W. Without them, `a`, `b`"
            " and `c` serve there too.",
        ),
    ] = None
    b4: Annotated[float | None, Key("Coefficient b4", "This is needed with `a4`.")] = None

    ZERO_KEY = "R_tpw_ohm"
    POSSIBLE = {"a": (-0.04, 5e-4), "b": (-3e-3, 3e-3), "c": (-1e-3, 1e-3), "a4": (-0.04, 1e-3), "b4": (-3e-3, 3e-3)}

    @model_validator(mode="after")
    def _check_both_below_zero(self) -> Self:
        """Refuse one of the two coefficients of the range below 0.01 °C without the other."""
        if (self.a4 is None) != (self.b4 is None):
            missing = "a4" if self.a4 is None else "b4"
            raise InvalidValue(Notice("missing-key", "is missing", action="give both a4 and b4").about_key(missing))
        return self

    def _temperature_of_ratio_C(self, ratio: float) -> float:
        """Take the deviation of W's sub-range from W, and look what remains up in the reference function."""
        if ratio < 1 and self.a4 is not None and self.b4 is not None:
            deviation = platinum.deviation_from_argon(ratio, a4=self.a4, b4=self.b4)
        else:
            deviation = platinum.deviation(ratio, a=self.a, b=self.b, c=self.c)
        return platinum.reference_temperature_C(ratio - deviation)

    def describe(self) -> str:
        """Return the scale's name, the resistance and the coefficients."""
        return f"ITS-90 with R(0.01 °C) = {self.R_tpw_ohm:.10g} Ω{self._listed()}"


class CallendarVanDusen(Coefficients):
    """The coefficients of R = R₀(1 + At + Bt² + C(t − 100)t³), or of the same equation in terms of α, δ and β."""

    R0_ohm: Annotated[float, Key("Resistance at 0 °C", "This is R₀, at the measuring current that you use.", unit="Ω")]
    A: Annotated[float | None, Key("Coefficient A", "This is about 3.9e-3. It is needed without `alpha`.")] = None
    B: Annotated[float | None, Key("Coefficient B", "This is about −5.8e-7. It is needed with `A`.")] = None
    C: Annotated[float | None, Key("Coefficient C", "This is about −4e-12, and counts only below 0 °C.")] = None
    alpha: Annotated[float | None, Key("Coefficient α", "This is about 3.85e-3. Give it in place of `A`.")] = None
    delta: Annotated[float | None, Key("Coefficient δ", "This is about 1.5. It is needed with `alpha`.")] = None
    beta: Annotated[float | None, Key("Coefficient β", "This is about 0.11, and counts only below 0 °C.")] = None

    ZERO_KEY = "R0_ohm"
    POSSIBLE = {
        "A": (3.8e-3, 4.05e-3),
        "B": (-9e-7, -3e-7),
        "C": (-1e-10, 1e-10),
        "alpha": (3.7e-3, 4e-3),
        "delta": (0.8, 2.3),
        "beta": (-2.5, 2.5),
    }

    @model_validator(mode="after")
    def _check_one_form(self) -> Self:
        """Refuse coefficients unless they are A and B, perhaps with C; or α and δ, perhaps with β."""
        given = {key for key in self.POSSIBLE if getattr(self, key) is not None}
        if given - {"C"} != {"A", "B"} and given - {"beta"} != {"alpha", "delta"}:
            raise InvalidValue(
                Notice(
                    "coefficients-incomplete",
                    "give either A and B, or alpha and delta. You may add C to the first pair, or beta to the second",
                )
            )
        return self

    def _temperature_of_ratio_C(self, ratio: float) -> float:
        """Solve the equation. From the other form, A = α(1 + δ/100), B = −αδ/100² and C = −αβ/100⁴."""
        if self.alpha is None or self.delta is None:
            return platinum.callendar_van_dusen_C(ratio, A=self.A or 0, B=self.B or 0, C=self.C or 0)
        beta = self.beta or 0
        return platinum.callendar_van_dusen_C(
            ratio,
            A=self.alpha * (1 + self.delta / 100),
            B=-self.alpha * self.delta / 100**2,
            C=-self.alpha * beta / 100**4,
        )

    def describe(self) -> str:
        """Return the equation's name, the resistance and the coefficients."""
        return f"Callendar-Van Dusen with R₀ = {self.R0_ohm:.10g} Ω{self._listed()}"


def unit_fault(*, gives_ohms: bool, has_coefficients: bool) -> Notice | None:
    """Return why a thermometer's readings do not fit its calibration records, or None if they do."""
    if gives_ohms and not has_coefficients:
        return Notice(
            "coefficients-missing",
            "the thermometer gives ohms, and there are no coefficients to convert them into a temperature",
            action="give its calibration record, with its90 or cvd",
        )
    if has_coefficients and not gives_ohms:
        return Notice(
            "coefficients-unused",
            "the calibration has coefficients for ohms, but the thermometer gives a temperature",
            action='remove the coefficients. If the thermometer should give ohms, write unit = "ohm" in its options'
            " instead",
        )
    return None
