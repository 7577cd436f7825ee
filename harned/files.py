"""Writes files whole or not at all."""

import errno
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path


def write_whole(path: Path, data: bytes) -> None:
    """Write a file, and make its folder if need be. No reader ever sees a part of it: it is renamed into place."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = _temporary_path(path, "partial")
    try:
        partial.write_bytes(data)
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None  # the name that the user knows
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def appearing_whole(path: Path) -> Iterator[Path]:
    """Give a temporary path to write to. If nothing is raised, that file goes to the disk, and then becomes `path`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = _temporary_path(path, "partial")
    partial.unlink(missing_ok=True)  # a dead process may have had our number
    try:
        yield partial
        replace_durably(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def replace_durably(new: Path, path: Path) -> None:
    """Rename a file to `path`, so that even after a power cut `path` is either the old file or the whole new one."""
    with new.open("rb+") as file:
        os.fsync(file.fileno())
    new.replace(path)
    with suppress(OSError):  # Windows cannot open a folder
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _temporary_path(path: Path, suffix: str) -> Path:
    """Return a path in the same folder that is this process's own: NAME.PID.SUFFIX."""
    return path.with_name(f"{path.name}.{os.getpid()}.{suffix}")


def check_replaceable(paths: Iterable[Path]) -> None:
    """Raise OSError if one of these files could not be written or replaced.

    Call it first, so that the error does not come after something has been done that cannot be undone.
    """
    for path in paths:
        if path.is_dir():
            raise IsADirectoryError(errno.EISDIR, "a folder has this name", str(path))
        nearest_existing = next(parent for parent in path.resolve().parents if parent.exists())
        if not (nearest_existing.is_dir() and os.access(nearest_existing, os.W_OK)):
            raise PermissionError(errno.EACCES, "nothing can be written there", str(nearest_existing))
        if os.name == "nt" and path.exists():
            path.open("rb+").close()  # this fails if a viewer has locked the file


def write_together(files: Mapping[Path, bytes]) -> None:
    """Write several files: all of them, or else none, with the old ones put back.

    The old files are moved aside before any new one is placed, so that not even a crash leaves old and new side by
    side. An OSError names the file that the user knows, not a temporary one.
    """
    check_replaceable(files)
    moved_aside = []
    placed = []
    try:
        for path, data in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            _temporary_path(path, "partial").write_bytes(data)
        for path in filter(Path.exists, files):
            path.replace(_temporary_path(path, "old"))
            moved_aside.append(path)
        for path in files:
            _temporary_path(path, "partial").replace(path)
            placed.append(path)
    except BaseException as error:
        for new_path in placed:
            new_path.unlink()
        for old_path in moved_aside:
            _temporary_path(old_path, "old").replace(old_path)
        if isinstance(error, OSError):
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise
    finally:
        for target in files:
            _temporary_path(target, "partial").unlink(missing_ok=True)
    for old_path in moved_aside:
        with suppress(OSError):
            _temporary_path(old_path, "old").unlink()
