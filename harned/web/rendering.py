"""Templates, which escape everything, and what every view needs."""

import base64
import mimetypes
from collections.abc import Callable
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.figure import Figure
from starlette.responses import HTMLResponse

from harned.display.figures import drawn
from harned.display.phrases import CHECK_TITLES, THERMO_UNITS, curve_equation, hours
from harned.display.rounding import rounded, shown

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
_templates.globals |= {
    "curve_equation": curve_equation,
    "check_titles": CHECK_TITLES,
    "units": THERMO_UNITS,
    "rounded": rounded,
}


def fragment(template: str, **values: Any) -> str:
    return _templates.get_template(template).render(values)


def page(template: str, status_code: int = 200, **values: Any) -> HTMLResponse:
    return HTMLResponse(fragment(template, **values), status_code, FRESH)


def picture(draw: Callable[[], Figure]) -> str:
    """An address that holds the figure itself."""
    return f"data:image/svg+xml;base64,{base64.b64encode(drawn(draw, 'svg')).decode()}"
