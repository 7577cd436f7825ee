"""Checks, runs and emulates the campaign of a campaign file."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from drivers.links import printable
from harned.bench.commissioning import Finding, try_bench
from harned.bench.emulation import serve_emulators
from harned.config.load import Setup, load_campaign
from harned.config.review import review
from harned.errors import InputError
from harned.evidence.forecast import Forecast, forecast
from harned.outputs import Output
from harned.record.campaign import Stored
from harned.record.database import parse_location
from harned.record.journal import find_record
from harned.record.opening import open_database
from harned.running.alerts import Alerter
from harned.running.plan import make_plan
from harned.running.process import DryRun, bench_for, check_expiry, run_campaign
from harned.service.campaigns import Location
from procedures.plan import Step
from procedures.runner import Progress


class Readiness(Output):
    timetable: list[Step]
    forecast: list[Forecast]
    instruments: list[Finding]
    warnings: list[str]


def _reviewed(path: Path) -> tuple[Setup, list[str]]:
    setup = load_campaign(path)
    return setup, review(setup)


def check(
    db: Location, path: Path, sim: bool = False, transcript: Path | None = None, test_alert: bool = False
) -> tuple[Readiness, list[str]]:
    """Also returns what has failed."""
    setup, warnings = _reviewed(path)
    plan, alerter = make_plan(setup.campaign, setup.settings.catalogue), Alerter(setup, sim)
    with ExitStack() as stack:
        wire = stack.enter_context(transcript.open("w", encoding="ascii")) if transcript else None

        def tap(role: str, direction: str, data: bytes) -> None:
            print(f"{clock.now_utc():%H:%M:%S.%f} {role:11} {direction} {printable(data) or '(time-out)'}", file=wire)

        clock, wiring = bench_for(setup, DryRun() if sim else None, tap=tap if wire else None)
        check_expiry(setup, plan, clock)
        findings = list(try_bench(stack.enter_context(wiring), setup.campaign, clock))
    warnings += _name_troubles(db, setup.campaign.name)
    found = Readiness(
        timetable=list(plan.steps), forecast=forecast(setup, plan), instruments=findings, warnings=warnings
    )
    failed = [finding.what for finding in findings if finding.failed]
    if test_alert and not alerter.send("test", "Alerts reach you."):
        failed.append("the test alert")
    return found, failed


def _name_troubles(db: Location, name: str) -> list[str]:
    """Opens the database, if there is one, so that a server that does not answer is found now."""
    url = parse_location(db)
    if url.get_backend_name() == "sqlite" and not Path(url.database or "").exists():
        return []
    with open_database(db, create=True) as database:
        if record := find_record(database, name):
            return [f"{database.name} already has a campaign named {name} ({Stored(record).condition()[0]})"]
    return []


def run(
    db: Location,
    path: Path,
    sim: bool,
    seed: int | None,
    speed: float | None,
    warn: Callable[[list[str]], None],
    show: Callable[[Progress], None],
) -> str:
    """Returns the campaign's name, once it is finished."""
    if not sim and (seed is not None or speed):
        raise InputError("--seed and --speed go with --sim")
    setup, warnings = _reviewed(path)
    warn(warnings)
    with open_database(db, create=True) as database:
        return run_campaign(database, setup, DryRun(seed, speed) if sim else None, show).name


def emulate(path: Path, out: Path, speed: float, seed: int, ready: Callable[[Path], None]) -> None:
    serve_emulators(_reviewed(path)[0], out, speed, seed, ready)
