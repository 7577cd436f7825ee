"""Fits the ion size of the Debye-Hückel equation: the one that makes an acid's lines straightest."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from scipy.optimize import minimize_scalar

from harned.analysis.crosschecks import STANDARD_ERRORS
from harned.analysis.fit import spread_error, weighted_sum
from harned.analysis.inputs import Array, variance
from harned.analysis.lines import Line
from harned.analysis.scatter import scatter_of
from harned.chemistry.catalogue import USUAL_CHARGE
from harned.chemistry.curve import NoValue
from harned.measurements.dissociation.series import Series
from harned.notices import Notice

SMALL_ION_A = 1.0
LARGEST_ION_A = 15.0
ION_SIZE_STEP_A = 0.01
FIRST_STEP_A = 2.0


class IonSize(NamedTuple):
    """The ion size a of the Debye-Hückel equation, and its standard uncertainty.

    Near zero, a first changes only the slope of a line, and the bend goes as a². An error of a itself then describes
    nothing. So the error is given as a share of the step to a larger size, in which the model is linear.
    """

    size_A: float
    u_A: float
    u_steps: float | None = None  # if it is given, it stands in the budget in place of u_A


def larger_size_A(size_A: float) -> float:
    """Return the ion size that is one step larger: a² is greater by 4 Å²."""
    return math.hypot(size_A, FIRST_STEP_A)


def fit_ion_size(all_series: Sequence[Series]) -> IonSize:
    """Find the one ion size that makes all the lines straightest, by least squares of their residuals.

    It may be zero, which is the limiting law and bends most: the lines of amines are straightest near there. If they
    ask for still more of a bend, that shortfall is added to the uncertainty.
    """

    def sum_of_squares(size_A: float) -> float:
        return float(sum((series.plain_line(size_A).residuals ** 2).sum() for series in all_series))

    def search(smallest_A: float, largest_A: float) -> float:
        return float(minimize_scalar(sum_of_squares, bounds=(smallest_A, largest_A), options={"xatol": 1e-6}).x)

    # In two stages, so that a size above 1 Å keeps the last digits that certificates have recorded.
    size_A = search(SMALL_ION_A, LARGEST_ION_A)
    if size_A < SMALL_ION_A + ION_SIZE_STEP_A:
        size_A = search(0, 2 * SMALL_ION_A)
    if size_A > LARGEST_ION_A - ION_SIZE_STEP_A:
        raise _no_ion_size()
    if all_series[0].charge == USUAL_CHARGE and size_A > SMALL_ION_A:
        changes = [_change(series, size_A - ION_SIZE_STEP_A, size_A + ION_SIZE_STEP_A) for series in all_series]
        return IonSize(size_A=size_A, u_A=2 * ION_SIZE_STEP_A * _u_in_steps(all_series, size_A, changes))

    if size_A < ION_SIZE_STEP_A:
        size_A = 0.0
    changes = [_change(series, size_A, larger_size_A(size_A)) for series in all_series]
    u_steps = _u_in_steps(all_series, size_A, changes)
    shortfall = 0 if size_A else _steps_below_zero(all_series, changes)
    if shortfall > max(STANDARD_ERRORS * u_steps, 1):
        raise _no_ion_size()
    u_steps = math.hypot(u_steps, shortfall)
    return IonSize(size_A=size_A, u_A=math.sqrt(size_A**2 + u_steps * FIRST_STEP_A**2) - size_A, u_steps=u_steps)


def _no_ion_size() -> NoValue:
    """Return the error that no ion size makes the lines straight."""
    return NoValue(
        Notice(
            "no-ion-size",
            "no ion size from 0 to {largest_A:g} Å makes the line straight",
            action="check the charge of the acid, and look for a wrong cell; or give an ion size",
            largest_A=LARGEST_ION_A,
        )
    )


def _change(series: Series, from_A: float, to_A: float) -> Array:
    """Return g, the change of each point's residual with one step of the ion size."""
    return series.plain_line(to_A).residuals - series.plain_line(from_A).residuals


def _steps_below_zero(all_series: Sequence[Series], changes: Sequence[Array]) -> float:
    """Return how many steps beyond the limiting law the lines would be straightest, by Gauss-Newton: Σ g r / Σ g²."""
    sum_of_g_r = sum(g @ series.plain_line(0).residuals for series, g in zip(all_series, changes, strict=True))
    return float(sum_of_g_r / sum(g @ g for g in changes))


def _u_in_steps(all_series: Sequence[Series], size_A: float, changes: Sequence[Array]) -> float:
    """Return the standard uncertainty of a fitted ion size, in steps that change the residuals by `changes`.

    One Gauss-Newton step from the optimum shows how the points' errors move it: by Σ g δpK′ / Σ g², where g is the
    change of a point's residual. Scatter that the points' own uncertainties do not explain is added.
    """
    pulls = []
    sum_of_g_squared = 0.0
    for series, g in zip(all_series, changes, strict=True):
        points = series.uncertain_points(ion_size_A=size_A, plain_ion_size_A=size_A)
        apparent_pK = list(points.apparent_pK.values())
        scatter = scatter_of(points.design, apparent_pK, also_fitted=1)
        unexplained = spread_error(
            series.model.inputs,
            u=scatter.excess,
            residuals=scatter.residuals,
            kinds=[[f"{series.label} bend {cell}"] for cell in points.apparent_pK],
            estimate=series.label,
            line=Line.EXTRAPOLATION,
        )
        pulls.append(weighted_sum(g, apparent_pK) + math.sqrt(g @ g) * unexplained)
        sum_of_g_squared += float(g @ g)
    return math.sqrt(variance(weighted_sum([1] * len(pulls), pulls))) / sum_of_g_squared
