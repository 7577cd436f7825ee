"""A mixture of an acid and its base, in the cells of a dissociation series. The acid may have any charge.

Phenolsulfonate follows the 1943 paper's own equation. Any other acid is worked out from mass action and the balance
of charges, with an activity coefficient for each ion.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

from scipy.optimize import brentq

from sim import chemistry
from sim.chance import Chance
from sim.fillings import HarnedFilling, TrueValue, molality_error, sample_error, thermodynamics
from sim.spec import Cell, Spec
from sim.thermal import Thermal

PHENOLSULFONATE = "phenolsulfonate"
MOST_ROUNDS = 30  # of finding pH from I, and I from pH
SETTLED_REL = 1e-7


class Acid(NamedTuple):
    """An acid's true constants. Ion sizes and linear terms are illustrative: of the order that the papers suggest."""

    charge: int  # of the form that m_acid counts
    pK_by_charge: Mapping[int, chemistry.Curve]  # of each step, by the charge of its acid form
    ion_size_A: float = 4.5
    base_per_I: float = 0.05  # what lg γ of the base has beyond the Debye-Hückel term, in kg/mol


def _harned_robinson(a: float, b: float, c: float) -> chemistry.Curve:
    """Return pK = a/T + b + cT as a function of °C."""
    return lambda t_C: a / (t_C + chemistry.ZERO_CELSIUS_K) + b + c * (t_C + chemistry.ZERO_CELSIUS_K)


# Bates and Hetzer 1961 (second-hand), and Harned and Ehlers 1933 (recalled, not verified).
TRIS = Acid(1, {1: _harned_robinson(2981.4, -3.5888, 0.005571)}, ion_size_A=2, base_per_I=-0.2)
ACETIC = Acid(0, {0: _harned_robinson(1170.48, -3.1649, 0.013399)}, ion_size_A=4, base_per_I=-0.05)
OWN_ACIDS = {"tris": TRIS, "acetic-acid": ACETIC, "acetate-0.1": ACETIC, "acetate-0.01": ACETIC}


def knows(buffer: str) -> bool:
    """Say whether the simulator has data of its own for an acid. Its charge is then true, whatever is entered."""
    return buffer == PHENOLSULFONATE or buffer in OWN_ACIDS


def acid_in(buffer: str, spec: Spec) -> Acid:
    """Return the true constants of a buffer's acid: the simulator's own, or else those that the spec gives."""
    if buffer == PHENOLSULFONATE:
        return Acid(-1, {-1: chemistry.phenolsulfonate_pK})
    if buffer in OWN_ACIDS:
        return OWN_ACIDS[buffer]
    told = spec.other_acids[buffer]
    return Acid(told.charge, {charge: _through(points) for charge, points in told.pK_by_charge.items()})


def _through(at_each_degree: Sequence[float]) -> chemistry.Curve:
    """Return the function of °C that has these values at 0, 1, 2 … °C."""
    last = len(at_each_degree) - 1
    return lambda t_C: _on_parabola(lambda degree: at_each_degree[round(degree)], t_C, highest_C=last)


def _on_parabola(at_degree: chemistry.Curve, t_C: float, *, highest_C: int) -> float:
    """Interpolate a smooth function between the three whole degrees that are nearest, from 0 to `highest_C`."""
    middle_C = min(max(round(t_C), 1), highest_C - 1)
    below, middle, above = (at_degree(middle_C + step) for step in (-1, 0, 1))
    x = t_C - middle_C
    return middle + x * (above - below) / 2 + x * x * (above - 2 * middle + below) / 2


def true_pwH(acid: Acid, t_C: float, *, m_acid: float, m_base: float, m_Cl: float, A_error: float = 0) -> float:
    """Return −lg(a_H γ_Cl) of a mixture, from its molalities as it was made up, in mol/kg.

    The pH is that at which all charges balance, and I = ½ Σ mz². An ion has lg γ = −z² A√I / (1 + Ba√I).
    """
    T = t_C + chemistry.ZERO_CELSIUS_K
    pKw = 4470.99 / T - 6.0875 + 0.01706 * T
    A = chemistry.debye_huckel_A(t_C) + A_error
    Ba = chemistry.debye_huckel_B(t_C) * acid.ion_size_A
    m_Na = m_Cl - acid.charge * m_acid - (acid.charge - 1) * m_base
    top = max(acid.pK_by_charge)
    pK_sums = {top: 0.0}  # from the most protonated form to that of each charge
    for charge in sorted(acid.pK_by_charge, reverse=True):
        pK_sums[charge - 1] = pK_sums[charge] + acid.pK_by_charge[charge](t_C)

    def ions(pH: float, I: float) -> list[tuple[int, float]]:
        """Return the charge and the molality of all that is in the solution."""
        f = A * math.sqrt(I) / (1 + Ba * math.sqrt(I))
        shares = {z: 10 ** ((top - z) * pH - pK_sum + z * z * f) for z, pK_sum in pK_sums.items()}
        shares[acid.charge - 1] /= 10 ** (acid.base_per_I * I)
        per_share = (m_acid + m_base) / sum(shares.values())
        of_water = [(1, 10 ** (f - pH)), (-1, 10 ** (f + pH - pKw))]
        return [(1, m_Na), (-1, m_Cl), *of_water, *((z, share * per_share) for z, share in shares.items())]

    def net_charge(pH: float, I: float) -> float:
        return sum(z * m for z, m in ions(pH, I))

    I = m_Cl
    for _ in range(MOST_ROUNDS):
        pH: float = brentq(net_charge, -1, 16, args=(I,), xtol=1e-10)
        previous_I = I
        I = sum(z * z * m for z, m in ions(pH, I)) / 2
        if abs(I / previous_I - 1) < SETTLED_REL:
            break
    return pH + A * math.sqrt(I) / (1 + Ba * math.sqrt(I))


class AcidBaseMixture(HarnedFilling):
    """An acid, its base and chloride, each with the error of its molality."""

    def __init__(self, cell: Cell, spec: Spec, chance: Chance) -> None:
        super().__init__(cell, spec, chance)
        self._buffer = cell.buffer
        self._acid = acid_in(cell.buffer, spec)
        self._m_acid = cell.m_acid + molality_error(cell, "m_acid", chance)
        self._m_base = cell.m_base + molality_error(cell, "m_base", chance)
        self._A_error = chance.error("A", spec.errors.debye_huckel_A)
        self._sample_error = sample_error(cell, spec, chance)
        self._pwH_at_degree = cache(self._solved_pwH)  # solving is too slow for every reading

    def _solved_pwH(self, t_C: float) -> float:
        return true_pwH(
            self._acid, t_C, m_acid=self._m_acid, m_base=self._m_base, m_Cl=self.m_Cl, A_error=self._A_error
        )

    def pwH(self, t_C: float, now_s: float) -> float:
        """Return the true acidity function of the mixture, which does not change with time."""
        if self._buffer == PHENOLSULFONATE:
            pwH = chemistry.phenolsulfonate_pwH(
                t_C, m_acid=self._m_acid, m_base=self._m_base, m_Cl=self.m_Cl, A_error=self._A_error
            )
        else:
            pwH = _on_parabola(self._pwH_at_degree, t_C, highest_C=100)
        return pwH + self._sample_error


def fill(cell: Cell, spec: Spec, chance: Chance, thermal: Thermal) -> AcidBaseMixture:
    """Return the mixture that is truly in a cell."""
    return AcidBaseMixture(cell, spec, chance)


def truths(cells: Sequence[Cell], spec: Spec, t_C: float) -> list[TrueValue]:
    """Return the acid's pK, and the thermodynamic quantities that follow from it."""
    acid = acid_in(cells[0].buffer, spec)
    pK = acid.pK_by_charge[acid.charge]
    return [TrueValue("pK", pK(t_C)), *thermodynamics(pK, t_C)]
