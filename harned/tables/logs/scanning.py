"""Goes once through a file's rows. Each is a row of readings, a header, or something that is reported."""

from collections import Counter
from itertools import chain, groupby, islice

from harned.errors import InputError
from harned.notices import Notice
from harned.tables.answers import AS_IS, IGNORE, by_column, by_where, with_options
from harned.tables.logs.choices import Choices, bare_key
from harned.tables.logs.clock import Clock, place_of
from harned.tables.logs.header import (
    LABVIEW_TIME,
    NO_LABELS,
    Found,
    Header,
    Labels,
    find_header,
    is_units,
    make_header,
    names_readings,
)
from harned.tables.logs.lines import Line, Part
from harned.tables.logs.meanings import EMF, Meaning, answered_meaning, is_unit, meaning_of, unit_in, words_of
from harned.tables.logs.preambles import LABVIEW_TAGS, LabviewTags, start_in, text_of_line, zone_named_in
from harned.tables.logs.sources import Faults, Source
from harned.tables.logs.stamps import kind_of, parse_number
from harned.tables.logs.unread import PREAMBLE, REPEATED, UNCHOSEN, UNREADABLE, Unread
from harned.tables.numbers import decimal_marks_of

MAX_PREAMBLE_ROWS = 1000
MAX_SOURCES = 2000  # in one file
SAMPLE_ROWS = 1000  # which show whether this logger leaves out the empty cells at a row's end
DECIMAL_SAMPLE_ROWS = 30
LEAST_SHARE_OF_A_WIDTH = 0.01


class Scan:
    """The clocks and the sources of one text file or sheet, and the numbers of the rows that were not read."""

    def __init__(self, part: Part, choices: Choices, faults: Faults) -> None:
        self.name = part.name
        self.clocks: dict[tuple[object, ...], Clock] = {}
        self.sources: dict[tuple[object, ...], Source] = {}
        self.spare_times: dict[str, None] = {}
        self.row_count = 0
        self.first_text = ""
        self.is_blank = True  # it has no rows of numbers, with a header or without
        self._part = part
        self._choices = choices
        self._faults = faults
        self._row_choice = choices.rows_of(part.name)
        self.unread = Unread(part.name, self._row_choice)
        self._tags = LabviewTags()
        self._thousands_mark = ""
        self._zone = ""
        self._headers: dict[tuple[str, ...], Header] = {}  # LabVIEW may repeat one for every row
        self._header: Header | None = None
        self._clocks_in_use: list[Clock] = []
        self._sources_in_use: dict[tuple[int, Labels], Source] = {}  # by the column and the row's labels
        self._rows_below_header = 0
        self._previous: list[str] = []
        self._usual_widths: set[int] = set()

    def read(self) -> None:
        """Read all the rows. A file in which no header is found then has no `row_count`."""
        sample = list(islice(self._part.lines, SAMPLE_ROWS))
        self.first_text = text_of_line(sample[0])[:60] if sample else ""
        numeric = [row for row in sample if sum(map(_begins_like_a_number, row.cells)) > 1]
        widths = [len(row.cells) for row in numeric]
        if all(row.keeps_empty_cells for row in numeric):
            self._usual_widths = _usual_widths(widths)
        decimal_marks = decimal_marks_of(cell for row in numeric[-DECIMAL_SAMPLE_ROWS:] for cell in row.cells)
        self._thousands_mark = {".": ",", ",": "."}.get(decimal_marks, "")
        self.is_blank = len(widths) < 3 or sample[-1].cells[0] == LABVIEW_TIME
        above: list[Line] = []
        for row in chain(sample, self._part.lines):
            if not above and self._header and self._take(row):
                continue
            if self._begin_header(above, row) or (above and self._go_on(above, row)):
                above = []
                continue
            above.append(row)
            if len(above) > MAX_PREAMBLE_ROWS:
                if self._header is None:
                    return
                self.unread.add(above[:-10], UNREADABLE)
                above = above[-10:]
        self.unread.add([row for row in above if not names_readings(row.cells)], UNREADABLE)

    def _begin_header(self, above: list[Line], row: Line) -> bool:
        """If a row is the first below a new header, read it under that one. Return whether it is."""
        if (
            row.cells[0] in LABVIEW_TAGS
            or row.cells[0] == LABVIEW_TIME
            or not any(map(_begins_like_a_number, row.cells))
        ):
            return False
        known = self._headers.get(tuple(above[-1].cells)) if above else None
        found = Found(known, above[-1:]) if known else find_header(above, row, self.name, self._choices, self._header)
        if found is None and self._header is None and self._choices.answers.columns:
            headless = make_header([""] * len(row.cells), [], row.cells, self.name, self._choices)
            if any(headless.keys[time.time_index] for time in headless.times) and not names_readings(row.cells):
                found = Found(headless, [])
        if found is None:
            return False
        preamble = above[: len(above) - len(found.rows)]
        self._adopt(found.header, preamble, row)
        if found.header.headings[0] == LABVIEW_TIME:
            self._headers[tuple(found.rows[0].cells)] = found.header
        else:
            counts_from_start = found.header.times[0].column.kind != "dated"
            used = [each for each in preamble if zone_named_in([each]) or (counts_from_start and start_in([each]))]
            self.unread.add([each for each in preamble if each not in used], PREAMBLE)
        self.unread.add([below for below in found.rows[1:] if not is_units(below.cells)], UNREADABLE)
        if not self._take(row):
            self.unread.add([row], UNREADABLE)
        return True

    def _go_on(self, above: list[Line], row: Line) -> bool:
        """If a row fits the header in force, read it, and leave out the rows above it. Return whether it fits.

        One of those may be a header that was not understood. The columns may have changed then, so that is refused.
        """
        if self._header is None or not self._take(row):
            return False
        for other in above:
            is_same_header = other.cells[1 - len(self._header.headings) :] == self._header.headings[1:]
            is_excluded = self._row_choice and self._row_choice.excludes(other.number)
            if not is_same_header and not is_excluded and _has_headings(other):
                notice = Notice(
                    "log-header-unclear",
                    "'{text}' looks like a header, but the rows below do not fit it",
                    action="correct that line",
                    where=place_of(self.name, other.number),
                    text=text_of_line(other)[:80],
                )
                option = by_where("go on with the header above", f"{self.name}:row!={other.number}")
                raise InputError(with_options(notice, [option]))
        self.unread.add(above, UNREADABLE)
        return True

    def _adopt(self, header: Header, preamble: list[Line], row: Line) -> None:
        """Put a header in force. A time column that an earlier header had too goes on with the same clock."""
        self._tags.take(preamble)
        is_labview = header.headings[0] == LABVIEW_TIME
        if not is_labview:
            self._zone = zone_named_in(preamble) or self._zone
        self._header = header
        self._rows_below_header = 0
        self._previous = []
        self._sources_in_use = {}
        self._clocks_in_use = []
        self.spare_times |= dict.fromkeys(heading for heading in header.spare_times if heading != LABVIEW_TIME)
        for position, time in enumerate(header.times):
            column = time.column._replace(zone=time.column.zone or self._zone)
            if (position, column) not in self.clocks:
                self.clocks[position, column] = Clock(self.name, column, self._thousands_mark)
            clock = self.clocks[position, column]
            self._clocks_in_use.append(clock)
            if column.kind == "dated":
                continue
            if is_labview:
                self._begin_segment(clock, time.time_index, row)
            elif start := start_in(preamble) or self._tags.file_start:
                clock.count_from(start)

    def _begin_segment(self, clock: Clock, index: int, row: Line) -> None:
        """Let a clock count from the date and time of a LabVIEW segment, unless those are still the last segment's."""
        segment = self._tags.segment_at(index + 1)
        first_x = parse_number(row.cells[index]) if index < len(row.cells) else None
        is_x = clock.column.heading == LABVIEW_TIME
        if segment.start is None or (len(clock) and (not is_x or segment.start[:2] == clock.origin[:2])):
            return
        if first_x is None or not is_x:
            clock.count_from(segment.start)
        else:
            clock.count_from(segment.start, first_x if len(clock) else segment.first_x)

    def _take(self, row: Line) -> bool:
        """Add a row's readings, if it fits the header in force and has a time. Return whether it does."""
        header = self._header
        assert header
        cells = row.cells
        if header.headings[0] == LABVIEW_TIME and cells[0] and not _begins_like_a_number(cells[0]):
            return False
        if len(cells) != len(header.headings):
            if not self._fits(cells, header):
                return False
            cells = _padded(row, header)
        if (self._row_choice or header.conditions) and self._is_unchosen(row.number, cells, header):
            has_time = any(kind_of(time.text_in(cells)) for time in header.times)
            if has_time:
                self.unread.add([row], UNCHOSEN)
            return has_time
        ticks = []
        for time, clock in zip(header.times, self._clocks_in_use, strict=True):
            text = time.text_in(cells)
            if not text and time.column.heading == LABVIEW_TIME and len(header.times) == 1:
                text = self._implied_x(clock, row)
            ticks.append(clock.add(text, row.number))
        if ticks.count(None) == len(ticks):
            return False
        self._rows_below_header += 1
        if cells == self._previous and cells[header.times[0].time_index]:
            self.unread.add([row], REPEATED)
            return True
        self.row_count += 1
        # Without its line end, a last cell that is shorter than the one above it has lost digits.
        last = len(row.cells) - 1
        is_cut = not row.is_ended and last < len(self._previous) and len(cells[last]) < len(self._previous[last])
        self._add_readings(header, cells, ticks, row.number, cut_index=last if is_cut else None)
        self._previous = cells
        return True

    def _fits(self, cells: list[str], header: Header) -> bool:
        """Return whether a row of another width than the header's can be trusted not to have lost or gained a cell."""
        if len(cells) > len(header.headings):
            return not any(cells[len(header.headings) :])
        lacking = header.headings[len(cells) :]
        if self._part.is_sheet or len(cells) in self._usual_widths:
            return True
        return all(heading in ("", "Comment") for heading in lacking) and any(header.headings)

    def _is_unchosen(self, number: int, cells: list[str], header: Header) -> bool:
        """Return whether an answer leaves a row out."""
        wanted: dict[int, bool] = {}
        is_unchosen = bool(self._row_choice and self._row_choice.excludes(number))
        for condition in header.conditions:
            is_met = condition.is_met_by(cells[condition.column])
            if is_met:
                self._choices.note_met(condition)
            if condition.is_negated:
                is_unchosen = is_unchosen or is_met
            else:
                wanted[condition.column] = wanted.get(condition.column, False) or is_met
        return is_unchosen or not all(wanted.values())

    def _implied_x(self, clock: Clock, row: Line) -> str:
        """Return the X value that a LabVIEW file without X columns implies. Refuse steps that may be no times."""
        segment = self._tags.segment_at(1)
        if row.cells[0] or not segment.step_s:
            return ""
        if segment.samples == 1 and self._rows_below_header and AS_IS not in clock.column.answer.words:
            notice = Notice(
                "log-times-missing",
                "the rows have no times. LabVIEW writes a Delta_X even if it does not know the interval. Are they"
                " {step_s:g} s apart?",
                where=place_of(self.name, row.number),
                step_s=segment.step_s,
            )
            raise InputError(with_options(notice, [by_column("take them so", f"{LABVIEW_TIME}=time {AS_IS}")]))
        return repr(self._rows_below_header * segment.step_s)

    def _add_readings(
        self, header: Header, cells: list[str], ticks: list[int | None], line: int, cut_index: int | None
    ) -> None:
        """Add each filled cell of a row to its source."""
        is_long = header.channel_index is not None
        for index, position in header.time_of.items():
            cell = cells[index]
            tick = ticks[position]
            if not cell:
                continue
            if tick is None:
                self.unread.add([Line(line, cells)], UNREADABLE)
                continue
            labels = header.labels_in(cells) if index == header.value_index else NO_LABELS
            source = self._sources_in_use.get((index, labels)) or self._source(index, labels)
            if index == cut_index:
                source.add_fault("cut off", cell, tick, line)
            elif unit_text := source.add(cell, tick, line):
                labels = (labels[0], labels[1], unit_text)
                source = self._sources_in_use.get((index, labels)) or self._source(index, labels)
                source.add(cell, tick, line)
            if is_long and index != header.value_index:  # a long file repeats its temperature in each channel's row
                source.drop_last_if_repeated()

    def _source(self, index: int, labels: Labels) -> Source:
        """Return the source of a column, or of the rows in it that have these labels. Make it if need be."""
        header = self._header
        assert header
        clock = self._clocks_in_use[header.time_of[index]]
        channel, instrument, unit_text = labels
        named = meaning_of(instrument)
        if not channel or (named and named.column is not EMF) or self._choices.keys_for(self.name, instrument):
            channel = instrument  # the bridge's channel 1 is not the scanner's
        if not unit_text and not channel:
            unit_text = header.units[index] or self._tags.unit_at(index)
        name = channel or header.name_at(index)
        identity = (clock, name, unit_text, labels[:2])
        if identity not in self.sources:
            if len(self.sources) >= MAX_SOURCES:
                raise InputError(
                    Notice(
                        "log-too-large",
                        "it names more than {limit} channels",
                        action="is '{heading}' the column of channels?",
                        where=self.name,
                        limit=MAX_SOURCES,
                        heading=header.name_at(index if header.channel_index is None else header.channel_index),
                    )
                )
            keys = self._choices.keys_for(self.name, channel) if channel else header.keys[index]
            key = bare_key(keys[-1]) if keys else ""
            meaning = _meaning(header, index, channel, unit_text, key)
            self.sources[identity] = Source(clock, name, unit_text, meaning, self._faults)
            self.sources[identity].is_ignored = key.casefold() == IGNORE
        self._sources_in_use[index, labels] = self.sources[identity]
        return self.sources[identity]


def _meaning(header: Header, index: int, channel: str, unit_text: str, key: str) -> Meaning | None:
    """Return what a column holds, or one channel of a long file. There, the column's heading may give the volts."""
    heading = channel or header.headings[index]
    if not words_of(unit_text) and "%" not in unit_text:
        unit_text = ""  # as in "-"
    meaning = answered_meaning(key, heading, unit_text) if key else meaning_of(heading, unit_text)
    if channel and meaning and meaning.column is EMF and meaning.unit is None:
        column_unit = unit_in(header.key_at(index), EMF) or unit_in(header.units[index] or header.headings[index], EMF)
        return meaning._replace(unit=column_unit)
    return meaning


def _begins_like_a_number(cell: str) -> bool:
    """Return whether a cell may be a number or a time."""
    return cell.lstrip("+-")[:1].isdigit()


def _usual_widths(widths: list[int]) -> set[int]:
    """Return the widths that a logger's rows have by habit: the only one, or those that come and go again and again."""
    later = widths[len(widths) // 2 :]
    if later and set(later) == {max(widths[1:], default=0)}:
        return set(later)
    returns = Counter(width for width, _ in groupby(widths))
    return {width for width, count in returns.items() if count > 2 + LEAST_SHARE_OF_A_WIDTH * len(widths)}


def _has_headings(row: Line) -> bool:
    """Return whether a row has words that name columns, and is not merely a damaged row of readings."""
    return names_readings([cell for cell in row.cells if words_of(cell) and not is_unit(cell)])


def _padded(row: Line, header: Header) -> list[str]:
    """Return a row's cells, with an empty one for each further column of a header."""
    return row.cells + [""] * (len(header.headings) - len(row.cells))
