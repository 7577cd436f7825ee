"""Mistakes in the measurement of pKw, with the cells of its template."""

from dataclasses import dataclass, replace
from functools import partial

from benchmarks.mistakes import kinds
from benchmarks.mistakes.cells import DECLARED, DESIGNS, Cell, Subject, exact_cells
from benchmarks.mistakes.kinds import Kind, all_solutions, each_solution, more_chloride, ratio, weakest_solution
from sim.measurements import water

LEVELS = (0.005, 0.015, 0.03, 0.05) * 2


@dataclass
class AlkaliCell(Cell):
    hydroxide_times: float = 1
    m_CO2: float = 0

    def true_pwH(self, t_C, m_Cl, curved):
        m_alkali = self.entered.own_keys["m_OH"] * self.hydroxide_times
        return water.pwH(t_C, alkali=self.entered.buffer, m_alkali=m_alkali, m_Cl=m_Cl, m_CO2=self.m_CO2)

    def add_errors(self, error, batch_V):
        super().add_errors(error, batch_V)
        solution = (self.entered.run, self.entered.m_Cl)
        self.hydroxide_times += error(DECLARED.hydroxide_rel, "alkali")
        self.hydroxide_times += error(DECLARED.weighing_rel, "weighing of alkali", solution)
        self.m_CO2 += self.entered.own_keys["m_OH"] / 2 * error(DECLARED.carbonate_rel, "carbonate")
        self.m_CO2 += error(DECLARED.dissolved_co2_mol_kg, "CO2")


def alkali_cells(alkali, design="two-stocks", temperatures_C=(25,), run="", levels=LEVELS):
    """The HCl cells of a design, and cells with as much of an alkali as of its chloride."""
    cells = exact_cells(DESIGNS[design]._replace(chloride=levels), alkali, temperatures_C, run)
    return [
        cell
        if cell.is_hcl
        else AlkaliCell(replace(cell.entered, measurement="water", own_keys={"m_OH": cell.entered.m_Cl}))
        for cell in cells
    ]


def strongest_solution(cells):
    return each_solution(cells)[-1:]


def more_hydroxide(cell, percent):
    cell.hydroxide_times *= ratio(percent)


def carbonate_in_stock(cell, percent):
    cell.m_CO2 += cell.entered.own_keys["m_OH"] / 2 * percent / 100


def co2_taken_up(cell, umol_kg):
    cell.m_CO2 += umol_kg * 1e-6


def less_water(cell, percent):
    more_hydroxide(cell, percent)
    more_chloride(cell, percent)


OF_BUFFERS_ONLY = (kinds.less_water, kinds.higher_pH, kinds.more_base, kinds.wrong_ionic_strength)
REPLACED = ("one-solution", "thermometer")
KINDS = [
    Kind("The assay of the alkali", "%", 20, all_solutions, more_hydroxide, "hydroxide"),
    Kind("Carbonate in the stock of alkali", "%", 10, all_solutions, carbonate_in_stock),
    Kind("CO₂ in every solution", "µmol/kg", 400, all_solutions, co2_taken_up, "carbonate"),
    Kind("CO₂ in one solution", "µmol/kg", 400, each_solution, co2_taken_up, is_local=True),
    Kind("One solution's water", "%", 20, weakest_solution, less_water, is_local=True),
    Kind("Every solution's water", "%", 20, all_solutions, less_water),
    Kind("The weakest solution's chloride", "%", 20, weakest_solution, more_chloride, "one-solution", is_local=True),
    Kind("The strongest's chloride", "%", 20, strongest_solution, more_chloride, "strongest-solution", is_local=True),
    Kind("The thermometer", "K", 20, kinds.everywhere, kinds.warmer, "thermometer"),
    *(kind for kind in kinds.KINDS if kind.make not in OF_BUFFERS_ONLY and kind.blind_spot not in REPLACED),
]
SUBJECTS = {
    alkali: Subject(partial(alkali_cells, alkali), water.pKw(25), KINDS, designs=("two-stocks",))
    for alkali in ("NaOH", "KOH")
}
