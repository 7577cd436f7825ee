"""A campaign as the database has it. Light enough for `status`: the configuration is parsed on demand."""

from functools import cached_property
from typing import TYPE_CHECKING

from harned.errors import HarnedError
from harned.record.events import Issued, Origin, RunCreated, TableImported
from harned.record.journal import Record
from harned.record.locks import is_running
from procedures.state import RunState

if TYPE_CHECKING:
    from harned.analysis.settings import Settings
    from harned.config.campaign import Campaign, Laboratory, Material


class Stored:
    def __init__(self, record: Record, as_of: int | None = None) -> None:
        """`as_of` is an event's number: later ones are left out."""
        self.record, self.name = record, record.name
        self.events = [event for event in record.events() if as_of is None or event.seq <= as_of]
        if not self.events or not isinstance(origin := self.events[0], Origin):
            raise HarnedError(f"the record of {record.name} is broken: its first event is missing")
        self.origin = origin
        self.simulated: bool = origin.settings["simulated"]
        self.certificates = [event for event in self.events if isinstance(event, Issued)]
        self.state = RunState(origin.steps if isinstance(origin, RunCreated) else []).follow(self.events)

    @property
    def run(self) -> RunCreated:
        if not isinstance(self.origin, RunCreated):
            raise HarnedError(f"{self.name} is the name of an imported table; give the campaign another")
        return self.origin

    def _in_force(self, key: str) -> object:
        """The latest certificate's, if there is one, so that every command agrees with the paper."""
        return self.certificates[-1].issue[key] if self.certificates else getattr(self.origin, key)

    @cached_property
    def settings(self) -> "Settings":
        from harned.analysis.settings import Settings

        return Settings.parse(self._in_force("settings"), f"stored campaign {self.name}")

    @cached_property
    def campaign(self) -> "Campaign":
        from harned.config.campaign import Campaign

        return Campaign.parse(self.run.campaign, f"stored campaign {self.name}")

    @property
    def material(self) -> "Material":
        from harned.config.campaign import Material

        return Material.parse(self._in_force("material"), self.name)

    @property
    def laboratory(self) -> "Laboratory":
        from harned.config.campaign import Laboratory

        return Laboratory.parse(self._in_force("laboratory"), self.name)

    @property
    def logo(self) -> str:
        return str(self._in_force("logo"))

    def changes_since(self, certificate: Issued) -> list[str]:
        """The kinds of the later events that outdate it."""
        return list(dict.fromkeys(e.kind for e in self.events if e.seq > certificate.seq and e.outdates))

    def condition(self) -> tuple[str, str]:
        """The state that `status` reports, and the reason for it."""
        state = self.state
        if isinstance(self.origin, TableImported):
            return "finished", f"imported from {self.origin.table.file}"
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
