"""What a table's columns mean, however their names and units are written."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from harned.names import squashed

Unit = tuple[float, float]  # factor and offset, to the column's own unit
SAME: Unit = (1, 0)


def _units(**spellings: float) -> dict[str, Unit]:
    return {spelling: (factor, 0) for spelling, factor in spellings.items()}


VOLTS = _units(v=1, volt=1, volts=1, mv=1e-3, uv=1e-6) | {squashed("µV"): (1e-6, 0)}
KELVIN_STEPS = _units(k=1, mk=1e-3)
CELSIUS = _units(c=1, degc=1, oc=1, celsius=1) | {"k": (1, -273.15), "kelvin": (1, -273.15)}
CELSIUS |= dict.fromkeys(("f", "degf"), (1 / 1.8, -32 / 1.8))
PASCALS = _units(pa=1, hpa=100, kpa=1000, mbar=100, bar=1e5, atm=101_325, mmhg=133.322387415, torr=101_325 / 760)
MOLALITY = _units(molkg=1, molkg1=1, molal=1, mmolkg=1e-3, mmolkg1=1e-3)
MILLIMETRES = _units(mm=1, cm=10)
GRAMS = _units(g=1, mg=1e-3, kg=1000)
FRACTION = _units(percent=0.01)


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

    @property
    def stems(self) -> list[str]:
        return [squashed(alias) for alias in self.aliases.split(",") if alias]


class Headers:
    def __init__(self, columns: Sequence[Column]) -> None:
        self._columns = columns
        self._known: dict[str, tuple[Column, Unit]] = {}
        for column in columns:
            for stem in column.stems:
                for spelling, unit in column.units.items():
                    self._known[stem + spelling] = self._known[f"{stem}in{spelling}"] = column, unit
        for column in columns:
            self._known |= {stem: (column, SAME) for stem in column.stems if not column.needs_unit}
            own_unit = [spelling for spelling, unit in column.units.items() if unit == SAME]  # as in "emf_V / V"
            if not column.capital:
                self._known |= {squashed(column.name) + spelling: (column, SAME) for spelling in ("", *own_unit)}

    def find(self, header: str) -> tuple[Column, Unit] | None:
        if exact := next((column for column in self._columns if column.capital and column.name == header), None):
            return exact, SAME
        return self._known.get(squashed(header.replace("%", "percent")))

    def near_miss(self, header: str) -> Column | None:
        """The column that an unknown header may have been meant for. Ignoring it could change a result."""
        words = [squashed(word) for word in re.split(r"[\s_/(\[,]+", header)]
        for column in self._columns:
            if column.units and (words[0] in column.stems or (column.units is PASCALS and words[-1] in PASCALS)):
                return column
        close = difflib.get_close_matches(squashed(header), [key for key in self._known if len(key) > 3], 1, 0.85)
        return self._known[close[0]][0] if close else None
