import pytest

from harned.analysis.rounding import format_quantity
from harned.analysis.values import Quantity


@pytest.mark.parametrize(
    ("value", "U", "expected"),
    [
        (6.86549, 0.01047, ("6.865", "0.011")),  # the digits of the two examples in JCGM 100, 7.2.6
        (6.86549, 0.002805, ("6.8655", "0.0028")),
        (6.86549, 0.01002, ("6.865", "0.010")),
        (6.86549, 0.00996, ("6.865", "0.010")),
        (9.1, 0.002, ("9.1000", "0.0020")),
        (51694.4, 123, ("51690", "130")),
    ],
)
def test_rounding_as_the_gum_asks(value, U, expected):
    assert tuple(format_quantity(Quantity(value=value, u=U / 2, dof=None, k=2, U=U)).plain().values()) == (
        *expected,
        "2.00",
    )
