"""Makes the observations that a run would have had without its exclusions. A cell that is set aside is still read."""

from collections.abc import Iterator
from dataclasses import replace

from harned.analysis.observation import Observation
from harned.config.campaign import Cell
from harned.evidence.evidence import Evidence
from harned.evidence.left_out import as_left_out
from harned.evidence.observations import observation_of, scans_of
from harned.evidence.runs import FURTHEST_FROM_NOMINAL_K, bottle_of, visit_of
from harned.record.campaign import Stored
from harned.record.days import zone_on_record
from harned.running.plan import make_plan
from procedures.events import Measured
from procedures.state import RunState


def with_left_out_of_run(evidence: Evidence, stored: Stored) -> Evidence:
    """Add to a run's evidence each observation that would be there, or be another, if all its readings counted."""
    kept = set(evidence.observations)
    left_out = as_left_out(pair for pair in _observe_everything(stored) if pair[1] not in kept)
    return replace(evidence, sources=[source.with_more(left_out=left_out) for source in evidence.sources])


def _observe_everything(stored: Stored) -> Iterator[tuple[str, Observation]]:
    """Yield the whole observation of each cell that an exclusion touches in a step, after the words for that."""
    campaign = stored.campaign
    state = stored.state
    plan = None
    for number, measured in state.measured.items():
        touched = [(cell, what) for cell in campaign.cells if (what := _what_is_out(state, measured, cell))]
        if not touched or number >= len(state.steps):
            continue
        plan = plan or make_plan(campaign, stored.settings.catalogue, zone_on_record(stored))
        t_C = state.steps[number].t_C
        scans = scans_of([entry for _, entry in stored.record.readings(measured.first, measured.last)], campaign, plan)
        for cell, what in touched:
            filled = cell.model_copy(update={"bottle": bottle_of(cell, stored.config.material.bottle)})
            observed = observation_of(filled, scans, t_C, visit_of(state.steps, number), campaign, plan)
            if observed and abs(observed.observation.t_C - t_C) <= FURTHEST_FROM_NOMINAL_K:
                yield what, observed.observation


def _what_is_out(state: RunState, measured: Measured, cell: Cell) -> str:
    """Return the words for the widest exclusion that touches a cell in a step, or "" if none does."""
    number = measured.step
    if (None, number) in state.excluded_steps:
        return f"step {number}"
    if state.is_out(cell.name, number) or cell.name not in measured.cells:
        return f"cell {cell.name}"
    for channel in cell.channels:
        if state.is_out(channel, number) or channel in (measured.without or []):
            return f"channel {channel}"
    if any(measured.first <= reading <= measured.last for reading in state.excluded_readings):
        return "the excluded readings"
    return ""
