"""The model's uncertain inputs. GTC is used here and nowhere else."""

import math
from abc import ABC, abstractmethod
from array import array
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from copy import copy
from typing import Any, Self, TypeVar, cast
from weakref import WeakKeyDictionary

import GTC
import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from harned.analysis.lines import ALWAYS, Line
from harned.analysis.owners import Owner, Owners
from harned.analysis.results import BudgetLine, Quantity
from harned.chemistry.equations import Maths, Number

T = TypeVar("T")
Key = tuple[Owner, str]  # an input's owner and kind; or an estimate's run and name
Array = NDArray[np.float64]

_STANDS_FOR = WeakKeyDictionary[object, Array]()  # see `condensed`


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

    def condensed(self, x: Number) -> Number:
        """The same number, made cheap to use in every cell. Otherwise each would carry all the others' inputs."""
        return x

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
        self._origins: dict[tuple[str, Key | None], int] = {}  # numbers each pair of a line and an estimate
        self._origin_of = array("q")  # by input, whose number is its label in GTC
        self._dofs: dict[Key, dict[float | None, float]] = defaultdict(dict)

    def _unit_error(self, line: str, estimate: str) -> Number:
        if estimate and self._declared_only:
            return 0.0
        origin = line, (self.owners.run, estimate) if estimate else None
        self._origin_of.append(self._origins.setdefault(origin, len(self._origins)))
        return GTC.ureal(0, 1, label=str(len(self._origin_of) - 1))

    def condensed(self, x: Number) -> Number:
        stand_in = GTC.ureal(0, 1)
        _STANDS_FOR[stand_in._node] = _components(x)
        return value(x) + stand_in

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
        squares, origins = _components(x) ** 2, list(self._origins)
        variances = np.bincount(np.array(self._origin_of[: len(squares)], dtype=np.intp), squares)
        for number in np.flatnonzero(variances):
            line, estimate = origins[number]
            by_line[line] += variances[number]
            by_estimate[estimate] += variances[number]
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
    if any(leaf.label is None for leaf, _ in _parts(x)):
        return float((_components(x) ** 2).sum())
    return sum(u * u for _, u in _parts(x))


def _parts(x: Number) -> list[tuple[Any, float]]:
    """GTC's public way to these takes a search for each."""
    return list(parts.iteritems()) if (parts := getattr(x, "_u_components", None)) else []


def _components(x: Number) -> Array:
    """With their signs, by the input's number."""
    parts = _parts(x)
    own = {int(leaf.label): u for leaf, u in parts if leaf.label is not None}
    others = [u * _STANDS_FOR[leaf] for leaf, u in parts if leaf.label is None]
    found = np.zeros(max([max(own, default=-1) + 1, *map(len, others)]))
    found[list(own)] = list(own.values())
    for each in others:
        found[: len(each)] += each
    return found


def _table(numbers: Sequence[Number]) -> Array:
    components = [_components(x) for x in numbers]
    rows = np.zeros((len(numbers), max(map(len, components))))
    for row, each in zip(rows, components, strict=True):
        row[: len(each)] = each
    return rows


def own_variances(numbers: Sequence[Number]) -> Array:
    """Without the inputs that all of them have."""
    rows = _table(numbers)
    return np.asarray((rows[:, ~rows.all(axis=0)] ** 2).sum(axis=1))


def covariance(numbers: Sequence[Number]) -> list[list[float]]:
    rows = _table(numbers)
    return cast(list[list[float]], (rows @ rows.T).tolist())
