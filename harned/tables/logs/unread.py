"""Keeps count of the rows of a file that are not read, and words that."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from harned.errors import InputError
from harned.notices import Notice
from harned.tables.answers import rows_as_typed
from harned.tables.logs.choices import RowChoice
from harned.tables.logs.lines import Line
from harned.tables.logs.preambles import text_of_line

MOST_LINES_NAMED = 8
PREAMBLE = "above a header"
UNREADABLE = "without a time, or not fitting the header"
REPEATED = "the same as the line before"
UNCHOSEN = "left out by the user's answer"


class Unread:
    """The numbers of one file's rows that are not read, and the text of the first, for each reason."""

    def __init__(self, file: str, row_choice: RowChoice | None) -> None:
        self._file = file
        self._row_choice = row_choice
        self._numbers: dict[str, list[int]] = defaultdict(list)
        self._first_texts: dict[str, str] = {}

    def add(self, rows: Iterable[Line], why: str) -> None:
        """Note rows, each once. One that the user has left out needs no other reason."""
        for row in rows:
            reason = UNCHOSEN if self._row_choice and self._row_choice.excludes(row.number) else why
            if self._numbers[reason][-1:] != [row.number]:
                self._numbers[reason].append(row.number)
            if reason not in self._first_texts:
                self._first_texts[reason] = text_of_line(row)[:60]

    def notices(self, rows_read: int) -> Iterator[Notice]:
        """Yield a notice for each reason. Refuse a file of which most rows do not fit."""
        for why, numbers in self._numbers.items():
            lines = rows_as_typed(numbers).split(",", MOST_LINES_NAMED)
            notice = Notice(
                "log-rows-left-out",
                "{count} not read, being {why}: {lines}; the first is '{text}'",
                where=self._file,
                count="1 line is" if len(numbers) == 1 else f"{len(numbers)} lines are",
                why=why,
                lines=lines[:MOST_LINES_NAMED] + (["…"] if lines[MOST_LINES_NAMED:] else []),
                text=self._first_texts[why],
            )
            if why == UNREADABLE and len(numbers) > rows_read:
                raise InputError(Notice("log-rows-unfit", "most rows do not fit their header. {rows}", rows=notice))
            yield notice
