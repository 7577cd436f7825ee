"""Fits uncertain points by unweighted least squares, and counts their scatter once.

The points carry their declared uncertainty, shared terms included. Only the scatter that this does not
explain is added, so a fit is never better than the cells' own terms, nor better than its residuals.

The design matrix X has a row for each point and a column for each coefficient. It is factored as X = QR, where the
columns of Q are orthonormal. For the points y, the coefficients are R⁻¹Qᵀy, and the residuals are r = y − QQᵀy.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from harned.analysis.inputs import Array, Inputs, value, variance
from harned.analysis.lines import Line
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import Number
from harned.notices import Notice

OUTLIER_RISK = 0.05  # of flagging one of a fit's points by chance
LEAST_FREEDOM = 1e-9  # stands in for 1 − leverage = 0, at a point that the fit must pass through
WORST_CONDITION = 1e9  # the largest condition number of a design whose columns are scaled to a length of 1


@dataclass(frozen=True)
class Scatter:
    """Describes a least-squares fit in plain numbers, with its design matrix factored as X = QR."""

    basis: Array  # Q, whose columns are orthonormal
    to_coefficients: Array  # R⁻¹
    values: Array  # of the points
    residuals: Array
    dof: int
    excess: float  # the standard deviation that the declared uncertainties leave unexplained

    @property
    def sd(self) -> float | None:
        """The residual standard deviation, √(Σr²/ν), or None if the fit has no degree of freedom."""
        return math.sqrt(self.residuals @ self.residuals / self.dof) if self.dof else None

    def outliers(self, at_least: float) -> dict[int, float]:
        """Return the index of each outlier, with its signed distance from the fit through the other points.

        For a point with the residual r and the leverage h, that distance is r/(1 − h), and the variance of the other
        points is s² = (Σr² − r²/(1 − h))/(ν − 1). The point is an outlier if its distance exceeds `at_least`, and its
        studentised residual r/(s √(1 − h)) exceeds Student's t. The risk of that test is divided among the points.
        """
        if self.dof < 2:
            return {}
        residuals = self.residuals
        leverages = (self.basis**2).sum(axis=1)
        freedom = np.maximum(1 - leverages, LEAST_FREEDOM)
        variance_of_others = np.maximum(residuals @ residuals - residuals**2 / freedom, 0) / (self.dof - 1)
        critical_t = stdtrit(self.dof - 1, 1 - OUTLIER_RISK / 2 / len(residuals))
        distances = residuals / freedom
        is_significant = residuals**2 > critical_t**2 * variance_of_others * freedom
        is_outlier = is_significant & (abs(distances) > at_least)
        return {int(index): float(distances[index]) for index in np.flatnonzero(is_outlier)}


@dataclass(frozen=True)
class Fit:
    """Holds the uncertain coefficients of a fit, and how its points scatter."""

    coefficients: list[Number]
    scatter: Scatter

    def at(self, terms: Sequence[float]) -> Number:
        """Return the fitted function for one row of the design: Σ term × coefficient."""
        return weighted_sum(terms, self.coefficients)


def weighted_sum(weights: Sequence[float] | Array, numbers: Sequence[Number]) -> Number:
    """Return Σ weight × number, for plain or uncertain numbers.

    The terms are added in pairs, round after round. An uncertain sum carries the inputs of all its terms, so adding
    them one by one to a long sum would take quadratic time.
    """
    terms = [float(weight) * number for weight, number in zip(weights, numbers, strict=True) if weight]
    if not terms:
        return 0.0
    while len(terms) > 1:
        sums = [first + second for first, second in zip(terms[::2], terms[1::2], strict=False)]
        if len(terms) % 2:
            sums.append(terms[-1])
        terms = sums
    return terms[0]


def mean(numbers: Sequence[Number]) -> Number:
    """Return the arithmetic mean of plain or uncertain numbers."""
    if len(numbers) == 1:
        return numbers[0]
    return weighted_sum([1 / len(numbers)] * len(numbers), numbers)


class _Factors(NamedTuple):
    """Holds the factors of a design matrix X = QR."""

    basis: Array  # Q
    to_coefficients: Array  # R⁻¹


def _factorise(design: ArrayLike) -> _Factors:
    """Factor a design matrix as X = QR, and return Q and R⁻¹. Refuse a design that does not fix the coefficients.

    The columns are first scaled to a length of 1, because terms such as 1/T and T² differ by many powers of ten.
    """
    matrix = np.asarray(design, dtype=float)
    points, coefficients = matrix.shape
    lengths = np.linalg.norm(matrix, axis=0)
    if points < coefficients or not lengths.all() or np.linalg.cond(matrix / lengths) > WORST_CONDITION:
        raise NoValue(Notice("singular-fit", "the fit is singular: its points are too few or too close together"))
    basis, triangle = np.linalg.qr(matrix / lengths)
    return _Factors(basis, to_coefficients=np.linalg.inv(triangle) / lengths[:, None])


def scatter_of(design: ArrayLike, points: Sequence[Number], also_fitted: int = 0) -> Scatter:
    """Fit the points' values, and find how much of their scatter their declared uncertainties leave unexplained.

    By those uncertainties alone, the expected sum of squared residuals is Σ u²(yᵢ) − Σ u²(qⱼ·y), over the points yᵢ
    and the design's orthonormal basis vectors qⱼ. So an error that only moves the fit explains no scatter. Then

        excess² = (Σr² − expected) / ν, or 0 if that is negative.

    `also_fitted` counts parameters outside the design that were fitted to the same points: each costs a degree of
    freedom. The points must be those of the linear pass, not Monte Carlo trials.
    """
    basis, to_coefficients = _factorise(design)
    values = np.array([value(point) for point in points])
    residuals = values - basis @ (basis.T @ values)
    dof = len(points) - basis.shape[1] - also_fitted
    variance_of_points = sum(variance(point) for point in points)
    variance_along_fit = sum(variance(weighted_sum(vector, points)) for vector in basis.T)
    expected_squares = max(variance_of_points - variance_along_fit, 0)
    unexplained_squares = max(residuals @ residuals - expected_squares, 0)
    return Scatter(
        basis=basis,
        to_coefficients=to_coefficients,
        values=values,
        residuals=residuals,
        dof=max(dof, 0),
        excess=math.sqrt(unexplained_squares / dof) if dof > 0 else 0,
    )


def spread_error(
    inputs: Inputs, u: float, residuals: ArrayLike, name: str, labels: Sequence[str], part: object, line: Line
) -> Number:
    """Return an error of standard uncertainty `u`, which only the scatter of some points has shown.

        error = u Σ (rᵢ/|r|) eᵢ

    Each eᵢ is a unit error that is named after point i's label, and rᵢ is that point's residual. A cell's error follows
    it through the sweep, and spreading the error in this way correlates two temperatures just as far as their residuals
    are correlated. `name` names the estimate of the scatter. `part` keeps apart several errors of one estimate.
    """
    if not u:
        return 0.0
    loads = u * np.asarray(residuals) / np.linalg.norm(residuals)
    unit_errors = [inputs.error(line, f"{name} {part} {label}", u=1, estimate=name) for label in labels]
    return weighted_sum(loads, unit_errors)


def fit(
    inputs: Inputs,
    name: str,
    t_C: float | None,
    design: ArrayLike,
    points: dict[str, Number],
    line: Line = Line.EXTRAPOLATION,
    also_fitted: int = 0,
) -> Fit:
    """Fit uncertain points by unweighted least squares, and add the scatter that their uncertainties do not explain.

    With the design X = QR, the coefficients are R⁻¹Qᵀy. Independent errors of one size in the points y are independent
    errors of that size in the projections Qᵀy, so the unexplained scatter is added to each projection, under `line`.

    `design` has a row for each point. `name` must be the same at every temperature, and so must each point's label,
    so that a point's error follows it. `also_fitted` counts other parameters that were fitted to the same points.
    """
    labels = list(points)
    numbers = list(points.values())
    scatter = inputs.decide_once((name, t_C), lambda: scatter_of(design, numbers, also_fitted))
    projections = [weighted_sum(vector, numbers) for vector in scatter.basis.T]
    if scatter.excess:
        student_factor = inputs.student_factor(name, t_C, scatter.dof)
        # The sign of a basis vector is arbitrary; it must not flip between temperatures.
        signs = np.sign(np.diag(scatter.to_coefficients)).tolist()
        for index, sign in enumerate(signs):
            error = spread_error(
                inputs, u=scatter.excess, residuals=scatter.residuals, name=name, labels=labels, part=index, line=line
            )
            projections[index] = projections[index] + sign * student_factor * error
    return Fit([weighted_sum(row, projections) for row in scatter.to_coefficients], scatter)
