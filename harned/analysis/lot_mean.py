"""Combines the results of a lot's runs and bottles into one value at each temperature.

What the results share does not average out, and scatter between them that nothing explains is added. The value is the
lot's mean, and its uncertainty holds for any one bottle.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from harned.analysis.fit import mean, spread_error, weighted_sum
from harned.analysis.inputs import Inputs, value
from harned.analysis.lines import Line
from harned.analysis.material import measured_bottles_error
from harned.analysis.observation import grouped
from harned.analysis.portions import ALONE, Portion, Weighting, weigh_results
from harned.analysis.settings import Settings
from harned.chemistry.equations import Number

USUAL_C = 25  # of temperatures that serve equally well as the reference, the one nearest to this is taken


class PortionResult(NamedTuple):
    """One run's or bottle's result at one temperature."""

    portion: Portion
    result: Number


class Carried(NamedTuple):
    """Says how a lot's mean came to a temperature at which only some of its runs or bottles were measured."""

    from_C: float
    shift: float  # from the mean of those that were measured


@dataclass(frozen=True)
class Combined:
    """Holds a lot's value at one temperature, and what it was made from."""

    portions: list[Portion]
    results: list[Number]  # one for each portion
    weighting: Weighting
    mean: Number  # with the errors of one bottle of the lot
    of_lot: Number  # the same without what the scatter of the bottles adds for one of them
    carried: Carried | None = None


def has_several_bottles(portions: Sequence[Portion]) -> bool:
    """Say whether the results are of different bottles. Those that name none are taken to be of one."""
    return len({portion.bottle for portion in portions}) > 1


def combine_sweep(
    inputs: Inputs, settings: Settings, name: str, results: Mapping[float, Sequence[PortionResult]]
) -> dict[float, Combined]:
    """Return the lot's value at each temperature, from each portion's result there. A single result is its own mean.

    The reference is the temperature that has the most bottles and runs. Where others than its own were measured, they
    tell only how the value changes, and the lot's mean is carried from the nearest temperature that has them all.
    `name` names the estimates of scatter.
    """
    if not results:
        return {}

    def completeness(t_C: float) -> tuple[int, int, float]:
        return len({portion.bottle for portion, _ in results[t_C]}), len(results[t_C]), -abs(t_C - USUAL_C)

    names = {t_C: {portion.name for portion, _ in at_temperature} for t_C, at_temperature in results.items()}
    all_names = names[max(results, key=completeness)]
    complete_C = [t_C for t_C in results if names[t_C] == all_names or len(all_names) == 1]
    lot = _Lot(inputs, settings, name)
    combined = {t_C: lot.combine(t_C, results[t_C]) for t_C in complete_C}
    for t_C in results:
        if t_C not in combined:
            _, from_C = min((abs(other_C - t_C), other_C) for other_C in complete_C)
            combined[t_C] = lot.carry(t_C, results[t_C], combined[from_C], from_C)
    return {t_C: combined[t_C] for t_C in results}


@dataclass(frozen=True)
class _Scatter:
    """Makes the errors that follow from the unexplained scatter τ of some results."""

    inputs: Inputs
    name: str
    t_C: float
    labels: Sequence[str]
    weighting: Weighting
    dof: int

    def error(self, line: Line, part: str, *, scale: float, already_counted: float = 0) -> Number:
        """Return an error of `scale` × √(τ² − `already_counted`²), or none if that is not positive.

        Only the part of τ that is beyond chance counts as an estimate with few degrees of freedom. Otherwise Student's
        factor, which is 12.7 for two results, would widen a third of all sound lots.
        """
        weighting = self.weighting
        variance = max(weighting.tau**2 - already_counted**2, 0)
        beyond_chance = min(weighting.beyond_chance**2, variance)
        within = self._spread(line, f"{part} by chance", scale * math.sqrt(variance - beyond_chance), estimated=False)
        if not beyond_chance:
            return within
        beyond = self._spread(line, part, scale * math.sqrt(beyond_chance), estimated=True)
        return within + beyond * self.inputs.student_factor(self.name, self.t_C, self.dof)

    def _spread(self, line: Line, part: str, u: float, *, estimated: bool) -> Number:
        """Return an error that follows the results' residuals from one temperature to the next."""
        estimate = self.name if estimated else ""
        kinds = [[f"{self.name} {part} {label}"] for label in self.labels]
        return spread_error(self.inputs, u, self.weighting.residuals, kinds=kinds, estimate=estimate, line=line)


@dataclass(frozen=True)
class _Lot:
    """Combines the results of one quantity of one material."""

    inputs: Inputs
    settings: Settings
    name: str

    @property
    def _homogeneity(self) -> float:
        """The standard deviation between bottles that every result already has, for the customer's bottle."""
        return self.settings.uncertainty.homogeneity_pH

    @property
    def _studied_homogeneity(self) -> float:
        """The same if it comes from a study, which then also gives the error of the bottles that were measured."""
        return self._homogeneity if "homogeneity" in self.settings.studies else 0

    def combine(self, t_C: float, results: Sequence[PortionResult]) -> Combined:
        """Return the weighted mean of the results at one temperature.

        Unexplained scatter τ between n results adds τ √(Σ weight²) to their mean, with n − 1 degrees of freedom.
        Several runs of one bottle count as one result among the bottles.
        """
        portions = [portion for portion, _ in results]
        numbers = [number for _, number in results]
        by_bottle = grouped(results, lambda one: one.portion.bottle)
        if len(results) == 1:
            combined = Combined(portions, numbers, ALONE, mean=numbers[0], of_lot=numbers[0])
        elif 1 < len(by_bottle) < len(results):
            combined = self._combine_by_bottle(t_C, results)
        else:
            combined = self._combine_alike(t_C, portions, numbers)
        measured = self._error_of_bottles_measured(portions, combined.weighting.weights)
        return replace(combined, mean=combined.mean + measured, of_lot=combined.of_lot + measured)

    def _combine_alike(self, t_C: float, portions: list[Portion], numbers: list[Number]) -> Combined:
        """Combine results that are all of one bottle, or each of another. One bottle's error is then at least τ."""
        are_bottles = has_several_bottles(portions)
        homogeneity = self._homogeneity if are_bottles else 0
        weighting = self.inputs.decide_once((self.name, t_C), lambda: weigh_results(numbers, homogeneity))
        labels = [portion.name for portion in portions]
        scatter = _Scatter(self.inputs, self.name, t_C, labels, weighting, dof=len(numbers) - 1)
        of_lot = weighted_sum(weighting.weights, numbers) + scatter.error(
            Line.BETWEEN_RUNS,
            "mean",
            scale=math.hypot(*weighting.weights),
            already_counted=self._studied_homogeneity if are_bottles else 0,
        )
        of_bottle = of_lot
        if are_bottles:
            of_bottle = of_lot + scatter.error(Line.HOMOGENEITY, "bottle", scale=1, already_counted=homogeneity)
        return Combined(portions, numbers, weighting, mean=of_bottle, of_lot=of_lot)

    def _combine_by_bottle(self, t_C: float, results: Sequence[PortionResult]) -> Combined:
        """Combine the runs of each bottle, and then the bottles, so that a bottle's error does not average out."""
        by_bottle = grouped(results, lambda one: one.portion.bottle)
        within = {
            bottle: self._mean_of_bottle(t_C, of_bottle, dof=len(results) - len(by_bottle))
            for bottle, of_bottle in by_bottle.items()
        }
        bottles = [Portion(run="", bottle=bottle, observations=[]) for bottle in by_bottle]
        between = self._combine_alike(t_C, bottles, [bottle.mean for bottle in within.values()])
        weights = {}
        for bottle, bottle_weight in zip(within.values(), between.weighting.weights, strict=True):
            for portion, weight in zip(bottle.portions, bottle.weighting.weights, strict=True):
                weights[portion.name] = bottle_weight * weight
        portions = [portion for portion, _ in results]
        numbers = [number for _, number in results]
        of_all = self.inputs.decide_once((self.name, t_C, "all"), lambda: weigh_results(numbers))
        weighting = replace(
            of_all,
            weights=[weights[portion.name] for portion in portions],
            tau=max(of_all.tau, between.weighting.tau),
            beyond_chance=between.weighting.beyond_chance,
        )
        return replace(between, portions=portions, results=numbers, weighting=weighting)

    def _mean_of_bottle(self, t_C: float, results: Sequence[PortionResult], *, dof: int) -> Combined:
        """Combine the runs of one bottle among several. `dof` is that of the scatter within all the bottles."""
        portions = [portion for portion, _ in results]
        numbers = [number for _, number in results]
        if len(results) == 1:
            return Combined(portions, numbers, ALONE, mean=numbers[0], of_lot=numbers[0])
        weighting = self.inputs.decide_once((self.name, t_C, "of", portions[0].bottle), lambda: weigh_results(numbers))
        labels = [portion.name for portion in portions]
        scatter = _Scatter(self.inputs, f"{self.name} of one bottle", t_C, labels, weighting, dof)
        between_runs = scatter.error(Line.BETWEEN_RUNS, "mean", scale=math.hypot(*weighting.weights))
        of_bottle = weighted_sum(weighting.weights, numbers) + between_runs
        return Combined(portions, numbers, weighting, mean=of_bottle, of_lot=of_bottle)

    def _error_of_bottles_measured(self, portions: Sequence[Portion], weights: Sequence[float]) -> Number:
        """Return how far the mean of these bottles lies from that of the lot, if a study says how bottles differ."""
        if not self._studied_homogeneity:
            return 0.0
        by_bottle: dict[str, float] = {}
        for portion, weight in zip(portions, weights, strict=True):
            bottles = dict.fromkeys(observation.bottle for observation in portion.observations)
            for bottle in bottles:
                by_bottle[bottle] = by_bottle.get(bottle, 0) + weight / len(bottles)
        buffer = portions[0].observations[0].buffer
        return measured_bottles_error(self.inputs, self.settings, buffer, share=math.hypot(*by_bottle.values()))

    def carry(self, t_C: float, results: Sequence[PortionResult], reference: Combined, from_C: float) -> Combined:
        """Return the lot's value at a temperature as its value at another, plus the mean change of these portions.

        So each keeps its offset from the lot, the scatter that the reference has shown holds here too, and the value
        has no step where some bottles end.
        """
        portions = [portion for portion, _ in results]
        numbers = [number for _, number in results]
        changes = [number - self._counterpart(portion, reference, from_C) for portion, number in results]
        name = f"{self.name} carried"
        weighting = self.inputs.decide_once((name, t_C), lambda: _weigh_changes(changes, numbers))
        scatter = _Scatter(self.inputs, name, t_C, [portion.name for portion in portions], weighting, len(results) - 1)
        change = weighted_sum(weighting.weights, changes)
        change = change + scatter.error(Line.BETWEEN_RUNS, "mean", scale=math.hypot(*weighting.weights))
        of_bottle = reference.mean + change
        if has_several_bottles(portions):
            of_bottle = of_bottle + scatter.error(Line.HOMOGENEITY, "bottle", scale=1)
        shift = self.inputs.decide_once(
            (name, t_C, "shift"), lambda: value(of_bottle) - value(weighted_sum(weighting.weights, numbers))
        )
        return Combined(
            portions,
            numbers,
            replace(weighting, tau=math.hypot(weighting.tau, reference.weighting.tau)),
            mean=of_bottle,
            of_lot=reference.of_lot + change,
            carried=Carried(from_C, shift),
        )

    def _counterpart(self, portion: Portion, reference: Combined, from_C: float) -> Number:
        """Return what a portion gives at the reference temperature: its own result, or that of its bottle's runs.

        If neither was measured there, it is the lot's mean, with an offset as large as the results' scatter.
        """
        pairs = list(zip(reference.portions, reference.results, strict=True))
        if same := [number for other, number in pairs if other.name == portion.name]:
            return same[0]
        are_bottles = has_several_bottles(reference.portions)
        same_bottle = [number for other, number in pairs if other.bottle == portion.bottle]
        if are_bottles and same_bottle:
            return mean(same_bottle)
        weighting = replace(reference.weighting, residuals=[1])
        dof = len({other.bottle if are_bottles else other.name for other in reference.portions}) - 1
        offsets = _Scatter(self.inputs, self.name, from_C, [portion.name], weighting, dof)
        studied = 0 if same_bottle else self._studied_homogeneity
        offset = offsets.error(Line.BETWEEN_RUNS, "offset", scale=1, already_counted=studied)
        if studied:
            offset = offset - self._error_of_bottles_measured([portion], [1])
        return reference.of_lot + offset


def _weigh_changes(changes: Sequence[Number], results: Sequence[Number]) -> Weighting:
    """Weight the changes of some results from another temperature.

    A cell's declared errors follow it through the sweep, and so cancel in a change. But they may stand for noise that
    nothing else declares. So the changes are expected to agree only as well as differences of two such results.
    """
    if len(changes) == 1:
        return ALONE
    pairs = zip(changes, results, strict=True)
    weighting = weigh_results([value(change) + math.sqrt(2) * (result - value(result)) for change, result in pairs])
    return replace(weighting, own_u=[u / math.sqrt(2) for u in weighting.own_u])
