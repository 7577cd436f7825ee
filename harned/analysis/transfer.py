"""Carries E° from the runs that measured it to the date, and to the electrodes, of a run that needs it."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from harned.analysis.distances import locate, misses_of_neighbours, rate_shown
from harned.analysis.fit import mean, weighted_sum
from harned.analysis.hcl import HclCells
from harned.analysis.inputs import Inputs, value
from harned.analysis.observation import grouped
from harned.analysis.settings import Uncertainty
from harned.analysis.witnesses import RunE0, Witness
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import Number

DAYS_PER_MONTH = 30.4375


class Ageing(NamedTuple):
    """Holds what some E° runs show of their electrodes' ageing."""

    u_V: float  # a standard uncertainty, however near the date is
    rate_V_per_day: float


@dataclass(frozen=True)
class Transfer:
    """Holds the E° of one set of electrodes at one temperature and date, from the runs that measured it."""

    runs: list[str]  # those that have a part in the value
    from_C: list[float]  # the temperatures at which they measured it
    E0_V: Number  # of the whole set, without an error for ageing
    offsets_V: dict[str, Number]  # by the label of an electrode or a batch: how far it lies above the set
    ageing: Ageing
    distance_days: float | None  # from the E° runs, or None if the dates do not tell

    def u_drift_V(self, u: Uncertainty) -> float:
        """Return the part of ageing that grows with the time: at the declared rate, or the runs' if faster."""
        rate_V_per_day = max(u.e0_drift_V_per_month / DAYS_PER_MONTH, self.ageing.rate_V_per_day)
        if self.distance_days is None:
            return 0.0
        return rate_V_per_day * self.distance_days


class HclRuns:
    """Gives E° from the runs of a lot that have HCl cells. With `only_at_C`, it hears no other temperature."""

    def __init__(self, runs: Sequence[HclCells], inputs: Inputs, only_at_C: float | None = None) -> None:
        self.witnesses: dict[str, Witness] = {}  # by run
        for hcl_cells in runs:
            if heard_C := [t_C for t_C in _temperatures_with_E0_C(hcl_cells) if only_at_C in (None, t_C)]:
                self.witnesses[hcl_cells.emfs.run.name] = Witness(hcl_cells, heard_C)
        self._inputs = inputs
        self._only_at_C = only_at_C
        self._potentials: dict[tuple[Witness, float], RunE0] = {}
        self._transfers: dict[tuple[tuple[Witness, ...], float, float | None], Transfer] = {}

    def of_set_with(self, labels: set[str]) -> tuple[Witness, ...]:
        """Return the runs whose HCl cells had the set of electrodes that any of these labels belongs to.

        A run without labels in HCl is taken to have had every set.
        """
        witnesses = self.witnesses.values()
        holders = [witness for witness in witnesses if witness.labels and labels & witness.vouches_for]
        return tuple(
            witness
            for witness in witnesses
            if not witness.labels or any(witness.is_of_one_set_with(holder) for holder in holders)
        )

    def at(self, witness: Witness, t_C: float) -> RunE0:
        """Return one run's E° at a temperature, worked out once. The other runs may show the way there."""
        if (witness, t_C) not in self._potentials:
            self._potentials[witness, t_C] = witness.at(t_C, list(self.witnesses.values()))
        return self._potentials[witness, t_C]

    def transfer(self, witnesses: tuple[Witness, ...], t_C: float, day: float | None) -> Transfer:
        """Return these runs' E° at a temperature and on a day, worked out once. Raise NoValue if none can give it."""
        if (witnesses, t_C, day) not in self._transfers:
            self._transfers[witnesses, t_C, day] = self._interpolate(self._potentials_at(witnesses, t_C), t_C, day)
        return self._transfers[witnesses, t_C, day]

    def _potentials_at(self, witnesses: Sequence[Witness], t_C: float) -> dict[Witness, RunE0]:
        """Return the E° of each run that can be carried to a temperature. If none can, raise NoValue."""
        potentials = {}
        for witness in witnesses:
            with suppress(NoValue):
                potentials[witness] = self.at(witness, t_C)
        return potentials or {witnesses[0]: self.at(witnesses[0], t_C)}

    def _interpolate(self, potentials: Mapping[Witness, RunE0], t_C: float, day: float | None) -> Transfer:
        """Weight the runs' E° by their dates, for the set and for each label, and judge their ageing."""
        weights = _weights_by_date(list(potentials), day)
        used = [witness for witness, weight in weights.items() if weight]
        common_V = _offsets_of_common_labels_V(potentials)
        levels_V = {witness: E0.set_V + common_V[witness] for witness, E0 in potentials.items()}
        parts_V = [potentials[witness].set_V + witness.closure_error_V(t_C) for witness in used]
        used_weights = [weights[witness] for witness in used]
        common_in_set_V = weighted_sum(used_weights, [common_V[witness] for witness in used])
        offsets_by_label: dict[str, dict[Witness, Number]] = defaultdict(dict)
        for witness, E0 in potentials.items():
            for label, offset_V in E0.offsets_V.items():
                offsets_by_label[label][witness] = offset_V - common_V[witness]
        offsets_V = {}
        for label, by_run_V in offsets_by_label.items():
            label_weights = _weights_by_date(list(by_run_V), day)
            offsets_V[label] = common_in_set_V + weighted_sum(list(label_weights.values()), list(by_run_V.values()))
        names = tuple(witness.run.name for witness in potentials)
        known_days = [witness.run.day for witness in potentials if witness.run.day is not None]
        return Transfer(
            runs=[witness.run.name for witness in used],
            from_C=sorted({from_C for witness in used for from_C in potentials[witness].from_C}),
            E0_V=self._inputs.condense(weighted_sum(used_weights, parts_V)),
            offsets_V=offsets_V,
            ageing=self._inputs.decide_once(
                ("ageing", names, self._only_at_C, t_C, day), lambda: _ageing_shown(levels_V, used)
            ),
            distance_days=abs(locate(day, known_days).distance) if day is not None and known_days else None,
        )


def _temperatures_with_E0_C(hcl_cells: HclCells) -> list[float]:
    """Return the temperatures at which a run's HCl cells give E°. A laboratory's table of γ± may not reach them all."""
    temperatures_C = []
    for t_C in hcl_cells.by_temperature:
        with suppress(NoValue):
            hcl_cells.measured(t_C)
            temperatures_C.append(t_C)
    return temperatures_C


def _weights_by_date(witnesses: Sequence[Witness], day: float | None) -> dict[Witness, float]:
    """Return each run's weight in the E° of a day: that of linear interpolation, which runs of one day share.

    Unless all the dates are known, all the runs count equally.
    """
    days = [witness.run.day for witness in witnesses if witness.run.day is not None]
    if day is None or len(days) < len(witnesses):
        return dict.fromkeys(witnesses, 1 / len(witnesses))
    weights = locate(day, days).weights
    return {witness: weights.get(its, 0) / days.count(its) for witness, its in zip(witnesses, days, strict=True)}


def _offsets_of_common_labels_V(potentials: Mapping[Witness, RunE0]) -> dict[Witness, Number]:
    """Return how far the electrodes that were in all the runs lay above each run's set, or 0 if there are none.

    Runs are compared by those electrodes alone, so that a change of electrodes does not count as ageing.
    """
    common = sorted(set.intersection(*(set(E0.offsets_V) for E0 in potentials.values())))
    if not common:
        return dict.fromkeys(potentials, 0.0)
    return {witness: mean([E0.offsets_V[label] for label in common]) for witness, E0 in potentials.items()}


def _ageing_shown(levels_V: Mapping[Witness, Number], used: Sequence[Witness]) -> Ageing:
    """Return the ageing that the runs' E° show.

    The range of the runs that are `used` is the full width of a rectangular distribution. If they are all of one day,
    the nearest other day is in that range too, because either may be the wrong one. Where three days or more show that
    interpolation misses by more, its root mean square counts instead.
    """
    by_day_V = {}
    for day, of_day in grouped(levels_V, lambda witness: witness.run.day).items():
        if day is not None:
            by_day_V[day] = mean([levels_V[witness] for witness in of_day])
    compared_V = [value(levels_V[witness]) for witness in used]
    used_days = {witness.run.day for witness in used if witness.run.day is not None}
    if len(used_days) == 1 and len(by_day_V) > 1:
        (used_day,) = used_days
        nearest_day = min(by_day_V.keys() - used_days, key=lambda day: (abs(day - used_day), day))
        compared_V.append(value(by_day_V[nearest_day]))
    u_V = (max(compared_V) - min(compared_V)) / (2 * math.sqrt(3))
    if not by_day_V:
        return Ageing(u_V, rate_V_per_day=0)
    if misses_V := misses_of_neighbours({day: value(level_V) for day, level_V in by_day_V.items()}):
        u_V = max(u_V, math.sqrt(fmean(miss_V**2 for miss_V in misses_V)))
    u_each_V = used[0].hcl_cells.emfs.u.e0_ageing_V
    return Ageing(u_V, rate_shown(by_day_V, u_each=u_each_V, least_span=DAYS_PER_MONTH))
