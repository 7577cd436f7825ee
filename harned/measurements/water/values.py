"""Reports pKw and its thermodynamic quantities."""

from collections.abc import Iterator, Sequence

from harned.analysis import gates
from harned.analysis.inputs import value
from harned.analysis.lines import Line
from harned.analysis.report import Report, describe_curve
from harned.analysis.results import Check, Results
from harned.analysis.settings import Settings
from harned.analysis.values import FitPoint, MeasurementCurve, StraightLine, Value
from harned.measurements.thermodynamics import thermodynamic_values, warn_of_old_joules
from harned.measurements.water import comparisons
from harned.measurements.water.filling import ionic_strength
from harned.measurements.water.model import Extrapolation, Water
from harned.measurements.water.quantities import NAME, PKW

NEVER_ENTER = (Line.IONIC_STRENGTH, Line.A)  # of the lines that other budgets always show


def report(outcomes: Sequence[Water], report: Report) -> None:
    """Add pKw at each temperature to the report, with its curve and its thermodynamic quantities."""
    for water in outcomes:
        values = [_value_at(t_C, water, report) for t_C in water.pKw]
        for pKw in values:
            report.cross_checks += comparisons.compare_with_published(pKw)
        report.judge_runs(water.material, water.pKw)
        if water.curve:
            report.judge_curve(water.material, water.curve)
            report.findings.curves.append(MeasurementCurve.of(NAME, describe_curve(water.material, water.curve)))
            values += thermodynamic_values(report, NAME, water.material, water.curve)
            warn_of_old_joules(report)
        for one in values:
            budget = [line for line in one.budget if line.source not in NEVER_ENTER]
            report.findings.values.append(one.model_copy(update={"budget": budget}))


def _value_at(t_C: float, water: Water, report: Report) -> Value:
    """Describe pKw at one temperature: its budget, its lines and, in a lot, each run's share."""
    quantity, budget = report.inputs.quantity_with_budget(water.pKw[t_C].mean, t_C)
    return PKW.value_of(
        NAME,
        water.material,
        t_C,
        quantity=quantity,
        budget=budget,
        main=True,
        fits=[_judged_line(extrapolation, report) for extrapolation in water.extrapolations[t_C]],
        **report.between_runs(water.pKw[t_C], t_C),
    )


def _judged_line(extrapolation: Extrapolation, report: Report) -> StraightLine:
    """Describe one series' line and its cells, and add their cross-checks to the report."""
    first = extrapolation.cells[0]
    scatter = extrapolation.line.scatter
    names = list(extrapolation.apparent_pKw)
    in_fit = report.judge_cells(names, scatter, material=first.buffer, t_C=first.t_nominal_C)
    report.cross_checks += comparisons.look_for_carbonate(extrapolation)
    report.cross_checks += comparisons.look_for_curvature(extrapolation)
    points = [
        FitPoint(**dict(cell.point), x=ionic_strength(filling), y=cell.y)
        for cell, filling in zip(in_fit, extrapolation.fillings, strict=True)
    ]
    intercept, slope = map(value, extrapolation.line.coefficients)
    return StraightLine(x0=0, intercept=intercept, slope=slope, sd=scatter.sd, points=points, series=first.series)


def checks(results: Results, settings: Settings) -> Iterator[Check]:
    """Say if the cells could not show carbonate or a bend. Where they could, those gates are cross-checks."""
    if not any(pKw.measurement == NAME for pKw in results.main_values):
        return
    made = {cross_check.code for cross_check in results.cross_checks}
    if comparisons.CARBONATE not in made:
        yield gates.not_checked(comparisons.CARBONATE, "that takes four levels of hydroxide")
    if comparisons.CURVATURE not in made:
        yield gates.not_checked(comparisons.CURVATURE, "that takes four ionic strengths")
