"""Hydrochloric acid, in the cells that give E° to the other measurements."""

from collections.abc import Sequence

from sim import chemistry
from sim.chance import Chance
from sim.fillings import HarnedFilling, TrueValue
from sim.spec import Cell, Spec
from sim.thermal import Thermal

FRESH_IN_HCL_V = 0.5e-3  # illustrative: of the order that the papers suggest


class HydrochloricAcid(HarnedFilling):
    """HCl, whose tabulated activity coefficient has an error that tilts about 25 °C."""

    fresh_V = FRESH_IN_HCL_V

    def __init__(self, cell: Cell, spec: Spec, chance: Chance) -> None:
        super().__init__(cell, spec, chance)
        self._gamma_error_at_25_C = chance.error("gamma", spec.errors.gamma_hcl)
        self._gamma_error_per_K = chance.error("gamma slope", spec.errors.gamma_hcl_per_K)

    def pwH(self, t_C: float, now_s: float) -> float:
        """Return the true acidity function of the acid, which does not change with time."""
        gamma_error = self._gamma_error_at_25_C + self._gamma_error_per_K * (t_C - 25)
        return chemistry.hcl_pwH(t_C, m=self.m_Cl, gamma_error=gamma_error)


def fill(cell: Cell, spec: Spec, chance: Chance, thermal: Thermal) -> HydrochloricAcid:
    """Return the acid that is truly in a cell."""
    return HydrochloricAcid(cell, spec, chance)


def truths(cells: Sequence[Cell], spec: Spec, t_C: float) -> list[TrueValue]:
    """Return none: these cells only serve other measurements."""
    return []
