"""Locks on files that every login can take. The system frees a dead process's, and the file itself bars nobody."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from harned.errors import HarnedError
from harned.notices import Notice

MACHINE_DIR_VARIABLE = "HARNED_MACHINE_DIR"
PROBE_S = 1  # long enough to wait out another process that is only looking
RETRY_S = 0.005


def machine_folder() -> Path:
    """Return the folder for this computer's locks and notes, and make it if need be.

    It is the same for every login, and is still there after a reboot. HARNED_MACHINE_DIR names another.
    """
    if chosen := os.environ.get(MACHINE_DIR_VARIABLE):
        folder = Path(chosen)
    elif sys.platform == "win32":
        folder = Path(os.environ.get("PROGRAMDATA", "C:/ProgramData"), "harned")
    else:
        folder = Path("/var/tmp/harned")
    with suppress(FileExistsError):
        folder.mkdir(parents=True)
        folder.chmod(0o777)
    return folder


def _open_or_create(path: Path) -> int:
    """Open a lock's file for reading, making it if need be, and return its descriptor.

    Reading is enough for a lock, so another login's file will do.
    """
    try:
        descriptor = os.open(path, os.O_RDONLY | os.O_CREAT | os.O_EXCL)
    except FileExistsError:
        return os.open(path, os.O_RDONLY)
    with suppress(OSError):
        path.chmod(0o666)  # whatever the umask
    return descriptor


def _try_to_lock(descriptor: int) -> bool:
    """Lock an open file without waiting, and tell whether that was possible."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


@contextmanager
def file_lock(path: Path, refusal: Notice, wait_s: float = PROBE_S) -> Iterator[None]:
    """Hold the lock on a file. Raise HarnedError with `refusal` if another holder keeps it for `wait_s`."""
    descriptor = _open_or_create(path)
    deadline_s = time.monotonic() + wait_s
    try:
        while not _try_to_lock(descriptor):
            if time.monotonic() > deadline_s:
                raise HarnedError(refusal)
            time.sleep(RETRY_S)
        yield
    finally:
        os.close(descriptor)
