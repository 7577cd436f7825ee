"""Asks about a header that leaves something open."""

from collections.abc import Sequence

from harned.errors import InputError
from harned.names import command_line
from harned.notices import Notice
from harned.tables import labels
from harned.tables.answers import IGNORE, TURNED, Option, by_column, by_where, with_options
from harned.tables.cells import number_in
from harned.tables.columns import Column, Field, Layout, alternatives
from harned.tables.dates import is_date_like
from harned.tables.headers.header import Header, holds_decimals
from harned.tables.headers.header_rows import SAMPLE_ROWS
from harned.tables.headers.headings import vocabulary_of
from harned.tables.numbers import is_missing
from harned.tables.questions.surroundings import (
    MOST_LISTED,
    answer_to_ignore,
    are_like_results,
    as_replicates,
    numbers_in,
)
from harned.tables.rows.blocks import Block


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
            *(answer_to_ignore(header, other.key) for other in rivals if other is not rival),
        )
        for rival in rivals[:MOST_LISTED]
    ]
    if column is block.layout.measured and block.layout.has_replicates:
        options.append(as_replicates(block, [rival.key for rival in rivals]))
    return with_options(notice, options)


def _near_miss_notice(header: Header, index: int, meant: Column) -> Notice:
    """Return the question about an unknown heading that resembles the column `meant`, or say why it will not do."""
    name = header.names[index]
    ignoring = by_column("ignore it", answer_to_ignore(header, index))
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
    requirement = header.lacking[0]
    if layout.required[-1] in header.lacking and layout.column(alternatives(requirement)[0]).uncertainty_of:
        requirement = layout.required[-1]  # the results are asked for before their uncertainties
    spare = [
        index for index, known in header.fields.items() if known.column.is_label and known.key not in layout.required
    ]
    # A column that has the exact name of another, such as offset_V in a table of Harned cells, does not mean this one.
    other_names = {column.name for variant in layout.variants.values() for column in variant.columns}
    unknown = [index for index in header.unknown if header.name_at(index) not in other_names]
    options = []
    for column in map(layout.column, alternatives(requirement)):
        suiting = []
        for index in sorted([*unknown, *spare]):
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
                if are_like_results(numbers_in(block, index, sample), numbers_in(block, suiting[0], sample))
            ]
            options += [as_replicates(block, alike)] if len(alike) > 1 else []
        for index in suiting:
            reference = header.reference(index)
            options += [by_column(f"read {reference!r} as {key}", f"{reference}={key}") for key in keys]
    if len(header.names) > len(block.rows) and header.rows:
        options.append(by_where("read the table transposed", TURNED))
    return options
