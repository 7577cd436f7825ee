"""The files of issued certificates. What they were made from, and their hashes, are in the campaign's events."""

from typing import NamedTuple

from sqlalchemy import select

from harned.record.journal import Record
from harned.record.schema import certificates


class Files(NamedTuple):
    """The three files of one certificate. Each field is named after its file's suffix."""

    json: bytes
    xml: bytes
    pdf: bytes


def add_files(record: Record, number: int, version: int, files: Files) -> None:
    """Store the files of one version of a campaign's certificate."""
    row = {"number": number, "version": version, "campaign_id": record.id, **files._asdict()}
    record.database.execute(certificates.insert(), row)


def files_of(record: Record, number: int, version: int) -> Files | None:
    """Return the stored files of one version of a campaign's certificate, or None if they are not there."""
    query = select(*(certificates.c[suffix] for suffix in Files._fields))
    query = query.where(certificates.c.campaign_id == record.id).filter_by(number=number, version=version)
    row = record.database.execute(query).first()
    if row is None:
        return None
    # An edit in SQLite can leave text where the bytes were.
    contents = [content if isinstance(content, bytes) else str(content).encode() for content in row]
    return Files(*contents)


def versions_stored(record: Record) -> set[tuple[int, int]]:
    """Return the number and the version of each of a campaign's certificates whose files are stored."""
    query = select(certificates.c.number, certificates.c.version).filter_by(campaign_id=record.id)
    return {(row.number, row.version) for row in record.database.execute(query)}
