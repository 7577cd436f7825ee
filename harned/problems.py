"""Words what pydantic has found wrong with a value, and how to write it instead."""

import re
from datetime import date, time
from decimal import Decimal

from pydantic_core import ErrorDetails

from harned.notices import Notice

# What a value must be, by the type of pydantic's error.
_EXPECTED_TYPES = {
    "bool_type": "a valid boolean",
    "date_type": "a valid date",
    "datetime_type": "a valid datetime",
    "dict_type": "a valid dictionary",
    "model_type": "a valid dictionary",
    "list_type": "a valid list",
    "tuple_type": "a valid tuple",
    "string_type": "a valid string",
    "finite_number": "a finite number",
}
_EXPECTED_NUMBERS = {"float_type": "a valid number", "int_type": "a valid integer"}
# How a value must compare with a bound, by the name of the bound.
_RELATIONS = {
    "gt": "greater than",
    "ge": "greater than or equal to",
    "lt": "less than",
    "le": "less than or equal to",
}


def word_problem(problem: ErrorDetails) -> Notice:
    """Return a notice that says what is wrong with a value, chosen by the type of pydantic's error."""
    kind = problem["type"]
    context = problem.get("ctx", {})
    # The wrong value is repeated, unless it is a whole table or list.
    given = problem["input"]
    instead = "" if isinstance(given, dict | list) else f", not {_as_typed(given)}"

    if kind == "missing":
        return Notice("missing-key", "is missing", action="add it")
    if kind == "value_error":
        return Notice("invalid-value", "{reason}", reason=str(context["error"]))
    if kind in _EXPECTED_NUMBERS:
        advice = "write a bare number with a decimal point, in the unit that the key names" if instead else ""
        if kind == "int_type" and isinstance(given, float):
            advice = "write a whole number, without a decimal point"
        elif isinstance(given, str) and re.fullmatch(r"-?\d+(\.\d+)?([eE][-+]?\d+)?", given):
            advice = "write it without quotation marks"
        elif isinstance(given, list):
            advice = "give one number, without square brackets"
        return Notice(
            "not-a-number",
            "must be {expected}{instead}",
            action="{advice}",
            expected=_EXPECTED_NUMBERS[kind],
            instead=instead,
            advice=advice,
        )
    if kind in _EXPECTED_TYPES:
        return Notice(
            "wrong-type",
            "must be {expected}{instead}",
            action="{advice}",
            expected=_EXPECTED_TYPES[kind],
            instead=instead,
            advice=_advice_on_type(kind, given),
        )
    if kind in ("literal_error", "enum"):
        return Notice("not-a-choice", "must be {expected}{instead}", expected=context["expected"], instead=instead)
    if kind in ("greater_than", "greater_than_equal", "less_than", "less_than_equal"):
        [(bound_name, bound)] = context.items()
        return Notice(
            "out-of-range",
            "must be {relation} {bound}{instead}",
            relation=_RELATIONS[bound_name],
            bound=_without_exponent(bound),
            instead=instead,
        )
    if kind == "too_short":
        return Notice(
            "too-few-items",
            "must have at least {least} {items}, not {count}",
            least=context["min_length"],
            items="item" if context["min_length"] == 1 else "items",
            count=context["actual_length"],
        )
    if kind == "too_long":
        return Notice(
            "too-many-items",
            "must have at most {most} items, not {count}",
            most=context["max_length"],
            count=context["actual_length"],
        )
    if kind == "string_pattern_mismatch":
        return Notice(
            "wrong-pattern", "must match the pattern '{pattern}'{instead}", pattern=context["pattern"], instead=instead
        )
    return Notice("invalid-value", "{reason}{instead}", reason=problem["msg"], instead=instead)


def _as_typed(value: object) -> str:
    """Write a single value as it stands in a TOML file."""
    if isinstance(value, bool):
        return str(value).lower()
    return str(value) if isinstance(value, date | time) else repr(value)


def _advice_on_type(kind: str, given: object) -> str:
    """Return how to write a value of the type that this kind of pydantic's error asks for, in place of `given`."""
    if kind in ("list_type", "tuple_type"):
        if isinstance(given, dict):
            return "write its heading with double brackets, as in [[cells]]"
        return "put its items between square brackets, as in [25, 37.5], even if there is only one"
    if kind in ("dict_type", "model_type"):
        if isinstance(given, list):
            return "it is one table, so write its heading with single brackets"
        return "write it as a [heading], with its keys below it"
    if kind == "string_type":
        return "give one text, in quotation marks" if isinstance(given, dict | list) else "put it in quotation marks"
    if kind == "bool_type":
        return "write true or false, without quotation marks"
    return "write it as year-month-day, such as 2027-03-31" if kind == "date_type" else ""


def _without_exponent(number: float) -> str:
    """Write a number with no exponent and no needless zeros: 1e-05 is 0.00001, and 300.0 is 300."""
    return format(Decimal(str(number)).normalize(), "f")
