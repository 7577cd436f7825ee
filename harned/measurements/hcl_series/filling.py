"""What a cell of an HCl series may hold, how many a value needs, and the emf that each should give."""

import math
from collections.abc import Iterator, Sequence

from harned.analysis.observation import LEVELS_FOR_A_LINE, LEVELS_FOR_AN_ION_SIZE, Filling, count_levels
from harned.analysis.phrases import UNLESS_ION_SIZE_GIVEN, counted
from harned.chemistry.catalogue import HCL, Catalogue
from harned.chemistry.constants import LN10
from harned.chemistry.pitzer import HCL_RANGE, ln_gamma_hcl
from harned.measurements.harned_cell import emf_at_one_atmosphere_V
from harned.notices import Notice

LEVELS_TO_NAME_A_WRONG_ONE = 6
LEAST_SPAN = 4.5  # the highest molality over the lowest: five times, as they come out when weighed
HIGHEST_FIRST_MOLALITY = 0.022  # 0.02 mol/kg, likewise. From further off, the intercept rests on the equation alone
USUAL_REFERENCE = (0.009, 0.011)  # the molalities of the HCl cells that other campaigns have


def is_in_range(m: float) -> bool:
    """Say whether the equation of the extrapolation holds for HCl of this molality."""
    lowest, highest = HCL_RANGE
    return lowest <= m <= highest


def filling_faults(filling: Filling) -> Iterator[Notice]:
    """Refuse a cell that holds anything but HCl."""
    if filling.buffer != HCL:
        yield Notice(
            "series-not-of-hcl",
            "a cell of an HCl series holds HCl, not {held}",
            action="name this measurement only in the cells of the series",
            field="buffer",
            held=filling.buffer,
        )
    elif filling.m_acid or filling.m_base:
        yield Notice(
            "foreign-key", "an HCl cell has no m_acid or m_base", action="give its molality as m_Cl", field="m_acid"
        )


def plan_faults(filling: Filling, catalogue: Catalogue) -> Iterator[Notice]:
    """Refuse a molality for which the equation does not hold."""
    if not is_in_range(filling.m_Cl):
        yield Notice(
            "hcl-out-of-range", "the molalities of an HCl series must be from 0.001 to 0.1 mol/kg", field="m_Cl"
        )


def lack_of_levels(molalities: Sequence[float], *, needed: int) -> Notice | None:
    """Say why these molalities can give no E°, or return None if they can. `needed` is the fewest different ones."""
    levels = count_levels(molalities)
    if levels < needed:
        return Notice(
            "too-few-levels",
            "{levels} of HCl from 0.001 to 0.1 mol/kg; a line needs three, and a fitted ion size four{unless}",
            levels=counted(levels, "level") if levels else "no level",
            unless=UNLESS_ION_SIZE_GIVEN if levels == LEVELS_FOR_A_LINE else "",
        )
    if min(molalities) > HIGHEST_FIRST_MOLALITY or max(molalities) < LEAST_SPAN * min(molalities):
        return Notice(
            "too-short-a-span",
            "the HCl reaches only from {lowest:.3g} to {highest:.3g} mol/kg; the lowest molality must be 0.02 or less,"
            " and the highest at least five times the lowest",
            lowest=min(molalities),
            highest=max(molalities),
        )
    return None


def plan_doubts(fillings: Sequence[Filling], catalogue: Catalogue) -> Iterator[Notice]:
    """Warn of a series that will give no value, cannot name a wrong dilution, or lacks the usual molality."""
    molalities = [filling.m_Cl for filling in fillings]
    if lack := lack_of_levels(molalities, needed=LEVELS_FOR_AN_ION_SIZE):
        yield lack.within("the HCl series")
    elif count_levels(molalities) < LEVELS_TO_NAME_A_WRONG_ONE:
        yield Notice("few-dilutions", "with fewer than six molalities, an HCl series may not show a wrong dilution")
    if not any(USUAL_REFERENCE[0] <= m <= USUAL_REFERENCE[1] for m in molalities):
        yield Notice(
            "series-lacks-usual-molality",
            "the HCl series has no cell of 0.01 mol/kg, at which other campaigns usually need γ±",
        )


def useful_levels(fillings: Sequence[Filling], catalogue: Catalogue) -> int:
    """Count the different molalities, up to the four that a fitted ion size needs. Too short a span has two at most."""
    molalities = [filling.m_Cl for filling in fillings if is_in_range(filling.m_Cl)]
    most = LEVELS_FOR_A_LINE - 1 if lack_of_levels(molalities, needed=1) else LEVELS_FOR_AN_ION_SIZE
    return min(count_levels(molalities), most)


def expected_emf_V(filling: Filling, t_C: float, catalogue: Catalogue) -> float:
    """Return the emf at 1 atm, from pwH = −lg m − 2 lg γ± and Pitzer's equation."""
    pwH = -math.log10(filling.m_Cl) - 2 * ln_gamma_hcl(m=filling.m_Cl, t_C=t_C).mean / LN10
    return emf_at_one_atmosphere_V(pwH=pwH, m_Cl=filling.m_Cl, t_C=t_C)
