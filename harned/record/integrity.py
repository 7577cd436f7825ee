"""Follows a campaign's hash chain, and names the first row that does not belong."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import Table, select

from harned.record import chain
from harned.record.journal import PAGE, Record
from harned.record.schema import events, readings
from procedures.events import Finished


def _rows(record: Record, table: Table) -> Iterator[Any]:
    query = select(*list(table.c)[1:]).where(table.c.campaign_id == record.id).order_by(table.c.seq).limit(PAGE)
    rows = record.database.execute(query).all()
    while rows:
        yield from rows
        rows = record.database.execute(query.where(table.c.seq > rows[-1].seq)).all()


def _first_break_in(record: Record, table: Table, what: str, sealed: dict[int, tuple[int, str]]) -> str | None:
    """`sealed` maps a row's number to the event that vouches for it, and the hash that the event has."""
    previous, count = chain.origin(record.name), 0
    rows = _rows(record, table)
    for count, row in enumerate(rows, start=1):
        if row.seq != count:
            inserted = not isinstance(row.seq, int) or row.seq < count
            return f"{what} {row.seq} was inserted" if inserted else f"{what} {count} is missing"
        if chain.link(previous, row[:-1]) != row.hash:
            # A row pushed in leaves the next one, under its old number, linked to the row before.
            after = next(rows, None)
            pushed = after is not None and chain.link(previous, [count, *after[1:-1]]) == after.hash
            unsealed = after is None and table is readings and count > max(sealed, default=0)
            how = "inserted" if pushed else "inserted or altered" if unsealed else "altered"
            return f"{what} {count} was {how}"
        if count in sealed and sealed[count][1] != row.hash:
            return f"{what}s up to {count} were rewritten: they are not those that event {sealed[count][0]} sealed"
        previous = row.hash
    return f"{what} {count + 1} is missing" if count < max(sealed, default=what == "event") else None


def first_break(record: Record) -> str | None:
    """None if the record is whole."""
    record.database.tolerate_bad_text()
    with record.database.transaction(write=False):
        if trouble := _first_break_in(record, events, "event", {}):
            return trouble
        rows = list(_rows(record, events))
        sealed = {row.reading_seq: (row.seq, row.reading_hash) for row in reversed(rows) if row.reading_seq}
        if trouble := _first_break_in(record, readings, "reading", sealed):
            return trouble
        finished = next((row.reading_seq for row in rows if row.kind == Finished.kind), None)
        if finished is not None and record.head(readings)[0] > finished:
            return f"reading {finished + 1} was inserted after the run had finished"
    return None
