"""What the fillings of all measurements share. Each measurement's own physics is a file of sim/measurements."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple, Protocol

from sim import chemistry
from sim.chance import Chance
from sim.spec import Cell, Spec

# These sizes are illustrative: of the order that the papers suggest.
FRESH_IN_BUFFER_V = 2e-3
UNSATURATED_V = -0.03
STARVED_V = -0.04

R_LN10 = 8.314462618 * math.log(10)  # J/(mol K)
STEP_K = 0.1  # of a numerical derivative


class TrueValue(NamedTuple):
    """A perfect measurement would find this value. The quantity has the name that it has in the results."""

    quantity: str
    value: float
    m: float | None = None  # the molality that it is for, if a material has several values at one temperature


class Filling(Protocol):
    """A filling is what one cell truly holds."""

    fresh_V: float  # how far a fresh pair of electrodes is off in it, before it has aged
    unsaturated_V: float  # how far the emf is off before hydrogen has saturated it
    starved_alone_V: float  # how far the emf is off in the end, if this cell alone loses its hydrogen
    starved_with_all_V: float  # the same if the whole bench does
    has_known_offset: bool  # its emf holds the offset of its electrodes and its channel already

    def emf_V(self, t_C: float, now_s: float, hydrogen_atm: float) -> float:
        """Return the emf of a perfect pair of electrodes, at that temperature, time and pressure of the hydrogen."""


class HarnedFilling(ABC):
    """A solution with chloride, between a hydrogen and a silver chloride electrode. A subclass gives its pwH."""

    fresh_V = FRESH_IN_BUFFER_V
    unsaturated_V = UNSATURATED_V
    starved_alone_V = STARVED_V
    starved_with_all_V = STARVED_V
    has_known_offset = False

    def __init__(self, cell: Cell, spec: Spec, chance: Chance) -> None:
        self.m_Cl = cell.m_Cl * (1 + cell.chloride_excess_rel) + molality_error(cell, "m_Cl", chance)  # the true one
        self._e0_offset_V = spec.e0_offset_V
        self._e0_error_V = chance.error("E0", spec.errors.e0_V)

    @abstractmethod
    def pwH(self, t_C: float, now_s: float) -> float:
        """Return the true acidity function −lg(a_H γ_Cl), at that temperature and time."""

    def emf_V(self, t_C: float, now_s: float, hydrogen_atm: float) -> float:
        """Return E = E° + (RT ln 10 / F)·(pwH − lg m_Cl + ½ lg(p_H₂/atm))."""
        decades = self.pwH(t_C, now_s) - math.log10(self.m_Cl) + math.log10(hydrogen_atm) / 2
        e0_V = chemistry.e0_V(t_C) + self._e0_offset_V + self._e0_error_V
        return e0_V + chemistry.decade_V(t_C) * decades


def molality_error(cell: Cell, molality: str, chance: Chance) -> float:
    """Return the error of one of a cell's molalities, in mol/kg: the sum of a draw for each weighing and purity."""
    per_sigma = cell.molality_errors.get(molality, {})
    return sum(chance.draw(source) * size for source, size in per_sigma.items())


def sample_error(cell: Cell, spec: Spec, chance: Chance) -> float:
    """Return how far the pH of a cell's buffer is off: by the error of its material, and of this run's bottle."""
    return chance.error(f"material {cell.buffer}", spec.errors.material_pH) + spec.bottle_pH


def thermodynamics(pK: chemistry.Curve, t_C: float) -> list[TrueValue]:
    """Return ΔG = RT ln 10 × pK, ΔS = −dΔG/dT, ΔH = ΔG + TΔS and ΔCp = T dΔS/dT, by central differences."""
    T_K = t_C + chemistry.ZERO_CELSIUS_K
    below, dG, above = (R_LN10 * (T_K + step_K) * pK(t_C + step_K) for step_K in (-STEP_K, 0, STEP_K))
    dS = -(above - below) / (2 * STEP_K)
    dCp = -T_K * (above - 2 * dG + below) / STEP_K**2
    return [TrueValue("dG", dG), TrueValue("dH", dG + T_K * dS), TrueValue("dS", dS), TrueValue("dCp", dCp)]
