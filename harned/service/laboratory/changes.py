"""Edits the laboratory's files, and keeps a list of who changed what, and why."""

import hashlib
import json
import tomllib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit

from drivers.clock import SystemClock
from harned.config.differences import Flat, differences
from harned.errors import HarnedError, InputError
from harned.evidence.change_words import sentences_of as sentences_of  # for the page
from harned.files import write_whole
from harned.names import checked_text
from harned.notices import Notice
from harned.service.plan.folders import EDITING, unstarted_plans
from harned.service.server_settings import ServerSettings
from harned.tables.toml import read_toml, read_toml_text
from procedures.changes import Change

CHANGES_FILE = "laboratory changes.jsonl"  # in the server's folder


class Author(NamedTuple):
    """Who makes a change and why, and the version of the file that they were shown."""

    who: str
    why: str
    version: str


class Logged(NamedTuple):
    """One saved edit of the laboratory's settings or of a bench."""

    utc: str
    who: str
    why: str
    subject: str  # what was edited, in words
    changes: list[Change]


class LaboratoryFile(NamedTuple):
    """A file that the page edits. Until the first edit it need not exist, and is taken to hold `text_at_first`."""

    path: Path
    subject: str
    text_at_first: str = ""

    def read_text(self) -> str:
        """Return its TOML."""
        return read_toml_text(self.path, []) if self.path.exists() else self.text_at_first

    def read_data(self) -> dict[str, Any]:
        """Return its tables, which have not been validated. Refuse a file that is no TOML."""
        return read_toml(self.path, []) if self.path.exists() else tomllib.loads(self.text_at_first)

    @property
    def version(self) -> str:
        """Return a digest that tells whether a form was filled in from the file as it is now."""
        return hashlib.sha256(self.read_text().encode()).hexdigest()[:16]


def edit_file(
    server: ServerSettings,
    file: LaboratoryFile,
    author: Author,
    *,
    edit: Callable[[tomlkit.TOMLDocument], None],
    judge: Callable[[dict[str, Any]], Flat],
) -> None:
    """Apply `edit` to a file, save it with its comments, and add the change to the list. Or else change nothing.

    `judge` refuses the file's data if they are faulty, and otherwise returns their values by dotted key.
    """
    why = _checked_reason(author.why)
    with EDITING:
        if author.version != file.version:
            raise HarnedError(Notice("file-changed", "Somebody has saved a change meanwhile, so nothing was done."))
        old_text = file.read_text()
        before: Flat = {}
        with suppress(InputError):  # a file that is faulty can be mended in the page
            before = judge(file.read_data())
        document = tomlkit.parse(old_text)
        edit(document)
        new_text = tomlkit.dumps(document)
        changes = differences(before, judge(tomllib.loads(new_text)))
        if not changes:
            raise InputError(Notice("nothing-changed", "Nothing has been changed, so there is nothing to save."))
        write_whole(file.path, new_text.encode())
        try:
            _add_to_list(server, Logged(SystemClock().now_utc().isoformat(), author.who, why, file.subject, changes))
        except OSError:
            write_whole(file.path, old_text.encode())  # no change may stand without its name and reason
            raise
        if file.path == server.simulated_bench_path:
            _share_simulated_bench(server, file.text_at_first)


def _share_simulated_bench(server: ServerSettings, text_as_shipped: str) -> None:
    """Point unstarted plans to the page's simulated bench, if they still have an unedited copy of the shipped one.

    A calibration then reaches them, as it reaches the plans of a real bench.
    """
    for plan in unstarted_plans(server):
        own_copy = plan.folder / "bench.toml"
        uses_own_copy = plan.file_data.get("bench") == own_copy.name and own_copy.is_file()
        if uses_own_copy and own_copy.read_text("utf-8") == text_as_shipped:
            document = tomlkit.parse(read_toml_text(plan.path, []))
            document["bench"] = str(server.simulated_bench_path)
            write_whole(plan.path, tomlkit.dumps(document).encode())


def _checked_reason(why: str) -> str:
    """Return the reason for a change. Refuse one that is empty, too long, or has a control character."""
    try:
        if reason := checked_text(why).strip():
            return reason
    except ValueError as error:
        raise InputError(Notice("bad-text", "{problem}", field="why", problem=str(error))) from None
    raise InputError(Notice("reason-missing", "is needed: it is part of the record", field="why"))


def _add_to_list(server: ServerSettings, logged: Logged) -> None:
    """Add a line to the list of changes. The file is replaced whole, so that a crash leaves no half line."""
    path = server.folder / CHANGES_FILE
    line = json.dumps(logged._asdict() | {"changes": [vars(change) for change in logged.changes]})
    earlier = path.read_bytes() if path.exists() else b""
    write_whole(path, earlier + f"{line}\n".encode())


def read_changes(server: ServerSettings) -> list[Logged]:
    """Return the changes that were made in the page, the newest first. Refuse a list that is damaged."""
    path = server.folder / CHANGES_FILE
    logged = []
    for number, line in enumerate(path.read_bytes().splitlines() if path.exists() else [], start=1):
        try:
            entry = json.loads(line)
            logged.append(Logged(**entry | {"changes": [Change(**change) for change in entry["changes"]]}))
        except (ValueError, KeyError, TypeError):
            raise HarnedError(Notice("list-damaged", "line {line} is damaged", where=path, line=number)) from None
    return logged[::-1]
