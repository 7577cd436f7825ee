"""An acid's model: from its series to pK at each temperature, and to pK as a curve over temperature."""

from collections.abc import Sequence
from dataclasses import dataclass

from harned.analysis.fit import Fit, fit
from harned.analysis.lines import Line
from harned.analysis.lot_mean import Combined, PortionResult, combine_sweep
from harned.analysis.model import Evaluation, ValueKey
from harned.analysis.observation import Filling, Observation, grouped
from harned.analysis.owners import CONSTANT
from harned.analysis.portions import split_into_portions
from harned.analysis.temperature import PK_CONSTANTS, TemperatureCurve
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import Number
from harned.measurements.dissociation.charge import ChargeVerdict, blame_assumed_charge, judge_charge
from harned.measurements.dissociation.equilibrium import Activities
from harned.measurements.dissociation.filling import charge_of, mixed_charges_fault, useful_levels
from harned.measurements.dissociation.ion_size import IonSize, fit_ion_size, larger_size_A
from harned.measurements.dissociation.quantities import PK
from harned.measurements.dissociation.series import Series, UncertainPoints, levels_needed
from harned.measurements.thermodynamics import thermodynamic_numbers


@dataclass(frozen=True)
class Extrapolation:
    """One series' line pK′ = pK − βI, and its solutions."""

    series: Series
    line: Fit  # its coefficients are pK and β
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
    charge: ChargeVerdict | None  # None if no series gives a line
    dissociations: list[Dissociation]
    curve: TemperatureCurve | None


def evaluate(observations: Sequence[Observation], evaluation: Evaluation) -> Acid:
    """Find one acid's pK at each temperature, with one ion size for them all, and fit it to an equation in T."""
    buffer = observations[0].buffer
    catalogue = evaluation.settings.catalogue
    fillings = [observation.filling for observation in observations]
    charge = charge_of(fillings[0], catalogue)
    all_series = []
    with evaluation.attempt(f"{buffer} has no pK"):
        if fault := mixed_charges_fault(fillings, catalogue):
            raise NoValue(fault)
        for _, at_temperature in sorted(grouped(observations, lambda observation: observation.t_nominal_C).items()):
            all_series += _series_among(at_temperature, charge, evaluation)
    if not all_series:
        return Acid(buffer, charge=None, dissociations=[], curve=None)
    verdict = evaluation.inputs.decide_once(("charge", buffer), lambda: judge_charge(all_series))
    dissociations = []
    with evaluation.attempt(f"{buffer} has no pK"):
        if verdict.contradiction and verdict.source == "assumed":
            raise NoValue(verdict.contradiction)
        ion_size = _ion_size(all_series, verdict, evaluation)
        dissociations = _dissociations(buffer, all_series, ion_size, evaluation)
    curve = evaluation.curve(
        f"{buffer} pK curve",
        {dissociation.t_C: dissociation.pK.mean for dissociation in dissociations},
        constants=PK_CONSTANTS,
        failure=f"{buffer} has no thermodynamic quantities",
    )
    return Acid(buffer, charge=verdict, dissociations=dissociations, curve=curve)


def numbers(outcomes: Sequence[Acid]) -> dict[ValueKey, Number]:
    """Return each acid's uncertain pK at each temperature, and then its thermodynamic quantities."""
    results = {}
    for acid in outcomes:
        for dissociation in acid.dissociations:
            results[ValueKey(PK.key, acid.buffer, dissociation.t_C)] = dissociation.pK.mean
    for acid in outcomes:
        if acid.curve:
            results |= thermodynamic_numbers(acid.buffer, acid.curve)
    return results


def _series_among(observations: Sequence[Observation], charge: int, evaluation: Evaluation) -> list[Series]:
    """Sort one acid's observations at one temperature into series, by run or bottle and by the series' name.

    A series that can give no line is left out, with a warning.
    """
    settings = evaluation.settings

    def has_enough_levels(fillings: Sequence[Filling]) -> bool:
        return useful_levels(fillings, settings.catalogue) >= levels_needed(settings.method, charge)

    buffer = observations[0].buffer
    t_C = observations[0].t_nominal_C
    portions = split_into_portions(observations, gives_a_line=has_enough_levels)
    series = []
    for portion in portions:
        for name, members in grouped(portion.observations, lambda observation: observation.series).items():
            subject = f"{buffer} series {name}" if name else buffer
            with evaluation.attempt_portion(f"{subject} at {t_C:g} °C has no pK", portion, among=portions):
                series.append(Series(evaluation.models, members, portion, charge))
    return series


def _ion_size(all_series: Sequence[Series], verdict: ChargeVerdict, evaluation: Evaluation) -> IonSize:
    """Return the ion size that the method gives, with its declared uncertainty; or else fit one to the series.

    A neutral acid has none. If none can be fitted and the charge is contradicted or in doubt, the charge is blamed.
    """
    first = all_series[0]
    if first.charge == 0:
        return IonSize(size_A=0.0, u_A=0.0)
    if (given_A := evaluation.settings.method.ion_size_A) is not None:
        return IonSize(size_A=given_A, u_A=first.model.u.ion_size_A)
    try:
        return evaluation.inputs.decide_once(("ion size", first.cells[0].buffer), lambda: fit_ion_size(all_series))
    except NoValue as error:
        if verdict.contradiction:
            raise NoValue(verdict.contradiction) from error
        if verdict.source == "assumed" and verdict.others:
            raise NoValue(blame_assumed_charge(verdict)) from error
        raise


def _dissociations(
    buffer: str, all_series: Sequence[Series], ion_size: IonSize, evaluation: Evaluation
) -> list[Dissociation]:
    """Extrapolate the series of each temperature, and combine the pK of their runs or bottles."""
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
    """Return the pK of each run or bottle at one temperature, and all their lines."""
    results = []
    all_extrapolations = []
    for of_portion in grouped(series, lambda one: one.portion.name).values():
        pK, extrapolations = _extrapolate_portion(of_portion, ion_size)
        results.append(PortionResult(of_portion[0].portion, pK))
        all_extrapolations += extrapolations
    return results, all_extrapolations


def _extrapolate_portion(series: Sequence[Series], ion_size: IonSize) -> tuple[Number, list[Extrapolation]]:
    """Return the pK of one run or bottle, and its lines.

    Each series has its own line, and their intercepts are weighted equally, as in the paper.
    """
    first = series[0]
    buffer = first.cells[0].buffer
    inputs = first.model.inputs
    sample_error = first.model.sample_error(buffer, first.t_C)
    extrapolations = [_extrapolate(one, ion_size, sample_error=sample_error) for one in series]
    intercepts = {extrapolation.series.name: extrapolation.line.coefficients[0] for extrapolation in extrapolations}
    name = f"{buffer} between series {first.portion.name}"
    mean = fit(inputs, name, first.t_C, design=[[1]] * len(intercepts), points=intercepts)
    return mean.coefficients[0] + sample_error, extrapolations


def _points_with_ion_size(series: Series, ion_size: IonSize) -> tuple[Number, UncertainPoints]:
    """Return the ion size for a series' solutions, and its uncertain points with the error of that size in them."""
    inputs = series.model.inputs
    kind = f"ion size {series.cells[0].buffer}"
    size_A = ion_size.size_A
    if ion_size.u_steps is None:
        uncertain_A = size_A + inputs.error(Line.ION_SIZE, kind, ion_size.u_A, CONSTANT)
        return uncertain_A, series.uncertain_points(ion_size_A=uncertain_A, plain_ion_size_A=size_A)
    points = series.uncertain_points(ion_size_A=size_A, plain_ion_size_A=size_A)
    steps = inputs.error(Line.ION_SIZE, kind, ion_size.u_steps, CONSTANT)
    one_step = series.plain_line(larger_size_A(size_A)).apparent_pK - series.plain_line(size_A).apparent_pK
    apparent_pK = {
        cell: pK + steps * float(change)
        for (cell, pK), change in zip(points.apparent_pK.items(), one_step, strict=True)
    }
    return size_A, points._replace(apparent_pK=apparent_pK)


def _extrapolate(series: Series, ion_size: IonSize, *, sample_error: Number) -> Extrapolation:
    """Fit pK′ = pK − βI to one series, and give each solution its pH = pwH + lg γ(Cl⁻)."""
    model = series.model
    ion_size_A, points = _points_with_ion_size(series, ion_size)
    fitted_elsewhere = 1 if series.fits_ion_size else 0  # the ion size costs a degree of freedom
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
    activities = Activities(A=series.A, Ba=series.B * ion_size_A, beta=beta)
    pH = []
    for solution, I in zip(series.solutions, points.ionic_strengths, strict=True):
        pwH = solution.pwH + sample_error
        pH.append(pwH - series.equilibrium.minus_lg_gamma(I, activities, model.maths))
    return Extrapolation(series=series, line=line, ionic_strengths=[-minus_I for _, minus_I in points.design], pH=pH)
