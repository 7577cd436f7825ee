"""Which certificates have been given a number, or withdrawn: by every trace in the database, and by its ledger."""

import json
import re
from contextlib import suppress

from sqlalchemy import func, select

from harned.notices import Notice, Words
from harned.record.database import Database
from harned.record.events import Approval, Issued, Withdrawn
from harned.record.journal import all_records, find_record
from harned.record.ledger import Entry, GivenNumber, NotedWithdrawal, Unwritten, ledger_of
from harned.record.schema import campaigns, certificates, events

# An approval's `why` is a stored format, not a message: no other field of it has the identifier or the version.
_APPROVAL_FORMAT = re.compile(r"of (?P<identifier>.*(?P<number>\d{4})-v(?P<version>\d+))")
_EVENTS_WITH_NAMES = select(events, campaigns.c.name).join_from(events, campaigns).order_by(events.c.utc)


def _numbers_approved(database: Database) -> list[GivenNumber]:
    """Return the number that each approval in the database has given. A damaged row is left for `verify` to report."""
    numbers = []
    for row in database.execute(_EVENTS_WITH_NAMES.where(events.c.kind == Approval.kind)):
        with suppress(ValueError, AttributeError, TypeError):
            if match := _APPROVAL_FORMAT.fullmatch(row.why):
                number = GivenNumber(
                    identifier=match["identifier"],
                    number=json.loads(row.data).get("number") or int(match["number"]),
                    version=int(match["version"]),
                    campaign=row.name,
                    head=row.hash,
                )
                numbers.append(number)
    return numbers


def _withdrawals_recorded(database: Database) -> list[NotedWithdrawal]:
    """Return each withdrawal in the database. A damaged row is left for `verify` to report."""
    withdrawals = []
    for row in database.execute(_EVENTS_WITH_NAMES.where(events.c.kind == Withdrawn.kind)):
        with suppress(ValueError, KeyError, TypeError):
            identifier = json.loads(row.data)["identifier"]
            withdrawals.append(NotedWithdrawal(identifier, row.name, utc=row.utc, who=row.who, why=row.why))
    return withdrawals


def entries_recorded(database: Database) -> list[Entry]:
    """Return the issues and the withdrawals that the database itself has, as entries for a ledger."""
    return [*_numbers_approved(database), *_withdrawals_recorded(database)]


def all_given(database: Database) -> list[GivenNumber]:
    """Return every certificate number and version that the approvals or the ledger know of, each once."""
    return list(dict.fromkeys([*_numbers_approved(database), *ledger_of(database).numbers()]))


def identifiers_accounted_for(database: Database) -> set[str]:
    """Return the identifiers of the certificates that an event in the database has issued or withdrawn."""
    identifiers = set()
    query = select(events.c.data).where(events.c.kind.in_([Issued.kind, Withdrawn.kind]))
    for data in database.execute(query).scalars():
        with suppress(ValueError, KeyError, TypeError):  # a damaged row may hold anything
            identifiers.add(json.loads(data)["identifier"])
    return identifiers


def next_number(database: Database) -> int:
    """Return the number for a new certificate: one more than any that stored files, approvals or the ledger have."""
    highest_stored: int = database.execute(select(func.max(certificates.c.number))).scalar() or 0
    highest_given = max((certificate.number for certificate in all_given(database)), default=0)
    return max(highest_stored, highest_given) + 1


def next_version(database: Database, number: int) -> int:
    """Return the version for the next certificate with this number: one more than any that has been given."""
    versions = [certificate.version for certificate in all_given(database) if certificate.number == number]
    return max(versions, default=0) + 1


def withdrawals_lacking(database: Database, noted: list[NotedWithdrawal]) -> list[NotedWithdrawal]:
    """Return those of the `noted` withdrawals that the database does not have: the first of each certificate."""
    seen = {withdrawal.withdrawn for withdrawal in _withdrawals_recorded(database)}
    lacking = []
    for withdrawal in noted:
        if withdrawal.withdrawn not in seen:
            seen.add(withdrawal.withdrawn)
            lacking.append(withdrawal)
    return lacking


def put_withdrawals_back(database: Database, noted: list[NotedWithdrawal]) -> None:
    """Record each of the `noted` withdrawals that the database lacks, with its own time, author and reason.

    If its campaign is lost too, the database's first record takes the event.
    """
    for withdrawal in withdrawals_lacking(database, noted):
        record = find_record(database, withdrawal.campaign) or all_records(database)[0]
        record.add_event(withdrawal.as_event())


def update_ledger(database: Database) -> list[Notice]:
    """Give the ledger every issue and withdrawal that it lacks. Return a warning for each file that cannot be written.

    So it also learns of those that an earlier release, or another PC, has recorded.
    """
    return [warn_of_unwritten(failure) for failure in ledger_of(database).add(entries_recorded(database))]


def warn_of_unwritten(failure: Unwritten) -> Notice:
    """Say that a file of the ledger could not be written, and what follows from that."""
    return Notice(
        "number-not-in-ledger",
        "{ledger} could not be written ({reason}). After a recovery, a certificate could then be lost, its number"
        " given again, or its withdrawal forgotten",
        action="make the ledger writable, and make a backup",
        ledger=Words(terminal=str(failure.path), page="the ledger of certificates", paper="the ledger"),
        reason=failure.reason,
    )
