"""Every kind of event that a record can hold: the run's, a person's, and those that begin and certify it.

They are dataclasses, and hold the configuration as it was stored, so that `status` builds no model.
"""

import base64
import getpass
import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import Any, NotRequired, TypedDict, TypeVar, get_args

from drivers.clock import SystemClock
from drivers.roles import Identity
from harned.errors import InputError
from harned.names import checked_name, checked_text
from harned.notices import Notice
from procedures.changes import Change
from procedures.events import PLANNED, RAN, Amend, Decision, Event, RunEvent
from procedures.logbook import stamp
from procedures.plan import Step

E = TypeVar("E", bound=Event)

CHOSE_SETTINGS = "chose settings for it"

# Warnings with their codes, each as `Notice.stored` gives it. Releases up to 1.1.0 stored only their texts.
StoredNotices = list[dict[str, str]]


class WarningFields(TypedDict):
    """The fields in which a first event, or an amendment's `config`, stores warnings."""

    warnings: list[str]
    notices: NotRequired[StoredNotices]


def warning_fields(warnings: Iterable[Notice]) -> WarningFields:
    """Return the fields that store these warnings: their texts and, unless there are none, their codes beside them."""
    notices = [warning.on_paper() for warning in warnings]
    fields = WarningFields(warnings=[notice.text for notice in notices])
    if notices:
        fields["notices"] = [notice.stored() for notice in notices]
    return fields


@dataclass(frozen=True, kw_only=True)
class RunCreated(Event, kind="created", alerts=False, prints=False, outdates=True, deed=RAN):
    """The first event of a run: its whole configuration, its steps, and the instruments that it began with."""

    version: str
    campaign: dict[str, Any]
    settings: dict[str, Any]
    logo: str
    warnings: list[str]
    steps: list[Step]
    identities: dict[str, Identity]
    seed: int | None  # of a dry run
    file: str | None = None  # where its campaign file was; release 1.0.0 did not store it
    notices: StoredNotices | None = None  # the same as `warnings`
    comparison: dict[str, Any] | None = None  # what the comparison of its electrodes showed, if it names one
    time_zone: str | None = None  # of the computer on which it began; releases up to 1.1.0 did not store it
    planners: list[str] | None = None  # who had made or edited its plan in the page
    aims: dict[str, dict[str, float]] | None = None  # by weighed solution: the molalities that were typed for it
    log: dict[str, Any] | None = None  # an `ImportedLog`, if another program took its readings

    @property
    def deeds(self) -> list[tuple[str, str]]:
        """Name those who planned the run, as well as the person who began it. Nobody began a log here."""
        planners = [(name, PLANNED) for name in self.planners or []]
        return planners if self.log else [*planners, *super().deeds]

    @property
    def material(self) -> object:
        return self.campaign["material"]

    @property
    def laboratory(self) -> object:
        return self.campaign["laboratory"]


class LogImported(Event, kind="log-imported", alerts=False, prints=True, outdates=True, deed="imported it"):
    """A person has stored a log. This has the time of the import, while the events before it have the log's own."""


@dataclass(frozen=True)
class StoredTable:
    """An imported table: the name and the hash of its file, and its rows."""

    file: str
    sha256: str
    rows: list[dict[str, Any]]  # the fields of an Observation


@dataclass(frozen=True, kw_only=True)
class TableImported(Event, kind="created", alerts=False, prints=False, outdates=True, deed="imported it"):
    """The first event of a campaign that was imported from a table."""

    version: str
    table: StoredTable
    settings: dict[str, Any]
    material: object
    laboratory: object
    logo: str
    warnings: list[str]
    sources: list[object] | None = None  # what is known of its runs
    notices: StoredNotices | None = None  # the same as `warnings`


@dataclass(frozen=True, kw_only=True)
class LotCombined(Event, kind="combined", alerts=False, prints=False, outdates=True, deed="combined the lot"):
    """The first event of a lot.

    Of its settings only the key `laid_over` counts: the rest is taken from its members as they stand.
    """

    version: str
    members: list[str]
    settings: dict[str, Any]
    material: object
    laboratory: object
    logo: str
    warnings: list[str]
    notices: StoredNotices | None = None  # the same as `warnings`


@dataclass(frozen=True, kw_only=True)
class Approval(Event, kind="approval", alerts=False, prints=False, outdates=False, deed=None):
    """A person has approved a certificate. This event's hash is the head that the certificate prints."""

    sha256: str  # of the certificate's inputs
    number: int | None = None  # release 1.0.0 gave it only in `why`


@dataclass(frozen=True, kw_only=True)
class Issued(Event, kind="certificate", alerts=False, prints=False, outdates=False, deed=None):
    """A certificate has been issued. `issue` holds what it was made from."""

    identifier: str
    sha256: dict[str, str]  # of each file, by its suffix
    issue: dict[str, Any]
    chose_settings: bool | None = None  # its author put other settings of the analysis in force with it

    @property
    def deeds(self) -> list[tuple[str, str]]:
        """Issuing moves no value, unless it is done with other settings."""
        return [(self.who, CHOSE_SETTINGS)] if self.chose_settings else []


@dataclass(frozen=True, kw_only=True)
class Reviewed(Event, kind="review", alerts=False, prints=True, outdates=False, deed=None):
    """A person has reviewed the results and the wording."""

    sha256: str  # of the settings and the wording that were shown
    members: dict[str, int]  # by name: the number of each member's last event

    @property
    def about(self) -> dict[str, object]:
        """Return nothing: a history shows none of this kind's fields."""
        return {}


@dataclass(frozen=True, kw_only=True)
class Withdrawn(Event, kind="withdrawal", alerts=False, prints=True, outdates=False, deed=None):
    """A certificate has been withdrawn."""

    identifier: str


@dataclass(frozen=True, kw_only=True)
class FileKept(Event, kind="file", alerts=False, prints=False, outdates=False, deed=None):
    """The file of a calibration certificate or of a study is kept. Their own records name it by its SHA-256."""

    name: str
    sha256: str
    content: str  # as base64

    def as_bytes(self) -> bytes:
        """Return the file as it was read."""
        return base64.b64decode(self.content)


Origin = RunCreated | TableImported | LotCombined
AnyEvent = Origin | RunEvent | Decision | Approval | Issued | Reviewed | Withdrawn | FileKept | LogImported
_CLASS_BY_KIND = {event_class.kind: event_class for event_class in get_args(AnyEvent)}


def encoded(event: Event) -> str:
    """Return the JSON that is stored in an event's `data` column."""
    return json.dumps(event.data, allow_nan=False, default=asdict)


def decoded(kind: str, text: str, **header: Any) -> AnyEvent:
    """Make an event from its row: its kind, the JSON of its `data` column, and its other columns as keywords.

    Raise KeyError, TypeError or ValueError for a row that no release has written.
    """
    data = json.loads(text)
    if kind == RunCreated.kind:
        return _decoded_creation(data, header)
    if kind == Amend.kind:
        data["changes"] = [Change(**change) for change in data["changes"]]
        if "steps" in data:
            data["steps"] = [Step(**step) for step in data["steps"]]
    event: AnyEvent = _CLASS_BY_KIND[kind](**header, **data)
    return event


def _decoded_creation(data: dict[str, Any], header: dict[str, Any]) -> RunCreated | TableImported:
    """Make the first event of a run or of an imported table, which share the kind "created", from its fields."""
    if "table" in data:
        data["table"] = StoredTable(**data["table"])
        return TableImported(**header, **data)
    data["steps"] = [Step(**step) for step in data["steps"]]
    data["identities"] = {role: Identity(**identity) for role, identity in dict(data["identities"]).items()}
    return RunCreated(**header, **data)


def user() -> str:
    """Return the name of the login that runs this process, or "unknown"."""
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "unknown"


def author_name(who: str | None) -> str:
    """Return the name under which a person's event would be recorded."""
    return signed(Event(), who).who


def signed(event: E, who: str | None = None) -> E:
    """Return a person's event with the present time and their name, which is by default the login's.

    Refuse a name or a reason that holds characters which cannot be shown.
    """
    try:
        name = checked_name(who or user())
        why = checked_text(event.why)
    except ValueError as error:
        raise InputError(Notice("bad-name-or-reason", "the name or the reason: {problem}", problem=error)) from None
    return replace(event, utc=stamp(SystemClock().now_utc()), who=name, why=why)
