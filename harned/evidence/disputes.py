"""Finds the disagreements that exclusions have hidden without settling them. The budget must allow for those.

The question is the same at each level: among the HCl cells, among the cells of a line, and among a value's runs,
bottles or series. harned/analysis/rivals.py answers it. A published value can only rule a rival out.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

import numpy as np

from harned.analysis.observation import LEVELS_FOR_A_LINE, Filling, Observation, grouped, run_and_bottle
from harned.analysis.portions import split_into_portions
from harned.analysis.results import Results
from harned.analysis.rivals import Unsettled, Witness, rival_shifts
from harned.analysis.survey import decade_V, rough_pwH
from harned.analysis.values import Value
from harned.analysis.views import E0Entry
from harned.chemistry.catalogue import HCL
from harned.chemistry.criteria import LOT_TO_LOT
from harned.evidence.evidence import Evidence
from harned.evidence.left_out import place_of
from harned.measurements import MEASUREMENTS, measurement_of
from harned.measurements.analysing import analyse

LEAST_SD_V = 20e-6  # of cells that agree: a third of the 60 µV by which electrodes may differ
PUBLISHED_E0_SDS = 3
FEWEST_SCANS = 3  # that outvote the readings which are excluded
FURTHEST_PWH = 1  # a cell that is further than this from all that are kept disputes nothing


class _Cell(NamedTuple):
    """One observation in a dispute."""

    observation: Observation
    excluded: bool
    is_one_pair: bool = False  # it is the excluded pair of a cell whose other pair is kept


class _Published(NamedTuple):
    """How far the kept result lies from a published value, and how far a sound one may."""

    distance: float
    limit: float


def find_unsettled(
    evidence: Evidence, left_out: Sequence[Observation], *, as_kept: Results, as_restored: Results | None
) -> list[Unsettled]:
    """Return each shift that a rival to the exclusions would give. `as_restored` has all that is left out."""
    unsettled: list[Unsettled] = []
    cells = _cells_in_dispute(evidence, left_out)
    by_material = grouped(cells, lambda cell: (cell.observation.buffer, cell.observation.is_reference))
    for (_, is_reference), of_material in by_material.items():
        disputed_C = {cell.observation.t_nominal_C for cell in of_material if cell.excluded}
        witnesses = _witnesses(
            evidence, [cell for cell in of_material if cell.observation.t_nominal_C in disputed_C], as_kept
        )
        if is_reference:
            unsettled += _among_hcl_cells(evidence, witnesses, as_kept)
        else:
            unsettled += _among_cells_of_lines(evidence, witnesses, as_kept)
    if as_restored:
        unsettled += _among_lines(evidence, as_kept, as_restored)
    return [dispute for dispute in unsettled if dispute.shift_V]


def _cells_in_dispute(evidence: Evidence, left_out: Sequence[Observation]) -> list[_Cell]:
    """Return the kept observations, and what the exclusions have taken out of them, all without their drift."""
    drifts_V = {
        (observation.cell, observation.t_nominal_C, observation.visit): observation.drift_V
        for run in evidence.runs()
        for observation in run.prepared().observations
    }
    kept = {
        place_of(observation): replace(observation, drift_V=drifts_V.get(place_of(observation), 0))
        for observation in evidence.observations
    }
    by_material = grouped(kept.values(), lambda observation: observation.buffer)
    cells = [_Cell(observation, excluded=False) for observation in kept.values()]
    for whole in left_out:
        others = by_material.get(whole.buffer, [])
        cell = _excluded_part(replace(whole, drift_V=_drift_like_V(whole, others)), kept.get(place_of(whole)))
        if cell and _is_within_reach(cell.observation, others):
            cells.append(cell)
    return cells


def _excluded_part(whole: Observation, kept: Observation | None) -> _Cell | None:
    """Return what is excluded of an observation. A few readings are outvoted by the others, and dispute nothing."""
    if kept is None:
        return _Cell(whole, excluded=True)
    if whole.pairs > kept.pairs:
        emf_V = (whole.pairs * whole.emf_V - kept.pairs * kept.emf_V) / (whole.pairs - kept.pairs)
        return _Cell(replace(whole, emf_V=emf_V), excluded=True, is_one_pair=True)
    if kept.scans >= FEWEST_SCANS and 2 * kept.scans > whole.scans:
        return None
    return _Cell(whole, excluded=True)


def _drift_like_V(observation: Observation, others: Sequence[Observation]) -> float:
    """Return the drift that the kept cells of its run and material had reached at the time of an observation."""
    drifted = sorted((other.bubbled_h or 0, other.drift_V) for other in others if other.run == observation.run)
    if not drifted:
        return 0
    hours, drifts_V = zip(*drifted, strict=True)
    return float(np.interp(observation.bubbled_h or 0, hours, drifts_V))


def _is_within_reach(observation: Observation, others: Sequence[Observation]) -> bool:
    """Say whether a cell gave a pwH that its material could have. A broken one could upset the others' analysis."""
    if not observation.m_Cl or not others:
        return True
    pwH = rough_pwH(observation)
    return any(abs(rough_pwH(other) - pwH) < FURTHEST_PWH for other in others)


def _witnesses(evidence: Evidence, cells: Sequence[_Cell], as_kept: Results) -> dict[_Cell, Witness]:
    """Return one material's observations as points: E° for HCl, and otherwise the x and y of the measurement's line.

    The measurement model itself gives them, when each observation is handed to it as a cell of its own.
    """
    if not cells:
        return {}
    material = cells[0].observation.buffer
    apart = []
    for number, cell in enumerate(cells):
        emf_V = cell.observation.emf_V - cell.observation.drift_V
        apart.append(replace(cell.observation, cell=f"\0{number}", emf_V=emf_V, drift_V=0, visit=1))
    choices: dict[str, object] = {"extrapolate_drift": False}
    for measurement in MEASUREMENTS.values():  # the excluded cells must not bend a line straight
        choices |= measurement.ADDITIONS.fitted_choices(as_kept, material)
    hcl_cells = [observation for observation in evidence.observations if observation.buffer == HCL]
    method = evidence.settings.method.model_copy(update=choices)
    probe = replace(
        evidence,
        config=evidence.config.with_settings(method=method),
        observations=apart if material == HCL else apart + hcl_cells,
    )
    results = analyse(probe.runs(), probe.settings, declared_only=True)
    points = {point.cell: (0.0, point.E0_V) for entry in results.e0 for point in entry.cells}
    points |= {point.cell: (point.x, point.y) for value in results.values for point in value.points}
    return {
        cell: Witness(*points[alone.label], things=_things_of(cell), excluded=cell.excluded)
        for cell, alone in zip(cells, apart, strict=True)
        if alone.label in points
    }


def _things_of(cell: _Cell) -> tuple[tuple[object, ...], ...]:
    """Return what could be at fault with an observation: its cell, its solution, and its visit to the temperature."""
    seen = cell.observation
    return (
        ("cell", seen.label, cell.is_one_pair),
        ("solution", seen.run, *seen.molalities, seen.solution, seen.stock),
        ("visit", seen.run, seen.visit),
    )


def _least_sd_V(evidence: Evidence) -> float:
    """Return how far cells may scatter and still agree: as usual, or as the laboratory declares if that is more."""
    return max(LEAST_SD_V, evidence.settings.uncertainty.electrode_bias_V)


def _furthest(shifts: Sequence[float], published: _Published | None) -> float:
    """Return the largest shift to a rival that a published value does not rule out, or 0 if there is none.

    If the kept result is itself too far from that value, the value rules out only what is further by the whole limit.
    """
    if published:
        reach = published.limit
        if abs(published.distance) > published.limit:
            reach += abs(published.distance)
        shifts = [shift for shift in shifts if abs(published.distance + shift) <= reach]
    return max(shifts, key=abs, default=0)


def _rivals_of_e0_V(entry: E0Entry, witnesses: dict[_Cell, Witness], least_sd_V: float) -> list[float]:
    """Return the shifts to the rivals of one run's E° at one temperature.

    If the run has lost all its HCl cells there, each disputes the E° that stands in for them. If it takes E° from other
    runs, those are disputed by the runs that have lost all theirs.
    """
    cells = [cell for cell in witnesses if cell.observation.t_nominal_C == entry.t_C]
    by_run = grouped(cells, lambda cell: cell.observation.run)
    own = [witnesses[cell] for cell in by_run.get(entry.run, [])]
    if entry.cells:
        return rival_shifts(own, is_line=False, least_sd=least_sd_V)
    if own:
        return [witness.y - entry.E0_V.value for witness in own if witness.excluded]
    donors = [witnesses[cell] for run in entry.from_runs for cell in by_run.get(run, []) if not cell.excluded]
    lost = [witnesses[cell] for of_run in by_run.values() if all(cell.excluded for cell in of_run) for cell in of_run]
    return rival_shifts(donors + lost, is_line=False, least_sd=least_sd_V)


def _among_hcl_cells(evidence: Evidence, witnesses: dict[_Cell, Witness], as_kept: Results) -> Iterator[Unsettled]:
    """Yield the dispute about each run's E° at each temperature. Without HCl cells, it moves the run's other cells."""
    settings = evidence.settings
    for entry in as_kept.e0:
        shifts_V = _rivals_of_e0_V(entry, witnesses, _least_sd_V(evidence))
        published = None
        if settings.method.E0_V.covers(entry.t_C):
            limit_V = PUBLISHED_E0_SDS * math.hypot(entry.E0_V.u, settings.uncertainty.published_e0_V)
            published = _Published(entry.E0_V.value - settings.method.E0_V(entry.t_C), limit_V)
        of_run = [observation for observation in evidence.observations if observation.run == entry.run]
        moved = {point.cell for point in entry.cells} or {each.label for each in of_run if each.buffer != HCL}
        name = f"{HCL} {entry.run}" if entry.cells else f"{HCL} from elsewhere"  # which all such runs share
        yield Unsettled(name, frozenset(moved), entry.t_C, _furthest(shifts_V, published))


def _among_cells_of_lines(evidence: Evidence, witnesses: dict[_Cell, Witness], as_kept: Results) -> Iterator[Unsettled]:
    """Yield the dispute about each line of one material that has lost a cell, a pair, a visit or a whole level."""

    def gives_a_line(fillings: Sequence[Filling]) -> bool:
        levels = measurement_of(fillings[0]).useful_levels(fillings, evidence.settings.catalogue)
        return levels >= LEVELS_FOR_A_LINE or not _is_line(fillings[0])

    def value_of(cell: _Cell) -> tuple[str, float]:
        return (measurement_of(cell.observation.filling).NAME, cell.observation.t_nominal_C)

    for (measurement, t_C), cells in grouped(witnesses, value_of).items():
        kept = [cell.observation for cell in cells if not cell.excluded]
        for portion in split_into_portions(kept, gives_a_line=gives_a_line):
            for series, members in grouped(portion.observations, lambda observation: observation.series).items():
                material = members[0].buffer
                origins = {(member.run, member.bottle, series) for member in members}
                on_line = [witnesses[cell] for cell in cells if _origin_of(cell.observation) in origins]
                per_unit_V = _volts_per_unit(measurement, t_C)
                shifts = rival_shifts(
                    on_line, is_line=_is_line(members[0].filling), least_sd=_least_sd_V(evidence) / per_unit_V
                )
                shift = _furthest(shifts, _typical(evidence, as_kept, (measurement, material, t_C)))
                labels = frozenset(member.label for member in members)
                yield Unsettled(f"{material} {portion.name} {series}", labels, t_C, shift * per_unit_V)


def _is_line(filling: Filling) -> bool:
    """Say whether a cell's value is the intercept of a line through several levels, and not just a mean."""
    labels = measurement_of(filling).FIT
    return bool(labels and labels.levels)


def _volts_per_unit(measurement: str, t_C: float) -> float:
    """Return the change of a cell's emf that moves its point in a measurement's line by 1."""
    labels = MEASUREMENTS[measurement].FIT
    return labels.volts_per_unit(t_C) if labels else decade_V(t_C)


def _origin_of(observation: Observation) -> tuple[str, str, str]:
    """Return what says which line an observation belongs to: its run, its bottle and its series."""
    return (observation.run, observation.bottle, observation.series)


def _key_of(value: Value) -> tuple[str, str, float]:
    """Return a value's measurement, material and temperature."""
    return (value.measurement, value.material, value.t_C)


def _typical(evidence: Evidence, as_kept: Results, key: tuple[str, str, float]) -> _Published | None:
    """Return how a value stands to the catalogue's typical one, if it has such."""
    for value in as_kept.main_values:
        source = evidence.settings.catalogue.get(value.material).typical_source(value.t_C)
        if _key_of(value) == key and value.typical is not None and source:
            return _Published(value.value.value - value.typical, LOT_TO_LOT + source.margin + value.value.U)
    return None


def _among_lines(evidence: Evidence, as_kept: Results, as_restored: Results) -> Iterator[Unsettled]:
    """Yield the dispute about each value that has lost a whole run, bottle or series."""
    restored = {_key_of(value): value for value in as_restored.values if value.fits}
    for value in as_kept.values:
        if not value.fits or _key_of(value) not in restored:
            continue
        whole = restored[_key_of(value)]
        labels = frozenset(point.cell for point in value.points)
        per_unit_V = _volts_per_unit(value.measurement, value.t_C)
        least_sd = _least_sd_V(evidence) / per_unit_V
        shares = {share.name: share.value.value for share in value.runs}
        if not shares:  # a single run's only bottle has no share
            first = next(observation for observation in evidence.observations if observation.label in labels)
            shares = {run_and_bottle(first.run, first.bottle): value.value.value}
        shifts = _rivals_among(
            kept=shares,
            restored={share.name: share.value.value for share in whole.runs},
            least_sd=max([least_sd, *(share.u_own for share in whole.runs if share.name in shares)]),
        )
        shifts += _rivals_among(kept=_by_series(value), restored=_by_series(whole), least_sd=least_sd)
        shift = _furthest(shifts, _typical(evidence, as_kept, _key_of(value)))
        yield Unsettled(f"{value.material} lines", labels, value.t_C, shift * per_unit_V)


def _by_series(value: Value) -> dict[str, float]:
    """Return the mean intercept of each of a value's series, by its name."""
    by_name = grouped(value.fits, lambda line: line.series)
    return {name: fmean(line.intercept for line in lines) for name, lines in by_name.items()}


def _rivals_among(*, kept: dict[str, float], restored: dict[str, float], least_sd: float) -> list[float]:
    """Return the shifts to the rivals among several named results, of which only some are kept."""
    witnesses = [Witness(0, y, things=(), excluded=name not in kept) for name, y in (restored | kept).items()]
    return rival_shifts(witnesses, is_line=False, least_sd=least_sd)
