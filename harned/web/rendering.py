"""Templates, which escape everything, and what every view needs."""

import base64
import mimetypes
from collections.abc import Callable
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.figure import Figure
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse

from harned.display.figures import drawn
from harned.display.phrases import curve_equation, hours
from harned.display.rounding import shown
from harned.evidence.checks import TITLES
from harned.record.campaign import Stored
from harned.record.database import Database
from harned.record.journal import all_records

FRESH = {"Cache-Control": "no-store"}

mimetypes.add_type("text/javascript", ".js")  # Windows' registry may say otherwise
_templates = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters |= {"hours": hours, "shown": shown, "g": lambda number: f"{number:g}"}
_templates.globals |= {"curve_equation": curve_equation, "check_titles": TITLES}


def fragment(template: str, **values: Any) -> str:
    return _templates.get_template(template).render(values)


def page(template: str, status_code: int = 200, **values: Any) -> HTMLResponse:
    return HTMLResponse(fragment(template, **values), status_code, FRESH)


def picture(draw: Callable[[], Figure]) -> str:
    """An address that holds the figure itself."""
    return f"data:image/svg+xml;base64,{base64.b64encode(drawn(draw, 'svg')).decode()}"


def campaign_of(request: Request, database: Database) -> Stored:
    for record in all_records(database):
        if record.id == request.path_params["id"]:
            return Stored(record)
    raise HTTPException(404, "There is no such campaign.")
