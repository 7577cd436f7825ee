"""Interpolates a quantity that is tabulated against temperature."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from harned.errors import InputError
from harned.notices import Notice


class NoValue(InputError):
    """Raised where a number cannot be had. Its notice names the cause."""


class Curve:
    """Interpolates a table against temperature in °C with a cubic spline. It is never extrapolated."""

    def __init__(self, name: str, t_C: Sequence[float], values: Sequence[float]) -> None:
        self.name = name
        self.t_C = t_C
        self.values = values
        self._values_by_t_C = dict(zip(t_C, values, strict=True))  # the table's own, and those interpolated so far
        self._slopes_by_t_C: dict[float, float] = {}

    @cached_property
    def _spline(self) -> Any:
        """Make the spline when it is first needed, because scipy's interpolation is slow to import."""
        from scipy.interpolate import CubicSpline

        return CubicSpline(self.t_C, self.values)

    def covers(self, t_C: float) -> bool:
        """Say whether a temperature lies within the table."""
        return self.t_C[0] <= t_C <= self.t_C[-1]

    def _refuse_outside(self, t_C: float) -> None:
        """Raise NoValue for a temperature that lies outside the table."""
        if not self.covers(t_C):
            raise NoValue(
                Notice(
                    "constant-out-of-range",
                    "{constant} is known from {lowest_C:g} to {highest_C:g} °C, not at {t_C:g} °C",
                    constant=self.name,
                    lowest_C=self.t_C[0],
                    highest_C=self.t_C[-1],
                    t_C=t_C,
                )
            )

    def __call__(self, t_C: float) -> float:
        """Return the value at a temperature: the table's own, or else the spline's. Raise NoValue outside the table."""
        if t_C not in self._values_by_t_C:
            self._refuse_outside(t_C)
            self._values_by_t_C[t_C] = float(self._spline(t_C))
        return self._values_by_t_C[t_C]

    def slope(self, t_C: float) -> float:
        """Return the spline's slope per kelvin, or 0 for a table of one row. Raise NoValue outside the table."""
        if t_C not in self._slopes_by_t_C:
            self._refuse_outside(t_C)
            self._slopes_by_t_C[t_C] = float(self._spline(t_C, nu=1)) if len(self.t_C) > 1 else 0
        return self._slopes_by_t_C[t_C]
