"""What can be unusual about a row, and the signs of it in its label, its blanks and its formula."""

import re
from collections import Counter
from collections.abc import Sequence
from enum import Enum

from harned.tables import labels
from harned.tables.answers import IGNORE, letters_of
from harned.tables.cells import amount_in, number_in
from harned.tables.columns import SETTINGS, alternatives
from harned.tables.dates import is_date_like
from harned.tables.grid import Row
from harned.tables.numbers import Value, is_missing, text_of
from harned.tables.rows.blocks import Block
from harned.tables.rows.marks import searched_text
from harned.tables.rows.values import DITTO_MARKS


class Sign(Enum):
    """What is unusual about a row. Each value completes "the row is unlike the others: …"."""

    MEAN_WORD = "it is labelled as a mean"
    SUMMARY_WORD = "it is labelled as a summary or a reference value"
    POSSIBLE_WORD = "its label could be that of a summary"
    LETTER = "its label is a letter that could be a statistic's"
    LABEL = "its label is of another form"
    BRACKETS = "its label is in brackets"
    INCOMPLETE = "it lacks a name or a number that they have"
    SIZE = "its result is of another size"
    OUTLYING = "its result lies far from theirs"
    FORMULA = "its formula sums up other rows"
    REFERS = "its formula takes the results of other rows"
    EQUAL = "its result is their mean, or another statistic of theirs"
    EXACT = "it agrees with that to more digits than chance would give"
    CENTRAL = "it has the least uncertainty, and lies at their weighted mean"
    ALONE = "it has no replicate"
    APART = "it stands apart"


WORDS = {Sign.MEAN_WORD, Sign.SUMMARY_WORD, Sign.POSSIBLE_WORD, Sign.LETTER}
# A row with one of these is not among those by which the others are judged.
UNUSUAL = {Sign.MEAN_WORD, Sign.SUMMARY_WORD, Sign.LABEL, Sign.INCOMPLETE, Sign.FORMULA}


def _form_of(label: str) -> tuple[str, ...]:
    """Return what labels of one series have in common: 3 and 21, B1 and C12, "Vial 1" and "Vial 2", PTB and NIST."""
    if numbered := re.match(r"(\D*)\d", label):
        prefix = "".join(character for character in numbered[1].casefold() if character.isalpha())
        return (
            "numbered",
            prefix if len(prefix) > 1 else "a" * len(prefix),
            "several" if re.search(r"\d[^\d.,]+\d", label) else "",
        )
    letters = [character for character in label if character.isalpha()]
    if len(letters) == 1:
        return ("letter",)
    is_acronym = label.isupper() or (" " not in label and sum(map(str.isupper, letters)) > 1)
    return ("capitals",) if is_acronym else ("words",)


class Survey:
    """Gathers the signs that each row of a block shows, whatever its results are."""

    def __init__(self, block: Block, rows: Sequence[Row]) -> None:
        """Look at each row's words, blanks, formulas and labels."""
        self._block = block
        self._layout = block.layout
        self._fields = block.header.fields
        self._rows = rows
        self.signs: dict[int, set[Sign]] = {row.number: set() for row in rows}
        self._note_words()
        self._note_incomplete()
        self._note_formulas()
        if block.header.index_of(SETTINGS) is None:  # an export's labels are of any form
            self._note_labels()

    def _mark(self, index: int, values: set[Value], sign: Sign) -> None:
        """Give a sign to the rows that have one of these values in this column."""
        for row in self._rows if values else []:
            if row.at(index) in values:
                self.signs[row.number].add(sign)

    def _note_words(self) -> None:
        """Note the known words for a summary. One that labels a number beside the table says nothing of its row."""
        header = self._block.header
        for index in [*self._fields, *header.unknown]:
            if header.name_at(index) == SETTINGS or header.answered.get(index) == IGNORE:
                continue
            cells = self._block.cells_of(index, self._rows)
            texts = [cell for cell in set(cells) if isinstance(cell, str) and cell.strip("0123456789.,-")]
            signs = {text: sign for text in texts if (sign := self._sign_of_word(searched_text(text), index))}
            for row, cell in zip(self._rows, cells, strict=True) if signs else []:
                is_beside = {index, index + 1}.isdisjoint(self._fields) and number_in(row.at(index + 1)) is not None
                if isinstance(cell, str) and cell in signs and not is_beside:
                    self.signs[row.number].add(signs[cell])

    def _sign_of_word(self, text: str, index: int) -> Sign | None:
        """Return what a text in this column says of its row, if anything."""
        is_whole = labels.ONLY_SUMMARY.fullmatch(text) and not text.startswith("'")
        if index not in self._fields:
            return Sign.SUMMARY_WORD if is_whole else None
        if labels.MEAN.search(text) and not (self._layout.is_one_quantity and labels.INSTITUTION.search(text)):
            return Sign.MEAN_WORD
        if is_whole and self._fields[index].key in self._layout.required[1:]:
            return Sign.MEAN_WORD  # no substance and no buffer is called "total"
        if is_whole or (self._layout.is_one_quantity and labels.is_reference(text)):
            return Sign.SUMMARY_WORD
        if labels.SHORT_SUMMARY.match(text) or labels.SUMMARY.search(text):
            return Sign.POSSIBLE_WORD
        return Sign.LETTER if labels.LETTER_SUMMARY.match(text) and not is_missing(text) else None

    def _note_incomplete(self) -> None:
        """Note the rows that have a blank or a word where most rows have a required name, number or date."""
        required = {name for requirement in self._layout.required[:-1] for name in alternatives(requirement)}
        for index, known in self._fields.items():
            if known.column.name not in required or known.column.uncertainty_of:
                continue
            cells = self._block.cells_of(index, self._rows)
            values = set(cells) - set(DITTO_MARKS)
            lacking = {value for value in values if is_missing(value)}
            if not known.column.is_label:
                lacking |= {value for value in values if not amount_in(value, known.column) and not is_date_like(value)}
            lacking_rows = [row for row, cell in zip(self._rows, cells, strict=True) if cell in lacking]
            is_habit = 3 * sum(not self.signs[row.number] for row in lacking_rows) > max(len(self._rows), 3)
            for row in lacking_rows:
                if not is_habit or self.signs[row.number] & WORDS:
                    self.signs[row.number].add(Sign.INCOMPLETE)

    def _note_formulas(self) -> None:
        """Note the results that are calculated from their own column, unless most of them are."""
        found = {}
        for row in self._rows:
            for index in row.formulas.keys() & self._block.measured:
                own_cell = rf"(?<![A-Z!])\$?{letters_of(index)}\$?\d+"
                if re.match(rf"[A-Za-z_.(]+\({own_cell}[:,;]{own_cell}", row.formulas[index]):
                    found[row.number] = Sign.FORMULA
                elif re.search(own_cell, row.formulas[index]):
                    found[row.number] = Sign.REFERS
        for number, sign in found.items():
            if sign == Sign.FORMULA or 2 * len(found) < len(self._rows):
                self.signs[number].add(sign)

    def _note_labels(self) -> None:
        """Note the labels that are of another form than most, where rows are labelled as a series."""
        first = self._layout.required[0]
        if first in self._layout.subject and not self._layout.is_one_quantity:
            return
        for index, known in self._fields.items():
            if known.key not in (first, "replicate") or not known.column.is_label:
                continue
            cells = [cell for cell in self._block.cells_of(index, self._rows) if not is_missing(cell)]
            forms = {cell: _form_of(text_of(cell)) for cell in set(cells) - set(DITTO_MARKS)}
            row_counts = Counter(forms[cell] for cell in cells if cell in forms)
            label_counts = Counter(forms.values())
            series = {form: row_counts[form] for form, count in label_counts.items() if count > 1}
            usual = {form for form, count in series.items() if 3 * count > sum(series.values())}
            if 3 * sum(series[form] for form in usual) > len(cells):
                self._mark(index, {cell for cell, form in forms.items() if form not in usual}, Sign.LABEL)
            bracketed = {cell for cell in forms if re.fullmatch(r"\(.*\)|\[.*\]", text_of(cell))}
            if self._layout.is_one_quantity and len(bracketed) < len(forms):
                self._mark(index, bracketed, Sign.BRACKETS)
