"""What each cell's visits to one temperature show, and which of its measurements they vouch for."""

from collections.abc import Iterator, Sequence

from harned.analysis.observation import Observation, grouped
from harned.analysis.results import Closure
from harned.analysis.run import Run


def closures(run: Run) -> Iterator[Closure]:
    by_cell = grouped([*run.observations, *run.replaced], lambda seen: seen.cell)
    for cell, spread_V in run.survey.cell_closures_V().items():
        visits = list(grouped(by_cell[cell], lambda seen: seen.t_nominal_C).values())
        drifts_V = [seen.drift_V for seen in max(visits, key=len)]
        yield Closure(
            cell=cell,
            spread_V=spread_V,
            visits=len(drifts_V),
            drift_V=max(drifts_V) - min(drifts_V),
            outside_C=_outside_C(visits),
        )


def _outside_C(visits: Sequence[Sequence[Observation]]) -> list[float] | None:
    """The temperatures that were measured before or after the longest unbroken chain of compared visits."""
    if any(seen.bubbled_h is None for same in visits for seen in same):
        return None
    hours = [[seen.bubbled_h or 0 for seen in same] for same in visits if len(same) > 1]
    chains: list[list[float]] = []
    for start_h, end_h in sorted((min(each), max(each)) for each in hours):
        if chains and start_h <= chains[-1][1]:
            chains[-1][1] = max(chains[-1][1], end_h)
        else:
            chains.append([start_h, end_h])
    start_h, end_h = max(chains, key=lambda chain: chain[1] - chain[0])
    counted = [seen for same in visits for seen in same if seen.visit > 0]
    return sorted({seen.t_nominal_C for seen in counted if not start_h <= (seen.bubbled_h or 0) <= end_h})
