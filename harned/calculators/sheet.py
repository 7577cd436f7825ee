"""Lays out a weighing sheet: one stock of each buffer, and an aliquot of it for each level of chloride."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from harned.analysis.observation import grouped
from harned.calculators.weighing import Portion
from harned.outputs import Output

SPARE = 1.1  # so many times the stock that is needed is made, for what stays in its flask


class SheetLine(Output):
    """Says what to weigh of one substance for one solution."""

    solution: str
    substance: str
    aim_g: float  # what the balance is to show
    stock_mol_kg: float = 0  # of a stock, the content that the aim assumes; the true one must be given


class PlannedSolution(NamedTuple):
    """Says how one solution is to be made."""

    name: str
    stock_of: str  # the buffer whose stock it is made from; empty if it is weighed out directly
    portions: list[Portion]  # its whole recipe


def lay_out_sheet(solutions: Sequence[tuple[str, str, list[Portion]]], chloride: str) -> list[SheetLine]:
    """Return the lines of a weighing sheet for solutions that each have the fields of a PlannedSolution.

    `chloride` is the formula of the salt that is added to an aliquot of a buffer's stock.
    """
    planned = [PlannedSolution(*solution) for solution in solutions]
    lines: list[SheetLine] = []
    for buffer, group in grouped(planned, lambda solution: solution.stock_of).items():
        if buffer:
            lines += _lines_from_stock(f"stock {buffer}", group, chloride)
        else:
            for solution in group:
                lines += _lines_of_recipe(solution.name, solution.portions)
    return lines


def _lines_from_stock(stock: str, solutions: Sequence[PlannedSolution], chloride: str) -> Iterator[SheetLine]:
    """Yield the lines for enough of a chloride-free stock, and then for each solution an aliquot and its chloride."""
    aliquot = [portion for portion in solutions[0].portions if portion.substance != chloride]
    aliquot_g = sum(portion.in_air_g for portion in aliquot)
    yield from _lines_of_recipe(stock, aliquot, times=len(solutions) * SPARE)
    for solution in solutions:
        yield SheetLine(solution=solution.name, substance=stock, aim_g=aliquot_g)
        added_chloride = [portion for portion in solution.portions if portion.substance == chloride]
        yield from _lines_of_recipe(solution.name, added_chloride)


def _lines_of_recipe(solution: str, portions: Sequence[Portion], times: float = 1) -> Iterator[SheetLine]:
    """Yield a line for each portion of a recipe, with its mass multiplied by `times`."""
    for portion in portions:
        yield SheetLine(
            solution=solution, substance=portion.name, aim_g=portion.in_air_g * times, stock_mol_kg=portion.stock_mol_kg
        )
