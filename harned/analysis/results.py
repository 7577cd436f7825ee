"""The results, as `analyze --json` prints them. Nothing is rounded. Keys may be added, but never changed."""

from collections.abc import Iterable
from typing import Annotated, Any, Self

from pydantic import Field, InstanceOf, model_validator
from pydantic.json_schema import SkipJsonSchema

from harned.analysis.crosschecks import CrossCheck
from harned.analysis.settings import Method, Uncertainty
from harned.analysis.values import FittedCurve, MeasurementCurve, Value
from harned.analysis.views import E0Entry, PhEntry, PkEntry, Smoothed, ThermoEntry
from harned.notices import Notice, without_repeats
from harned.outputs import WHOLE, Output, OutputWithWarnings

FORMAT = 1

# What release 1.1.0 wrote into an exported table, in place of `checked`. Neither holds a user's text.
UNCHECKED_IN_1_1_0 = (
    "not checked: no cell has been measured with two electrode pairs",
    "not checked: the simulated instruments have no calibration records",
)


class Closure(Output):
    """`spread_V` is what is left after `drift_V`, which the extrapolation to the start of bubbling has taken out."""

    cell: str
    spread_V: float
    visits: int
    drift_V: float
    outside_C: list[float] | None = None  # measured before or after the visits; null if the times are not known


class Covariance(Output):
    """Between one quantity's values at these temperatures. The diagonal is u²."""

    buffer: str
    quantity: str
    t_C: list[float]
    matrix: list[list[float]]
    m: list[float] = []  # each row's molality, for a quantity that has several values at one temperature


class MonteCarloEntry(Output):
    """One result's trials, beside its linear budget. `validated` is null where it takes more trials to tell."""

    quantity: str
    buffer: str
    t_C: float
    value: float
    u: float
    interval: list[float]
    linear_interval: list[float]
    tolerance: float
    failed_trials: int  # the model had no value, as for a negative molality
    validated: bool | None
    m: float | None = None  # as in its value


class MonteCarlo(Output):
    """Whether trials of the model bear out the linear budgets (JCGM 101)."""

    trials: int
    seed: int
    validated: bool | None
    results: list[MonteCarloEntry]


class Shift(Output):
    """How a value would change, and its U then. Both are null if there would be no value."""

    material: str
    quantity: str
    t_C: float
    shift: float | None
    U: float | None


class ExclusionEffect(Output):
    """What the values would be if something that is left out were taken back."""

    what: str
    shifts: list[Shift]


class Check(Output):
    """A gate. A failed one bars the certificate, unless an approver accepts it under its code.

    `checked` is false where the evidence had nothing to judge. Such a gate counts as passed.
    A gate that is `strict_only` binds only in a laboratory that has set `strict`.
    """

    code: str
    passed: bool
    detail: Notice
    checked: bool = True
    strict_only: bool = False

    @model_validator(mode="before")
    @classmethod
    def _from_release_1_1_0(cls, data: Any) -> Any:
        """Mark the gates that an exported table of release 1.1.0 had not checked."""
        if isinstance(data, dict) and type(data.get("detail")) is str and data["detail"] in UNCHECKED_IN_1_1_0:
            return data | {"checked": False}
        return data


class Findings(Output):
    """What the measurements have found: the part of the results that figures are drawn from.

    `values` and `curves` hold it all, for every measurement. The other keys are views of them.
    """

    simulated: bool
    values: list[Value] = []
    curves: list[MeasurementCurve] = []
    ph: list[PhEntry]
    smoothed: list[Smoothed]
    pK: list[PkEntry]
    pK_curves: list[FittedCurve]
    e0: list[E0Entry] = []
    thermo: list[ThermoEntry] = []

    @property
    def main_values(self) -> list[Value]:
        """The one value that stands for each material at each temperature. E° is none of them."""
        return [value for value in self.values if value.main]


class Results(Findings, OutputWithWarnings):
    """`checks` are a stored campaign's, and `monte_carlo` is there if it was asked for."""

    format: int
    e0: list[E0Entry]
    thermo: list[ThermoEntry]
    method: Annotated[Method, WHOLE]
    uncertainty: Annotated[Uncertainty, WHOLE]
    closure: list[Closure]
    covariance: list[Covariance] = []
    monte_carlo: MonteCarlo | None = None
    checks: list[Check] = []
    exclusion_effects: list[ExclusionEffect] = []
    warnings: list[Notice]
    cross_checks: SkipJsonSchema[list[InstanceOf[CrossCheck]]] = Field([], exclude=True)  # the JSON has their gates
    doubts: SkipJsonSchema[list[Check]] = Field([], exclude=True)  # a measurement's own; see evidence/unshown.py

    def with_warnings(self, first: Iterable[Notice]) -> Self:
        """Return the same results with these warnings before their own, and none twice."""
        return self.model_copy(update={"warnings": without_repeats([*first, *self.warnings])})
