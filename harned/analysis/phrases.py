"""Small phrases that the warnings, the terminal, the page and the certificate share."""

from collections.abc import Iterable

from harned.analysis.values import FittedCurve
from harned.notices import joined, setting

POWERS_OF_T = ("/T", "", " T", " T²")
LG_TWO = 0.301
LARGEST_LG = 30  # so that an absurd emf cannot overflow a ratio
ION_SIZE = setting("analysis.ion_size_A", "Ion size", under="Analysis")
UNLESS_ION_SIZE_GIVEN = joined([" unless one is given in ", ION_SIZE], "")


def counted(number: int, noun: str) -> str:
    """Put a number before a noun, which is plural for more than one: "1 gap", "2 gaps"."""
    return f"{number} {noun}s" if number > 1 else f"{number} {noun}"


def listed(names: Iterable[str]) -> str:
    """Join one or more names as in "a, b and c"."""
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def temperatures(temperatures_C: Iterable[float]) -> str:
    """List temperatures as in "5, 10, 37.5 °C"."""
    return ", ".join(f"{t_C:g}" for t_C in temperatures_C) + " °C"


def curve_equation(symbol: str, curve: FittedCurve) -> str:
    """Write out a fitted curve, as in "pH = 3459.39/T - 21.0574 + …", with its standard deviation."""
    terms = [f"{curve.coefficients[0]:.9g}{POWERS_OF_T[0]}"]
    if curve.coefficients[0] < 0:
        terms = ["-", f"{-curve.coefficients[0]:.9g}{POWERS_OF_T[0]}"]
    for coefficient, power in zip(curve.coefficients[1:], POWERS_OF_T[1:], strict=False):
        sign = "-" if coefficient < 0 else "+"
        terms.append(f"{sign} {abs(coefficient):.9g}{power}")
    return f"{symbol} = {' '.join(terms)}, with T in K (standard deviation {curve.sd:.6f})"


def more_or_less(lg_ratio: float) -> str:
    """Say how an amount differs from another, from lg of their ratio: "1.0 % more", or "3.2 times less"."""
    direction = "more" if lg_ratio > 0 else "less"
    if abs(lg_ratio) > LG_TWO:
        return f"{10 ** min(abs(lg_ratio), LARGEST_LG):.3g} times {direction}"
    return f"{abs(10**lg_ratio - 1) * 100:.1f} % {direction}"
