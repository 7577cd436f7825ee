"""The evidence of a run: from its readings to its observations."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from harned.analysis.observation import Observation
from harned.analysis.owners import Owners
from harned.config.campaign import Campaign, Limits, Schedule
from harned.config.load import calibrated_uncertainties
from harned.evidence.checks import Extremes, checks_of_run
from harned.evidence.evidence import Demands, Evidence, Pair, Source, Trace
from harned.evidence.observations import observation_of, scans_of
from harned.record.campaign import Stored
from harned.running.plan import make_plan
from procedures.events import Exclude, SetAside, Tripped
from procedures.journal import Entry

FURTHEST_FROM_NOMINAL_K = 1


def of_run(stored: Stored, source: Source) -> Evidence:
    campaign, state = stored.campaign, stored.state
    traces, extremes, warnings = _observe(stored)
    wanted = {(cell.buffer, state.steps[number].t_C) for cell in campaign.cells for number in state.measured}
    return Evidence(
        [_described(stored, source)],
        stored.settings,
        list(traces),
        traces,
        checks_of_run(stored, traces, extremes),
        Demands(wanted, campaign.limits.closure_V, closure_required=True),
        list(_absences(stored)),
        [*_trips(stored), *warnings],
        _owners(stored),
    )


def _observe(stored: Stored) -> tuple[dict[Observation, Trace], Extremes, list[str]]:
    campaign, state = stored.campaign, stored.state
    plan = make_plan(campaign, stored.settings.catalogue)
    traces: dict[Observation, Trace] = {}
    extremes: Extremes = {}
    warnings = []
    for number, done in state.measured.items():
        step = state.steps[number]
        entries = [e for seq, e in stored.record.readings(done.first, done.last) if seq not in state.excluded_readings]
        _note_extremes(extremes, entries)
        scans = scans_of(entries, campaign, plan)
        visit = sum(other.t_C == step.t_C for other in state.steps[1 : number + 1])
        for cell in campaign.cells:
            if cell.name in state.set_aside or cell.name not in done.cells:
                continue
            made = observation_of(cell, scans, step.t_C, visit, campaign, plan)
            if made is None:
                warnings.append(f"cell {cell.name} has no good reading in {step}")
            elif abs(made[0].t_C - step.t_C) > FURTHEST_FROM_NOMINAL_K:
                warnings.append(f"{step} is not used: it was measured at {made[0].t_C:.1f} °C")
            else:
                pairs = map(Pair, cell.channels, cell.electrodes or [""] * len(cell.channels), made[1])
                traces[made[0]] = Trace(number, done.first, done.last, list(pairs))
    return traces, extremes, warnings


def _note_extremes(extremes: Extremes, entries: Iterable[Entry]) -> None:
    for entry in entries:
        if entry.value is not None and not entry.fault:
            low, high = extremes.get(entry.instrument, (entry.value, entry.value))
            extremes[entry.instrument] = min(low, entry.value), max(high, entry.value)


def _absences(stored: Stored) -> Iterator[str]:
    state = stored.state
    for name in [name for name in stored.origin.cells if name not in state.set_aside]:
        if missed := [str(state.steps[number]) for number, done in state.measured.items() if name not in done.cells]:
            why = next(e.why for e in stored.events if isinstance(e, SetAside | Exclude) and e.cell == name)
            yield f"cell {name} is back, but was out during {', '.join(missed)}, and is not used there: {why}"


def _trips(stored: Stored) -> Iterator[str]:
    for event in stored.events:
        if isinstance(event, Tripped):
            after = "nothing was measured until that was over, and the cells had proved stable again"
            yield f"after {(event.elapsed_s or 0) / 3600:.1f} h, {event.why}; {after}"


def _owners(stored: Stored) -> Owners:
    bench, cells = stored.campaign.bench, stored.campaign.cells
    calibrations = {
        role: repr((stored.run.identities[role].reply, each.calibration and each.calibration.certificate))
        for role, each in bench.instruments.items()
    }
    uses = Counter(label for cell in cells for label in cell.electrodes)
    # A label that is used twice names a batch, not an electrode.
    labelled = [cell for cell in cells if cell.electrodes and all(uses[label] == 1 for label in cell.electrodes)]
    electrodes = {cell.name: repr(sorted(cell.electrodes)) for cell in labelled}
    return Owners(stored.name, calibrations | {"thermometer": calibrations[bench.reference]}, electrodes)


def _described(stored: Stored, source: Source) -> Source:
    bench, run = stored.campaign.bench, stored.run
    last_utc = max((event.utc for event in stored.state.measured.values()), default=run.utc)
    return replace(
        source,
        days=(run.utc[:10], last_utc[:10]),
        instruments={role: (each, run.identities[role].reply) for role, each in bench.instruments.items()},
        calibrated=calibrated_uncertainties(bench),
        wider_limits=_wider_limits(stored.campaign),
    )


def _wider_limits(campaign: Campaign) -> dict[str, list[float]]:
    """A laboratory chooses its limits, but the reader must see where they are laxer than usual."""
    keys = ("stable_K", "stable_V", "pair_V", "closure_V")
    pairs = {key: [getattr(campaign.limits, key), getattr(Limits(), key)] for key in keys}
    wider = {key: pair for key, pair in pairs.items() if pair[0] > pair[1]}
    window_min = [campaign.schedule.window_min, Schedule().window_min]
    return wider | ({"window_min": window_min} if window_min[0] < window_min[1] else {})
