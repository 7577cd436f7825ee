"""Writes files whole or not at all."""

import errno
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path


def write_whole(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = _beside(path, "partial")
    try:
        partial.write_bytes(data)
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None  # the name that the user knows
    finally:
        partial.unlink(missing_ok=True)


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(f"{path.name}.{os.getpid()}.{suffix}")


def check_replaceable(paths: Iterable[Path]) -> None:
    """Raises OSError now, rather than after something has been done that cannot be undone."""
    for path in paths:
        if path.is_dir():
            raise IsADirectoryError(errno.EISDIR, "a folder has this name", str(path))
        folder = next(each for each in path.resolve().parents if each.exists())
        if not (folder.is_dir() and os.access(folder, os.W_OK)):
            raise PermissionError(errno.EACCES, "nothing can be written there", str(folder))
        if os.name == "nt" and path.exists():  # which a viewer locks
            path.open("rb+").close()


def write_together(files: Mapping[Path, bytes]) -> None:
    """The old ones go first, so that not even a crash leaves old and new side by side."""
    check_replaceable(files)
    moved, placed = [], []
    try:
        for path, data in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            _beside(path, "partial").write_bytes(data)
        for path in filter(Path.exists, files):
            path.replace(_beside(path, "old"))
            moved.append(path)
        for path in files:
            _beside(path, "partial").replace(path)
            placed.append(path)
    except BaseException as error:
        for each in placed:
            each.unlink()
        for each in moved:
            _beside(each, "old").replace(each)
        raise OSError(error.errno, error.strerror, str(path)) if isinstance(error, OSError) else error from None
    finally:
        for each in files:
            _beside(each, "partial").unlink(missing_ok=True)
    for each in moved:
        with suppress(OSError):
            _beside(each, "old").unlink()
