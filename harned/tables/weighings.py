"""Reads the table of what was really weighed."""

from pathlib import Path

from harned.analysis.observation import grouped
from harned.analysis.weighings import Weighing, plain_name
from harned.calculators.contradictions import contradictory_weighings
from harned.calculators.solutions import Solutions
from harned.chemistry.catalogue import Catalogue
from harned.errors import InputError
from harned.notices import Notice
from harned.tables.answers import NO_ANSWERS, Answers
from harned.tables.contents import Table
from harned.tables.layouts import WEIGHINGS
from harned.tables.table import read_table
from harned.tables.too_large import MAX_WEIGHINGS
from harned.tables.units import OF_SOLUTION, spelling_of


def read_weighings(
    path: Path, catalogue: Catalogue, warnings: list[Notice], sheet: str | None = None, answers: Answers = NO_ANSWERS
) -> Solutions:
    """Read a file of weighings, and return the solutions that they make. Doubts are added to `warnings`."""
    return solutions_in(read_table(WEIGHINGS, path, sheet, warnings, answers), catalogue)


def solutions_in(table: Table, catalogue: Catalogue) -> Solutions:
    """Check a table of weighings, and return the solutions that they make. Doubts become the table's warnings."""
    if len(table.rows) > MAX_WEIGHINGS:
        raise InputError(
            Notice(
                "table-too-large", "more than the limit of {limit} weighings", where=table.place, limit=MAX_WEIGHINGS
            )
        )
    table.refuse_two_spellings("solution")
    _check_rows(table)
    _check_names(table)
    _warn_of_unclear_stock(table)
    _warn_of_portions(table)
    weighings = [Weighing(row=number, **values) for number, values in table.rows]
    solutions = Solutions(weighings, catalogue, table.place)
    for warning in solutions.warnings:
        table.warn(warning)
    for contradiction in contradictory_weighings({"": solutions.weighings}):
        if not contradiction.facts.get("is_stock", True):  # tables have long had a column `lot`, which was ignored
            table.warn(contradiction)
        else:
            raise InputError(contradiction.within(table.place))
    return solutions


def _check_names(table: Table) -> None:
    """Refuse a row that shares its solution under another name than an earlier row does."""
    names: dict[str, str] = {}
    for number, values in table.rows:
        if name := values.get("shared_as"):
            first = names.setdefault(values["solution"], name)
            if plain_name(first) != plain_name(name):
                notice = Notice(
                    "solution-named-twice",
                    "solution {solution} is shared as {first} and as {name}",
                    action="give it one name",
                    field="shared_as",
                    solution=values["solution"],
                    first=first,
                    name=name,
                )
                raise table.refuse(number, notice)


def _check_rows(table: Table) -> None:
    """Refuse a weighing that lacks a required value, repeats an earlier one, or gives its stock in two ways."""
    first_rows: dict[tuple[object, ...], int] = {}
    for number, values in table.rows:
        if missing := [name for name in WEIGHINGS.required if name not in values]:
            raise table.refuse_missing(number, *missing)
        first_row = first_rows.setdefault(tuple(values[name] for name in WEIGHINGS.required), number)
        if first_row != number:
            notice = Notice(
                "duplicate-row",
                "a duplicate of row {first_row}",
                action="write two equal portions as their sum",
                first_row=first_row,
                solution=values["solution"],
            )
            raise table.refuse_duplicate(number, notice)
        if "stock_mol_kg" in values and "stock_molality" in values:
            notice = Notice(
                "stock-given-twice",
                "its stock is given twice",
                action="keep stock_mol_kg or stock_molality",
                field="stock_mol_kg",
                solution=values["solution"],
            )
            raise table.refuse(number, notice)


def _warn_of_unclear_stock(table: Table) -> None:
    """Warn of a column that is read as mol per kg of the stock, although its header does not say per kg of what."""
    for field in table.fields:
        is_clear = field.key in (field.header, field.answer) or spelling_of(field.header).endswith(tuple(OF_SOLUTION))
        if field.key == "stock_mol_kg" and not is_clear:
            notice = Notice(
                "stock-unit-assumed",
                "column '{header}' is taken as per kg of the stock; per kg of water is stock_molality",
                field="stock_mol_kg",
                header=field.header,
            )
            table.warn(notice)


def _warn_of_portions(table: Table) -> None:
    """Warn of a substance that has several rows in one solution: a spilled portion would be added like any other."""
    portions = grouped(table.rows, lambda row: (row.values["solution"], row.values["substance"]))
    for (solution, substance), rows in portions.items():
        if len(rows) > 1:
            notice = Notice(
                "portions-added",
                "rows {rows} are added up, as portions of {substance} in {solution}",
                action="if one was spilled or weighed twice, begin its row with #",
                rows=[row.number for row in rows],
                substance=substance,
                solution=solution,
            )
            table.warn(notice)
