"""γ± of HCl by Pitzer's equation. It carries a table of γ± to other molalities, and to 95 °C."""

import math
from typing import NamedTuple

from harned.chemistry.constants import LN10, USUAL_A

HCL_RANGE = (0.0009, 0.11)  # 0.001 to 0.1 mol/kg, as they come out when weighed
DILUTION_REL = 0.01  # of the change of ln γ± with molality: our own estimate


class LnGamma(NamedTuple):
    """By the two sets of parameters in docs/constants.md."""

    P: float
    C: float

    @property
    def mean(self) -> float:
        return (self.P + self.C) / 2

    @property
    def gap(self) -> float:
        return self.C - self.P


def ln_gamma_hcl(m: float, t_C: float) -> LnGamma:
    T, s = t_C + 273.15, math.sqrt(m)
    x = 2 * s
    f = -USUAL_A(t_C) * LN10 / 3 * (s / (1 + 1.2 * s) + 2 / 1.2 * math.log1p(1.2 * s))
    g = (1 - (1 + x - x**2 / 2) * math.exp(-x)) / x**2
    sets = (
        (0.1775 - 3.081e-4 * (t_C - 25), 0.2945 + 1.419e-4 * (t_C - 25)),
        (1.2859 - 2.1197e-3 * T - 142.5877 / T, -4.4474 + 8.425698e-3 * T + 665.7882 / T),
    )
    return LnGamma(*(f + 2 * m * (beta_0 + beta_1 * g) for beta_0, beta_1 in sets))
