"""How often U holds for the bottle that a customer opens on the last day, where a lot's errors are not as declared.

Each run has nine buffer cells and three HCl cells, whose emfs are made here from the method's equations.
"""

import argparse
import math
import random
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

from harned.analysis.observation import Observation
from harned.analysis.owners import Owners
from harned.analysis.run import Run
from harned.analysis.settings import Settings, Uncertainty
from harned.config.studies import load_study
from harned.measurements.analysing import analyse

# By °C: E° in V, γ± of 0.01 mol/kg HCl, and pwH° of equimolal phosphate.
TABLE = {25: (0.22234, 0.9042, 6.974), 35: (0.21565, 0.9024, 6.955)}
LEVELS = (0.005, 0.010, 0.015)
DECLARED = {"hcl_molality_rel": 1e-3, "gamma_hcl": 5e-4, "electrode_bias_V": 12e-6, "weighing_rel": 2e-4}
BATCH_V = 1e-4
SHELF_MONTHS = 24
STUDY_REPEATABILITY = 0.0003


@dataclass(frozen=True)
class Case:
    bottles: int = 3
    runs_of_each: int = 1
    bottles_pH: float = 0  # their real standard deviation
    electrodes_V: float = 0  # beyond what is declared
    same_electrodes: bool = False
    rotated: bool = False  # the same electrodes are in other cells in each run
    e0_run_V: float = 0  # if E° comes from a run of its own, by electrode: the undeclared error of each cell there
    solutions_pH: float = 0  # beyond what is declared, and the same named solutions in every run
    one_swept: bool = False  # the value is judged at 35 °C, where only one bottle was measured
    studied_bottles: int = 0
    studied_dates: int = 0
    drift_pH: float = 0  # in the whole shelf life


CASES = {
    "sound-2": Case(bottles=2),
    "sound-3": Case(),
    "sound-8": Case(bottles=8),
    "2-bottles-0.001": Case(bottles=2, bottles_pH=0.001),
    "2-bottles-0.003": Case(bottles=2, bottles_pH=0.003),
    "3-bottles-0.002": Case(bottles_pH=0.002),
    "8-bottles-0.002": Case(bottles=8, bottles_pH=0.002),
    "2-bottles-twice": Case(bottles=2, runs_of_each=2, bottles_pH=0.002),
    "one-swept": Case(bottles_pH=0.002, one_swept=True),
    "same-electrodes": Case(bottles=1, runs_of_each=5, electrodes_V=1e-4, same_electrodes=True),
    "rotated-electrodes": Case(bottles=1, runs_of_each=4, electrodes_V=1e-4, same_electrodes=True, rotated=True),
    "e0-by-electrode": Case(bottles=1, runs_of_each=5, same_electrodes=True, e0_run_V=1e-4),
    "same-solutions": Case(bottles=1, runs_of_each=4, solutions_pH=0.001),
    "homogeneity-of-2": Case(bottles=1, bottles_pH=0.002, studied_bottles=2),
    "homogeneity-of-10": Case(bottles=1, bottles_pH=0.002, studied_bottles=10),
    "stability-of-3": Case(bottles=1, studied_dates=3, drift_pH=0.003),
    "stability-of-12": Case(bottles=1, studied_dates=12, drift_pH=0.003),
}


class Outcome(NamedTuple):
    error: float  # from the customer's bottle on the last day
    U: float
    passed: bool  # the cross-checks that bind without `strict`
    runs_agree: bool


class Bench:
    """Draws the errors of one lot, each once for the thing that owns it."""

    def __init__(self, case, chance):
        self.case = case
        self.unit_errors = defaultdict(lambda: chance.gauss(0, 1))

    def error(self, sd, *owner):
        return sd * self.unit_errors[owner]

    def emf_V(self, *, t_C, m_Cl, pwH, electrode):
        k_V = 8.314462618 * (t_C + 273.15) * math.log(10) / 96485.33212
        bias_V = self.error(math.hypot(DECLARED["electrode_bias_V"], self.case.electrodes_V), "electrode", electrode)
        return TABLE[t_C][0] + self.error(BATCH_V, "batch") + bias_V + k_V * (pwH - math.log10(m_Cl))

    def electrode(self, run_number, place):
        if not self.case.same_electrodes:
            return f"{run_number}-{place}"
        return f"Ag {(place + 5 * run_number * self.case.rotated) % 12}"

    def hcl_cell(self, run, place, *, t_C, electrode):
        m_HCl = 0.01 * (1 + self.error(DECLARED["hcl_molality_rel"], "HCl"))
        gamma = TABLE[t_C][1] + self.error(DECLARED["gamma_hcl"], "gamma")
        emf_V = self.emf_V(t_C=t_C, m_Cl=m_HCl, pwH=-math.log10(m_HCl * gamma**2), electrode=electrode)
        emf_V += self.error(self.case.e0_run_V, "cell", run, place)
        return Observation(f"H{place}", "HCl", t_C, t_C, 0.01, emf_V, run=run, electrode=electrode)

    def buffer_cell(self, run, place, *, t_C, electrode, bottle):
        m_Cl = LEVELS[place % 3]
        solution = f"S{place % 3}" if self.case.solutions_pH else ""
        owner = solution or (run, m_Cl)
        pwH = TABLE[t_C][2] - 0.7 * m_Cl + self.error(self.case.bottles_pH, "bottle", bottle)
        pwH += self.error(self.case.solutions_pH, "solution", owner)
        true_m_Cl = m_Cl * (1 + self.error(DECLARED["weighing_rel"], "weighing", owner))
        emf_V = self.emf_V(t_C=t_C, m_Cl=true_m_Cl, pwH=pwH, electrode=electrode)
        names = {"run": run, "bottle": str(bottle), "electrode": electrode, "solution": solution}
        return Observation(f"B{place}", "phosphate", t_C, t_C, m_Cl, emf_V, **names)

    def runs(self):
        case = self.case
        if case.e0_run_V:
            yield [self.hcl_cell("e0", place, t_C=25, electrode=self.electrode(0, place)) for place in range(9)]
        for number in range(case.bottles * case.runs_of_each):
            cells = []
            for t_C in (25, 35) if case.one_swept and number == 0 else (25,):
                for place in range(9 if case.e0_run_V else 12):
                    where = {"t_C": t_C, "electrode": self.electrode(number, place)}
                    if place < 9:
                        cells.append(self.buffer_cell(f"r{number}", place, bottle=number % case.bottles, **where))
                    else:
                        cells.append(self.hcl_cell(f"r{number}", place, **where))
            yield cells

    def study_tables(self):
        """Each study's header and rows. The stability study lasts for half the shelf life."""
        case = self.case
        if case.studied_bottles:
            rows = [(n, self.error(case.bottles_pH, "studied", n)) for n in range(case.studied_bottles)]
            yield "homogeneity", "bottle", rows * 3
        if case.studied_dates:
            ages = [n / (case.studied_dates - 1) / 2 for n in range(case.studied_dates)]
            yield "stability", "months", [(age * SHELF_MONTHS, age * case.drift_pH) for age in ages]

    def settings(self, folder):
        studies = {}
        terms = {}
        for name, column, rows in self.study_tables():
            lines = [f"{column},value"]
            for number, (key, offset) in enumerate(rows):
                lines.append(f"{key},{6.865 + offset + self.error(STUDY_REPEATABILITY, name, number):.5f}")
            path = Path(folder, f"{name}.csv")
            path.write_text("\n".join(lines), "utf-8")
            studies[name] = load_study(name, path, SHELF_MONTHS, [])
            terms[f"{name}_pH"] = studies[name].u * (SHELF_MONTHS if name == "stability" else 1)
        nothing = dict.fromkeys(Uncertainty.model_fields, 0) | {"published_e0_V": BATCH_V}
        return Settings(uncertainty=Uncertainty(**nothing | DECLARED | terms), studies=studies)


def one_lot(case, seed, folder):
    bench = Bench(case, random.Random(seed))
    settings = bench.settings(folder)
    runs = [Run(cells, settings, Owners(cells[0].run)) for cells in bench.runs()]
    results = analyse(runs, settings)
    entry = results.ph[-1]
    truth = TABLE[entry.t_C][2] + bench.error(case.bottles_pH, "customer's bottle") + case.drift_pH
    failed = [cross_check for cross_check in results.cross_checks if cross_check.has_failed]
    return Outcome(
        error=entry.pwH0.value - truth,
        U=entry.pwH0.U,
        passed=not any(cross_check.binds(strict=False) for cross_check in failed),
        runs_agree=not any(cross_check.code == "runs" for cross_check in failed),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--lots", type=int, default=1000)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.cases:
            outcomes = [one_lot(CASES[name], seed, folder) for seed in range(arguments.lots)]
            passed = [outcome for outcome in outcomes if outcome.passed]
            sizes = sorted(outcome.U for outcome in passed)
            print(
                f"{name}: {len(passed) / len(outcomes):.1%} pass, of which"
                f" {fmean(abs(outcome.error) <= outcome.U for outcome in passed):.1%} are covered;"
                f" U: median {median(sizes):.4f}, nine of ten below {sizes[len(sizes) * 9 // 10]:.4f};"
                f" {fmean(not outcome.runs_agree for outcome in outcomes):.1%} fail `runs`",
                flush=True,
            )


if __name__ == "__main__":
    main()
