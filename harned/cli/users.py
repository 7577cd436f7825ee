"""Commands for the people who sign in to the page."""

import getpass
import json
import sys
from dataclasses import asdict
from typing import Annotated

from typer import Argument, Option, Typer

from harned.cli.guidance import hint
from harned.cli.options import DEFAULT_DB, Db, Json
from harned.cli.output import table
from harned.errors import InputError

app = Typer(help="Add, list and disable the users of `serve --operate`.", no_args_is_help=True, rich_markup_mode=None)

UserName = Annotated[str, Argument(metavar="NAME", help="As the record and the certificates are to give it.")]
FromStdin = Annotated[bool, Option("--password-stdin", help="Read the password from standard input.")]


def _password(from_stdin: bool) -> str:
    if from_stdin:
        return sys.stdin.readline().rstrip("\r\n")
    if not (sys.stdin and sys.stdin.isatty()):
        raise InputError("there is no terminal to ask for the password; give --password-stdin")
    if (first := getpass.getpass("Password: ")) != getpass.getpass("The same again: "):
        raise InputError("the two passwords differ; nothing was changed")
    return first


@app.command()
def add(
    name: UserName,
    role: Annotated[str, Option(help="technician or approver.")],
    from_stdin: FromStdin = False,
    db: Db = DEFAULT_DB,
) -> None:
    """Technicians run campaigns; approvers review and release."""
    from harned.service.begin import users

    made = users.add(db, name, role, _password(from_stdin))
    print(f"Added {made.name}, as {made.role}.\n{hint('serve --operate', db)}")


@app.command()
def password(name: UserName, from_stdin: FromStdin = False, db: Db = DEFAULT_DB) -> None:
    """Give a user a new password."""
    from harned.service.begin import users

    users.change(db, name, _password(from_stdin))
    print(f"Changed. Next: {name} signs in again")


@app.command()
def disable(name: UserName, db: Db = DEFAULT_DB) -> None:
    """Sign a user out, and keep them out. Their name stays in the record."""
    from harned.service.begin import users

    users.change(db, name, disabled=True)
    print(f"{name} is disabled. `harned user enable` takes that back.")


@app.command()
def enable(name: UserName, db: Db = DEFAULT_DB) -> None:
    """Let a disabled user in again."""
    from harned.service.begin import users

    users.change(db, name, disabled=False)
    print(f"Enabled. Next: {name} signs in again")


@app.command("list")
def list_(db: Db = DEFAULT_DB, as_json: Json = False) -> None:
    """Show every user."""
    from harned.service.begin import users

    found = users.listed(db)
    if as_json:
        return print(json.dumps({"users": list(map(asdict, found))}, indent=1))
    rows = [[each.name, each.role, "disabled" * each.disabled] for each in found]
    table("Users", ["name", "role", ""], rows, left=3)
    print(hint("serve --operate", db))
