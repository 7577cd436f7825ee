"""What a spreadsheet's cell shows beyond its bare value: the words of its number format, and its superscripts."""

import operator
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from harned.tables.numbers import Value

MAX_FORMAT = 255  # characters, as in Excel
SUPERSCRIPTS = str.maketrans(
    "0123456789+-−–=()abcdefghijklmnoprstuvwxyz",
    "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁻⁼⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻ",
)
COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "<>": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
# The pieces of one of Excel's number formats. _x leaves the room of an x, and *x fills the cell with x.
_PIECE = re.compile(r'"[^"]*"?|\\.|[_*].|\[[^\]]*\]|(?i:general)|[Ee][-+]|.', re.DOTALL)
_DIGITS = re.compile(r"[0#?@]|(?i:general)")
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*(-?\d+(?:\.\d+)?)\]")


class Look(NamedTuple):
    """What matters of a cell's style."""

    struck: bool = False
    coloured: bool = False
    number_format: str = ""  # empty if it shows a bare number
    is_date: bool = False


class Run(NamedTuple):
    """A stretch of a cell's text that has one font."""

    text: str
    is_raised: bool


class Dress(NamedTuple):
    """What a format puts around a number, and the factor by which it shows the number."""

    before: str = ""
    after: str = ""
    factor: float = 1


class _Section(NamedTuple):
    """One of the parts of a number format that semicolons divide."""

    dress: Dress
    comparison: str  # empty if it has no condition
    bound: float


def text_of_runs(runs: Iterable[Run]) -> str:
    """Join a cell's runs, with superscript characters for the raised ones, so that 12¹ does not become 121."""
    text = "".join(run.text.translate(SUPERSCRIPTS) if run.is_raised else run.text for run in runs)
    return re.sub("[ᵒ⁰](?= ?C\\b)", "°", text)  # a raised o serves many as the degree sign


def dressed_number(number: float, dress: Dress) -> Value:
    """Return a number with the words that are shown around it, as text with all its digits. Without words it stays.

    Signs are no words, and neither are the brackets in which accountants put a negative number.
    """
    before = dress.before.strip().rstrip("+-−")
    after = dress.after.strip()
    if number < 0 and before.endswith("(") and after.endswith(")"):
        before = before[:-1]
        after = after[:-1]
    before = before.removeprefix("-")
    if not before and not after:
        return number
    digits = f"{number:.15g}" if dress.factor == 1 else f"{number * dress.factor:.13g}"
    space_before = " " if before and dress.before[-1].isspace() else ""
    space_after = " " if after and after not in ("*", ")") else ""
    return f"{before}{space_before}{digits}{space_after}{after}"


def has_words(number_format: str) -> bool:
    """Return whether one of Excel's formats can put anything around a number."""
    return any(section.dress.before.strip() or section.dress.after.strip() for section in _sections_of(number_format))


def number_as_shown(number: float, number_format: str) -> Value:
    """Return a number with the words that one of Excel's formats gives it: 1 as 0" year" is "1 year".

    A spreadsheet keeps 0.9999 where it shows 99.99 %, and may keep 101325 where it shows 101.325 kPa.
    """
    sections = _sections_of(number_format)
    if not any(section.comparison for section in sections):
        return dressed_number(number, sections[0].dress)  # the others are for negative numbers, zero and text
    for section in sections:
        if not section.comparison or COMPARISONS[section.comparison](number, section.bound):
            return dressed_number(number, section.dress)
    return number


@lru_cache(maxsize=1024)
def _sections_of(number_format: str) -> list[_Section]:
    """Return the sections of a number format."""
    sections: list[list[str]] = [[]]
    for piece in _PIECE.findall(number_format[:MAX_FORMAT]):
        if piece == ";":
            sections.append([])
        else:
            sections[-1].append(piece)
    return [_read_section(pieces) for pieces in sections]


def _read_section(pieces: list[str]) -> _Section:
    """Return what the pieces of one section put before and after the digits, and its condition."""
    condition = _CONDITION.search("".join(piece for piece in pieces if piece.startswith("[")))
    comparison = condition[1] if condition else ""
    bound = float(condition[2]) if condition else 0
    places = [index for index, piece in enumerate(pieces) if _DIGITS.fullmatch(piece)]
    if not places:
        return _Section(Dress(), comparison, bound)
    before = pieces[: places[0]]
    after = pieces[places[-1] + 1 :]
    factor = 100 ** pieces.count("%") / 1000 ** after.count(",")
    return _Section(Dress(_words_in(before), _words_in(after), factor), comparison, bound)


def _words_in(pieces: list[str]) -> str:
    """Return the text that these pieces of a number format print."""
    words = ""
    for piece in pieces:
        if piece.startswith('"'):
            words += piece.strip('"')
        elif piece.startswith("\\"):
            words += piece[1:]
        elif piece[0] not in "_*[.,":
            words += piece
    return words
