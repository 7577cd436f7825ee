"""A weighing sheet: one stock of each buffer, and an aliquot of it for each level of chloride."""

from collections.abc import Iterator, Sequence

from harned.analysis.observation import grouped
from harned.calculators.weighing import Portion
from harned.outputs import Output

SPARE = 1.1  # of the stock, for what stays in its flask


class SheetLine(Output):
    solution: str
    substance: str
    aim_g: float  # what the balance is to show
    stock_mol_kg: float = 0  # of a stock, the content that the aim assumes; the true one must be given


def sheet_of(solutions: Sequence[tuple[str, str, list[Portion]]], chloride: str) -> list[SheetLine]:
    """Each solution is its name, the buffer whose stock it is made from, if any, and its own recipe."""
    lines = []
    for buffer, same in grouped(solutions, lambda each: each[1]).items():
        if not buffer:
            lines += [line for name, _, portions in same for line in _lines(name, portions)]
            continue
        base, stock = [each for each in same[0][2] if each.substance != chloride], f"stock {buffer}"
        lines += _lines(stock, base, len(same) * SPARE)
        for name, _, portions in same:
            lines.append(SheetLine(solution=name, substance=stock, aim_g=sum(each.in_air_g for each in base)))
            lines += _lines(name, [each for each in portions if each.substance == chloride])
    return lines


def _lines(solution: str, portions: Sequence[Portion], times: float = 1) -> Iterator[SheetLine]:
    for each in portions:
        name, _, stock = each.substance.partition(", ")
        yield SheetLine(
            solution=solution,
            substance=name,
            aim_g=each.in_air_g * times,
            stock_mol_kg=float(stock.split()[0]) if stock else 0,
        )
