"""Curves over temperature: the 1962 smoothing of pH, and the Harned-Robinson equation for pK."""

import math
from dataclasses import dataclass

import numpy as np

from harned.analysis.fit import Fit, fit
from harned.analysis.inputs import Inputs
from harned.analysis.lines import Line
from harned.analysis.owners import Owner
from harned.chemistry.constants import LN10, Fundamental
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import Number, thermodynamics

PH_CONSTANTS = 4
PK_CONSTANTS = 3


@dataclass(frozen=True)
class TemperatureCurve:
    """a/T + b + cT, or that and dT². It holds only between the temperatures measured."""

    fit: Fit
    t_C: list[float]
    fundamental: Fundamental
    inputs: Inputs
    name: str

    def _kelvin(self, t_C: float) -> float:
        if not self.t_C[0] <= t_C <= self.t_C[-1]:
            raise NoValue(f"{t_C:g} °C is outside the measured {self.t_C[0]:g} to {self.t_C[-1]:g} °C")
        return t_C + self.fundamental.ice_point_K

    def at(self, t_C: float) -> Number:
        return self.fit.at(_terms(self._kelvin(t_C), len(self.fit.coefficients)))

    def slope(self, t_C: float) -> Number:
        T = self._kelvin(t_C)
        return self.fit.at([-1 / T**2, 0, 1, 2 * T][: len(self.fit.coefficients)])

    def thermodynamics(self, t_C: float) -> dict[str, Number]:
        """The curve's form is an assumption. What a constant ΔCp would give instead is its uncertainty."""
        T, r = self._kelvin(t_C), self.fundamental.R * LN10
        design = [[1 / K, 1, math.log(K)] for K in map(self._kelvin, self.t_C)]
        a, b, c = np.linalg.lstsq(design, self.fit.scatter.values)[0]
        other = {
            "dG": r * (a + b * T + c * T * math.log(T)),
            "dH": r * (a - c * T),
            "dS": -r * (b + c + c * math.log(T)),
            "dCp": -r * c,
        }
        scatter = self.fit.scatter
        a, b, c = scatter.to_coefficients @ scatter.basis.T @ scatter.values
        plain, owner = thermodynamics(a, b, c, T, r), Owner("substance", self.name)
        a, b, c = self.fit.coefficients
        return {
            key: x + self.inputs.error(Line.FORM, "form", float(other[key] - plain[key]), owner)
            for key, x in thermodynamics(a, b, c, T, r).items()
        }


def _terms(T_K: float, constants: int) -> list[float]:
    return [1 / T_K, 1, T_K, T_K**2][:constants]


def fit_curve(
    inputs: Inputs, name: str, values: dict[float, Number], constants: int, fundamental: Fundamental
) -> TemperatureCurve:
    if len(values) <= constants:
        raise NoValue(f"{len(values)} temperatures, and an equation of {constants} constants needs {constants + 1}")
    temperatures = sorted(values)
    design = [_terms(t_C + fundamental.ice_point_K, constants) for t_C in temperatures]
    points = {str(t_C): values[t_C] for t_C in temperatures}
    return TemperatureCurve(
        fit(inputs, name, None, design, points, Line.CURVE), temperatures, fundamental, inputs, name
    )
