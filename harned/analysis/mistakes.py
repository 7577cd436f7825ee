"""A kind of mistake that a laboratory can make, described by what it does to the observations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from harned.analysis.observation import Observation
from harned.analysis.run import Run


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
