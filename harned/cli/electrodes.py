"""The command that says which electrodes agree in HCl."""

from typing import TYPE_CHECKING

from typer import Typer

from harned.cli.options import DEFAULT_DB, Db, Json, SettingsFile, Sheet, Source
from harned.cli.output import print_answer, print_table, simulated_mark
from harned.display.electrodes import TEXT_COLUMNS, VERDICT_HEADER, VERDICT_NOTE

if TYPE_CHECKING:
    from harned.service.judge.electrodes import ElectrodeComparison

app = Typer()


@app.command()
def electrodes(
    source: Source, settings: SettingsFile = None, sheet: Sheet = None, db: Db = DEFAULT_DB, as_json: Json = False
) -> None:
    """Which labelled electrodes agree in HCl. `init --template electrodes` plans such a run."""
    from harned.service.judge import electrodes as service

    print_answer(service.electrodes(source, db=db, settings=settings, sheet=sheet), as_json, _show_comparison)


def _show_comparison(comparison: "ElectrodeComparison") -> None:
    """Print how many electrodes agree, a row for each, and how they were judged."""
    title = comparison.summary + simulated_mark(comparison.simulated)
    print_table(title, VERDICT_HEADER, [verdict.as_row() for verdict in comparison.electrodes], left=TEXT_COLUMNS)
    print(VERDICT_NOTE)
