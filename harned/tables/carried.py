"""What an exported table carries besides its numbers: each run's settings and evidence, as JSON in one column."""

import json
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from harned.analysis.settings import Settings
from harned.errors import InputError
from harned.names import has_control_characters
from harned.notices import Notice, joined
from harned.tables.columns import SETTINGS
from harned.tables.contents import Table

CHARACTERS_PER_CELL = 30_000  # a spreadsheet's cell holds little more
FIRST_PIECE_BEGINS = '|{"method":'


class Carried(NamedTuple):
    """What the settings column holds for one run."""

    settings: Settings
    evidence: object  # None in the tables of release 1.0.0


class _Export(NamedTuple):
    """One of the exports that have been pasted together into a table."""

    run: str  # as its rows give it, which may be empty
    number: int  # among those with that run, from 1


def settings_column_pieces(settings: Settings, evidence: Mapping[str, object]) -> list[str]:
    """Return a run's settings and evidence as JSON, cut into pieces that each fit a spreadsheet's cell.

    Each piece stands between bars, which keep its spaces and keep it from being taken for a formula.
    """
    text = json.dumps(settings.stored() | {"evidence": evidence}, separators=(",", ":"))
    return [f"|{text[start : start + CHARACTERS_PER_CELL]}|" for start in range(0, len(text), CHARACTERS_PER_CELL)]


def take_carried(table: Table) -> dict[str, Carried]:
    """Remove the settings column from a table's rows, and return what it holds, by run.

    Exports that were pasted together under one run's name, or under none, become numbered runs: the rows are renamed.
    """
    export_counts: Counter[str] = Counter()  # by run
    texts: dict[_Export, str] = {}
    export_of_each_row = []
    for row in table.rows:
        run = row.values.get("run", "")
        piece = str(row.values.pop(SETTINGS, ""))
        if piece.startswith(FIRST_PIECE_BEGINS):
            export_counts[run] += 1
        export = _Export(run, max(export_counts[run], 1))
        export_of_each_row.append(export)
        texts[export] = texts.get(export, "") + piece.removeprefix("|").removesuffix("|")
    run_names = {export: _run_name(export, export_counts[export.run]) for export in texts}
    for row, export in zip(table.rows, export_of_each_row, strict=True):
        if run_names[export]:
            row.values["run"] = run_names[export]
    if SETTINGS not in table.keys:
        return {}
    filled_texts = [text for text in texts.values() if text]
    if len(filled_texts) == 1 and '"evidence":' not in filled_texts[0]:
        # This is an export of release 1.0.0, which its owner may have divided into runs: all have its settings.
        texts = dict.fromkeys(texts, filled_texts[0])
    return {run_names[export]: _parse_carried(text, table, run_names[export]) for export, text in texts.items()}


def _run_name(export: _Export, export_count: int) -> str:
    """Return the run's name for an export. It is numbered, as in "table 2", if several exports have that run."""
    if export_count <= 1:
        return export.run
    name = export.run if export.run else "table"
    return f"{name} {export.number}"


def _parse_carried(text: str, table: Table, run: str) -> Carried:
    """Parse one run's JSON from the settings column. Refuse it if it is damaged or holds a control character."""
    try:
        data = json.loads(text, parse_constant=int)  # `int` refuses NaN and Infinity
        if _holds_control_characters(data):
            raise ValueError
        evidence = data.pop("evidence", None)
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise InputError(
            Notice(
                "settings-column-damaged",
                "the settings column is empty or damaged{for_run}: the first row held it",
                action="export again, or delete the column to use the default settings",
                where=table.place,
                field=SETTINGS,
                for_run=f" for run {run}" if run else "",
            )
        ) from None
    return Carried(Settings.parse(data, joined([table.place, "column settings"], ", ")), evidence)


def _holds_control_characters(data: object) -> bool:
    """Return whether any key or text in parsed JSON, at any depth, has a control character."""
    if isinstance(data, dict):
        data = [*data.keys(), *data.values()]
    if isinstance(data, list):
        return any(_holds_control_characters(item) for item in data)
    return isinstance(data, str) and has_control_characters(data)
