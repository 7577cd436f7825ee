"""Whether each channel shows its own cell's emf."""

from collections.abc import Mapping
from statistics import median

from procedures.plan import Plan


def swapped(plan: Plan, emf_V: Mapping[int, float], expected_V: Mapping[str, float | None]) -> dict[int, list[str]]:
    """Channels that do not show their cell's emf, and the other such cells whose emf they do show.

    Fresh cells are all some way from their final emf, by about as much, so what they have in common is taken off.
    """
    limit_V = plan.limits.expected_emf_V
    own = {n: (cell, E_V) for cell, E_V in expected_V.items() if E_V for n in plan.cells[cell] if n in emf_V}
    if not own:
        return {}
    common_V = median(emf_V[n] - E_V for n, (_, E_V) in own.items())
    shown_V = {n: emf_V[n] - common_V for n, (_, E_V) in own.items() if abs(emf_V[n] - common_V - E_V) > limit_V}
    like = {n: [other for other in shown_V if abs(E_V - own[other][1]) <= limit_V] for n, E_V in shown_V.items()}
    # In a swap, whoever's emf this channel shows is in turn showing somebody else's.
    found = {n: list(dict.fromkeys(own[other][0] for other in others if like[other])) for n, others in like.items()}
    return {n: cells for n, cells in found.items() if cells}


def describe(cells: list[str]) -> str:
    return f"looks swapped with cell {' or '.join(cells)}, whose emf it shows"
