"""Figures of the results, which the terminal's files, the page and the PDF share."""

import io
import threading
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from harned.analysis.values import FitPoint, FittedCurve, StraightLine, Value
from harned.display.glyphs import FAMILIES, legible
from harned.measurements import MEASUREMENTS, quantity_type
from harned.measurements.sweeps import Sweep

INK = "#1b3a5c"
ACCENT = "#c06a00"
FLAG = "#c1121f"
FAINT = "#8a94a0"
STYLE: Any = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "text.parse_math": False,  # users' names are not formulas
    "legend.frameon": False,
    "svg.hashsalt": "harned",
}
SIZE_IN = (5.5, 4.2)
LONGEST_LABEL = 24
LONGEST_UPRIGHT_LABELS = 75  # characters along an axis; more are slanted
MOST_LABELS = 45
_ONE_AT_A_TIME = threading.Lock()  # matplotlib's style is global, and the web page has threads


def blank(width_in: float, height_in: float) -> Figure:
    """Return an empty figure of this size in inches."""
    return Figure((width_in, height_in), layout="constrained")


def _with_residuals(size_in: tuple[float, float]) -> tuple[Figure, Axes, Axes]:
    """Return a figure, its large upper axes for values, and its small lower axes for residuals about zero."""
    figure = blank(*size_in)
    top, bottom = figure.subplots(2, 1, sharex=True, height_ratios=[5, 2])
    bottom.axhline(0, color=FAINT, linewidth=0.8)
    bottom.set_ylabel("residual × 1000")
    bottom.margins(y=0.2)
    return figure, top, bottom


def _colours(points: Sequence[FitPoint]) -> list[str]:
    """Return each point's colour, which flags an outlier."""
    return [FLAG if point.outlier else INK for point in points]


def extrapolation(value: Value, *, size_in: tuple[float, float] = SIZE_IN, named: bool = True) -> Figure:
    """Draw the straight lines that a value comes from, its cells and their residuals. `named` labels the outliers."""
    labels = MEASUREMENTS[value.measurement].FIT
    assert labels  # the value has fits
    scale = labels.x_axis_scale
    figure, top, bottom = _with_residuals(size_in)
    for number, line in enumerate(value.fits):
        _draw_line(top, line, x_scale=scale, in_legend=number == 0)
        _draw_residuals(bottom, line.points, x_scale=scale, named=named)
    result = value.value
    label = f"{quantity_type(value).symbol} ± U"
    top.errorbar(
        value.fits[0].x0 * scale, result.value, result.U, fmt="D", markersize=4, color=ACCENT, capsize=3, label=label
    )
    top.set_ylabel(labels.y)
    bottom.set_xlabel(labels.x_axis)
    if not labels.levels:  # the cells are only numbered
        bottom.locator_params(axis="x", integer=True)
    if value.fits[0].assumption:  # its entries would cover the points
        figure.legend(loc="outside lower center", ncols=4, columnspacing=0.6, handlelength=1.2, handletextpad=0.3)
    else:
        top.legend()
    return figure


def _draw_line(axes: Axes, line: StraightLine, *, x_scale: float, in_legend: bool) -> None:
    """Draw one fitted line and its points, and faintly where they would lie under other assumptions."""
    x = np.array([point.x for point in line.points])
    order = np.argsort(x)
    for other, marker in zip(line.other_assumptions, "^v", strict=False):
        label = other.assumption if in_legend else None
        axes.plot(x[order] * x_scale, np.array(other.y)[order], f"{marker}:", markersize=3, color=FAINT, label=label)
    ends = np.array([line.x0, x.max()])
    colour = INK if line.other_assumptions else FAINT
    axes.plot(ends * x_scale, line.intercept + line.slope * (ends - line.x0), color=colour, linewidth=1)
    label = line.assumption if in_legend else None
    axes.scatter(x * x_scale, [point.y for point in line.points], s=16, c=_colours(line.points), label=label, zorder=3)


def _draw_residuals(axes: Axes, points: Sequence[FitPoint], *, x_scale: float, named: bool) -> None:
    """Draw the points' residuals × 1000. If `named`, write each outlier's cell beside it."""
    places = [(point.x * x_scale, point.residual * 1000) for point in points]
    axes.scatter([x for x, _ in places], [y for _, y in places], s=14, c=_colours(points))
    for place, point in zip(places, points, strict=True):
        if point.outlier and named:
            axes.annotate(legible(point.cell[:20]), place, xytext=(5, -3), textcoords="offset points", color=FLAG)


def against_temperature(sweep: Sweep, *, size_in: tuple[float, float] = SIZE_IN) -> Figure:
    """Draw a material's values against temperature, with its fitted equation, the residuals and any typical values."""
    figure, top, bottom = _with_residuals(size_in)
    t_C = np.array([value.t_C for value in sweep.plotted])
    measured = np.array([value.value.value for value in sweep.plotted])
    U = [value.value.U for value in sweep.plotted]
    top.errorbar(t_C, measured, U, fmt="o", markersize=3.5, color=INK, capsize=2, label="measured ± U")
    if curve := sweep.curve:
        fine_C = np.linspace(t_C.min(), t_C.max(), 100)
        top.plot(fine_C, _on_curve(curve, fine_C), color=ACCENT, linewidth=1, label="fitted equation")
        bottom.scatter(t_C, (measured - _on_curve(curve, t_C)) * 1000, s=14, color=INK)
    elif all(value.typical for value in sweep.plotted) and sweep.labels.y_in_volts:
        from_table_mV = [(value.value.value - (value.typical or 0)) * 1000 for value in sweep.plotted]
        bottom.errorbar(t_C, from_table_mV, np.array(U) * 1000, fmt="o", markersize=3.5, color=INK, capsize=2)
        bottom.set_ylabel("difference / mV")
    elif all(value.primaries for value in sweep.plotted):
        primaries_pH = np.array([np.mean([primary.pH for primary in value.primaries]) for value in sweep.plotted])
        bottom.scatter(t_C, (measured - primaries_pH) * 1000, s=14, color=INK)
        bottom.set_ylabel("less primary\n× 1000")
    else:
        bottom.text(0.5, 0.65, "too few temperatures for a fit", ha="center", transform=bottom.transAxes, color=FAINT)
    typical = {value.t_C: value.typical for value in sweep.plotted if value.typical}
    if typical:
        top.plot(list(typical), list(typical.values()), "+", color=FAINT, label="typical value")
    top.set_ylabel(sweep.quantity.symbol if sweep.quantity.unit == "1" else sweep.quantity.label)
    top.legend()
    bottom.set_xlabel("t / °C")
    return figure


def against_molality(values: Sequence[Value], *, size_in: tuple[float, float] = SIZE_IN) -> Figure:
    """Draw one temperature's values against the root of their molality, and their distances from the typical ones."""
    figure, top, bottom = _with_residuals(size_in)
    root_m = np.sqrt([value.m or 0 for value in values])
    measured = np.array([value.value.value for value in values])
    typical = np.array([value.typical for value in values])
    U = np.array([value.value.U for value in values])
    top.plot(root_m, typical, color=FAINT, linewidth=1, label="published table")
    top.errorbar(root_m, measured, U, fmt="o", markersize=3.5, color=INK, capsize=2, label="measured ± U")
    bottom.errorbar(root_m, (measured - typical) * 1000, U * 1000, fmt="o", markersize=3.5, color=INK, capsize=2)
    top.set_ylabel(quantity_type(values[0]).symbol)
    top.legend()
    bottom.set_ylabel("difference × 1000")
    bottom.set_xlabel("√m, with m in mol/kg")
    return figure


def _on_curve(curve: FittedCurve, t_C: Any) -> Any:
    """Evaluate a/T + b + cT + dT², with as many terms as the curve has, at an array of temperatures."""
    T_K = t_C + curve.ice_point_K
    return sum(coefficient * T_K**power for power, coefficient in enumerate(curve.coefficients, start=-1))


def about_a_mean(
    axes: Axes, names: Sequence[str], values: Sequence[float], U: Sequence[float], band: tuple[float, float]
) -> None:
    """Draw named results side by side with their error bars, over a band that is a value and its half-width."""
    centre, half_width = band
    axes.axhspan(centre - half_width, centre + half_width, color=ACCENT, alpha=0.15, linewidth=0)
    axes.axhline(centre, color=ACCENT, linewidth=1)
    axes.errorbar(range(len(names)), values, U, fmt="o", markersize=4, color=INK, capsize=3)
    labels = [name if len(name) <= LONGEST_LABEL else f"{name[: LONGEST_LABEL - 1]}…" for name in names]
    labelled = range(0, len(names), 1 + len(names) // MOST_LABELS)
    texts = [legible(labels[place]) for place in labelled]
    if sum(len(label) + 2 for label in labels) > LONGEST_UPRIGHT_LABELS:
        axes.set_xticks(labelled, texts, rotation=45, ha="right")
    else:
        axes.set_xticks(labelled, texts)
    axes.set_xlim(-0.6, len(names) - 0.4)


def between_runs(value: Value, *, size_in: tuple[float, float] = SIZE_IN) -> Figure:
    """Draw what each run or bottle of a lot gives, with twice its own uncertainty, over the lot's value ± U."""
    figure = blank(*size_in)
    axes = figure.subplots()
    about_a_mean(
        axes,
        names=[share.name for share in value.runs],
        values=[share.value.value for share in value.runs],
        U=[2 * share.u_own for share in value.runs],
        band=(value.value.value, value.value.U),
    )
    axes.set_ylabel(f"{quantity_type(value).symbol} at {value.t_C:g} °C")
    axes.set_xlabel("bars: twice each one's own uncertainty; band: the mean ± U")
    return figure


def budget_bars(value: Value) -> Figure:
    """Draw a value's budget × 1000 as bars, the largest at the top."""
    lines = sorted(value.budget, key=lambda line: line.contribution)
    sizes = [line.contribution * 1000 for line in lines]
    figure = blank(*SIZE_IN)
    axes = figure.subplots()
    bars = axes.barh([line.source for line in lines], sizes, color=INK)
    axes.bar_label(bars, fmt="%.3f", padding=3)
    axes.margins(x=0.15, y=0.01)
    axes.set_xlabel(f"standard uncertainty × 1000 (combined {float(np.hypot.reduce(sizes)):.2f})")
    return figure


def figure_file(draw: Callable[[], Figure], file_format: str) -> bytes:
    """Draw a figure in the program's style, and return it as the bytes of a "png" or an "svg" file."""
    stream = io.BytesIO()
    with _ONE_AT_A_TIME, matplotlib.rc_context(STYLE):
        families = None
        while families != FAMILIES:  # drawing it may show that it needs another font
            families = list(FAMILIES)
            matplotlib.rcParams["font.family"] = families
            figure = draw()
        if file_format == "svg":  # it goes on a page, which may have a watermark
            figure.savefig(stream, format="svg", dpi=150, transparent=True, metadata={"Date": None})
        else:
            figure.savefig(stream, format=file_format, dpi=150)
    return stream.getvalue()
