"""Shows a run as it goes. An update reads only the newest rows, however long the run has been."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple, TypedDict

from harned.config.campaign import Campaign
from harned.errors import NotFound
from harned.evidence.observations import scans_of
from harned.notices import Notice
from harned.record.campaign import Stored
from harned.record.days import zone_on_record
from harned.record.schema import events
from harned.running.plan import make_plan
from harned.service.campaigns import Location, viewing
from harned.service.run.headlines import Standing, standing_of
from procedures.events import Amend, Event, SetAside
from procedures.journal import ReadingRow
from procedures.plan import RunPlan
from procedures.scan import is_whole, readings_per_scan
from procedures.stability import Window
from procedures.state import RunState

READINGS_PER_REPLY = 20_000
SPARE_SCANS = 5  # read beyond the stability window, to leave room for readings that were tried again
NO_READING_YET = "no reading yet"


@dataclass(frozen=True)
class StepProgress:
    """One step of the schedule, and how far the run is with it."""

    number: int
    t_C: float
    progress: str  # done, skipped, current or pending; or, in a log, unstable


class CellVerdict(TypedDict):
    """Whether one cell is stable, as a class of the style sheet and in words."""

    tone: str
    text: str


@dataclass(frozen=True)
class Stability:
    """The latest temperature and pressure, and whether the bath and each cell are stable."""

    t_C: float | None
    p_Pa: float | None
    bath: str  # its verdict, in words
    cells: list[CellVerdict]
    stable_cells: int


class ScanPoint(TypedDict):
    """One scan, as the charts are given it."""

    scan: int
    step: int
    h: float  # since the start
    t_C: float | None
    p_Pa: float | None
    emf_V: Mapping[int, float]  # by channel


class NewScans(TypedDict):
    """The scans that a browser lacks, as many as one reply holds."""

    scans: list[ScanPoint]
    next: int  # the reading to ask for next. The last scan may be partial, so the next reply begins with it again
    more: bool


@dataclass(frozen=True)
class LiveRun:
    """All that a run's page shows, but for the charts."""

    status: Standing
    campaign: Campaign
    schedule: list[StepProgress]
    stability: Stability
    events: Sequence[Event]


class LiveUpdate(NamedTuple):
    """A run as it stands now, and the scans to add to its charts."""

    run: LiveRun
    new_scans: NewScans


class _Configuration(NamedTuple):
    """A run's campaign as it is in force, and the plan that follows from it."""

    campaign: Campaign
    plan: RunPlan


_configurations: dict[str, _Configuration] = {}  # by the hash of the event that holds it


def read_live_run(db: Location, campaign_id: int) -> LiveRun | None:
    """Return a run as it stands now, or None for a table or a lot, which was never run."""
    with viewing(db, campaign_id) as stored:
        return _live_run_of(stored) if stored.state.steps else None


def read_update(db: Location, campaign_id: int, first_reading: int) -> LiveUpdate:
    """Return a run as it stands now, with its scans from the reading of that number on."""
    with viewing(db, campaign_id) as stored:
        if not stored.state.steps:
            raise NotFound(Notice("unknown-reading", "There are no such readings."))
        run = _live_run_of(stored)
        return LiveUpdate(run, _read_new_scans(stored, first_reading=first_reading, last_reading=run.status.readings))


def _configuration_in_force(stored: Stored) -> _Configuration:
    """Return a run's campaign and plan. They are parsed once, and again only after an amendment."""
    event_number = max((event.seq for event in stored.events if isinstance(event, Amend)), default=1)
    event_hash = stored.record.hash_of(events, event_number)
    if event_hash not in _configurations:
        plan = make_plan(stored.campaign, stored.settings.catalogue, zone_on_record(stored))
        _configurations[event_hash] = _Configuration(stored.campaign, plan)
    return _configurations[event_hash]


def _live_run_of(stored: Stored) -> LiveRun:
    """Return a stored run's standing, schedule, stability and events."""
    status = standing_of(stored)
    configuration = _configuration_in_force(stored)
    if stored.is_log:
        readings = _readings_of_last_step(stored, configuration.plan)
    else:
        readings = _readings_of_latest_scans(stored, configuration.plan, last_reading=status.readings)
    return LiveRun(
        status=status,
        campaign=configuration.campaign,
        schedule=_schedule_progress(stored.state),
        stability=_judge_stability(stored.state, readings, configuration),
        events=stored.events,
    )


def _schedule_progress(state: RunState) -> list[StepProgress]:
    """Return each step of a run's schedule as done, skipped, unstable, current or pending."""
    progress_by_step = dict.fromkeys(state.done, "done")
    for step in state.skipped:
        progress_by_step[step.number] = "skipped"
    progress_by_step |= dict.fromkeys(state.forcible, "unstable")
    if state.current and not state.ended:
        progress_by_step[state.current.number] = "current"
    return [StepProgress(step.number, step.t_C, progress_by_step.get(step.number, "pending")) for step in state.steps]


def _read_new_scans(stored: Stored, *, first_reading: int, last_reading: int) -> NewScans:
    """Return the scans between the readings of these two numbers, or the first of them if they are too many."""
    last_in_reply = min(first_reading + READINGS_PER_REPLY, last_reading)
    readings = []
    opening_readings: list[ReadingRow] = []  # the first of each scan
    next_reading = first_reading
    for number, reading in stored.record.readings(first_reading, last_in_reply):
        readings.append(reading)
        if not opening_readings or reading.scan != opening_readings[-1].scan:
            opening_readings.append(reading)
            next_reading = number
    if next_reading == first_reading and last_in_reply < last_reading:  # a fast logger's one scan fills a reply
        next_reading = last_in_reply + 1
    campaign, plan = _configuration_in_force(stored)
    points = [
        ScanPoint(
            scan=opening.scan,
            step=opening.step,
            h=scan.elapsed_s / 3600,
            t_C=scan.t_C,
            p_Pa=scan.p_Pa,
            emf_V=scan.emf_V,
        )
        for opening, scan in zip(opening_readings, scans_of(readings, campaign, plan), strict=True)
    ]
    return NewScans(scans=points, next=next_reading, more=last_in_reply < last_reading)


def _readings_of_latest_scans(stored: Stored, plan: RunPlan, *, last_reading: int) -> list[ReadingRow]:
    """Return the readings of the latest whole scans, enough of them to fill the stability window."""
    scans_wanted = math.ceil(plan.timing.window_s / plan.timing.scan_s) + SPARE_SCANS
    readings_wanted = readings_per_scan(plan) * scans_wanted
    first_reading = max(1, last_reading - min(readings_wanted, READINGS_PER_REPLY))
    readings = [reading for _, reading in stored.record.readings(first_reading, last_reading)]
    scans = [list(scan) for _, scan in groupby(readings, lambda reading: reading.scan)]
    if last_reading > readings_wanted:
        scans = scans[1:]  # the first may have lost its beginning
    if scans and not is_whole(scans[-1]):
        scans.pop()
    return [reading for scan in scans for reading in scan]


def _readings_of_last_step(stored: Stored, plan: RunPlan) -> list[ReadingRow]:
    """Return the readings of the stability window in which a log's last step ends. The log may go on after that."""
    number = stored.state.steps[-1].number
    ending = (stored.state.measured | stored.state.forcible)[number]
    times_measured = math.ceil(plan.timing.window_s / plan.timing.measure_s) + 1
    first_reading = max(1, ending.last - times_measured * (ending.last - ending.first + 1))
    return [reading for _, reading in stored.record.readings(first_reading, ending.last)]


def _judge_stability(state: RunState, readings: list[ReadingRow], configuration: _Configuration) -> Stability:
    """Judge the bath and each cell from the readings of the latest scans, by the run's own rules."""
    campaign, plan = configuration
    scans = scans_of(readings, campaign, plan)
    window = Window(plan, scans)
    step_number = readings[-1].step if readings else 0
    target_C = state.steps[step_number].t_C
    verdicts = []
    for name, channels in plan.cells.items():
        if event := state.set_aside.get(name):
            how = "set aside" if isinstance(event, SetAside) else "excluded"
            verdicts.append(CellVerdict(tone="bad", text=f"{how}: {event.why}"))
        elif not scans:
            verdicts.append(CellVerdict(tone="warn", text=NO_READING_YET))
        else:
            channels_left_out = [channel for channel in channels if state.is_out(channel, step_number)]
            verdicts.append(_judge_cell(window, name, target_C, channels_left_out))
    if not scans:
        return Stability(t_C=None, p_Pa=None, bath=NO_READING_YET, cells=verdicts, stable_cells=0)
    return Stability(
        t_C=scans[-1].t_C,
        p_Pa=scans[-1].p_Pa,
        bath=_judge_bath(window, target_C),
        cells=verdicts,
        stable_cells=sum(verdict["tone"] == "good" for verdict in verdicts),
    )


def _judge_cell(window: Window, name: str, target_C: float, channels_left_out: list[int]) -> CellVerdict:
    """Say why a cell is not stable in the window, or else within how many µV it is."""
    verdict = window.cell(name, target_C, channels_left_out)
    if verdict.trouble:
        return CellVerdict(tone="warn", text=verdict.trouble)
    spread_uV = (verdict.spread or 0) * 1e6
    return CellVerdict(tone="good", text=f"stable within {spread_uV:.0f} µV")


def _judge_bath(window: Window, target_C: float) -> str:
    """Say why the bath is not stable in the window, or else within how many mK it is."""
    verdict = window.bath(target_C)
    if verdict.trouble:
        return verdict.trouble
    spread_mK = (verdict.spread or 0) * 1e3
    return f"stable within {spread_mK:.0f} mK"
