"""Uses the cells as a rough thermometer. A probe that has left the bath shows a steady temperature too: the room's."""

from collections.abc import Iterator, Sequence
from statistics import median

from harned.logs.scans import LoggedScan
from harned.notices import Notice
from procedures.plan import RunPlan
from procedures.scan import Scan
from procedures.state import RunState

LEAST_SLOPE_V_PER_K = 3e-4  # a cell whose emf depends less on the temperature tells too little
# Our own bounds for how well the catalogue carries an emf from the first step to another temperature.
DOUBT_K = 0.5
DOUBT_PER_K = 0.1


def warn_of_other_temperatures(scans: Sequence[LoggedScan], state: RunState, plan: RunPlan) -> Iterator[Notice]:
    """Yield a warning for each measured step whose cells have not moved as far from the first as the thermometer."""
    by_last_reading = {each.last_reading: each.scan for each in scans}
    last_scans = {number: by_last_reading[measured.last] for number, measured in state.measured.items()}
    if not last_scans:
        return
    first, *others = last_scans
    first_C = plan.steps[first].t_C
    for number in others:
        step = plan.steps[number]
        errors_K = []
        for cell in state.measured[number].cells:
            level_V = _level_V(plan, cell, last_scans[number], step.t_C)
            first_level_V = _level_V(plan, cell, last_scans[first], first_C)
            slope_V_per_K = _slope_V_per_K(plan, cell, step.t_C, first_C)
            if level_V is not None and first_level_V is not None and abs(slope_V_per_K) >= LEAST_SLOPE_V_PER_K:
                errors_K.append((level_V - first_level_V) / slope_V_per_K)
        if errors_K and abs(median(errors_K)) > DOUBT_K + DOUBT_PER_K * abs(step.t_C - first_C):
            yield Notice(
                "cells-at-other-temperature",
                "in {step}, the emfs are those of about {cells_C:.0f} °C, so the thermometer may have left the bath",
                action="if the thermometer was out of the bath, exclude that step",
                step=str(step),
                cells_C=step.t_C + median(errors_K),
            )


def _level_V(plan: RunPlan, cell: str, scan: Scan, t_C: float) -> float | None:
    """Return a cell's emf less the one that is expected of it, or None if either is not known."""
    emf_V = scan.emf_V.get(plan.cells[cell][0])
    expected_V = plan.expected_V(cell, t_C)
    return None if emf_V is None or expected_V is None else emf_V - expected_V


def _slope_V_per_K(plan: RunPlan, cell: str, one_C: float, other_C: float) -> float:
    """Return the slope of a cell's expected emf between two temperatures, or 0 if that is not known."""
    one_V = plan.expected_V(cell, one_C)
    other_V = plan.expected_V(cell, other_C)
    if one_V is None or other_V is None or one_C == other_C:
        return 0
    return (one_V - other_V) / (one_C - other_C)
