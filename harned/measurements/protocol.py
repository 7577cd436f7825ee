"""What a measurement gives the rest of the program. Its folder's `__init__.py` offers these names."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import Enum, auto
from typing import Any, Literal, Protocol

from harned.analysis.mistakes import Mistake
from harned.analysis.model import Evaluation, ValueKey
from harned.analysis.observation import MOLALITY_PREFIX, Filling, Observation
from harned.analysis.report import Report
from harned.analysis.results import Check, Results
from harned.analysis.settings import Settings
from harned.analysis.survey import decade_V
from harned.analysis.values import BudgetLine, Quantity, Value
from harned.chemistry.catalogue import Catalogue
from harned.chemistry.equations import Number
from harned.measurements.preparation import Template, WeighingRules
from harned.notices import Notice

Medium = Literal["terminal", "page", "paper"]


@dataclass(frozen=True, kw_only=True)
class CellType:
    """The electrochemical cell that a measurement uses."""

    name: str
    has_chloride: bool  # and so needs `m_Cl`
    needs_pressure: bool  # from the gauge
    emf_range_V: tuple[float, float]  # a table's emf outside it is refused
    correction_V: Callable[[float, float, float], float]  # to add to a reading; of t_C, p_Pa and depth_mm
    equilibration_h: float  # the least for which the hydrogen must have bubbled
    polarity: Callable[[Filling], int] = lambda _: 1  # the factor from the voltmeter's reading to the cell's emf
    planned_departure_V: Callable[[Filling], float] = lambda _: 0  # from the expected reading, in a forecast
    # Why a cell cannot be run under these settings, at these temperatures, and until this day if that is known.
    campaign_faults: Callable[[Filling, Settings, Sequence[float], date | None], Iterable[Notice]] = lambda *_: ()


@dataclass(frozen=True, kw_only=True)
class OwnKey:
    """A number or a word that a measurement adds to its cells, in `[[cells]]`, in a table and in a form."""

    name: str
    title: str
    meaning: str
    unit: str = ""
    limits: tuple[float, float] = (0, 0)  # of a number
    choices: tuple[str, ...] = ()  # if it is one of these words, and no number
    required: bool = True
    whole: bool = False  # it is a whole number
    only_beside: tuple[str, ...] = ()  # for a common word: a table's column counts only beside one of these
    traced_to: str = ""  # the substance whose assay gives it. [laboratory] then has the key SUBSTANCE_traceability

    @property
    def is_molality(self) -> bool:
        """Whether the weighings give it. A typed one is then the aim."""
        return self.name.startswith(MOLALITY_PREFIX)

    @property
    def header(self) -> str:
        """Its title and its unit, for the head of a column."""
        unit = f"({self.unit})" if "/" in self.unit else self.unit
        return f"{self.title} / {unit}" if unit else self.title


@dataclass(frozen=True, kw_only=True)
class OwnUncertainty:
    """A key of [uncertainty] that only one measurement reads, and that a laboratory must know for itself."""

    key: str
    line: str  # of the budget, which it enters
    weighed_as: str = ""  # weighings that give this other key's figure give its figure too


@dataclass(frozen=True, kw_only=True)
class Additions:
    """What a measurement adds to the lists that all of them share."""

    gates: Mapping[str, str] = field(default_factory=dict)  # the title of each gate that only it has, by code
    uncertainties: Sequence[OwnUncertainty] = ()
    # The keys of [analysis] that would hold fixed what it has fitted, when one material's cells are analysed again.
    fitted_choices: Callable[[Results, str], Mapping[str, object]] = lambda *_: {}


@dataclass(frozen=True, kw_only=True)
class Basis:
    """How some certified values were obtained. The certificate has one row for each basis and temperature."""

    key: str
    title: str
    from_curve: bool = False  # from the equation over temperature, and not from the cells at that temperature
    fills_gaps: bool = False  # certified only at temperatures that were not measured

    @property
    def adds_quantities(self) -> bool:
        """Whether it derives other quantities from the curve, as the thermodynamic ones are, beside the main one."""
        return self.from_curve and not self.fills_gaps


@dataclass(frozen=True, kw_only=True)
class QuantityType:
    """A quantity that a measurement gives, and the names under which it is shown."""

    key: str  # `quantity` in the results
    symbol: str
    label: str  # above a value in the page, and above a budget's column
    unit: str = "1"
    basis: Basis | None = None  # without one, it is not certified
    certified_as: str = ""  # its key in the certificate, if that is another
    xml_name: str = ""
    xml_unit: str = r"\one"  # in D-SI
    budget_remark: str = ""
    decimals: int = 4  # of a shift or a U, where a message or a table does not round by the uncertainty
    is_logarithm: bool = True  # as pH is, if its unit is 1. Only such a quantity has `least_U` as its floor

    @property
    def certified_key(self) -> str:
        """Its key in a row of the certificate."""
        return self.certified_as or self.key

    def value_of(
        self, measurement: str, material: str, t_C: float, *, quantity: Quantity, budget: list[BudgetLine], **more: Any
    ) -> Value:
        """Return a value of this quantity. `more` are the optional keys of `Value`, such as `main` and `fits`."""
        return Value(
            measurement=measurement,
            quantity=self.key,
            material=material,
            t_C=t_C,
            unit=self.unit,
            value=quantity,
            budget=budget,
            **more,
        )


@dataclass(frozen=True, kw_only=True)
class FitLabels:
    """The words around a measurement's straight lines, in figures and tables."""

    title: str
    file_name: str
    x_axis: str
    x_axis_scale: float = 1
    x_column: str
    y: str
    levels: str  # what a value needs three different ones of; empty if it needs none
    y_in_volts: bool = False  # and not on the scale of pH

    def volts_per_unit(self, t_C: float) -> float:
        """Return the change of a cell's emf that moves its point by 1."""
        return 1 if self.y_in_volts else decade_V(t_C)


@dataclass(frozen=True, kw_only=True)
class Section:
    """A table of one material's values, with its title and its notes."""

    title: str
    header: list[str]
    rows: list[list[str]]
    notes: list[str] = field(default_factory=list)
    groups: list[tuple[str, int]] = field(default_factory=list)  # headings above the header, each with its width
    value_columns: list[int] = field(default_factory=list)  # bold on paper, and links in the page
    rows_C: list[float] = field(default_factory=list)  # each row's temperature, for those links
    text_columns: int = 0  # how many columns at the left hold names
    small: bool = False


class Constant(Enum):
    """A constant that a value may rest on, in the order in which a certificate names them."""

    DEBYE_HUCKEL_A = auto()
    DEBYE_HUCKEL_B = auto()
    GAMMA_HCL = auto()
    PITZER_EQUATION = auto()
    PUBLISHED_E0 = auto()
    VAPOUR_PRESSURE = auto()
    PKW = auto()


@dataclass(frozen=True, kw_only=True)
class Statements:
    """A measurement's sentences on the certificate."""

    method: list[str]
    constants: set[Constant]
    uncertainty: list[str] = field(default_factory=list)
    subject: str = ""  # completes the title "Report of …" of a document that has no pH
    of_a_material: bool = True  # the values belong to a lot that is stored and supplied, and not to a pure substance


class Measurement(Protocol):
    """One kind of measurement, from a cell's filling to the sentences on the certificate."""

    @property
    def NAME(self) -> str:
        """What `measurement` is set to, in a cell, a table and a value."""

    @property
    def CELL(self) -> CellType:
        """The cell that it is made in."""

    @property
    def OWN_KEYS(self) -> Sequence[OwnKey]:
        """What its cells need beyond the keys that every cell has."""

    @property
    def ADDITIONS(self) -> Additions:
        """Its own gates, uncertainties and fitted choices."""

    @property
    def QUANTITIES(self) -> Sequence[QuantityType]:
        """What it gives, in the order of the certificate."""

    @property
    def FIT(self) -> FitLabels | None:
        """The words around its lines. None if it gives no main value, and only serves other measurements."""

    @property
    def MISTAKES(self) -> Sequence[Mistake]:
        """The kinds of mistake that can move its main value. Their blind spots are printed."""

    # Before and during a run

    @property
    def TEMPLATES(self) -> Sequence[Template]:
        """The campaigns that a user can begin from."""

    @property
    def WEIGHING(self) -> WeighingRules | None:
        """How its solutions are made up by weight. None if its cells have no place on a weighing sheet."""

    def filling_faults(self, filling: Filling) -> Iterable[Notice]:
        """Say what makes this filling impossible, in a table or a plan. Each notice names its `field`."""

    def plan_faults(self, filling: Filling, catalogue: Catalogue) -> Iterable[Notice]:
        """Say why a filling that has passed `filling_faults` should still not be run, as for an unknown buffer.

        A table is not asked this, because its cells have been measured already. Each notice names its `field`.
        """

    def plan_doubts(self, fillings: Sequence[Filling], catalogue: Catalogue) -> Iterable[Notice]:
        """Say what is unwise in the cells that are planned for one material."""

    def expected_emf_V(self, filling: Filling, t_C: float, catalogue: Catalogue) -> float | None:
        """Return the corrected emf to about a millivolt, or None if too little is known."""

    def useful_levels(self, fillings: Sequence[Filling], catalogue: Catalogue) -> int:
        """Count the levels among these cells, up to as many as a value needs. A run spares no cell that lowers it."""

    # From observations to values

    def evaluate(self, observations: Sequence[Observation], evaluation: Evaluation) -> Any:
        """Run the model on all the observations of one material. Only the next two functions read what it returns."""

    def numbers(self, outcomes: Sequence[Any]) -> Mapping[ValueKey, Number]:
        """Return the uncertain results that Monte Carlo checks, and that covariances are given for."""

    def report(self, outcomes: Sequence[Any], report: Report) -> None:
        """Add its values, curves and warnings to the report. It is called even if it had no cell."""

    def checks(self, results: Results, settings: Settings) -> Iterable[Check]:
        """Judge its values by the gates that only this measurement has."""

    # In words

    def sections(self, results: Results, material: str, medium: Medium) -> Iterable[Section]:
        """Arrange one material's values in tables."""

    def statements(self, results: Results, observations: Sequence[Observation]) -> Statements:
        """Return this measurement's sentences for the certificate, on its method, constants and uncertainty."""
