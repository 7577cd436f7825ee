"""JCGM 101: trials of the same model, and whether they validate the linear budget."""

import math
from collections.abc import Callable

import numpy as np

from harned.analysis.inputs import Inputs, LinearInputs, SampledInputs
from harned.analysis.model import Outcome, Output
from harned.analysis.results import MonteCarlo, MonteCarloEntry, Quantity
from harned.chemistry.equations import Number
from harned.errors import InputError

TRIALS_RANGE = (1000, 100_000_000)
BATCH = 8192  # small enough to stay in the processor's cache
BINS = 8000
REACH = 4  # of the histogram, in units of the linear U


class Tally:
    """A histogram in place of the trials themselves, so that memory does not grow with their number."""

    def __init__(self, linear: Quantity) -> None:
        self._linear = linear
        self._width = 2 * REACH * linear.U / BINS
        self._counts = np.zeros(BINS + 2, dtype=np.int64)
        self._sum = self._squares = 0.0

    def add(self, trials: Number) -> None:
        deviations = trials[np.isfinite(trials)] - self._linear.value
        self._sum += float(deviations.sum())
        self._squares += float(np.square(deviations).sum())
        bins = np.clip(deviations / self._width + (BINS / 2 + 1), 0, BINS + 1).astype(np.intp)
        self._counts += np.bincount(bins, minlength=BINS + 2)

    def _quantile(self, share: float) -> float:
        below = np.cumsum(self._counts) / self._counts.sum()
        return float(np.interp(share, below, (np.arange(BINS + 2) - BINS / 2) * self._width))

    def summary(self, of: Output, trials: int) -> MonteCarloEntry:
        """The test of JCGM 101 clause 8, for two significant digits of u."""
        n, centre, U = int(self._counts.sum()), self._linear.value, self._linear.U
        low, high = self._quantile(0.025), self._quantile(0.975)
        tolerance = 0.5 * 10 ** (math.floor(math.log10(self._linear.u)) - 1)
        miss = max(abs(low + U), abs(high - U))
        # How far sampling alone may move an end point: three standard errors of its rank.
        step = 3 * math.sqrt(0.025 * 0.975 / n)
        noise = (self._quantile(0.975 + step) - self._quantile(0.975 - step)) / 2
        validated = True if miss <= tolerance else None if miss <= tolerance + noise else False
        return MonteCarloEntry(
            quantity=of[0],
            buffer=of[1],
            t_C=of[2],
            value=centre + self._sum / n,
            u=math.sqrt(self._squares / n - (self._sum / n) ** 2),
            interval=[centre + low, centre + high],
            linear_interval=[centre - U, centre + U],
            tolerance=tolerance,
            failed_trials=trials - n,
            validated=validated if n == trials else False,
        )


def monte_carlo(
    model: Callable[[Inputs], Outcome], linear: LinearInputs, outcome: Outcome, trials: int, seed: int = 0
) -> MonteCarlo:
    if not TRIALS_RANGE[0] <= trials <= TRIALS_RANGE[1]:
        raise InputError(f"Monte Carlo takes {TRIALS_RANGE[0]} to {TRIALS_RANGE[1]} trials, not {trials}")
    quantities = {key: linear.quantity(x, key[2]) for key, x in outcome.outputs().items()}
    tallies: dict[Output, Tally] = {key: Tally(q) for key, q in quantities.items() if q.u > 0}
    generator = np.random.Generator(np.random.SFC64(seed))
    for done in range(0, trials if tallies else 0, BATCH):
        with np.errstate(invalid="ignore"):
            outputs = model(SampledInputs(linear, generator, min(BATCH, trials - done))).outputs()
        for key, tally in tallies.items():
            tally.add(outputs[key])
    results = [tally.summary(key, trials) for key, tally in tallies.items()]
    verdicts = {each.validated for each in results}
    validated = False if False in verdicts else True if verdicts == {True} else None
    return MonteCarlo(trials=trials, seed=seed, validated=validated, results=results)
