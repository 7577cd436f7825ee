"""Lets a detached run tell the process that started it how the start went.

The run's log is for people, so nothing is read out of it. The starting process makes a temporary file instead, to
which the run adds one JSON object on each line: {"line": a line that it has said} or {"error": a stored notice}.
"""

import json
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from harned.errors import HarnedError
from harned.notices import Notice


class StartReport(NamedTuple):
    """What a detached run has reported so far."""

    lines: list[str]  # without its warnings and its progress; if it gets going, the first says that it begins
    errors: list[Notice]  # why it has ended, if it has failed


@contextmanager
def temporary_report_file() -> Iterator[Path]:
    """Make an empty file for a detached run to report to, and remove it on leaving."""
    handle, name = tempfile.mkstemp(prefix="harned-start-", suffix=".jsonl")
    os.close(handle)
    try:
        yield Path(name)
    finally:
        with suppress(OSError):  # on Windows, the run may have it open at this moment
            Path(name).unlink()


def read_report(path: Path) -> StartReport:
    """Return what the detached run has written to its report file so far."""
    report = StartReport(lines=[], errors=[])
    *complete_entries, _unfinished_entry = path.read_bytes().split(b"\n")
    for text in complete_entries:
        entry = json.loads(text)
        if "line" in entry:
            report.lines.append(entry["line"])
        else:
            report.errors.append(Notice.from_stored(entry["error"]))
    return report


def report_line(path: Path, line: str) -> None:
    """Add a line that the run has said to its report file."""
    _append(path, {"line": line})


@contextmanager
def reporting_errors(path: Path) -> Iterator[None]:
    """Add a refusal or a file's error that ends the block to the report file, and raise it again."""
    try:
        yield
    except HarnedError as error:
        for notice in error.notices:
            _append(path, {"error": notice.stored()})
        raise
    except OSError as error:
        where = Path(str(error.filename)) if error.filename else "file"
        notice = Notice("file-error", "{reason}", where=where, reason=error.strerror or str(error))
        _append(path, {"error": notice.stored()})
        raise


def _append(path: Path, entry: dict[str, object]) -> None:
    """Add one line of JSON to the report file, if the file is still there.

    The starting process removes the file once the run is going. It must not be made again, and a failure to write it
    must not end the run.
    """
    with suppress(OSError), path.open("r+b") as file:
        file.seek(0, os.SEEK_END)
        file.write(json.dumps(entry).encode() + b"\n")
