"""Turns a campaign file into the form that edits its cells, temperatures and wording, and back."""

from collections.abc import Mapping
from typing import Any

from harned.config.lookup import find_key
from harned.errors import InputError
from harned.measurements import MEASUREMENTS, OWN_KEYS
from harned.notices import Notice
from harned.service import forms, primary_form
from harned.service.forms import Form, TomlTable

TEMPERATURES_KEY = "schedule.temperatures_C"
OPTIONAL_CELL_KEYS = ("m_acid", "m_base", "measurement", *OWN_KEYS)  # which only some measurements have
NAME_KEYS = ("stock", "solution")  # which the form of release 1.1.0 did not have
CELL_KEYS = ("name", "buffer", "m_Cl", *OPTIONAL_CELL_KEYS, *NAME_KEYS, "channels", "electrodes", "depth_mm")
MOST_ROWS = 203  # a campaign's 200 cells, and spare rows


def cell_field(row: int, key: str) -> str:
    """Return the name of the field for one key of a cell, such as `cells[2].m_Cl`. Rows are counted from 1."""
    return f"cells[{row}].{key}"


def cell_columns(cells: list[Mapping[str, Any]]) -> dict[str, str]:
    """Return the heading of each column of the form's table of cells, by its key.

    An optional key gets a column only if one of the cells has it, or names a measurement that has it.
    """
    keys_in_use = {key for cell in cells for key in cell}
    for name in {cell.get("measurement") for cell in cells} & MEASUREMENTS.keys():
        keys_in_use.update(key.name for key in MEASUREMENTS[str(name)].OWN_KEYS)
    headings = {}
    for key in CELL_KEYS:
        if key in OPTIONAL_CELL_KEYS and key not in keys_in_use:
            continue
        described = find_key(cell_field(1, key))
        headings[key] = f"{described.title} in {described.unit}" if described.unit else described.title
    return headings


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
        if key in NAME_KEYS and cell_field(row, key) not in form:
            continue
        try:
            forms.set_key(cell, key, _read_cell_key(form, row, key))
        except InputError as error:
            faults += error.notices
    return faults


def _read_cell_key(form: Form, row: int, key: str) -> object:
    """Return what the form gives for one key of a cell, in the type that the campaign file has for that key."""
    field = cell_field(row, key)
    text = form.get(field, "").strip()
    if key in ("name", "buffer", "measurement", *NAME_KEYS) or (key in OWN_KEYS and OWN_KEYS[key].choices):
        return text
    if key == "channels":
        return forms.read_whole_numbers(form, field)
    if key == "electrodes":
        return [label.strip() for label in text.split(",") if label.strip()]
    return forms.read_number(form, field)
