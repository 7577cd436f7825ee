"""The command that says which electrodes agree in HCl."""

from typing import TYPE_CHECKING

from typer import Typer

from harned.cli.options import DEFAULT_DB, Columns, Db, Json, SettingsFile, Sheet, Source, Where
from harned.cli.output import print_answer, print_table, simulated_mark
from harned.display.electrodes import TEXT_COLUMNS, VERDICT_HEADER, VERDICT_NOTE
from harned.service.judge.answers import answers_from

if TYPE_CHECKING:
    from harned.service.judge.electrodes import ElectrodeComparison

app = Typer()


@app.command()
def electrodes(
    source: Source,
    settings: SettingsFile = None,
    sheet: Sheet = None,
    column: Columns = None,
    where: Where = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Show which labelled electrodes agree in HCl. `init --template electrodes` plans such a run."""
    from harned.service.judge import electrodes as service

    print_answer(
        service.electrodes(source, db=db, settings=settings, sheet=sheet, answers=answers_from(column, where)),
        as_json,
        _show_comparison,
    )


def _show_comparison(comparison: "ElectrodeComparison") -> None:
    """Print how many electrodes agree, a row for each, and how they were judged."""
    title = comparison.summary + simulated_mark(comparison.simulated)
    print_table(title, VERDICT_HEADER, [verdict.as_row() for verdict in comparison.electrodes], left=TEXT_COLUMNS)
    print(VERDICT_NOTE)
