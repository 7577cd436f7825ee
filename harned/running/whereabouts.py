"""This computer's notes of unfinished campaigns, so that one is not begun over another, whatever its database."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from harned.bench.wiring import canonical_address
from harned.config.load import Setup
from harned.errors import HarnedError
from harned.filelocks import machine_folder
from harned.files import write_whole
from harned.names import command_line
from harned.notices import Notice, Words
from harned.record.campaign import Stored
from harned.record.database import Database
from harned.record.events import RunCreated
from harned.record.journal import all_records, find_record


@dataclass(frozen=True)
class RunNote:
    """Where an unfinished run is. These fields are the keys of the note's file."""

    name: str
    db: str
    dry: bool
    bench: list[str]  # its devices; of a dry run, its bench file
    file: str = "CAMPAIGN.toml"

    @property
    def key(self) -> tuple[str, str]:
        """Return what tells this run from every other: its name and its database."""
        return self.name, self.db

    @property
    def command(self) -> str:
        """Return the command line that continues this run."""
        options = ["--sim"] if self.dry else []
        return command_line("harned", "run", self.file, *options, "--db", self.db)

    def shares_bench_with(self, other: "RunNote") -> bool:
        """Tell whether two runs have a device in common or, if they are dry, their bench file."""
        return not set(self.bench).isdisjoint(other.bench)


def note_of(setup: Setup, db: str, dry: bool) -> RunNote:
    """Return the note for a run of this campaign in the database `db`. Nothing is written."""
    if dry:
        bench = [str(setup.bench_path.resolve())]
    else:
        instruments = setup.campaign.bench.instruments.values()
        bench = [canonical_address(instrument.adapter or instrument.address) for instrument in instruments]
    return RunNote(name=setup.campaign.name, db=db, dry=dry, bench=bench, file=str(setup.path.resolve()))


def _path_of_note(name: str, db: str) -> Path:
    """Return the file, in this computer's folder, for the note of one campaign in one database."""
    digest = hashlib.sha256(repr((name, db)).encode()).hexdigest()
    return machine_folder() / f"{digest[:16]}.json"


def leave(note: RunNote) -> None:
    """Write a run's note where every login can read it. A failure is ignored: a note is no reason not to run."""
    with suppress(OSError):
        path = _path_of_note(note.name, note.db)
        write_whole(path, json.dumps(asdict(note)).encode())
        path.chmod(0o666)


def is_noted(note: RunNote) -> bool:
    """Tell whether this computer has the note of a run, which was then begun here and has not been seen to end."""
    return any(other.key == note.key for other in _read_notes())


def remove(name: str, db: str) -> None:
    """Delete the note of a campaign in a database, if there is one and it can be deleted."""
    with suppress(OSError):
        _path_of_note(name, db).unlink()


def doubts(setup: Setup, mine: RunNote, database: Database | None) -> list[Notice]:
    """Warn of each unfinished run that beginning `mine` would start over, or whose bench it would take.

    Such runs are found in `database`, which is that of `mine` if it exists yet, and in this computer's notes.
    """
    notes = {note.key: note for note in _read_notes()}
    interrupted_here = {}
    if database:
        interrupted_here = {note.key: note for note in _interrupted_on_this_bench(database, setup)}
    warnings = []
    for other in (interrupted_here | notes).values():
        is_interrupted_here = other.key in interrupted_here
        is_same_bench = is_interrupted_here or other.shares_bench_with(mine)
        is_same_campaign = other.name == mine.name and (is_same_bench or other.file == mine.file)
        if other.dry != mine.dry or not (is_same_bench or is_same_campaign):
            continue
        if not is_interrupted_here and (other.db == mine.db or not _may_be_unfinished(other)):
            continue
        warnings.append(_begun_elsewhere(other, mine) if is_same_campaign else _bench_is_occupied(other))
    return warnings


def _begun_elsewhere(other: RunNote, mine: RunNote) -> Notice:
    """Warn that `mine` starts over a campaign that is unfinished in another database, as `other`."""
    return Notice(
        "begun-in-another-database",
        "{name} is already begun in {other_db}, and this starts it over in {this_db}. {instead}",
        name=other.name,
        other_db=Words(terminal=other.db, page="another database", paper="another database"),
        this_db=Words(terminal=mine.db, page="the database", paper="the database"),
        instead=_how_to_continue(other),
    )


def _bench_is_occupied(other: RunNote) -> Notice:
    """Warn that another campaign is interrupted on the bench."""
    return Notice(
        "bench-has-interrupted-run",
        "campaign {name} is interrupted on this bench. {instead}",
        name=other.name,
        instead=_how_to_continue(other),
    )


def _how_to_continue(other: RunNote) -> Words:
    """Say how to continue an unfinished run, instead of beginning a new one."""
    return Words(
        terminal=f"To continue that one instead: {other.command}",
        page="To continue that one instead, open it, and “Go on”",
        paper="To continue that one instead, run it again in its own database",
    )


def others_on_the_bench(mine: RunNote) -> list[str]:
    """Return the names of the other unfinished campaigns on this run's bench, whose cells may be in the bath now."""
    return [
        other.name
        for other in _read_notes()
        if other.key != mine.key and other.shares_bench_with(mine) and _may_be_unfinished(other)
    ]


def _read_notes() -> Iterator[RunNote]:
    """Yield every note in this computer's folder that can be read."""
    with suppress(OSError):
        for path in sorted(machine_folder().glob("*.json")):
            with suppress(OSError, ValueError, TypeError):
                yield RunNote(**json.loads(path.read_bytes()))


def _interrupted_on_this_bench(database: Database, setup: Setup) -> Iterator[RunNote]:
    """Yield a note for each interrupted run in a database that last used one of this bench's addresses.

    This finds them even if they have left no note. A broken record is passed over.
    """
    addresses = {instrument.place for instrument in setup.campaign.bench.instruments.values()}
    for record in all_records(database):
        with suppress(HarnedError):
            stored = Stored(record)
            if isinstance(stored.origin, RunCreated) and stored.condition().state == "interrupted":
                started = stored.state.started
                if started and not addresses.isdisjoint(started.addresses.values()):
                    yield RunNote(name=stored.name, db=database.place, dry=stored.origin.seed is not None, bench=[])


def _may_be_unfinished(note: RunNote) -> bool:
    """Tell whether a note's run may not have ended yet. If its database's file has gone, the note is deleted.

    A server is not asked, and a file that cannot be read keeps the benefit of the doubt.
    """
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
