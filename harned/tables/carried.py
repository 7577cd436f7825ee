"""What an exported table carries besides its numbers: each run's settings and evidence, as JSON in one column."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from harned.analysis.settings import Settings
from harned.errors import InputError
from harned.names import has_control_characters
from harned.tables.table import Table
from harned.tables.values import SETTINGS

PER_CELL = 30_000  # characters: a spreadsheet's cell holds little more
OPENING = '|{"method":'


class Carried(NamedTuple):
    settings: Settings
    evidence: object  # None in the tables of release 1.0.0


def pieces(settings: Settings, evidence: Mapping[str, object]) -> list[str]:
    """The bars keep a piece's spaces, and keep it from being taken for a formula."""
    text = json.dumps(settings.stored() | {"evidence": evidence}, separators=(",", ":"))
    return [f"|{text[n : n + PER_CELL]}|" for n in range(0, len(text), PER_CELL)]


def take_carried(table: Table) -> dict[str, Carried]:
    """By run. Tables that were pasted together become runs, if they do not name their own."""
    begun, texts = Counter[str](), dict[tuple[str, int], str]()
    places = []
    for _, row in table.rows:
        run, piece = row.get("run", ""), str(row.pop(SETTINGS, ""))
        begun[run] += piece.startswith(OPENING)
        places.append(place := (run, max(begun[run], 1)))
        texts[place] = texts.get(place, "") + piece.removeprefix("|").removesuffix("|")
    names = {(run, n): f"{run or 'table'} {n}" if begun[run] > 1 else run for run, n in texts}
    for (_, row), place in zip(table.rows, places, strict=True):
        if names[place]:
            row["run"] = names[place]
    if SETTINGS not in table.keys:
        return {}
    written = [text for text in texts.values() if text]
    if len(written) == 1 and '"evidence":' not in written[0]:  # an older export, which its owner has divided into runs
        texts = dict.fromkeys(texts, written[0])
    return {names[place]: _parsed(text, table.where, names[place]) for place, text in texts.items()}


def _parsed(text: str, where: str, run: str) -> Carried:
    try:
        data = json.loads(text, parse_constant=int)
        if any(map(has_control_characters, _texts(data))):
            raise ValueError
        evidence = data.pop("evidence", None)
    except (ValueError, TypeError, AttributeError, RecursionError):
        remedy = "the first row held it; export again, or delete the column to use the default settings"
        raise InputError(
            f"{where}: the settings column is empty or damaged{f' for run {run}' * bool(run)}: {remedy}"
        ) from None
    return Carried(Settings.parse(data, f"{where}, column settings"), evidence)


def _texts(data: object) -> Iterable[str]:
    if isinstance(data, dict | list):
        return [text for each in ([*data, *data.values()] if isinstance(data, dict) else data) for text in _texts(each)]
    return [data] if isinstance(data, str) else []
