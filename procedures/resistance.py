"""Judges whether a thermometer's resistance fits the coefficients of its calibration."""

from drivers.roles import POSSIBLE_BATH_C

LARGEST_RATIO = 2  # a thermometer has more ohms than this, and a bridge's ratio or a W is less


def why_not_ohms(resistance_ohm: float) -> str:
    """Return why a number is no thermometer's resistance, whatever its coefficients; or "" if it may be one."""
    if resistance_ohm >= LARGEST_RATIO:
        return ""
    return f"{resistance_ohm:.7g} is no thermometer's resistance: the bridge gives a ratio or kΩ, or has a short"


def why_impossible(resistance_ohm: float, t_C: float) -> str:
    """Return why a resistance that the coefficients turn into `t_C` cannot be a bath's, or "" if it can."""
    lowest_C, highest_C = POSSIBLE_BATH_C
    if lowest_C <= t_C <= highest_C:
        return ""
    if why := why_not_ohms(resistance_ohm):
        return why
    limit = f"below {lowest_C:g}" if t_C < lowest_C else f"above {highest_C:g}"
    return (
        f"{resistance_ohm:.7g} Ω is {limit} °C by the calibration:"
        " its R(0.01 °C) or R₀ is that of another thermometer, or a lead is loose"
    )
