"""One cell at one temperature: where a run and a spreadsheet meet."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from itertools import pairwise
from typing import Any, Self, TypeVar

from harned.chemistry.catalogue import HCL

Key = TypeVar("Key", bound=Hashable)
Item = TypeVar("Item")

HCL_SERIES = "hcl-series"  # the one measurement whose own material is HCl
SAME_LEVEL = 1.1  # molalities within 10 % of each other are one level
LEVELS_FOR_A_LINE = 3  # one more than its constants, so that a wrong level can show
LEVELS_FOR_AN_ION_SIZE = 4  # for a line whose ion size is fitted too
MOLALITY_PREFIX = "m_"  # of the name of every key that holds one
LATER_COLUMNS = ("measurement", "solution", "stock")  # which release 1.1.0 did not have


@dataclass(frozen=True, kw_only=True)
class Filling:
    """What a cell holds, whether a campaign file or a table says it. Molalities are in mol/kg."""

    buffer: str
    m_Cl: float  # 0 in a cell without chloride
    m_acid: float | None = None
    m_base: float | None = None
    ionic_strength: float | None = None
    measurement: str = ""  # as the user named it; if empty, it follows from the rest
    own_keys: Mapping[str, Any] = field(default_factory=dict, hash=False)  # those that its measurement adds

    @property
    def is_reference(self) -> bool:
        """Whether it is HCl that gives other cells their E° through a table of γ±, and is no material of its own."""
        return self.buffer == HCL and self.measurement != HCL_SERIES


@dataclass(frozen=True)
class Observation:
    """One cell's mean emf at one temperature. Molalities are in mol/kg. The names are those of a table's columns."""

    cell: str
    buffer: str
    t_C: float  # as measured
    t_nominal_C: float
    m_Cl: float  # 0 in a cell without chloride
    emf_V: float  # at p_Pa or, without it, at 1 atm of hydrogen
    p_Pa: float | None = None
    depth_mm: float = 0
    ionic_strength: float | None = None
    m_acid: float | None = None
    m_base: float | None = None
    series: str = ""
    visit: int = 1  # to this temperature
    pairs: int = 1  # of electrodes, averaged in emf_V
    scans: int = 0  # averaged in emf_V
    sd_emf_V: float = 0  # between those scans
    sd_t_K: float = 0
    bubbled_h: float | None = None  # since the hydrogen was turned on
    drift_V: float = 0  # no column: what the analysis has taken out of emf_V
    u_drift_V: float = 0  # no column: how well the visits tell that
    run: str = ""  # only among several
    bottle: str = ""
    electrode: str = ""  # the label of its first pair
    electrode_2: str = ""
    pair_difference_V: float = 0  # the first pair's emf less the second's
    measurement: str = ""  # as the user named it; if empty, it follows from the filling
    solution: str = ""  # cells with this name share its weighing, in any run
    stock: str = ""  # cells with this name share the assay of their HCl or chloride, in any run
    own_keys: dict[str, Any] = field(default_factory=dict, hash=False)  # each is a column of its own

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> Self:
        """Make an observation from a table's row. A column that is no field is one of its measurement's own keys."""
        common = {name: value for name, value in row.items() if name in _COMMON_COLUMNS}
        own_keys = {name: value for name, value in row.items() if name not in _COMMON_COLUMNS}
        return cls(**common, own_keys=own_keys)

    def as_row(self) -> dict[str, Any]:
        """Return it as a table's row, which is also how it is stored.

        A later column that is empty is left out, so that a table is stored as every release stored it.
        """
        row = {name: getattr(self, name) for name in _COMMON_COLUMNS}
        for name in LATER_COLUMNS:
            if not row[name]:
                del row[name]
        return row | self.own_keys

    def column(self, name: str) -> Any:
        """Return what it has in one of a table's columns, or None if that is an own key which it lacks."""
        return getattr(self, name) if name in _COMMON_COLUMNS else self.own_keys.get(name)

    @property
    def molalities(self) -> tuple[float | None, ...]:
        """All the molalities of its filling. Cells that hold one solution have the same."""
        own = [molality for key, molality in sorted(self.own_keys.items()) if key.startswith(MOLALITY_PREFIX)]
        return (self.m_Cl, self.m_acid, self.m_base, *own)

    @property
    def filling(self) -> Filling:
        """What its cell holds."""
        return Filling(
            buffer=self.buffer,
            m_Cl=self.m_Cl,
            m_acid=self.m_acid,
            m_base=self.m_base,
            ionic_strength=self.ionic_strength,
            measurement=self.measurement,
            own_keys=self.own_keys,
        )

    @property
    def is_reference(self) -> bool:
        """Whether its cell is a reference for E°: see `Filling.is_reference`."""
        return self.buffer == HCL and self.filling.is_reference

    @property
    def label(self) -> str:
        """Its cell's name, after its run's if there are several runs: they may use the same names."""
        return f"{self.run}/{self.cell}" if self.run else self.cell

    @property
    def electrodes(self) -> list[str]:
        """The labels of its electrode pairs, or none unless every pair has one."""
        labels = [label for label in (self.electrode, self.electrode_2) if label]
        return labels if len(labels) == self.pairs else []


_COMMON_COLUMNS = dict.fromkeys(column.name for column in fields(Observation) if column.name != "own_keys")


def run_and_bottle(run: str, bottle: str = "") -> str:
    """Name a run and a bottle in it, as in "run 2, bottle 7". Either may be empty."""
    parts = []
    if run.isdigit():
        parts.append(f"run {run}")
    elif run:
        parts.append(run)
    if bottle:
        parts.append(f"bottle {bottle}")
    return ", ".join(parts)


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    """Sort the items into lists by their key. The keys and the items keep the order in which they came."""
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def count_levels(molalities: Iterable[float]) -> int:
    """Count the different levels among molalities. A new level begins where one is over 10 % above the next lower."""
    ordered = sorted(molalities)
    if not ordered:
        return 0
    return 1 + sum(higher > SAME_LEVEL * lower for lower, higher in pairwise(ordered))
