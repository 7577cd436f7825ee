"""Shows how a table is read, before anything is stored."""

from pathlib import Path
from typing import Any, NamedTuple

from harned.chemistry.catalogue import Catalogue
from harned.config.choices import Choices
from harned.errors import InputError
from harned.notices import Notice, Words
from harned.outputs import Output, OutputWithWarnings
from harned.service.judge.answers import NO_ANSWERS, Answers
from harned.tables import emf, studies, weighings
from harned.tables.columns import Field
from harned.tables.contents import Table
from harned.tables.kinds import read_any_table
from harned.tables.layouts import LAYOUTS
from harned.tables.units import SAME
from harned.tables.view import SheetView
from harned.tables.wide import Place

ROWS_SHOWN = 5


class ColumnRead(Output):
    """Says what one column of a table was taken for."""

    header: str
    read_as: str
    unit: str  # in words: what was done to its numbers


class Inspection(OutputWithWarnings):
    """Says how a table was read: its kind, its columns, the rows that were used, and what was assumed."""

    where: Notice
    kind: str
    columns: list[ColumnRead]
    ignored: list[str]
    rows: int
    left_out: dict[str, list[int]]  # by the reason
    first_rows: list[dict[str, str | float]]  # as they were understood
    assumptions: list[Notice]
    warnings: list[Notice]


class _Preview(NamedTuple):
    """Holds a table that has been read, its first rows as they were understood, and what was assumed of it."""

    table: Table
    first_rows: list[dict[str, Any]]
    assumptions: list[Notice]


def inspect(
    path: Path,
    sheet: str | None = None,
    settings: str | Path | None = None,
    kind: str = "",
    answers: Answers = NO_ANSWERS,
    view: SheetView | None = None,
) -> Inspection:
    """Read a table as any command would, and report how it was understood. Without a `kind`, its header tells that.

    A `view` is filled in as far as the reading gets.
    """
    if kind and kind not in LAYOUTS:
        raise InputError(Notice("unknown-choice", "--kind takes one of {choices}", choice=kind, choices=list(LAYOUTS)))
    catalogue = Choices(settings).catalogue
    table = read_any_table(kind, path, sheet, answers, view)
    kind = table.layout.kind
    if kind == "emf":
        preview = _preview_emfs(table, catalogue)
    elif kind == "weighings":
        preview = _preview_weighings(table, catalogue)
    else:
        preview = _preview_study(table)
    table = preview.table
    rows_left_out = {number for numbers in table.left_out.values() for number in numbers}
    rows_used = {row.number for row in table.rows} - rows_left_out
    return Inspection(
        where=Notice("table-place", "{place}", place=table.place),
        kind=kind,
        columns=[_describe_column(field) for field in table.fields],
        ignored=table.ignored,
        rows=len(rows_used),
        left_out=table.left_out,
        first_rows=[_without_blanks(row) for row in preview.first_rows],
        assumptions=preview.assumptions,
        warnings=table.warnings,
    )


def _preview_emfs(table: Table, catalogue: Catalogue) -> _Preview:
    """Check an emf table. Its first observations are shown with the keys that it has, and those that all must have."""
    emf_table = emf.observations_in(table, catalogue)
    keys = {*table.layout.required, "t_nominal_C", *emf_table.table.keys}
    first_rows = []
    for observation in emf_table.observations[:ROWS_SHOWN]:
        first_rows.append({key: value for key, value in observation.as_row().items() if key in keys})
    assumptions = []
    if "p_Pa" in keys:
        assumptions.append(Notice("emfs-as-read", "the emfs are as read, and are corrected here to 1 atm of hydrogen"))
        if "depth_mm" not in keys:
            assumptions.append(Notice("depth-assumed", "the bubbler's depth is taken as 0 mm"))
    unless = Words(terminal="--volts says otherwise", page="you say otherwise below")
    assumptions.append(Notice("volts-assumed", "the volts are absolute, unless {unless}", unless=unless))
    assumptions.append(Notice("chloride-is-total", "m_Cl is the total, per kg of water"))
    return _Preview(emf_table.table, first_rows, assumptions)


def _preview_weighings(table: Table, catalogue: Catalogue) -> _Preview:
    """Make up the solutions of a table of weighings, for the sake of their warnings and refusals."""
    first_rows = [row.values for row in table.rows[:ROWS_SHOWN]]
    weighings.solutions_in(table, catalogue)
    in_air = Notice("masses-in-air", "the masses are what the balance showed, and are corrected here for buoyancy")
    return _Preview(table, first_rows, assumptions=[in_air])


def _preview_study(table: Table) -> _Preview:
    """Check the table of a study or a comparison, of which nothing is assumed."""
    table = studies.results_in(table)
    return _Preview(table, first_rows=[row.values for row in table.rows[:ROWS_SHOWN]], assumptions=[])


def _without_blanks(row: dict[str, Any]) -> dict[str, Any]:
    """Return a row without the keys whose value is None."""
    return {key: value for key, value in row.items() if value is not None}


def _describe_column(field: Field) -> ColumnRead:
    """Say what a column was taken for and in what unit. An emf of a wide table has its temperature, visit and pair."""
    read_as = field.column.name
    place = field.key
    if place == read_as.capitalize():  # an expanded uncertainty
        read_as = place
    if isinstance(place, Place):
        if place.t_C is not None:
            read_as += f" at {place.t_C or 0:g} °C"  # −0.0 is printed as 0
        if place.visit > 1:
            read_as += f", visit {place.visit}"
        if place.pair > 1:
            read_as += f", pair {place.pair}"
    return ColumnRead(header=field.header, read_as=read_as, unit=_describe_unit(field))


def _describe_unit(field: Field) -> str:
    """Say how a column's numbers are brought to our unit: as they are, by a factor and offset, or value by value."""
    our_unit = field.column.unit
    if field.unit is None:  # the header states none
        if not our_unit:
            return ""
        if field.column.needs_unit:
            return "as each value says"
        return f"as each value says, or else {our_unit}"
    if field.unit == SAME:
        return our_unit
    factor, offset = field.unit
    conversion = f"× {factor:.7g}"
    if offset:
        conversion += f" {offset:+.7g}"
    if our_unit:
        conversion += f", to give {our_unit}"
    return conversion
