"""Reads what stands above a header: LabVIEW's tags, and any logger's start and time zone.

A LabVIEW measurement file (.lvm) has a header for the file, and one or more segments. A segment's header gives, for
each channel, the `Date` and `Time` of its first reading, that reading's X value as `X0`, and the step `Delta_X`.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from harned.tables.logs.choices import zone_in
from harned.tables.logs.lines import Line
from harned.tables.logs.stamps import Stamp, parse_number, parse_stamp

LABVIEW_TAGS = {"Channels", "Samples", "Date", "Time", "X0", "Delta_X", "Y_Unit_Label", "X_Dimension"}
NO_LABVIEW_DATE = ("1903", "1904")  # its clock begins then, and so a signal without a time has one of these years
_START = re.compile(r"(?i)\W*(?:\w+ )?(?:start(?:ed)?|beginn?|t0)(?:[ _]?(?:time|date|zeit|at|on))*\W+(?P<stamp>\w.*)")
_TIME_ZONE = re.compile(r"(?i)time[ _]?zone|zeitzone|\btz\b|\btimes? (are |is )?in\b")


class Segment(NamedTuple):
    """What a LabVIEW segment's header says of one channel."""

    start: Stamp | None
    first_x: float
    step_s: float | None
    samples: float | None
    unit: str


class LabviewTags:
    """The tags of a LabVIEW file so far. A tag holds until a later header has it again."""

    def __init__(self) -> None:
        self._cells: dict[str, list[str]] = {}
        self._is_labview = False
        self.file_start: Stamp | None = None

    def take(self, rows: Sequence[Line]) -> None:
        """Take the tags out of the rows above a segment."""
        for row in rows:
            tag = row.cells[0]
            self._is_labview = self._is_labview or tag.startswith("LabVIEW Measurement")
            if tag in LABVIEW_TAGS:
                self._cells[tag] = row.cells
            if tag == "Time" and self._is_labview and self.file_start is None:
                self.file_start = self._start_at(1)

    def segment_at(self, index: int) -> Segment:
        """Return what the tags say of the channel in the column with this index."""
        return Segment(
            start=self._start_at(index) or self.file_start,
            first_x=parse_number(self._tag_at("X0", index)) or 0,
            step_s=parse_number(self._tag_at("Delta_X", index)),
            samples=parse_number(self._tag_at("Samples", index)),
            unit=self.unit_at(index),
        )

    def unit_at(self, index: int) -> str:
        """Return the unit of the channel in the column with this index, or ""."""
        cells = self._cells.get("Y_Unit_Label", [])
        return cells[index] if 0 < index < len(cells) else ""

    def _tag_at(self, tag: str, index: int) -> str:
        """Return a tag's value for one column, or else its first value, or ""."""
        cells = self._cells.get(tag, [])
        return next(filter(None, [*cells[index : index + 1], *cells[1:]]), "")

    def _start_at(self, index: int) -> Stamp | None:
        """Return the date and the time of one column, if it has any."""
        day = self._tag_at("Date", index)
        if not day or day.startswith(NO_LABVIEW_DATE):
            return None
        return parse_stamp(f"{day} {self._tag_at('Time', index)}")


def text_of_line(row: Line) -> str:
    """Return a row's cells as one text."""
    return " ".join(filter(None, row.cells))


def start_in(rows: Sequence[Line]) -> Stamp | None:
    """Return the date and time that a preamble gives in a row such as "Start time: 2026-03-04 10:00", or None."""
    for row in reversed(rows):
        start = _START.fullmatch(text_of_line(row))
        stamp = parse_stamp(start["stamp"]) if start and ":" in start["stamp"] else None
        if stamp and stamp.date:
            return stamp
    return None


def zone_named_in(rows: Sequence[Line]) -> str:
    """Return the time zone that a preamble gives in a row such as "Time zone: UTC", or ""."""
    for row in reversed(rows):
        text = text_of_line(row)
        if _TIME_ZONE.search(text) and (zone := zone_in(text)):
            return zone
    return ""
