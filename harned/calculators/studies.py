"""A material's homogeneity and stability, by the methods of ISO Guide 35."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean, linear_regression

from scipy.special import fdtrc, stdtrit

from harned.errors import InputError
from harned.outputs import Output

USUAL_BOTTLES = 10


class Bottle(Output):
    bottle: str
    mean: float
    values: list[float]


class Homogeneity(Output):
    """`u` is the larger of `s_bb` and `u_min`, which is what the repeatability `s_r` could hide."""

    mean: float
    ms_between: float
    ms_within: float
    p: float  # of so large a ratio of the two, if the bottles were alike
    s_bb: float
    s_r: float
    u_min: float
    u: float
    bottles: list[Bottle]
    warnings: list[str]


def homogeneity(values: Mapping[str, Sequence[float]], warnings: Sequence[str] = ()) -> Homogeneity:
    """One-way analysis of variance, of each bottle's results."""
    N, total = len(values), sum(map(len, values.values()))
    if N < 2:
        raise InputError("a homogeneity study needs at least two bottles, and this has one")
    if total == N:
        raise InputError("no bottle has a second result, so the repeatability is unknown; measure each twice or more")
    bottles = [Bottle(bottle=name, mean=fmean(found), values=list(found)) for name, found in values.items()]
    mean, nu = fmean(x for found in values.values() for x in found), total - N
    M_b = sum(len(each.values) * (each.mean - mean) ** 2 for each in bottles) / (N - 1)
    M_w = sum((x - each.mean) ** 2 for each in bottles for x in each.values) / nu
    n = (total - sum(len(found) ** 2 for found in values.values()) / total) / (N - 1)
    s_bb, u_min = math.sqrt(max(0, M_b - M_w) / n), math.sqrt(M_w / n) * (2 / nu) ** 0.25
    remarks = [f"{N} bottles are few: {USUAL_BOTTLES} or more are usual"] * (N < USUAL_BOTTLES)
    if alike := all(len(set(found)) == 1 for found in values.values()):
        remarks.append("each bottle's results are all the same, so the repeatability reads as zero; give more digits")
    return Homogeneity(
        mean=mean,
        ms_between=M_b,
        ms_within=M_w,
        p=float(s_bb < 1e-12) if alike else float(fdtrc(N - 1, nu, M_b / M_w)),
        s_bb=s_bb,
        s_r=math.sqrt(M_w),
        u_min=u_min,
        u=max(s_bb, u_min),
        bottles=bottles,
        warnings=[*warnings, *remarks],
    )


class Dated(Output):
    months: float
    value: float


class Stability(Output):
    """The slope is per month, and `significant` at 95 %. `u` is for the whole shelf life."""

    intercept: float
    slope: float
    u_slope: float
    significant: bool
    shelf_months: float
    u: float
    points: list[Dated]
    warnings: list[str]


def stability(points: Sequence[Dated], shelf_months: float, warnings: Sequence[str] = ()) -> Stability:
    if not 0 < shelf_months <= 600:
        raise InputError(f"the shelf life must be above 0 and at most 600 months, not {shelf_months:g}")
    x, y = [each.months for each in points], [each.value for each in points]
    if len(set(x)) < 3:
        raise InputError(f"a stability study needs results from at least three dates, and this has {len(set(x))}")
    (slope, intercept), dof, centre = linear_regression(x, y), len(x) - 2, fmean(x)
    s = math.sqrt(sum((each.value - intercept - slope * each.months) ** 2 for each in points) / dof)
    u_slope = s / math.sqrt(sum((months - centre) ** 2 for months in x))
    significant, remarks = abs(slope) > max(stdtrit(dof, 0.975) * u_slope, 1e-14), []
    if significant:
        remarks.append(
            f"the value drifts, by {slope * shelf_months:+.2g} over the shelf life. That is not corrected, but"
            " included in u as a rectangular distribution; a shorter shelf life may be the better remedy"
        )
    if shelf_months > 2 * (watched := max(x) - min(x)):
        remarks.append(f"the shelf life is more than twice the {watched:.3g} months that were studied")
    return Stability(
        intercept=intercept,
        slope=slope,
        u_slope=u_slope,
        significant=significant,
        shelf_months=shelf_months,
        u=math.hypot(u_slope, significant * slope / math.sqrt(3)) * shelf_months,
        points=list(points),
        warnings=[*warnings, *remarks],
    )
