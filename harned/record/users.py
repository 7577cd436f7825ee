"""Who may sign in to the page. These tables are no part of the record, and are made with the first user."""

from typing import Any

from sqlalchemy import Boolean, Column, Double, MetaData, Table, Text, inspect
from sqlalchemy.schema import CreateTable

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
