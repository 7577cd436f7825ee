"""Reports an HCl series: E° with its lines, and γ± at each molality."""

import math
from collections.abc import Sequence
from statistics import fmean

from harned.analysis.contents import hcl_stock_of
from harned.analysis.inputs import Budgeted, LinearInputs, value
from harned.analysis.lines import Line
from harned.analysis.misfits import CellsInFit
from harned.analysis.observation import LEVELS_FOR_AN_ION_SIZE, count_levels
from harned.analysis.report import Report
from harned.analysis.results import Check, Results
from harned.analysis.settings import Settings
from harned.analysis.survey import decade_V
from harned.analysis.values import BudgetLine, FitPoint, OtherAssumption, StraightLine, Value
from harned.chemistry.catalogue import HCL
from harned.measurements.hcl.comparisons import compare_stocks
from harned.measurements.hcl.published_gamma import published_gamma
from harned.measurements.hcl_series import comparisons
from harned.measurements.hcl_series.line import SeriesLine
from harned.measurements.hcl_series.model import HclSeries, OfLot
from harned.measurements.hcl_series.quantities import E0, GAMMA, NAME

OTHER_ION_SIZES_A = (-1, 1)  # from the one used: the figure shows how the line would bend with these


def report(outcomes: Sequence[HclSeries], report: Report) -> None:
    """Add E° and γ± at each temperature to the report, with their cross-checks."""
    for series in outcomes:
        gammas = [
            _gamma(report, sweep[t_C], m=m, t_C=t_C)
            for t_C in series.E0
            for m, sweep in series.gamma.items()
            if t_C in sweep
        ]
        report.findings.values.extend(_potential(report, series, t_C) for t_C in series.E0)
        report.findings.values.extend(gammas)
        report.cross_checks.extend(comparisons.cross_checks(series, gammas, report))
        report.warnings.extend(comparisons.tell_of_other_cells(series, report))


def _with_ion_size_apart(inputs: LinearInputs, of_lot: OfLot, t_C: float) -> Budgeted:
    """Return a result with a budget in which the ion size has a line of its own.

    A fitted size is uncertain through the cells' own errors. Its line is what that adds to the variance which the
    result would have with the size held fixed. Lines that are zero are left out.
    """
    quantity, budget = inputs.quantity_with_budget(of_lot.combined.mean, t_C)
    held, budget_if_held = inputs.quantity_with_budget(of_lot.combined.mean - of_lot.from_ion_size, t_C)
    if held.u < quantity.u:
        budget = [line for line in budget_if_held if line.source != Line.ION_SIZE]
        u_others = math.hypot(*(line.contribution for line in budget))
        budget.append(BudgetLine(source=str(Line.ION_SIZE), contribution=math.sqrt(quantity.u**2 - u_others**2)))
    return Budgeted(quantity, [line for line in budget if line.contribution])


def _potential(report: Report, series: HclSeries, t_C: float) -> Value:
    """Return E° at one temperature, with each run's line, and their mean ion size and β."""
    lines = series.lines[t_C]
    quantity, budget = _with_ion_size_apart(report.inputs, series.E0[t_C], t_C)
    fits = [_straight_line(report, line) for line in lines]
    table = report.settings.method.E0_V
    return E0.value_of(
        NAME,
        HCL,
        t_C,
        quantity=quantity,
        budget=budget,
        main=True,
        fits=fits,
        parameters={
            "ion_size_A": fmean(line.ion_size.size_A for line in lines),
            "u_ion_size_A": fmean(line.ion_size.u_A for line in lines),
            "beta": fmean(-fit.slope for fit in fits),
        },
        typical=table(t_C) if table.covers(t_C) else None,
        **report.between_runs(series.E0[t_C].combined, t_C),
    )


def _gamma(report: Report, of_lot: OfLot, *, m: float, t_C: float) -> Value:
    """Return γ± at one molality and temperature, beside what the published table gives there."""
    quantity, budget = _with_ion_size_apart(report.inputs, of_lot, t_C)
    return GAMMA.value_of(
        NAME,
        HCL,
        t_C,
        quantity=quantity,
        budget=budget,
        m=m,
        typical=published_gamma(report.settings.method, m=m, t_C=t_C).value,
        **report.between_runs(of_lot.combined, t_C),
    )


def _straight_line(report: Report, line: SeriesLine) -> StraightLine:
    """Judge one line's cells, solutions and stocks, and return it in the form that every measurement's lines have.

    They are judged with the ion size free, wherever the levels allow that. Otherwise a wrong ion size would be taken
    for a wrong dilution. A misfit always binds: γ± at that molality is wrong by all of it.
    """
    names = [cell.cell for cell in line.cells]
    scatter = line.fit.scatter
    whole_fit = line.free_fit.scatter if count_levels(line.plain.m) >= LEVELS_FOR_AN_ION_SIZE else scatter
    per_V = 1 / decade_V(line.t_C)
    in_fit = report.judge_cells(
        names, scatter, material=HCL, t_C=line.t_C, pH_per_unit=per_V, whole_fit=whole_fit, misfits_bind=True
    )
    stocks = [hcl_stock_of(cell, report.evaluation.models[cell.run].settings) for cell in line.cells]
    report.cross_checks.extend(compare_stocks(CellsInFit(names, whole_fit, HCL, line.t_C, per_V), stocks))

    intercept_V, beta = (value(coefficient) for coefficient in line.fit.coefficients[:2])
    size_A = line.ion_size.size_A
    return StraightLine(
        x0=0,
        intercept=intercept_V,
        slope=-beta,
        sd=scatter.sd,
        points=[
            FitPoint(**dict(point), x=cell.m_Cl, y=intercept_V - beta * cell.m_Cl + point.residual)
            for (point, _), cell in zip(in_fit, line.cells, strict=True)
        ],
        assumption=f"{size_A:.1f} Å",
        other_assumptions=[
            OtherAssumption(assumption=f"{size_A + step_A:.1f} Å", y=line.plain.apparent_V(size_A + step_A).tolist())
            for step_A in OTHER_ION_SIZES_A
            if size_A + step_A > 0
        ],
    )


def checks(results: Results, settings: Settings) -> list[Check]:
    """Return no check: a series' own gates are cross-checks."""
    return []


def fitted_choices(results: Results, material: str) -> dict[str, object]:
    """Return the setting that holds the series' ion sizes. It is for any material, which may take its E° from it."""
    sizes_A = [[main.t_C, main.parameters["ion_size_A"]] for main in results.main_values if main.measurement == NAME]
    return {"hcl_ion_sizes_A": sizes_A} if sizes_A else {}
