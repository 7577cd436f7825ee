"""The campaign files that are edited at the page. Each is an ordinary one, in a numbered folder."""

import copy
import hashlib
import json
import re
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import tomli_w
import tomlkit

from harned.config.load import beside, load_campaign
from harned.config.review import review, review_cells
from harned.errors import HarnedError, InputError, NotFound
from harned.files import write_whole
from harned.record.journal import find_record
from harned.record.opening import open_database
from harned.service import forms
from harned.service.campaigns import viewing, viewing_all
from harned.service.server_settings import Desk
from harned.tables.text import decode, read_bytes
from harned.tables.toml import read_toml

ELSEWHERE = "elsewhere.txt"  # names the file of a campaign that was begun at the command line
IN_FORCE = "in force"  # a folder: its files as they were before an edit that has not been recorded yet
TYPED = "weighings as typed.json"  # kept while they are incomplete or wrong
EDITING = threading.RLock()


@dataclass(frozen=True)
class Plan:
    desk: Desk
    number: int
    folder: Path

    @cached_property
    def path(self) -> Path:
        pointer = self.folder / ELSEWHERE
        return Path(pointer.read_text("utf-8")) if pointer.exists() else self.folder / "campaign.toml"

    @cached_property
    def data(self) -> dict[str, Any]:
        return copy.deepcopy(_parsed(self.path, self.path.read_bytes() if self.path.is_file() else b""))

    @property
    def name(self) -> str:
        return str(self.data.get("name", ""))

    @cached_property
    def bench(self) -> str:
        """The name of a real bench; any other plan can only be rehearsed."""
        path = beside(self.path, str(self.data.get("bench"))).resolve()
        return next((name for name, each in self.desk.benches.items() if each == path), "")

    @cached_property
    def campaign_id(self) -> int | None:
        with open_database(self.desk.db) as database:
            return record.id if (record := find_record(database, self.name)) else None

    @property
    def version(self) -> str:
        """Tells whether a form was filled in from the files as they are."""
        return hashlib.sha256(b"".join(path.read_bytes() for path in _files(self) if path.exists())).hexdigest()[:16]

    @property
    def edited(self) -> bool:
        return (self.folder / IN_FORCE).exists()

    @property
    def sheet_refused(self) -> bool:
        """Its sheet has entries that are not in force."""
        return (self.folder / TYPED).exists() and len(json.loads((self.folder / TYPED).read_bytes())) > 1

    def refuse_outdated(self, version: str) -> None:
        if version != self.version:
            raise HarnedError("The plan has been changed since that page was shown, so nothing was done. Look again.")


@lru_cache(1000)
def _parsed(path: Path, content: bytes) -> dict[str, Any]:
    return read_toml(path, [])


def _folders(desk: Desk) -> dict[int, Path]:
    return {int(found[1]): path for path in desk.folder.iterdir() if (found := re.match(r"(\d{4,9})-", path.name))}


def plan(desk: Desk, number: int) -> Plan:
    if not (folder := _folders(desk).get(number)) or not (found := Plan(desk, number, folder)).path.is_file():
        raise NotFound("There is no such plan.")
    return found


def every(desk: Desk) -> Iterator[Plan]:
    for number, folder in sorted(_folders(desk).items(), reverse=True):
        with suppress(InputError):
            if (found := Plan(desk, number, folder)).name:
                yield found


def waiting(desk: Desk) -> list[Plan]:
    """Those that have not been started."""
    with viewing_all(desk.db) as records:
        names = {record.name for record in records}
    return [each for each in every(desk) if each.name not in names]


def unsettled(desk: Desk) -> list[Plan]:
    """Those with an edit or weighings that are not in force."""
    found = (Plan(desk, number, folder) for number, folder in _folders(desk).items())
    return [each for each in found if (each.edited or each.sheet_refused) and each.path.is_file()]


def of_campaign(desk: Desk, campaign_id: int) -> Plan:
    with viewing(desk.db, campaign_id) as stored:
        name, file = stored.name, Path((stored.run and stored.in_force("file")) or "")
    with EDITING:
        if found := next((each for each in every(desk) if each.name == name and each.path == file), None):
            return found
        if not file.is_file():
            raise HarnedError(f"The file of {name} is not on this computer, or not known; use `harned amend` or `run`.")
        with new_folder(desk, name) as made:
            (made.folder / ELSEWHERE).write_text(str(file), "utf-8")
        return made


@contextmanager
def new_folder(desk: Desk, name: str) -> Iterator[Plan]:
    number = max(_folders(desk), default=0) + 1
    (folder := desk.folder / f"{number:04d}-{re.sub('[^A-Za-z0-9]+', '-', name).strip('-')[:40]}").mkdir()
    try:
        yield Plan(desk, number, folder)
    except BaseException:
        shutil.rmtree(folder)
        raise


@contextmanager
def editing(plan: Plan, version: str) -> Iterator[tomlkit.TOMLDocument]:
    """The edit is saved only if the whole is sound. Of a campaign that has begun, the old files are kept."""
    with EDITING:
        plan.refuse_outdated(version)
        before = {path: path.read_bytes() for path in _files(plan) if path.exists()}
        document = tomlkit.parse(decode(read_bytes(plan.path), plan.path, []))
        try:
            yield document
            write_whole(plan.path, tomlkit.dumps(document).encode())
            (review_cells if plan.campaign_id else review)(load_campaign(plan.path))
        except BaseException:
            _put_back(plan, before)
            raise
        if plan.campaign_id and not plan.edited:
            for path, data in before.items():
                write_whole(plan.folder / IN_FORCE / path.name, data)


def _files(plan: Plan) -> list[Path]:
    return [plan.path, plan.folder / "weighings.csv"]


def _put_back(plan: Plan, before: dict[Path, bytes]) -> None:
    for path in _files(plan):
        if path not in before:
            path.unlink(missing_ok=True)
        elif path.read_bytes() != before[path]:
            write_whole(path, before[path])


def edit(plan: Plan, form: forms.Form) -> None:
    with forms.blaming(form), editing(plan, form.get("version", "")) as document:
        forms.put_plan(document, form)


def settle(plan: Plan, keep: bool) -> None:
    """After an amendment, or in place of one."""
    with EDITING:
        if not keep:
            (plan.folder / TYPED).unlink(missing_ok=True)
        if plan.edited and not keep:
            kept = {path: plan.folder / IN_FORCE / path.name for path in _files(plan)}
            _put_back(plan, {path: old.read_bytes() for path, old in kept.items() if old.exists()})
        shutil.rmtree(plan.folder / IN_FORCE, ignore_errors=True)


def as_text(plan: Plan) -> str:
    """Without its alerts, whose addresses hold secrets."""
    return tomli_w.dumps({key: x for key, x in plan.data.items() if key != "alerts"})


def remove(plan: Plan) -> None:
    with EDITING:
        if plan.campaign_id:
            raise HarnedError(f"{plan.name} has been started, and its files stay.")
        plan.path.rename(plan.path.with_name("removed.toml"))  # its weighings may still be wanted
