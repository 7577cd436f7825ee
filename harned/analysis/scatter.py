"""How the points of a least-squares fit scatter, and how much of that their declared uncertainties leave unexplained.

The design matrix X has a row for each point and a column for each coefficient. It is factored as X = QR, where the
columns of Q are orthonormal. For the points y, the coefficients are R⁻¹Qᵀy, and the residuals are r = y − QQᵀy.

Points may be replicates: cells that hold one solution. Their scatter then has two levels. That between the cells of
one solution averages out over the cells, and that between the solutions only over the solutions.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtri, fdtri, stdtrit

from harned.analysis.inputs import Array, components_of_sums, value, variance
from harned.analysis.observation import grouped
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import Number
from harned.notices import Notice

OUTLIER_RISK = 0.05  # of flagging one of a fit's points by chance
LEAST_FREEDOM = 1e-9  # stands in for 1 − leverage = 0, at a point that the fit must pass through
WORST_CONDITION = 1e9  # the largest condition number of a design whose columns are scaled to a length of 1
DECLARED_BY_CHANCE = 0.9
FROM_CELLS_BY_CHANCE = 0.99
ROUNDING = 1e-20  # a sum of squares below this is the arithmetic's own


class Misfit(NamedTuple):
    """Says how far some points lie, together, from the fit through all the others."""

    distance: float
    u: float  # from the declared uncertainties, and from what they leave unexplained among the other points
    redundancy: float  # the share of an error in these points that shows in their residuals


@dataclass(frozen=True)
class BetweenSolutions:
    """Holds the scatter between solutions that neither declared uncertainties nor their cells' scatter explain."""

    sd: float
    dof: int
    first_points: list[int]  # the index of each solution's first point
    residuals: Array  # each solution's mean
    loads: Array  # L, where sd² LLᵀ is the covariance that this scatter gives the projections Qᵀy


@dataclass(frozen=True)
class Scatter:
    """Describes a least-squares fit in plain numbers, with its design matrix factored as X = QR."""

    basis: Array  # Q, whose columns are orthonormal
    to_coefficients: Array  # R⁻¹
    points: Sequence[Number]
    values: Array  # of the points
    residuals: Array
    dof: int
    along_fit: Array  # the signed components of uncertainty of each projection Qᵀy
    expected_squares: float  # the Σr² that the declared uncertainties give
    excess: float  # the standard deviation of single points that the declared uncertainties leave unexplained
    excess_dof: int
    solutions: Sequence[list[int]] = ()  # the indices of each solution's points, if the solutions are known
    between_solutions: BetweenSolutions | None = None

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

    def freedom(self, indices: Sequence[int]) -> float:
        """Return how much the sum of these points' residuals grows if each of them is 1 too high."""
        pull = self.basis[list(indices)].sum(axis=0)
        return float(len(indices) - pull @ pull)

    def variance_of_residuals(self, indices: Sequence[int]) -> float:
        """Return the variance of the sum of these points' residuals, by the declared uncertainties."""
        pull = self.basis[list(indices)].sum(axis=0)
        components = -pull @ self.along_fit
        [of_points] = components_of_sums(np.ones((1, len(indices))), [self.points[index] for index in indices])
        components[: len(of_points)] += of_points
        return float(components @ components)

    def misfit(self, indices: Sequence[int]) -> Misfit | None:
        """Estimate one error that these points have in common, or return None if the others cannot show it.

        With their freedom f, the error is Σr/f. It explains (Σr)²/f of the squares, and what is left of those tells
        whether the points scatter more than was declared. This is Baarda's test for a blunder.
        """
        freedom = self.freedom(indices)
        if not self.dof or freedom < LEAST_FREEDOM * len(indices):
            return None
        total = float(self.residuals[list(indices)].sum())
        declared = self.variance_of_residuals(indices)
        other_squares = float(self.residuals @ self.residuals) - total**2 / freedom
        other_excess_squared = _unexplained(other_squares, self.expected_squares - declared / freedom, self.dof - 1)
        u = math.sqrt(declared + other_excess_squared * freedom) / freedom
        return Misfit(distance=total / freedom, u=u, redundancy=freedom / len(indices))


def _unexplained(squares: float, expected_squares: float, dof: int) -> float:
    """Return the variance that a sum of squares shows beyond the expected one: 0 if it shows none, or cannot."""
    return max(squares - max(expected_squares, 0), 0) / dof if dof > 0 else 0


class _Factors(NamedTuple):
    """Holds the factors of a design matrix X = QR, as a fit uses them."""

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


def scatter_of(
    design: ArrayLike, points: Sequence[Number], also_fitted: int = 0, solutions: Sequence[Hashable] = ()
) -> Scatter:
    """Fit the points' values, and find how much of their scatter their declared uncertainties leave unexplained.

    By those uncertainties alone, the expected sum of squared residuals is Σ u²(yᵢ) − Σ u²(qⱼ·y), over the points yᵢ
    and the design's orthonormal basis vectors qⱼ. So an error that only moves the fit explains no scatter. Then

        excess² = (Σr² − expected) / ν, or 0 if that is negative.

    `also_fitted` counts parameters outside the design that were fitted to the same points: each costs a degree of
    freedom. `solutions` names each point's solution. The points must be those of the linear pass, not trials.
    """
    basis, to_coefficients = _factorise(design)
    values = np.array([value(point) for point in points])
    residuals = values - basis @ (basis.T @ values)
    dof = max(len(points) - basis.shape[1] - also_fitted, 0)
    along_fit = components_of_sums(basis.T, points)
    expected_squares = max(sum(variance(point) for point in points) - float((along_fit**2).sum()), 0)
    scatter = Scatter(
        basis=basis,
        to_coefficients=to_coefficients,
        points=points,
        values=values,
        residuals=residuals,
        dof=dof,
        along_fit=along_fit,
        expected_squares=expected_squares,
        excess=math.sqrt(_unexplained(float(residuals @ residuals), expected_squares, dof)),
        excess_dof=dof,
        solutions=list(grouped(range(len(solutions)), lambda index: solutions[index]).values()),
    )
    return _with_two_levels(scatter)


def _with_two_levels(scatter: Scatter) -> Scatter:
    """Return the scatter in two levels, if its solutions lie further from the fit than their cells explain.

    A solution with n cells brings (Σr)²/n to the squares between solutions, and the rest are those within them.
    With few solutions the part between them is expanded by a large factor, up to 12.7, so chance must seldom set it
    off. It is what is left after two allowances. The first is what the declared uncertainties give in nine campaigns
    of ten. The second is for cells that scatter more than declared, which has widened U already.
    """
    solutions = scatter.solutions
    dof_within = len(scatter.values) - len(solutions)
    dof_between = scatter.dof - dof_within
    if dof_within < 1 or dof_between < 1:
        return scatter
    counts = np.array([len(indices) for indices in solutions])
    means = np.array([scatter.residuals[indices].mean() for indices in solutions])
    squares_between = float(counts @ means**2)
    declared_between = sum(scatter.variance_of_residuals(indices) / len(indices) for indices in solutions)
    squares_within = float(scatter.residuals @ scatter.residuals) - squares_between
    declared_within = scatter.expected_squares - declared_between

    cells_variance = _unexplained(squares_within, _by_chance(declared_within, dof_within), dof_within)
    from_cells = fdtri(dof_between, dof_within, FROM_CELLS_BY_CHANCE) * cells_variance * dof_between
    beyond_chance = squares_between - _by_chance(declared_between, dof_between) - from_cells
    if beyond_chance <= ROUNDING:
        return scatter
    pulls = np.array([scatter.basis[indices].sum(axis=0) for indices in solutions])
    between = BetweenSolutions(
        sd=math.sqrt(beyond_chance / sum(scatter.freedom(indices) for indices in solutions)),
        dof=dof_between,
        first_points=[indices[0] for indices in solutions],
        residuals=means,
        loads=_loads_on_projections(scatter, pulls),
    )
    excess = math.sqrt(_unexplained(squares_within, declared_within, dof_within))
    return replace(scatter, excess=excess, excess_dof=dof_within, between_solutions=between)


def _by_chance(expected_squares: float, dof: int) -> float:
    """Return the sum of squares that nine sound campaigns of ten stay below, if this one is expected."""
    return float(expected_squares * chdtri(dof, 1 - DECLARED_BY_CHANCE) / dof)


def _loads_on_projections(scatter: Scatter, pulls: Array) -> Array:
    """Return L with LLᵀ = PᵀP, for the solutions' pulls P on the projections.

    The sign of a basis vector is arbitrary. It is taken out here, so that it cannot flip between temperatures.
    """
    signs = np.sign(np.diag(scatter.to_coefficients))
    return np.asarray(np.linalg.cholesky(pulls.T @ pulls) * signs)
