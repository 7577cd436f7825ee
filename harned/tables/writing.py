"""Writes tables as CSV and xlsx, in which text stays text."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from harned.errors import InputError
from harned.names import MAX_NAME
from harned.notices import Notice
from harned.tables.labels import COMMENT, SUMMARY
from harned.tables.numbers import is_missing

MAX_SHEET_ROWS = 1_048_576
MAX_CELL_TEXT = 32_767
FORMULA_SIGNS = ("=", "+", "-", "@")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Rows(NamedTuple):
    """A table that is to be written."""

    header: Sequence[str]
    rows: Iterable[Sequence[Any]]


def guard_text(text: str, *, against_formulas: bool = True, against_labels: bool = True) -> str:
    """Put an apostrophe before text that a spreadsheet would run or our reader would misread; the reader takes it off.

    Text that begins with an apostrophe, or looks like a missing value, is always guarded. Labels are texts that look
    like a comment or a summary.
    """
    if not text:
        return text
    if text.startswith("'") or is_missing(text):
        return f"'{text}"
    if against_formulas and text.lstrip().startswith(FORMULA_SIGNS):
        return f"'{text}"
    if against_labels and (COMMENT.match(text) or (len(text) <= MAX_NAME and SUMMARY.search(text))):
        return f"'{text}"
    return text


def _is_read_back(table: Rows) -> bool:
    """Return whether a table is one of emfs, the only kind whose labels our own reader must not misread."""
    return "emf_V" in table.header


def as_csv(table: Rows) -> bytes:
    """Return a table as the bytes of a CSV file, with its text quoted and guarded.

    The header is written as it is, because its names are the program's own. Text in the rows is always quoted, or a
    spreadsheet that splits at semicolons could find a formula inside it. A file that is not ASCII
    is UTF-8 with the byte order mark, which Excel needs.
    """
    stream = io.TextIOWrapper(io.BytesIO(), "utf-8", newline="")  # a StringIO would take four bytes for each character
    stream.write(",".join(table.header) + "\r\n")
    writer = csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC)
    is_read_back = _is_read_back(table)
    for row in table.rows:
        writer.writerow(
            [guard_text(value, against_labels=is_read_back) if isinstance(value, str) else value for value in row]
        )
    data = stream.detach().getvalue()
    return data if data.isascii() else codecs.BOM_UTF8 + data


def refuse_too_long_for_sheet(table: str, row_count: int) -> None:
    """Refuse a table that has more rows below its header than a sheet can hold."""
    if row_count >= MAX_SHEET_ROWS:
        notice = Notice(
            "too-long-for-sheet", "the {table} are more than a sheet can hold", action="export them as CSV", table=table
        )
        raise InputError(notice)


def as_xlsx(tables: Mapping[str, Rows]) -> bytes:
    """Return the bytes of a workbook with a sheet for each table, by name. Refuse a table too long for a sheet.

    Text is stored as text, so it cannot be taken for a formula.
    """
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    for name, table in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        sheet.append(list(table.header))
        is_read_back = _is_read_back(table)
        for count, row in enumerate(table.rows, start=1):
            refuse_too_long_for_sheet(name, count)
            cells = list(row)
            for index, value in enumerate(cells):
                if isinstance(value, str):
                    cells[index] = WriteOnlyCell(sheet, _text_for_sheet(value, is_read_back=is_read_back))
                    cells[index].data_type = "s"
            sheet.append(cells)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _text_for_sheet(text: str, *, is_read_back: bool) -> str:
    """Return text that a workbook's cell can hold: guarded, cut to length, and with escapes for what XML forbids."""
    text = guard_text(text, against_formulas=False, against_labels=is_read_back)
    text = _NOT_IN_XML.sub(lambda character: character[0].encode("unicode_escape").decode(), text)
    return text[:MAX_CELL_TEXT]
