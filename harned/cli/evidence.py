"""Commands that correct a campaign's evidence, or join several into a lot."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from harned.cli.control import show_decision
from harned.cli.guidance import hint
from harned.cli.options import DEFAULT_DB, Db, Json, Name, SettingsFile, Sheet, Who, Why
from harned.cli.output import emit, table
from harned.names import command_line

if TYPE_CHECKING:
    from harned.service.judge.amendments import Amended

app = Typer()
CHANGES_SHOWN = 100

CellName = Annotated[str | None, Option("--cell", help="The cell's name.")]
ReadingNumber = Annotated[int | None, Option("--reading", help="The reading's number (seq in an export).")]
Channel = Annotated[int | None, Option("--channel", help="One electrode pair's channel.")]
FromStep = Annotated[int | None, Option("--from-step", help="The first step; by default the run's first.")]
ToStep = Annotated[int | None, Option("--to-step", help="The last step; by default the run's last.")]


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

    show_decision(name, exclusions.exclude(db, name, why, who, cell, reading, channel, from_step, to_step))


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

    show_decision(name, exclusions.exclude(db, name, why, who, cell, reading, channel, from_step, to_step, undo=True))


@app.command()
def amend(
    name: Name,
    path: Annotated[
        Path, Option("--from", metavar="FILE", help="The edited campaign file, a table's corrected copy, or settings.")
    ],
    why: Annotated[str, Option("--why", help="The reason, for the record.")] = "",
    dry_run: Annotated[
        bool, Option("--dry-run", help="Show the differences and their effect; record nothing.")
    ] = False,
    sheet: Sheet = None,
    who: Who = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Record how a campaign's files now differ from what is in force."""
    from harned.service.judge import amendments

    found = amendments.amend(db, name, path, why, who, dry_run, sheet)
    emit(found, as_json, _show_amendment)
    if as_json:
        return
    if not found.changes:
        print(f"{path} does not differ from what is in force in {name}; nothing was recorded.")
    elif dry_run:
        print("Nothing was recorded. To record this, leave out --dry-run.")
    else:
        print(f"Recorded for {name}." + " The run takes it up after its current scan." * found.running)
    for each in found.outdated:
        verb = "would be" if dry_run else "is"
        print(f"The certificate of {each} {verb} outdated: harned certify {each} --correct REASON")


def _show_amendment(found: "Amended") -> None:
    from harned.display.phrases import NAMES

    if not found.changes:
        return
    rows = [[each.key, each.old[:70], each.new[:70]] for each in found.changes[:CHANGES_SHOWN]]
    rows += [["… --json lists them all", "", ""]] * (len(found.changes) > CHANGES_SHOWN)
    table("Differences", ["what", "was", "is"], rows, left=3)
    rows = [
        [
            each.buffer,
            NAMES[each.quantity],
            f"{each.t_C:g}",
            *("none" if x is None else f"{x:.5f}" for x in (each.before, each.after)),
            "" if each.before is None or each.after is None else f"{each.after - each.before:+.5f}",
            *("" if U is None else f"{U:.5f}" for U in (each.U_before, each.U_after)),
        ]
        for each in found.effects
    ]
    if any((each.before, each.U_before) != (each.after, each.U_after) for each in found.effects):
        table("What that does to the results", ["", "", "t/°C", "was", "is", "change", "U was", "U is"], rows, left=2)
    else:
        print("No result changes." if rows else "There is no result yet.")
    for check in found.checks:
        print(f"The check {check.key} goes from {check.old} to {check.new}.")


@app.command()
def combine(
    name: Annotated[str, Argument(metavar="NAME", help="The lot's name.")],
    runs: Annotated[list[str], Argument(metavar="RUN...", help="Its runs and imported tables.")],
    settings: SettingsFile = None,
    why: Annotated[str, Option("--why", help="To change a lot that exists: the reason.")] = "",
    who: Who = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Store a lot, which is then analysed and certified like one campaign."""
    from harned.service.judge import lots

    emit(lot := lots.combine(db, name, runs, settings, who, why), as_json, lambda _: None)
    if not as_json:
        what = f"{lot.name}{' [SIMULATED]' * lot.simulated} is {'now' if lot.recorded else 'already'} a lot"
        print(f"{what} of {', '.join(lot.members)}.\n{hint(f'analyze {command_line(lot.name)}', db)}")
