"""One campaign's readings and events. This is the Journal that a run writes to."""

from collections.abc import Iterator
from itertools import starmap
from typing import Any

from sqlalchemy import Table, bindparam, select

from harned.errors import HarnedError, InputError
from harned.record import chain
from harned.record.database import Database
from harned.record.events import AnyEvent, decoded, encoded
from harned.record.schema import campaigns, events, readings
from procedures.events import HEADER, Event
from procedures.journal import Entry

PAGE = 5000
_ENTRY = [readings.c[name] for name in Entry._fields]
_ADD_READING = f"INSERT INTO readings VALUES ({', '.join('?' * len(readings.c))})"
_LAST_EVENT = "SELECT max(seq) FROM events WHERE campaign_id = ?"
_EVENTS_AFTER = (
    select(*(events.c[name] for name in ("data", *HEADER)))
    .where(events.c.campaign_id == bindparam("id"), events.c.seq > bindparam("after"))
    .order_by(events.c.seq)
)


def storable(text: str) -> str:
    """Without what PostgreSQL or UTF-8 cannot hold."""
    return text.replace("\0", "\\x00").encode("utf-8", "backslashreplace").decode()


class Record:
    def __init__(self, database: Database, campaign_id: int, name: str) -> None:
        self.database, self.id, self.name = database, campaign_id, name
        self._head: tuple[int, str] | None = None  # of the readings, which have one writer

    def head(self, table: Table) -> tuple[int, str]:
        """The number and hash of the table's last row."""
        query = select(table.c.seq, table.c.hash).where(table.c.campaign_id == self.id)
        row = self.database.execute(query.order_by(table.c.seq.desc()).limit(1)).first()
        return (row.seq, row.hash) if row else (0, chain.origin(self.name))

    def hash_of(self, table: Table, seq: int) -> str:
        digest: str = self.database.execute(select(table.c.hash).filter_by(campaign_id=self.id, seq=seq)).scalar_one()
        return digest

    def add_reading(self, entry: Entry) -> int:
        if self._head is None:
            self._head = self.head(readings)
        utc, elapsed_s, step, scan, instrument, channel, value, unit, raw, fault = entry
        seq = self._head[0] + 1
        # Hashed as the database gives them back: floats, and no negative zero.
        fields = (
            seq, utc, elapsed_s + 0.0, step, scan, instrument, channel,
            None if value is None else float(value) + 0.0, unit, storable(raw), fault and storable(fault),
        )  # fmt: skip
        digest = chain.link(self._head[1], fields)
        self.database.execute_plain(_ADD_READING, (self.id, *fields, digest))
        self._head = seq, digest
        return seq

    def add_event(self, event: Event, only_after: int | None = None) -> bool:
        """Each event also seals the readings so far, so the last event's hash stands for everything."""
        with self.database.transaction():
            row = self._next_row(event)
            if only_after is not None and row[0] != only_after + 1:
                return False
            self.database.execute(events.insert().values((self.id, *row)))
        return True

    def recover(self) -> int:
        self.database.recover()
        self._head = self.head(readings)
        return self._head[0]

    def _next_row(self, event: Event) -> list[object]:
        """What adding the event now would store, from seq to hash."""
        seq, previous = self.head(events)
        elapsed_s = None if event.elapsed_s is None else event.elapsed_s + 0.0
        fields = [seq + 1, event.utc, elapsed_s, event.kind, storable(event.who), storable(event.why), encoded(event)]
        fields += self.head(readings)
        return [*fields, chain.link(previous, fields)]

    def hash_if_added(self, event: Event) -> str:
        """It covers the event's number and every row before it."""
        return str(self._next_row(event)[-1])

    def events(self, after: int = 0) -> list[AnyEvent]:
        self.database.check_present()
        if after and self.database.execute_plain(_LAST_EVENT, (self.id,))[0][0] == after:
            return []
        rows = self.database.execute(_EVENTS_AFTER, {"id": self.id, "after": after}).all()
        return list(starmap(self._event, rows))

    def _event(self, data: str, kind: str, utc: str, who: str, why: str, elapsed_s: float | None, seq: int) -> AnyEvent:
        try:
            return decoded(kind, data, utc=utc, who=who, why=why, elapsed_s=elapsed_s, seq=seq)
        except (KeyError, TypeError, ValueError) as error:
            raise HarnedError(
                f"the record of {self.name} is broken, or a newer Harned wrote it: event {seq} is unreadable"
            ) from error

    def readings(self, first: int = 1, last: int | None = None, **equal: Any) -> Iterator[tuple[int, Entry]]:
        """Numbered entries, fetched a page at a time, optionally only those with these column values."""
        query = select(readings.c.seq, *_ENTRY).filter_by(campaign_id=self.id, **equal)
        if last is not None:
            query = query.where(readings.c.seq <= last)
        query = query.where(readings.c.seq >= bindparam("first")).order_by(readings.c.seq).limit(PAGE)
        while True:
            rows = self.database.execute(query, {"first": first}).all()
            yield from ((row[0], Entry._make(row[1:])) for row in rows)
            if len(rows) < PAGE:
                return
            first = rows[-1][0] + 1

    def readings_of(self, instrument: str, step: int) -> Iterator[Entry]:
        return (entry for _, entry in self.readings(instrument=instrument, step=step))

    def last_reading(self, instrument: str | None = None) -> Entry | None:
        query = select(*_ENTRY).filter_by(campaign_id=self.id).order_by(readings.c.seq.desc()).limit(1)
        if instrument:
            query = query.where(readings.c.instrument == instrument, readings.c.value.is_not(None))
        row = self.database.execute(query).first()
        return Entry._make(row) if row else None


def all_records(database: Database) -> list[Record]:
    rows = database.execute(select(campaigns).order_by(campaigns.c.id))
    return [Record(database, row.id, row.name) for row in rows]


def find_record(database: Database, name: str) -> Record | None:
    campaign_id = database.execute(select(campaigns.c.id).filter_by(name=storable(name))).scalar()
    return None if campaign_id is None else Record(database, campaign_id, name)


def open_record(database: Database, name: str) -> Record:
    if record := find_record(database, name):
        return record
    names = ", ".join(record.name for record in all_records(database)) or "none"
    raise InputError(f"{database.name} has no campaign named '{name}'; it has: {names}")


def create_record(database: Database, name: str, created: Event) -> Record:
    with database.transaction():
        if find_record(database, name):
            raise HarnedError(f"{database.name} already has a campaign named '{name}'")
        campaign_id = database.execute(campaigns.insert().returning(campaigns.c.id), {"name": name}).scalar_one()
        record = Record(database, campaign_id, name)
        record.add_event(created)
    return record
