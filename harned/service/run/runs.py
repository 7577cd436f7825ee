"""Runs the campaign of a campaign file: here, detached, or after a reboot. Or serves its emulators."""

import os
import re
import shlex
import sys
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol

from harned.bench.emulation import serve_emulators
from harned.config.load import Setup, load_campaign
from harned.config.review import review
from harned.errors import HarnedError, InputError
from harned.files import write_whole
from harned.record.campaign import Stored
from harned.record.database import parse_location, place_of
from harned.record.events import user
from harned.record.journal import find_record
from harned.record.opening import open_database
from harned.running import autostart, background, whereabouts
from harned.running.alerts import Alerter
from harned.running.plan import make_plan, unworkable
from harned.running.process import run_campaign
from harned.running.rehearsal import DryRun
from harned.service.campaigns import Location
from procedures.runner import Progress

STARTING_S = 600  # for a detached run, with every instrument timing out


@dataclass(frozen=True)
class Order:
    db: Location
    path: Path
    sim: bool = False
    seed: int | None = None
    speed: float | None = None
    who: str | None = None

    def __post_init__(self) -> None:
        if not self.sim and (self.seed is not None or self.speed):
            raise InputError("--seed and --speed go with --sim")

    @property
    def arguments(self) -> list[str]:
        """Without the database."""
        seed, speed = (
            ["--seed", str(self.seed)] * (self.seed is not None),
            ["--speed", str(self.speed)] * bool(self.speed),
        )
        return [
            "run",
            str(self.path.resolve()),
            *["--sim"] * self.sim,
            *seed,
            *speed,
            *[f"--who={self.who}"] * bool(self.who),
        ]


class Audience(Protocol):
    def say(self, text: str) -> None: ...

    def show(self, progress: Progress) -> None: ...

    def agrees(self, question: str) -> bool:
        """True where there is nobody to ask."""


class Known(NamedTuple):
    """A campaign that the database has already."""

    db: str
    state: str
    last_start: int  # its event's number
    meant_to_stop: bool


def reviewed(path: Path) -> tuple[Setup, list[str]]:
    setup = load_campaign(path)
    return setup, review(setup)


def look_up(db: Location, setup: Setup, sim: bool) -> tuple[Known | None, list[str]]:
    """The campaign, if it has been begun; or else, why beginning it may be a mistake. It makes no database file."""
    url = parse_location(db)
    note = whereabouts.note_of(setup, place_of(url), sim)
    if url.get_backend_name() == "sqlite" and not Path(url.database or "").is_file():
        return None, whereabouts.doubts(setup, note, None)
    with open_database(db, create=True) as database:
        if not (record := find_record(database, setup.campaign.name)):
            return None, whereabouts.doubts(setup, note, database)
        condition, state = (stored := Stored(record)).condition()[0], stored.state
        meant = bool(state.stopped and not state.stopped.by_shutdown)
        return Known(database.name, condition, state.started.seq if state.started else 0, meant), []


def _prepared(order: Order, audience: Audience) -> tuple[Setup, Known | None, list[str]]:
    setup, warnings = reviewed(order.path)
    known, doubts = look_up(order.db, setup, order.sim)
    for warning in (*warnings, *unworkable(make_plan(setup.campaign, setup.settings.catalogue)), *doubts):
        audience.say(f"Warning: {warning}")
    if doubts and not audience.agrees(f"Begin {setup.campaign.name} all the same?"):
        raise HarnedError("nothing was begun")
    return setup, known, doubts


def run(order: Order, audience: Audience) -> None:
    """Returns once the campaign is finished."""
    setup, _, doubts = _prepared(order, audience)
    with open_database(order.db, create=True) as database:
        dry = DryRun(order.seed, order.speed) if order.sim else None
        run_campaign(database, setup, dry, audience.show, audience.say, doubts, order.who)
        audience.say(f"{setup.campaign.name} is finished, in {database.place}.")


def resume(order: Order, audience: Audience) -> None:
    """Continues a run that a crash or a shutdown has interrupted, and no other."""
    setup = load_campaign(order.path)
    try:
        known = look_up(order.db, setup, order.sim)[0]
        if known and known.state == "interrupted" and not known.meant_to_stop:
            return run(order, audience)
    except HarnedError as error:
        if "has stopped" not in str(error):  # the run has sent that itself
            with closing(Alerter(setup, order.sim)) as alert:
                alert("stopped", f"it could not be continued after a reboot: {error}")
        raise
    state = "not begun" if not known else "stopped on purpose" if known.state == "interrupted" else known.state
    audience.say(
        f"{setup.campaign.name} is {state}, in {place_of(parse_location(order.db))}: there is nothing to resume."
    )


def detach(order: Order, log: Path | None, audience: Audience) -> None:
    """Returns once the run is going in a process of its own."""
    setup, before, _ = _prepared(order, audience)
    log, name = (log or order.path.with_suffix(".log")).resolve(), setup.campaign.name
    written = log.stat().st_size if log.exists() else 0
    child, deadline_s = background.start(order.arguments, str(order.db), log), time.monotonic() + STARTING_S

    def said() -> list[str]:
        with log.open("rb") as file:
            file.seek(written)
            return file.read().decode(errors="replace").splitlines()

    while child.poll() is None and time.monotonic() < deadline_s:
        time.sleep(0.2)
        if opening := [line for line in said() if line.startswith(("Beginning", "Continuing"))]:
            with suppress(HarnedError):  # it may be just making the database
                now = look_up(order.db, setup, order.sim)[0]
                if now and now.last_start > (before.last_start if before else 0):
                    return audience.say(f"{opening[0]}\nIt runs as process {child.pid}, and writes to {log}")
    lines = [line.removeprefix("Error: ") for line in said() if not line.startswith(("Warning: ", "Next: "))]
    lines = lines[-20:]
    if child.poll() is None:
        raise HarnedError(f"{name} has not got going yet, in process {child.pid}; see {log}")
    if child.returncode:
        raise (InputError if child.returncode == 2 else HarnedError)("\n".join(lines))
    audience.say("\n".join(lines))


def write_autostart(order: Order, system: str | None, out: Path | None) -> list[str]:
    """Writes the file, and returns what to tell the user. Nothing is installed."""
    setup, path = reviewed(order.path)[0], order.path.resolve()
    system = system or ("windows" if sys.platform == "win32" else "systemd")
    if system not in ("systemd", "windows"):
        raise InputError(f"--for is systemd or windows, not {system}")
    url, name = parse_location(order.db), setup.campaign.name
    command = [*background.HARNED, *order.arguments, "--resume", "--db", place_of(url)]
    command += ["--log", str(path.with_suffix(".log"))]
    task = "harned-" + (re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")[:60] or "run")
    file = (out or path.parent).resolve() / f"{task}.{'xml' if system == 'windows' else 'service'}"
    if system == "windows":
        login = "\\".join(filter(None, [os.environ.get("USERDOMAIN"), user()]))
        write_whole(file, autostart.windows_task(name, command, path.parent, login))
        install = ["As an administrator:", f'  schtasks /Create /TN {task} /XML "{file}"']
        remove = f"  schtasks /Delete /TN {task}"
    else:
        write_whole(file, autostart.systemd_unit(name, command, path.parent))
        install = ["To install it:", f"  systemctl --user enable {shlex.quote(str(file))}", "  loginctl enable-linger"]
        remove = f"  systemctl --user disable {file.name}"
    told = [f"Wrote {file}, for {name} in {place_of(url)}", *install, "When the campaign is finished:", remove]
    if url.password or "password" in url.query:
        told.append("Warning: the database's password is not in that file; put it in PostgreSQL's password file")
    elif not look_up(order.db, setup, order.sim)[0]:
        told.append(f"Warning: {name} has not been begun in that database, and only `harned run` will begin it")
    return told


def emulate(path: Path, out: Path, speed: float, seed: int, ready: Callable[[Path], None]) -> None:
    serve_emulators(reviewed(path)[0], out, speed, seed, ready)
