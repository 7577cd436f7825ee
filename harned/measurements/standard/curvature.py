"""How far a straight chloride line misses its limit. Up to 0.02 mol/kg that is part of the agreed procedure."""

from collections.abc import Sequence

import numpy as np

from harned.analysis.inputs import Array
from harned.chemistry.catalogue import Catalogue
from harned.chemistry.constants import USUAL_A
from harned.chemistry.curve import NoValue
from harned.chemistry.entries import Buffer
from harned.chemistry.equations import BATES_GUGGENHEIM_BA, debye_huckel
from harned.chemistry.speciation import speciate

UNKNOWN_IONIC_STRENGTH = 0.05
LEAST_SHARE = 0.05  # of a doubly charged base's curvature: borax has next to none, but for what the model lacks


def curvature_pH(
    buffer: Buffer, catalogue: Catalogue, *, t_C: float, added: Sequence[float], entered_I: float | None
) -> float:
    """Estimate how far a straight line through these molalities of added chloride misses the true pwH°.

    The true curve comes from the buffer's speciation; if that is unknown, it is taken as for a doubly charged base.
    The result serves as an uncertainty, never as a correction.
    """
    grid = np.linspace(0, 1, 9) ** 2 * max(added)
    A = USUAL_A(t_C)
    try:
        solutions = [speciate(buffer, catalogue, t_C, m) for m in grid]
    except NoValue:
        solutions = []
    computed_I = solutions[0].ionic_strength if solutions else UNKNOWN_IONIC_STRENGTH
    I = entered_I or buffer.ionic_strength or computed_I

    doubly_charged = [-2 * debye_huckel(I=I + m, A=A, Ba=BATES_GUGGENHEIM_BA) for m in grid]
    usual_miss = _miss_of_straight_line(grid, doubly_charged, added)
    if not solutions:
        return usual_miss
    pwH = [solution.pH + debye_huckel(I=solution.ionic_strength, A=A, Ba=BATES_GUGGENHEIM_BA) for solution in solutions]
    return max(_miss_of_straight_line(grid, pwH, added), LEAST_SHARE * usual_miss)


def _miss_of_straight_line(grid: Array, pwH: Sequence[float], added: Sequence[float]) -> float:
    """Return how far the intercept of a straight line, fitted to a curve at the molalities `added`, misses the curve.

    `pwH` is the curve at the molalities of `grid`, which begins at zero. A polynomial gives it between those.
    """
    at_the_cells = np.polynomial.Polynomial.fit(grid, pwH, 5)(np.array(added))
    intercept = float(np.polyfit(added, at_the_cells, 1)[1])
    return abs(intercept - pwH[0])
