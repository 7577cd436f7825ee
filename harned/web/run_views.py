"""The campaign list, and a run's page."""

import re

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response

from harned.analysis.report import Document
from harned.config.campaign import Campaign
from harned.errors import HarnedError
from harned.record.campaign import Stored
from harned.record.database import Database
from harned.record.journal import Record, all_records
from harned.record.schema import events
from harned.service import live
from harned.web.rendering import FRESH, campaign_of, fragment, page
from procedures.plan import Plan

LATEST_EVENTS = 12
LATEST_ALARMS = 5

_parsed: dict[str, tuple[Campaign, Plan]] = {}  # by the hash of the configuration's event


def campaigns(_: Request, database: Database) -> Response:
    return page("campaigns.html", campaigns=[_listed(record) for record in reversed(all_records(database))])


def _listed(record: Record) -> Document:
    try:
        return live.standing(Stored(record))
    except HarnedError as error:  # one broken record must not hide the others
        return {"id": record.id, "name": record.name, "tone": "bad", "headline": "Broken", "reason": str(error)}


def _now(stored: Stored) -> Document:
    if (key := stored.record.hash_of(events, 1)) not in _parsed:
        _parsed[key] = stored.campaign, stored.plan
    stored.campaign, stored.plan = _parsed[key]
    status = live.standing(stored)
    return {
        "status": status,
        "schedule": live.schedule(stored),
        "stability": live.stability(stored, status["readings"]),
        "alarms": [event for event in stored.events if event.alarms][-LATEST_ALARMS:],
        "events": stored.events[-LATEST_EVENTS:],
    }


def run(request: Request, database: Database) -> Response:
    stored = campaign_of(request, database)
    if stored.imported:
        return RedirectResponse(f"/campaigns/{stored.record.id}/results")
    return page("run.html", cells=stored.campaign.cells, window_min=stored.campaign.schedule.window_min, **_now(stored))


def update(request: Request, database: Database) -> Response:
    stored, first = campaign_of(request, database), request.query_params.get("from", "1")
    if stored.imported or not re.fullmatch("[0-9]{1,9}", first):
        raise HTTPException(404, "There are no such readings.")
    now = _now(stored)
    update = {
        "status": now["status"],
        "cells": now["stability"]["cells"],
        "html": {part: fragment(f"run-{part}.html", **now) for part in ("now", "events")},
    }
    return JSONResponse(update | live.new_scans(stored, int(first), now["status"]["readings"]), headers=FRESH)


def log(request: Request, database: Database) -> Response:
    stored = campaign_of(request, database)
    return page("log.html", status=live.standing(stored), events=stored.events)
