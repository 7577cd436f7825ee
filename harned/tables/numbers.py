"""Numbers as they are written in different countries."""

import re
import unicodedata
from collections.abc import Iterable

Value = str | float
LONGEST = 100

_MISSING = re.compile(r"[-–—−_.…]*|n/?a|n\.[ad]\.|nd|#n/a|null|none", re.IGNORECASE)
_PLAIN = re.compile(r"[+-]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][+-]?[0-9]{1,3})?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}(\1[0-9]{3})*((?!\1)[.,][0-9]*)?")
_SPACED = re.compile(r"(?<=[0-9])[ '’](?=[0-9]{3}(?![0-9]))|(?<=[.,][0-9]{3}) (?=[0-9]{1,2}$)")
_POWER = re.compile(r"\s*[×x*·]\s*10(?:\^\(?([-−+]?[0-9]{1,3})\)?|(⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]{1,3}))")
_LEADING = re.compile(r"[-+−–]?[.,]?[0-9]([0-9.,]|[ '’](?=[0-9]))*([eE][-+−]?[0-9]+)?")


def text_of(value: Value) -> str:
    return value if isinstance(value, str) else f"{value:.15g}"


def is_missing(value: Value) -> bool:
    return isinstance(value, str) and bool(_MISSING.fullmatch(value))


def _tidied(text: str) -> str:
    text = _POWER.sub(lambda power: "e" + unicodedata.normalize("NFKC", power[1] or power[2]), text)
    if not text.isascii():
        # Superscripts would turn into digits: 10⁻³ must not be read as 10-3, nor 0.5¹ as 0.51.
        plain = "".join(c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in text)
        text = plain.replace("−", "-").replace("–", "-")
    return text.removeprefix("'")


def split_number(text: str) -> tuple[str, str]:
    """The number that it begins with, if any, and what follows."""
    found = _LEADING.match(text := _tidied(text[: LONGEST + 1]))
    return (_SPACED.sub("", found[0]), text[found.end() :].strip()) if found and len(text) <= LONGEST else ("", text)


def is_number(value: Value) -> bool:
    """With or without a unit."""
    if not isinstance(value, str):
        return True
    number, rest = split_number(value)
    return bool(_PLAIN.fullmatch(number) or _GROUPED.fullmatch(number)) and len(rest) < 15


def decimal_marks(values: Iterable[Value]) -> str:
    """Those of the numbers that can only be read one way."""
    marks: set[str] = set()
    for value in {value for value in values if isinstance(value, str)}:
        if grouped := _GROUPED.fullmatch(number := split_number(value)[0]):
            marks.update((grouped[3] or "")[:1])
        elif _PLAIN.fullmatch(number):
            marks.update(mark for mark in ".," if mark in number)
    return "".join(sorted(marks))


def readings_of(number: str, marks: str) -> list[float]:
    """Two, if its mark may divide thousands: 1,234 does unless the comma is the file's only decimal mark."""
    if grouped := _GROUPED.fullmatch(number):
        whole = float(number.replace(grouped[1], "").replace(",", "."))
        if grouped[2] or grouped[3]:
            return [whole]
        return [float(number.replace(",", "."))] + [whole] * (grouped[1] != (marks or "."))
    return [float(number.replace(",", "."))] if _PLAIN.fullmatch(number) else []
