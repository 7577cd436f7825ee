"""The evidence of a run: from its readings to its observations."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from drivers.roles import HUMIDITY, INSIDE
from harned.analysis.observation import Observation
from harned.chemistry.catalogue import HCL
from harned.config.campaign import Cell
from harned.config.laxness import lax_limits
from harned.evidence.before_use import warn_of_unmeasured_electrodes, with_prior_checks
from harned.evidence.calibrations import CalibrationsOfRun, DayOfReadings, days_of_readings
from harned.evidence.deeds import WEIGHED
from harned.evidence.evidence import Evidence, Pair, Trace
from harned.evidence.exclusions import describe_absences
from harned.evidence.logs import with_log
from harned.evidence.observations import observation_of, scans_of
from harned.evidence.run_checks import checks_of_run
from harned.evidence.source import Deed, Demands, Source
from harned.evidence.weighers import who_weighed
from harned.notices import Notice
from harned.record.campaign import Stored
from harned.record.days import zone_on_record
from harned.record.schema import events
from harned.running.plan import make_plan
from procedures.events import Amend, Autocalibrated, Measured, Started, Tripped, Unwatched
from procedures.plan import Step

FURTHEST_FROM_NOMINAL_K = 1
ROOM = {"t_C": "room", "humidity_percent": HUMIDITY}  # the instrument that gives each key of `Source.room`
GAIN_PPM_PER_K = 1.2  # of a 3458A on its 1 V range, without autocalibration; recalled, not verified
AUTOCAL_HOLDS_S = 86_400
AUTOCAL_HOLDS_K = 1
UNKNOWN_SINCE_AUTOCAL_K = 5  # our allowance, for one at a time and a temperature that are not known

Extremes = dict[str, tuple[float, float]]  # the lowest and the highest of the readings used, by instrument


class _Observed(NamedTuple):
    """What the readings of some measured steps give."""

    traces: dict[Observation, Trace]
    days: list[DayOfReadings]
    warnings: list[Notice]


def evidence_from_run(stored: Stored) -> Evidence:
    """Return the observations of a stored run, with what its readings and its events tell of it."""
    campaign = stored.campaign
    state = stored.state
    traces, days, warnings = _observe_steps(stored, state.measured.values())
    extremes = _extremes_of(days)
    calibrations = CalibrationsOfRun(stored, days)
    gaps_h = _unwatched_hours(stored)
    operators = [stored.run.who] + [event.by for event in stored.events if isinstance(event, Started) and event.by]
    last_measured_utc = max((event.utc for event in state.measured.values()), default=stored.run.utc)
    channels_by_cell = {cell.name: cell.channels for cell in campaign.cells}
    source = Source(
        identity=stored.record.hash_of(events, 1),
        recorded_as=stored.name,
        days=[stored.run.utc[:10], last_measured_utc[:10]],
        span_utc=[stored.run.utc, last_measured_utc],
        instruments=list(calibrations.instruments()),
        calibrated=calibrations.fixed_uncertainties(),
        calibration_periods=list(calibrations.periods()),
        wider_limits=_wider_limits(stored),
        all_limits_compared=True,
        operators=list(dict.fromkeys(operators)),
        deeds=[Deed(who=name, what=WEIGHED) for name in who_weighed(stored)],
        gaps_h=gaps_h,
        room={key: list(extremes[instrument]) for key, instrument in ROOM.items() if instrument in extremes},
        autocal_ppm=_autocal_ppm(stored, extremes),
        replaced=list(_observe_steps(stored, state.replaced).traces) if state.replaced else [],
        pair_V=campaign.limits.pair_V,
        checks=[*checks_of_run(stored, traces, gaps_h), calibrations.check()],
        demands=_demands_of_run(stored),
        exclusions=list(describe_absences(state, channels_by_cell, stored.events)),
        warnings=[*_warnings_of_trips(stored), *warnings],
    )
    source = with_log(source, stored)
    source = with_prior_checks(source, stored).with_more(warnings=warn_of_unmeasured_electrodes(campaign, traces))
    return Evidence(sources=[source], config=calibrations.config(), observations=list(traces), traces=traces)


def _unwatched_hours(stored: Stored) -> list[float]:
    """Return the length in hours of each time in which nobody watched the run, up to its last measured step."""
    last_seq = max((event.seq for event in stored.state.measured.values()), default=0)
    return [
        event.gap_s / 3600
        for event in stored.events[:last_seq]
        if isinstance(event, Started | Unwatched) and event.gap_s is not None
    ]


def _demands_of_run(stored: Stored) -> Demands:
    """Return what a run's results must show: closure, and a value for each buffer at each step that is used."""
    state = stored.state
    steps_used = [state.steps[number] for number in state.measured if (None, number) not in state.excluded_steps]
    values = {(cell.buffer, step.t_C) for cell in stored.campaign.cells for step in steps_used}
    return Demands(values=sorted(values), closure_V=stored.campaign.limits.closure_V, closure_required=True)


def _observe_steps(stored: Stored, measured_steps: Iterable[Measured]) -> _Observed:
    """Make an observation of each cell in each of these steps, without the steps, cells and readings that are excluded.

    A cell that has no good reading, or was too far from the step's temperature, gives a warning instead.
    """
    campaign = stored.campaign
    state = stored.state
    time_zone = zone_on_record(stored)
    plan = make_plan(campaign, stored.settings.catalogue, time_zone)
    traces: dict[Observation, Trace] = {}
    days: list[DayOfReadings] = []
    warnings = []
    for measured in measured_steps:
        number = measured.step
        if (None, number) in state.excluded_steps or number >= len(state.steps):  # None stands for every cell
            continue
        step = state.steps[number]
        readings = stored.record.readings(measured.first, measured.last)
        entries = [entry for seq, entry in readings if seq not in state.excluded_readings]
        scans = scans_of(entries, campaign, plan)
        visit = visit_of(state.steps, number)
        days += days_of_readings(entries, plan, time_zone, t_nominal_C=step.t_C, visit=visit)
        for cell in _cells_used(stored, measured):
            observed = observation_of(cell, scans, step.t_C, visit, campaign, plan)
            if observed is None:
                warnings.append(
                    Notice("no-good-reading", "cell {cell} has no good reading in {step}", cell=cell.name, step=step)
                )
                continue
            observation, offsets_V = observed
            if abs(observation.t_C - step.t_C) > FURTHEST_FROM_NOMINAL_K:
                warnings.append(
                    Notice(
                        "far-from-nominal",
                        "{step} is not used: it was measured at {t_C:.1f} °C",
                        step=step,
                        t_C=observation.t_C,
                    )
                )
                continue
            pairs = _electrode_pairs(cell, offsets_V)
            traces[observation] = Trace(step=number, first=measured.first, last=measured.last, pairs=pairs)
    return _Observed(traces, days, warnings)


def visit_of(steps: Sequence[Step], number: int) -> int:
    """Return which visit to its temperature a step is, counting from 1. Step 0 only equilibrates."""
    return sum(1 for earlier in steps[1 : number + 1] if earlier.t_C == steps[number].t_C)


def _electrode_pairs(cell: Cell, offsets_V: Sequence[float]) -> list[Pair]:
    """Return a pair for each of a cell's channels, with its offset and its label, which is empty if it has none."""
    labels = cell.electrodes if cell.electrodes else [""] * len(cell.channels)
    return [
        Pair(channel=channel, label=label, offset_V=offset_V)
        for channel, label, offset_V in zip(cell.channels, labels, offsets_V, strict=False)
    ]


def _cells_used(stored: Stored, measured: Measured) -> Iterator[Cell]:
    """Yield each cell that counts in a measured step, with its bottle filled in and only the channels that count.

    A channel does not count if it is excluded, or if the step's stability was judged without it.
    """
    state = stored.state
    unjudged_channels = measured.without or []
    for cell in stored.campaign.cells:
        kept_indices = [
            index
            for index, channel in enumerate(cell.channels)
            if not state.is_out(channel, measured.step) and channel not in unjudged_channels
        ]
        if not kept_indices or cell.name not in measured.cells or state.is_out(cell.name, measured.step):
            continue
        changes = {
            "channels": [cell.channels[index] for index in kept_indices],
            "electrodes": [cell.electrodes[index] for index in kept_indices] if cell.electrodes else [],
            "bottle": bottle_of(cell, stored.config.material.bottle),
        }
        yield cell.model_copy(update=changes)


def bottle_of(cell: Cell, default_bottle: str) -> str:
    """Return the bottle of the material that a cell was filled from. An HCl cell has none."""
    if cell.buffer == HCL:
        return ""
    return cell.bottle if cell.bottle else default_bottle


def _extremes_of(days: Iterable[DayOfReadings]) -> Extremes:
    """Return each instrument's lowest and highest reading over all these days."""
    extremes: Extremes = {}
    for readings in days:
        low, high = extremes.get(readings.role, (readings.lowest, readings.highest))
        extremes[readings.role] = (min(low, readings.lowest), max(high, readings.highest))
    return extremes


def _autocal_ppm(stored: Stored, extremes: Extremes) -> float:
    """Return the standard uncertainty of the voltmeter's gain, in ppm, that a lack of autocalibration adds.

    u = GAIN_PPM_PER_K · ΔT / √3, where ΔT is the change of its inner temperature, in K, that no autocalibration covers.
    A 3458A's stated accuracy holds within 24 h and 1 K of one. The result is 0 for other voltmeters, and for a run of
    release 1.0.0, which did not watch that and stored no `file`.
    """
    if stored.campaign.bench.voltmeter.model != "keysight-3458a" or not stored.run.file:
        return 0
    low_C, high_C = extremes.get(INSIDE, (0, 0))
    if _every_step_follows_an_autocal(stored):
        uncovered_K = max(high_C - low_C - AUTOCAL_HOLDS_K, 0)
    else:
        uncovered_K = high_C - low_C + UNKNOWN_SINCE_AUTOCAL_K
    return GAIN_PPM_PER_K * uncovered_K / math.sqrt(3)


def _every_step_follows_an_autocal(stored: Stored) -> bool:
    """Return whether every step was measured less than 24 h after an autocalibration of the voltmeter."""
    autocal_times_s = [event.elapsed_s or 0 for event in stored.events if isinstance(event, Autocalibrated)]
    for measured in stored.state.measured.values():
        measured_s = measured.elapsed_s or 0
        if not any(0 < measured_s - autocal_s < AUTOCAL_HOLDS_S for autocal_s in autocal_times_s):
            return False
    return True


def _warnings_of_trips(stored: Stored) -> Iterator[Notice]:
    """Yield a warning for each time that a guard tripped during the run."""
    for event in stored.events:
        if isinstance(event, Tripped):
            yield Notice(
                "guard-had-tripped",
                "after {elapsed_h:.1f} h, {why};"
                " nothing was measured until that was over, and the cells had proved stable again",
                elapsed_h=(event.elapsed_s or 0) / 3600,
                why=event.why,
            )


def _wider_limits(stored: Stored) -> dict[str, list[float]]:
    """Return [the laxest value, the default] for each limit that was lax when the run began, or after an amendment."""
    amended = [event.config.get("campaign") for event in stored.events if isinstance(event, Amend)]
    return lax_limits([campaign for campaign in (stored.run.campaign, *amended) if isinstance(campaign, dict)])
