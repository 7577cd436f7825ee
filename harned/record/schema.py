"""The tables as the latest migration leaves them. docs/formats.md explains each column."""

from typing import Any

from sqlalchemy import Column, Double, ForeignKey, Integer, LargeBinary, MetaData, Table, Text

REVISIONS = ("0001", "0002")  # oldest first; known here so that opening does not have to import Alembic

metadata = MetaData()

campaigns = Table(
    "campaigns", metadata, Column("id", Integer, primary_key=True), Column("name", Text, nullable=False, unique=True)
)

# The hash of a reading or of an event covers its columns in this order, from seq to the one before hash.
_READING_COLUMNS: list[Column[Any]] = [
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
]
readings = Table("readings", metadata, *_READING_COLUMNS, sqlite_with_rowid=False)

_EVENT_COLUMNS: list[Column[Any]] = [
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
]
events = Table("events", metadata, *_EVENT_COLUMNS)

_CERTIFICATE_COLUMNS: list[Column[Any]] = [
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("version", Integer, primary_key=True, autoincrement=False),
    Column("campaign_id", Integer, ForeignKey("campaigns.id"), nullable=False),
    Column("json", LargeBinary, nullable=False),
    Column("xml", LargeBinary, nullable=False),
    Column("pdf", LargeBinary, nullable=False),
]
certificates = Table("certificates", metadata, *_CERTIFICATE_COLUMNS)
