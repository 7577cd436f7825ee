"""Asks whether the points that are kept settle a disagreement with the points that are excluded.

An exclusion is one explanation of a disagreement: that the excluded things were at fault. A *rival* is another choice
of points that explains it as well. It takes some excluded points back, blames no more things, and its points agree.
"""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from statistics import median_low
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from harned.analysis.inputs import Array
from harned.analysis.observation import LEVELS_FOR_A_LINE, count_levels

RISK = 0.01  # that points which do agree are taken to disagree
SD_PER_MEDIAN = 1.483  # of the distances from the mean, in a normal distribution
GROSS_SDS = 60  # a point that is this many of the least standard deviations away says nothing about the usual scatter
SEARCH_EFFORT = 300  # divided by the number of points: through how many of them a rival is looked for
FEWEST_ANCHORS = 3


class Witness(NamedTuple):
    """One point of a line, or of a mean. `things` are what can be at fault with it, such as its cell and solution."""

    x: float
    y: float
    things: tuple[Hashable, ...]
    excluded: bool


class Unsettled(NamedTuple):
    """How far a rival would move the result of some cells at one temperature, as a change of all their emfs."""

    name: str  # the same at every temperature, so that the error follows the cells through the sweep
    cells: frozenset[str]  # their labels
    t_C: float
    shift_V: float


class _Fitted(NamedTuple):
    """A least-squares fit to some of the witnesses."""

    intercept: float
    residuals: Array  # of all the witnesses
    squares: float  # the sum over those that were fitted
    dof: int


def rival_shifts(witnesses: Sequence[Witness], *, is_line: bool, least_sd: float) -> list[float]:
    """Return how far each rival would move the intercept of a line, or the mean. Without a rival, the list is empty.

    Points agree if they scatter no more than the kept ones, or pass a χ² test. Its standard deviation is `least_sd`,
    or what the median distance of all the points gives if that is more. So picking the best of scattered points
    settles nothing.
    """
    panel = _Panel(witnesses, is_line=is_line)
    kept = [index for index, witness in enumerate(witnesses) if not witness.excluded]
    excluded = [index for index, witness in enumerate(witnesses) if witness.excluded]
    if not excluded or not panel.suffices(kept):
        return []
    as_kept = panel.fit(kept)
    distances = [abs(residual) for residual in as_kept.residuals if abs(residual) < GROSS_SDS * least_sd]
    sd = max(least_sd, SD_PER_MEDIAN * median_low(distances or [0]))
    kept_variance = as_kept.squares / max(as_kept.dof, 1)
    shifts = []
    for chosen in panel.other_choices(excluded):
        rival = panel.fit(chosen)
        if rival.dof == 0 or rival.squares <= max(sd**2 * chdtri(rival.dof, RISK), kept_variance * rival.dof):
            shifts.append(rival.intercept - as_kept.intercept)
    return shifts


class _Panel:
    """All the witnesses of one line or mean. A choice among them is a list of their indices."""

    def __init__(self, witnesses: Sequence[Witness], *, is_line: bool) -> None:
        self._witnesses = witnesses
        self._is_line = is_line
        self._design = np.array([[1, witness.x] if is_line else [1] for witness in witnesses], dtype=float)
        self._y = np.array([witness.y for witness in witnesses])
        self._sizes = Counter(thing for witness in witnesses for thing in witness.things)

    def suffices(self, chosen: Sequence[int]) -> bool:
        """Say whether these points give a value: a mean needs one, and a line three levels."""
        if self._is_line:
            return count_levels(self._witnesses[index].x for index in chosen) >= LEVELS_FOR_A_LINE
        return bool(chosen)

    def fit(self, chosen: Sequence[int]) -> _Fitted:
        """Fit the line or the mean to the chosen points."""
        rows = list(chosen)
        coefficients = np.linalg.lstsq(self._design[rows], self._y[rows])[0]
        residuals = self._y - self._design @ coefficients
        squares = float(residuals[rows] @ residuals[rows])
        return _Fitted(float(coefficients[0]), residuals, squares, dof=len(rows) - len(coefficients))

    def count_faults(self, left_out: Sequence[int]) -> int:
        """Count the faults that it takes to explain why these points are wrong.

        A thing whose points are all among them is one fault, and so is each point that no such thing explains.
        """
        among = Counter(thing for index in left_out for thing in self._witnesses[index].things)
        faults: set[Hashable] = set()
        for index in left_out:
            whole = [thing for thing in self._witnesses[index].things if among[thing] == self._sizes[thing]]
            faults.add(max(whole, key=lambda thing: self._sizes[thing], default=index))
        return len(faults)

    def other_choices(self, excluded: Sequence[int]) -> set[tuple[int, ...]]:
        """Return choices that take an excluded point back, give a value, and need no more faults than the exclusion."""
        most_faults = self.count_faults(excluded)
        choices = set()
        for order in self._orders_around(excluded):
            for size in range(1, len(order) + 1):
                if self.count_faults(order[size:]) <= most_faults:
                    choices.add(tuple(sorted(order[:size])))
        return {chosen for chosen in choices if self.suffices(chosen) and not set(excluded).isdisjoint(chosen)}

    def _orders_around(self, excluded: Sequence[int]) -> Iterator[list[int]]:
        """Yield all the points in order of their distance from each mean or line that an excluded point could be on."""
        for first in self._some_of(excluded):
            anchors = [[first]]
            if self._is_line:
                x = self._witnesses[first].x
                others = [index for index, other in enumerate(self._witnesses) if count_levels([x, other.x]) > 1]
                anchors = [[first, second] for second in self._some_of(others)]
            for through in anchors:
                yield np.argsort(abs(self.fit(through).residuals), kind="stable").tolist()

    def _some_of(self, indices: Sequence[int]) -> Sequence[int]:
        """Return the indices or, among very many points, an even sample of them."""
        most = max(FEWEST_ANCHORS, SEARCH_EFFORT // len(self._witnesses))
        return indices[:: 1 + len(indices) // (most + 1)]
