"""Takes a drifting cell's emf back to the start of bubbling: hydrogen strips carbonate of its CO₂.

The rate is constant, or follows the CO₂'s pressure. Each course is fitted to every cell's visits to one temperature,
and counts as far as it fits. What the visits leave open is in the budget.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

import numpy as np

from harned.analysis.observation import Observation, grouped
from harned.analysis.settings import Settings
from harned.analysis.survey import Survey, decade_V

# Of the rate's logarithm. The second gives 0.38, 1, 1.6, 2.7 and 3.9 at 0, 25, 37, 50 and 60 °C.
COURSES_PER_K = (0, 0.039)
RAMP_SHARE = 0.25  # of the time between two visits, what counts as spent at the earlier temperature
MISFIT_FLOOR_PH = 5e-5  # a smaller misfit tells nothing
UNMEASURED_PH_PER_H = 1e-4  # a standard uncertainty: an assumed size, at 25 °C


class Course(NamedTuple):
    drift_pH: dict[Observation, float]
    u_pH: dict[Observation, float]
    misfit_pH: float


def back_to_start_of_bubbling(
    observations: Sequence[Observation], settings: Settings
) -> tuple[list[Observation], list[str]]:
    drifting = [seen for seen in observations if settings.method.drifts(settings.catalogue, seen.buffer)]
    survey, warnings = Survey([seen for seen in drifting if seen.visit > 0], settings), []
    corrected: dict[Observation, tuple[float, float]] = {}  # the drift and its u, in pH
    for buffer, rows in grouped(drifting, lambda seen: seen.buffer).items():
        cells = grouped(rows, lambda seen: seen.cell).values()
        timed = [cell for cell in cells if all(seen.bubbled_h is not None for seen in cell)]
        untimed = len(timed) < len(cells)
        fitted = [cell for cell in timed if len({seen.bubbled_h for seen in _most_visited(cell)}) > 1]
        if untimed or not fitted:
            warnings.append(
                f"{buffer} is not extrapolated to the start of bubbling:"
                " that needs bubbled_h, and two visits to one temperature"
                + f". The budget allows {UNMEASURED_PH_PER_H} an hour, which is an assumption"
                * (not untimed)
            )
        elif len(fitted) < len(timed):
            warnings.append(f"{buffer}: cells without a second visit are given the others' mean rate of drift")
        if not fitted:
            exposures_h = {seen: h for cell in timed for seen, h in _exposure_h(cell, COURSES_PER_K[1]).items()}
            corrected |= {seen: (0.0, UNMEASURED_PH_PER_H * h) for seen, h in exposures_h.items()}
            continue
        one, other = (_course(timed, fitted, survey, per_K) for per_K in COURSES_PER_K)
        share = other.misfit_pH**2 / (one.misfit_pH**2 + other.misfit_pH**2)
        for seen, drift_pH in one.drift_pH.items():
            gap_pH = other.drift_pH[seen] - drift_pH
            u_pH = math.hypot(gap_pH * math.sqrt(share * (1 - share)), (one if share > 0.5 else other).u_pH[seen])
            corrected[seen] = drift_pH + (1 - share) * gap_pH, u_pH
    return [_less(seen, *corrected[seen]) if seen in corrected else seen for seen in observations], warnings


def _less(seen: Observation, drift_pH: float, u_pH: float) -> Observation:
    k_V = decade_V(seen.t_C)
    return replace(seen, emf_V=seen.emf_V - drift_pH * k_V, drift_V=drift_pH * k_V, u_drift_V=u_pH * k_V)


def _most_visited(cell: Sequence[Observation]) -> list[Observation]:
    return max(grouped((s for s in cell if s.visit > 0), lambda seen: seen.t_nominal_C).values(), key=len, default=[])


def _exposure_h(cell: Sequence[Observation], per_K: float) -> dict[Observation, float]:
    """The hours at 25 °C that would strip it as much. Until its first visit it stood at that temperature."""

    def rate(seen: Observation) -> float:
        return math.exp(per_K * (seen.t_nominal_C - 25))

    first, *_ = visits = sorted(cell, key=lambda seen: seen.bubbled_h or 0)
    found = {first: rate(first) * (first.bubbled_h or 0)}
    for before, seen in pairwise(visits):
        hours = (seen.bubbled_h or 0) - (before.bubbled_h or 0)
        found[seen] = found[before] + hours * (RAMP_SHARE * rate(before) + (1 - RAMP_SHARE) * rate(seen))
    return found


def _course(
    cells: Sequence[Sequence[Observation]], fitted: Sequence[Sequence[Observation]], survey: Survey, per_K: float
) -> Course:
    hours = {seen: h for cell in cells for seen, h in _exposure_h(cell, per_K).items()}
    rates, spans_h, misfits_pH = {}, {}, []
    for visits in map(_most_visited, fitted):
        x, y = np.array([(hours[seen], survey.nominal_pwH(seen)) for seen in visits]).T
        x, y, cell = x - x.mean(), y - y.mean(), visits[0].cell
        rates[cell], spans_h[cell] = float(x @ y / (x @ x)), math.sqrt(x @ x)
        misfits_pH.append(float(np.linalg.norm(y - rates[cell] * x)) / math.sqrt(max(len(x) - 2, 1)))
    misfit_pH, usual = math.sqrt(fmean(each**2 for each in misfits_pH)), fmean(rates.values())
    # Visits that lie close together, long after the start, magnify whatever disturbs all the cells at once.
    noise_pH = max(misfit_pH, fmean(seen.sd_emf_V / decade_V(seen.t_C) for seen in hours))
    u_rates = {cell: noise_pH / span_h for cell, span_h in spans_h.items()}
    return Course(
        {seen: rates.get(seen.cell, usual) * h for seen, h in hours.items()},
        {seen: u_rates.get(seen.cell, abs(usual) / 2) * h for seen, h in hours.items()},
        math.hypot(misfit_pH, MISFIT_FLOOR_PH),
    )
