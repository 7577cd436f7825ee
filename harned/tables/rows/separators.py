"""Tells a table's decimal marks from its delimiters, and refuses the rows in which the two are confused."""

import re
from collections.abc import Sequence

from harned.errors import InputError
from harned.notices import Notice
from harned.tables.answers import IGNORE, by_column, leaving_out, reference_to, with_options
from harned.tables.grid import Row
from harned.tables.headers.header import Header
from harned.tables.labels import is_note_heading
from harned.tables.numbers import decimal_marks_of, is_number, text_of

MOST_NAMES_IN_A_ROW = 3  # the other values of a row of data are numbers
MOST_SPLITS_LISTED = 3
LONGEST_REMARK_SEARCHED = 1000  # characters
_COMMENT_OR_SENTENCE = re.compile(r"[#%/!]|\S+ \S+ \S")


class Separators:
    """Judges the rows below one header. `delimiter` is empty for a workbook."""

    def __init__(self, delimiter: str, header: Header, rows: Sequence[Row]) -> None:
        """Note which columns hold numbers, and whether empty cells pad all the rows to one width."""
        self._delimiter = delimiter
        self._header = header
        self._fields = header.fields
        self._numeric_indices = [index for index, field in header.fields.items() if field.column.is_numeric]
        have_one_width = len({row.width for row in rows}) == 1
        self._rows_are_padded = have_one_width and all(len(row.values) < row.width for row in rows)

    def decimal_marks_in(self, rows: Sequence[Row]) -> str:
        """Return the decimal marks that the numbers in these rows use: ".", ",", both, or none that can be told.

        If no number settles it, a file with semicolons or tabs and without any point is taken to use the comma.
        """
        numbers = [row.at(index) for row in rows for index in self._numeric_indices]
        marks = decimal_marks_of(numbers)
        if not marks and self._delimiter in (";", "\t") and not any("." in text_of(number) for number in numbers):
            return ","
        return marks

    def refuse_other_delimiter(self, row: Row, text: str) -> None:
        """Refuse a seeming remark whose `text` is really a row of numbers, separated by another delimiter."""
        if _COMMENT_OR_SENTENCE.match(text):
            return
        already_split_at = self._delimiter if len(row.values) > 1 else ""
        for delimiter in ",;\t":
            pieces = [piece.strip() for piece in text[:LONGEST_REMARK_SEARCHED].split(delimiter)]
            if delimiter == already_split_at or len(pieces) <= 2:
                continue
            filled_count = sum(1 for piece in pieces if piece)
            number_count = sum(1 for piece in pieces if is_number(piece))
            if number_count >= max(filled_count - MOST_NAMES_IN_A_ROW, 1):
                raise InputError(
                    Notice(
                        "mixed-delimiters",
                        "its values are not separated as the header's are",
                        action="use the same separator in every row",
                    )
                )

    def refuse_shifted_values(self, row: Row) -> None:
        """Refuse a row whose values may have moved one column to the right, as an unquoted decimal comma makes them.

        Any number is suspect in a row that is longer than the header. Otherwise a number is suspect only before a
        column of notes or one without a name, where its decimals would go unnoticed.
        """
        names = self._header.names
        ends_in_notes = is_note_heading(names[-1])
        is_longer = row.width > max([len(names), *(own.width for own in self._header.rows)])
        if is_longer and not self._rows_are_padded and not ends_in_notes:
            suspects = self._numeric_indices
        else:
            suspects = [index for index in self._numeric_indices if self._is_notes_or_unnamed(index + 1)]
        if notice := self._decimal_comma_notice(row, suspects):
            raise InputError(notice)
        if self._delimiter == " " and len(row.values) != len(names) and self._header.rows:
            notice = Notice(
                "values-not-aligned",
                "it has {count} values for {columns} columns, and spaces do not show which is which",
                action="put - for a missing value, and quotation marks round a text with a space",
                count=len(row.values),
                columns=len(names),
            )
            raise InputError(with_options(notice, [leaving_out(row.number)]))
        if self._delimiter and is_number(row.at(len(names))) and not ends_in_notes and not self._header.beside:
            if not is_longer and not self._decimal_comma_notice(row, self._numeric_indices):
                return  # the header has an empty cell there
            notice = Notice(
                "too-many-values",
                "more values than the header has columns",
                action="name each column in the header, or remove the extra values",
            )
            raise InputError(with_options(notice, [by_column("ignore it", f"{reference_to(len(names))}={IGNORE}")]))

    def _is_notes_or_unnamed(self, index: int) -> bool:
        """Return whether the column with this index is one of notes, or has no name in the header."""
        name = self._header.name_at(index)
        return index not in self._header.answered and (not name or is_note_heading(name))

    def with_hint_of_decimal_comma(self, problem: Notice, row: Row, index: int) -> Notice:
        """Return the problem of the value at `index`, and add that an unquoted decimal comma up to there may cause it.

        The problem is returned as it is if no number could have been split so.
        """
        hint = self._decimal_comma_notice(row, [earlier for earlier in self._numeric_indices if earlier <= index])
        if hint is None:
            return problem
        return Notice("decimal-comma-unquoted", "{problem}. Or {hint}", problem=problem, hint=hint)

    def _decimal_comma_notice(self, row: Row, indices: Sequence[int]) -> Notice | None:
        """Return a notice of the values at these indices that could be one number with the next value, or None.

        Between commas, a decimal comma that is not in quotation marks makes two whole numbers of one number.
        """
        if self._delimiter != ",":
            return None
        choices = []
        for index in indices:
            field = self._fields[index]
            whole = text_of(row.at(index))
            if field.column.whole or not re.fullmatch(r"-?[0-9]{1,4}", whole):
                continue
            decimals = text_of(row.at(index + 1))
            if re.fullmatch("[0-9]+", decimals):
                choices.append(f"column '{field.header}' could be {whole} or {whole}.{decimals}")
        if not choices:
            return None
        return Notice(
            "decimal-comma-unquoted",
            "{choices}: is a decimal comma unquoted? Write a decimal point in it",
            choices=", or ".join(choices[:MOST_SPLITS_LISTED]),
        )
