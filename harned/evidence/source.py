"""What is known of one run besides its observations. It follows them through every export, import and lot."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, ConfigDict, Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from harned.analysis.observation import Observation
from harned.analysis.owners import CalibrationShare, Owner, Owners
from harned.analysis.results import Check
from harned.config.campaign import Config
from harned.config.schedule import Limits
from harned.evidence.prior_checks import PriorChecks
from harned.logs.imported import ImportedLog
from harned.notices import UNCODED, Notice, without_repeats
from harned.outputs import WHOLE, Output
from harned.tables.answers import Answers
from harned.tables.options import as_options
from harned.validation import added_later
from harned.zones import laboratory_day
from procedures.changes import Change

Statement = TypeVar("Statement", Notice, str)


def _checked_stamp(utc: str) -> str:
    """Return a stamp unchanged, or raise ValueError if it is no time. That of an edited export is not known."""
    if utc:
        datetime.fromisoformat(utc)
    return utc


Stamp = Annotated[str, AfterValidator(_checked_stamp)]


class TableFile(Output):
    """The file that a table was read from, and the values of `--column` and `--where` with which it was read."""

    file: str
    sha256: str
    column: tuple[str, ...] = added_later(())
    where: tuple[str, ...] = added_later(())
    earlier: "TableFile | None" = added_later(None)  # of an export: the table behind it, if that was read with answers

    @property
    def answers(self) -> Answers:
        """What its user has said about it."""
        return Answers(self.column, self.where)

    def made_from(self, earlier: "TableFile | None") -> "TableFile":
        """Return this file as the export of an earlier table, whose answers are not to be lost."""
        if earlier and not earlier.answers:
            earlier = earlier.earlier
        return self.model_copy(update={"earlier": earlier}) if earlier else self

    def describe_answers(self) -> list[str]:
        """Return a sentence for this table, and for each behind it, that was read with answers."""
        sentences = [f"{self.file} was read with {as_options(self.answers)}."] if self.answers else []
        if self.earlier:
            sentences.append(f"{self.file} goes back to {self.earlier.file} (SHA-256 {self.earlier.sha256}).")
            sentences += self.earlier.describe_answers()
        return sentences


class CalibrationUsed(Output):
    """An instrument's calibration. Any further keys are the numbers of its record in the bench file."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, float | list[float] | list[list[float]] | dict[str, float | None]] = Field(init=False)

    certificate: str
    expires: str
    summary: str
    date: str | None = None  # of the calibration, if it was given
    file: str | None = None  # the name of the certificate's file
    sha256: str | None = None  # of that file
    chosen: bool = False  # by an amendment, for all the run's readings
    days_used: list[str] | None = None  # the first and the last, if the run had other calibrations too

    def particulars(self) -> list[str]:
        """Return what is printed of it besides its number, expiry and corrections: its date, its use and its file."""
        phrases = [f"calibrated on {self.date}" if self.date else "calibration date not stated"]
        if self.chosen:
            phrases.append("chosen by an amendment for all the run's readings, whatever their date")
        if self.days_used:
            phrases.append(f"used for the readings from {self.days_used[0]} to {self.days_used[1]}")
        if self.file:
            phrases.append(f"file {self.file}")
        if self.sha256:
            phrases.append(f"SHA-256 {self.sha256}")
        return phrases


class VisitShare(Output):
    """Says which share of an instrument's readings, in one visit to a temperature, had a calibration."""

    t_nominal_C: float
    visit: int
    share: float = Field(ge=0, le=1)


class CalibrationPeriod(Output):
    """The part of a run in which an instrument had one of several calibrations."""

    role: str  # a bath that stands for the thermometer has that role
    owner: str  # the certificate's number or, without one, the instrument's identity
    uncertainty: dict[str, float]  # by the keys of [uncertainty]
    u_points: list[list[float]]
    visits: list[VisitShare]


class InstrumentUsed(Output):
    """An instrument that took part in a run."""

    role: str
    model: str
    identity: str
    calibration: CalibrationUsed | None
    runs: list[str] = []  # in a lot, unless all of them used it


class Happening(Output):
    """An event in a campaign's history that its certificate prints."""

    utc: Stamp
    kind: str
    who: str
    why: str
    about: dict[str, object]
    runs: list[str] = []


class Amendment(Output):
    """A correction of a campaign's configuration or table, with its author and its reason."""

    utc: Stamp
    who: str
    why: str
    changes: list[Change]
    runs: list[str] = []
    in_words: list[str] = []  # on a certificate: the changes, each before those that follow from it


class Deed(Output):
    """Something that a person did which can move a value."""

    who: str
    what: str  # in words that can follow the name


class LeftOut(Output):
    """The observations that an exclusion touches, as they would be without it."""

    what: str  # as in "cell H1", "channel 3" or "step 4"
    observations: list[Observation]  # they name a run only if it is another, of which a table sets aside every row


class Demands(Output):
    """What the results must show before they can be certified."""

    values: list[tuple[str, float]]  # buffer and temperature: exclusions may have left one without observations
    closure_V: float = Field(default_factory=lambda: Limits().closure_V)
    closure_required: bool = False


class _StoredNotice(Output):
    """The shape of what `Notice.stored` returns."""

    code: str
    text: str
    page_text: str


class _StoredNotices(Output):
    """The optional key of a stored source that holds the codes of its exclusions and warnings."""

    notices: list[_StoredNotice]


class Source(Output):
    """All that is known of one run besides its observations.

    In JSON its exclusions and warnings are sentences. The optional key `notices` has their codes and the page's
    wording, which releases up to 1.1.0 neither write nor read.
    """

    name: str = ""  # in a lot, its observations' `run`
    identity: str = ""  # the same in every copy of these measurements
    recorded_as: str = ""  # the campaign, if this software ran it or has its readings
    log: ImportedLog | None = added_later(None)  # if another program took those
    table: TableFile | None = None  # the one that it came in
    days: list[str] | None = None  # of its start, and of its last measurement, in UTC: see `days_in`
    span_utc: list[Stamp] | None = None  # the stamps of those two, which releases up to 1.1.0 did not export
    operators: list[str] = []  # who ran it
    deeds: list[Deed] = []
    people: list[str] = []  # the names in `deeds`, which is all that release 1.1.0 writes or reads of them
    instruments: list[InstrumentUsed] = []
    calibrated: dict[str, float] = {}  # the uncertainties that calibration records fix
    calibration_periods: list[CalibrationPeriod] = []  # only where a calibration changed in mid-run
    wider_limits: dict[str, list[float]] = {}  # the laxest value that it has had, and the usual one
    all_limits_compared: bool = False  # release 1.1.0 compared only six with the usual ones
    history: list[Happening] = []
    amendments: list[Amendment] = []
    gaps_h: list[float] = []  # in which nobody watched it
    room: dict[str, list[float]] = {}  # t_C and humidity_percent while it measured: lowest and highest
    autocal_ppm: float = 0  # what the voltmeter's accuracy lacks without a recent autocalibration
    pair_V: float = Field(default_factory=lambda: Limits().pair_V)  # by which its electrode pairs may differ
    before_use: PriorChecks | None = None  # the comparison of its electrodes, and its thermometer's zero check
    checks: list[Check] = []  # those that the record alone settles
    demands: Demands | None = None  # None for what cannot be certified: a forecast, or a table that is not stored
    exclusions: list[Notice] = []
    left_out: list[LeftOut] = []  # the numbers behind them, as far as they are known
    warnings: list[Notice] = []
    replaced: list[Observation] = []  # by `repeat`
    own: Annotated[Config, WHOLE] | None = None  # the run's configuration, in a lot whose runs came with their own

    @model_serializer(mode="wrap")
    def _write_codes(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Return the source's keys, and add the key `notices` if an exclusion or a warning has a code."""
        data: dict[str, Any] = serialize(self)
        coded = [notice for notice in (*self.exclusions, *self.warnings) if notice.code != UNCODED]
        if coded:
            data["notices"] = [notice.stored() for notice in without_repeats(coded)]
        return data

    @model_validator(mode="wrap")
    @classmethod
    def _read_codes(cls, data: Any, validate: Callable[[Any], "Source"]) -> "Source":
        """Validate a source, and give each exclusion and warning the code that the key `notices` has for its text.

        The sentences alone say which notices there are. So an edit of `notices` can neither add nor remove one.
        """
        source = validate(data)
        if not (isinstance(data, dict) and "notices" in data):
            return source
        entries = _StoredNotices.model_validate(data).notices
        coded = {entry.text: Notice.from_stored(entry.plain()) for entry in entries}
        exclusions = [coded.get(notice.text, notice) for notice in source.exclusions]
        warnings = [coded.get(notice.text, notice) for notice in source.warnings]
        return source.model_copy(update={"exclusions": exclusions, "warnings": warnings})

    def days_in(self, time_zone: str) -> list[str]:
        """Return its first and its last day in a time zone. Without stamps they stay UTC's, and a table has none."""
        if self.span_utc:
            return [laboratory_day(utc, time_zone).isoformat() for utc in self.span_utc if utc]
        return self.days or []

    def with_more(self, **additions: Iterable[object]) -> "Source":
        """Return a copy in which each list that a keyword names is extended by that keyword's items."""
        longer_lists = {key: [*getattr(self, key), *items] for key, items in additions.items()}
        return self.model_copy(update=longer_lists)

    @property
    def owners(self) -> Owners:
        """Return whom this run's errors belong to, so that runs with one calibration share its error.

        An instrument is known by its calibration certificate, or else by its identity. Without a thermometer, the
        bath stands for it.
        """
        by_role = {}
        for instrument in self.instruments:
            calibration = instrument.calibration
            by_role[instrument.role] = calibration.certificate if calibration else instrument.identity
        shares: dict[tuple[str, float, int], list[CalibrationShare]] = {}
        for period in self.calibration_periods:
            owner = Owner("calibration", period.owner)
            for visit in period.visits:
                part = CalibrationShare(owner, visit.share, period.uncertainty, period.u_points)
                shares.setdefault((period.role, visit.t_nominal_C, visit.visit), []).append(part)
        return Owners(self.name, {"thermometer": by_role.get("bath", "")} | by_role, shares=shares)


def merge_statements(
    sources: Sequence[Source], statements_of: Callable[[Source], Iterable[Statement]]
) -> list[Statement]:
    """Return each notice or sentence that is true of any source, once.

    One that is not true of all the sources begins with the names of those that it is true of.
    """
    names_by_statement: dict[Statement, list[str]] = {}
    for source in sources:
        for statement in dict.fromkeys(statements_of(source)):
            names_by_statement.setdefault(statement, []).append(source.name)
    merged: list[Statement] = []
    for statement, names in names_by_statement.items():
        listed = ", ".join(names)
        if len(names) == len(sources):
            merged.append(statement)
        elif isinstance(statement, Notice):
            merged.append(statement.within(listed))
        else:
            merged.append(f"{listed}: {statement}")
    return merged
