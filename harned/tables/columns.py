"""What a kind of table may hold, and what one column of a particular table has been taken for."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from enum import IntEnum
from typing import Any

from harned.tables.units import SAME, Unit

SETTINGS = "settings"  # the column of an export, whose text is not a name
COVERAGE_FACTOR = "k"
ANY_ROW = "*"  # for `Column.same_for`


@dataclass(frozen=True)
class Column:
    """A column that a kind of table may have.

    It holds numbers if it has `limits`, and otherwise names or dates. The limits are what is physically possible, and
    so they catch a wrong unit.
    """

    name: str
    aliases: str = ""  # other names for it, without a unit, separated by commas
    _: KW_ONLY
    loose_aliases: str = ""  # names that can also mean something else, the likeliest first: see `Claim`
    units: Mapping[str, Unit] = field(default_factory=dict)  # by spelling
    limits: tuple[float, float] | None = None
    unit: str = ""  # its own, as messages print it
    needs_unit: bool = False  # a wrong guess would stay within the limits
    any_unit: bool = False  # it holds whatever was measured, in the table's own unit
    named_by_unit: bool = False  # a unit alone, such as "days", is a header of it
    whole: bool = False  # it holds whole numbers
    zero_is_blank: bool = False  # people write 0 in the rows that have no such thing
    is_date: bool = False
    uncertainty_of: str = ""  # the column whose standard uncertainty it holds, or several joined by "or"
    same_for: str = ""  # the column whose rows of one name all have this one or all lack it, or ANY_ROW
    case_sensitive: bool = False  # it is known only by exactly its name
    only_beside: tuple[str, ...] = ()  # its name is an alias of the first of these, unless the table has one of them
    only_with: str = ""  # without this other column it is ignored, as it was before it existed
    never_guessed: bool = False  # a header that only resembles its name is ignored, as it was before it existed
    meaning: str = ""  # in advice, so that no other quantity is given its name
    look_alikes: Mapping[str, str] = field(default_factory=dict)  # by pattern: why that quantity will not do

    @property
    def is_numeric(self) -> bool:
        return self.limits is not None

    @property
    def is_label(self) -> bool:
        """Whether it holds names."""
        return not self.is_numeric and not self.is_date and self.name != SETTINGS

    def objection_to(self, text: str) -> str:
        """Return why the quantity that a header or a unit names will not do for this column, or "" if none is known."""
        for pattern, objection in self.look_alikes.items():
            if re.search(pattern, text):
                return objection
        return ""


class Claim(IntEnum):
    """How surely a header names a column. Of two headers for one column, the surer one gets it."""

    INFERRED = 0  # nothing else is left that could be the column
    LOOSE = 1  # it holds only if the cells below it suit the column
    PLAIN = 2
    ANSWERED = 3


@dataclass(frozen=True)
class Qualifiers:
    """What a header says besides its quantity and its unit."""

    coverage: str = ""  # of its uncertainties: "standard", "expanded", or "" if it does not say
    k: float | None = None
    percent: bool = False
    scale: float = 1  # as in "u / 10⁻³"
    condition: str = ""  # as in "25 °C"
    words: frozenset[str] = frozenset()  # those that answer a question, such as "day first"

    def coverage_as_written(self) -> str:
        """Return what a heading would say for this coverage: "k=2", "expanded", "standard" or nothing."""
        return f"k={self.k:g}" if self.k else self.coverage


@dataclass(frozen=True)
class Field:
    """A column of one particular table, as it was recognised."""

    header: str
    key: Any  # the column's name, or else what tells it from the others among which a row's results are spread
    column: Column
    unit: Unit | None  # None if the header does not say
    claim: Claim = Claim.PLAIN
    order: int = 0  # of its loose alias
    qualifiers: Qualifiers = Qualifiers()
    unit_text: str = ""  # the spelling of a unit that is not converted: see `Column.any_unit`
    answer: str = ""  # the key that the user has given it

    @property
    def is_wide(self) -> bool:
        """Whether it is one of several columns of results."""
        return not isinstance(self.key, str)

    @property
    def meaning(self) -> str:
        """A key for `--column` that gives the column this meaning."""
        if self.answer:
            return self.answer
        is_plain = self.unit in (None, SAME) and self.qualifiers.coverage != "expanded" and not self.qualifiers.percent
        if is_plain and (self.column.any_unit or not self.is_wide):
            return self.column.name
        return self.header


# Given a header's names and the keys already recognised in it, this returns the columns of emfs by their index.
WideColumnFinder = Callable[[Sequence[str], set[str]], dict[int, Field]]


@dataclass(frozen=True, eq=False)
class Layout:
    """One kind of table: the columns that it may have, those that it must, and how its rows relate to each other."""

    kind: str
    title: str  # as in "this is a table of weighings"
    columns: Sequence[Column]
    required: Sequence[str]  # each is a column, or several joined by "or"; the last is what is measured
    _: KW_ONLY
    subject: Sequence[str]  # rows that agree in these columns measure the same thing
    sets: Sequence[Sequence[str]] = ()  # rows that differ in any of one such list are kept apart by the model
    has_replicates: bool = False  # a subject may have several results, also side by side
    needs_replicates: bool = False
    find_wide_columns: WideColumnFinder | None = None
    hint: str = ""  # ends the error for a header that is missing or incomplete
    variants: Mapping[str, "Layout"] = field(default_factory=dict)  # each by a word that calls for it: see `suited_to`

    def suited_to(self, values: Iterable[object]) -> "Layout":
        """Return the variant that one of a table's first values names, or else this layout."""
        words = {value.strip().casefold() for value in values if isinstance(value, str)} if self.variants else set()
        return next((variant for word, variant in self.variants.items() if word in words), self)

    @property
    def measured(self) -> Column:
        """The column of what is measured."""
        return self.column(self.required[-1])

    @property
    def is_one_quantity(self) -> bool:
        """Whether all its results are of one quantity, so that they must resemble each other."""
        return self.measured.any_unit

    @property
    def meanings(self) -> list[str]:
        """The keys that `--column` takes, in their columns' own units."""
        meanings = []
        for column in self.columns:
            meanings.append(column.name)
            if column.uncertainty_of:
                meanings += [column.name.capitalize(), f"{column.name.capitalize()}(k=2)"]
        return [meaning for meaning in meanings if meaning != SETTINGS]

    def column(self, name: str) -> Column:
        """Return its column of this name."""
        return next(column for column in self.columns if column.name == name)

    def uncertainty_column(self, name: str) -> Column | None:
        """Return the column for the uncertainty of the column with this name, if there is one."""
        return next((column for column in self.columns if name in alternatives(column.uncertainty_of)), None)


def alternatives(requirement: str) -> list[str]:
    """Return the columns of which any one meets a requirement such as "months or date"."""
    return requirement.split(" or ")
