"""Gathers what is unusual about each row, in any language: its label, size, formula, place or lack of replicates."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from enum import Enum
from itertools import groupby, pairwise
from statistics import fmean, median

from harned.tables import labels
from harned.tables.answers import IGNORE, letters_of
from harned.tables.blocks import Block
from harned.tables.cells import Cell, amount_in, number_in, read_cell
from harned.tables.columns import SETTINGS, alternatives
from harned.tables.dates import is_date_like
from harned.tables.grid import Row
from harned.tables.marks import searched_text
from harned.tables.numbers import Value, is_missing, text_of
from harned.tables.units import in_own_unit
from harned.tables.values import DITTO_MARKS, rough_value

FAR_SCATTERS = 100  # a result so far from the median, in units of the others' scatter, is of another size
OUTLYING_SCATTERS = 10
LEAST_RUNS = 3  # that end in their mean, to be no accident
LEAST_FOR_A_SCATTER = 4  # results
ROWS_AT_THE_END = 3  # a reference value stands in the first row, or in one of the last


class Sign(Enum):
    """What is unusual about a row. Each value completes "the row is unlike the others: …"."""

    MEAN_WORD = "it is labelled as a mean"
    SUMMARY_WORD = "it is labelled as a summary or a reference value"
    POSSIBLE_WORD = "its label could be that of a summary"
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


WORDS = {Sign.MEAN_WORD, Sign.SUMMARY_WORD, Sign.POSSIBLE_WORD}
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


def _statistics(numbers: Sequence[float]) -> dict[str, float]:
    """Return what people put below a column of numbers."""
    mean = math.fsum(numbers) / len(numbers)
    variance = math.fsum((number - mean) * (number - mean) for number in numbers) / (len(numbers) - 1)
    return {
        "mean": mean,
        "sum": math.fsum(numbers),
        "count": len(numbers),
        "sd": math.sqrt(variance),
        "variance": variance,
        "sd of mean": math.sqrt(variance / len(numbers)),
        "range": max(numbers) - min(numbers),
        "median": median(numbers),
        "least": min(numbers),
        "greatest": max(numbers),
    }


class Survey:
    """Gathers the signs of each row of a block."""

    def __init__(self, block: Block, rows: Sequence[Row]) -> None:
        """Look at each row by itself, and then compare it with those rows that have shown nothing unusual."""
        self._block = block
        self._layout = block.layout
        self._fields = block.header.fields
        self._rows = rows
        self.signs: dict[int, set[Sign]] = {row.number: set() for row in rows}
        self._results = {row.number: [r for r in block.results_in(row) if abs(r) < 1e100] for row in rows}
        self._note_words()
        self._note_incomplete()
        self._note_formulas()
        if block.header.index_of(SETTINGS) is not None:
            return  # an export's labels are of any form
        self._note_labels()
        self._usual = [row for row in rows if not self.signs[row.number] & UNUSUAL and self._results[row.number]]
        if not self._usual:
            return
        self._resolution = self._resolution_of(self._usual)
        self._note_sizes()
        if self._layout.is_one_quantity:
            self._note_places()
        self._note_statistics()
        if self._layout.needs_replicates:
            self._note_lone_rows()

    def _mark(self, index: int, values: set[Value], sign: Sign) -> None:
        """Give a sign to the rows that have one of these values in this column."""
        for row in self._rows if values else []:
            if row.at(index) in values:
                self.signs[row.number].add(sign)

    def _result_cells(self, row: Row) -> list[Cell]:
        """Return the cells of a row's results."""
        return [cell for index in self._block.measured if (cell := read_cell(row.at(index)))]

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
        return None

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
            is_habit = 2 * sum(not self.signs[row.number] for row in lacking_rows) >= len(self._rows)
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

    def _uncertainty_in(self, row: Row) -> float:
        """Return the uncertainty that a row gives for its result, standard or not, or 0 if it gives none."""
        for index, known in self._fields.items():
            if known.column.uncertainty_of == self._layout.measured.name and (u := number_in(row.at(index))):
                return min(abs(u), 1e100)
        return next((cell.uncertainty for cell in self._result_cells(row) if cell.uncertainty), 0)

    def _note_sizes(self) -> None:
        """Note the results that lie far from the others, or, where results differ by nature, outside their limits."""
        if not self._layout.is_one_quantity:
            low, high = self._layout.measured.limits or (0, 0)
            unit = self._fields[self._block.measured[0]].unit if self._block.measured else None
            for row in self._rows:
                results = self._results[row.number]
                if self.signs[row.number] & WORDS and results and not low <= in_own_unit(results[0], unit) <= high:
                    self.signs[row.number].add(Sign.SIZE)
            return
        results = [result for row in self._usual for result in self._results[row.number]]
        centre = median(results)
        stated_u = median(self._uncertainty_in(row) for row in self._usual)
        scatter = max(2 * median(abs(result - centre) for result in results), self._resolution, stated_u)
        for row in self._rows:
            if len(results) < LEAST_FOR_A_SCATTER and not self.signs[row.number]:
                continue
            distance = max((abs(result - centre) for result in self._results[row.number]), default=0)
            is_empty_formula = 0 in self._results[row.number] and abs(centre) > 5 * scatter
            is_far_for_odd_row = bool(self.signs[row.number]) and distance > max(abs(centre) / 2, 5 * scatter)
            if distance > FAR_SCATTERS * scatter or is_empty_formula or is_far_for_odd_row:
                self.signs[row.number].add(Sign.SIZE)
            elif distance > OUTLYING_SCATTERS * scatter and self._layout.needs_replicates:
                self.signs[row.number].add(Sign.OUTLYING)

    def _note_places(self) -> None:
        """Note the rows that an empty row divides from the stretch in which most of the usual rows stand."""
        stretches = {}
        stretch = 0
        for row in self._block.rows:
            stretch += row.number in self._block.after_gap
            stretches[row.number] = stretch
        main, count = Counter(stretches[row.number] for row in self._usual).most_common(1)[0]
        for row in self._rows if 3 * count > 2 * len(self._usual) else []:
            if stretches[row.number] != main:
                self.signs[row.number].add(Sign.APART)

    def _subject_of(self, row: Row) -> tuple[object, ...]:
        """Return what a row measures: the same for all its replicates."""
        fields = self._fields.items()
        return tuple(
            rough_value(row.at(index), known.column) for index, known in fields if known.key in self._layout.subject
        )

    def _note_statistics(self) -> None:
        """Compare each unusual row with all the usual ones, with its replicates, and with those just above it."""
        if self._layout.is_one_quantity:
            self._note_ends()
        if self._layout.has_replicates:
            self._note_means_of_runs()
        if len(self._usual) == len(self._rows):
            return
        usual_numbers = {row.number for row in self._usual}
        by_subject: dict[tuple[object, ...], list[Row]] = {}
        for row in self._usual:
            by_subject.setdefault(self._subject_of(row), []).append(row)
        of_subject = {subject: self._statistics_of(rows) for subject, rows in by_subject.items()}
        of_all = self._statistics_of(self._usual)
        above: list[dict[str, float]] = []
        for is_usual, group in groupby(self._rows, lambda row: row.number in usual_numbers):
            rows = list(group)
            if is_usual:
                above = self._statistics_of(rows) + of_subject[self._subject_of(rows[-1])]
                continue
            for row in rows:
                self._compare(
                    row,
                    of_all + above + of_subject.get(self._subject_of(row), []),
                    self._names_for(row),
                    self._resolution,
                )

    def _note_ends(self) -> None:
        """Compare the first and the last row with the others, and so any unusual one near the end."""
        near_end = [row for row in self._rows[-ROWS_AT_THE_END:] if self.signs[row.number] & UNUSUAL]
        for row in [self._rows[0], self._rows[-1], *near_end]:
            others = [other for other in self._usual if other is not row]
            if len(others) >= (2 if self.signs[row.number] & UNUSUAL else 3):
                self._compare_with_comparison(row, others)
                if row is not self._rows[0]:
                    self._compare(row, self._statistics_of(others), ["mean"], self._resolution_of(others))

    def _note_means_of_runs(self) -> None:
        """Note the rows that end a subject's run of results with its mean, if every run ends so.

        Such a row may have the subject's label. Then one of them must also have more digits than the results.
        """
        runs = [list(rows) for _, rows in groupby(self._usual, self._subject_of)]
        for run, following in pairwise(runs):
            if len(run) > 1 and len(following) == 1:  # a label of its own, such as "3 mean"
                run.append(following.pop())
        runs = [run for run in runs if len(run) > 2]
        if len(runs) < LEAST_RUNS:
            return
        for run in runs:
            mean = fmean(self._results[row.number][0] for row in run[:-1])
            if abs(self._results[run[-1].number][0] - mean) > 0.51 * self._resolution_of(run):
                return
        ends = [run[-1] for run in runs]
        has_more_digits = self._resolution_of(ends) < self._resolution_of([row for run in runs for row in run[:-1]])
        if has_more_digits or all(self._subject_of(run[-1]) != self._subject_of(run[0]) for run in runs):
            for row in ends:
                self.signs[row.number] |= {Sign.EQUAL, Sign.EXACT}

    def _resolution_of(self, rows: Sequence[Row]) -> float:
        """Return the unit of the last digit to which any of the first of these rows gives a result."""
        return min(cell.resolution for row in rows[:200] for cell in self._result_cells(row))

    def _names_for(self, row: Row) -> list[str] | None:
        """Return the statistics that a row may be, or None for any. A measurement may well be the least of all."""
        if self.signs[row.number] & WORDS:
            return None
        return ["mean", "sum", "count", "sd", "variance", "sd of mean", "range"]

    def _statistics_of(self, rows: Sequence[Row]) -> list[dict[str, float]]:
        """Return the statistics of these rows' first results and of all their results, unless those are all alike."""
        firsts = [self._results[row.number][0] for row in rows]
        every = [result for row in rows for result in self._results[row.number]]
        pools = [firsts, every] if len(every) > len(firsts) else [firsts]
        return [_statistics(pool) for pool in pools if len(set(pool)) > 1]

    def _compare(
        self, row: Row, statistics: Sequence[dict[str, float]], names: Sequence[str] | None, usual_resolution: float
    ) -> None:
        """Note whether a row's first result is one of these statistics, to its last digit."""
        if not self._results[row.number]:
            return
        resolution = self._result_cells(row)[0].resolution
        result = self._results[row.number][0]
        tolerance = 0.51 * min(resolution, usual_resolution) + 1e-12 * abs(result)
        is_telling = self._layout.has_replicates or self.signs[row.number] & UNUSUAL  # laboratories differ in digits
        for statistic in statistics:
            for name in names or statistic:
                if result and abs(result - statistic[name]) <= tolerance:
                    self.signs[row.number].add(Sign.EQUAL)
                    if name == "sum" or (resolution < usual_resolution and is_telling):
                        self.signs[row.number].add(Sign.EXACT)

    def _compare_with_comparison(self, row: Row, others: Sequence[Row]) -> None:
        """Note whether a row with an uncertainty is like a reference value that was found from the others."""
        own_u = self._uncertainty_in(row)
        uncertainties = [self._uncertainty_in(other) for other in others]
        if not own_u or min(uncertainties) < 1e-100 or not self._results[row.number] or len(others) < 2:
            return
        results = [self._results[other.number][0] for other in others]
        weighted_mean = fmean(results, [1 / (u * u) for u in uncertainties])
        names = None if self.signs[row.number] & UNUSUAL else ["weighted mean"]
        self._compare(row, [{"weighted mean": weighted_mean, "median": median(results)}], names, self._resolution)
        # A row that is labelled like any laboratory's must be about as sure as the weighted mean itself.
        weighted_u = math.fsum(1 / (u * u) for u in uncertainties) ** -0.5
        least_u = min(uncertainties) if self.signs[row.number] & UNUSUAL else min(1.2 * weighted_u, *uncertainties)
        if own_u <= least_u < max(uncertainties) and abs(self._results[row.number][0] - weighted_mean) < own_u / 2:
            self.signs[row.number].add(Sign.CENTRAL)

    def _note_lone_rows(self) -> None:
        """Note the rows whose subject has only one result, if most subjects have more."""
        subjects = {row.number: self._subject_of(row) for row in self._rows}
        if any(part in ("", *DITTO_MARKS) for subject in subjects.values() for part in subject):
            return
        counts: Counter[tuple[object, ...]] = Counter()
        for number, subject in subjects.items():
            counts[subject] += len(self._results[number])
        if 2 * sum(counts[subjects[row.number]] > 1 for row in self._usual) > len(self._usual):
            for number, subject in subjects.items():
                if counts[subject] == 1:
                    self.signs[number].add(Sign.ALONE)
