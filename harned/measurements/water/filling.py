"""What a cell for pKw may hold, how many a value needs, and the emf that each should give."""

import math
from collections.abc import Iterator, Sequence

from harned.analysis.observation import LEVELS_FOR_A_LINE, Filling, count_levels
from harned.chemistry import constants
from harned.chemistry.catalogue import Catalogue
from harned.chemistry.curve import NoValue
from harned.measurements.harned_cell import emf_at_one_atmosphere_V
from harned.measurements.water.quantities import HYDROXIDE
from harned.notices import Notice

LEVELS_FOR_A_BEND = 4  # with three, a bend cannot be told from one wrong solution
STRAIGHT_UP_TO_MOL_KG = 0.11  # of ionic strength: 0.1, and a weighing's miss


def m_OH(filling: Filling) -> float:
    """Return the molality of a cell's hydroxide, which `filling_faults` has seen to."""
    return float(filling.own_keys[HYDROXIDE.name])


def ionic_strength(filling: Filling) -> float:
    """Return I = m(OH⁻) + m(Cl⁻), for singly charged cations."""
    return m_OH(filling) + filling.m_Cl


def filling_faults(filling: Filling) -> Iterator[Notice]:
    """Refuse the keys of other measurements."""
    others = {"m_acid": filling.m_acid, "m_base": filling.m_base, "ionic_strength": filling.ionic_strength}
    for key, given in others.items():
        if given:
            yield Notice(
                "foreign-key",
                "a water cell has no {key}",
                action="remove it, because m_OH and m_Cl describe the whole solution",
                field=key,
                key=key,
            )


def plan_faults(filling: Filling, catalogue: Catalogue) -> Iterator[Notice]:
    """Refuse a buffer of the catalogue. Its own ions would change the hydroxide and the ionic strength."""
    if catalogue.get(filling.buffer).ingredients:
        yield Notice(
            "buffer-is-no-alkali",
            "{buffer} is a buffer, but a water cell holds only an alkali and its chloride",
            action="write NaOH or KOH",
            field="buffer",
            buffer=filling.buffer,
        )


def plan_doubts(fillings: Sequence[Filling], catalogue: Catalogue) -> Iterator[Notice]:
    """Warn of too few levels, of a design in which carbonate cannot show, and of solutions that bend the line."""
    name = fillings[0].buffer
    if useful_levels(fillings, catalogue) < LEVELS_FOR_A_LINE:
        yield Notice(
            "too-few-levels", "{buffer} has fewer than three ionic strengths, and will give no value", buffer=name
        )
    elif not can_show_carbonate(fillings):
        yield Notice(
            "carbonate-unseen",
            "carbon dioxide in the solutions of {buffer} would not be seen",
            action="use four levels of hydroxide, with the same ratio to the chloride",
            buffer=name,
        )
    if max(map(ionic_strength, fillings)) > STRAIGHT_UP_TO_MOL_KG:
        yield Notice(
            "curved-line",
            "{buffer} has an ionic strength above 0.1 mol/kg; the line is curved there, which will widen U",
            buffer=name,
        )


def can_show_bend(fillings: Sequence[Filling]) -> bool:
    """Say whether these cells have enough ionic strengths to show that their line is not straight."""
    return count_levels(map(ionic_strength, fillings)) >= LEVELS_FOR_A_BEND


def can_show_carbonate(fillings: Sequence[Filling]) -> bool:
    """Say whether these cells have enough levels of hydroxide to show that each has lost the same amount of it."""
    return can_show_bend(fillings) and count_levels(map(m_OH, fillings)) >= LEVELS_FOR_A_BEND


def useful_levels(fillings: Sequence[Filling], catalogue: Catalogue) -> int:
    """Count the different ionic strengths, up to the three that a line needs."""
    return min(count_levels(map(ionic_strength, fillings)), LEVELS_FOR_A_LINE)


def expected_emf_V(filling: Filling, t_C: float, catalogue: Catalogue) -> float | None:
    """Return the emf at 1 atm that the published pKw gives, or None beyond the temperatures that it is known at."""
    try:
        pwH = constants.pKw(t_C) + math.log10(m_OH(filling))
    except NoValue:
        return None
    return emf_at_one_atmosphere_V(pwH=pwH, m_Cl=filling.m_Cl, t_C=t_C)
