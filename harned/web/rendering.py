"""Renders the templates, which escape everything, and makes the other kinds of response that views give."""

import base64
import mimetypes
import re
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape
from matplotlib.figure import Figure
from starlette.background import BackgroundTask
from starlette.responses import FileResponse, HTMLResponse, RedirectResponse, Response

from harned.analysis.rounding import format_quantity, rounded
from harned.display.blind_spots import BLIND_SPOTS_NOTE, HELP_TITLE, blind_spot_tables
from harned.display.figures import figure_file
from harned.display.gate_titles import CHECK_TITLES
from harned.display.phrases import hours
from harned.notices import Notice, Words, in_words
from harned.service.exchange.downloads import Download
from harned.service.judge.amendments import worded_changes
from harned.service.laboratory.changes import sentences_of
from harned.web.request import CURRENT_REQUEST

NOT_CACHED = {"Cache-Control": "no-store"}
MEDIA_TYPES = {"pdf": "application/pdf", "xml": "application/xml", "json": "application/json", "csv": "text/csv"}

mimetypes.add_type("text/javascript", ".js")  # Windows' registry may say otherwise


def _word_for_reader(message: Notice | Words | str) -> str:
    """Put a notice, or an error's words, into a sentence for whoever made this request. Plain text stays as it is.

    An operating server gives the page's wording, which names buttons and no paths. A read-only one gives the
    terminal's, because its reader has to act there.
    """
    request = CURRENT_REQUEST.get()
    return in_words(message, "page" if request and request.operating else "terminal")


def _format_briefly(number: float) -> str:
    """Return a number to six digits at most, without trailing zeros: 25.0 is "25"."""
    return f"{number:g}"


def _with_code(meaning: str) -> Markup:
    """Return a key's meaning as HTML, with what it has between backticks set as code."""
    pieces = meaning.split("`")
    marked = [Markup("<code>{}</code>").format(text) if i % 2 else escape(text) for i, text in enumerate(pieces)]
    return Markup("").join(marked)


_templates = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters |= {"hours": hours, "shown": format_quantity, "g": _format_briefly, "worded": _word_for_reader}
_templates.filters["worded_changes"] = worded_changes
_templates.filters["as_sentences"] = sentences_of
_templates.filters["with_code"] = _with_code
_templates.globals["random_mark"] = secrets.token_urlsafe
_templates.globals |= {"check_titles": CHECK_TITLES, "rounded": rounded}
_templates.globals |= {
    "blind_spot_tables": blind_spot_tables,
    "blind_spots_note": BLIND_SPOTS_NOTE,
    "help_title": HELP_TITLE,
}


def render_html(template: str, **values: Any) -> str:
    """Return a template filled in with these values, and with the current request as `request`."""
    request = CURRENT_REQUEST.get()
    return _templates.get_template(template).render(values, request=request)


def render_page(template: str, status_code: int = 200, **values: Any) -> HTMLResponse:
    """Return a template filled in with these values, as a response that no browser may keep."""
    return HTMLResponse(render_html(template, **values), status_code, NOT_CACHED)


def redirect(address: str) -> Response:
    """Send the browser on to another address, which it asks for with a GET."""
    return RedirectResponse(address, 303)


def download(stem: str, suffix: str, data: bytes) -> Response:
    """Return a file for the browser to save as STEM.SUFFIX. Only characters that are safe there stay in the stem."""
    safe_stem = re.sub(r"[^A-Za-z0-9_.-]", "", stem)
    headers = NOT_CACHED | {"Content-Disposition": f'attachment; filename="{safe_stem}.{suffix}"'}
    return Response(data, headers=headers, media_type=MEDIA_TYPES.get(suffix, "text/plain"))


def attachment(name: str, content: bytes) -> Response:
    """Return a user's own file as a download, which the browser does not show. `name` must have been made harmless."""
    ascii_name = name.encode("ascii", "ignore").decode()
    headers = NOT_CACHED | {"Content-Disposition": f'attachment; filename="{ascii_name}"'}
    return Response(content, headers=headers, media_type="application/octet-stream")


def send_and_delete(file: Download, name: str) -> Response:
    """Send a temporary file as a download of this name, and delete it afterwards."""
    return FileResponse(
        file.path,
        headers=NOT_CACHED,
        media_type="application/octet-stream",
        filename=re.sub(r"[^A-Za-z0-9_.-]", "", name),
        background=BackgroundTask(file.delete),
    )


def figure_as_url(draw: Callable[[], Figure]) -> str:
    """Draw a figure, and return a `data:` address that holds its SVG, for the `src` of an image."""
    svg_base64 = base64.b64encode(figure_file(draw, "svg")).decode()
    return f"data:image/svg+xml;base64,{svg_base64}"
