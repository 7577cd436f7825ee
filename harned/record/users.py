"""Who may sign in to the page. These tables are no part of the record, and are made with the first user."""

from typing import Any

from sqlalchemy import Boolean, Column, Double, MetaData, Table, Text, inspect, select
from sqlalchemy.schema import CreateTable

from harned.notices import Notice, command
from harned.record.database import Database

metadata = MetaData()

_USER_COLUMNS: list[Column[Any]] = [
    Column("key", Text, primary_key=True),  # the name, regardless of case and punctuation
    Column("name", Text, nullable=False),
    Column("role", Text, nullable=False),
    Column("password", Text, nullable=False),  # scrypt
    Column("disabled", Boolean, nullable=False),
]
users = Table("users", metadata, *_USER_COLUMNS)

sign_ins = Table(
    "sign_ins",
    metadata,
    Column("digest", Text, primary_key=True),  # of the cookie
    Column("key", Text, nullable=False),
    Column("expires_s", Double, nullable=False),
)


def make_tables(database: Database) -> None:
    """Make the tables of users and of sign-ins, unless they are there."""
    for table in (users, sign_ins):
        database.execute(CreateTable(table, if_not_exists=True))


def has_users(database: Database) -> bool:
    """Tell whether the tables of users have been made, as they are when the first user is added."""
    return inspect(database.connection).has_table(sign_ins.name)


def names_in(database: Database) -> list[str]:
    """Return the names of a database's users, the disabled ones too."""
    if not has_users(database):
        return []
    return list(database.execute(select(users.c.name).order_by(users.c.key)).scalars())


def carry_over(old: Database, recovered: Database) -> list[Notice]:
    """Keep disabled, in a recovered database, whoever the old one has disabled. Warn of other changes that are lost.

    A backup without the tables of users, as release 1.1.0 made of a server, gets all the users of the old database.
    """
    if not has_users(old):
        return []
    old_rows = old.execute(select(users)).all()
    if not has_users(recovered):
        make_tables(recovered)
        for row in old_rows:
            recovered.execute(users.insert(), row._asdict())
        return []
    passwords = {row.key: row.password for row in recovered.execute(select(users))}
    warnings = []
    for row in old_rows:
        if row.disabled:
            recovered.execute(users.update().filter_by(key=row.key).values(disabled=True))
        elif row.key not in passwords:
            warnings.append(
                Notice(
                    "user-lost",
                    "the user {name} was added since the backup, and is now missing",
                    action="add them again with {add}",
                    name=row.name,
                    add=command("user add"),
                )
            )
        elif row.password != passwords[row.key]:
            warnings.append(
                Notice(
                    "password-lost",
                    "the user {name} has changed their password since the backup, and has the earlier one again",
                    action="give them a new one with {set_password}",
                    name=row.name,
                    set_password=command("user password"),
                )
            )
    return warnings
