"""Finds the weighings that give one stock, one lot of a salt or one solution two different descriptions."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from harned.analysis.observation import grouped
from harned.analysis.weighings import Weighing, plain_name, shared_name
from harned.calculators.assays import Assay, assay_in
from harned.notices import Notice

COVERAGE = 2  # two assays contradict each other if they differ by more than so many u of their difference


class _StatedAssay(NamedTuple):
    """The assay that one weighing gives to a named stock or lot."""

    place: str
    weighing: Weighing
    formula: str
    assay: Assay


def contradictory_weighings(weighings_by_run: Mapping[str, Sequence[Weighing]]) -> Iterator[Notice]:
    """Yield a notice for each name that has two descriptions. A run or a table on its own is called ""."""
    yield from _contradictory_assays(weighings_by_run)
    yield from _contradictory_solutions(weighings_by_run)


def _contradictory_assays(weighings_by_run: Mapping[str, Sequence[Weighing]]) -> Iterator[Notice]:
    """Yield a notice for each named stock or lot with two assays that their uncertainties cannot reconcile."""
    by_thing: dict[tuple[str, str, bool], dict[Assay, _StatedAssay]] = {}
    for run, weighings in weighings_by_run.items():
        for weighing in weighings:
            if weighing.chemical and weighing.source_name:
                formula = weighing.chemical.formula
                assay = assay_in(weighing, weighing.chemical)
                statements = by_thing.setdefault((formula, plain_name(weighing.source_name), weighing.is_stock), {})
                statements.setdefault(assay, _StatedAssay(run or weighing.solution, weighing, formula, assay))
    for statements in by_thing.values():
        for first, second in combinations(statements.values(), 2):
            if abs(first.assay.value - second.assay.value) > COVERAGE * math.hypot(first.assay.u, second.assay.u):
                yield _assays_differ(first, second)
                break


def _assays_differ(first: _StatedAssay, second: _StatedAssay) -> Notice:
    """Return the notice that one stock has two contents, or that one lot of a salt has two purities."""
    is_stock = first.weighing.is_stock
    return Notice(
        "assay-contradicted",
        "the {thing} {name} of {formula} has the {quantity} {one:.7g} in {here}, but {other:.7g} in {there}",
        action="correct the figure that is wrong. If they really are two different things, give each a name of its own",
        is_stock=is_stock,
        thing="stock" if is_stock else "lot",
        quantity="content" if is_stock else "purity",
        name=first.weighing.source_name,
        formula=first.formula,
        one=first.assay.value,
        here=first.place,
        other=second.assay.value,
        there=second.place,
    )


def _contradictory_solutions(weighings_by_run: Mapping[str, Sequence[Weighing]]) -> Iterator[Notice]:
    """Yield a notice for each solution that is shared under the name of another, which was weighed otherwise."""
    first_by_name: dict[str, tuple[str, Sequence[Weighing]]] = {}
    for run, weighings in weighings_by_run.items():
        for solution, rows in grouped(weighings, lambda weighing: weighing.solution).items():
            if name := shared_name(rows):
                place = f"{run}/{solution}" if run else solution
                first_place, first_rows = first_by_name.setdefault(plain_name(name), (place, rows))
                if _figures_of(rows) != _figures_of(first_rows):
                    yield Notice(
                        "solution-contradicted",
                        "{here} and {there} are both shared as {name}, but their masses, assays or stocks differ",
                        action="correct the one that is wrong. If they are two different solutions, give each a name of"
                        " its own",
                        name=name,
                        here=first_place,
                        there=place,
                    )


def _figures_of(rows: Sequence[Weighing]) -> list[tuple[str, float, float, str]]:
    """Return what two copies of a solution's rows must agree on: each chemical, mass, assay, and stock or lot."""
    figures = []
    for row in rows:
        if row.chemical:
            assay = assay_in(row, row.chemical)
            figures.append((row.chemical.formula, row.mass_g, assay.value, plain_name(row.source_name)))
        else:
            figures.append(("", row.mass_g, 1, ""))
    return sorted(figures)
