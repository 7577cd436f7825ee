"""An alkali and its chloride, in the cells that give the ionic product of water.

The truth is IAPWS's equation, with Pitzer's activity coefficients. The analysis uses neither. Sources and their marks
are in docs/constants.md.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from sim import chemistry
from sim.chance import Chance
from sim.fillings import HarnedFilling, TrueValue, molality_error, sample_error, thermodynamics
from sim.spec import Cell, Spec
from sim.thermal import Thermal

WATER_KG_PER_MOL = 0.018015268
CRITICAL_K = 647.096
CRITICAL_G_ML = 0.322
# The saturated liquid's density over the critical one is 1 + Σ b (1 − T/Tc)^(n/3). These are n and b.
DENSITY_TERMS = (
    (1, 1.99274064), (2, 1.09965342), (5, -0.510839303), (16, -1.75493479), (43, -45.5170352), (110, -6.74694450e5),
)  # fmt: skip
THETA = -0.050  # Pitzer's, between OH⁻ and Cl⁻
BICARBONATE_MOL_KG = 2.1e-4  # Kw/K₂ at 25 °C: the hydroxide at which half of the CO₂ would be bicarbonate


class Salt(NamedTuple):
    """These are Pitzer's parameters of an electrolyte, at 25 °C."""

    beta0: float
    beta1: float


SODIUM = (Salt(0.0864, 0.253), Salt(0.0765, 0.2664))  # its hydroxide, and its chloride
POTASSIUM = (Salt(0.1298, 0.320), Salt(0.04835, 0.2122))


def pKw(t_C: float) -> float:
    """Return pKw of the saturated liquid, by the equation of Bandura and Lvov 2006."""
    T = t_C + chemistry.ZERO_CELSIUS_K
    density = CRITICAL_G_ML * (1 + sum(b * (1 - T / CRITICAL_K) ** (n / 3) for n, b in DENSITY_TERMS))
    Q = density * math.exp(-0.864671 + 8659.19 / T - 22786.2 / T**2 * density ** (2 / 3))
    hydration = math.log10(1 + Q) - Q / (Q + 1) * density * (0.642044 - 56.8534 / T - 0.375754 * density)
    in_the_gas = 0.61415 + 48251.33 / T - 67707.93 / T**2 + 10102100 / T**3
    return float(-12 * hydration + in_the_gas + 2 * math.log10(WATER_KG_PER_MOL))


def pwH(t_C: float, *, alkali: str, m_alkali: float, m_Cl: float, m_CO2: float) -> float:
    """Return pwH = pKw + lg[m(OH) γ(OH) / (γ(Cl) a(H₂O))] of a solution, from its molalities in mol/kg.

    A mole of CO₂ takes two of hydroxide, but for the little that stays bicarbonate. A negative `m_CO2` stands for a
    correction that was too large. The alkali is potassium's if its name begins with K, and otherwise sodium's.
    """
    m_OH = m_alkali
    for _ in range(4):
        m_OH = max(m_alkali - m_CO2 * (2 - BICARBONATE_MOL_KG / (m_OH + BICARBONATE_MOL_KG)), 1e-6)
    m_cation = m_alkali + m_Cl
    root_I = math.sqrt(m_cation + m_CO2)
    hydroxide, chloride = POTASSIUM if alkali.upper().startswith("K") else SODIUM
    g = (1 - (1 + 2 * root_I) * math.exp(-2 * root_I)) / (2 * root_I**2)
    difference_of_B = hydroxide.beta0 - chloride.beta0 + (hydroxide.beta1 - chloride.beta1) * g
    ln_gamma_ratio = 2 * m_cation * difference_of_B + 2 * THETA * (m_Cl - m_OH)

    A_phi = chemistry.debye_huckel_A(t_C) * math.log(10) / 3
    osmotic = 1 - A_phi * root_I / (1 + 1.2 * root_I)
    for salt, molality in ((hydroxide, m_OH), (chloride, m_Cl)):
        osmotic += molality * (salt.beta0 + salt.beta1 * math.exp(-2 * root_I))
    ln_water_activity = -osmotic * 2 * m_cation * WATER_KG_PER_MOL
    return pKw(t_C) + math.log10(m_OH) + (ln_gamma_ratio - ln_water_activity) / math.log(10)


class Alkali(HarnedFilling):
    """An alkali with the errors of its assay and its weighing, and with carbonate from its stock and its water."""

    def __init__(self, cell: Cell, spec: Spec, chance: Chance) -> None:
        super().__init__(cell, spec, chance)
        declared = spec.errors.declared
        entered = cell.own_keys["m_OH"]
        self._name = cell.buffer
        self._m_alkali = entered + molality_error(cell, "m_OH", chance)
        if "m_OH" not in cell.molality_errors:  # it was typed
            assay_rel = chance.error("stock hydroxide", declared.get("hydroxide_rel", 0))
            weighing_rel = chance.error(f"weighing hydroxide {entered} {cell.m_Cl}", declared.get("weighing_rel", 0))
            self._m_alkali *= 1 + assay_rel + weighing_rel
        from_stock = entered / 2 * chance.error("stock carbonate", declared.get("carbonate_rel", 0))
        from_water = chance.error("purity water", declared.get("dissolved_co2_mol_kg", 0))
        self._m_CO2 = from_stock + from_water + spec.options.get("co2_mol_kg", 0)
        self._sample_error = sample_error(cell, spec, chance)

    def pwH(self, t_C: float, now_s: float) -> float:
        """Return the true acidity function of the solution, which does not change with time."""
        true_pwH = pwH(t_C, alkali=self._name, m_alkali=self._m_alkali, m_Cl=self.m_Cl, m_CO2=self._m_CO2)
        return true_pwH + self._sample_error


def fill(cell: Cell, spec: Spec, chance: Chance, thermal: Thermal) -> Alkali:
    """Return the solution that is truly in a cell."""
    return Alkali(cell, spec, chance)


def truths(cells: Sequence[Cell], spec: Spec, t_C: float) -> list[TrueValue]:
    """Return pKw, and the thermodynamic quantities that follow from it."""
    return [TrueValue("pKw", pKw(t_C)), *thermodynamics(pKw, t_C)]
