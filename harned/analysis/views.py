"""The keys `e0`, `ph`, `smoothed`, `pK`, `pK_curves` and `thermo`: each shows one measurement's values in detail.

They are older than `values`, and all that a certificate of release 1.0.0 or 1.1.0 has. A new measurement needs none.
"""

from typing import Any, Literal

from pydantic import Field

from harned.analysis.values import BetweenRuns, BudgetLine, FittedCurve, Point, Quantity, Share
from harned.outputs import Output

ChargeSource = Literal["cells", "catalogue", "assumed"]

E0Mode = Literal["measured", "shifted", "published", "transferred", "extrapolated"]


class HclPoint(Point):
    """An HCl cell, and the E° that it gives."""

    E0_V: float


class E0Entry(Output):
    """The standard potential. A lot has one for each run and temperature."""

    t_C: float
    E0_V: Quantity
    mode: E0Mode
    cells: list[HclPoint]
    budget: list[BudgetLine] = []
    run: str = ""
    from_runs: list[str] = []  # whose HCl cells it is taken from
    by_electrode: list[str] = []  # the labels that keep the E° which those runs found for them
    from_C: list[float] = []  # if it is shifted: the temperatures at which the shift was measured. Empty means 25 °C
    distance_days: float | None = None  # from those runs, if the dates are known
    other_batch: list[str] = []  # the labels that belong to no set of electrodes that was in HCl


class RunValue(Output):
    """What one run, or one bottle in it, gives. It has `pwH0` or `pK`. `u_own` lacks what all runs share."""

    run: str
    bottle: str
    pwH0: Quantity | None = None
    pK: Quantity | None = None
    u_own: float
    weight: float


class OfRuns(Output):
    """Only a lot has these. `tau` is the scatter between runs that their own uncertainties do not explain."""

    runs: list[RunValue] = []
    tau: float = 0
    birge: float | None = None


def shares_as_runs(between_runs: BetweenRuns, *, quantity: str) -> dict[str, Any]:
    """Return the keys of `OfRuns` for a lot's shares. There each run's value has the name of its quantity."""
    if not between_runs:
        return {}
    runs = [
        RunValue(run=share.run, bottle=share.bottle, u_own=share.u_own, weight=share.weight, **{quantity: share.value})
        for share in between_runs["runs"]
    ]
    return {**between_runs, "runs": runs}


def runs_as_shares(entry: OfRuns) -> BetweenRuns:
    """Return the keys that a `Value` has for the runs of this entry, or none if it is not a lot's."""
    if not entry.runs:
        return {}
    shares = []
    for run in entry.runs:
        value = run.pwH0 or run.pK
        assert value
        shares.append(Share(run=run.run, bottle=run.bottle, value=value, u_own=run.u_own, weight=run.weight))
    return {"runs": shares, "tau": entry.tau, "birge": entry.birge}


class ChloridePoint(Point):
    """A cell of a standard buffer."""

    pwH: float
    m_Cl: float


class Comparison(Output):
    """A pH beside the catalogue's typical value."""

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


class SmoothedValue(Output):
    """What the fitted equation gives at one temperature."""

    t_C: float
    pH: Quantity
    pH_SI: Quantity
    dpH_dT: Quantity
    outside_convention: bool = False
    grade: str = Field("", alias="class")
    class_reason: str = ""
    budgets: dict[str, list[BudgetLine]] = Field({}, exclude=True)  # the JSON has them in `values`


class Smoothed(FittedCurve):
    """A buffer's pH as an equation in temperature."""

    values: list[SmoothedValue]


class MixturePoint(Point):
    """A cell of a dissociation series."""

    pK_apparent: float
    ionic_strength: float
    pH: Quantity


class OtherIonSize(Output):
    """What each cell's pK′ would be with another ion size."""

    ion_size_A: float
    pK_apparent: list[float]


class PkSeries(Output):
    """The line pK′ = pK − βI through one series of mixtures."""

    series: str
    pK: Quantity
    beta: Quantity
    sd: float | None
    cells: list[MixturePoint]
    other_ion_sizes: list[OtherIonSize]
    run: str = ""


class PkEntry(OfRuns):
    """An acid at one temperature. For a neutral acid no ion size is used, and it is given as 0."""

    buffer: str
    t_C: float
    pK: Quantity
    ion_size_A: float
    u_ion_size_A: float
    beta: float
    budget: list[BudgetLine]
    series: list[PkSeries]
    typical: float | None = None  # the catalogue's pK
    charge: int = -1  # of the acid form
    charge_from: ChargeSource = "assumed"
    other_charges: list[int] = []  # that the evidence does not rule out
    symbol: str = "pK₂"


class ThermoEntry(Output):
    """The thermodynamic quantities of a dissociation, in J/mol and J/(mol K)."""

    buffer: str
    t_C: float
    dG: Quantity
    dH: Quantity
    dS: Quantity
    dCp: Quantity
    budgets: dict[str, list[BudgetLine]]

    @property
    def quantities(self) -> dict[str, Quantity]:
        """The four, by their keys."""
        return {"dG": self.dG, "dH": self.dH, "dS": self.dS, "dCp": self.dCp}
