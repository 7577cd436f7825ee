"""Reads the numbers that an emf table's author has set aside, as far as they can be read. No value rests on them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from harned.analysis.observation import Observation
from harned.chemistry.catalogue import Catalogue
from harned.errors import InputError
from harned.measurements import filling_faults
from harned.tables.columns import SETTINGS
from harned.tables.contents import Table, TableRow
from harned.tables.labels import COMMENT
from harned.tables.long_rows import make_long_rows
from harned.tables.numbers import Value, is_missing
from harned.tables.rows.values import ColumnReader
from harned.tables.set_aside import SetAsideRow
from harned.tables.view import SheetView
from harned.tables.visits import nominal_temperatures

NEAR_K = 0.2  # a row this near to a temperature of the rows in use belongs to it
NOT_OF_AN_OBSERVATION = (SETTINGS, "simulated", "measurement")


def observations_set_aside(table: Table, used: Sequence[Observation], catalogue: Catalogue) -> list[Observation]:
    """Return the observations as they would be without the marks. Those that are in use anyway are not among them.

    They have the run that their row names. A row that cannot be read is passed over: it may be set aside for that.
    """
    if not table.set_aside:
        return []
    nominal_C = {observation.t_C: observation.t_nominal_C for observation in used}
    buffers = {observation.buffer.casefold(): observation.buffer for observation in used}
    in_use = {(observation.cell, observation.t_C, observation.emf_V) for observation in used}
    observations = []
    for row in table.set_aside.values():
        with suppress(InputError):
            for values in _long_values(table, row):
                name = catalogue.canonical(values["buffer"])
                values["buffer"] = buffers.get(name.casefold(), name)
                values.setdefault("t_nominal_C", _nominal_C(values["t_C"], nominal_C))
                observation = Observation.from_row({"m_Cl": 0} | values)
                is_new = (observation.cell, observation.t_C, observation.emf_V) not in in_use
                if is_new and not any(filling_faults(observation.filling)):
                    observations.append(observation)
    return observations


def _long_values(table: Table, row: SetAsideRow) -> Iterator[dict[str, Any]]:
    """Yield the values of each observation in one row. Raise InputError if it has one that cannot be read."""
    values = {}
    for index, field in row.fields.items():
        written = _without_marks(row.row.at(index), is_number=field.column.is_numeric)
        if not is_missing(written) and field.key not in NOT_OF_AN_OBSERVATION:
            values[field.key] = ColumnReader(field, "", [], ".,").parse(written).value
    fields = list(row.fields.values())
    alone = Table(table.layout, table.place, [], SheetView(), fields, rows=[TableRow(row.row.number, values)])
    for long_row in make_long_rows(alone):
        yield long_row.values


def _without_marks(value: Value, *, is_number: bool) -> Value:
    """Return a cell without a comment's mark, a line through it or, if it should be a number, its brackets."""
    if not isinstance(value, str):
        return value
    if comment := COMMENT.match(value):
        value = value[comment.end() :]
    value = value.replace("\u0336", "").strip(" ~")
    if is_number and value[:1] + value[-1:] in ("()", "[]"):
        return value[1:-1].strip()
    return value


def _nominal_C(t_C: float, nominal_C: dict[float, float]) -> float:
    """Return the nominal temperature of the nearest row in use, or one of its own if none is near."""
    nearest_C = min(nominal_C, key=lambda used_C: abs(used_C - t_C))
    if abs(nearest_C - t_C) < NEAR_K:
        return nominal_C[nearest_C]
    return nominal_temperatures([t_C])[t_C]
