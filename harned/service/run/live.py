"""A run as it goes. An update reads only the newest rows, however long the run has been."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TypedDict

from harned.config.campaign import Campaign
from harned.errors import NotFound
from harned.evidence.observations import scans_of
from harned.record.campaign import Stored
from harned.record.schema import events
from harned.running.plan import make_plan
from harned.service.campaigns import Location, viewing
from harned.service.run.headlines import Standing, standing_of
from procedures.events import Amend, Event, SetAside
from procedures.journal import Entry
from procedures.plan import Plan
from procedures.scan import is_whole, readings_per_scan
from procedures.stability import Window
from procedures.state import RunState

READINGS_PER_REPLY = 20_000

_parsed: dict[str, tuple[Campaign, Plan]] = {}  # by the hash of the configuration's event


@dataclass(frozen=True)
class StepProgress:
    number: int
    t_C: float
    progress: str  # done, skipped, current or pending


class CellVerdict(TypedDict):
    tone: str
    text: str


@dataclass(frozen=True)
class Stability:
    t_C: float | None
    p_Pa: float | None
    bath: str
    cells: list[CellVerdict]
    stable: int


class ScanPoint(TypedDict):
    scan: int
    step: int
    h: float
    t_C: float | None
    p_Pa: float | None
    emf_V: Mapping[int, float]


class NewScans(TypedDict):
    scans: list[ScanPoint]
    next: int  # the last scan may be partial, so the next reply begins with it again
    more: bool


@dataclass(frozen=True)
class Now:
    status: Standing
    campaign: Campaign
    schedule: list[StepProgress]
    stability: Stability
    events: Sequence[Event]


def watch(db: Location, campaign_id: int) -> Now | None:
    """None for a campaign that was never run."""
    with viewing(db, campaign_id) as stored:
        return _now(stored) if stored.state.steps else None


def update(db: Location, campaign_id: int, first: int) -> tuple[Now, NewScans]:
    """With the scans from reading `first` on."""
    with viewing(db, campaign_id) as stored:
        if not stored.state.steps:
            raise NotFound("There are no such readings.")
        now = _now(stored)
        return now, _new_scans(stored, first, now.status.readings)


def _configured(stored: Stored) -> tuple[Campaign, Plan]:
    latest = max((event.seq for event in stored.events if isinstance(event, Amend)), default=1)
    if (key := stored.record.hash_of(events, latest)) not in _parsed:
        _parsed[key] = stored.campaign, make_plan(stored.campaign, stored.settings.catalogue)
    return _parsed[key]


def _now(stored: Stored) -> Now:
    status, (campaign, plan) = standing_of(stored), _configured(stored)
    stability = _stability(stored.state, _latest_whole_scans(stored, plan, status.readings), campaign, plan)
    return Now(status, campaign, _schedule(stored.state), stability, stored.events)


def _schedule(state: RunState) -> list[StepProgress]:
    progress = dict.fromkeys(state.done, "done") | {step.number: "skipped" for step in state.skipped}
    if state.current and not state.ended:
        progress[state.current.number] = "current"
    return [StepProgress(step.number, step.t_C, progress.get(step.number, "pending")) for step in state.steps]


def _new_scans(stored: Stored, first: int, head: int) -> NewScans:
    numbered = list(stored.record.readings(first, min(first + READINGS_PER_REPLY, head)))
    starts = [next(rows) for _, rows in groupby(numbered, lambda row: row[1].scan)]
    scans = scans_of((entry for _, entry in numbered), *_configured(stored))
    points = [
        ScanPoint(scan=entry.scan, step=entry.step, h=s.elapsed_s / 3600, t_C=s.t_C, p_Pa=s.p_Pa, emf_V=s.emf_V)
        for (_, entry), s in zip(starts, scans, strict=True)
    ]
    return NewScans(scans=points, next=starts[-1][0] if starts else first, more=first + READINGS_PER_REPLY < head)


def _latest_whole_scans(stored: Stored, plan: Plan, head: int) -> list[Entry]:
    # With room for readings that were tried again.
    count = readings_per_scan(plan) * (math.ceil(plan.timing.window_s / plan.timing.scan_s) + 5)
    entries = [entry for _, entry in stored.record.readings(max(1, head - min(count, READINGS_PER_REPLY)), head)]
    scans = [list(rows) for _, rows in groupby(entries, lambda entry: entry.scan)][head > count :]
    if scans and not is_whole(scans[-1]):
        scans.pop()
    return [entry for scan in scans for entry in scan]


def _stability(state: RunState, entries: list[Entry], campaign: Campaign, plan: Plan) -> Stability:
    """Judged by the run's own rules."""
    scans = scans_of(entries, campaign, plan)
    window, t_C = Window(plan, scans), state.steps[entries[-1].step if entries else 0].t_C

    def verdict(name: str) -> CellVerdict:
        if event := state.set_aside.get(name):
            return {"tone": "bad", "text": f"{'set aside' if isinstance(event, SetAside) else 'excluded'}: {event.why}"}
        if not scans:
            return {"tone": "warn", "text": "no reading yet"}
        without = [channel for channel in plan.cells[name] if state.is_out(channel, entries[-1].step)]
        if trouble := (found := window.cell(name, t_C, without)).trouble:
            return {"tone": "warn", "text": trouble}
        return {"tone": "good", "text": f"stable within {(found.spread or 0) * 1e6:.0f} µV"}

    cells = [verdict(name) for name in plan.cells]
    if not scans:
        return Stability(None, None, "no reading yet", cells, 0)
    bath = window.bath(t_C)
    text = bath.trouble or f"stable within {(bath.spread or 0) * 1e3:.0f} mK"
    return Stability(scans[-1].t_C, scans[-1].p_Pa, text, cells, sum(cell["tone"] == "good" for cell in cells))
