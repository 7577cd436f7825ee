"""Chooses the E° that a run uses at each temperature, and gives it the price of the way that it was carried.

    E° = table(t) + the batch's shift from the table + that shift's change with temperature and with time

HCl cells show the sum at some places. `witnesses.py` carries it to another temperature, `transfer.py` to another date,
and this file to electrodes that no HCl cell had.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from harned.analysis.fit import mean
from harned.analysis.hcl import HclCells, MeasuredE0, no_hcl_cell
from harned.analysis.inputs import value, variance
from harned.analysis.lines import Line
from harned.analysis.observation import Observation
from harned.analysis.owners import ELECTRODE_BATCH, Owner
from harned.analysis.transfer import HclRuns, Transfer
from harned.analysis.views import E0Mode
from harned.analysis.witnesses import Witness
from harned.chemistry.constants import BATES_BOWER_E0_V
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import Number
from harned.notices import Notice, setting

SHIFT_AT_C = 25  # with e0 = "shifted", the table passes through the E° that was measured at this temperature


class PassedOver(NamedTuple):
    """Compares an E° that rests on the table with that of the HCl cells which the setting `e0` has passed over."""

    difference_V: float  # the cells' less the one that is used
    u_difference_V: float
    u_added_V: float  # to the budget, so that it covers the cells' E° too


@dataclass(frozen=True)
class StandardPotential:
    """Holds the E° that a run uses at one temperature, and says where it comes from."""

    E0_V: Number
    mode: E0Mode
    offsets_V: dict[str, Number] = field(default_factory=dict)  # by label: how far those electrodes lie above it
    measured: MeasuredE0 | None = None  # if the run's own HCl cells measured it at this temperature
    from_C: Sequence[float] = ()  # the temperatures of the HCl cells that it rests on
    transfer: Transfer | None = None  # if those are of other runs
    strangers: Sequence[str] = ()  # the labels of the run's electrodes that belong to no set that was in HCl
    passed_over: PassedOver | None = None

    def of_cell_V(self, observation: Observation) -> Number:
        """Return the E° of a cell's own electrodes. A cell without labels has that of the set."""
        if self.offsets_V.keys().isdisjoint(observation.electrodes):
            return self.E0_V
        return self.E0_V + mean([self.offsets_V.get(label, 0.0) for label in observation.electrodes])


class Potentials:
    """Chooses one run's E° at each temperature, and adds to `warnings` what a reader should know of the choice."""

    def __init__(self, hcl_cells: HclCells, hcl_runs: HclRuns, at_25_C: HclRuns, warnings: list[Notice]) -> None:
        """Take the run's own HCl cells, those of the whole lot, and those of the whole lot at 25 °C alone."""
        self._hcl_cells = hcl_cells
        self._hcl_runs = hcl_runs
        self._at_25_C = at_25_C
        self._warnings = warnings
        self._run = hcl_cells.emfs.run
        self._method = hcl_cells.emfs.method
        self._u = hcl_cells.emfs.u
        self._inputs = hcl_cells.emfs.inputs
        self._labels = {label for observation in self._run.observations for label in observation.electrodes}
        self.used: dict[float, StandardPotential] = {}
        self.extrapolated_V: dict[float, Number] = {}  # by temperature: what an HCl series in this run has found

    def at(self, t_C: float) -> StandardPotential:
        """Return the E° to use at a nominal temperature. It is chosen once, and is then listed in `used`."""
        if t_C not in self.used:
            self.used[t_C] = self._choose(t_C)
            self._warn_of(self.used[t_C], t_C)
        return self.used[t_C]

    def _choose(self, t_C: float) -> StandardPotential:
        """Return E° as the setting `e0` asks. Raise NoValue if the HCl cells that it needs are missing."""
        mode = self._method.e0
        has_own_cells = t_C in self._hcl_cells.by_temperature
        if mode in ("auto", "measured") and t_C in self.extrapolated_V and not has_own_cells:
            return StandardPotential(self.extrapolated_V[t_C], "extrapolated", from_C=[t_C])
        if mode == "published" or (mode == "auto" and not self._hcl_runs.witnesses):
            return self._held_against_cells(self._published(t_C), t_C)
        if mode == "shifted":
            self._demand_cells_at(SHIFT_AT_C)
            return self._held_against_cells(self._from_cells(self._at_25_C, t_C), t_C)
        if mode == "measured":
            self._demand_cells_at(t_C)
        return self._from_cells(self._hcl_runs, t_C)

    def _witnesses(self, hcl_runs: HclRuns) -> tuple[Witness, ...]:
        """Return the runs that give this run's E°: itself if it can, else those of its electrodes, or else all."""
        if own := hcl_runs.witnesses.get(self._run.name):
            return (own,)
        everyone = tuple(hcl_runs.witnesses.values())
        return (hcl_runs.of_set_with(self._labels) or everyone) if self._labels else everyone

    def _has_cells_at(self, t_C: float) -> bool:
        """Say whether any of the runs that give this run's E° had an HCl cell at a temperature."""
        return any(t_C in witness.temperatures_C for witness in self._witnesses(self._hcl_runs))

    def _demand_cells_at(self, t_C: float) -> None:
        """Raise NoValue unless an HCl cell that gives this run's E° was at a temperature."""
        if not self._has_cells_at(t_C):
            raise self._why_not_measured(t_C)

    def _why_not_measured(self, t_C: float) -> NoValue:
        """Return why no E° was measured at a temperature: no HCl cell was there, or γ± is not known there."""
        try:
            self._hcl_cells.measured(t_C)
        except NoValue as error:
            return error
        return no_hcl_cell(t_C)

    def _from_cells(self, hcl_runs: HclRuns, t_C: float) -> StandardPotential:
        """Return E° from HCl cells, for the set and for each of the run's labels."""
        potential = self._of_set(hcl_runs, t_C)
        own = hcl_runs.witnesses.get(self._run.name)
        offsets_V = {label: potential.offsets_V[label] for label in self._labels & potential.offsets_V.keys()}
        strangers = []
        for label in sorted(self._labels):
            if own and (label in own.vouches_for or not own.labels):
                continue
            witnesses = tuple(witness for witness in hcl_runs.of_set_with({label}) if witness is not own)
            if not witnesses:
                strangers.append(label)
            elif witnesses != self._witnesses(hcl_runs):
                transfer = hcl_runs.transfer(witnesses, t_C, self._run.day)
                offsets_V[label] = self._aged_V(transfer) + transfer.offsets_V.get(label, 0.0) - potential.E0_V
        if not strangers:
            return replace(potential, offsets_V=offsets_V)
        errors_V = self._errors_of_other_batches_V(strangers, potential, t_C)
        if not own and len(strangers) == len(self._labels):
            # No electrode of the run is known, so the error is that of the E° which is reported for it.
            common_V = mean(list(errors_V.values()))
            potential = replace(potential, E0_V=potential.E0_V + common_V)
            errors_V = {label: error_V - common_V for label, error_V in errors_V.items()}
        return replace(potential, offsets_V=offsets_V | errors_V, strangers=strangers)

    def _of_set(self, hcl_runs: HclRuns, t_C: float) -> StandardPotential:
        """Return the E° of the set that was in HCl, at a temperature and on this run's date."""
        witnesses = self._witnesses(hcl_runs)
        is_measured = any(t_C in witness.temperatures_C for witness in witnesses)
        if self._run.name not in hcl_runs.witnesses:
            transfer = hcl_runs.transfer(witnesses, t_C, self._run.day)
            return StandardPotential(
                self._aged_V(transfer),
                "transferred" if is_measured else "shifted",
                offsets_V=transfer.offsets_V,
                from_C=transfer.from_C,
                transfer=transfer,
            )
        (own,) = witnesses
        if is_measured:
            measured = self._hcl_cells.measured(t_C)
            return StandardPotential(measured.E0_V, "measured", own.batch_offsets_V(t_C), measured, from_C=[t_C])
        carried = hcl_runs.at(own, t_C)
        batches_V = {label: offset_V for label, offset_V in carried.offsets_V.items() if label in self._run.batches}
        return StandardPotential(carried.set_V, "shifted", offsets_V=batches_V, from_C=carried.from_C)

    def _aged_V(self, transfer: Transfer) -> Number:
        """Return the other runs' E° with two errors for ageing: one for any date, and one that grows with the time."""
        u_ageing_V = max(transfer.ageing.u_V, self._u.e0_ageing_V)
        ageing_V = self._inputs.error(Line.AGEING, "ageing", u_ageing_V, ELECTRODE_BATCH)
        drift_V = self._inputs.error(Line.AGEING, "drift", transfer.u_drift_V(self._u), ELECTRODE_BATCH)
        return transfer.E0_V + ageing_V + drift_V

    def _errors_of_other_batches_V(
        self, strangers: Sequence[str], potential: StandardPotential, t_C: float
    ) -> dict[str, Number]:
        """Return the error of taking the E° of the set that was in HCl for electrodes of another batch, by label.

        Each of the two batches may lie `published_e0_V` from the table, and that in HCl as far as it was found to.
        Electrodes that have labels of their own are taken to be of one batch, so that their error does not average out.
        """
        found_V = self._inputs.decide_once(
            ("batch", potential.mode, t_C), lambda: abs(value(potential.E0_V) - self._table_V(t_C))
        )
        u_V = self._u.published_e0_V
        in_hcl_V = self._inputs.error(Line.OTHER_BATCH, "batch in HCl", max(u_V, found_V), ELECTRODE_BATCH)
        errors_V = {}
        for label in strangers:
            owner = Owner("electrode", label) if label in self._run.batches else ELECTRODE_BATCH
            errors_V[label] = self._inputs.error(Line.OTHER_BATCH, "batch", u_V, owner) - in_hcl_V
        return errors_V

    def _table_V(self, t_C: float) -> float:
        """Return the chosen table's E° or, where that ends, Bates and Bower's."""
        return self._method.E0_V(t_C) if self._method.E0_V.covers(t_C) else BATES_BOWER_E0_V(t_C)

    def _published(self, t_C: float) -> StandardPotential:
        """Return the table's E°, with an error for how far these electrodes may lie from it."""
        error_V = self._inputs.error(Line.PUBLISHED_E0, "E0", self._u.published_e0_V, ELECTRODE_BATCH)
        return StandardPotential(self._method.E0_V(t_C) + error_V, "published")

    def _held_against_cells(self, potential: StandardPotential, t_C: float) -> StandardPotential:
        """Compare an E° that rests on the table with that from all the HCl cells, and widen its u to cover theirs."""
        if not self._hcl_runs.witnesses or potential.mode in ("measured", "transferred"):
            return potential
        try:
            from_cells_V = self._of_set(self._hcl_runs, t_C).E0_V
        except NoValue:  # they were all beyond the end of the table
            return potential
        passed_over = self._inputs.decide_once(("passed over", t_C), lambda: _compare(potential.E0_V, from_cells_V))
        error_V = self._inputs.error(Line.PUBLISHED_E0, "passed over", passed_over.u_added_V, ELECTRODE_BATCH)
        return replace(potential, E0_V=potential.E0_V + error_V, passed_over=passed_over)

    def _warn_of(self, potential: StandardPotential, t_C: float) -> None:
        """Warn of HCl cells that are passed over or missing, of the table's use, and of electrodes never in HCl."""
        mode = self._method.e0
        is_from_table = potential.mode in ("published", "shifted")
        if is_from_table and self._has_cells_at(t_C):
            self._warnings.append(
                Notice(
                    "hcl-cells-passed-over",
                    "the HCl cells are passed over{exception}, because {e0} is {mode}",
                    exception=" but for 25 °C" if mode == "shifted" else "",
                    mode=mode,
                    e0=replace(setting("analysis.e0", "How E° is found", under="Analysis"), terminal="e0"),
                )
            )
        if mode == "auto" and is_from_table and (self._hcl_runs.witnesses or self._hcl_cells.by_temperature):
            reason = self._why_not_measured(t_C).words
            self._warnings.append(
                Notice("e0-not-measured", "E° is not measured at {t_C:g} °C: {reason}", t_C=t_C, reason=reason)
            )
        if potential.mode == "published":
            self._warnings.append(
                Notice(
                    "published-e0-used",
                    "no HCl cell is used, so {table} stands in for these electrodes, with u = {u_uV:.0f} µV",
                    table=self._method.E0_V.name,
                    u_uV=self._u.published_e0_V * 1e6,
                )
            )
        never_in_hcl = set(potential.strangers)
        if potential.transfer:
            never_in_hcl |= self._labels - self._run.batches - potential.offsets_V.keys()
        if never_in_hcl:
            self._warnings.append(
                Notice(
                    "electrodes-never-in-hcl",
                    "no HCl cell had the electrodes {electrodes}, so the mean of the set stands in for them",
                    electrodes=sorted(never_in_hcl),
                )
            )


def _compare(used_V: Number, from_cells_V: Number) -> PassedOver:
    """Compare the E° that is used with the cells'. What their uncertainties do not explain of that is to be added."""
    difference_V = from_cells_V - used_V
    unexplained_variance = value(difference_V) ** 2 - variance(difference_V)
    return PassedOver(
        difference_V=value(difference_V),
        u_difference_V=math.sqrt(variance(difference_V)),
        u_added_V=math.sqrt(max(unexplained_variance, 0)),
    )
