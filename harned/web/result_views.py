"""Results, and the way down from a value to its cells and their readings."""

import math
from functools import partial

from starlette.requests import Request
from starlette.responses import Response

from harned.analysis.results import nearest_25
from harned.display import figures
from harned.display.sweeps import BY_RUN_NOTE, by_run, sweeps
from harned.errors import NotFound
from harned.service import browsing
from harned.service.history import AT_C, histories
from harned.web.rendering import page, picture

MEDIA_TYPES = {"pdf": "application/pdf", "xml": "application/xml", "json": "application/json"}


def results(request: Request, db: str) -> Response:
    found = browsing.overview(db, request.path_params["id"])
    sections = [
        {
            "sweep": sweep,
            "thermo": [each for each in found.results.thermo if each.buffer == sweep.buffer and sweep.key == "pK"],
            "against_temperature": picture(partial(figures.against_temperature, sweep)),
            "line_at_C": (entry := nearest_25(sweep.entries)).t_C,
            "line": picture(partial(figures.extrapolation, entry, named=False)),
            "by_run": by_run(sweep.entries) if any(len(each.runs) > 1 for each in sweep.entries) else None,
            "between_runs": len(entry.runs) > 1 and picture(partial(figures.between_runs, entry)),
        }
        for sweep in sweeps(found.results)
    ]
    return page("results.html", sections=sections, by_run_note=BY_RUN_NOTE, **vars(found))


def _temperature_C(request: Request) -> float:
    try:
        return float(request.query_params.get("t", ""))
    except ValueError:
        return math.nan  # which no result has


def value(request: Request, db: str) -> Response:
    """One buffer's result at one temperature or, without a buffer, E°."""
    found, t_C = browsing.overview(db, request.path_params["id"]), _temperature_C(request)
    section, asked = request.query_params.get("of"), (request.query_params.get("buffer"), t_C)
    entries = found.results.ph if section == "ph" else found.results.pK if section == "pK" else []
    entry = next((each for each in entries if (each.buffer, each.t_C) == asked), None)
    potentials = [each for each in found.results.e0 if each.t_C == t_C]
    if not (potentials if section == "e0" else entry):
        raise NotFound("There is no such value.")
    return page(
        "value.html",
        status=found.status,
        section=section,
        entry=entry or potentials[0],
        potentials=potentials,
        thermo=next((each for each in found.results.thermo if (each.buffer, each.t_C) == asked), None),
        line=entry and picture(partial(figures.extrapolation, entry, named=False)),
    )


def cell(request: Request, db: str) -> Response:
    name = request.query_params.get("name", "")
    status, visits, excluded = browsing.visits(db, request.path_params["id"], name, _temperature_C(request))
    return page("cell.html", status=status, visits=visits, excluded=excluded)


def certificate(request: Request, db: str) -> Response:
    campaign_id, version, suffix = (request.path_params[key] for key in ("id", "version", "suffix"))
    identifier, data = browsing.certificate_file(db, campaign_id, version, suffix)
    headers = {
        "Content-Disposition": f'attachment; filename="{identifier.encode("ascii", "ignore").decode()}.{suffix}"'
    }
    return Response(data, 200, headers, MEDIA_TYPES[suffix])


def history(_: Request, db: str) -> Response:
    (found, unreadable), series = histories(db), []
    for each, points in sorted(found.items(), key=lambda item: ("E°" in item[0].quantity, item[0].name)):
        rows = [(point.day, point.value, point.U) for point in points]
        several = len({point.campaign_id for point in points}) > 1 and "without a label" not in each.name
        series.append((each, points, several and picture(partial(figures.history, rows, each.quantity))))
    return page("history.html", series=series, at_C=AT_C, unreadable=unreadable)
