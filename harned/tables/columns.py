"""What a table's columns mean, however their names and units are written."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from harned.names import MAX_NAME, squashed

Unit = tuple[float, float]  # factor and offset, to the column's own unit
SAME: Unit = (1, 0)
FOOTNOTE = re.compile(r"\s*([*†‡§]{1,3}|(?<![⁻⁰¹²³⁴⁵⁶⁷⁸⁹])[¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉ]⁾?|\[[a-e1-9]\])$")


def _units(**spellings: float) -> dict[str, Unit]:
    return {spelling: (factor, 0) for spelling, factor in spellings.items()}


def per_kg(*of: str) -> dict[str, Unit]:
    """mol/kg, mmol kg⁻¹, mol per kg and so on, followed by each of these words."""
    return {
        f"{moles}{kg}{what}": (factor, 0)
        for moles, factor in (("mol", 1), ("mmol", 1e-3), ("umol", 1e-6), (squashed("µmol"), 1e-6))
        for kg in ("kg", "kg1", "perkg")
        for word in of
        for what in ([word, f"of{word}", f"{word}1"] if word else [""])
    }


VOLTS = _units(v=1, volt=1, volts=1, mv=1e-3, millivolt=1e-3, millivolts=1e-3, uv=1e-6) | {squashed("µV"): (1e-6, 0)}
KELVIN_STEPS = _units(k=1, mk=1e-3)
CELSIUS = _units(c=1, degc=1, oc=1, celsius=1, degreec=1, degreesc=1, degreescelsius=1, gradc=1)
CELSIUS |= dict.fromkeys(("k", "kelvin"), (1, -273.15)) | dict.fromkeys(("f", "degf"), (1 / 1.8, -32 / 1.8))
PASCALS = _units(pa=1, hpa=100, kpa=1000, mbar=100, bar=1e5, atm=101_325, mmhg=133.322387415, torr=101_325 / 760)
PASCALS |= _units(inhg=133.322387415 * 25.4, psi=6894.757293168, psia=6894.757293168)
OF_WATER = per_kg("h2o", "water", "solvent", "w") | _units(molal=1, mmolal=1e-3)
OF_SOLUTION = per_kg("solution", "soln", "sol", "stock")
MOLALITY = per_kg("") | OF_WATER
MILLIMETRES = _units(mm=1, cm=10)
GRAMS = _units(g=1, gram=1, grams=1, mg=1e-3, kg=1000)
FRACTION = _units(percent=0.01, masspercent=0.01, wtpercent=0.01, gg=1, kgkg=1)
HOURS = _units(h=1, hours=1, min=1 / 60, s=1 / 3600)


def spelling_of(text: str) -> str:
    return squashed(text.replace("%", "percent"))


@dataclass(frozen=True)
class Column:
    """`limits` make it a number. They are what is physically possible, and so catch a wrong unit."""

    name: str
    aliases: str = ""
    units: Mapping[str, Unit] = field(default_factory=dict)
    limits: tuple[float, float] | None = None
    unit: str = ""
    needs_unit: bool = False  # a wrong guess would stay within the limits
    whole: bool = False
    capital: bool = False  # its name in lower case is another column's
    meaning: str = ""  # in advice, so that no other quantity is given its name
    look_alikes: Mapping[str, str] = field(default_factory=dict)  # by pattern: why that quantity will not do

    @property
    def stems(self) -> list[str]:
        return [squashed(alias) for alias in self.aliases.split(",") if alias]

    def objection(self, text: str) -> str:
        return next((why for pattern, why in self.look_alikes.items() if re.search(pattern, text)), "")


class Field(NamedTuple):
    header: str
    key: Any  # the column's name; in a wide table, which emf it is
    column: Column
    unit: Unit | None  # None if the header does not say


class Headers:
    def __init__(self, columns: Sequence[Column]) -> None:
        self._columns = columns
        self._with_unit: dict[str, tuple[Column, Unit | None]] = {}
        self._bare: dict[str, tuple[Column, Unit | None]] = {}
        for column in columns:
            for stem in column.stems:
                for spelling, unit in column.units.items():
                    self._with_unit[stem + spelling] = self._with_unit[f"{stem}in{spelling}"] = column, unit
        for column in columns:
            self._bare = dict.fromkeys(column.stems, (column, None)) | self._bare
            own_unit = [spelling for spelling, unit in column.units.items() if unit == SAME]  # as in "emf_V / V"
            own_unit.append(spelling_of(column.unit))
            if not column.capital:
                self._bare |= {squashed(column.name) + spelling: (column, SAME) for spelling in ("", *own_unit)}

    def find(self, header: str) -> Field | None:
        if len(header) > MAX_NAME or re.match(r"(?i)e\s*[°º⁰˚⊖](?!\s*c)", header):  # E° is no emf
            return None
        for text in dict.fromkeys([FOOTNOTE.sub("", header), header]):
            if exact := next((column for column in self._columns if column.capital and column.name == text), None):
                return Field(header, exact.name, exact, SAME)
            # p/atm is in atmospheres, and p_atm is the atmosphere's.
            for table in (self._with_unit, self._bare) if re.search(r"[/(\[]", text) else (self._bare, self._with_unit):
                if found := table.get(spelling_of(text)):
                    return Field(header, found[0].name, *found)
        return None

    def near_miss(self, header: str) -> Column | None:
        """The column that an unknown header may have been meant for. Ignoring it could change a result."""
        words = [squashed(word) for word in re.split(r"[\s_/(\[,]+", header[:MAX_NAME]) if squashed(word)] or [""]
        if re.match(r"(?i)(u|s|sd|σ|δ|d|std|unc\w*)[\s_(]", header) and not any(
            stem.startswith("u") and len(stem) > 1 for column in self._columns for stem in column.stems
        ):
            return None
        for column in self._columns:
            starts = {"".join(words[:n]) for n in (1, 2, 3)}
            named = not starts.isdisjoint([*column.stems, squashed(column.name)])
            if column.units and (named or (column.units is PASCALS and not PASCALS.keys().isdisjoint(words[1:]))):
                return column
            if column.units is PASCALS and re.search(r"(?i)press|baro|^p\W?h[2₂]", header):
                return column
        known = self._bare | self._with_unit
        close = difflib.get_close_matches(squashed(header[:MAX_NAME]), [key for key in known if len(key) > 3], 1, 0.85)
        return known[close[0]][0] if close else None
