"""Writes the systemd unit or the Windows task that continues a run after a reboot. Nothing is installed."""

import os
import re
import shlex
import sys
from pathlib import Path
from typing import NamedTuple

from harned.errors import InputError
from harned.files import write_whole
from harned.notices import Notice, command
from harned.record.database import parse_location, place_of
from harned.record.events import user
from harned.running import autostart, background
from harned.service.run.runs import RunOrder, load_and_review, look_up

SUFFIXES = {"systemd": ".service", "windows": ".xml"}
LONGEST_NAME_IN_TASK = 60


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
    resume_command += ["--log", str(campaign_file.with_suffix(".log"))]
    folder = (out or campaign_file.parent).resolve()
    file = folder / f"{_task_name(name)}{SUFFIXES[system]}"
    if system == "windows":
        write_whole(file, autostart.windows_task(name, resume_command, campaign_file.parent, _windows_login()))
        how = _windows_instructions(file)
    else:
        write_whole(file, autostart.systemd_unit(name, resume_command, campaign_file.parent))
        how = _systemd_instructions(file)

    warnings = []
    if url.password or "password" in url.query:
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


def _task_name(campaign_name: str) -> str:
    """Return a name for the unit or the task that has only ASCII letters, digits and hyphens, as in harned-lot-7."""
    plain_name = re.sub(r"[^A-Za-z0-9]+", "-", campaign_name).strip("-")[:LONGEST_NAME_IN_TASK]
    return f"harned-{plain_name or 'run'}"


def _windows_login() -> str:
    """Return this user's login, after their Windows domain and a backslash if they have one."""
    parts = [os.environ.get("USERDOMAIN", ""), user()]
    return "\\".join(part for part in parts if part)


def _windows_instructions(file: Path) -> _Instructions:
    """Return how to install and remove the Windows task in this XML file, which is named after the task."""
    return _Instructions(
        install=["As an administrator:", f'  schtasks /Create /TN {file.stem} /XML "{file}"'],
        remove=f"  schtasks /Delete /TN {file.stem}",
    )


def _systemd_instructions(file: Path) -> _Instructions:
    """Return how to install and remove this systemd unit, as one of the user's own."""
    return _Instructions(
        install=["To install it:", f"  systemctl --user enable {shlex.quote(str(file))}", "  loginctl enable-linger"],
        remove=f"  systemctl --user disable {file.name}",
    )
