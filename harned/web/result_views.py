"""Results, and the way down from a value to its cells and their readings."""

from functools import partial

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from harned.analysis.observation import grouped, nearest_25
from harned.analysis.report import Document
from harned.certificates.issuing import issue_in, stored_files
from harned.display import figures
from harned.display.phrases import THERMO_UNITS
from harned.errors import HarnedError
from harned.evidence.observations import Observed
from harned.record.campaign import Stored
from harned.record.database import Database
from harned.record.journal import all_records
from harned.record.schema import events
from harned.service.analysis import analyse_stored
from harned.service.history import AT_C, histories
from harned.service.live import standing
from harned.web.rendering import campaign_of, page, picture

MEDIA_TYPES = {"pdf": "application/pdf", "xml": "application/xml", "json": "application/json"}
LINES = {"ph": figures.chloride_line, "pK": figures.ionic_strength_line}

_latest: dict[tuple[str, int], tuple[str, Document, Observed]] = {}  # one for each campaign


def _analysed(stored: Stored) -> tuple[Document, Observed]:
    record = stored.record
    key, head = (record.database.name, record.id), record.hash_of(events, stored.events[-1].seq)
    if key not in _latest or _latest[key][0] != head:
        _latest[key] = (head, *analyse_stored(stored))
    return _latest[key][1:]


def results(request: Request, database: Database) -> Response:
    stored = campaign_of(request, database)
    found, sections = _analysed(stored)[0], []
    for section, line in LINES.items():
        for buffer, entries in grouped(found[section], lambda entry: entry["buffer"]).items():
            key, name, curve = figures.main_quantity(found, section, buffer)
            entry = nearest_25(entries)
            sections.append({
                "section": section,
                "buffer": buffer,
                "name": name,
                "entries": entries,
                "curve": curve,
                "thermo": [each for each in found["thermo"] if each["buffer"] == buffer and section == "pK"],
                "against_temperature": picture(partial(figures.against_temperature, entries, key, curve)),
                "line_at_C": entry["t_C"],
                "line": picture(partial(line, entry, named=False)),
            })  # fmt: skip
    issued = [(issue_in(event), event) for event in reversed(stored.certificates)]
    changed = bool(issued) and bool(stored.changes_since(issued[0][1]))
    return page(
        "results.html",
        status=standing(stored),
        results=found,
        sections=sections,
        units=THERMO_UNITS,
        issues=[issue for issue, _ in issued],
        changed=changed,
    )


def _at(request: Request, t_C: float) -> bool:
    return request.query_params.get("t") == str(t_C)


def value(request: Request, database: Database) -> Response:
    """One buffer's result at one temperature or, without a buffer, E°."""
    stored, asked = campaign_of(request, database), request.query_params
    found, section = _analysed(stored)[0], asked.get("of", "")
    entries = found[section] if section in (*LINES, "e0") else []
    entry = next((e for e in entries if _at(request, e["t_C"]) and e.get("buffer") == asked.get("buffer")), None)
    if entry is None:
        raise HTTPException(404, "There is no such value.")
    return page(
        "value.html",
        status=standing(stored),
        section=section,
        entry=entry,
        potential=next(each for each in found["e0"] if each["t_C"] == entry["t_C"]),
        thermo=next(
            (e for e in found["thermo"] if (e["buffer"], e["t_C"]) == (asked.get("buffer"), entry["t_C"])), None
        ),
        units=THERMO_UNITS,
        line=section in LINES and picture(partial(LINES[section], entry, named=False)),
    )


def cell(request: Request, database: Database) -> Response:
    stored, name = campaign_of(request, database), request.query_params.get("name")
    observed, visits = _analysed(stored)[1], []
    for seen in observed.observations:
        if seen.cell == name and _at(request, seen.t_nominal_C):
            source, rows = observed.sources.get(seen), []
            if source:
                channels = (None, *stored.plan.cells[seen.cell])
                rows = [row for row in stored.record.readings(source.first, source.last) if row[1].channel in channels]
            visits.append({"seen": seen, "source": source, "readings": rows})
    if not visits:
        raise HTTPException(404, "That cell has no observation at that temperature.")
    return page("cell.html", status=standing(stored), visits=visits, excluded=stored.state.excluded_readings)


def certificate(request: Request, database: Database) -> Response:
    stored, suffix = campaign_of(request, database), request.path_params["suffix"]
    for event in stored.certificates:
        if (issue := issue_in(event)).version == request.path_params["version"] and suffix in MEDIA_TYPES:
            name = issue.identifier.encode("ascii", "ignore").decode()
            headers = {"Content-Disposition": f'attachment; filename="{name}.{suffix}"'}
            return Response(getattr(stored_files(stored.record, event), suffix), 200, headers, MEDIA_TYPES[suffix])
    raise HTTPException(404, "There is no such certificate.")


def history(_: Request, database: Database) -> Response:
    analysed, unreadable = [], []
    for record in all_records(database):
        try:
            if (stored := Stored(record)).condition()[0] == "finished" or stored.certificates:
                analysed.append((stored, *_analysed(stored)))
        except HarnedError as error:
            unreadable.append(str(error))
    series = []
    for each, points in sorted(histories(analysed).items(), key=lambda item: ("E°" in item[0].quantity, item[0].name)):
        rows = [(point.day, point.value, point.U) for point in points]
        several = len({point.campaign_id for point in points}) > 1 and "without a label" not in each.name
        series.append((each, points, several and picture(partial(figures.history, rows, each.quantity))))
    return page("history.html", series=series, at_C=AT_C, unreadable=unreadable)
