"""Commands that analyse evidence, correct it, and join it into lots."""

import json
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from harned.cli.amending import amend_as_told, ask_and_amend
from harned.cli.guidance import print_next_step
from harned.cli.options import (
    DEFAULT_DB,
    Columns,
    Db,
    DebyeHuckel,
    IgnoredDb,
    IonSize,
    Json,
    Name,
    Plots,
    SettingsFile,
    Sheet,
    Source,
    Volts,
    Where,
    Who,
    Why,
)
from harned.cli.output import at_a_terminal, print_answer, print_table, print_warnings, simulated_mark
from harned.cli.steer import show_decision
from harned.names import command_line
from harned.service.judge.answers import answers_from

if TYPE_CHECKING:
    from harned.calculators.studies import Homogeneity, Stability
    from harned.service.judge.history import History
    from harned.service.judge.inspection import Inspection

app = Typer()

CellName = Annotated[str | None, Option("--cell", help="The cell's name.")]
ReadingNumber = Annotated[
    int | None, Option("--reading", help="The reading's number, which is the column seq of an export.")
]
Channel = Annotated[int | None, Option("--channel", help="One electrode pair's channel.")]
FromStep = Annotated[int | None, Option("--from-step", help="The first step; by default the run's first.")]
ToStep = Annotated[int | None, Option("--to-step", help="The last step; by default the run's last.")]


@app.command()
def analyze(
    source: Source,
    e0: Annotated[str | None, Option("--e0", help="How E° is found: measured, shifted or published.")] = None,
    convention: Annotated[
        str | None, Option(help="The convention for chloride: bates-guggenheim, or ion-size:N with N in Å.")
    ] = None,
    ion_size: IonSize = None,
    volts: Volts = None,
    constants: Annotated[str | None, Option(help="The values of the constants R and F: SI, 1962 or 1943.")] = None,
    debye_huckel: DebyeHuckel = None,
    drift: Annotated[
        bool | None,
        Option(help="Extrapolate the emfs to the start of bubbling. By default this is done only for carbonate."),
    ] = None,
    monte_carlo: Annotated[
        int | None, Option(metavar="N", help="Check the budget by Monte Carlo, with N trials.")
    ] = None,
    budgets: Annotated[bool, Option("--budgets", help="Print the budget of every temperature.")] = False,
    plots: Plots = None,
    settings: SettingsFile = None,
    sheet: Sheet = None,
    column: Columns = None,
    where: Where = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Calculate E°, pwH°, pH and pK, with their uncertainty budgets."""
    method = {
        "e0": e0,
        "convention": convention,
        "ion_size_A": ion_size,
        "volts": volts,
        "constants": constants,
        "debye_huckel": debye_huckel,
        "extrapolate_drift": drift,
    }
    from harned.cli.report import show_results
    from harned.service.judge import analysis

    results = analysis.analyse(
        source,
        db=db,
        settings=settings,
        method=method,
        sheet=sheet,
        answers=answers_from(column, where),
        trials=monte_carlo,
    )
    figure_files = []
    if plots:
        from harned.display.plots import font_warnings, save_figures

        figure_files = save_figures(results, plots)
        results = results.with_warnings(font_warnings(results))
    print_answer(results, as_json, lambda answer: show_results(answer, budgets))
    if as_json:
        return
    if plots:
        print(f"Wrote {len(figure_files)} figures to {plots}")
    if results.checks and not analysis.is_a_table(source):
        print_next_step(f"certify {command_line(source)} --out DIR --draft", db)
    else:
        print_next_step(f"import {command_line(source, *_options_of_reading(sheet, column, where))} --name NAME", db)


def _options_of_reading(sheet: str | None, column: list[str] | None, where: list[str] | None) -> list[str]:
    """Return the words of the options that said how to read a table, which the next command needs too."""
    words = ["--sheet", sheet] if sheet else []
    for option, answers in (("--column", column), ("--where", where)):
        for answer in answers or []:
            words += [option, answer]
    return words


@app.command()
def exclude(
    name: Name,
    why: Why,
    cell: CellName = None,
    reading: ReadingNumber = None,
    channel: Channel = None,
    from_step: FromStep = None,
    to_step: ToStep = None,
    who: Who = None,
    db: Db = DEFAULT_DB,
) -> None:
    """Keep a reading, a cell, a channel or some steps out of the results. It stays in the record."""
    from harned.service.judge import exclusions

    decision = exclusions.exclude(
        db, name, why, who, cell=cell, reading=reading, channel=channel, from_step=from_step, to_step=to_step
    )
    show_decision(name, decision)


@app.command()
def restore(
    name: Name,
    why: Why,
    cell: CellName = None,
    reading: ReadingNumber = None,
    channel: Channel = None,
    from_step: FromStep = None,
    to_step: ToStep = None,
    who: Who = None,
    db: Db = DEFAULT_DB,
) -> None:
    """Take back an exclusion, or a cell that the run set aside."""
    from harned.service.judge import exclusions

    decision = exclusions.exclude(
        db, name, why, who, cell=cell, reading=reading, channel=channel, from_step=from_step, to_step=to_step, undo=True
    )
    show_decision(name, decision)


@app.command()
def amend(
    name: Name,
    path: Annotated[
        Path, Option("--from", metavar="FILE", help="The edited campaign file, a table's corrected copy, or settings.")
    ],
    why: Annotated[
        str, Option("--why", help="The reason, for the record. If you leave it out, you are asked for it.")
    ] = "",
    only: Annotated[
        list[str] | None,
        Option("--only", metavar="KEY", help="Record only the differences under this key. Can be repeated."),
    ] = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Show the differences and their effect; record nothing.")
    ] = False,
    expect: Annotated[
        str | None,
        Option(
            "--expect",
            metavar="DIGEST",
            help="The code that --dry-run has printed. If anything differs from that preview, nothing is recorded.",
        ),
    ] = None,
    sheet: Sheet = None,
    column: Columns = None,
    where: Where = None,
    who: Who = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Record the changes that you have made in a campaign's files, and so put them in force."""
    from harned.service.judge import amendments

    amend_campaign = partial(
        amendments.amend,
        db,
        name,
        path,
        who=who,
        sheet=sheet,
        answers=answers_from(column, where) or None,
        only=only or None,
    )
    if not (why or dry_run or expect or as_json) and at_a_terminal():
        amended = ask_and_amend(amend_campaign)
    else:
        amended = amend_as_told(amend_campaign, why=why, dry_run=dry_run, expect=expect, as_json=as_json)
    if as_json:
        return
    if not amended.changes:
        print(f"{path} does not differ from what is in force in {name}; nothing was recorded.")
    elif dry_run:
        print(f"Nothing was recorded. To record just this, give --expect {amended.digest} in place of --dry-run.")
    elif not amended.recorded:
        print("Nothing was recorded.")
    elif amended.running:
        print(f"Recorded for {name}. The run takes it up after its current scan.")
    else:
        print(f"Recorded for {name}.")
    verb = "is" if amended.recorded else "would be"
    for campaign in amended.outdated:
        print(f"The certificate of {campaign} {verb} outdated: harned certify {campaign} --correct REASON")


@app.command()
def inspect(
    file: Annotated[
        Path, Argument(metavar="TABLE", help="A table of emfs, of weighings, of a study or of a comparison.")
    ],
    kind: Annotated[
        str, Option(help="The kind of table, if that is unclear: emf, weighings, homogeneity, stability or comparison.")
    ] = "",
    settings: SettingsFile = None,
    sheet: Sheet = None,
    column: Columns = None,
    where: Where = None,
    db: IgnoredDb = "",
    as_json: Json = False,
) -> None:
    """Show how a table is read: its columns, its units, and the rows left out."""
    from harned.service.judge import inspection

    print_answer(
        inspection.inspect(file, sheet=sheet, answers=answers_from(column, where), settings=settings, kind=kind),
        as_json,
        _show_inspection,
    )


def _show_inspection(inspection: "Inspection") -> None:
    """Print what each column of a table is read as, its first rows as they are understood, and what was assumed."""
    columns = [[column.header, column.read_as, column.unit] for column in inspection.columns]
    columns += [[header, "(ignored)", ""] for header in inspection.ignored]
    title = f"{inspection.where}: {inspection.kind}, {inspection.rows} rows used"
    print_table(title, ["column", "is read as", "unit"], columns, left=3)
    keys: list[str] = []
    for row in inspection.first_rows:
        keys += [key for key in row if key not in keys]
    rows = []
    for row in inspection.first_rows:
        rows.append([row.get(key) for key in keys])
    print_table("The first rows, as understood", keys, rows)
    for assumption in inspection.assumptions:
        print(f"Assumed: {assumption}")


@app.command()
def combine(
    name: Annotated[str, Argument(metavar="NAME", help="The lot's name.")],
    runs: Annotated[list[str], Argument(metavar="RUN...", help="Its runs and imported tables.")],
    settings: SettingsFile = None,
    why: Annotated[str, Option("--why", help="The reason, if you change a lot that exists already.")] = "",
    who: Who = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Combine runs into a lot, which is then analysed and certified like one campaign."""
    from harned.service.judge import lots

    lot = lots.combine(db, name, runs, settings=settings, who=who, why=why)
    if as_json:
        print(lot.as_json())
        return
    print_warnings(lot.warnings)
    when = "now" if lot.recorded else "already"
    print(f"{lot.name}{simulated_mark(lot.simulated)} is {when} a lot of {', '.join(lot.members)}.")
    print_next_step(f"analyze {command_line(lot.name)}", db)


@app.command()
def study(
    kind: Annotated[
        str,
        Argument(
            metavar="KIND",
            help="The study: homogeneity (columns bottle and value) or stability (columns months and value).",
        ),
    ],
    path: Annotated[Path, Argument(metavar="TABLE", help="The study's table, as CSV or xlsx.")],
    shelf_months: Annotated[
        float | None, Option(help="For a stability study: the months for which the value must stay valid.")
    ] = None,
    plots: Plots = None,
    sheet: Sheet = None,
    column: Columns = None,
    where: Where = None,
    db: IgnoredDb = "",
    as_json: Json = False,
) -> None:
    """Calculate a material's homogeneity or stability, as a standard uncertainty."""
    from harned.service.judge import studies

    print_answer(
        studies.study(
            kind, path, shelf_months=shelf_months, sheet=sheet, answers=answers_from(column, where), plots=plots
        ),
        as_json,
        _show_study,
    )
    if as_json:
        return
    if plots:
        print(f"Wrote its figure to {plots}.", end=" ")
    keys = {kind: path.name, f"{kind}_sheet": sheet, f"{kind}_column": column, f"{kind}_where": where}
    lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in keys.items() if value]
    print(f"To use it, write {' and '.join(lines)} under [material].")


def _show_study(result: "Homogeneity | Stability") -> None:
    """Print the statistics of a study of homogeneity or stability, and the standard uncertainty that it gives."""
    from harned.calculators.studies import Homogeneity

    if isinstance(result, Homogeneity):
        title = f"Homogeneity of {len(result.bottles)} bottles, whose mean is {result.mean:.7g}"
        statistics = {
            "between bottles, s_bb": result.s_bb,
            "repeatability, s_r": result.s_r,
            "what that could hide, u_min": result.u_min,
            "probability of this, if the bottles were alike": result.p,
        }
    else:
        verdict = "significant" if result.significant else "not significant"
        title = f"Stability over {result.shelf_months:g} months: the slope is {verdict}"
        statistics = {"slope, in a month": result.slope, "its uncertainty": result.u_slope}
    if result.u == result.u_rounding:
        statistics["what the rounding could hide"] = result.u_rounding
    statistics["standard uncertainty, u"] = result.u
    statistics["degrees of freedom of the study"] = result.dof
    print_table(title, ["", ""], [[label, f"{number:.4g}"] for label, number in statistics.items()], left=1)


@app.command()
def history(
    which: Annotated[
        str | None,
        Option(
            "--table",
            help="Show only this table: lots, e0, electrodes, drifts, calibrations, recalibrations or touched.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write all the tables to an .xlsx file, or the table of --table to a .csv file."),
    ] = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Show lots, E°, electrodes and calibrations across all campaigns."""
    from harned.service.judge import history as service

    whole_history = service.history(db)
    if out:
        service.save(whole_history, which, out)
        print_answer(whole_history, as_json, lambda _: print(f"Wrote {out}"))
    else:
        print_answer(whole_history, as_json, lambda answer: _show_history(answer, which))


def _show_history(whole_history: "History", which: str | None) -> None:
    """Print the table of the history that `which` names, or else all of them, with seven digits to a number."""
    from harned.service.judge import history as service

    for name, table in service.tables(whole_history, which).items():
        rows = []
        for row in table.rows:
            rows.append([f"{cell:.7g}" if isinstance(cell, float) else cell for cell in row])
        print_table(service.TITLES[name], table.header, rows, left=3)
