"""Fits uncertain points by unweighted least squares, and counts their scatter once.

The points carry their declared uncertainty, shared terms included. Only the scatter that this does not
explain is added, so a fit is never better than the cells' own terms, nor better than its residuals.
"""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from harned.analysis.inputs import Array, Inputs
from harned.analysis.lines import Line
from harned.analysis.owners import Owner, Owners, SharedThings
from harned.analysis.scatter import BetweenSolutions, Scatter, scatter_of
from harned.chemistry.equations import Number


@dataclass(frozen=True)
class Fit:
    """Holds the uncertain coefficients of a fit, and how its points scatter."""

    coefficients: list[Number]
    scatter: Scatter
    points: Sequence[Number]  # of this pass; those in `scatter` are always the linear pass's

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
    inputs: Inputs, u: float, residuals: ArrayLike, *, kinds: Sequence[Sequence[str]], estimate: str, line: str
) -> Number:
    """Return an error of standard uncertainty `u`, which only the scatter of some points has shown.

        error = u Σ (rᵢ/|r|) eᵢ

    Each eᵢ is a unit error that is made of the inputs with point i's `kinds`, and rᵢ is that point's residual. A cell's
    error follows it through the sweep, and an electrode's from run to run. Spreading the error in this way correlates
    two temperatures, or two runs, just as far as their residuals are correlated.
    """
    if not u:
        return 0.0
    loads = []
    unit_errors = []
    for load, its_kinds in zip(u * np.asarray(residuals) / np.linalg.norm(residuals), kinds, strict=True):
        loads += [load / math.sqrt(len(its_kinds))] * len(its_kinds)
        unit_errors += [inputs.error(line, kind, u=1, estimate=estimate) for kind in its_kinds]
    return weighted_sum(loads, unit_errors)


class _Unexplained(NamedTuple):
    """Names the inputs behind one level of a fit's unexplained scatter."""

    inputs: Inputs  # the run's, or the whole lot's if other runs have some of the same things
    estimate: str
    line: str
    names: list[list[str]]  # for each point, one for each thing that its error belongs to
    is_shared: bool = False

    def error(self, u: float, residuals: ArrayLike, part: int, places: Sequence[int] = ()) -> Number:
        """Return one of the independent errors that this scatter gives. `part` tells them apart.

        `places` says how each point pulls on that part. A thing repeats its error only where it pulls the same way.
        """
        if not (self.is_shared and places):
            places = [0] * len(self.names)
        kinds = [
            [f"{self.line} {part} {name} {place}" for name in names]
            for names, place in zip(self.names, places, strict=True)
        ]
        return spread_error(self.inputs, u, residuals, kinds=kinds, estimate=self.estimate, line=self.line)


def _unexplained(
    inputs: Inputs, name: str, line: str, labels: Sequence[str], things: Sequence[Sequence[Owner]]
) -> _Unexplained:
    """Give each point's unexplained error to the things that it shares with other runs, or else to the point itself.

    Runs with the same things have one estimate between them: repeating it gives no more degrees of freedom.
    """
    names = [[f"{name} {label}"] for label in labels]
    if not any(things):
        return _Unexplained(inputs, name, line, names)
    uses: Counter[Owner] = Counter()
    for index, its_things in enumerate(things):
        uses.update(its_things)  # the points of one fit must stay independent
        if its_things:
            names[index] = [f"{thing.kind} {thing.name} {uses[thing]}" for thing in its_things]
    estimate = repr((str(line), sorted(uses)))
    return _Unexplained(inputs.for_run(Owners()), estimate, line, names, is_shared=True)


def fit(
    inputs: Inputs,
    name: str,
    t_C: float | None,
    design: ArrayLike,
    points: dict[str, Number],
    line: str = Line.EXTRAPOLATION,
    also_fitted: int = 0,
    solutions: Sequence[Hashable] = (),
    solutions_line: Line = Line.BETWEEN_SOLUTIONS,
    shared: Sequence[SharedThings] = (),
) -> Fit:
    """Fit uncertain points by unweighted least squares, and add the scatter that their uncertainties do not explain.

    With the design X = QR, the coefficients are R⁻¹Qᵀy. Independent errors of one size in the points y are independent
    errors of that size in the projections Qᵀy, so the unexplained scatter is added to each projection, under `line`.

    `design` has a row for each point. `name` must be the same at every temperature, and so must each point's label,
    so that a point's error follows it. `also_fitted` counts other parameters that were fitted to the same points.
    `solutions` names each point's solution, and unexplained scatter between those is added under `solutions_line`.
    `shared` has the things of each point that other runs use too, and which then own that scatter.
    """
    labels = list(points)
    numbers = list(points.values())
    scatter = inputs.decide_once((name, t_C), lambda: scatter_of(design, numbers, also_fitted, solutions))
    projections = [weighted_sum(vector, numbers) for vector in scatter.basis.T]
    if scatter.excess:
        cells = _unexplained(inputs, name, line, labels, [things.of_cell for things in shared])
        student_factor = cells.inputs.student_factor(cells.estimate, t_C, scatter.excess_dof)
        # The sign of a basis vector is arbitrary; it must not flip between temperatures.
        signs = np.sign(np.diag(scatter.to_coefficients)).tolist()
        for index, sign in enumerate(signs):
            # For the mean these are all 1. For a slope they are −1, 0 or 1: a low, middle or high level.
            places = np.rint(sign * scatter.basis[:, index] * math.sqrt(len(labels))).astype(int).tolist()
            error = cells.error(scatter.excess, scatter.residuals, part=index, places=places)
            projections[index] = projections[index] + sign * student_factor * error
    if between := scatter.between_solutions:
        first_labels = [labels[index] for index in between.first_points]
        things = [shared[index].of_solution for index in between.first_points] if shared else []
        of_solutions = _unexplained(inputs, f"{name} solutions", solutions_line, first_labels, things)
        errors = _errors_between_solutions(of_solutions, between, t_C)
        projections = [projection + error for projection, error in zip(projections, errors, strict=True)]
    return Fit([weighted_sum(row, projections) for row in scatter.to_coefficients], scatter, numbers)


def _errors_between_solutions(solutions: _Unexplained, between: BetweenSolutions, t_C: float | None) -> list[Number]:
    """Return the error that the unexplained scatter between a fit's solutions gives each of its projections."""
    student_factor = solutions.inputs.student_factor(solutions.estimate, t_C, between.dof)
    errors = [solutions.error(between.sd, between.residuals, part) for part in range(len(between.loads))]
    return [student_factor * weighted_sum(loads, errors) for loads in between.loads]
