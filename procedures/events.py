"""What happens in a run, and what a person tells it. Each kind says what follows from it.

An event's own fields are its stored `data`, in their order: never rename or reorder them.
"""

from dataclasses import dataclass, fields
from typing import ClassVar, Literal

from procedures.changes import Change as Change
from procedures.plan import Step

Guard = Literal["runaway", "hydrogen", "relay"]

HEADER = ("kind", "utc", "who", "why", "elapsed_s", "seq")  # these have columns of their own

# The deeds that several kinds of event share.
PLANNED = "made or edited the plan"
RAN = "ran it"
STEERED = "steered it"


@dataclass(frozen=True, kw_only=True)
class Event:
    """One thing that has happened in a campaign. Each subclass is one kind, and must say what follows from it."""

    why: str = ""  # for people only: it holds what they have typed, so nothing may decide by it
    codes: list[str] | None = None  # of the alarms that it tells of; releases up to 1.1.0 stored none
    # These are filled in when the event is written:
    utc: str = ""
    who: str = ""
    elapsed_s: float | None = None  # only the run's own events have it
    seq: int = 0

    kind: ClassVar[str]
    alerts: ClassVar[bool]  # the run sends it to whoever is on call
    prints: ClassVar[bool]  # it appears in a certificate's history
    outdates: ClassVar[bool]  # a certificate that was issued before it is out of date
    deed: ClassVar[str | None]  # what its author did, if that can move a value; such a person cannot review
    alarms: ClassVar[bool]  # the live page lists it as an alarm; the same as `alerts`, unless the kind says otherwise

    def __init_subclass__(
        cls, *, kind: str, alerts: bool, prints: bool, outdates: bool, deed: str | None, alarms: bool | None = None
    ) -> None:
        """Take a new kind's name and its consequences from the keywords of its class statement."""
        cls.kind = kind
        cls.alerts = alerts
        cls.prints = prints
        cls.outdates = outdates
        cls.deed = deed
        cls.alarms = alerts if alarms is None else alarms

    @property
    def data(self) -> dict[str, object]:
        """Return the fields that are stored in the `data` column. An optional field that is None is left out."""
        data = {}
        for field in fields(self):
            value = getattr(self, field.name)
            is_left_out = value is None and field.default is None
            if field.name not in HEADER and not is_left_out:
                data[field.name] = value
        return data

    @property
    def deeds(self) -> list[tuple[str, str]]:
        """Return who did what, by this very event, that can move a value."""
        return [(self.who, self.deed)] if self.deed else []

    @property
    def printed(self) -> bool:
        """Tell whether this very event appears in a certificate's history."""
        return self.prints

    @property
    def about(self) -> dict[str, object]:
        """Return the fields that a history shows beside the event's kind and its reason."""
        if not self.prints:
            return {}
        return {name: value for name, value in self.data.items() if name != "codes"}


@dataclass(frozen=True, kw_only=True)
class Started(Event, kind="started", alerts=False, prints=True, outdates=True, deed=RAN):
    """A process has taken the run up."""

    gap_s: float | None  # since the previous process last wrote anything; None for the first process
    version: str
    addresses: dict[str, str]
    period_s: float | None = None  # between scans, on the real clock: 0 for a dry run at full speed
    by: str | None = None  # the person who started it
    command_level: int | None = None  # of the commands that it knows; releases up to 1.1.0 did not store it

    @property
    def deeds(self) -> list[tuple[str, str]]:
        """Name the person who started it, because the event's own author is the run."""
        return [(self.by, RAN)] if self.by else []

    @property
    def printed(self) -> bool:
        """Print every start but the first, because a crash leaves no other trace."""
        return self.gap_s is not None

    @property
    def about(self) -> dict[str, object]:
        """Return nothing: a history shows none of this kind's fields."""
        return {}


@dataclass(frozen=True, kw_only=True)
class StepBegan(Event, kind="step", alerts=False, prints=False, outdates=True, deed=None):
    """The run has turned to a step."""

    step: int


@dataclass(frozen=True, kw_only=True)
class SetPoint(Event, kind="setpoint", alerts=False, prints=False, outdates=True, deed=None):
    """The run has sent a set-point to the bath."""

    t_C: float  # as sent
    trim_K: float | None = None  # the part of it that brings the reference thermometer to nominal


@dataclass(frozen=True, kw_only=True)
class Equilibrated(Event, kind="equilibrated", alerts=False, prints=False, outdates=True, deed=None):
    """The cells have stood at the first temperature for long enough."""

    step: int
    served_s: float


class EquilibrationLost(Event, kind="equilibration-lost", alerts=True, prints=True, outdates=True, deed=None):
    """The bath has left the first temperature, so the equilibration begins again."""


@dataclass(frozen=True, kw_only=True)
class Measured(Event, kind="measured", alerts=False, prints=False, outdates=True, deed=None):
    """A step is measured. This names the readings that count for it, and the cells that were judged."""

    step: int
    first: int  # the number of the first reading that counts
    last: int
    cells: list[str]
    unmet: dict[str, str]  # why a cell, or "bath", was not stable; empty unless the step was forced
    without: list[int] | None = None  # channels that were excluded at the time, and so not judged


@dataclass(frozen=True, kw_only=True)
class NeverStable(Event, kind="never-stable", alerts=False, prints=True, outdates=True, deed=None):
    """A log has left a step before it was stable. This names the readings that count if a person forces the step."""

    step: int
    first: int
    last: int
    cells: list[str]
    unmet: dict[str, str]

    @property
    def about(self) -> dict[str, object]:
        """Return nothing: a history shows none of this kind's fields."""
        return {}

    def as_forced(self) -> Measured:
        """Return the measurement that forcing the step gives."""
        header = {name: getattr(self, name) for name in HEADER if name != "kind"}
        return Measured(step=self.step, first=self.first, last=self.last, cells=self.cells, unmet=self.unmet, **header)


@dataclass(frozen=True, kw_only=True)
class Fault(Event, kind="fault", alerts=True, prints=True, outdates=True, deed=None):
    """An instrument, or one of its channels, has begun to fail."""

    instrument: str
    channel: int | None

    @property
    def about(self) -> dict[str, object]:
        """Return nothing: a history shows none of this kind's fields."""
        return {}


@dataclass(frozen=True, kw_only=True)
class SetAside(Event, kind="set-aside", alerts=True, prints=True, outdates=True, deed=None):
    """The run goes on without a cell that does not become stable."""

    cell: str


@dataclass(frozen=True, kw_only=True)
class Suspicion(Event, kind="suspicion", alerts=True, prints=True, outdates=True, deed=None):
    """The cells show a mistake, which the certificate's gates or remarks are likely to find too. The run goes on."""

    check: str  # the code of that gate
    place: str  # what it compares, such as one solution

    @property
    def about(self) -> dict[str, object]:
        """Return nothing: a history shows none of this kind's fields."""
        return {}


@dataclass(frozen=True, kw_only=True)
class SuspicionLifted(Event, kind="suspicion-lifted", alerts=True, prints=True, outdates=True, deed=None, alarms=False):
    """The cells no longer show a mistake that was suspected, as after an amendment or an exclusion."""

    check: str
    place: str

    @property
    def about(self) -> dict[str, object]:
        """Return nothing: a history shows none of this kind's fields."""
        return {}


class Hold(Event, kind="hold", alerts=True, prints=True, outdates=True, deed=None):
    """An alarm has stopped the schedule. The readings go on."""


class Released(Event, kind="released", alerts=True, prints=True, outdates=True, deed=None, alarms=False):
    """The causes of a hold have gone, and the schedule goes on."""


@dataclass(frozen=True, kw_only=True)
class Tripped(Event, kind="tripped", alerts=False, prints=False, outdates=True, deed=None):
    """A guard has tripped. It holds the run until it is cleared, or a person says `continue`.

    It is the hold that alerts and is printed, not this event.
    """

    guard: Guard
    bath_stopped: bool | None = None
    levels_V: dict[str, float] | None = None  # by cell, the level that it has fallen from; or the open input's


@dataclass(frozen=True, kw_only=True)
class Cleared(Event, kind="cleared", alerts=False, prints=False, outdates=True, deed=None):
    """A guard that had tripped no longer holds the run."""

    guard: Guard


@dataclass(frozen=True, kw_only=True)
class Unwatched(Event, kind="unwatched", alerts=True, prints=True, outdates=True, deed=None):
    """The process was there, but took no readings."""

    gap_s: float

    @property
    def about(self) -> dict[str, object]:
        """Return nothing: a history shows none of this kind's fields."""
        return {}


@dataclass(frozen=True, kw_only=True)
class ClockJump(Event, kind="clock-jump", alerts=False, prints=True, outdates=True, deed=None):
    """The computer's calendar has jumped, against its monotonic clock."""

    jump_s: float

    @property
    def about(self) -> dict[str, object]:
        """Return nothing: a history shows none of this kind's fields."""
        return {}


class Warned(Event, kind="warning", alerts=False, prints=True, outdates=True, deed=None):
    """The campaign was begun, or goes on, in spite of a warning."""


class Autocalibrated(Event, kind="autocalibrated", alerts=False, prints=False, outdates=True, deed=None):
    """The voltmeter has calibrated itself between two steps."""


@dataclass(frozen=True, kw_only=True)
class Acknowledged(Event, kind="acknowledged", alerts=False, prints=True, outdates=False, deed=None):
    """The run has obeyed or refused a person's command."""

    command: int  # the number of the command's event
    obeyed: bool

    @property
    def printed(self) -> bool:
        """Print a refusal only, because the command itself is printed already."""
        return not self.obeyed


@dataclass(frozen=True, kw_only=True)
class Stopped(Event, kind="stopped", alerts=True, prints=True, outdates=True, deed=None):
    """A process has ended before the schedule was complete."""

    unsafe: bool | None = None  # a channel may be closed, or the bath is not where it should be
    by_shutdown: bool | None = None  # nobody meant the run to stop

    @property
    def about(self) -> dict[str, object]:
        """Return nothing: a history shows none of this kind's fields."""
        return {}


@dataclass(frozen=True, kw_only=True)
class Finished(Event, kind="finished", alerts=True, prints=False, outdates=True, deed=None, alarms=False):
    """The schedule is complete."""

    unsafe: bool | None = None


class Secured(Event, kind="secured", alerts=True, prints=False, outdates=False, deed=None, alarms=False):
    """The bench of a campaign that had ended has been made safe after all."""


# What a person tells the run.


class Pause(Event, kind="pause", alerts=False, prints=True, outdates=True, deed=STEERED):
    """A person stops the schedule until `continue`. The readings go on."""


class Continue(Event, kind="continue", alerts=False, prints=True, outdates=True, deed=STEERED):
    """A person ends a pause, and clears any guard that has tripped."""


class Stop(Event, kind="stop", alerts=False, prints=True, outdates=True, deed=STEERED):
    """A person ends the process. A later one can go on with the run."""


class Abort(Event, kind="abort", alerts=False, prints=True, outdates=True, deed=STEERED, alarms=True):
    """A person ends the run for good."""


@dataclass(frozen=True, kw_only=True)
class Repeat(Event, kind="repeat", alerts=False, prints=True, outdates=True, deed=STEERED):
    """A person has a step measured again."""

    step: int


@dataclass(frozen=True, kw_only=True)
class Skip(Event, kind="skip", alerts=False, prints=True, outdates=True, deed=STEERED):
    """A person leaves a step out."""

    step: int


@dataclass(frozen=True, kw_only=True)
class Force(Event, kind="force", alerts=False, prints=True, outdates=True, deed=STEERED):
    """A person has these steps measured after their time-out, whether they are stable or not."""

    steps: list[int]


@dataclass(frozen=True, kw_only=True)
class Exclude(Event, kind="exclude", alerts=False, prints=True, outdates=True, deed="excluded data"):
    """A person leaves out one reading; or else a cell, a channel or all cells, in some steps or in all."""

    cell: str | None = None
    reading: int | None = None
    channel: int | None = None
    from_step: int | None = None
    to_step: int | None = None


@dataclass(frozen=True, kw_only=True)
class Restore(Event, kind="restore", alerts=False, prints=True, outdates=True, deed="restored data"):
    """A person takes an exclusion back, or a cell that the run has set aside."""

    cell: str | None = None
    reading: int | None = None
    channel: int | None = None
    from_step: int | None = None
    to_step: int | None = None


@dataclass(frozen=True, kw_only=True)
class Amend(Event, kind="amend", alerts=False, prints=True, outdates=True, deed="amended it"):
    """A person changes the configuration in force."""

    changes: list[Change]
    config: dict[str, object]  # the parts of the first event that it replaces, whole
    steps: list[Step] | None = None
    formerly: dict[str, list[str]] | None = None  # by cell: the cells that were believed to be on its channels
    planners: list[str] | None = None  # who had edited its files in the page

    @property
    def deeds(self) -> list[tuple[str, str]]:
        """Name those who edited the files, as well as the person who recorded the edit."""
        return [*((name, PLANNED) for name in self.planners or []), *super().deeds]

    @property
    def about(self) -> dict[str, object]:
        """Return nothing: a history shows none of this kind's fields."""
        return {}


class Note(Event, kind="note", alerts=False, prints=True, outdates=False, deed=None):
    """A person adds a remark, which changes nothing."""


Steering = Pause | Continue | Stop | Abort | Repeat | Skip | Force
Command = Steering | Exclude | Restore | Amend
Decision = Command | Note
RunEvent = (
    Started | StepBegan | SetPoint | Equilibrated | EquilibrationLost | Measured | Fault | SetAside | Hold | Released
    | Tripped | Cleared | Unwatched | ClockJump | Warned | Acknowledged | Stopped | Finished | Secured | Autocalibrated
    | Suspicion | SuspicionLifted | NeverStable
)  # fmt: skip
