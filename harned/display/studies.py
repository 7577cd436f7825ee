"""Draws the figures of the studies and of a comparison."""

import numpy as np
from matplotlib.figure import Figure

from harned.calculators.consensus import Consensus
from harned.calculators.studies import Homogeneity, Stability
from harned.display.figures import ACCENT, FAINT, FLAG, INK, about_a_mean, blank

SIZE_IN = (7, 4)


def draw_homogeneity(study: Homogeneity) -> Figure:
    """Draw each result and each bottle's mean, over a band of the study's mean ± 2 u."""
    figure = blank(*SIZE_IN)
    axes = figure.subplots()
    names = [bottle.bottle for bottle in study.bottles]
    means = [bottle.mean for bottle in study.bottles]
    no_error_bars = [0] * len(means)
    about_a_mean(axes, names, means, no_error_bars, (study.mean, 2 * study.u))
    positions = []
    results = []
    for position, bottle in enumerate(study.bottles):
        positions += [position] * len(bottle.values)
        results += bottle.values
    axes.plot(positions, results, "x", color=FAINT)
    axes.set(xlabel="bottle", ylabel="value", title="Homogeneity: each result, each bottle's mean, and the mean ± 2 u")
    return figure


def draw_stability(study: Stability) -> Figure:
    """Draw the results against time with their line, and a wedge that widens to ± 2 u at the end of the shelf life."""
    figure = blank(*SIZE_IN)
    axes = figure.subplots()
    months = [point.months for point in study.points]
    values = [point.value for point in study.points]
    wedge_months = np.array([0, study.shelf_months])
    half_widths = np.array([0, 2 * study.u])
    lower_edge = study.intercept - half_widths
    upper_edge = study.intercept + half_widths
    axes.fill_between(wedge_months, lower_edge, upper_edge, color=ACCENT, alpha=0.15, label="± 2 u")
    line_months = np.array([0, max(*months, study.shelf_months)])
    line_colour = FLAG if study.significant else ACCENT
    axes.plot(line_months, study.intercept + study.slope * line_months, color=line_colour, label="fitted line")
    axes.plot(months, values, "o", markersize=4, color=INK)
    verdict = "significant" if study.significant else "not significant"
    axes.set(xlabel="months", ylabel="value", title=f"Stability: the slope is {verdict}")
    axes.legend()
    return figure


def draw_equivalence(comparison: Consensus) -> Figure:
    """Draw the laboratories' degrees of equivalence in rising order, over a band of the reference value's U.

    A laboratory that is not in the reference value is marked with a star.
    """
    figure = blank(*SIZE_IN)
    axes = figure.subplots()
    degrees = sorted(comparison.equivalence, key=lambda degree: degree.d)
    names = [degree.lab if degree.included else f"{degree.lab}*" for degree in degrees]
    differences = [degree.d for degree in degrees]
    error_bars = [degree.U for degree in degrees]
    about_a_mean(axes, names, differences, error_bars, (0, 2 * comparison.reference.u))
    axes.set(ylabel="d ± U (k = 2)", title="Degrees of equivalence; the band is the reference value's U")
    if not all(degree.included for degree in degrees):
        axes.set_xlabel("* not in the reference value")
    return figure
