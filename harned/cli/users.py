"""The commands of `harned user`, which manage the people who sign in to the page."""

import getpass
import json
import sys
from dataclasses import asdict
from typing import Annotated

from typer import Argument, Option, Typer

from harned.cli.guidance import print_next_step
from harned.cli.options import DEFAULT_DB, Db, Json
from harned.cli.output import print_table
from harned.errors import InputError
from harned.notices import Notice

app = Typer(help="Add, list and disable the users of `serve --operate`.", no_args_is_help=True, rich_markup_mode=None)

UserName = Annotated[
    str, Argument(metavar="NAME", help="The user's name, as the record and the certificates will give it.")
]
FromStdin = Annotated[bool, Option("--password-stdin", help="Read the password from standard input.")]


def _read_password(from_stdin: bool) -> str:
    """Return a new password: a line of standard input, or else one that is typed twice, unseen, at the terminal."""
    if from_stdin:
        return sys.stdin.readline().rstrip("\r\n")
    if not (sys.stdin and sys.stdin.isatty()):
        raise InputError(
            Notice("no-terminal", "there is no terminal to ask for the password", action="give --password-stdin")
        )
    typed = getpass.getpass("Password: ")
    typed_again = getpass.getpass("The same again: ")
    if typed != typed_again:
        raise InputError(Notice("passwords-differ", "the two passwords differ; nothing was changed"))
    return typed


@app.command()
def add(
    name: UserName,
    role: Annotated[str, Option(help="The user's role: technician or approver.")],
    from_stdin: FromStdin = False,
    db: Db = DEFAULT_DB,
) -> None:
    """Add a user. Technicians run campaigns, and approvers review and release them."""
    from harned.service.begin import users

    user = users.add(db, name, role, _read_password(from_stdin))
    print(f"Added {user.name}, as {user.role}.")
    print_next_step("serve --operate", db)


@app.command()
def password(name: UserName, from_stdin: FromStdin = False, db: Db = DEFAULT_DB) -> None:
    """Give a user a new password."""
    from harned.service.begin import users

    users.change(db, name, _read_password(from_stdin))
    print(f"Changed. Next: {name} signs in again")


@app.command()
def disable(name: UserName, db: Db = DEFAULT_DB) -> None:
    """Sign a user out, and keep them out. Their name stays in the record."""
    from harned.service.begin import users

    users.change(db, name, disabled=True)
    print(f"{name} is disabled. `harned user enable` takes that back.")


@app.command()
def enable(name: UserName, db: Db = DEFAULT_DB) -> None:
    """Let a disabled user sign in again."""
    from harned.service.begin import users

    users.change(db, name, disabled=False)
    print(f"Enabled. Next: {name} signs in again")


@app.command("list")
def list_(db: Db = DEFAULT_DB, as_json: Json = False) -> None:
    """Show every user."""
    from harned.service.begin import users

    all_users = users.list_users(db)
    if as_json:
        print(json.dumps({"users": [asdict(user) for user in all_users]}, indent=1))
        return
    rows = [[user.name, user.role, "disabled" if user.disabled else ""] for user in all_users]
    print_table("Users", ["name", "role", ""], rows, left=3)
    print_next_step("serve --operate", db)
