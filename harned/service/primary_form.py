"""The fields of a form that stand for the table [primary]. A form has them only if a cell needs a primary."""

from collections.abc import Iterable, Mapping
from typing import Any

from harned.analysis.primary import Primary
from harned.config.lookup import title_of_key
from harned.errors import InputError
from harned.measurements import differential
from harned.notices import Notice
from harned.service import forms
from harned.service.forms import Form, TomlTable

FIELDS = {f"primary.{key}": key for key in Primary.model_fields}
HINTS = {
    "primary.certificate": "a number of your own register needs no other field",
    "primary.values": "t / °C, pH and u = U/k, as in 25 6.864 0.001; 37 6.840 0.001",
    "primary.valid_until": "such as 2030-01-31",
    "primary.u_convention": "only if u includes it",
}


def labels() -> dict[str, tuple[str, str]]:
    """Return the title and the hint of each field, by the field's name."""
    return {field: (title_of_key(field), HINTS.get(field, "")) for field in FIELDS}


def primary_as_form(primary: Mapping[str, Any], measurements: Iterable[object]) -> dict[str, str]:
    """Return a table [primary] as the fields of a form, or no field if none of these measurements needs it."""
    if differential.NAME not in measurements:
        return {}
    form = {field: forms.format_field(primary.get(key) or None) for field, key in FIELDS.items()}
    form["primary.values"] = "; ".join(" ".join(map(forms.format_field, row)) for row in primary.get("values", []))
    return form


def read_primary(form: Form) -> dict[str, object]:
    """Return the keys of [primary] for which a form has fields. An emptied field gives its key's empty value."""
    keys: dict[str, object] = {key: form[field].strip() for field, key in FIELDS.items() if field in form}
    if "values" in keys:
        keys["values"] = _read_rows(form, "primary.values")
    if "u_convention" in keys:
        keys["u_convention"] = forms.read_number(form, "primary.u_convention") or 0
    return keys


def apply_primary(file_data: TomlTable, form: Form) -> None:
    """Put a form's primary into a campaign file's data. An emptied field removes its key."""
    for key, value in read_primary(form).items():
        file_data.setdefault("primary", {})
        forms.set_key(file_data["primary"], key, value or None)


def _read_rows(form: Form, field: str) -> list[list[float]]:
    """Return the rows of three numbers in a field. Semicolons part the rows, and spaces their numbers."""
    rows = []
    for text in filter(str.strip, form[field].split(";")):
        words = [word.rstrip(",") for word in text.split()]
        if len(words) != 3:
            raise InputError(
                Notice(
                    "malformed-points",
                    "'{typed}' is not a temperature, a pH and its u",
                    action="write them as in 25 6.864 0.001; 37 6.840 0.001",
                    field=field,
                    typed=text.strip()[: forms.QUOTED_CHARACTERS],
                )
            )
        rows.append([forms.read_number({field: word}, field) or 0 for word in words])
    return rows
