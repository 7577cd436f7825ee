"""The measurement model gets its uncertain inputs here. GTC is used here and nowhere else.

The model is written once, and asks an `Inputs` object for each error. `LinearInputs` answers with a GTC number, from
which a budget follows. `SampledInputs` answers with an array of Monte Carlo trials.

An *estimate* is a standard deviation that a run's own data give, such as the scatter of a fit. It has few degrees of
freedom, and it may set the size of several inputs. Every other uncertainty is *declared*, and counts as exactly known.
"""

import math
from abc import ABC, abstractmethod
from array import array
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from copy import copy
from typing import Any, NamedTuple, Self, TypeVar, cast
from weakref import WeakKeyDictionary

import GTC
import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtridf, stdtrit

from harned.analysis.lines import ALWAYS, EXPANDED_ALONE, Line
from harned.analysis.owners import Owner, Owners
from harned.analysis.values import BudgetLine, Quantity
from harned.chemistry.equations import Maths, Number
from harned.libraries import private_attribute

Decision = TypeVar("Decision")
InputKey = tuple[Owner, str]  # an input's owner and its kind
EstimateKey = tuple[Owner, str]  # an estimate's run and its name
Array = NDArray[np.float64]

UPPER_TAIL = 0.975  # the upper end of a symmetric 95 % interval
LEAST_INVERSE_DOF = 1e-6  # a million degrees of freedom or more count as infinitely many

# By GTC's node for each stand-in that `LinearInputs.condense` has made: the components of the number it stands for.
_STAND_IN_COMPONENTS = WeakKeyDictionary[object, Array]()


class Inputs(ABC):
    """Hands the model the error of each input. The same kind and owner give the same input, wherever it is used."""

    maths: Maths  # the module whose log10 and sqrt take these numbers

    def __init__(self, decisions: dict[Hashable, object]) -> None:
        self._unit_errors: dict[InputKey, Number] = {}
        self.decisions = decisions
        self.owners = Owners()

    def for_run(self, owners: Owners) -> Self:
        """Return a view of the same inputs for one of several runs, in which that run is the default owner."""
        view = copy(self)  # shallow, so that all views share their errors and decisions
        view.owners = owners
        return view

    def error(self, line: str, kind: str, u: float, owner: Owner | None = None, estimate: str = "") -> Number:
        """Return an input's error: a number whose value is zero, and whose standard uncertainty is |u|.

        Calls with the same `kind` and `owner` give multiples of one error, which are fully correlated. Without an
        owner, the error is the run's. `line` is its line in the budget. If `u` comes from the run's own data,
        `estimate` names that estimate, whose degrees of freedom must be given to `student_factor`.
        """
        if u == 0:
            return 0.0
        key = (owner or self.owners.run, kind)
        if key not in self._unit_errors:
            self._unit_errors[key] = self._new_unit_error(line, estimate)
        return self._unit_errors[key] * u

    @abstractmethod
    def _new_unit_error(self, line: str, estimate: str) -> Number:
        """Return a new, independent error with a value of 0 and a standard uncertainty of 1."""

    @abstractmethod
    def student_factor(self, estimate: str, t_C: float | None, dof: float) -> Number:
        """Return the factor that turns normal errors, whose size is this one estimate of the run's, into Student's."""

    def condense(self, number: Number) -> Number:
        """Return the same number, in a form that is cheap to use in every cell. Trials already have that form."""
        return number

    def decide_once(self, what: Hashable, decide: Callable[[], Decision]) -> Decision:
        """Call `decide` the first time that this run asks for `what`, and return that answer ever after.

        This is for what the data settle, such as weights. The linear pass decides, and Monte Carlo trials reuse it.
        """
        key = (self.owners.name, what)
        if key not in self.decisions:
            self.decisions[key] = decide()
        return cast(Decision, self.decisions[key])


class _Origin(NamedTuple):
    """Says where an input's variance is counted: in which line of the budget, and under which estimate."""

    line: str
    estimate: EstimateKey | None  # None for a declared uncertainty


class Budgeted(NamedTuple):
    """Holds a quantity together with its uncertainty budget."""

    quantity: Quantity
    budget: list[BudgetLine]


class LinearInputs(Inputs):
    """Propagates uncertainty by the linear law of JCGM 100. With `declared_only`, estimated errors are left out."""

    maths = GTC

    def __init__(self, declared_only: bool = False) -> None:
        super().__init__({})
        self._declared_only = declared_only
        # Inputs and origins are each numbered from 0, as they appear. An input's number is its label in GTC.
        self._origin_numbers: dict[_Origin, int] = {}
        self._origin_number_by_input = array("q")
        self._dofs: dict[EstimateKey, dict[float | None, float]] = defaultdict(dict)  # by estimate, then by t_C

    def _new_unit_error(self, line: str, estimate: str) -> Number:
        """Return a new GTC input of 0 ± 1, labelled with its number, and note its origin for the budget.

        An estimated error is a plain 0 if only declared uncertainties are wanted.
        """
        if estimate and self._declared_only:
            return 0.0
        estimate_key = (self.owners.run, estimate) if estimate else None
        origin_number = self._origin_numbers.setdefault(_Origin(line, estimate_key), len(self._origin_numbers))
        input_number = len(self._origin_number_by_input)
        self._origin_number_by_input.append(origin_number)
        return GTC.ureal(0, 1, label=str(input_number))

    def condense(self, number: Number) -> Number:
        """Return the same value with one unlabelled stand-in for all its inputs, which a budget expands again.

        This is for a number that enters every cell, as E° does. Otherwise each cell would carry the inputs of all
        the others, and the cost would be quadratic.
        """
        stand_in = GTC.ureal(0, 1)
        _STAND_IN_COMPONENTS[private_attribute(stand_in, "_node")] = _components(number)
        return value(number) + stand_in

    def student_factor(self, estimate: str, t_C: float | None, dof: float) -> Number:
        """Note an estimate's degrees of freedom, and return 1: the linear budget allows for them in its k."""
        self._dofs[self.owners.run, estimate][t_C] = dof
        return 1.0

    def quantity(self, number: Number, t_C: float | None = None) -> Quantity:
        """Return a number's value, u, degrees of freedom, k and U. `t_C` is the temperature that it is for, if any."""
        return self.quantity_with_budget(number, t_C).quantity

    def quantity_with_budget(self, number: Number, t_C: float | None = None) -> Budgeted:
        """Return a number as a quantity, with each line's contribution to its standard uncertainty.

        The inputs are independent, so u² = Σ uᵢ² over their components uᵢ. U = k u, with Student's k for 95 %.
        `t_C` is the temperature that the number is for, if any: estimates have degrees of freedom at each.
        """
        variances = self._variances_by_origin(number)
        by_line: dict[str, float] = defaultdict(float)
        for origin, part in variances.items():
            by_line[origin.line] += part
        total = sum(by_line.values())
        dof = self._effective_dof(variances, total, t_C)
        k = coverage_factor(dof)
        u = math.sqrt(total)
        lines = dict.fromkeys([*Line, *by_line])  # a measurement may have lines of its own, which come last
        budget = [
            BudgetLine(source=str(line), contribution=math.sqrt(by_line[line]))
            for line in lines
            if line in ALWAYS or by_line[line]
        ]
        return Budgeted(Quantity(value=value(number), u=u, dof=dof, k=k, U=k * u), budget)

    def _variances_by_origin(self, number: Number) -> dict[_Origin, float]:
        """Return a number's variance, split by the origins of its inputs. Origins that add nothing are left out."""
        squares = _components(number) ** 2
        origin_numbers = np.array(self._origin_number_by_input[: len(squares)], dtype=np.intp)
        variances = np.bincount(origin_numbers, weights=squares)
        origins = list(self._origin_numbers)
        return {origins[index]: variances[index] for index in np.flatnonzero(variances)}

    def _effective_dof(self, variances: dict[_Origin, float], total: float, t_C: float | None) -> float | None:
        """Return the degrees of freedom of a `total` variance, or None for infinitely many.

        They are Welch and Satterthwaite's, unless an estimate is to be expanded alone. Then they are those whose
        Student factor is k, where

            k² u² = k²(rest) u²(rest) + Σ t²(νₑ) uₑ²
        """
        alone = {
            origin: part for origin, part in variances.items() if origin.line in EXPANDED_ALONE and origin.estimate
        }
        if not alone:
            return self._welch_satterthwaite(variances, total, t_C)
        rest = {origin: part for origin, part in variances.items() if origin not in alone}
        variance_of_rest = sum(rest.values())
        U_squared = coverage_factor(self._welch_satterthwaite(rest, variance_of_rest, t_C)) ** 2 * variance_of_rest
        for origin, part in alone.items():
            assert origin.estimate
            U_squared += coverage_factor(self._dof_of(origin.estimate, t_C)) ** 2 * part
        dof = float(stdtridf(UPPER_TAIL, math.sqrt(U_squared / total)))
        return dof if 0 < dof < 1 / LEAST_INVERSE_DOF else None

    def _welch_satterthwaite(self, variances: dict[_Origin, float], total: float, t_C: float | None) -> float | None:
        """Return the Welch-Satterthwaite degrees of freedom of a `total` variance, or None for infinitely many.

            1/ν = Σ (uₑ²/u²)² / νₑ

        The sum is over whole estimates e, so an estimate that is spread over several inputs counts once.
        """
        by_estimate: dict[EstimateKey, float] = defaultdict(float)
        for origin, part in variances.items():
            if origin.estimate is not None:
                by_estimate[origin.estimate] += part
        inverse_dof = sum((part / total) ** 2 / self._dof_of(estimate, t_C) for estimate, part in by_estimate.items())
        return 1 / inverse_dof if inverse_dof > LEAST_INVERSE_DOF else None

    def _dof_of(self, estimate: EstimateKey, t_C: float | None) -> float:
        """Return an estimate's degrees of freedom at a temperature or, if it was not made there, its fewest at any."""
        dof_by_t_C = self._dofs[estimate]
        return dof_by_t_C.get(t_C, min(dof_by_t_C.values()))

    def sensitivities(self, number: Number) -> dict[str, float]:
        """Return a number's signed change for one standard uncertainty of each input that moves it, by kind."""
        changes = {}
        for (_owner, kind), unit_error in self._unit_errors.items():
            changes[kind] = float(GTC.reporting.u_component(number, unit_error))
        return {kind: change for kind, change in changes.items() if change}


class SampledInputs(Inputs):
    """Propagates distributions through one batch of Monte Carlo trials (JCGM 101), with the linear pass's decisions."""

    maths = np

    def __init__(self, linear: LinearInputs, generator: np.random.Generator, trials: int) -> None:
        super().__init__(linear.decisions)
        self._generator = generator
        self._trials = trials
        self._student_factors: dict[tuple[str, str, float], Number] = {}

    def _new_unit_error(self, line: str, estimate: str) -> Number:
        """Draw one standard normal number for each trial."""
        return self._generator.standard_normal(self._trials)

    def student_factor(self, estimate: str, t_C: float | None, dof: float) -> Number:
        """Return √(ν/χ²) for each trial, which turns a normal error into Student's with ν = `dof`.

        It is drawn once for each run, estimate and ν, so temperatures with the same ν share it.
        """
        key = (self.owners.name, estimate, dof)
        if key not in self._student_factors:
            self._student_factors[key] = np.sqrt(dof / self._generator.chisquare(dof, self._trials))
        return self._student_factors[key]


def coverage_factor(dof: float | None) -> float:
    """Return Student's k for 95 %. None stands for infinitely many degrees of freedom."""
    return float(stdtrit(dof or math.inf, UPPER_TAIL))


def value(number: Number) -> float:
    """Return the value of a GTC number or a plain one, without its uncertainty."""
    return float(GTC.value(number))


def variance(number: Number) -> float:
    """Return u² of a GTC number, as the sum of its squared components. A plain number has none."""
    leaves = _leaves(number)
    if any(leaf.label is None for leaf, _ in leaves):
        # An unlabelled leaf is a stand-in for other inputs, which the number may also have directly.
        return float((_components(number) ** 2).sum())
    return sum(u * u for _, u in leaves)


def _leaves(number: Number) -> list[tuple[Any, float]]:
    """Return each GTC input (leaf) that a number depends on, with its signed component. A plain number has none.

    This reads GTC's private list, because its public way takes a search for each input.
    """
    if isinstance(number, int | float | np.generic | np.ndarray):
        return []
    return list(private_attribute(number, "_u_components").iteritems())


def _components(number: Number) -> Array:
    """Return a number's signed components of uncertainty, uᵢ = (∂y/∂xᵢ) u(xᵢ), indexed by the inputs' numbers.

    An input's number is its label. An unlabelled input is a stand-in, and is expanded into the inputs that it stands
    for. The array ends at the last input that the number has.
    """
    direct = {}
    expansions = []
    for leaf, u in _leaves(number):
        if leaf.label is None:
            expansions.append(u * _STAND_IN_COMPONENTS[leaf])
        else:
            direct[int(leaf.label)] = u
    lengths = [len(expansion) for expansion in expansions]
    lengths.append(max(direct, default=-1) + 1)
    components = np.zeros(max(lengths))
    components[list(direct)] = list(direct.values())
    for expansion in expansions:
        components[: len(expansion)] += expansion
    return components


def _component_matrix(numbers: Sequence[Number]) -> Array:
    """Return the signed components of uncertainty, with a row for each number and a column for each input."""
    rows = [_components(number) for number in numbers]
    matrix = np.zeros((len(numbers), max(map(len, rows))))
    for index, row in enumerate(rows):
        matrix[index, : len(row)] = row
    return matrix


def components_of_sums(weights: Array, numbers: Sequence[Number]) -> Array:
    """Return the signed components of uncertainty of Σ weight × number, in a row for each row of weights."""
    sums = np.zeros((len(weights), 0))
    for its_weights, number in zip(weights.T, numbers, strict=True):
        components = _components(number)
        if len(components) > sums.shape[1]:
            sums = np.hstack([sums, np.zeros((len(sums), len(components) - sums.shape[1]))])
        sums[:, : len(components)] += np.outer(its_weights, components)
    return sums


def unshared_variances(numbers: Sequence[Number]) -> Array:
    """Return each number's variance, without the inputs that all of the numbers have.

    Where such an input moves one number more than twice as far as another, the rest is that number's own. So one run's
    gross scatter still lowers its weight, although other runs have the same electrodes.
    """
    sizes = abs(_component_matrix(numbers))
    own_sizes = np.maximum(sizes - 2 * sizes.min(axis=0), 0)
    return np.asarray((own_sizes**2).sum(axis=1))


def covariance(numbers: Sequence[Number]) -> list[list[float]]:
    """Return the numbers' covariance matrix, V = C Cᵀ, where row i of C holds the signed components of number i."""
    matrix = _component_matrix(numbers)
    return cast(list[list[float]], (matrix @ matrix.T).tolist())
