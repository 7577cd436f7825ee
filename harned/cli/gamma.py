"""The command that hands an HCl series' γ± on to other campaigns."""

from pathlib import Path
from typing import Annotated

from typer import Option, Typer

from harned.cli.options import DEFAULT_DB, Db, Json, Name
from harned.cli.output import print_answer

app = Typer()


@app.command()
def gamma(
    name: Name,
    molality: Annotated[float, Option("--molality", help="The molality of your HCl cells, in mol/kg.")] = 0.01,
    out: Annotated[Path | None, Option("--out", metavar="FILE", help="Write the settings to this new file.")] = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Print the settings with which other campaigns use the γ± of an HCl series."""
    from harned.service.judge.own_gamma import own_gamma

    print_answer(own_gamma(name, db, molality, out), as_json, lambda answer: print(answer.toml))
