"""ΔG, ΔH, ΔS and ΔCp from an equilibrium constant's curve over temperature: their names, values and tables."""

from collections.abc import Iterator, Sequence

from harned.analysis.model import ValueKey
from harned.analysis.observation import grouped
from harned.analysis.phrases import curve_equation
from harned.analysis.report import Report
from harned.analysis.rounding import format_quantity
from harned.analysis.temperature import TemperatureCurve
from harned.analysis.values import FittedCurve, Quantity, Value
from harned.chemistry.equations import Number
from harned.measurements.formatting import plus_minus, value_U_k
from harned.measurements.protocol import Basis, Medium, QuantityType, Section
from harned.notices import Notice

THERMODYNAMICS = Basis(key="thermodynamics", title="Thermodynamic quantities", from_curve=True)

JOULE_PER_MOLE = r"\joule\mole\tothe{-1}"
JOULE_PER_MOLE_KELVIN = JOULE_PER_MOLE + r"\kelvin\tothe{-1}"

THERMODYNAMIC_QUANTITIES = (
    QuantityType(
        key="dG",
        symbol="ΔG",
        label="ΔG° / (J/mol)",
        unit="J/mol",
        basis=THERMODYNAMICS,
        xml_name="Gibbs energy of dissociation",
        xml_unit=JOULE_PER_MOLE,
    ),
    QuantityType(
        key="dH",
        symbol="ΔH",
        label="ΔH° / (J/mol)",
        unit="J/mol",
        basis=THERMODYNAMICS,
        xml_name="Enthalpy of dissociation",
        xml_unit=JOULE_PER_MOLE,
    ),
    QuantityType(
        key="dS",
        symbol="ΔS",
        label="ΔS° / (J/(mol K))",
        unit="J/(mol K)",
        basis=THERMODYNAMICS,
        xml_name="Entropy of dissociation",
        xml_unit=JOULE_PER_MOLE_KELVIN,
    ),
    QuantityType(
        key="dCp",
        symbol="ΔCp",
        label="ΔCp° / (J/(mol K))",
        unit="J/(mol K)",
        basis=THERMODYNAMICS,
        xml_name="Heat capacity change of dissociation",
        xml_unit=JOULE_PER_MOLE_KELVIN,
    ),
)


def thermodynamic_numbers(material: str, curve: TemperatureCurve) -> dict[ValueKey, Number]:
    """Return the uncertain thermodynamic quantities at each temperature that a curve was fitted to."""
    return {
        ValueKey(quantity, material, t_C): number
        for t_C in curve.t_C
        for quantity, number in curve.thermodynamics(t_C).items()
    }


def thermodynamic_values(report: Report, measurement: str, material: str, curve: TemperatureCurve) -> Iterator[Value]:
    """Yield those quantities as values, each with its budget."""
    types = {quantity.key: quantity for quantity in THERMODYNAMIC_QUANTITIES}
    for key, number in thermodynamic_numbers(material, curve).items():
        quantity, budget = report.inputs.quantity_with_budget(number)
        yield types[key.quantity].value_of(measurement, material, key.t_C, quantity=quantity, budget=budget)


def warn_of_old_joules(report: Report) -> None:
    """Warn that thermodynamic quantities are not in today's joules, if the constants of 1943 were chosen."""
    if report.settings.method.constants == "1943":
        report.warnings.append(
            Notice(
                "international-joules",
                "with the 1943 constants, the thermodynamic quantities are in international joules",
            )
        )


def thermodynamics_section(values: Sequence[Value], curve: FittedCurve, symbol: str, medium: Medium) -> Section:
    """Tabulate the thermodynamic quantities among one material's values. `symbol` is that of the fitted constant."""
    keys = [quantity.key for quantity in THERMODYNAMIC_QUANTITIES]
    by_temperature = grouped((value for value in values if value.quantity in keys), lambda value: value.t_C)
    quantities = {t_C: [value.value for value in of_row] for t_C, of_row in by_temperature.items()}
    equation = curve_equation(symbol, curve)
    if medium == "paper":
        return _on_paper(quantities, equation)
    if medium == "page":
        return _in_the_page(quantities)
    return _at_the_terminal(quantities, title=f"{curve.buffer}, in J/mol and J/(mol K): {equation}")


def _at_the_terminal(quantities: dict[float, list[Quantity]], title: str) -> Section:
    """Tabulate ΔG, ΔH, ΔS and ΔCp, each rounded and with its U."""
    rows = []
    for t_C, of_row in quantities.items():
        row = [f"{t_C:g}"]
        for rounded in map(format_quantity, of_row):
            row += [rounded.value, rounded.U]
        rows.append(row)
    return Section(title=title, header=["t/°C", "ΔG", "U", "ΔH", "U", "ΔS", "U", "ΔCp", "U"], rows=rows)


def _in_the_page(quantities: dict[float, list[Quantity]]) -> Section:
    """Tabulate ΔG, ΔH, ΔS and ΔCp, each as "value ± U"."""
    return Section(
        title="",
        header=["t / °C", *(quantity.label for quantity in THERMODYNAMIC_QUANTITIES)],
        rows=[[f"{t_C:g}", *map(plus_minus, of_row)] for t_C, of_row in quantities.items()],
        value_columns=[1, 2, 3, 4],
        rows_C=list(quantities),
    )


def _on_paper(quantities: dict[float, list[Quantity]], equation: str) -> Section:
    """Tabulate ΔG, ΔH, ΔS and ΔCp, each in three columns for its value, U and k, and note the fitted equation."""
    rows = []
    for t_C, of_row in quantities.items():
        row = [f"{t_C:g}"]
        for quantity in of_row:
            row += value_U_k(quantity)
        rows.append(row)
    return Section(
        title="Thermodynamic quantities of the dissociation",
        groups=[("", 1), *((quantity.label, 3) for quantity in THERMODYNAMIC_QUANTITIES)],
        header=["t / °C", *["value", "U", "k"] * len(THERMODYNAMIC_QUANTITIES)],
        rows=rows,
        notes=[f"These quantities follow from {equation}."],
        value_columns=[1, 4, 7, 10],
        small=True,
    )
