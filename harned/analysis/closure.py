"""Compares each cell's visits to one temperature: which temperatures that vouches for, and what it adds to a budget."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from harned.analysis.fit import weighted_sum
from harned.analysis.inputs import Inputs
from harned.analysis.lines import Line
from harned.analysis.observation import Observation, grouped
from harned.analysis.results import Closure
from harned.analysis.run import Run
from harned.chemistry.equations import Number

HALF_WAVES = (1, 2)  # across the sweep: one is like a steady drift, and two are like a lag that changes its sign


class Period(NamedTuple):
    """Spans some hours, which are counted from the start of bubbling."""

    start_h: float
    end_h: float


def closure_error(inputs: Inputs, run: Run, *, buffer: str, t_C: float, closure_pH: float) -> Number:
    """Return the error in pH, at one temperature, of a buffer's cells that moved by `closure_pH` between visits.

    The closure is the half-width of a rectangular distribution, and so gives the same u at every temperature. But
    cells that drift, or lag the bath, are not off by the same amount all through the sweep. So the variance is divided
    equally between a constant and some waves, each of an unknown phase, which reach dpH/dT, ΔH and ΔCp.
    """
    if not closure_pH:
        return 0.0
    lowest_C, highest_C = run.survey.range_C(buffer)
    loads = [1.0]
    if highest_C > lowest_C:
        place_in_sweep = (t_C - lowest_C) / (highest_C - lowest_C)
        for half_waves in HALF_WAVES:
            angle = math.pi * half_waves * place_in_sweep
            loads += [math.cos(angle), math.sin(angle)]
    u_pH = closure_pH / math.sqrt(3) / math.hypot(*loads)
    errors = [inputs.error(Line.CLOSURE, f"closure {part} {buffer}", u_pH) for part in range(len(loads))]
    return weighted_sum(loads, errors)


def cell_closures(run: Run) -> Iterator[Closure]:
    """Yield the closure of each cell that visited a temperature more than once. Replaced visits count too.

    The closure is the cell's largest difference between visits. With it go the number of visits to its most visited
    temperature, and the drift that had been taken out between those.
    """
    by_cell = grouped([*run.observations, *run.replaced], lambda observation: observation.cell)
    for cell, spread_V in (run.survey.cell_closures_V() | _closures_without_chloride_V(run)).items():
        by_temperature = grouped(by_cell[cell], lambda observation: observation.t_nominal_C)
        most_visits = max(by_temperature.values(), key=len)
        drifts_V = [visit.drift_V for visit in most_visits]
        yield Closure(
            cell=cell,
            spread_V=spread_V,
            visits=len(most_visits),
            drift_V=max(drifts_V) - min(drifts_V),
            outside_C=_temperatures_outside_closure_C(by_cell[cell]),
        )


def _closures_without_chloride_V(run: Run) -> dict[str, float]:
    """Return the largest difference between visits of each revisited cell that has no pwH, and so is judged by emf."""
    without_chloride = [visit for visit in (*run.observations, *run.replaced) if not visit.m_Cl]
    closures_V: dict[str, float] = {}
    for (cell, _), visits in grouped(without_chloride, lambda visit: (visit.cell, visit.t_nominal_C)).items():
        if len(visits) > 1:
            emfs_V = [visit.emf_V for visit in visits]
            closures_V[cell] = max(closures_V.get(cell, 0), max(emfs_V) - min(emfs_V))
    return closures_V


def _temperatures_outside_closure_C(observations: Sequence[Observation]) -> list[float] | None:
    """Return the temperatures that one cell measured before or after its longest unbroken chain of compared visits.

    Visits to one temperature vouch for the time between them. Replaced visits, whose numbers are not positive, vouch
    too, but are not listed. Return None if the time of any observation is unknown.
    """
    if any(observation.bubbled_h is None for observation in observations):
        return None
    periods = []
    for visits in grouped(observations, lambda observation: observation.t_nominal_C).values():
        if len(visits) > 1:
            hours = [visit.bubbled_h or 0 for visit in visits]
            periods.append(Period(start_h=min(hours), end_h=max(hours)))
    longest = max(_join_overlapping(periods), key=lambda chain: chain.end_h - chain.start_h)
    outside_C = set()
    for observation in observations:
        is_vouched_for = longest.start_h <= (observation.bubbled_h or 0) <= longest.end_h
        if observation.visit > 0 and not is_vouched_for:
            outside_C.add(observation.t_nominal_C)
    return sorted(outside_C)


def _join_overlapping(periods: Sequence[Period]) -> list[Period]:
    """Join the periods that overlap or touch into unbroken chains, and return those in order of time."""
    chains: list[Period] = []
    for period in sorted(periods):
        if chains and period.start_h <= chains[-1].end_h:
            chains[-1] = Period(start_h=chains[-1].start_h, end_h=max(chains[-1].end_h, period.end_h))
        else:
            chains.append(period)
    return chains
