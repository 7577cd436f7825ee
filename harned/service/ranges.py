"""Refuses a number that a person gave, if it is out of range."""

import math

from harned.errors import InputError


def require(name: str, value: float | None, low: float, high: float) -> None:
    if value is not None and not (math.isfinite(value) and low <= value <= high):
        raise InputError(f"{name} must be from {low:g} to {high:g}, not {value:g}")
