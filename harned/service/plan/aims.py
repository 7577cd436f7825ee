"""Finds the molalities that an earlier run aimed at. Its cells are stored with those that were weighed."""

from typing import Any

from harned.config.campaign import Cell
from harned.config.fillings import HIGHEST_RATIO_TO_AIM, LOWEST_RATIO_TO_AIM
from harned.measurements import MOLALITIES
from harned.record.campaign import Stored
from procedures.events import Amend

MOST_DIGITS = 6
USUAL_MISS_REL = 0.005  # by which a weighed molality is taken to miss an aim that is not known


def aims_of_cell(stored: Stored, cell: Cell) -> dict[str, float]:
    """Return the molalities, by key, that a weighed cell of a run was meant to have.

    The record has them if they were typed, except in a run of release 1.1.0 or before. The name that a weighing sheet
    gave the solution has them too. Failing both, they are the weighed ones, rounded.
    """
    weighed = {key: molality for key in MOLALITIES if (molality := getattr(cell, key))}
    rounded = {key: _round_number_near(molality) for key, molality in weighed.items()}
    recorded = _recorded_aims(stored).get(cell.solution or "", {})
    return rounded | _aims_in_name(cell, list(weighed)) | recorded


def _recorded_aims(stored: Stored) -> dict[str, dict[str, float]]:
    """Return the latest aims that a run's record has for each solution."""
    aims: Any = stored.run.aims or {}
    for event in stored.events:
        if isinstance(event, Amend):
            aims = aims | event.config.get("aims", {})
    return dict(aims)


def _aims_in_name(cell: Cell, keys: list[str]) -> dict[str, float]:
    """Return the aims in the name of a cell's solution, if a weighing sheet made that name, as in "HCl 0.01"."""
    words = (cell.solution or "").removeprefix(f"{cell.buffer} ").split()
    try:
        aims = {key: float(word) for key, word in zip(keys, words, strict=True)}
    except ValueError:
        return {}
    for key, aim in aims.items():
        if not LOWEST_RATIO_TO_AIM * aim < getattr(cell, key) < HIGHEST_RATIO_TO_AIM * aim:
            return {}
    return aims


def _round_number_near(molality: float) -> float:
    """Return the number with the fewest digits, but at least two, that a weighing could have missed by so little."""
    candidates = (float(f"{molality:.{digits}g}") for digits in range(2, MOST_DIGITS))
    return next(candidate for candidate in candidates if abs(candidate / molality - 1) <= USUAL_MISS_REL)
