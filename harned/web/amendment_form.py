"""The form that shows an amendment with a tick for each change, and records it. Runs, tables and lots share it."""

from typing import Any

from starlette.responses import Response

from harned.service.judge.amendments import Preview
from harned.web.rendering import render_page
from harned.web.request import WebRequest

TICK = "take "  # a tick's field is named with this, and then with its key
MOST_TICKS = 2000  # a form cannot have many more fields


def ticked_keys(request: WebRequest) -> list[str] | None:
    """Return the keys that the posted form has ticked, or None for all if it is a form without ticks.

    A browser sends nothing of an empty box, so the form's buttons say that it had boxes.
    """
    keys = [field.removeprefix(TICK) for field in request.form if field.startswith(TICK)]
    if keys or "ticked" in request.form or "preview" in request.form:
        return keys
    return None


def render_preview(request: WebRequest, preview: Preview, **values: Any) -> Response:
    """Show a preview, with the form that records it."""
    request.form.pop("version", None)  # the form now stands for the files as this preview shows them
    has_ticks = len(preview.differences) <= MOST_TICKS
    return render_page("amend.html", preview=preview, tick=TICK, has_ticks=has_ticks, **values)
