"""Remembers answers about campaigns and files, so that a list of years of them opens quickly."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from sqlalchemy import func, select

from harned.errors import HarnedError
from harned.record.campaign import Stored
from harned.record.database import Database
from harned.record.journal import Record
from harned.record.schema import events
from harned.tables.toml import read_toml

T = TypeVar("T")


class _CampaignKey(NamedTuple):
    """One campaign among those of all databases."""

    database: str
    campaign_id: int


@dataclass(frozen=True)
class _Memory(Generic[T]):
    """An answer about a campaign, and the state of the record that it was worked out from."""

    heads: dict[int, str]  # by id: the hash of the last event, of the campaign and of each of its members
    answer: T


class Remembered(Generic[T]):
    """Answers one question about each campaign, and works an answer out again only if it may have changed."""

    def __init__(self, work: Callable[[Stored], T]) -> None:
        self._work = work
        self._memories: dict[_CampaignKey, _Memory[T]] = {}

    def of(self, records: list[Record]) -> Iterator[tuple[Record, T | HarnedError]]:
        """Yield each record of one database with its answer, or with the error that prevents one.

        So one broken record does not hide the others.
        """
        heads = heads_by_campaign(records[0].database) if records else {}
        for record in records:
            try:
                yield record, self._answer(record, heads)
            except HarnedError as error:
                yield record, error

    def _answer(self, record: Record, heads: dict[int, str]) -> T:
        """Return the answer for a record: from memory if `heads` shows no new event, and else by working it out.

        The answer for a run that has not ended is never remembered, because it changes without any event.
        """
        key = _CampaignKey(record.database.name, record.id)
        memory = self._memories.get(key)
        if memory and all(heads.get(campaign_id) == head for campaign_id, head in memory.heads.items()):
            return memory.answer
        stored = Stored(record)
        answer = self._work(stored)
        if stored.state.ended or not stored.state.steps:  # a table or a lot has no steps
            heads_now = {campaign.record.id: campaign.head for campaign in (stored, *stored.members)}
            self._memories[key] = _Memory(heads_now, answer)
        return answer


def heads_by_campaign(database: Database) -> dict[int, str]:
    """Return the hash of every campaign's last event, by the campaign's id, in one query."""
    last = select(events.c.campaign_id, func.max(events.c.seq).label("seq")).group_by(events.c.campaign_id).subquery()
    is_last = (events.c.campaign_id == last.c.campaign_id) & (events.c.seq == last.c.seq)
    query = select(events.c.campaign_id, events.c.hash).join(last, is_last)
    return {row.campaign_id: row.hash for row in database.execute(query)}


class RememberedFiles(Generic[T]):
    """Answers one question about each file, and works an answer out again only if the file's content has changed."""

    def __init__(self, work: Callable[[Path], T]) -> None:
        self._work = work
        self._memories: dict[Path, tuple[bytes, T]] = {}

    def of(self, path: Path) -> T:
        """Return the answer for a file. It is shared, so the caller must not change it."""
        content = _content_of(path)
        if path in self._memories:
            known_content, answer = self._memories[path]
            if known_content == content:
                return answer
        answer = self._work(path)
        if content is not None and _content_of(path) == content:  # or else it was saved while the work read it
            self._memories[path] = (content, answer)
        return answer


toml_files = RememberedFiles(lambda path: read_toml(path, []))  # the data of each, not yet validated


def _content_of(path: Path) -> bytes | None:
    """Return a file's bytes, or None if it cannot be read."""
    try:
        return path.read_bytes() if path.is_file() else None
    except (OSError, ValueError):
        return None
