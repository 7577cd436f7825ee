"""Whether a campaign was measured as the method demands. A failed check bars its certificate."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

from drivers.roles import ROLE_TABLE
from harned.analysis.grading import wrong_labels
from harned.analysis.observation import Observation, grouped
from harned.analysis.results import GROSS_SCATTER_PH, Check, Closure, Results
from harned.chemistry.catalogue import HCL
from harned.config.campaign import REQUIRED_EQUILIBRATION_H
from harned.evidence.evidence import Evidence, Trace
from harned.evidence.source import Demands, said_of
from harned.record.campaign import Stored
from procedures.events import Equilibrated

MOST_DETAILS = 4  # of a lot's check that has passed
Extremes = dict[str, tuple[float, float]]  # of the readings used, by instrument


def checks_of_run(
    stored: Stored, traces: Mapping[Observation, Trace], extremes: Extremes, gaps_h: Sequence[float]
) -> list[Check]:
    return [
        _finished(stored),
        _equilibration(stored),
        _gaps(gaps_h, stored.campaign.limits.gap_h),
        _stability(stored),
        _electrodes(traces, stored.campaign.limits.pair_V),
        _check("calibration", list(_calibration_failures(stored, extremes)), _calibration_note(stored)),
    ]


def checks_of_values(evidence: Evidence, results: Results) -> dict[str, list[Check]]:
    """All that a bare table can show, by run."""
    run_of = {seen.label: seen.run for seen in evidence.observations}
    closures, scatter = grouped(results.closure, lambda each: run_of[each.cell]), _scatter(results)
    cells = {source.name: {seen.label for seen in observations} for source, observations in evidence.by_source()}
    typical = _typical(evidence, results)
    had = {(run_of[cell.cell], entry.buffer, entry.t_C) for entry in results.entries for cell in entry.points}
    return {
        source.name: [
            _closure(closures.get(source.name, []), demands, cells[source.name]),
            scatter,
            *typical,
            _levels(results, demands, source.name, had),
        ]
        if (demands := source.demands)
        else []
        for source in evidence.sources
    }


def all_checks(evidence: Evidence, results: Results) -> list[Check]:
    """One for each code. It fails if it does in any run."""
    sources, of_values = evidence.sources, checks_of_values(evidence, results)
    pairs = [(source.name, check) for source in sources for check in (*source.checks, *of_values[source.name])]
    merged = []
    for code, same in grouped(pairs, lambda pair: pair[1].code).items():
        failed = [pair for pair in same if not pair[1].passed]
        by_run = grouped(failed or same, lambda pair: pair[0])
        details = said_of(sources, lambda source, by_run=by_run: [c.detail for _, c in by_run.get(source.name, [])])  # type: ignore[misc]
        if not failed and len(details) > MOST_DETAILS:
            details = [f"passed in each of the {len(by_run)} runs, as far as it can be checked there"]
        merged.append(Check(code=code, passed=not failed, detail="; ".join(details)))
    return merged


def _check(code: str, failures: list[str], otherwise: str = "") -> Check:
    return Check(code=code, passed=not failures, detail="; ".join(failures) or otherwise)


def _finished(stored: Stored) -> Check:
    state = stored.state
    failures = [f"{step} was skipped" for step in state.skipped if step.number]
    if not state.finished:
        failures.insert(0, f"the run is unfinished: {len(state.done)} of {len(state.steps)} steps are done")
    return _check("unfinished", failures, f"all {len(state.steps)} steps were completed")


def _equilibration(stored: Stored) -> Check:
    done = stored.state.done.get(0)
    if not isinstance(done, Equilibrated):
        return _check("equilibration", ["the equilibration was not completed"])
    served_h = done.served_s / 3600
    detail = f"the cells equilibrated for {served_h:.2f} h; the method asks for {REQUIRED_EQUILIBRATION_H} h"
    return Check(code="equilibration", passed=served_h >= REQUIRED_EQUILIBRATION_H, detail=detail)


def _gaps(gaps_h: Sequence[float], limit_h: float) -> Check:
    """Nothing is known of the cells, their hydrogen or their temperature in that time."""
    count = f"{len(gaps_h)} gap{'s' * (len(gaps_h) > 1)}"
    detail = f"nobody watched the cells for {sum(gaps_h):.2f} h, in {count} (limit {limit_h:g} h)"
    return Check(code="gap", passed=sum(gaps_h) <= limit_h, detail=detail if gaps_h else "the run had no gap")


def _stability(stored: Stored) -> Check:
    state, limits = stored.state, stored.campaign.limits
    failures = [
        f"{state.steps[number]} was measured unstable ({name}: {trouble})"
        for number, event in state.measured.items()
        for name, trouble in event.unmet.items()
        if not state.is_out(name, number) and (None, number) not in state.excluded_steps
    ]
    within = f"{limits.stable_K * 1000:g} mK and {limits.stable_V * 1e6:g} µV"
    return _check(
        "stability", failures, f"every step was within {within} over {stored.campaign.schedule.window_min:g} min"
    )


def _worst(code: str, what: str, spreads_V: dict[str, float], limit_V: float) -> Check:
    limit = f"limit {limit_V * 1e6:g} µV"
    failures = [
        f"cell {cell}: {what} differ by {v * 1e6:.0f} µV ({limit})" for cell, v in spreads_V.items() if v > limit_V
    ]
    return _check(code, failures, f"{what} differ by {max(spreads_V.values()) * 1e6:.0f} µV at most ({limit})")


def _electrodes(traces: Mapping[Observation, Trace], limit_V: float) -> Check:
    spreads_V: dict[str, float] = {}
    for seen, trace in traces.items():
        if len(offsets_V := [pair.offset_V for pair in trace.pairs]) > 1:
            spreads_V[seen.cell] = max(spreads_V.get(seen.cell, 0), max(offsets_V) - min(offsets_V))
    if not spreads_V:
        return _check("electrodes", [], "not checked: no cell has been measured with two electrode pairs")
    return _worst("electrodes", "electrode pairs", spreads_V, limit_V)


def _calibration_failures(stored: Stored, extremes: Extremes) -> Iterator[str]:
    bench = stored.campaign.bench
    measured = [event.utc for event in stored.state.measured.values()]
    last_day = datetime.fromisoformat(max(measured, default=stored.origin.utc)).date()
    for role, instrument in bench.instruments.items():
        essential = ROLE_TABLE[role].traceable or role == bench.reference
        if not (record := instrument.calibration):
            if essential and not stored.simulated:
                yield f"the {role} has no calibration record"
            continue
        if record.expires < last_day:
            yield f"the {role}'s calibration {record.certificate} expired on {record.expires}"
        if essential and record.span and role in extremes:
            # A bath set to the very end of the range settles a little beyond it.
            slack = stored.campaign.limits.setpoint_K if role == bench.reference else 0
            low, high = extremes[role]
            if low < record.span[0] - slack or high > record.span[1] + slack:
                yield f"the {role} read {low:g} to {high:g}, beyond its calibration {record.certificate}"


def _calibration_note(stored: Stored) -> str:
    if any(instrument.calibration for instrument in stored.campaign.bench.instruments.values()):
        return "every calibration record was valid throughout, and covers the readings used"
    return "not checked: the simulated instruments have no calibration records"


def _closure(closures: Sequence[Closure], demands: Demands, cells: set[str]) -> Check:
    if not closures:
        unknown = ["closure is unknown: no temperature was visited twice"] * demands.closure_required
        return _check("closure", unknown, "not checked: the table has no second visit to a temperature")
    spreads_V = {each.cell: each.spread_V for each in closures}
    drifted = [each for each in closures if each.drift_V]
    drift = f"a drift of up to {max((each.drift_V for each in drifted), default=0) * 1e6:.0f} µV"
    if any(each.visits < 3 and each.drift_V > demands.closure_V for each in drifted):
        return _check("closure", [f"closure is unknown: {drift} was taken out, and only a third visit can test it"])
    what = "visits to one temperature" + f", less {drift}," * bool(drifted)
    found = _worst("closure", what, spreads_V, demands.closure_V)
    unproved = []
    if outside := sorted({t_C for each in closures for t_C in each.outside_C or []}):
        some = [each.cell for each in closures if each.outside_C]
        whose = f" of cell {', '.join(some)}" * (len(some) < len(closures))
        unproved.append(
            f"the visits{whose} do not enclose the measurement at {', '.join(format(t, 'g') for t in outside)} °C"
        )
    if lacking := sorted(cells - spreads_V.keys()):
        unproved.append(f"cell {', '.join(lacking[:20])} had no second visit")
    passed = found.passed and not (unproved and demands.closure_required)
    unproved += ["the table does not say when they were"] * any(each.outside_C is None for each in closures)
    return Check(
        code="closure", passed=passed, detail=found.detail + f", but {', and '.join(unproved)}" * bool(unproved)
    )


def _scatter(results: Results) -> Check:
    lines = [(entry.buffer, entry.t_C, entry.sd or 0) for entry in results.ph]
    lines += [(entry.buffer, entry.t_C, series.sd or 0) for entry in results.pK for series in entry.series]
    limit = f"limit {GROSS_SCATTER_PH}"
    failures = [
        f"{buffer} at {t_C:g} °C: the cells scatter by {sd:.4f} ({limit})"
        for buffer, t_C, sd in lines
        if sd > GROSS_SCATTER_PH
    ]
    failures += [
        f"{entry.buffer} at {entry.t_C:g} °C: the runs scatter by {entry.tau:.4f} ({limit})"
        for entry in results.entries
        if entry.tau > GROSS_SCATTER_PH
    ]
    worst = max((sd for *_, sd in lines), default=0)
    return _check("scatter", failures, f"the cells scatter about their line by {worst:.4f} at most ({limit})")


def _typical(evidence: Evidence, results: Results) -> list[Check]:
    """Only where there are typical values."""
    differences = [abs(entry.typical.difference) for entry in results.ph if entry.typical]
    failures = list(wrong_labels(evidence.settings.catalogue, results.ph))
    within = f"the values lie within {max(differences, default=0):.4f} of the typical ones"
    return [_check("typical", failures, within)] if differences else []


def _levels(results: Results, demands: Demands, run: str, had: set[tuple[str, str, float]]) -> Check:
    failures = []
    for buffer, t_C in demands.values:
        if buffer != HCL and (run, buffer, t_C) not in had:
            prefix = f"{buffer} at {t_C:g} °C"
            told = (text for text in results.warnings if text.startswith(prefix) and run in text)
            failures.append(next(told, f"{prefix} has no value"))
    levels = ["chloride levels"] * bool(results.ph) + ["ionic strengths"] * bool(results.pK)
    return _check("chloride-levels", failures, f"every value rests on at least three {' or '.join(levels) or 'levels'}")
