"""Every certificate of a database, and its state."""

import json
import re
from contextlib import suppress

from sqlalchemy import select

from drivers.clock import SystemClock
from harned.certificates.verdicts import Entry, State
from harned.errors import HarnedError, InputError
from harned.record.campaign import Stored
from harned.record.database import Database
from harned.record.events import Approval, Issued, Withdrawn
from harned.record.journal import Record, all_records
from harned.record.numbering import Given, all_given, ledger_of
from harned.record.schema import events


def state_of(stored: Stored, event: Issued) -> tuple[State, str]:
    """Also returns since when, and why."""
    if gone := stored.withdrawals.get(event.identifier):
        return "withdrawn", f"on {gone.utc[:10]} by {gone.who}: {gone.why}"
    if later := next((each for each in stored.certificates if each.seq > event.seq), None):
        return "replaced", f"by {later.identifier}: {later.why}"
    if (until := event.issue["material"]["valid_until"]) < SystemClock().now_utc().date().isoformat():
        return "expired", f"on {until}"
    return "current", ""


def told_state(stored: Stored, event: Issued) -> str:
    """Nothing for one that is current."""
    state, reason = state_of(stored, event)
    return f"{event.identifier} {'has' if state == 'expired' else 'was'} {state.upper()} {reason}" * bool(reason)


def entry_of(stored: Stored, event: Issued) -> Entry:
    issue, (state, reason) = event.issue, state_of(stored, event)
    return Entry(
        identifier=event.identifier,
        state=state,
        reason=reason,
        number=issue["number"],
        version=issue["version"],
        campaign=stored.name,
        campaign_id=stored.record.id,
        material=issue["material"]["name"] or ", ".join(issue["settings"]["catalogue"]["buffers"]),
        lot=issue["material"]["lot"],
        issued=issue["issued"],
        valid_until=issue["material"]["valid_until"],
        simulated=issue["settings"]["simulated"],
        signer=issue.get("signer", ""),
        outdated=state == "current" and bool(stored.changes_since(event)),
        identities=issue.get("identities") or [stored.record.hash_of(events, 1)],
    )


def certified(database: Database) -> list[Record]:
    query = select(events.c.campaign_id).where(events.c.kind.in_([Issued.kind, Approval.kind, Withdrawn.kind]))
    ids = set(database.execute(query).scalars())
    return [record for record in all_records(database) if record.id in ids]


def entries(database: Database) -> tuple[list[Entry], list[str]]:
    """By number. Also returns why any record could not be read."""
    found, unreadable = [], []
    for record in certified(database):
        try:
            stored = Stored(record)
            found += [entry_of(stored, event) for event in stored.certificates]
        except (HarnedError, KeyError, TypeError) as error:
            unreadable.append(f"the certificates of {record.name} cannot be listed: {error}")
    return sorted(found, key=lambda entry: (entry.number, entry.version)), unreadable


def lost(database: Database) -> list[tuple[Given, str]]:
    """Those that were issued, and are neither in the database nor withdrawn; each with a sentence."""
    known = set()
    for data in database.execute(
        select(events.c.data).where(events.c.kind.in_([Issued.kind, Withdrawn.kind]))
    ).scalars():
        with suppress(ValueError, KeyError, TypeError):
            known.add(json.loads(data)["identifier"])
    return [
        (
            each,
            f"{each.identifier} was issued for {each.campaign}, but is no longer in this database: rows were deleted,"
            f" or a backup was restored (see {ledger_of(database).name}). Its number is not used again."
            f" Go back to a newer copy, or `harned withdraw {each.identifier}`",
        )
        for each in all_given(database)
        if each.identifier not in known
    ]


def is_meant(text: str, identifier: str, number: int) -> bool:
    """PH-0001 and 1 mean every version of PH-0001-v1."""
    text, identifier = text.strip().casefold(), identifier.casefold()
    return text in (identifier, re.sub(r"-v\d+$", "", identifier)) or (
        text.isdecimal() and text.lstrip("0") == str(number)
    )


def find(database: Database, text: str) -> list[Entry]:
    register = entries(database)[0]
    if found := [entry for entry in register if is_meant(text, entry.identifier, entry.number)]:
        return found
    for given, sentence in lost(database):
        if is_meant(text, given.identifier, given.number):
            raise HarnedError(sentence)
    latest = ", ".join(entry.identifier for entry in register[-10:]) or "none"
    raise InputError(f"{database.name} has no certificate {text}; its latest are: {latest}")
