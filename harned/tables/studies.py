"""Reads the tables of a homogeneity study, a stability study and a comparison."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path

from harned.calculators import consensus, studies
from harned.errors import InputError
from harned.names import comparable_name
from harned.notices import Notice
from harned.tables.answers import NO_ANSWERS, Answers
from harned.tables.columns import alternatives
from harned.tables.contents import Table, TableRow
from harned.tables.layouts import COMPARISON, HOMOGENEITY, LAYOUTS
from harned.tables.table import read_table
from harned.tables.too_large import MAX_LABS
from harned.tables.units import DAYS_PER_MONTH
from harned.tables.view import SheetView


def read_study(
    kind: str,
    path: Path,
    sheet: str | None,
    warnings: list[Notice],
    answers: Answers = NO_ANSWERS,
    view: SheetView | None = None,
) -> Table:
    """Read the table of a study or a comparison, with one row for each result."""
    return results_in(read_table(LAYOUTS[kind], path, sheet, warnings, answers, view))


def results_in(table: Table) -> Table:
    """Return a table with one row for each result. Leave out the rows without one, and refuse incomplete ones."""
    rows = []
    without_value = []
    for number, values in table.rows:
        common = {key: value for key, value in values.items() if isinstance(key, str)}
        own = [common] if "value" in common else []
        own += [common | {"value": value} for key, value in values.items() if key not in common]
        rows += [TableRow(number, result) for result in own]
        if not own:
            without_value.append(number)
    table.leave_out("no value", without_value)
    if not rows:
        raise InputError(Notice("table-empty", "no row has a value", where=table.place))
    table = replace(table, rows=rows)
    for requirement in table.layout.required:
        name = next((name for name in alternatives(requirement) if name in table.keys), requirement)
        for row in rows:
            if name not in row.values:
                raise table.refuse_missing(row.number, name)
    if table.layout is HOMOGENEITY:
        table.refuse_two_spellings("bottle")
    if table.layout is COMPARISON:
        _check_laboratories(table)
    return table


def _check_laboratories(table: Table) -> None:
    """Refuse a comparison with two results of one laboratory, or with too many laboratories."""
    first_rows: dict[str, int] = {}
    for row in table.rows:
        lab = row.values["lab"]
        first_row = first_rows.setdefault(comparable_name(lab), row.number)
        if first_row != row.number:
            notice = Notice(
                "duplicate-row",
                "{lab} has a result in row {first_row} already",
                action="give each laboratory one result",
                field="lab",
                lab=lab,
                first_row=first_row,
            )
            raise table.refuse_duplicate(row.number, notice)
    if len(table.rows) > MAX_LABS:
        raise InputError(
            Notice("table-too-large", "more than the limit of {limit} laboratories", where=table.place, limit=MAX_LABS)
        )


@contextmanager
def _naming_table_in_errors(table: Table) -> Iterator[None]:
    """Put the table's file and sheet before any InputError that the block raises."""
    try:
        yield
    except InputError as error:
        raise InputError(*(notice.within(table.place) for notice in error.notices)) from None


def read_homogeneity(
    path: Path, sheet: str | None = None, answers: Answers = NO_ANSWERS, view: SheetView | None = None
) -> studies.Homogeneity:
    """Read a table of values by bottle, and return the homogeneity study's result. A `view` is filled in."""
    table = read_study("homogeneity", path, sheet, [], answers, view)
    values_by_bottle: dict[str, list[float]] = {}
    for row in table.rows:
        values_by_bottle.setdefault(row.values["bottle"], []).append(row.values["value"])
    with _naming_table_in_errors(table):
        return studies.homogeneity(values_by_bottle, table.warnings)


def read_stability(
    path: Path,
    shelf_months: float,
    sheet: str | None = None,
    answers: Answers = NO_ANSWERS,
    view: SheetView | None = None,
) -> studies.Stability:
    """Read a table of values by months in storage or by date, and return the stability study's result.

    Dates count from the earliest. They are used only if there is no column of months. A `view` is filled in.
    """
    table = read_study("stability", path, sheet, [], answers, view)
    if "months" in table.keys:
        times_months = [row.values["months"] for row in table.rows]
        start_months = 0.0
    else:
        times_months = [date.fromisoformat(row.values["date"]).toordinal() / DAYS_PER_MONTH for row in table.rows]
        start_months = min(times_months)
    points = [
        studies.Dated(months=time_months - start_months, value=row.values["value"])
        for time_months, row in zip(times_months, table.rows, strict=True)
    ]
    with _naming_table_in_errors(table):
        return studies.stability(points, shelf_months, table.warnings)


def read_comparison(
    path: Path,
    method: str,
    left_out: Sequence[str],
    sheet: str | None = None,
    answers: Answers = NO_ANSWERS,
    view: SheetView | None = None,
) -> consensus.Consensus:
    """Read a table with one result for each laboratory, and return their consensus by this method.

    `left_out` names the laboratories that do not count towards the consensus. Nor does one whose name begins with a
    minus, as in the files of the NIST Consensus Builder. A `view` is filled in.
    """
    table = read_study("comparison", path, sheet, [], answers, view)
    reported = [consensus.Reported(values["lab"], values["value"], values["u"]) for _, values in table.rows]
    marked = [result.lab for result in reported if result.lab.startswith(("-", "−"))]
    if 0 < len(marked) < len(reported):
        notice = Notice(
            "labs-marked-left-out",
            "the minus before {labs} is taken to mean that the result is left out of the reference value",
            field="lab",
            labs=marked,
        )
        table.warn(notice)
        left_out = [*left_out, *marked]
    with _naming_table_in_errors(table):
        return consensus.consensus(reported, method, left_out, table.warnings)
