"""Recognises a log that the database holds already, under the same name or another."""

from collections.abc import Iterator

from harned.errors import HarnedError
from harned.evidence.amending import edits_between
from harned.logs.judging import LoggedRun
from harned.notices import Notice, Words
from harned.record.campaign import Stored
from harned.record.database import Database
from harned.record.events import RunCreated
from harned.record.journal import all_records
from procedures.logbook import stamp


def _identity_of_log(stored: Stored) -> str | None:
    """Return the digest of a stored log's emfs, or None for any other campaign."""
    origin = stored.origin
    return str(origin.log["identity"]) if isinstance(origin, RunCreated) and origin.log else None


def refuse_unless_same_log(stored: Stored, run: LoggedRun) -> None:
    """Refuse a name that holds anything but this log, read in the same way, with this campaign file in force."""
    database = stored.record.database
    is_same_log = _identity_of_log(stored) == run.identity and stored.run.steps == list(run.plan.steps)
    if is_same_log and run.log.dated:
        is_same_log = stored.run.utc == stamp(run.timeline.start)
    if not is_same_log or not _has_same_readings(stored, run):
        raise HarnedError(
            Notice(
                "name-taken",
                "{database} already has other data under the name {name}",
                action="give the campaign file another name",
                database=database.words,
                name=stored.name,
            )
        )
    if edits_between(stored.campaign, stored.settings, run.setup):
        raise HarnedError(
            Notice(
                "configuration-changed",
                "{name} holds this log already, with another campaign file",
                action="record the change with {amend}; to judge the log by other limits, give it another name",
                name=stored.name,
                amend=Words(
                    terminal=f"`harned amend {stored.name} --from {run.setup.path} --why TEXT`", page="“Amend”"
                ),
            )
        )


def _has_same_readings(stored: Stored, run: LoggedRun) -> bool:
    """Tell whether a stored log has the same values as this one in its last scan and in each measured step.

    The emfs are known to be the same, but they may have come with another barometer's file.
    """
    wanted = {each.last_reading for each in run.scans[-1:]} | {each.last for each in stored.state.measured.values()}
    count = 0
    for rows in run.timeline.scans():
        first = count + 1
        count += len(rows)
        if count in wanted:
            kept = [row.value for _, row in stored.record.readings(first, count)]
            if kept != [row.value for row in rows]:
                return False
    return True


def warn_of_copies(database: Database, run: LoggedRun) -> Iterator[Notice]:
    """Yield a warning for each campaign of the database that holds the same emfs."""
    identity = run.identity
    for record in all_records(database):
        try:
            is_copy = _identity_of_log(Stored(record)) == identity
        except HarnedError:  # a broken record bars no import
            continue
        if is_copy:
            yield Notice(
                "copy-of-stored-campaign",
                "this is the log of {original}, which is here too; a lot can take only one of the two",
                original=record.name,
            )
