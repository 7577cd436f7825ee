"""How often U holds the truth after an exclusion, by the product's rule and by simpler ones. Plain emfs at 25 °C."""

import argparse
import math
import random
from collections.abc import Callable
from statistics import fmean, median
from typing import NamedTuple

from harned.analysis.observation import Observation
from harned.config.campaign import Config
from harned.evidence.effects import weigh_exclusions
from harned.evidence.evidence import Evidence
from harned.evidence.left_out import as_left_out
from harned.evidence.source import Source
from harned.measurements.analysing import analyse

K_V = 8.314462618 * 298.15 * math.log(10) / 96485.33212
E0_V = 0.22234
GAMMA = 0.9042
PWH0 = 6.974
BATCH_V = 1e-4
SHARED_V = 2 * K_V / math.log(10) * math.hypot(1e-3, 5e-4 / GAMMA)  # the HCl's molality and γ±, as declared
CELL_V = 13e-6
FAULTS_V = (30e-6, 600e-6)  # a fault's size is drawn evenly from these, in either sign
THREE_LEVELS = (0.005, 0.01, 0.015)
FOUR_LEVELS = (0.005, 0.01, 0.015, 0.02)


class Case(NamedTuple):
    """A design, the cells that share one fault, and how those to exclude are picked from each cell's error."""

    hcl_cells: int
    levels: tuple[float, ...]
    replicates: int
    faulty: tuple[str, ...]
    pick: Callable[[dict[str, float]], list[str]]
    cell_V: float = CELL_V


def named(*cells):
    return lambda errors_V: list(cells)


def furthest(count, *, of):
    """Pick the cells that look worst: those furthest from the median of their kind."""

    def pick(errors_V):
        errors_V = {cell: error_V for cell, error_V in errors_V.items() if cell.startswith(of)}
        middle_V = median(errors_V.values())
        return sorted(errors_V, key=lambda cell: -abs(errors_V[cell] - middle_V))[:count]

    return pick


CASES = {
    "two HCl cells, the good one excluded": Case(2, THREE_LEVELS, 3, ("H0",), named("H1")),
    "two HCl cells, the bad one excluded": Case(2, THREE_LEVELS, 3, ("H0",), named("H0")),
    "two replicates, the good one excluded": Case(3, THREE_LEVELS, 2, ("B0.0",), named("B0.1")),
    "two replicates, the bad one excluded": Case(3, THREE_LEVELS, 2, ("B0.0",), named("B0.0")),
    "four levels, a good one excluded": Case(3, FOUR_LEVELS, 2, ("B0.0", "B0.1"), named("B1.0", "B1.1")),
    "four levels, the bad one excluded": Case(3, FOUR_LEVELS, 2, ("B0.0", "B0.1"), named("B0.0", "B0.1")),
    "three HCl cells, the bad one excluded": Case(3, THREE_LEVELS, 3, ("H0",), named("H0")),
    "three replicates, the bad one excluded": Case(3, THREE_LEVELS, 3, ("B0.0",), named("B0.0")),
    "scatter of 0.1 mV, the worst HCl cell excluded": Case(3, THREE_LEVELS, 3, (), furthest(1, of="H"), 1e-4),
    "scatter of 0.1 mV, the worst three of nine excluded": Case(3, THREE_LEVELS, 3, (), furthest(3, of="B"), 1e-4),
    "no fault, one cell excluded": Case(3, THREE_LEVELS, 3, (), named("B0.0")),
}


def measure(case, chance):
    """Return one campaign's observations, and the names of the cells that are excluded."""
    batch_V = chance.gauss(0, BATCH_V)
    hcl_V = E0_V + batch_V + chance.gauss(0, SHARED_V) - 2 * K_V * math.log10(0.01 * GAMMA)
    ideal = {f"H{n}": ("HCl", 0.01, hcl_V) for n in range(case.hcl_cells)}
    for level, m in enumerate(case.levels):
        emf_V = E0_V + batch_V + K_V * (PWH0 - 0.75 * m - math.log10(m))
        ideal |= {f"B{level}.{n}": ("phosphate", m, emf_V) for n in range(case.replicates)}
    fault_V = chance.choice([-1, 1]) * chance.uniform(*FAULTS_V)
    errors_V = {cell: chance.gauss(0, case.cell_V) + (fault_V if cell in case.faulty else 0) for cell in ideal}
    observations = [
        Observation(cell, buffer, 25, 25, m, emf_V + errors_V[cell]) for cell, (buffer, m, emf_V) in ideal.items()
    ]
    return observations, case.pick(errors_V)


def one_campaign(case, seed):
    """Return the error of pwH°, and its U by each rule. Return None if the exclusion leaves no value."""
    observations, excluded = measure(case, random.Random(seed))
    kept = [observation for observation in observations if observation.cell not in excluded]
    left_out = as_left_out(("it", observation) for observation in observations if observation.cell in excluded)
    evidence = Evidence([Source(left_out=left_out)], Config(), kept)
    plain = analyse(evidence.runs(), evidence.settings).ph
    if not plain:
        return None
    weighed, (effect,) = weigh_exclusions(evidence)
    pwH0 = plain[0].pwH0
    return pwH0.value - PWH0, {
        "no term": pwH0.U,
        "U with all cells": max(pwH0.U, effect.shifts[0].U),
        "effect as u": math.hypot(pwH0.U, 2 * effect.shifts[0].shift),
        "rivals": analyse(weighed.runs(), weighed.settings).ph[0].pwH0.U,
    }


def study(case, campaigns):
    """Return the share of campaigns that are covered, and the median U, by rule."""
    outcomes = [outcome for seed in range(campaigns) if (outcome := one_campaign(case, seed))]
    return {
        rule: (fmean(abs(error) <= U[rule] for error, U in outcomes), median(U[rule] for _, U in outcomes))
        for rule in outcomes[0][1]
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--campaigns", type=int, default=150)
    arguments = parser.parse_args()
    for name, case in CASES.items():
        rules = study(case, arguments.campaigns)
        figures = "; ".join(f"{rule} {covered:.1%}, U {U:.4f}" for rule, (covered, U) in rules.items())
        print(f"{name}: {figures}", flush=True)


if __name__ == "__main__":
    main()
