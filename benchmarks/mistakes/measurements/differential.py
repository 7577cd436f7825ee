"""Mistakes in the comparison of a secondary standard with a primary one, at 25 °C."""

import math
from dataclasses import dataclass, replace

from benchmarks.mistakes import kinds
from benchmarks.mistakes.cells import DECLARED, Cell, Subject
from benchmarks.mistakes.kinds import Kind
from harned.analysis.observation import Observation
from harned.analysis.primary import Primary
from harned.analysis.settings import Settings
from sim import chemistry

CERTIFIED_PH = 6.8650
SECONDARY_PH = 6.8700
U_PRIMARY = 0.001
OFFSET_V = 30e-6  # of a cell whose own offset is measured
DESIGNS = {
    "template": ("direct", "exchanged", "both-primary") * 2 + ("direct", "exchanged"),
    "three-direct": ("direct",) * 3,  # each with its own offset, as in a plain table
    "one-cell": ("direct",),
}


@dataclass
class DifferentialCell(Cell):
    """`more_V` is on the voltmeter's reading, and `more_pwH` on the secondary's side."""

    primary_error: float = 0  # its true pH, less the certified one
    primary_entered_off: float = 0
    junction: float = 0
    filling_V: float = 0  # which no measurement of the offset shows
    lead_factor: float = 1
    true_sides: str = ""
    offsets_subtracted: int = 0

    def add_errors(self, error, batch_V):
        u = DECLARED
        label = self.entered.label
        self.primary_error = error(U_PRIMARY, "primary")
        self.junction = error(0.1 / math.sqrt(3), "junction")
        self.more_V += error(u.voltmeter_offset_V, "offset") + error(u.electrode_bias_V, "asymmetry")
        self.more_V += error(math.hypot(u.electrode_bias_V, u.scanner_offset_V), "pair", label)
        self.filling_V += error(u.differential_emf_V, "filling", label)

    def observed(self, curved=False):
        entered = self.entered
        sides = entered.own_keys["sides"]
        difference = SECONDARY_PH + self.more_pwH - CERTIFIED_PH - self.primary_error
        secondary_less_primary_V = -chemistry.decade_V(25) * (1 + self.junction) * difference
        on_high_lead = {"direct": 1, "exchanged": -1, "both-primary": 0}[self.true_sides or sides]
        reading_V = self.lead_factor * (on_high_lead * secondary_less_primary_V + self.more_V + self.filling_V)
        emf_V = -reading_V if sides == "exchanged" else reading_V
        if "offset_V" not in entered.own_keys:
            return replace(entered, emf_V=emf_V)
        offset_V = self.lead_factor * self.more_V
        own_keys = entered.own_keys | {"offset_V": offset_V}
        return replace(entered, emf_V=emf_V - self.offsets_subtracted * offset_V, own_keys=own_keys)


def exact_cells(design):
    cells = []
    for number, sides in enumerate(DESIGNS[design], start=1):
        own_keys = {"sides": sides} if design == "template" else {"sides": sides, "offset_V": 0}
        entered = Observation(f"C{number}", "phosphate", 25, 25, 0, 0, measurement="differential", own_keys=own_keys)
        cells.append(DifferentialCell(entered, more_V=0 if design == "template" else OFFSET_V))
    return cells


def settings(cells):
    values = [[25, CERTIFIED_PH + cells[0].primary_entered_off, U_PRIMARY]]
    return Settings(primary=Primary(certificate="P-1", values=values))


def first_cell(cells):
    return [cells[:1]]


def first_half(cells):
    return [cells[: len(cells) // 2]] if len(cells) > 1 else []


def exchanged_cells(cells):
    exchanged = [cell for cell in cells if cell.entered.own_keys["sides"] == "exchanged"]
    return [exchanged] if exchanged else []


def made_or_not(change):
    """A mistake that has no size is made at the gross one, which is 1."""

    def make(cell, size):
        if abs(size) >= 1:
            change(cell)

    return make


@made_or_not
def reversed_leads(cell):
    cell.lead_factor = -1


@made_or_not
def bottles_swapped(cell):
    other_way = {"direct": "exchanged", "exchanged": "direct"}
    cell.true_sides = other_way.get(cell.entered.own_keys["sides"], "")


@made_or_not
def one_solution_twice(cell):
    cell.true_sides = "both-primary"


@made_or_not
def volts_for_millivolts(cell):
    cell.lead_factor = 1e-3


@made_or_not
def offset_twice(cell):
    cell.offsets_subtracted = 1


def wrong_primary(cell, pH):
    cell.primary_entered_off = pH


def spoilt_secondary(cell, pH):
    cell.more_pwH += pH


def new_offset(cell, mV):
    cell.filling_V += mV / 1000


KINDS = [
    Kind("The leads of one cell reversed", "", 1, first_cell, reversed_leads),
    Kind("The leads of half the cells reversed", "", 1, first_half, reversed_leads),
    Kind("The leads of all the cells reversed", "", 1, kinds.everywhere, reversed_leads, "all-reversed"),
    Kind("The sides not exchanged, though entered so", "", 1, exchanged_cells, bottles_swapped),
    Kind("The two bottles mistaken for each other", "", 1, kinds.everywhere, bottles_swapped, "all-reversed"),
    Kind("One solution on both sides of every cell", "", 1, kinds.everywhere, one_solution_twice, "all-shorted"),
    Kind("Volts under a heading of mV", "", 1, kinds.everywhere, volts_for_millivolts),
    Kind("An offset of 30 µV subtracted twice", "", 1, kinds.everywhere, offset_twice),
    Kind("A wrong primary, or its value mistyped", "pH", 0.08, kinds.everywhere, wrong_primary, "primary"),
    Kind("The secondary spoilt in every cell", "pH", 0.08, kinds.everywhere, spoilt_secondary, "sample"),
    Kind("One cell's electrodes", "mV", 4, first_cell, new_offset, "one-cell"),
    Kind("An offset on every channel", "mV", 4, kinds.everywhere, kinds.higher_emf),
]

SUBJECTS = {"a secondary": Subject(exact_cells, SECONDARY_PH, KINDS, tuple(DESIGNS), settings)}
