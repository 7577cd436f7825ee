"""Stores another program's log as the run of a campaign: all of it or nothing, and only once."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from drivers.clock import SystemClock
from drivers.roles import Identity
from harned.config.authors import read_authors
from harned.config.load import Setup, load_campaign
from harned.config.review import review_cells
from harned.errors import HarnedError, InputError
from harned.evidence.comparisons import read_comparison
from harned.logs.fitting import emf_span_s, part_of, shifted
from harned.logs.imported import ImportedLog, LoggedFile
from harned.logs.judging import LoggedRun, judge_as_run
from harned.names import command_line
from harned.notices import Notice, Words
from harned.record.campaign import Stored
from harned.record.database import Database
from harned.record.events import LogImported, RunCreated, signed, warning_fields
from harned.record.files import keep_calibration_files
from harned.record.journal import create_record, find_record
from harned.record.opening import open_database
from harned.resources import VERSION
from harned.service.campaigns import Location
from harned.service.judge.answers import NO_ANSWERS, Answers
from harned.service.judge.earlier_values import compare_with_earlier
from harned.service.judge.log_copies import refuse_unless_same_log, warn_of_copies
from harned.service.judge.log_steps import LogSteps, describe_steps, trace_of
from harned.tables.logs.reading import read_log
from harned.tables.logs.series import Log, Progress, no_progress
from harned.tables.options import as_options
from harned.zones import zone_name
from procedures.events import Force
from procedures.journal import ReadingRow
from procedures.logbook import stamp

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NOT_ASKED = "identity not read"
SCANS_BETWEEN_REPORTS = 100


@dataclass(frozen=True)
class LogOrder:
    """Which files hold a run, how they are to be read, and which campaign file describes the run."""

    paths: Sequence[Path]
    campaign_file: Path
    sheet: str | None = None
    answers: Answers = NO_ANSWERS
    start: datetime | None = None  # from which `elapsed_s` counts; without a zone, it is the laboratory's time
    from_h: float | None = None  # only this part, in hours from the first emf
    until_h: float | None = None
    log_keys: Mapping[str, Any] = field(default_factory=dict)  # for the campaign file's table [log]

    def as_options(self) -> str:
        """Return the options that say how the files are read, as they are typed."""
        given = {"--sheet": self.sheet, "--start": self.start, "--from-h": self.from_h, "--until-h": self.until_h}
        options = [command_line(option, str(value)) for option, value in given.items() if value is not None]
        if self.answers:
            options.insert(0, as_options(self.answers))
        return " ".join(options)


@dataclass(frozen=True)
class JudgedLog:
    """A log whose steps have been found and judged. Nothing of it is stored yet."""

    order: LogOrder
    run: LoggedRun


def parse_start(text: str | None) -> datetime | None:
    """Return the time that a user has typed as a log's start, with its zone if it names one."""
    if text is None:
        return None
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        raise InputError(
            Notice(
                "bad-date",
                "{text} is not a date and time",
                action="write it as 2025-03-31T09:00",
                where=Words(terminal="--start", page="the start"),
                field="start",
                text=text,
            )
        ) from None


def judge_log(order: LogOrder, progress: Progress = no_progress) -> JudgedLog:
    """Read a log and its campaign file, find the steps, and judge them as those of a run."""
    path = order.campaign_file
    setup = load_campaign(path / "campaign.toml" if path.is_dir() else path, of_log=True, log_keys=order.log_keys)
    review_cells(setup)
    campaign = setup.campaign
    time_zone = campaign.laboratory.time_zone
    channels = [channel for cell in campaign.cells for channel in cell.channels]
    log = read_log(
        order.paths,
        order.answers,
        time_zone=time_zone,
        channels=channels,
        start=order.start,
        sheet=order.sheet,
        progress=progress,
    )
    if not log.dated:
        log = _ending_now(log, setup)
    if order.from_h is not None or order.until_h is not None:
        log = part_of(log, from_h=order.from_h, until_h=order.until_h)
    return JudgedLog(order, judge_as_run(log, setup, progress))


def _ending_now(log: Log, setup: Setup) -> Log:
    """Give a log without dates the stamps of one that has just ended. Refuse it if a calibration depends on the day."""
    option = Words(terminal="--start, as in --start 2025-03-31T09:00", page="its start")
    for role, instrument in setup.campaign.bench.instruments.items():
        if len(instrument.records) > 1:
            raise InputError(
                Notice(
                    "log-undated",
                    "the log has no dates, so it is not known which of the {role}'s calibrations was in force",
                    action="give {option}",
                    field="start",
                    role=role,
                    option=option,
                )
            )
    undated = Notice(
        "log-undated",
        "the log has no dates, so its readings are stamped as if it had ended at its import",
        action=Words(terminal=f"to date it, give {option.terminal}", page="to date it, give its start", paper=""),
    )
    _, last_s = emf_span_s(log)
    log = shifted(log, by_s=round(SystemClock().now_utc().timestamp() - last_s))
    return replace(log, notices=(*log.notices, undated))


def describe_log(judged: JudgedLog) -> LogSteps:
    """Return the steps that were found in a log, and all that a person should know before it is stored."""
    return describe_steps(judged.run)


def figure_of_log(judged: JudgedLog) -> "Figure":
    """Draw a log's temperature, emfs and pressure, with the steps that were found."""
    from harned.display.logs import steps_of_log

    return steps_of_log(trace_of(judged.run))


def figure_file_of_log(judged: JudgedLog, file_format: str) -> bytes:
    """Return that figure as the bytes of a "png" or an "svg" file."""
    from harned.display.figures import figure_file

    return figure_file(lambda: figure_of_log(judged), file_format)


def store_log(
    db: Location,
    judged: JudgedLog,
    who: str | None = None,
    force: Sequence[int] = (),
    why: str = "",
    progress: Progress = no_progress,
) -> LogSteps:
    """Store a judged log under its campaign's name, and set the results beside the laboratory's earlier values.

    The steps of `force`, which never became stable, are measured all the same, for the reason `why`.
    Storing the same log with the same campaign file again adds nothing. Any other use of a name in use is refused.
    """
    run = judged.run
    name = run.setup.campaign.name
    refuse_wrong_force(judged, force, why)
    imported = signed(LogImported(why=f"from {', '.join(file.name for file in run.log.files)}"), who)
    warnings = []
    added = 0
    with open_database(db, create=True) as database:
        with database.transaction():
            record = find_record(database, name)
            if record:
                refuse_unless_same_log(Stored(record), run)
            else:
                warnings = list(warn_of_copies(database, run))
                record = create_record(database, name, _first_event(database, judged, imported.who))
                added = record.add_readings(_rows_to_store(run, progress))
                for event in (*run.replayed.events, imported):
                    record.add_event(event)
                keep_calibration_files(record, run.setup.calibration_files, who)
            if unforced := [number for number in force if number in Stored(record).state.forcible]:
                record.add_event(signed(Force(steps=sorted(set(unforced)), why=why), who))
        progress("storing", 1)
        stored = Stored(record)
        found = describe_steps(run, forced=stored.state.forced)
        earlier, doubts = compare_with_earlier(stored)
    changes = {"stored": True, "added": added, "earlier": earlier, "warnings": [*found.warnings, *warnings, *doubts]}
    return found.model_copy(update=changes)


def refuse_wrong_force(judged: JudgedLog, steps: Sequence[int], why: str) -> None:
    """Refuse to force a step that needs no forcing, or to force one without a reason."""
    forcible = list(judged.run.replayed.state.forcible)
    if others := [number for number in steps if number not in forcible]:
        raise InputError(
            Notice(
                "step-not-forcible",
                "step {steps} cannot be forced; the steps that never became stable are: {forcible}",
                field="force",
                steps=others,
                forcible=forcible or "none",
            )
        )
    if steps and not why.strip():
        say_why = Words(terminal="say why, with --why TEXT", page="say why")
        raise InputError(
            Notice("reason-missing", "{say_why}: the reason is part of the record", field="why", say_why=say_why)
        )


def _rows_to_store(run: LoggedRun, progress: Progress) -> Iterator[ReadingRow]:
    """Yield every reading, with the step that its scan belongs to."""
    for index, rows in enumerate(run.timeline.scans(run.replayed.step_of_scan)):
        if index % SCANS_BETWEEN_REPORTS == 0:
            progress("storing", index / run.timeline.scan_count)
        yield from rows


def _first_event(database: Database, judged: JudgedLog, who: str) -> RunCreated:
    """Return the event that begins a log's record. It has the time of the log's first reading, as a run's has."""
    run = judged.run
    setup = run.setup
    campaign = setup.campaign
    assert campaign.log
    log = ImportedLog(
        files=[LoggedFile(file=file.name, sha256=file.sha256, readings=file.readings) for file in run.log.files],
        identity=run.identity,
        dated=run.log.dated,
        period_s=run.timeline.period_s,
        read_with=judged.order.as_options(),
        unwatched=run.unwatched,
        findings=[warning.on_paper().stored() for warning in run.warnings],
    )
    comparison = read_comparison(database, campaign)
    return RunCreated(
        utc=stamp(run.timeline.start),
        who=who,
        version=VERSION,
        campaign=campaign.stored(),
        settings=setup.settings.stored() | {"simulated": campaign.log.simulated},
        logo=setup.logo,
        **warning_fields(setup.warnings),
        steps=list(run.plan.steps),
        identities={role: Identity(unit.model, NOT_ASKED) for role, unit in campaign.bench.instruments.items()},
        seed=None,
        file=str(setup.path.resolve()),
        comparison=comparison.plain() if comparison else None,
        time_zone=zone_name(""),
        planners=read_authors(setup.path) or None,
        aims=setup.aims or None,
        log=log.plain(),
    )


def save_figure(judged: JudgedLog, folder: Path | None) -> Path | Notice:
    """Write the figure of a log's steps into a folder, or else beside its campaign file, and return its path.

    Old data may lie where nothing can be written. That gives a warning, unless the folder was asked for.
    """
    campaign_file = judged.run.setup.path
    path = (folder or campaign_file.parent) / f"{campaign_file.stem}-steps.png"
    picture = figure_file_of_log(judged, "png")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(picture)
    except OSError as error:
        notice = Notice(
            "figure-not-written",
            "the figure could not be written to {path} ({why})",
            action="name another folder with --plots",
            path=path,
            why=error.strerror,
        )
        if folder:
            raise HarnedError(notice) from None
        return notice
    return path
