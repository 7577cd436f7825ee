"""Which E° a run uses at each temperature: its own, another run's, or the table's."""

import math
from dataclasses import dataclass, replace

import numpy as np

from harned.analysis.hcl import HclCells, Measurement
from harned.analysis.lines import Line
from harned.analysis.owners import CONSTANT, ELECTRODE_BATCH
from harned.analysis.results import E0Mode
from harned.analysis.transfer import HclRuns, Transfer
from harned.chemistry import constants
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import Number

SHIFT_AT_C = 25


@dataclass(frozen=True)
class StandardPotential:
    E0_V: Number
    mode: E0Mode
    own: Measurement | None = None
    transfer: Transfer | None = None


class Potentials:
    def __init__(self, own: HclCells, others: HclRuns, warnings: list[str]) -> None:
        self._own, self._others, self._warn = own, others, warnings.append
        self._method, self._u, self._error = own.emfs.method, own.emfs.u, own.emfs.inputs.error
        self.used: dict[float, StandardPotential] = {}

    def at(self, t_C: float) -> StandardPotential:
        if t_C not in self.used:
            self.used[t_C] = self._chosen(t_C)
        return self.used[t_C]

    def _chosen(self, t_C: float) -> StandardPotential:
        mode, published = self._method.e0, self._method.E0_V
        hcl_C = {t for each in ([self._own] if self._own.at else self._others.runs) for t in each.at}
        if mode in ("auto", "measured") or (mode == "shifted" and t_C == SHIFT_AT_C):
            try:
                return self._measured(t_C)
            except NoValue as error:
                if mode != "auto":
                    raise
                if hcl_C:
                    self._warn(f"E° is not measured at {t_C:g} °C: {error}")
        elif t_C in hcl_C:
            self._warn(f"the HCl cells are passed over{' but for 25 °C' * (mode == 'shifted')}, because e0 is {mode}")
        if mode == "shifted" or (mode == "auto" and SHIFT_AT_C in hcl_C and t_C != SHIFT_AT_C):
            known = self.at(SHIFT_AT_C)
            u_V = math.hypot(*np.interp([t_C, SHIFT_AT_C], *constants.E0_TABLE_SD_V))
            shape_V = self._error(Line.PUBLISHED_E0, f"E0 table {t_C}", u_V, CONSTANT)
            E0_V = published(t_C) + (known.E0_V - published(SHIFT_AT_C)) + shape_V
            return replace(known, E0_V=E0_V, mode="shifted", own=None)
        self._warn(
            f"no HCl cell is used, so {published.name} stands in for these electrodes,"
            f" with u = {self._u.published_e0_V * 1e6:.0f} µV"
        )
        error_V = self._error(Line.PUBLISHED_E0, "E0", self._u.published_e0_V, ELECTRODE_BATCH)
        return StandardPotential(published(t_C) + error_V, "published")

    def _measured(self, t_C: float) -> StandardPotential:
        if self._own.at:
            own = self._own.measured(t_C)
            return StandardPotential(own.E0_V, "measured", own)
        transfer, emfs = self._others.transfer(t_C), self._own.emfs
        labels = {label for seen in emfs.run.observations for label in emfs.labels(seen)}
        if unknown := sorted(labels - transfer.electrodes_V.keys()):
            self._warn(
                f"no HCl cell had the electrodes {', '.join(unknown)}, so the mean of the set stands in for them"
            )
        ageing_V = self._error(Line.AGEING, "ageing", max(transfer.ageing_V, self._u.e0_ageing_V), ELECTRODE_BATCH)
        return StandardPotential(transfer.E0_V + ageing_V, "transferred", transfer=transfer)
