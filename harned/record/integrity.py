"""Follows a campaign's hash chains, and names the first row that does not belong."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from sqlalchemy import Table, select

from harned.record import chain
from harned.record.journal import PAGE, Record
from harned.record.schema import events, readings
from procedures.events import Finished


class Seal(NamedTuple):
    """An event that vouches for a reading, and the hash that it holds of that reading."""

    event_seq: int
    reading_hash: str


def first_break(record: Record) -> str | None:
    """Say which event or reading is the first that was altered, inserted or removed. Return None if none was."""
    record.database.tolerate_bad_text()
    with record.database.transaction(write=False):
        if trouble := _first_break_in(record, events, "event", seals={}, least_rows=1):
            return trouble
        event_rows = list(_rows(record, events))
        # Going backwards leaves each reading with the first event that sealed it.
        seals = {row.reading_seq: Seal(row.seq, row.reading_hash) for row in reversed(event_rows) if row.reading_seq}
        if trouble := _first_break_in(record, readings, "reading", seals=seals, least_rows=max(seals, default=0)):
            return trouble
        finished = next((row for row in event_rows if row.kind == Finished.kind), None)
        if finished is not None and record.head(readings).seq > finished.reading_seq:
            return f"reading {finished.reading_seq + 1} was inserted after the run had finished"
    return None


def _rows(record: Record, table: Table) -> Iterator[Any]:
    """Yield a campaign's rows of one table in order, with their columns from seq to hash, a page at a time."""
    columns = [column for column in table.c if column.name != "campaign_id"]
    query = select(*columns).where(table.c.campaign_id == record.id).order_by(table.c.seq).limit(PAGE)
    rows = record.database.execute(query).all()
    while rows:
        yield from rows
        rows = record.database.execute(query.where(table.c.seq > rows[-1].seq)).all()


def _first_break_in(record: Record, table: Table, noun: str, *, seals: dict[int, Seal], least_rows: int) -> str | None:
    """Follow one table's chain, and say which row is the first to break it. Return None if the chain is whole.

    `noun` is what a row is called. `seals` are by the number of the row that each vouches for. The chain must have
    at least `least_rows` rows.
    """
    previous_hash = chain.origin(record.name)
    count = 0
    rows = _rows(record, table)
    for count, row in enumerate(rows, start=1):
        if not isinstance(row.seq, int) or row.seq < count:
            return f"{noun} {row.seq} was inserted"
        if row.seq > count:
            return f"{noun} {count} is missing"
        if chain.link(previous_hash, row[:-1]) != row.hash:
            next_row = next(rows, None)
            # A row that was pushed in leaves the next one, under its old number, linked to the row before.
            if next_row is not None and chain.link(previous_hash, [count, *next_row[1:-1]]) == next_row.hash:
                return f"{noun} {count} was inserted"
            if next_row is None and table is readings and count > least_rows:  # no event has sealed it yet
                return f"{noun} {count} was inserted or altered"
            return f"{noun} {count} was altered"
        seal = seals.get(count)
        if seal and seal.reading_hash != row.hash:
            return f"{noun}s up to {count} were rewritten: they are not those that event {seal.event_seq} sealed"
        previous_hash = row.hash
    if count < least_rows:
        return f"{noun} {count + 1} is missing"
    return None
