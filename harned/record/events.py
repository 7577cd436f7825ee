"""Every kind of event that a record can hold: the run's, a person's, and those that begin and certify it.

They are dataclasses, and hold the configuration as it was stored, so that `status` builds no model.
"""

import getpass
import json
from dataclasses import asdict, dataclass, replace
from typing import Any, TypeVar, get_args

from drivers.clock import SystemClock
from drivers.roles import Identity
from harned.errors import InputError
from harned.names import checked_name, checked_text
from procedures.events import Amend, Change, Decision, Event, RunEvent
from procedures.logbook import stamp
from procedures.plan import Step

E = TypeVar("E", bound=Event)


@dataclass(frozen=True, kw_only=True)
class RunCreated(Event, kind="created", alerts=False, prints=False, outdates=True):
    version: str
    campaign: dict[str, Any]
    settings: dict[str, Any]
    logo: str
    warnings: list[str]
    steps: list[Step]
    identities: dict[str, Identity]
    seed: int | None  # of a dry run
    file: str | None = None  # where its campaign file was

    @property
    def material(self) -> object:
        return self.campaign["material"]

    @property
    def laboratory(self) -> object:
        return self.campaign["laboratory"]


@dataclass(frozen=True)
class StoredTable:
    file: str
    sha256: str
    rows: list[dict[str, Any]]  # the fields of an Observation


@dataclass(frozen=True, kw_only=True)
class TableImported(Event, kind="created", alerts=False, prints=False, outdates=True):
    version: str
    table: StoredTable
    settings: dict[str, Any]
    material: object
    laboratory: object
    logo: str
    warnings: list[str]
    sources: list[object] | None = None  # what is known of its runs


@dataclass(frozen=True, kw_only=True)
class LotCombined(Event, kind="combined", alerts=False, prints=False, outdates=True):
    """Of its settings only `laid_over` counts: the rest is taken from its members as they stand."""

    version: str
    members: list[str]
    settings: dict[str, Any]
    material: object
    laboratory: object
    logo: str
    warnings: list[str]


@dataclass(frozen=True, kw_only=True)
class Approval(Event, kind="approval", alerts=False, prints=False, outdates=False):
    """Its hash is the head that the certificate prints."""

    sha256: str  # of the certificate's inputs
    number: int | None = None  # release 1.0.0 gave it only in `why`


@dataclass(frozen=True, kw_only=True)
class Issued(Event, kind="certificate", alerts=False, prints=False, outdates=False):
    identifier: str
    sha256: dict[str, str]  # of each file, by its suffix
    issue: dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Reviewed(Event, kind="review", alerts=False, prints=True, outdates=False):
    sha256: str  # of the settings and the wording that were shown
    members: dict[str, int]  # the last event of each

    @property
    def about(self) -> dict[str, object]:
        return {}


@dataclass(frozen=True, kw_only=True)
class Withdrawn(Event, kind="withdrawal", alerts=False, prints=True, outdates=False):
    identifier: str


Origin = RunCreated | TableImported | LotCombined
AnyEvent = Origin | RunEvent | Decision | Approval | Issued | Reviewed | Withdrawn
_BY_KIND = {each.kind: each for each in get_args(AnyEvent)}


def encoded(event: Event) -> str:
    """The `data` column."""
    return json.dumps(event.data, allow_nan=False, default=asdict)


def decoded(kind: str, text: str, **header: Any) -> AnyEvent:
    """Raises KeyError, TypeError or ValueError for what no release has written."""
    data = json.loads(text)
    if kind == Amend.kind:
        data["changes"] = [Change(**each) for each in data["changes"]]
        data |= {"steps": [Step(**step) for step in data["steps"]]} if "steps" in data else {}
    if kind != RunCreated.kind:
        event: AnyEvent = _BY_KIND[kind](**header, **data)
        return event
    if "table" in data:
        return TableImported(**header, **data | {"table": StoredTable(**data["table"])})
    steps = [Step(**step) for step in data["steps"]]
    identities = {role: Identity(**each) for role, each in dict(data["identities"]).items()}
    return RunCreated(**header, **data | {"steps": steps, "identities": identities})


def user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "unknown"


def signed(event: E, who: str | None = None) -> E:
    """With the time, and the person's name: by default, the login's."""
    try:
        name, why = checked_name(who or user()), checked_text(event.why)
    except ValueError as error:
        raise InputError(f"the name or the reason: {error}") from None
    return replace(event, utc=stamp(SystemClock().now_utc()), who=name, why=why)
