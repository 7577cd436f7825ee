"""Draws a log's readings, with the steps that were found in it."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:  # the table of steps is shown without matplotlib
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SIZE_IN = (10, 7)
STABLE = "#2a7f62"
MOST_LABELS = 40


class StepSpan(NamedTuple):
    """When a step began and ended, and when it is measured."""

    number: int
    t_C: float
    from_h: float
    until_h: float
    measured_h: Sequence[float] | None
    verdict: str


class LogTrace(NamedTuple):
    """A log's values in each scan, which are None where it has no good reading."""

    title: str
    hours: Sequence[float]
    longest_gap_h: float
    t_C: Sequence[float | None]
    p_Pa: Sequence[float | None]  # empty if none was logged
    emf_V: Mapping[int, Sequence[float | None]]  # by channel
    steps: Sequence[StepSpan]


def steps_of_log(trace: LogTrace) -> "Figure":
    """Draw the temperature, the emfs and the pressure against time, and shade the times that are measured."""
    from matplotlib.patches import Patch

    from harned.display.figures import FAINT, FLAG, INK, blank
    from harned.display.glyphs import legible

    figure = blank(*SIZE_IN)
    heights = [3, 3, 1] if trace.p_Pa else [1, 1]
    panels = figure.subplots(len(heights), 1, sharex=True, height_ratios=heights)
    _draw_line(panels[0], trace, trace.t_C, scale=1, colour=INK)
    panels[0].set_ylabel("t / °C")
    panels[0].margins(y=0.12)
    for emfs_V in trace.emf_V.values():
        _draw_line(panels[1], trace, emfs_V, scale=1e3, colour=INK)
    panels[1].set_ylabel("emf at 1 atm / mV")
    if trace.p_Pa:
        _draw_line(panels[2], trace, trace.p_Pa, scale=1e-3, colour=INK)
        panels[2].set_ylabel("p / kPa")
    panels[-1].set_xlabel("hours from the first reading")

    for step in trace.steps:
        colour = STABLE if step.verdict == "stable" else FLAG
        for panel in panels:
            if step.measured_h:
                panel.axvspan(*step.measured_h, color=colour, alpha=0.35, linewidth=0)
            else:
                panel.axvspan(step.from_h, step.until_h, color=FAINT, alpha=0.15, linewidth=0)
        if len(trace.steps) <= MOST_LABELS:
            label = str(step.number) if step.number else f"0: {step.verdict}"
            middle_h = (step.from_h + step.until_h) / 2
            ink = INK if step.verdict in ("stable", "equilibrated") else FLAG
            panels[0].annotate(label, (middle_h, step.t_C), (0, 5), textcoords="offset points", ha="center", color=ink)
    keys = [
        Patch(color=FAINT, alpha=0.15, label="equilibration"),
        Patch(color=STABLE, alpha=0.35, label="stable, and measured"),
        Patch(color=FLAG, alpha=0.35, label="never stable: measured only if it is forced"),
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys))
    figure.suptitle(legible(trace.title))
    return figure


def _draw_line(axes: "Axes", trace: LogTrace, values: Sequence[float | None], *, scale: float, colour: str) -> None:
    """Draw values against time, with a break in the line at each gap."""
    hours = np.array(trace.hours)
    after_gaps = np.flatnonzero(np.diff(hours) > trace.longest_gap_h) + 1
    scaled = scale * np.array(values, float)  # None becomes NaN, which is not drawn
    axes.plot(np.insert(hours, after_gaps, np.nan), np.insert(scaled, after_gaps, np.nan), color=colour, linewidth=0.8)
