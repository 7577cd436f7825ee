"""Says how a value is carried along one axis, such as the date or the temperature, and how far."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from harned.analysis.inputs import value, variance
from harned.chemistry.equations import Number

NOISE_IN_U = 2  # a change of up to so many standard uncertainties may be chance


class Position(NamedTuple):
    """Says where a place lies among the known ones."""

    weights: dict[float, float]  # by known place: one or two, which add up to 1
    distance: float  # negative before the first known place


def locate(place: float, known: Iterable[float]) -> Position:
    """Interpolate linearly between the two known places a and b that enclose x. Beyond them all, hold the nearest.

    Between them the distance is (x − a)(b − x)/(b − a), which is nearly that to the nearer one when x is close to it.
    """
    places = set(known)
    below = max((other for other in places if other <= place), default=None)
    above = min((other for other in places if other >= place), default=None)
    if below is None or above is None or below == above:
        nearest = min(places, key=lambda other: abs(other - place))
        return Position({nearest: 1.0}, distance=place - nearest)
    share = (place - below) / (above - below)
    return Position({below: 1 - share, above: share}, distance=share * (above - place))


def rate_shown(levels: Mapping[float, Number], *, u_each: float, least_span: float) -> float:
    """Return how fast some uncertain levels, which go by place, have changed: their range over the places' span.

    Two places that lie close together would turn noise into a huge rate. So as much of the range as may be chance is
    spread over `least_span` at least. `u_each` is the noise of each level that its own uncertainty does not include.
    """
    span = max(levels) - min(levels)
    if not span:
        return 0.0
    change = max(levels.values(), key=value) - min(levels.values(), key=value)
    noise = NOISE_IN_U * (variance(change) + 2 * u_each**2) ** 0.5
    by_chance = min(value(change), noise)
    return by_chance / max(span, least_span) + (value(change) - by_chance) / span


def misses_of_neighbours(levels: Mapping[float, float]) -> list[float]:
    """Return how far each level, but the first and the last, lies from the straight line between its neighbours."""
    misses = []
    for place in sorted(levels)[1:-1]:
        weights = locate(place, levels.keys() - {place}).weights
        misses.append(levels[place] - sum(weight * levels[other] for other, weight in weights.items()))
    return misses
