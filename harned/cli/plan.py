"""Commands that plan a campaign, say what to weigh for it, and check its bench."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from harned.cli.guidance import print_next_step
from harned.cli.options import DEFAULT_DB, CampaignFile, Columns, Db, IgnoredDb, Json, SettingsFile, Sheet, Sim, Where
from harned.cli.output import print_answer, print_table
from harned.display.phrases import hours
from harned.errors import HarnedError, InputError
from harned.names import command_line
from harned.notices import Notice
from harned.service.judge.answers import answers_from

if TYPE_CHECKING:
    from harned.calculators.listing import Listing
    from harned.service.plan.commissioning import Commissioned
    from harned.service.plan.readiness import Readiness
    from harned.service.plan.recipes import Preparation, Recipe

app = Typer()

BUDGET_TERMS_SHOWN = 6
LABEL_WIDTH = 15

Transcript = Annotated[
    Path | None, Option(help="Save all that is sent to the instruments, and all their replies, in this file.")
]


@app.command()
def init(
    folder: Annotated[
        Path, Argument(metavar="DIR", help="The folder for the files. The campaign gets the folder's name.")
    ],
    template: Annotated[
        str, Option(help="Any buffer of `harned buffers`, or another template of docs/measurements.md.")
    ] = "phosphate",
    bench: Annotated[str, Option(help="The set of instruments: keysight or keithley.")] = "keysight",
    design: Annotated[
        str, Option(help="The design: one-stock or two-stocks. Two HCl stocks and more solutions reveal more mistakes.")
    ] = "one-stock",
) -> None:
    """Write a commented bench.toml and campaign.toml."""
    from harned.service.plan.templates import find_template, write_templates

    campaign_file = write_templates(folder, template, bench, design)
    print(f"Wrote {campaign_file} and {campaign_file.with_name('bench.toml')}.")
    chosen = find_template(template)
    if design == "one-stock" and chosen.two_stocks_path not in (None, chosen.path):
        print("With --design two-stocks, the same number of cells would also show a wrong assay of the HCl.")
    print_next_step(f"check {command_line(campaign_file)} --sim")


@app.command()
def buffers(
    name: Annotated[str | None, Argument(metavar="[BUFFER]", help="Show all that is known of this buffer.")] = None,
    settings: SettingsFile = None,
    as_json: Json = False,
) -> None:
    """Show the catalogue of standard buffers."""
    from harned.service.calculate import calculators

    listing = calculators.list_buffers(name, settings)
    print_answer(listing, as_json, _show_buffer if name else _show_catalogue)


def _show_catalogue(listing: "Listing") -> None:
    """Print a table of the buffers, each with its class and its first typical pH at 25 °C, if it has one."""
    rows = []
    for buffer in listing.buffers:
        pH_at_25 = [f"{typical.pH:.3f}" for typical in buffer.typical if typical.t_C == 25]
        rows.append([buffer.name, buffer.title, buffer.grade, pH_at_25[0] if pH_at_25 else ""])
    print_table("Buffers; `harned buffers NAME` shows one in full", ["name", "", "class", "pH at 25 °C"], rows, left=3)


def _show_buffer(listing: "Listing") -> None:
    """Print the composition, the properties and the typical values of the one buffer in a listing."""
    buffer = listing.buffers[0]
    ingredients = []
    for ingredient in buffer.composition:
        text = ingredient.formula
        if ingredient.water:
            text += f"·{ingredient.water:g}H2O"
        if ingredient.molality:
            text += f" {ingredient.molality} mol/kg"
        ingredients.append(text)
    low_C, high_C = buffer.range_C
    properties = {
        "composition": ", ".join(ingredients),
        "class": f"{buffer.grade}, because {buffer.class_reason}",
        "temperatures": f"{low_C:g} to {high_C:g} °C",
        "ionic strength": f"{buffer.ionic_strength:.4f} mol/kg at 25 °C" if buffer.ionic_strength else None,
        "buffer value": f"{buffer.buffer_value} mol/L per pH" if buffer.buffer_value else None,
        "dilution value": buffer.dilution_value,
        "dpH/dT": f"{buffer.dpH_dT} per K" if buffer.dpH_dT else None,
        "preparation": buffer.notes,
    }
    print(f"{buffer.name}: {buffer.title}")
    for label, description in properties.items():
        print(f"  {label.ljust(LABEL_WIDTH)} {description or 'not given'}")
    rows = [[typical.source, typical.t_C, f"{typical.pH:.3f}"] for typical in buffer.typical]
    print_table("\nTypical values; a lot's own may differ by 0.003", ["source", "t/°C", "pH"], rows, left=1)


@app.command()
def prepare(
    source: Annotated[str, Argument(metavar="SOURCE", help="A campaign file, a buffer, or a table of weighings.")],
    water_g: Annotated[
        float | None, Option(help="To prepare by weight: the grams of water in each solution. The default is 1000.")
    ] = None,
    volume_ml: Annotated[float | None, Option(help="To prepare by volume: the millilitres of each solution.")] = None,
    chloride: Annotated[str, Option(help="The chloride to add: NaCl or KCl.")] = "NaCl",
    hcl_stock: Annotated[
        float | None, Option(help="The content of your HCl stock, in mol per kg of the stock. The default is 0.1.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write a weighing sheet, as .csv or .xlsx.")] = None,
    db: Db = DEFAULT_DB,
    settings: SettingsFile = None,
    sheet: Sheet = None,
    column: Columns = None,
    where: Where = None,
    as_json: Json = False,
) -> None:
    """Calculate the masses to weigh, or the molalities from the masses that you have weighed."""
    from harned.service.plan import recipes

    preparation = recipes.prepare(
        source,
        water_g=water_g,
        volume_mL=volume_ml,
        chloride=chloride,
        settings=settings,
        sheet=sheet,
        answers=answers_from(column, where),
        hcl_mol_kg=hcl_stock,
        out=out,
        db=db,
    )
    print_answer(preparation, as_json, _show_weighing_sheet if out else _show_preparation)
    if as_json:
        return
    if out:
        print(f"Wrote {out}. Fill in mass_g and, for acid or alkali, stock_mol_kg.")
        print("The record also keeps who, when, balance, a salt's lot and a stock's name, if you fill them in.")
        print(f'Then put weighings = "{out.name}" at the top of the campaign file.')
    print_next_step(_step_after_prepare(preparation, source, wrote_sheet=out is not None), db)


def _step_after_prepare(preparation: "Preparation", source: str, *, wrote_sheet: bool) -> str:
    """Return the command to suggest after `prepare`: a campaign gets a sheet, which is read back, and then a check."""
    is_a_campaign = any(recipe.cells for recipe in preparation.recipes)
    if not is_a_campaign:
        return "init DIR"
    if wrote_sheet:
        return f"prepare {command_line(source)}"
    if preparation.solutions:  # which have been weighed
        return f"check {command_line(source)}"
    return f"prepare {command_line(source)} --out weighings.csv"


def _show_weighing_sheet(preparation: "Preparation") -> None:
    """Print each line of the weighing sheet, with the mass to aim at."""
    rows = [[line.solution, line.substance, f"{line.aim_g:.4f}"] for line in preparation.sheet]
    print_table("To weigh", ["solution", "substance", "about/g"], rows, left=2)


def _show_preparation(preparation: "Preparation") -> None:
    """Print each recipe, and then the molalities of the solutions that have been weighed, if there are any."""
    for recipe in preparation.recipes:
        _show_recipe(recipe)
    if preparation.solutions:
        from harned.display.weighings import weighings_table

        header, rows = weighings_table([row for solution in preparation.solutions for row in solution.weighings])
        print_table("As the balance showed", header, rows, left=2)
        rows = []
        for solution in preparation.solutions:
            for formula, molality in solution.molalities.items():
                rows.append([solution.solution, formula, f"{molality.value:.8f}", f"{molality.u:.8f}"])
        title = "Molalities in mol/kg, corrected for buoyancy and purity"
        print_table(title, ["solution", "of", "m", "u"], rows, left=2)


def _show_recipe(recipe: "Recipe") -> None:
    """Print the masses to weigh for one solution, under a title that has its molalities, its cells and its notes."""
    title = recipe.buffer
    molalities = {"m_acid": recipe.m_acid, "m_base": recipe.m_base, **recipe.own_molalities, "m_Cl": recipe.m_Cl}
    for name, molality in molalities.items():
        if molality:
            title += f", {name} {molality:g}"
    if recipe.stock:
        title += f", from stock {recipe.stock}"
    if recipe.cells:
        title += f" (cells {', '.join(recipe.cells)})"
    rows = [[portion.substance, f"{portion.mass_g:.4f}", f"{portion.in_air_g:.4f}"] for portion in recipe.weigh]
    if recipe.volume_mL:  # the last portion is the water, which is then not weighed
        rows[-1] = [f"water, to {recipe.volume_mL:g} mL at 25 °C", "", ""]
    print_table(f"{title}. {recipe.notes}", ["substance", "mass/g", "balance shows/g"], rows, left=1)


@app.command()
def commission(
    bench: Annotated[
        Path | None, Argument(metavar="[BENCH.toml]", help="A bench file. It need not name every instrument.")
    ] = None,
    transcript: Transcript = None,
    replay: Annotated[
        Path | None, Option(metavar="FILE", help="Replay this transcript, in place of real instruments.")
    ] = None,
    db: IgnoredDb = "",
    as_json: Json = False,
) -> None:
    """List this PC's serial ports, and talk once to the instruments that a bench file names."""
    from harned.service.plan import commissioning

    if replay and (bench or transcript):
        raise InputError(Notice("conflicting-options", "--replay goes alone: the transcript names its instruments"))
    if replay:
        commissioned = commissioning.replay(replay)
    else:
        commissioned = commissioning.commission(bench, transcript)
    print_answer(commissioned, as_json, lambda answer: _show_commissioned(answer, with_ports=not replay))
    _refuse_failed([finding.what for finding in commissioned.instruments if finding.failed])


def _show_commissioned(commissioned: "Commissioned", *, with_ports: bool) -> None:
    """Print the serial ports, if they are wanted, and what the instruments answered, if any were asked."""
    if with_ports:
        rows = [[port.address, port.description] for port in commissioned.ports]
        if not rows:
            rows = [["none found", ""]]
        print_table("Serial ports", ["address", ""], rows, left=2)
    if commissioned.instruments:
        _show_findings(commissioned)


@app.command()
def check(
    campaign: CampaignFile,
    sim: Sim = False,
    transcript: Transcript = None,
    test_alert: Annotated[bool, Option("--test-alert", help="Send a test alert, and one heartbeat.")] = False,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Check the bench and the campaign before a run, and print the timetable, budget and blind spots."""
    from harned.service import campaigns
    from harned.service.plan import readiness

    campaign_file = campaigns.file_of(db, campaign)
    outcome = readiness.check(db, campaign_file, sim=sim, transcript=transcript, test_alert=test_alert)
    print_answer(outcome.readiness, as_json, _show_readiness)
    _refuse_failed(outcome.failed)


def _refuse_failed(failed: list[str]) -> None:
    """Raise an error that names the parts of the bench that have failed, if there are any."""
    if failed:
        raise HarnedError(Notice("not-ready", "not ready: {failed}", failed=failed))


def _show_readiness(readiness: "Readiness") -> None:
    """Print the timetable, the forecast of the budget, the blind spots, and what the instruments answered."""
    from harned.cli.blind_spots import print_blind_spots

    _show_timetable(readiness)
    _show_forecast(readiness)
    print_blind_spots(readiness.blind_spots)
    _show_findings(readiness)
    _show_demands(readiness)


def _show_demands(readiness: "Readiness") -> None:
    """Print what a certificate will say is not shown. In a strict laboratory, the warnings have said that already."""
    warned_of = {warning.facts.get("check") for warning in readiness.warnings}
    unmet = [demand for demand in readiness.strict_checks if not demand.passed and demand.code not in warned_of]
    if unmet:
        print("\nA certificate will have these remarks. With strict = true in [laboratory], each would bar it:")
    for demand in unmet:
        print(f"  {demand.code}: {demand.detail}")


def _show_timetable(readiness: "Readiness") -> None:
    """Print each step of the schedule, with when it is expected to start and how long it is expected to take."""
    rows = []
    elapsed_s = 0.0
    for step in readiness.timetable:
        activity = "measure" if step.number else "equilibrate"
        rows.append([step.number, activity, f"{step.t_C:g}", hours(elapsed_s), hours(step.expected_s)])
        elapsed_s += step.expected_s
    title = f"Timetable: about {hours(elapsed_s)}; each step lasts until it is stable"
    print_table(title, ["step", "", "t/°C", "starts after", "takes"], rows, left=2)


def _show_forecast(readiness: "Readiness") -> None:
    """Print each buffer's expected uncertainty, and the largest terms of its budget at the step nearest to 25 °C."""
    from harned.analysis.observation import grouped
    from harned.analysis.values import nearest_25
    from harned.measurements import DECIMALS

    for buffer, forecasts in grouped(readiness.forecast, lambda forecast: forecast.buffer).items():
        near_25 = nearest_25(forecasts)
        uncertainties = [forecast.u for forecast in forecasts]
        digits = DECIMALS[near_25.quantity]
        title = (
            f"Forecast for {buffer}: u({near_25.quantity}) = {near_25.u:.{digits}f} at {near_25.t_C:g} °C"
            f" ({min(uncertainties):.{digits}f} to {max(uncertainties):.{digits}f} over the sweep)."
            " The largest terms:"
        )
        largest_terms = sorted(near_25.budget, key=lambda term: -term.contribution)[:BUDGET_TERMS_SHOWN]
        rows = [[term.source, f"{term.contribution:.{digits + 1}f}"] for term in largest_terms]
        print_table(title, ["source", "u"], rows, left=1)


def _show_findings(answer: "Readiness | Commissioned") -> None:
    """Print what each instrument and channel answered, and any settings that connecting has changed."""
    rows = [[finding.what, finding.word, finding.text] for finding in answer.instruments]
    print_table("Instruments", ["what", "state", "found"], rows, left=3)
    if changes := [[finding.what, finding.changes] for finding in answer.instruments if finding.changes]:
        print_table("Settings that connecting changes, and does not put back", ["of", "to"], changes, left=2)
