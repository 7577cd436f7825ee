"""Reads the certificates' files that a bench file names."""

import hashlib
from pathlib import Path
from typing import Any, NamedTuple

from drivers.roles import ROLE_TABLE
from harned.config.bench import Bench
from harned.config.calibrations import Calibration
from harned.errors import InputError
from harned.notices import Notice
from harned.tables.text import read_bytes

MAX_CERTIFICATE_BYTES = 5_000_000


class BenchWithFiles(NamedTuple):
    """A bench whose records give each file's bare name and its SHA-256, and those files' contents by SHA-256."""

    bench: Bench
    contents: dict[str, bytes]


def read_calibration_files(bench: Bench, bench_path: Path) -> BenchWithFiles:
    """Read the file of each record that names one. Its folder is dropped, so that no path is stored or printed."""
    contents: dict[str, bytes] = {}

    def with_digest(record: Calibration) -> Calibration:
        """Return a record with its file's name and digest, and remember the file."""
        if not record.file:
            return record
        path = _path_of(record.file, bench_path)
        content = read_bytes(path, MAX_CERTIFICATE_BYTES)
        sha256 = hashlib.sha256(content).hexdigest()
        if not content:
            raise InputError(Notice("file-empty", "is empty", action="save the certificate again", where=path))
        if record.sha256 not in (None, sha256):
            raise InputError(
                Notice(
                    "calibration-file-differs",
                    "its SHA-256 is not the one that the bench file gives for {certificate}",
                    action="check that it is the right file",
                    where=path,
                    certificate=record.certificate,
                )
            )
        contents[sha256] = content
        return record.model_copy(update={"file": path.name, "sha256": sha256})

    instruments = {}
    for role, instrument in bench.instruments.items():
        single = with_digest(instrument.calibration) if instrument.calibration else None
        listed = [with_digest(record) for record in instrument.calibrations]
        instruments[role] = instrument.model_copy(update={"calibration": single, "calibrations": listed})
    return BenchWithFiles(bench.model_copy(update=instruments), contents)


def make_paths_whole(tables: dict[str, Any], bench_path: Path) -> bool:
    """Give each `file` in a bench file's tables its whole path, for a copy elsewhere. Return whether there is any."""
    records = []
    for role in ROLE_TABLE:
        instrument = tables.get(role, {})
        records += [instrument.get("calibration", {}), *instrument.get("calibrations", [])]
    with_file = [record for record in records if record.get("file")]
    for record in with_file:
        record["file"] = str(_path_of(record["file"], bench_path).resolve())
    return bool(with_file)


def _path_of(name: str, bench_path: Path) -> Path:
    """Return the path of a file that the bench file names, with / or \\."""
    return bench_path.parent / name.replace("\\", "/")
