"""Compares each row with the usual ones, in any language: its size, its place, its replicates and their statistics."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise
from statistics import fmean, median

from harned.tables.cells import Cell, number_in, read_cell
from harned.tables.grid import Row
from harned.tables.numbers import text_of
from harned.tables.rows.blocks import Block
from harned.tables.rows.signs import UNUSUAL, WORDS, Sign
from harned.tables.rows.values import DITTO_MARKS, rough_value
from harned.tables.units import in_own_unit

FAR_SCATTERS = 100  # a result so far from the median, in units of the others' scatter, is of another size
SAME_SIZE_REL = 1e-3  # a result within this share of the median never is, however well the others agree
OUTLYING_SCATTERS = 10
LEAST_RUNS = 3  # that end in their mean, to be no accident
LEAST_FOR_A_SCATTER = 4  # results
ROWS_AT_THE_END = 3  # a reference value stands in the first row, or in one of the last
LARGEST = 1e100  # a larger number would overflow in a variance, and is refused later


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


class Likeness:
    """Adds to the signs of a block's rows those that their results show."""

    def __init__(self, block: Block, rows: Sequence[Row], signs: dict[int, set[Sign]]) -> None:
        """Find the usual rows, which have results and nothing unusual so far. `signs` go by rows' numbers."""
        self._block = block
        self._layout = block.layout
        self._fields = block.header.fields
        self._rows = rows
        self._signs = signs
        self._results = {
            row.number: [result for result in block.results_in(row) if abs(result) < LARGEST] for row in rows
        }
        self._usual = [row for row in rows if not signs[row.number] & UNUSUAL and self._results[row.number]]
        self._resolution = self._resolution_of(self._usual) if self._usual else 0

    def add_signs(self) -> None:
        """Compare every row with the usual ones."""
        if not self._usual:
            return
        self._note_sizes()
        if self._layout.is_one_quantity:
            self._note_places()
        self._note_statistics()
        if self._layout.needs_replicates:
            self._note_lone_rows()

    def _result_cells(self, row: Row) -> list[Cell]:
        """Return the cells of a row's results."""
        return [cell for index in self._block.measured if (cell := read_cell(row.at(index)))]

    def _uncertainty_in(self, row: Row) -> float:
        """Return the uncertainty that a row gives for its result, standard or not, or 0 if it gives none."""
        for index, known in self._fields.items():
            if known.column.uncertainty_of == self._layout.measured.name and (u := number_in(row.at(index))):
                return min(abs(u), LARGEST)
        return next((cell.uncertainty for cell in self._result_cells(row) if cell.uncertainty), 0)

    def _note_sizes(self) -> None:
        """Note the results that lie far from the others, or, where results differ by nature, outside their limits."""
        if not self._layout.is_one_quantity:
            low, high = self._layout.measured.limits or (0, 0)
            unit = self._fields[self._block.measured[0]].unit if self._block.measured else None
            for row in self._rows:
                results = self._results[row.number]
                if self._signs[row.number] & WORDS and results and not low <= in_own_unit(results[0], unit) <= high:
                    self._signs[row.number].add(Sign.SIZE)
            return
        results = [result for row in self._usual for result in self._results[row.number]]
        centre = median(results)
        stated_u = median(self._uncertainty_in(row) for row in self._usual)
        scatter = max(2 * median(abs(result - centre) for result in results), self._resolution, stated_u)
        for row in self._rows:
            if len(results) < LEAST_FOR_A_SCATTER and not self._signs[row.number]:
                continue
            distance = max((abs(result - centre) for result in self._results[row.number]), default=0)
            is_empty_formula = 0 in self._results[row.number] and abs(centre) > 5 * scatter
            is_far_for_odd_row = bool(self._signs[row.number]) and distance > max(abs(centre) / 2, 5 * scatter)
            is_far = distance > max(FAR_SCATTERS * scatter, SAME_SIZE_REL * abs(centre))
            if is_far or is_empty_formula or is_far_for_odd_row:
                self._signs[row.number].add(Sign.SIZE)
            elif distance > OUTLYING_SCATTERS * scatter and self._layout.needs_replicates:
                self._signs[row.number].add(Sign.OUTLYING)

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
                self._signs[row.number].add(Sign.APART)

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
        near_end = [row for row in self._rows[-ROWS_AT_THE_END:] if self._signs[row.number] & UNUSUAL]
        for row in [self._rows[0], self._rows[-1], *near_end]:
            others = [other for other in self._usual if other is not row]
            if len(others) >= (2 if self._signs[row.number] & UNUSUAL else 3):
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
                self._signs[row.number] |= {Sign.EQUAL, Sign.EXACT}

    def _resolution_of(self, rows: Sequence[Row]) -> float:
        """Return the unit of the last digit to which any of the first of these rows gives a result."""
        return min(cell.resolution for row in rows[:200] for cell in self._result_cells(row))

    def _names_for(self, row: Row) -> list[str] | None:
        """Return the statistics that a row may be, or None for any. A measurement may well be the least of all."""
        if self._signs[row.number] & WORDS:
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
        is_telling = self._layout.has_replicates or not self._layout.is_one_quantity  # laboratories differ in digits
        for statistic in statistics:
            for name in names or statistic:
                if result and abs(result - statistic[name]) <= tolerance:
                    self._signs[row.number].add(Sign.EQUAL)
                    if name == "sum" or (resolution < usual_resolution and is_telling):
                        self._signs[row.number].add(Sign.EXACT)

    def _compare_with_comparison(self, row: Row, others: Sequence[Row]) -> None:
        """Note whether a row with an uncertainty is like a reference value that was found from the others."""
        own_u = self._uncertainty_in(row)
        uncertainties = [self._uncertainty_in(other) for other in others]
        if not own_u or min(uncertainties) < 1 / LARGEST or not self._results[row.number] or len(others) < 2:
            return
        results = [self._results[other.number][0] for other in others]
        weighted_mean = fmean(results, [1 / (u * u) for u in uncertainties])
        names = None if self._signs[row.number] & UNUSUAL else ["weighted mean"]
        self._compare(row, [{"weighted mean": weighted_mean, "median": median(results)}], names, self._resolution)
        if not self._signs[row.number] & UNUSUAL and text_of(row.at(min(self._fields))).isupper():
            return  # an acronym among acronyms is a laboratory
        # Any other row that is labelled like the laboratories must be about as sure as the weighted mean itself.
        weighted_u = math.fsum(1 / (u * u) for u in uncertainties) ** -0.5
        least_u = min(uncertainties) if self._signs[row.number] & UNUSUAL else min(1.2 * weighted_u, *uncertainties)
        if own_u <= least_u < max(uncertainties) and abs(self._results[row.number][0] - weighted_mean) < own_u / 2:
            self._signs[row.number].add(Sign.CENTRAL)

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
                    self._signs[number].add(Sign.ALONE)
