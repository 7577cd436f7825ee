"""Fits curves over temperature: the 1962 smoothing of pH, and the Harned-Robinson equation for pK."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from harned.analysis.fit import Fit, fit
from harned.analysis.inputs import Inputs
from harned.analysis.lines import Line
from harned.analysis.owners import Owner
from harned.chemistry.constants import LN10, Fundamental
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import Number, thermodynamics
from harned.notices import Notice

PH_CONSTANTS = 4  # pH = a/T + b + cT + dT²
PK_CONSTANTS = 3  # pK = a/T + b + cT


@dataclass(frozen=True)
class TemperatureCurve:
    """Holds a fitted curve a/T + b + cT, with or without + dT². It is valid only between the temperatures measured."""

    fit: Fit
    t_C: list[float]  # those that were measured, rising
    fundamental: Fundamental
    inputs: Inputs
    name: str

    def _kelvin(self, t_C: float) -> float:
        """Return a temperature in kelvin. Refuse one outside the measured range, so that nothing is extrapolated."""
        if not self.t_C[0] <= t_C <= self.t_C[-1]:
            raise NoValue(
                Notice(
                    "outside-measured-range",
                    "{t_C:g} °C is outside the measured {lowest_C:g} to {highest_C:g} °C",
                    t_C=t_C,
                    lowest_C=self.t_C[0],
                    highest_C=self.t_C[-1],
                )
            )
        return t_C + self.fundamental.ice_point_K

    def at(self, t_C: float) -> Number:
        """Return the curve's uncertain value at a temperature within the measured range."""
        return self.fit.at(_terms(self._kelvin(t_C), len(self.fit.coefficients)))

    def slope(self, t_C: float) -> Number:
        """Return the curve's uncertain slope per kelvin: −a/T² + c, and + 2dT if the curve has a d."""
        T_K = self._kelvin(t_C)
        derivatives = [-1 / T_K**2, 0, 1, 2 * T_K]
        return self.fit.at(derivatives[: len(self.fit.coefficients)])

    def thermodynamics(self, t_C: float) -> dict[str, Number]:
        """Return ΔG and ΔH in J/mol, and ΔS and ΔCp in J/(K mol), from a curve of a pK.

        The curve's form is an assumption. So each quantity gains an error, whose size is how far it would move with
        another form: a constant ΔCp in place of three constants, and a fifth constant beside four.
        """
        T_K = self._kelvin(t_C)
        R_ln10 = self.fundamental.R * LN10
        if len(self.fit.coefficients) == PK_CONSTANTS:
            with_other_form = self._thermodynamics_with_constant_dCp(T_K)
        else:
            with_other_form = _thermodynamics_of(self._with_one_more_constant(), T_K, R_ln10)
        # The coefficients as plain numbers, R⁻¹Qᵀy: in a Monte Carlo pass, the uncertain ones are arrays of trials.
        scatter = self.fit.scatter
        plain = _thermodynamics_of(scatter.to_coefficients @ scatter.basis.T @ scatter.values, T_K, R_ln10)
        quantities = {}
        for key, quantity in _thermodynamics_of(self.fit.coefficients, T_K, R_ln10).items():
            u_form = float(with_other_form[key] - plain[key])
            quantities[key] = quantity + self.inputs.error(Line.FORM, "form", u_form, Owner("substance", self.name))
        return quantities

    def _with_one_more_constant(self) -> list[float]:
        """Fit the same points with the next power of T too, and return the coefficients as plain numbers."""
        design = np.array([_terms(self._kelvin(t_C), len(self.fit.coefficients) + 1) for t_C in self.t_C])
        scales = np.linalg.norm(design, axis=0)
        return list(np.linalg.lstsq(design / scales, self.fit.scatter.values)[0] / scales)

    def _thermodynamics_with_constant_dCp(self, T_K: float) -> dict[str, float]:
        """Fit pK = a/T + b + c ln T to the same points, and return its ΔG, ΔH, ΔS and ΔCp as plain numbers.

        They follow from ΔG = RT ln 10 × pK, ΔS = −dΔG/dT, ΔH = ΔG + TΔS and ΔCp = dΔH/dT, which is constant.
        """
        R_ln10 = self.fundamental.R * LN10
        design = [[1 / point_K, 1, math.log(point_K)] for point_K in map(self._kelvin, self.t_C)]
        a, b, c = np.linalg.lstsq(design, self.fit.scatter.values)[0]
        return {
            "dG": R_ln10 * (a + b * T_K + c * T_K * math.log(T_K)),
            "dH": R_ln10 * (a - c * T_K),
            "dS": -R_ln10 * (b + c + c * math.log(T_K)),
            "dCp": -R_ln10 * c,
        }


def _thermodynamics_of(coefficients: Iterable[Number], T_K: float, R_ln10: float) -> dict[str, Number]:
    """Return ΔG, ΔH, ΔS and ΔCp of the curve pK = a/T + b + cT, and of any further terms dT², eT³ that it has."""
    a, b, c, *further = coefficients
    quantities = thermodynamics(a=a, b=b, c=c, T_K=T_K, r=R_ln10)
    for n, coefficient in enumerate(further, start=2):
        term = R_ln10 * T_K**n * coefficient
        factors = {"dG": T_K, "dH": -n * T_K, "dS": -(n + 1), "dCp": -n * (n + 1)}
        quantities = {key: quantity + factors[key] * term for key, quantity in quantities.items()}
    return quantities


def _terms(T_K: float, constants: int) -> list[float]:
    """Return what multiplies each constant of a/T + b + cT + dT² + eT³, for a curve that has so many `constants`."""
    return [1 / T_K, 1, T_K, T_K**2, T_K**3][:constants]


def fit_curve(
    inputs: Inputs, name: str, values: dict[float, Number], constants: int, fundamental: Fundamental
) -> TemperatureCurve:
    """Fit the first so many `constants` of a/T + b + cT + dT² to uncertain values, which are keyed by t_C.

    Raise NoValue unless there are more temperatures than constants, so that the scatter can show.
    """
    if len(values) <= constants:
        raise NoValue(
            Notice(
                "too-few-temperatures",
                "there are only {temperatures} temperatures, and an equation of {constants} constants needs {needed}",
                temperatures=len(values),
                constants=constants,
                needed=constants + 1,
            )
        )
    temperatures_C = sorted(values)
    design = [_terms(t_C + fundamental.ice_point_K, constants) for t_C in temperatures_C]
    points = {str(t_C): values[t_C] for t_C in temperatures_C}
    curve_fit = fit(inputs, name, t_C=None, design=design, points=points, line=Line.CURVE)
    return TemperatureCurve(fit=curve_fit, t_C=temperatures_C, fundamental=fundamental, inputs=inputs, name=name)
