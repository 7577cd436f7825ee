"""The simulator's errors and noise are drawn here.

Each random number follows from the seed and its own name, so the order of the draws does not matter.
"""

import math
import random
import re
from dataclasses import dataclass

from sim.spec import Spec

# The errors with these names stay with a laboratory from one run to the next.
LASTING = re.compile(
    "voltmeter( gain)?|thermometer|bath|gauge|E0|gamma( slope)?|A|HCl|chloride purity"
    "|(curve|material|electrode|purity|stock|solution|density) .*|.* under .*"
)
# Slow noise is the sum of two waves, with these periods.
SLOW_PERIOD_S = 4100
FAST_PERIOD_S = 1130


@dataclass(frozen=True)
class Wave:
    """A wave is a sine of the time, in the unit of its amplitude."""

    amplitude: float
    period_s: float
    phase: float

    def at(self, now_s: float) -> float:
        """Return the wave's value at that time."""
        return self.amplitude * math.sin(math.tau * now_s / self.period_s + self.phase)


@dataclass(frozen=True)
class Wander:
    """Wander is slow noise, by which successive readings are autocorrelated."""

    slow: Wave
    fast: Wave

    def at(self, now_s: float) -> float:
        """Return the sum of the two waves at that time."""
        return self.slow.at(now_s) + self.fast.at(now_s)


class Chance:
    """Chance gives the random numbers of one simulated run, each by its name."""

    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._generator = random.Random()  # it is seeded afresh for every draw

    def draw(self, name: str) -> float:
        """Return a standard normal number, which is always the same for one seed, run and name.

        An error that lasts is the same in every run.
        """
        spec = self._spec
        if spec.run and not LASTING.fullmatch(name):
            self._generator.seed(f"{spec.seed} run {spec.run} {name}")
        else:
            self._generator.seed(f"{spec.seed} {name}")
        return self._generator.gauss()

    def error(self, name: str, sigma: float) -> float:
        """Return a constant error: a draw of standard deviation `sigma`."""
        return self.draw(name) * sigma

    def white_noise(self, name: str, now_s: float, *, sigma: float) -> float:
        """Return noise that is new in each millisecond. Its standard deviation is `sigma` on a good bench."""
        return self.draw(f"{name} {now_s:.3f}") * sigma * self._spec.errors.noise

    def wave(self, name: str, *, amplitude: float, period_s: float) -> Wave:
        """Return a wave with a random phase."""
        return Wave(amplitude=amplitude, period_s=period_s, phase=100 * self.draw(name))

    def wander(self, name: str, *, amplitude: float) -> Wander:
        """Return slow noise made of two waves, each of which has this amplitude on a good bench."""
        scaled = amplitude * self._spec.errors.noise
        return Wander(
            slow=self.wave(f"{name} slow", amplitude=scaled, period_s=SLOW_PERIOD_S),
            fast=self.wave(f"{name} fast", amplitude=scaled, period_s=FAST_PERIOD_S),
        )
