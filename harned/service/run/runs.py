"""Runs the campaign of a campaign file: in this process, or detached. Also serves its emulators."""

import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol

from harned.bench.emulation import serve_emulators
from harned.config.load import Setup, load_campaign
from harned.config.review import review
from harned.errors import HarnedError, InputError
from harned.evidence.before_use import doubts_before_run
from harned.evidence.comparisons import read_comparison
from harned.evidence.early_looks import prepare_comparisons
from harned.evidence.prior_checks import KeptComparison
from harned.notices import Notice, Words
from harned.record.campaign import Stored
from harned.record.database import Database, parse_location, place_of
from harned.record.journal import find_record
from harned.record.opening import is_missing, open_database
from harned.running import background, whereabouts
from harned.running.plan import make_plan, unworkable
from harned.running.process import run_campaign
from harned.running.rehearsal import DryRun
from harned.service.campaigns import Location
from harned.service.primaries import fill_in_primary
from harned.service.recalibrations import warn_before_run
from harned.service.run import start_reports
from harned.tables.toml import read_toml
from procedures.runner import Progress

LONGEST_START_S = 600  # of a detached run, with every instrument timing out
POLL_S = 0.2
LOG_LINES_SHOWN = 20
BAD_INPUT_STATUS = 2  # the exit status of a command that was given bad input


@dataclass(frozen=True)
class RunOrder:
    """Which campaign file to run, into which database, and whether on the simulated bench."""

    db: Location
    path: Path  # of the campaign file
    sim: bool = False
    seed: int | None = None  # of the simulated errors
    speed: float | None = None  # of the simulated bench, as a multiple of real time; None is as fast as it can go
    who: str | None = None

    def __post_init__(self) -> None:
        """Refuse a seed or a speed for the real bench."""
        if not self.sim and (self.seed is not None or self.speed):
            options = Words(terminal="--seed and --speed go with --sim", page="a speed is only for a rehearsal")
            raise InputError(Notice("conflicting-options", "{options}", options=options))

    def command_arguments(self) -> list[str]:
        """Return the arguments of the `harned` command that carries out this order, without the database."""
        arguments = ["run", str(self.path.resolve())]
        if self.sim:
            arguments.append("--sim")
        if self.seed is not None:
            arguments += ["--seed", str(self.seed)]
        if self.speed:
            arguments += ["--speed", str(self.speed)]
        if self.who:
            arguments.append(f"--who={self.who}")
        return arguments


class Audience(Protocol):
    """Whoever has started a run: the person at a terminal, or the page."""

    def say(self, text: str) -> None:
        """Show a line of text."""

    def show(self, progress: Progress) -> None:
        """Show where the run stands after a scan."""

    def agrees(self, question: str) -> bool:
        """Ask for a yes or a no. Return True if there is nobody to ask."""


class ReviewedSetup(NamedTuple):
    """A campaign's files, which have no fault, and what is unwise in them."""

    setup: Setup
    warnings: list[Notice]
    as_analysed: Setup  # with its primary as the register gives it


class BegunCampaign(NamedTuple):
    """A campaign that the database has already."""

    db: Words  # the database's name, for a notice
    state: str  # running, paused, interrupted, finished or aborted
    last_start: int  # the number of the event with which a process last took it up, or 0
    meant_to_stop: bool  # whether its process ended for another reason than a crash or a shutdown


class LookUp(NamedTuple):
    """What is known of a campaign before it is run."""

    begun: BegunCampaign | None
    doubts: list[Notice]  # if it has not been begun: why beginning it may be a mistake
    comparison: KeptComparison | None = None  # if it has not been begun: what the comparison that it names shows


class _PreparedRun(NamedTuple):
    """A campaign that may now be begun or continued."""

    setup: Setup
    begun: BegunCampaign | None
    doubts: list[Notice]  # in spite of which it is begun
    comparison: KeptComparison | None


def load_and_review(path: Path, db: Location | None = None, *, sim: bool = False) -> ReviewedSetup:
    """Load a campaign file and the files that it names, and refuse them if they have a fault.

    A primary's certificate is looked up in `db`. `sim` says that the run is to be simulated.
    """
    setup = load_campaign(path)
    if db is None:
        return ReviewedSetup(setup, review(setup), as_analysed=setup)
    is_rehearsal = sim or setup.campaign.schedule.time_scale > 1
    as_analysed, of_primary = fill_in_primary(db, setup, simulated=is_rehearsal)
    return ReviewedSetup(setup, review(as_analysed) + of_primary, as_analysed)


def compares_electrodes(path: Path) -> bool:
    """Say whether a campaign file is that of a run which only compares electrodes."""
    return read_toml(path, []).get("compares_electrodes") is True


def look_up(db: Location, setup: Setup, sim: bool) -> LookUp:
    """Find the campaign in the database; or if it is not there, find why beginning it may be a mistake.

    It makes no database file.
    """
    url = parse_location(db)
    note = whereabouts.note_of(setup, place_of(url), sim)
    if is_missing(db):
        return _look_up_before_start(None, setup, note, sim)
    with open_database(db, create=True) as database:
        record = find_record(database, setup.campaign.name)
        if not record:
            return _look_up_before_start(database, setup, note, sim)
        stored = Stored(record)
        started = stored.state.started
        stopped = stored.state.stopped
        begun = BegunCampaign(
            db=database.words,
            state=stored.condition().state,
            last_start=started.seq if started else 0,
            meant_to_stop=stopped is not None and not stopped.by_shutdown,
        )
        return LookUp(begun=begun, doubts=[])


def _look_up_before_start(database: Database | None, setup: Setup, note: whereabouts.RunNote, sim: bool) -> LookUp:
    """Read the comparison that a new campaign names, and find the doubts about its bench and its checks before use."""
    comparison = read_comparison(database, setup.campaign)
    is_rehearsal = sim or setup.campaign.schedule.time_scale > 1
    doubts = whereabouts.doubts(setup, note, database)
    doubts += doubts_before_run(setup.campaign, comparison, simulated=is_rehearsal)
    return LookUp(begun=None, doubts=doubts, comparison=comparison)


def _prepare_run(order: RunOrder, audience: Audience) -> _PreparedRun:
    """Load the campaign and show its warnings. If beginning it may be a mistake, go on only if the audience agrees."""
    setup, warnings, _ = load_and_review(order.path, order.db, sim=order.sim)
    begun, doubts, comparison = look_up(order.db, setup, order.sim)
    if not begun:
        warnings += warn_before_run(order.db, setup)
    plan = make_plan(setup.campaign, setup.settings.catalogue)
    for warning in (*warnings, *unworkable(plan), *doubts):
        audience.say(f"Warning: {warning}")
    if doubts and not audience.agrees(f"Begin {setup.campaign.name} all the same?"):
        raise HarnedError(Notice("start-declined", "nothing was begun"))
    return _PreparedRun(setup, begun, doubts, comparison)


def run(order: RunOrder, audience: Audience) -> None:
    """Begin or continue the campaign in this process, and return once it is finished."""
    _run_to_the_end(order, audience, say=audience.say)


def run_and_report(order: RunOrder, audience: Audience, report_file: Path) -> None:
    """Do as `run` does, and write to `report_file` how the start went, for the `detach` that started this process."""

    def say_and_report(line: str) -> None:
        """Show a line, and add it to the report."""
        audience.say(line)
        start_reports.report_line(report_file, line)

    with start_reports.reporting_errors(report_file):
        _run_to_the_end(order, audience, say=say_and_report)


def _run_to_the_end(order: RunOrder, audience: Audience, say: Callable[[str], None]) -> None:
    """Run the campaign until it is finished. `say` gets its opening and closing lines, and `audience` all the rest."""
    prepared = _prepare_run(order, audience)
    dry_run = DryRun(order.seed, order.speed) if order.sim else None
    with open_database(order.db, create=True) as database:
        run_campaign(
            database,
            prepared.setup,
            dry_run,
            show=audience.show,
            say=say,
            doubts=prepared.doubts,
            who=order.who,
            comparison=prepared.comparison.plain() if prepared.comparison else None,
            prepare_comparisons=prepare_comparisons,
        )
        say(f"{prepared.setup.campaign.name} is finished, in {database.place}.")


def detach(order: RunOrder, log: Path | None, audience: Audience) -> None:
    """Start the run in a process of its own, and return once it is going. If it fails before that, raise its error.

    The process writes to `log`, which is by default beside the campaign file.
    """
    prepared = _prepare_run(order, audience)
    log = (log or order.path.with_suffix(".log")).resolve()
    earlier_log_bytes = log.stat().st_size if log.exists() else 0
    with start_reports.temporary_report_file() as report_file:
        arguments = [*order.command_arguments(), "--report-to", str(report_file)]
        child = background.start(arguments, str(order.db), log)
        deadline_s = time.monotonic() + LONGEST_START_S
        while child.poll() is None and time.monotonic() < deadline_s:
            time.sleep(POLL_S)
            lines = start_reports.read_report(report_file).lines
            if lines and _has_been_taken_up(order, prepared):
                audience.say(f"{lines[0]}\nIt runs as process {child.pid}, and writes to {log}")
                return
        _refuse_slow_start(child, prepared.setup.campaign.name, log)
        report = start_reports.read_report(report_file)
    if child.returncode:
        errors = report.errors or [_crash_notice(log, skip_bytes=earlier_log_bytes)]
        if child.returncode == BAD_INPUT_STATUS:
            raise InputError(*errors)
        raise HarnedError(*errors)
    audience.say("\n".join(report.lines))  # it had nothing left to measure


def _has_been_taken_up(order: RunOrder, prepared: _PreparedRun) -> bool:
    """Return whether the campaign's record shows that a process has started on it since it was prepared."""
    try:
        begun = look_up(order.db, prepared.setup, order.sim).begun
    except HarnedError:  # the new process may be just making the database
        return False
    earlier_start = prepared.begun.last_start if prepared.begun else 0
    return begun is not None and begun.last_start > earlier_start


def _refuse_slow_start(child: "subprocess.Popen[bytes]", name: str, log: Path) -> None:
    """Raise an error if the process is still alive: it is called when the wait for its run to get going is over."""
    if child.poll() is None:
        raise HarnedError(
            Notice(
                "slow-start",
                "{name} has not got going yet, in process {pid}",
                action="see {log}",
                name=name,
                pid=child.pid,
                log=log,
            )
        )


def _crash_notice(log: Path, *, skip_bytes: int) -> Notice:
    """Return the notice for a process that has died without reporting why. A terminal gets the end of its log.

    The log's first `skip_bytes` are those of earlier processes.
    """
    with log.open("rb") as file:
        file.seek(skip_bytes)
        lines = file.read().decode(errors="replace").splitlines()
    output = Words(
        terminal="\n".join(lines[-LOG_LINES_SHOWN:]),
        page=f"the run's process has ended unexpectedly; see {log.name}",
    )
    return Notice("run-crashed", "{output}", output=output)


def emulate(path: Path, out: Path, speed: float, seed: int, ready: Callable[[Path], None]) -> None:
    """Serve a campaign file's instruments as emulators on loopback, until Ctrl-C.

    Files that point at the emulators are written to the folder `out`, and `ready` is given the campaign file there.
    """
    serve_emulators(load_and_review(path).setup, out, speed, seed, ready)
