"""Keeps different things from being pooled: asks about a column, a title or a gap that divides the rows."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from harned.analysis.observation import grouped
from harned.notices import Notice
from harned.tables import labels
from harned.tables.answers import IGNORE, ROW, Option, by_column, by_where, reference_to, rows_as_typed, with_options
from harned.tables.cells import DATE_OR_TIME, number_in, read_cell
from harned.tables.columns import Layout
from harned.tables.contents import TableRow
from harned.tables.grid import Row
from harned.tables.headers.headings import is_uncertainty
from harned.tables.numbers import Value, is_missing, text_of
from harned.tables.rows.blocks import Block
from harned.tables.rows.selection import NEAR_WHOLE
from harned.tables.rows.values import rough_value

APART_SDS = 6  # groups whose means are so many of their own standard deviations apart measure different things
APART_SDS_UNMARKED = 40  # the same, for groups that nothing but their results tells apart
MOST_GROUPS = 20  # a column with more values than this measures or numbers something
MOST_SETTINGS = 6  # the same, for a column of numbers
VISIT = ("run", "cell", "t_C", "visit", "bubbled_h")  # what tells the rows of an emf table apart
LEAST_STEP = 3  # between the settings of a condition whose readings scatter, such as 24.98 and 37.01


class Result(NamedTuple):
    """One row as groups are judged: what it measures, and what it found."""

    number: int
    subject: tuple[object, ...]
    values: list[float]


def results_of(layout: Layout, rows: Sequence[TableRow]) -> list[Result]:
    """Return each row's subject and results. The subject of a weighing is its solution and its substance."""
    names = layout.subject if layout.is_one_quantity else layout.sets[0]
    return [
        Result(
            number,
            tuple(values.get(name) for name in names),
            [value for key, value in values.items() if key == layout.measured.name or not isinstance(key, str)],
        )
        for number, values in rows
    ]


def _overlap(groups: Iterable[Sequence[Result]]) -> int:
    """Return how many subjects are in more than one of these groups."""
    counts = Counter(subject for group in groups for subject in {result.subject for result in group})
    return sum(count > 1 for count in counts.values())


def lie_apart(groups: Sequence[Sequence[float]], sds: float = APART_SDS) -> bool:
    """Return whether two neighbours among these groups of results differ by so many standard deviations within them."""
    groups = [group for group in groups if group]
    dof = sum(len(group) - 1 for group in groups)
    if len(groups) < 2 or dof < 2:
        return False
    means = [fmean(group) for group in groups]
    squares = sum((value - mean) ** 2 for group, mean in zip(groups, means, strict=True) for value in group)
    cells = [read_cell(value) for group in groups for value in group[:20]]
    resolution = min(cell.resolution for cell in cells if cell)
    return max(high - low for low, high in pairwise(sorted(means))) > sds * max(math.sqrt(squares / dof), resolution)


def _differ(layout: Layout, groups: Sequence[Sequence[Result]], sds: float = APART_SDS) -> bool:
    """Return whether a study's results show that groups of several subjects each measure different things.

    In a stability study that takes a time which they share, because results may well drift apart.
    """
    groups = [group for group in groups if len({result.subject for result in group}) > 1]
    if not layout.is_one_quantity or (layout.has_replicates and not layout.needs_replicates and not _overlap(groups)):
        return False
    return lie_apart([[value for result in group for value in result.values] for group in groups], sds)


def dividing_column(
    block: Block, index: int, rows: Sequence[Row], table_rows: Sequence[TableRow], results: Sequence[Result]
) -> Notice | None:
    """Return the question about a column that is not read, if it divides these rows into groups; or else None.

    A column of notes, one that says who measured or when, and one that counts replicates are asked about only if the
    results show a difference.
    """
    cells = _settings_in(block.cells_of(index, rows))
    if not 1 < len(set(cells)) <= MOST_GROUPS + 1:
        return None
    groups = grouped(range(len(cells)), lambda position: cells[position])
    named = {value: positions for value, positions in groups.items() if not is_missing(value)}
    heading = block.header.name_at(index)
    is_record = (
        labels.is_note_heading(heading)
        or labels.is_flag_heading(heading)
        or labels.RECORD_HEADING.search(heading[:100].replace("_", " "))
        or is_uncertainty(heading)
        or any(DATE_OR_TIME.match(text_of(value)) for value in named)
    )
    by_value = [[results[position] for position in positions] for positions in groups.values()]
    has_ticks = len(groups) > len(named) == 1 and text_of(next(iter(named))).casefold() in labels.YES | labels.NO
    divides = not is_record and (has_ticks or _divides(block.layout, named, table_rows, results))
    if divides or _differ(block.layout, by_value):
        reference = block.header.reference(index)
        unnamed = [f"{reference}={text_of(value)}" for value in groups if value not in named]
        # Rows without a value belong to every group, as a study's first results do, unless they are the only other one.
        shared = unnamed if len(named) > 1 else []
        options = [
            by_where(f"keep the rows with {text_of(value)[:30]!r}", f"{reference}={text_of(value)}", *shared)
            for value in named
        ]
        options += [by_where("keep the rows without a value", *unnamed)] if unnamed else []
        return _column_question(block, index, list(named), options)
    if is_missing(cells[0]) or len(named) < 2 or "" not in groups:
        return None
    # A value in the first row of each group only.
    starts = [position for position, cell in enumerate(cells) if cell != ""]
    stretches = [results[start:end] for start, end in pairwise([*starts, len(cells)])]
    if not _differ(block.layout, stretches):
        return None
    return _column_question(block, index, list(named), [_keeping(stretch) for stretch in stretches])


def _settings_in(cells: list[Value]) -> list[Value]:
    """Return a column's cells. If they are readings that scatter round a few settings, return those: 25 for 24.98."""
    values = set(cells[:500])
    if len(values) > 10 * MOST_GROUPS:
        return []
    numbers = {value: number_in(value) for value in values if not is_missing(value)}
    readings = [number for number in numbers.values() if number is not None and abs(number) < 1e15]
    if len(readings) < len(numbers) or not any(number % 1 for number in readings):
        return cells
    settings = sorted({round(number) for number in readings})
    is_scatter = all(abs(number - round(number)) < NEAR_WHOLE for number in readings)
    if not is_scatter or len(settings) < 2 or min(high - low for low, high in pairwise(settings)) < LEAST_STEP:
        return cells
    settings_of = {value: rough_value(value, None) for value in set(cells)}
    rounded = {value: float(setting) for value, setting in settings_of.items() if isinstance(setting, int)}
    return [rounded.get(cell, cell) for cell in cells]


def _divides(
    layout: Layout, groups: Mapping[Value, Sequence[int]], rows: Sequence[TableRow], results: Sequence[Result]
) -> bool:
    """Return whether a column's values, each with the positions of its rows, divide rows that would be pooled."""
    sizes = [len(positions) for positions in groups.values()]
    is_flag = len(groups) == 2 and sum(sizes) == len(rows) > 2
    if len(groups) < 2 or (not is_flag and (sizes.count(1) > 1 or 2 * sum(sizes) <= len(rows))):
        return False
    numbers = [number for value in groups if (number := number_in(value)) is not None]
    if len(numbers) > MOST_SETTINGS:
        return False
    is_reading = any(number % 1 for number in numbers) or (len(numbers) > 2 and min(numbers) > 10)
    if is_reading and max(numbers) - min(numbers) < max(0.1 * max(map(abs, numbers)), 1):
        return False
    for names in layout.sets:
        columns = [layout.column(name) for name in names]
        pairs = {
            (tuple(rough_value(rows[position].values.get(column.name, ""), column) for column in columns), value)
            for value, positions in groups.items()
            for position in positions
        }
        if len({kept_apart for kept_apart, _ in pairs}) == len(pairs):
            return False
    if not layout.is_one_quantity:
        return _divides_cells(groups, rows, is_flag=is_flag and not numbers)
    subjects = [[results[position].subject for position in positions] for positions in groups.values()]
    if all(len(set(own)) == 1 for own in subjects):
        return False
    counted = "".join(sorted(text_of(value)[-1:].casefold() for value in groups))
    counts_replicates = (
        any(way.startswith(counted) for way in ("123456789", "abcdefghi")) and max(numbers, default=0) < 10
    )
    return not (layout.has_replicates and counts_replicates and all(len(set(own)) == len(own) for own in subjects))


def _divides_cells(groups: Mapping[Value, Sequence[int]], rows: Sequence[TableRow], *, is_flag: bool) -> bool:
    """Return whether a column sorts the cells, or tells apart rows that are otherwise the same, or says yes and no.

    One that only changes from reading to reading does not. A row that names no cell stands for itself.
    """
    cells = [{(rows[n].values.get("run"), rows[n].values.get("cell", n)) for n in group} for group in groups.values()]
    if all(len(own) == 1 for own in cells):
        return False
    if is_flag or sum(map(len, cells)) == len(set().union(*cells)):
        return True
    visits = {
        tuple(rough_value(row.values.get(key, ""), None) if key == "t_C" else row.values.get(key) for key in VISIT)
        for row in rows
    }
    return len(visits) < len(rows)


def _column_question(block: Block, index: int, values: Sequence[Value], options: Sequence[Option]) -> Notice:
    """Return the question what is to be done about a column that divides the rows."""
    heading = block.header.name_at(index)
    notice = Notice(
        "column-divides-rows",
        "column {name} is not understood, but it divides the rows into groups ({values}), which would be pooled",
        name=repr(heading[:60]) if heading else reference_to(index),
        values=[text_of(value)[:30] for value in values],
    )
    reference = block.header.reference(index)
    pooling = [by_column("pool them", f"{reference}={IGNORE}")]
    if any(column.name == "run" for column in block.layout.columns) and block.header.index_of("run") is None:
        pooling.append(by_column("take them as runs", f"{reference}=run"))
    return with_options(notice, [*options[:2], *pooling, *options[2:]])


def _keeping(results: Sequence[Result]) -> Option:
    """Return the option to keep only the rows from the first of these to the last."""
    first = results[0].number
    last = results[-1].number
    return by_where(f"keep rows {first} to {last}", f"{ROW}={first}-{last}")


def dividing_breaks(layout: Layout, results: Sequence[Result], titled: set[int], breaks: set[int]) -> Notice | None:
    """Return the question about a table that is really several, one below the other; or else None.

    `titled` are the rows that begin a block with a title or a header of its own, which is asked about if it measures
    the same things again. `breaks` follow any gap or remark, and are asked about if the results differ there.
    """
    for starts in (titled, breaks):
        stretches: list[list[Result]] = []
        for result in results:
            if not stretches or result.number in starts:
                stretches.append([])
            stretches[-1].append(result)
        repeats = starts is titled and layout.kind != "emf" and _overlap(stretches) > 1
        if len(stretches) > 1 and (repeats or _differ(layout, stretches)):
            notice = Notice(
                "second-block",
                "a second block begins here, below the first, and the two groups would be pooled",
                row=stretches[1][0].number,
            )
            options = [_keeping(stretch) for stretch in stretches[:MOST_GROUPS]]
            together = by_where("pool them", f"{ROW}={results[0].number}-{results[-1].number}")
            return with_options(notice, [*options[:2], together, *options[2:]])
    return None


def dividing_results(layout: Layout, results: Sequence[Result]) -> Notice | None:
    """Return the question about a study whose results fall into two sets that nothing tells apart; or else None."""
    ascending = sorted((result for result in results if result.values), key=lambda result: result.values[0])
    if len(ascending) < 4 or not layout.has_replicates:
        return None
    cut = max(range(1, len(ascending)), key=lambda n: ascending[n].values[0] - ascending[n - 1].values[0])
    halves = [ascending[:cut], ascending[cut:]]
    if not _differ(layout, halves, APART_SDS_UNMARKED):
        return None
    notice = Notice(
        "results-in-two-groups",
        "the results fall into two groups, near {low:g} and near {high:g}, which would be pooled",
        low=halves[0][-1].values[0],
        high=halves[1][0].values[0],
    )
    options = [
        by_where(f"keep those near {half[0].values[0]:g}", f"{ROW}={rows_as_typed(sorted(r.number for r in half))}")
        for half in halves
    ]
    return with_options(notice, [*options, by_where("pool them", f"{ROW}={results[0].number}-{results[-1].number}")])
