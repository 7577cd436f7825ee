"""Which rows are not data: those that their author has set aside, summaries and remarks."""

import re
from collections.abc import Iterator, Mapping, Sequence

from harned.names import squashed
from harned.tables.columns import Field
from harned.tables.grid import Row
from harned.tables.labels import COMMENT, LETTER_SUMMARY, SHORT_SUMMARY, SUMMARY
from harned.tables.numbers import Value, is_missing, is_number, text_of
from harned.tables.values import SPREADSHEET_ERROR, footnote_on

NOTE = re.compile(r"note|comment|remark|bemerkung|status|flag|quality", re.IGNORECASE)
_REJECTED = (
    r"reject(ed)?|exclu(de|ded)|discard(ed)?|omit(ted)?|ignored?|deleted?|dropped|invalid|void|bad|faulty|skip(ped)?"
    r"|withdrawn|not used|unused|(do not|don.?t) use|not valid|left out|verworfen|ungültig"
)
REJECTED = re.compile(rf"(?<!not )(?<!no )\b({_REJECTED})\b", re.IGNORECASE)
DOUBTED = re.compile(rf"\b({_REJECTED}|outlier|suspect|wrong|failed|leak\w*|broken|unstable)\b", re.IGNORECASE)
_VERDICT = re.compile(rf"\W*({_REJECTED})\s*($|[-–:,;.(!]|because|as\b|due\b)", re.IGNORECASE)
_HEADING = re.compile(rf"\W*({_REJECTED})(\s+[a-z]+s|\s+data)?\W*", re.IGNORECASE)
_PROSE = re.compile(r"\S+\s+\S+\s+\S+\s+\S|(?i:notes?|remarks?|source)\b|[*†‡§¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉ]|.*:")
_BRACKETED = re.compile(r"\(.*\)|\[.*\]|~~.*~~|.*\u0336")
USE = {"use", "used", "include", "included", "valid", "ok", "keep", "accept", "accepted"}
DROP = {"exclude", "excluded", "reject", "rejected", "omit", "ignore", "skip", "outlier", "discard", "invalid"}
YES, NO = {"y", "yes", "true", "1", "x", "ok", "ja", "✓", "✔"}, {"n", "no", "false", "0", "nein", "✗", "✘"}


def is_flag(header: str) -> bool:
    return squashed(header) in USE | DROP


class Sieve:
    """For the rows below one header. `measured` are the columns of which a row of data fills at least one."""

    def __init__(self, header: Sequence[str], fields: Mapping[int, Field], measured: set[int], rows: Sequence[Row]):
        self._header, self._fields, self._measured = header, fields, measured
        self._others = [n for n in range(len(header)) if n not in fields]
        self._names = [n for n, field in fields.items() if not field.column.limits]
        data = [row for row in rows if not self.is_remark(row)]
        firsts = [_first(row) for row in data]
        # #1 is a label, unless the other rows are called 2 and 3. So is whatever all the rows have.
        self._numbered = not any(is_number(first) for first in firsts)
        self._all_commented = all(isinstance(first, str) and COMMENT.match(first) for first in firsts)
        self._summaries = {row.number for row in data if self._says(row, SUMMARY)}
        self._summaries = self._summaries if len(self._summaries) < len(data) else set()
        self._ticked = {
            n: not any(text_of(row.at(n)).casefold() in NO for row in data) and any(row.at(n) != "" for row in data)
            for n in self._others
            if is_flag(header[n])
        }
        notes = [" ".join(map(text_of, row.values)).strip() for row in rows if self.is_remark(row)]
        self._damning = {
            footnote_on("x" + re.split(r"(?<=.)[\w\s:=)⁾]", note)[0]) for note in notes if REJECTED.search(note)
        }

    def is_remark(self, row: Row) -> bool:
        filled = [value for value in row.values if not is_missing(value)]
        if not filled or (any(is_number(row.at(n)) for n in self._measured if n) and len(filled) > 1):
            return False
        alone = len(filled) == 1 and not (is_number(filled[0]) and row.at(0) == "")
        return isinstance(filled[0], str) and (alone or bool(_PROSE.match(filled[0][:200])))

    def heads_rejects(self, row: Row) -> bool:
        return bool(_HEADING.fullmatch(text_of(_first(row))[:100]))

    def _says(self, row: Row, pattern: re.Pattern[str]) -> bool:
        labels = [row.at(n) for n in self._fields if self._fields[n].column.name != "settings"]
        return any(isinstance(x, str) and pattern.search(x[:200]) for x in labels) or any(
            pattern.fullmatch(text_of(row.at(n))[:200])
            for n in self._others
            if not NOTE.match(self._header[n]) or not n
        )

    def struck(self, row: Row) -> set[int]:
        """The columns whose values are set aside."""
        found = set(row.struck)
        for n, field in self._fields.items():
            if isinstance(value := row.at(n), str) and value and len(value) < 200:
                bracketed = _BRACKETED.fullmatch(value) and (field.column.limits or value[0] not in "([")
                found |= {n} if bracketed or footnote_on(value) in self._damning - {""} else set()
        return found & self._fields.keys()

    def why_not(self, row: Row) -> str:
        """Raises ValueError for a mark that could mean either."""
        return next(self._reasons(row), "")

    def _reasons(self, row: Row) -> Iterator[str]:
        first = text_of(_first(row))
        if row.hidden:
            yield "hidden"
        label = self._all_commented or (self._numbered and re.fullmatch(r"#\s?\d+", first))
        if COMMENT.match(first) and not label and not SPREADSHEET_ERROR.fullmatch(first):
            yield "commented out"
        incomplete = any(is_missing(row.at(n)) for n in self._names[:2]) or not all(
            is_number(row.at(n)) or is_missing(row.at(n)) for n in self._fields.keys() - self._names
        )
        if row.number in self._summaries:
            yield "a summary, not a measurement"
        signs = incomplete + (row.number - 1 in self._summaries)
        if (signs and self._says(row, SHORT_SUMMARY)) or (signs == 2 and self._says(row, LETTER_SUMMARY)):
            self._summaries.add(row.number)
            yield "a summary, not a measurement"
        for n in self._others:
            text = text_of(row.at(n))[:200]
            if _VERDICT.match(text) or (n in self._ticked and self._flagged(n, text.casefold())):
                yield f"marked in column '{self._header[n]}'"
        if _VERDICT.match(text_of(row.at(len(self._header)))[:200]):
            yield "marked as rejected"

    def _flagged(self, n: int, text: str) -> bool:
        if squashed(self._header[n]) in DROP:
            return not (is_missing(text) or text in NO)
        if not is_missing(text) and text not in YES | NO:
            raise ValueError(f"column '{self._header[n]}': is the row to be used? Write yes or no for '{text[:40]}'")
        return text in NO or (is_missing(text) and self._ticked[n])

    def doubt(self, row: Row) -> str:
        """What a note says against a row that is used."""
        beside = (text_of(x)[:200] for n, x in enumerate(row.values) if n not in self._fields)
        return next((text for text in beside if DOUBTED.search(text)), "")


def _first(row: Row) -> Value:
    return next((value for value in row.values if value != ""), "")
