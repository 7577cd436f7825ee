"""Transfers E° from the runs of a lot that have HCl cells to the runs that have none."""

import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from harned.analysis.fit import mean
from harned.analysis.hcl import HclCells, no_hcl_cell
from harned.analysis.inputs import Inputs, value
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import Number


@dataclass(frozen=True)
class Transfer:
    """Holds E° at one temperature, as the mean of the runs that measured it."""

    runs: list[str]
    E0_V: Number  # of the whole set of electrodes
    electrodes_V: dict[str, Number]  # the E° of single electrodes, by label
    ageing_V: float  # the standard uncertainty that the runs' differences show

    def offset_from_set_V(self, labels: Sequence[str]) -> Number:
        """Return how far the E° of a cell with these electrodes lies above that of the whole set.

        An electrode that was never in HCl counts as the set's mean, and so does a cell without labels.
        """
        if not labels:
            return 0.0
        offsets_V = [self.electrodes_V[label] - self.E0_V if label in self.electrodes_V else 0.0 for label in labels]
        return mean(offsets_V)


class _RunE0(NamedTuple):
    """Holds the E° that one run measured at one temperature."""

    name: str
    set_V: Number
    electrodes_V: dict[str, Number]  # by label


class HclRuns:
    """Gives E° from all the runs of a lot that have HCl cells."""

    def __init__(self, runs: Sequence[HclCells], inputs: Inputs) -> None:
        self.runs = [hcl_cells for hcl_cells in runs if hcl_cells.by_temperature]
        self._inputs = inputs
        self._transfers: dict[float, Transfer] = {}

    def transfer(self, t_C: float) -> Transfer:
        """Return the runs' mean E° at a temperature, worked out once. Raise NoValue if no run measured it."""
        if t_C not in self._transfers:
            self._transfers[t_C] = self._average_runs(t_C)
        return self._transfers[t_C]

    def _average_runs(self, t_C: float) -> Transfer:
        """Average E° over the runs that measured it at a temperature: for the set, and for each labelled electrode."""
        runs = []
        for hcl_cells in self.runs:
            with suppress(NoValue):  # that run has its own warning
                set_V = hcl_cells.measured(t_C).E0_V
                runs.append(_RunE0(hcl_cells.emfs.run.name, set_V, hcl_cells.E0_by_electrode_V(t_C)))
        if not runs:
            raise no_hcl_cell(t_C)
        by_label_V = defaultdict(list)
        for run in runs:
            for label, E0_V in run.electrodes_V.items():
                by_label_V[label].append(E0_V)
        return Transfer(
            runs=[run.name for run in runs],
            E0_V=self._inputs.condense(mean([run.set_V for run in runs])),
            electrodes_V={label: mean(potentials_V) for label, potentials_V in by_label_V.items()},
            ageing_V=self._inputs.decide_once(("ageing", t_C), lambda: _u_ageing_V(runs)),
        )


def _u_ageing_V(runs: Sequence[_RunE0]) -> float:
    """Return the standard uncertainty from the electrodes' ageing: the range of the runs' E°, over 2√3.

    The range is taken as the full width of a rectangular distribution. If some labelled electrodes were in every run,
    only their mean is compared, so that a change of electrodes does not count as ageing.
    """
    in_every_run = set(runs[0].electrodes_V)  # fmean adds exactly, so their order does not matter
    for run in runs:
        in_every_run &= run.electrodes_V.keys()
    levels_V = []
    for run in runs:
        if in_every_run:
            levels_V.append(fmean(value(run.electrodes_V[label]) for label in in_every_run))
        else:
            levels_V.append(value(run.set_V))
    return (max(levels_V) - min(levels_V)) / (2 * math.sqrt(3))
