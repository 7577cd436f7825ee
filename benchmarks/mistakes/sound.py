"""Campaigns and lots without a mistake: how many fail a gate that compares evidence, and how many are covered."""

import random
from collections import Counter
from functools import partial
from statistics import fmean, median
from typing import NamedTuple

from benchmarks.mistakes.cells import (
    DESIGNS,
    add_declared_errors,
    evidence_of,
    exact_cells,
    failed_comparisons,
    true_value,
)
from benchmarks.mistakes.one_at_a_time import BUFFERS, WIDE_BUFFER
from harned.evidence.results import results_of

LOTS_DIFFER_PH = 0.003  # either way, evenly
SWEEP_C = (5, 15, 25, 37, 50)  # for the gates; the coverage is that at 25 °C


class Population(NamedTuple):
    design: str
    runs: int = 1
    temperatures_C: tuple[float, ...] = (25,)
    buffers: tuple[str, ...] = (*BUFFERS, WIDE_BUFFER)
    between_solutions_pH: float = 0  # which nobody has declared
    curved: bool = False


POPULATIONS = {
    "usual": Population("usual", temperatures_C=SWEEP_C),
    "two-stocks": Population("two-stocks", temperatures_C=SWEEP_C),
    "lots": Population("usual", runs=3),
    "curved": Population("usual", buffers=BUFFERS[:3], curved=True),
    "two-stocks-curved": Population("two-stocks", buffers=BUFFERS[:3], curved=True),
    "solutions-0.0005": Population("usual", buffers=BUFFERS[:3], between_solutions_pH=0.0005),
    "solutions-0.001": Population("usual", buffers=BUFFERS[:3], between_solutions_pH=0.001),
    "solutions-0.002": Population("usual", buffers=BUFFERS[:3], between_solutions_pH=0.002),
    "two-stocks-solutions-0.002": Population("two-stocks", buffers=BUFFERS[:3], between_solutions_pH=0.002),
}


class Outcome(NamedTuple):
    error: float
    U: float
    failed: dict[bool, set[str]]  # by `strict`


def one_campaign(population, seed):
    buffer = population.buffers[seed % len(population.buffers)]
    runs = [""] if population.runs == 1 else [f"run {number}" for number in range(population.runs)]
    design = DESIGNS[population.design]
    cells = [cell for run in runs for cell in exact_cells(design, buffer, population.temperatures_C, run)]
    add_declared_errors(cells, seed, between_solutions_pH=population.between_solutions_pH)
    lot_pH = random.Random(f"lot {seed}").uniform(-LOTS_DIFFER_PH, LOTS_DIFFER_PH)
    for cell in cells:
        if not cell.is_hcl:
            cell.more_pwH += lot_pH
    results = results_of(evidence_of(cells, curved=population.curved))
    result = next(value.value for value in results.main_values if value.t_C == 25)
    failed = {strict: failed_comparisons(results, strict=strict) for strict in (False, True)}
    return Outcome(error=result.value - true_value(buffer, seed) - lot_pH, U=result.U, failed=failed)


def study(name, campaigns, mapper=map):
    """Print the shares that fail, and of those that pass the share that is covered, without and with `strict`."""
    outcomes = list(mapper(partial(one_campaign, POPULATIONS[name]), range(campaigns)))
    for strict in (False, True):
        passing = [outcome for outcome in outcomes if not outcome.failed[strict]]
        gates = Counter(code for outcome in outcomes for code in outcome.failed[strict])
        print(
            f"{name}{', strict' if strict else ''}: {1 - len(passing) / campaigns:.1%} fail {dict(gates)};"
            f" of the rest {fmean(abs(outcome.error) <= outcome.U for outcome in passing):.1%} are covered,"
            f" median U {median(outcome.U for outcome in passing):.4f},"
            f" U above 0.01 in {fmean(outcome.U > 0.01 for outcome in passing):.1%}",
            flush=True,
        )
