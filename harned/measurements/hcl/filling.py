"""What an HCl cell may hold, and the emf that it should give."""

import math
from collections.abc import Iterator, Sequence

from harned.analysis.observation import Filling
from harned.chemistry.catalogue import Catalogue
from harned.chemistry.constants import USUAL_A
from harned.chemistry.equations import BATES_GUGGENHEIM_BA, debye_huckel
from harned.chemistry.pitzer import HCL_RANGE
from harned.measurements.harned_cell import emf_at_one_atmosphere_V
from harned.notices import Notice


def filling_faults(filling: Filling) -> Iterator[Notice]:
    """Refuse an HCl cell that is given the acid or the base of a dissociation series."""
    if filling.m_acid or filling.m_base:
        yield Notice(
            "foreign-key",
            "an HCl cell has no m_acid or m_base",
            action="give both m_acid and m_base for a pK series, and neither otherwise",
            field="m_acid",
        )


def plan_faults(filling: Filling, catalogue: Catalogue) -> Iterator[Notice]:
    """Refuse a molality of HCl for which the activity coefficient is not known."""
    lowest, highest = HCL_RANGE
    if not lowest <= filling.m_Cl <= highest:
        yield Notice("hcl-out-of-range", "γ± is known for HCl of 0.001 to 0.1 mol/kg; 0.01 is usual", field="m_Cl")


def plan_doubts(fillings: Sequence[Filling], catalogue: Catalogue) -> list[Notice]:
    """Find nothing unwise: one HCl cell is enough for E°."""
    return []


def expected_emf_V(filling: Filling, t_C: float, catalogue: Catalogue) -> float:
    """Return the emf at 1 atm, from pwH = −lg m − 2 lg γ± and the Debye-Hückel equation."""
    minus_lg_gamma = debye_huckel(I=filling.m_Cl, A=USUAL_A(t_C), Ba=BATES_GUGGENHEIM_BA)
    pH = minus_lg_gamma - math.log10(filling.m_Cl)
    return emf_at_one_atmosphere_V(pwH=pH + minus_lg_gamma, m_Cl=filling.m_Cl, t_C=t_C)


def useful_levels(fillings: Sequence[Filling], catalogue: Catalogue) -> int:
    """Return 1 while any HCl cell is left, and otherwise 0: E° needs no more than one."""
    return min(len(fillings), 1)
