"""Reads a table by its structure. Every part of it is used, or reported, or asked about."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from harned.errors import InputError
from harned.notices import Notice, Words, joined, without_repeats
from harned.tables.answers import IGNORE, NO_ANSWERS, Answers, area_named, divisions_of, reference_to
from harned.tables.columns import Claim, Layout
from harned.tables.contents import Table, TableRow
from harned.tables.grid import MAX_ROWS, Row
from harned.tables.headers.finding import Location, Opened, find_table, first_values, open_grids, which_way_round
from harned.tables.headers.header import Header
from harned.tables.questions import groups
from harned.tables.questions.header_checks import check_header, lacking_notice
from harned.tables.questions.other_kinds import kind_in, other_kind_notice
from harned.tables.questions.surroundings import check_surroundings
from harned.tables.rows.blocks import Block, blocks_beside, divide_into_blocks
from harned.tables.rows.parsing import parse_rows, unit_columns
from harned.tables.rows.selection import Selection, no_such_column
from harned.tables.rows.separators import Separators
from harned.tables.rows.sorting import Sorter, is_title, text_of_row
from harned.tables.set_aside import rows_left_out
from harned.tables.too_large import unless_far_too_large
from harned.tables.view import ColumnView, RowView, SheetView

MOST_CELLS_GROUPED = 500_000  # in the columns that are not read; of more, rows at even steps are taken
MOST_PROSE_ROWS = 200  # that are searched for what they say of the uncertainties


def read_table(
    layout: Layout,
    path: Path,
    sheet: str | None,
    warnings: list[Notice],
    answers: Answers = NO_ANSWERS,
    view: SheetView | None = None,
) -> Table:
    """Read the table of this layout from a file, and refuse one without a row of data.

    The table keeps the caller's list `warnings` and adds to it. A `view` is filled in as far as the reading gets.
    """
    return table_in(layout, open_grids(path, sheet, warnings), path, warnings, answers, view)


def table_in(
    layout: Layout,
    grids: Sequence[Opened],
    path: Path,
    warnings: list[Notice],
    answers: Answers = NO_ANSWERS,
    view: SheetView | None = None,
) -> Table:
    """Do what `read_table` does, for a file that has been opened."""
    layout = layout.suited_to(first_values(grids))
    location = find_table(layout, grids, answers, path, warnings)
    grid = location.opened.grid
    parts: list[object] = [path]
    if grid.sheet:
        parts.append(f"sheet '{grid.sheet}'")
    if location.turned is not None:
        parts.append("transposed")
    place: Path | Words = joined(parts, ", ") if parts[1:] else path
    table = Table(layout, place, warnings, view if view is not None else SheetView())
    unread_rows = location.all_rows()
    if not answers.where:  # which may choose a part that is small enough
        unread_rows = unless_far_too_large(unread_rows, layout, location.header, path)
    rows = list(unread_rows)
    _begin_view(table, location, rows)
    try:
        _Reading(table, location, grids, rows, answers).read()
    except InputError as error:
        notice = error.notices[0]
        if "row" in notice.facts:
            raise table.refuse(notice.facts["row"], notice) from None
        raise InputError(notice.within(place)) from None
    warnings[:] = without_repeats(warnings)
    return table


def _begin_view(table: Table, location: Location, rows: Sequence[Row]) -> None:
    """Put the sheet into the table's view, with its first header and with no row read yet."""
    view = table.view
    header = location.header
    view.kind = table.layout.kind
    view.sheet = location.opened.grid.sheet
    view.sha256 = location.opened.grid.sha256
    view.transposed = location.turned is not None
    view.meanings = [*table.layout.meanings, IGNORE]
    view.rows = [RowView(row.number, row.values, "unread") for row in rows]
    width = max((len(row.values) for row in rows), default=0)
    view.columns = [
        ColumnView(reference_to(index), header.name_at(index), "" if header.lacking else IGNORE)
        for index in range(max(width, len(header.names)))
    ]
    _show_header(view, header)
    if header.rows:
        view.settle([row.number for row in rows if row.number < header.rows[0].number], "outside", "above the header")


def _show_header(view: SheetView, header: Header) -> None:
    """Put a header's rows, and the meanings of its columns, into a view."""
    view.settle([row.number for row in header.rows], "header")
    for index, column in enumerate(view.columns):
        if index in header.fields:
            column.meaning = header.fields[index].meaning
        elif header.answered.get(index) == IGNORE:
            column.meaning = IGNORE


class _Reading:
    """Fills a table from the rows of its sheet. An error has its row's number as the fact `row`, if it has a row."""

    def __init__(
        self, table: Table, location: Location, grids: Sequence[Opened], rows: Sequence[Row], answers: Answers
    ) -> None:
        """Divide the rows into blocks."""
        self._table = table
        self._layout = table.layout
        self._location = location
        self._grids = grids
        self._rows = rows
        self._answers = answers
        self._selection = Selection(answers, rows[-1].number if rows else 0)
        self._grid = location.opened.grid
        if location.turned is not None:  # its hidden columns are hidden rows now
            self._grid = replace(self._grid, hidden_columns=set(), delimiter="")
        self._blocks = divide_into_blocks(self._layout, location.header, rows, answers)
        first_number = location.header.rows[0].number if location.header.rows else 0
        self._titles = [row for row in rows if row.number < first_number]

    def read(self) -> None:
        """Read each block that has chosen rows, and then ask about what would be pooled or does not fit."""
        self._refuse_idle_answers()
        if question := which_way_round(self._layout, self._location, self._answers):
            raise InputError(question)
        blocks = [block for block in self._blocks if block.rows] or self._blocks[:1]
        blocks += [beside for block in blocks for beside in blocks_beside(block)]
        sorters = [self._read_block(block) for block in blocks]
        for block in self._blocks:
            self._table.view.settle([row.number for row in (*block.header.rows, *block.repeated_headers)], "header")
        self._selection.refuse_unmet(self._rows)
        if not self._table.rows:
            reasons = [rows_left_out(why, numbers) for why, numbers in self._table.left_out.items()]
            raise InputError(Notice("table-empty", "no rows below the header", action=joined(reasons, "; ")))
        self._refuse_pooled_blocks(sorters)
        for sorter in sorters:
            sorter.refuse_doubted_rows()

    def _refuse_idle_answers(self) -> None:
        """Refuse a `--column` that names no column of any block: it is surely mistyped."""
        width = max((len(row.values) for row in self._rows), default=0)
        for answer in self._answers.columns:
            headings = [heading for heading, key in divisions_of(answer) if key]
            area = area_named(headings[0]) if headings else None
            if area and area.rows is not None and answer.casefold().endswith(IGNORE):
                continue
            named = [index for block in self._blocks for text in headings for index in block.header.columns_named(text)]
            if not named or min(named) >= width:
                raise InputError(no_such_column("--column", answer, "HEADER=KEY", self._location.header))

    def _read_block(self, block: Block) -> Sorter:
        """Add a block's rows of data to the table, and return how its rows were sorted."""
        table = self._table
        header = block.header
        is_chosen = len(self._selection.reasons_by_number(block.rows)) < len(block.rows) or not block.rows
        if is_chosen:
            self._check_header(block)
        sorter = Sorter(table, block, self._grid, self._selection)
        if not is_chosen:
            return sorter
        chosen_columns = self._selection.columns_in(header)
        if notice := other_kind_notice(block, sorter.data, chosen_columns):
            raise InputError(notice)
        sorter.settle_marked_columns()
        _show_header(table.view, header)
        self._note_fields(header)
        separators = Separators(self._grid.delimiter, header, sorter.data)
        sorter.sort(separators)
        rows = sorter.data
        explained = chosen_columns | set(unit_columns(block, rows).values())
        sorter.report_unread_columns(explained)
        subject = next(iter(header.fields))
        has_replicates = len(block.measured) > 1 or len({row.at(subject) for row in rows}) < len(rows)
        above = [] if rows and self._selection.names(rows[0].number) else self._titles
        check_surroundings(block, rows, above, has_replicates=has_replicates)
        around = [*self._titles, *sorter.remarks]
        if self._location.turned is not None:
            around = self._location.opened.first_rows
        prose = [text_of_row(row)[:500] for row in around[:MOST_PROSE_ROWS]]
        table_rows = parse_rows(block, rows, separators, prose, table.warn)
        table.rows.extend(table_rows)
        table.view.settle([row.number for row in rows], "used")
        unread = [index for index in header.unknown if index not in explained and index not in header.answered]
        self._refuse_dividing_columns(block, unread, rows, table_rows)
        return sorter

    def _refuse_dividing_columns(
        self, block: Block, indices: Sequence[int], rows: Sequence[Row], table_rows: Sequence[TableRow]
    ) -> None:
        """Ask about the first of these columns that divides the rows into groups."""
        step = 1 + len(rows) * len(indices) // MOST_CELLS_GROUPED
        rows = rows[::step]
        table_rows = table_rows[::step]
        results = groups.results_of(self._layout, table_rows)
        for index in indices:
            if question := groups.dividing_column(block, index, rows, table_rows, results):
                self._table.view.columns[index].meaning = ""
                raise InputError(question)

    def _check_header(self, block: Block) -> None:
        """Ask about a header that is incomplete or unclear, and refuse a block with too many results."""
        header = block.header
        other_kind = kind_in(self._grids) if header.lacking else None
        if other_kind is self._layout:
            other_kind = None
        try:
            if not other_kind:
                check_header(block)
            if header.lacking:
                raise InputError(lacking_notice(block, other_kind))
        except InputError as error:
            if not header.rows or other_kind:
                raise
            raise InputError(error.notices[0].with_facts(row=header.rows[0].number)) from None
        if len(block.measured) * len(block.rows) > MAX_ROWS:
            count = 0
            for index in block.measured:
                count += len(block.rows) - block.cells_of(index, block.rows).count("")
                if count > MAX_ROWS:
                    raise InputError(Notice("table-too-large", "more than the limit of {limit} values", limit=MAX_ROWS))

    def _note_fields(self, header: Header) -> None:
        """Add a header's columns to the table, and warn of what was assumed about them."""
        for index, known in header.fields.items():
            if known not in self._table.fields:
                self._table.fields.append(known)
                self._table.references.setdefault(known.key, header.reference(index))
        results = [header.fields[index] for index in header.measured(self._layout)]
        if self._layout.is_one_quantity and (
            results[0].claim == Claim.INFERRED or (results[1:] and not results[0].answer)
        ):
            notice = Notice(
                "results-assumed",
                "the results are taken from {columns}",
                field=self._layout.measured.name,
                columns=[f"column {known.header[:30]!r}" for known in results],
            )
            self._table.warn(notice)

    def _refuse_pooled_blocks(self, sorters: Sequence[Sorter]) -> None:
        """Ask about rows that stand in several blocks or fall into two sets, unless the user has chosen them all."""
        table = self._table
        if all(self._selection.names(row.number) for row in table.rows):
            return
        titled: set[int] = set()
        breaks: set[int] = set()
        for sorter in sorters:
            _note_breaks(sorter, titled, breaks)
        results = groups.results_of(self._layout, table.rows)
        if len({result.number for result in results}) < len(results):
            return  # blocks side by side, which the user has asked for
        question = groups.dividing_breaks(self._layout, results, titled, breaks)
        if question := question or groups.dividing_results(self._layout, results):
            raise InputError(question)


def _note_breaks(sorter: Sorter, titled: set[int], breaks: set[int]) -> None:
    """Add the rows of data that follow a gap, a remark or a header to `breaks`. Those that begin a block are `titled`.

    A block begins after a new header, a repeated one that is set off, or a title if the first rows have one too.
    """
    block = sorter.block
    data = {row.number for row in sorter.data}
    titles = {row.number for row in sorter.remarks if is_title(row)}
    headers = {row.number for row in block.repeated_headers}
    has_title = bool(block.rows) and block.rows[0].number in titles
    seen = {"gap", "header"}
    for number in sorted(headers | {row.number for row in block.rows}):
        for what, numbers in (("gap", block.after_gap), ("title", titles), ("header", headers)):
            if number in numbers:
                seen.add(what)
        if number in data and seen:
            breaks.add(number)
            if ("header" in seen and len(seen) > 1) or ("title" in seen and has_title):
                titled.add(number)
            seen = set()
