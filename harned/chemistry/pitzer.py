"""Gives γ± of HCl by Pitzer's equation, which carries a table of γ± to other molalities, and to 95 °C."""

import math
from typing import NamedTuple

from harned.chemistry.constants import ICE_POINT_K, LN10, USUAL_A

HCL_RANGE = (0.0009, 0.11)  # 0.001 to 0.1 mol/kg, as they come out when weighed
DILUTION_REL = 0.01  # the uncertainty of the change of ln γ± with molality: our own estimate
PITZER_B = 1.2  # in (kg/mol)^½
PITZER_ALPHA = 2  # in (kg/mol)^½


class LnGamma(NamedTuple):
    """Holds ln γ± by each of two sets of parameters, which docs/constants.md calls P and C."""

    P: float  # Silvester and Pitzer 1978
    C: float  # Campbell et al. 1993

    @property
    def mean(self) -> float:
        """The mean of the two sets, which is the value that is used."""
        return (self.P + self.C) / 2

    @property
    def gap(self) -> float:
        """The signed difference between the two sets, which serves as an uncertainty."""
        return self.C - self.P


def ln_gamma_hcl(m: float, t_C: float) -> LnGamma:
    """Return ln γ± of HCl of molality `m`, in mol/kg, by Pitzer's equation with each of two sets of parameters.

        ln γ± = f + 2m (β₀ + β₁ g)
        f = −Aφ (√m/(1 + b√m) + (2/b) ln(1 + b√m)), where Aφ = A ln 10 / 3
        g = (1 − (1 + x − x²/2) exp(−x)) / x², where x = α√m

    The equation's term in m² is left out.
    """
    root_m = math.sqrt(m)
    A_phi = USUAL_A(t_C) * LN10 / 3
    f = -A_phi * (root_m / (1 + PITZER_B * root_m) + 2 / PITZER_B * math.log1p(PITZER_B * root_m))
    x = PITZER_ALPHA * root_m
    g = (1 - (1 + x - x**2 / 2) * math.exp(-x)) / x**2

    def ln_gamma(*, beta_0: float, beta_1: float) -> float:
        """Return ln γ± for one set of parameters, in kg/mol."""
        return f + 2 * m * (beta_0 + beta_1 * g)

    T_K = t_C + ICE_POINT_K
    return LnGamma(
        P=ln_gamma(beta_0=0.1775 - 3.081e-4 * (t_C - 25), beta_1=0.2945 + 1.419e-4 * (t_C - 25)),
        C=ln_gamma(
            beta_0=1.2859 - 2.1197e-3 * T_K - 142.5877 / T_K,
            beta_1=-4.4474 + 8.425698e-3 * T_K + 665.7882 / T_K,
        ),
    )
