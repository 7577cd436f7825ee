"""Judges a run by the checks that were made before it: the comparison of its electrodes, and the zero check.

The same notices are the warnings before the run and the remarks on its certificate.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date, timedelta

from drivers.clock import SystemClock
from harned.analysis.observation import Observation
from harned.config.before_use import FIXED_POINTS_C
from harned.config.calibrations import Corrections
from harned.config.campaign import Campaign, Cell
from harned.config.dated import record_applied
from harned.evidence.prior_checks import JudgedZeroCheck, KeptComparison, PriorChecks
from harned.evidence.source import Source
from harned.notices import Notice
from harned.record.campaign import Stored
from harned.record.days import zone_on_record
from harned.validation import parse_model
from harned.zones import laboratory_day

COVERAGE_FACTOR = 2  # a zero check may be out by the thermometer's expanded uncertainty
ROUNDING_K = 1e-9
CONVERTED_DECIMALS = 5  # of a temperature that is worked out from ohms
ZONE_SLACK = timedelta(days=1)  # a typed date may be a day ahead of the record's


def comparison_in_force(run: Stored) -> KeptComparison | None:
    """Return the comparison that was last copied into a run's record, or None if its campaign names none.

    If no copy of the named campaign was made, the comparison shows nothing.
    """
    name = run.campaign.before_use.comparison
    if not name:
        return None
    copy = run.in_force("comparison")
    if not copy or copy["campaign"] != name:
        return KeptComparison(campaign=name)
    return parse_model(KeptComparison, copy, f"stored campaign {run.name}")


def with_prior_checks(source: Source, run: Stored) -> Source:
    """Return a run's source with the checks that its campaign names, if any, and with the remarks on them."""
    checks = prior_checks(run.campaign, comparison_in_force(run))
    if checks is None:
        return source
    began = laboratory_day(run.origin.utc, zone_on_record(run))
    remarks = _remarks(checks, run.campaign, began=began, simulated=run.simulated)
    return source.model_copy(update={"before_use": checks}).with_more(warnings=remarks)


def warn_of_unmeasured_electrodes(campaign: Campaign, observations: Iterable[Observation]) -> Iterator[Notice]:
    """Name the electrodes that a run was to compare, but has no observation of. Any other run gets no warning."""
    if not campaign.compares_electrodes:
        return
    measured = {label for observation in observations for label in observation.electrodes}
    if labels := [label for cell in campaign.cells for label in cell.electrodes if label not in measured]:
        yield Notice(
            "electrodes-not-judged",
            "these electrodes are not judged, because they were not measured: {labels}",
            labels=labels,
        )


def doubts_before_run(campaign: Campaign, comparison: KeptComparison | None, *, simulated: bool) -> list[Notice]:
    """Return what a campaign's checks leave in doubt, if its run were to begin today."""
    checks = prior_checks(campaign, comparison)
    if checks is None:
        return []
    today = laboratory_day(SystemClock().now_utc(), campaign.laboratory.time_zone)
    return list(_remarks(checks, campaign, began=today, simulated=simulated))


def prior_checks(campaign: Campaign, comparison: KeptComparison | None) -> PriorChecks | None:
    """Return a campaign's comparison together with its judged zero check, or None if it has neither."""
    zero_check = judge_zero_check(campaign)
    if not comparison and not zero_check:
        return None
    return PriorChecks(comparison=comparison, zero_check=zero_check)


def judge_zero_check(campaign: Campaign) -> JudgedZeroCheck | None:
    """Correct the zero check's reading as any other, and set its error beside twice the thermometer's uncertainty.

    That uncertainty is that of its day's calibration record at the reading, or else `uncertainty.thermometer_K`.
    """
    check = campaign.before_use.zero_check
    thermometer = campaign.bench.thermometer
    if not check or not thermometer:
        return None
    calibration = record_applied(campaign, "thermometer", check.date)
    reading_C = check.reading
    if thermometer.in_ohms:
        calibration = calibration or thermometer.records[0]
        reading_C = round(calibration.converted(check.reading), CONVERTED_DECIMALS)
    corrected_C = reading_C
    u_K = campaign.uncertainty.thermometer_K
    if isinstance(calibration, Corrections):
        corrected_C = calibration.corrected(reading_C)
        u_K = calibration.u_at(reading_C)
    error_K = corrected_C - FIXED_POINTS_C[check.point]
    limit_K = COVERAGE_FACTOR * u_K
    return JudgedZeroCheck(
        date=check.date.isoformat(),
        point=check.point,
        reading_C=reading_C,
        who=check.who,
        error_K=error_K,
        limit_K=limit_K,
        passed=abs(error_K) <= limit_K + ROUNDING_K,
    )


def _remarks(checks: PriorChecks, campaign: Campaign, *, began: date, simulated: bool) -> Iterator[Notice]:
    """Yield what the checks leave in doubt about a run of the campaign that began on that day."""
    if zero_check := checks.zero_check:
        if not zero_check.passed:
            yield Notice(
                "zero-check-out",
                "the thermometer's zero check is outside its limit: {what}",
                what=zero_check.describe(),
            )
        yield from _remark_if_later("the thermometer's zero check", zero_check.date, began)
    if comparison := checks.comparison:
        if reason := _why_it_shows_nothing(comparison, simulated):
            yield Notice("comparison-unusable", "no electrode counts as compared: {reason}", reason=reason)
        else:
            yield from _remarks_on_electrodes(comparison, campaign.cells)
            yield from _remark_if_laxer(comparison, campaign.limits.pair_V)
            yield from _remark_if_later(f"the comparison {comparison.campaign}", comparison.day, began)


def _why_it_shows_nothing(comparison: KeptComparison, run_is_simulated: bool) -> Notice | None:
    """Return why a comparison says nothing about a run's electrodes, or None if it does."""
    name = comparison.campaign
    if not comparison.head:
        return Notice("comparison-not-stored", "the database had no campaign named {name}", name=name)
    if not comparison.electrodes:
        return Notice("nothing-to-compare", "{name} had not measured two labelled electrodes in HCl", name=name)
    if comparison.simulated and not run_is_simulated:
        return Notice("comparison-simulated", "{name} was only simulated", name=name)
    return None


def _remarks_on_electrodes(comparison: KeptComparison, cells: list[Cell]) -> Iterator[Notice]:
    """Yield a remark for each electrode in use that disagreed, and one for those that were not compared."""
    cell_by_label = {label: cell.name for cell in cells for label in cell.electrodes}
    for verdict in comparison.electrodes:
        if verdict.label in cell_by_label and not verdict.agrees:
            yield Notice(
                "electrode-disagreed",
                "electrode {label}, in cell {cell}, did not agree with the others within {limit_uV:g} µV in {name}:"
                " it lay {distance_uV:+.0f} µV from their median",
                label=verdict.label,
                cell=cell_by_label[verdict.label],
                limit_uV=verdict.limit_V * 1e6,
                name=comparison.campaign,
                distance_uV=verdict.distance_V * 1e6,
            )
    uses = Counter(label for cell in cells for label in cell.electrodes)
    # A label that several pairs have names a batch, of which only one pair can have been compared.
    compared = {verdict.label for verdict in comparison.electrodes if uses[verdict.label] == 1}
    if labels := [label for label in cell_by_label if label not in compared]:
        yield Notice(
            "electrode-not-compared",
            "these electrodes were not compared in {name}: {labels}",
            name=comparison.campaign,
            labels=labels,
        )
    if unlabelled := [cell.name for cell in cells if not cell.electrodes]:
        yield Notice(
            "electrode-not-compared",
            "the electrodes of these cells have no labels, and so count as not compared: {cells}",
            cells=unlabelled,
        )


def _remark_if_laxer(comparison: KeptComparison, pair_V: float) -> Iterator[Notice]:
    """Yield a remark if the comparison allowed a larger difference than the run allows between a cell's pairs."""
    limit_V = max(verdict.limit_V for verdict in comparison.electrodes)
    if limit_V > pair_V:
        yield Notice(
            "comparison-laxer",
            "{name} let electrodes differ by {limit_uV:g} µV, but this run allows only {pair_uV:g} µV",
            name=comparison.campaign,
            limit_uV=limit_V * 1e6,
            pair_uV=pair_V * 1e6,
        )


def _remark_if_later(what: str, day: str, began: date) -> Iterator[Notice]:
    """Yield a remark if a check is dated after the run's start, and so was not made before use. It may be undated."""
    if day and date.fromisoformat(day) > began + ZONE_SLACK:
        yield Notice("checked-afterwards", "{what} is dated {day}, after the start of the run", what=what, day=day)
