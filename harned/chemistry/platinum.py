"""The temperature of a platinum resistance thermometer, from its ratio of resistances.

ITS-90 is from Preston-Thomas, Metrologia 27 (1990) 3, and the Callendar-Van Dusen equation from IEC 60751.
"""

import math
from collections.abc import Sequence

TRIPLE_POINT_K = 273.16
ZERO_CELSIUS_K = 273.15

# The constants B and D of the inverse reference functions, below and above the triple point of water.
_INVERSE_BELOW = (
    0.183324722,
    0.240975303,
    0.209108771,
    0.190439972,
    0.142648498,
    0.077993465,
    0.012475611,
    -0.032267127,
    -0.075291522,
    -0.056470670,
    0.076201285,
    0.123893204,
    -0.029201193,
    -0.091173542,
    0.001317696,
    0.026025526,
)
_INVERSE_ABOVE = (
    439.932854,
    472.418020,
    37.684494,
    7.472018,
    2.920828,
    0.005184,
    -0.963864,
    -0.188732,
    0.191203,
    0.049025,
)
_ROUNDS_BELOW_ZERO = 5  # each shrinks the error at least fivefold, and a thousandfold above −20 °C


def _polynomial(coefficients: Sequence[float], x: float) -> float:
    """Return the polynomial whose coefficients are given from the constant term upwards."""
    total = 0.0
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total


def reference_temperature_C(Wr: float) -> float:
    """Return the temperature at which ITS-90's reference function has the value Wr (its equations 9b and 10b).

    These agree with the defining functions within 0.13 mK.
    """
    if Wr < 1:
        return TRIPLE_POINT_K * _polynomial(_INVERSE_BELOW, (Wr ** (1 / 6) - 0.65) / 0.35) - ZERO_CELSIUS_K
    return _polynomial(_INVERSE_ABOVE, (Wr - 2.64) / 1.64)


def deviation(W: float, *, a: float, b: float, c: float) -> float:
    """Return W − Wr = a(W − 1) + b(W − 1)² + c(W − 1)³, which serves ITS-90's sub-ranges 5 to 11 up to 660 °C."""
    return _polynomial((0, a, b, c), W - 1)


def deviation_from_argon(W: float, *, a4: float, b4: float) -> float:
    """Return W − Wr = a₄(W − 1) + b₄(W − 1) ln W, which serves ITS-90's sub-range 4, from −189 to 0.01 °C."""
    return (W - 1) * (a4 + b4 * math.log(W))


def callendar_van_dusen_C(ratio: float, *, A: float, B: float, C: float) -> float:
    """Return the t in °C at which R/R₀ = 1 + At + Bt² + C(t − 100)t³. The term in C counts only below 0 °C."""

    def quadratic_root_C(rise: float) -> float:
        """Solve At + Bt² = rise, in the form that loses no digits when Bt² is small."""
        return 2 * rise / (A + math.sqrt(A * A + 4 * B * rise))

    t_C = quadratic_root_C(ratio - 1)
    if t_C < 0:
        for _ in range(_ROUNDS_BELOW_ZERO):
            t_C = quadratic_root_C(ratio - 1 - C * (t_C - 100) * t_C**3)
    return t_C
