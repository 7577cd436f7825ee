"""The results, as `analyze --json` prints them. Nothing is rounded. Keys may be added, but never changed."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Literal, Protocol, Self, TypeVar

from pydantic import Field

from harned.analysis.observation import run_and_bottle
from harned.analysis.settings import Method, Uncertainty
from harned.outputs import WHOLE, Output

FORMAT = 1
U_CONVENTION = 0.005
GROSS_SCATTER_PH = 0.005

E0Mode = Literal["measured", "shifted", "published", "transferred"]


class Quantity(Output):
    """U = k u covers 95 %. `dof` is null when infinite."""

    value: float
    u: float
    dof: float | None
    k: float
    U: float


class BudgetLine(Output):
    """The squares of a budget's contributions sum to u²."""

    source: str
    contribution: float


class Point(Output):
    """A cell in a fit. An outlier is flagged, and kept."""

    cell: str
    residual: float
    outlier: bool


class HclPoint(Point):
    E0_V: float


class E0Entry(Output):
    """A lot has one for each run and temperature."""

    t_C: float
    E0_V: Quantity
    mode: E0Mode
    cells: list[HclPoint]
    budget: list[BudgetLine] = []
    run: str = ""
    from_runs: list[str] = []  # whose HCl cells it is taken from
    by_electrode: list[str] = []  # the labels that keep the E° which those runs found for them


class RunValue(Output):
    """What one run, or one bottle in it, gives. It has `pwH0` or `pK`. `u_own` lacks what all runs share."""

    run: str
    bottle: str
    pwH0: Quantity | None = None
    pK: Quantity | None = None
    u_own: float
    weight: float

    @property
    def name(self) -> str:
        return run_and_bottle(self.run, self.bottle)

    @property
    def value(self) -> float:
        found = self.pwH0 or self.pK
        assert found
        return found.value


class OfRuns(Output):
    """Only a lot has these. `tau` is the scatter between runs that their own uncertainties do not explain."""

    runs: list[RunValue] = []
    tau: float = 0
    birge: float | None = None

    @property
    def disagrees(self) -> bool:
        """By more than chance would give once in twenty times (Wilson and Hilferty's χ²)."""
        if self.birge is None:
            return self.tau > 1e-5
        spread = 2 / (9 * (len(self.runs) - 1))
        return bool(self.birge**2 > (1 - spread + 1.645 * spread**0.5) ** 3)


class ChloridePoint(Point):
    pwH: float
    m_Cl: float


class Comparison(Output):
    """With the catalogue's typical value."""

    pH: float
    difference: float
    agrees: bool
    far: bool = False  # enough to suggest a wrong label or weighing
    source: str


class PhEntry(OfRuns):
    """A buffer at one temperature. Without an ionic strength it has no pH, and lacks the keys that follow `cells`."""

    buffer: str
    t_C: float
    pwH0: Quantity
    pH: Quantity | None
    pH_SI: Quantity | None
    budget: list[BudgetLine]  # of pH, or else of pwH°
    own_chloride: float
    slope: float
    sd: float | None
    ionic_strength: float | None
    u_slope: float = 0
    pwH0_budget: list[BudgetLine] = []
    cells: list[ChloridePoint]
    conventions: dict[str, float] = {}
    convention_spread: float = 0
    outside_convention: bool = False
    typical: Comparison | None = None
    grade: str = Field("", alias="class")
    class_reason: str = ""

    @property
    def main(self) -> tuple[str, Quantity]:
        """What the budget is of."""
        return ("pH", self.pH) if self.pH else ("pwH0", self.pwH0)

    @property
    def points(self) -> Sequence[Point]:
        return self.cells


class FittedCurve(Output):
    """a/T + b + cT, and for pH also dT²."""

    buffer: str
    coefficients: list[float]
    ice_point_K: float
    sd: float | None
    range_C: list[float]


class SmoothedValue(Output):
    t_C: float
    pH: Quantity
    pH_SI: Quantity
    dpH_dT: Quantity


class Smoothed(FittedCurve):
    values: list[SmoothedValue]


class MixturePoint(Point):
    pK_apparent: float
    ionic_strength: float
    pH: Quantity


class OtherIonSize(Output):
    ion_size_A: float
    pK_apparent: list[float]


class PkSeries(Output):
    series: str
    pK: Quantity
    beta: Quantity
    sd: float | None
    cells: list[MixturePoint]
    other_ion_sizes: list[OtherIonSize]
    run: str = ""


class PkEntry(OfRuns):
    buffer: str
    t_C: float
    pK: Quantity
    ion_size_A: float
    u_ion_size_A: float
    beta: float
    budget: list[BudgetLine]
    series: list[PkSeries]

    @property
    def main(self) -> tuple[str, Quantity]:
        return "pK", self.pK

    @property
    def points(self) -> Sequence[Point]:
        return [cell for each in self.series for cell in each.cells]


class ThermoEntry(Output):
    """In J/mol and J/(mol K)."""

    buffer: str
    t_C: float
    dG: Quantity
    dH: Quantity
    dS: Quantity
    dCp: Quantity
    budgets: dict[str, list[BudgetLine]]

    @property
    def quantities(self) -> dict[str, Quantity]:
        return {"dG": self.dG, "dH": self.dH, "dS": self.dS, "dCp": self.dCp}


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


class MonteCarloEntry(Output):
    """`validated` is null where it takes more trials to tell."""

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


class MonteCarlo(Output):
    trials: int
    seed: int
    validated: bool | None
    results: list[MonteCarloEntry]


class Check(Output):
    """A failed one bars the certificate, unless an approver accepts it under its code."""

    code: str
    passed: bool
    detail: str


class Values(Output):
    """The part of the results that figures are drawn from."""

    simulated: bool
    ph: list[PhEntry]
    smoothed: list[Smoothed]
    pK: list[PkEntry]
    pK_curves: list[FittedCurve]

    @property
    def entries(self) -> list[PhEntry | PkEntry]:
        return [*self.ph, *self.pK]


class Results(Values):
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
    warnings: list[str]

    def warned(self, first: Iterable[str]) -> Self:
        return self.model_copy(update={"warnings": list(dict.fromkeys([*first, *self.warnings]))})


class AtTemperature(Protocol):
    @property
    def t_C(self) -> float: ...


Entry = TypeVar("Entry", bound=AtTemperature)


def nearest_25(entries: Iterable[Entry]) -> Entry:
    """The result that stands for its sweep."""
    return min(entries, key=lambda entry: abs(entry.t_C - 25))
