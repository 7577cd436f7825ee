"""Commands that calculate."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from harned.cli.guidance import suggest
from harned.cli.options import DEFAULT_DB, Db, Json, Plots, SettingsFile, Sheet, Source, Volts
from harned.cli.output import emit, table
from harned.errors import HarnedError, InputError
from harned.names import command_line

if TYPE_CHECKING:
    from harned.analysis.results import Quantity
    from harned.calculators.listing import Listing
    from harned.calculators.meter import MeterCalibration
    from harned.service.calculate.papers import Reproduction
    from harned.service.plan.recipes import Preparation

app = Typer()

Temperature = Annotated[float, Option("--temperature", "-t", help="In °C.")]
IonSize = Annotated[float | None, Option("--ion-size", help="Of a pK series, in Å.")]
DebyeHuckel = Annotated[str | None, Option(help="A and B: iupac-2002, bates-1962, manov-1943 or rp1559.")]


@app.command()
def analyze(
    source: Source,
    e0: Annotated[str | None, Option("--e0", help="measured, shifted or published.")] = None,
    convention: Annotated[str | None, Option(help="bates-guggenheim, or ion-size:N with N in Å.")] = None,
    ion_size: IonSize = None,
    volts: Volts = None,
    constants: Annotated[str | None, Option(help="R and F: SI, 1962 or 1943.")] = None,
    debye_huckel: DebyeHuckel = None,
    drift: Annotated[bool | None, Option(help="Extrapolate to the start of bubbling; by default, carbonate.")] = None,
    monte_carlo: Annotated[int | None, Option(metavar="N", help="Check the budget with N trials.")] = None,
    budgets: Annotated[bool, Option("--budgets", help="Print the budget of every temperature.")] = False,
    plots: Plots = None,
    settings: SettingsFile = None,
    sheet: Sheet = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """E°, pwH°, pH and pK₂, with their uncertainty budgets."""
    from harned.cli.report import show_results
    from harned.service.judge import analysis

    method = {
        "e0": e0,
        "convention": convention,
        "ion_size_A": ion_size,
        "volts": volts,
        "constants": constants,
        "debye_huckel": debye_huckel,
        "extrapolate_drift": drift,
    }
    results, files = analysis.analyse(source, db, settings, method, sheet, monte_carlo), []
    if plots:
        from harned.display.figures import font_warnings, save_figures

        files, results = save_figures(results, plots), results.warned(font_warnings(results))
    emit(results, as_json, lambda found: show_results(found, budgets))
    if plots and not as_json:
        print(f"Wrote {len(files)} figures to {plots}")
    if not as_json:
        stored = results.checks and not analysis.is_a_table(source)
        suggest(
            f"certify {command_line(source)} --out DIR --draft"
            if stored
            else f"import {command_line(source)} --name NAME",
            db,
        )


@app.command()
def buffers(
    name: Annotated[str | None, Argument(metavar="[BUFFER]", help="One buffer, in full.")] = None,
    settings: SettingsFile = None,
    as_json: Json = False,
) -> None:
    """The catalogue of standard buffers."""
    from harned.service.calculate import calculators

    emit(calculators.buffers(name, settings), as_json, _show_buffer if name else _show_catalogue)


def _show_catalogue(document: "Listing") -> None:
    rows = [
        [b.name, b.title, b.grade, next((f"{x.pH:.3f}" for x in b.typical if x.t_C == 25), "")]
        for b in document.buffers
    ]
    table("Buffers; `harned buffers NAME` shows one in full", ["name", "", "class", "pH at 25 °C"], rows, left=3)


def _show_buffer(document: "Listing") -> None:
    buffer = document.buffers[0]
    composition = [
        each.formula + f"·{each.water:g}H2O" * bool(each.water) + f" {each.molality} mol/kg" * bool(each.molality)
        for each in buffer.composition
    ]
    print(f"{buffer.name}: {buffer.title}")
    for label, text in (
        ("composition", ", ".join(composition)),
        ("class", f"{buffer.grade}, because {buffer.class_reason}"),
        ("temperatures", "{:g} to {:g} °C".format(*buffer.range_C)),
        ("ionic strength", buffer.ionic_strength and f"{buffer.ionic_strength:.4f} mol/kg at 25 °C"),
        ("buffer value", buffer.buffer_value and f"{buffer.buffer_value} mol/L per pH"),
        ("dilution value", buffer.dilution_value),
        ("dpH/dT", buffer.dpH_dT and f"{buffer.dpH_dT} per K"),
        ("preparation", buffer.notes),
    ):
        print(f"  {label:15} {text or 'not given'}")
    rows = [[each.source, each.t_C, f"{each.pH:.3f}"] for each in buffer.typical]
    table("\nTypical values; a lot's own may differ by 0.003", ["source", "t/°C", "pH"], rows, left=1)


@app.command()
def predict(
    buffer: Annotated[str | None, Argument(metavar="[BUFFER]", help="A catalogue name; or give --pk.")] = None,
    temperature: Temperature = 25,
    acid: Annotated[float | None, Option(help="Molality of the singly charged anion.")] = None,
    base: Annotated[float | None, Option(help="Molality of the doubly charged anion.")] = None,
    chloride: Annotated[float, Option(help="Molality of chloride.")] = 0,
    pk: Annotated[float | None, Option("--pk", help="pK₂ at this temperature.")] = None,
    ion_size: IonSize = None,
    debye_huckel: DebyeHuckel = None,
    settings: SettingsFile = None,
    as_json: Json = False,
) -> None:
    """pH from composition."""
    from harned.service.calculate import calculators

    method = {"ion_size_A": ion_size, "debye_huckel": debye_huckel}
    found = calculators.predict(buffer, temperature, acid, base, chloride, pk, settings, method)
    typical = f" (typical value {found.typical_pH:.3f})" if found.typical_pH else ""
    text = f"pH = {found.pH:.3f}{typical} at {temperature:g} °C, I = {found.ionic_strength:.4f} mol/kg"
    emit(found, as_json, lambda _: print(text))


@app.command()
def prepare(
    source: Annotated[str, Argument(metavar="SOURCE", help="A campaign file, a buffer, or a table of weighings.")],
    water_g: Annotated[float | None, Option(help="By weight: grams of water in each solution (1000).")] = None,
    volume_ml: Annotated[float | None, Option(help="By volume: millilitres of each solution.")] = None,
    chloride: Annotated[str, Option(help="NaCl or KCl.")] = "NaCl",
    hcl_stock: Annotated[float | None, Option(help="Your HCl's content, in mol per kg of it (0.1).")] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write a weighing sheet, as .csv or .xlsx.")] = None,
    db: Db = DEFAULT_DB,
    settings: SettingsFile = None,
    sheet: Sheet = None,
    as_json: Json = False,
) -> None:
    """Masses to weigh; or, from the masses really weighed, molalities."""
    from harned.service.plan import recipes

    found = recipes.prepare(source, water_g, volume_ml, chloride, settings, sheet, hcl_stock, out, db)
    emit(found, as_json, _show_sheet if out else _show_preparation)
    if out and not as_json:
        print(f"Wrote {out}. Fill in mass_g and, for acid or alkali, stock_mol_kg.")
        print(f'Then put weighings = "{out.name}" at the top of the campaign file.')
    if not as_json:
        ours = found.solutions and found.recipes
        step = "prepare {}" if out else "check {}" if ours else "prepare {} --out weighings.csv"
        suggest(step.format(command_line(source)) if any(each.cells for each in found.recipes) else "init DIR", db)


def _show_sheet(document: "Preparation") -> None:
    rows = [[line.solution, line.substance, f"{line.aim_g:.4f}"] for line in document.sheet]
    table("To weigh", ["solution", "substance", "about/g"], rows, left=2)


def _show_preparation(document: "Preparation") -> None:
    for each in document.recipes:
        molalities = "".join(f", {key} {m:g}" for key in ("m_acid", "m_base", "m_Cl") if (m := getattr(each, key)))
        cells = f" (cells {', '.join(each.cells)})" if each.cells else ""
        rows = [[line.substance, f"{line.mass_g:.4f}", f"{line.in_air_g:.4f}"] for line in each.weigh]
        if each.volume_mL:
            rows[-1] = [f"water, to {each.volume_mL:g} mL at 25 °C", "", ""]
        table(
            f"{each.buffer}{molalities}{cells}. {each.notes}",
            ["substance", "mass/g", "balance shows/g"],
            rows,
            left=1,
        )
    if document.solutions:
        rows = [
            [each.solution, formula, f"{q.value:.8f}", f"{q.u:.8f}"]
            for each in document.solutions
            for formula, q in each.molalities.items()
        ]
        table("Molalities in mol/kg, corrected for buoyancy and purity", ["solution", "of", "m", "u"], rows, left=2)


@app.command()
def meter(
    standard: Annotated[
        list[str], Option(metavar="NAME=mV", help="A buffer or a certified pH, and its emf. Up to five.")
    ],
    sample: Annotated[list[float] | None, Option(metavar="mV", help="A sample's emf. May be repeated.")] = None,
    temperature: Temperature = 25,
    slope: Annotated[float | None, Option(help="With one standard: the assumed slope in percent (100).")] = None,
    u_emf_mv: Annotated[float, Option(help="Standard uncertainty of each emf.")] = 0.1,
    u_standard: Annotated[float, Option(help="Standard uncertainty of each certified pH.")] = 0.002,
    u_junction: Annotated[float, Option(help="Of each solution's liquid junction, in pH.")] = 0.006,
    ionic_strength: Annotated[float | None, Option(help="The samples', to give m(H) too.")] = None,
    settings: SettingsFile = None,
    as_json: Json = False,
) -> None:
    """Calibrate a pH meter with one to five standards."""
    from harned.service.calculate import calculators

    standards = [_standard(text) for text in standard]
    found = calculators.meter(
        standards, sample or [], temperature, u_emf_mv, u_standard, u_junction, slope, ionic_strength, settings
    )
    emit(found, as_json, _show_meter)


def _standard(text: str) -> tuple[str | float, float]:
    name, _, emf = text.rpartition("=")
    try:
        emf_mV = float(emf)
    except ValueError:
        name = ""
    if not name:
        raise InputError(f"--standard {text}: write NAME=mV, as in phosphate=8.0 or 6.865=8.0")
    with suppress(ValueError):
        return float(name), emf_mV
    return name, emf_mV


def _show_meter(document: "MeterCalibration") -> None:
    from harned.display.rounding import rounded

    def shown(q: "Quantity") -> str:
        return "{} ± {}".format(*rounded(q.value, q.U))

    print(document.statement)
    print(f"Slope {shown(document.slope_percent)} %, emf at pH 7 {shown(document.emf_at_pH7_mV)} mV (95 %)")
    for each in document.samples:
        m_H = f", m(H) = {each.m_H.value:.3g} mol/kg (3.9 % besides the pH's own)" if each.m_H else ""
        print(f"{each.emf_mV:g} mV: pH {shown(each.pH)}, k = {each.pH.k:.2f}{m_H}")
    for check in document.checks:
        print(f"Check with {check.standard}: pH {shown(check.pH)}; expect about {check.expected:.2f}")


@app.command()
def reproduce(as_json: Json = False) -> None:
    """Recompute the source papers' tables, and print ours beside theirs."""
    from harned.service.calculate.papers import reproduce

    document = reproduce()
    emit(document, as_json, _show_reproduction)
    if not document.agrees:
        raise HarnedError("a value lies outside its tolerance")


def _show_reproduction(document: "Reproduction") -> None:
    for each in document.tables:
        rows = [
            [
                row.what,
                f"{row.theirs:g}",
                f"{row.ours:.{each.decimals}f}",
                f"{row.ours - row.theirs:+.{each.decimals}f}",
                f"{row.tolerance:.3g}",
                row.note or ("" if row.agrees else "OUTSIDE"),
            ]
            for row in each.rows
        ]
        table(each.title, ["", "theirs", "ours", "difference", "tolerance", ""], rows, left=1)
    summary = [
        [t.title, len(t.rows), f"{t.largest:.{t.decimals}f}", "yes" if t.agrees else "NO"] for t in document.tables
    ]
    table("Summary", ["table", "values", "largest difference", "agrees"], summary, left=1)
