"""Adds to the copy of a backup what must not be lost of all that has happened since it was made."""

import os
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.exc import SQLAlchemyError

from harned.errors import HarnedError, InputError
from harned.notices import Notice, Words
from harned.record import users
from harned.record.certified_copies import bring_back, copies_of, extent_of
from harned.record.database import SERVER_HOME, Database
from harned.record.events import Withdrawn
from harned.record.journal import all_records, find_record
from harned.record.ledger import (
    SECOND_FOLDER_VARIABLE,
    Entry,
    GivenNumber,
    Ledger,
    NotedWithdrawal,
    lineage_of,
)
from harned.record.numbering import (
    entries_recorded,
    identifiers_accounted_for,
    put_withdrawals_back,
    withdrawals_lacking,
)
from harned.record.schema import events

# What reading a damaged database may raise. Its rows may hold anything.
UNREADABLE = (HarnedError, SQLAlchemyError, ValueError, KeyError, TypeError, AttributeError)
HASHES_COMPARED = 20  # to tell whether two databases began as one, even if a row has been damaged


@dataclass
class Recovery:
    """What a recovery has found and done."""

    backup_utc: str = ""  # a backup of release 1.1.0 or earlier does not tell it
    kept: Path | None = None  # the copy of the old database
    issued: list[GivenNumber] = field(default_factory=list)  # since the backup
    lost: list[GivenNumber] = field(default_factory=list)  # those of them whose records could not be brought back
    withdrawn: list[NotedWithdrawal] = field(default_factory=list)  # since the backup
    campaigns: list[str] = field(default_factory=list)
    users: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)


def catch_up(new: Database, old: Database | None, home: str, homes: list[str], recovery: Recovery) -> list[Entry]:
    """Add to the new database what has been issued and withdrawn since its backup. Return all entries for its ledger.

    `old` is the database that it will replace, if that can be opened, and `home` is its home.
    `homes` are those that the backup was copied from.
    """
    ledgers = _ledgers_of(new, [home, *homes])
    if old and _is_another_database(old, new):
        if home not in homes and not ledgers[0].entries():
            raise _of_another_database(old)
        old = None  # it was begun in this place after the backup's database was lost
        recovery.warnings.append(
            Notice(
                "another-database",
                "the backup was not made from the old database, so nothing was taken over from the old database",
            )
        )
    in_ledgers = [entry for ledger in ledgers for entry in ledger.entries()]
    in_old = _entries_of_old(old)
    if in_old is None and not in_ledgers:
        recovery.warnings.append(_nothing_tells(ledgers[0]))
    elif in_old is None and home.startswith(SERVER_HOME) and not os.environ.get(SECOND_FOLDER_VARIABLE):
        recovery.warnings.append(
            Notice(
                "ledger-of-one-pc",
                "the ledger of this PC may not know what other PCs have issued or withdrawn since the backup",
                action="before you issue another certificate, give `harned certificates` on each PC, and read its"
                " warnings",
            )
        )
    entries = list(dict.fromkeys([*entries_recorded(new), *in_ledgers, *(in_old or [])]))
    withdrawals = [entry for entry in entries if isinstance(entry, NotedWithdrawal)]
    recovery.withdrawn = withdrawals_lacking(new, withdrawals)
    _bring_certificates_back(new, old, ledgers, entries, recovery)
    if entries and not all_records(new):
        raise HarnedError(
            Notice(
                "backup-empty",
                "the backup has no campaign, and the certificates that were issued since cannot be brought back",
                action="recover from a later backup",
            )
        )
    if old:
        with suppress(*UNREADABLE):
            recovery.warnings += _warn_of_rows_left_behind(old, new)
        with suppress(*UNREADABLE), new.transaction():
            recovery.warnings += users.carry_over(old, new)
    put_withdrawals_back(new, withdrawals)
    if users.has_users(new):
        new.execute(users.sign_ins.delete())  # some of them have been ended since
    recovery.users = users.names_in(new)
    return entries


def _ledgers_of(new: Database, homes: list[str]) -> list[Ledger]:
    """Return the ledger that a backup's database has at each of these homes. Refuse one that may not be read.

    A backup that was made before the first campaign has no lineage, and takes the latest that a ledger has.
    """
    ledgers = [Ledger(home, lineage_of(new)) for home in dict.fromkeys(homes)]
    for ledger in ledgers:
        for file in ledger.lasting_files:
            with suppress(FileNotFoundError, NotADirectoryError):
                file.open("rb").close()
    if all_records(new):
        return ledgers
    return [Ledger(ledger.home, ledger.latest_lineage() or ledger.lineage) for ledger in ledgers]


def _is_another_database(old: Database, new: Database) -> bool:
    """Tell whether two databases both have events, but did not begin as one. If that cannot be read, say no."""
    first_hashes = select(events.c.hash).order_by(events.c.campaign_id, events.c.seq).limit(HASHES_COMPARED)
    with suppress(*UNREADABLE):
        in_old = set(old.execute(first_hashes).scalars())
        in_new = set(new.execute(first_hashes).scalars())
        return bool(in_old and in_new) and in_old.isdisjoint(in_new)
    return False


def _of_another_database(old: Database) -> HarnedError:
    """Return the refusal of a backup that was not made from the database which it would replace."""
    return InputError(
        Notice(
            "another-database",
            "that is not a backup of {database}: they did not begin with the same campaign. Nothing was changed",
            action="take another backup, or recover this one into a new database with --db",
            database=old.words,
        )
    )


def _entries_of_old(old: Database | None) -> list[Entry] | None:
    """Return the issues and the withdrawals in the old database, or None if it has nothing that can be read."""
    if old:
        with suppress(*UNREADABLE):
            old.tolerate_bad_text()
            if all_records(old):
                return entries_recorded(old)
    return None


def _nothing_tells(ledger: Ledger) -> Notice:
    """Warn that neither a ledger nor the old database can tell what has followed the backup."""
    return Notice(
        "no-ledger",
        "there is neither a ledger ({ledger}) nor an old database to tell whether a certificate was issued or withdrawn"
        " since the backup",
        action="compare `harned certificates` with your papers. Withdraw again what was withdrawn. If a number is"
        " missing, put the ledger back and recover again, or else change laboratory.number_prefix",
        ledger=ledger.lasting_files[0],
    )


def _bring_certificates_back(
    new: Database, old: Database | None, ledgers: list[Ledger], entries: list[Entry], recovery: Recovery
) -> None:
    """Give the new database each certificate that it lacks: from its copy beside a ledger, or from the old database."""
    in_backup = identifiers_accounted_for(new)
    numbers = [entry for entry in entries if isinstance(entry, GivenNumber) and entry.identifier not in in_backup]
    failures: dict[GivenNumber, list[Words]] = {}
    for given in sorted(numbers, key=lambda given: (given.number, given.version)):
        sources: list[Path | Database] = []
        for ledger in ledgers:
            sources += [path for path in copies_of(ledger, given) if path.is_file()]
        if old:
            sources.append(old)
        failures[given] = []
        for source in sources:
            try:
                recovery.warnings += _bring_back_from(source, new, given)
                break
            except UNREADABLE as error:
                cause = error if isinstance(error, HarnedError) else _unreadable_rows()
                failures[given].append(cause.words)
    brought_back = identifiers_accounted_for(new)
    recovery.issued = list({given.identifier: given for given in failures}.values())
    recovery.lost = [given for given in recovery.issued if given.identifier not in brought_back]
    recovery.warnings += [_warn_of_lost(given, failures[given]) for given in recovery.lost]


def _unreadable_rows() -> HarnedError:
    """Return the error for rows that are too damaged to say more of."""
    return HarnedError(Notice("record-broken", "its rows cannot be read"))


def _bring_back_from(source: Path | Database, new: Database, given: GivenNumber) -> list[Notice]:
    """Copy a certificate from a database, or from its file. Return a warning for each record that gave way to it."""
    if isinstance(source, Path):
        with Database(source) as copy:
            return _bring_back_from(copy, new, given)
    return [
        Notice(
            "record-replaced",
            "the backup's record of {name} differed from the record on which {identifier} rests, and was replaced by"
            " that record",
            name=name,
            identifier=given.identifier,
        )
        for name in bring_back(source, new, given)
    ]


def _warn_of_lost(given: GivenNumber, failures: list[Words]) -> Notice:
    """Warn of a certificate that could not be brought back, and say why not."""
    return Notice(
        "certificate-lost",
        "{identifier} was issued for {campaign}, but its record could not be brought back ({failures}). It stands"
        " until it is withdrawn, and its number is not used again",
        identifier=given.identifier,
        campaign=given.campaign,
        failures=failures or "no copy of it was found",
    )


def _warn_of_rows_left_behind(old: Database, new: Database) -> list[Notice]:
    """Return a warning for each campaign of which the old database has readings, or decisions, that the new lacks."""
    warnings = []
    for record in all_records(old):
        recovered = find_record(new, record.name)
        readings_recovered = extent_of(recovered).readings if recovered else 0
        of_campaign = select(events.c.hash).where(events.c.kind != Withdrawn.kind)  # those are put back
        hashes = set(old.execute(of_campaign.filter_by(campaign_id=record.id)).scalars())
        if recovered:
            hashes -= set(new.execute(of_campaign.filter_by(campaign_id=recovered.id)).scalars())
        more_readings = max(extent_of(record).readings - readings_recovered, 0)
        if more_readings or hashes:
            warnings.append(
                Notice(
                    "rows-left-behind",
                    "of {name}, {readings} readings and {events} events are now only in the old database",
                    action="look there for any exclusion, amendment or review that must be made again",
                    name=record.name,
                    readings=more_readings,
                    events=len(hashes),
                )
            )
    return warnings
