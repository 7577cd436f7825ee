"""The part of a form that stands for the table [primary]. A form shows it only if a cell needs a primary."""

from collections.abc import Iterable, Mapping
from typing import Any

from harned.config.campaign import SettingsFile
from harned.measurements import differential
from harned.service.forms import Form, TomlTable
from harned.service.key_forms import KeyGroup, apply_form, describe_form


def primary_group(file_data: Mapping[str, Any]) -> KeyGroup:
    """Return the form of a file's table [primary]."""
    return describe_form(SettingsFile, file_data, wanted=lambda name, _: name.partition(".")[0] == "primary")


def primary_as_form(primary: Mapping[str, Any], measurements: Iterable[object]) -> dict[str, str]:
    """Return a table [primary] as the fields of a form, or no field if none of these measurements needs it."""
    return primary_group({"primary": primary}).initial() if differential.NAME in measurements else {}


def apply_primary(file_data: TomlTable, form: Form) -> None:
    """Put a form's primary into a file's data."""
    apply_form(primary_group(file_data), file_data, form)
