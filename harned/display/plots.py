"""Writes every figure of some results into a folder, as PNG files."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from harned.analysis.results import Findings
from harned.analysis.values import nearest_25
from harned.display import figures
from harned.display.glyphs import legible, missing_glyphs
from harned.measurements.sweeps import Sweep, sweeps, with_values_from_views
from harned.notices import Notice

LONGEST_NAME = 40


class Plot(NamedTuple):
    """One figure of a material: the end of its file's name, the end of its title, and how to draw it."""

    file_name: str
    title: str
    draw: Callable[[], Figure]


def save_figures(findings: Findings, folder: Path) -> list[Path]:
    """Write each material's figures, and return their paths."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = []
    stems: dict[str, str] = {}
    for sweep in sweeps(with_values_from_views(findings)):
        if sweep.material not in stems:
            stems[sweep.material] = _file_stem(sweep.material, taken=list(stems.values()))
        subject = sweep.material[:LONGEST_NAME]
        if findings.simulated:
            subject = f"SIMULATED: {subject}"
        for plot in _plots(sweep):
            path = folder / f"{stems[sweep.material]}-{plot.file_name}.png"
            path.write_bytes(figures.figure_file(partial(_with_title, plot.draw, subject + plot.title), "png"))
            paths.append(path)
    return paths


def _file_stem(material: str, *, taken: list[str]) -> str:
    """Turn a material's name into the beginning of a file's name that is safe, and that no other material has."""
    stem = re.sub(r"[^\w.-]+", "_", material)[:LONGEST_NAME].lstrip(".").lower()
    return f"{stem}_{len(taken)}" if stem in taken else stem


def _plots(sweep: Sweep) -> Iterator[Plot]:
    """Yield a material's lines at each temperature and its curve, and nearest to 25 °C its runs and its budget."""
    key = sweep.quantity.key
    for value in sweep.fitted:
        file_name = f"{sweep.labels.file_name}-{value.t_C:g}C"
        yield Plot(file_name, f" at {value.t_C:g} °C", partial(figures.extrapolation, value))
        if by_molality := sweep.by_molality_at(value.t_C):
            file_name = f"{by_molality[0].quantity}-{value.t_C:g}C"
            yield Plot(file_name, f" at {value.t_C:g} °C", partial(figures.against_molality, by_molality))
    yield Plot(f"{key}-temperature", "", partial(figures.against_temperature, sweep))
    fitted = nearest_25(sweep.fitted)
    if len(fitted.runs) > 1:
        yield Plot(f"{key}-runs", ": runs and bottles", partial(figures.between_runs, fitted))
    main = nearest_25(sweep.main)
    yield Plot(f"{key}-budget", f" at {main.t_C:g} °C: budget", partial(figures.budget_bars, main))


def _with_title(draw: Callable[[], Figure], title: str) -> Figure:
    """Draw a figure, and put a title above it."""
    figure = draw()
    figure.suptitle(legible(title), wrap=True)
    return figure


def font_warnings(findings: Findings) -> list[Notice]:
    """Warn if no installed font can show a name that the figures hold: a material's, a run's or an outlier's."""
    names = []
    for value in with_values_from_views(findings).values:
        names.append(value.material)
        names += [share.name for share in value.runs]
        names += [point.cell for point in value.points if point.outlier]
    return missing_glyphs(names)
