"""Whether each channel shows its own cell's emf."""

from collections.abc import Mapping
from statistics import median

from procedures.plan import RunPlan


def find_swapped(
    plan: RunPlan, emf_V: Mapping[int, float], expected_V: Mapping[str, float | None], offset_V: float | None = None
) -> dict[int, list[str]]:
    """Return each channel that looks swapped, with the cells whose emf it shows in place of its own cell's.

    `emf_V` is by channel, and `expected_V` by cell. Fresh cells are all some way from their final emf, by about as
    much, so the offset that the channels have in common is taken off first. Without `offset_V`, that is their median.
    """
    cell_on = {}
    wanted_V = {}
    for cell, cell_V in expected_V.items():
        for channel in plan.cells[cell]:
            if cell_V and channel in emf_V:
                cell_on[channel] = cell
                wanted_V[channel] = cell_V
    if not wanted_V:
        return {}
    limit_V = plan.limits.expected_emf_V
    if offset_V is None:
        offset_V = median(emf_V[channel] - wanted_V[channel] for channel in wanted_V)
    wrong_channels = [channel for channel in wanted_V if abs(emf_V[channel] - offset_V - wanted_V[channel]) > limit_V]

    resembles = {}  # for each wrong channel, the wrong channels that ought to show what it shows
    for channel in wrong_channels:
        shown_V = emf_V[channel] - offset_V
        resembles[channel] = [other for other in wrong_channels if abs(shown_V - wanted_V[other]) <= limit_V]
    swapped_with = {}
    for channel, others in resembles.items():
        # In a swap, the channel whose emf this one shows is in turn showing somebody else's.
        cells = [cell_on[other] for other in others if resembles[other]]
        if cells:
            swapped_with[channel] = list(dict.fromkeys(cells))
    return swapped_with


def describe(cells: list[str]) -> str:
    """Say, of a channel or a cell, that it looks swapped with one of these cells."""
    names = " or ".join(cells)
    return f"looks swapped with cell {names}, whose emf it shows"
