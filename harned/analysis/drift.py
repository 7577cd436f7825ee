"""Takes a drifting cell's emf back to the start of bubbling: hydrogen strips carbonate of its CO₂."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import linear_regression

from harned.analysis.observation import Observation, grouped
from harned.analysis.settings import Settings
from harned.analysis.survey import Survey, decade_V


def back_to_start_of_bubbling(
    observations: Sequence[Observation], settings: Settings
) -> tuple[list[Observation], list[str]]:
    """pwH is taken to move at a constant rate, found from the cell's visits to one temperature."""
    drifting = [
        seen for seen in observations if seen.visit > 0 and settings.method.drifts(settings.catalogue, seen.buffer)
    ]
    survey, rates_per_h, warnings = Survey(drifting, settings), {}, []
    for cell, found in grouped(drifting, lambda seen: seen.cell).items():
        visits = max(grouped(found, lambda seen: seen.t_nominal_C).values(), key=len)
        hours = [seen.bubbled_h or 0 for seen in visits]
        if len(set(hours)) < 2 or any(seen.bubbled_h is None for seen in found):
            warnings.append(
                f"{found[0].buffer} is not extrapolated to the start of bubbling:"
                " that needs bubbled_h, and two visits to one temperature"
            )
        else:
            rates_per_h[cell] = linear_regression(hours, [survey.nominal_pwH(seen) for seen in visits]).slope
    corrected = []
    for seen in observations:
        drift_V = rates_per_h.get(seen.cell, 0) * (seen.bubbled_h or 0) * decade_V(seen.t_C)
        corrected.append(replace(seen, emf_V=seen.emf_V - drift_V, drift_V=drift_V) if drift_V else seen)
    return corrected, warnings
