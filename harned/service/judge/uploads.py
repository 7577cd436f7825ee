"""Takes tables and wording from the page. An upload is known by its digest, and is looked at before it is stored."""

import hashlib
import json
import re
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath
from typing import Any

import tomli_w

from harned.config.choices import Choices
from harned.errors import InputError, NotFound
from harned.evidence.gathering import gather
from harned.files import write_whole
from harned.notices import Notice, command
from harned.service import forms, primary_form
from harned.service.campaigns import viewing
from harned.service.judge import amendments, imports, stored_settings
from harned.service.judge.answers import Answers, answers_from
from harned.service.judge.sheet_pages import HowToRead, SheetPage, lay_out_sheet
from harned.service.judge.table_copies import recorded_answers
from harned.service.server_settings import ServerSettings
from harned.tables.sheets import TABLE_SUFFIXES
from harned.tables.text import MAX_FILE_BYTES

MAX_UPLOAD_BYTES = MAX_FILE_BYTES
PDF_PNG_AND_JPEG_SIGNATURES = (b"%PDF", b"\x89PNG", b"\xff\xd8\xff")
WINDOWS_DEVICE_NAME = re.compile("con|prn|aux|nul|(com|lpt).", re.IGNORECASE)
LONGEST_STEM = 50
TABLES_ONLY_FOR_RUNS = ("schedule", "limits", "alerts", "simulation")  # of a settings file


def save_upload(server: ServerSettings, file_name: str, content: bytes) -> str:
    """Save an uploaded table in the server's folder, unless it is there already, and return its SHA-256 digest."""
    if not content:
        raise InputError(Notice("empty-upload", "choose a file that is not empty", field="file"))
    if len(content) > MAX_UPLOAD_BYTES:
        limit_MB = MAX_UPLOAD_BYTES / 1e6
        raise InputError(
            Notice("file-too-large", "it is larger than the limit of {limit_MB:g} MB", field="file", limit_MB=limit_MB)
        )
    if content.startswith(PDF_PNG_AND_JPEG_SIGNATURES):
        raise InputError(
            Notice("not-a-table", "that is a document or a picture", action="choose CSV or a workbook", field="file")
        )
    digest = hashlib.sha256(content).hexdigest()
    folder = server.folder / "uploads" / digest
    if not folder.exists():
        write_whole(folder / harmless_file_name(file_name), content)
    return digest


def harmless_file_name(file_name: str, suffixes: Collection[str] = TABLE_SUFFIXES, usual_stem: str = "table") -> str:
    """Return a browser's name for a file without any folder, odd character, device's name or unknown suffix."""
    path = PureWindowsPath(file_name)  # which knows both kinds of slash
    stem = re.sub(r"[^\w-]+", "-", path.stem).strip("-")[:LONGEST_STEM]
    if not stem or WINDOWS_DEVICE_NAME.fullmatch(stem):
        stem = usual_stem
    suffix = path.suffix.lower()
    if suffix not in suffixes:
        suffix = ".txt"
    return stem + suffix


def find_upload(server: ServerSettings, digest: str) -> Path:
    """Return the path of the upload that has this digest. Anything but a digest is refused, so it can name no path."""
    if re.fullmatch("[0-9a-f]{64}", digest):
        for path in (server.folder / "uploads" / digest).glob("*"):
            return path
    raise NotFound(Notice("unknown-upload", "There is no such upload."))


def lay_out_upload(server: ServerSettings, digest: str, how: HowToRead, start: int | None) -> SheetPage:
    """Return how an uploaded table would be read, with its rows from the place `start`. Nothing is stored."""
    return lay_out_sheet(find_upload(server, digest), how, server.defaults_file, start)


def answers_of_campaign(server: ServerSettings, campaign_id: int) -> Answers:
    """Return the answers with which an imported table was read."""
    with viewing(server.db, campaign_id) as stored:
        return recorded_answers(gather(stored))


def _answers_in(form: forms.Form) -> Answers | None:
    """Return the answers that a form carries over from the sheet's page as JSON, or None if it has none."""
    if "answers" not in form:
        return None
    try:
        stored = json.loads(form["answers"])
        return answers_from(stored["columns"], stored["where"])
    except (ValueError, TypeError, KeyError, RecursionError):
        raise InputError(
            Notice("bad-answer", "the form's answers are damaged", action="upload the copy again")
        ) from None


@contextmanager
def _temporary_settings_file(settings: dict[str, Any]) -> Iterator[Path]:
    """Write the settings as a TOML file, which lasts as long as the block."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "settings.toml")
        path.write_text(tomli_w.dumps(settings), "utf-8")
        yield path


def import_upload(server: ServerSettings, digest: str, form: forms.Form, who: str, how: HowToRead) -> imports.Imported:
    """Store an uploaded table as a campaign, with the server's defaults and the form's name, volts and wording.

    The form can ask for a review, but cannot take away one that the server's defaults ask for.
    """
    settings = {key: table for key, table in server.read_defaults().items() if key not in TABLES_ONLY_FOR_RUNS}
    forms.apply_wording(settings, forms.filled_fields(form))
    primary_form.apply_primary(settings, form)
    if form.get("review"):
        settings.setdefault("laboratory", {})["review"] = True
    with _temporary_settings_file(settings) as settings_file:
        imported = imports.import_table(
            server.db,
            find_upload(server, digest),
            name=form.get("name", ""),
            settings=settings_file,
            volts="international" if form.get("international") else None,
            sheet=how.sheet or None,
            who=who,
            answers=how.answers,
        )
    if not imported.added:
        raise InputError(
            Notice(
                "table-stored-already",
                "this table is stored under that name already",
                action="to change its wording, use {amend}",
                field="name",
                amend=command("amend"),
            )
        )
    return imported


def _edit_in(server: ServerSettings, name: str, form: forms.Form) -> Path | Choices:
    """Return the uploaded copy whose digest a form has; or else the settings that the form changes."""
    if digest := form.get("digest"):
        return find_upload(server, digest)
    return stored_settings.choices_from_form(server.db, name, form)


def preview_from_form(
    server: ServerSettings, name: str, form: forms.Form, who: str, ticked: list[str] | None
) -> amendments.Preview:
    """Return what `amend_from_form` would do."""
    edit = _edit_in(server, name, form)
    sheet = form.get("sheet") or None
    return amendments.preview(server.db, name, edit, who, ticked, sheet=sheet, answers=_answers_in(form))


def amend_from_form(
    server: ServerSettings, name: str, form: forms.Form, who: str, ticked: list[str] | None
) -> amendments.Amended:
    """Amend a table from the uploaded copy whose digest the form gives; or else amend a table's or a lot's settings.

    A form without `expect` is safe too: it holds its whole edit itself.
    """
    return amendments.amend(
        server.db,
        name,
        _edit_in(server, name, form),
        why=form.get("why", ""),
        who=who,
        sheet=form.get("sheet") or None,
        answers=_answers_in(form),
        only=ticked,
        expect=form.get("expect"),
    )
