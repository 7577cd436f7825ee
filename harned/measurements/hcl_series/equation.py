"""The equation of the extrapolation, and the ion size that makes its line straightest, in plain numbers.

    E″ = E + 2k [lg m − A√m / (1 + Ba√m) − lg(1 + 0.03604 m)] = E° − βm

This is the equation of Bates and Bower, J. Res. NBS 53, 283 (1954), without their small extended term.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar

from harned.analysis.inputs import Array
from harned.chemistry.constants import LN10
from harned.chemistry.equations import Maths, Number, debye_huckel
from harned.chemistry.pitzer import ln_gamma_hcl

TWICE_MOLAR_MASS_OF_WATER = 0.03604  # in kg/mol
SEARCHED_ION_SIZES_A = (1.5, 10.0)


def lg_gamma_without_slope(*, m: Number, A: Number, Ba: Number, maths: Maths) -> Number:
    """Return lg γ± without its term in β: −A√m / (1 + Ba√m) − lg(1 + 0.03604 m), for m in mol/kg."""
    return -debye_huckel(I=m, A=A, Ba=Ba, maths=maths) - maths.log10(1 + TWICE_MOLAR_MASS_OF_WATER * m)


@dataclass(frozen=True, kw_only=True)
class PlainSeries:
    """The cells of one series at one temperature, without their uncertainties. The arrays are over the cells."""

    t_C: float
    m: Array
    ideal_V: Array  # E + 2k lg m, which would be E° if γ± were 1
    k_V: float
    A: float
    B: float

    def apparent_V(self, ion_size_A: float) -> Array:
        """Return each cell's E″ with this ion size."""
        lg_gamma = lg_gamma_without_slope(m=self.m, A=self.A, Ba=self.B * ion_size_A, maths=np)
        return np.asarray(self.ideal_V + 2 * self.k_V * lg_gamma)

    def change_per_A(self, ion_size_A: float) -> Array:
        """Return how each cell's E″ changes with the ion size, 2k A B m / (1 + Ba√m)², in volts per Å."""
        return np.asarray(2 * self.k_V * self.A * self.B * self.m / (1 + self.B * ion_size_A * np.sqrt(self.m)) ** 2)

    def line_through(self, y: Array) -> tuple[float, float]:
        """Return the intercept and the slope of the unweighted straight line of y against m."""
        from_mean = self.m - self.m.mean()
        slope = float(from_mean @ y / (from_mean @ from_mean))
        return float(y.mean() - slope * self.m.mean()), slope

    def E0_V(self, ion_size_A: float) -> float:
        """Return the intercept with this ion size."""
        return self.line_through(self.apparent_V(ion_size_A))[0]

    def straightest_ion_size_A(self) -> float:
        """Return the ion size with which the cells scatter least about their line."""

        def sum_of_squares(ion_size_A: float) -> float:
            apparent_V = self.apparent_V(ion_size_A)
            intercept_V, slope = self.line_through(apparent_V)
            return float(((apparent_V - intercept_V - slope * self.m) ** 2).sum())

        return float(minimize_scalar(sum_of_squares, bounds=SEARCHED_ION_SIZES_A, options={"xatol": 1e-6}).x)

    def error_of_form_V(self) -> float:
        """Return how far this extrapolation would miss E°, at these molalities, if γ± followed Pitzer's equation.

        No equation for γ± is exact, so this difference between two of them is an uncertainty. It moves no value.
        """
        lg_gamma = np.array([ln_gamma_hcl(m=float(m), t_C=self.t_C).mean for m in self.m]) / LN10
        after_pitzer = replace(self, ideal_V=-2 * self.k_V * lg_gamma)
        return abs(after_pitzer.E0_V(after_pitzer.straightest_ion_size_A()))
