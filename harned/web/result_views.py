"""Results, and the way down from a value to its cells and their readings."""

import math
from functools import partial
from typing import NamedTuple

from starlette.responses import Response

from harned.analysis.results import Results
from harned.analysis.settings import PUBLISHED_HCL_MOLALITY
from harned.analysis.values import Value, nearest_25
from harned.display import figures
from harned.display.by_run import BY_RUN_NOTE, TextTable, by_run_table
from harned.errors import NotFound
from harned.measurements import quantity_type
from harned.measurements.protocol import Section
from harned.measurements.sweeps import Sweep, sweeps
from harned.notices import Notice
from harned.service.exchange import calibration_files
from harned.service.judge import amendments, browsing
from harned.service.judge import own_gamma as gamma_service
from harned.web.rendering import attachment, download, figure_as_url, render_page
from harned.web.request import WebRequest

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
    against_molality: str | None


def results(request: WebRequest) -> Response:
    """Show a campaign's values with their figures, its checks, its remarks and its E°."""
    overview = browsing.read_overview(request.db, request.id)
    findings_of_checks = {check.detail for check in overview.results.checks}
    return render_page(
        "results.html",
        views=[sweep_view(sweep, overview.results) for sweep in sweeps(overview.results)],
        remarks=[warning for warning in overview.results.warnings if warning not in findings_of_checks],
        by_run_note=BY_RUN_NOTE,
        has_edits_left_out=amendments.has_edits_left_out(request.db, request.id),
        kept_files=calibration_files.list_files(request.db, request.id),
        **vars(overview),
    )


def _address_of(sweep: Sweep) -> str:
    """Return what the parameter `of` calls a sweep's measurement."""
    return RELEASED_ADDRESSES.get(sweep.measurement.NAME, sweep.measurement.NAME)


def sweep_view(sweep: Sweep, results: Results) -> SweepView:
    """Arrange one material's tables, and draw its curve and, nearest to 25 °C, its line and its runs."""
    example = nearest_25(sweep.fitted)
    by_molality = sweep.by_molality_at(example.t_C)
    return SweepView(
        sweep=sweep,
        address=_address_of(sweep),
        sections=list(sweep.measurement.sections(results, sweep.material, "page")),
        against_temperature=figure_as_url(partial(figures.against_temperature, sweep)),
        line_at_C=example.t_C,
        line=figure_as_url(partial(figures.extrapolation, example, named=False)),
        by_run=by_run_table(sweep.fitted) if sweep.has_several_runs else None,
        between_runs=figure_as_url(partial(figures.between_runs, example)) if len(example.runs) > 1 else None,
        against_molality=figure_as_url(partial(figures.against_molality, by_molality)) if by_molality else None,
    )


def _asked_temperature_C(request: WebRequest) -> float:
    """Return the temperature in the parameter `t`. One that is no number gives NaN, which no result has."""
    try:
        return float(request.query.get("t", ""))
    except ValueError:
        return math.nan


def value(request: WebRequest) -> Response:
    """Show one material at one temperature, with its budget, its cells and the E° that it rests on; or E° alone."""
    overview = browsing.read_overview(request.db, request.id)
    t_C = _asked_temperature_C(request)
    potentials = [entry for entry in overview.results.e0 if entry.t_C == t_C]
    if request.query.get("of") == STANDARD_POTENTIAL and potentials:
        return render_page("value.html", status=overview.status, t_C=t_C, sweep=None, potentials=potentials)

    asked = (request.query.get("of"), request.query.get("buffer"))
    for sweep in sweeps(overview.results):
        if (_address_of(sweep), sweep.material) == asked and any(main.t_C == t_C for main in sweep.main):
            fitted = _at(sweep.fitted, t_C)
            return render_page(
                "value.html",
                status=overview.status,
                t_C=t_C,
                sweep=sweep,
                main=_at(sweep.main, t_C),
                fitted=fitted,
                measured=sweep.measured_at(t_C),
                by_molality=sweep.by_molality_at(t_C),
                derived=sweep.derived_at(t_C),
                quantity_type=quantity_type,
                line=figure_as_url(partial(figures.extrapolation, fitted, named=False)),
                potentials=potentials if sweep.measurement.CELL.has_chloride else [],
            )
    raise NotFound(Notice("no-such-value", "There is no such value."))


def _at(values: list[Value], t_C: float) -> Value:
    """Return the one of these values that is at this temperature."""
    return next(value for value in values if value.t_C == t_C)


def own_gamma(request: WebRequest) -> Response:
    """Send the settings with which other campaigns use a series' γ±, for the molality in the parameter `m`."""
    name = browsing.read_overview(request.db, request.id).status.name
    try:
        molality = float(request.query.get("m", ""))
    except ValueError:
        molality = PUBLISHED_HCL_MOLALITY
    return download(f"{name}-gamma", "toml", gamma_service.own_gamma(name, request.db, molality).toml.encode())


def cell(request: WebRequest) -> Response:
    """Show one cell's visits to one temperature, down to their readings."""
    name = request.query.get("name", "")
    status, visits, excluded = browsing.read_cell_visits(request.db, request.id, name, _asked_temperature_C(request))
    return render_page("cell.html", status=status, visits=visits, excluded=excluded)


def certificate(request: WebRequest) -> Response:
    """Send one of an issued certificate's stored files as a download."""
    version = request.path_params["version"]
    suffix = request.path_params["suffix"]
    identifier, data = browsing.certificate_file(request.db, request.id, version, suffix)
    return download(identifier, suffix, data)


def send_kept_file(request: WebRequest) -> Response:
    """Send a calibration certificate's file from the record, as a download that the browser does not show."""
    name, content = calibration_files.file_by_digest(request.db, request.id, request.path_params["sha256"])
    return attachment(name, content)
