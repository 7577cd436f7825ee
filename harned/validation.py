"""The base of everything that users write in TOML: unknown keys are errors, and errors name the remedy."""

import difflib
from collections.abc import Iterable
from typing import Annotated, Any, Self, TypeVar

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

from harned.errors import InputError
from harned.names import checked_name, checked_text

M = TypeVar("M", bound=BaseModel)
Name = Annotated[str, AfterValidator(checked_name)]
Text = Annotated[str, AfterValidator(checked_text)]
Label = Annotated[  # a name that may be a bare number, or empty
    str,
    BeforeValidator(lambda given: str(given) if type(given) is int else given),
    AfterValidator(lambda text: text and checked_name(text)),
    WithJsonSchema({"type": ["string", "integer"]}),
]


def _ascending(span: list[float]) -> list[float]:
    if span[0] >= span[1]:
        raise ValueError("write the range as [lowest, highest]")
    return span


Span = Annotated[list[float], Field(min_length=2, max_length=2), AfterValidator(_ascending)]


def suggestion(word: str, known: Iterable[str]) -> str:
    known = list(known)
    stem = word.rpartition("_")[0].lower()
    other_unit = [key for key in known if stem and key.rpartition("_")[0].lower() == stem]
    close = other_unit or difflib.get_close_matches(word, known, n=1)
    return f"did you mean {close[0]}?" if close else f"use one of {', '.join(known)}"


class Model(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, data: Any) -> Any:
        if isinstance(data, dict) and (unknown := [key for key in data if key not in cls.model_fields]):
            raise ValueError("; ".join(f"unknown key {key}: {suggestion(key, cls.model_fields)}" for key in unknown))
        return data

    @classmethod
    def parse(cls, data: Any, source: object) -> Self:
        return parsed(cls, data, source)

    def stored(self) -> dict[str, Any]:
        return self.model_dump(mode="json")


def parsed(model: type[M], data: object, source: object) -> M:
    """`source` is the file or option to blame."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InputError("\n".join(_explain(problem, source) for problem in error.errors()[:20])) from None


def _explain(problem: Any, source: object) -> str:
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in problem["loc"])
    message = problem["msg"].removeprefix("Value error, ").replace("Input should be", "must be")
    if problem["type"] == "missing":
        message = "is missing; add it"
    elif problem["type"] != "value_error" and not isinstance(problem["input"], dict | list):
        message += f", not {problem['input']!r}"
        if problem["type"] in ("float_type", "int_type"):
            message += "; write a bare number with a decimal point, in the unit that the key names"
    return ": ".join(str(part) for part in (source, key.lstrip("."), message) if part)
