"""Takes a drifting cell's emf back to the start of bubbling, because hydrogen strips carbonate of its CO₂.

The drift may take two courses: its rate is constant, or it follows the CO₂'s pressure. Each course is fitted to every
cell's visits to one temperature, and counts as far as it fits. What the visits leave open is in the budget.

A visit whose number is not positive was replaced. It is corrected like the others, but is not fitted.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

import numpy as np

from harned.analysis.observation import Observation, grouped
from harned.analysis.settings import Settings
from harned.analysis.survey import Survey, decade_V
from harned.notices import Notice

# A course is the slope of ln(rate) against temperature. Relative to the rate at 25 °C, that of the CO₂'s pressure
# gives 0.38, 1, 1.6, 2.7 and 3.9 at 0, 25, 37, 50 and 60 °C.
CONSTANT_COURSE_PER_K = 0
CO2_COURSE_PER_K = 0.039
REFERENCE_C = 25
RAMP_SHARE = 0.25  # of the time between two visits, what counts as spent at the earlier temperature
MISFIT_FLOOR_PH = 5e-5  # a smaller misfit tells nothing
UNMEASURED_PH_PER_H = 1e-4  # a standard uncertainty: an assumed size, at 25 °C

Cell = Sequence[Observation]  # all the observations of one cell


class Drift(NamedTuple):
    """Says how far an observation's pwH has moved since the start of bubbling, with the standard uncertainty."""

    pH: float
    u_pH: float


class Course(NamedTuple):
    """Holds the drifts that one assumed course gives, and how badly that course fits the visits."""

    drifts: dict[Observation, Drift]
    misfit_pH: float


class DriftLine(NamedTuple):
    """Holds the straight line of one cell's pwH against its hours of exposure."""

    rate_pH_per_h: float
    span_h: float  # √Σ(h − mean h)², so that the rate's uncertainty is the noise over this
    misfit_pH: float  # the residual standard deviation


class Extrapolated(NamedTuple):
    """Holds observations whose drift has been taken out, and the warnings about that."""

    observations: list[Observation]
    warnings: list[Notice]


def extrapolate_to_start_of_bubbling(observations: Sequence[Observation], settings: Settings) -> Extrapolated:
    """Return all the observations in their order, with the drift taken out of the emfs of the buffers that drift."""
    drifting = [
        observation
        for observation in observations
        # The drift is judged by pwH, which a cell without chloride does not have.
        if observation.m_Cl and settings.method.drifts(settings.catalogue, observation.buffer)
    ]
    survey = Survey([observation for observation in drifting if observation.visit > 0], settings)
    drifts: dict[Observation, Drift] = {}
    warnings: list[Notice] = []
    for buffer, buffer_observations in grouped(drifting, lambda observation: observation.buffer).items():
        cells = grouped(buffer_observations, lambda observation: observation.cell).values()
        timed = [cell for cell in cells if _is_timed(cell)]
        revisited = [cell for cell in timed if _is_revisited(cell)]
        untimed = [cell for cell in cells if not _is_timed(cell)]
        warnings += _shortfalls(buffer, untimed=untimed, timed=len(timed), revisited=len(revisited))
        if revisited:
            constant = _fit_course(timed=timed, revisited=revisited, survey=survey, per_K=CONSTANT_COURSE_PER_K)
            with_co2 = _fit_course(timed=timed, revisited=revisited, survey=survey, per_K=CO2_COURSE_PER_K)
            of_timed = _blend(constant, with_co2)
        else:
            of_timed = _unmeasured_drifts(timed)
        drifts |= of_timed | _borrowed_drifts(untimed, of_timed)
    corrected = [_take_out(observation, drifts.get(observation)) for observation in observations]
    return Extrapolated(corrected, warnings)


def _is_timed(cell: Cell) -> bool:
    """Say whether each of a cell's observations has its hours since the start of bubbling."""
    return all(observation.bubbled_h is not None for observation in cell)


def _is_revisited(cell: Cell) -> bool:
    """Say whether a cell was at its most visited temperature at two different times, which gives a rate of drift."""
    return len({visit.bubbled_h for visit in _visits_to_fit(cell)}) > 1


def _visits_to_fit(cell: Cell) -> list[Observation]:
    """Return a cell's visits to the temperature that it visited most often, without those that were replaced."""
    counted = [observation for observation in cell if observation.visit > 0]
    by_temperature = grouped(counted, lambda observation: observation.t_nominal_C)
    return max(by_temperature.values(), key=len, default=[])


def _shortfalls(buffer: str, *, untimed: Sequence[Cell], timed: int, revisited: int) -> Iterator[Notice]:
    """Yield the warnings for a buffer whose cells do not all give their own rate of drift.

    Besides the `untimed` cells, so many are `timed` from the start of bubbling, and so many of those `revisited` a
    temperature.
    """
    if not timed:
        yield Notice(
            "drift-not-extrapolated",
            "{buffer} is not extrapolated to the start of bubbling:"
            " that needs bubbled_h, and two visits to one temperature",
            buffer=buffer,
        )
        return
    if not revisited:
        yield Notice(
            "drift-not-extrapolated",
            "{buffer} is not extrapolated to the start of bubbling:"
            " that needs bubbled_h, and two visits to one temperature."
            " The budget allows {u_pH_per_h} an hour, which is an assumption",
            buffer=buffer,
            u_pH_per_h=UNMEASURED_PH_PER_H,
        )
    elif revisited < timed:
        yield Notice(
            "drift-rate-borrowed",
            "{buffer}: cells without a second visit are given the others' mean rate of drift",
            buffer=buffer,
        )
    if untimed:
        yield Notice(
            "drift-time-borrowed",
            "{buffer}: bubbled_h is missing in rows of cell {cells}, which are taken to have drifted as the other cells"
            " did. Those rows are not extrapolated at a temperature or a visit that no other cell has",
            action="fill in bubbled_h in every row",
            buffer=buffer,
            cells=[cell[0].cell for cell in untimed],
        )


def _borrowed_drifts(untimed: Sequence[Cell], of_others: Mapping[Observation, Drift]) -> dict[Observation, Drift]:
    """Return, for cells without hours of bubbling, the mean drift of the others in the same visit to a temperature.

    Its uncertainty is half of it, or the others' own if that is more. A line through corrected and uncorrected cells
    would be tilted.
    """
    by_visit = grouped(of_others, lambda other: (other.t_nominal_C, other.visit))
    drifts = {}
    for cell in untimed:
        for observation in cell:
            if others := by_visit.get((observation.t_nominal_C, observation.visit)):
                mean_pH = fmean(of_others[other].pH for other in others)
                u_pH = fmean(of_others[other].u_pH for other in others)
                drifts[observation] = Drift(pH=mean_pH, u_pH=max(u_pH, abs(mean_pH) / 2))
    return drifts


def _unmeasured_drifts(cells: Sequence[Cell]) -> dict[Observation, Drift]:
    """Return a drift of zero for cells that give no rate, with an assumed uncertainty for each hour of exposure."""
    exposures_h = _exposures_h(cells, CO2_COURSE_PER_K)
    return {observation: Drift(pH=0.0, u_pH=UNMEASURED_PH_PER_H * hours) for observation, hours in exposures_h.items()}


def _exposures_h(cells: Sequence[Cell], per_K: float) -> dict[Observation, float]:
    """Return each observation's exposure: the hours at 25 °C that would have stripped its cell of as much CO₂.

    An hour at the temperature t counts exp(per_K (t − 25)) times. Until its first visit, a cell stood at the
    temperature of that visit. Of the time between two visits, RAMP_SHARE is spent at the earlier temperature.
    """

    def relative_rate(visit: Observation) -> float:
        """Return the rate of stripping at a visit's temperature, over that at 25 °C."""
        return math.exp(per_K * (visit.t_nominal_C - REFERENCE_C))

    exposures_h = {}
    for cell in cells:
        bubbled_h = {visit: visit.bubbled_h or 0 for visit in cell}
        visits = sorted(cell, key=lambda visit: bubbled_h[visit])
        first = visits[0]
        exposures_h[first] = relative_rate(first) * bubbled_h[first]
        for earlier, later in pairwise(visits):
            hours = bubbled_h[later] - bubbled_h[earlier]
            mean_rate = RAMP_SHARE * relative_rate(earlier) + (1 - RAMP_SHARE) * relative_rate(later)
            exposures_h[later] = exposures_h[earlier] + hours * mean_rate
    return exposures_h


def _fit_line(visits: Sequence[Observation], exposures_h: Mapping[Observation, float], survey: Survey) -> DriftLine:
    """Fit a straight line to a cell's pwH against its exposure, over its visits to one temperature.

    With both measured from their means, the least-squares rate is Σ(h × pwH) / Σh².
    """
    hours, pwH = np.array([(exposures_h[visit], survey.nominal_pwH(visit)) for visit in visits]).T
    hours = hours - hours.mean()
    pwH = pwH - pwH.mean()
    rate_pH_per_h = float(hours @ pwH / (hours @ hours))
    dof = max(len(visits) - 2, 1)
    return DriftLine(
        rate_pH_per_h=rate_pH_per_h,
        span_h=math.sqrt(hours @ hours),
        misfit_pH=float(np.linalg.norm(pwH - rate_pH_per_h * hours)) / math.sqrt(dof),
    )


def _fit_course(*, timed: Sequence[Cell], revisited: Sequence[Cell], survey: Survey, per_K: float) -> Course:
    """Return the drift of each observation of the `timed` cells, if the rate follows exp(per_K (t − 25)).

    drift = rate × exposure. Each `revisited` cell has its own rate, whose uncertainty is the noise over the span of its
    visits. Any other cell is given the mean rate, with half of that as its uncertainty.
    """
    exposures_h = _exposures_h(timed, per_K)
    lines = {cell[0].cell: _fit_line(_visits_to_fit(cell), exposures_h, survey) for cell in revisited}
    misfit_pH = math.sqrt(fmean(line.misfit_pH**2 for line in lines.values()))
    mean_rate_pH_per_h = fmean(line.rate_pH_per_h for line in lines.values())
    # Visits that lie close together, long after the start, magnify whatever disturbs all the cells at once.
    scan_noise_pH = fmean(observation.sd_emf_V / decade_V(observation.t_C) for observation in exposures_h)
    noise_pH = max(misfit_pH, scan_noise_pH)
    drifts = {}
    for observation, hours in exposures_h.items():
        if observation.cell in lines:
            line = lines[observation.cell]
            drifts[observation] = Drift(pH=line.rate_pH_per_h * hours, u_pH=noise_pH / line.span_h * hours)
        else:
            drifts[observation] = Drift(pH=mean_rate_pH_per_h * hours, u_pH=abs(mean_rate_pH_per_h) / 2 * hours)
    return Course(drifts, misfit_pH=math.hypot(misfit_pH, MISFIT_FLOOR_PH))


def _blend(first: Course, second: Course) -> dict[Observation, Drift]:
    """Return the weighted mean of the drifts of two courses, each weighted by its inverse squared misfit.

    If the first has the weight w, and the two differ by a gap, their spread is |gap| √(w (1 − w)). The uncertainty
    combines that spread with the uncertainty of the course that fits better.
    """
    weight = second.misfit_pH**2 / (first.misfit_pH**2 + second.misfit_pH**2)
    better = first if weight > 0.5 else second
    drifts = {}
    for observation, drift in first.drifts.items():
        gap_pH = second.drifts[observation].pH - drift.pH
        spread_pH = gap_pH * math.sqrt(weight * (1 - weight))
        drifts[observation] = Drift(
            pH=drift.pH + (1 - weight) * gap_pH,
            u_pH=math.hypot(spread_pH, better.drifts[observation].u_pH),
        )
    return drifts


def _take_out(observation: Observation, drift: Drift | None) -> Observation:
    """Return an observation with its drift, if it has one, subtracted from its emf and noted in volts."""
    if drift is None:
        return observation
    k_V = decade_V(observation.t_C)
    drift_V = drift.pH * k_V
    return replace(observation, emf_V=observation.emf_V - drift_V, drift_V=drift_V, u_drift_V=drift.u_pH * k_V)
