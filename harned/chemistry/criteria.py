"""Whether a buffer meets the IUPAC 2002 criteria for a primary standard."""

from harned.chemistry.catalogue import Buffer

MAX_IONIC_STRENGTH = 0.1005  # 0.1, as far as speciation can tell
CONVENTION_RANGE_C = (5, 50)
LOT_TO_LOT = 0.003
WRONG_LABEL = 0.02  # our own bound, from the typical value: as for 5 % too much of one of two salts
MOST_CHLORIDE = 0.0205  # 0.02 mol/kg, as it comes out when weighed
MAX_U = 0.01  # our own bound: IUPAC expects 0.004 of a primary measurement, and the convention adds 0.01
PRIMARY_REASON = (
    "it meets the IUPAC 2002 criteria: buffer value, dilution value, temperature coefficient and ionic strength"
)


def shortcomings(buffer: Buffer, ionic_strength: float | None) -> list[str]:
    """Empty for a primary standard."""
    reasons = [buffer.not_primary] if buffer.not_primary else []
    for name, value, low, high in (
        ("buffer value", buffer.buffer_value, 0.016, 0.07),
        ("dilution value", buffer.dilution_value, 0.01, 0.20),
        ("temperature coefficient", buffer.dpH_dT, -0.01, 0.01),
    ):
        if value is not None and not low <= value <= high:
            reasons.append(f"its {name}, {value:g}, is outside {low:g} to {high:g}")
        elif value is None and not buffer.not_primary:
            reasons.append(f"its {name} is not known")
    if ionic_strength is not None and ionic_strength > MAX_IONIC_STRENGTH:
        reasons.append(f"its ionic strength, {ionic_strength:.3f} mol/kg, is above 0.1")
    return reasons


def out_of_range(buffer: Buffer, t_C: float) -> list[str]:
    """Beyond the convention's stated range, a buffer is primary only where standard values have been assigned to it."""
    (low_C, high_C), (first_C, last_C) = buffer.range_C, CONVENTION_RANGE_C
    if not low_C <= t_C <= high_C:
        return [f"it holds only from {low_C:g} to {high_C:g} °C"]
    if not (first_C <= t_C <= last_C or buffer.typical_source(t_C)):
        return [f"the convention is stated for {first_C} to {last_C} °C, and no standard value is known for it there"]
    return []


def classed(reasons: list[str]) -> tuple[str, str]:
    """The class, and the reason for it."""
    return "pH(SS)" if reasons else "pH(PS)", "; ".join(reasons) or PRIMARY_REASON
