"""This computer's notes of unfinished campaigns, so that one is not begun over another, whatever its database."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from harned.bench.wiring import device
from harned.config.load import Setup
from harned.errors import HarnedError
from harned.filelocks import machine_folder
from harned.files import write_whole
from harned.names import command_line
from harned.record.campaign import Stored
from harned.record.database import Database
from harned.record.events import RunCreated
from harned.record.journal import all_records, find_record


@dataclass(frozen=True)
class Note:
    name: str
    db: str
    dry: bool
    bench: list[str]  # its devices; of a dry run, its bench file
    file: str = "CAMPAIGN.toml"

    @property
    def command(self) -> str:
        return command_line("harned", "run", self.file, *["--sim"] * self.dry, "--db", self.db)


def note_of(setup: Setup, db: str, dry: bool) -> Note:
    devices = [device(each.adapter or each.address) for each in setup.campaign.bench.instruments.values()]
    bench = [str(setup.bench_path.resolve())] if dry else devices
    return Note(setup.campaign.name, db, dry, bench, str(setup.path.resolve()))


def _path(name: str, db: str) -> Path:
    return machine_folder() / f"{hashlib.sha256(repr((name, db)).encode()).hexdigest()[:16]}.json"


def leave(note: Note) -> None:
    with suppress(OSError):  # a note is a help, and no reason not to run
        write_whole(path := _path(note.name, note.db), json.dumps(asdict(note)).encode())
        path.chmod(0o666)


def remove(name: str, db: str) -> None:
    with suppress(OSError):
        _path(name, db).unlink()


def doubts(setup: Setup, mine: Note, database: Database | None) -> list[str]:
    """Why beginning this campaign may be a mistake."""
    notes = {(note.name, note.db): note for note in _notes()}
    here = {(note.name, note.db): note for note in _interrupted(database, setup)} if database else {}
    found = []
    for key, note in (here | notes).items():
        same_bench = key in here or set(note.bench) & set(mine.bench)
        same_campaign = note.name == mine.name and (same_bench or note.file == mine.file)
        if note.dry != mine.dry or not (same_bench or same_campaign):
            continue
        if key not in here and (note.db == mine.db or not _may_be_interrupted(note)):
            continue
        if same_campaign:
            what = f"{note.name} is already begun in {note.db}, and this starts it over in {mine.db}"
        else:
            what = f"campaign {note.name} is interrupted on this bench"
        found.append(f"{what}. To continue that one instead: {note.command}")
    return found


def others_on_the_bench(mine: Note) -> list[str]:
    """Campaigns whose cells may be in the bath now."""
    return [
        note.name
        for note in _notes()
        if (note.name, note.db) != (mine.name, mine.db)
        and set(note.bench) & set(mine.bench)
        and _may_be_interrupted(note)
    ]


def _notes() -> Iterator[Note]:
    with suppress(OSError):
        for path in sorted(machine_folder().glob("*.json")):
            with suppress(OSError, ValueError, TypeError):
                yield Note(**json.loads(path.read_bytes()))


def _interrupted(database: Database, setup: Setup) -> Iterator[Note]:
    """Those with one of this bench's addresses, even if they have left no note."""
    addresses = {each.place for each in setup.campaign.bench.instruments.values()}
    for record in all_records(database):
        with suppress(HarnedError):
            stored = Stored(record)
            if isinstance(run := stored.origin, RunCreated) and stored.condition()[0] == "interrupted":
                started = stored.state.started
                if started and addresses & set(started.addresses.values()):
                    yield Note(stored.name, database.place, run.seed is not None, [])


def _may_be_interrupted(note: Note) -> bool:
    """A server is not asked, and a file that cannot be read keeps the benefit of the doubt."""
    if "://" in note.db:
        return True
    with suppress(OSError, HarnedError):
        if not Path(note.db).exists():
            remove(note.name, note.db)
            return False
        with Database(note.db) as database:
            record = find_record(database, note.name)
            return record is not None and not Stored(record).state.ended
    return True
