"""Checks that the HCl stocks which a campaign's cells name apart are apart in its weighings too."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from pathlib import Path

from harned.analysis.weighings import Weighing, plain_name, rows_behind
from harned.chemistry.catalogue import HCL
from harned.config.campaign import Cell
from harned.errors import InputError
from harned.notices import Notice, without_repeats
from harned.validation import place_of_key


def count_hcl_stocks(cells: Iterable[Cell]) -> int:
    """Count the different stocks in the HCl cells. Those that name none have one between them."""
    return len({plain_name(cell.stock) for cell in cells if cell.buffer == HCL})


def check_separate_stocks(cells: Sequence[Cell], weighings: Sequence[Weighing], path: Path) -> list[Notice]:
    """Refuse two stocks that go back to one weighing of acid, and return a warning for two with the very same content.

    Two names make U smaller, which is right only if there were two assays.
    """
    acids = []
    for cell in cells:
        if cell.buffer == HCL and cell.solution:
            rows = [row for row in rows_behind([cell.solution], weighings) if _is_acid(row)]
            acids += [(row.stock or cell.stock, row) for row in rows]
    warnings = []
    for (one, first), (other, second) in combinations(acids, 2):
        if plain_name(one) == plain_name(other):
            continue
        names = sorted([one or "the one without a name", other or "the one without a name"])
        if first is second:
            raise InputError(
                Notice(
                    "stocks-not-separate",
                    "the HCl stocks {one} and {other} are both made of the acid in row {row}, which has one assay",
                    action="give their cells the same `stock`. If each stock had its own assay, enter each with the"
                    " content that its assay gave",
                    where=place_of_key(path, "weighings"),
                    field="weighings",
                    one=names[0],
                    other=names[1],
                    row=first.row,
                )
            )
        if (first.stock_mol_kg, first.stock_molality) == (second.stock_mol_kg, second.stock_molality):
            warnings.append(
                Notice(
                    "stocks-of-one-content",
                    "the HCl stocks {one} and {other} have exactly the same content, but count as two assays",
                    action="if they are the same stock, or share one assay, give them one name in the weighings",
                    one=names[0],
                    other=names[1],
                )
            )
    return without_repeats(warnings)


def _is_acid(weighing: Weighing) -> bool:
    """Say whether a row weighs HCl of a stated content."""
    return weighing.chemical is not None and weighing.chemical.formula == HCL
