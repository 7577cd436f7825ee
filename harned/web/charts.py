"""Where the marks of a small chart against the date go. The history has too many for matplotlib."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

LEFT, RIGHT, TOP, BOTTOM = 70, 470, 10, 130


class Chart(NamedTuple):
    points: list[tuple[float, float, float]]  # x, y and half the bar
    levels: list[tuple[float, str]]
    days: tuple[str, str]
    limited: bool


def chart(rows: Sequence[tuple[str, float, float]], limit: float = 0) -> Chart | None:
    """Each row is a day, a value and its U. With a limit, the levels are that and zero."""
    if len(rows) < 2:
        return None
    days = [date.fromisoformat(day).toordinal() for day, *_ in rows]
    ends = [value + sign * U for _, value, U in rows for sign in (-1, 1)] + ([-limit, limit] if limit else [])
    low, high = min(ends), max(ends)
    per_unit, per_day = (BOTTOM - TOP) / (high - low or 1), (RIGHT - LEFT) / (max(days) - min(days) or 1)
    points = [
        (
            round(LEFT + (day - min(days)) * per_day, 1),
            round(BOTTOM - (value - low) * per_unit, 1),
            round(U * per_unit, 1),
        )
        for day, (_, value, U) in zip(days, rows, strict=True)
    ]
    levels = [-limit, 0, limit] if limit else [low, high]
    marks = [(round(BOTTOM - (level - low) * per_unit, 1), f"{level:.{2 if limit else 5}g}") for level in levels]
    return Chart(points, marks, (rows[0][0], rows[-1][0]), bool(limit))
