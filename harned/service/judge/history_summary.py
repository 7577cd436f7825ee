"""Works out what one campaign adds to the history: its values, its E° and its electrodes' biases."""

import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from statistics import fmean
from typing import NamedTuple, TypedDict
from weakref import WeakKeyDictionary, WeakSet

from harned.analysis.observation import HCL_SERIES, grouped
from harned.analysis.results import Results
from harned.analysis.values import nearest_25
from harned.evidence.copies import Fingerprint, are_copies, fingerprints
from harned.evidence.e0_history import hcl_stocks
from harned.evidence.evidence import Evidence
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.measurements import quantity_type
from harned.measurements.sweeps import sweeps
from harned.record.campaign import Stored
from harned.record.events import TableImported
from harned.service.judge.history_rows import AT_C, Bias, Value
from harned.zones import laboratory_day

CONTROL_LIMIT_UV_PER_V = 3e6  # an electrode's limit, in µV, is three times the declared bias, in V


class Rank(IntEnum):
    """Orders the campaigns that hold copies of the same observations. The lowest is the one that counts."""

    LOT = 0
    RUN = 1
    TABLE = 2


@dataclass(eq=False)
class Summary:
    """Holds what one campaign adds to the history."""

    rank: Rank
    runs: list[Fingerprint] = field(default_factory=list)
    withdrawn: bool = False
    lots: list[Value] = field(default_factory=list)
    e0: list[Value] = field(default_factory=list)
    electrodes: list[Bias] = field(default_factory=list)

    def shares_a_run_with(self, other: "Summary") -> bool:
        """Return whether another campaign holds a copy of one of its runs."""
        return any(are_copies(run, other_run) for other_run in other.runs for run in self.runs)


class Copies:
    """Knows which summaries share a run. Each pair is compared only once, and a summary is forgotten when it goes."""

    def __init__(self) -> None:
        self._sharing: WeakKeyDictionary[Summary, WeakSet[Summary]] = WeakKeyDictionary()
        self._lock = threading.Lock()

    def add(self, summaries: Iterable[Summary]) -> None:
        """Compare each of these that is new with all that are known."""
        with self._lock:
            for summary in summaries:
                if summary.runs and summary not in self._sharing:
                    sharing = WeakSet(filter(summary.shares_a_run_with, self._sharing))
                    for other in sharing:
                        self._sharing[other].add(summary)
                    self._sharing[summary] = sharing

    def of(self, summary: Summary) -> list[Summary]:
        """Return the other known summaries that share a run with this one."""
        with self._lock:
            return list(self._sharing.get(summary, ()))


class _CampaignColumns(TypedDict):
    """Holds the columns that all the rows of one campaign share."""

    day: str
    campaign: str
    campaign_id: int
    simulated: bool


class _CellResidual(NamedTuple):
    """Says how far a cell lay from the other cells, at one temperature."""

    t_C: float
    residual_V: float
    E0_V: float | None  # only of an HCl cell at 25 °C


def summarise(stored: Stored) -> Summary:
    """Analyse a stored campaign, and return what it adds to the history.

    A run that is neither finished nor certified adds nothing. A lot adds no E° and no electrodes,
    because its runs do.
    """
    summary = Summary(_rank(stored))
    is_a_run = bool(stored.state.steps)
    if is_a_run and not (stored.state.finished or stored.certificates):
        return summary
    evidence = gather(stored)
    results = results_of(evidence)
    summary.runs = fingerprints(evidence)
    summary.withdrawn = bool(stored.certificates) and stored.certificates[-1].identifier in stored.withdrawals
    columns = _CampaignColumns(
        day=_first_day(stored, evidence),
        campaign=stored.name,
        campaign_id=stored.record.id,
        simulated=results.simulated,
    )
    summary.lots = list(_lot_rows(results, stored.config.material.lot, columns))
    if not stored.member_names:
        summary.e0 = list(_e0_rows(evidence, results, columns))
        limit_uV = CONTROL_LIMIT_UV_PER_V * stored.settings.uncertainty.electrode_bias_V
        summary.electrodes = list(_bias_rows(evidence, results, limit_uV, columns))
    return summary


def _rank(stored: Stored) -> Rank:
    """Say whether a stored campaign is a lot, an imported table or a run."""
    if stored.member_names:
        return Rank.LOT
    if isinstance(stored.origin, TableImported):
        return Rank.TABLE
    return Rank.RUN


def _first_day(stored: Stored, evidence: Evidence) -> str:
    """Return the ISO date on which a campaign began: by its runs, else as its material states, else as stored."""
    time_zone = stored.config.laboratory.time_zone
    if days := [day for source in evidence.sources for day in source.days_in(time_zone)]:
        return min(days)
    if stored.config.material.measured:
        return str(stored.config.material.measured)
    return laboratory_day(stored.origin.utc, time_zone).isoformat()


def _lot_rows(results: Results, lot: str, columns: _CampaignColumns) -> Iterator[Value]:
    """Yield a row for the main value of each buffer at 25 °C."""
    for main in results.main_values:
        if main.t_C == AT_C and main.measurement != HCL_SERIES:
            symbol = quantity_type(main).symbol
            yield Value(name=main.material, quantity=symbol, lot=lot, value=main.value.value, U=main.value.U, **columns)


def _e0_rows(evidence: Evidence, results: Results, columns: _CampaignColumns) -> Iterator[Value]:
    """Yield a row, in millivolts, for each E° that was measured at 25 °C, under the name of its run's HCl."""
    laboratory = evidence.config.laboratory
    names = {}
    for source, observations in evidence.by_source():
        stocks = " + ".join(sorted(hcl_stocks(evidence, source, observations)))
        names[source.name] = laboratory.hcl_batch or stocks or laboratory.hcl_traceability or "not stated"
    potentials = [(entry.run, entry.E0_V) for entry in results.e0 if entry.t_C == AT_C and entry.mode == "measured"]
    for main in results.main_values:
        if main.t_C == AT_C and main.measurement == HCL_SERIES:
            potentials += [(share.run, share.value) for share in main.runs] or [("", main.value)]
    for run, E0_V in potentials:
        name = names.get(run, "not stated")
        yield Value(name=name, quantity="E° / mV", lot="", value=E0_V.value * 1e3, U=E0_V.U * 1e3, **columns)


def _cell_residuals(results: Results) -> dict[str, _CellResidual]:
    """Return each cell's distance from the other cells, in HCl or along a buffer's line, by the cell's label.

    It is taken at the temperature that is nearest to 25 °C.
    """
    residuals = {}
    for sweep in sweeps(results):
        value = nearest_25(sweep.fitted)
        volts_per_unit = sweep.labels.volts_per_unit(value.t_C)
        for point in value.points:
            residuals[point.cell] = _CellResidual(value.t_C, residual_V=point.residual * volts_per_unit, E0_V=None)
    with_hcl_cells = [e0_entry for e0_entry in results.e0 if e0_entry.cells]
    for e0_entries in grouped(with_hcl_cells, lambda e0_entry: e0_entry.run).values():
        e0_entry = nearest_25(e0_entries)
        for hcl_point in e0_entry.cells:
            E0_V = hcl_point.E0_V if e0_entry.t_C == AT_C else None
            residuals[hcl_point.cell] = _CellResidual(e0_entry.t_C, residual_V=hcl_point.residual, E0_V=E0_V)
    return residuals


def _bias_rows(evidence: Evidence, results: Results, limit_uV: float, columns: _CampaignColumns) -> Iterator[Bias]:
    """Yield a row for the bias of each labelled electrode.

    A label names one of a cell's electrode pairs. Its bias is the cell's residual in its fit nearest to 25 °C, plus the
    pair's own distance from the cell's mean. Of two pairs, the first lies half their difference above that mean, and
    the second as far below.
    """
    residuals = _cell_residuals(results)
    for cell, observations in grouped(evidence.observations, lambda observation: observation.label).items():
        if cell not in residuals:
            continue
        t_C, residual_V, E0_V = residuals[cell]
        visits = [observation for observation in observations if observation.t_nominal_C == t_C]
        half_difference_V = fmean(visit.pair_difference_V for visit in visits) / 2
        for label, offset_V in zip(visits[0].electrodes, (half_difference_V, -half_difference_V), strict=False):
            E0_mV = None if E0_V is None else (E0_V + offset_V) * 1e3
            bias_uV = (residual_V + offset_V) * 1e6
            yield Bias(name=label, cell=cell, bias_uV=bias_uV, limit_uV=limit_uV, E0_mV=E0_mV, **columns)
