"""A secondary standard's model: pH(S) = pH(P) − (E − E₀)/k, where k = RT ln 10 / F.

E is a cell's emf, the secondary's side less the primary's. E₀ is its offset: its own, measured with the primary on both
sides, or else that of the run's both-primary cells. Such cells show only the offset that the whole bench has. What
each cell has beyond it stays in the budget, and averages out over the cells.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from harned.analysis.cells import CellModel
from harned.analysis.fit import Fit, fit, mean
from harned.analysis.inputs import Inputs
from harned.analysis.lines import Line
from harned.analysis.lot_mean import Combined, PortionResult, combine_sweep
from harned.analysis.material import homogeneity_error, stability_error
from harned.analysis.model import Evaluation, OutsideMethod, ValueKey
from harned.analysis.observation import Observation, grouped
from harned.analysis.owners import CONSTANT, Owner
from harned.analysis.portions import Portion, split_into_portions
from harned.analysis.primary import CertifiedPh, Primary
from harned.analysis.run import Run
from harned.analysis.survey import decade_V
from harned.chemistry.constants import ATMOSPHERE_PA, SI, water_vapour_Pa
from harned.chemistry.equations import Number, pressure_correction_V
from harned.measurements.differential import limits
from harned.measurements.differential.limits import PRIMARY_VALUES
from harned.measurements.differential.quantities import (
    BETWEEN_CELLS,
    FILLING,
    JUNCTION,
    NAME,
    OFFSET,
    PH,
    PRIMARY,
    holds_secondary,
    polarity,
)
from harned.names import comparable_name
from harned.notices import Notice

U_JUNCTION_REL = 0.1 / math.sqrt(3)  # Baucke: the junction's potential is below a tenth of the emf
TWO_SIDES = math.sqrt(2)  # an error that each side has by itself


class CellDifference(NamedTuple):
    """How far the secondary's pH lies above the primary's, by one cell at one temperature."""

    cell: Observation  # its first visit
    difference: Number


@dataclass(frozen=True)
class Comparison:
    """One run's or bottle's cells against their primary, at one temperature."""

    portion: Portion
    primary: Primary
    certified: CertifiedPh
    cells: list[CellDifference]
    fit: Fit  # the mean of their differences
    pH: Number

    @property
    def difference(self) -> float:
        """The mean of its cells' differences, as a plain number."""
        return float(self.fit.scatter.values.mean())


class AssignedValue(NamedTuple):
    """A secondary standard at one temperature."""

    t_C: float
    comparisons: list[Comparison]
    combined: Combined
    pH: Number


class Secondary(NamedTuple):
    """All that the model finds for one buffer."""

    buffer: str
    observations: Sequence[Observation]
    assigned: list[AssignedValue]


def evaluate(observations: Sequence[Observation], evaluation: Evaluation) -> Secondary:
    """Assign one secondary standard its pH at each temperature. What lies outside the method leaves a warning."""
    buffer = observations[0].buffer
    comparisons = {}
    for t_C, at_temperature in sorted(grouped(observations, lambda observation: observation.t_nominal_C).items()):
        if found := _comparisons(at_temperature, evaluation):
            comparisons[t_C] = found
    results = {t_C: [PortionResult(one.portion, one.pH) for one in found] for t_C, found in comparisons.items()}
    assigned = []
    for t_C, combined in combine_sweep(evaluation.inputs, evaluation.settings, f"{buffer} runs", results).items():
        pH = combined.mean + _error_between_primaries(evaluation.inputs, comparisons[t_C], combined.weighting.weights)
        assigned.append(AssignedValue(t_C, comparisons[t_C], combined, pH))
    return Secondary(buffer, observations, assigned)


def numbers(outcomes: Sequence[Secondary]) -> dict[ValueKey, Number]:
    """Return each secondary's uncertain pH at each temperature."""
    return {
        ValueKey(PH.key, secondary.buffer, value.t_C): value.pH
        for secondary in outcomes
        for value in secondary.assigned
    }


def _comparisons(observations: Sequence[Observation], evaluation: Evaluation) -> list[Comparison]:
    """Compare each run or bottle of one buffer with its primary, at one temperature."""
    first = observations[0]
    failure = f"{first.buffer} at {first.t_nominal_C:g} °C has no value"
    portions = split_into_portions(list(filter(holds_secondary, observations)), gives_a_line=bool)
    if not portions:
        with evaluation.attempt(failure, material=first.buffer, t_C=first.t_nominal_C):
            raise OutsideMethod(Notice("no-secondary", "each of its cells holds the primary on both sides"))
    comparisons = []
    for portion in portions:
        offset_cells = [each for each in observations if each.run == portion.run and not holds_secondary(each)]
        with evaluation.attempt_portion(failure, portion, among=portions):
            comparisons.append(_compare(evaluation.models[portion.run], portion, offset_cells))
    return comparisons


def _certified_value(run: Run, cells: Sequence[Observation]) -> CertifiedPh:
    """Return the primary's value for these cells of one temperature, or refuse them if the method cannot take them."""
    first = cells[0]
    settings = run.settings
    faults = list(limits.campaign_faults(first.filling, settings, [first.t_nominal_C], run.last_day))
    for cell in cells:
        faults += limits.metal_faults(cell.filling, settings.catalogue)
    if any(other.buffer == first.buffer and other.measurement != NAME for other in run.observations):
        faults.append(
            Notice(
                "buffer-measured-twice",
                "it is also in cells of another measurement, and one name cannot have two values",
                action="put those cells in a table or a campaign of their own",
            )
        )
    if faults:
        raise OutsideMethod(faults[0])
    if certified := settings.primary.at(first.t_nominal_C):
        return certified
    raise OutsideMethod(
        Notice(
            "primary-without-values",
            "the values of the primary's certificate {certificate} are not known",
            action="give {values}",
            certificate=settings.primary.certificate,
            values=PRIMARY_VALUES,
        )
    )


def _compare(model: CellModel, portion: Portion, offset_cells: Sequence[Observation]) -> Comparison:
    """Take the mean of one portion's cells, and add the primary with the errors that all the cells share."""
    buffer = portion.observations[0].buffer
    t_C = portion.observations[0].t_nominal_C
    primary = model.settings.primary
    certified = _certified_value(model.run, [*portion.observations, *offset_cells])
    bench_offset_V = _bench_offset_V(model, offset_cells, certified.pH)
    cells = [
        CellDifference(visits[0], mean([_difference(model, visit, certified.pH, bench_offset_V) for visit in visits]))
        for visits in grouped(portion.observations, lambda observation: observation.cell).values()
    ]
    points = {cell.cell: difference for cell, difference in cells}
    of_cells = fit(model.inputs, f"{buffer} cells {portion.name}", t_C, [[1]] * len(points), points, BETWEEN_CELLS)
    difference = float(of_cells.scatter.values.mean())
    for fault in limits.difference_faults(difference):
        raise OutsideMethod(fault)
    shared_error = (
        model.inputs.error(PRIMARY, "primary", certified.u, Owner("calibration", _owner_name(primary)))
        + model.buffer_error(JUNCTION, "junction", U_JUNCTION_REL * difference, buffer)
        + model.inputs.error(Line.CLOSURE, f"closure {buffer}", _closure_pH(model.run, buffer) / math.sqrt(3))
        + homogeneity_error(model.inputs, model.settings, buffer)
        + stability_error(model.inputs, model.settings, buffer)
    )
    pH = certified.pH + of_cells.coefficients[0] + shared_error
    return Comparison(portion=portion, primary=primary, certified=certified, cells=cells, fit=of_cells, pH=pH)


def _owner_name(primary: Primary) -> str:
    """Return the name under which all runs, bottles and temperatures share the error of one primary's certificate."""
    return f"primary {comparable_name(primary.certificate)}"


def _difference(model: CellModel, visit: Observation, pH: float, bench_offset_V: Number) -> Number:
    """Return −(E − E₀)/k for one visit. `pH` is the primary's.

    An offset that was measured in the cell itself holds the errors of its electrodes, its channel and the voltmeter's
    zero, which then cancel. Any other enters with the cell's polarity, and so cancels between exchanged cells.
    """
    read = model.as_read(visit)
    E_V = read.E_V + _filling_error_V(model, visit, pH)
    if "offset_V" in visit.own_keys:
        error_V = model.inputs.error(OFFSET, f"offset {visit.cell}", model.u.differential_emf_V)
        offset_V = visit.own_keys["offset_V"] + error_V
    else:
        offset_V = polarity(visit) * (bench_offset_V - read.zero_error_V - _asymmetry_V(model))
    return -(E_V - offset_V) / read.k_V


def _bench_offset_V(model: CellModel, offset_cells: Sequence[Observation], pH: float) -> Number:
    """Return the mean emf of a run's both-primary cells at one temperature, or zero if it has none."""
    if not offset_cells:
        return 0.0
    by_cell_V = []
    for visits in grouped(offset_cells, lambda observation: observation.cell).values():
        readings = [model.as_read(visit) for visit in visits]
        E_V = mean([read.E_V + read.zero_error_V for read in readings])
        by_cell_V.append(E_V + _filling_error_V(model, visits[0], pH))
    return mean(by_cell_V) + _asymmetry_V(model)


def _asymmetry_V(model: CellModel) -> Number:
    """Return the offset that all a run's cells have alike. It is taken to be as large as that of a single cell."""
    return model.inputs.error(OFFSET, "asymmetry of the bench", model.u.electrode_bias_V)


def _filling_error_V(model: CellModel, cell: Observation, pH: float) -> Number:
    """Return the errors that come with one filling: of its emf, and of its sides' unequal bubblers and temperatures.

    An electrode's potential is −k (pH + ½ lg p(H₂)). So it changes by k pH/T for each kelvin. The thermal diffusion
    potential, which lessens that in a buffer near pH 7, is left out.
    """
    t_C = cell.t_nominal_C
    p_Pa = ATMOSPHERE_PA + water_vapour_Pa(t_C)
    V_per_mm = pressure_correction_V(t_C, p_Pa, depth_mm=1) - pressure_correction_V(t_C, p_Pa, depth_mm=0)
    V_per_K = SI.decade_V_per_K * pH
    error = model.inputs.error
    return (
        error(FILLING, f"filling {cell.cell}", model.u.differential_emf_V)
        + error(Line.DEPTH, f"depths {cell.cell}", TWO_SIDES * V_per_mm * model.u.depth_mm)
        + error(Line.GRADIENT, f"gradients {cell.cell}", TWO_SIDES * V_per_K * model.u.gradient_K)
    )


def _closure_pH(run: Run, buffer: str) -> float:
    """Return the most that the mean of a buffer's cells moved between visits to one temperature, or 0 without any."""
    of_secondary = [each for each in (*run.observations, *run.replaced) if each.buffer == buffer]
    shifts_V: dict[tuple[float, int], list[float]] = {}
    for visits in grouped(filter(holds_secondary, of_secondary), lambda each: (each.cell, each.t_nominal_C)).values():
        emfs_V = [visit.emf_V - visit.own_keys.get("offset_V", 0) for visit in visits]
        for visit, emf_V in zip(visits, emfs_V, strict=True):
            shifts_V.setdefault((visit.t_nominal_C, visit.visit), []).append(emf_V - fmean(emfs_V))
    closures_pH = [0.0]
    for t_C, keys in grouped(shifts_V, lambda key: key[0]).items():
        means_V = [fmean(shifts_V[key]) for key in keys]
        closures_pH.append((max(means_V) - min(means_V)) / decade_V(t_C))
    return max(closures_pH)


def _error_between_primaries(inputs: Inputs, comparisons: Sequence[Comparison], weights: Sequence[float]) -> Number:
    """Return the error that brings the primaries' part of a lot's u up to the weighted mean of their own.

    Different primaries may share most of their errors, such as one laboratory's HCl, so they must not average out. But
    they may also share none, and so they count as independent where the runs are weighted and compared.
    """
    shares_by_primary: dict[str, float] = {}
    for comparison, weight in zip(comparisons, weights, strict=True):
        name = _owner_name(comparison.primary)
        shares_by_primary[name] = shares_by_primary.get(name, 0) + weight * comparison.certified.u
    shares = shares_by_primary.values()
    variance = sum(shares) ** 2 - sum(share**2 for share in shares)
    return inputs.error(PRIMARY, "what primaries share", math.sqrt(max(variance, 0)), CONSTANT)
