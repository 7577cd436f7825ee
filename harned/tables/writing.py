"""Tables as CSV and xlsx, in which text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from harned.errors import InputError
from harned.names import MAX_NAME
from harned.tables.labels import COMMENT, SUMMARY
from harned.tables.numbers import is_missing

MAX_SHEET_ROWS = 1_048_576
MAX_CELL_TEXT = 32_767
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Rows(NamedTuple):
    header: Sequence[str]
    rows: Iterable[Sequence[Any]]


def guarded(text: str, formulas: bool = True, label: bool = True) -> str:
    """An apostrophe goes before what a spreadsheet would run, or our reader would misread; the reader takes it off."""
    risky = text.startswith("'") or (formulas and text.lstrip().startswith(("=", "+", "-", "@")))
    misread = text and (is_missing(text) or COMMENT.match(text) or (len(text) <= MAX_NAME and SUMMARY.search(text)))
    return f"'{text}" if risky or (misread and (label or is_missing(text))) else text


def _is_read_back(table: Rows) -> bool:
    return "emf_V" in table.header


def as_csv(table: Rows) -> bytes:
    stream = io.StringIO()
    # Text is always quoted, or a spreadsheet that splits at semicolons could find a formula inside it.
    writer = csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC)
    stream.write(",".join(table.header) + "\r\n")
    label = _is_read_back(table)
    writer.writerows([guarded(x, label=label) if isinstance(x, str) else x for x in row] for row in table.rows)
    text = stream.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def as_xlsx(tables: Mapping[str, Rows]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    def cell(sheet: Any, value: Any, label: bool) -> Any:
        if not isinstance(value, str):
            return value
        text = _NOT_IN_XML.sub(lambda found: ascii(found[0])[1:-1], guarded(value, formulas=False, label=label))
        made = WriteOnlyCell(sheet, text[:MAX_CELL_TEXT])
        made.data_type = "s"
        return made

    book, stream = Workbook(write_only=True), io.BytesIO()
    for name, table in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        sheet.append(list(table.header))
        for number, row in enumerate(table.rows, start=2):
            if number > MAX_SHEET_ROWS:
                raise InputError(f"the {name} are more than a sheet can hold; export them as CSV")
            sheet.append([cell(sheet, value, _is_read_back(table)) for value in row])
    book.save(stream)
    return stream.getvalue()
