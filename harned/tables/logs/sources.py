"""The readings of one column of one file, or of one channel of a long file, as they are written."""

import math
import re
from array import array
from collections import Counter

from harned.tables.logs.clock import Clock
from harned.tables.logs.meanings import Meaning, is_unit
from harned.tables.logs.series import GOOD
from harned.tables.logs.stamps import without_thousands
from harned.tables.numbers import possible_values, split_number

OVERLOAD = 1e30  # a meter's overload is 9.9E+37
MOST_FAULTS = 1000  # that are told apart by their text
MOST_NOTES = 50  # different texts that are counted in a column which is not read
SAMPLE_SIZE = 2000
_OVERLOAD = re.compile(r"(?i)\W*(ovld|ovl|o\.?l|over ?(load|flow|range)|open|inf(inity)?)\W*")


class Faults:
    """The reasons why readings have no value. A reading's flag is an index into `texts`."""

    def __init__(self) -> None:
        self._flags = {"": GOOD}

    @property
    def texts(self) -> tuple[str, ...]:
        return tuple(self._flags)

    def flag_for(self, reason: str, cell: str) -> int:
        """Return the flag for a reason, which quotes the cell unless very many cells have been quoted."""
        text = f"{reason} ({cell[:30]})"
        if text not in self._flags and len(self._flags) > MOST_FAULTS:
            text = reason
        return self._flags.setdefault(text, len(self._flags))


class Source:
    """Collects the readings under one name, in one unit. If the name has no meaning, only a sample is kept."""

    def __init__(self, clock: Clock, name: str, unit_text: str, meaning: Meaning | None, faults: Faults) -> None:
        self.clock = clock
        self.file = clock.file
        self.name = name  # what names it in an answer
        self.unit_text = unit_text
        self.meaning = meaning
        self.is_ignored = False  # by the user's answer
        self.ticks = array("I")  # indices into the clock
        self.values = array("d")
        self.flags = array("H")
        self.lines = array("I")
        self.notes: Counter[str] = Counter()  # the texts of a column without a meaning
        self.count = 0
        self._faults = faults
        # Only pascals are so large. In any other column, a stray mark is a decimal one.
        self._thousands_mark = clock.thousands_mark if meaning and meaning.is_in_pascals else ""

    def add(self, cell: str, tick: int, line: int) -> str:
        """Add a cell that is not empty. If it has a unit other than this source's, add nothing, and return that."""
        if self.meaning is None and self.count >= SAMPLE_SIZE:
            self._note(cell)
            return ""
        if self._thousands_mark and self._thousands_mark in cell:
            cell = without_thousands(cell, self._thousands_mark)
        try:
            value = float(cell.replace(",", "."))
        except ValueError:
            written, rest = split_number(cell)
            numbers = possible_values(written, "")
            if numbers and rest != self.unit_text and is_unit(rest):
                return rest
            value = numbers[0] if numbers and rest in ("", self.unit_text) else math.nan
        if self.meaning is None:
            self._note(cell)
            self.values.append(value)
        elif abs(value) < OVERLOAD:
            self._append(value, GOOD, tick, line)
        elif not math.isnan(value) or _OVERLOAD.fullmatch(cell):
            self.add_fault("overload", cell, tick, line)
        else:
            self.add_fault("no number", cell, tick, line)
        return ""

    def add_fault(self, reason: str, cell: str, tick: int, line: int) -> None:
        """Add a reading that has no value."""
        if self.meaning:
            self._append(math.nan, self._faults.flag_for(reason, cell), tick, line)

    def drop_last_if_repeated(self) -> None:
        """Take the last reading back if it has the time and the value of the one before."""
        if len(self.ticks) > 1 and self.ticks[-1] == self.ticks[-2] and self.values[-1] == self.values[-2]:
            for collected in (self.ticks, self.values, self.flags, self.lines):
                collected.pop()
            self.count -= 1

    def _append(self, value: float, flag: int, tick: int, line: int) -> None:
        """Add one reading."""
        self.ticks.append(tick)
        self.values.append(value)
        self.flags.append(flag)
        self.lines.append(line)
        self.count += 1

    def _note(self, cell: str) -> None:
        """Count a cell of a column without a meaning."""
        self.count += 1
        if cell in self.notes or len(self.notes) < MOST_NOTES or (len(self.notes) < SAMPLE_SIZE and cell[0].isalpha()):
            self.notes[cell] += 1
