"""One campaign's readings and events. This is the Journal that a run writes to."""

from collections.abc import Iterable, Iterator
from itertools import islice, starmap
from typing import Any, NamedTuple

from sqlalchemy import Table, bindparam, select

from harned.errors import HarnedError, InputError
from harned.notices import Notice
from harned.record import chain
from harned.record.database import Database
from harned.record.encodings import codec_of
from harned.record.events import AnyEvent, decoded, encoded
from harned.record.schema import campaigns, events, readings
from procedures.events import HEADER, Event
from procedures.journal import ReadingRow

PAGE = 5000  # rows that are fetched at once
BATCH = 500  # rows that are chained at once
_READING_COLUMNS = [readings.c[name] for name in ReadingRow._fields]
_ADD_READING = "INSERT INTO readings VALUES ({})".format(", ".join("?" for _ in readings.c))
_LAST_EVENT = "SELECT max(seq) FROM events WHERE campaign_id = ?"
_EVENTS_AFTER = (
    select(*(events.c[name] for name in ("data", *HEADER)))
    .where(events.c.campaign_id == bindparam("id"), events.c.seq > bindparam("after"))
    .order_by(events.c.seq)
)
_HEAD_OF = {
    table: select(table.c.seq, table.c.hash)
    .where(table.c.campaign_id == bindparam("id"))
    .order_by(table.c.seq.desc())
    .limit(1)
    for table in (readings, events)
}


class Head(NamedTuple):
    """The number and the hash of a chain's last row. An empty chain has 0, and the hash that it starts from."""

    seq: int
    hash: str


def storable(text: str, codec: str = "utf-8") -> str:
    """Return text with backslash escapes for what cannot be stored: NUL, lone surrogates, and what the codec lacks."""
    if text.isascii() and text.isprintable():  # as nearly every reply is
        return text
    return text.replace("\0", "\\x00").encode(codec, "backslashreplace").decode(codec)


def _as_read_back(number: float | None) -> float | None:
    """Return a number as the database will give it back, and as it must be hashed: a float, and never -0.0."""
    return None if number is None else float(number) + 0.0


class Record:
    """The two hash chains of one campaign in a database: its readings and its events."""

    def __init__(self, database: Database, campaign_id: int, name: str) -> None:
        self.database = database
        self.id = campaign_id
        self.name = name
        self._readings_head: Head | None = None  # can be kept, because readings have only one writer
        # A database that lacks a character refuses a person's text. A run's is escaped, so that the run goes on.
        self._codec_of_run = codec_of(database.encoding)

    def head(self, table: Table) -> Head:
        """Return the number and the hash of this campaign's last row in a table, of readings or of events."""
        row = self.database.execute(_HEAD_OF[table], {"id": self.id}).first()
        return Head(row.seq, row.hash) if row else Head(0, chain.origin(self.name))

    def hash_of(self, table: Table, seq: int) -> str:
        """Return the stored hash of this campaign's row number `seq` in a table."""
        digest: str = self.database.execute(select(table.c.hash).filter_by(campaign_id=self.id, seq=seq)).scalar_one()
        return digest

    def add_reading(self, row: ReadingRow) -> int:
        """Chain a reading to the one before, commit it, and return its number."""
        if self._readings_head is None:
            self._readings_head = self.head(readings)
        seq = self._readings_head.seq + 1
        fields = self._fields_of(seq, row)
        digest = chain.link(self._readings_head.hash, fields)
        self.database.execute_plain(_ADD_READING, (self.id, *fields, digest))
        self._readings_head = Head(seq, digest)
        return seq

    def add_readings(self, rows: Iterable[ReadingRow]) -> int:
        """Chain and store any number of readings, all or none, and return the number of the last one.

        They are stored as `add_reading` would store them, but with one commit. Inside a transaction, there is none.
        """
        self._readings_head = None  # the transaction may yet be rolled back
        with self.database.transaction():
            self.database.insert_many(readings, self._chained(rows, self.head(readings)))
            return self.head(readings).seq

    def _chained(self, rows: Iterable[ReadingRow], head: Head) -> Iterator[tuple[Any, ...]]:
        """Yield all the columns that readings are stored with, if they follow this head."""
        digest = head.hash
        all_fields = starmap(self._fields_of, enumerate(rows, start=head.seq + 1))
        while batch := list(islice(all_fields, BATCH)):
            digests = list(chain.links(digest, batch))
            yield from [(self.id, *fields, own_digest) for fields, own_digest in zip(batch, digests, strict=True)]
            digest = digests[-1]

    def _fields_of(self, seq: int, row: ReadingRow) -> tuple[Any, ...]:
        """Return the columns of a reading that its hash covers."""
        utc, elapsed_s, step, scan, instrument, channel, value, unit, raw, fault = row
        raw = storable(raw, self._codec_of_run)
        if fault is not None:
            fault = storable(fault, self._codec_of_run)
        return (
            seq,
            utc,
            _as_read_back(elapsed_s),
            step,
            scan,
            instrument,
            channel,
            _as_read_back(value),
            unit,
            raw,
            fault,
        )

    def add_event(self, event: Event, only_after: int | None = None) -> bool:
        """Chain an event and store it. Return False, and store nothing, if `only_after` is not the last event's number.

        Each event also seals the readings so far, so the last event's hash stands for everything.
        """
        with self.database.transaction():
            row = self._next_event_row(event)
            seq = row[0]
            if only_after is not None and seq != only_after + 1:
                return False
            self.database.execute(events.insert(), dict(zip(events.c.keys(), (self.id, *row), strict=True)))
        return True

    def recover(self) -> int:
        """Connect again if need be, read where the chain of readings ends, and return how many readings are stored."""
        self.database.recover()
        self._readings_head = self.head(readings)
        return self._readings_head.seq

    def _next_event_row(self, event: Event) -> list[object]:
        """Return the columns, from seq to hash, that adding this event now would store."""
        last_event = self.head(events)
        last_reading = self.head(readings)
        fields: list[object] = [
            last_event.seq + 1,
            event.utc,
            _as_read_back(event.elapsed_s),
            event.kind,
            storable(event.who),
            storable(event.why, "utf-8" if event.elapsed_s is None else self._codec_of_run),
            encoded(event),
            last_reading.seq,
            last_reading.hash,
        ]
        return [*fields, chain.link(last_event.hash, fields)]

    def hash_if_added(self, event: Event) -> str:
        """Return the hash that an event would get if it were added now. It covers its number, and every earlier row."""
        return str(self._next_event_row(event)[-1])

    def events(self, after: int = 0) -> list[AnyEvent]:
        """Return the events whose number is above `after`, in order. Raise StoreError if the SQLite file has gone."""
        self.database.check_present()
        if after:  # a run asks this several times in each scan, and there is seldom anything new
            [(last_seq,)] = self.database.execute_plain(_LAST_EVENT, (self.id,))
            if last_seq == after:
                return []
        rows = self.database.execute(_EVENTS_AFTER, {"id": self.id, "after": after}).all()
        return [self._decode_event(row) for row in rows]

    def _decode_event(self, row: Any) -> AnyEvent:
        """Make an event of a row of the events table. Refuse a row that this release cannot read."""
        try:
            return decoded(
                row.kind, row.data, utc=row.utc, who=row.who, why=row.why, elapsed_s=row.elapsed_s, seq=row.seq
            )
        except (KeyError, TypeError, ValueError) as error:
            raise HarnedError(
                Notice(
                    "event-unreadable",
                    "the record of {name} is broken, or a newer Harned wrote it: event {seq} is unreadable",
                    name=self.name,
                    seq=row.seq,
                )
            ) from error

    def readings(self, first: int = 1, last: int | None = None, **equal: Any) -> Iterator[tuple[int, ReadingRow]]:
        """Yield the readings from number `first` to `last`, each with its number. They are fetched a page at a time.

        Further keywords name columns, and keep only the readings that have those values.
        """
        query = select(readings.c.seq, *_READING_COLUMNS).filter_by(campaign_id=self.id, **equal)
        if last is not None:
            query = query.where(readings.c.seq <= last)
        query = query.where(readings.c.seq >= bindparam("first")).order_by(readings.c.seq).limit(PAGE)
        while True:
            rows = self.database.execute(query, {"first": first}).all()
            for row in rows:
                yield row[0], ReadingRow._make(row[1:])
            if len(rows) < PAGE:
                return
            first = rows[-1].seq + 1

    def readings_of(self, instrument: str, step: int) -> Iterator[ReadingRow]:
        """Return one instrument's readings during one step, in order."""
        return (row for _, row in self.readings(instrument=instrument, step=step))

    def last_reading(self, instrument: str | None = None) -> ReadingRow | None:
        """Return the last reading of all or, if an instrument is named, its last reading that has a value."""
        query = select(*_READING_COLUMNS).filter_by(campaign_id=self.id).order_by(readings.c.seq.desc()).limit(1)
        if instrument:
            query = query.where(readings.c.instrument == instrument, readings.c.value.is_not(None))
        row = self.database.execute(query).first()
        return ReadingRow._make(row) if row else None


def all_records(database: Database) -> list[Record]:
    """Return the record of every campaign in a database, the oldest first."""
    rows = database.execute(select(campaigns).order_by(campaigns.c.id))
    return [Record(database, row.id, row.name) for row in rows]


def find_record(database: Database, name: str) -> Record | None:
    """Return the record of the campaign with exactly this name, or None if there is none."""
    campaign_id = database.execute(select(campaigns.c.id).filter_by(name=storable(name))).scalar()
    return None if campaign_id is None else Record(database, campaign_id, name)


def open_record(database: Database, name: str) -> Record:
    """Return the record of the campaign with exactly this name. Refuse any other name, and list those that exist."""
    if record := find_record(database, name):
        return record
    raise InputError(
        Notice(
            "unknown-campaign",
            "{database} has no campaign named '{name}'; it has: {names}",
            database=database.words,
            name=name,
            names=[record.name for record in all_records(database)] or "none",
        )
    )


def create_record(database: Database, name: str, created: Event) -> Record:
    """Add a campaign, with `created` as its first event, and return its record. Refuse a name that is taken."""
    with database.transaction():
        if find_record(database, name):
            raise HarnedError(
                Notice(
                    "campaign-exists",
                    "{database} already has a campaign named '{name}'",
                    database=database.words,
                    name=name,
                )
            )
        campaign_id = database.execute(campaigns.insert().returning(campaigns.c.id), {"name": name}).scalar_one()
        record = Record(database, campaign_id, name)
        record.add_event(created)
    return record
