"""Rounding as the GUM asks (7.2.6): U to two significant digits, and the value to match."""

from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Decimal

from harned.analysis.results import Quantity
from harned.outputs import Output


class Printed(Output):
    """Rounded, and as text so that its last zeros stay."""

    value: str
    U: str
    k: str


def rounded(value: float, uncertainty: float) -> tuple[str, str]:
    """The uncertainty is rounded up, unless it is hardly above its last digit: the GUM has 10.47 → 11, 28.05 → 28."""
    if uncertainty <= 0:
        return f"{value:.6f}", "0"
    exact = Decimal(f"{uncertainty:.9e}")
    digit = Decimal(1).scaleb(exact.adjusted() - 1)
    U = (exact - digit / 10).quantize(digit, ROUND_CEILING)
    last_digit = Decimal(1).scaleb(U.adjusted() - 1)  # 0.00996 has become 0.0100
    return (f"{Decimal(repr(value)).quantize(last_digit, ROUND_HALF_EVEN) + 0:f}", f"{U.quantize(last_digit):f}")


def shown(quantity: Quantity) -> Printed:
    value, U = rounded(quantity.value, quantity.U)
    return Printed(value=value, U=U, k=f"{quantity.k:.2f}")
