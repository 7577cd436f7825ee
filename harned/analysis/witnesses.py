"""Carries the E° of one run's HCl cells to a temperature at which they were not measured."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from harned.analysis.closure import closure_error
from harned.analysis.distances import Position, locate, rate_shown
from harned.analysis.fit import mean, weighted_sum
from harned.analysis.hcl import HclCells, no_hcl_cell
from harned.analysis.inputs import value
from harned.analysis.lines import Line
from harned.analysis.observation import grouped
from harned.analysis.owners import CONSTANT, ELECTRODE_BATCH
from harned.analysis.survey import decade_V
from harned.chemistry import constants
from harned.chemistry.catalogue import HCL
from harned.chemistry.equations import Number

SHIFT_CHANGE_PER_K = 0.01  # an assumed standard uncertainty: a shift of E° may change by this share of itself
LEAST_SPAN_K = 25


@dataclass(frozen=True)
class RunE0:
    """Holds the E° of one run's electrodes at one temperature."""

    set_V: Number
    offsets_V: dict[str, Number]  # by the label of an electrode or a batch: how far it lies above the set
    from_C: list[float]  # the temperatures at which it was measured


class Witness:
    """Gives the E° of one run's HCl cells at any temperature. Only those at `temperatures_C` are heard."""

    def __init__(self, hcl_cells: HclCells, temperatures_C: Sequence[float]) -> None:
        self.hcl_cells = hcl_cells
        self.temperatures_C = temperatures_C
        self.run = hcl_cells.emfs.run
        self._table_V = hcl_cells.emfs.method.E0_V
        self._inputs = hcl_cells.emfs.inputs
        self._offsets_V: dict[float, dict[str, Number]] = {}

    @cached_property
    def labels(self) -> set[str]:
        """The labels of the electrodes, or of the batches, that were in its HCl cells."""
        in_hcl = [observation for t_C in self.temperatures_C for observation in self.hcl_cells.by_temperature[t_C]]
        return {label for observation in in_hcl for label in observation.electrodes}

    @cached_property
    def vouches_for(self) -> set[str]:
        """The labels of its set: all those of its run, except a batch of which no electrode was in HCl.

        Only a label that is in two cells at once is surely a batch. Otherwise one electrode may have been moved.
        """
        cells_by_moment = defaultdict(set)
        for observation in self.run.observations:
            moment = (observation.buffer, observation.bottle, observation.series, observation.t_nominal_C)
            for label in observation.electrodes:
                cells_by_moment[label, moment, observation.visit].add(observation.cell)
        all_labels = {label for label, _, _ in cells_by_moment}
        batches = {label for (label, _, _), cells in cells_by_moment.items() if len(cells) > 1}
        return all_labels - (batches - self.labels) if self.labels else all_labels

    def is_of_one_set_with(self, other: "Witness") -> bool:
        """Say whether two runs had the same set of electrodes. Without labels in HCl, that is assumed."""
        if not self.labels or not other.labels:
            return True
        return not self.vouches_for.isdisjoint(other.vouches_for)

    def at(self, t_C: float, others: Sequence["Witness"] = ()) -> RunE0:
        """Return its E° at a temperature: as measured, or carried there from the nearest temperatures that were.

        The change on the way is that which any of the `others` has measured for the same set, or else the table's.
        Raise NoValue if the table is needed and does not reach so far.
        """
        if t_C in self.temperatures_C:
            return RunE0(self._measured_V(t_C), self._offsets_at_V(t_C), from_C=[t_C])
        position = self._locate(t_C)
        if guides := self._guides(t_C, position, others):
            set_V = mean([self._along_V(guide, t_C, position) for guide in guides])
        else:
            set_V = self._along_table_V(t_C, position)
        offsets_V: dict[str, Number] = {}
        for from_C, weight in position.weights.items():
            for label, offset_V in self._offsets_at_V(from_C).items():
                offsets_V[label] = offsets_V.get(label, 0.0) + weight * offset_V
        return RunE0(set_V, offsets_V, from_C=list(position.weights))

    def closure_error_V(self, t_C: float) -> Number:
        """Return the error from its HCl cells' own closure, which cancels only for cells in the same bath."""
        closure_pH = self._inputs.decide_once(("closure", HCL), lambda: self.run.survey.closure_pH(HCL, False))
        return decade_V(t_C) * closure_error(self._inputs, self.run, buffer=HCL, t_C=t_C, closure_pH=closure_pH)

    def _measured_V(self, t_C: float) -> Number:
        """Return the set's E° at a temperature at which it was measured."""
        return self.hcl_cells.measured(t_C).E0_V

    def _offsets_at_V(self, t_C: float) -> dict[str, Number]:
        """Return how far each labelled electrode or batch lay above the set, at a temperature that was measured."""
        if t_C not in self._offsets_V:
            set_V = self._measured_V(t_C)
            singles_V = {label: E0_V - set_V for label, E0_V in self.hcl_cells.E0_by_electrode_V(t_C).items()}
            self._offsets_V[t_C] = self.batch_offsets_V(t_C) | singles_V
        return self._offsets_V[t_C]

    def batch_offsets_V(self, t_C: float) -> dict[str, Number]:
        """Return how far the HCl cells that hold one batch alone lay above the mean of all the HCl cells, by batch."""
        by_observation_V = self.hcl_cells.measured(t_C).by_observation_V
        cells = grouped(by_observation_V, lambda observation: observation.cell).values()
        by_labels = grouped(cells, lambda visits: frozenset(visits[0].electrodes))
        batches = {labels: of_batch for labels, of_batch in by_labels.items() if len(labels) == 1}
        batches = {labels: of_batch for labels, of_batch in batches.items() if labels <= self.run.batches}
        if not batches or len(by_labels) == 1:
            return {label: 0.0 for labels in batches for label in labels}
        cell_V = {visits[0].cell: mean([by_observation_V[visit] for visit in visits]) for visits in cells}
        all_cells_V = mean(list(cell_V.values()))
        offsets_V = {}
        for (label,), of_batch in batches.items():
            offsets_V[label] = mean([cell_V[visits[0].cell] for visits in of_batch]) - all_cells_V
        return offsets_V

    def _locate(self, t_C: float) -> Position:
        """Return where a temperature lies among those that were measured, as far as the table has them."""
        known_C = [other_C for other_C in self.temperatures_C if other_C == t_C or self._table_V.covers(other_C)]
        if not known_C:
            raise no_hcl_cell(t_C)
        return locate(t_C, known_C)

    def _guides(self, t_C: float, position: Position, others: Sequence["Witness"]) -> list["Witness"]:
        """Return the runs of the same set that measured where this one did, and came nearest to `t_C`, if nearer."""
        distances_K = {}
        for other in others:
            if position.weights.keys() <= set(other.temperatures_C) and self.is_of_one_set_with(other):
                distances_K[other] = abs(other._locate(t_C).distance)
        nearest_K = min(distances_K.values(), default=math.inf)
        if nearest_K >= abs(position.distance):
            return []
        return [other for other, distance_K in distances_K.items() if distance_K == nearest_K]

    def _along_V(self, guide: "Witness", t_C: float, position: Position) -> Number:
        """Return another run's E° at `t_C`, shifted by what this run differs from it where both have measured."""
        differences_V = [self._measured_V(from_C) - guide._measured_V(from_C) for from_C in position.weights]
        shift_V = weighted_sum(list(position.weights.values()), differences_V)
        rate_V_per_K = self._inputs.decide_once(
            ("shift from a run", guide.run.name, *position.weights), lambda: abs(value(shift_V)) * SHIFT_CHANGE_PER_K
        )
        change_V = self._inputs.error(Line.E0_SHAPE, "shift", rate_V_per_K * position.distance, ELECTRODE_BATCH)
        return guide.at(t_C).set_V + shift_V + change_V

    def _along_table_V(self, t_C: float, position: Position) -> Number:
        """Return the table's E° at `t_C`, shifted by what this run differs from the table where it has measured.

        One error is the table's own scatter at both ends of the way. The other grows with the way's length.
        """
        weights = list(position.weights.values())
        shift_V = weighted_sum(weights, [self._shift_V(from_C) for from_C in position.weights])
        sd_there_V = float(np.dot(weights, [_table_sd_V(from_C) for from_C in position.weights]))
        u_table_V = math.hypot(_table_sd_V(t_C), sd_there_V)
        table_error_V = self._inputs.error(Line.PUBLISHED_E0, f"E0 table {t_C}", u_table_V, CONSTANT)
        rate_V_per_K = self._inputs.decide_once(
            ("shift from the table", tuple(self.temperatures_C), *position.weights),
            lambda: self._rate_V_per_K(value(shift_V)),
        )
        change_V = self._inputs.error(Line.E0_SHAPE, "shape", rate_V_per_K * position.distance, ELECTRODE_BATCH)
        return self._table_V(t_C) + shift_V + table_error_V + change_V

    def _shift_V(self, t_C: float) -> Number:
        """Return the measured E° less the table's."""
        return self._measured_V(t_C) - self._table_V(t_C)

    def _rate_V_per_K(self, shift_V: float) -> float:
        """Return how fast the shift from the table may change: as declared, as the cells show, or as its size suggests.

        The largest of the three counts.
        """
        shifts_V = {t_C: self._shift_V(t_C) for t_C in self.temperatures_C if self._table_V.covers(t_C)}
        shown = rate_shown(shifts_V, u_each=max(map(_table_sd_V, shifts_V)), least_span=LEAST_SPAN_K)
        return max(self.hcl_cells.emfs.u.e0_shape_V_per_K, shown, abs(shift_V) * SHIFT_CHANGE_PER_K)


def _table_sd_V(t_C: float) -> float:
    """Return the standard deviation that Bates and Bower state for their E° at a temperature."""
    return float(np.interp(t_C, *constants.E0_TABLE_SD_V))
