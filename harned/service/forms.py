"""Reads numbers and a certificate's wording from the fields of a form.

A field that stands for a key of the campaign file has that key's name, so that an error finds its way back to it.
"""

import math
import re
from collections.abc import Mapping, MutableMapping
from typing import Any

from harned.config.lookup import title_of_key
from harned.errors import InputError
from harned.measurements.traceability import TRACEABILITY_KEYS
from harned.notices import Notice

Form = Mapping[str, str]  # what was typed, by the name of the field
TomlTable = MutableMapping[str, Any]

WORDING_KEYS = (
    "material.lot",
    "material.bottle",
    "material.drying",
    "material.preparation",
    "material.intended_use",
    "material.storage",
    "laboratory.name",
    "laboratory.address",
    "laboratory.country",
    "laboratory.hcl_batch",
    *(f"laboratory.{key}" for key in TRACEABILITY_KEYS.values()),
)
COUNTRY_KEY = "laboratory.country"
NUMBER_LIMIT = 1e9  # a number is smaller than this, whatever its sign
QUOTED_CHARACTERS = 40  # of what was typed in place of a number


def read_number(form: Form, field: str, limit: float = NUMBER_LIMIT) -> float | None:
    """Return the number in a field, or None if the field is empty. A comma is taken as a decimal mark."""
    text = form.get(field, "").strip()
    if not text:
        return None
    return _parse_number(text, field, limit)


def read_whole_number(form: Form, field: str) -> int | None:
    """Return the whole number in a field, or None if the field is empty."""
    text = form.get(field, "").strip()
    if not text:
        return None
    return _parse_whole_number(text, field)


def read_numbers(form: Form, field: str) -> list[float]:
    """Return the numbers in a field, which spaces, commas or semicolons separate.

    If there is a semicolon, every comma is a decimal mark. If there is none, a comma that could be either is refused.
    """
    text = form.get(field, "").strip()
    if ";" not in text:
        _refuse_doubtful_comma(text, field)
        text = text.replace(",", " ")
    return [_parse_number(word, field) for word in re.findall(r"[^\s;]+", text)]


def read_whole_numbers(form: Form, field: str) -> list[int]:
    """Return the whole numbers in a field, which spaces, commas or semicolons separate."""
    return [_parse_whole_number(word, field) for word in re.findall(r"[^\s;,]+", form.get(field, ""))]


def _refuse_doubtful_comma(text: str, field: str) -> None:
    """Refuse a comma between two digits that may be a decimal mark, as in "25, 37,5" or "37,5".

    In a list such as "5,10,15", which has several commas and no space, they are separators.
    """
    digits = re.search(r"(\d+),(\d+)", text)
    if digits and (" " in text or text.count(",") == 1):
        raise InputError(
            Notice(
                "doubtful-comma",
                "is {left},{right} one number or two? Write {left}.{right}, or {left}, {right}",
                field=field,
                left=digits[1],
                right=digits[2],
            )
        )


def _parse_number(text: str, field: str, limit: float = NUMBER_LIMIT) -> float:
    """Return the number that the text spells, with a decimal point or comma. Refuse nan, and one that is huge."""
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    if math.isnan(number) or abs(number) >= limit:
        raise InputError(
            Notice("not-a-number", "'{typed}' is not a number", field=field, typed=text[:QUOTED_CHARACTERS])
        )
    return number


def _parse_whole_number(text: str, field: str) -> int:
    """Return the whole number that the text spells. Refuse one that is huge."""
    try:
        number = int(text)
    except ValueError:
        number = None
    if number is None or abs(number) >= NUMBER_LIMIT:
        raise InputError(
            Notice("not-a-whole-number", "'{typed}' is not a whole number", field=field, typed=text[:QUOTED_CHARACTERS])
        )
    return number


def format_field(value: object) -> str:
    """Return a value of a campaign file as the text of a form's field. None gives an empty field."""
    if value is None:
        return ""
    if isinstance(value, list):
        return ", ".join(format_field(item) for item in value)
    if isinstance(value, float):
        return f"{value:.12g}"
    return str(value)


def set_key(table: TomlTable, key: str, value: object) -> None:
    """Set a key of a TOML table, or remove the key if the value is empty.

    A value that has not changed is left alone, so that it keeps its spelling and its comment.
    """
    if value in ("", None, []):
        table.pop(key, None)
    elif format_field(table.get(key)) != format_field(value):
        table[key] = value


def filled_fields(form: Form) -> dict[str, str]:
    """Return the form without the fields that were left empty."""
    return {field: text for field, text in form.items() if text.strip()}


def wording_titles() -> dict[str, str]:
    """Return the label of each field of the certificate's wording, by the field's name."""
    return {key: title_of_key(key) for key in WORDING_KEYS}


def wording_as_form(file_data: Mapping[str, Any]) -> dict[str, str]:
    """Return the certificate's wording that a campaign file holds, as the fields of a form."""
    form = {}
    for field in WORDING_KEYS:
        table, key = field.split(".")
        form[field] = format_field(file_data.get(table, {}).get(key))
    return form


def with_country_checked(form: Form) -> Form:
    """Return a form with any country in capitals. Refuse one that is not two letters."""
    if COUNTRY_KEY not in form:
        return form
    if not re.fullmatch(r"\s*([A-Za-z]{2})?\s*", form[COUNTRY_KEY]):
        raise InputError(Notice("bad-country", "give its two letters, such as NZ", field=COUNTRY_KEY))
    return {**form, COUNTRY_KEY: form[COUNTRY_KEY].upper()}


def apply_wording(file_data: TomlTable, form: Form) -> None:
    """Put a form's wording for the certificate into a campaign file's data.

    An empty field removes its key. A key for which the form has no field stays as it is.
    """
    form = with_country_checked(form)
    for field in WORDING_KEYS:
        if field not in form:
            continue
        text = form[field].replace("\r\n", "\n").strip()
        table, key = field.split(".")
        if text or table in file_data:
            file_data.setdefault(table, {})
            set_key(file_data[table], key, text)
