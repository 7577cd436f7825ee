"""JCGM 101: trials of the same model, and whether they validate the linear budget."""

import math
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from harned.analysis.inputs import Inputs, LinearInputs, SampledInputs
from harned.analysis.model import ValueKey
from harned.analysis.results import MonteCarlo, MonteCarloEntry
from harned.analysis.values import Quantity
from harned.chemistry.equations import Number
from harned.errors import InputError
from harned.notices import Notice

FEWEST_TRIALS = 1000
MOST_TRIALS = 100_000_000
BATCH = 8192  # small enough to stay in the processor's cache
BINS = 8000
REACH = 4  # of the histogram, in units of the linear U
SEED = 0


class Tally:
    """A histogram of one result's trials, in place of the trials themselves, so that memory does not grow.

    It counts their deviations from the linear value. The first and the last bin take all that lies beyond its reach.
    """

    def __init__(self, linear: Quantity) -> None:
        self._linear = linear
        self._bin_width = 2 * REACH * linear.U / BINS
        self._counts = np.zeros(BINS + 2, dtype=np.int64)
        self._sum = 0.0
        self._sum_of_squares = 0.0

    def add(self, trials: Number) -> None:
        """Count a batch of trials. Those in which the model had no value are left out."""
        deviations = trials[np.isfinite(trials)] - self._linear.value
        self._sum += float(deviations.sum())
        self._sum_of_squares += float(np.square(deviations).sum())
        bins = np.clip(deviations / self._bin_width + (BINS / 2 + 1), 0, BINS + 1).astype(np.intp)
        self._counts += np.bincount(bins, minlength=BINS + 2)

    def _quantile(self, share: float) -> float:
        """Return the deviation below which this share of the trials lies."""
        shares_below = np.cumsum(self._counts) / self._counts.sum()
        upper_edges = (np.arange(BINS + 2) - BINS / 2) * self._bin_width
        return float(np.interp(share, shares_below, upper_edges))

    def summary(self, key: ValueKey, trials: int) -> MonteCarloEntry:
        """Set the trials' 95 % interval beside the linear one, by the test of JCGM 101 clause 8 for two digits of u.

        It is validated if both ends agree, and not if one misses or a trial had no value. If sampling alone could
        explain the miss, the verdict is None.
        """
        counted = int(self._counts.sum())
        linear = self._linear
        low = self._quantile(0.025)  # a deviation from the linear value, and so near −U
        high = self._quantile(0.975)
        tolerance = 0.5 * 10 ** (math.floor(math.log10(linear.u)) - 1)
        miss = max(abs(low + linear.U), abs(high - linear.U))
        # How far sampling alone may move an end point: three standard errors of its rank.
        rank_error = 3 * math.sqrt(0.025 * 0.975 / counted)
        noise = (self._quantile(0.975 + rank_error) - self._quantile(0.975 - rank_error)) / 2

        validated: bool | None
        if counted < trials or miss > tolerance + noise:
            validated = False
        elif miss > tolerance:
            validated = None
        else:
            validated = True
        entry = MonteCarloEntry(
            quantity=key.quantity,
            buffer=key.material,
            t_C=key.t_C,
            value=linear.value + self._sum / counted,
            u=math.sqrt(self._sum_of_squares / counted - (self._sum / counted) ** 2),
            interval=[linear.value + low, linear.value + high],
            linear_interval=[linear.value - linear.U, linear.value + linear.U],
            tolerance=tolerance,
            failed_trials=trials - counted,
            validated=validated,
        )
        return entry if key.m is None else entry.model_copy(update={"m": key.m})


def monte_carlo(
    model: Callable[[Inputs], Mapping[ValueKey, Number]],
    *,
    linear: LinearInputs,
    linear_results: Mapping[ValueKey, Number],
    trials: int,
) -> MonteCarlo:
    """Run the model on random inputs, batch by batch, and judge its linear results by the trials.

    A result without any uncertainty is left out.
    """
    if not FEWEST_TRIALS <= trials <= MOST_TRIALS:
        raise InputError(
            Notice(
                "trials-out-of-range",
                "Monte Carlo takes {fewest} to {most} trials, not {trials}",
                fewest=FEWEST_TRIALS,
                most=MOST_TRIALS,
                trials=trials,
            )
        )
    quantities = {key: linear.quantity(number, key.t_C) for key, number in linear_results.items()}
    tallies = {key: Tally(quantity) for key, quantity in quantities.items() if quantity.u > 0}
    generator = np.random.Generator(np.random.SFC64(SEED))
    done = 0
    while tallies and done < trials:
        with np.errstate(invalid="ignore"):
            batch = model(SampledInputs(linear, generator, min(BATCH, trials - done)))
        for key, tally in tallies.items():
            tally.add(batch[key])
        done += BATCH
    results = [tally.summary(key, trials) for key, tally in tallies.items()]
    return MonteCarlo(trials=trials, seed=SEED, validated=overall_verdict(results), results=results)


def overall_verdict(entries: Iterable[MonteCarloEntry]) -> bool | None:
    """Return False if any entry is not validated, True if there are some and all are, and otherwise None."""
    verdicts = {entry.validated for entry in entries}
    if False in verdicts:
        return False
    if verdicts == {True}:
        return True
    return None
