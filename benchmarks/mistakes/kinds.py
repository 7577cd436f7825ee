"""The kinds of mistake, from the balance to the bottle. Each changes the truth, and leaves what was entered."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from benchmarks.mistakes.cells import SERIES, true_ionic_strength
from harned.analysis.observation import grouped

DILUTION_PH_PER_LG = -0.3  # of a buffer's pwH: a dilution value of 0.09


def ratio(percent):
    """−50 % undoes +50 %, so that a size means as much in either sign."""
    return (1 + abs(percent) / 100) ** math.copysign(1, percent)


def everywhere(cells):
    return [cells]


def all_hcl(cells):
    return [[cell for cell in cells if cell.is_hcl]]


def one_stock(cells):
    return list(grouped(all_hcl(cells)[0], lambda cell: cell.entered.stock).values())[:1]


def one_hcl_cell(cells):
    return [all_hcl(cells)[0][:1]]


def all_solutions(cells):
    return [[cell for cell in cells if not cell.is_hcl]]


def each_solution(cells):
    return list(grouped(all_solutions(cells)[0], lambda cell: cell.entered.m_Cl).values())


def weakest_solution(cells):
    return each_solution(cells)[:1]


def a_cell_at_each_end(cells):
    solutions = each_solution(cells)
    return [solutions[0][:1], solutions[-1][:1]]


def standard_buffer(cells):
    return [] if cells[-1].entered.buffer == SERIES else all_solutions(cells)


def series(cells):
    return all_solutions(cells) if cells[-1].entered.buffer == SERIES else []


def more_chloride(cell, percent):
    cell.chloride_times *= ratio(percent)


def fixed_chloride(cell, mg_per_kg):
    cell.more_chloride += mg_per_kg / 58_443


def less_water(cell, percent):
    more_chloride(cell, percent)
    cell.more_pwH += DILUTION_PH_PER_LG * math.log10(ratio(percent))


def more_base(cell, percent):
    cell.base_times *= ratio(percent)


def higher_pH(cell, by):
    cell.more_pwH += by


def higher_emf(cell, mV):
    cell.more_V += mV / 1000


def warmer(cell, K):
    cell.warmer_K += K


def higher_pressure(cell, Pa):
    cell.more_Pa += Pa


def deeper(cell, mm):
    cell.deeper_mm += mm


def higher_gain(cell, ppm):
    cell.gain += ppm * 1e-6


def wrong_ionic_strength(cell, percent):
    cell.entered = replace(cell.entered, ionic_strength=true_ionic_strength(cell.entered.buffer) * ratio(percent))


class Kind(NamedTuple):
    """A kind of mistake. It is tried in each of its `places`, at sizes from a 256th of `gross` up to that."""

    name: str
    unit: str
    gross: float
    places: Callable  # of all the cells: a list of the cells that it touches, for each place
    make: Callable
    blind_spot: str = ""  # the code of the blind spot that speaks of it
    is_local: bool = False  # it is in one solution or one assay


KINDS = [
    Kind("The balance's zero, in every mass of chloride", "mg/kg", 40, all_solutions, fixed_chloride),
    Kind("Moist or wrong chloride salt", "%", 20, all_solutions, more_chloride, "chloride"),
    Kind("One solution's chloride", "%", 20, each_solution, more_chloride, "one-solution", is_local=True),
    Kind("One solution's water", "%", 20, weakest_solution, less_water, is_local=True),
    Kind("One solution's buffer salt", "pH", 0.1, weakest_solution, higher_pH, is_local=True),
    Kind("Every solution's water", "%", 20, all_solutions, less_water),
    Kind("The titre of the alkali", "%", 20, series, more_base, "ratio"),
    Kind("The assay of one HCl", "%", 10, one_stock, more_chloride, "one-hcl", is_local=True),
    Kind("The assay of all the HCl", "%", 10, all_hcl, more_chloride, "hcl"),
    Kind("Evaporation from one HCl cell", "%", 10, one_hcl_cell, more_chloride, is_local=True),
    Kind("One HCl cell's electrodes", "mV", 4, one_hcl_cell, higher_emf, "one-hcl-cell"),
    Kind("One buffer cell's electrodes", "mV", 4, a_cell_at_each_end, higher_emf, "one-cell"),
    Kind("Bromide or oxygen in the buffer", "mV", 4, all_solutions, higher_emf, "electrodes"),
    Kind("All the electrodes, or the voltmeter's zero", "mV", 4, everywhere, higher_emf),
    Kind("The thermometer", "K", 5, everywhere, warmer, "thermometer"),
    Kind("A gradient between the HCl and the buffer", "K", 5, all_solutions, warmer),
    Kind("The pressure gauge, or impure hydrogen", "Pa", 20_000, everywhere, higher_pressure),
    Kind("The depth of the HCl cells' bubblers", "mm", 2000, all_hcl, deeper),
    Kind("The voltmeter's gain", "ppm", 8000, everywhere, higher_gain, "voltmeter"),
    Kind("The ionic strength as entered", "%", 200, standard_buffer, wrong_ionic_strength),
    Kind("Another bottle, or CO₂ taken up", "pH", 0.1, standard_buffer, higher_pH, "sample"),
]
