"""A platinum thermometer's resistance at a temperature, by the defining functions of ITS-90 and of IEC 60751."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

# The constants A and C of ITS-90's reference functions, below and above the triple point of water.
BELOW = (
    -2.13534729,
    3.18324720,
    -1.80143597,
    0.71727204,
    0.50344027,
    -0.61899395,
    -0.05332322,
    0.28021362,
    0.10715224,
    -0.29302865,
    0.04459872,
    0.11868632,
    -0.05248134,
)
ABOVE = (
    2.78157254,
    1.64650916,
    -0.13714390,
    -0.00649767,
    -0.00234444,
    0.00511868,
    0.00187982,
    -0.00204472,
    -0.00046122,
    0.00045724,
)
TRIPLE_POINT_C = 0.01
ROUNDS = 8  # of solving W = Wr + deviation(W); each gains more than a digit


def reference_ratio(t_C: float) -> float:
    """Return ITS-90's Wr at a temperature, by its equations 9a and 10a."""
    T_K = t_C + 273.15
    if t_C < TRIPLE_POINT_C:
        x = (math.log(T_K / 273.16) + 1.5) / 1.5
        return math.exp(sum(constant * x**power for power, constant in enumerate(BELOW)))
    x = (T_K - 754.15) / 481
    return sum(constant * x**power for power, constant in enumerate(ABOVE))


@dataclass(frozen=True)
class Probe:
    """A probe has the coefficients of its certificate, under the names that a bench file gives them."""

    coefficients: Mapping[str, float]

    def resistance_ohm(self, t_C: float) -> float:
        """Return the probe's resistance at a temperature."""
        if "R_tpw_ohm" in self.coefficients:
            return self.coefficients["R_tpw_ohm"] * self._its90_ratio(t_C)
        return self.coefficients["R0_ohm"] * self._callendar_ratio(t_C)

    def _its90_ratio(self, t_C: float) -> float:
        """Return W, which lies above the reference function by the deviation of its sub-range."""
        given = self.coefficients
        Wr = reference_ratio(t_C)
        W = Wr
        for _ in range(ROUNDS):
            rise = W - 1
            if t_C < TRIPLE_POINT_C and "a4" in given:
                W = Wr + given["a4"] * rise + given["b4"] * rise * math.log(W)
            else:
                W = Wr + given["a"] * rise + given.get("b", 0) * rise**2 + given.get("c", 0) * rise**3
        return W

    def _callendar_ratio(self, t_C: float) -> float:
        """Return R/R₀ by the Callendar-Van Dusen equation, in whichever of its two forms the coefficients are."""
        given = self.coefficients
        if "alpha" in given:
            x = t_C / 100
            beta = given.get("beta", 0) if t_C < 0 else 0
            return 1 + given["alpha"] * (t_C - given["delta"] * x * (x - 1) - beta * (x - 1) * x**3)
        C = given.get("C", 0) if t_C < 0 else 0
        return 1 + given["A"] * t_C + given["B"] * t_C**2 + C * (t_C - 100) * t_C**3


STANDARD_PT100 = Probe({"R0_ohm": 100, "A": 3.9083e-3, "B": -5.775e-7, "C": -4.183e-12})
