"""Results, and the way down from a value to its cells and their readings."""

import math
from functools import partial
from typing import NamedTuple

from starlette.responses import Response

from harned.analysis.observation import grouped
from harned.analysis.results import Results
from harned.analysis.values import Value, nearest_25
from harned.display import figures
from harned.display.by_run import BY_RUN_NOTE, TextTable, by_run_table
from harned.errors import NotFound
from harned.measurements import quantity_type
from harned.measurements.protocol import Section
from harned.measurements.sweeps import Sweep, sweeps
from harned.notices import Notice
from harned.service.judge import browsing
from harned.service.judge import history as service
from harned.web.charts import chart
from harned.web.rendering import download, page, picture
from harned.web.visit import Visit

RELEASED_ADDRESSES = {"standard": "ph", "dissociation": "pK"}  # what `of=` calls these measurements
STANDARD_POTENTIAL = "e0"  # and what it calls E°


class SweepView(NamedTuple):
    """What the page of results shows of one material. The figures are addresses that hold the pictures."""

    sweep: Sweep
    address: str  # of its measurement, in the links to its values
    sections: list[Section]
    against_temperature: str
    line_at_C: float
    line: str
    by_run: TextTable | None
    between_runs: str | None


def results(visit: Visit) -> Response:
    """Show a campaign's values with their figures, its checks, its remarks and its E°."""
    overview = browsing.overview(visit.db, visit.id)
    findings_of_checks = {check.detail for check in overview.results.checks}
    return page(
        "results.html",
        views=[_sweep_view(sweep, overview.results) for sweep in sweeps(overview.results)],
        remarks=[warning for warning in overview.results.warnings if warning not in findings_of_checks],
        by_run_note=BY_RUN_NOTE,
        **vars(overview),
    )


def _address_of(sweep: Sweep) -> str:
    """Return what the parameter `of` calls a sweep's measurement."""
    return RELEASED_ADDRESSES.get(sweep.measurement.NAME, sweep.measurement.NAME)


def _sweep_view(sweep: Sweep, results: Results) -> SweepView:
    """Arrange one material's tables, and draw its curve and, nearest to 25 °C, its line and its runs."""
    example = nearest_25(sweep.fitted)
    return SweepView(
        sweep=sweep,
        address=_address_of(sweep),
        sections=list(sweep.measurement.sections(results, sweep.material, "page")),
        against_temperature=picture(partial(figures.against_temperature, sweep)),
        line_at_C=example.t_C,
        line=picture(partial(figures.extrapolation, example, named=False)),
        by_run=by_run_table(sweep.fitted) if sweep.has_several_runs else None,
        between_runs=picture(partial(figures.between_runs, example)) if len(example.runs) > 1 else None,
    )


def _asked_temperature_C(visit: Visit) -> float:
    """Return the temperature in the parameter `t`. One that is no number gives NaN, which no result has."""
    try:
        return float(visit.query.get("t", ""))
    except ValueError:
        return math.nan


def value(visit: Visit) -> Response:
    """Show one material at one temperature, with its budget, its cells and the E° that it rests on; or E° alone."""
    overview = browsing.overview(visit.db, visit.id)
    t_C = _asked_temperature_C(visit)
    potentials = [entry for entry in overview.results.e0 if entry.t_C == t_C]
    if visit.query.get("of") == STANDARD_POTENTIAL and potentials:
        return page("value.html", status=overview.status, t_C=t_C, sweep=None, potentials=potentials)

    asked = (visit.query.get("of"), visit.query.get("buffer"))
    for sweep in sweeps(overview.results):
        if (_address_of(sweep), sweep.material) == asked and any(main.t_C == t_C for main in sweep.main):
            fitted = _at(sweep.fitted, t_C)
            return page(
                "value.html",
                status=overview.status,
                t_C=t_C,
                sweep=sweep,
                main=_at(sweep.main, t_C),
                fitted=fitted,
                measured=sweep.measured_at(t_C),
                derived=sweep.derived_at(t_C),
                quantity_type=quantity_type,
                line=picture(partial(figures.extrapolation, fitted, named=False)),
                potentials=potentials if sweep.measurement.CELL.has_chloride else [],
            )
    raise NotFound(Notice("no-such-value", "There is no such value."))


def _at(values: list[Value], t_C: float) -> Value:
    """Return the one of these values that is at this temperature."""
    return next(value for value in values if value.t_C == t_C)


def cell(visit: Visit) -> Response:
    """Show one cell's visits to one temperature, down to their readings."""
    name = visit.query.get("name", "")
    status, visits, excluded = browsing.visits(visit.db, visit.id, name, _asked_temperature_C(visit))
    return page("cell.html", status=status, visits=visits, excluded=excluded)


def certificate(visit: Visit) -> Response:
    """Send one of an issued certificate's stored files as a download."""
    version = visit.request.path_params["version"]
    suffix = visit.request.path_params["suffix"]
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
