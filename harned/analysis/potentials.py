"""Chooses the E° that a run uses at each temperature: its own, another run's, or a table's."""

import math
from dataclasses import dataclass

import numpy as np

from harned.analysis.hcl import HclCells, MeasuredE0
from harned.analysis.lines import Line
from harned.analysis.owners import CONSTANT, ELECTRODE_BATCH
from harned.analysis.transfer import HclRuns, Transfer
from harned.analysis.views import E0Mode
from harned.chemistry import constants
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import Number
from harned.notices import Notice

SHIFT_AT_C = 25  # a shifted table passes through the E° that was measured at this temperature


@dataclass(frozen=True)
class StandardPotential:
    """Holds the E° that a run uses at one temperature, and says where it comes from."""

    E0_V: Number
    mode: E0Mode
    measured: MeasuredE0 | None = None  # if the run's own HCl cells measured it at this temperature
    transfer: Transfer | None = None  # if it rests on the HCl cells of other runs


class Potentials:
    """Chooses one run's E° at each temperature, and adds to `warnings` what a reader should know of the choice."""

    def __init__(self, hcl_cells: HclCells, hcl_runs: HclRuns, warnings: list[Notice]) -> None:
        self._hcl_cells = hcl_cells  # this run's
        self._hcl_runs = hcl_runs  # the whole lot's
        self._warnings = warnings
        self._method = hcl_cells.emfs.method
        self._u = hcl_cells.emfs.u
        self._inputs = hcl_cells.emfs.inputs
        self.used: dict[float, StandardPotential] = {}

    def at(self, t_C: float) -> StandardPotential:
        """Return the E° to use at a nominal temperature. It is chosen once, and is then listed in `used`."""
        if t_C not in self.used:
            self.used[t_C] = self._choose(t_C)
        return self.used[t_C]

    def _choose(self, t_C: float) -> StandardPotential:
        """Return E° as the setting `e0` asks: measured, a table shifted to the E° measured at 25 °C, or published.

        Warn if HCl cells that were measured at this temperature are passed over.
        """
        mode = self._method.e0
        if mode == "auto":
            return self._best_available(t_C)
        if mode == "measured" or (mode == "shifted" and t_C == SHIFT_AT_C):
            return self._measured(t_C)
        if t_C in self._hcl_temperatures_C():
            exception = " but for 25 °C" if mode == "shifted" else ""
            self._warnings.append(
                Notice(
                    "hcl-cells-passed-over",
                    "the HCl cells are passed over{exception}, because e0 is {mode}",
                    exception=exception,
                    mode=mode,
                )
            )
        if mode == "shifted":
            return self._shifted(t_C)
        return self._published(t_C)

    def _best_available(self, t_C: float) -> StandardPotential:
        """Return the first E° that the cells allow: measured, shifted or published.

        Warn if there are HCl cells, but they give no E° at this temperature.
        """
        hcl_temperatures_C = self._hcl_temperatures_C()
        try:
            return self._measured(t_C)
        except NoValue as error:
            if hcl_temperatures_C:
                self._warnings.append(
                    Notice("e0-not-measured", "E° is not measured at {t_C:g} °C: {reason}", t_C=t_C, reason=error.words)
                )
        if SHIFT_AT_C in hcl_temperatures_C and t_C != SHIFT_AT_C:
            return self._shifted(t_C)
        return self._published(t_C)

    def _hcl_temperatures_C(self) -> set[float]:
        """Return the temperatures of this run's HCl cells or, if it has none, those of the other runs' HCl cells."""
        if self._hcl_cells.by_temperature:
            return set(self._hcl_cells.by_temperature)
        return {t_C for hcl_cells in self._hcl_runs.runs for t_C in hcl_cells.by_temperature}

    def _measured(self, t_C: float) -> StandardPotential:
        """Return E° from this run's HCl cells or, only if it has none at all, from those of the other runs."""
        if not self._hcl_cells.by_temperature:
            return self._transferred(t_C)
        measured = self._hcl_cells.measured(t_C)
        return StandardPotential(measured.E0_V, "measured", measured=measured)

    def _transferred(self, t_C: float) -> StandardPotential:
        """Return the other runs' mean E°, with an error for ageing. Warn of electrodes that were never in HCl.

        The uncertainty of ageing is what the runs' differences show, or the declared one if that is more.
        """
        transfer = self._hcl_runs.transfer(t_C)
        emfs = self._hcl_cells.emfs
        labels = {label for observation in emfs.run.observations for label in emfs.electrode_labels(observation)}
        if never_in_hcl := sorted(labels - transfer.electrodes_V.keys()):
            self._warnings.append(
                Notice(
                    "electrodes-never-in-hcl",
                    "no HCl cell had the electrodes {electrodes}, so the mean of the set stands in for them",
                    electrodes=never_in_hcl,
                )
            )
        u_ageing_V = max(transfer.ageing_V, self._u.e0_ageing_V)
        ageing_V = self._inputs.error(Line.AGEING, "ageing", u_ageing_V, ELECTRODE_BATCH)
        return StandardPotential(transfer.E0_V + ageing_V, "transferred", transfer=transfer)

    def _shifted(self, t_C: float) -> StandardPotential:
        """Return the table's E°, shifted through the run's E° at 25 °C: E°(t) = table(t) + E°(25) − table(25).

        The error of the table's shape combines its standard deviations at the two temperatures.
        """
        table_V = self._method.E0_V
        anchor = self.at(SHIFT_AT_C)
        stated_at_C, stated_sd_V = constants.E0_TABLE_SD_V
        u_shape_V = math.hypot(*np.interp([t_C, SHIFT_AT_C], stated_at_C, stated_sd_V))
        shape_error_V = self._inputs.error(Line.PUBLISHED_E0, f"E0 table {t_C}", u_shape_V, CONSTANT)
        E0_V = table_V(t_C) + (anchor.E0_V - table_V(SHIFT_AT_C)) + shape_error_V
        return StandardPotential(E0_V, "shifted", transfer=anchor.transfer)

    def _published(self, t_C: float) -> StandardPotential:
        """Return the table's E°, with an error for how far these electrodes may lie from it, and warn of that."""
        table_V = self._method.E0_V
        self._warnings.append(
            Notice(
                "published-e0-used",
                "no HCl cell is used, so {table} stands in for these electrodes, with u = {u_uV:.0f} µV",
                table=table_V.name,
                u_uV=self._u.published_e0_V * 1e6,
            )
        )
        error_V = self._inputs.error(Line.PUBLISHED_E0, "E0", self._u.published_e0_V, ELECTRODE_BATCH)
        return StandardPotential(table_V(t_C) + error_V, "published")
