"""Refuses a number that a person gave, if it is out of range."""

import math

from harned.errors import InputError
from harned.notices import Notice


def require_in_range(what: str, number: float | None, *, low: float, high: float) -> None:
    """Refuse a number that is not finite, or is not from `low` to `high`. None means "not given", and passes.

    `what` names the number in the error, as in "the temperature".
    """
    if number is None:
        return
    if not (math.isfinite(number) and low <= number <= high):
        raise InputError(
            Notice(
                "out-of-range",
                "{what} must be from {low:g} to {high:g}, not {number:g}",
                what=what,
                low=low,
                high=high,
                number=number,
            )
        )
