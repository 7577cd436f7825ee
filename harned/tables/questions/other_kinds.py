"""Tells when a table is of another kind than it was given as."""

from collections.abc import Sequence
from contextlib import suppress

from harned.notices import Notice
from harned.tables.answers import IGNORE, NO_ANSWERS, Answers, by_column, with_options
from harned.tables.columns import Claim, Layout, alternatives
from harned.tables.dates import parse_date
from harned.tables.grid import Row
from harned.tables.headers.finding import INCOMPLETE, Opened, first_values, least_claim, locate
from harned.tables.headers.header import Header, make_header
from harned.tables.headers.header_rows import SAMPLE_ROWS
from harned.tables.layouts import HOMOGENEITY, LAYOUTS, STABILITY
from harned.tables.numbers import Value, is_missing, text_of
from harned.tables.rows.blocks import Block

SHORTEST_STABILITY_DAYS = 45  # dates that span less are those on which a homogeneity study was measured


def kind_in(grids: Sequence[Opened], answers: Answers = NO_ANSWERS) -> Layout | None:
    """Return the kind of table whose header these grids have most surely, or None if they have none."""
    best = None
    best_claim = INCOMPLETE
    for usual_layout in LAYOUTS.values():
        layout = usual_layout.suited_to(first_values(grids))
        for opened in grids:
            location = locate(layout, opened, answers)
            claim = min(least_claim(layout, location.header), Claim.PLAIN)
            if not answers.columns:
                claim = min(claim, location.rank.claim)
            rows = location.turned if location.turned is not None else opened.first_rows
            if claim > best_claim and not (layout is STABILITY and _is_homogeneity_with_dates(location.header, rows)):
                best = layout
                best_claim = claim
    return best


def _is_homogeneity_with_dates(header: Header, rows: Sequence[Row]) -> bool:
    """Return whether a table with a stability study's header names bottles, and spans too little time to be one."""
    if header.index_of("bottle") is None:
        return False
    first = header.rows[-1].number if header.rows else 0
    rows = [row for row in rows if row.number > first]
    if (index := header.index_of("months")) is not None:
        may_be_other = header.names[index].casefold() in ("day", "t")  # the day of the work, or the temperature
        return may_be_other or len(_distinct(rows, index)) < 2
    if (index := header.index_of("date")) is None:
        return False
    spans_days = []
    for order in ("day first", "month first"):
        days = []
        for value in _distinct(rows, index):
            with suppress(ValueError):
                days.append(parse_date(text_of(value)[:100], order).toordinal())
        spans_days.append((-len(days), max(days) - min(days) if len(days) > 2 else 0))
    return min(spans_days)[1] < SHORTEST_STABILITY_DAYS


def _distinct(rows: Sequence[Row], index: int) -> set[Value]:
    """Return the different values in one column."""
    return {row.at(index) for row in rows if not is_missing(row.at(index))}


def other_kind_notice(block: Block, rows: Sequence[Row], chosen: set[int]) -> Notice | None:
    """Return the refusal of a table that has the columns of its own kind, but also those that make it another.

    A column that does not vary in these rows makes it none, nor does one that the user has answered for or has
    `chosen` rows by.
    """
    layout = block.layout
    header = block.header
    if layout is STABILITY and header.index_of("date") is not None and header.index_of("months") is None:
        index = header.index_of("date") or 0
        if index not in header.answered and len(rows) > 3 and _is_homogeneity_with_dates(header, rows):
            answer = by_column("read it so all the same", f"{header.reference(index)}=date")
            return with_options(_notice(layout, HOMOGENEITY, header, [header.index_of("bottle") or 0]), [answer])
    is_earlier = True
    for other in LAYOUTS.values():
        if other.kind == layout.kind:
            is_earlier = False
            continue
        if not is_earlier and least_claim(layout, header) >= Claim.LOOSE:
            return None
        own = make_header(other, header.rows, header.names, rows[:SAMPLE_ROWS], NO_ANSWERS)
        if least_claim(other, own) < Claim.LOOSE or (other is STABILITY and _is_homogeneity_with_dates(own, rows)):
            continue
        telling = [index for index, known in own.fields.items() if known.column.name in alternatives(other.required[0])]
        telling = telling or [index for index, known in own.fields.items() if known.column.name in other.required]
        telling = [index for index in telling if index in header.unknown and len(_distinct(rows, index)) > 1]
        if telling and chosen.isdisjoint(telling) and header.answered.keys().isdisjoint(telling):
            ignoring = [f"{header.reference(index)}={IGNORE}" for index in telling]
            return with_options(
                _notice(layout, other, header, telling), [by_column("read it so all the same", *ignoring)]
            )
    return None


def _notice(layout: Layout, other: Layout, header: Header, indices: Sequence[int]) -> Notice:
    """Return the notice that a table is of the `other` kind, as these columns show."""
    return Notice(
        "table-of-other-kind",
        "this is {other}, not {own}, as its column {headers} shows",
        kind=other.kind,
        other=other.title,
        own=layout.title,
        headers=[repr(header.name_at(index)[:30]) for index in indices],
    )
