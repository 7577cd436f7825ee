"""Templates, which escape everything, and what every view needs."""

import base64
import mimetypes
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.figure import Figure
from starlette.responses import HTMLResponse, RedirectResponse, Response

from harned.display.figures import drawn
from harned.display.phrases import CHECK_TITLES, THERMO_UNITS, curve_equation, hours
from harned.display.rounding import rounded, shown
from harned.web.visit import VISIT
from procedures.remedies import remedy

FRESH = {"Cache-Control": "no-store"}

mimetypes.add_type("text/javascript", ".js")  # Windows' registry may say otherwise
_templates = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
IN_THE_PAGE = {
    r"(uploads.[0-9a-f]{64}|\d{4}-[\w-]*)[/\\]": "",
    r"`?harned amend .*? --why TEXT`?": "“Amend”",
    r"(?<=instead): harned run .*": ", open it, and “Go on”",
    r"`harned (continue|skip|force|exclude|restore|stop|review|amend)`": r"“\1”",
    r"(?:[Gg]ive (?:the same )?)?`harned run` again(?: to go on)?": "“go on”",
    r"; (--settings campaign.toml takes in a later edit|write it in, or give --approver)": "; “Amend” takes it in",
    r"give either --reading, .*": "choose a cell, a channel or some steps; or else one reading",
    r"(?:add|with) --(why TEXT|correct REASON)": "say why",
    r"--(from|to)-step": r"“\1”",
    r"--(name|cell)\b": r"the \1",
    r"give the new lot's name first.*": "the lot needs a name of its own",
    r"with --settings": "by an amendment",
}
MEDIA_TYPES = {"pdf": "application/pdf", "xml": "application/xml", "json": "application/json", "csv": "text/csv"}


def _told(text: str) -> str:
    """A message that was written for a terminal."""
    visit = VISIT.get()
    if visit and visit.operating:
        text = visit.desk.without_paths(text)
        for pattern, words in IN_THE_PAGE.items():
            text = re.sub(pattern, words, text)
    return text.replace("`", "")


_templates.filters |= {"hours": hours, "shown": shown, "g": lambda number: f"{number:g}", "told": _told}
_templates.globals |= {
    "curve_equation": curve_equation,
    "check_titles": CHECK_TITLES,
    "units": THERMO_UNITS,
    "rounded": rounded,
    "remedy": remedy,
    "commands_in": lambda text: list(dict.fromkeys(re.findall(r"`harned (\w+)", text))),
}


def fragment(template: str, **values: Any) -> str:
    return _templates.get_template(template).render(values, visit=VISIT.get())


def page(template: str, status_code: int = 200, **values: Any) -> HTMLResponse:
    return HTMLResponse(fragment(template, **values), status_code, FRESH)


def see(address: str) -> Response:
    return RedirectResponse(address, 303)


def download(stem: str, suffix: str, data: bytes, inline: bool = False) -> Response:
    name = re.sub(r"[^A-Za-z0-9_.-]", "", stem)
    how = f'{"inline" if inline else "attachment"}; filename="{name}.{suffix}"'
    return Response(data, 200, FRESH | {"Content-Disposition": how}, MEDIA_TYPES.get(suffix, "text/plain"))


def picture(draw: Callable[[], Figure]) -> str:
    """An address that holds the figure itself."""
    return f"data:image/svg+xml;base64,{base64.b64encode(drawn(draw, 'svg')).decode()}"
