"""What is known of one run besides its observations. It follows them through every export, import and lot."""

from collections.abc import Callable, Iterable, Sequence
from typing import Annotated

from pydantic import ConfigDict, Field

from harned.analysis.observation import Observation, grouped
from harned.analysis.owners import Owners
from harned.analysis.results import Check
from harned.config.campaign import Config, Limits
from harned.outputs import WHOLE, Output
from procedures.events import Change


class TableFile(Output):
    file: str
    sha256: str


class CalibrationUsed(Output):
    """With the numbers of the bench file's record."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, float | list[float] | list[list[float]]] = Field(init=False)

    certificate: str
    expires: str
    summary: str


class InstrumentUsed(Output):
    role: str
    model: str
    identity: str
    calibration: CalibrationUsed | None
    runs: list[str] = []  # in a lot, unless all of them used it


class Happening(Output):
    utc: str
    kind: str
    who: str
    why: str
    about: dict[str, object]
    runs: list[str] = []


class Amendment(Output):
    utc: str
    who: str
    why: str
    changes: list[Change]
    runs: list[str] = []


class Demands(Output):
    """What the results must show before they can be certified."""

    values: list[tuple[str, float]]  # buffer and temperature: exclusions may have left one without observations
    closure_V: float = Field(default_factory=lambda: Limits().closure_V)
    closure_required: bool = False


class Source(Output):
    name: str = ""  # in a lot, its observations' `run`
    identity: str = ""  # the same in every copy of these measurements
    recorded_as: str = ""  # the campaign, if this software ran it
    table: TableFile | None = None  # the one that it came in
    days: list[str] | None = None  # of its start, and of its last measurement
    operators: list[str] = []  # who ran it
    people: list[str] = []  # and who steered, imported or amended it
    instruments: list[InstrumentUsed] = []
    calibrated: dict[str, float] = {}  # the uncertainties that calibration records fix
    wider_limits: dict[str, list[float]] = {}  # the limit used, and the usual one
    history: list[Happening] = []
    amendments: list[Amendment] = []
    gaps_h: list[float] = []  # in which nobody watched it
    room: dict[str, list[float]] = {}  # t_C and humidity_percent while it measured: lowest and highest
    autocal_ppm: float = 0  # what the voltmeter's accuracy lacks without a recent autocalibration
    checks: list[Check] = []  # those that the record alone settles
    demands: Demands | None = None  # None for what cannot be certified: a forecast, or a table that is not stored
    exclusions: list[str] = []
    warnings: list[str] = []
    replaced: list[Observation] = []  # by `repeat`
    own: Annotated[Config, WHOLE] | None = None  # in a lot whose runs came with their own

    def with_more(self, **lists: Iterable[object]) -> "Source":
        more = {key: [*getattr(self, key), *items] for key, items in lists.items()}
        return self.model_copy(update=more)

    @property
    def owners(self) -> Owners:
        by_role = {
            each.role: each.calibration.certificate if each.calibration else each.identity for each in self.instruments
        }
        return Owners(self.name, {"thermometer": by_role.get("bath", "")} | by_role)


def said_of(sources: Sequence[Source], texts: Callable[[Source], Iterable[str]]) -> list[str]:
    """Each text once, after the names of the runs that it is true of, unless it is true of all."""
    pairs = [(source.name, text) for source in sources for text in dict.fromkeys(texts(source))]
    return [
        text if len(same) == len(sources) else f"{', '.join(name for name, _ in same)}: {text}"
        for text, same in grouped(pairs, lambda pair: pair[1]).items()
    ]
