"""Starts a run in a process that has no terminal, and so outlives it."""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

# -P: a folder named harned, sim or drivers beside the campaign must not be taken for ours.
HARNED = (sys.executable, "-P", "-m", "harned")


def start(arguments: Sequence[str], db: str, log: Path) -> "subprocess.Popen[bytes]":
    """Start `harned` with these arguments, detached from this terminal, and append its output to `log`.

    The database is passed in the environment, where other logins cannot read its password. The passphrase of the
    signing key is not passed on.
    """
    log.parent.mkdir(parents=True, exist_ok=True)
    environment = os.environ | {"HARNED_DB": db, "PYTHONUTF8": "1"}
    environment.pop("HARNED_KEY_PASSPHRASE", None)
    with log.open("ab") as file:

        def launch(flags: int = 0) -> "subprocess.Popen[bytes]":
            """Start the process in a session of its own. `flags` are Windows' creation flags."""
            return subprocess.Popen(
                [*HARNED, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
                env=environment,
                start_new_session=True,
                creationflags=flags,
            )

        if sys.platform == "win32":
            # A console of its own, without a window: a venv's launcher would otherwise open a visible one.
            flags = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
            try:
                return launch(flags | subprocess.CREATE_BREAKAWAY_FROM_JOB)
            except PermissionError:  # the terminal's job does not allow that
                return launch(flags)
        else:
            return launch()
