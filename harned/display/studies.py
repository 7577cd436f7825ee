"""Figures of the studies and of a comparison."""

import numpy as np
from matplotlib.figure import Figure

from harned.calculators.consensus import Consensus
from harned.calculators.studies import Homogeneity, Stability
from harned.display.figures import ACCENT, FAINT, FLAG, INK, about_a_mean, blank

SIZE_IN = (7, 4)


def homogeneity(study: Homogeneity) -> Figure:
    figure, bottles = blank(*SIZE_IN), study.bottles
    axes = figure.subplots()
    about_a_mean(
        axes, [b.bottle for b in bottles], [b.mean for b in bottles], [0] * len(bottles), (study.mean, 2 * study.u)
    )
    axes.plot(*zip(*((n, x) for n, each in enumerate(bottles) for x in each.values), strict=True), "x", color=FAINT)
    axes.set(xlabel="bottle", ylabel="value", title="Homogeneity: each result, each bottle's mean, and the mean ± 2 u")
    return figure


def stability(study: Stability) -> Figure:
    figure = blank(*SIZE_IN)
    axes = figure.subplots()
    months, shelf = [each.months for each in study.points], np.array([0, study.shelf_months])
    ends = np.array([0, max(*months, study.shelf_months)])
    reach = np.array([0, 2 * study.u])
    axes.fill_between(shelf, study.intercept - reach, study.intercept + reach, color=ACCENT, alpha=0.15, label="± 2 u")
    axes.plot(
        ends, study.intercept + study.slope * ends, color=FLAG if study.significant else ACCENT, label="fitted line"
    )
    axes.plot(months, [each.value for each in study.points], "o", markersize=4, color=INK)
    verdict = "significant" if study.significant else "not significant"
    axes.set(xlabel="months", ylabel="value", title=f"Stability: the slope is {verdict}")
    axes.legend()
    return figure


def equivalence(comparison: Consensus) -> Figure:
    figure, labs = blank(*SIZE_IN), sorted(comparison.equivalence, key=lambda each: each.d)
    axes = figure.subplots()
    names = [each.lab + "*" * (not each.included) for each in labs]
    about_a_mean(axes, names, [each.d for each in labs], [each.U for each in labs], (0, 2 * comparison.reference.u))
    axes.set(ylabel="d ± U (k = 2)", title="Degrees of equivalence; the band is the reference value's U")
    if not all(each.included for each in labs):
        axes.set_xlabel("* not in the reference value")
    return figure
