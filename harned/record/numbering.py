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
from harned.record.database import Database
from harned.record.events import Approval
from harned.record.schema import campaigns, certificates, events


class Given(NamedTuple):
    identifier: str
    number: int
    version: int
    campaign: str
    head: str


def ledger_of(database: Database) -> Path:
    if database.path:
        return Path(f"{database.path}.issued")
    server = (database.url.host, database.url.port, database.url.database)
    return machine_folder() / f"{hashlib.sha256(repr(server).encode()).hexdigest()[:16]}.issued"


def _lineage(database: Database) -> str:
    """The same in every backup, and not in a new database of the same name."""
    return str(database.execute(select(events.c.hash).order_by(events.c.campaign_id, events.c.seq).limit(1)).scalar())


def _in_ledger(database: Database) -> list[Given]:
    found, lineage = [], _lineage(database)
    with suppress(OSError):
        for line in ledger_of(database).read_text("utf-8", "replace").splitlines():
            with suppress(ValueError, TypeError, KeyError, AttributeError):  # a line that a crash has cut short
                if (entry := json.loads(line)).pop("database") == lineage:
                    found.append(Given(**entry))
    return found


def _approved(database: Database) -> list[Given]:
    query = select(events.c.why, events.c.data, campaigns.c.name, events.c.hash).join_from(events, campaigns)
    found = []
    for row in database.execute(query.where(events.c.kind == Approval.kind)):
        with suppress(ValueError, AttributeError):  # a damaged row is `verify`'s to report
            if match := re.fullmatch(r"of (.*(\d{4})-v(\d+))", row.why):
                number = json.loads(row.data).get("number") or int(match[2])
                found.append(Given(match[1], number, int(match[3]), row.name, row.hash))
    return found


def all_given(database: Database) -> list[Given]:
    return list(dict.fromkeys([*_approved(database), *_in_ledger(database)]))


def next_number(database: Database) -> int:
    stored = database.execute(select(func.max(certificates.c.number))).scalar() or 0
    return max([stored, *(each.number for each in all_given(database))]) + 1


def next_version(database: Database, number: int) -> int:
    return max((each.version for each in all_given(database) if each.number == number), default=0) + 1


def note_given(database: Database, given: Given) -> list[str]:
    """Returns a warning if it could not. What an earlier release or another PC has issued is noted too."""
    path, lineage, known = ledger_of(database), _lineage(database), _in_ledger(database)
    new = [each for each in dict.fromkeys([*_approved(database), given]) if each not in known]
    try:
        with path.open("a", encoding="utf-8") as file:
            file.write("".join(f"\n{json.dumps({'database': lineage} | each._asdict())}" for each in new))
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        return [
            f"{given.identifier} could not be noted in {path} ({error.strerror}), so a restored backup could reuse it"
        ]
    with suppress(OSError):
        path.chmod((database.path.stat().st_mode if database.path else 0o666) & 0o666)  # for other logins
    return []
