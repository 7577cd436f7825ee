"""An acid's tables for the terminal, the page and the paper, and its sentences on the certificate."""

from collections.abc import Iterator, Sequence

from harned.analysis.observation import Observation
from harned.analysis.phrases import curve_equation
from harned.analysis.results import Results
from harned.analysis.rounding import format_quantity
from harned.analysis.values import FittedCurve
from harned.analysis.views import PkEntry
from harned.chemistry.catalogue import USUAL_CHARGE
from harned.measurements.dissociation.filling import signed
from harned.measurements.dissociation.quantities import NAME
from harned.measurements.formatting import plus_minus, rows_by_name, value_U_k
from harned.measurements.harned_cell import drift_sentences
from harned.measurements.protocol import Constant, Medium, Section, Statements
from harned.measurements.thermodynamics import thermodynamics_section

CHARGE_SOURCES = {"cells": "as entered", "catalogue": "from the catalogue", "assumed": "which was assumed"}
LIMITS_OF_AN_AMINE = (
    "The hydrogen may carry off some of the base, and the base may dissolve silver chloride. No correction was made for"
    " these two effects, and U has no term for them. For ethanolamine, the first was negligible and the second was"
    " 0.0006 in pK (Bates and Pinching, J. Res. NBS 46, 349). Ammonia dissolves three times as much silver chloride,"
    " and is volatile."
)
LIMITS_OF_A_NEUTRAL_ACID = (
    "The hydrogen may carry off some of the acid. If the acid is a zwitterion, its base may dissolve silver chloride."
    " No correction was made for these two effects, and U has no term for them."
)
PH_CONVENTION = "Each cell's pH rests on the Bates-Guggenheim convention for chloride, and is not certified."


def sections(results: Results, material: str, medium: Medium) -> Iterator[Section]:
    """Yield the tables of one acid's pK and its thermodynamic quantities, as this medium shows them."""
    entries = [entry for entry in results.pK if entry.buffer == material]
    curve = next((curve for curve in results.pK_curves if curve.buffer == material), None)
    if medium == "paper":
        yield _on_paper(entries)
    elif medium == "page":
        yield _in_the_page(entries, curve)
    else:
        yield _at_the_terminal(entries)
        yield _solutions_at_the_terminal(entries)
    if curve:
        values = [value for value in results.values if (value.measurement, value.material) == (NAME, material)]
        yield thermodynamics_section(values, curve, entries[0].symbol, medium)


def _at_the_terminal(entries: Sequence[PkEntry]) -> Section:
    """Tabulate pK and β with four decimals, under a title that gives the ion size."""
    first = entries[0]
    rows = []
    for entry in entries:
        pK = entry.pK
        rows.append(
            [
                f"{entry.t_C:g}",
                f"{pK.value:.4f}",
                f"{pK.u:.4f}",
                f"{pK.k:.2f}",
                format_quantity(pK).U,
                f"{entry.beta:.4f}",
            ]
        )
    about = []
    if first.charge != USUAL_CHARGE:
        about.append(f"charge {signed(first.charge)}")
    if first.charge:
        about.append(f"ion size {first.ion_size_A:.2f} Å, u = {first.u_ion_size_A:.2f} Å")
    return Section(
        title=f"{first.buffer} ({', '.join(about)})",
        header=["t/°C", first.symbol, "u", "k", "U", "beta"],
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


def _in_the_page(entries: Sequence[PkEntry], curve: FittedCurve | None) -> Section:
    """Tabulate the rounded pK with β and the ion size, and note the fitted equation."""
    first = entries[0]
    notes = [f"{curve_equation(first.symbol, curve)}."] if curve else []
    return Section(
        title="",
        header=["t / °C", first.symbol, "k", "β / (kg/mol)", "Ion size / Å"],
        rows=[
            [
                f"{entry.t_C:g}",
                plus_minus(entry.pK),
                format_quantity(entry.pK).k,
                f"{entry.beta:.3f}",
                f"{entry.ion_size_A:.2f}" if entry.charge else "not needed",
            ]
            for entry in entries
        ],
        notes=[*notes, _charge_sentence(first)],
        value_columns=[1],
        rows_C=[entry.t_C for entry in entries],
    )


def _on_paper(entries: Sequence[PkEntry]) -> Section:
    """Tabulate the certified pK with β, and note the scale and the ion size."""
    first = entries[0]
    note = (
        f"The values are on the molal scale, and β is the line's coefficient (see “Method”). {_charge_sentence(first)}"
    )
    if first.charge:
        note += f" The ion size is {first.ion_size_A:.2f} Å, with u = {first.u_ion_size_A:.2f} Å."
    return Section(
        title="Dissociation constant",
        header=["t / °C", first.symbol, "U", "k", "β / (kg/mol)"],
        rows=[[f"{entry.t_C:g}", *value_U_k(entry.pK), f"{entry.beta:.3f}"] for entry in entries],
        notes=[note],
        value_columns=[1],
    )


def _charge_sentence(entry: PkEntry) -> str:
    """Say which charge the acid form has, where that came from, and which others the cells do not rule out."""
    sentence = f"The acid form has the charge {signed(entry.charge)}, {CHARGE_SOURCES[entry.charge_from]}."
    if entry.other_charges:
        sentence += f" The cells alone do not rule out {' or '.join(map(signed, entry.other_charges))}."
    return sentence


def _extrapolation_sentence(entry: PkEntry, *, is_size_given: bool) -> str:
    """Describe how an acid of this entry's charge was extrapolated."""
    ion_size = "given" if is_size_given else "fitted to make the line straight"
    beginning = "The apparent constant pK′, corrected for hydrolysis, was extrapolated to zero ionic strength as"
    if entry.charge == USUAL_CHARGE:
        return (
            f"{beginning} pK′ = {entry.symbol} − βI (Bates, Siegel and Acree, J. Res. NBS 31, 205), with an ion size"
            f" that was {ion_size}."
        )
    plain_terms = "pK′ = pwH + lg(m(acid)/m(base))"
    if entry.charge == 0:
        return f"{beginning} {plain_terms} = {entry.symbol} − βI. An acid without a net charge needs no ion size."
    return (
        f"{beginning} {plain_terms} − 2zA√I/(1 + Ba√I) = {entry.symbol} − βI, with z = {signed(entry.charge)} and an"
        f" ion size a that was {ion_size}."
    )


def statements(results: Results, observations: Sequence[Observation]) -> Statements:
    """Describe the extrapolation to pK, say whether the ion size was given or fitted, and state an amine's limits."""
    is_size_given = results.method.ion_size_A is not None
    extrapolations = dict.fromkeys(_extrapolation_sentence(entry, is_size_given=is_size_given) for entry in results.pK)
    charges = {entry.charge for entry in results.pK}
    constants = {Constant.DEBYE_HUCKEL_A, Constant.PKW}
    if charges != {0}:
        constants.add(Constant.DEBYE_HUCKEL_B)
    method = [*drift_sentences(results), *extrapolations]
    if charges != {USUAL_CHARGE}:
        method.append(PH_CONVENTION)
    limits = []
    if any(charge > 0 for charge in charges):
        limits.append(LIMITS_OF_AN_AMINE)
    if 0 in charges:
        limits.append(LIMITS_OF_A_NEUTRAL_ACID)
    return Statements(
        method=method,
        constants=constants,
        uncertainty=limits,
        subject="a dissociation constant",
    )
