"""The campaign list, and a run's page."""

import re

from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response

from harned.errors import NotFound
from harned.service import live, standing
from harned.web.rendering import FRESH, fragment, page

LATEST_EVENTS = 12
LATEST_ALARMS = 5


def campaigns(_: Request, db: str) -> Response:
    return page("campaigns.html", campaigns=standing.standings(db))


def _shown(now: live.Now) -> dict[str, object]:
    alarms = [event for event in now.events if event.alarms]
    return vars(now) | {"alarms": alarms[-LATEST_ALARMS:], "events": now.events[-LATEST_EVENTS:]}


def run(request: Request, db: str) -> Response:
    if now := live.watch(db, request.path_params["id"]):
        return page("run.html", 200, **_shown(now))
    return RedirectResponse(f"/campaigns/{request.path_params['id']}/results")


def update(request: Request, db: str) -> Response:
    if not re.fullmatch("[0-9]{1,9}", first := request.query_params.get("from", "1")):
        raise NotFound("There are no such readings.")
    now, scans = live.update(db, request.path_params["id"], int(first))
    html = {part: fragment(f"run-{part}.html", **_shown(now)) for part in ("now", "events")}
    return JSONResponse(
        {"status": vars(now.status), "cells": now.stability.cells, "html": html, **scans}, headers=FRESH
    )


def log(request: Request, db: str) -> Response:
    status, events = standing.log(db, request.path_params["id"])
    return page("log.html", status=status, events=events)
