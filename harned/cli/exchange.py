"""Commands that write results for other programs and other laboratories, and that keep a copy of the record."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from harned.cli.options import (
    DEFAULT_DB,
    Columns,
    Db,
    IgnoredDb,
    Json,
    Name,
    Plots,
    SettingsFile,
    Sheet,
    Source,
    Where,
    Who,
    Why,
)
from harned.cli.output import print_answer, print_table, print_warnings
from harned.service.judge.answers import answers_from

if TYPE_CHECKING:
    from harned.calculators.consensus import Consensus
    from harned.service.exchange.backups import Recovered

app = Typer()

AcceptBroken = Annotated[
    list[str] | None, Option(metavar="NAME", help="Go on although this campaign's record is broken. Can be repeated.")
]


@app.command()
def export(
    name: Name,
    out: Annotated[Path, Option(metavar="FILE", help="The file to write. Its name ends in .csv, .xlsx or .json.")],
    table: Annotated[str | None, Option(help="Write only this table.")] = None,
    db: Db = DEFAULT_DB,
) -> None:
    """Write observations, results, budgets, readings, events and weighings. As CSV, each gets a file of its own."""
    from harned.service.exchange import exports

    files = exports.export(db, name, out, table)
    print(f"Wrote {', '.join(str(file) for file in files)}")


@app.command()
def report(
    source: Source,
    out: Annotated[Path, Option(metavar="FILE.pdf", help="The file to write.")],
    temperature: Annotated[
        list[float] | None, Option("--temperature", "-t", help="A temperature to report, in °C. Can be repeated.")
    ] = None,
    buffer: Annotated[str | None, Option(help="The buffer to report, if the campaign has several.")] = None,
    settings: SettingsFile = None,
    sheet: Sheet = None,
    column: Columns = None,
    where: Where = None,
    db: Db = DEFAULT_DB,
) -> None:
    """Write a participant's page for a comparison: pwH°, slope, E°, HCl molality and budgets."""
    from harned.service.exchange import reports

    warnings = reports.write_report(
        source,
        out,
        db=db,
        t_C=temperature or [],
        buffer=buffer,
        settings=settings,
        sheet=sheet,
        answers=answers_from(column, where),
    )
    print_warnings(warnings)
    print(f"Wrote {out}")


@app.command()
def compare(
    path: Annotated[Path, Argument(metavar="TABLE", help="A table with the columns lab, value and u.")],
    reference: Annotated[
        str, Option(help="How the reference value is found: dersimonian-laird or weighted-mean.")
    ] = "dersimonian-laird",
    leave_out: Annotated[
        list[str] | None,
        Option(metavar="LAB", help="A laboratory to leave out of the reference value. Can be repeated."),
    ] = None,
    plots: Plots = None,
    sheet: Sheet = None,
    column: Columns = None,
    where: Where = None,
    db: IgnoredDb = "",
    as_json: Json = False,
) -> None:
    """Calculate a comparison's reference value, its consistency, and the degrees of equivalence."""
    from harned.service.judge import studies

    consensus = studies.compare(
        path, reference, leave_out=leave_out or [], sheet=sheet, answers=answers_from(column, where), plots=plots
    )
    print_answer(consensus, as_json, _show_comparison)
    if plots and not as_json:
        print(f"Wrote its figure to {plots}")


def _show_comparison(consensus: "Consensus") -> None:
    """Print a comparison's reference value, its weighted mean, its consistency, and each degree of equivalence."""
    from harned.analysis.rounding import rounded

    reference, u_reference = rounded(consensus.reference.value, consensus.reference.u)
    print(
        f"Reference value {reference}, with u = {u_reference} ({consensus.reference.method}; τ = {consensus.tau:.3g})"
    )
    mean, u_internal = rounded(consensus.weighted_mean, consensus.u_internal)
    print(f"Weighted mean {mean}, with u = {u_internal} (internal) or {consensus.u_external:.2g} (external)")
    verdict = "consistent" if consensus.consistent else "NOT consistent"
    print(f"χ² = {consensus.chi_squared:.4g}, p = {consensus.p:.2g}, Birge ratio {consensus.birge:.2f}: {verdict}\n")
    rows = []
    for participant in consensus.equivalence:
        d, U = rounded(participant.d, participant.U)
        beyond_U = "beyond U" if abs(participant.d) > participant.U else ""
        left_out = "" if participant.included else "left out"
        rows.append([participant.lab, f"{participant.value:.8g}", f"{participant.u:.3g}", d, U, beyond_U, left_out])
    print_table("Degrees of equivalence (k = 2)", ["lab", "value", "u", "d", "U", "", ""], rows, left=1)


@app.command()
def backup(
    out: Annotated[Path, Option(help="The SQLite file to write.")],
    accept_broken: AcceptBroken = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Copy the whole database, and check the copy. This is safe during a run."""
    from harned.service.exchange import backups

    def show(_: object) -> None:
        """Say that the backup is made, and how it is put back."""
        print(f"Wrote {out}\nIt has been checked. Put it back only with `harned recover`, never by copying it.")

    print_answer(backups.backup(db, out, accept_broken or []), as_json, show)


@app.command()
def recover(
    backup: Annotated[Path, Argument(metavar="BACKUP", help="A file that `harned backup` has written.")],
    why: Why,
    accept_broken: AcceptBroken = None,
    who: Who = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Replace the database by a backup. Certificates that were issued or withdrawn after the backup stay so."""
    from harned.service.exchange import backups

    recovered = backups.recover(db, backup, why=why, who=who, accept_broken=accept_broken or [])
    print_answer(recovered, as_json, _show_recovery)


def _show_recovery(recovered: "Recovered") -> None:
    """Print what a recovered database holds, what has followed its backup, and where the old database is."""
    made = f" of {recovered.backup_utc}" if recovered.backup_utc else ""
    print(f"Recovered {recovered.database} from the backup{made}.")
    print(f"  Campaigns: {len(recovered.campaigns)}. Users: {len(recovered.users)}.")
    for identifier in recovered.issued:
        outcome = "its number is kept, but its record is LOST" if identifier in recovered.lost else "it is back, whole"
        print(f"  {identifier} was issued since the backup: {outcome}.")
    for identifier in recovered.withdrawn:
        print(f"  {identifier} was withdrawn since the backup: it stays WITHDRAWN.")
    if not recovered.issued and not recovered.withdrawn:
        print("  No certificate is known to have been issued or withdrawn since the backup.")
    if recovered.kept:
        print(f"  The old database is kept as {recovered.kept}")


@app.command()
def schema(
    of: Annotated[str, Argument(metavar="WHAT", help="The schema to print: results, certificate, campaign or bench.")],
    out: Annotated[Path | None, Option(metavar="FILE", help="Write the schema to this file instead.")] = None,
    db: IgnoredDb = "",
    as_json: Annotated[bool, Option("--json", hidden=True)] = False,  # accepted, although a schema is always JSON
) -> None:
    """Print the JSON Schema of the program's output, or that of a TOML file for use in an editor."""
    from harned.service.exchange import schemas

    if out:
        schemas.save_schema(of, out)
        print(f"Wrote {out}")
    else:
        print(schemas.schema_text(of))
