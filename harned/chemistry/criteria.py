"""Judges whether a buffer meets the IUPAC 2002 criteria for a primary standard."""

from typing import NamedTuple

from harned.chemistry.entries import Buffer

MAX_IONIC_STRENGTH = 0.1005  # 0.1 mol/kg, as far as speciation can tell
CONVENTION_RANGE_C = (5, 50)  # for which the Bates-Guggenheim convention is stated
LOT_TO_LOT = 0.003  # in pH: how far lots of one buffer differ
WRONG_LABEL = 0.02  # our own bound, in pH from the typical value: as for 5 % too much of one of two salts
MOST_CHLORIDE = 0.0205  # 0.02 mol/kg, as it comes out when weighed
MAX_U = 0.01  # our own bound: IUPAC expects 0.004 of a primary measurement, and the convention adds 0.01
TOO_UNCERTAIN = f"its expanded uncertainty is above {MAX_U}"
PRIMARY_REASON = (
    "it meets the IUPAC 2002 criteria: buffer value, dilution value, temperature coefficient and ionic strength"
    ". Those are four of eight criteria. The first three are judged by the figures in the program's catalogue of"
    " buffers. The other four are not shown here: a residual junction potential below 0.01 in pH, a national"
    " institute's certificate for the batch, lots that agree within 0.003 in pH, and the long-term stability of the"
    " solid"
)


class Grade(NamedTuple):
    """Holds a value's class, pH(PS) or pH(SS), and the reason for it."""

    name: str
    reason: str


def shortcomings(buffer: Buffer, ionic_strength: float | None) -> list[str]:
    """Return the reasons why a buffer is not a primary standard by the IUPAC 2002 criteria, or none if it is one.

    A figure that the catalogue lacks is a reason, unless the catalogue states a reason of its own. An ionic strength of
    None is not judged.
    """
    reasons = [buffer.not_primary] if buffer.not_primary else []
    for name, figure, lowest, highest in (
        ("buffer value", buffer.buffer_value, 0.016, 0.07),
        ("dilution value", buffer.dilution_value, 0.01, 0.20),
        ("temperature coefficient", buffer.dpH_dT, -0.01, 0.01),
    ):
        if figure is not None and not lowest <= figure <= highest:
            reasons.append(f"its {name}, {figure:g}, is outside {lowest:g} to {highest:g}")
        elif figure is None and not buffer.not_primary:
            reasons.append(f"its {name} is not known")
    if ionic_strength is not None and ionic_strength > MAX_IONIC_STRENGTH:
        reasons.append(f"its ionic strength, {ionic_strength:.3f} mol/kg, is above 0.1")
    return reasons


def temperature_shortcomings(buffer: Buffer, t_C: float) -> list[str]:
    """Return the reason why a buffer is not a primary standard at this temperature, if there is one.

    The temperature must lie in the buffer's range. Beyond the convention's stated range, standard values must also have
    been assigned to the buffer there.
    """
    low_C, high_C = buffer.range_C
    if not low_C <= t_C <= high_C:
        return [f"it holds only from {low_C:g} to {high_C:g} °C"]
    first_C, last_C = CONVENTION_RANGE_C
    if not first_C <= t_C <= last_C and not buffer.typical_source(t_C):
        return [f"the convention is stated for {first_C} to {last_C} °C, and no standard value is known for it there"]
    return []


def is_outside_convention(*, t_C: float, ionic_strength: float) -> bool:
    """Say whether a value lies outside the range for which the Bates-Guggenheim convention is stated."""
    low_C, high_C = CONVENTION_RANGE_C
    return not low_C <= t_C <= high_C or ionic_strength > MAX_IONIC_STRENGTH


def classify(reasons: list[str]) -> Grade:
    """Class a value as pH(SS) if there are `reasons` why it is not primary, and otherwise as pH(PS)."""
    if reasons:
        return Grade("pH(SS)", "; ".join(reasons))
    return Grade("pH(PS)", PRIMARY_REASON)


def grade_for_printed_U(grade: str, reason: str, *, U: float) -> Grade:
    """Return the class of a value whose U has been raised since it was classed."""
    if grade == "pH(PS)" and U > MAX_U:
        return classify([TOO_UNCERTAIN])
    return Grade(grade, reason)
