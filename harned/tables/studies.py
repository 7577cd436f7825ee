"""The tables of a homogeneity study, a stability study and a comparison."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from harned.analysis.observation import grouped
from harned.calculators import consensus, studies
from harned.errors import InputError
from harned.names import squashed
from harned.tables.columns import Column
from harned.tables.dates import parse_date
from harned.tables.header import Layout
from harned.tables.table import Table, read_table

DAYS_PER_MONTH = 365.25 / 12
MAX_LABS = 200

VALUE = Column("value", "result,pH,pwH0,pwH°,pa0,x", limits=(-1e12, 1e12))
BOTTLE = Column("bottle", "bottle no,bottle id,bottle number,unit,unit no,vial,ampoule")
REPLICATE = Column("replicate", "rep,repeat")
MONTHS = Column(
    "months",
    "month,time,t,age,storage,storage time",
    {"months": (1, 0), "month": (1, 0), "years": (12, 0)}
    | {unit: (days / DAYS_PER_MONTH, 0) for unit, days in (("days", 1), ("d", 1), ("weeks", 7))},
    (0, 1200),
    "months",
    needs_unit=True,
    meaning="the time in storage",
)
DATE = Column("date", "day,measured,date measured")
LAB = Column("lab", "laboratory,participant,institute,NMI")
U = Column("u", "uc,u c,standard uncertainty,u k=1", limits=(1e-12, 1e12))
EXPANDED = Column("U", "expanded uncertainty,U95,U k=2", limits=(1e-12, 1e12), capital=True)
K = Column("k", "coverage factor", limits=(1, 15))


LAYOUTS = {
    "homogeneity": Layout([BOTTLE, VALUE, REPLICATE], ["bottle", "value"]),
    "stability": Layout([MONTHS, DATE, VALUE, REPLICATE, BOTTLE], ["months or date", "value"]),
    "comparison": Layout([LAB, VALUE, U, EXPANDED, K], ["lab", "u or U", "value"]),
}


def read_study(kind: str, path: Path, sheet: str | None, warnings: list[str]) -> Table:
    table = read_table(LAYOUTS[kind], path, sheet, warnings)
    table.leave_out("no value", [number for number, row in table.rows if "value" not in row])
    if not (rows := [(number, row) for number, row in table.rows if "value" in row]):
        raise InputError(f"{table.where}: no row has a value")
    for number, row in rows:
        if missing := [name for name in LAYOUTS[kind].required if row.keys().isdisjoint(name.split(" or "))]:
            raise table.refuse(number, f"{missing[0]} is missing; fill in every row")
    return replace(table, rows=rows)


@contextmanager
def _blaming(table: Table) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{table.where}: {error}") from None


def read_homogeneity(path: Path, sheet: str | None = None) -> studies.Homogeneity:
    table = read_study("homogeneity", path, sheet, warnings := list[str]())
    table.refuse_two_spellings("bottle")
    bottles = grouped((row for _, row in table.rows), lambda row: str(row["bottle"]))
    with _blaming(table):
        return studies.homogeneity({name: [row["value"] for row in rows] for name, rows in bottles.items()}, warnings)


def read_stability(path: Path, shelf_months: float, sheet: str | None = None) -> studies.Stability:
    table = read_study("stability", path, sheet, warnings := list[str]())
    months = []
    for number, row in table.rows:
        key = "months" if "months" in table.keys else "date"
        try:
            months.append(row[key] if key == "months" else parse_date(row[key]).toordinal() / DAYS_PER_MONTH)
        except (KeyError, ValueError) as error:
            raise table.refuse(number, "months is missing" if key == "months" else str(error)) from None
    start = 0 if "months" in table.keys else min(months)
    points = [
        studies.Dated(months=x - start, value=row["value"]) for x, (_, row) in zip(months, table.rows, strict=True)
    ]
    with _blaming(table):
        return studies.stability(points, shelf_months, warnings)


def read_comparison(path: Path, method: str, left_out: Sequence[str], sheet: str | None = None) -> consensus.Consensus:
    table = read_study("comparison", path, sheet, warnings := list[str]())
    results, rows = [], dict[str, int]()
    for number, row in table.rows:
        if (earlier := rows.setdefault(squashed(row["lab"]), number)) != number:
            raise table.refuse(number, f"{row['lab']} has a result in row {earlier} already; give each laboratory one")
        if "u" not in row and "k" not in row:
            raise table.refuse(number, "U is an expanded uncertainty; add a column k, or give the standard one as u")
        results.append(consensus.Reported(row["lab"], row["value"], row.get("u") or row["U"] / row["k"]))
    if len(results) > MAX_LABS:
        raise InputError(f"{table.where}: more than the limit of {MAX_LABS} laboratories")
    with _blaming(table):
        return consensus.consensus(results, method, left_out, warnings)
