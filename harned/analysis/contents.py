"""Tells which cells hold the same solution, and which solutions were made from the same stock of HCl."""

from collections.abc import Hashable

from harned.analysis.observation import Observation
from harned.analysis.settings import Settings
from harned.analysis.weighings import plain_name, rows_behind


def solution_of(observation: Observation, settings: Settings) -> Hashable:
    """Return a key that cells share if they hold one solution.

    Cells of one run that name no solution are taken to hold the same one, if nothing that is known of them differs.
    """
    if observation.solution:
        return plain_name(observation.solution)
    weighed_as = settings.filled_from.get(observation.cell, "")
    return (observation.run, observation.bottle, weighed_as, plain_name(observation.stock), *observation.molalities)


def hcl_stock_of(observation: Observation, settings: Settings) -> str:
    """Return the name of the stock that an HCl cell was filled from, as it was typed, or "" if none is named."""
    for weighing in rows_behind([settings.filled_from.get(observation.cell, "")], settings.weighings):
        if weighing.is_stock and weighing.stock:
            return weighing.stock
    return observation.stock
