"""The history of lots, E°, electrodes and calibrations, across all campaigns."""

from collections.abc import Sequence
from typing import Any

from starlette.responses import Response

from harned.analysis.observation import grouped
from harned.errors import NotFound
from harned.notices import Notice
from harned.service.judge import history as service
from harned.service.judge.history_rows import Value
from harned.web.charts import lay_out_chart
from harned.web.rendering import download, render_page
from harned.web.request import WebRequest


def _history_for(request: WebRequest) -> service.History:
    """Return the database's history. A server that operates adds the calibrations in its own bench files."""
    benches = request.server.read_benches() if request.operating else []
    return service.history(request.db, benches)


def show_history(request: WebRequest) -> Response:
    """Show the calibrations, and a chart and a table for each material, each batch of HCl and each electrode."""
    history = _history_for(request)
    electrodes = []
    biases_by_electrode = grouped(history.electrodes, lambda bias: (bias.name, bias.simulated)).values()
    for drift, biases in zip(history.drifts, biases_by_electrode, strict=True):
        chart = lay_out_chart([(bias.day, bias.bias_uV, 0) for bias in biases], biases[-1].limit_uV)
        electrodes.append((drift, biases, chart))
    values = {"lots": _with_charts(history.lots), "e0": _with_charts(history.e0)}
    return render_page("history.html", history=history, titles=service.TITLES, values=values, electrodes=electrodes)


def _with_charts(rows: Sequence[Value]) -> list[tuple[list[Value], Any]]:
    """Group rows by their name and quantity, keeping simulated ones apart, and chart each group against the date."""
    groups = grouped(rows, lambda row: (row.name, row.simulated, row.quantity)).values()
    return [(group, lay_out_chart([(row.day, row.value, row.U) for row in group])) for group in groups]


def download_history_table(request: WebRequest) -> Response:
    """Send one of the history's tables as a CSV file."""
    name = request.path_params["table"]
    if name not in service.TITLES:
        raise NotFound(Notice("no-such-table", "There is no such table."))
    return download(name, "csv", service.as_file(_history_for(request), name, ".csv"))
