"""Asks about a header that leaves something open, and about the numbers that stand beside its block."""

from collections.abc import Sequence
from statistics import median

from harned.errors import InputError
from harned.names import command_line
from harned.notices import Notice
from harned.tables import labels
from harned.tables.answers import IGNORE, ROW, TURNED, Option, by_column, by_where, reference_to, with_options
from harned.tables.blocks import Block
from harned.tables.cells import number_in
from harned.tables.columns import Claim, Column, Field, Layout, alternatives
from harned.tables.dates import is_date_like
from harned.tables.grid import Row
from harned.tables.groups import lie_apart
from harned.tables.header import Header, holds_decimals
from harned.tables.header_rows import SAMPLE_ROWS
from harned.tables.headings import is_uncertainty, vocabulary_of
from harned.tables.numbers import is_missing

MOST_LISTED = 8
LIKE_SCATTERS = 30  # numbers within so many of the results' own scatter could be results


def check_header(block: Block) -> None:
    """Ask about a key that is unknown, a column that is there twice, or one that is not understood and may matter."""
    header = block.header
    vocabulary = vocabulary_of(block.layout)
    for index, key in header.answered.items():
        if key not in ("", IGNORE) and index not in header.fields and not vocabulary.fields_named(key):
            raise InputError(_unknown_key_notice(block.layout, header.reference(index), key))
    if header.rivals:
        raise InputError(_rivals_notice(block, header.rivals[0]))
    present = {known.column.name for known in header.fields.values()}
    present |= {name for met in set(block.layout.required) - set(header.lacking) for name in alternatives(met)}
    for index in header.unknown:
        name = header.name_at(index)
        if not name or index in header.answered or labels.is_note_heading(name) or labels.is_flag_heading(name):
            continue
        meant = vocabulary.near_miss(name)
        if meant and meant.name not in present and (meant.unit or not header.lacking):
            raise InputError(_near_miss_notice(header, index, meant))


def _unknown_key_notice(layout: Layout, reference: str, key: str) -> Notice:
    """Return the notice that an answer gives a column a key which this kind of table does not have."""
    return Notice(
        "bad-answer",
        "{answer}: {title} has no such column",
        action="its keys are {keys}",
        answer=command_line("--column", f"{reference}={key}"),
        title=layout.title,
        keys=[*(column.name for column in layout.columns), IGNORE],
        options=[],
    )


def _ignoring(header: Header, index: int) -> str:
    """Return the answer that has a column ignored."""
    return f"{header.reference(index)}={IGNORE}"


def _rivals_notice(block: Block, rivals: Sequence[Field]) -> Notice:
    """Return the question which of several columns is meant. Each has its index as its key."""
    header = block.header
    column = rivals[0].column
    notice = Notice(
        "column-twice",
        "columns '{first}' and '{second}' hold the same thing, {column}",
        field=column.name,
        first=rivals[0].header,
        second=rivals[1].header,
        column=column.name,
    )
    options = [
        by_column(
            f"use {header.reference(rival.key)!r}",
            *(_ignoring(header, other.key) for other in rivals if other is not rival),
        )
        for rival in rivals[:MOST_LISTED]
    ]
    if column is block.layout.measured and block.layout.has_replicates:
        options.append(_as_replicates(block, [rival.key for rival in rivals]))
    return with_options(notice, options)


def _as_replicates(block: Block, indices: Sequence[int]) -> Option:
    """Return the option to read these columns as replicates."""
    key = block.layout.measured.name
    if list(indices) == list(range(indices[0], indices[-1] + 1)):
        return by_column("read them all as replicates", f"{reference_to(indices[0], indices[-1])}={key}")
    return by_column("read them all as replicates", *(f"{reference_to(index)}={key}" for index in indices))


def _near_miss_notice(header: Header, index: int, meant: Column) -> Notice:
    """Return the question about an unknown heading that resembles the column `meant`, or say why it will not do."""
    name = header.names[index]
    ignoring = by_column("ignore it", _ignoring(header, index))
    if objection := meant.objection_to(name):
        notice = Notice(
            "column-of-other-quantity",
            "column '{name}' cannot be used. {objection}",
            field=meant.name,
            name=name[:60],
            objection=objection,
        )
        return with_options(notice, [ignoring])
    descriptions = [meant.meaning] if meant.meaning else []
    if meant.unit:
        descriptions.append(f"in {meant.unit}")
    notice = Notice(
        "column-not-understood",
        "column '{name}' is not understood",
        action="call it {column}{condition}",
        field=meant.name,
        name=name[:60],
        column=meant.name,
        condition=" if it is " + ", ".join(descriptions) if descriptions else "",
    )
    return with_options(notice, [by_column("say so", f"{header.reference(index)}={meant.name}"), ignoring])


def lacking_notice(block: Block, other_kind: Layout | None) -> Notice:
    """Return the question about the required columns that a header lacks, with what was found in their place."""
    header = block.header
    layout = block.layout
    found = [repr(name[:30]) for name in header.names if name][: 2 * MOST_LISTED]
    if other_kind:
        notice = Notice(
            "table-of-other-kind",
            "this is {other}, not {own}: it has the columns {found}, and no column for {lacking}",
            kind=other_kind.kind,
            other=other_kind.title,
            own=layout.title,
            found=found,
            lacking=header.lacking,
        )
    elif not header.rows:
        first_row = block.rows[0].values[:MOST_LISTED] if block.rows else []
        notice = Notice(
            "no-header",
            "no header row found; it must name {required}, but the table begins with {found}{hint}",
            required=list(layout.required),
            found=[repr(str(value)[:30]) for value in first_row if value != ""] or "nothing",
            hint=layout.hint,
        )
    else:
        unknown = [repr(header.names[index][:30]) for index in header.unknown if header.name_at(index)]
        notice = Notice(
            "column-missing",
            "no column for {lacking}; {what} {found}{hint}",
            lacking=header.lacking,
            what="not understood are" if unknown else "the header has only",
            found=unknown[: 2 * MOST_LISTED] or found,
            hint=layout.hint,
        )
    return with_options(notice, _options_for_lacking(block))


def _options_for_lacking(block: Block) -> list[Option]:
    """Return the options to give the first lacking column's meaning to each unknown column whose cells suit it."""
    header = block.header
    layout = block.layout
    sample = block.rows[:SAMPLE_ROWS]
    requirement = layout.required[-1] if layout.required[-1] in header.lacking[:1] else header.lacking[0]
    spare = [
        index for index, known in header.fields.items() if known.column.is_label and known.key not in layout.required
    ]
    options = []
    for column in map(layout.column, alternatives(requirement)):
        suiting = []
        for index in sorted([*header.unknown, *spare]):
            cells = [cell for cell in block.cells_of(index, sample) if not is_missing(cell)]
            if not cells or index in header.answered:
                continue
            if column.is_date:
                suits = is_date_like(cells[0])
            elif column.is_numeric:
                suits = number_in(cells[0]) is not None and (holds_decimals(cells) or column is not layout.measured)
            else:
                suits = not holds_decimals(cells)
            if suits:
                suiting.append(index)
        keys = [column.name, f"{column.name.capitalize()}(k=2)"] if column.uncertainty_of else [column.name]
        if column is layout.measured and layout.has_replicates and len(suiting) > 1:
            alike = [
                index
                for index in suiting
                if _are_like_results(_numbers(block, index, sample), _numbers(block, suiting[0], sample))
            ]
            options += [_as_replicates(block, alike)] if len(alike) > 1 else []
        for index in suiting:
            reference = header.reference(index)
            options += [by_column(f"read {reference!r} as {key}", f"{reference}={key}") for key in keys]
    if len(header.names) > len(block.rows) and header.rows:
        options.append(by_where("read the table transposed", TURNED))
    return options


def _numbers(block: Block, index: int, rows: Sequence[Row]) -> list[float]:
    """Return the numbers in one column of these rows."""
    return [number for cell in block.cells_of(index, rows) if (number := number_in(cell)) is not None]


def _are_like_results(numbers: Sequence[float], results: Sequence[float]) -> bool:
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
        if any(len(_numbers(block, index, sample)) > 1 for index in twin.measured(block.layout)):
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
        numbers = _numbers(block, index, [row for row in sample if index not in row.formulas])
        if not is_explained and 2 * len(numbers) >= len(sample) and _are_like_results(numbers, results):
            others.append(index)
    if others:
        raise InputError(_other_numbers_notice(block, others))
    results_above = [result for row in above for result in block.results_in(row)]
    if len(results_above) > 2 and _are_like_results(results_above, results):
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
        values = _numbers(block, index, rows)
        numbers = _numbers(block, index + 1, rows)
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
                by_column("ignore it", _ignoring(header, index + 1)),
            ]
            raise InputError(with_options(notice, options))


def _check_replicates_agree(block: Block, rows: Sequence[Row]) -> None:
    """Ask about columns that were taken for replicates by their headings, but whose results lie far apart."""
    header = block.header
    if any(header.fields[index].claim == Claim.ANSWERED for index in block.measured):
        return
    if lie_apart([[n for n in _numbers(block, index, rows) if abs(n) < 1e100] for index in block.measured]):
        notice = Notice(
            "columns-differ",
            "the results in columns {headers} differ too much to be replicates side by side",
            headers=[repr(header.names[index][:30]) for index in block.measured[:MOST_LISTED]],
        )
        key = block.layout.measured.name
        options = [by_column(f"use {header.reference(i)!r}", f"{header.reference(i)}={key}") for i in block.measured]
        raise InputError(with_options(notice, [*options[:3], _as_replicates(block, block.measured), *options[3:]]))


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
        options.append(_as_replicates(block, sorted([*block.measured, *twin.measured(block.layout)])))
    return with_options(notice, options)


def _other_numbers_notice(block: Block, indices: Sequence[int]) -> Notice:
    """Return the question whether the numbers in these columns, which are not read, are results."""
    header = block.header
    notice = Notice(
        "numbers-beside",
        "the numbers in {columns} are like the results: are they replicates side by side, or a second block?",
        columns=[f"column {header.reference(index)!r}" for index in indices[:MOST_LISTED]],
    )
    options = [by_column("ignore them", *(_ignoring(header, index) for index in indices))]
    if block.layout.has_replicates:
        options.append(_as_replicates(block, sorted([*block.measured, *indices])))
    return with_options(notice, options)
