"""The physics of each measurement is one file here, which is found by the measurement's name.

The file for "hcl-series" is hcl_series.py. `Physics` says what a file must give.
"""

from collections.abc import Iterable, Sequence
from importlib import import_module
from typing import Protocol, cast

from sim.chance import Chance
from sim.fillings import Filling, TrueValue
from sim.spec import Cell, Spec
from sim.thermal import Thermal


class Physics(Protocol):
    """What the simulator knows of one measurement."""

    def fill(self, cell: Cell, spec: Spec, chance: Chance, thermal: Thermal) -> Filling:
        """Return what is truly in a cell, with its errors drawn."""

    def truths(self, cells: Sequence[Cell], spec: Spec, t_C: float) -> Iterable[TrueValue]:
        """Give the values that a perfect measurement of one material's cells would find at a temperature."""


def measurement_of(cell: Cell) -> str:
    """Return the name of a cell's measurement: the one that it is given, or else the one that its contents imply."""
    if cell.measurement:
        return cell.measurement
    if cell.buffer == "HCl":
        return "hcl"
    return "dissociation" if cell.m_acid else "standard"


def physics_of(cell: Cell) -> Physics:
    """Return the file that has the physics of a cell's measurement."""
    return cast(Physics, import_module(f"{__name__}.{measurement_of(cell).replace('-', '_')}"))


def filling_of(cell: Cell, spec: Spec, chance: Chance, thermal: Thermal) -> Filling:
    """Return what is truly in a cell."""
    return physics_of(cell).fill(cell, spec, chance, thermal)
