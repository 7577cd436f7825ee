"""The model's uncertain inputs. GTC is used here and nowhere else."""

import math
from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from copy import copy
from typing import Self, TypeVar, cast

import GTC
import numpy as np
from scipy.special import stdtrit

from harned.analysis.lines import ALWAYS, Line
from harned.analysis.owners import Owner, Owners
from harned.analysis.results import BudgetLine, Quantity
from harned.chemistry.equations import Maths, Number

T = TypeVar("T")
Key = tuple[Owner, str]  # an input's owner and kind; or an estimate's run and name


class Inputs(ABC):
    """Hands the model each input's error: the same kind and owner is the same input, wherever it is used."""

    maths: Maths

    def __init__(self, decisions: dict[Hashable, object]) -> None:
        self._errors: dict[Key, Number] = {}
        self.decisions = decisions
        self.owners = Owners()

    def of(self, owners: Owners) -> Self:
        """The same inputs, for one of several runs."""
        view = copy(self)
        view.owners = owners
        return view

    def error(self, line: str, kind: str, u: float, owner: Owner | None = None, estimate: str = "") -> Number:
        """Zero, with a standard uncertainty of `u`. Without an owner it is the run's. For `estimate`, see below."""
        if u == 0:
            return 0.0
        if (key := (owner or self.owners.run, kind)) not in self._errors:
            self._errors[key] = self._unit_error(line, estimate)
        return self._errors[key] * u

    @abstractmethod
    def _unit_error(self, line: str, estimate: str) -> Number: ...

    @abstractmethod
    def estimated(self, estimate: str, t_C: float | None, dof: float) -> Number:
        """The factor that turns normal errors, whose size is this one estimate of the run's, into Student's."""

    def decided(self, what: Hashable, decide: Callable[[], T]) -> T:
        """What the run's data settle once, on the linear pass. Monte Carlo trials reuse it."""
        if (key := (self.owners.name, what)) not in self.decisions:
            self.decisions[key] = decide()
        return cast(T, self.decisions[key])


class LinearInputs(Inputs):
    """The law of propagation of uncertainty (JCGM 100)."""

    maths = GTC

    def __init__(self, declared_only: bool = False) -> None:
        super().__init__({})
        self._declared_only = declared_only
        self._origin: dict[str, tuple[str, Key | None]] = {}  # line and estimate, by GTC's label
        self._dofs: dict[Key, dict[float | None, float]] = defaultdict(dict)

    def _unit_error(self, line: str, estimate: str) -> Number:
        if estimate and self._declared_only:
            return 0.0
        label = str(len(self._origin))
        self._origin[label] = line, (self.owners.run, estimate) if estimate else None
        return GTC.ureal(0, 1, label=label)

    def estimated(self, estimate: str, t_C: float | None, dof: float) -> Number:
        self._dofs[self.owners.run, estimate][t_C] = dof
        return 1.0

    def quantity(self, x: Number, t_C: float | None = None) -> Quantity:
        return self.budgeted(x, t_C)[0]

    def budgeted(self, x: Number, t_C: float | None = None) -> tuple[Quantity, list[BudgetLine]]:
        """Welch-Satterthwaite over whole estimates: one spread over several inputs counts once."""
        by_line: dict[str, float] = defaultdict(float)
        by_estimate: dict[Key | None, float] = defaultdict(float)
        powers = {}
        for part in GTC.reporting.budget(x, trim=0, key=None):
            line, estimate = self._origin[part.label]
            by_line[line] += part.u**2
            by_estimate[estimate] += part.u**2
            # Judged from so few runs, a share that is squared leaves 92 % covered: see docs/method.md.
            powers[estimate] = 1 if line == Line.BETWEEN_RUNS else 2
        total = sum(by_line.values())
        spread = sum(
            (part / total) ** powers[estimate] / self._dofs[estimate].get(t_C, min(self._dofs[estimate].values()))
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
        """The signed change of x per standard uncertainty of each kind of input."""
        parts = {kind: float(GTC.reporting.u_component(x, error)) for (_, kind), error in self._errors.items()}
        return {name: part for name, part in parts.items() if part}


class SampledInputs(Inputs):
    """One batch of Monte Carlo trials (JCGM 101)."""

    maths = np

    def __init__(self, linear: LinearInputs, generator: np.random.Generator, trials: int) -> None:
        super().__init__(linear.decisions)
        self._generator, self._trials = generator, trials
        self._factors: dict[tuple[str, str, float], Number] = {}

    def _unit_error(self, line: str, estimate: str) -> Number:
        return self._generator.standard_normal(self._trials)

    def estimated(self, estimate: str, t_C: float | None, dof: float) -> Number:
        if (key := (self.owners.name, estimate, dof)) not in self._factors:
            self._factors[key] = np.sqrt(dof / self._generator.chisquare(dof, self._trials))
        return self._factors[key]


def value(x: Number) -> float:
    return float(GTC.value(x))


def variance(x: Number) -> float:
    return float(GTC.variance(x))


def _components(x: Number) -> dict[object, float]:
    """With their signs, by input. GTC's public way to those takes a search for each."""
    parts = getattr(x, "_u_components", None)
    return {leaf.uid: u for leaf, u in parts.iteritems() if u} if parts else {}


def own_variances(numbers: Sequence[Number]) -> list[float]:
    """Without the inputs that all of them have."""
    components = [_components(x) for x in numbers]
    users = Counter(key for each in components for key in each)
    return [sum(u**2 for key, u in each.items() if users[key] < len(numbers)) for each in components]


def covariance(numbers: Sequence[Number]) -> list[list[float]]:
    components = [_components(x) for x in numbers]
    column = {key: n for n, key in enumerate({key: None for each in components for key in each})}
    rows = np.zeros((len(numbers), len(column)))
    for row, each in zip(rows, components, strict=True):
        row[[column[key] for key in each]] = list(each.values())
    return cast(list[list[float]], (rows @ rows.T).tolist())
