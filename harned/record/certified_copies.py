"""Copies a certificate, with all the rows that it rests on, from one database into another.

Each certificate is copied into a small database of its own, beside the ledger, when it is issued. A recovery copies
it from there, or from the old database, into the backup.
"""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Table, func, select

from harned.errors import HarnedError
from harned.files import appearing_whole
from harned.notices import Notice
from harned.record.backup import copy_rows
from harned.record.damage import damage_in, issues_in
from harned.record.database import Database
from harned.record.journal import Record, all_records, find_record, open_record
from harned.record.ledger import GivenNumber, Ledger, Unwritten, ledger_of
from harned.record.migrations import create_latest
from harned.record.numbering import all_given, update_ledger, warn_of_unwritten
from harned.record.schema import campaigns, certificates, events, readings


class Extent(NamedTuple):
    """A beginning of a campaign's record: so many events, and so many readings."""

    events: int = 0
    readings: int = 0

    def joined(self, other: "Extent") -> "Extent":
        """Return the least extent that holds both."""
        return Extent(max(self.events, other.events), max(self.readings, other.readings))


def extent_of(record: Record) -> Extent:
    """Return the extent of a whole record."""
    return Extent(record.head(events).seq, record.head(readings).seq)


def copies_of(ledger: Ledger, given: GivenNumber) -> list[Path]:
    """Return the paths at which a certificate's copy belongs: one beside each lasting file of the ledger."""
    return [Path(f"{file}-{given.number:04}-v{given.version}-{given.head[:8]}") for file in ledger.lasting_files]


def keep_outside(database: Database, identifier: str) -> list[Notice]:
    """Note an issued certificate in the ledger, and put its copy beside that. Return warnings of what has failed."""
    warnings = update_ledger(database)
    ledger = ledger_of(database)
    for given in all_given(database):
        if given.identifier == identifier:
            for path in copies_of(ledger, given):
                try:
                    _write_copy(database, given, path)
                except OSError as error:
                    warnings.append(warn_of_unwritten(Unwritten(path, error.strerror or str(error))))
                except HarnedError as error:
                    warnings.append(warn_of_unwritten(Unwritten(path, error.words.paper or "")))
    return warnings


def _write_copy(database: Database, given: GivenNumber, path: Path) -> None:
    """Write the database that holds one certificate, unless it is there already, or the ledger's folder is not."""
    if path.exists() or not path.parent.is_dir():
        return
    with appearing_whole(path) as unfinished, Database(unfinished, create=True) as copy:
        with database.transaction(write=False), copy.transaction():
            create_latest(copy.connection)
            for name, extent in _rested_on(database, given).items():
                _copy_record(open_record(database, name), copy, extent)
        if database.path:
            with suppress(OSError):  # it holds what the database holds
                unfinished.chmod(database.path.stat().st_mode & 0o666)


def bring_back(source: Database, target: Database, given: GivenNumber) -> list[str]:
    """Give `target` a certificate that `source` has, with what it rests on. Refuse, and change nothing, if that fails.

    Return the campaigns of `target` that had gone another way, and whose record is now that of the certificate. A
    record is never replaced if another certificate rests on the rows that differ.
    """
    diverged = []
    with source.transaction(write=False), target.transaction():
        for name, extent in _rested_on(source, given).items():
            wanted = open_record(source, name)
            if extent.joined(extent_of(wanted)) != extent_of(wanted):
                raise HarnedError(Notice("record-broken", "the record of {name} is cut short", name=name))
            present = find_record(target, name)
            if present and _agree(wanted, present, extent):
                continue
            if present and not _agree(wanted, present, extent_of(present)):
                if not _agree(wanted, present, _extents_certified(target).get(name, Extent())):
                    raise HarnedError(
                        Notice("records-differ", "another certificate rests on another record of {name}", name=name)
                    )
                diverged.append(name)
            if trouble := damage_in(_copy_record(wanted, target, extent)):
                raise HarnedError(
                    Notice("record-broken", "the record of {name} is broken: {trouble}", name=name, trouble=trouble)
                )
    return diverged


def _rested_on(database: Database, given: GivenNumber) -> dict[str, Extent]:
    """Return how much of which records a certificate rests on, a lot's members first. Refuse one that is not there."""
    if record := find_record(database, given.campaign):
        for seq, issued in issues_in(record):
            if issued["identifier"] == given.identifier and _hash_at(record, events, seq - 1) == given.head:
                return _extents_until(record, seq)
    raise HarnedError(Notice("unknown-certificate", "{identifier} is not there", identifier=given.identifier))


def _extents_until(record: Record, last_seq: int) -> dict[str, Extent]:
    """Return how much of which records is needed by all of a campaign's certificates up to its event `last_seq`."""
    extents: dict[str, Extent] = {}
    for seq, issued in issues_in(record):
        if seq <= last_seq:
            for name, member in issued["issue"].get("members", {}).items():
                extents[name] = Extent(member["as_of"], member["readings"]).joined(extents.get(name, Extent()))
    sealed = select(events.c.reading_seq).filter_by(campaign_id=record.id, seq=last_seq)
    return extents | {record.name: Extent(last_seq, record.database.execute(sealed).scalar_one())}


def _extents_certified(database: Database) -> dict[str, Extent]:
    """Return how much of which records is needed by all of a database's certificates."""
    extents: dict[str, Extent] = {}
    for record in all_records(database):
        if issues := issues_in(record):
            last_seq, _issued = issues[-1]
            for name, extent in _extents_until(record, last_seq).items():
                extents[name] = extent.joined(extents.get(name, Extent()))
    return extents


def _hash_at(record: Record, table: Table, seq: int) -> str | None:
    """Return the stored hash of one row, or None if there is no such row."""
    return record.database.execute(select(table.c.hash).filter_by(campaign_id=record.id, seq=seq)).scalar()


def _agree(one: Record, other: Record, extent: Extent) -> bool:
    """Tell whether two records have the same last hashes at the end of an extent, and so the same rows within it."""
    ends = ((events, extent.events), (readings, extent.readings))
    return all(_hash_at(one, table, seq) == _hash_at(other, table, seq) for table, seq in ends)


def _copy_record(record: Record, target: Database, extent: Extent) -> Record:
    """Put a beginning of a record, with the files of its certificates, in place of the target's record of that name."""
    copy = find_record(target, record.name) or _add_campaign(target, like=record)
    for table in (certificates, events, readings):
        target.execute(table.delete().filter_by(campaign_id=copy.id))
    for table, last_seq in ((readings, extent.readings), (events, extent.events)):
        is_within = (table.c.campaign_id == record.id) & (table.c.seq <= last_seq)
        copy_rows(record.database, target, table, is_within, campaign_id=copy.id)
    for _seq, issued in issues_in(copy):
        is_issued = (
            (certificates.c.campaign_id == record.id)
            & (certificates.c.number == issued["issue"]["number"])
            & (certificates.c.version == issued["issue"]["version"])
        )
        copy_rows(record.database, target, certificates, is_issued, campaign_id=copy.id)
    return copy


def _add_campaign(target: Database, like: Record) -> Record:
    """Add an empty campaign with a record's name. It keeps its id, which the page's addresses hold, if that is free."""
    campaign_id = like.id
    if target.execute(select(campaigns.c.id).filter_by(id=campaign_id)).first():
        campaign_id = target.execute(select(func.max(campaigns.c.id) + 1)).scalar_one()
    target.execute(campaigns.insert(), {"id": campaign_id, "name": like.name})
    return Record(target, campaign_id, like.name)
