"""The campaign list, and a run's page."""

import re

from starlette.responses import JSONResponse, RedirectResponse, Response

from harned.errors import NotFound
from harned.service.plan import folders
from harned.service.run import headlines, live
from harned.web.rendering import FRESH, fragment, page
from harned.web.visit import Visit

LATEST_EVENTS = 12
LATEST_ALARMS = 5


def campaigns(visit: Visit) -> Response:
    waiting = folders.waiting(visit.desk) if visit.operating else []
    return page("campaigns.html", campaigns=headlines.standings(visit.db), plans=waiting)


def _shown(now: live.Now) -> dict[str, object]:
    alarms = [event for event in now.events if event.alarms]
    return vars(now) | {"alarms": alarms[-LATEST_ALARMS:], "events": now.events[-LATEST_EVENTS:]}


def run(visit: Visit) -> Response:
    if now := live.watch(visit.db, visit.id):
        return page("run.html", 200, **_shown(now))
    return RedirectResponse(f"/campaigns/{visit.id}/results")


def update(visit: Visit) -> Response:
    if not re.fullmatch("[0-9]{1,9}", first := visit.query.get("from", "1")):
        raise NotFound("There are no such readings.")
    now, scans = live.update(visit.db, visit.id, int(first))
    html = {part: fragment(f"run-{part}.html", **_shown(now)) for part in ("now", "events")}
    return JSONResponse(
        {"status": vars(now.status), "cells": now.stability.cells, "html": html, **scans}, headers=FRESH
    )


def log(visit: Visit) -> Response:
    status, events = headlines.log(visit.db, visit.id)
    return page("log.html", status=status, events=events)
