"""Recognises the headers of emfs that take several columns: one for each temperature, or for each electrode pair."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from harned.measurements.harned_cell import HARNED_CELL
from harned.names import MAX_NAME
from harned.tables.cells import FOOTNOTE
from harned.tables.columns import Column, Field
from harned.tables.units import VOLTS

EMF = Column(
    "emf_V",
    "emf,E,voltage,potential,cell potential,cell voltage,E cell,E meas,E measured,E obs,E read,E raw,EMK",
    loose_aliases="U",
    units=VOLTS,
    limits=HARNED_CELL.emf_range_V,
    unit="V",
    meaning="the cell's emf: as read if there is a pressure column, and else corrected to 1 atm of hydrogen",
)
LOWEST_C = -5
HIGHEST_C = 105
PAIR_NUMBERS = {"1": 1, "2": 2, "a": 1, "b": 2}


class Place(NamedTuple):
    """Which of a row's emfs a column holds."""

    t_C: float | None  # None if the temperature has a column of its own
    pair: int
    visit: int
    guessed: bool  # as in E25, where nothing says that the digits are degrees


# These patterns are for headers that `_simplify_header` has been through.
_VOLTS = r"(?:in )?(?:m?v|[uμ]v)"
_AGAIN = r"(?:again|repeat|return|final|end|start|initial|bis|[ab]|visit \d|'+|[1-9]|\.[1-9])"
_EMF_AT_TEMPERATURE = re.compile(
    r"(?:(?P<name>emf|e|u|t|temp|temperature|θ)"  # the header may begin with a name,
    r"(?: ?(?P<pair>[12])(?= ))?"  # the pair,
    rf"(?: ?(?P<volts_before>{_VOLTS}))?"  # and the unit
    r"(?P<gap> at | ?))?"
    r"(?P<temperature>\d{1,3}(?:\.\d+)?)"
    r"(?: ?(?P<scale>(?:°|o|deg ?)?[ck]|°))?"
    rf"(?: ?(?P<volts_after>{_VOLTS}))?"
    rf"(?:(?<=\D) ?{_AGAIN}|(?: |(?=['a-z])){_AGAIN})?"  # what tells a second visit's header from the first's
    rf"(?: (?P<volts_last>{_VOLTS}))?"
)
_EMF_OF_PAIR = re.compile(
    rf"(?:emf|e|u)(?: (?P<volts_before>{_VOLTS}))? ?(?:pair )?(?P<pair>[1-9ab])(?: ?(?P<volts>{_VOLTS}))?"
)


def find_emf_columns(header: Sequence[str], known_keys: set[str], column: Column = EMF) -> dict[int, Field]:
    """Return the columns among which a table's emfs are spread, by index. A table with a column emf_V has none.

    They are those of two electrode pairs if the table has a column t_C, and otherwise those of temperatures.
    """
    if "emf_V" in known_keys:
        return {}
    fields = _columns_of_pairs(header) if "t_C" in known_keys else _columns_of_temperatures(header)
    return {index: replace(field, column=column) for index, field in fields.items()}


def _columns_of_pairs(header: Sequence[str]) -> dict[int, Field]:
    """Return the two columns headed like E1 and E2, or like Ea and Eb, by index. Any other set of them gives none."""
    matches = _match_headers(_EMF_OF_PAIR, header)
    if sorted(match["pair"] for match in matches.values()) not in (["1", "2"], ["a", "b"]):
        return {}
    fields = {}
    for index, match in matches.items():
        place = Place(t_C=None, pair=PAIR_NUMBERS[match["pair"]], visit=1, guessed=False)
        fields[index] = _emf_field(header[index], place, match["volts"] or match["volts_before"])
    return fields


def _columns_of_temperatures(header: Sequence[str]) -> dict[int, Field]:
    """Return the columns headed like "25 °C" or "E25", by index. A repeated temperature and pair is a new visit."""
    matches = _match_headers(_EMF_AT_TEMPERATURE, header)
    guesses = {
        index: float(match["temperature"])
        for index, match in matches.items()
        if match["name"] and not match["scale"] and match["gap"] != " at "
    }
    if not _look_like_temperatures(guesses):
        matches = {index: match for index, match in matches.items() if index not in guesses}
    fields = {}
    visit_counts: Counter[tuple[float, int]] = Counter()
    for index, match in matches.items():
        t_C = float(match["temperature"])
        if match["scale"] and match["scale"].endswith("k"):
            t_C = round(t_C - 273.15, 9)
        if not LOWEST_C <= t_C <= HIGHEST_C:
            continue
        pair = PAIR_NUMBERS.get(match["pair"], 1)
        visit_counts[t_C, pair] += 1
        place = Place(t_C=t_C, pair=pair, visit=visit_counts[t_C, pair], guessed=index in guesses)
        volts = match["volts_before"] or match["volts_after"] or match["volts_last"]
        fields[index] = _emf_field(header[index], place, volts)
    return fields


def _look_like_temperatures(guesses: Mapping[int, float]) -> bool:
    """Return whether the numbers in headers like E0, E5 and E10 can be degrees.

    They cannot if all are below 5, or if two below 10 are consecutive. E0 alone is the standard potential, and E1 and
    E2 are electrode pairs.
    """
    numbers = sorted(set(guesses.values()))
    are_counting = any(high - low == 1 and high < 10 for low, high in pairwise(numbers))
    return max(numbers, default=0) >= 5 and not are_counting


def _match_headers(pattern: re.Pattern[str], header: Sequence[str]) -> dict[int, re.Match[str]]:
    """Return the match of each name that fits the pattern as a whole once it is simplified, by its index."""
    return {index: match for index, name in enumerate(header) if (match := pattern.fullmatch(_simplify_header(name)))}


def _simplify_header(header: str) -> str:
    """Return a header in lower case, with a decimal point, spaces for its punctuation, and no footnote.

    One with any other superscript comes back empty, because that would become a digit.
    """
    text = FOOTNOTE.sub("", header[:MAX_NAME]).replace("℃", "°C").replace("º", "°").replace("˚", "°")
    if re.fullmatch(r"\d[.,]\d+[eE][+-]?\d\d?", text):  # a spreadsheet's number format, as in 2.50E+01
        number = float(text.replace(",", "."))
        return f"{number:g}"
    if re.search("[⁰¹²³⁴⁵⁶⁷⁸⁹]", text):
        return ""
    text = re.sub(r"(?<=\d),(?=\d)", ".", unicodedata.normalize("NFKC", text).casefold())
    text = re.sub(r"[()\[\]/_,=@:]", " ", text).replace("° ", "°")
    return " ".join(text.split())


def _emf_field(header: str, place: Place, volts: str | None) -> Field:
    """Return the field of one column of emfs. `volts` is the unit that its header names, such as "in mv", if any."""
    unit = VOLTS[volts.removeprefix("in ")] if volts else None
    return Field(header=header, key=place, column=EMF, unit=unit)
