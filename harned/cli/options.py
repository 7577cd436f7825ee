"""Declares the options and arguments that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from harned import resources

DEFAULT_DB = resources.DEFAULT_DB

Db = Annotated[str, Option("--db", envvar="HARNED_DB", help="The database: a SQLite file or an SQLAlchemy URL.")]
IgnoredDb = Annotated[str, Option("--db", hidden=True)]  # accepted because scripts give it to every command
Why = Annotated[str, Option("--why", help="The reason, for the record.")]
Who = Annotated[str | None, Option("--who", help="Your name; by default the login name.")]
Source = Annotated[
    str, Argument(metavar="SOURCE", help="A table's file, or a campaign's name, folder, file or certificate number.")
]
Plots = Annotated[Path | None, Option("--plots", metavar="DIR", help="Write the figures into this folder.")]
Name = Annotated[str, Argument(metavar="NAME", help="The campaign's name, folder, file or certificate number.")]
CampaignFile = Annotated[Path, Argument(metavar="CAMPAIGN.toml", help="The campaign's file, folder or name.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
Sim = Annotated[bool, Option("--sim", help="Use the simulated bench.")]
Seed = Annotated[int | None, Option("--seed", help="Seed of the simulated errors; 0 by default.")]
SettingsFile = Annotated[
    Path | None, Option("--settings", help="A TOML file with settings, your own buffers and the certificate's wording.")
]
Sheet = Annotated[str | None, Option("--sheet", help="The sheet of a workbook.")]
Columns = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="HEADER=KEY",
        help="Say what a table's column holds, as in Spannung=E/mV, or Remark=ignore. Can be repeated.",
    ),
]
Where = Annotated[
    list[str] | None,
    Option(
        "--where",
        metavar="COLUMN=VALUE",
        help="Use only these rows of a table, as in lot=7. With != they are left out instead. Can be repeated.",
    ),
]
Volts = Annotated[
    str | None, Option("--volts", help="The kind of volt: absolute, or international for emfs from before 1948.")
]
IonSize = Annotated[float | None, Option("--ion-size", help="The ion size for a pK series or an HCl series, in Å.")]
DebyeHuckel = Annotated[
    str | None, Option(help="The Debye-Hückel constants A and B: iupac-2002, bates-1962, manov-1943 or rp1559.")
]
