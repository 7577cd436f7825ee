"""Unweighted least squares on uncertain points, with their scatter counted once.

The points carry their declared uncertainty, shared terms included. Only the scatter that this does not
explain is added, so a fit is never better than the cells' own terms, nor better than its residuals.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from harned.analysis.inputs import Array, Inputs, value, variance
from harned.analysis.lines import Line
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import Number

OUTLIER_RISK = 0.05  # of flagging one of a fit's points by chance


@dataclass(frozen=True)
class Scatter:
    basis: Array  # orthonormal columns
    to_coefficients: Array
    values: Array
    residuals: Array
    dof: int
    excess: float  # the standard deviation that the declared uncertainties leave unexplained

    @property
    def sd(self) -> float | None:
        return math.sqrt(self.residuals @ self.residuals / self.dof) if self.dof else None

    def outliers(self, at_least: float) -> dict[int, float]:
        """Points, and how far each lies from the fit through the others, by the studentised residual."""
        if self.dof < 2:
            return {}
        room = np.maximum(1 - (self.basis**2).sum(axis=1), 1e-9)
        others = np.maximum(self.residuals @ self.residuals - self.residuals**2 / room, 0) / (self.dof - 1)
        limit = stdtrit(self.dof - 1, 1 - OUTLIER_RISK / 2 / len(room))
        distance = self.residuals / room
        flagged = (self.residuals**2 > limit**2 * others * room) & (abs(distance) > at_least)
        return {int(i): float(distance[i]) for i in np.flatnonzero(flagged)}


@dataclass(frozen=True)
class Fit:
    coefficients: list[Number]
    scatter: Scatter

    def at(self, terms: Sequence[float]) -> Number:
        return combination(terms, self.coefficients)


def combination(weights: Sequence[float] | Array, numbers: Sequence[Number]) -> Number:
    terms = [float(weight) * number for weight, number in zip(weights, numbers, strict=True) if weight]
    while len(terms) > 1:  # in pairs: adding to one long sum would take quadratic time
        terms = [a + b for a, b in zip(terms[::2], terms[1::2], strict=False)] + terms[len(terms) // 2 * 2 :]
    return terms[0] if terms else 0.0


def mean(numbers: Sequence[Number]) -> Number:
    return numbers[0] if len(numbers) == 1 else combination([1 / len(numbers)] * len(numbers), numbers)


def _decompose(design: ArrayLike) -> tuple[Array, Array]:
    columns = np.asarray(design, dtype=float)
    scale = np.linalg.norm(columns, axis=0)
    if columns.shape[0] < columns.shape[1] or not scale.all() or np.linalg.cond(columns / scale) > 1e9:
        raise NoValue("the fit is singular: its points are too few or too close together")
    basis, triangle = np.linalg.qr(columns / scale)
    return basis, np.linalg.inv(triangle) / scale[:, None]


def scatter_of(design: ArrayLike, points: Sequence[Number], also_fitted: int = 0) -> Scatter:
    """Needs the points of the linear pass."""
    basis, to_coefficients = _decompose(design)
    values = np.array([value(point) for point in points])
    residuals = values - basis @ (basis.T @ values)
    dof = basis.shape[0] - basis.shape[1] - also_fitted
    explained = sum(map(variance, points)) - sum(variance(combination(q, points)) for q in basis.T)
    excess = math.sqrt(max(residuals @ residuals - max(explained, 0), 0) / dof) if dof > 0 else 0
    return Scatter(basis, to_coefficients, values, residuals, max(dof, 0), excess)


def spread_error(
    inputs: Inputs, u: float, residuals: ArrayLike, name: str, labels: Sequence[str], part: object, line: Line
) -> Number:
    """An error that only the scatter of some points has shown.

    A cell's error follows it through the sweep. Spreading this one over inputs named after the cells, in
    proportion to their residuals, correlates two temperatures just as far as their residuals are.
    """
    if not u:
        return 0.0
    loads = u * np.asarray(residuals) / np.linalg.norm(residuals)
    return combination(loads, [inputs.error(line, f"{name} {part} {label}", 1, estimate=name) for label in labels])


def fit(
    inputs: Inputs,
    name: str,
    t_C: float | None,
    design: ArrayLike,
    points: dict[str, Number],
    line: Line = Line.EXTRAPOLATION,
    also_fitted: int = 0,
) -> Fit:
    """`name` is the same at every temperature, and so is each point's label."""
    numbers = list(points.values())
    scatter = inputs.decided((name, t_C), lambda: scatter_of(design, numbers, also_fitted))
    parts = [combination(q, numbers) for q in scatter.basis.T]
    if scatter.excess:
        factor = inputs.estimated(name, t_C, scatter.dof)
        # The sign of a basis vector is arbitrary; it must not flip between temperatures.
        signs = np.sign(np.diag(scatter.to_coefficients)).tolist()
        parts = [
            part
            + signs[n] * factor * spread_error(inputs, scatter.excess, scatter.residuals, name, list(points), n, line)
            for n, part in enumerate(parts)
        ]
    return Fit([combination(row, parts) for row in scatter.to_coefficients], scatter)
