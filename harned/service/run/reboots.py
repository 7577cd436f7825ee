"""Writes the systemd unit or the Windows task that continues a run after a reboot. Nothing is installed."""

import hashlib
import os
import re
import shlex
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from harned.errors import InputError
from harned.filelocks import machine_folder
from harned.files import write_whole
from harned.notices import Notice, command
from harned.record.database import parse_location, place_of
from harned.record.events import user
from harned.running import autostart, background
from harned.running.environment import environment_of_run
from harned.service.run.runs import RunOrder, load_and_review, look_up

SUFFIXES = {"systemd": ".service", "windows": ".xml"}
LONGEST_NAME_IN_TASK = 60
DIGITS_IN_TASK = 8


class Autostart(NamedTuple):
    """What to tell the user about the file that was written."""

    instructions: list[str]  # lines, which say how to install it and how to remove it
    warnings: list[Notice]


class _Instructions(NamedTuple):
    """The lines that tell a user how to install a unit or a task, and the command that removes it."""

    install: list[str]
    remove: str


def write_autostart(order: RunOrder, system: str | None, out: Path | None) -> Autostart:
    """Write the file that gives `harned run --resume` after a reboot, and return how to install it.

    `system` is "systemd" or "windows", by default this computer's. `out` is a folder, by default the campaign's.
    """
    setup = load_and_review(order.path).setup
    campaign_file = order.path.resolve()
    if not system:
        system = "windows" if sys.platform == "win32" else "systemd"
    if system not in SUFFIXES:
        raise InputError(Notice("unknown-choice", "--for is systemd or windows, not {system}", system=system))

    name = setup.campaign.name
    url = parse_location(order.db)
    place = place_of(url)  # which leaves the password out
    resume_command = [*background.HARNED, *order.command_arguments(), "--resume", "--db", place]
    resume_command += ["--log", str(campaign_file.with_suffix(".log")), "--keep-trying"]
    variables, secret_variables = environment_of_run()
    folder = (out or campaign_file.parent).resolve()
    file = _file_of_its_own(folder, SUFFIXES[system], name=name, place=place, campaign_file=campaign_file)
    if system == "windows":
        task = autostart.windows_task(name, resume_command, campaign_file.parent, variables, _windows_login())
        write_whole(file, task)
        how = _windows_instructions(file)
    else:
        write_whole(file, autostart.systemd_unit(name, resume_command, campaign_file.parent, variables))
        how = _systemd_instructions(file)

    warnings = [
        Notice(
            "password-not-written",
            "{variable} holds a password, and is not in that file",
            action="give it to the service yourself, if alerts or the heartbeat need that proxy",
            variable=variable,
        )
        for variable in secret_variables
        if variable != "PGPASSWORD"
    ]
    is_server = url.get_backend_name() != "sqlite"
    if url.password or "password" in url.query or (is_server and "PGPASSWORD" in secret_variables):
        warnings.append(
            Notice(
                "password-not-written",
                "the database's password is not in that file",
                action="put it in PostgreSQL's password file",
            )
        )
    elif not look_up(order.db, setup, order.sim).begun:
        warnings.append(
            Notice(
                "campaign-not-begun",
                "{name} has not been begun in that database, and only {run} will begin it",
                name=name,
                run=command("run"),
            )
        )
    instructions = [f"Wrote {file}, for {name} in {place}", *how.install, "When the campaign is finished:", how.remove]
    return Autostart(instructions, warnings)


def _file_of_its_own(folder: Path, suffix: str, *, name: str, place: str, campaign_file: Path) -> Path:
    """Return the file for the unit or the task of the campaign `name` in the database at `place`.

    It is named in ASCII, as in harned-lot-7. If that drops letters, or another campaign has it, digits are added.
    """
    plain_name = re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")[:LONGEST_NAME_IN_TASK]
    task = f"harned-{plain_name or 'run'}"
    digest = hashlib.sha256(repr((name, place)).encode()).hexdigest()[:DIGITS_IN_TASK]
    keeps_letters = re.findall(r"[^\W_]", plain_name) == re.findall(r"[^\W_]", name)
    file = folder / f"{task}{suffix}"
    installed = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "systemd", "user", file.name)
    is_free = not any(_is_for_another(path, campaign_file, place) for path in (file, installed))
    if plain_name and keeps_letters and is_free and _claim_task_name(task, digest):
        return file
    return folder / f"{task}-{digest}{suffix}"


def _is_for_another(path: Path, campaign_file: Path, place: str) -> bool:
    """Tell whether a unit or a task is there already, and does not name this campaign's file and database."""
    if not path.is_file():
        return False
    text = path.read_text("utf-16" if path.suffix == SUFFIXES["windows"] else "utf-8", "replace")
    return not autostart.has_words(text, [str(campaign_file), place])


def _claim_task_name(task: str, digest: str) -> bool:
    """Take a task's name for the campaign with this digest, by a note on this computer, unless another has it."""
    with suppress(OSError):
        note = machine_folder() / f"{task.lower()}.autostart"  # Windows ignores case
        if not note.exists():
            note.write_text(digest)
        return note.read_text() == digest
    return False


def _windows_login() -> str:
    """Return this user's login, after their Windows domain and a backslash if they have one."""
    parts = [os.environ.get("USERDOMAIN", ""), user()]
    return "\\".join(part for part in parts if part)


def _windows_instructions(file: Path) -> _Instructions:
    """Return how to install and remove the Windows task in this XML file, which is named after the task."""
    return _Instructions(
        install=[
            "As an administrator; it asks for that login's password, which a task needs to reach the network:",
            f'  schtasks /Create /TN {file.stem} /XML "{file}" /RU "{_windows_login()}" /RP *',
        ],
        remove=f"  schtasks /Delete /TN {file.stem}",
    )


def _systemd_instructions(file: Path) -> _Instructions:
    """Return how to install and remove this systemd unit, as one of the user's own."""
    return _Instructions(
        install=["To install it:", f"  systemctl --user enable {shlex.quote(str(file))}", "  loginctl enable-linger"],
        remove=f"  systemctl --user disable {file.name}",
    )
