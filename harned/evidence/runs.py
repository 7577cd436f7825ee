"""The evidence of a run: from its readings to its observations."""

import math
from collections.abc import Iterable, Iterator

from drivers.roles import HUMIDITY, INSIDE
from harned.analysis.observation import Observation
from harned.chemistry.catalogue import HCL
from harned.config.campaign import Campaign, Cell, Limits, Schedule
from harned.config.load import calibrated_uncertainties
from harned.evidence.checks import Extremes, checks_of_run
from harned.evidence.evidence import Evidence, Pair, Trace
from harned.evidence.exclusions import absences
from harned.evidence.observations import observation_of, scans_of
from harned.evidence.source import CalibrationUsed, Demands, InstrumentUsed, Source
from harned.record.campaign import Stored
from harned.record.schema import events
from harned.running.plan import make_plan
from procedures.events import Autocalibrated, Measured, Started, Steering, Tripped, Unwatched
from procedures.journal import Entry

FURTHEST_FROM_NOMINAL_K = 1
ROOM = {"t_C": "room", "humidity_percent": HUMIDITY}
GAIN_PPM_PER_K = 1.2  # of a 3458A on its 1 V range, without autocalibration; recalled, not verified
UNKNOWN_SINCE_ACAL_K = 5  # our allowance, for one at a time and a temperature that are not known


def of_run(stored: Stored) -> Evidence:
    campaign, state, run = stored.campaign, stored.state, stored.run
    traces, extremes, warnings = _observe(stored, state.measured.values())
    last = max((event.seq for event in state.measured.values()), default=0)
    gaps_h = [
        e.gap_s / 3600 for e in stored.events[:last] if isinstance(e, Started | Unwatched) and e.gap_s is not None
    ]
    operators = [run.who, *(event.by for event in stored.events if isinstance(event, Started) and event.by)]
    used = [state.steps[number] for number in state.measured if (None, number) not in state.excluded_steps]
    wanted = sorted({(cell.buffer, step.t_C) for cell in campaign.cells for step in used})
    source = Source(
        identity=stored.record.hash_of(events, 1),
        recorded_as=stored.name,
        days=[run.utc[:10], max((event.utc for event in state.measured.values()), default=run.utc)[:10]],
        instruments=list(_instruments(stored)),
        calibrated=calibrated_uncertainties(campaign.bench),
        wider_limits=_wider_limits(campaign),
        operators=list(dict.fromkeys(operators)),
        people=[*operators, *(event.who for event in stored.events if isinstance(event, Steering))],
        gaps_h=gaps_h,
        room={key: list(extremes[name]) for key, name in ROOM.items() if name in extremes},
        autocal_ppm=_autocal_ppm(stored, extremes),
        replaced=list(_observe(stored, state.replaced)[0]) if state.replaced else [],
        checks=checks_of_run(stored, traces, extremes, gaps_h),
        demands=Demands(values=wanted, closure_V=campaign.limits.closure_V, closure_required=True),
        exclusions=list(absences(state, {cell.name: cell.channels for cell in campaign.cells}, stored.events)),
        warnings=[*_trips(stored), *warnings],
    )
    return Evidence([source], stored.config, list(traces), traces)


def _cells_used(stored: Stored, done: Measured) -> Iterator[Cell]:
    """Each with its bottle, and only with the channels that count."""
    state, unjudged = stored.state, done.without or []
    for cell in stored.campaign.cells:
        kept = [
            n
            for n, channel in enumerate(cell.channels)
            if not (state.is_out(channel, done.step) or channel in unjudged)
        ]
        if kept and cell.name in done.cells and not state.is_out(cell.name, done.step):
            changes = {
                "channels": [cell.channels[n] for n in kept],
                "electrodes": [cell.electrodes[n] for n in kept if cell.electrodes],
                "bottle": "" if cell.buffer == HCL else cell.bottle or stored.config.material.bottle,
            }
            yield cell.model_copy(update=changes)


def _observe(stored: Stored, steps: Iterable[Measured]) -> tuple[dict[Observation, Trace], Extremes, list[str]]:
    campaign, state = stored.campaign, stored.state
    plan = make_plan(campaign, stored.settings.catalogue)
    traces: dict[Observation, Trace] = {}
    extremes: Extremes = {}
    warnings = []
    for done in steps:
        if (None, number := done.step) in state.excluded_steps or number >= len(state.steps):
            continue
        step = state.steps[number]
        entries = [e for seq, e in stored.record.readings(done.first, done.last) if seq not in state.excluded_readings]
        _note_extremes(extremes, entries)
        scans = scans_of(entries, campaign, plan)
        visit = sum(other.t_C == step.t_C for other in state.steps[1 : number + 1])
        for cell in _cells_used(stored, done):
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


def _autocal_ppm(stored: Stored, extremes: Extremes) -> float:
    """A 3458A's stated accuracy holds within 24 h and 1 K of an autocalibration. Release 1.0.0 did not watch that."""
    if stored.campaign.bench.voltmeter.model != "keysight-3458a" or not stored.run.file:
        return 0
    times_s = [event.elapsed_s or 0 for event in stored.events if isinstance(event, Autocalibrated)]
    recent = all(
        any(0 < (done.elapsed_s or 0) - at_s < 86_400 for at_s in times_s) for done in stored.state.measured.values()
    )
    low_C, high_C = extremes.get(INSIDE, (0, 0))
    off_K = max(high_C - low_C - 1, 0) if recent else high_C - low_C + UNKNOWN_SINCE_ACAL_K
    return GAIN_PPM_PER_K * off_K / math.sqrt(3)


def _trips(stored: Stored) -> Iterator[str]:
    for event in stored.events:
        if isinstance(event, Tripped):
            after = "nothing was measured until that was over, and the cells had proved stable again"
            yield f"after {(event.elapsed_s or 0) / 3600:.1f} h, {event.why}; {after}"


def _instruments(stored: Stored) -> Iterator[InstrumentUsed]:
    for role, each in stored.campaign.bench.instruments.items():
        calibration = None
        if record := each.calibration:
            given = {key: x for key, x in record.stored().items() if x not in (None, [])}
            calibration = CalibrationUsed(**given, summary=record.describe())
        identity = each.named(stored.run.identities[role].reply)
        yield InstrumentUsed(role=role, model=each.model, identity=identity, calibration=calibration)


def _wider_limits(campaign: Campaign) -> dict[str, list[float]]:
    """A laboratory chooses its limits, but the reader must see where they are laxer than usual."""
    keys = ("stable_K", "stable_V", "pair_V", "closure_V", "gap_h")
    pairs = {key: [getattr(campaign.limits, key), getattr(Limits(), key)] for key in keys}
    wider = {key: pair for key, pair in pairs.items() if pair[0] > pair[1]}
    window_min = [campaign.schedule.window_min, Schedule().window_min]
    return wider | ({"window_min": window_min} if window_min[0] < window_min[1] else {})
