"""Reads the tables of a homogeneity study, a stability study and a comparison."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from harned.calculators import consensus, studies
from harned.errors import InputError
from harned.names import comparable_name
from harned.notices import Notice
from harned.tables.answers import NO_ANSWERS, Answers
from harned.tables.columns import Column, Unit
from harned.tables.dates import parse_date
from harned.tables.header import Layout, alternatives
from harned.tables.table import Table, TableRow, read_table

DAYS_PER_MONTH = 365.25 / 12
MAX_LABS = 200

TO_MONTHS: dict[str, Unit] = {
    "months": (1, 0),
    "month": (1, 0),
    "years": (12, 0),
    "days": (1 / DAYS_PER_MONTH, 0),
    "d": (1 / DAYS_PER_MONTH, 0),
    "weeks": (7 / DAYS_PER_MONTH, 0),
}
VALUE = Column("value", "result,pH,pwH0,pwH°,pa0,x", limits=(-1e12, 1e12))
BOTTLE = Column("bottle", "bottle no,bottle id,bottle number,unit,unit no,vial,ampoule")
REPLICATE = Column("replicate", "rep,repeat")
MONTHS = Column(
    "months",
    "month,time,t,age,storage,storage time",
    units=TO_MONTHS,
    limits=(0, 1200),
    unit="months",
    needs_unit=True,
    meaning="the time in storage",
)
DATE = Column("date", "day,measured,date measured")
LAB = Column("lab", "laboratory,participant,institute,NMI")
STANDARD_UNCERTAINTY = Column("u", "uc,u c,standard uncertainty,u k=1", limits=(1e-12, 1e12))
EXPANDED_UNCERTAINTY = Column("U", "expanded uncertainty,U95,U k=2", limits=(1e-12, 1e12), case_sensitive=True)
COVERAGE_FACTOR = Column("k", "coverage factor", limits=(1, 15))

LAYOUTS = {
    "homogeneity": Layout([BOTTLE, VALUE, REPLICATE], required=["bottle", "value"]),
    "stability": Layout([MONTHS, DATE, VALUE, REPLICATE, BOTTLE], required=["months or date", "value"]),
    "comparison": Layout(
        [LAB, VALUE, STANDARD_UNCERTAINTY, EXPANDED_UNCERTAINTY, COVERAGE_FACTOR], required=["lab", "u or U", "value"]
    ),
}


def read_study(
    kind: str, path: Path, sheet: str | None, warnings: list[Notice], answers: Answers = NO_ANSWERS
) -> Table:
    """Read a table of one of the kinds in LAYOUTS. Leave out the rows without a value, and refuse incomplete ones."""
    layout = LAYOUTS[kind]
    table = read_table(layout, path, sheet, warnings, answers)
    table.leave_out("no value", [row.number for row in table.rows if "value" not in row.values])
    rows = [row for row in table.rows if "value" in row.values]
    if not rows:
        raise InputError(Notice("table-empty", "no row has a value", where=table.place))
    for row in rows:
        for requirement in layout.required:
            columns = alternatives(requirement)
            if not any(column in row.values for column in columns):
                notice = Notice(
                    "value-missing",
                    "{columns} is missing",
                    action="fill in every row",
                    field=columns[0],
                    columns=requirement,
                )
                raise table.refuse(row.number, notice)
    return replace(table, rows=rows)


@contextmanager
def _naming_table_in_errors(table: Table) -> Iterator[None]:
    """Put the table's file and sheet before any InputError that the block raises."""
    try:
        yield
    except InputError as error:
        raise InputError(*(notice.within(table.place) for notice in error.notices)) from None


def read_homogeneity(path: Path, sheet: str | None = None, answers: Answers = NO_ANSWERS) -> studies.Homogeneity:
    """Read a table of values by bottle, and return the homogeneity study's result."""
    table = read_study("homogeneity", path, sheet, [], answers)
    table.refuse_two_spellings("bottle")
    values_by_bottle: dict[str, list[float]] = {}
    for row in table.rows:
        values_by_bottle.setdefault(row.values["bottle"], []).append(row.values["value"])
    with _naming_table_in_errors(table):
        return studies.homogeneity(values_by_bottle, table.warnings)


def read_stability(
    path: Path, shelf_months: float, sheet: str | None = None, answers: Answers = NO_ANSWERS
) -> studies.Stability:
    """Read a table of values by months in storage or by date, and return the stability study's result.

    Dates count from the earliest. They are used only if there is no column of months.
    """
    table = read_study("stability", path, sheet, [], answers)
    if "months" in table.keys:
        times_months = [_months_in_storage(table, row) for row in table.rows]
        start_months = 0.0
    else:
        times_months = [_date_in_months(table, row) for row in table.rows]
        start_months = min(times_months)
    points = [
        studies.Dated(months=time_months - start_months, value=row.values["value"])
        for time_months, row in zip(times_months, table.rows, strict=True)
    ]
    with _naming_table_in_errors(table):
        return studies.stability(points, shelf_months, table.warnings)


def _months_in_storage(table: Table, row: TableRow) -> float:
    """Return the value in a row's column of months, and refuse a row that has none."""
    if "months" not in row.values:
        raise table.refuse(row.number, Notice("value-missing", "months is missing", field="months"))
    months: float = row.values["months"]
    return months


def _date_in_months(table: Table, row: TableRow) -> float:
    """Return a row's date as average months since the calendar began, and refuse one that is no clear date."""
    try:
        days: int = parse_date(row.values["date"]).toordinal()
    except ValueError as error:
        raise table.refuse(row.number, Notice("bad-date", "{reason}", field="date", reason=str(error))) from None
    return days / DAYS_PER_MONTH


def read_comparison(
    path: Path, method: str, left_out: Sequence[str], sheet: str | None = None, answers: Answers = NO_ANSWERS
) -> consensus.Consensus:
    """Read a table with one result for each laboratory, and return their consensus by this method.

    `left_out` names the laboratories that do not count towards the consensus.
    """
    table = read_study("comparison", path, sheet, [], answers)
    reported = []
    first_rows: dict[str, int] = {}
    for row in table.rows:
        lab = row.values["lab"]
        first_row = first_rows.setdefault(comparable_name(lab), row.number)
        if first_row != row.number:
            notice = Notice(
                "duplicate-row",
                "{lab} has a result in row {first_row} already",
                action="give each laboratory one",
                field="lab",
                lab=lab,
                first_row=first_row,
            )
            raise table.refuse(row.number, notice)
        reported.append(consensus.Reported(lab, row.values["value"], _standard_uncertainty(table, row)))
    if len(reported) > MAX_LABS:
        raise InputError(
            Notice("table-too-large", "more than the limit of {limit} laboratories", where=table.place, limit=MAX_LABS)
        )
    with _naming_table_in_errors(table):
        return consensus.consensus(reported, method, left_out, table.warnings)


def _standard_uncertainty(table: Table, row: TableRow) -> float:
    """Return a row's standard uncertainty: its u, or else U / k. Refuse a U without its coverage factor k."""
    values: dict[str, float] = row.values
    if "u" in values:
        return values["u"]
    if "k" not in values:
        notice = Notice(
            "coverage-factor-missing",
            "U is an expanded uncertainty",
            action="add a column k, or give the standard one as u",
            field="k",
        )
        raise table.refuse(row.number, notice)
    return values["U"] / values["k"]
