"""Evaluates a material's homogeneity and stability, by the methods of ISO Guide 35."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from statistics import fmean, linear_regression
from typing import NamedTuple

from scipy.special import fdtrc, stdtrit

from harned.errors import InputError
from harned.notices import Notice
from harned.outputs import Output, OutputWithWarnings

USUAL_BOTTLES = 10
LONGEST_SHELF_MONTHS = 600
LEAST_DATES = 3
UPPER_TAIL = 0.975  # of a two-sided test at 95 %
ROUNDING_SD = 1e-12  # a smaller standard deviation is only the rounding of floats
ROUNDING_SLOPE = 1e-14  # and so is a smaller slope
FEWEST_DIGITS = 3  # that a value is taken to have, because its last zeros are not known
MOST_DIGITS = 12  # beyond these, a float's digits are not the user's
STEP_OF_ZEROS = 0.001  # the last digit of a pH meter, for differences that are all 0
SAME_LENGTH = 1.05  # a shelf life that is no more than this times the study is not extrapolated


class Bottle(Output):
    """Gives one bottle's results, and their mean."""

    bottle: str
    mean: float
    values: list[float]


class Homogeneity(OutputWithWarnings):
    """Gives the outcome of a homogeneity study.

    `u` is the largest of `s_bb`, the standard deviation between bottles; `u_min`, which is what the repeatability
    `s_r` could hide; and `u_rounding`, which is what the values' last digit could hide.
    """

    mean: float
    ms_between: float
    ms_within: float
    p: float  # of so large a ratio of the two, if the bottles were alike
    s_bb: float
    s_r: float
    u_min: float
    u_rounding: float
    u: float
    dof: int  # one less than the bottles
    bottles: list[Bottle]
    warnings: list[Notice]


def homogeneity(values: Mapping[str, Sequence[float]], warnings: Sequence[Notice] = ()) -> Homogeneity:
    """Find how much the bottles differ, by a one-way analysis of variance of each bottle's results (ISO Guide 35).

        s_bb² = (MS(between) − MS(within)) / n, or 0 if that is negative
        u_min = √(MS(within)/n) × (2/ν)^¼
        u_rounding = step of the last digit / √12

    MS is a mean square, ν the degrees of freedom within bottles, and n the effective number of results in a bottle.
    """
    counts = [len(results) for results in values.values()]
    _refuse_too_few_results(counts)
    total = sum(counts)
    dof_between = len(values) - 1
    dof_within = total - len(values)
    bottles = [Bottle(bottle=name, mean=fmean(results), values=list(results)) for name, results in values.items()]
    mean = fmean(result for results in values.values() for result in results)
    ms_between = sum(len(bottle.values) * (bottle.mean - mean) ** 2 for bottle in bottles) / dof_between
    ms_within = sum((result - bottle.mean) ** 2 for bottle in bottles for result in bottle.values) / dof_within
    effective_count = (total - sum(count**2 for count in counts) / total) / dof_between
    s_bb = math.sqrt(max(0, ms_between - ms_within) / effective_count)
    u_min = math.sqrt(ms_within / effective_count) * (2 / dof_within) ** 0.25
    u_rounding = _step_of_last_digit([result for results in values.values() for result in results]) / math.sqrt(12)
    repeats_are_identical = all(len(set(results)) == 1 for results in values.values())
    if repeats_are_identical:  # there is no F ratio then, and any difference between the bottles is certain
        p = 1.0 if s_bb < ROUNDING_SD else 0.0
    else:
        p = float(fdtrc(dof_between, dof_within, ms_between / ms_within))
    return Homogeneity(
        mean=mean,
        ms_between=ms_between,
        ms_within=ms_within,
        p=p,
        s_bb=s_bb,
        s_r=math.sqrt(ms_within),
        u_min=u_min,
        u_rounding=u_rounding,
        u=max(s_bb, u_min, u_rounding),
        dof=dof_between,
        bottles=bottles,
        warnings=[*warnings, *_homogeneity_warnings(len(bottles), repeats_are_identical=repeats_are_identical)],
    )


def _step_of_last_digit(values: Sequence[float]) -> float:
    """Return the step to which some values were rounded, such as 0.001 for 6.865 and 6.87."""
    largest = max(abs(value) for value in values)
    if not largest:
        return STEP_OF_ZEROS
    last_places = [Decimal(f"{value:.{MOST_DIGITS}g}").normalize().as_tuple().exponent for value in values if value]
    last_place = min(int(place) for place in last_places)
    if len(set(values)) == 1:  # 7.000 is read as 7, and no other value shows that it had more digits
        last_place = min(last_place, math.floor(math.log10(largest)) + 1 - FEWEST_DIGITS)
    return 10.0**last_place


def _refuse_too_few_results(counts: Sequence[int]) -> None:
    """Refuse a homogeneity study of one bottle, or without a repeat. `counts` has each bottle's number of results."""
    if len(counts) < 2:
        raise InputError(Notice("too-few-bottles", "a homogeneity study needs at least two bottles, and this has one"))
    if sum(counts) == len(counts):
        raise InputError(
            Notice(
                "no-repeated-result",
                "no bottle has a second result, so the repeatability is unknown",
                action="measure each bottle twice or more",
            )
        )


def _homogeneity_warnings(bottles: int, *, repeats_are_identical: bool) -> list[Notice]:
    """Warn of fewer bottles than is usual, and of results that are too coarse to show the repeatability."""
    warnings = []
    if bottles < USUAL_BOTTLES:
        warnings.append(
            Notice(
                "few-bottles",
                "{bottles} bottles are few: {usual} or more are usual",
                bottles=bottles,
                usual=USUAL_BOTTLES,
            )
        )
    if repeats_are_identical:
        warnings.append(
            Notice(
                "repeats-identical",
                "each bottle's results are all the same, so the repeatability reads as zero",
                action="give more digits",
            )
        )
    return warnings


class Dated(Output):
    """Gives one result of a stability study, and its age in months."""

    months: float
    value: float


class Stability(OutputWithWarnings):
    """Gives the outcome of a stability study.

    The slope is per month, and `significant` at 95 %. `u` is for the whole shelf life, and is never less than
    `u_rounding`, which is what the values' last digit could hide in that time.
    """

    intercept: float
    slope: float
    u_slope: float
    significant: bool
    shelf_months: float
    studied_months: float
    u_rounding: float
    u: float
    dof: int  # two less than the results
    points: list[Dated]
    warnings: list[Notice]


class _Trend(NamedTuple):
    """Holds the straight line of a study's values against their months."""

    intercept: float
    slope: float
    u_slope: float
    is_significant: bool


def stability(points: Sequence[Dated], shelf_months: float, warnings: Sequence[Notice] = ()) -> Stability:
    """Fit a line to the results against time, and return the uncertainty for the whole shelf life (ISO Guide 35).

        u = shelf life × √(u²(slope) + slope²/3)

    The slope is not corrected, but included as a rectangular distribution, whether it is significant or not: a short
    study cannot prove even a plain drift. Two rounded values can hide a change whose u is their last digit's step/√6.
    """
    if not 0 < shelf_months <= LONGEST_SHELF_MONTHS:
        raise InputError(
            Notice(
                "out-of-range",
                "the shelf life must be above 0 and at most {longest} months, not {shelf_months:g}",
                longest=LONGEST_SHELF_MONTHS,
                shelf_months=shelf_months,
            )
        )
    trend = _fit_trend(points)
    studied_months = max(point.months for point in points) - min(point.months for point in points)
    u_trend = math.hypot(trend.u_slope, trend.slope / math.sqrt(3)) * shelf_months
    hidden_change = _step_of_last_digit([point.value for point in points]) / math.sqrt(6)
    u_rounding = hidden_change * shelf_months / studied_months
    return Stability(
        intercept=trend.intercept,
        slope=trend.slope,
        u_slope=trend.u_slope,
        significant=trend.is_significant,
        shelf_months=shelf_months,
        studied_months=studied_months,
        u_rounding=u_rounding,
        u=max(u_trend, u_rounding),
        dof=len(points) - 2,
        points=list(points),
        warnings=[
            *warnings,
            *_stability_warnings(points, trend, shelf_months),
            *warn_of_extrapolation(studied_months, shelf_months=shelf_months),
        ],
    )


def _fit_trend(points: Sequence[Dated]) -> _Trend:
    """Fit value = intercept + slope × months, and test the slope with Student's t at 95 %. Refuse too few dates.

    u(slope) = s / √Σ(months − their mean)², where s is the residual standard deviation.
    """
    months = [point.months for point in points]
    dates = len(set(months))
    if dates < LEAST_DATES:
        raise InputError(
            Notice(
                "too-few-dates",
                "a stability study needs results from at least three dates, and this has {dates}",
                dates=dates,
            )
        )
    slope, intercept = linear_regression(months, [point.value for point in points])
    dof = len(points) - 2
    residual_sd = math.sqrt(sum((point.value - intercept - slope * point.months) ** 2 for point in points) / dof)
    mean_months = fmean(months)
    u_slope = residual_sd / math.sqrt(sum((point.months - mean_months) ** 2 for point in points))
    is_significant = abs(slope) > max(stdtrit(dof, UPPER_TAIL) * u_slope, ROUNDING_SLOPE)
    return _Trend(intercept=intercept, slope=slope, u_slope=u_slope, is_significant=is_significant)


def _stability_warnings(points: Sequence[Dated], trend: _Trend, shelf_months: float) -> list[Notice]:
    """Warn of a significant drift, and of results that are too coarse to show any."""
    warnings = []
    if trend.is_significant:
        warnings.append(
            Notice(
                "material-drifts",
                "the value drifts, by {drift:+.2g} over the shelf life. That is not corrected, but"
                " included in u as a rectangular distribution",
                action="a shorter shelf life may be the better remedy",
                drift=trend.slope * shelf_months,
            )
        )
    if len({point.value for point in points}) == 1:
        warnings.append(
            Notice(
                "values-identical",
                "the results are all the same, so u is what their rounding could hide",
                action="give more digits",
            )
        )
    return warnings


def warn_of_extrapolation(studied_months: float, *, shelf_months: float) -> list[Notice]:
    """Return a warning if the values are to hold for longer than the stability study has lasted."""
    if shelf_months <= SAME_LENGTH * studied_months:
        return []
    warning = Notice(
        "shelf-life-beyond-study",
        "the shelf life is {longer} the {studied_months:.3g} months that were studied, so the term is extrapolated",
        longer="more than twice" if shelf_months > 2 * studied_months else "longer than",
        studied_months=studied_months,
    )
    return [warning]
