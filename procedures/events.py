"""What happens in a run, and what a person tells it. Each kind says what follows from it.

An event's own fields are its stored `data`, in their order: never rename or reorder them.
"""

from dataclasses import dataclass, fields
from typing import ClassVar, Literal

from procedures.plan import Step

Guard = Literal["runaway", "hydrogen"]

HEADER = ("kind", "utc", "who", "why", "elapsed_s", "seq")  # these have columns of their own


@dataclass(frozen=True, kw_only=True)
class Event:
    why: str = ""
    # Given when it is written:
    utc: str = ""
    who: str = ""
    elapsed_s: float | None = None  # only the run's own events have it
    seq: int = 0

    kind: ClassVar[str]
    alerts: ClassVar[bool]  # the run sends it to whoever is on call
    prints: ClassVar[bool]  # in a certificate's history
    outdates: ClassVar[bool]  # a certificate issued before it
    alarms: ClassVar[bool]  # on the live page; as `alerts`, unless it says otherwise

    def __init_subclass__(
        cls, *, kind: str, alerts: bool, prints: bool, outdates: bool, alarms: bool | None = None
    ) -> None:
        cls.kind, cls.alerts, cls.prints, cls.outdates = kind, alerts, prints, outdates
        cls.alarms = alerts if alarms is None else alarms

    @property
    def data(self) -> dict[str, object]:
        """A field that is None by default is stored only when it is given."""
        own = [(each, getattr(self, each.name)) for each in fields(self) if each.name not in HEADER]
        return {each.name: value for each, value in own if value is not None or each.default is not None}

    @property
    def printed(self) -> bool:
        return self.prints

    @property
    def about(self) -> dict[str, object]:
        """What a reader needs beside its kind and its reason."""
        return self.data if self.prints else {}


@dataclass(frozen=True, kw_only=True)
class Started(Event, kind="started", alerts=False, prints=True, outdates=True):
    """A process has taken the run up."""

    gap_s: float | None  # since the last one wrote anything; None for the first
    version: str
    addresses: dict[str, str]
    period_s: float | None = None  # between scans, on the real clock: 0 for a dry run at full speed
    by: str | None = None

    @property
    def printed(self) -> bool:
        return self.gap_s is not None  # a crash leaves no other trace

    @property
    def about(self) -> dict[str, object]:
        return {}


@dataclass(frozen=True, kw_only=True)
class StepBegan(Event, kind="step", alerts=False, prints=False, outdates=True):
    step: int


@dataclass(frozen=True, kw_only=True)
class SetPoint(Event, kind="setpoint", alerts=False, prints=False, outdates=True):
    t_C: float  # as sent
    trim_K: float | None = None  # the part of it that brings the reference thermometer to nominal


@dataclass(frozen=True, kw_only=True)
class Equilibrated(Event, kind="equilibrated", alerts=False, prints=False, outdates=True):
    step: int
    served_s: float


class EquilibrationLost(Event, kind="equilibration-lost", alerts=True, prints=True, outdates=True):
    pass


@dataclass(frozen=True, kw_only=True)
class Measured(Event, kind="measured", alerts=False, prints=False, outdates=True):
    """The readings that count for a step, and the cells judged."""

    step: int
    first: int
    last: int
    cells: list[str]
    unmet: dict[str, str]  # empty unless the step was forced
    without: list[int] | None = None  # channels that were excluded at the time, and so not judged


@dataclass(frozen=True, kw_only=True)
class Fault(Event, kind="fault", alerts=True, prints=True, outdates=True):
    instrument: str
    channel: int | None

    @property
    def about(self) -> dict[str, object]:
        return {}


@dataclass(frozen=True, kw_only=True)
class SetAside(Event, kind="set-aside", alerts=True, prints=True, outdates=True):
    cell: str


class Hold(Event, kind="hold", alerts=True, prints=True, outdates=True):
    pass


class Released(Event, kind="released", alerts=True, prints=True, outdates=True, alarms=False):
    pass


@dataclass(frozen=True, kw_only=True)
class Tripped(Event, kind="tripped", alerts=False, prints=False, outdates=True):
    """A guard, which holds the run until it is cleared or a person says `continue`. The hold alerts, and is printed."""

    guard: Guard
    bath_stopped: bool | None = None
    levels_V: dict[str, float] | None = None  # those that the cells have fallen from


@dataclass(frozen=True, kw_only=True)
class Cleared(Event, kind="cleared", alerts=False, prints=False, outdates=True):
    guard: Guard


@dataclass(frozen=True, kw_only=True)
class Unwatched(Event, kind="unwatched", alerts=True, prints=True, outdates=True):
    """The process was there, but took no readings."""

    gap_s: float

    @property
    def about(self) -> dict[str, object]:
        return {}


@dataclass(frozen=True, kw_only=True)
class ClockJump(Event, kind="clock-jump", alerts=False, prints=True, outdates=True):
    jump_s: float

    @property
    def about(self) -> dict[str, object]:
        return {}


class Warned(Event, kind="warning", alerts=False, prints=True, outdates=True):
    """The campaign was begun, or goes on, in spite of this."""


class Autocalibrated(Event, kind="autocalibrated", alerts=False, prints=False, outdates=True):
    pass


@dataclass(frozen=True, kw_only=True)
class Acknowledged(Event, kind="acknowledged", alerts=False, prints=True, outdates=False):
    command: int  # its event's number
    obeyed: bool

    @property
    def printed(self) -> bool:
        return not self.obeyed  # the command itself is printed


@dataclass(frozen=True, kw_only=True)
class Stopped(Event, kind="stopped", alerts=True, prints=True, outdates=True):
    unsafe: bool | None = None  # a channel may be closed, or the bath is not where it should be
    by_shutdown: bool | None = None  # nobody meant the run to stop

    @property
    def about(self) -> dict[str, object]:
        return {}


@dataclass(frozen=True, kw_only=True)
class Finished(Event, kind="finished", alerts=True, prints=False, outdates=True, alarms=False):
    unsafe: bool | None = None


class Secured(Event, kind="secured", alerts=True, prints=False, outdates=False, alarms=False):
    """The bench of a campaign that had ended has been made safe after all."""


# What a person tells it.


class Pause(Event, kind="pause", alerts=False, prints=True, outdates=True):
    pass


class Continue(Event, kind="continue", alerts=False, prints=True, outdates=True):
    pass


class Stop(Event, kind="stop", alerts=False, prints=True, outdates=True):
    pass


class Abort(Event, kind="abort", alerts=False, prints=True, outdates=True, alarms=True):
    pass


@dataclass(frozen=True, kw_only=True)
class Repeat(Event, kind="repeat", alerts=False, prints=True, outdates=True):
    step: int


@dataclass(frozen=True, kw_only=True)
class Skip(Event, kind="skip", alerts=False, prints=True, outdates=True):
    step: int


@dataclass(frozen=True, kw_only=True)
class Force(Event, kind="force", alerts=False, prints=True, outdates=True):
    steps: list[int]


@dataclass(frozen=True, kw_only=True)
class Exclude(Event, kind="exclude", alerts=False, prints=True, outdates=True):
    """A reading; or a cell, a channel or all of them, in some steps or in all."""

    cell: str | None = None
    reading: int | None = None
    channel: int | None = None
    from_step: int | None = None
    to_step: int | None = None


@dataclass(frozen=True, kw_only=True)
class Restore(Event, kind="restore", alerts=False, prints=True, outdates=True):
    cell: str | None = None
    reading: int | None = None
    channel: int | None = None
    from_step: int | None = None
    to_step: int | None = None


@dataclass(frozen=True)
class Change:
    key: str
    old: str
    new: str


@dataclass(frozen=True, kw_only=True)
class Amend(Event, kind="amend", alerts=False, prints=True, outdates=True):
    changes: list[Change]
    config: dict[str, object]  # the parts of the first event that it replaces, whole
    steps: list[Step] | None = None
    formerly: dict[str, list[str]] | None = None  # by cell: those that were taken to be on its channels

    @property
    def about(self) -> dict[str, object]:
        return {}


class Note(Event, kind="note", alerts=False, prints=True, outdates=False):
    pass


Steering = Pause | Continue | Stop | Abort | Repeat | Skip | Force
Command = Steering | Exclude | Restore | Amend
Decision = Command | Note
RunEvent = (
    Started | StepBegan | SetPoint | Equilibrated | EquilibrationLost | Measured | Fault | SetAside | Hold | Released
    | Tripped | Cleared | Unwatched | ClockJump | Warned | Acknowledged | Stopped | Finished | Secured | Autocalibrated
)  # fmt: skip
