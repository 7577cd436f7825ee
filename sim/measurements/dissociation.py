"""A mixture of an acid and its base, in the cells of a dissociation series. It is always phenolsulfonate."""

from collections.abc import Sequence

from sim import chemistry
from sim.chance import Chance
from sim.fillings import HarnedFilling, TrueValue, molality_error, sample_error, thermodynamics
from sim.spec import Cell, Spec
from sim.thermal import Thermal


class AcidBaseMixture(HarnedFilling):
    """An acid, its base and chloride, each with the error of its molality."""

    def __init__(self, cell: Cell, spec: Spec, chance: Chance) -> None:
        super().__init__(cell, spec, chance)
        self._m_acid = cell.m_acid + molality_error(cell, "m_acid", chance)
        self._m_base = cell.m_base + molality_error(cell, "m_base", chance)
        self._A_error = chance.error("A", spec.errors.debye_huckel_A)
        self._sample_error = sample_error(cell, spec, chance)

    def pwH(self, t_C: float, now_s: float) -> float:
        """Return the true acidity function of the mixture, which does not change with time."""
        pwH = chemistry.phenolsulfonate_pwH(
            t_C, m_acid=self._m_acid, m_base=self._m_base, m_Cl=self.m_Cl, A_error=self._A_error
        )
        return pwH + self._sample_error


def fill(cell: Cell, spec: Spec, chance: Chance, thermal: Thermal) -> AcidBaseMixture:
    """Return the mixture that is truly in a cell."""
    return AcidBaseMixture(cell, spec, chance)


def truths(cells: Sequence[Cell], spec: Spec, t_C: float) -> list[TrueValue]:
    """Return the acid's pK₂, and the thermodynamic quantities that follow from it."""
    return [TrueValue("pK", chemistry.phenolsulfonate_pK(t_C)), *thermodynamics(chemistry.phenolsulfonate_pK, t_C)]
