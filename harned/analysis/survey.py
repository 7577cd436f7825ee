"""A first look at the observations, with plain numbers: temperature coefficients and closure."""

import math
from collections.abc import Sequence
from statistics import fmean

import numpy as np

from harned.analysis.observation import Observation, grouped
from harned.analysis.settings import Settings
from harned.chemistry.catalogue import HCL
from harned.chemistry.constants import BATES_BOWER_E0_V, SI
from harned.chemistry.equations import acidity_function, pressure_correction_V

ACTIVITY_PER_K = 0.0002  # what γ adds to dpH/dT in dpwH/dT, for ionic strengths up to 0.1
HCL_PER_K = 0.00017


def decade_V(t_C: float) -> float:
    return SI.decade_V_per_K * (t_C + SI.ice_point_K)


def rough_pwH(seen: Observation) -> float:
    """At the measured temperature, with the published E°: good for differences only."""
    E_V = seen.emf_V + (pressure_correction_V(seen.t_C, seen.p_Pa, seen.depth_mm) if seen.p_Pa else 0)
    t_C = seen.t_nominal_C
    E0_V = BATES_BOWER_E0_V(t_C) + BATES_BOWER_E0_V.slope(t_C) * (seen.t_C - t_C)
    return float(acidity_function(E_V, E0_V, decade_V(seen.t_C), math.log10(seen.m_Cl)))


class Survey:
    def __init__(
        self, observations: Sequence[Observation], settings: Settings, replaced: Sequence[Observation] = ()
    ) -> None:
        self._settings = settings
        self._by_buffer = grouped(observations, lambda seen: seen.buffer)
        self._curves = {name: _temperature_curve(seen) for name, seen in self._by_buffer.items()}
        self._visits = grouped([*observations, *replaced], lambda seen: seen.buffer)
        self._slopes: dict[tuple[str, float], float | None] = {}

    def slope(self, buffer: str, t_C: float) -> float | None:
        """dpwH/dT: from the cells themselves if they span three temperatures, else from the catalogue."""
        if (buffer, t_C) not in self._slopes:
            self._slopes[buffer, t_C] = self._slope(buffer, t_C)
        return self._slopes[buffer, t_C]

    def _slope(self, buffer: str, t_C: float) -> float | None:
        curve = self._curves[buffer]
        if curve is None or curve.degree() < 2:
            if buffer == HCL:
                return HCL_PER_K
            source = self._settings.catalogue.get(buffer).typical_source(t_C)
            if source and len(source.t_C) > 1:
                low_C, high_C = max(t_C - 2.5, source.t_C[0]), min(t_C + 2.5, source.t_C[-1])
                return (source.at(high_C) - source.at(low_C)) / (high_C - low_C) + ACTIVITY_PER_K
        return None if curve is None else float(curve.deriv()((t_C - 25) / 25)) / 25

    def nominal_pwH(self, seen: Observation) -> float:
        return rough_pwH(seen) - (self.slope(seen.buffer, seen.t_nominal_C) or 0) * (seen.t_C - seen.t_nominal_C)

    def _revisited(self, buffer: str) -> dict[tuple[str, float], dict[int, float]]:
        cells = grouped(self._visits.get(buffer, []), lambda seen: (seen.cell, seen.t_nominal_C))
        return {
            key: {seen.visit: self.nominal_pwH(seen) for seen in visits}
            for key, visits in cells.items()
            if len(visits) > 1
        }

    def cell_closures_V(self) -> dict[str, float]:
        """Each cell's largest difference between visits to one temperature."""
        closures: dict[str, float] = {}
        for buffer in self._by_buffer:
            for (cell, t_C), pwH in self._revisited(buffer).items():
                spread_V = (max(pwH.values()) - min(pwH.values())) * decade_V(t_C)
                closures[cell] = max(closures.get(cell, 0), spread_V)
        return closures

    def _shifts(self, buffer: str) -> dict[tuple[float, int], float]:
        shifts = [
            ((t_C, visit), each - fmean(pwH.values()))
            for (_, t_C), pwH in self._revisited(buffer).items()
            for visit, each in pwH.items()
        ]
        return {key: fmean(shift for _, shift in found) for key, found in grouped(shifts, lambda s: s[0]).items()}

    def closure_pH(self, buffer: str, e0_measured: bool) -> float:
        """How far the buffer's cells moved together between visits, less what the HCl cells did."""
        hcl = self._shifts(HCL) if e0_measured else {}
        shifts = [(key[0], shift - hcl.get(key, 0)) for key, shift in self._shifts(buffer).items()]
        return max((max(found)[1] - min(found)[1] for found in grouped(shifts, lambda s: s[0]).values()), default=0)


def _temperature_curve(observations: Sequence[Observation]) -> np.polynomial.Polynomial | None:
    """pwH against (t − 25)/25, with a constant of its own for each cell."""
    cells = grouped(observations, lambda seen: seen.cell).values()
    degree = min(4, max(len({seen.t_nominal_C for seen in cell}) for cell in cells) - 1)
    if degree < 1:
        return None
    blocks = []
    for cell in cells:
        rows = np.array([[rough_pwH(s), *(((s.t_C - 25) / 25) ** n for n in range(1, degree + 1))] for s in cell])
        blocks.append(rows - rows.mean(axis=0))
    table = np.vstack(blocks)
    return np.polynomial.Polynomial([0, *np.linalg.lstsq(table[:, 1:], table[:, 0])[0]])
