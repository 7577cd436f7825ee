"""Sets each part of a fit, such as a cell, a solution or a stock, against the fit through the rest."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from harned.analysis.crosschecks import STANDARD_ERRORS, CrossCheck
from harned.analysis.phrases import more_or_less
from harned.analysis.scatter import Scatter
from harned.analysis.survey import decade_V
from harned.chemistry.catalogue import HCL
from harned.notices import Notice, joined

HARMLESS_BEND_PH = 0.0005  # real chloride lines are curved by up to about 0.0003
HARMLESS_IN_A_CELL_PH = 0.0015  # 0.09 mV: electrodes are accepted if they agree within 0.06 mV
AS_LIKELY = 0.9  # a part whose misfit is at least this share of the most significant one is named beside it
MOST_SUSPECTS = 3
MOST_CELLS_NAMED = 6


class PartApart(NamedTuple):
    """Says how far one part of a fit lies from the rest, and how far it may."""

    name: str
    distance: float
    limit: float

    @property
    def share_of_limit(self) -> float:
        """The size of its distance, over its limit."""
        return abs(self.distance) / self.limit


def parts_apart(scatter: Scatter, parts: Mapping[str, Sequence[int]], *, harmless: float) -> list[PartApart]:
    """Return each part's distance from the fit through the other points. `parts` gives their points, by name.

    The limit allows for the distance's uncertainty, and for a `harmless` departure of the fitted function from the
    true one. A part that the others cannot judge is left out.
    """
    found = []
    for name, indices in parts.items():
        if misfit := scatter.misfit(indices):
            limit = math.hypot(STANDARD_ERRORS * misfit.u, harmless / math.sqrt(misfit.redundancy))
            found.append(PartApart(name, misfit.distance, limit))
    return found


def likely_mistakes(parts: Sequence[PartApart], describe: Callable[[PartApart], Notice]) -> object:
    """Describe the mistake in the part that fits worst, and in any other that would explain the misfit as well.

    Three solutions on a line, or two cells, show that one is wrong, but never which.
    """
    worst_first = sorted(parts, key=lambda part: -round(part.share_of_limit, 6))
    suspects = [part for part in worst_first if part.share_of_limit >= AS_LIKELY * worst_first[0].share_of_limit]
    return joined([describe(part) for part in suspects[:MOST_SUSPECTS]], ", or ")


def name_cells(cells: Sequence[str]) -> str:
    """Return "cell A1" or "cells A1, A2". A long list is cut short."""
    if len(cells) == 1:
        return f"cell {cells[0]}"
    more = " and others" if len(cells) > MOST_CELLS_NAMED else ""
    return f"cells {', '.join(cells[:MOST_CELLS_NAMED])}{more}"


class CellsInFit(NamedTuple):
    """A fit whose points are cells. `pH_per_unit` is for one that is not in pH, such as one in volts."""

    cells: Sequence[str]
    scatter: Scatter
    material: str
    t_C: float
    pH_per_unit: float

    def cross_checks(self, parts: Mapping[str, Sequence[int]], *, of_solutions: bool) -> list[CrossCheck]:
        """Set each of these solutions, or else cells, against the others. They bind only under `strict`.

        Without `strict` they need not, because U grows with the misfit.
        """
        harmless_pH = HARMLESS_BEND_PH if of_solutions else HARMLESS_IN_A_CELL_PH
        apart = parts_apart(self.scatter, parts, harmless=harmless_pH / self.pH_per_unit)
        if not apart:
            return []
        is_hcl = self.material == HCL
        finding = self._solutions_disagree(apart) if of_solutions else self._cells_disagree(apart)
        return [
            CrossCheck(
                code="hcl" if is_hcl else "solutions",
                place=f"{self.material} {self.cells[0]}",
                difference=part.distance,
                limit=part.limit,
                finding=finding,
                agreement=f"each {'HCl' if is_hcl else 'solution'} and each cell agrees with the others",
                strict_only=True,
            )
            for part in apart
        ]

    def of_solutions_and_cells(self) -> Iterator[CrossCheck]:
        """Set each solution against the others, and each cell that is not the only one of its solution."""
        solutions = self.scatter.solutions
        by_name = {f"the solution in {name_cells([self.cells[n] for n in indices])}": indices for indices in solutions}
        yield from self.cross_checks(by_name, of_solutions=True)
        alone = {indices[0] for indices in solutions if len(indices) == 1}
        replicates = {f"cell {cell}": [n] for n, cell in enumerate(self.cells) if n not in alone}
        yield from self.cross_checks(replicates, of_solutions=False)

    def _solutions_disagree(self, apart: Sequence[PartApart]) -> Notice:
        """Say which solution is likely to be wrong, and by how much."""
        return Notice(
            "solutions-disagree",
            "the solutions disagree, as if {mistakes}",
            action="check their weighings and labels",
            where=f"{self.material} at {self.t_C:g} °C",
            mistakes=likely_mistakes(apart, self._as_wrong_solution),
        )

    def _cells_disagree(self, apart: Sequence[PartApart]) -> Notice:
        """Say which cell is likely to be wrong, and by how much."""
        return Notice(
            "cells-disagree",
            "the cells disagree, as if {mistakes}",
            action="check their electrodes and fillings",
            where=f"{self.material} at {self.t_C:g} °C",
            mistakes=likely_mistakes(apart, self._as_wrong_emf),
        )

    def _as_wrong_solution(self, part: PartApart) -> Notice:
        """Describe a distance as an error of the molality. pwH holds lg m(Cl) once, and E° holds lg m(HCl) twice."""
        is_hcl = self.material == HCL
        lg_ratio = -part.distance * self.pH_per_unit / (2 if is_hcl else 1)
        return Notice(
            "wrong-molality",
            "{part} had {amount} {substance} than entered",
            part=part.name,
            amount=more_or_less(lg_ratio),
            substance="HCl" if is_hcl else "chloride",
        )

    def _as_wrong_emf(self, part: PartApart) -> Notice:
        """Describe a distance as an error of the emf."""
        mV = part.distance * self.pH_per_unit * decade_V(self.t_C) * 1000
        return Notice("wrong-emf", "{part} read {mV:+.2f} mV off", part=part.name, mV=mV)
