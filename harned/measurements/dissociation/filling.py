"""What a cell of a dissociation series may hold, how many a value needs, and the emf that each should give."""

from collections.abc import Iterator, Sequence

from harned.analysis.observation import Filling, count_levels
from harned.chemistry.catalogue import Catalogue
from harned.chemistry.constants import USUAL_A, USUAL_B
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import debye_huckel
from harned.chemistry.prediction import USUAL_ION_SIZE_A, mixture_pH
from harned.measurements.harned_cell import emf_at_one_atmosphere_V, own_chloride_faults
from harned.notices import Notice

LEVELS_FOR_A_LINE = 3
LEVELS_FOR_AN_ION_SIZE = 4


def filling_faults(filling: Filling) -> Iterator[Notice]:
    """Refuse a cell that lacks the molality of its acid or of its base."""
    if not (filling.m_acid and filling.m_base):
        yield Notice(
            "missing-key",
            "give both m_acid and m_base for a pK series, and neither otherwise",
            field="m_base" if filling.m_acid else "m_acid",
        )


def plan_faults(filling: Filling, catalogue: Catalogue) -> Iterator[Notice]:
    """Refuse less chloride than the buffer's own. The acid itself need not be in the catalogue."""
    return own_chloride_faults(filling, catalogue)


def plan_doubts(fillings: Sequence[Filling], catalogue: Catalogue) -> list[Notice]:
    """Find nothing unwise: a series is judged when it is analysed, where the choice of ion size is known."""
    return []


def nominal_ionic_strength(filling: Filling) -> float:
    """Return I = m(HA⁻) + 3 m(A²⁻) + m(Cl⁻), as the solution was made up and before any hydrolysis."""
    m_acid = filling.m_acid or 0
    m_base = filling.m_base or 0
    return m_acid + 3 * m_base + filling.m_Cl


def useful_levels(fillings: Sequence[Filling], catalogue: Catalogue) -> int:
    """Count the different ionic strengths, up to the four that a line with a fitted ion size needs."""
    return min(count_levels(map(nominal_ionic_strength, fillings)), LEVELS_FOR_AN_ION_SIZE)


def expected_emf_V(filling: Filling, t_C: float, catalogue: Catalogue) -> float | None:
    """Return the emf at 1 atm that the catalogue's pK₂ gives, or None if the catalogue does not know enough."""
    assert filling.m_acid and filling.m_base  # filling_faults has seen to that
    A = USUAL_A(t_C)
    try:
        pK1, pK2 = catalogue.second_step(filling.buffer, t_C)
        if pK2 is None:
            return None
        ion_size_A = catalogue.get(filling.buffer).ion_size_A or USUAL_ION_SIZE_A
        Ba = USUAL_B(t_C) * ion_size_A
        pH, I = mixture_pH(
            pK=pK2, m_acid=filling.m_acid, m_base=filling.m_base, m_Cl=filling.m_Cl, t_C=t_C, A=A, Ba=Ba, pK1=pK1
        )
    except NoValue:
        return None
    return emf_at_one_atmosphere_V(pwH=pH + debye_huckel(I=I, A=A, Ba=Ba), m_Cl=filling.m_Cl, t_C=t_C)
