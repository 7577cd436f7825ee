"""The views of the list of campaigns, of a run as it goes, and of its log."""

import re
from itertools import zip_longest
from typing import Any, NamedTuple

from starlette.responses import JSONResponse, RedirectResponse, Response

from harned.errors import NotFound
from harned.notices import Notice
from harned.service import listing
from harned.service.campaigns import alarm_codes, remedy_for
from harned.service.laboratory import instruments
from harned.service.plan import folders
from harned.service.run import headlines, live
from harned.web.rendering import NOT_CACHED, render_html, render_page
from harned.web.request import WebRequest
from procedures.events import Event

LONGEST_SEARCH = 200
LATEST_EVENTS = 12
LATEST_ALARMS = 5


class Alarm(NamedTuple):
    """An event that alarms, and what to do about it if that is known."""

    event: Event
    remedy: Notice | None
    is_standing: bool
    has_cleared: bool


def show_campaigns(request: WebRequest) -> Response:
    """Show what waits for the user, the plans that have not been started, and one page of the campaigns."""
    asked = {"search": request.query.get("search", "")[:LONGEST_SEARCH], "order": request.query.get("order", "")}
    page = request.query.get("page", "")
    page_number = int(page) if page.isdecimal() and len(page) < 9 else 1
    return render_page(
        "campaigns.html",
        listing=listing.list_campaigns(request.db, request.user, page=page_number, **asked),
        asked=asked,
        plans=folders.unstarted_plans(request.server) if request.operating else [],
        due=instruments.calibrations_due(request.server) if request.operating else [],
    )


def _is_standing(event: Event, run: live.LiveRun) -> bool:
    """Say whether an alarm still needs attention: it is the latest with its codes, and the status has them."""
    codes = alarm_codes(event)
    is_latest = not any(later.alarms and alarm_codes(later) == codes for later in run.events[event.seq :])
    return event.why in run.status.suspicions or (is_latest and any(code in run.status.alarms for code in codes))


def _has_cleared(event: Event, run: live.LiveRun) -> bool:
    """Say whether an alarm is a hold whose cause the run has seen go. It has not, if its process died meanwhile."""
    return event.kind == "hold" and any(later.kind == "released" for later in run.events[event.seq :])


def _alarming_events(run: live.LiveRun) -> list[Event]:
    """Return the events that alarm. A fault that has held the run is left out, because its hold says the same."""
    events = [event for event in run.events if event.alarms]
    return [
        event
        for event, following in zip_longest(events, events[1:])
        if not (following and (event.kind, following.kind) == ("fault", "hold") and event.why == following.why)
    ]


def _template_values(run: live.LiveRun) -> dict[str, Any]:
    """Return what the templates of a run's page are given. Of its events and alarms, that is only the latest few."""
    alarming_events = _alarming_events(run)[-LATEST_ALARMS:]
    # Nothing can be done at the bench about what another program has logged.
    alarms = [
        Alarm(
            event, None if run.campaign.log else remedy_for(event), _is_standing(event, run), _has_cleared(event, run)
        )
        for event in alarming_events
    ]
    return {
        "status": run.status,
        "campaign": run.campaign,
        "schedule": run.schedule,
        "stability": run.stability,
        "events": run.events[-LATEST_EVENTS:],
        "alarms": alarms,
    }


def show_run(request: WebRequest) -> Response:
    """Show a run as it goes. A table or a lot was never run, so the browser is sent to its results."""
    if run := live.read_live_run(request.db, request.id):
        return render_page("run.html", **_template_values(run))
    return RedirectResponse(f"/campaigns/{request.id}/results")


def send_update(request: WebRequest) -> Response:
    """Send run.js, as JSON, the parts of a run's page that change, and the scans from the reading `from` on."""
    first_reading = request.query.get("from", "1")
    if not re.fullmatch("[0-9]{1,9}", first_reading):
        raise NotFound(Notice("unknown-reading", "There are no such readings."))
    run, new_scans = live.read_update(request.db, request.id, int(first_reading))
    values = _template_values(run)
    html_by_element_id = {
        "now": render_html("run-now.html", **values),
        "events": render_html("run-events.html", **values),
    }
    update = {"status": run.status.plain(), "cells": run.stability.cells, "html": html_by_element_id, **new_scans}
    return JSONResponse(update, headers=NOT_CACHED)


def show_log(request: WebRequest) -> Response:
    """Show all the events of a campaign."""
    log = headlines.read_log(request.db, request.id)
    return render_page("log.html", status=log.status, events=log.events)
