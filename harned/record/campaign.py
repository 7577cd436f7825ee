"""A campaign as the database has it. Light enough for `status`: the configuration is parsed on demand."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from harned.errors import HarnedError
from harned.notices import Notice
from harned.record.events import Issued, LotCombined, Origin, RunCreated, StoredTable, TableImported, Withdrawn
from harned.record.journal import Record, find_record
from harned.record.ledger import ledger_of
from harned.record.locks import is_running
from harned.record.members import CONFIG, certificates_rested_on, config_in_lot
from harned.record.schema import events
from procedures.events import Amend, Event
from procedures.state import RunState

if TYPE_CHECKING:
    from harned.analysis.settings import Settings
    from harned.config.campaign import Campaign, Config


class Condition(NamedTuple):
    """The state that `status` reports, and the reason for it."""

    state: str  # running, paused, interrupted, finished or aborted
    reason: str


class Stored:
    """A run, an imported table or a lot, as its events make it at one moment."""

    def __init__(
        self,
        record: Record,
        as_of: int | None = None,
        members_as_of: Mapping[str, int] | None = None,
        supposing: Amend | None = None,
        certificates_until: int | None = None,
    ) -> None:
        """Read a campaign's events and work out its state.

        `as_of` is an event's number: later ones are left out. `members_as_of` says the same of a lot's members, by
        name. `supposing` is an amendment that has not been written, and is treated as the last event. A lot gives its
        members `certificates_until`: a certificate after that event puts nothing in force.
        """
        self.record = record
        self.name = record.name
        self._members_as_of = members_as_of or {}
        self._certificates_until = certificates_until
        self._whole_record = list(record.events())
        self.events = [event for event in self._whole_record if as_of is None or event.seq <= as_of]
        origin = self.events[0] if self.events else None
        if not isinstance(origin, Origin):
            raise HarnedError(
                Notice("record-broken", "the record of {name} is broken: its first event is missing", name=self.name)
            )
        self.origin = origin
        self.as_of = self.events[-1].seq
        if supposing:
            self.events.append(supposing)
        self.simulated: bool = self.in_force("settings")["simulated"]
        self.certificates = [event for event in self.events if isinstance(event, Issued)]
        self._is_as_of_now = as_of is None
        steps = origin.steps if isinstance(origin, RunCreated) else []
        self.state = RunState(steps).follow(self.events)

    @property
    def run(self) -> RunCreated:
        """Return the first event of a run. Refuse a lot or an imported table."""
        if isinstance(self.origin, RunCreated):
            return self.origin
        raise HarnedError(
            Notice(
                "not-a-run",
                "{name} is the name of {what}",
                action="give the campaign another name",
                name=self.name,
                what="a lot" if isinstance(self.origin, LotCombined) else "an imported table",
            )
        )

    @property
    def is_log(self) -> bool:
        """Tell whether this is a run whose readings another program took."""
        return isinstance(self.origin, RunCreated) and self.origin.log is not None

    @cached_property
    def withdrawals(self) -> dict[str, Withdrawn]:
        """Return its withdrawals by the certificate's identifier, with those that only the ledger still knows of."""
        withdrawals = {event.identifier: event for event in self.events if isinstance(event, Withdrawn)}
        if self._is_as_of_now and self.certificates:
            for noted in ledger_of(self.record.database).withdrawals(self.name):
                withdrawals.setdefault(noted.withdrawn, noted.as_event())
        return withdrawals

    @property
    def head(self) -> str:
        """Return the hash of the last event that was read, which stands for everything before it."""
        return self.record.hash_of(events, self.as_of)

    def in_force(self, key: str) -> Any:
        """Return one part of the configuration, as stored: the latest amendment's or certificate's, or else the first.

        A certificate's counts so that every command agrees with the paper. In a lot, a member's does not count.
        """
        if key in CONFIG and self._certificates_until is not None:
            return config_in_lot(self.origin, self.events, self._certificates_until)[key]
        for event in reversed(self.events):
            if isinstance(event, Amend) and key in event.config:
                return event.config[key]
            if isinstance(event, Issued) and key in CONFIG:
                return event.issue[key]
        return getattr(self.origin, key)

    @property
    def events_that_count(self) -> list[Event]:
        """Return its events. Those of a lot's member are without its own certificates."""
        is_member = self._certificates_until is not None
        return [event for event in self.events if not (is_member and isinstance(event, Issued))]

    def warnings(self) -> list[Notice]:
        """Return the warnings that were stored with the configuration in force. An earlier release's have no code."""
        stored: Any = self.origin.notices or self.origin.warnings
        for event in self.events:
            if isinstance(event, Amend) and "warnings" in event.config:
                stored = event.config.get("notices") or event.config["warnings"]
        return [Notice.from_stored(warning) for warning in stored]

    @cached_property
    def config(self) -> "Config":
        """Return the settings, material, laboratory and logo in force, parsed."""
        from harned.config.campaign import Config

        return Config.parse({key: self.in_force(key) for key in CONFIG}, f"stored campaign {self.name}")

    @property
    def settings(self) -> "Settings":
        """Return the settings of the analysis that are in force."""
        return self.config.settings

    @cached_property
    def campaign(self) -> "Campaign":
        """Return a run's campaign file as it is in force, parsed. Refuse a lot or an imported table."""
        from harned.config.campaign import Campaign

        _ = self.run  # which refuses them
        return Campaign.parse(self.in_force("campaign"), f"stored campaign {self.name}")

    @property
    def table(self) -> StoredTable:
        """Return the imported table in force. An amendment stores it as a dictionary, the first event as a record."""
        table = self.in_force("table")
        return table if isinstance(table, StoredTable) else StoredTable(**table)

    @property
    def member_names(self) -> list[str]:
        """Return the names of a lot's members, or none if this is not a lot."""
        return list(self.in_force("members")) if isinstance(self.origin, LotCombined) else []

    @cached_property
    def members(self) -> list["Stored"]:
        """Return a lot's members, or none if this is not a lot. Refuse a lot whose member is missing."""
        members = []
        for name in self.member_names:
            record = find_record(self.record.database, name)
            if record is None:
                raise HarnedError(
                    Notice(
                        "record-broken",
                        "the record of {name} is broken: its member {member} is missing",
                        name=self.name,
                        member=name,
                    )
                )
            members.append(self.as_member(record))
        return members

    def as_member(self, record: Record) -> "Stored":
        """Return the campaign in a record as this lot takes it: without what its own certificates put in force."""
        until = certificates_rested_on(self._whole_record, record.name)
        return Stored(record, self._members_as_of.get(record.name), certificates_until=until)

    def changes_since(self, certificate: Issued) -> list[str]:
        """Name what has outdated a certificate: the kinds of later events, and the changes of a lot's members."""
        changes = [event.kind for event in self.events if event.seq > certificate.seq and event.outdates]
        for member in self.members:
            if as_certified := certificate.issue["members"].get(member.name):
                changes += member._changes_as_member(since=as_certified["as_of"])
        return list(dict.fromkeys(changes))

    def _changes_as_member(self, since: int) -> list[str]:
        """Name what has happened to this member of a lot, after its event number `since`, that outdates the lot."""
        return [f"{event.kind} in {self.name}" for event in self.events if event.seq > since and event.outdates]

    def condition(self) -> Condition:
        """Return the state that `status` reports, and its reason. Of a run, this asks whether its process lives."""
        state = self.state
        if isinstance(self.origin, TableImported):
            return Condition("finished", f"imported from {self.table.file}")
        if isinstance(self.origin, LotCombined):
            members = ", ".join(self.member_names)
            return Condition("finished", f"combined from {members}")
        if isinstance(self.origin, RunCreated) and self.origin.log:
            return Condition(
                "finished", f"imported from {', '.join(file['file'] for file in self.origin.log['files'])}"
            )
        if state.finished:
            return Condition("finished", state.unsafe)
        if state.ended:
            return Condition("aborted", state.ended.why)
        if not is_running(self.record):
            state.follow(self.record.events(after=state.last_seq))  # it may have ended just now
            if state.ended:
                return self.condition()
            return Condition("interrupted", state.stopped.why if state.stopped else "its process is gone")
        if state.hold:
            return Condition("paused", f"hold: {state.hold.why}")
        if state.paused:
            return Condition("paused", f"{state.paused.who}: {state.paused.why}")
        return Condition("running", "")
