"""Settles which nominal temperature, and which visit to it, a row of an emf table belongs to."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from harned.analysis.observation import Observation, grouped
from harned.notices import Notice
from harned.tables.contents import Table, TableRow

SAME_TEMPERATURE_K = 0.1
NEAR_TEMPERATURE_K = 0.3
ROUNDING_K = 1e-9  # so that 25.1 is not within 0.1 K of 25 by an accident of floating point


class ObservationRow(NamedTuple):
    """An observation, with the number of the sheet's row that it comes from."""

    number: int
    observation: Observation


def nominal_temperatures(measured_C: Sequence[float]) -> dict[float, float]:
    """Return the nominal temperature of each measured one, in °C.

    Temperatures that lie together share one. It is a whole degree if their mean is within 0.1 K of that, and
    otherwise their mean, rounded to 0.01 K.
    """
    nominal_C: dict[float, float] = {}
    for group_C in _group_close_temperatures(measured_C):
        mean_C = fmean(group_C)
        is_whole_degree = abs(mean_C - round(mean_C)) < SAME_TEMPERATURE_K - ROUNDING_K
        nominal_C |= dict.fromkeys(group_C, float(round(mean_C)) if is_whole_degree else round(mean_C, 2))
    return nominal_C


def _group_close_temperatures(measured_C: Sequence[float]) -> list[list[float]]:
    """Sort the distinct temperatures into groups that span less than 0.2 K and have no gap of 0.1 K."""
    groups_C: list[list[float]] = []
    for t_C in sorted(set(measured_C)):
        if (
            groups_C
            and t_C - groups_C[-1][0] < 2 * SAME_TEMPERATURE_K - ROUNDING_K
            and t_C - groups_C[-1][-1] < SAME_TEMPERATURE_K - ROUNDING_K
        ):
            groups_C[-1].append(t_C)
        else:
            groups_C.append([t_C])
    return groups_C


def number_visits_by_time(rows: Sequence[ObservationRow]) -> list[ObservationRow]:
    """Return the rows, with each cell's visits to a temperature numbered in the order of their hours of bubbling.

    Rows that give different hours are thus no duplicates. The visits stay as they are if one of them lacks its hours,
    or has a later number already.
    """
    observations = [row.observation for row in rows]
    renumbered = {}
    for visits in grouped(observations, lambda observation: (observation.label, observation.t_nominal_C)).values():
        if any(observation.bubbled_h is None or observation.visit != 1 for observation in visits):
            continue
        times_h = sorted({observation.bubbled_h or 0 for observation in visits})
        numbers = {time_h: number for number, time_h in enumerate(times_h, start=1)}
        for observation in visits:
            renumbered[observation] = replace(observation, visit=numbers[observation.bubbled_h or 0])
    return [ObservationRow(number, renumbered.get(observation, observation)) for number, observation in rows]


def refuse_near_temperatures(table: Table, rows: Sequence[TableRow]) -> None:
    """Refuse two nominal temperatures of one cell that are so near that they may be two visits to one."""
    for cell_rows in grouped(rows, lambda row: (row.values.get("run"), row.values["cell"])).values():
        ascending = sorted((row.values["t_nominal_C"], row.number) for row in cell_rows)
        for (low_C, _), (high_C, number) in pairwise(ascending):
            if not 0 < high_C - low_C < NEAR_TEMPERATURE_K:
                continue
            if "t_C" in table.keys:
                remedy = "say so in columns visit and t_nominal_C. If not, give t_nominal_C all the same"
            else:
                remedy = f"head both columns {low_C:g}. If not, use the long layout with a column t_nominal_C"
            notice = Notice(
                "near-temperatures",
                "is {high_C:g} °C a second visit to {low_C:g} °C? Then {remedy}",
                field="t_C",
                high_C=high_C,
                low_C=low_C,
                remedy=remedy,
            )
            raise table.refuse(number, notice)
