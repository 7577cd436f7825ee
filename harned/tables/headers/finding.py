"""Finds a table in a file: its sheet or its delimiter, which way round it is, and its header."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from harned.errors import InputError
from harned.notices import Notice, Words
from harned.tables.answers import TURNED, UPRIGHT, Answers, by_where, with_options
from harned.tables.cells import number_in
from harned.tables.columns import Claim, Layout
from harned.tables.grid import MAX_ROWS_TO_HEADER, MAX_TITLE_ROWS, Grid, Row
from harned.tables.headers.header import Header, make_header
from harned.tables.headers.header_rows import SAMPLE_ROWS, heads_numbers, names_a_column, read_header
from harned.tables.headers.turning import turned_rows
from harned.tables.sheets import read_grids

INCOMPLETE = -1  # in place of a claim, for a header that lacks a required column
ROWS_RANKED = 4  # below a header
MOST_CANDIDATES = 12  # rows of one grid that are tried as its header


@dataclass
class Opened:
    """A grid whose first rows have been read."""

    grid: Grid
    first_rows: list[Row] = field(default_factory=list)
    error: InputError | None = None  # at which they ended


def first_values(grids: Sequence[Opened]) -> Iterator[object]:
    """Yield every value in the first rows of these grids."""
    for opened in grids:
        for row in opened.first_rows:
            yield from row.values


class Rank(NamedTuple):
    """How well a header fits a layout. A greater one is better."""

    claim: int  # the least sure among its required columns
    heads_numbers: bool
    is_long: bool  # most of the next few rows have decimals, unlike those of a preamble
    required: int  # how many of those it has
    headings: int


class Location(NamedTuple):
    """Where a table is."""

    opened: Opened
    header: Header
    rank: Rank
    turned: list[Row] | None = None  # the sheet's columns as rows, if the table is transposed

    def all_rows(self) -> Iterable[Row]:
        """Return all the rows of the grid, which are read as they are taken. This can be done only once."""
        if self.turned is not None:
            return self.turned
        if self.opened.error:
            raise self.opened.error
        return chain(self.opened.first_rows, self.opened.grid.rows)


def open_grids(path: Path, sheet: str | None, warnings: list[Notice]) -> list[Opened]:
    """Return each way to read a file, or only the sheet of this name, with its first rows."""
    grids = read_grids(path, warnings)
    if sheet is not None:
        names = ", ".join(grid.sheet for grid in grids if grid.sheet)
        grids = [grid for grid in grids if grid.sheet and grid.sheet.casefold() == sheet.casefold()]
        if not grids:
            notice = Notice(
                "unknown-sheet", "no sheet named '{sheet}'; it has: {names}", sheet=sheet, names=names or "none"
            )
            raise InputError(notice.within(path))
    all_opened = [Opened(grid) for grid in grids]
    for opened in all_opened:
        try:
            for row in islice(opened.grid.rows, MAX_ROWS_TO_HEADER):
                opened.first_rows.append(row)
        except InputError as error:  # another delimiter, or another sheet, may do
            opened.error = error
        if opened.grid.delimiter in (" ", "\t", ";"):
            _make_room_for_row_names(opened.first_rows)
    return all_opened


def _make_room_for_row_names(rows: Sequence[Row]) -> None:
    """Put an empty heading first if the rows below begin with a number that has none, as R writes them."""
    numbered = [
        row.at(0) == str(count) and len(row.values) == len(rows[0].values) + 1 for count, row in enumerate(rows)
    ]
    if len(rows) > 2 and all(numbered[1:]):
        rows[0].values = ["", *rows[0].values]


def find_table(
    layout: Layout, grids: Sequence[Opened], answers: Answers, path: Path, warnings: list[Notice]
) -> Location:
    """Return where a file's grids have a table of this layout, or else what comes nearest to one.

    A visible sheet is preferred to a hidden one. Several sheets that do equally well are refused.
    """
    locations = [locate(layout, opened, answers) for opened in grids]
    if not locations:
        raise InputError(Notice("no-header", "no header row found: it has no sheet", where=path))
    best = max(locations, key=lambda location: location.rank)
    if best.rank.claim == INCOMPLETE:
        if errors := [opened.error for opened in grids if opened.error and not best.rank.required]:
            raise errors[0]
        equals = [location for location in locations if location.rank == best.rank and best.rank.heads_numbers]
    else:
        least = min(best.rank.claim, Claim.PLAIN)
        equals = [location for location in locations if location.rank.claim >= least]
    if len(equals) > 1 and best.opened.grid.sheet:
        best = _only_visible_sheet(equals, path, warnings)
    return best


def _only_visible_sheet(locations: list[Location], path: Path, warnings: list[Notice]) -> Location:
    """Return the one location on a visible sheet, and warn of those on hidden ones. Refuse any other number of them."""
    visible = [location for location in locations if not location.opened.grid.hidden]
    if len(visible) != 1:
        raise InputError(
            Notice(
                "several-sheets",
                "several sheets hold a table ({sheets})",
                action=Words(terminal="choose one with --sheet", page="choose one in the field below"),
                where=path,
                sheets=[location.opened.grid.sheet for location in visible or locations],
            )
        )
    for location in locations:
        if location.opened.grid.hidden:
            sheet = location.opened.grid.sheet
            warnings.append(Notice("sheet-left-out", "the hidden sheet '{sheet}' is left out", where=path, sheet=sheet))
    return visible[0]


def locate(layout: Layout, opened: Opened, answers: Answers) -> Location:
    """Return the best header in one grid: as it stands, or transposed if that is better or the user says so."""
    upright = _best_header(layout, opened, opened.first_rows, answers)
    is_forced = TURNED in answers.where
    if UPRIGHT in answers.where or (upright.rank.claim >= Claim.PLAIN and not is_forced):
        return upright
    if len(opened.first_rows) == MAX_ROWS_TO_HEADER or opened.error:
        return upright
    rows = turned_rows(layout, opened.grid, opened.first_rows, is_forced=is_forced)
    turned = _best_header(layout, opened, rows, answers)._replace(turned=rows)
    if is_forced or turned.rank.claim > max(upright.rank.claim, Claim.INFERRED):
        return turned
    if upright.rank.claim != INCOMPLETE:
        return upright
    is_nearer = turned.rank.heads_numbers and turned.rank.required > upright.rank.required
    return turned if turned.rank.claim != INCOMPLETE or is_nearer else upright


def which_way_round(layout: Layout, location: Location, answers: Answers) -> Notice | None:
    """Return the question whether a table is transposed, if bare numbers head more columns than it has rows."""
    header = location.header
    results = [header.fields[index] for index in header.measured(layout)]
    if not layout.has_replicates or location.turned is not None or UPRIGHT in answers.where or len(results) < 2:
        return None
    if any(known.answer or (not known.header.isdigit() and len(known.header) > 1) for known in results):
        return None
    rows_below = [row for row in location.opened.first_rows if row.number > header.rows[-1].number]
    if len(results) <= len(rows_below):
        return None
    notice = Notice(
        "transposed-or-not",
        "are {first} to {last} replicates side by side, or is the table transposed, so that they are '{heading}'?",
        first=results[0].header,
        last=results[-1].header,
        heading=next(iter(header.fields.values())).header,
    )
    return with_options(notice, [by_where("read it transposed", TURNED), by_where("read it as it stands", UPRIGHT)])


def _best_header(layout: Layout, opened: Opened, rows: Sequence[Row], answers: Answers) -> Location:
    """Return the first of the best headers among a grid's first rows. Without any, the columns have no headings.

    An answer by a column's letters would fit any row, so those count only when the row has been chosen.
    """
    by_heading = answers.by_heading()
    best: tuple[Rank, int] | None = None
    tried = 0
    for index, row in enumerate(rows[:MAX_TITLE_ROWS]):
        is_named = names_a_column(layout, row, by_heading)
        above_numbers = (is_named or tried < MOST_CANDIDATES) and heads_numbers(rows, index)
        if not is_named and not above_numbers:
            continue
        tried += 1
        header = read_header(layout, rows, index, by_heading)
        rank = _rank(layout, header, rows[index + 1 : index + SAMPLE_ROWS], above_numbers=above_numbers)
        if best is None or (rank > best[0] and (best[0].claim == INCOMPLETE or rank.claim > best[0].claim)):
            best = (rank, index)
        if rank.claim >= Claim.PLAIN:
            break
    if best:
        return Location(opened, read_header(layout, rows, best[1], answers), best[0])
    sample = rows[:SAMPLE_ROWS]
    number_count = sum(number_in(value) is not None for row in sample for value in row.values)
    header = make_header(layout, [], [""] * max((len(row.values) for row in sample), default=0), sample, answers)
    return Location(
        opened, header, Rank(INCOMPLETE, heads_numbers=False, is_long=False, required=0, headings=number_count)
    )


def _rank(layout: Layout, header: Header, below: Sequence[Row], *, above_numbers: bool) -> Rank:
    """Return how well a header fits. One that rests on loose names alone is complete only above numbers."""
    claim = least_claim(layout, header)
    plain_count = sum(known.claim >= Claim.PLAIN for known in header.fields.values())
    if claim < Claim.PLAIN and not above_numbers and plain_count < 2:
        claim = INCOMPLETE
    required = len(layout.required) - len(header.lacking)
    rows = [row for row in below if row not in header.rows][:ROWS_RANKED]
    decimal_rows = sum(any((number_in(value) or 0) % 1 for value in row.values) for row in rows)
    is_long = 2 * decimal_rows > len(rows)
    return Rank(claim, above_numbers, is_long, required, headings=sum(1 for name in header.names if name))


def least_claim(layout: Layout, header: Header) -> int:
    """Return the least sure claim among a header's required columns, or INCOMPLETE if it lacks one."""
    if header.lacking:
        return INCOMPLETE
    claims = []
    for requirement in layout.required:
        meeting = [known.claim for known in header.fields.values() if known.column.name in requirement.split(" or ")]
        claims.append(max(meeting, default=Claim.PLAIN))
    return min(claims)
