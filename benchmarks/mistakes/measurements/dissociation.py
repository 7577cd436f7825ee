"""Series of acids of each charge. Only tris is in the catalogue: for the others, the cells must show a mistake."""

import math
from dataclasses import dataclass, replace
from functools import partial

from benchmarks.mistakes.cells import DEPTH_MM, DESIGNS, PAIRS, PRESSURE_PA, Cell, Subject
from benchmarks.mistakes.kinds import Kind, all_solutions
from harned.analysis.observation import Observation
from sim.measurements.dissociation import ACETIC, TRIS, Acid, true_pwH

ACIDS = {
    "tris": TRIS,
    "a cation": TRIS,
    "a neutral acid": ACETIC,
    "an anion": Acid(-1, {-1: lambda t_C: 7.2}),
    "a dianion": Acid(-2, {-2: lambda t_C: 6.4}),
}
BASE_PER_ACID = 0.8
LEVELS = DESIGNS["usual"].series


@dataclass
class Mixture(Cell):
    """A cell of a series, which keeps its true acid and molalities whatever is entered."""

    acid: Acid | None = None
    m_acid: float = 0
    m_base: float = 0

    def true_pwH(self, t_C, m_Cl, curved):
        m_base = self.m_base * self.base_times
        return true_pwH(self.acid, t_C, m_acid=self.m_acid, m_base=m_base, m_Cl=m_Cl, A_error=self.A_error)


def series_cells(name, acid, molalities=LEVELS):
    """Three HCl cells, and a series with as much chloride as acid. Its charge is entered."""
    same = {"t_C": 25, "t_nominal_C": 25, "emf_V": 0, "p_Pa": PRESSURE_PA, "depth_mm": DEPTH_MM, "pairs": PAIRS}
    cells = [Cell(Observation(cell=f"H{number}", buffer="HCl", m_Cl=0.01, **same)) for number in range(3)]
    for number, m in enumerate(molalities):
        made = {"m_acid": m, "m_base": BASE_PER_ACID * m}
        entered = Observation(cell=f"C{number}", buffer=name, m_Cl=m, own_keys={"charge": acid.charge}, **made, **same)
        cells.append(Mixture(entered, acid=acid, **made))
    return cells


def wrong_charge(steps, cell, size):
    """The sign of the size decides whether it is too high or too low."""
    charge = cell.acid.charge + math.copysign(steps, size)
    cell.entered = replace(cell.entered, own_keys={"charge": charge})


def no_charge(cell, size):
    cell.entered = replace(cell.entered, own_keys={})


def exchanged(cell, size):
    cell.entered = replace(cell.entered, m_acid=cell.m_base, m_base=cell.m_acid)


KINDS = [
    Kind("The charge, wrong by one", "", 1, all_solutions, partial(wrong_charge, 1)),
    Kind("The charge, wrong by two", "", 1, all_solutions, partial(wrong_charge, 2)),
    Kind("The charge, left out", "", 1, all_solutions, no_charge),
    Kind("Acid and base exchanged", "", 1, all_solutions, exchanged),
]


def _cells_of(name, design):
    return series_cells(name, ACIDS[name])


SUBJECTS = {
    name: Subject(partial(_cells_of, name), acid.pK_by_charge[acid.charge](25), KINDS, designs=("usual",))
    for name, acid in ACIDS.items()
}
