"""Recognises what a table's columns mean, however their names and units are written."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple

from harned.names import MAX_NAME, comparable_name

Unit = tuple[float, float]  # factor and offset, to the column's own unit
SAME: Unit = (1, 0)
# A footnote's mark at the end of a text. A superscript digit that follows another is part of an exponent.
FOOTNOTE = re.compile(r"\s*([*†‡§]{1,3}|(?<![⁻⁰¹²³⁴⁵⁶⁷⁸⁹])[¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉ]⁾?|\[[a-e1-9]\])$")
LEAST_SIMILARITY = 0.85  # of a misspelt name to the right one, as difflib measures it
_STANDARD_POTENTIAL = r"(?i)e\s*[°º⁰˚⊖](?!\s*c)"  # E°, but not "E °C"
_UNCERTAINTY_OR_DIFFERENCE = r"(?i)(u|s|sd|σ|δ|d|std|unc\w*)[\s_(]"
_PRESSURE = r"(?i)press|baro|^p\W?h[2₂]"


def _units(**factors: float) -> dict[str, Unit]:
    """Return units without an offset, by spelling. Each keyword is a spelling, and its value is the factor."""
    return {spelling: (factor, 0) for spelling, factor in factors.items()}


def units_per_kg(*of_what: str) -> dict[str, Unit]:
    """Return the spellings of mol/kg, mmol kg⁻¹, mol per kg and so on, followed by each of these words.

    Each has its factor to mol/kg. The empty word gives the bare units. Spellings are without spaces and punctuation.
    """
    endings = []
    for word in of_what:
        endings += [word, f"of{word}", f"{word}1"] if word else [""]
    units: dict[str, Unit] = {}
    for moles, factor in (("mol", 1), ("mmol", 1e-3), ("umol", 1e-6), (comparable_name("µmol"), 1e-6)):
        for per_kg in ("kg", "kg1", "perkg"):
            for ending in endings:
                units[moles + per_kg + ending] = (factor, 0)
    return units


VOLTS = _units(v=1, volt=1, volts=1, mv=1e-3, millivolt=1e-3, millivolts=1e-3, uv=1e-6) | {
    comparable_name("µV"): (1e-6, 0)
}
KELVIN_STEPS = _units(k=1, mk=1e-3)
CELSIUS = _units(c=1, degc=1, oc=1, celsius=1, degreec=1, degreesc=1, degreescelsius=1, gradc=1)
CELSIUS |= dict.fromkeys(("k", "kelvin"), (1, -273.15))
CELSIUS |= dict.fromkeys(("f", "degf"), (1 / 1.8, -32 / 1.8))
PASCALS = _units(pa=1, hpa=100, kpa=1000, mbar=100, bar=1e5, atm=101_325, mmhg=133.322387415, torr=101_325 / 760)
PASCALS |= _units(inhg=133.322387415 * 25.4, psi=6894.757293168, psia=6894.757293168)
OF_WATER = units_per_kg("h2o", "water", "solvent", "w") | _units(molal=1, mmolal=1e-3)
OF_SOLUTION = units_per_kg("solution", "soln", "sol", "stock")
MOLALITY = units_per_kg("") | OF_WATER
MILLIMETRES = _units(mm=1, cm=10)
GRAMS = _units(g=1, gram=1, grams=1, mg=1e-3, kg=1000)
FRACTION = _units(percent=0.01, masspercent=0.01, wtpercent=0.01, gg=1, kgkg=1)
HOURS = _units(h=1, hours=1, min=1 / 60, s=1 / 3600)


def spelling_of(text: str) -> str:
    """Return a name or a unit as it is looked up: without case, spaces or punctuation, and with % spelt out."""
    return comparable_name(text.replace("%", "percent"))


@dataclass(frozen=True)
class Column:
    """A column that a kind of table may have.

    It holds numbers if it has `limits`, and otherwise names. The limits are what is physically possible, and so they
    catch a wrong unit.
    """

    name: str
    aliases: str = ""  # other names for it, without a unit, separated by commas
    _: KW_ONLY
    units: Mapping[str, Unit] = field(default_factory=dict)  # by spelling
    limits: tuple[float, float] | None = None
    unit: str = ""  # its own, as messages print it
    needs_unit: bool = False  # a wrong guess would stay within the limits
    whole: bool = False  # it holds whole numbers
    case_sensitive: bool = False  # its name in lower case is another column's
    only_beside: tuple[str, ...] = ()  # its name is an alias of the first of these, unless the table has one of them
    never_guessed: bool = False  # a header that only resembles its name is ignored, as it was before it existed
    meaning: str = ""  # in advice, so that no other quantity is given its name
    look_alikes: Mapping[str, str] = field(default_factory=dict)  # by pattern: why that quantity will not do

    @property
    def is_numeric(self) -> bool:
        return self.limits is not None

    @property
    def alias_spellings(self) -> list[str]:
        """Its aliases, without case, spaces or punctuation."""
        return [comparable_name(alias) for alias in self.aliases.split(",") if alias]

    def objection_to(self, text: str) -> str:
        """Return why the quantity that a header or a unit names will not do for this column, or "" if none is known."""
        for pattern, objection in self.look_alikes.items():
            if re.search(pattern, text):
                return objection
        return ""


class Field(NamedTuple):
    """A column of one particular table, as it was recognised."""

    header: str
    key: Any  # the column's name; in a wide table, the `Place` that says which emf it is
    column: Column
    unit: Unit | None  # None if the header does not say

    @property
    def is_wide(self) -> bool:
        """Whether it is one of several columns of emfs."""
        return not isinstance(self.key, str)


class ColumnFinder:
    """Looks up a layout's columns by the names that people give them."""

    def __init__(self, columns: Sequence[Column]) -> None:
        """List every spelling of the columns: each alias with each unit, each alias alone, and the column's name.

        An alias alone belongs to the first column that has it. A column's own name implies its own unit.
        """
        self._columns = columns
        self._with_unit: dict[str, tuple[Column, Unit | None]] = {}
        self._bare: dict[str, tuple[Column, Unit | None]] = {}
        for column in columns:
            for alias in column.alias_spellings:
                self._bare.setdefault(alias, (column, None))
                for spelling, unit in column.units.items():
                    self._with_unit[alias + spelling] = (column, unit)
                    self._with_unit[f"{alias}in{spelling}"] = (column, unit)
            if not column.case_sensitive and not column.only_beside:
                own_units = [spelling for spelling, unit in column.units.items() if unit == SAME]  # as in "emf_V / V"
                for spelling in ("", *own_units, spelling_of(column.unit)):
                    self._bare[comparable_name(column.name) + spelling] = (column, SAME)

    def find_field(self, header: str) -> Field | None:
        """Return the column and the unit that a header names, with or without its footnote, or None if it names none.

        E° is not taken for an emf.
        """
        if len(header) > MAX_NAME or re.match(_STANDARD_POTENTIAL, header):
            return None
        for text in dict.fromkeys([FOOTNOTE.sub("", header), header]):
            for column in self._columns:
                if column.case_sensitive and column.name == text:
                    return Field(header=header, key=column.name, column=column, unit=SAME)
            # p/atm is in atmospheres, and p_atm is the atmosphere's.
            if re.search(r"[/(\[]", text):
                look_ups = (self._with_unit, self._bare)
            else:
                look_ups = (self._bare, self._with_unit)
            spelling = spelling_of(text)
            for look_up in look_ups:
                if spelling in look_up:
                    column, unit = look_up[spelling]
                    return Field(header=header, key=column.name, column=column, unit=unit)
        return None

    def near_miss(self, header: str) -> Column | None:
        """Return the column that an unknown header may have been meant for, or None. Ignoring it could change a result.

        It may begin like a column that has units, speak of a pressure, or be a misspelling. A header like "u(E)" is
        meant for no column, unless the layout has columns of uncertainties.
        """
        if re.match(_UNCERTAINTY_OR_DIFFERENCE, header) and not self._has_uncertainty_columns():
            return None
        words = [comparable_name(word) for word in re.split(r"[\s_/(\[,]+", header[:MAX_NAME]) if comparable_name(word)]
        beginnings = {"".join(words[:count]) for count in (1, 2, 3)}
        speaks_of_pressure = re.search(_PRESSURE, header) or any(word in PASCALS for word in words[1:])
        for column in self._columns:
            if (
                column.units
                and not column.never_guessed
                and not beginnings.isdisjoint([*column.alias_spellings, comparable_name(column.name)])
            ):
                return column
            if column.units is PASCALS and speaks_of_pressure:
                return column
        return self._misspelt_column(header)

    def _has_uncertainty_columns(self) -> bool:
        """Return whether an alias of any column is "u" followed by more, as those of uncertainties are."""
        aliases = [alias for column in self._columns for alias in column.alias_spellings]
        return any(alias.startswith("u") and len(alias) > 1 for alias in aliases)

    def _misspelt_column(self, header: str) -> Column | None:
        """Return the column with a spelling of over three characters that is very like this header, or None."""
        known = self._bare | self._with_unit
        spellings = [spelling for spelling in known if len(spelling) > 3]
        closest = difflib.get_close_matches(comparable_name(header[:MAX_NAME]), spellings, n=1, cutoff=LEAST_SIMILARITY)
        if not closest:
            return None
        column, _ = known[closest[0]]
        return None if column.never_guessed else column
