"""Finds the rows and the results that their author has set aside. Only what is in the block counts."""

import re
from collections.abc import Sequence

from harned.errors import InputError
from harned.names import comparable_name
from harned.notices import Notice
from harned.tables import labels
from harned.tables.answers import IGNORE, Answers, Option, keeping, leaving_out, with_options
from harned.tables.cells import SPREADSHEET_ERROR, footnote_on, number_in
from harned.tables.grid import Row
from harned.tables.numbers import Value, is_missing, text_of
from harned.tables.rows.blocks import Block

LONGEST_SEARCHED = 200  # characters of a cell: patterns could take very long over more
STRUCK = "struck out, in brackets, or rejected by a footnote"
_BRACKETED_OR_STRUCK = re.compile(r"\([^()±]*\)|\[.*\]|~~.*~~|.*\u0336")


def searched_text(value: Value) -> str:
    """Return as much of a cell's text as patterns are tried on."""
    return text_of(value)[:LONGEST_SEARCHED]


def first_value(row: Row) -> Value:
    """Return the first value in a row that is not empty, or empty text if all are."""
    return next((value for value in row.values if value != ""), "")


def marked_rows(block: Block, rows: Sequence[Row]) -> dict[int, str]:
    """Return why each row is set aside that is hidden, commented out, or rejected in a column, by its number."""
    reasons: dict[int, str] = {}
    header = block.header
    for index in reversed(header.unknown):
        if header.answered.get(index) != IGNORE:
            why = f"marked in column '{header.names[index]}'" if header.name_at(index) else "marked as rejected"
            reasons |= dict.fromkeys(_rejected_in_column(block, index, rows), why)
    reasons |= dict.fromkeys(_commented_out(block, rows), "commented out")
    return reasons | {row.number: "hidden" for row in rows if row.hidden}


def _commented_out(block: Block, rows: Sequence[Row]) -> list[int]:
    """Return the rows that begin with a comment's mark that is not part of their label or a spreadsheet's error.

    #1 is a label, unless other rows are called 2 and 3. So is a mark that all the rows have.
    """
    start = min(block.header.fields, default=0) if block.header.beside else 0
    firsts = [text_of(row.at(start) if start else first_value(row)) for row in rows]
    commented = {first for first in firsts if labels.COMMENT.match(first)}
    if commented >= set(firsts):
        return []
    commented = {first for first in commented if not SPREADSHEET_ERROR.fullmatch(first)}
    if commented and all(number_in(first) is None for first in firsts):
        commented = {first for first in commented if not re.fullmatch(r"#\s?\d+", first)}
    return [row.number for row, first in zip(rows, firsts, strict=True) if first in commented]


def _rejected_in_column(block: Block, index: int, rows: Sequence[Row]) -> list[int]:
    """Return the rows that a note in this column rejects, or that its flag does. Ask about an unclear flag.

    Under "exclude", anything but a blank or a no rejects. Under "use", a no rejects, and so does a blank if the
    column has only ticks.
    """
    cells = block.cells_of(index, rows)
    values = set(cells)
    texts = [value for value in values if isinstance(value, str) and value and not value[0].isdigit()]
    rejecting: set[Value] = {text for text in texts if labels.VERDICT.match(text[:LONGEST_SEARCHED])}
    heading = block.header.name_at(index)
    if labels.is_flag_heading(heading):
        flags = {value: text_of(value).casefold() for value in values - rejecting if not is_missing(value)}
        if comparable_name(heading) in labels.DROP_HEADINGS:
            rejecting |= {value for value, flag in flags.items() if flag not in labels.NO}
        else:
            for row, value in zip(rows, cells, strict=True):
                if value in flags and flags[value] not in labels.YES | labels.NO:
                    raise InputError(_unclear_flag(block, index, row))
            noes = {value for value, flag in flags.items() if flag in labels.NO}
            rejecting |= noes if noes or not flags else values - flags.keys()
    return [row.number for row, value in zip(rows, cells, strict=True) if value in rejecting] if rejecting else []


def _unclear_flag(block: Block, index: int, row: Row) -> Notice:
    """Return the question whether a row is to be used, whose flag is neither yes nor no."""
    notice = Notice(
        "unclear-flag",
        "is the row to be used? Write yes or no for '{flag}'",
        where=f"column '{block.header.names[index]}'",
        flag=text_of(row.at(index))[:40],
        row=row.number,
    )
    reference = block.header.reference(index)
    ignoring = (f"{reference}={IGNORE}",)
    flag = text_of(row.at(index))
    options = [
        keeping(row.number),
        leaving_out(row.number),
        Option("keep only the rows with that flag", Answers(ignoring, (f"{reference}={flag}",))),
        Option("ignore the column", Answers(ignoring)),
    ]
    return with_options(notice, options)


def struck_columns(block: Block, row: Row, rejecting_footnotes: set[str]) -> set[int]:
    """Return the known columns whose value in this row is struck out, in brackets, or rejected by a footnote.

    Brackets set only a number aside: a name may have them, and so may an uncertainty.
    """
    fields = block.header.fields
    struck = {index for index in row.struck if index in fields}
    for index, known in fields.items():
        value = row.at(index)
        if not isinstance(value, str) or not 0 < len(value) < LONGEST_SEARCHED or value[-1] in "0123456789":
            continue
        may_have_brackets = value[0] in "([" and (not known.column.is_numeric or known.column.uncertainty_of)
        if (_BRACKETED_OR_STRUCK.fullmatch(value) and not may_have_brackets) or footnote_on(
            value
        ) in rejecting_footnotes:
            struck.add(index)
    return struck


def rejecting_footnotes(remarks: Sequence[Row]) -> set[str]:
    """Return the marks of the footnotes that reject their values: "*" for "* rejected, it leaked"."""
    marks = set()
    for row in remarks:
        remark = " ".join(searched_text(value) for value in row.values[:20]).strip()
        if labels.REJECTION.search(remark):
            opening = re.split(r"(?<=.)[\w\s:=)⁾]", remark)[0]  # its first character, and any symbols after that
            marks.add(footnote_on("x" + opening))  # as if it stood after a value
    return marks - {""}


def noted_rows(block: Block, rows: Sequence[Row]) -> dict[int, str]:
    """Return the note of each row that has one which speaks against it, or that has one where most rows have none."""
    notes: dict[int, str] = {}
    header = block.header
    for index in range(max((len(row.values) for row in rows), default=0)):
        if index in header.fields or index in header.answered or labels.is_flag_heading(header.name_at(index)):
            continue
        cells = block.cells_of(index, rows)
        texts = {value for value in set(cells) if isinstance(value, str) and value and not value[0].isdigit()}
        texts = {text for text in texts if not is_missing(text) and text.casefold() not in ("ok", "good")}
        is_rare = index in header.unknown and 2 * cells.count("") > len(cells)
        telling = texts if is_rare else {text for text in texts if labels.DOUBT.search(text[:LONGEST_SEARCHED])}
        if telling:
            notes |= {row.number: str(cell) for row, cell in zip(rows, cells, strict=True) if cell in telling}
    return dict(sorted(notes.items()))
