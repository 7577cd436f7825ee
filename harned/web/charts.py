"""Places the marks of a small chart against the date, for an SVG. The history has too many charts for matplotlib."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

# The edges of the plotting area, in the SVG's pixels. Its y runs downwards.
LEFT = 70
RIGHT = 470
TOP = 10
BOTTOM = 130


class Point(NamedTuple):
    """One value's dot and half the length of its bar of ± U, in pixels."""

    x: float
    y: float
    half_bar: float


class Level(NamedTuple):
    """A horizontal line with its label."""

    y: float
    label: str
    is_limit: bool


class Chart(NamedTuple):
    """All that a template needs to draw one chart."""

    points: list[Point]
    levels: list[Level]
    first_day: str
    last_day: str


def lay_out_chart(rows: Sequence[tuple[str, float, float]], limit: float = 0) -> Chart | None:
    """Return the chart of rows that are each an ISO date, a value and its U; or None for fewer than two rows.

    With a `limit`, lines are drawn at ± that and at zero. Without one, they are at the lowest and highest end of a bar.
    """
    if len(rows) < 2:
        return None
    day_numbers = [date.fromisoformat(day).toordinal() for day, _, _ in rows]
    earliest = min(day_numbers)
    lowest = min(value - U for _, value, U in rows)
    highest = max(value + U for _, value, U in rows)
    if limit:
        lowest = min(lowest, -limit)
        highest = max(highest, limit)
    pixels_per_unit = _scale(pixels=BOTTOM - TOP, span=highest - lowest)
    pixels_per_day = _scale(pixels=RIGHT - LEFT, span=max(day_numbers) - earliest)

    def y_of(value: float) -> float:
        """Return the y, in pixels, at which a value is drawn."""
        return round(BOTTOM - (value - lowest) * pixels_per_unit, 1)

    points = []
    for day_number, (_, value, U) in zip(day_numbers, rows, strict=True):
        x = round(LEFT + (day_number - earliest) * pixels_per_day, 1)
        points.append(Point(x=x, y=y_of(value), half_bar=round(U * pixels_per_unit, 1)))
    if limit:
        levels = [Level(y_of(value), f"{value:.2g}", is_limit=value != 0) for value in (-limit, 0, limit)]
    else:
        levels = [Level(y_of(value), f"{value:.5g}", is_limit=False) for value in (lowest, highest)]
    return Chart(points, levels, first_day=rows[0][0], last_day=rows[-1][0])


def _scale(*, pixels: int, span: float) -> float:
    """Return the pixels for each unit that fit a span into an axis. A span of nothing is taken as one unit."""
    return pixels / span if span else float(pixels)
