"""Reports how far an E° was carried, and judges what it rests on."""

from collections.abc import Iterator, Sequence
from typing import Any

from harned.analysis import gates
from harned.analysis.crosschecks import CrossCheck
from harned.analysis.observation import grouped
from harned.analysis.potentials import StandardPotential
from harned.analysis.results import Check
from harned.analysis.run import Run
from harned.analysis.survey import decade_V
from harned.analysis.views import E0Entry
from harned.notices import Notice, setting

LIMIT_IN_U = 3.2  # for the worst of a sweep's temperatures
LEAST_LIMIT_V = 30e-6  # 0.0005 in pH


def origin_keys(potential: StandardPotential, run: Run) -> dict[str, Any]:
    """Return the keys of an `E0Entry` that say where its E° was carried from. Those that do not apply are left out."""
    keys: dict[str, Any] = {}
    if potential.mode == "shifted":
        keys["from_C"] = list(potential.from_C)
    if potential.strangers:
        keys["other_batch"] = list(potential.strangers)
    if transfer := potential.transfer:
        keys["from_runs"] = transfer.runs
        keys["by_electrode"] = sorted(potential.offsets_V.keys() - run.batches - set(potential.strangers))
        if transfer.distance_days is not None:
            keys["distance_days"] = transfer.distance_days
    return keys


def compare_with_cells_passed_over(potential: StandardPotential, *, run: str, t_C: float) -> Iterator[CrossCheck]:
    """Yield the comparison of an E° that rests on the table with the HCl cells that the setting `e0` passes over."""
    if not (passed_over := potential.passed_over):
        return
    finding = Notice(
        "e0-contradicts-cells",
        "at {t_C:g} °C the {mode} E° is used, but the HCl cells give an E° that is {difference_mV:+.2f} mV from it."
        " That is {difference_pH:.4f} in pH",
        action="set {e0} to auto. If the HCl cells are wrong, exclude them instead",
        t_C=t_C,
        difference_mV=passed_over.difference_V * 1e3,
        mode=potential.mode,
        difference_pH=abs(passed_over.difference_V) / decade_V(t_C),
        e0=setting("analysis.e0", "How E° is found", under="Analysis"),
    )
    yield CrossCheck(
        code="e0-passed-over",
        place=run,
        difference=passed_over.difference_V,
        limit=max(LIMIT_IN_U * passed_over.u_difference_V, LEAST_LIMIT_V),
        finding=finding.within(run) if run else finding,
        agreement="the HCl cells that are passed over do not contradict the E° that is used",
    )


def check_carried(entries: Sequence[E0Entry]) -> list[Check]:
    """Return the check that E° was carried only to the same electrodes, and over a known time, if it was carried."""
    carried = [entry for entry in entries if entry.from_runs or entry.other_batch]
    if not carried:
        return []
    runs_by_doubt: dict[Notice, list[str]] = {}
    for run, of_run in grouped(carried, lambda entry: entry.run).items():
        for doubt in _doubts(of_run[0]):
            runs_by_doubt.setdefault(doubt, []).append(run)
    doubts = [doubt.within(", ".join(runs)) if any(runs) else doubt for doubt, runs in runs_by_doubt.items()]
    otherwise = "E° is taken from runs with known dates, and no label shows another batch of electrodes"
    return [gates.doubt("e0-carried", failures=doubts, otherwise=otherwise)]


def _doubts(entry: E0Entry) -> Iterator[Notice]:
    """Yield what is not known about the way over which one run's E° was carried."""
    if entry.other_batch:
        yield Notice(
            "e0-of-another-batch",
            "E° was not measured for the electrodes {electrodes}, so the budget allows for another batch",
            action="check the labels, or measure those electrodes in HCl",
            electrodes=entry.other_batch,
        )
    if entry.from_runs and entry.distance_days is None:
        yield Notice(
            "e0-of-unknown-date",
            "the time since E° was measured is not known, so the budget has no term that grows with it",
            action="give {measured} for each table",
            measured=setting("material.measured", "Date measured", under="Material"),
        )
