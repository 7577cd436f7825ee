"""The times of one time column of a file, as they are written."""

import math
from array import array
from typing import NamedTuple

from harned.notices import Words, joined
from harned.tables.answers import Option, by_column
from harned.tables.logs.choices import TimeAnswer
from harned.tables.logs.stamps import NO_OFFSET, Kind, Stamp, parse_number, parse_stamp, without_thousands

NO_ORIGIN = Stamp("", 0, NO_OFFSET)


class TimeColumn(NamedTuple):
    """What a header and the user's answers say of a time column."""

    heading: str
    kind: Kind
    unit_s: float | None  # of its numbers
    is_elapsed: bool
    zone: str  # that the file names, or ""
    answer: TimeAnswer


class Clock:
    """Collects one time for each row, and goes on under a repeated header. Each time is a stamp plus a number.

    A written time has the number 0. Elapsed time has the stamp from which it counts, which may have no date.
    """

    def __init__(self, file: str, column: TimeColumn, thousands_mark: str) -> None:
        self.file = file
        self.thousands_mark = thousands_mark  # of the file: the mark that is not its decimal one, if that is known
        self.column = column
        self.origin = NO_ORIGIN  # of the numbers that come next
        self.first_number = 0.0  # the number that stands for the origin
        self.dates: dict[str, int] = {"": 0}  # each text that occurs, with the code that `date_codes` has for it
        self.date_codes = array("I")
        self.seconds = array("d")
        self.offsets_s = array("f")
        self.numbers = array("d")
        self.lines = array("I")
        self.row_count = 0  # more than its times, because consecutive rows with one time share it
        self._last_text: str | None = None

    def __len__(self) -> int:
        return len(self.lines)

    def add(self, text: str, line: int) -> int | None:
        """Add a cell's time, and return its index. Return None if it is not a time of this column's kind."""
        self.row_count += 1
        if text == self._last_text:
            return len(self.lines) - 1
        number = 0.0
        if self.column.kind == "number":
            stamp = self.origin
            parsed = parse_number(without_thousands(text, self.thousands_mark))
            if parsed is None:
                return None
            number = parsed - self.first_number
        else:
            written = parse_stamp(text)
            if written is None or bool(written.date) != (self.column.kind == "dated"):
                return None
            stamp = written
        self._last_text = text
        self.date_codes.append(self.dates.setdefault(stamp.date, len(self.dates)))
        self.seconds.append(stamp.seconds)
        self.offsets_s.append(stamp.offset_s)
        self.numbers.append(number)
        self.lines.append(line)
        return len(self.lines) - 1

    def count_from(self, origin: Stamp, first_number: float = 0) -> None:
        """Let the numbers that follow count from a stamp, for which `first_number` stands."""
        self.origin = origin
        self.first_number = first_number
        self._last_text = None

    @property
    def has_offsets(self) -> bool:
        """Whether its first time says how far it is from UTC."""
        return not math.isnan(self.offsets_s[0])

    def place(self, index: int = 0) -> Words:
        """Return the file and the line of one time."""
        return place_of(self.file, self.lines[index])


def place_of(file: str, line: int) -> Words:
    """Name a line of a file, as the place of a notice."""
    return joined([file, f"line {line}"], ", ")


def saying_of(clocks: list[Clock], label: str, key: str, everywhere: list[Clock]) -> Option:
    """Return the option that gives these clocks a key. A file is named only if another's clock has the same heading."""
    other_headings = {clock.column.heading for clock in everywhere if clock not in clocks}
    answers = []
    for clock in clocks:
        file = f"{clock.file}:" if clock.column.heading in other_headings else ""
        answers.append(f"{file}{clock.column.heading}={key}")
    return by_column(label, *dict.fromkeys(answers))
