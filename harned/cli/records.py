"""Commands that put things into the record, and take things out of it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from harned.cli.options import DEFAULT_DB, AnyDb, Db, Json, Name, SettingsFile, Sheet, Volts, Who
from harned.cli.output import emit, table, warn
from harned.errors import InputError

if TYPE_CHECKING:
    from harned.service.judge.inspection import Inspection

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
    from harned.service.judge import inspection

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
    from harned.service.judge.imports import import_table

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
    from harned.service.exchange import exports

    print(f"Wrote {', '.join(map(str, exports.export(db, name, out, table)))}")


@app.command()
def schema(
    of: Annotated[str, Argument(metavar="WHAT", help="results, certificate, campaign or bench.")],
    out: Annotated[Path | None, Option(metavar="FILE", help="Write it there instead.")] = None,
    db: AnyDb = "",
    as_json: Annotated[bool, Option("--json", hidden=True)] = False,
) -> None:
    """Print a JSON Schema: of what we write, or of a TOML file, for an editor."""
    from harned.service.exchange import schemas

    if out:
        schemas.save(of, out)
    print(f"Wrote {out}" if out else schemas.schema(of))


@app.command()
def serve(
    port: Annotated[int, Option(min=0, max=65535, help="0 takes any free one.")] = 8750,
    host: Annotated[str, Option(help="Any address but loopback needs a token.")] = "127.0.0.1",
    token: Annotated[str | None, Option(envvar="HARNED_TOKEN", help="A secret of 16 characters or more.")] = None,
    allow_host: Annotated[list[str] | None, Option(metavar="NAME", help="Another name of this computer.")] = None,
    operate: Annotated[bool, Option("--operate", help="Let those who sign in do the whole job there.")] = False,
    bench: Annotated[
        list[Path] | None, Option(metavar="FILE", help="A bench that they may use. May be repeated.")
    ] = None,
    sign: Annotated[Path | None, Option(metavar="KEY.p12", help="The key that approvers sign with.")] = None,
    settings: Annotated[Path | None, Option(metavar="FILE", help="What each new campaign begins with.")] = None,
    folder: Annotated[Path | None, Option(metavar="DIR", help="For their campaign files; beside the database.")] = None,
    tls_cert: Annotated[Path | None, Option(metavar="FILE", help="Serve https, with this certificate.")] = None,
    tls_key: Annotated[Path | None, Option(metavar="FILE", help="Its key, unless that file holds it too.")] = None,
    db: Db = DEFAULT_DB,
) -> None:
    """Serve the web page: read-only, or with --operate for the whole job."""
    from harned.service.server_settings import open_desk
    from harned.web import server

    if not operate and (bench or sign or settings or folder):
        raise InputError("--bench, --sign, --settings and --folder go with --operate")
    address = server.Address(host, port, token, allow_host or [], tls_cert, tls_key)
    address.check(operate)
    desk = open_desk(db, folder, bench or [], sign, settings) if operate else None
    server.serve(db, address, desk, lambda url: print(f"Open {url} (Ctrl-C ends)", flush=True))


@app.command()
def history(
    which: Annotated[str | None, Option("--table", help="Only lots, e0, electrodes, drifts or calibrations.")] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write it as .csv; or them all as .xlsx.")] = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Lots, E°, electrodes and calibrations across all campaigns."""
    from harned.service.judge import history as service

    def show(found: "service.History") -> None:
        for name, rows in service.tables(found, which).items():
            cells = [[f"{x:.7g}" if isinstance(x, float) else x for x in row] for row in rows.rows]
            table(service.TITLES[name], rows.header, cells, left=3)

    found = service.history(db)
    if out:
        service.save(found, which, out)
    emit(found, as_json, (lambda _: print(f"Wrote {out}")) if out else show)


@app.command()
def backup(out: Annotated[Path, Option(help="The SQLite file to write.")], db: Db = DEFAULT_DB) -> None:
    """Copy the whole database, as of one moment. Safe during a run."""
    from harned.service import campaigns

    campaigns.backup(db, out)
    print(f"Wrote {out}")
