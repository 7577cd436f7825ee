"""Takes a logger's files from the page. They are known together by one digest, and are judged by a plan."""

import hashlib
import re
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import tomlkit

from harned.errors import HarnedError, InputError, NotFound
from harned.files import write_whole
from harned.notices import Notice
from harned.service.judge import logs
from harned.service.judge.answers import Answers
from harned.service.judge.uploads import PDF_PNG_AND_JPEG_SIGNATURES, find_upload, harmless_file_name
from harned.service.plan.folders import EDITING, PlanFolder
from harned.service.server_settings import ServerSettings
from harned.tables.logs.stamps import parse_number
from harned.tables.toml import read_toml_text

MAX_LOG_UPLOAD_BYTES = 500_000_000  # of all its files together
MAX_LOG_FILES = 100
# The fields that say how a log is read, besides the answers. The last four are keys of the plan's table [log].
FIELDS = ("sheet", "start", "from_h", "until_h", "simulated", "emfs_corrected", "pressure_Pa", "reversed_channels")
WORDING = ("program", "operator")  # keys of that table too, which change no step


class Uploaded(NamedTuple):
    """One file of a form, under the name that the browser gave. It is not held in memory."""

    file_name: str
    file: BinaryIO


@dataclass(frozen=True)
class HowToReadLog:
    """All that a user has said about an uploaded log."""

    answers: Answers
    fields: Mapping[str, str]  # those of FIELDS and WORDING that are filled, as they were typed


def save_files(server: ServerSettings, uploads: Sequence[Uploaded]) -> str:
    """Save the files of one log in a folder of their own, and return the digest of their names and contents."""
    uploads = [upload for upload in uploads if upload.file_name]
    if not uploads:
        raise InputError(Notice("empty-upload", "choose the files of one run", field="files"))
    logs_folder = server.folder / "uploads" / "logs"
    logs_folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=logs_folder) as scratch:
        folder = Path(scratch, "files")
        folder.mkdir()
        for upload in uploads:
            _save_file(upload, folder)
        listing = hashlib.sha256()
        for path in sorted(folder.iterdir()):
            with path.open("rb") as file:
                listing.update(path.name.encode() + b"/" + hashlib.file_digest(file, "sha256").digest())
        digest = listing.hexdigest()
        try:
            folder.rename(logs_folder / digest)
        except OSError:
            if not (logs_folder / digest).is_dir():  # or else the same files have been uploaded before
                raise
    return digest


def _save_file(upload: Uploaded, folder: Path) -> None:
    """Save one file under a harmless name, which no other file in the folder has. Refuse a document or a picture."""
    if upload.file.read(10).startswith(PDF_PNG_AND_JPEG_SIGNATURES):
        notice = Notice("not-a-table", "{name} is a document or a picture", field="files", name=upload.file_name[:100])
        raise InputError(notice)
    upload.file.seek(0)
    wanted = folder / harmless_file_name(upload.file_name)
    path = wanted
    count = 1
    while path.exists():
        count += 1
        path = wanted.with_stem(f"{wanted.stem}-{count}")
    with path.open("wb") as file:
        shutil.copyfileobj(upload.file, file)


def copy_from_tables(server: ServerSettings, table_digest: str) -> str:
    """Save a file that was uploaded as a table once more, as a log, and return its digest as such."""
    path = find_upload(server, table_digest)
    with path.open("rb") as file:
        return save_files(server, [Uploaded(path.name, file)])


def files_of(server: ServerSettings, digest: str) -> list[Path]:
    """Return the files of an uploaded log. Anything but a digest is refused, so it can name no path."""
    folder = server.folder / "uploads" / "logs" / digest
    if not re.fullmatch("[0-9a-f]{64}", digest) or not folder.is_dir():
        raise NotFound(Notice("unknown-upload", "There is no such upload."))
    return sorted(folder.iterdir())


def judge_upload(plan: PlanFolder, digest: str, how: HowToReadLog) -> logs.JudgedLog:
    """Find and judge the steps of an uploaded log by a plan's campaign. Nothing is stored."""
    order = logs.LogOrder(
        paths=files_of(plan.server, digest),
        campaign_file=plan.path,
        sheet=how.fields.get("sheet"),
        answers=how.answers,
        start=logs.parse_start(how.fields.get("start")),
        from_h=_number_in(how, "from_h"),
        until_h=_number_in(how, "until_h"),
        log_keys=_log_keys(plan, how),
    )
    return logs.judge_log(order)


def _number_in(how: HowToReadLog, field: str) -> float | None:
    """Return the number in a field, or None if it is empty."""
    if field not in how.fields:
        return None
    number = parse_number(how.fields[field])
    if number is None:
        raise InputError(Notice("not-a-number", "'{text}' is not a number", field=field, text=how.fields[field][:50]))
    return number


def _log_keys(plan: PlanFolder, how: HowToReadLog) -> dict[str, Any]:
    """Return the keys of the table [log] that the form gives.

    The simulated bench has invented instruments and calibrations, and so whatever rests on it is marked SIMULATED.
    """
    keys: dict[str, Any] = {key: how.fields[key] for key in WORDING if key in how.fields}
    if "emfs_corrected" in how.fields:
        keys["emfs_corrected"] = True
    if "pressure_Pa" in how.fields:
        keys["pressure_Pa"] = _number_in(how, "pressure_Pa")
    if channels := how.fields.get("reversed_channels"):
        if not re.fullmatch(r"([0-9]{1,4}[,; ]*){1,1000}+", channels):
            raise InputError(
                Notice("not-a-number", "give channels' numbers, as in 101, 102", field="reversed_channels")
            )
        keys["reversed_channels"] = [int(number) for number in re.findall("[0-9]+", channels)]
    if "simulated" in how.fields or not plan.real_bench:
        keys["simulated"] = True
    return keys


def import_upload(
    plan: PlanFolder, digest: str, how: HowToReadLog, *, version: str, who: str, force: Sequence[int], why: str
) -> str:
    """Store an uploaded log as the run of a plan, and return its name. The plan's file then has the table [log].

    `version` is that of the plan by which the log was shown.
    """
    plan.refuse_outdated(version)
    if plan.campaign_id:
        raise HarnedError(Notice("plan-started", "{name} has its readings already.", name=plan.name))
    judged = judge_upload(plan, digest, how)
    with EDITING:
        plan.refuse_outdated(version)
        stored = logs.store_log(plan.server.db, judged, who=who, force=force, why=why)
        document = tomlkit.parse(read_toml_text(plan.path, []))
        document.setdefault("log", tomlkit.table()).update(judged.order.log_keys)
        with suppress(OSError):  # the record has the keys; an amendment would only show them as a difference
            write_whole(plan.path, tomlkit.dumps(document).encode())
    return stored.name
