"""Gives a database its schema: through Alembic's migrations or, for a new SQLite file, directly."""

from sqlalchemy import Column, Connection, MetaData, PrimaryKeyConstraint, String, Table

from harned.record import schema
from harned.resources import MIGRATIONS


def upgrade(connection: Connection, revision: str) -> None:
    """Bring the schema of this connection's database up to a revision, from an earlier one or from nothing."""
    from alembic import command  # slow to import, and seldom needed
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, revision)


def create_latest(connection: Connection) -> None:
    """Make the latest schema in an empty database, exactly as `upgrade` would, but without importing Alembic."""
    alembic_version = Table(
        "alembic_version",
        MetaData(),
        Column("version_num", String(32), nullable=False),
        PrimaryKeyConstraint("version_num", name="alembic_version_pkc"),
    )
    alembic_version.create(connection)
    connection.execute(alembic_version.insert(), {"version_num": schema.REVISIONS[-1]})
    schema.metadata.create_all(connection, checkfirst=False)
