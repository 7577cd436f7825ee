"""Tells which rows are not data: those that their author has set aside, summaries and remarks."""

import re
from collections.abc import Mapping, Sequence

from harned.errors import InputError
from harned.names import comparable_name
from harned.notices import Notice
from harned.tables.columns import Field
from harned.tables.grid import Row
from harned.tables.labels import COMMENT, LETTER_SUMMARY, SHORT_SUMMARY, SUMMARY
from harned.tables.numbers import Value, is_missing, is_number, text_of
from harned.tables.values import SETTINGS, SPREADSHEET_ERROR, footnote_on

LONGEST_SEARCHED = 200  # characters of a cell: patterns could take very long over more
LONGEST_HEADING = 100

NOTE_HEADER = re.compile(r"note|comment|remark|bemerkung|status|flag|quality", re.IGNORECASE)
_REJECTING_WORDS = (
    r"reject(ed)?|exclu(de|ded)|discard(ed)?|omit(ted)?|ignored?|deleted?|dropped|invalid|void|bad|faulty|skip(ped)?"
    r"|withdrawn|not used|unused|(do not|don.?t) use|not valid|left out|verworfen|ungültig"
)
# Such a word anywhere, unless it is denied.
_REJECTION = re.compile(rf"(?<!not )(?<!no )\b({_REJECTING_WORDS})\b", re.IGNORECASE)
_DOUBT = re.compile(rf"\b({_REJECTING_WORDS}|outlier|suspect|wrong|failed|leak\w*|broken|unstable)\b", re.IGNORECASE)
# Such a word first, and alone or before its reason, as in "rejected: it leaked".
_VERDICT = re.compile(rf"\W*({_REJECTING_WORDS})\s*($|[-–:,;.(!]|because|as\b|due\b)", re.IGNORECASE)
# As in "Rejected cells:".
_HEADING_OF_REJECTS = re.compile(rf"\W*({_REJECTING_WORDS})(\s+[a-z]+s|\s+data)?\W*", re.IGNORECASE)
# Four words or more, a word such as "Note", a footnote's mark, or a colon.
_PROSE = re.compile(r"\S+\s+\S+\s+\S+\s+\S|(?i:notes?|remarks?|source)\b|[*†‡§¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉ]|.*:")
_BRACKETED_OR_STRUCK = re.compile(r"\(.*\)|\[.*\]|~~.*~~|.*\u0336")

USE_HEADERS = {"use", "used", "include", "included", "valid", "ok", "keep", "accept", "accepted"}
DROP_HEADERS = {"exclude", "excluded", "reject", "rejected", "omit", "ignore", "skip", "outlier", "discard", "invalid"}
YES = {"y", "yes", "true", "1", "x", "ok", "ja", "✓", "✔"}
NO = {"n", "no", "false", "0", "nein", "✗", "✘"}


def is_flag_header(header: str) -> bool:
    """Return whether a column's name, such as "use" or "exclude", says that it tells which rows count."""
    return comparable_name(header) in USE_HEADERS | DROP_HEADERS


class Sieve:
    """Judges the rows below one header. Columns are known by their index throughout."""

    def __init__(self, header: Sequence[str], fields: Mapping[int, Field], measured: set[int], rows: Sequence[Row]):
        """Survey all the rows, because what a mark on one of them means depends on the others.

        `measured` are the columns of which a row of data fills at least one.
        """
        self._header = header
        self._fields = fields
        self._measured = measured
        self._unknown_columns = [index for index in range(len(header)) if index not in fields]
        self._name_columns = [index for index, field in fields.items() if not field.column.is_numeric]
        remarks = []
        other_rows = []
        for row in rows:
            if self.is_remark(row):
                remarks.append(row)
            else:
                other_rows.append(row)
        first_values = [_first_value(row) for row in other_rows]
        self._any_begins_with_number = any(is_number(value) for value in first_values)
        self._all_are_commented = all(isinstance(value, str) and COMMENT.match(value) for value in first_values)
        self._summary_rows = {row.number for row in other_rows if self._has_label(row, SUMMARY)}
        if len(self._summary_rows) >= len(other_rows):  # a table of means is data
            self._summary_rows = set()
        self._flag_columns = {index for index in self._unknown_columns if is_flag_header(header[index])}
        self._tick_columns = {index for index in self._flag_columns if _has_only_ticks(other_rows, index)}
        self._rejecting_footnotes = _footnotes_that_reject(remarks)

    def is_remark(self, row: Row) -> bool:
        """Return whether a row is a remark: it has no measured number, and is one text alone or begins like prose.

        A number in the first column is not counted as measured, and one alone in a later column is no remark.
        """
        filled = [value for value in row.values if not is_missing(value)]
        if not filled or not isinstance(filled[0], str):
            return False
        if len(filled) > 1:
            if any(is_number(row.at(index)) for index in self._measured if index > 0):
                return False
        elif not (is_number(filled[0]) and row.at(0) == ""):
            return True
        return bool(_PROSE.match(filled[0][:LONGEST_SEARCHED]))

    def heads_rejects(self, row: Row) -> bool:
        """Return whether a remark is a heading such as "Rejected cells:", which speaks of the rows below it."""
        return bool(_HEADING_OF_REJECTS.fullmatch(text_of(_first_value(row))[:LONGEST_HEADING]))

    def _has_label(self, row: Row, pattern: re.Pattern[str]) -> bool:
        """Return whether the pattern is in a text under a known column, or is the whole of one under an unknown column.

        The settings are not searched, and neither are notes, unless they are the first column.
        """
        for index, field in self._fields.items():
            value = row.at(index)
            if field.column.name != SETTINGS and isinstance(value, str) and pattern.search(value[:LONGEST_SEARCHED]):
                return True
        for index in self._unknown_columns:
            is_note = index > 0 and NOTE_HEADER.match(self._header[index])
            if not is_note and pattern.fullmatch(_searched_text(row.at(index))):
                return True
        return False

    def struck_columns(self, row: Row) -> set[int]:
        """Return the known columns whose value in this row is struck out, in brackets, or rejected by a footnote.

        Brackets set only a number aside: a name may have them.
        """
        struck = {index for index in row.struck if index in self._fields}
        for index, field in self._fields.items():
            value = row.at(index)
            if not isinstance(value, str) or not 0 < len(value) < LONGEST_SEARCHED:
                continue
            is_name_in_brackets = value[0] in "([" and not field.column.is_numeric
            is_marked = _BRACKETED_OR_STRUCK.fullmatch(value) and not is_name_in_brackets
            if is_marked or footnote_on(value) in self._rejecting_footnotes:
                struck.add(index)
        return struck

    def reason_to_leave_out(self, row: Row) -> str:
        """Return why a row is not data, or "" if nothing says so. Refuse a flag that could mean either.

        Rows must be asked about in order, because one summary makes the next row more likely to be another.
        """
        if row.hidden:
            return "hidden"
        if self._is_commented_out(row):
            return "commented out"
        if row.number in self._summary_rows or self._is_abbreviated_summary(row):
            self._summary_rows.add(row.number)
            return "a summary, not a measurement"
        for index in self._unknown_columns:
            text = _searched_text(row.at(index))
            if _VERDICT.match(text) or (index in self._flag_columns and self._flag_rejects(index, text.casefold())):
                return f"marked in column '{self._header[index]}'"
        if _VERDICT.match(_searched_text(row.at(len(self._header)))):  # just beyond the header's end
            return "marked as rejected"
        return ""

    def is_measurement(self, row: Row) -> bool:
        """Return whether a row that is left out would otherwise be data: it is no summary, and is not empty."""
        return row.number not in self._summary_rows and not all(is_missing(row.at(index)) for index in self._fields)

    def _is_commented_out(self, row: Row) -> bool:
        """Return whether a row begins with a comment's mark that is not part of its label or a spreadsheet's error.

        #1 is a label, unless other rows are called 2 and 3. So is a mark that all the rows have.
        """
        first = text_of(_first_value(row))
        if not COMMENT.match(first) or SPREADSHEET_ERROR.fullmatch(first) or self._all_are_commented:
            return False
        is_numbered_label = re.fullmatch(r"#\s?\d+", first) and not self._any_begins_with_number
        return not is_numbered_label

    def _is_abbreviated_summary(self, row: Row) -> bool:
        """Return whether a row is a summary under a short label that could also be a name, such as "SD" or "n".

        That takes more signs: the row is incomplete, or it follows a summary. A single letter takes both.
        """
        lacks_name = any(is_missing(row.at(index)) for index in self._name_columns[:2])
        numbers = [row.at(index) for index, field in self._fields.items() if field.column.is_numeric]
        has_text_for_number = not all(is_number(value) or is_missing(value) for value in numbers)
        is_incomplete = lacks_name or has_text_for_number
        follows_summary = row.number - 1 in self._summary_rows
        if (is_incomplete or follows_summary) and self._has_label(row, SHORT_SUMMARY):
            return True
        return is_incomplete and follows_summary and self._has_label(row, LETTER_SUMMARY)

    def _flag_rejects(self, index: int, flag: str) -> bool:
        """Return whether a flag, in lower case, leaves its row out. Refuse one under "use" that is not yes or no.

        Under "exclude", anything but a blank or a no rejects. Under "use", a no rejects, and so does a blank if the
        column has only ticks.
        """
        if comparable_name(self._header[index]) in DROP_HEADERS:
            return not is_missing(flag) and flag not in NO
        if is_missing(flag):
            return index in self._tick_columns
        if flag not in YES | NO:
            raise InputError(
                Notice(
                    "unclear-flag",
                    "is the row to be used? Write yes or no for '{flag}'",
                    where=f"column '{self._header[index]}'",
                    flag=flag[:40],
                )
            )
        return flag in NO

    def doubting_note(self, row: Row) -> str:
        """Return the first text outside the known columns that speaks against a row, as "leaked" does, or else ""."""
        for index, value in enumerate(row.values):
            if index not in self._fields and _DOUBT.search(_searched_text(value)):
                return _searched_text(value)
        return ""


def _first_value(row: Row) -> Value:
    """Return the first value in a row that is not empty, or empty text if all are."""
    return next((value for value in row.values if value != ""), "")


def _searched_text(value: Value) -> str:
    """Return as much of a cell's text as patterns are tried on."""
    return text_of(value)[:LONGEST_SEARCHED]


def _has_only_ticks(rows: Sequence[Row], index: int) -> bool:
    """Return whether a column of flags is filled in some row but never says no, so that a blank must mean no."""
    flags = [text_of(row.at(index)).casefold() for row in rows]
    return any(flags) and NO.isdisjoint(flags)


def _footnotes_that_reject(remarks: Sequence[Row]) -> set[str]:
    """Return the mark of each footnote among the remarks that rejects its values: "*" for "* rejected, it leaked"."""
    marks = set()
    for row in remarks:
        remark = " ".join(text_of(value) for value in row.values).strip()
        if not _REJECTION.search(remark):
            continue
        opening = re.split(r"(?<=.)[\w\s:=)⁾]", remark)[0]  # its first character, and any symbols after that
        if mark := footnote_on("x" + opening):  # as if it stood after a value
            marks.add(mark)
    return marks
