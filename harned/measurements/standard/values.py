"""Reports the standard buffers: in detail as `ph` and `smoothed`, and from those as `values`."""

from collections.abc import Iterator, Sequence

import numpy as np

from harned.analysis.fit import weighted_sum
from harned.analysis.inputs import LinearInputs
from harned.analysis.owners import CONSTANT
from harned.analysis.report import Report, describe_curve
from harned.analysis.results import Check, Findings, Results
from harned.analysis.settings import Settings
from harned.analysis.temperature import TemperatureCurve
from harned.analysis.values import BudgetLine, FitPoint, MeasurementCurve, Quantity, StraightLine, Value
from harned.analysis.views import ChloridePoint, PhEntry, Smoothed, SmoothedValue, runs_as_shares, shares_as_runs
from harned.chemistry import criteria
from harned.chemistry.equations import Number
from harned.measurements.standard import comparisons, grading
from harned.measurements.standard.model import AssignedValue, Standard
from harned.measurements.standard.quantities import (
    NAME,
    PH,
    PH_SI,
    PWH0,
    SMOOTHED_PH,
    SMOOTHED_PH_SI,
    SMOOTHED_SLOPE,
    U_CONVENTION,
)

BODY_TEMPERATURES_C = (37.0, 38.0)  # smoothed values are given there too
CONVENTION = BudgetLine(source="convention", contribution=U_CONVENTION)


def report(outcomes: Sequence[Standard], report: Report) -> None:
    """Add each buffer's values at each temperature to the report, with its smoothed values and its warnings."""
    findings = report.findings
    for standard in outcomes:
        findings.ph.extend(_entry(report, standard.buffer, assigned) for assigned in standard.assigned)
        report.judge_runs(standard.buffer, {assigned.t_C: assigned.pwH0 for assigned in standard.assigned})
        if standard.curve:
            findings.smoothed.append(_smoothed(report, standard, standard.curve))
            report.judge_curve(standard.buffer, standard.curve)
    report.cross_checks.extend(comparisons.compare_with_typical_values(findings.ph, report.settings))
    report.warnings.extend(grading.remarks(findings.ph, report.settings.catalogue))
    findings.values.extend(values_in(findings))
    findings.curves.extend(curves_in(findings))


def _entry(report: Report, buffer: str, assigned: AssignedValue) -> PhEntry:
    """Describe one buffer at one temperature: pwH° with its line and its cells, and its pH if it has one."""
    t_C = assigned.t_C
    pwH0, pwH0_budget = report.inputs.quantity_with_budget(assigned.pwH0.mean, t_C)
    slopes = [line.fit.coefficients[1] for line in assigned.lines]
    slope = report.inputs.quantity(weighted_sum(assigned.pwH0.weighting.weights, slopes), t_C)
    entry = PhEntry(
        buffer=buffer,
        t_C=t_C,
        pwH0=pwH0,
        pH=None,
        pH_SI=None,
        budget=pwH0_budget,
        pwH0_budget=pwH0_budget,
        own_chloride=report.settings.catalogue.get(buffer).own_chloride,
        slope=slope.value,
        u_slope=slope.u,
        sd=max((line.fit.scatter.sd for line in assigned.lines), key=lambda sd: sd or 0),
        ionic_strength=assigned.ionic_strength,
        cells=list(_cells(report, buffer, assigned)),
        **shares_as_runs(report.between_runs(assigned.pwH0, t_C), quantity=PWH0.key),
    )
    if assigned.ionic_strength is None:
        return entry
    if any(cell.ionic_strength for line in assigned.lines for cell in line.cells):
        report.cross_checks.extend(
            comparisons.compare_ionic_strength(assigned.ionic_strength, report.settings, buffer=buffer, t_C=t_C)
        )
    return _with_pH(report, entry, assigned.pH, ionic_strength=assigned.ionic_strength)


def _cells(report: Report, buffer: str, assigned: AssignedValue) -> Iterator[ChloridePoint]:
    """Yield each cell of each line with its pwH, its chloride and its residual. The report warns of outliers."""
    for line in assigned.lines:
        names = [cell.cell for cell in line.cells]
        in_fit = report.judge_cells(names, line.fit.scatter, material=buffer, t_C=assigned.t_C)
        for (point, pwH), cell in zip(in_fit, line.cells, strict=True):
            yield ChloridePoint(**dict(point), pwH=pwH, m_Cl=cell.m_Cl)


def _with_pH(report: Report, entry: PhEntry, uncertain_pH: Number, *, ionic_strength: float) -> PhEntry:
    """Return the entry with its pH and that value's budget, class, typical value and other conventions."""
    t_C = entry.t_C
    method = report.settings.method
    buffer = report.settings.catalogue.get(entry.buffer)
    pH, budget = report.inputs.quantity_with_budget(uncertain_pH, t_C)
    conventions = grading.pH_by_convention(method, pwH0=entry.pwH0.value, ionic_strength=ionic_strength, t_C=t_C)
    classification = grading.classify_pH(method, buffer, t_C=t_C, ionic_strength=ionic_strength, pH=pH)
    of_pH = {
        "pH": pH,
        "pH_SI": with_convention(report.inputs, uncertain_pH, alone=pH, t_C=t_C),
        "budget": budget,
        "conventions": conventions,
        "convention_spread": max(conventions.values()) - min(conventions.values()),
        "outside_convention": criteria.is_outside_convention(t_C=t_C, ionic_strength=ionic_strength),
        "typical": grading.compare_with_typical(buffer, t_C=t_C, pH=pH),
        "grade": classification.grade,
        "class_reason": classification.reason,
    }
    return entry.model_copy(update=of_pH)


def with_convention(
    inputs: LinearInputs, pH: Number, *, alone: Quantity, t_C: float | None, u_convention: float = U_CONVENTION
) -> Quantity:
    """Return a pH with the convention's uncertainty added. Its U is never below that of the measurement `alone`."""
    widened = inputs.quantity(pH + inputs.error(CONVENTION.source, "convention", u_convention, CONSTANT), t_C)
    # With very few degrees of freedom, Welch-Satterthwaite lets one more uncertainty narrow the interval.
    if alone.U > widened.U:
        return widened.model_copy(update={"k": alone.U / widened.u, "U": alone.U})
    return widened


def _smoothed(report: Report, standard: Standard, curve: TemperatureCurve) -> Smoothed:
    """Evaluate a buffer's fitted equation at its measured temperatures, and at 37 and 38 °C if those lie between.

    Each value is classed by its own U, and by the ionic strength that is interpolated to its temperature.
    """
    inputs = report.inputs
    buffer = report.settings.catalogue.get(standard.buffer)
    strengths = {value.t_C: value.ionic_strength for value in standard.assigned if value.ionic_strength is not None}
    between_C = [t_C for t_C in BODY_TEMPERATURES_C if curve.t_C[0] < t_C < curve.t_C[-1]]
    values = []
    for t_C in sorted({*curve.t_C, *between_C}):
        uncertain_pH = curve.at(t_C)
        pH, pH_budget = inputs.quantity_with_budget(uncertain_pH)
        slope, slope_budget = inputs.quantity_with_budget(curve.slope(t_C))
        I = float(np.interp(t_C, list(strengths), list(strengths.values())))
        classification = grading.classify_pH(report.settings.method, buffer, t_C=t_C, ionic_strength=I, pH=pH)
        values.append(
            SmoothedValue(
                t_C=t_C,
                pH=pH,
                pH_SI=with_convention(inputs, uncertain_pH, alone=pH, t_C=None),
                dpH_dT=slope,
                outside_convention=criteria.is_outside_convention(t_C=t_C, ionic_strength=I),
                grade=classification.grade,
                class_reason=classification.reason,
                budgets={"pH": pH_budget, "dpH_dT": slope_budget},
            )
        )
    return Smoothed(**dict(describe_curve(standard.buffer, curve)), values=values)


def values_in(findings: Findings) -> Iterator[Value]:
    """Yield the values that the keys `ph` and `smoothed` hold."""
    for entry in findings.ph:
        yield from _measured_values(entry)
    for curve in findings.smoothed:
        for smoothed in curve.values:
            yield from _smoothed_values(curve.buffer, smoothed)


def _measured_values(entry: PhEntry) -> Iterator[Value]:
    """Yield an entry's pwH° and, if it has a pH, that with and without the convention's uncertainty."""
    points = [
        FitPoint(cell=cell.cell, residual=cell.residual, outlier=cell.outlier, x=cell.m_Cl, y=cell.pwH)
        for cell in entry.cells
    ]
    line = StraightLine(
        x0=entry.own_chloride, intercept=entry.pwH0.value, slope=entry.slope, sd=entry.sd, points=points
    )
    yield PWH0.value_of(
        NAME,
        entry.buffer,
        entry.t_C,
        quantity=entry.pwH0,
        budget=entry.pwH0_budget if entry.pH else entry.budget,
        main=entry.pH is None,
        fits=[line],
        **runs_as_shares(entry),
    )
    if entry.pH and entry.pH_SI:
        yield PH.value_of(
            NAME,
            entry.buffer,
            entry.t_C,
            quantity=entry.pH,
            budget=entry.budget,
            main=True,
            grade=entry.grade,
            class_reason=entry.class_reason,
            outside_convention=entry.outside_convention,
            ionic_strength=entry.ionic_strength,
            typical=entry.typical.pH if entry.typical else None,
        )
        yield PH_SI.value_of(NAME, entry.buffer, entry.t_C, quantity=entry.pH_SI, budget=[*entry.budget, CONVENTION])


def _smoothed_values(buffer: str, smoothed: SmoothedValue) -> Iterator[Value]:
    """Yield what a buffer's equation gives at one temperature. Their budgets have only the lines that contribute."""
    t_C = smoothed.t_C
    pH_budget = [line for line in smoothed.budgets.get("pH", []) if line.contribution]
    slope_budget = [line for line in smoothed.budgets.get("dpH_dT", []) if line.contribution]
    yield SMOOTHED_PH.value_of(
        NAME,
        buffer,
        t_C,
        quantity=smoothed.pH,
        budget=pH_budget,
        grade=smoothed.grade,
        class_reason=smoothed.class_reason,
        outside_convention=smoothed.outside_convention,
    )
    yield SMOOTHED_PH_SI.value_of(NAME, buffer, t_C, quantity=smoothed.pH_SI, budget=[*pH_budget, CONVENTION])
    yield SMOOTHED_SLOPE.value_of(NAME, buffer, t_C, quantity=smoothed.dpH_dT, budget=slope_budget)


def curves_in(findings: Findings) -> list[MeasurementCurve]:
    """Return the equation of each buffer in `smoothed`, without its values."""
    return [MeasurementCurve.of(NAME, curve) for curve in findings.smoothed]


def checks(results: Results, settings: Settings) -> list[Check]:
    """Return no check: a buffer's own gates are cross-checks."""
    return []
