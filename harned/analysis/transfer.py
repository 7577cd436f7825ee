"""E° for the runs of a lot that have no HCl cells, from those that have."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from statistics import fmean

from harned.analysis.fit import mean
from harned.analysis.hcl import HclCells
from harned.analysis.inputs import Inputs, value
from harned.analysis.observation import grouped
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import Number


@dataclass(frozen=True)
class Transfer:
    runs: list[str]
    E0_V: Number  # of the set
    electrodes_V: dict[str, Number]  # by label
    ageing_V: float  # the standard uncertainty that the runs' differences show

    def beyond_the_set_V(self, labels: Sequence[str]) -> Number:
        """Of a cell with these electrodes. One that was never in HCl counts as the set's mean."""
        known = [self.electrodes_V[label] - self.E0_V if label in self.electrodes_V else 0.0 for label in labels]
        return mean(known) if known else 0.0


class HclRuns:
    def __init__(self, runs: Sequence[HclCells], inputs: Inputs) -> None:
        self.runs, self._inputs = [each for each in runs if each.at], inputs
        self._transfers: dict[float, Transfer] = {}

    def transfer(self, t_C: float) -> Transfer:
        if t_C not in self._transfers:
            self._transfers[t_C] = self._transfer(t_C)
        return self._transfers[t_C]

    def _transfer(self, t_C: float) -> Transfer:
        names, sets_V, electrodes_V = [], [], []
        for each in self.runs:
            with suppress(NoValue):  # that run has its own warning
                sets_V.append(each.measured(t_C).E0_V)
                electrodes_V.append(each.by_electrode(t_C))
                names.append(each.emfs.run.name)
        if not names:
            raise NoValue(f"no HCl cell was measured at {t_C:g} °C")
        same = grouped((item for each in electrodes_V for item in each.items()), lambda item: item[0])

        def ageing_V() -> float:
            always = [label for label, found in same.items() if len(found) == len(names)]
            levels_V = [fmean(value(each[label]) for label in always) for each in electrodes_V] if always else sets_V
            return (max(map(value, levels_V)) - min(map(value, levels_V))) / (2 * math.sqrt(3))

        by_label = {label: mean([item[1] for item in found]) for label, found in same.items()}
        return Transfer(
            names, self._inputs.condensed(mean(sets_V)), by_label, self._inputs.decided(("ageing", t_C), ageing_V)
        )
