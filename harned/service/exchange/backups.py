"""Makes a checked backup of a database, and puts one back."""

from collections.abc import Sequence
from pathlib import Path

from harned.errors import InputError
from harned.notices import Notice
from harned.outputs import OutputWithWarnings
from harned.record import recovery
from harned.record.backup import back_up, is_backup
from harned.record.database import parse_location, place_of
from harned.record.numbering import update_ledger
from harned.record.opening import open_database
from harned.service.campaigns import Location


class BackedUp(OutputWithWarnings):
    """A backup that has been made and checked."""

    file: str
    warnings: list[Notice]


class Recovered(OutputWithWarnings):
    """A database that has been recovered from a backup."""

    database: str
    backup_utc: str | None  # when the backup was made; one of release 1.1.0 or earlier does not tell
    kept: str | None  # the copy of the old database, if there was one
    campaigns: list[str]
    users: list[str]
    issued: list[str]  # since the backup
    lost: list[str]  # those of them of which only the number is left
    withdrawn: list[str]  # since the backup
    warnings: list[Notice]


def backup(db: Location, out: Path, accept_broken: Sequence[str] = ()) -> BackedUp:
    """Copy a database, as of this moment, to the new SQLite file `out`, and bring its ledger up to date.

    A copy with a broken record is refused, unless that campaign is named in `accept_broken`.
    """
    with open_database(db) as database:
        warnings = back_up(database, out, accept_broken)
        if not is_backup(database):
            warnings += update_ledger(database)
    return BackedUp(file=str(out), warnings=warnings)


def recover(
    db: Location, backup: Path, why: str, who: str | None = None, accept_broken: Sequence[str] = ()
) -> Recovered:
    """Put a backup in a database's place, with what has been issued or withdrawn since, and keep the old database."""
    if not why.strip():
        raise InputError(Notice("reason-missing", "say why: the reason is part of the record", field="why"))
    done = recovery.recover(db, backup, why=why, who=who, accept_broken=accept_broken)
    return Recovered(
        database=place_of(parse_location(db)),
        backup_utc=done.backup_utc or None,
        kept=str(done.kept) if done.kept else None,
        campaigns=done.campaigns,
        users=done.users,
        issued=[given.identifier for given in done.issued],
        lost=[given.identifier for given in done.lost],
        withdrawn=[withdrawal.withdrawn for withdrawal in done.withdrawn],
        warnings=done.warnings,
    )
