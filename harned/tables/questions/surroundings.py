"""Asks about what stands round a block: a second block, and other numbers that could be results or uncertainties."""

from collections.abc import Sequence
from statistics import median

from harned.errors import InputError
from harned.notices import Notice
from harned.tables import labels
from harned.tables.answers import IGNORE, ROW, Option, by_column, by_where, reference_to, with_options
from harned.tables.cells import number_in
from harned.tables.columns import Claim
from harned.tables.grid import Row
from harned.tables.headers.header import Header
from harned.tables.headers.headings import is_uncertainty
from harned.tables.questions.groups import lie_apart
from harned.tables.rows.blocks import Block

MOST_LISTED = 8
LIKE_SCATTERS = 30  # numbers within so many of the results' own scatter could be results


def numbers_in(block: Block, index: int, rows: Sequence[Row]) -> list[float]:
    """Return the numbers in one column of these rows."""
    return [number for cell in block.cells_of(index, rows) if (number := number_in(cell)) is not None]


def are_like_results(numbers: Sequence[float], results: Sequence[float]) -> bool:
    """Return whether most of these numbers could be further results. A constant could not, nor a copy of them."""
    if len(set(numbers)) < 2 or not results or numbers == results:
        return False
    centre = median(results)
    scatter = max(median(abs(result - centre) for result in results), 1e-5 * abs(centre))
    reach = min(LIKE_SCATTERS * scatter, max(abs(centre) / 4, 5 * scatter))
    is_counting = not any(number % 1 for number in numbers) and any(result % 1 for result in results)
    return not is_counting and 4 * sum(abs(number - centre) <= reach for number in numbers) > 3 * len(numbers)


def check_surroundings(block: Block, rows: Sequence[Row], above: Sequence[Row], *, has_replicates: bool) -> None:
    """Ask about a second block beside or above these rows of data, and about other numbers that could be results.

    `above` are the rows above the header that the user has said nothing of. `has_replicates` is whether the rows have.
    """
    header = block.header
    sample = rows[:200]
    for twin in header.twins:
        if any(len(numbers_in(block, index, sample)) > 1 for index in twin.measured(block.layout)):
            raise InputError(_twin_notice(block, twin))
    _check_for_uncertainties(block, sample)
    if not block.layout.is_one_quantity or not rows:
        return
    results = [result for row in sample for result in block.results_in(row)]
    others = []
    for index in range(max(len(row.values) for row in sample)):
        name = header.name_at(index)
        if index in header.fields or index in header.answered or labels.SUMMARY.search(name) or is_uncertainty(name):
            continue
        is_explained = name and index not in header.beside and (has_replicates or not block.layout.needs_replicates)
        numbers = numbers_in(block, index, [row for row in sample if index not in row.formulas])
        if not is_explained and 2 * len(numbers) >= len(sample) and are_like_results(numbers, results):
            others.append(index)
    if others:
        raise InputError(_other_numbers_notice(block, others))
    results_above = [result for row in above for result in block.results_in(row)]
    if len(results_above) > 2 and are_like_results(results_above, results):
        notice = Notice("second-block", "the rows above this header hold results too, as a block of their own")
        span = f"{ROW}={rows[0].number}-{rows[-1].number}"
        raise InputError(
            with_options(notice, [by_where("keep only those below it", span)]).with_facts(row=header.rows[0].number)
        )
    _check_replicates_agree(block, sample)


def _check_for_uncertainties(block: Block, rows: Sequence[Row]) -> None:
    """Ask about an unknown column of small numbers just after a quantity whose uncertainty would else be a default."""
    header = block.header
    for index, known in header.fields.items():
        column = block.layout.uncertainty_column(known.column.name)
        if not column or any(other.column is column for other in header.fields.values()):
            continue
        if column.any_unit or index + 1 not in header.unknown or index + 1 in header.answered:
            continue
        values = numbers_in(block, index, rows)
        numbers = numbers_in(block, index + 1, rows)
        if len(numbers) == len(values) > 0 and all(
            0 < u < value / 100 for u, value in zip(numbers, values, strict=True)
        ):
            reference = header.reference(index + 1)
            notice = Notice(
                "column-not-understood",
                "column '{name}' is not understood: is it the uncertainty of '{quantity}'?",
                field=column.name,
                name=reference,
                quantity=known.header,
            )
            options = [
                by_column("take it as the standard one", f"{reference}={column.name}"),
                by_column("take it as expanded with k = 2", f"{reference}={column.name.capitalize()}(k=2)"),
                by_column("ignore it", answer_to_ignore(header, index + 1)),
            ]
            raise InputError(with_options(notice, options))


def _check_replicates_agree(block: Block, rows: Sequence[Row]) -> None:
    """Ask about columns that are headed like replicates, but whose results lie far apart or are copies."""
    header = block.header
    if any(header.fields[index].claim == Claim.ANSWERED for index in block.measured):
        return
    columns = [tuple(n for n in numbers_in(block, index, rows) if abs(n) < 1e100) for index in block.measured]
    are_copies = len(set(columns)) == 1 < len(columns) and len(set(columns[0])) > 2
    if are_copies or lie_apart(columns):
        notice = Notice(
            "columns-differ",
            "the results in columns {headers} {differ} to be replicates side by side",
            differ="are too much alike" if are_copies else "differ too much",
            headers=[repr(header.names[index][:30]) for index in block.measured[:MOST_LISTED]],
        )
        key = block.layout.measured.name
        options = [by_column(f"use {header.reference(i)!r}", f"{header.reference(i)}={key}") for i in block.measured]
        raise InputError(with_options(notice, [*options[:3], as_replicates(block, block.measured), *options[3:]]))


def _area_of(header: Header) -> str:
    """Return what names all the known columns of a block in an answer."""
    return reference_to(min(header.fields), max(header.fields))


def _twin_notice(block: Block, twin: Header) -> Notice:
    """Return the question which of two blocks side by side is meant."""
    notice = Notice(
        "second-block",
        "a second block stands side by side with the first, in columns {area}, and not below it",
        area=_area_of(twin),
    )
    options = [by_column("read only the first", f"{_area_of(twin)}={IGNORE}")]
    if not twin.lacking:
        both = [
            f"{reference_to(index)}={known.meaning}"
            for own in (block.header, twin)
            for index, known in own.fields.items()
        ]
        options += [
            by_column("read only the second", f"{_area_of(block.header)}={IGNORE}"),
            by_column("read both", *both),
        ]
    elif block.layout.has_replicates:
        options.append(as_replicates(block, sorted([*block.measured, *twin.measured(block.layout)])))
    return with_options(notice, options)


def _other_numbers_notice(block: Block, indices: Sequence[int]) -> Notice:
    """Return the question whether the numbers in these columns, which are not read, are results."""
    header = block.header
    notice = Notice(
        "numbers-beside",
        "the numbers in {columns} are like the results: are they replicates side by side, or a second block?",
        columns=[f"column {header.reference(index)!r}" for index in indices[:MOST_LISTED]],
    )
    options = [by_column("ignore them", *(answer_to_ignore(header, index) for index in indices))]
    if block.layout.has_replicates:
        options.append(as_replicates(block, sorted([*block.measured, *indices])))
    return with_options(notice, options)


def answer_to_ignore(header: Header, index: int) -> str:
    """Return the answer that has a column ignored."""
    return f"{header.reference(index)}={IGNORE}"


def as_replicates(block: Block, indices: Sequence[int]) -> Option:
    """Return the option to read these columns as replicates."""
    key = block.layout.measured.name
    if list(indices) == list(range(indices[0], indices[-1] + 1)):
        return by_column("read them all as replicates", f"{reference_to(indices[0], indices[-1])}={key}")
    return by_column("read them all as replicates", *(f"{reference_to(index)}={key}" for index in indices))
