"""Finds readings that were logged with too few digits. Rounded readings stand still, and so they look stable."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from harned.config.campaign import Campaign
from harned.config.lookup import setting_named
from harned.logs.screening import as_converted
from harned.notices import Notice, off_paper
from harned.tables.logs.series import GOOD, Log, Series
from procedures.plan import RunPlan

# Values that are further apart than this are the levels of a run, and say nothing of their digits.
LARGEST_DIGIT = {"voltmeter": 1e-3, "thermometer": 1, "bath": 1, "gauge": 1000}
OFF_GRID = 0.05  # of a digit: the steps of ohms are not quite equal in kelvin
CONVERSION = 1.001  # a digit that was converted from another unit may seem a little larger than it is


class _Rounding(NamedTuple):
    """The last digit of one quantity, and what it is held against."""

    title: str
    digit: float
    limit: float  # a larger digit cannot show that the method's limit was kept
    key: str  # of the uncertainty that has to cover the rounding
    unit: str  # in which it is printed
    per_unit: float = 1


def warn_of_few_digits(log: Log, campaign: Campaign, plan: RunPlan, uncertainty: dict[str, float]) -> Iterator[Notice]:
    """Yield a notice for each quantity whose last digit is beyond a limit, and for each whose u does not cover it."""
    reference = campaign.bench.reference
    digit_V = max(grid_of(series, plan) for series in log.channels.values())
    digit_K = grid_of(log.instruments[reference], plan)
    roundings = [
        _Rounding("emf", digit_V, plan.limits.stable_V, "electrode_bias_V", "µV", per_unit=1e6),
        _Rounding("temperature", digit_K, plan.limits.setpoint_K, f"{reference}_K", "K"),
    ]
    if "gauge" in log.instruments:
        roundings.append(_Rounding("pressure", grid_of(log.instruments["gauge"], plan), math.inf, "pressure_Pa", "Pa"))
    for rounding in roundings:
        digit = f"{rounding.digit * rounding.per_unit:.4g} {rounding.unit}"
        if rounding.digit > CONVERSION * rounding.limit:
            yield Notice(
                "log-too-coarse",
                "the {title} is logged in steps of {digit}, which cannot show that it stayed within {limit:g} {unit}",
                action="{advice}",
                advice=off_paper("a spreadsheet saves only the digits that it shows, so look for the original file"),
                title=rounding.title,
                digit=digit,
                limit=rounding.limit * rounding.per_unit,
                unit=rounding.unit,
            )
        u_rounding = rounding.digit / math.sqrt(12)
        if u_rounding > uncertainty[rounding.key]:
            yield Notice(
                "log-rounded",
                "the {title} is rounded to {digit}, which adds a standard uncertainty of {u:.3g} {unit}. U covers that"
                " only if {term} includes it",
                title=rounding.title,
                digit=digit,
                u=u_rounding * rounding.per_unit,
                unit=rounding.unit,
                term=setting_named(f"uncertainty.{rounding.key}"),
            )


def grid_of(series: Series, plan: RunPlan) -> float:
    """Return the step of which all differences between a series' good values are multiples, or 0 if none shows."""
    is_good = series.flag == GOOD
    steps = np.diff(np.unique(as_converted(series, plan)[is_good]))
    steps = steps[steps <= 10 * LARGEST_DIGIT[series.instrument]]
    if not len(steps) or steps.min() > CONVERSION * LARGEST_DIGIT[series.instrument]:
        return 0
    multiples = steps / steps.min()
    near = multiples[multiples < 1 / OFF_GRID]
    return float(steps.min()) if (abs(near - np.round(near)) <= OFF_GRID * np.sqrt(near)).all() else 0
