"""One cell at one temperature: where a run and a spreadsheet meet."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

Key = TypeVar("Key", bound=Hashable)
Item = TypeVar("Item")

SAME_LEVEL = 1.1  # molalities within 10 % of each other are one level


@dataclass(frozen=True)
class Observation:
    """Molalities are in mol/kg. The names are those of an emf table's columns."""

    cell: str
    buffer: str
    t_C: float  # as measured
    t_nominal_C: float
    m_Cl: float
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

    @property
    def label(self) -> str:
        """Cells of different runs may have the same name."""
        return f"{self.run}/{self.cell}" if self.run else self.cell

    @property
    def electrodes(self) -> list[str]:
        labels = [label for label in (self.electrode, self.electrode_2) if label]
        return labels if len(labels) == self.pairs else []


def run_and_bottle(run: str, bottle: str = "") -> str:
    return ", ".join(filter(None, ["run " * run.isdigit() + run, bottle and f"bottle {bottle}"]))


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def count_levels(molalities: Iterable[float]) -> int:
    ordered = sorted(molalities)
    return bool(ordered) + sum(high > SAME_LEVEL * low for low, high in pairwise(ordered))
