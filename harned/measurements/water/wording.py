"""The tables of pKw for the terminal, the page and the paper, and its sentences in the report."""

from collections.abc import Iterator, Sequence
from statistics import fmean

from harned.analysis.observation import Observation
from harned.analysis.phrases import curve_equation
from harned.analysis.results import Results
from harned.analysis.rounding import format_quantity
from harned.analysis.values import FittedCurve, Value
from harned.chemistry import constants
from harned.measurements.formatting import plus_minus, value_U_k
from harned.measurements.harned_cell import drift_sentences
from harned.measurements.protocol import Medium, Section, Statements
from harned.measurements.thermodynamics import thermodynamics_section
from harned.measurements.water.quantities import EXTRAPOLATED, NAME, PKW


def sections(results: Results, material: str, medium: Medium) -> Iterator[Section]:
    """Yield the tables of pKw from one alkali, and of its thermodynamic quantities, as this medium shows them."""
    values = [value for value in results.values if (value.measurement, value.material) == (NAME, material)]
    main = [value for value in values if value.main]
    curve = next((curve for curve in results.curves if (curve.measurement, curve.buffer) == (NAME, material)), None)
    if medium == "paper":
        yield _on_paper(main)
    elif medium == "page":
        yield _in_the_page(main, curve)
    else:
        yield _at_the_terminal(main)
    if curve:
        yield thermodynamics_section(values, curve, PKW.symbol, medium)


def _slope(pKw: Value) -> str:
    """Give the mean slope of a value's lines, in kg/mol."""
    return f"{fmean(line.slope for line in pKw.fits):.3f}"


def _published(pKw: Value) -> str:
    """Give the published pKw at a value's temperature."""
    return f"{constants.pKw(pKw.t_C):.4f}"


def _at_the_terminal(values: Sequence[Value]) -> Section:
    """Tabulate pKw with four decimals, beside the slope of its line and the published value."""
    rows = []
    for pKw in values:
        quantity = pKw.value
        figures = [f"{quantity.value:.4f}", f"{quantity.u:.4f}", f"{quantity.k:.2f}", format_quantity(quantity).U]
        rows.append([f"{pKw.t_C:g}", *figures, _slope(pKw), _published(pKw)])
    return Section(
        title=f"{values[0].material}: the ionic product of water",
        header=["t/°C", "pKw", "u", "k", "U", "slope", "published"],
        rows=rows,
    )


def _in_the_page(values: Sequence[Value], curve: FittedCurve | None) -> Section:
    """Tabulate the rounded pKw beside the slope of its line and the published value, and note the fitted equation."""
    return Section(
        title="",
        header=["t / °C", "pKw", "k", "Slope / (kg/mol)", "Published"],
        rows=[
            [f"{pKw.t_C:g}", plus_minus(pKw.value), format_quantity(pKw.value).k, _slope(pKw), _published(pKw)]
            for pKw in values
        ],
        notes=[f"{curve_equation(PKW.symbol, curve)}."] if curve else [],
        value_columns=[1],
        rows_C=[pKw.t_C for pKw in values],
    )


def _on_paper(values: Sequence[Value]) -> Section:
    """Tabulate the reported pKw with the slope of its line, and say what Kw is."""
    return Section(
        title=EXTRAPOLATED.title,
        header=["t / °C", "pKw", "U", "k", "b / (kg/mol)"],
        rows=[[f"{pKw.t_C:g}", *value_U_k(pKw.value), _slope(pKw)] for pKw in values],
        notes=[
            "The ionic product is Kw = a(H⁺) a(OH⁻) / a(H₂O), on the molal scale. The column b gives the slope of the"
            " apparent constant pKw′ against the ionic strength."
        ],
        value_columns=[1],
    )


def statements(results: Results, observations: Sequence[Observation]) -> Statements:
    """Describe the extrapolation to pKw, and the errors of the alkali that do not average out."""
    extrapolation = (
        "The cells held an alkali and a chloride. The apparent constant pKw′ = pwH − lg m(OH) was extrapolated to zero"
        " ionic strength as pKw′ = pKw + bI. Here pwH is the acidity function, and I is the ionic strength. At"
        " I = 0, the activity coefficients and the activity of water are 1. So the result needs neither an ion size nor"
        " a convention."
    )
    shared = (
        "All the solutions share the assay of the alkali and its carbonate, so these two uncertainties enter U in full."
        " The term for the curvature of the line is estimated from Pitzer's parameters. The program's copy of those"
        " has not been checked against their publication."
    )
    return Statements(
        method=[*drift_sentences(results), extrapolation],
        constants=set(),
        uncertainty=[shared],
        subject="the ionic product of water",
        of_a_material=False,
    )
