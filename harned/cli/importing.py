"""The command that stores an emf table, or another program's log, as a campaign."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from harned.cli.guidance import print_next_step
from harned.cli.judge import inspect
from harned.cli.options import DEFAULT_DB, Columns, Db, Json, Plots, SettingsFile, Sheet, Volts, Where, Who
from harned.cli.output import print_warnings
from harned.errors import InputError
from harned.names import command_line
from harned.notices import Notice
from harned.service.judge.answers import answers_from

app = Typer()


@app.command("import")
def import_(
    files: Annotated[
        list[Path],
        Argument(metavar="TABLE|LOG...", help="An emf table. With --campaign, give the files of a log instead."),
    ],
    name: Annotated[str | None, Option(help="For a table: the campaign's name.")] = None,
    campaign: Annotated[Path | None, Option(metavar="FILE", help="For a log: the file that describes its run.")] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Show how the files are read, and store nothing.")] = False,
    volts: Volts = None,
    settings: SettingsFile = None,
    sheet: Sheet = None,
    column: Columns = None,
    where: Where = None,
    start: Annotated[
        str | None, Option(metavar="TIME", help="For a log without dates: its start, as 2025-03-31T09:00.")
    ] = None,
    from_h: Annotated[
        float | None, Option(min=0, help="Use the log only from this hour on, counted from its first emf.")
    ] = None,
    until_h: Annotated[float | None, Option(min=0, help="Use the log only until this hour.")] = None,
    force: Annotated[
        list[int] | None,
        Option(
            metavar="STEP", help="Use this step of a log although it is not stable. It needs --why. Can be repeated."
        ),
    ] = None,
    why: Annotated[str, Option("--why", help="The reason for --force.")] = "",
    plots: Plots = None,
    yes: Annotated[bool, Option("--yes", help="Store a log without asking for confirmation.")] = False,
    who: Who = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Store an emf table, or another program's log, as a campaign."""
    if campaign:
        from harned.cli import logs
        from harned.service.judge.logs import LogOrder, parse_start

        _refuse_options({"--name": name, "--volts": volts, "--settings": settings}, of_log=True)
        order = LogOrder(
            files,
            campaign,
            sheet,
            answers_from(column, where),
            start=parse_start(start),
            from_h=from_h,
            until_h=until_h,
        )
        logs.import_log(
            db, order, dry_run=dry_run, yes=yes, plots=plots, force=force or [], why=why, who=who, as_json=as_json
        )
        return
    from harned.service.judge.imports import import_table

    of_logs = {"--start": start, "--from-h": from_h, "--until-h": until_h, "--force": force, "--plots": plots}
    _refuse_options(of_logs | {"a second file": files[1:]}, of_log=False)
    file = files[0]
    if not name and not dry_run:
        raise InputError(
            Notice("missing-option", "give --name NAME for an emf table, or --campaign FILE for a logger's files")
        )
    if dry_run:
        inspect(file, kind="emf", settings=settings, sheet=sheet, column=column, where=where, as_json=as_json)
        if not as_json:
            print("Nothing was stored. To store it, leave out --dry-run.")
        return
    imported = import_table(
        db, file, name or "", settings=settings, volts=volts, sheet=sheet, answers=answers_from(column, where), who=who
    )
    if as_json:
        print(imported.as_json())
        return
    print_warnings(imported.warnings)
    if imported.added:
        print(f"Stored {imported.added} observations as {imported.name}.")
    else:
        print(f"{imported.name} holds this table already; nothing was added.")
    print_next_step(f"analyze {command_line(imported.name)}", db)


def _refuse_options(options: dict[str, object], *, of_log: bool) -> None:
    """Refuse those of these options that were given, because they belong to the other kind of import."""
    given = [option for option, value in options.items() if value not in (None, [], ())]
    if given and of_log:
        raise InputError(
            Notice(
                "conflicting-options",
                "{given} cannot be used with a log, which takes those settings from its campaign file",
                given=given,
            )
        )
    if given:
        raise InputError(
            Notice("conflicting-options", "{given} can be used only with a log", action="give --campaign", given=given)
        )
