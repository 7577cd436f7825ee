"""Whether a campaign was measured as the method demands. A failed check bars its certificate."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from drivers.roles import ROLE_TABLE
from harned.analysis.report import Document
from harned.analysis.results import GROSS_SCATTER_PH
from harned.chemistry.catalogue import HCL
from harned.config.campaign import REQUIRED_EQUILIBRATION_H, Limits
from harned.evidence.observations import Observed
from harned.record.campaign import Stored
from harned.record.events import TableImported
from procedures.events import Equilibrated

TITLES = {  # by the code under which an approver accepts a failure
    "unfinished": "Completion",
    "equilibration": "Equilibration",
    "stability": "Stability",
    "electrodes": "Electrode agreement",
    "calibration": "Calibrations",
    "closure": "Closure",
    "scatter": "Scatter",
    "chloride-levels": "Levels",
}


@dataclass(frozen=True)
class Check:
    code: str
    passed: bool
    detail: str


def _check(code: str, failures: list[str], otherwise: str) -> Check:
    return Check(code, not failures, "; ".join(failures) or otherwise)


def run_checks(stored: Stored, observed: Observed, results: Document) -> list[Check]:
    """An imported table shows only its closure, its scatter and its chloride levels."""
    if stored.imported:
        unchecked = Check("closure", True, "not checked: the table has no second visit to a temperature")
        return [
            _closure(results, Limits()) if results["closure"] else unchecked,
            _scatter(results),
            _levels(stored, results),
        ]
    limits = stored.campaign.limits
    return [
        _finished(stored),
        _equilibration(stored),
        _stability(stored),
        _electrodes(observed, limits),
        _check("calibration", list(_calibration_failures(stored, observed)), _calibration_note(stored)),
        _closure(results, limits),
        _scatter(results),
        _levels(stored, results),
    ]


def _finished(stored: Stored) -> Check:
    state = stored.state
    failures = [f"{step} was skipped" for step in state.skipped if step.number]
    if not state.finished:
        failures.insert(0, f"the run is unfinished: {len(state.done)} of {len(state.steps)} steps are done")
    return _check("unfinished", failures, f"all {len(state.steps)} steps were completed")


def _equilibration(stored: Stored) -> Check:
    done = stored.state.done.get(0)
    if not isinstance(done, Equilibrated):
        return Check("equilibration", False, "the equilibration was not completed")
    served_h = done.served_s / 3600
    detail = f"the cells equilibrated for {served_h:.2f} h; the method asks for {REQUIRED_EQUILIBRATION_H} h"
    return Check("equilibration", served_h >= REQUIRED_EQUILIBRATION_H, detail)


def _stability(stored: Stored) -> Check:
    state, limits = stored.state, stored.campaign.limits
    failures = [
        f"{state.steps[number]} was measured unstable ({name}: {trouble})"
        for number, event in state.measured.items()
        for name, trouble in event.unmet.items()
        if name not in state.set_aside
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


def _electrodes(observed: Observed, limits: Limits) -> Check:
    spreads_V: dict[str, float] = {}
    for seen, source in observed.sources.items():
        if seen.pairs > 1:
            spreads_V[seen.cell] = max(spreads_V.get(seen.cell, 0), max(source.pairs_V) - min(source.pairs_V))
    if not spreads_V:
        return Check("electrodes", True, "not checked: no cell has two electrode pairs")
    return _worst("electrodes", "electrode pairs", spreads_V, limits.pair_V)


def _closure(results: Document, limits: Limits) -> Check:
    if not results["closure"]:
        return Check("closure", False, "closure is unknown: no temperature was visited twice")
    spreads_V = {each["cell"]: each["spread_V"] for each in results["closure"]}
    drifted = [each for each in results["closure"] if each["drift_V"]]
    drift = f"a drift of up to {max((each['drift_V'] for each in drifted), default=0) * 1e6:.0f} µV"
    if any(each["visits"] < 3 and each["drift_V"] > limits.closure_V for each in drifted):
        return Check("closure", False, f"closure is unknown: {drift} was taken out, and only a third visit can test it")
    return _worst(
        "closure", "visits to one temperature" + f", less {drift}," * bool(drifted), spreads_V, limits.closure_V
    )


def _scatter(results: Document) -> Check:
    lines = [
        (entry, line["sd"] or 0) for entry in results["ph"] + results["pK"] for line in entry.get("series", [entry])
    ]
    limit = f"limit {GROSS_SCATTER_PH}"
    failures = [
        f"{entry['buffer']} at {entry['t_C']:g} °C: the cells scatter by {sd:.4f} ({limit})"
        for entry, sd in lines
        if sd > GROSS_SCATTER_PH
    ]
    worst = max((sd for _, sd in lines), default=0)
    return _check("scatter", failures, f"the cells scatter about their line by {worst:.4f} at most ({limit})")


def _calibration_failures(stored: Stored, observed: Observed) -> Iterator[str]:
    bench = stored.campaign.bench
    measured = [event.utc for event in stored.state.measured.values()]
    last_day = datetime.fromisoformat(max(measured, default=stored.events[0].utc)).date()
    for role, instrument in bench.instruments.items():
        essential = ROLE_TABLE[role].traceable or role == bench.reference
        if not (record := instrument.calibration):
            if essential and not stored.simulated:
                yield f"the {role} has no calibration record"
            continue
        if record.expires < last_day:
            yield f"the {role}'s calibration {record.certificate} expired on {record.expires}"
        if essential and record.span and role in observed.extremes:
            # A bath set to the very end of the range settles a little beyond it.
            slack = stored.campaign.limits.setpoint_K if role == bench.reference else 0
            low, high = observed.extremes[role]
            if low < record.span[0] - slack or high > record.span[1] + slack:
                yield f"the {role} read {low:g} to {high:g}, beyond its calibration {record.certificate}"


def _calibration_note(stored: Stored) -> str:
    if any(instrument.calibration for instrument in stored.campaign.bench.instruments.values()):
        return "every calibration record was valid throughout, and covers the readings used"
    return "not checked: the simulated instruments have no calibration records"


def _levels(stored: Stored, results: Document) -> Check:
    valued = {(entry["buffer"], entry["t_C"]) for entry in results["ph"] + results["pK"]}
    # From the plan, not from the observations: exclusions may have left a temperature with none.
    if isinstance(stored.origin, TableImported):
        wanted = {(row["buffer"], row["t_nominal_C"]) for row in stored.origin.table.rows}
    else:
        done = [stored.state.steps[number].t_C for number in stored.state.measured]
        wanted = {(buffer, t_C) for buffer in stored.buffers for t_C in done}
    failures = []
    for buffer, t_C in sorted(each for each in wanted - valued if each[0] != HCL):
        prefix = f"{buffer} at {t_C:g} °C"
        failures.append(
            next((text for text in results["warnings"] if text.startswith(prefix)), f"{prefix} has no value")
        )
    levels = ["chloride levels"] * bool(results["ph"]) + ["ionic strengths"] * bool(results["pK"])
    return _check("chloride-levels", failures, f"every value rests on at least three {' or '.join(levels) or 'levels'}")
