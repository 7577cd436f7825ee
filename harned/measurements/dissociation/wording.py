"""An acid's tables for the terminal, the page and the paper, and its sentences on the certificate."""

from collections.abc import Iterator, Sequence

from harned.analysis.observation import Observation
from harned.analysis.phrases import curve_equation
from harned.analysis.results import Results
from harned.analysis.rounding import format_quantity
from harned.analysis.values import FittedCurve
from harned.analysis.views import PkEntry, ThermoEntry
from harned.measurements.dissociation.quantities import THERMODYNAMIC_QUANTITIES
from harned.measurements.formatting import plus_minus, rows_by_name, value_U_k
from harned.measurements.harned_cell import drift_sentences
from harned.measurements.protocol import Constant, Medium, Section, Statements


def sections(results: Results, material: str, medium: Medium) -> Iterator[Section]:
    """Yield the tables of one acid's pK₂ and its thermodynamic quantities, as this medium shows them."""
    entries = [entry for entry in results.pK if entry.buffer == material]
    thermo = [entry for entry in results.thermo if entry.buffer == material]
    curve = next((curve for curve in results.pK_curves if curve.buffer == material), None)
    if medium == "paper":
        yield _on_paper(entries)
        if curve:
            yield _thermodynamics_on_paper(thermo, curve)
    elif medium == "page":
        yield _in_the_page(entries, curve)
        if curve:
            yield _thermodynamics_in_the_page(thermo)
    else:
        yield _at_the_terminal(entries)
        yield _solutions_at_the_terminal(entries)
        if curve:
            yield _thermodynamics_at_the_terminal(thermo, curve)


def _at_the_terminal(entries: Sequence[PkEntry]) -> Section:
    """Tabulate pK₂ and β with four decimals, under a title that gives the ion size."""
    first = entries[0]
    rows = []
    for entry in entries:
        pK = entry.pK
        rows.append(
            [f"{entry.t_C:g}", f"{pK.value:.4f}", f"{pK.u:.4f}", f"{pK.k:.2f}", f"{pK.U:.4f}", f"{entry.beta:.4f}"]
        )
    return Section(
        title=f"{first.buffer} (ion size {first.ion_size_A:.2f} Å, u = {first.u_ion_size_A:.2f} Å)",
        header=["t/°C", "pK₂", "u", "k", "U", "beta"],
        rows=rows,
    )


def _solutions_at_the_terminal(entries: Sequence[PkEntry]) -> Section:
    """Tabulate the pH of each cell's solution, with a column for each temperature."""
    columns = [
        {cell.cell: f"{cell.pH.value:.4f}" for series in entry.series for cell in series.cells} for entry in entries
    ]
    return Section(
        title=f"{entries[0].buffer}: each solution's pH",
        header=["cell", *(f"{entry.t_C:g} °C" for entry in entries)],
        rows=rows_by_name(columns, missing=""),
        text_columns=1,
    )


def _thermodynamics_at_the_terminal(entries: Sequence[ThermoEntry], curve: FittedCurve) -> Section:
    """Tabulate ΔG, ΔH, ΔS and ΔCp, each rounded and with its U, under a title that gives the fitted equation."""
    rows = []
    for entry in entries:
        row = [f"{entry.t_C:g}"]
        for quantity in entry.quantities.values():
            rounded = format_quantity(quantity)
            row += [rounded.value, rounded.U]
        rows.append(row)
    return Section(
        title=f"{curve.buffer}, in J/mol and J/(mol K): {curve_equation('pK₂', curve)}",
        header=["t/°C", "ΔG", "U", "ΔH", "U", "ΔS", "U", "ΔCp", "U"],
        rows=rows,
    )


def _in_the_page(entries: Sequence[PkEntry], curve: FittedCurve | None) -> Section:
    """Tabulate the rounded pK₂ with β and the ion size, and note the fitted equation."""
    return Section(
        title="",
        header=["t / °C", "pK₂", "k", "β / (kg/mol)", "Ion size / Å"],
        rows=[
            [
                f"{entry.t_C:g}",
                plus_minus(entry.pK),
                format_quantity(entry.pK).k,
                f"{entry.beta:.3f}",
                f"{entry.ion_size_A:.2f}",
            ]
            for entry in entries
        ],
        notes=[f"{curve_equation('pK₂', curve)}."] if curve else [],
        value_columns=[1],
        rows_C=[entry.t_C for entry in entries],
    )


def _thermodynamics_in_the_page(entries: Sequence[ThermoEntry]) -> Section:
    """Tabulate ΔG, ΔH, ΔS and ΔCp, each as "value ± U"."""
    return Section(
        title="",
        header=["t / °C", *(quantity.label for quantity in THERMODYNAMIC_QUANTITIES)],
        rows=[[f"{entry.t_C:g}", *map(plus_minus, entry.quantities.values())] for entry in entries],
        value_columns=[1, 2, 3, 4],
        rows_C=[entry.t_C for entry in entries],
    )


def _on_paper(entries: Sequence[PkEntry]) -> Section:
    """Tabulate the certified pK₂ with β, and note the scale and the ion size."""
    first = entries[0]
    return Section(
        title="Dissociation constant",
        header=["t / °C", "pK₂", "U", "k", "β / (kg/mol)"],
        rows=[[f"{entry.t_C:g}", *value_U_k(entry.pK), f"{entry.beta:.3f}"] for entry in entries],
        notes=[f"Molal scale. Ion size {first.ion_size_A:.2f} Å, with u = {first.u_ion_size_A:.2f} Å."],
        value_columns=[1],
    )


def _thermodynamics_on_paper(entries: Sequence[ThermoEntry], curve: FittedCurve) -> Section:
    """Tabulate ΔG, ΔH, ΔS and ΔCp, each in three columns for its value, U and k, and note the fitted equation."""
    rows = []
    for entry in entries:
        row = [f"{entry.t_C:g}"]
        for quantity in entry.quantities.values():
            row += value_U_k(quantity)
        rows.append(row)
    return Section(
        title="Thermodynamic quantities of the dissociation",
        groups=[("", 1), *((quantity.label, 3) for quantity in THERMODYNAMIC_QUANTITIES)],
        header=["t / °C", *["value", "U", "k"] * len(THERMODYNAMIC_QUANTITIES)],
        rows=rows,
        notes=[f"From {curve_equation('pK₂', curve)}."],
        value_columns=[1, 4, 7, 10],
        small=True,
    )


def statements(results: Results, observations: Sequence[Observation]) -> Statements:
    """Describe the extrapolation to pK₂, and say whether the ion size was given or fitted."""
    ion_size = "given" if results.method.ion_size_A else "fitted to make the line straight"
    extrapolation = (
        "The apparent constant pK′, corrected for hydrolysis, was extrapolated to zero ionic strength as"
        f" pK′ = pK₂ − βI (Bates, Siegel and Acree, J. Res. NBS 31, 205), with an ion size that was {ion_size}."
    )
    return Statements(
        method=[*drift_sentences(results), extrapolation],
        constants={Constant.DEBYE_HUCKEL_A, Constant.DEBYE_HUCKEL_B, Constant.PKW},
        subject="a dissociation constant",
    )
