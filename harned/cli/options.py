"""Declares the options and arguments that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from harned import resources

DEFAULT_DB = resources.DEFAULT_DB

Db = Annotated[str, Option("--db", envvar="HARNED_DB", help="A SQLite file or an SQLAlchemy URL.")]
IgnoredDb = Annotated[str, Option("--db", hidden=True)]  # accepted because scripts give it to every command
Why = Annotated[str, Option("--why", help="The reason, for the record.")]
Who = Annotated[str | None, Option("--who", help="Your name; by default the login name.")]
Source = Annotated[str, Argument(metavar="SOURCE", help="A table file, or anything that names a campaign.")]
Plots = Annotated[Path | None, Option("--plots", metavar="DIR", help="Write the figures there.")]
Name = Annotated[str, Argument(metavar="NAME", help="The campaign's name, folder, file or certificate number.")]
CampaignFile = Annotated[Path, Argument(metavar="CAMPAIGN.toml", help="The campaign's file, folder or name.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
Sim = Annotated[bool, Option("--sim", help="Use the simulated bench.")]
Seed = Annotated[int | None, Option("--seed", help="Seed of the simulated errors; 0 by default.")]
SettingsFile = Annotated[Path | None, Option("--settings", help="A TOML file of settings, own buffers and wording.")]
Sheet = Annotated[str | None, Option("--sheet", help="The sheet of a workbook.")]
Columns = Annotated[
    list[str] | None,
    Option("--column", metavar="HEADER=KEY", help="What a table's column is, or `ignore`. Can be repeated."),
]
Where = Annotated[
    list[str] | None,
    Option("--where", metavar="COLUMN=VALUE", help="Only these rows of a table; != leaves them out. Can be repeated."),
]
Volts = Annotated[str | None, Option("--volts", help="absolute, or international for emfs from before 1948.")]
IonSize = Annotated[float | None, Option("--ion-size", help="Of a pK series or an HCl series, in Å.")]
DebyeHuckel = Annotated[str | None, Option(help="A and B: iupac-2002, bates-1962, manov-1943 or rp1559.")]
