"""The model's uncertain inputs. GTC is used here and nowhere else."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import GTC
import numpy as np
from scipy.special import stdtrit

from harned.analysis.lines import ALWAYS, Line
from harned.analysis.results import BudgetLine, Quantity
from harned.chemistry.equations import Maths, Number

T = TypeVar("T")


class Inputs(ABC):
    """Hands the model each input's error: the same name is the same input, wherever it is used."""

    maths: Maths

    def __init__(self, decisions: dict[Hashable, Any]) -> None:
        self._errors: dict[str, Number] = {}
        self.decisions = decisions

    def error(self, line: str, name: str, u: float, estimate: str = "") -> Number:
        """Zero, with a standard uncertainty of `u`. See `estimated` for `estimate`."""
        if u == 0:
            return 0.0
        if name not in self._errors:
            self._errors[name] = self._unit_error(line, name, estimate)
        return self._errors[name] * u

    @abstractmethod
    def _unit_error(self, line: str, name: str, estimate: str) -> Number: ...

    @abstractmethod
    def estimated(self, estimate: str, t_C: float | None, dof: float) -> Number:
        """The factor that turns normal errors, whose size is this one estimate, into Student's."""

    def decided(self, key: Hashable, decide: Callable[[], T]) -> T:
        """What the data settle once, on the linear pass. Monte Carlo trials reuse it."""
        if key not in self.decisions:
            self.decisions[key] = decide()
        decision: T = self.decisions[key]
        return decision


class LinearInputs(Inputs):
    """The law of propagation of uncertainty (JCGM 100)."""

    maths = GTC

    def __init__(self, declared_only: bool = False) -> None:
        super().__init__({})
        self._declared_only = declared_only
        self._origin: dict[str, tuple[str, str]] = {}
        self._dofs: dict[str, dict[float | None, float]] = defaultdict(dict)

    def _unit_error(self, line: str, name: str, estimate: str) -> Number:
        if estimate and self._declared_only:
            return 0.0
        self._origin[name] = line, estimate
        return GTC.ureal(0, 1, label=name)

    def estimated(self, estimate: str, t_C: float | None, dof: float) -> Number:
        self._dofs[estimate][t_C] = dof
        return 1.0

    def quantity(self, x: Number, t_C: float | None = None) -> Quantity:
        return self.budgeted(x, t_C)[0]

    def budgeted(self, x: Number, t_C: float | None = None) -> tuple[Quantity, list[BudgetLine]]:
        """Welch-Satterthwaite over whole estimates: one spread over several inputs counts once."""
        by_line: dict[str, float] = defaultdict(float)
        by_estimate: dict[str, float] = defaultdict(float)
        for part in GTC.reporting.budget(x, trim=0, key=None):
            line, estimate = self._origin[part.label]
            by_line[line] += part.u**2
            by_estimate[estimate] += part.u**2
        total = sum(by_line.values())
        spread = sum(
            (part / total) ** 2 / self._dofs[estimate].get(t_C, min(self._dofs[estimate].values()))
            for estimate, part in by_estimate.items()
            if estimate and part
        )
        dof = 1 / spread if spread > 1e-6 else None
        k, u = float(stdtrit(dof or math.inf, 0.975)), math.sqrt(total)
        budget = [
            BudgetLine(source=str(line), contribution=math.sqrt(by_line[line]))
            for line in Line
            if line in ALWAYS or by_line[line]
        ]
        return Quantity(value=value(x), u=u, dof=dof, k=k, U=k * u), budget

    def sensitivities(self, x: Number) -> dict[str, float]:
        """The signed change of x per standard uncertainty of each input."""
        parts = {name: float(GTC.reporting.u_component(x, error)) for name, error in self._errors.items()}
        return {name: part for name, part in parts.items() if part}


class SampledInputs(Inputs):
    """One batch of Monte Carlo trials (JCGM 101)."""

    maths = np

    def __init__(self, linear: LinearInputs, generator: np.random.Generator, trials: int) -> None:
        super().__init__(linear.decisions)
        self._generator, self._trials = generator, trials
        self._factors: dict[tuple[str, float], Number] = {}

    def _unit_error(self, line: str, name: str, estimate: str) -> Number:
        return self._generator.standard_normal(self._trials)

    def estimated(self, estimate: str, t_C: float | None, dof: float) -> Number:
        if (estimate, dof) not in self._factors:
            self._factors[estimate, dof] = np.sqrt(dof / self._generator.chisquare(dof, self._trials))
        return self._factors[estimate, dof]


def value(x: Number) -> float:
    return float(GTC.value(x))


def variance(x: Number) -> float:
    return float(GTC.variance(x))
