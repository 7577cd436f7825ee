"""Results, and the way down from a value to its cells and their readings."""

import math
from functools import partial

from starlette.responses import Response

from harned.analysis.observation import grouped
from harned.analysis.results import nearest_25
from harned.display import figures
from harned.display.sweeps import BY_RUN_NOTE, by_run, sweeps
from harned.errors import NotFound
from harned.service.judge import browsing
from harned.service.judge import history as service
from harned.web.charts import chart
from harned.web.rendering import download, page, picture
from harned.web.visit import Visit


def results(visit: Visit) -> Response:
    found = browsing.overview(visit.db, visit.id)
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


def _temperature_C(visit: Visit) -> float:
    try:
        return float(visit.query.get("t", ""))
    except ValueError:
        return math.nan  # which no result has


def value(visit: Visit) -> Response:
    """One buffer's result at one temperature or, without a buffer, E°."""
    found, t_C = browsing.overview(visit.db, visit.id), _temperature_C(visit)
    section, asked = visit.query.get("of"), (visit.query.get("buffer"), t_C)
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


def cell(visit: Visit) -> Response:
    name = visit.query.get("name", "")
    status, visits, excluded = browsing.visits(visit.db, visit.id, name, _temperature_C(visit))
    return page("cell.html", status=status, visits=visits, excluded=excluded)


def certificate(visit: Visit) -> Response:
    version, suffix = (visit.request.path_params[key] for key in ("version", "suffix"))
    identifier, data = browsing.certificate_file(visit.db, visit.id, version, suffix)
    return download(identifier, suffix, data)


def _history(visit: Visit) -> service.History:
    return service.history(visit.db, visit.desk.read_benches() if visit.operating else [])


def history(visit: Visit) -> Response:
    found = _history(visit)
    lots = grouped(found.lots, lambda each: (each.name, each.simulated, each.quantity)).values()
    batches = grouped(found.e0, lambda each: (each.name, each.simulated)).values()
    biases = grouped(found.electrodes, lambda each: (each.name, each.simulated)).values()
    return page(
        "history.html",
        found=found,
        titles=service.TITLES,
        values={
            name: [(same, chart([(each.day, each.value, each.U) for each in same])) for same in groups]
            for name, groups in (("lots", lots), ("e0", batches))
        },
        electrodes=[
            (drift, same, chart([(each.day, each.bias_uV, 0) for each in same], same[-1].limit_uV))
            for drift, same in zip(found.drifts, biases, strict=True)
        ],
    )


def history_table(visit: Visit) -> Response:
    if (name := visit.request.path_params["table"]) not in service.TITLES:
        raise NotFound("There is no such table.")
    return download(name, "csv", service.as_file(_history(visit), name, ".csv"))
