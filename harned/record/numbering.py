"""Which certificate numbers have been given: by every trace in the database, and by a ledger outside it.

The ledger stays behind when a backup is restored, or the newest rows are lost.
"""

import hashlib
import json
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import func, select

from harned.filelocks import machine_folder
from harned.notices import Notice, Words
from harned.record.database import Database
from harned.record.events import Approval
from harned.record.schema import campaigns, certificates, events

# An approval's `why` is a stored format, not a message: no other field of it has the identifier or the version.
_APPROVAL_FORMAT = re.compile(r"of (?P<identifier>.*(?P<number>\d{4})-v(?P<version>\d+))")


class GivenNumber(NamedTuple):
    """A number and a version that a certificate has been given. These fields are the keys of the ledger's lines."""

    identifier: str
    number: int
    version: int
    campaign: str
    head: str  # the hash of its approval


def ledger_of(database: Database) -> Path:
    """Return the path of a database's ledger: beside a SQLite file, or in this computer's folder for a server."""
    if database.path:
        return Path(f"{database.path}.issued")
    server = (database.url.host, database.url.port, database.url.database)
    digest = hashlib.sha256(repr(server).encode()).hexdigest()
    return machine_folder() / f"{digest[:16]}.issued"


def _lineage(database: Database) -> str:
    """Return the hash of a database's very first event, which its backups share and a new one of its name does not."""
    return str(database.execute(select(events.c.hash).order_by(events.c.campaign_id, events.c.seq).limit(1)).scalar())


def _numbers_in_ledger(database: Database) -> list[GivenNumber]:
    """Return the numbers that the ledger has noted for this database's lineage, or none if it cannot be read."""
    lineage = _lineage(database)
    numbers = []
    with suppress(OSError):
        for line in ledger_of(database).read_text("utf-8", "replace").splitlines():
            with suppress(ValueError, TypeError, KeyError, AttributeError):  # a line that a crash has cut short
                fields = json.loads(line)
                if fields.pop("database") == lineage:
                    numbers.append(GivenNumber(**fields))
    return numbers


def _numbers_approved(database: Database) -> list[GivenNumber]:
    """Return the number that each approval in the database has given. A damaged row is left for `verify` to report."""
    query = select(events.c.why, events.c.data, campaigns.c.name, events.c.hash).join_from(events, campaigns)
    numbers = []
    for row in database.execute(query.where(events.c.kind == Approval.kind)):
        with suppress(ValueError, AttributeError):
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


def all_given(database: Database) -> list[GivenNumber]:
    """Return every certificate number and version that the approvals or the ledger know of, each once."""
    return list(dict.fromkeys([*_numbers_approved(database), *_numbers_in_ledger(database)]))


def next_number(database: Database) -> int:
    """Return the number for a new certificate: one more than any that stored files, approvals or the ledger have."""
    highest_stored: int = database.execute(select(func.max(certificates.c.number))).scalar() or 0
    highest_given = max((certificate.number for certificate in all_given(database)), default=0)
    return max(highest_stored, highest_given) + 1


def next_version(database: Database, number: int) -> int:
    """Return the version for the next certificate with this number: one more than any that has been given."""
    versions = [certificate.version for certificate in all_given(database) if certificate.number == number]
    return max(versions, default=0) + 1


def note_given(database: Database, given: GivenNumber) -> list[Notice]:
    """Add a new certificate's number to the ledger. Return a warning if that could not be done, and else none.

    Numbers that an earlier release or another PC has given, and that the ledger lacks, are added too.
    """
    path = ledger_of(database)
    lineage = _lineage(database)
    noted = _numbers_in_ledger(database)
    lines = []
    for number in dict.fromkeys([*_numbers_approved(database), given]):
        if number not in noted:
            # The line break comes first, in case a crash has cut the last line short.
            lines.append("\n" + json.dumps({"database": lineage} | number._asdict()))
    try:
        with path.open("a", encoding="utf-8") as file:
            file.write("".join(lines))
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        warning = Notice(
            "number-not-in-ledger",
            "{identifier} could not be noted in {ledger} ({reason}), so a restored backup could reuse it",
            identifier=given.identifier,
            ledger=Words(terminal=str(path), page="the ledger of numbers"),
            reason=error.strerror,
        )
        return [warning]
    with suppress(OSError):  # whoever may write to the database may write to its ledger
        mode = database.path.stat().st_mode if database.path else 0o666
        path.chmod(mode & 0o666)
    return []
