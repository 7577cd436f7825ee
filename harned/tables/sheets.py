"""Opens any file that may hold a table, as grids."""

import csv
import hashlib
import io
import json
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path

from harned.errors import InputError
from harned.notices import Notice, command, joined
from harned.tables.grid import (
    MAX_ROWS,
    MAX_ROWS_TO_HEADER,
    MAX_UNPACKED_BYTES,
    ZERO_WIDTH_SPACE,
    Grid,
    Row,
    tidy_rows,
    tidy_text,
    too_many_rows_error,
    unpacks_too_large_error,
)
from harned.tables.text import decode, read_bytes
from harned.tables.writing import guard_text

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".json", ".lvm")
DELIMITERS = ",;\t|"
ZIP_SIGNATURE = b"PK\x03\x04"  # xlsx and ods begin with it
XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
OTHER_SIGNATURES = {b"%PDF-": "a PDF", b"{\\rtf": "an RTF document", b"\x1f\x8b": "packed with gzip"}
OTHER_ARCHIVES = {  # by a name in them
    "word/document.xml": "a Word document",
    "xl/workbook.bin": "a binary workbook (xlsb)",
    "Index/Document.iwa": "a document of Apple's Numbers",
}
MAX_LINES = 2_000_000  # twice the rows of a spreadsheet, all of which it may write out
LONGEST_LINE_SEARCHED = 1000  # characters
_MARKUP = re.compile(r"\s*+(<(!doctype|!--|\?xml|html|head|meta|style|body|div|table)|MIME-Version:)", re.IGNORECASE)
_SPACED_NUMBER = re.compile(r"(^| )[-+]?\d*[.,]\d+( |$|[eE])")
_OTHER_DELIMITER = re.compile(r"[;\t|]|,\D|[^\d],")


def read_grids(path: Path, warnings: list[Notice]) -> list[Grid]:
    """Return each way to read a file: the sheets of a workbook, an export's JSON, or text split at each delimiter.

    A workbook is known by its first bytes, whatever its name. Rows are made only as they are asked for.
    """
    data = read_bytes(path)
    if data.startswith((ZIP_SIGNATURE, XLS_SIGNATURE)):
        grids = read_workbook(data, path)
    else:
        grids = _read_text(data, path, warnings)
    sha256 = hashlib.sha256(data).hexdigest()
    for grid in grids:
        grid.sha256 = sha256
    return grids


def _read_text(data: bytes, path: Path, warnings: list[Notice]) -> list[Grid]:
    """Return the grids of a file that is no workbook. Refuse one that is known to be something other than a table."""
    refuse_other_forms(data, path)
    text = decode(data, path, warnings).replace(ZERO_WIDTH_SPACE, "")
    if _MARKUP.match(text):
        raise _other_form_error(path, "an HTML page or XML")
    if path.suffix.lower() == ".json":
        return [Grid(sheet=None, rows=tidy_rows(_rows_of_json_export(text, path), path))]
    if text.count("\n") > MAX_LINES:
        raise InputError(
            Notice(
                "table-too-large",
                "more than the limit of {limit} lines, with the empty ones",
                where=path,
                limit=MAX_LINES,
            )
        )
    lines = io.StringIO(text).readlines()
    delimiters = DELIMITERS + " " if _is_aligned_by_spaces(lines) else DELIMITERS
    return [
        Grid(sheet=None, rows=tidy_rows(_rows_of_text(lines, delimiter, path), path), delimiter=delimiter)
        for delimiter in delimiters
    ]


def refuse_other_forms(data: bytes, path: Path) -> None:
    """Refuse a file whose first bytes show that it is neither text nor a workbook."""
    for signature, form in OTHER_SIGNATURES.items():
        if data.startswith(signature):
            raise _other_form_error(path, form)


def _other_form_error(path: Path, form: str) -> InputError:
    """Return the error for a file of a known form that is not read."""
    return InputError(
        Notice(
            "not-a-table-file",
            "it is {form}, whatever its name says",
            action="open it, and save its table from a spreadsheet as xlsx or CSV",
            where=path,
            form=form,
        )
    )


def _is_aligned_by_spaces(lines: list[str]) -> bool:
    """Return whether two of the first lines have a number that spaces set apart, and no other delimiter."""
    first_lines = [line[:LONGEST_LINE_SEARCHED].strip() for line in lines[:MAX_ROWS_TO_HEADER]]
    return (
        sum(
            1
            for line in first_lines
            if " " in line and _SPACED_NUMBER.search(line) and not _OTHER_DELIMITER.search(line)
        )
        >= 2
    )


def _rows_of_json_export(text: str, path: Path) -> Iterator[Row]:
    """Yield the observations in the JSON of `harned export` as rows, numbered from 1 below a header in row 0."""
    try:
        observations = json.loads(text)["observations"]
        if len(observations) > MAX_ROWS:
            raise too_many_rows_error(path)
        header = list(dict.fromkeys(key for observation in observations for key in dict.keys(observation)))
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise InputError(
            Notice(
                "not-an-export",
                "not JSON with a list of observations, as {export} writes it",
                where=path,
                export=command("export"),
            )
        ) from None
    yield Row(0, [tidy_text(key) for key in header])
    indices = {key: index for index, key in enumerate(header)}
    for number, observation in enumerate(observations, start=1):
        values = [""] * len(header)
        for key, value in observation.items():
            values[indices[key]] = _json_value_as_text(value)
        yield Row(number, values)


def _json_value_as_text(value: object) -> str:
    """Return a JSON value as the text that a CSV export would have in its cell.

    Numbers become text too, so that NaN and a number too large for a float are refused like any other bad value.
    """
    if value is None:
        return ""
    if isinstance(value, str):
        return tidy_text(guard_text(value))
    return repr(value)


def _rows_of_text(lines: list[str], delimiter: str, path: Path) -> Iterator[Row]:
    """Yield the rows of a text, split as CSV at this delimiter. Refuse a quotation mark that is left open.

    A row that takes several lines has the number of its last.
    """
    reader = csv.reader(
        map(_without_margins, lines) if delimiter == " " else lines, delimiter=delimiter, skipinitialspace=True
    )
    first_line = 1  # of the row that is being read
    try:
        for cells in reader:
            if reader.line_num > first_line and _has_swallowed_data(cells, delimiter):
                raise InputError(
                    Notice(
                        "quotation-not-closed",
                        "a quotation mark is not closed in that row",
                        action="close it, or remove it",
                        where=joined([path, f"row {first_line}"], ", "),
                        row=first_line,
                    )
                )
            first_line = reader.line_num + 1
            if any(cells):
                yield Row(reader.line_num, list(map(str.strip, cells)))
    except csv.Error as error:
        raise InputError(
            Notice(
                "text-not-csv",
                "{reason}",
                action="look for an unclosed quotation mark",
                where=joined([path, f"row {first_line}"], ", "),
                row=first_line,
                reason=str(error),
            )
        ) from None


def _without_margins(line: str) -> str:
    """Return a line without the spaces at its ends, which would be taken for empty cells."""
    return line.strip() + "\n"


def _has_swallowed_data(cells: list[str], delimiter: str) -> bool:
    """Return whether a quoted cell has a later line that looks like a row of data: many delimiters, and a decimal.

    A quotation mark that a remark leaves open would swallow the rows below it.
    """
    least_delimiters = max(len(cells) - 2, 1)
    for cell in cells:
        for line in cell.splitlines()[1:]:
            if line.count(delimiter) >= least_delimiters and re.search(rf"[{delimiter}] ?\d+[.,]\d", line):
                return True
    return False


def read_workbook(data: bytes, path: Path) -> list[Grid]:
    """Return the sheets of an xls, xlsx or ods file. Refuse one that cannot be read, or that unpacks to too much."""
    try:
        if data.startswith(XLS_SIGNATURE):
            from harned.tables import xls

            return xls.read_sheets(data, path)
        archive = zipfile.ZipFile(io.BytesIO(data))
        # zipfile never unpacks more than the size that an entry declares.
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise unpacks_too_large_error(path, MAX_UNPACKED_BYTES)
        names = set(archive.namelist())
        for name in names & OTHER_ARCHIVES.keys():
            raise _other_form_error(path, OTHER_ARCHIVES[name])
        if "content.xml" in names:
            from harned.tables import ods

            return ods.read_sheets(archive, path)
        if not any(name.startswith("xl/") or name.endswith(".rels") for name in names):
            raise _other_form_error(path, "a zip archive of other files")
        from harned.tables import xlsx

        return xlsx.read_sheets(archive, path)
    except InputError:
        raise
    except Exception as error:  # the libraries let their parsers' own exceptions through
        raise InputError(
            Notice(
                "workbook-unreadable",
                "not a readable workbook, or one with a password ({reason})",
                action="save it as xlsx or CSV",
                where=path,
                reason=str(error)[:100],
            )
        ) from None


def is_table(source: str | Path) -> bool:
    """Return whether an argument is a table's path, as opposed to the name of a campaign or a buffer.

    It is if it is a Path, an existing file, or a name that ends like a table's.
    """
    try:
        return isinstance(source, Path) or Path(source).is_file() or source.lower().endswith(TABLE_SUFFIXES)
    except (OSError, ValueError):  # a long name is no path
        return False
