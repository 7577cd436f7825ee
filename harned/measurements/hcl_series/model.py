"""An HCl series' model: from each run's lines to E° and γ± at each temperature."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import fmean
from typing import NamedTuple

from harned.analysis.fit import weighted_sum
from harned.analysis.lot_mean import Combined, PortionResult, combine_sweep
from harned.analysis.model import Evaluation, ValueKey
from harned.analysis.observation import Filling, Observation
from harned.analysis.portions import Portion, split_into_portions
from harned.chemistry.catalogue import HCL
from harned.chemistry.equations import Number
from harned.measurements.hcl_series.filling import is_in_range, lack_of_levels
from harned.measurements.hcl_series.line import Result, SeriesLine, levels_needed
from harned.measurements.hcl_series.quantities import E0, GAMMA
from harned.notices import Notice

SAME_MOLALITY = 1.03  # solutions that were weighed with one aim lie within this ratio, and give one γ±


class OfLot(NamedTuple):
    """The mean of the runs' results, and the part of it that follows from the ion size."""

    combined: Combined
    from_ion_size: Number


@dataclass(frozen=True)
class HclSeries:
    """All that the model finds. Everything goes by temperature, and γ± first by molality."""

    lines: dict[float, list[SeriesLine]]
    E0: dict[float, OfLot]
    gamma: dict[float, dict[float, OfLot]]


def evaluate(observations: Sequence[Observation], evaluation: Evaluation) -> HclSeries:
    """Find E° and γ± at each temperature, and offer that E° to the run's other cells."""
    usable = _within_range(observations, evaluation)
    lines = {}
    for t_C in sorted({observation.t_nominal_C for observation in observations}):
        if its_lines := _lines_at(t_C, [each for each in usable if each.t_nominal_C == t_C], evaluation):
            lines[t_C] = its_lines

    potentials = {t_C: [(line.portion, line.E0) for line in its_lines] for t_C, its_lines in lines.items()}
    for t_C, results in potentials.items():
        for portion, result in results:
            _offer_to_other_cells(result.number, portion, t_C, evaluation)

    gamma = {}
    for m, molalities in stated_molalities(observation.m_Cl for observation in usable).items():
        results_by_t_C = {t_C: _gammas(m, molalities, its_lines) for t_C, its_lines in lines.items()}
        gamma[m] = _combine(f"γ± at {m} runs", results_by_t_C, evaluation)
    return HclSeries(lines=lines, E0=_combine("HCl series E° runs", potentials, evaluation), gamma=gamma)


def numbers(outcomes: Sequence[HclSeries]) -> dict[ValueKey, Number]:
    """Return the uncertain E° at each temperature, and then γ± at each molality and temperature."""
    results = {}
    for series in outcomes:
        for t_C, of_lot in series.E0.items():
            results[ValueKey(E0.key, HCL, t_C)] = of_lot.combined.mean
        for m, sweep in series.gamma.items():
            for t_C, of_lot in sweep.items():
                results[ValueKey(GAMMA.key, HCL, t_C, m)] = of_lot.combined.mean
    return results


def _within_range(observations: Sequence[Observation], evaluation: Evaluation) -> list[Observation]:
    """Return the observations for which the equation holds, and warn of each other cell."""
    for cell in {each.cell: each for each in observations if not is_in_range(each.m_Cl)}.values():
        evaluation.models[cell.run].warnings.append(
            Notice(
                "hcl-molality-out-of-range",
                "HCl cell {cell} is left out: it has {m_Cl:g} mol/kg, and a series reaches from 0.001 to 0.1",
                cell=cell.cell,
                m_Cl=cell.m_Cl,
            )
        )
    return [observation for observation in observations if is_in_range(observation.m_Cl)]


def _suffice(fillings: Sequence[Filling], *, needed: int) -> bool:
    """Say whether these cells give a line."""
    return lack_of_levels([filling.m_Cl for filling in fillings], needed=needed) is None


def _lines_at(t_C: float, observations: Sequence[Observation], evaluation: Evaluation) -> list[SeriesLine]:
    """Fit each run's line at one temperature. A run that can give none is left out, with a warning."""
    needed = levels_needed(evaluation.settings.method, t_C)
    portions = split_into_portions(observations, gives_a_line=partial(_suffice, needed=needed))
    lines = []
    for portion in portions:
        with evaluation.attempt_portion(f"the HCl series at {t_C:g} °C has no E°", portion, among=portions):
            lines.append(SeriesLine(evaluation.models, portion))
    for line in lines:
        if line.has_published_size:
            evaluation.models[line.cells[0].run].warnings.append(
                Notice(
                    "emfs-too-coarse",
                    "the HCl series at {t_C:g} °C has its emfs only to 0.1 mV, which is too coarse for fitting an ion"
                    " size. Bates and Bower's {size_A:g} Å is used",
                    t_C=t_C,
                    size_A=line.ion_size.size_A,
                )
            )
    return lines


def _offer_to_other_cells(E0_V: Number, portion: Portion, t_C: float, evaluation: Evaluation) -> None:
    """Offer a line's E° to the other cells of its run, unless they name a batch of electrodes that it did not have."""
    labels = {label for observation in portion.observations for label in observation.electrodes}
    for name in {observation.run for observation in portion.observations}:
        model = evaluation.models[name]
        if model.run.batches <= labels | {""}:
            model.potentials.extrapolated_V[t_C] = evaluation.inputs.condense(E0_V)


def stated_molalities(molalities: Iterable[float]) -> dict[float, list[float]]:
    """Return each molality at which γ± is stated, in rising order, with the cells' molalities that count for it.

    One solution's γ± is stated at its own molality, to six digits. That of several is stated at their rounded mean.
    """
    levels: list[list[float]] = []
    for m in sorted(set(molalities)):
        if levels and m <= SAME_MOLALITY * levels[-1][0]:
            levels[-1].append(m)
        else:
            levels.append([m])
    return {float(f"{level[0]:.6g}" if len(level) == 1 else f"{fmean(level):.3g}"): level for level in levels}


def _gammas(m: float, molalities: Sequence[float], lines: Sequence[SeriesLine]) -> list[tuple[Portion, Result]]:
    """Return γ± at a stated molality from each of these lines that has a cell of one of those `molalities`."""
    results = []
    for line in lines:
        if indices := [index for index, cell in enumerate(line.cells) if cell.m_Cl in molalities]:
            results.append((line.portion, line.gamma(m, indices)))
    return results


def _combine(
    name: str, results: Mapping[float, Sequence[tuple[Portion, Result]]], evaluation: Evaluation
) -> dict[float, OfLot]:
    """Return the mean of the runs' results at each temperature. A buffer's homogeneity has no part in it."""
    uncertainty = evaluation.settings.uncertainty.model_copy(update={"homogeneity_pH": 0})
    settings = evaluation.settings.model_copy(update={"uncertainty": uncertainty, "studies": {}})
    by_t_C = {
        t_C: [PortionResult(portion, result.number) for portion, result in of_runs]
        for t_C, of_runs in results.items()
        if of_runs
    }
    means = {}
    for t_C, combined in combine_sweep(evaluation.inputs, settings, name, by_t_C).items():
        parts = [result.from_ion_size for _, result in results[t_C]]
        means[t_C] = OfLot(combined, from_ion_size=weighted_sum(combined.weighting.weights, parts))
    return means
