"""Commands that put things into the record, and take things out of it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from harned.cli.options import DEFAULT_DB, AnyDb, Db, Json, Name, SettingsFile, Sheet, Volts, Who
from harned.cli.output import emit, warn
from harned.errors import HarnedError

if TYPE_CHECKING:
    from harned.certificates.verdicts import Verdicts, Verification

app = Typer()

CHANGES_SHOWN = 5


@app.command("import")
def import_(
    table: Annotated[Path, Argument(metavar="TABLE", help="An emf table: CSV or xlsx.")],
    name: Annotated[str, Option(help="The campaign's name.")],
    volts: Volts = None,
    settings: SettingsFile = None,
    sheet: Sheet = None,
    who: Who = None,
    db: Db = DEFAULT_DB,
) -> None:
    """Store an emf table as a campaign."""
    from harned.service.imports import import_table

    found = import_table(db, table, name, settings, volts, sheet, who)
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
def certify(
    name: Name,
    out: Annotated[Path, Option(metavar="DIR", help="For certificate.pdf, .xml and .json.")],
    approver: Annotated[str | None, Option(help="Who signs; by default laboratory.approver.")] = None,
    accept: Annotated[
        list[str] | None, Option(metavar="CODE=REASON", help="Accept a failed check. May be repeated.")
    ] = None,
    correct: Annotated[str | None, Option(metavar="REASON", help="Replace the issued one by a new version.")] = None,
    draft: Annotated[bool, Option("--draft", help="Make the files to look at; issue and store nothing.")] = False,
    settings: SettingsFile = None,
    db: Db = DEFAULT_DB,
) -> None:
    """Issue the certificate. Asked again, write the same files again."""
    from harned.service import certificates

    made = certificates.certify(db, name, out, approver, accept or [], correct, settings, draft)
    document = made.certificate
    what = "A draft, not issued" if draft else f"{'Issued' if made.new else 'Already issued:'} {document.identifier}"
    print(f"{what}{' [SIMULATED]' * document.simulated}; the record's head is {document.record.head}")
    warn(made.warnings)
    print(f"Wrote {', '.join(map(str, made.save(out)))}")


@app.command()
def verify(
    name: Name,
    head: Annotated[str | None, Option(metavar="HASH", help="The head printed on a certificate.")] = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Check the record's hash chain, and recompute each certificate's observations and values."""
    from harned.service import certificates

    found = certificates.verify(db, name, head)
    emit(found, as_json, _show_verification)
    if not found.ok:
        raise HarnedError("\n  - ".join([f"{name} does not verify:", *found.problems]))


def _show_verification(found: "Verification") -> None:
    if found.whole:
        print(f"{found.name}: the chain over {found.readings} readings and {found.events} events is whole.")
    for each in found.certificates:
        if each.whole:
            _show_verdicts(each, found.model)
    if found.whole and not found.certificates:
        print(f"No certificate has been issued. The head is {found.head}")


def _show_verdicts(found: "Verdicts", model: int) -> None:
    print(f"{found.identifier}: its files are as they were issued. Its paper must show {found.head}")
    print(f"  Its observations {'follow' if found.observations_follow else 'do NOT follow'} from the record.")
    if found.values_follow is None:
        return
    if found.model != model:
        newer = "; upgrade this program to check its values" * (found.model > model)
        print(f"  It was issued with measurement model {found.model}, and this program has model {model}{newer}.")
    if found.values_follow:
        print(f"  Its values follow from model {model}: all {found.numbers} numbers recompute.")
        return
    if found.largest_shift_U is not None:
        print(f"  The values of model {model} lie up to {found.largest_shift_U:.2g} U from the certified ones.")
    for what, changes in (("printed value", found.printed_changes), ("class", found.class_changes)):
        print(f"  Changes of a {what}: {len(changes)}" if changes else f"  No {what} would change.")
        for change in changes[:CHANGES_SHOWN] + ["… --json lists them all"] * (len(changes) > CHANGES_SHOWN):
            print(f"    {change}")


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
