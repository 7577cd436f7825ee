"""A lot's value from its runs and bottles. What they share does not average out, and what divides them is added."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from harned.analysis.fit import combination, spread_error
from harned.analysis.inputs import Inputs, own_variances, value, variance
from harned.analysis.lines import Line
from harned.analysis.observation import Observation, count_levels, grouped, run_and_bottle
from harned.chemistry.equations import Number

SMALLEST_VARIANCE = 1e-14  # so that results which declare nothing of their own are weighted equally


class Portion(NamedTuple):
    """The cells that give one result: as a rule, one bottle's in one run."""

    run: str
    bottle: str
    observations: list[Observation]

    @property
    def name(self) -> str:
        return run_and_bottle(self.run, self.bottle)


def portions(observations: Sequence[Observation], levels: int, own_chloride: float = 0) -> list[Portion]:
    """Bottles with too few levels share their run's line; runs with too few share one, each with its own E°."""

    def enough(some: Sequence[Observation]) -> bool:
        return count_levels(s.m_Cl - own_chloride + (s.m_acid or 0) + 3 * (s.m_base or 0) for s in some) >= levels

    groups, rest = [], []
    for run in grouped(observations, lambda seen: seen.run).values():
        if all(map(enough, bottles := list(grouped(run, lambda seen: seen.bottle).values()))):
            groups += bottles
        elif enough(run):
            groups.append(run)
        else:
            rest += run

    def named(some: list[Observation], key: str) -> str:
        return " + ".join(dict.fromkeys(filter(None, (getattr(seen, key) for seen in some))))

    return [Portion(named(some, "run"), named(some, "bottle"), some) for some in [*groups, rest] if some]


@dataclass(frozen=True)
class Weighting:
    """DerSimonian and Laird's, on the results' own uncertainties."""

    own_u: list[float]
    weights: list[float]
    residuals: list[float]
    birge: float | None
    tau: float


def weighting(results: Sequence[Number]) -> Weighting:
    own = np.maximum(own_variances(results), SMALLEST_VARIANCE)
    x, w = np.array([value(each) - value(results[0]) for each in results]), 1 / own
    Q = float(w @ (x - w @ x / w.sum()) ** 2)
    # n − 1 if the results share all else. Two bottles of one run share more, and so should agree better.
    expected = float(w @ [variance(each) for each in results]) - w.sum() * variance(combination(w / w.sum(), results))
    tau = math.sqrt(max(0, float((Q - max(expected, 0)) / (w.sum() - w @ w / w.sum()))))
    w = 1 / (own + tau**2)
    birge = math.sqrt(Q / expected) if expected > 1e-3 else None
    return Weighting(np.sqrt(own).tolist(), (w / w.sum()).tolist(), (x - w @ x / w.sum()).tolist(), birge, tau)


@dataclass(frozen=True)
class Combined:
    portions: list[Portion]
    results: list[Number]
    weighting: Weighting
    mean: Number


def combined(inputs: Inputs, name: str, t_C: float, found: Sequence[tuple[Portion, Number]]) -> Combined:
    parts, results = [each[0] for each in found], [each[1] for each in found]
    if len(found) == 1:
        return Combined(parts, results, Weighting([0], [1], [0], None, 0), results[0])
    weighted = inputs.decided((name, t_C), lambda: weighting(results))
    mean = combination(weighted.weights, results)
    if weighted.tau:
        size, labels = weighted.tau * math.hypot(*weighted.weights), [each.name for each in parts]
        between = spread_error(inputs, size, weighted.residuals, name, labels, "mean", Line.BETWEEN_RUNS)
        mean = mean + between * inputs.estimated(name, t_C, len(found) - 1)
    return Combined(parts, results, weighted, mean)
