"""Keeps the campaign files that are edited at the page. Each is an ordinary one, in a numbered folder."""

import copy
import hashlib
import json
import re
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import tomli_w
import tomlkit

from harned.config.authors import add_author, authors_path
from harned.config.load import load_campaign, path_beside
from harned.config.review import review, review_cells
from harned.errors import HarnedError, InputError, NotFound
from harned.files import write_whole
from harned.notices import Notice, Words
from harned.record.journal import find_record
from harned.record.opening import open_database
from harned.service.campaigns import viewing, viewing_all
from harned.service.forms import Form
from harned.service.plan.plan_form import apply_plan_form
from harned.service.remembering import toml_files
from harned.service.server_settings import ServerSettings
from harned.tables.toml import read_toml_text

WEIGHINGS_FILE = "weighings.csv"
POINTER_FILE = "elsewhere.txt"  # names the file of a campaign that was begun at the command line
LONGEST_NAME_IN_FOLDER = 40
EDITING = threading.RLock()  # held by whoever changes a plan's files


@dataclass(frozen=True)
class PlanFolder:
    """The folder of one plan. It stays when the plan has been started, and is then where the campaign is edited."""

    server: ServerSettings
    number: int
    folder: Path

    @cached_property
    def path(self) -> Path:
        """Return the path of its campaign file, which is elsewhere if the campaign was begun at the command line."""
        pointer = self.folder / POINTER_FILE
        if pointer.exists():
            return Path(pointer.read_text("utf-8"))
        return self.folder / "campaign.toml"

    @property
    def weighings_path(self) -> Path:
        """Return the path of the table that its weighing sheet is saved as."""
        return self.folder / WEIGHINGS_FILE

    @property
    def typed_sheet_path(self) -> Path:
        """Return the path of the file that keeps the weighings as typed, while they are incomplete or wrong."""
        return self.folder / "weighings as typed.json"

    @property
    def in_force_folder(self) -> Path:
        """Return the folder that keeps its files as they were before an edit that has not been recorded yet."""
        return self.folder / "in force"

    @property
    def editable_files(self) -> list[Path]:
        """Return the paths of the files that the page may change. They need not exist."""
        return [self.path, self.weighings_path]

    @cached_property
    def file_data(self) -> dict[str, Any]:
        """Return its campaign file as TOML data, which has not been validated."""
        return copy.deepcopy(toml_files.of(self.path))

    @cached_property
    def name(self) -> str:
        """Return the campaign's name, or an empty text if its file gives none."""
        return str(toml_files.of(self.path).get("name", ""))

    @cached_property
    def real_bench(self) -> str:
        """Return the name of the server's real bench that it uses. If that is empty, it can only be simulated."""
        bench_file = path_beside(self.path, str(self.file_data.get("bench"))).resolve()
        for name, path in self.server.benches.items():
            if path == bench_file:
                return name
        return ""

    @cached_property
    def campaign_id(self) -> int | None:
        """Return the number of the stored campaign of its name, or None if it has not been started."""
        with open_database(self.server.db) as database:
            record = find_record(database, self.name)
            return record.id if record else None

    @cached_property
    def is_simulated(self) -> bool:
        """Tell whether its run is simulated. Before the start, tell whether the run can only be simulated."""
        if self.campaign_id is None:
            return not self.real_bench
        with viewing(self.server.db, self.campaign_id) as stored:
            return stored.simulated

    @property
    def version(self) -> str:
        """Return a digest of its files, which tells whether a form was filled in from the files as they are now."""
        content = b"".join(path.read_bytes() for path in self.editable_files if path.exists())
        return hashlib.sha256(content).hexdigest()[:16]

    @property
    def has_unrecorded_edit(self) -> bool:
        """Tell whether its files were edited after the start, and the edit is neither recorded nor discarded."""
        return self.in_force_folder.exists()

    @property
    def has_refused_weighings(self) -> bool:
        """Tell whether its weighing sheet has entries that were refused, and so are not in force."""
        if not self.typed_sheet_path.exists():
            return False
        typed_fields = json.loads(self.typed_sheet_path.read_bytes())
        return len(typed_fields) > 1  # of a sheet that was accepted, only the mass of water is kept

    def refuse_outdated(self, version: str) -> None:
        """Refuse a form that was filled in from another version of the files."""
        if version != self.version:
            raise HarnedError(
                Notice(
                    "plan-changed",
                    "The plan has been changed since that page was shown, so nothing was done. Look again.",
                )
            )


def _folders_by_number(server: ServerSettings) -> dict[int, Path]:
    """Return the plans' folders, by the number that each name begins with, as in `0007-name`."""
    try:
        paths = list(server.folder.iterdir())
    except OSError as error:
        raise HarnedError(
            Notice(
                "plans-unreadable",
                "the folder of the plans cannot be read ({reason})",
                action="put it back, or start the server with another --folder",
                where=server.folder,
                reason=error.strerror,
            )
        ) from None
    folders = {}
    for path in paths:
        if numbered := re.match(r"(\d{4,9})-", path.name):
            folders[int(numbered[1])] = path
    return folders


def open_plan(server: ServerSettings, number: int) -> PlanFolder:
    """Return the plan of that number. Refuse one that has no folder, or whose campaign file is gone."""
    if folder := _folders_by_number(server).get(number):
        plan = PlanFolder(server, number, folder)
        if plan.path.is_file():
            return plan
    raise NotFound(Notice("unknown-plan", "There is no such plan."))


def all_plans(server: ServerSettings) -> Iterator[PlanFolder]:
    """Yield every plan whose campaign file can be read and gives a name, the newest first."""
    for number, folder in sorted(_folders_by_number(server).items(), reverse=True):
        plan = PlanFolder(server, number, folder)
        with suppress(InputError):
            if plan.name:
                yield plan


def unstarted_plans(server: ServerSettings) -> list[PlanFolder]:
    """Return the plans that have not been started, the newest first."""
    with viewing_all(server.db) as records:
        started_names = {record.name for record in records}
    return [plan for plan in all_plans(server) if plan.name not in started_names]


def unsettled_plans(server: ServerSettings) -> list[PlanFolder]:
    """Return the plans that have an edit or weighings that are not in force."""
    if not server.folder.is_dir():  # a run's page must open even then
        return []
    unsettled = []
    for number, folder in _folders_by_number(server).items():
        plan = PlanFolder(server, number, folder)
        if (plan.has_unrecorded_edit or plan.has_refused_weighings) and plan.path.is_file():
            unsettled.append(plan)
    return unsettled


def plan_for_campaign(server: ServerSettings, campaign_id: int) -> PlanFolder:
    """Return the plan of a stored run. One that was begun at the command line gets a folder that points to its file."""
    with viewing(server.db, campaign_id) as stored:
        name = stored.name
        stored_path = stored.in_force("file") if stored.run else None
    campaign_file = Path(stored_path or "")
    with EDITING:
        for plan in all_plans(server):
            if plan.name == name and plan.path == campaign_file:
                return plan
        if not campaign_file.is_file():
            raise HarnedError(
                Notice(
                    "campaign-file-missing",
                    "The file of {name} is not on this computer, or not known",
                    action=Words(terminal="use `harned amend` or `run`.", page="amend it or go on at a terminal."),
                    name=name,
                )
            )
        with new_folder(server, name) as plan:
            (plan.folder / POINTER_FILE).write_text(str(campaign_file), "utf-8")
        return plan


@contextmanager
def new_folder(server: ServerSettings, name: str) -> Iterator[PlanFolder]:
    """Make an empty folder under the next number, and remove it again if the block fails."""
    number = max(_folders_by_number(server), default=0) + 1
    plain_name = re.sub("[^A-Za-z0-9]+", "-", name).strip("-")[:LONGEST_NAME_IN_FOLDER]
    folder = server.folder / f"{number:04d}-{plain_name}"
    folder.mkdir()
    try:
        yield PlanFolder(server, number, folder)
    except BaseException:
        shutil.rmtree(folder)
        raise


@contextmanager
def editing(plan: PlanFolder, version: str) -> Iterator[tomlkit.TOMLDocument]:
    """Yield a plan's campaign file to be edited, and save it afterwards. If the whole is not sound, undo everything.

    Of a campaign that has begun, the old files are kept until the edit is recorded or discarded.
    """
    with EDITING:
        plan.refuse_outdated(version)
        old_contents = {path: path.read_bytes() for path in plan.editable_files if path.exists()}
        document = tomlkit.parse(read_toml_text(plan.path, []))
        try:
            yield document
            write_whole(plan.path, tomlkit.dumps(document).encode())
            setup = load_campaign(plan.path)
            if plan.campaign_id:
                review_cells(setup)
            else:
                review(setup)
        except BaseException:
            _restore_files(plan, old_contents)
            raise
        if plan.campaign_id and not plan.has_unrecorded_edit:
            for path, content in old_contents.items():
                write_whole(plan.in_force_folder / path.name, content)


def _restore_files(plan: PlanFolder, old_contents: dict[Path, bytes]) -> None:
    """Give a plan's editable files their old contents, and delete any of them that did not exist then."""
    for path in plan.editable_files:
        if path not in old_contents:
            path.unlink(missing_ok=True)
        elif path.read_bytes() != old_contents[path]:
            write_whole(path, old_contents[path])


def edit_plan(plan: PlanFolder, form: Form, who: str) -> None:
    """Save a form's wording, temperatures and cells in the plan's campaign file, and note who has changed it."""
    with EDITING:
        version = form.get("version", "")
        with editing(plan, version) as document:
            apply_plan_form(document, form)
        if plan.version != version:
            add_author(plan.path, who)


def keep_edit(plan: PlanFolder) -> None:
    """Forget a plan's old files, now that an amendment has recorded the edit."""
    with EDITING:
        shutil.rmtree(plan.in_force_folder, ignore_errors=True)


def discard_edit(plan: PlanFolder) -> None:
    """Put back the files that are in force, and forget any weighings that were refused."""
    with EDITING:
        plan.typed_sheet_path.unlink(missing_ok=True)
        if plan.campaign_id:  # then the record has the authors of all that is in force
            authors_path(plan.path).unlink(missing_ok=True)
        if plan.has_unrecorded_edit:
            old_contents = {}
            for path in plan.editable_files:
                old_copy = plan.in_force_folder / path.name
                if old_copy.exists():
                    old_contents[path] = old_copy.read_bytes()
            _restore_files(plan, old_contents)
        shutil.rmtree(plan.in_force_folder, ignore_errors=True)


def file_for_download(plan: PlanFolder) -> str:
    """Return a plan's campaign file as TOML without its alerts, whose addresses hold secrets."""
    return tomli_w.dumps({key: value for key, value in plan.file_data.items() if key != "alerts"})


def remove_plan(plan: PlanFolder) -> None:
    """Take a plan that has not been started off the list. Its files stay, because its weighings may be wanted."""
    with EDITING:
        if plan.campaign_id:
            raise HarnedError(Notice("plan-started", "{name} has been started, and its files stay.", name=plan.name))
        plan.path.rename(plan.path.with_name("removed.toml"))
