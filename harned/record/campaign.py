"""A campaign as the database has it. Light enough for `status`: the configuration is parsed on demand."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

from harned.errors import HarnedError
from harned.record.journal import Record
from harned.record.locks import is_running
from harned.record.schema import readings
from procedures.journal import Event
from procedures.plan import Plan, Step
from procedures.state import RunState

if TYPE_CHECKING:
    from harned.analysis.settings import Settings
    from harned.config.campaign import Campaign, Laboratory, Material


class Stored:
    def __init__(self, record: Record, as_of: int | None = None) -> None:
        """`as_of` is an event's number: later ones are left out."""
        self.record, self.name = record, record.name
        self.events = [event for event in record.events() if as_of is None or event.seq <= as_of]
        if not self.events or self.events[0].kind != "created":
            raise HarnedError(f"the record of {record.name} is broken: its first event is missing")
        self.origin: dict[str, Any] = self.events[0].data
        self.imported = "table" in self.origin
        self.simulated: bool = self.origin["settings"]["simulated"]
        self.state = RunState([Step(**step) for step in self.origin.get("steps", [])]).follow(self.events)

    @cached_property
    def settings(self) -> "Settings":
        from harned.analysis.settings import Settings

        # Those of the latest certificate, if there is one, so that every command agrees with the paper.
        source = self.certificates[-1].data["issue"] if self.certificates else self.origin
        return Settings.parse(source["settings"], f"stored campaign {self.name}")

    @cached_property
    def campaign(self) -> "Campaign":
        from harned.config.campaign import Campaign

        return Campaign.parse(self.origin["campaign"], f"stored campaign {self.name}")

    @cached_property
    def plan(self) -> Plan:
        from harned.running.plan import make_plan

        return make_plan(self.campaign, self.settings.catalogue)

    @property
    def cells(self) -> list[str]:
        if self.imported:
            return list(dict.fromkeys(row["cell"] for row in self.origin["table"]["rows"]))
        return [cell["name"] for cell in self.origin["campaign"]["cells"]]

    @property
    def buffers(self) -> set[str]:
        return {
            row["buffer"]
            for row in (self.origin["table"]["rows"] if self.imported else self.origin["campaign"]["cells"])
        }

    @property
    def material(self) -> "Material":
        from harned.config.campaign import Material

        return Material.parse(self.origin["material"], self.name) if self.imported else self.campaign.material

    @property
    def laboratory(self) -> "Laboratory":
        from harned.config.campaign import Laboratory

        return Laboratory.parse(self.origin["laboratory"], self.name) if self.imported else self.campaign.laboratory

    @property
    def certificates(self) -> list[Event]:
        return [event for event in self.events if event.kind == "certificate"]

    def changes_since(self, certificate: Event) -> list[str]:
        """The kinds of the later events that could bear on its values."""
        return list(dict.fromkeys(e.kind for e in self.events if e.seq > certificate.seq and e.kind != "note"))

    def condition(self) -> tuple[str, str]:
        """The state that `status` reports, and the reason for it."""
        state = self.state
        if self.imported:
            return "finished", f"imported from {self.origin['table']['file']}"
        if state.ended:
            return ("finished", "") if state.ended.kind == "finished" else ("aborted", state.ended.why)
        if not is_running(self.record):
            state.follow(self.record.events(after=state.last_seq))  # it may have ended just now
            if state.ended:
                return self.condition()
            last = next((event for event in reversed(self.events) if event.kind in ("stopped", "started")), None)
            return "interrupted", last.why if last and last.kind == "stopped" else "its process is gone"
        if state.hold:
            return "paused", f"hold: {state.hold.why}"
        return ("paused", f"{state.paused.who}: {state.paused.why}") if state.paused else ("running", "")

    def status(self) -> dict[str, Any]:
        condition, reason = self.condition()
        state, last = self.state, self.record.last_reading()
        step = None if state.ended else state.current
        return {
            "name": self.name,
            "state": condition,
            "reason": reason,
            "hold": condition == "paused" and state.hold is not None,
            "readings": self.record.head(readings)[0],
            "simulated": self.simulated,
            "imported": self.imported,
            "step": step and step.number,
            "t_C": step and step.t_C,
            "steps_done": len(state.done),
            "steps": len(state.steps),
            "started_utc": self.events[0].utc,
            "last_reading_utc": last and last.utc,
            "elapsed_s": last.elapsed_s if last else 0,
            "remaining_s": state.remaining_s(last.elapsed_s if last else 0),
            "set_aside": list(state.set_aside),
            "certificates": [event.data["identifier"] for event in self.certificates],
        }
