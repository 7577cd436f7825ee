"""Figures of a results document."""

import io
import re
import threading
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from harned.analysis.results import PhEntry, PkEntry, Point, Values, nearest_25
from harned.display.glyphs import FAMILIES, legible, missing_glyphs
from harned.display.sweeps import Sweep, sweeps

INK, ACCENT, FLAG, FAINT = "#1b3a5c", "#c06a00", "#c1121f", "#8a94a0"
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
_ONE_AT_A_TIME = threading.Lock()  # matplotlib's style is global, and the web page has threads


def blank(width_in: float, height_in: float) -> Figure:
    return Figure((width_in, height_in), layout="constrained")


def _with_residuals(size_in: tuple[float, float]) -> tuple[Figure, Axes, Axes]:
    figure = blank(*size_in)
    top, bottom = figure.subplots(2, 1, sharex=True, height_ratios=[5, 2])
    bottom.axhline(0, color=FAINT, linewidth=0.8)
    return figure, top, bottom


def _residuals(axes: Axes, x: Sequence[float], cells: Sequence[Point], named: bool) -> None:
    colours = [FLAG if cell.outlier else INK for cell in cells]
    axes.scatter(x, [cell.residual * 1000 for cell in cells], s=14, c=colours)
    for at, cell in zip(x, cells, strict=True):
        if cell.outlier and named:
            where = (at, cell.residual * 1000)
            axes.annotate(legible(cell.cell[:20]), where, xytext=(5, -3), textcoords="offset points", color=FLAG)
    axes.set_ylabel("residual × 1000")
    axes.margins(y=0.2)


def extrapolation(entry: PhEntry | PkEntry, size_in: tuple[float, float] = SIZE_IN, named: bool = True) -> Figure:
    if isinstance(entry, PhEntry):
        return _chloride_line(entry, size_in, named)
    return _ionic_strength_line(entry, size_in, named)


def _chloride_line(entry: PhEntry, size_in: tuple[float, float], named: bool) -> Figure:
    figure, top, bottom = _with_residuals(size_in)
    cells, pwH0, start = entry.cells, entry.pwH0, entry.own_chloride * 1000
    x = [cell.m_Cl * 1000 for cell in cells]
    top.plot([start, max(x)], [pwH0.value, pwH0.value + entry.slope * (max(x) - start) / 1000], color=FAINT)
    top.scatter(x, [cell.pwH for cell in cells], s=16, c=[FLAG if c.outlier else INK for c in cells], zorder=3)
    top.errorbar(start, pwH0.value, pwH0.U, fmt="D", markersize=4, color=ACCENT, capsize=3, label="pwH° ± U")
    top.set_ylabel("pwH")
    top.legend()
    _residuals(bottom, x, cells, named)
    bottom.set_xlabel("chloride / (mmol/kg)")
    return figure


def _ionic_strength_line(entry: PkEntry, size_in: tuple[float, float], named: bool) -> Figure:
    figure, top, bottom = _with_residuals(size_in)
    for number, series in enumerate(entry.series):
        cells = series.cells
        x = np.array([cell.ionic_strength for cell in cells])
        for other, marker in zip(series.other_ion_sizes, "^v", strict=False):
            y, label = np.array(other.pK_apparent), None if number else f"{other.ion_size_A:.1f} Å"
            top.plot(np.sort(x), y[np.argsort(x)], f"{marker}:", markersize=3, color=FAINT, label=label)
        ends = np.array([0, x.max()])
        top.plot(ends, series.pK.value - series.beta.value * ends, color=INK, linewidth=0.8)
        label = None if number else f"{entry.ion_size_A:.1f} Å"
        top.scatter(x, [cell.pK_apparent for cell in cells], s=16, color=INK, label=label, zorder=3)
        _residuals(bottom, x.tolist(), cells, named)
    top.errorbar(0, entry.pK.value, entry.pK.U, fmt="D", markersize=4, color=ACCENT, label="pK₂ ± U")
    top.set_ylabel("pK′")
    figure.legend(loc="outside lower center", ncols=4, columnspacing=0.6, handlelength=1.2, handletextpad=0.3)
    bottom.set_xlabel("ionic strength / (mol/kg)")
    return figure


def against_temperature(sweep: Sweep, size_in: tuple[float, float] = SIZE_IN) -> Figure:
    figure, top, bottom = _with_residuals(size_in)
    t_C, curve = np.array([entry.t_C for entry in sweep.entries]), sweep.curve
    y, U = np.array([(q.value, q.U) for q in sweep.values]).T
    top.errorbar(t_C, y, U, fmt="o", markersize=3.5, color=INK, capsize=2, label="measured ± U")

    def smoothed(t_C: Any) -> Any:
        assert curve
        T = t_C + curve.ice_point_K
        return sum(c * T ** (n - 1) for n, c in enumerate(curve.coefficients))

    if curve:
        fine_C = np.linspace(t_C.min(), t_C.max(), 100)
        top.plot(fine_C, smoothed(fine_C), color=ACCENT, linewidth=1, label="fitted equation")
        bottom.scatter(t_C, (y - smoothed(t_C)) * 1000, s=14, color=INK)
    else:
        bottom.text(0.5, 0.65, "too few temperatures for a fit", ha="center", transform=bottom.transAxes, color=FAINT)
    if typical := [
        (entry.t_C, entry.typical.pH) for entry in sweep.entries if isinstance(entry, PhEntry) and entry.typical
    ]:
        top.plot(*zip(*typical, strict=True), "+", color=FAINT, label="typical value")
    top.set_ylabel(sweep.name)
    top.legend()
    bottom.set(xlabel="t / °C", ylabel="residual × 1000")
    bottom.margins(y=0.2)
    return figure


def about_a_mean(
    axes: Axes, names: Sequence[str], values: Sequence[float], U: Sequence[float], band: tuple[float, float]
) -> None:
    """Named results side by side, over a band that is a value and its half-width."""
    axes.axhspan(band[0] - band[1], band[0] + band[1], color=ACCENT, alpha=0.15, linewidth=0)
    axes.axhline(band[0], color=ACCENT, linewidth=1)
    axes.errorbar(range(len(names)), values, U, fmt="o", markersize=4, color=INK, capsize=3)
    slanted = sum(len(name[:24]) + 2 for name in names) > 75
    shown = range(0, len(names), 1 + len(names) // 45)
    labels = [names[n][:23] + ("…" if len(names[n]) > 24 else names[n][23:]) for n in shown]
    axes.set_xticks(shown, list(map(legible, labels)), rotation=45 * slanted, ha="right" if slanted else "center")
    axes.set_xlim(-0.6, len(names) - 0.4)


def between_runs(entry: PhEntry | PkEntry, size_in: tuple[float, float] = SIZE_IN) -> Figure:
    figure, runs = blank(*size_in), entry.runs
    name, mean = ("pwH°", entry.pwH0) if isinstance(entry, PhEntry) else ("pK₂", entry.pK)
    axes = figure.subplots()
    about_a_mean(
        axes, [r.name for r in runs], [r.value for r in runs], [2 * r.u_own for r in runs], (mean.value, mean.U)
    )
    axes.set_ylabel(f"{name} at {entry.t_C:g} °C")
    axes.set_xlabel("bars: twice each one's own uncertainty; band: the mean ± U")
    return figure


def budget_bars(entry: PhEntry | PkEntry) -> Figure:
    lines = sorted(entry.budget, key=lambda line: line.contribution)
    figure = blank(*SIZE_IN)
    axes = figure.subplots()
    sizes = [line.contribution * 1000 for line in lines]
    bars = axes.barh([line.source for line in lines], sizes, color=INK)
    axes.bar_label(bars, fmt="%.3f", padding=3)
    axes.margins(x=0.15, y=0.01)
    axes.set_xlabel(f"standard uncertainty × 1000 (combined {float(np.hypot.reduce(sizes)):.2f})")
    return figure


def drawn(draw: Callable[[], Figure], file_format: str) -> bytes:
    stream = io.BytesIO()
    with _ONE_AT_A_TIME, matplotlib.rc_context(STYLE):
        families = None
        while families != FAMILIES:  # drawing it may show that it needs another font
            matplotlib.rcParams["font.family"] = families = list(FAMILIES)
            figure = draw()
        vector = file_format == "svg"  # goes on a page, which may have a watermark
        figure.savefig(
            stream, format=file_format, dpi=150, transparent=vector, metadata={"Date": None} if vector else None
        )
    return stream.getvalue()


def font_warnings(results: Values) -> list[str]:
    entries = results.entries
    names = [*(e.buffer for e in entries), *(run.name for e in entries for run in e.runs)]
    return missing_glyphs(names + [cell.cell for e in entries for cell in e.points if cell.outlier])


def _figures(results: Values) -> Iterator[tuple[str, str, str, Callable[[], Figure]]]:
    """Buffer, what goes into the file's name, title, figure."""
    for sweep in sweeps(results):
        buffer, line = sweep.buffer, "ionic-strength" if sweep.key == "pK" else "chloride"
        for entry in sweep.entries:
            yield buffer, f"{line}-{entry.t_C:g}C", f" at {entry.t_C:g} °C", partial(extrapolation, entry)
        yield buffer, f"{sweep.key}-temperature", "", partial(against_temperature, sweep)
        entry = nearest_25(sweep.entries)
        if len(entry.runs) > 1:
            yield buffer, f"{sweep.key}-runs", ": runs and bottles", partial(between_runs, entry)
        yield buffer, f"{sweep.key}-budget", f" at {entry.t_C:g} °C: budget", partial(budget_bars, entry)


def _titled(draw: Callable[[], Figure], title: str) -> Figure:
    figure = draw()
    figure.suptitle(legible(title), wrap=True)
    return figure


def save_figures(results: Values, folder: Path) -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    paths: list[Path] = []
    stems: dict[str, str] = {}
    for buffer, name, title, draw in _figures(results):
        if buffer not in stems:
            stem = re.sub(r"[^\w.-]+", "_", buffer)[:40].lstrip(".").lower()
            stems[buffer] = f"{stem}_{len(stems)}" if stem in stems.values() else stem
        title = f"{'SIMULATED: ' * results.simulated}{buffer[:40]}{title}"
        paths.append(folder / f"{stems[buffer]}-{name}.png")
        paths[-1].write_bytes(drawn(partial(_titled, draw, title), "png"))
    return paths
