"""A campaign as the database has it. Light enough for `status`: the configuration is parsed on demand."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from harned.errors import HarnedError
from harned.record.events import Issued, LotCombined, Origin, RunCreated, StoredTable, TableImported, Withdrawn
from harned.record.journal import Record, find_record
from harned.record.locks import is_running
from harned.record.schema import events
from procedures.events import Amend
from procedures.state import RunState

if TYPE_CHECKING:
    from harned.analysis.settings import Settings
    from harned.config.campaign import Campaign, Config

CONFIG = ("settings", "material", "laboratory", "logo")


class Stored:
    def __init__(
        self,
        record: Record,
        as_of: int | None = None,
        members_as_of: Mapping[str, int] | None = None,
        supposing: Amend | None = None,
    ) -> None:
        """`as_of` is an event's number: later ones are left out. `supposing` is one that has not been written."""
        self.record, self.name, self._members_as_of = record, record.name, members_as_of or {}
        self.events = [event for event in record.events() if as_of is None or event.seq <= as_of]
        if not self.events or not isinstance(origin := self.events[0], Origin):
            raise HarnedError(f"the record of {record.name} is broken: its first event is missing")
        self.origin, self.as_of = origin, self.events[-1].seq
        self.events += [supposing] if supposing else []
        self.simulated: bool = self.in_force("settings")["simulated"]
        self.certificates = [event for event in self.events if isinstance(event, Issued)]
        self.withdrawals = {event.identifier: event for event in self.events if isinstance(event, Withdrawn)}
        self.state = RunState(origin.steps if isinstance(origin, RunCreated) else []).follow(self.events)

    @property
    def run(self) -> RunCreated:
        if not isinstance(self.origin, RunCreated):
            what = "a lot" if isinstance(self.origin, LotCombined) else "an imported table"
            raise HarnedError(f"{self.name} is the name of {what}; give the campaign another")
        return self.origin

    @property
    def head(self) -> str:
        return self.record.hash_of(events, self.as_of)

    def in_force(self, key: str) -> Any:
        """The latest amendment's or certificate's, so that every command agrees with the paper."""
        for event in reversed(self.events):
            if isinstance(event, Amend) and key in event.config:
                return event.config[key]
            if isinstance(event, Issued) and key in CONFIG:
                return event.issue[key]
        return getattr(self.origin, key)

    @cached_property
    def config(self) -> "Config":
        from harned.config.campaign import Config

        return Config.parse({key: self.in_force(key) for key in CONFIG}, f"stored campaign {self.name}")

    @property
    def settings(self) -> "Settings":
        return self.config.settings

    @cached_property
    def campaign(self) -> "Campaign":
        from harned.config.campaign import Campaign

        return Campaign.parse(self.run and self.in_force("campaign"), f"stored campaign {self.name}")

    @property
    def table(self) -> StoredTable:
        return found if isinstance(found := self.in_force("table"), StoredTable) else StoredTable(**found)

    @property
    def member_names(self) -> list[str]:
        return list(self.in_force("members")) if isinstance(self.origin, LotCombined) else []

    @cached_property
    def members(self) -> list["Stored"]:
        found = []
        for name in self.member_names:
            if not (record := find_record(self.record.database, name)):
                raise HarnedError(f"the record of {self.name} is broken: its member {name} is missing")
            found.append(Stored(record, self._members_as_of.get(name)))
        return found

    def changes_since(self, certificate: Issued) -> list[str]:
        """The kinds of the later events that outdate it, a member's included."""
        kinds = [e.kind for e in self.events if e.seq > certificate.seq and e.outdates]
        for member in self.members:
            if then := certificate.issue["members"].get(member.name):
                later = [e for e in member.events if e.seq > then["as_of"]]
                kinds += [f"{e.kind} in {member.name}" for e in later if e.outdates]
                if later and Stored(member.record, then["as_of"]).settings.uncertainty != member.settings.uncertainty:
                    kinds.append(f"uncertainties of {member.name}")
        return list(dict.fromkeys(kinds))

    def condition(self) -> tuple[str, str]:
        """The state that `status` reports, and the reason for it."""
        state = self.state
        if isinstance(self.origin, TableImported):
            return "finished", f"imported from {self.table.file}"
        if isinstance(self.origin, LotCombined):
            return "finished", f"combined from {', '.join(self.member_names)}"
        if state.ended:
            return ("finished", state.unsafe) if state.finished else ("aborted", state.ended.why)
        if not is_running(self.record):
            state.follow(self.record.events(after=state.last_seq))  # it may have ended just now
            if state.ended:
                return self.condition()
            return "interrupted", state.stopped.why if state.stopped else "its process is gone"
        if state.hold:
            return "paused", f"hold: {state.hold.why}"
        return ("paused", f"{state.paused.who}: {state.paused.why}") if state.paused else ("running", "")
