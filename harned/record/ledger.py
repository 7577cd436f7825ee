"""The ledger: a list, outside the database, of the certificates that it has issued and withdrawn.

It stays behind when the database is damaged, or a backup is put in its place. Each line is a JSON object, and lines
are only ever added. Release 1.1.0 wrote those of issues in the same form, and passes over those of withdrawals.
"""

import hashlib
import json
import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import select

from harned.filelocks import MACHINE_DIR_VARIABLE, machine_folder
from harned.record.database import SERVER_HOME, Database
from harned.record.events import Withdrawn
from harned.record.schema import events

SECOND_FOLDER_VARIABLE = "HARNED_LEDGER_DIR"
# Release 1.1.0 named a server's ledger by a digest of the URL as it was spelled.
_NAMES_OF_1_1_0 = "[0-9a-f]" * 16 + ".issued"
_FIRST_EVENT = select(events.c.hash).order_by(events.c.campaign_id, events.c.seq).limit(1)


class GivenNumber(NamedTuple):
    """A number and a version that a certificate has been given. These fields are the keys of its line."""

    identifier: str
    number: int
    version: int
    campaign: str
    head: str  # the hash of its approval


class NotedWithdrawal(NamedTuple):
    """The withdrawal of a certificate. These fields are the keys of its line."""

    withdrawn: str  # the certificate's identifier
    campaign: str
    utc: str
    who: str
    why: str

    def as_event(self) -> Withdrawn:
        """Return the event that recorded it."""
        return Withdrawn(identifier=self.withdrawn, utc=self.utc, who=self.who, why=self.why)


Entry = GivenNumber | NotedWithdrawal


class _Line(NamedTuple):
    """An entry, and the lineage of the database that it is about."""

    lineage: str
    entry: Entry


class Unwritten(NamedTuple):
    """A file of the ledger that could not be written, and why not."""

    path: Path
    reason: str


@dataclass(frozen=True)
class Ledger:
    """The ledger of one database. It may be kept in several files, each of which is meant to have every entry."""

    home: str  # the database's, which is the same however its address is spelled
    lineage: str  # which tells it from another database that has had the same home

    @property
    def _is_of_server(self) -> bool:
        return self.home.startswith(SERVER_HOME)

    @property
    def _name_in_folder(self) -> str:
        """Return the name of its file in a folder that may hold the ledgers of several databases."""
        digest = hashlib.sha256(self.home.encode(errors="replace")).hexdigest()
        return f"ledger-{digest[:16]}.issued"

    @property
    def lasting_files(self) -> list[Path]:
        """Return its files that nothing cleans away. The first is the main one."""
        files = [_lasting_folder() / self._name_in_folder if self._is_of_server else Path(f"{self.home}.issued")]
        if second_folder := os.environ.get(SECOND_FOLDER_VARIABLE):
            files.append(Path(second_folder, self._name_in_folder))
        return files

    @property
    def files(self) -> list[Path]:
        """Return every file that it is read from. For a server, this computer's folder is shared by all logins."""
        files = self.lasting_files
        if self._is_of_server:
            with suppress(OSError):
                files.append(machine_folder() / self._name_in_folder)
                files += sorted(machine_folder().glob(_NAMES_OF_1_1_0))
        return list(dict.fromkeys(files))

    def entries(self, campaign: str | None = None) -> list[Entry]:
        """Return each entry once, of one campaign or of all. A file that cannot be read gives none."""
        return list(dict.fromkeys(entry for path in self.files for entry in self._entries_in(path, campaign)))

    def _entries_in(self, path: Path, campaign: str | None = None) -> list[Entry]:
        """Return the entries that one file has for this database, of one campaign or of all."""
        return [entry for lineage, entry in _read_lines(path, campaign) if lineage == self.lineage]

    def numbers(self, campaign: str | None = None) -> list[GivenNumber]:
        """Return the numbers that have been given, to one campaign or to all."""
        return [entry for entry in self.entries(campaign) if isinstance(entry, GivenNumber)]

    def withdrawals(self, campaign: str | None = None) -> list[NotedWithdrawal]:
        """Return the withdrawals, of one campaign or of all."""
        return [entry for entry in self.entries(campaign) if isinstance(entry, NotedWithdrawal)]

    def latest_lineage(self) -> str | None:
        """Return the lineage of the last database that wrote to this ledger's files, or None if none has."""
        return next((lines[-1].lineage for path in self.lasting_files if (lines := _read_lines(path))), None)

    def add(self, entries: Iterable[Entry] = ()) -> list[Unwritten]:
        """Give each file the entries that it lacks, of these and of the other files. Return the lasting that failed."""
        wanted = dict.fromkeys([*self.entries(), *entries])
        failures = []
        for path in self.files:
            noted = set(self._entries_in(path))
            lacking = [entry for entry in wanted if entry not in noted]
            if lacking and not path.match(_NAMES_OF_1_1_0):
                try:
                    self._append(path, lacking)
                except OSError as error:
                    if path in self.lasting_files:
                        failures.append(Unwritten(path, error.strerror or str(error)))
        return failures

    def _append(self, path: Path, entries: list[Entry]) -> None:
        """Add lines to one file, and see that they reach the disk."""
        if path == self.lasting_files[0]:  # a second folder that is missing may be a disk that is not mounted
            path.parent.mkdir(parents=True, exist_ok=True)
        # The line break comes first, in case a crash has cut the last line short.
        lines = ["\n" + json.dumps({"database": self.lineage} | entry._asdict()) for entry in entries]
        with path.open("a", encoding="utf-8") as file:
            file.write("".join(lines))
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):  # whoever may write to the database may write to its ledger
            if not self._is_of_server:
                path.chmod(Path(self.home).stat().st_mode & 0o666)
            elif path.parent != _own_folder():
                path.chmod(0o666)


def lineage_of(database: Database) -> str:
    """Return the hash of a database's very first event, which its backups share and a new one of its name does not."""
    return str(database.execute(_FIRST_EVENT).scalar())


def ledger_of(database: Database) -> Ledger:
    """Return a database's ledger."""
    return Ledger(database.home, lineage_of(database))


def _own_folder() -> Path:
    """Return this login's folder for lasting state, as the XDG Base Directory Specification has it."""
    state_home = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")  # noqa: PTH111 (never raises)
    return Path(state_home, "harned")


def _lasting_folder() -> Path:
    """Return the folder for the ledgers of servers: this computer's, unless that is in /var/tmp, which is cleaned."""
    if sys.platform == "win32" or os.environ.get(MACHINE_DIR_VARIABLE):
        with suppress(OSError):
            return machine_folder()
    return _own_folder()


def _read_lines(path: Path, campaign: str | None = None) -> Sequence[_Line]:
    """Return the lines of a ledger's file, of one campaign or of all. A file that cannot be read has none."""
    try:
        status = path.stat()
        return _parse_lines(path, status.st_mtime_ns, status.st_size).get(campaign, ())
    except OSError:
        return ()


@lru_cache(maxsize=32)
def _parse_lines(path: Path, _changed_ns: int, _size: int) -> dict[str | None, list[_Line]]:
    """Read a ledger's file, once for each of its states: a register asks for it with every campaign.

    Return each campaign's lines under its name, and all the lines under None.
    """
    lines: dict[str | None, list[_Line]] = {}
    for text in path.read_text("utf-8", "replace").splitlines():
        with suppress(ValueError, TypeError, KeyError, AttributeError):  # a line that a crash has cut short
            fields = json.loads(text)
            lineage = fields.pop("database")
            entry = NotedWithdrawal(**fields) if "withdrawn" in fields else GivenNumber(**fields)
            for key in {entry.campaign, None}:
                lines.setdefault(key, []).append(_Line(lineage, entry))
    return lines
