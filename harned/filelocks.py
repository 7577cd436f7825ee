"""Locks on files that every login can take. The system frees a dead process's, and the file itself bars nobody."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from harned.errors import HarnedError

PROBE_S = 1  # long enough to wait out another process that is only looking


def machine_folder() -> Path:
    """The same for every login, and still there after a reboot."""
    usual = Path(os.environ.get("PROGRAMDATA", "C:/ProgramData") if sys.platform == "win32" else "/var/tmp", "harned")
    folder = Path(os.environ.get("HARNED_MACHINE_DIR") or usual)
    with suppress(FileExistsError):
        folder.mkdir(parents=True)
        folder.chmod(0o777)
    return folder


def _open(path: Path) -> int:
    """Reading is enough for a lock, so another login's file will do."""
    try:
        file = os.open(path, os.O_RDONLY | os.O_CREAT | os.O_EXCL)
    except FileExistsError:
        return os.open(path, os.O_RDONLY)
    with suppress(OSError):
        path.chmod(0o666)  # whatever the umask
    return file


def _try(file: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


@contextmanager
def file_lock(path: Path, refusal: str, wait_s: float = PROBE_S) -> Iterator[None]:
    file, deadline_s = _open(path), time.monotonic() + wait_s
    try:
        while not _try(file):
            if time.monotonic() > deadline_s:
                raise HarnedError(refusal)
            time.sleep(0.005)
        yield
    finally:
        os.close(file)
