"""Reports the secondary standards: their values, cross-checks and doubts."""

import tomllib
from collections.abc import Iterator, Sequence
from functools import cache

from harned.analysis import gates
from harned.analysis.observation import grouped
from harned.analysis.phrases import listed
from harned.analysis.report import OUTLIER_FLOOR_PH, Report
from harned.analysis.results import Check, Results
from harned.analysis.settings import Settings
from harned.analysis.values import BudgetLine, FitPoint, PrimaryValue, StraightLine, Value
from harned.chemistry.criteria import CONVENTION_RANGE_C
from harned.measurements.differential.comparisons import cross_checks
from harned.measurements.differential.doubts import doubts, remarks_on_u
from harned.measurements.differential.filling import TEMPLATE
from harned.measurements.differential.model import AssignedValue, Comparison, Secondary
from harned.measurements.differential.quantities import GRADE, JUNCTION, NAME, PH, PH_SI, PRIMARY
from harned.measurements.standard.quantities import U_CONVENTION
from harned.measurements.standard.values import CONVENTION, with_convention
from harned.notices import Notice, setting

FIRST_IN_BUDGET = (PRIMARY, JUNCTION)


def report(outcomes: Sequence[Secondary], report: Report) -> None:
    """Add each secondary's values to the report, with their cross-checks, and what is not shown of them."""
    for secondary in outcomes:
        by_temperature = grouped(secondary.observations, lambda observation: observation.t_nominal_C)
        for assigned in secondary.assigned:
            report.findings.values.extend(_values(report, secondary.buffer, assigned))
            report.cross_checks += cross_checks(assigned, by_temperature[assigned.t_C], report.settings)
        report.judge_runs(secondary.buffer, {assigned.t_C: assigned.combined for assigned in secondary.assigned})
    if outcomes:
        report.doubts += doubts(outcomes, report.evaluation.runs)
        report.warnings += remarks_on_u(report.evaluation.runs)


def _values(report: Report, buffer: str, assigned: AssignedValue) -> Iterator[Value]:
    """Yield a secondary's pH at one temperature, without and with the convention's uncertainty."""
    t_C = assigned.t_C
    pH, whole_budget = report.inputs.quantity_with_budget(assigned.pH, t_C)
    budget = [line for line in whole_budget if line.contribution]  # most of a Harned cell's lines are absent here
    budget.sort(key=lambda line: line.source not in FIRST_IN_BUDGET)
    primaries = list(dict.fromkeys(map(_primary_value, assigned.comparisons)))
    certificates = listed(dict.fromkeys(primary.certificate for primary in primaries))
    lowest_C, highest_C = CONVENTION_RANGE_C
    yield PH.value_of(
        NAME,
        buffer,
        t_C,
        quantity=pH,
        budget=budget,
        main=True,
        fits=list(_means(assigned.comparisons)),
        grade=GRADE,
        class_reason=f"it is measured against the primary standard of certificate {certificates}",
        outside_convention=not lowest_C <= t_C <= highest_C,
        primaries=primaries,
        **report.between_runs(assigned.combined, t_C),
    )
    u_convention = max(primary.u_convention for primary in primaries)
    yield PH_SI.value_of(
        NAME,
        buffer,
        t_C,
        quantity=with_convention(report.inputs, assigned.pH, alone=pH, t_C=t_C, u_convention=u_convention),
        budget=[*budget, BudgetLine(source=CONVENTION.source, contribution=u_convention)],
    )


def _primary_value(comparison: Comparison) -> PrimaryValue:
    """Return what a comparison has taken from its primary's certificate."""
    primary = comparison.primary
    return PrimaryValue(
        certificate=primary.certificate,
        issuer=primary.issuer,
        valid_until=str(primary.valid_until) if primary.valid_until else None,
        pH=comparison.certified.pH,
        u=comparison.certified.u,
        u_convention=primary.u_convention or U_CONVENTION,
    )


def _means(comparisons: Sequence[Comparison]) -> Iterator[StraightLine]:
    """Yield each run's or bottle's mean as a level line through its cells, which are numbered from 1 throughout."""
    cells_before = 0
    for comparison in comparisons:
        scatter = comparison.fit.scatter
        outliers = scatter.outliers(OUTLIER_FLOOR_PH)
        points = [
            FitPoint(
                cell=cell.cell,
                residual=scatter.residuals[n],
                outlier=n in outliers,
                x=cells_before + n + 1,
                y=comparison.certified.pH + scatter.values[n],
            )
            for n, (cell, _) in enumerate(comparison.cells)
        ]
        mean_pH = comparison.certified.pH + comparison.difference
        yield StraightLine(x0=cells_before, intercept=mean_pH, slope=0, sd=scatter.sd, points=points)
        cells_before += len(points)


@cache
def _example_primary() -> tuple[str, list[list[float]]]:
    """Return the certificate and the values that the template has invented, so that it can be rehearsed."""
    example = tomllib.loads(TEMPLATE.path.read_text("utf-8"))["primary"]
    return example["certificate"], example["values"]


def checks(results: Results, settings: Settings) -> Iterator[Check]:
    """Fail a real measurement whose primary still has the template's name, or any of its values."""
    certificate, rows = _example_primary()
    is_example = any(
        primary.certificate == certificate or [value.t_C, primary.pH, primary.u] in rows
        for value in results.main_values
        for primary in value.primaries
    )
    if is_example and not settings.simulated:
        still_invented = Notice(
            "primary-is-example",
            "the primary still has the number or the values that the template invents",
            action="enter those of your primary's certificate under {primary}",
            primary=setting("[primary]", "Primary standard"),
        )
        yield gates.failed("primary-entered", [still_invented])
