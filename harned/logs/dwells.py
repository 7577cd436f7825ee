"""Finds the steps of a log from its temperatures: the times for which the bath has stayed at one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harned.logs.scans import LoggedScan
from harned.logs.screening import Floats, Mask
from procedures.plan import RunPlan
from procedures.stability import MIN_SCANS

SETTLED_SCATTERS = 5  # a reading that is further from a dwell's level than so many median deviations is leaving it
LONGER_TIMES = 2  # a later dwell is taken for the equilibration only if it is so much longer than those before it


class Dwell(NamedTuple):
    """A stay of the bath at one temperature, whether it became stable or not."""

    first: int  # the index of its first scan
    last: int
    level_C: float
    nominal_C: float


def find_dwells(scans: Sequence[LoggedScan], plan: RunPlan) -> list[Dwell]:
    """Return the dwells of a log in their order. Two in a row at one nominal temperature are one.

    The temperatures of the plan's schedule only help to name them.
    """
    indices = np.array([index for index, each in enumerate(scans) if each.bath_C is not None], int)
    times_s = np.array([scans[index].scan.elapsed_s for index in indices])
    temperatures_C = np.array([scans[index].bath_C for index in indices], float)
    dwells: list[Dwell] = []
    for first, end in _quiet_stretches(times_s, temperatures_C, plan):
        later_half_C = temperatures_C[(first + end) // 2 : end]
        level_C = float(np.median(later_half_C))
        settled_K = max(plan.limits.stable_K, SETTLED_SCATTERS * float(np.median(abs(later_half_C - level_C))))
        last = first + int(np.flatnonzero(abs(temperatures_C[first:end] - level_C) <= settled_K)[-1])
        nominal_C = _nominal_C(level_C, plan, earlier_C=[dwell.nominal_C for dwell in dwells[:-1]])
        dwell = Dwell(int(indices[first]), int(indices[last]), level_C, nominal_C)
        # A bath may overshoot, or be set again by a little, before it settles.
        if dwells and _is_one_step(dwells[-1], dwell, plan):
            dwell = dwell._replace(first=dwells.pop().first)
        dwells.append(dwell)
    return dwells


def _is_one_step(earlier: Dwell, later: Dwell, plan: RunPlan) -> bool:
    """Tell whether a dwell was only on the way to the next one. One at a scheduled temperature never is."""
    if earlier.nominal_C == later.nominal_C:
        return True
    is_scheduled = any(step.t_C == earlier.nominal_C for step in plan.steps)
    return not is_scheduled and abs(earlier.level_C - later.level_C) <= plan.limits.equilibration_K


def _nominal_C(level_C: float, plan: RunPlan, earlier_C: Sequence[float]) -> float:
    """Return the temperature that a bath was meant to have: the schedule's, a whole degree, or else to 0.1 K.

    Where the bath comes back to an odd temperature, the visits get one name, so that closure can be checked.
    """
    scheduled_C = min((step.t_C for step in plan.steps), key=lambda t_C: abs(t_C - level_C))
    for nominal_C in (scheduled_C, round(level_C), *earlier_C, round(level_C, 1)):
        if abs(level_C - nominal_C) <= plan.limits.setpoint_K:
            return nominal_C + 0.0  # which is never -0.0
    return round(level_C, 2)


def _quiet_stretches(times_s: Floats, temperatures_C: Floats, plan: RunPlan) -> list[tuple[int, int]]:
    """Return the first index and the end of each stretch in which the bath goes nowhere.

    It stays in a narrow band for half the stability window, or swings about one level for a whole window.
    """
    limits = plan.limits
    window_s = plan.timing.window_s
    narrow_K = max(limits.setpoint_K / 2, limits.stable_K)
    joins_next = _quiet_steps(times_s, temperatures_C, span_s=window_s / 2, band_K=narrow_K, trend_K=narrow_K)
    swings = _quiet_steps(
        times_s, temperatures_C, span_s=window_s, band_K=2 * limits.equilibration_K, trend_K=narrow_K / 2
    )
    joins_next |= swings
    is_joined = np.concatenate([[False], joins_next, [False]])
    edges = np.flatnonzero(is_joined[1:] != is_joined[:-1])
    return [(first, last + 1) for first, last in edges.reshape(-1, 2).tolist()]


def _quiet_steps(times_s: Floats, temperatures_C: Floats, *, span_s: float, band_K: float, trend_K: float) -> Mask:
    """Say of each temperature but the last whether it lies in one quiet span with the next.

    In such a span all temperatures lie within `band_K`, and the means of its two halves within `trend_K`.
    """
    joins_next = np.zeros(max(len(times_s) - 1, 0), bool)
    starts = np.searchsorted(times_s, times_s - span_s, side="right") - 1
    values_C = temperatures_C.tolist()
    for last, start in enumerate(starts.tolist()):
        first = min(start, last - MIN_SCANS + 1)
        if first < 0:
            continue
        span_C = values_C[first : last + 1]
        half = len(span_C) // 2
        if max(span_C) - min(span_C) <= band_K and abs(sum(span_C[:half]) - sum(span_C[-half:])) <= trend_K * half:
            joins_next[first:last] = True
    return joins_next


def from_equilibration(dwells: Sequence[Dwell], scans: Sequence[LoggedScan], plan: RunPlan) -> Sequence[Dwell]:
    """Leave out the dwells before the equilibration, as of a bath that was not yet switched on.

    The equilibration is the first dwell, unless a much longer one follows before the schedule has moved on.
    """
    scheduled_C = {step.t_C for step in plan.steps}
    visited_C: set[float] = set()
    longest_s = 0.0
    chosen = 0
    for index, dwell in enumerate(dwells):
        visited_C |= {dwell.nominal_C} & scheduled_C
        if len(visited_C) > 1 or longest_s >= plan.timing.equilibration_s:
            break
        lasts_s = scans[dwell.last].scan.elapsed_s - scans[dwell.first].scan.elapsed_s
        if lasts_s > LONGER_TIMES * longest_s:
            chosen = index
        longest_s = max(longest_s, lasts_s)
    return dwells[chosen:]
