"""Lays out an uploaded sheet for the page: each column's meaning, each row's fate, and the answers that change them."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from harned.errors import InputError
from harned.notices import Notice
from harned.service.judge.inspection import Inspection, inspect
from harned.tables.answers import NO_ANSWERS, Answers
from harned.tables.layouts import LAYOUTS
from harned.tables.numbers import text_of
from harned.tables.view import RowView, SheetView

KINDS = tuple(LAYOUTS)
ROWS_ON_A_PAGE = 100
ROWS_BEFORE_QUESTION = 5
LONGEST_CELL = 60  # characters
OPPOSITES = {"row!": "keep-row", "keep-row": "row!"}  # what stands before the equals sign of an answer about rows
_ROWS = re.compile(r"[0-9]{1,7}([-,][0-9]{1,7})*")


@dataclass(frozen=True)
class HowToRead:
    """All that a user has said about an upload."""

    sheet: str = ""
    kind: str = ""  # without it, the header tells
    answers: Answers = NO_ANSWERS

    def with_more(self, later: Answers) -> "HowToRead":
        """Return this with further answers, which take the place of any that they contradict."""
        columns = {answer.partition("=")[0] for answer in later.columns}
        kept_columns = tuple(answer for answer in self.answers.columns if answer.partition("=")[0] not in columns)
        kept_where = self.answers.where
        for answer in later.where:
            verb, _, row = answer.partition("=")
            if verb in OPPOSITES and re.fullmatch("[0-9]{1,7}", row):
                kept_where = tuple(_without_row(kept_where, OPPOSITES[verb], int(row)))
        return replace(self, answers=Answers(kept_columns, kept_where) + later)

    def on_sheet(self, sheet: str) -> "HowToRead":
        """Return this for another sheet of the workbook."""
        return replace(self, sheet=sheet)

    def without(self, taken_back: Answers) -> "HowToRead":
        """Return this without some of its answers."""
        columns = tuple(answer for answer in self.answers.columns if answer not in taken_back.columns)
        where = tuple(answer for answer in self.answers.where if answer not in taken_back.where)
        return replace(self, answers=Answers(columns, where))


def _without_row(answers: Iterable[str], verb: str, number: int) -> Iterator[str]:
    """Yield values of `--where`. From those that have this verb before their rows, one row is taken out."""
    for answer in answers:
        own_verb, _, rows = answer.partition("=")
        if own_verb != verb or not _ROWS.fullmatch(rows):
            yield answer
            continue
        spans = []
        for span in rows.split(","):
            first = int(span.partition("-")[0])
            last = int(span.rpartition("-")[2])
            for start, end in ((first, min(last, number - 1)), (max(first, number + 1), last)):
                if start <= end:
                    spans.append(f"{start}-{end}" if start < end else str(start))
        if spans:
            yield f"{verb}={','.join(spans)}"


class RowShown(NamedTuple):
    """One row of a sheet, as the page shows it."""

    number: int
    cells: list[str]  # one for each column
    fate: str
    why: str
    choices: dict[str, str]  # the answers that would change its fate, each with its label


class SheetPage(NamedTuple):
    """Some rows of a sheet, with how the whole was read."""

    file_name: str
    view: SheetView
    inspection: Inspection | None  # None if the reading was refused
    refusal: list[Notice]
    rows: list[RowShown]
    fates: dict[str, int]  # how many rows of the whole sheet have each
    earlier: int | None  # the place at which the page before begins
    later: int | None

    @property
    def sheets_to_choose(self) -> list[str]:
        """The names of the sheets, if the reading was refused because several hold a table."""
        return [sheet for notice in self.refusal for sheet in notice.facts.get("sheets", [])]


def lay_out_sheet(path: Path, how: HowToRead, settings: Path | None, start: int | None) -> SheetPage:
    """Read a table, and return the page of its rows that begins at the place `start`, or else at any question."""
    view = SheetView()
    try:
        inspection = inspect(path, how.sheet or None, settings, how.kind, how.answers, view)
        refusal = []
    except InputError as error:
        inspection = None
        refusal = error.notices
    if start is None:
        asked = next((place for place, row in enumerate(view.rows) if row.fate == "asked"), 0)
        start = asked - ROWS_BEFORE_QUESTION if asked >= ROWS_ON_A_PAGE else 0
    start = max(min(start, len(view.rows) - 1), 0)
    header_number = next((row.number for row in view.rows if row.fate != "outside"), 0)
    end = start + ROWS_ON_A_PAGE
    return SheetPage(
        file_name=path.name,
        view=view,
        inspection=inspection,
        refusal=refusal,
        rows=[_show_row(row, view, may_change=row.number > header_number) for row in view.rows[start:end]],
        fates=Counter(row.fate for row in view.rows),
        earlier=max(start - ROWS_ON_A_PAGE, 0) if start else None,
        later=end if end < len(view.rows) else None,
    )


def _show_row(row: RowView, view: SheetView, *, may_change: bool) -> RowShown:
    """Return a row with its cells as short texts, and with the answers that would use it or leave it out."""
    texts = [text_of(cell) for cell in row.cells]
    cells = [text if len(text) <= LONGEST_CELL else f"{text[:LONGEST_CELL]}…" for text in texts]
    choices = {}
    if may_change and row.fate in ("left out", "outside", "asked"):
        choices[f"keep-row={row.number}"] = "use"
    if may_change and row.fate in ("used", "asked", "unread"):
        choices[f"row!={row.number}"] = "leave out"
    why = "" if row.fate == "asked" else row.why  # the question stands above the sheet
    return RowShown(row.number, cells + [""] * (len(view.columns) - len(cells)), row.fate, why, choices)
