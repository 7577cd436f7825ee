"""How far a straight chloride line misses its limit. Up to 0.02 mol/kg that is part of the agreed procedure."""

from collections.abc import Sequence

import numpy as np

from harned.chemistry.catalogue import Buffer, Catalogue
from harned.chemistry.constants import USUAL_A
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import BATES_GUGGENHEIM_BA, debye_huckel
from harned.chemistry.speciation import speciate

UNKNOWN_IONIC_STRENGTH = 0.05
LEAST_SHARE = 0.05  # of a doubly charged base's curvature: borax has next to none, but for what the model lacks


def curvature_pH(buffer: Buffer, catalogue: Catalogue, t_C: float, added: Sequence[float], I: float | None) -> float:
    """By speciation or else as for a doubly charged base. It serves as an uncertainty, never as a correction."""
    grid, A = np.linspace(0, 1, 9) ** 2 * max(added), USUAL_A(t_C)

    def miss(pwH: Sequence[float]) -> float:
        at_the_cells = np.polynomial.Polynomial.fit(grid, pwH, 5)(np.array(added))
        return abs(float(np.polyfit(added, at_the_cells, 1)[1]) - pwH[0])

    try:
        found = [speciate(buffer, catalogue, t_C, m) for m in grid]
    except NoValue:
        found = []
    I = I or buffer.ionic_strength or (found[0].ionic_strength if found else UNKNOWN_IONIC_STRENGTH)
    usual = miss([-2 * debye_huckel(I + m, A, BATES_GUGGENHEIM_BA) for m in grid])
    if not found:
        return usual
    own = miss([each.pH + debye_huckel(each.ionic_strength, A, BATES_GUGGENHEIM_BA) for each in found])
    return max(own, LEAST_SHARE * usual)
