"""Mistakes in a series of dilutions of HCl, and how wrong they can make its E°."""

import math

from benchmarks.mistakes import kinds
from benchmarks.mistakes.cells import DECLARED, DEPTH_MM, PAIRS, PRESSURE_PA, Cell, Subject
from benchmarks.mistakes.kinds import Kind
from harned.analysis.observation import Observation, grouped
from sim import chemistry
from sim.measurements.hcl_series import lg_gamma

MOLALITIES = (0.001, 0.001, 0.002, 0.002, 0.005, 0.01, 0.01, 0.02, 0.035, 0.05, 0.07, 0.1)  # of the template


class Dilution(Cell):
    lost_acid = 0  # in mol/kg: H⁺ that alkali or oxygen has taken, and whose chloride stays

    def true_pwH(self, t_C, m_Cl, curved):
        m_H = m_Cl - self.more_chloride - self.lost_acid
        return -math.log10(m_H) - 2 * lg_gamma(t_C, m_Cl, gamma_error=self.gamma_error, A_error=self.A_error)

    def add_errors(self, error, batch_V):
        super().add_errors(error, batch_V=0)  # the batch's E° is what is measured
        self.chloride_times += error(DECLARED.weighing_rel, "weighing", self.entered.run, self.entered.m_Cl)


def exact_cells(design="usual", molalities=MOLALITIES, temperatures_C=(25,), run=""):
    same = {"buffer": "HCl", "measurement": "hcl-series", "emf_V": 0, "p_Pa": PRESSURE_PA, "depth_mm": DEPTH_MM}
    return [
        Dilution(Observation(cell=f"S{number}", t_C=t_C, t_nominal_C=t_C, m_Cl=m, pairs=PAIRS, run=run, **same))
        for t_C in temperatures_C
        for number, m in enumerate(molalities, start=1)
    ]


def each_dilution(cells):
    return list(grouped(cells, lambda cell: cell.entered.m_Cl).values())


def most_dilute(cells):
    return each_dilution(cells)[:1]


def one_dilute_cell(cells):
    return [cells[:1]]


def second_stock(cells):
    return [[cell for cell in cells if cell.entered.m_Cl < 0.01]]


def salt_in_water(cell, umol_per_kg):
    cell.more_chloride += abs(umol_per_kg) * 1e-6


def acid_used_up(cell, umol_per_kg):
    cell.lost_acid = umol_per_kg * 1e-6


KINDS = [
    Kind("The assay of the stock", "%", 10, kinds.everywhere, kinds.more_chloride, "hcl"),
    Kind("The most dilute solution", "%", 10, most_dilute, kinds.more_chloride, "one-dilution", is_local=True),
    Kind("Any one dilution", "%", 10, each_dilution, kinds.more_chloride, is_local=True),
    Kind("An intermediate stock, for the dilute half", "%", 10, second_stock, kinds.more_chloride),
    Kind("One dilute cell's electrodes", "mV", 4, one_dilute_cell, kinds.higher_emf, "one-cell"),
    Kind("Chloride in the water", "µmol/kg", 100, kinds.everywhere, salt_in_water),
    Kind("Oxygen, or alkali or acid in the water", "µmol/kg", 100, kinds.everywhere, acid_used_up, "water"),
    Kind("Bromide in the acid", "mV", 4, kinds.everywhere, kinds.higher_emf, "electrodes"),
    Kind("The thermometer", "K", 5, kinds.everywhere, kinds.warmer, "thermometer"),
    Kind("The pressure gauge, or impure hydrogen", "Pa", 20_000, kinds.everywhere, kinds.higher_pressure, "pressure"),
    Kind("The voltmeter's gain", "ppm", 8000, kinds.everywhere, kinds.higher_gain, "voltmeter"),
]

SUBJECTS = {"HCl": Subject(exact_cells, chemistry.e0_V(25), KINDS, designs=("usual",))}
