"""Gives back the files that a campaign keeps: calibration certificates, and the tables of studies."""

import re
from pathlib import Path
from typing import NamedTuple

from harned.errors import NotFound
from harned.notices import Notice
from harned.record.campaign import Stored
from harned.record.events import FileKept
from harned.record.files import kept_files
from harned.service.campaigns import Location, viewing

DIGEST_DIGITS = 8  # in a file's name, so that two certificates with one name stay two files
LONGEST_NAME = 100


class KeptFile(NamedTuple):
    """A file's name as it was given, and its SHA-256."""

    name: str
    sha256: str


class Download(NamedTuple):
    """A file's content, and a name that is safe on any computer."""

    name: str
    content: bytes


def files_beside(out: Path, stored: Stored) -> dict[Path, bytes]:
    """Return the files that a campaign keeps, by the paths that they get beside an export."""
    return {out.with_name(f"{out.stem}-{_safe_name(file)}"): file.as_bytes() for file in kept_files(stored).values()}


def list_files(db: Location, campaign_id: int) -> list[KeptFile]:
    """Return the files that a campaign keeps, with those of a lot's members."""
    with viewing(db, campaign_id) as stored:
        return [KeptFile(file.name, file.sha256) for file in kept_files(stored).values()]


def file_by_digest(db: Location, campaign_id: int, sha256: str) -> Download:
    """Return the file with this SHA-256 from a campaign's record. Raise NotFound if it has none."""
    with viewing(db, campaign_id) as stored:
        file = kept_files(stored).get(sha256)
    if file is None:
        raise NotFound(Notice("no-such-file", "This campaign keeps no such file."))
    return Download(_safe_name(file), file.as_bytes())


def _safe_name(file: FileKept) -> str:
    """Return the start of a file's digest, and then its name in characters that every file system takes."""
    return re.sub(r"[^A-Za-z0-9_.-]", "_", f"{file.sha256[:DIGEST_DIGITS]}-{file.name[-LONGEST_NAME:]}")
