"""Reports the acids: in detail as `pK`, `pK_curves` and `thermo`, and from those as `values`."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from statistics import fmean

from harned.analysis.inputs import LinearInputs, value
from harned.analysis.report import Report, describe_curve
from harned.analysis.results import Check, Findings, Results
from harned.analysis.settings import Settings
from harned.analysis.temperature import TemperatureCurve
from harned.analysis.values import FitPoint, MeasurementCurve, OtherAssumption, StraightLine, Value
from harned.analysis.views import (
    MixturePoint,
    OtherIonSize,
    PkEntry,
    PkSeries,
    ThermoEntry,
    runs_as_shares,
    shares_as_runs,
)
from harned.chemistry.curve import NoValue
from harned.measurements.dissociation import comparisons
from harned.measurements.dissociation.charge import ChargeVerdict
from harned.measurements.dissociation.ion_size import SMALL_ION_A
from harned.measurements.dissociation.model import Acid, Dissociation, Extrapolation
from harned.measurements.dissociation.quantities import NAME, PK, symbol_of
from harned.measurements.thermodynamics import THERMODYNAMIC_QUANTITIES, warn_of_old_joules

OTHER_ION_SIZES = (0.5, 1.25)  # times the one used
STEPS_FROM_A_SMALL_ION_A = (2, 4)


def report(outcomes: Sequence[Acid], report: Report) -> None:
    """Add each acid's pK at each temperature to the report, with its curve and its thermodynamic quantities."""
    findings = report.findings
    for acid in outcomes:
        if acid.charge and acid.dissociations:
            findings.pK.extend(_entry(report, acid.buffer, acid.charge, at_t) for at_t in acid.dissociations)
            report.cross_checks.extend(comparisons.compare_charge(acid.buffer, acid.charge))
        report.cross_checks.extend(comparisons.compare_chloride_with_acid(acid))
        report.cross_checks.extend(comparisons.compare_ion_size(acid, report.settings))
        report.judge_runs(acid.buffer, {dissociation.t_C: dissociation.pK for dissociation in acid.dissociations})
        if curve := acid.curve:
            report.judge_curve(acid.buffer, curve)
            findings.pK_curves.append(describe_curve(acid.buffer, curve))
            findings.thermo.extend(_thermodynamics(report.inputs, acid.buffer, curve, t_C) for t_C in curve.t_C)
    report.cross_checks.extend(comparisons.compare_with_typical_values(findings.pK, report.settings))
    if findings.thermo:
        warn_of_old_joules(report)
    findings.values.extend(values_in(findings))
    findings.curves.extend(curves_in(findings))


def _entry(report: Report, buffer: str, verdict: ChargeVerdict, dissociation: Dissociation) -> PkEntry:
    """Describe one acid at one temperature: pK with its budget, the mean β, the charge, ion size and series."""
    pK, budget = report.inputs.quantity_with_budget(dissociation.pK.mean, dissociation.t_C)
    ion_size_A = dissociation.ion_size.size_A
    return PkEntry(
        buffer=buffer,
        t_C=dissociation.t_C,
        pK=pK,
        ion_size_A=ion_size_A,
        u_ion_size_A=dissociation.ion_size.u_A,
        beta=fmean(value(extrapolation.line.coefficients[1]) for extrapolation in dissociation.extrapolations),
        charge=verdict.charge,
        charge_from=verdict.source,
        other_charges=list(verdict.others),
        symbol=symbol_of(buffer, verdict.charge, report.settings.catalogue),
        budget=budget,
        series=[_series(report, buffer, extrapolation, ion_size_A) for extrapolation in dissociation.extrapolations],
        **shares_as_runs(report.between_runs(dissociation.pK, dissociation.t_C), quantity=PK.key),
    )


def _series(report: Report, buffer: str, extrapolation: Extrapolation, ion_size_A: float) -> PkSeries:
    """Describe one series' line and its cells, and where they would lie with other ion sizes."""
    series = extrapolation.series
    t_C = series.t_C
    scatter = extrapolation.line.scatter
    names = [cell.cell for cell in series.cells]
    whole_fit = comparisons.with_ion_size_term(extrapolation, ion_size_A)
    in_fit = report.judge_cells(names, scatter, material=buffer, t_C=t_C, whole_fit=whole_fit)
    cells = [
        MixturePoint(**dict(cell.point), pK_apparent=cell.y, ionic_strength=I, pH=report.inputs.quantity(pH, t_C))
        for cell, I, pH in zip(in_fit, extrapolation.ionic_strengths, extrapolation.pH, strict=True)
    ]
    other_ion_sizes = []
    for other_A in _other_ion_sizes_A(ion_size_A) if series.charge else ():
        with suppress(NoValue):
            apparent_pK = series.plain_line(other_A).apparent_pK
            other_ion_sizes.append(OtherIonSize(ion_size_A=other_A, pK_apparent=apparent_pK.tolist()))
    pK, beta = extrapolation.line.coefficients
    described = PkSeries(
        series=series.name,
        pK=report.inputs.quantity(pK, t_C),
        beta=report.inputs.quantity(beta, t_C),
        sd=scatter.sd,
        cells=cells,
        other_ion_sizes=other_ion_sizes,
    )
    if series.portion.run:
        return described.model_copy(update={"run": series.portion.run})
    return described


def _other_ion_sizes_A(ion_size_A: float) -> list[float]:
    """Return the ion sizes with which the figure shows how the line would bend."""
    if ion_size_A < SMALL_ION_A:
        return [ion_size_A + step_A for step_A in STEPS_FROM_A_SMALL_ION_A]
    return [ion_size_A * factor for factor in OTHER_ION_SIZES]


def _thermodynamics(inputs: LinearInputs, buffer: str, curve: TemperatureCurve, t_C: float) -> ThermoEntry:
    """Return ΔG, ΔH, ΔS and ΔCp at one temperature of an acid's pK curve, each with its budget."""
    quantities = {}
    budgets = {}
    for key, number in curve.thermodynamics(t_C).items():
        quantities[key], budgets[key] = inputs.quantity_with_budget(number)
    return ThermoEntry(buffer=buffer, t_C=t_C, **quantities, budgets=budgets)


def values_in(findings: Findings) -> Iterator[Value]:
    """Yield the values that the keys `pK` and `thermo` hold."""
    for entry in findings.pK:
        yield PK.value_of(
            NAME,
            entry.buffer,
            entry.t_C,
            quantity=entry.pK,
            budget=entry.budget,
            main=True,
            symbol=entry.symbol,
            fits=[_straight_line(series, entry) for series in entry.series],
            **runs_as_shares(entry),
        )
    for thermo in findings.thermo:
        for quantity_type in THERMODYNAMIC_QUANTITIES:
            key = quantity_type.key
            yield quantity_type.value_of(
                NAME, thermo.buffer, thermo.t_C, quantity=thermo.quantities[key], budget=thermo.budgets[key]
            )


def _straight_line(series: PkSeries, entry: PkEntry) -> StraightLine:
    """Return a series' line pK′ = pK − βI in the form that every measurement's lines have."""
    points = [
        FitPoint(
            cell=cell.cell,
            residual=cell.residual,
            outlier=cell.outlier,
            x=cell.ionic_strength,
            y=cell.pK_apparent,
            pH=cell.pH,
        )
        for cell in series.cells
    ]
    return StraightLine(
        x0=0,
        intercept=series.pK.value,
        slope=-series.beta.value,
        sd=series.sd,
        points=points,
        series=series.series,
        assumption=f"{entry.ion_size_A:.1f} Å" if entry.charge else "",
        other_assumptions=[
            OtherAssumption(assumption=f"{other.ion_size_A:.1f} Å", y=other.pK_apparent)
            for other in series.other_ion_sizes
        ],
    )


def curves_in(findings: Findings) -> list[MeasurementCurve]:
    """Return the equation of each acid in `pK_curves`."""
    return [MeasurementCurve.of(NAME, curve) for curve in findings.pK_curves]


def checks(results: Results, settings: Settings) -> list[Check]:
    """Return no check: a series' own gates are cross-checks."""
    return []


def fitted_choices(results: Results, material: str) -> dict[str, object]:
    """Return the setting that holds an acid's ion size at the one in these results."""
    sizes_A = [entry.ion_size_A for entry in results.pK if entry.buffer == material]
    return {"ion_size_A": sizes_A[0]} if sizes_A else {}
