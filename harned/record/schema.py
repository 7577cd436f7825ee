"""The tables as the latest migration leaves them. docs/formats.md explains each column."""

from sqlalchemy import Column, Double, ForeignKey, Integer, LargeBinary, MetaData, Table, Text

REVISIONS = ("0001", "0002")  # oldest first; known here so that opening does not have to import Alembic

metadata = MetaData()

campaigns = Table(
    "campaigns", metadata, Column("id", Integer, primary_key=True), Column("name", Text, nullable=False, unique=True)
)

readings = Table(
    "readings",
    metadata,
    Column("campaign_id", Integer, ForeignKey("campaigns.id"), primary_key=True),
    Column("seq", Integer, primary_key=True),
    Column("utc", Text, nullable=False),
    Column("elapsed_s", Double, nullable=False),
    Column("step", Integer, nullable=False),
    Column("scan", Integer, nullable=False),
    Column("instrument", Text, nullable=False),
    Column("channel", Integer),
    Column("value", Double),
    Column("unit", Text, nullable=False),
    Column("raw", Text, nullable=False),
    Column("fault", Text),
    Column("hash", Text, nullable=False),
    sqlite_with_rowid=False,
)

events = Table(
    "events",
    metadata,
    Column("campaign_id", Integer, ForeignKey("campaigns.id"), primary_key=True),
    Column("seq", Integer, primary_key=True),
    Column("utc", Text, nullable=False),
    Column("elapsed_s", Double),
    Column("kind", Text, nullable=False),
    Column("who", Text, nullable=False),
    Column("why", Text, nullable=False),
    Column("data", Text, nullable=False),
    Column("reading_seq", Integer, nullable=False),
    Column("reading_hash", Text, nullable=False),
    Column("hash", Text, nullable=False),
)

certificates = Table(
    "certificates",
    metadata,
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("version", Integer, primary_key=True, autoincrement=False),
    Column("campaign_id", Integer, ForeignKey("campaigns.id"), nullable=False),
    Column("json", LargeBinary, nullable=False),
    Column("xml", LargeBinary, nullable=False),
    Column("pdf", LargeBinary, nullable=False),
)
