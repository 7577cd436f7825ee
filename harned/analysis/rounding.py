"""Rounds as the GUM asks (7.2.6): U to two significant digits, and the value to match."""

from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Decimal
from typing import NamedTuple

from harned.analysis.values import Quantity
from harned.outputs import Output


class Printed(Output):
    """Gives a value, its U and its k, rounded. They are text, so that their last zeros stay."""

    value: str
    U: str
    k: str


class Rounded(NamedTuple):
    """Holds a value and its uncertainty as text, with the same number of decimals."""

    value: str
    uncertainty: str


def rounded(value: float, uncertainty: float) -> Rounded:
    """Round an uncertainty to two significant digits, and its value to the same decimal place.

    The uncertainty is rounded up, unless it is at most a tenth of its last digit above that digit: the GUM has
    10.47 → 11, but 28.05 → 28. A value without an uncertainty gets six decimals.
    """
    if uncertainty <= 0:
        return Rounded(f"{value:.6f}", "0")
    exact = Decimal(f"{uncertainty:.9e}")  # ten digits, which leaves out the noise of a binary float
    digit = _second_digit(exact)
    rounded_uncertainty = (exact - digit / 10).quantize(digit, ROUND_CEILING)
    last_digit = _second_digit(rounded_uncertainty)  # not always `digit`: 0.00996 has become 0.0100
    rounded_value = Decimal(repr(value)).quantize(last_digit, ROUND_HALF_EVEN) + 0  # adding 0 turns −0.00 into 0.00
    return Rounded(f"{rounded_value:f}", f"{rounded_uncertainty.quantize(last_digit):f}")


def _second_digit(number: Decimal) -> Decimal:
    """Return the place value of a number's second significant digit: 0.001 for 0.0234."""
    return Decimal(1).scaleb(number.adjusted() - 1)


def format_quantity(quantity: Quantity) -> Printed:
    """Return a quantity as it is printed: U to two significant digits, the value to match, and k to two decimals."""
    value, U = rounded(quantity.value, quantity.U)
    return Printed(value=value, U=U, k=f"{quantity.k:.2f}")
