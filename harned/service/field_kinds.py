"""Tells which kind of field a key needs, and turns a key's value into that field's text and back."""

import datetime
import re
from collections.abc import Iterator, Mapping
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from harned.errors import InputError
from harned.keys import DescribedModel, describe_key
from harned.names import checked_text
from harned.notices import Notice
from harned.service import forms

Kind = Literal[
    "text",
    "paragraph",  # a text that may have several lines
    "number",
    "whole number",
    "text or whole number",
    "date",
    "tick",
    "choice",
    "numbers",
    "whole numbers",
    "names",  # one on each line
    "ticks",  # names, each of which has a tick
    "rows",  # of numbers, one on each line
    "named numbers",  # "name = number" on each line
    "named texts",  # "name = text" on each line
]

NUMBER_LIMIT = 1e15  # above any voltmeter's input resistance. The models have the real limits
YES_AND_NO = {"true": True, "false": False}

_KIND_OF_TYPE: dict[object, Kind] = {str: "text", float: "number", int: "whole number", datetime.date: "date"}
_KIND_OF_LIST: dict[object, Kind] = {str: "names", float: "numbers", int: "whole numbers", list: "rows"}


def _alternatives(annotation: Any) -> Iterator[Any]:
    """Yield each type that an annotation allows, without its `Annotated` wrappers."""
    if get_origin(annotation) is Annotated:
        yield from _alternatives(get_args(annotation)[0])
    elif get_origin(annotation) in (Union, UnionType):
        for member in get_args(annotation):
            yield from _alternatives(member)
    else:
        yield annotation


def choices_of(model: type[DescribedModel], name: str) -> dict[str, object]:
    """Return the values among which a key is chosen, by their texts. A key that takes any value has none."""
    choices: dict[str, object] = {}
    for alternative in _alternatives(model.model_fields[name].annotation):
        if get_origin(alternative) is Literal:
            choices |= {str(value): value for value in get_args(alternative)}
        elif alternative is bool:
            choices |= YES_AND_NO
    return choices


def kind_of(model: type[DescribedModel], name: str) -> Kind:
    """Return the kind of field for a key that holds no table. Raise KeyError for a type that no field can take."""
    field = model.model_fields[name]
    if field.annotation is bool:
        return "tick"
    if describe_key(model, name).among:
        return "ticks"
    if choices_of(model, name):
        return "choice"
    types = [alternative for alternative in _alternatives(field.annotation) if alternative is not NoneType]
    if types == [str, int]:
        return "text or whole number"
    if get_origin(types[0]) is dict:
        return "named numbers" if next(_alternatives(get_args(types[0])[1])) is float else "named texts"
    if get_origin(types[0]) is list:
        item = next(_alternatives(get_args(types[0])[0]))
        return _KIND_OF_LIST[get_origin(item) or item]
    if any(getattr(rule, "func", None) is checked_text for rule in field.metadata):
        return "paragraph"
    return _KIND_OF_TYPE[types[0]]


def as_text(kind: Kind, value: Any) -> str:
    """Return a key's value as the text of its field. None gives an empty field."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if kind in ("names", "ticks", "rows") and isinstance(value, list | tuple):
        return "\n".join(forms.format_field(line) for line in value)
    if isinstance(value, Mapping):
        return "\n".join(f"{name} = {forms.format_field(number)}" for name, number in value.items())
    return forms.format_field(list(value) if isinstance(value, tuple) else value)


def read_value(kind: Kind, field: str, text: str, choices: Mapping[str, object]) -> object:
    """Return the value that a field's text gives, which must not be empty. An error names the field."""
    if kind in ("tick", "choice"):
        return choices.get(text, text)  # the model refuses any other text, and lists the choices
    if kind == "number":
        return forms.read_number({field: text}, field, limit=NUMBER_LIMIT)
    if kind == "whole number" or (kind == "text or whole number" and text.isdecimal()):
        return forms.read_whole_number({field: text}, field)
    if kind == "date":
        return _read_date(field, text)
    if kind in ("numbers", "whole numbers", "rows"):  # a key's meaning shows them with TOML's brackets
        text = re.sub(r"\]\s*,?", "\n", text).replace("[", " ")
    if kind == "numbers":
        return forms.read_numbers({field: text}, field)
    if kind == "whole numbers":
        return forms.read_whole_numbers({field: text}, field)
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if kind in ("names", "ticks"):
        return lines
    if kind == "rows":  # a spreadsheet's cells are pasted with tabs, and may have decimal commas
        return [forms.read_numbers({field: line.replace("\t", ";")}, field) for line in lines]
    if kind == "named numbers":
        return dict(_read_named_number(field, line) for line in lines)
    if kind == "named texts":
        return dict(_read_named_text(field, line) for line in lines)
    return text


def _read_date(field: str, text: str) -> datetime.date:
    """Return the date that a text gives as year-month-day. No other order is taken, because it could be misread."""
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        raise InputError(Notice("not-a-date", "write it as year-month-day, such as 2027-03-31", field=field)) from None


def _read_named_number(field: str, line: str) -> tuple[str, float]:
    """Return the name and the number of a line "name = number"."""
    name, _, text = line.rpartition("=")
    number = forms.read_number({field: text}, field) if name.strip() else None
    if number is None:
        raise InputError(Notice("malformed-line", "write each line as name = number", field=field))
    return name.strip(), number


def _read_named_text(field: str, line: str) -> tuple[str, str]:
    """Return the name and the text of a line "name = text". The text may be in quotes, as TOML has it."""
    name, _, text = line.partition("=")
    text = text.strip().strip('"')
    if not name.strip() or not text:
        raise InputError(Notice("malformed-line", "write each line as name = text", field=field))
    return name.strip(), text
