"""Tells which rows a header takes, and joins them into one heading for each column."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from harned.tables.answers import NO_ANSWERS, Answers, divisions_of
from harned.tables.cells import DATE_OR_TIME, number_in, read_cell
from harned.tables.columns import Layout
from harned.tables.grid import Row
from harned.tables.headers.header import Header, columns_named, make_header
from harned.tables.headers.headings import vocabulary_of
from harned.tables.numbers import Value, is_missing, text_of

SAMPLE_ROWS = 20  # below a header, by which its columns are judged
MOST_HEADER_ROWS = 4
# What a row of units has below a column without one.
_NO_UNIT = re.compile(r"\W*(units?|einheit(en)?|unités?|text|name|1|)(?<!%)[^\w%]*", re.IGNORECASE)


def _texts_of(row: Row) -> list[str]:
    """Return a row's cells as headings. A header may be commented out."""
    texts = [text_of(value) for value in row.values]
    if texts and len(texts[0]) > 1:
        texts[0] = texts[0].lstrip("#%/! ")
    return texts


def names_a_column(layout: Layout, row: Row, answers: Answers = NO_ANSWERS, least: int = 1) -> bool:
    """Return whether at least so many of a row's cells are headings that the layout knows, or that an answer names."""
    vocabulary = vocabulary_of(layout)
    texts = _texts_of(row)
    if any(columns_named(texts, heading) for answer in answers.columns for heading, _ in divisions_of(answer)):
        return True
    words = {text for text in texts if text and not text[0].isdigit()}
    return sum(1 for text in words if vocabulary.fields_named(text)) >= least


def _is_datum(value: Value) -> bool:
    """Return whether a cell is a number or a date."""
    text = text_of(value)
    return number_in(text.strip("()[]")) is not None or number_in(text) is not None or bool(DATE_OR_TIME.match(text))


def _is_decimal(value: Value) -> bool:
    """Return whether a cell is a number that is not whole."""
    return bool((number_in(value) or 0) % 1)


def heads_numbers(rows: Sequence[Row], index: int) -> bool:
    """Return whether a row is unlike those below it, as a header is.

    It has no decimals. It has a word above numbers, or a word first and then whole numbers above decimals.
    """
    row = rows[index]
    filled = [column for column, value in enumerate(row.values) if value != ""]
    if len(filled) < 2 or any(_is_decimal(value) and not _is_condition(value) for value in row.values):
        return False
    below = [other for other in rows[index + 1 : index + MOST_HEADER_ROWS + 2] if len(other.values) > 1]
    while below and below[0].at(filled[0]) in ("", row.at(filled[0])) and not any(map(_is_decimal, below[0].values)):
        below = below[1:]  # a further row of the header
    may_count = not _is_datum(row.at(filled[0])) and sum(map(_is_datum, row.values)) > 1
    for column in filled:
        cells = [other.at(column) for other in below[:2] if not is_missing(other.at(column))]
        if _is_datum(row.at(column)):
            is_heading = may_count and all(map(_is_decimal, cells))
        else:
            is_heading = all(map(_is_datum, cells))
        if cells and is_heading:
            return True
    return False


def _is_condition(value: Value) -> bool:
    """Return whether a cell is a number with a unit, as a heading such as "298.15 K" is."""
    cell = read_cell(value)
    return bool(cell and cell.unit)


def read_header(layout: Layout, rows: Sequence[Row], index: int, answers: Answers) -> Header:
    """Return the header that the row with this index begins, with the rows below and above that belong to it."""
    header_rows = [rows[index]]
    names = _texts_of(rows[index])
    end = index + 1
    while end < len(rows) and len(header_rows) < MOST_HEADER_ROWS:
        longer = _with_row_below(layout, names, rows[end], rows[end + 1 : end + SAMPLE_ROWS])
        if longer is None:
            break
        names = longer
        header_rows.append(rows[end])
        end += 1
    above = rows[index - 1] if index else None
    if above and above.number == rows[index].number - 1 and any(value != "" for value in above.values[1:]):
        longer = _with_row_above(layout, names, above)
        if longer != names:
            names = longer
            header_rows.insert(0, above)
    return make_header(layout, header_rows, names, rows[end : end + SAMPLE_ROWS], answers)


def _with_row_below(layout: Layout, names: list[str], row: Row, sample: Sequence[Row]) -> list[str] | None:
    """Return the headings joined with the row below them, or None if that row is no part of the header.

    It is a part if it holds units or qualifiers, or if it divides a heading that spans several columns.
    """
    vocabulary = vocabulary_of(layout)
    pairs = list(zip_longest(names, map(text_of, row.values), fillvalue=""))
    uppers = [upper for upper, _ in pairs]
    lowers = ["" if lower == upper or is_missing(lower) else lower for upper, lower in pairs]
    units = ["" if _NO_UNIT.fullmatch(lower) else lower for lower in lowers]
    is_unit = [vocabulary.is_unit_or_qualifier(unit) for unit in units]
    has_number = any(_is_datum(unit) and not known for unit, known in zip(units, is_unit, strict=True))
    first = next((index for index, upper in enumerate(uppers) if upper), 0)
    is_indented = not any(units[: first + 1])
    spans = any(lower and not upper for upper, lower in zip(uppers, lowers, strict=True))
    has_unit = any(known and not _is_name(layout, upper) for upper, known in zip(uppers, is_unit, strict=True))
    if not has_number and not spans and (has_unit or (is_indented and any(lowers))):
        return [_with_unit(layout, name, unit) for name, unit in zip(uppers, units, strict=True)]
    if any(_is_decimal(lower) and (number_in(lower) or 0) < 2 for lower in lowers):
        return None
    joined = _under_spanning_headings(layout, uppers, lowers)
    before = make_header(layout, [], names, sample, NO_ANSWERS)
    after = make_header(layout, [], joined, sample, NO_ANSWERS)
    if is_indented and not has_number and spans and len(after.lacking) <= len(before.lacking):
        return joined
    if len(after.lacking) < len(before.lacking):
        alone = make_header(layout, [], _texts_of(row), sample, NO_ANSWERS)
        return joined if len(after.lacking) < len(alone.lacking) and (is_indented or not has_number) else None
    has_more_results = len(after.measured(layout)) > len(before.measured(layout))
    return joined if is_indented and has_more_results and len(after.lacking) == len(before.lacking) else None


def _is_name(layout: Layout, heading: str) -> bool:
    """Return whether a heading is that of a column of names, which has no unit."""
    meanings = vocabulary_of(layout).fields_named(heading)
    return bool(meanings) and meanings[0].column.is_label


def _with_unit(layout: Layout, name: str, unit: str) -> str:
    """Return "name / unit". Words below a column of names only describe it, and are dropped."""
    if not name or not unit:
        return name
    unit = unit.removeprefix("/").strip()
    vocabulary = vocabulary_of(layout)
    if vocabulary.fields_named(f"{name} / {unit}"):
        return f"{name} / {unit}"
    meanings = vocabulary.fields_named(name)
    if meanings and not meanings[0].column.units and not meanings[0].column.any_unit:
        return name
    if not meanings and vocabulary.fields_named(unit) and not vocabulary.is_unit_or_qualifier(unit):
        return unit
    return f"{name} / {unit}"


def _spanning(texts: Sequence[str]) -> list[str]:
    """Return each column's heading in a row in which a heading spans the empty cells to its right."""
    spanning: list[str] = []
    for text in texts:
        spanning.append(text if text or not spanning else spanning[-1])
    return spanning


def _under_spanning_headings(layout: Layout, uppers: Sequence[str], lowers: Sequence[str]) -> list[str]:
    """Join two rows of headings into "upper (lower)". A lower one that is known stands alone, if the two are not."""
    vocabulary = vocabulary_of(layout)
    names = []
    for upper, heading, lower in zip(uppers, _spanning(uppers), lowers, strict=True):
        joined = f"{heading} ({lower})" if heading else lower
        meanings = vocabulary.fields_named(lower)
        if not lower:
            names.append(upper)
        elif meanings and not vocabulary.is_unit_or_qualifier(lower) and not meanings[0].column.objection_to(heading):
            names.append(_qualified(layout, lower, heading))
        else:
            names.append(joined)
    return names


def _qualified(layout: Layout, name: str, above: str) -> str:
    """Return a known heading with what stands above it, if that is its unit or its qualifier. Otherwise it is alone."""
    vocabulary = vocabulary_of(layout)
    joined = f"{name} ({above})"
    says_more = vocabulary.is_unit_or_qualifier(above)
    if not says_more and (meanings := vocabulary.fields_named(above)) and meanings[0].qualifiers.coverage:
        joined = f"{name} ({meanings[0].qualifiers.coverage_as_written()})"
        says_more = not vocabulary.fields_named(name)[0].qualifiers.k
    return joined if says_more and vocabulary.fields_named(joined) else name


def _with_row_above(layout: Layout, names: list[str], row: Row) -> list[str]:
    """Return the headings with the units and the qualifiers that the row above them gives, such as "E / mV"."""
    vocabulary = vocabulary_of(layout)
    uppers = [text_of(row.at(index)) if index else "" for index in range(len(names))]
    longer = []
    for name, heading in zip(names, _spanning(uppers), strict=True):
        meanings = vocabulary.fields_named(heading)
        if not name or not heading:
            longer.append(name)
        elif vocabulary.fields_named(name):
            longer.append(_qualified(layout, name, heading))
        elif meanings and meanings[0].column is layout.measured and meanings[0].unit and name[0].isdigit():
            longer.append(f"{heading} ({name})")
        else:
            longer.append(name)
    return longer
