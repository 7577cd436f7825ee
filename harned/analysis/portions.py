"""Splits a lot into the runs and bottles that each give a result, and weights those results."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from harned.analysis.fit import weighted_sum
from harned.analysis.inputs import Array, unshared_variances, value, variance
from harned.analysis.observation import Filling, Observation, grouped, run_and_bottle
from harned.chemistry.equations import Number

SMALLEST_VARIANCE = 1e-14  # so that results which declare nothing of their own are weighted equally
LEAST_EXPECTED_Q = 1e-3  # results that are expected to scatter less than this have no Birge ratio
BY_CHANCE = 0.8  # the share of sound lots whose scatter counts as chance


class Portion(NamedTuple):
    """Holds the observations that give one result: as a rule, those of one bottle in one run."""

    run: str
    bottle: str
    observations: list[Observation]

    @property
    def name(self) -> str:
        """Its run and bottle, as a message names them."""
        return run_and_bottle(self.run, self.bottle)


def split_into_portions(
    observations: Sequence[Observation], *, gives_a_line: Callable[[Sequence[Filling]], bool]
) -> list[Portion]:
    """Split observations into the portions that each give a line. `gives_a_line` says which fillings suffice for one.

    Each bottle of a run is a portion, if all of them give a line. Otherwise the bottles share their run's line.
    Runs that give none share one last portion, in which each keeps its own E°.
    """

    def suffice(group: Sequence[Observation]) -> bool:
        return gives_a_line([observation.filling for observation in group])

    groups: list[list[Observation]] = []
    left_over = []
    for run in grouped(observations, lambda observation: observation.run).values():
        bottles = grouped(run, lambda observation: observation.bottle).values()
        if all(suffice(bottle) for bottle in bottles):
            groups.extend(bottles)
        elif suffice(run):
            groups.append(run)
        else:
            left_over.extend(run)
    if left_over:
        groups.append(left_over)
    return [
        Portion(
            run=_join_names(observation.run for observation in group),
            bottle=_join_names(observation.bottle for observation in group),
            observations=group,
        )
        for group in groups
    ]


def _join_names(names: Iterable[str]) -> str:
    """Join names with " + ", each once and in order, without the empty ones."""
    return " + ".join(name for name in dict.fromkeys(names) if name)


@dataclass(frozen=True)
class Weighting:
    """Holds DerSimonian and Laird's weights for several results, and how well the results agree."""

    own_u: list[float]  # each result's standard uncertainty, without the inputs that all of them have
    weights: list[float]  # their sum is 1
    residuals: list[float]  # from the weighted mean
    birge: float | None  # the scatter that is observed, over the scatter that is expected
    tau: float  # the standard deviation between the results that their own uncertainties do not explain
    beyond_chance: float = 0  # the part of tau that neither chance nor the known homogeneity would give


ALONE = Weighting(own_u=[0], weights=[1], residuals=[0], birge=None, tau=0)  # of a single result


def _residuals_from_mean(values: Array, weights: Array) -> Array:
    """Return each value less the weighted mean of all. The weights need not add up to 1."""
    return np.asarray(values - weights @ values / weights.sum())


def weigh_results(results: Sequence[Number], homogeneity: float = 0) -> Weighting:
    """Weight several results of one quantity by the method of DerSimonian and Laird.

    Let v² be a result's variance without the inputs that all have, w = 1/v², and x̄ the mean with these weights. Then

        Q = Σ w (x − x̄)²
        τ² = (Q − E[Q]) / (Σw − Σw²/Σw), or 0 if that is negative

    The final weights are in proportion to 1/(v² + τ²), and the Birge ratio is √(Q/E[Q]).
    The part of τ beyond chance is what is left if E[Q], and the variance between bottles that `homogeneity` gives, are
    raised to what four sound lots of five stay below.
    """
    unshared = np.maximum(unshared_variances(results), SMALLEST_VARIANCE)
    differences = np.array([value(result) - value(results[0]) for result in results])
    w = 1 / unshared
    Q = float(w @ _residuals_from_mean(differences, w) ** 2)
    # E[Q] = Σ w u²(x) − u²(x̄) Σw. That is n − 1 if every input is shared by all the results or by none. Two bottles of
    # one run share more, and so should agree better.
    variances = [variance(result) for result in results]
    variance_of_mean = variance(weighted_sum(w / w.sum(), results))
    expected_Q = float(w @ variances) - w.sum() * variance_of_mean
    Q_per_variance = float(w.sum() - w @ w / w.sum())
    tau_squared = (Q - max(expected_Q, 0)) / Q_per_variance
    dof = len(results) - 1
    Q_by_chance = (max(expected_Q, 0) + homogeneity**2 * Q_per_variance) * chdtri(dof, 1 - BY_CHANCE) / dof
    tau = math.sqrt(max(0, tau_squared))
    weights = 1 / (unshared + tau**2)
    return Weighting(
        own_u=np.sqrt(unshared).tolist(),
        weights=(weights / weights.sum()).tolist(),
        residuals=_residuals_from_mean(differences, weights).tolist(),
        birge=math.sqrt(Q / expected_Q) if expected_Q > LEAST_EXPECTED_Q else None,
        tau=tau,
        beyond_chance=math.sqrt(max(Q - Q_by_chance, 0) / Q_per_variance),
    )
