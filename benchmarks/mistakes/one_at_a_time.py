"""Makes each mistake at growing sizes, in both signs, and notes what passes the gates and how wrong it is."""

import math
from functools import cache, partial
from importlib import import_module
from itertools import pairwise, product
from typing import NamedTuple

from benchmarks.mistakes.cells import (
    DESIGNS,
    SERIES,
    Subject,
    add_declared_errors,
    evidence_of,
    exact_cells,
    failed_comparisons,
    true_value,
)
from benchmarks.mistakes.kinds import KINDS
from harned.evidence.blind_spots import find_blind_spots
from harned.evidence.results import results_of

BUFFERS = ("phosphate", "phthalate", "citrate", SERIES)
WIDE_BUFFER = "borax"  # its published lots lie 0.006 apart, so the typical value sees less; it has a row of its own
SHARES_OF_GROSS = [4.0**-power for power in range(4, -1, -1)]
HALVINGS = 5  # of the step in which a gate begins to fail: to 4 % of the size
EXACT = 0  # the seed of a bench without any error, beside which the blind spots are judged
BUFFERS_STUDY = "mistakes"  # any other study is a file of benchmarks/mistakes/measurements


@cache
def subjects_of(name):
    """A study's subjects, by name."""
    if name != BUFFERS_STUDY:
        return import_module(f"benchmarks.mistakes.measurements.{name}").SUBJECTS
    return {
        buffer: Subject(
            partial(_cells_of_buffer, buffer), true_value(buffer), KINDS, stands_apart=buffer == WIDE_BUFFER
        )
        for buffer in (*BUFFERS, WIDE_BUFFER)
    }


def _cells_of_buffer(buffer, design):
    return exact_cells(DESIGNS[design], buffer)


class Case(NamedTuple):
    study: str
    design: str
    material: str
    kind_number: int
    seed: int

    @property
    def subject(self):
        return subjects_of(self.study)[self.material]

    @property
    def kind(self):
        return self.subject.kinds[self.kind_number]


class Trial(NamedTuple):
    size: float
    error: float
    U: float
    passes: dict[bool, bool]  # by `strict`


def cells_of(case, seed):
    cells = case.subject.exact_cells(case.design)
    return cells if seed == EXACT else add_declared_errors(cells, seed)


def trial(case, place, size):
    kind = case.kind
    cells = cells_of(case, case.seed)
    for cell in kind.places(cells)[place]:
        kind.make(cell, size)
    results = results_of(evidence_of(cells, settings=case.subject.settings(cells)))
    if not results.main_values:
        return Trial(size, error=math.nan, U=math.nan, passes={False: False, True: False})
    result = results.main_values[0].value
    passes = {strict: not failed_comparisons(results, strict=strict) for strict in (False, True)}
    return Trial(size, error=result.value - case.subject.true_value, U=result.U, passes=passes)


def trials_in_one_sign(case, place, sign):
    """Sizes from harmless to gross, and more of them wherever a gate begins to fail."""
    coarse = [trial(case, place, sign * share * case.kind.gross) for share in SHARES_OF_GROSS]
    trials = list(coarse)
    for (passing, failing), strict in product(pairwise(coarse), (False, True)):
        if not passing.passes[strict] or failing.passes[strict]:
            continue
        for _ in range(HALVINGS):
            trials.append(trial(case, place, sign * math.sqrt(passing.size * failing.size)))
            if trials[-1].passes[strict]:
                passing = trials[-1]
            else:
                failing = trials[-1]
    return trials


def trials_of(case):
    """The trials of one case, in a list for each place."""
    places = case.kind.places(cells_of(case, EXACT))
    return [[*trials_in_one_sign(case, place, 1), *trials_in_one_sign(case, place, -1)] for place in range(len(places))]


def worst_error_in_U(trials_by_place, strict):
    trials = [one for trials in trials_by_place for one in trials if one.passes[strict]]
    return max((abs(one.error) / one.U for one in trials), default=0)


@cache
def stated_blind_spots(case, strict):
    cells = cells_of(case, EXACT)
    evidence = evidence_of(cells, strict=strict, settings=case.subject.settings(cells))
    return {spot.code: spot for spot in find_blind_spots(evidence, results_of(evidence))}


def blind_spot_ratios(case, trials_by_place, strict):
    """The stated size and shift, each over what the study finds at the place where the shift is largest."""
    spot = stated_blind_spots(case._replace(kind_number=0), strict).get(case.kind.blind_spot)
    if spot is None or not trials_by_place:
        return []
    sound_error = trial(case, 0, 0).error
    passing = [one for trials in trials_by_place for one in trials if one.passes[strict]]
    largest = max(passing, key=lambda one: abs(one.error - sound_error))
    return [spot.largest_unseen / abs(largest.size), spot.shift / abs(largest.error - sound_error)]


def study(name, seeds, mapper=map):
    """Print the table, and the blind spots beside it."""
    subjects = subjects_of(name)
    cases = [
        Case(name, design, material, kind_number, seed)
        for material, subject in subjects.items()
        for design, kind_number, seed in product(subject.designs, range(len(subject.kinds)), range(seeds))
    ]
    found = dict(zip(cases, mapper(trials_of, cases), strict=True))
    columns = list(product(dict.fromkeys(case.design for case in cases), (False, True)))
    print("| Mistake | " + " | ".join(f"{design}{', strict' if strict else ''}" for design, strict in columns) + " |")

    def print_row(title, chosen):
        worst = [
            max((worst_error_in_U(found[case], strict) for case in chosen if case.design == design), default=0)
            for design, strict in columns
        ]
        print(f"| {title} | " + " | ".join(f"{each:.1f}" for each in worst) + " |")

    for kind in dict.fromkeys(case.kind for case in cases):
        title = f"{kind.name} *" if kind.is_local else kind.name
        print_row(title, [case for case in cases if case.kind == kind and not case.subject.stands_apart])
    for material in subjects:
        print_row(f"Any of these, in {material}", [case for case in cases if case.material == material])
    print(f"{sum(len(trials) for places in found.values() for trials in places)} analyses")

    ratios = [
        (each, case, strict)
        for case, strict in product(cases, (False, True))
        if case.seed == EXACT
        for each in blind_spot_ratios(case, found[case], strict)
    ]
    if ratios:
        print(f"{len(ratios) // 2} blind spots: stated over found is {min(ratios)[0]:.2f} to {max(ratios)[0]:.2f}")
    for each, case, strict in ratios:
        if not 0.85 < each < 1.15:
            print(f"  {each:.2f}: {case.kind.name}, {case.material}, {case.design}, strict = {strict}")
