"""How far each run or bottle of a lot lies from the lot's value, as a table that every display shows."""

from collections.abc import Sequence
from typing import NamedTuple

from harned.analysis.values import Value
from harned.measurements import quantity_type
from harned.measurements.formatting import rows_by_name

BY_RUN_NOTE = (
    "The table gives the difference of each run or bottle from the mean, multiplied by 1000. τ is their scatter beyond"
    " their own uncertainties, on the same scale. It is added to the budget. A Birge ratio near 1 or below means that"
    " they agree."
)


class TextTable(NamedTuple):
    """A table's header and its rows."""

    header: list[str]
    rows: list[list[str]]


def by_run_table(values: Sequence[Value]) -> TextTable:
    """Tabulate a lot's mean, each run's distance from it, τ and the Birge ratio, with a column for each temperature."""
    distances = [
        {share.name: f"{(share.value.value - mean.value.value) * 1000:+.2f}" for share in mean.runs} for mean in values
    ]
    decimals = quantity_type(values[0]).decimals
    rows = [
        [f"mean {quantity_type(values[0]).symbol}", *(f"{mean.value.value:.{decimals}f}" for mean in values)],
        *rows_by_name(distances, missing="–"),
        ["τ", *(f"{mean.tau * 1000:.2f}" for mean in values)],
        ["Birge ratio", *("–" if mean.birge is None else f"{mean.birge:.2f}" for mean in values)],
    ]
    return TextTable(header=["t / °C", *(f"{mean.t_C:g}" for mean in values)], rows=rows)
