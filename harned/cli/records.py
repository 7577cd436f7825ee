"""Commands that put things into the record, and take things out of it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from harned.cli.options import DEFAULT_DB, AnyDb, Db, Json, Name, SettingsFile, Sheet, Volts, Who
from harned.cli.output import emit, table, warn

if TYPE_CHECKING:
    from harned.service.inspection import Inspection

app = Typer()


@app.command()
def inspect(
    file: Annotated[Path, Argument(metavar="TABLE", help="Emfs, weighings, a study or a comparison.")],
    kind: Annotated[str, Option(help="emf, weighings, homogeneity, stability or comparison, if it is unclear.")] = "",
    settings: SettingsFile = None,
    sheet: Sheet = None,
    db: AnyDb = "",
    as_json: Json = False,
) -> None:
    """Show how a table is read: its columns, its units, and the rows left out."""
    from harned.service import inspection

    emit(inspection.inspect(file, sheet, settings, kind), as_json, _show_inspection)


def _show_inspection(found: "Inspection") -> None:
    rows = [[c.header, c.read_as, c.unit] for c in found.columns] + [[name, "(ignored)", ""] for name in found.ignored]
    table(f"{found.where}: {found.kind}, {found.rows} rows used", ["column", "is read as", "unit"], rows, left=3)
    keys = list(dict.fromkeys(key for row in found.first_rows for key in row))
    table("The first rows, as understood", keys, [[row.get(key) for key in keys] for row in found.first_rows])
    for text in found.assumptions:
        print(f"Assumed: {text}")


@app.command("import")
def import_(
    file: Annotated[Path, Argument(metavar="TABLE", help="An emf table: CSV or a workbook.")],
    name: Annotated[str, Option(help="The campaign's name.")],
    dry_run: Annotated[bool, Option("--dry-run", help="Only show how it is read.")] = False,
    volts: Volts = None,
    settings: SettingsFile = None,
    sheet: Sheet = None,
    who: Who = None,
    db: Db = DEFAULT_DB,
) -> None:
    """Store an emf table as a campaign."""
    from harned.service.imports import import_table

    if dry_run:
        inspect(file, "emf", settings, sheet)
        return print("Nothing was stored. To store it, leave out --dry-run.")
    found = import_table(db, file, name, settings, volts, sheet, who)
    name, added = found.name, found.added
    warn(found.warnings)
    print(
        f"Stored {added} observations as {name}." if added else f"{name} holds this table already; nothing was added."
    )


@app.command()
def export(
    name: Name,
    out: Annotated[Path, Option(metavar="FILE", help="Ends in .csv, .xlsx or .json.")],
    table: Annotated[str | None, Option(help="Only observations, results, budgets, readings or events.")] = None,
    db: Db = DEFAULT_DB,
) -> None:
    """Write observations, results, budgets, readings and events. As CSV, each gets a file of its own."""
    from harned.service import exports

    print(f"Wrote {', '.join(map(str, exports.export(db, name, out, table)))}")


@app.command()
def schema(
    of: Annotated[str, Argument(metavar="WHAT", help="results, certificate, campaign or bench.")],
    out: Annotated[Path | None, Option(metavar="FILE", help="Write it there instead.")] = None,
    db: AnyDb = "",
    as_json: Annotated[bool, Option("--json", hidden=True)] = False,
) -> None:
    """Print a JSON Schema: of what we write, or of a TOML file, for an editor."""
    from harned.service import schemas

    if out:
        schemas.save(of, out)
    print(f"Wrote {out}" if out else schemas.schema(of))


@app.command()
def serve(
    port: Annotated[int, Option(min=0, max=65535, help="0 takes any free one.")] = 8750,
    host: Annotated[str, Option(help="Any address but loopback needs a token.")] = "127.0.0.1",
    token: Annotated[str | None, Option(envvar="HARNED_TOKEN", help="A secret of 16 characters or more.")] = None,
    allow_host: Annotated[list[str] | None, Option(metavar="NAME", help="Another name of this computer.")] = None,
    db: Db = DEFAULT_DB,
) -> None:
    """Serve the read-only web page."""
    from harned.web import server

    server.serve(db, host, port, token, allow_host or [], lambda url: print(f"Open {url} (Ctrl-C ends)", flush=True))


@app.command()
def backup(out: Annotated[Path, Option(help="The SQLite file to write.")], db: Db = DEFAULT_DB) -> None:
    """Copy the whole database, as of one moment. Safe during a run."""
    from harned.service import campaigns

    campaigns.backup(db, out)
    print(f"Wrote {out}")
