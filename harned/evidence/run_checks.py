"""The gates that a run's record alone settles: whether it was measured as the method demands."""

from collections.abc import Iterator, Mapping, Sequence

from harned.analysis import gates
from harned.analysis.observation import Observation, grouped
from harned.analysis.phrases import counted
from harned.analysis.results import Check
from harned.evidence.evidence import Trace
from harned.evidence.row_checks import check_electrodes
from harned.measurements import required_equilibration_h
from harned.record.campaign import Stored
from harned.running.plan import make_plan
from procedures.balance import has_settled
from procedures.events import Equilibrated


def checks_of_run(stored: Stored, traces: Mapping[Observation, Trace], gaps_h: Sequence[float]) -> list[Check]:
    """Judge a run's completion, equilibration, gaps, stability and electrodes."""
    limits = stored.campaign.limits
    return [
        _check_completion(stored),
        _check_equilibration(stored),
        _check_gaps(gaps_h, limit_h=limits.gap_h),
        _check_stability(stored),
        *_check_settling(stored, traces),
        check_electrodes([observation for observation in traces if observation.pairs > 1], limit_V=limits.pair_V),
    ]


def _check_completion(stored: Stored) -> Check:
    """Fail a run that is unfinished, or that skipped a measuring step. The equilibration has a gate of its own."""
    state = stored.state
    failures = []
    if not state.finished:
        failures.append(f"the run is unfinished: {len(state.done)} of {len(state.steps)} steps are done")
    failures += [f"{step} was skipped" for step in state.skipped if step.number > 0]
    for number in state.forcible:
        if (None, number) not in state.excluded_steps:
            failures.append(f"{state.steps[number]} never became stable, and is neither forced nor excluded")
    completed = f"all {len(state.steps)} steps were completed"
    if state.forcible:
        completed = f"{len(state.steps) - len(state.forcible)} steps were completed, and the others are left out"
    return gates.verdict("unfinished", failures=failures, otherwise=completed)


def _check_equilibration(stored: Stored) -> Check:
    """Fail a run whose equilibration was not completed, or was shorter than the method asks for."""
    ending = stored.state.done.get(0)
    if not isinstance(ending, Equilibrated):
        return gates.failed("equilibration", ["the equilibration was not completed"])
    served_h = ending.served_s / 3600
    required_h = required_equilibration_h(cell.filling for cell in stored.campaign.cells)
    finding = f"the cells equilibrated for {served_h:.2f} h; the method asks for {required_h:g} h"
    if served_h < required_h:
        return gates.failed("equilibration", [finding])
    return gates.passed("equilibration", finding)


def _check_settling(stored: Stored, traces: Mapping[Observation, Trace]) -> Iterator[Check]:
    """Fail a run that uses a balanced cell whose emf never settled. A short circuit reads near zero too."""
    plan = make_plan(stored.campaign, stored.settings.catalogue)
    balanced = plan.balanced
    cell_on = {pair.channel: each.cell for each in traces if each.cell in balanced for pair in traces[each].pairs}
    if not cell_on:
        return
    if plan.bubbled_before:
        yield gates.not_checked("settling", "the hydrogen was turned on before the run, so no cell was seen to settle")
        return
    good_rows = (row for row in stored.record.readings_of("voltmeter", step=0) if not row.fault)
    by_channel = grouped(good_rows, lambda row: row.channel)
    failures = [
        f"cell {cell} never moved on channel {channel} while it took up hydrogen, as if it were shorted"
        for channel, cell in cell_on.items()
        if not has_settled(row.value or 0 for row in by_channel.get(channel, []))
    ]
    yield gates.verdict(
        "settling", failures=failures, otherwise="each cell settled at first, as a shorted one would not"
    )


def _check_gaps(gaps_h: Sequence[float], *, limit_h: float) -> Check:
    """Fail a run whose gaps add up to more than the limit.

    Nothing is known of the cells, their hydrogen or their temperature in that time.
    """
    if not gaps_h:
        return gates.passed("gap", "the run had no gap")
    finding = (
        f"nobody watched the cells for {sum(gaps_h):.2f} h, in {counted(len(gaps_h), 'gap')} (limit {limit_h:g} h)"
    )
    if sum(gaps_h) > limit_h:
        return gates.failed("gap", [finding])
    return gates.passed("gap", finding)


def _check_stability(stored: Stored) -> Check:
    """Fail a run in which a step was forced while the bath or a cell was unstable, unless that is now excluded."""
    state = stored.state
    failures = []
    for number, measured in state.measured.items():
        if (None, number) in state.excluded_steps:
            continue
        for name, trouble in measured.unmet.items():
            if not state.is_out(name, number):
                failures.append(f"{state.steps[number]} was measured unstable ({name}: {trouble})")
    limits = stored.campaign.limits
    finding = (
        f"every step was within {limits.stable_K * 1000:g} mK and {limits.stable_V * 1e6:g} µV"
        f" over {stored.campaign.schedule.window_min:g} min"
    )
    return gates.verdict("stability", failures=failures, otherwise=finding)
