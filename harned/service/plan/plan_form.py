"""Turns a campaign file into the form that edits its cells, temperatures and wording, and back."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from harned.config.campaign import Cell
from harned.errors import InputError
from harned.measurements import MEASUREMENTS, OWN_KEYS
from harned.notices import Notice
from harned.service import forms, primary_form
from harned.service.field_kinds import choices_of, kind_of, read_value
from harned.service.forms import Form, TomlTable
from harned.service.key_forms import KeyField, describe_form

TEMPERATURES_KEY = "schedule.temperatures_C"
USUAL_CELL_KEYS = ("name", "buffer", "m_Cl", "stock", "solution", "channels", "electrodes", "depth_mm")
# The form of release 1.1.0 had these. A row that is posted without one of them loses that key.
RELEASED_CELL_KEYS = ("name", "buffer", "m_Cl", "m_acid", "m_base", "channels", "electrodes", "depth_mm")
# In the order of the columns: what the cell holds, and then how it is connected.
CELL_KEYS = tuple(
    dict.fromkeys(
        ["name", "buffer", "m_Cl", "m_acid", "m_base", "measurement", *OWN_KEYS, *USUAL_CELL_KEYS, *Cell.model_fields]
    )
)
MOST_ROWS = 203  # a campaign's 200 cells, and spare rows


class CellColumns(NamedTuple):
    """The columns of the form's two tables of cells. The second table is folded away."""

    usual: list[KeyField]
    folded: list[KeyField]


def cell_field(row: int, key: str) -> str:
    """Return the name of the field for one key of a cell, such as `cells[2].m_Cl`. Rows are counted from 1."""
    return f"cells[{row}].{key}"


def cell_columns(cells: list[Mapping[str, Any]]) -> CellColumns:
    """Return a column for each key of a cell.

    A key is folded away unless it is usual, or one of the cells has it, or names a measurement that has it.
    """
    keys_shown = {*USUAL_CELL_KEYS, *(key for cell in cells for key in cell)}
    for name in {cell.get("measurement") for cell in cells} & MEASUREMENTS.keys():
        keys_shown.update(key.name for key in MEASUREMENTS[str(name)].OWN_KEYS)
    columns = sorted(describe_form(Cell, {}).fields, key=lambda column: CELL_KEYS.index(column.key))
    return CellColumns(
        usual=[column for column in columns if column.key in keys_shown],
        folded=[column for column in columns if column.key not in keys_shown],
    )


def plan_as_form(file_data: Mapping[str, Any]) -> dict[str, str]:
    """Return a campaign file's wording, temperatures and cells as the fields of a form."""
    form = forms.wording_as_form(file_data)
    measurements = [cell.get("measurement") for cell in file_data.get("cells", [])]
    form |= primary_form.primary_as_form(file_data.get("primary", {}), measurements)
    form[TEMPERATURES_KEY] = forms.format_field(file_data.get("schedule", {}).get("temperatures_C"))
    for row, cell in enumerate(file_data.get("cells", []), start=1):
        for key in CELL_KEYS:
            form[cell_field(row, key)] = forms.format_field(cell.get(key))
    return form


def apply_plan_form(file_data: TomlTable, form: Form) -> None:
    """Put a form's wording, temperatures and cells into a campaign file's data."""
    forms.apply_wording(file_data, form)
    primary_form.apply_primary(file_data, form)
    file_data.setdefault("schedule", {})
    forms.set_key(file_data["schedule"], "temperatures_C", forms.read_numbers(form, TEMPERATURES_KEY))
    _apply_cells(file_data["cells"], form)


def _apply_cells(cells: list[TomlTable], form: Form) -> None:
    """Change, add and remove cells as the form's rows say. A cell whose name was emptied is removed.

    The faults of all the rows are refused together.
    """
    cells_before = len(cells)
    emptied_rows = set()
    faults = []
    for row in range(1, MOST_ROWS + 1):
        if cell_field(row, "name") not in form:
            continue
        is_new = row > cells_before
        filled_keys = [key for key in CELL_KEYS if form.get(cell_field(row, key), "").strip()]
        if "name" in filled_keys:
            while row > len(cells):
                cells.append({})
            if "depth_mm" not in filled_keys and ((is_new and _needs_depth(form, row)) or "depth_mm" in cells[row - 1]):
                faults.append(Notice("value-missing", "is needed", field=cell_field(row, "depth_mm")))
            faults += _apply_row(cells[row - 1], form, row)
        elif not is_new:
            emptied_rows.add(row)
        elif filled_keys:
            faults.append(Notice("value-missing", "a new cell needs a name", field=cell_field(row, "name")))
    if faults:
        raise InputError(*faults)
    for row in range(len(cells), 0, -1):
        # A cell is empty if its spare row was passed over for a later one.
        if row in emptied_rows or not cells[row - 1]:
            del cells[row - 1]


def _needs_depth(form: Form, row: int) -> bool:
    """Say whether a row's cell is corrected for pressure, and so for the depth of its bubbler."""
    measurement = MEASUREMENTS.get(form.get(cell_field(row, "measurement"), "").strip())
    return measurement is None or measurement.CELL.needs_pressure


def _apply_row(cell: TomlTable, form: Form, row: int) -> list[Notice]:
    """Put one row of the form into a cell's table, and return a notice for each field that cannot be read."""
    faults = []
    for key in CELL_KEYS:
        typed = form.get(cell_field(row, key), "" if key in RELEASED_CELL_KEYS else None)
        if typed is None or typed == forms.format_field(cell.get(key)):
            continue
        try:
            forms.set_key(cell, key, _read_cell_key(key, cell_field(row, key), typed.strip()))
        except InputError as error:
            faults += error.notices
    return faults


def _read_cell_key(key: str, field: str, text: str) -> object:
    """Return the value that a field's text gives to a key of a cell, or None if the text is empty."""
    if not text:
        return None
    kind = kind_of(Cell, key)
    if kind == "names":  # a field in a table has only one line
        text = text.replace(",", "\n")
    return read_value(kind, field, text, choices_of(Cell, key))
