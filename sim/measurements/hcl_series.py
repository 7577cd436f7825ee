"""Dilutions of HCl, from 0.001 to 0.12 mol/kg. Their γ± follows Pitzer's equation, which is not the fitted one."""

import math
from collections.abc import Sequence

from sim import chemistry
from sim.chance import Chance
from sim.fillings import HarnedFilling, TrueValue
from sim.measurements.hcl import FRESH_IN_HCL_V
from sim.spec import Cell, Spec
from sim.thermal import Thermal

REFERENCE_MOLALITY = 0.01


def lg_gamma(t_C: float, m: float, *, gamma_error: float, A_error: float) -> float:
    """Return the true lg γ± of HCl at m mol/kg, which goes to 0 by the limiting law.

    β₁ of Pitzer's equation is chosen so that γ± at 0.01 mol/kg is the one that a reference cell has on the same bench:
    the table's, plus `gamma_error`. So a series measures the very error of that table.
    """

    def pitzer(m: float) -> float:
        return chemistry.hcl_lg_gamma(t_C, m, A_error=A_error)

    def term_of_beta1(m: float) -> float:
        root = math.sqrt(m)
        return 1 - (1 + 2 * root - 2 * m) * math.exp(-2 * root)

    in_reference = -(chemistry.hcl_pwH(t_C, REFERENCE_MOLALITY, gamma_error) + math.log10(REFERENCE_MOLALITY)) / 2
    lacking = in_reference - pitzer(REFERENCE_MOLALITY)
    return pitzer(m) + lacking * term_of_beta1(m) / term_of_beta1(REFERENCE_MOLALITY)


class _Acid:
    """Holds the errors of the published γ± and A that one seed draws."""

    def __init__(self, spec: Spec, chance: Chance) -> None:
        self._gamma_error_at_25_C = chance.error("gamma", spec.errors.gamma_hcl)
        self._gamma_error_per_K = chance.error("gamma slope", spec.errors.gamma_hcl_per_K)
        self._A_error = chance.error("A", spec.errors.debye_huckel_A)

    def lg_gamma(self, t_C: float, m: float) -> float:
        """Return the true lg γ± at a temperature and a molality."""
        gamma_error = self._gamma_error_at_25_C + self._gamma_error_per_K * (t_C - 25)
        return lg_gamma(t_C, m, gamma_error=gamma_error, A_error=self._A_error)


class Dilution(HarnedFilling):
    """One solution of the series."""

    fresh_V = FRESH_IN_HCL_V

    def __init__(self, cell: Cell, spec: Spec, chance: Chance) -> None:
        super().__init__(cell, spec, chance)
        self._acid = _Acid(spec, chance)

    def pwH(self, t_C: float, now_s: float) -> float:
        """Return pwH = −lg m − 2 lg γ±, which does not change with time."""
        return -math.log10(self.m_Cl) - 2 * self._acid.lg_gamma(t_C, self.m_Cl)


def fill(cell: Cell, spec: Spec, chance: Chance, thermal: Thermal) -> Dilution:
    """Return the acid that is truly in a cell."""
    return Dilution(cell, spec, chance)


def truths(cells: Sequence[Cell], spec: Spec, t_C: float) -> list[TrueValue]:
    """Return the E° of this batch of electrodes, and γ± at each molality that the cells are meant to hold."""
    chance = Chance(spec)
    acid = _Acid(spec, chance)
    E0_V = chemistry.e0_V(t_C) + spec.e0_offset_V + chance.error("E0", spec.errors.e0_V)
    molalities = sorted({float(f"{cell.m_Cl:.6g}") for cell in cells})
    return [TrueValue("E0", E0_V), *(TrueValue("gamma", 10 ** acid.lg_gamma(t_C, m), m) for m in molalities)]
