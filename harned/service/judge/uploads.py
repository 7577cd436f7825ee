"""Tables and wording that come from the page. An upload is known by its digest, and is looked at first."""

import hashlib
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath
from typing import Any

import tomli_w

from harned.errors import FieldErrors, NotFound
from harned.files import write_whole
from harned.service import forms
from harned.service.campaigns import viewing
from harned.service.judge import amendments, imports
from harned.service.judge.inspection import Inspection, inspect
from harned.service.server_settings import Desk
from harned.tables.sheets import TABLE_SUFFIXES
from harned.tables.text import MAX_FILE_BYTES

MAX_UPLOAD_BYTES = MAX_FILE_BYTES


def keep(desk: Desk, name: str, data: bytes) -> str:
    """Returns its digest. Of its name only what is harmless is kept."""
    if not data:
        raise FieldErrors({"file": "choose a file that is not empty"})
    if len(data) > MAX_UPLOAD_BYTES:
        raise FieldErrors({"file": f"it is larger than the limit of {MAX_UPLOAD_BYTES / 1e6:g} MB"})
    if data.startswith((b"%PDF", b"\x89PNG", b"\xff\xd8\xff")):
        raise FieldErrors({"file": "that is a document or a picture; choose CSV or a workbook"})
    given, digest = PureWindowsPath(name), hashlib.sha256(data).hexdigest()
    suffix = given.suffix.lower() if given.suffix.lower() in TABLE_SUFFIXES else ".txt"
    stem = re.sub(r"[^\w-]+", "-", given.stem).strip("-")[:50]
    if not (folder := desk.folder / "uploads" / digest).exists():
        write_whole(
            folder / f"{'table' if re.fullmatch('(?i)|con|prn|aux|nul|(com|lpt).', stem) else stem}{suffix}", data
        )
    return digest


def _path(desk: Desk, digest: str) -> Path:
    found = list((desk.folder / "uploads" / digest).glob("*")) if re.fullmatch("[0-9a-f]{64}", digest) else []
    if not found:
        raise NotFound("There is no such upload.")
    return found[0]


def looked_at(desk: Desk, digest: str, sheet: str | None) -> Inspection:
    return inspect(_path(desk, digest), sheet, desk.settings)


@contextmanager
def _settings(data: dict[str, Any], form: forms.Form, wording: forms.Form) -> Iterator[Path]:
    forms.put_wording(data, wording)
    with tempfile.TemporaryDirectory() as folder, forms.blaming(form):
        (path := Path(folder, "settings.toml")).write_text(tomli_w.dumps(data), "utf-8")
        yield path


def store(desk: Desk, digest: str, form: forms.Form, who: str) -> imports.Imported:
    defaults = {
        key: x for key, x in desk.defaults().items() if key not in ("schedule", "limits", "alerts", "simulation")
    }
    with _settings(defaults, form, {key: text for key, text in form.items() if text.strip()}) as settings:
        volts, sheet = "international" if form.get("international") else None, form.get("sheet") or None
        done = imports.import_table(desk.db, _path(desk, digest), form.get("name", ""), settings, volts, sheet, who)
    if not done.added:
        raise FieldErrors({"name": "this table is stored under that name already; to change its wording, amend it"})
    return done


def wording_of(desk: Desk, campaign_id: int) -> dict[str, str]:
    with viewing(desk.db, campaign_id) as stored:
        return forms.as_form(
            {"material": stored.config.material.stored(), "laboratory": stored.config.laboratory.stored()}
        )


def amend(desk: Desk, name: str, form: forms.Form, who: str, dry_run: bool) -> amendments.Amended:
    """A table, from its corrected copy; or the wording of a table or a lot."""
    why = form.get("why", "")
    if digest := form.get("digest"):
        return amendments.amend(desk.db, name, _path(desk, digest), why, who, dry_run, form.get("sheet") or None)
    data: dict[str, Any] = {"material": {}, "laboratory": {}}
    for table, key in (each.split(".") for each in forms.WORDING if each in form and "country" not in each):
        data[table][key] = form[f"{table}.{key}"].strip()  # an empty one too, which takes the old text away
    with _settings(data, form, {"laboratory.country": form.get("laboratory.country", "")}) as path:
        return amendments.amend(desk.db, name, path, why, who, dry_run)
