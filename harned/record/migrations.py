"""Runs Alembic's migrations."""

from sqlalchemy import Connection

from harned.resources import MIGRATIONS


def upgrade(connection: Connection, revision: str) -> None:
    """Bring the schema of this connection's database up to a revision, from an earlier one or from nothing."""
    from alembic import command  # slow to import, and seldom needed
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, revision)
