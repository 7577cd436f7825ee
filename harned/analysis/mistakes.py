"""A kind of mistake that a laboratory can make, described by what it does to the observations; and its blind spot."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from harned.analysis.observation import Observation
from harned.analysis.run import Run
from harned.analysis.settings import Settings
from harned.outputs import Output

MOST_REMEDIES = 3


@dataclass(frozen=True, kw_only=True)
class Mistake:
    """One kind of mistake. A measurement lists those that it can suffer, and their blind spots are searched for."""

    code: str
    words: str  # a sentence without its full stop
    unit: str
    gross_size: float  # at which the search begins: so large that a gate which can see the mistake does
    # The labels of the cells that it touches, at the place where it does the most harm. None, if it cannot be made.
    touches: Callable[[Sequence[Run]], set[str]]
    made: Callable[[Observation, float, Run], Observation]  # what such a cell of a run gives, at a size
    remedy: str  # what would show a smaller one, as a sentence
    only_sizes: tuple[float, ...] = ()  # of a mistake that comes in whole steps, as a wrong charge does. Each is tried
    in_settings: Callable[[Settings, float], Settings] = lambda settings, _: settings  # those of a run that it touches


class BlindSpot(Output):
    """The largest mistake of one kind that passes every gate, and how far it would move the result, in either sign.

    Both are null if no gate sees the mistake at any size. `U` is the result's with that mistake in it: a mistake in
    one cell or one solution widens U. Both are 0 for a mistake that comes in whole steps, and that is always seen.
    """

    code: str
    mistake: str
    largest_unseen: float | None
    unit: str
    shift: float | None
    U: float
    material: str
    quantity: str
    symbol: str = ""
    t_C: float
    gate: str | None  # the code of the gate that sees a larger one
    remedy: str

    @property
    def harm(self) -> float:
        """The shift over U. Above 1, the certificate could be wrong."""
        return math.inf if self.shift is None else self.shift / max(self.U, 1e-12)


def what_would_help_most(blind_spots: Sequence[BlindSpot]) -> list[str]:
    """Return the remedies of the most harmful blind spots, each once. One that U covers needs none."""
    harmful = sorted((spot for spot in blind_spots if spot.harm > 1), key=lambda spot: -round(min(spot.harm, 1e9), 1))
    return list(dict.fromkeys(spot.remedy for spot in harmful))[:MOST_REMEDIES]
