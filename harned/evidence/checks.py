"""The gates that the results settle, which a bare table has too; and one verdict for each gate over a lot's runs."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from harned.analysis import gates
from harned.analysis.observation import grouped
from harned.analysis.phrases import temperatures
from harned.analysis.results import Check, Closure, Results
from harned.chemistry.catalogue import HCL
from harned.evidence.citations import judge_citation
from harned.evidence.crosschecks import gates_of
from harned.evidence.evidence import Evidence
from harned.evidence.row_checks import checks_of_rows, judge_spreads
from harned.evidence.shelf_life import shelf_life_checks
from harned.evidence.source import Demands, Source, merge_statements
from harned.measurements.sweeps import measurements_in, sweeps
from harned.notices import Notice, joined

MOST_FINDINGS = 4  # of a lot's check that has passed
MOST_CELLS_NAMED = 20


class ValuePlace(NamedTuple):
    """Where a value is demanded, or has been had."""

    run: str
    material: str
    t_C: float


class Verdicts(NamedTuple):
    """The gates that bind in this laboratory, and a remark for each failure of one that binds only under `strict`."""

    checks: list[Check]
    remarks: list[Notice]


def all_checks(evidence: Evidence, results: Results) -> Verdicts:
    """Return one check for each gate, over all the runs: those of their records, and those of the results."""
    of_values = checks_of_values(evidence, results)
    by_code: dict[str, dict[str, list[Check]]] = {}
    remarks_by_run: dict[str, list[Notice]] = {source.name: [] for source in evidence.sources}
    for source in evidence.sources:
        for check in (*source.checks, *of_values[source.name]):
            if evidence.strict or not check.strict_only:
                by_code.setdefault(check.code, {}).setdefault(source.name, []).append(check)
            elif not check.passed:
                remarks_by_run[source.name].append(check.detail)
    return Verdicts(
        checks=[_merge_runs(code, by_run, evidence.sources) for code, by_run in by_code.items()],
        remarks=merge_statements(evidence.sources, lambda source: remarks_by_run[source.name]),
    )


def _merge_runs(code: str, by_run: Mapping[str, Sequence[Check]], sources: Sequence[Source]) -> Check:
    """Merge one gate's checks of several runs. It fails if it does in any run, and then gives only the failures."""
    checks = [check for of_run in by_run.values() for check in of_run]
    has_passed = all(check.passed for check in checks)

    def findings_of(source: Source) -> list[Notice]:
        return [check.detail for check in by_run.get(source.name, []) if check.passed == has_passed]

    findings = merge_statements(sources, findings_of)
    if not has_passed:
        return gates.failed(code, findings)
    if len(findings) > MOST_FINDINGS:
        return gates.passed(code, f"passed in each of the {len(by_run)} runs, as far as it can be checked there")
    if len(findings) == 1 and len(by_run) == len(sources) and not checks[0].checked:
        return checks[0]
    return gates.passed(code, joined(findings, "; "))


def checks_of_values(evidence: Evidence, results: Results) -> dict[str, list[Check]]:
    """Return, by run, the checks that a table can show. What cannot be certified has only its rows' failures."""
    run_of_cell = {observation.label: observation.run for observation in evidence.observations}
    closures = grouped(results.closure, lambda closure: run_of_cell[closure.cell])
    of_all_runs = list(gates_of(results.cross_checks, strict=evidence.strict))
    for measurement in measurements_in(results):
        of_all_runs += measurement.checks(results, evidence.settings)
    of_all_runs += shelf_life_checks(evidence)
    obtained = {
        ValuePlace(run_of_cell[point.cell], value.material, value.t_C)
        for value in results.values
        for point in value.points
    }

    levels_code = "chloride-levels" if evidence.has_chloride else "values"

    checks: dict[str, list[Check]] = {source.name: [] for source in evidence.sources}
    for source, observations in evidence.by_source():
        of_rows = checks_of_rows(source, observations, evidence.settings) + _checks_of_primary(evidence, source)
        if source.demands is None:
            checks[source.name] += [check for check in of_rows if not check.passed]
            continue
        checks[source.name] += of_rows
        cells = {observation.label for observation in observations}
        demands = source.demands
        if evidence.strict and source.name in closures:  # a table's visits must then prove what a run's must
            demands = demands.model_copy(update={"closure_required": True})
        checks[source.name].append(_check_closure(closures.get(source.name, []), demands, cells))
        checks[source.name] += of_all_runs
        has_hcl_series = any(each.buffer == HCL and not each.is_reference for each in observations)
        demanded = [
            ValuePlace(source.name, material, t_C)
            for material, t_C in source.demands.values
            if material != HCL or has_hcl_series
        ]
        checks[source.name].append(
            _check_levels(levels_code, results, missing=[place for place in demanded if place not in obtained])
        )
    return checks


def _checks_of_primary(evidence: Evidence, source: Source) -> list[Check]:
    """Return the gates of a run whose primary has a certificate in the laboratory's own register, or else none."""
    citation = evidence.cited_primary_of(source)
    if citation is None:
        return []
    typed = evidence.typed_primary_of(source)
    return judge_citation(citation, typed, simulated=evidence.settings.simulated, first_issued=evidence.first_issued)


def _check_closure(closures: Sequence[Closure], demands: Demands, cells: set[str]) -> Check:
    """Fail a run whose cells did not come back to the same emf when a temperature was visited again.

    Where closure is required, as in every run of this program, it also fails if the visits leave any of it unproved.
    """
    if not closures:
        if demands.closure_required:
            return gates.failed("closure", ["closure is unknown: no temperature was visited twice"])
        return gates.not_checked("closure", "the table has no second visit to a temperature")

    compared = "visits to one temperature"
    drifted = [closure for closure in closures if closure.drift_V]
    if drifted:
        drift = f"a drift of up to {max(closure.drift_V for closure in drifted) * 1e6:.0f} µV"
        # A line through two visits fits them exactly, whatever happened between them.
        if any(closure.visits < 3 and closure.drift_V > demands.closure_V for closure in drifted):
            failure = f"closure is unknown: {drift} was taken out, and only a third visit can test it"
            return gates.failed("closure", [failure])
        compared += f", less {drift},"

    spreads_V = {closure.cell: closure.spread_V for closure in closures}
    within_limit, finding = judge_spreads(compared, spreads_V, limit_V=demands.closure_V)
    reservations = _left_unproved(closures, cells)
    has_passed = within_limit and not (reservations and demands.closure_required)
    if any(closure.outside_C is None for closure in closures):
        reservations.append("the table does not say when they were")
    if reservations:
        finding += f", but {', and '.join(reservations)}"
    return gates.passed("closure", finding) if has_passed else gates.failed("closure", [finding])


def _left_unproved(closures: Sequence[Closure], cells: set[str]) -> list[str]:
    """Say what the repeated visits do not vouch for: temperatures measured outside them, and cells without one."""
    unproved = []
    not_enclosing = [closure for closure in closures if closure.outside_C]
    if not_enclosing:
        visits = "the visits"
        if len(not_enclosing) < len(closures):
            visits += f" of cell {', '.join(closure.cell for closure in not_enclosing)}"
        outside_C = sorted({t_C for closure in not_enclosing for t_C in closure.outside_C or []})
        unproved.append(f"{visits} do not enclose the measurement at {temperatures(outside_C)}")
    not_revisited = sorted(cells - {closure.cell for closure in closures})
    if not_revisited:
        unproved.append(f"cell {', '.join(not_revisited[:MOST_CELLS_NAMED])} had no second visit")
    return unproved


def _check_levels(code: str, results: Results, *, missing: Sequence[ValuePlace]) -> Check:
    """Fail a run that has given no value where one is demanded, which as a rule is for lack of levels."""
    if missing:
        return gates.failed(code, [_why_missing(place, results.warnings) for place in missing])
    kinds = dict.fromkeys(sweep.labels.levels for sweep in sweeps(results))
    if "" in kinds:
        return gates.passed(code, "every value has the cells that it needs")
    return gates.passed(code, f"every value rests on at least three {' or '.join(kinds) or 'levels'}")


def _why_missing(place: ValuePlace, warnings: Sequence[Notice]) -> Notice:
    """Return the analysis's own warning about a missing value, or else one that only says that it is missing."""
    for warning in warnings:
        facts = warning.facts
        is_of_this_value = (facts.get("material"), facts.get("t_C")) == (place.material, place.t_C)
        # A warning that names no runs is true of them all.
        if warning.code == "no-value" and is_of_this_value and place.run in facts.get("runs", [place.run]):
            return warning
    return Notice("no-value", "{material} at {t_C:g} °C has no value", material=place.material, t_C=place.t_C)
