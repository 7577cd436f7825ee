"""Everything that results and certificates rest on. A run and a table differ only in how it is gathered."""

from dataclasses import dataclass, field, replace
from typing import Self

from harned.analysis.observation import Observation
from harned.analysis.owners import Owners
from harned.analysis.results import Check
from harned.analysis.settings import Settings
from harned.config.bench import Instrument
from harned.config.choices import Choices
from procedures.events import Event


@dataclass(frozen=True)
class TableFile:
    file: str
    sha256: str


@dataclass(frozen=True)
class Source:
    """A run or a table, as its record stood at one event. A table knows nothing from `days` on."""

    name: str
    as_of: int = 0  # 0 for a table that is not stored
    history: list[Event] = field(default_factory=list)  # those that a certificate prints
    table: TableFile | None = None
    days: tuple[str, str] | None = None  # of its start, and of its last measurement
    instruments: dict[str, tuple[Instrument, str]] = field(default_factory=dict)  # by role, with their identities
    calibrated: dict[str, float] = field(default_factory=dict)  # the uncertainties that calibration records fix
    wider_limits: dict[str, list[float]] = field(default_factory=dict)  # the limit used, and the usual one


@dataclass(frozen=True)
class Pair:
    """One of a cell's electrode pairs."""

    channel: int
    label: str
    offset_V: float  # its mean, less the cell's


@dataclass(frozen=True)
class Trace:
    """The readings behind an observation."""

    step: int
    first: int
    last: int
    pairs: list[Pair]


@dataclass(frozen=True)
class Demands:
    """What the results must show before they can be certified."""

    values: set[tuple[str, float]]  # buffer and temperature: exclusions may have left one without observations
    closure_V: float
    closure_required: bool


@dataclass(frozen=True)
class Evidence:
    sources: list[Source]
    settings: Settings
    observations: list[Observation]
    traces: dict[Observation, Trace] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)  # those that the record alone settles
    demands: Demands | None = None  # None for what cannot be certified: a forecast, or a table that is not stored
    exclusions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    owners: Owners = field(default_factory=Owners)

    def under(self, choices: Choices) -> Self:
        calibrated = {key: u for source in self.sources for key, u in source.calibrated.items()}
        return replace(self, settings=choices.settings(self.settings, calibrated))
