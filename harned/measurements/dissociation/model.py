"""An acid's model: from its series to pK₂ at each temperature, and to pK₂ as a curve over temperature."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from scipy.optimize import minimize_scalar

from harned.analysis.fit import Fit, fit, spread_error, weighted_sum
from harned.analysis.inputs import variance
from harned.analysis.lines import Line
from harned.analysis.lot_mean import Combined, PortionResult, combine_sweep
from harned.analysis.model import Evaluation, ValueKey
from harned.analysis.observation import Filling, Observation, grouped
from harned.analysis.owners import CONSTANT
from harned.analysis.portions import split_into_portions
from harned.analysis.scatter import scatter_of
from harned.analysis.temperature import PK_CONSTANTS, TemperatureCurve, fit_curve
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import Number, debye_huckel
from harned.measurements.dissociation.filling import useful_levels
from harned.measurements.dissociation.quantities import PK
from harned.measurements.dissociation.series import Series, levels_needed
from harned.notices import Notice

SMALLEST_ION_A = 1.0
LARGEST_ION_A = 15.0
ION_SIZE_STEP_A = 0.01


class IonSize(NamedTuple):
    """The ion size of the Debye-Hückel equation, and its standard uncertainty."""

    size_A: float
    u_A: float


@dataclass(frozen=True)
class Extrapolation:
    """One series' line pK′ = pK₂ − βI, and its solutions."""

    series: Series
    line: Fit  # its coefficients are pK₂ and β
    ionic_strengths: list[float]
    pH: list[Number]


@dataclass(frozen=True)
class Dissociation:
    """An acid at one temperature."""

    t_C: float
    pK: Combined
    ion_size: IonSize
    extrapolations: list[Extrapolation]


@dataclass(frozen=True)
class Acid:
    """All that the model finds for one acid."""

    buffer: str
    dissociations: list[Dissociation]
    curve: TemperatureCurve | None


def evaluate(observations: Sequence[Observation], evaluation: Evaluation) -> Acid:
    """Find one acid's pK₂ at each temperature, with one ion size for them all, and fit it to an equation in T."""
    buffer = observations[0].buffer
    all_series = []
    for _, at_temperature in sorted(grouped(observations, lambda observation: observation.t_nominal_C).items()):
        all_series += _series_among(at_temperature, evaluation)
    dissociations = []
    if all_series:
        with evaluation.attempt(f"{buffer} has no pK"):
            ion_size = _ion_size(buffer, all_series, evaluation)
            dissociations = _dissociations(buffer, all_series, ion_size, evaluation)
    curve = None
    if len(dissociations) > 1:
        with evaluation.attempt(f"{buffer} has no thermodynamic quantities"):
            curve = fit_curve(
                evaluation.inputs,
                name=f"{buffer} pK curve",
                values={dissociation.t_C: dissociation.pK.mean for dissociation in dissociations},
                constants=PK_CONSTANTS,
                fundamental=evaluation.settings.method.fundamental,
            )
    return Acid(buffer, dissociations, curve)


def numbers(outcomes: Sequence[Acid]) -> dict[ValueKey, Number]:
    """Return each acid's uncertain pK₂ at each temperature, and then its thermodynamic quantities."""
    results = {}
    for acid in outcomes:
        for dissociation in acid.dissociations:
            results[ValueKey(PK.key, acid.buffer, dissociation.t_C)] = dissociation.pK.mean
    for acid in outcomes:
        if acid.curve:
            for t_C in acid.curve.t_C:
                for quantity, number in acid.curve.thermodynamics(t_C).items():
                    results[ValueKey(quantity, acid.buffer, t_C)] = number
    return results


def _series_among(observations: Sequence[Observation], evaluation: Evaluation) -> list[Series]:
    """Sort one acid's observations at one temperature into series, by run or bottle and by the series' name.

    A series that can give no line is left out, with a warning.
    """
    settings = evaluation.settings

    def has_enough_levels(fillings: Sequence[Filling]) -> bool:
        return useful_levels(fillings, settings.catalogue) >= levels_needed(settings.method)

    buffer = observations[0].buffer
    t_C = observations[0].t_nominal_C
    portions = split_into_portions(observations, gives_a_line=has_enough_levels)
    series = []
    for portion in portions:
        for name, members in grouped(portion.observations, lambda observation: observation.series).items():
            subject = f"{buffer} series {name}" if name else buffer
            with evaluation.attempt_portion(f"{subject} at {t_C:g} °C has no pK", portion, among=portions):
                series.append(Series(evaluation.models, members, portion))
    return series


def _ion_size(buffer: str, all_series: Sequence[Series], evaluation: Evaluation) -> IonSize:
    """Return the ion size that the method gives, with its declared uncertainty; or else fit one to the series."""
    if given_A := evaluation.settings.method.ion_size_A:
        return IonSize(size_A=given_A, u_A=all_series[0].model.u.ion_size_A)
    return evaluation.inputs.decide_once(("ion size", buffer), lambda: fit_ion_size(all_series))


def fit_ion_size(all_series: Sequence[Series]) -> IonSize:
    """Find the one ion size that makes all the lines straightest, by least squares of their residuals."""

    def sum_of_squares(size_A: float) -> float:
        return float(sum((series.plain_line(size_A).residuals ** 2).sum() for series in all_series))

    bounds_A = (SMALLEST_ION_A, LARGEST_ION_A)
    size_A = float(minimize_scalar(sum_of_squares, bounds=bounds_A, options={"xatol": 1e-6}).x)
    if not SMALLEST_ION_A + ION_SIZE_STEP_A < size_A < LARGEST_ION_A - ION_SIZE_STEP_A:
        raise NoValue(
            Notice(
                "no-ion-size",
                "no ion size from {smallest_A:g} to {largest_A:g} Å makes the line straight",
                action="give one",
                smallest_A=SMALLEST_ION_A,
                largest_A=LARGEST_ION_A,
            )
        )
    return IonSize(size_A=size_A, u_A=_u_fitted_ion_size_A(all_series, size_A))


def _u_fitted_ion_size_A(all_series: Sequence[Series], size_A: float) -> float:
    """Return the standard uncertainty of a fitted ion size a.

    One Gauss-Newton step from the optimum shows how the points' errors move it: δa = Σ g δpK′ / Σ g², where g is the
    change of a point's residual with a. Scatter that the points' own uncertainties do not explain is added.
    """
    pulls = []
    sum_of_g_squared = 0.0
    for series in all_series:
        above = series.plain_line(size_A + ION_SIZE_STEP_A).residuals
        below = series.plain_line(size_A - ION_SIZE_STEP_A).residuals
        g = (above - below) / (2 * ION_SIZE_STEP_A)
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


def _dissociations(
    buffer: str, all_series: Sequence[Series], ion_size: IonSize, evaluation: Evaluation
) -> list[Dissociation]:
    """Extrapolate the series of each temperature, and combine the pK₂ of their runs or bottles."""
    results = {}
    extrapolations = {}
    for t_C, series in grouped(all_series, lambda one: one.t_C).items():
        with evaluation.attempt(f"{buffer} at {t_C:g} °C has no pK", material=buffer, t_C=t_C):
            results[t_C], extrapolations[t_C] = _extrapolate_temperature(series, ion_size)
    sweep = combine_sweep(evaluation.inputs, evaluation.settings, f"{buffer} pK runs", results)
    return [
        Dissociation(t_C=t_C, pK=pK, ion_size=ion_size, extrapolations=extrapolations[t_C]) for t_C, pK in sweep.items()
    ]


def _extrapolate_temperature(
    series: Sequence[Series], ion_size: IonSize
) -> tuple[list[PortionResult], list[Extrapolation]]:
    """Return the pK₂ of each run or bottle at one temperature, and all their lines."""
    results = []
    all_extrapolations = []
    for of_portion in grouped(series, lambda one: one.portion.name).values():
        pK, extrapolations = _extrapolate_portion(of_portion, ion_size)
        results.append(PortionResult(of_portion[0].portion, pK))
        all_extrapolations += extrapolations
    return results, all_extrapolations


def _extrapolate_portion(series: Sequence[Series], ion_size: IonSize) -> tuple[Number, list[Extrapolation]]:
    """Return the pK₂ of one run or bottle, and its lines.

    Each series has its own line, and their intercepts are weighted equally, as in the paper.
    """
    first = series[0]
    buffer = first.cells[0].buffer
    inputs = first.model.inputs
    uncertain_size_A = ion_size.size_A + inputs.error(Line.ION_SIZE, f"ion size {buffer}", ion_size.u_A, CONSTANT)
    sample_error = first.model.sample_error(buffer, first.t_C)
    extrapolations = [
        _extrapolate(one, ion_size_A=uncertain_size_A, plain_ion_size_A=ion_size.size_A, sample_error=sample_error)
        for one in series
    ]
    intercepts = {extrapolation.series.name: extrapolation.line.coefficients[0] for extrapolation in extrapolations}
    name = f"{buffer} between series {first.portion.name}"
    mean = fit(inputs, name, first.t_C, design=[[1]] * len(intercepts), points=intercepts)
    return mean.coefficients[0] + sample_error, extrapolations


def _extrapolate(series: Series, *, ion_size_A: Number, plain_ion_size_A: float, sample_error: Number) -> Extrapolation:
    """Fit pK′ = pK₂ − βI to one series, and give each solution its pH = pwH − A√I / (1 + Ba√I) + βI."""
    model = series.model
    points = series.uncertain_points(ion_size_A=ion_size_A, plain_ion_size_A=plain_ion_size_A)
    fitted_elsewhere = 1 if model.method.ion_size_A is None else 0  # the ion size costs a degree of freedom
    line = fit(
        model.inputs,
        series.label,
        series.t_C,
        design=points.design,
        points=points.apparent_pK,
        also_fitted=fitted_elsewhere,
        solutions=series.solution_keys,
        shared=series.shared,
    )
    beta = model.inputs.condense(line.coefficients[1])
    pH = []
    for solution, I in zip(series.solutions, points.ionic_strengths, strict=True):
        pwH = solution.pwH + sample_error
        pH.append(pwH - debye_huckel(I=I, A=series.A, Ba=series.B * ion_size_A, maths=model.maths) + beta * I)
    return Extrapolation(series=series, line=line, ionic_strengths=[-minus_I for _, minus_I in points.design], pH=pH)
