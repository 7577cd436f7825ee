"""Reads numbers as they are written in different countries."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

Value = str | float  # what one cell of a sheet holds
LONGEST_NUMBER = 100  # characters, with whatever follows it
LONGEST_UNIT = 14

_MISSING = re.compile(r"[-–—−_.…]*|n/?a|n\.[ad]\.|nd|#n/a|null|none", re.IGNORECASE)
# As in 0.5, 0,5 or 5e-1.
_PLAIN = re.compile(r"[+-]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][+-]?[0-9]{1,3})?")
# As in 1,234 or 1.234.567,8: a mark between thousands, and perhaps the other mark before decimals.
_GROUPED = re.compile(
    r"[+-]?[1-9][0-9]{0,2}(?P<mark>[.,])[0-9]{3}(?P<last_group>(?P=mark)[0-9]{3})*(?P<decimals>(?!(?P=mark))[.,][0-9]*)?"
)
# A space or an apostrophe between groups of digits, as in 101 325 or 0.123 45.
_GROUP_SPACE = re.compile(r"(?<=[0-9])[ '’](?=[0-9]{3}(?![0-9]))|(?<=[.,][0-9]{3}) (?=[0-9]{1,2}$)")
# As in × 10^-3 or × 10⁻³.
_POWER_OF_TEN = re.compile(r"\s*[×x*·]\s*10(?:\^\(?(?P<typed>[-−+]?[0-9]{1,3})\)?|(?P<raised>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]{1,3}))")
# Anything that looks like a number, well formed or not.
_NUMBER_LIKE = re.compile(r"[-+−–]?[.,]?[0-9]([0-9.,]|[ '’](?=[0-9]))*([eE][-+−]?[0-9]+)?")


class SplitText(NamedTuple):
    """A text, divided after the number that it begins with."""

    number: str  # empty if it begins with none
    rest: str


def text_of(value: Value) -> str:
    """Return a cell's value as text. A number gets up to 15 digits, and no trailing zeros."""
    return value if isinstance(value, str) else f"{value:.15g}"


def is_missing(value: Value) -> bool:
    """Return whether a cell is empty, or says that it has no value, as "-" and "n/a" do."""
    return isinstance(value, str) and bool(_MISSING.fullmatch(value))


def _as_exponent(power: re.Match[str]) -> str:
    """Return a matched power of ten, such as "× 10⁻³", as an exponent in the style "e-3"."""
    exponent = power["typed"] if power["typed"] else power["raised"]
    return "e" + unicodedata.normalize("NFKC", exponent)


def _normalise_number(text: str) -> str:
    """Return the text with ordinary digits and minus signs, a power of ten as an exponent, and no leading apostrophe.

    Other superscripts stay, or they would turn into digits: 10⁻³ must not be read as 10-3, nor 0.5¹ as 0.51.
    """
    text = _POWER_OF_TEN.sub(_as_exponent, text)
    if not text.isascii():
        plain = ""
        for character in text:
            is_superscript_or_fraction = unicodedata.category(character) == "No"
            plain += character if is_superscript_or_fraction else unicodedata.normalize("NFKC", character)
        text = plain.replace("−", "-").replace("–", "-")
    return text.removeprefix("'")


def split_number(text: str) -> SplitText:
    """Split a text into the number that it begins with, without spaces between its digits, and what follows.

    The number is empty if there is none, or if the text is too long to be one.
    """
    text = _normalise_number(text[: LONGEST_NUMBER + 1])
    number = _NUMBER_LIKE.match(text)
    if not number or len(text) > LONGEST_NUMBER:
        return SplitText("", text)
    return SplitText(_GROUP_SPACE.sub("", number[0]), text[number.end() :].strip())


def is_number(value: Value) -> bool:
    """Return whether a cell holds a number, with or without a short text such as a unit after it."""
    if not isinstance(value, str):
        return True
    number, rest = split_number(value)
    return bool(_PLAIN.fullmatch(number) or _GROUPED.fullmatch(number)) and len(rest) <= LONGEST_UNIT


def decimal_marks_of(values: Iterable[Value]) -> str:
    """Return the decimal marks in those numbers that can be read in only one way: "", ",", "." or ",.".

    A number like 1,234 tells nothing, because its mark may divide thousands.
    """
    marks: set[str] = set()
    for text in {value for value in values if isinstance(value, str)}:
        number = split_number(text).number
        if grouped := _GROUPED.fullmatch(number):
            if grouped["decimals"]:
                marks.add(grouped["decimals"][0])
        elif _PLAIN.fullmatch(number):
            marks.update(mark for mark in ".," if mark in number)
    return "".join(sorted(marks))


def possible_values(number: str, decimal_marks: str) -> list[float]:
    """Return what a written number may mean: one value, two if its mark may divide thousands, or none if malformed.

    1,234 may be 1.234 or 1234, unless the comma is the file's only decimal mark. A file that shows no decimal mark is
    taken to use the point.
    """
    grouped = _GROUPED.fullmatch(number)
    if not grouped:
        return [float(number.replace(",", "."))] if _PLAIN.fullmatch(number) else []
    with_thousands = float(number.replace(grouped["mark"], "").replace(",", "."))
    if grouped["last_group"] or grouped["decimals"]:
        return [with_thousands]
    with_decimals = float(number.replace(",", "."))
    if grouped["mark"] == (decimal_marks or "."):
        return [with_decimals]
    return [with_decimals, with_thousands]
