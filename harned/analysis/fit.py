"""Fits uncertain points by unweighted least squares, and counts their scatter once.

The points carry their declared uncertainty, shared terms included. Only the scatter that this does not
explain is added, so a fit is never better than the cells' own terms, nor better than its residuals.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from harned.analysis.inputs import Array, Inputs
from harned.analysis.lines import Line
from harned.analysis.scatter import Scatter, scatter_of
from harned.chemistry.equations import Number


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
    solutions: Sequence[Hashable] = (),
    solutions_line: Line = Line.BETWEEN_SOLUTIONS,
) -> Fit:
    """Fit uncertain points by unweighted least squares, and add the scatter that their uncertainties do not explain.

    With the design X = QR, the coefficients are R⁻¹Qᵀy. Independent errors of one size in the points y are independent
    errors of that size in the projections Qᵀy, so the unexplained scatter is added to each projection, under `line`.

    `design` has a row for each point. `name` must be the same at every temperature, and so must each point's label,
    so that a point's error follows it. `also_fitted` counts other parameters that were fitted to the same points.
    `solutions` names each point's solution, and unexplained scatter between those is added under `solutions_line`.
    """
    labels = list(points)
    numbers = list(points.values())
    scatter = inputs.decide_once((name, t_C), lambda: scatter_of(design, numbers, also_fitted, solutions))
    projections = [weighted_sum(vector, numbers) for vector in scatter.basis.T]
    if scatter.excess:
        student_factor = inputs.student_factor(name, t_C, scatter.excess_dof)
        # The sign of a basis vector is arbitrary; it must not flip between temperatures.
        signs = np.sign(np.diag(scatter.to_coefficients)).tolist()
        for index, sign in enumerate(signs):
            error = spread_error(
                inputs, u=scatter.excess, residuals=scatter.residuals, name=name, labels=labels, part=index, line=line
            )
            projections[index] = projections[index] + sign * student_factor * error
    if scatter.between_solutions:
        errors = _errors_between_solutions(inputs, f"{name} solutions", t_C, scatter, labels, solutions_line)
        projections = [projection + error for projection, error in zip(projections, errors, strict=True)]
    return Fit([weighted_sum(row, projections) for row in scatter.to_coefficients], scatter)


def _errors_between_solutions(
    inputs: Inputs, name: str, t_C: float | None, scatter: Scatter, labels: Sequence[str], line: Line
) -> list[Number]:
    """Return the error that the unexplained scatter between a fit's solutions gives each of its projections."""
    between = scatter.between_solutions
    assert between
    solutions = [labels[index] for index in between.first_points]
    student_factor = inputs.student_factor(name, t_C, between.dof)
    errors = [
        spread_error(inputs, u=between.sd, residuals=between.residuals, name=name, labels=solutions, part=n, line=line)
        for n in range(len(between.loads))
    ]
    return [student_factor * weighted_sum(loads, errors) for loads in between.loads]
