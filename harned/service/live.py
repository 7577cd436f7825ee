"""What the run's page shows. An update reads only the newest rows, however long the run has been."""

import math
from datetime import datetime, timedelta
from itertools import groupby
from typing import Any

from drivers.clock import SystemClock
from harned.analysis.report import Document
from harned.evidence.observations import scans_of
from harned.record.campaign import Stored
from procedures.events import SetAside, Skip
from procedures.journal import Entry
from procedures.scan import is_whole, readings_per_scan
from procedures.stability import Window

READINGS_PER_REPLY = 20_000
SILENT_SCANS = 2.5  # this long without a reading, and they have stopped
LEAST_SILENCE_S = 10


def standing(stored: Stored) -> Document:
    """The status, with a headline that can be read from across the room."""
    status = stored.status()
    status |= {"id": stored.record.id, "silent_after_s": None, "finish_utc": None}
    state, silent = status["state"], False
    if state in ("running", "paused"):
        scan_s = stored.run.campaign["schedule"]["scan_s"]
        status["silent_after_s"] = max(SILENT_SCANS * scan_s, LEAST_SILENCE_S)
        last = datetime.fromisoformat(status["last_reading_utc"] or status["started_utc"])
        silent = (SystemClock().now_utc() - last).total_seconds() > status["silent_after_s"]
        status["finish_utc"] = (last + timedelta(seconds=status["remaining_s"])).isoformat()
    if state == "interrupted" or silent:
        why = status["reason"] if state == "interrupted" else "its process is there, but writes nothing"
        return status | {"tone": "bad", "headline": "Readings have stopped", "reason": f"{state}: {why}"}
    if status["hold"]:
        return status | {"tone": "bad", "headline": "Hold", "reason": status["reason"].removeprefix("hold: ")}
    tone = {"running": "good", "paused": "warn", "aborted": "bad", "finished": "done"}[state]
    return status | {"tone": tone, "headline": "Imported" if stored.imported else state.capitalize()}


def schedule(stored: Stored) -> list[Document]:
    state = stored.state
    current = None if state.ended else state.current

    def progress(number: int) -> str:
        if done := state.done.get(number):
            return "skipped" if isinstance(done, Skip) else "done"
        return "current" if current and current.number == number else "pending"

    return [{"number": step.number, "t_C": step.t_C, "progress": progress(step.number)} for step in state.steps]


def new_scans(stored: Stored, first: int, head: int) -> Document:
    """From reading `first` on. The last scan may be partial, so the next reply begins with it again."""
    numbered = list(stored.record.readings(first, min(first + READINGS_PER_REPLY, head)))
    starts = [next(rows) for _, rows in groupby(numbered, lambda row: row[1].scan)]
    scans = scans_of((entry for _, entry in numbered), stored.campaign, stored.plan)
    return {
        "scans": [
            {"scan": entry.scan, "step": entry.step, "h": scan.elapsed_s / 3600, "t_C": scan.t_C, "p_Pa": scan.p_Pa}
            | {"emf_V": scan.emf_V}
            for (_, entry), scan in zip(starts, scans, strict=True)
        ],
        "next": starts[-1][0] if starts else first,
        "more": first + READINGS_PER_REPLY < head,
    }


def _latest_whole_scans(stored: Stored, head: int) -> list[Entry]:
    timing, per_scan = stored.plan.timing, readings_per_scan(stored.plan)
    count = per_scan * (math.ceil(timing.window_s / timing.scan_s) + 5)  # with room for readings tried again
    entries = [entry for _, entry in stored.record.readings(max(1, head - min(count, READINGS_PER_REPLY)), head)]
    scans = [list(rows) for _, rows in groupby(entries, lambda entry: entry.scan)][head > count :]
    if scans and not is_whole(scans[-1]):
        scans.pop()
    return [entry for scan in scans for entry in scan]


def stability(stored: Stored, head: int) -> Document:
    """Judged by the run's own rules, from the latest readings."""
    plan, state, entries = stored.plan, stored.state, _latest_whole_scans(stored, head)
    scans = scans_of(entries, stored.campaign, plan)
    window, t_C = Window(plan, scans), state.steps[entries[-1].step if entries else 0].t_C
    bath = window.bath(t_C) if scans else None
    cells: list[dict[str, Any]] = []
    for name in plan.cells:
        if event := state.set_aside.get(name):
            cells.append(
                {"tone": "bad", "text": f"{'set aside' if isinstance(event, SetAside) else 'excluded'}: {event.why}"}
            )
        elif not scans:
            cells.append({"tone": "warn", "text": "no reading yet"})
        elif trouble := (verdict := window.cell(name, t_C)).trouble:
            cells.append({"tone": "warn", "text": trouble})
        else:
            cells.append({"tone": "good", "text": f"stable within {(verdict.spread or 0) * 1e6:.0f} µV"})
    return {
        "t_C": scans[-1].t_C if scans else None,
        "p_Pa": scans[-1].p_Pa if scans else None,
        "bath": "no reading yet"
        if bath is None
        else bath.trouble or f"stable within {(bath.spread or 0) * 1e3:.0f} mK",
        "cells": cells,
        "stable": sum(cell["tone"] == "good" for cell in cells),
    }
