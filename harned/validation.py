"""The base of everything that users write in TOML: unknown keys are errors, and errors name the remedy."""

import difflib
from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Any, Self, TypeVar, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import ErrorDetails

from harned.errors import InputError
from harned.names import checked_name, checked_text
from harned.notices import Notice, Words, joined
from harned.problems import word_problem

M = TypeVar("M", bound=BaseModel)

MAX_PROBLEMS = 20  # that one error lists
MAX_NUMBERS_AS_TEXT = 2000  # that one pass mends

# pydantic ends a location with one of these for a member of a union, or for the name of a dictionary's entry.
_NOT_KEYS = ("str", "int", "float", "bool", "[key]")


class InvalidValue(ValueError):
    """A validator raises this to refuse a value with coded notices.

    A notice's `field` is a key inside the table that is being validated, or empty for the value as a whole.
    `parse_model` puts the file and the table's own key in front.
    """

    def __init__(self, *notices: Notice) -> None:
        super().__init__("; ".join(notice.text for notice in notices))
        self.notices = notices


class SpelledInt(int):
    """A whole number that a file does not write plainly, such as 24_001 or 0x1F."""

    spelling: str


def _number_as_text(label: object) -> object:
    """Turn a whole number into text, as it is written, so that a label such as bottle 7 needs no quotation marks."""
    if isinstance(label, SpelledInt):
        return label.spelling
    return str(label) if type(label) is int else label


def _checked_label(label: str) -> str:
    """Check and tidy a label as a name is, but allow it to be empty."""
    return checked_name(label) if label else label


def _checked_span(span: list[float]) -> list[float]:
    """Return a range of two numbers unchanged, or refuse it if the first is not the lower."""
    if span[0] >= span[1]:
        raise InvalidValue(Notice("range-not-rising", "write the range as [lowest, highest]"))
    return span


Name = Annotated[str, AfterValidator(checked_name)]
Text = Annotated[str, AfterValidator(checked_text)]
Label = Annotated[  # a name that may be a bare number, or empty
    str,
    BeforeValidator(_number_as_text),
    AfterValidator(_checked_label),
    WithJsonSchema({"type": ["string", "integer"]}),
]
Span = Annotated[list[float], Field(min_length=2, max_length=2), AfterValidator(_checked_span)]


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return "did you mean …?" with the known word that is closest to `word`, or list them all if none is close.

    A known word that differs only after the last underscore, which is to say in its unit, is preferred.
    """
    candidates = list(known)
    stem = _without_unit(word)
    close = [candidate for candidate in candidates if stem and _without_unit(candidate) == stem]
    if not close:
        close = difflib.get_close_matches(word, candidates, n=1)
    if close:
        return f"did you mean {close[0]}?"
    return f"use one of {', '.join(candidates)}"


def _without_unit(key: str) -> str:
    """Return what stands before a key's last underscore, in lower case. It is empty if there is no underscore."""
    return key.rpartition("_")[0].lower()


class Model(BaseModel):
    """Checked data that cannot be changed. It refuses unknown keys, and never makes a number of a text."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        """Refuse every key that the model does not have, and suggest the key that may have been meant."""
        if not isinstance(data, dict):
            return data
        notices = [
            Notice(
                "unknown-key",
                "unknown key {key}: {suggestion}",
                field=key,
                key=key,
                suggestion=suggestion(key, cls.model_fields),
            )
            for key in data
            if key not in cls.model_fields
        ]
        if notices:
            raise InvalidValue(*notices)
        return data

    @classmethod
    def parse(cls, data: Any, source: object) -> Self:
        """Validate `data` as this model, or raise an InputError that blames `source`, a file or an option."""
        return parse_model(cls, data, source)

    def stored(self) -> dict[str, Any]:
        """Return every key, with the defaults, as the plain data that a record keeps."""
        return self.model_dump(mode="json")


def added_later(default: Any, **constraints: Any) -> Any:
    """Return the field of a key that release 1.1.0 did not have. It is stored only where it is not the default.

    Reviews and approvals hold digests of stored configuration. What does not use the key must keep its digest.
    """
    return Field(default, exclude_if=lambda value: value == default, **constraints)


def parse_model(model: type[M], data: object, source: object) -> M:
    """Validate `data` as `model`, or raise an InputError with one notice for each problem.

    `source` is the file or option to blame. Give a file as a Path, so that the page shows only its name.
    A whole number where text is meant, as in lot = 2026, is taken as that text.
    """
    try:
        return model.model_validate(data)
    except ValidationError as error:
        problems = error.errors()
    mended = data
    for problem in problems[:MAX_NUMBERS_AS_TEXT]:
        if _wants_number_as_text(problem):
            mended = _with_number_as_text(mended, problem["loc"])
    if mended != data:
        return parse_model(model, mended, source)
    notices = []
    for problem in problems[:MAX_PROBLEMS]:
        notices += _locate_problem(problem, source, model)
    raise InputError(*notices)


def _wants_number_as_text(problem: ErrorDetails) -> bool:
    """Return whether a problem is that a whole number stands for a text, or for a choice such as "1962"."""
    if problem["type"] == "literal_error":
        return f"'{problem['input']}'" in problem["ctx"]["expected"]
    return problem["type"] == "string_type"


def _with_number_as_text(data: Any, location: Sequence[int | str]) -> Any:
    """Return a copy of the data in which the value at this location, if it is a whole number, is text."""
    if not location:
        return _number_as_text(data)
    key = location[0]
    is_in_table = isinstance(data, dict) and key in data
    is_in_list = isinstance(data, list) and isinstance(key, int) and key < len(data)
    if not is_in_table and not is_in_list:
        return data
    changed = data.copy()
    changed[key] = _with_number_as_text(data[key], location[1:])
    return changed


def place_of_key(source: object, key: str) -> Words | str:
    """Return "file: key", to be the `where` of a notice. A part that is empty or None is left out."""
    parts = [part for part in (source, key) if part]
    return joined(parts, ": ") if parts else ""


def _locate_problem(problem: ErrorDetails, source: object, model: type[BaseModel]) -> list[Notice]:
    """Return the notices for one of pydantic's problems, each with its file and key, and with its form's field."""
    raised = problem.get("ctx", {}).get("error")
    notices = raised.notices if isinstance(raised, InvalidValue) else [word_problem(problem)]
    place = place_of_key(source, _dotted_key(problem["loc"]))
    located = []
    for notice in notices:
        location = _location_of_field(problem)
        if notice.field:
            location.append(notice.field)
        at_field = _with_home_of_key(notice, model).beside(_dotted_key(location))
        if notice.where:
            at_field = at_field.within(notice.where)
        located.append(at_field.within(place) if place else at_field)
    return located


def _with_home_of_key(notice: Notice, model: type[BaseModel]) -> Notice:
    """Return the notice of an unknown key with the table that it belongs in, if the file has such a key elsewhere."""
    if notice.code != "unknown-key":
        return notice
    key = notice.facts["key"]
    homes = [f"[{name}]" for name, table in _tables_under(model) if key in table.model_fields]
    if key in dict(_tables_under(model)):
        home = f"write [{key}] as a heading of its own"
    elif key in model.model_fields:
        home = "it belongs at the top of the file, above the first [heading]"
    elif len(homes) == 1:
        home = f"it belongs under {homes[0]}"
    else:
        return notice
    return notice.with_facts(suggestion=home)


def _tables_under(model: type[BaseModel]) -> Iterator[tuple[str, type[BaseModel]]]:
    """Yield the name and the model of each table directly under a model. A list of tables is named as [name]."""
    for name, field in model.model_fields.items():
        for candidate in (field.annotation, *get_args(field.annotation)):
            if isinstance(candidate, type) and issubclass(candidate, BaseModel):
                container: Any = get_origin(field.annotation)
                yield {list: f"[{name}]", dict: f"{name}.NAME"}.get(container, name), candidate


def _location_of_field(problem: ErrorDetails) -> list[int | str]:
    """Return the part of a problem's location that names a form's field.

    A list of numbers or texts is one field, so the position of its item is dropped. A table in a list keeps its own.
    """
    location = list(problem["loc"])
    if location and location[-1] in _NOT_KEYS:
        location.pop()
    if not isinstance(problem["input"], dict):
        while location and isinstance(location[-1], int):
            location.pop()
    return location


def _dotted_key(location: Sequence[int | str]) -> str:
    """Write pydantic's location as users name a key, counting from 1: ("cells", 1, "m_Cl") is cells[2].m_Cl."""
    key = ""
    for part in location:
        if isinstance(part, int):
            key += f"[{part + 1}]"
        elif key:
            key += f".{part}"
        else:
            key = part
    return key
