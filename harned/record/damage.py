"""Looks for damage in a whole SQLite database, as is done before a backup is kept or put back."""

import hashlib
import json
from collections.abc import Collection
from typing import Any

from sqlalchemy import select, text

from harned.errors import HarnedError
from harned.names import command_line
from harned.notices import Notice, Words
from harned.record.certificates import files_of, versions_stored
from harned.record.database import Database
from harned.record.events import Issued
from harned.record.integrity import first_break
from harned.record.journal import Record, all_records
from harned.record.schema import events


def refuse_damage(database: Database, accept_broken: Collection[str], *, subject: object, outcome: str) -> list[Notice]:
    """Refuse a SQLite database whose file is unsound, or in which a record is broken.

    The campaigns in `accept_broken` get a warning instead, which is returned. In the refusal, `subject` names the
    database, and `outcome` says what was not done.
    """
    if fault := _fault_of_file(database):
        raise HarnedError(
            Notice(
                "database-damaged",
                "{subject} is damaged ({fault}), so {outcome}",
                subject=subject,
                fault=fault,
                outcome=outcome,
            )
        )
    warnings = []
    refusals = []
    for record in all_records(database):
        trouble = damage_in(record)
        if trouble and record.name in accept_broken:
            warnings.append(
                Notice("record-broken", "the record of {name} is broken: {trouble}", name=record.name, trouble=trouble)
            )
        elif trouble:
            refusals.append(
                Notice(
                    "record-broken",
                    "in {subject}, the record of {name} is broken: {trouble}. So {outcome}",
                    action="recover from a backup that is whole; if there is none, {accept}",
                    subject=subject,
                    name=record.name,
                    trouble=trouble,
                    outcome=outcome,
                    accept=Words(terminal=f"add --accept-broken {command_line(record.name)}", page="accept it"),
                )
            )
    if refusals:
        raise HarnedError(*refusals)
    return warnings


def _fault_of_file(database: Database) -> str | None:
    """Return the first fault that SQLite finds in its file, or that rows are without their campaign; or else None."""
    verdict = str(database.execute(text("PRAGMA integrity_check(1)")).scalar())
    if verdict != "ok":
        return " ".join(verdict.split())
    if orphan := database.execute(text("PRAGMA foreign_key_check")).first():
        return f"rows of {orphan[0]} belong to no campaign"
    return None


def damage_in(record: Record) -> str | None:
    """Say what is first found wrong with a record: its hash chains, or a certificate's files. Else return None."""
    if trouble := first_break(record):
        return trouble
    unexplained = versions_stored(record)
    for _seq, issued in issues_in(record):
        number = issued["issue"]["number"]
        version = issued["issue"]["version"]
        unexplained.discard((number, version))
        files = files_of(record, number, version)
        if files is None:
            return f"the files of {issued['identifier']} are missing"
        for suffix, content in files._asdict().items():
            if hashlib.sha256(content).hexdigest() != issued["sha256"][suffix]:
                return f"the {suffix} of {issued['identifier']} was altered"
    if unexplained:
        number, version = min(unexplained)
        return f"the event that issued certificate {number} version {version} is missing"
    return None


def issues_in(record: Record) -> list[tuple[int, Any]]:
    """Return the number and the stored data of each event of a record that has issued a certificate, in order."""
    query = select(events.c.seq, events.c.data).filter_by(campaign_id=record.id, kind=Issued.kind)
    return [(row.seq, json.loads(row.data)) for row in record.database.execute(query.order_by(events.c.seq))]
