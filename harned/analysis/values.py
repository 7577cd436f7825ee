"""The one type of result that every measurement gives. Nothing is rounded. Keys may be added, but never changed."""

from collections.abc import Iterable
from typing import Protocol, Self, TypedDict, TypeVar

from pydantic import Field

from harned.analysis.observation import run_and_bottle
from harned.outputs import Output

NORMAL_95TH_PERCENTILE = 1.645
NEGLIGIBLE_TAU = 1e-5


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


class FitPoint(Point):
    """A cell in a fit, with its place in the figure. `pH` is that of the cell's own solution, where it is known."""

    x: float
    y: float
    pH: Quantity | None = None


class OtherAssumption(Output):
    """Where a fit's points would lie under another assumption, such as another ion size."""

    assumption: str
    y: list[float]


class StraightLine(Output):
    """The line y = intercept + slope (x − x0) through some cells. `sd` is their scatter about it."""

    x0: float
    intercept: float
    slope: float
    sd: float | None
    points: list[FitPoint]
    series: str = ""
    assumption: str = ""
    other_assumptions: list[OtherAssumption] = []


class Share(Output):
    """What one run, or one bottle in it, gives towards a lot's value. `u_own` lacks what all runs share."""

    run: str
    bottle: str
    value: Quantity
    u_own: float
    weight: float

    @property
    def name(self) -> str:
        """The run and the bottle, as they are printed."""
        return run_and_bottle(self.run, self.bottle)


class PrimaryValue(Output):
    """A primary standard's certified pH that a value was measured against. `u` is without `u_convention`."""

    certificate: str
    issuer: str
    valid_until: str | None
    pH: float
    u: float
    u_convention: float

    @property
    def name(self) -> str:
        """Its certificate, with its issuer and its expiry as far as they are known."""
        particulars = [self.issuer] if self.issuer else []
        if self.valid_until:
            particulars.append(f"valid until {self.valid_until}")
        return f"{self.certificate} ({', '.join(particulars)})" if particulars else self.certificate


class BetweenRuns(TypedDict, total=False):
    """The keys of a `Value` that only a lot has."""

    runs: list[Share]
    tau: float
    birge: float | None


def name_place(t_C: float, m: float | None) -> str:
    """Return "25 °C", or "25 °C and 0.01 mol/kg" for a value that belongs to a molality."""
    return f"{t_C:g} °C" if m is None else f"{t_C:g} °C and {m:g} mol/kg"


class Value(Output):
    """One quantity of one material at one temperature. The keys after `budget` are there only where they apply."""

    measurement: str
    quantity: str
    material: str
    t_C: float
    unit: str  # "1" for a pure number
    value: Quantity
    budget: list[BudgetLine]
    main: bool = False  # it is the result that stands for its material at this temperature
    m: float | None = None  # in mol/kg, if the quantity has a value at each of several molalities, as γ± has
    run: str = ""  # if each run of a lot has its own, as for E°
    symbol: str = ""  # if it depends on the material, as pK₂ does
    # Of the value that the cells give directly:
    fits: list[StraightLine] = []
    runs: list[Share] = []  # in a lot
    tau: float = 0  # the scatter between runs that their own uncertainties do not explain
    birge: float | None = None
    parameters: dict[str, float] = {}  # of its fits, such as the ion size
    # Of a pH:
    grade: str = Field("", alias="class")
    class_reason: str = ""
    outside_convention: bool = False
    ionic_strength: float | None = None
    typical: float | None = None
    primaries: list[PrimaryValue] = []  # if it is a secondary standard's, by comparison with these

    @property
    def place(self) -> str:
        """Its temperature and any molality, as in "25 °C and 0.01 mol/kg"."""
        return name_place(self.t_C, self.m)

    @property
    def points(self) -> list[FitPoint]:
        """The cells of all its fits."""
        return [point for fit in self.fits for point in fit.points]

    def runs_disagree(self) -> bool:
        """Say whether its runs differ by more than chance would give once in twenty times.

        The square of the Birge ratio is χ² over its degrees of freedom. Wilson and Hilferty's cube gives its limit.
        """
        if len(self.runs) < 2:  # its τ was carried from another temperature
            return False
        if self.birge is None:
            return self.tau > NEGLIGIBLE_TAU
        variance = 2 / (9 * (len(self.runs) - 1))
        limit = (1 - variance + NORMAL_95TH_PERCENTILE * variance**0.5) ** 3
        return bool(self.birge**2 > limit)


def name_primaries(values: Iterable[Value]) -> str:
    """Name each primary standard's certificate that these values rest on, once. Without any, the text is empty."""
    return "; ".join(dict.fromkeys(primary.name for value in values for primary in value.primaries))


class FittedCurve(Output):
    """a/T + b + cT, and for pH also dT²."""

    buffer: str
    coefficients: list[float]
    ice_point_K: float
    sd: float | None
    range_C: list[float]


class MeasurementCurve(FittedCurve):
    """The equation that is fitted to a material's main values, over temperature."""

    measurement: str

    @classmethod
    def of(cls, measurement: str, curve: FittedCurve) -> Self:
        """Return a curve's equation, marked with the measurement that it belongs to."""
        return cls(measurement=measurement, **{key: getattr(curve, key) for key in FittedCurve.model_fields})


class AtTemperature(Protocol):
    """Anything that belongs to one temperature."""

    @property
    def t_C(self) -> float: ...


Entry = TypeVar("Entry", bound=AtTemperature)


def nearest_25(entries: Iterable[Entry]) -> Entry:
    """Return the entry whose temperature is nearest to 25 °C. It stands for its sweep where only one is shown."""
    return min(entries, key=lambda entry: abs(entry.t_C - 25))
