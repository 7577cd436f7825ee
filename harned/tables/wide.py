"""Headers of emfs that take several columns: one for each temperature, or for each electrode pair."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from harned.names import MAX_NAME
from harned.tables.columns import FOOTNOTE, VOLTS, Column, Field

EMF = Column(
    "emf_V",
    "emf,E,voltage,potential,U,cell potential,cell voltage,E cell,E meas,E measured,E obs,E read,E raw,EMK",
    VOLTS,
    (0.1, 1.3),
    "V",
    meaning="the cell's emf: as read if there is a pressure column, and else corrected to 1 atm of hydrogen",
)


class Place(NamedTuple):
    t_C: float | None
    pair: int
    visit: int
    guessed: bool  # as in E25, where nothing says that the digits are degrees


_NAME = r"(?P<name>emf|e|u|t|temp|temperature|θ)"
_VOLTS = r"(?:in )?(?:m?v|[uμ]v)"
_AGAIN = r"(?:again|repeat|return|final|end|start|initial|bis|[ab]|visit \d|'+|[1-9]|\.[1-9])"
_AT = re.compile(
    rf"(?:{_NAME}(?: ?(?P<pair>[12])(?= ))?(?: ?(?P<before>{_VOLTS}))?(?P<gap> at | ?))?(?P<t>\d{{1,3}}(?:\.\d+)?)"
    rf"(?: ?(?P<scale>(?:°|o|deg ?)?[ck]|°))?(?: ?(?P<after>{_VOLTS}))?(?:(?<=\D) ?{_AGAIN}|(?: |(?=['a-z])){_AGAIN})?"
    rf"(?: (?P<last>{_VOLTS}))?"
)
_PAIR = re.compile(rf"(?:emf|e|u) ?(?:pair )?(?P<pair>[1-9ab])(?: ?(?P<volts>{_VOLTS}))?")


def _plain(header: str) -> str:
    text = FOOTNOTE.sub("", header[:MAX_NAME]).replace("℃", "°C").replace("º", "°").replace("˚", "°")
    if re.fullmatch(r"\d[.,]\d+[eE][+-]?\d\d?", text):  # a spreadsheet's number format
        return f"{float(text.replace(',', '.')):g}"
    if re.search("[⁰¹²³⁴⁵⁶⁷⁸⁹]", text):  # which would become digits
        return ""
    text = re.sub(r"(?<=\d),(?=\d)", ".", unicodedata.normalize("NFKC", text).casefold())
    return " ".join(re.sub(r"[()\[\]/_,=@:]", " ", text).replace("° ", "°").split())


def emf_columns(header: Sequence[str], known: set[str]) -> dict[int, Field]:
    texts = [_plain(name) for name in header]
    if "emf_V" in known:
        return {}
    if "t_C" in known:
        pairs = {n: pair for n, text in enumerate(texts) if (pair := _PAIR.fullmatch(text))}
        return {
            n: _field(header[n], Place(None, "ab".find(m["pair"]) + 1 or int(m["pair"]), 1, False), m["volts"])
            for n, m in pairs.items()
            if sorted(each["pair"] for each in pairs.values()) in (["1", "2"], ["a", "b"])
        }
    found = {n: match for n, text in enumerate(texts) if (match := _AT.fullmatch(text))}
    guessed = {n: float(m["t"]) for n, m in found.items() if m["name"] and not m["scale"] and m["gap"] != " at "}
    numbers = sorted(set(guessed.values()))
    # E0 is the standard potential, and E1 and E2 are pairs, unless they are of a series such as E0, E5, E10.
    if max(numbers, default=0) < 5 or any(b - a == 1 and b < 10 for a, b in pairwise(numbers)):
        found = {n: match for n, match in found.items() if n not in guessed}
    fields, visits = {}, Counter[tuple[float, int]]()
    for n, match in found.items():
        t_C = round(float(match["t"]) - 273.15, 9) if (match["scale"] or "").endswith("k") else float(match["t"])
        if -5 <= t_C <= 105:
            visits[key := (t_C, int(match["pair"] or 1))] += 1
            volts = match["before"] or match["after"] or match["last"]
            fields[n] = _field(header[n], Place(*key, visits[key], n in guessed), volts)
    return fields


def _field(header: str, place: Place, volts: str | None) -> Field:
    return Field(header, place, EMF, VOLTS[volts.removeprefix("in ")] if volts else None)
