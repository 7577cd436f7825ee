"""Stores an emf table as a campaign: all of it or nothing, and only once."""

from collections.abc import Iterator
from pathlib import Path

from harned.analysis.observation import Observation
from harned.analysis.settings import Settings
from harned.config.choices import Choices
from harned.errors import HarnedError, InputError
from harned.evidence.evidence import Evidence
from harned.evidence.folders import without_folders
from harned.evidence.results import results_of
from harned.evidence.tables import evidence_from_file
from harned.names import checked_name
from harned.notices import Notice, Words, command
from harned.outputs import OutputWithWarnings
from harned.record.campaign import Stored
from harned.record.database import Database
from harned.record.events import StoredTable, TableImported, signed
from harned.record.journal import create_record, find_record
from harned.record.opening import open_database
from harned.record.schema import events
from harned.resources import VERSION
from harned.service.campaigns import Location
from harned.service.judge.analysis import overruled_warnings, refuse_outside_method
from harned.service.judge.answers import NO_ANSWERS, Answers
from harned.service.primaries import cite_if_stored


class Imported(OutputWithWarnings):
    """Says under which name a table is stored, and how many observations were added."""

    name: str
    added: int  # none if the database held them already
    warnings: list[Notice]


def checked_campaign_name(name: str, *, where: str | Words) -> str:
    """Return a name for a new campaign, or refuse it. `where` says which option or argument gave it."""
    try:
        return checked_name(name)
    except ValueError as error:
        raise InputError(Notice("bad-name", "{reason}", where=where, field="name", reason=str(error))) from None


def import_event(evidence: Evidence) -> TableImported:
    """Return the unsigned event that would store a table's evidence: its rows, settings and sources.

    Of the catalogue, it keeps only the buffers that the table has. The warnings are kept with the sources.
    """
    file = evidence.sources[0].table
    assert file
    catalogue = evidence.settings.catalogue.only(observation.buffer for observation in evidence.observations)
    rows = [observation.as_row() for observation in evidence.observations]
    return TableImported(
        version=VERSION,
        table=StoredTable(file.file, file.sha256, rows),
        **evidence.config.with_settings(catalogue=catalogue).stored(),
        warnings=[],
        sources=[source.model_dump(mode="json", exclude_defaults=True) for source in without_folders(evidence.sources)],
    )


def import_table(
    db: Location,
    path: Path,
    name: str,
    settings: str | Path | None = None,
    volts: str | None = None,
    sheet: str | None = None,
    who: str | None = None,
    answers: Answers = NO_ANSWERS,
) -> Imported:
    """Store an emf table as the campaign `name`.

    Importing the same table with the same settings again adds nothing. Any other use of a name in use is refused.
    """
    name = checked_campaign_name(name, where=Words(terminal="--name", page="the name"))
    choices = Choices(settings, {"volts": volts})
    evidence = evidence_from_file(path, choices, sheet, answers)
    if evidence.primaries:  # without one, the table can still be given it later
        refuse_outside_method(results_of(cite_if_stored(db, evidence)), path)
    event = signed(import_event(evidence), who)
    warnings = [*choices.warnings, *evidence.exclusions, *evidence.warnings, *overruled_warnings(evidence, choices)]
    with open_database(db, create=True) as database, database.transaction():
        if record := find_record(database, name):
            if not _holds_same_table(Stored(record), evidence, event):
                raise HarnedError(_name_taken(database, name, path))
            return Imported(name=name, added=0, warnings=warnings)
        warnings += _copy_warnings(database, evidence)
        create_record(database, name, event)
    return Imported(name=name, added=len(evidence.observations), warnings=warnings)


def _name_taken(database: Database, name: str, path: Path) -> Notice:
    """Say that a name is in use for other data, and how to amend that campaign from the table at `path` instead."""
    return Notice(
        "name-taken",
        "{database} already has other data or settings under the name {name}",
        action="choose another name. If this is a corrected copy of that table: {amend}",
        field="name",
        database=database.words,
        name=name,
        amend=Words(terminal=f"harned amend {name} --from {path} --why TEXT", page="“Amend”"),
    )


def _copy_warnings(database: Database, evidence: Evidence) -> Iterator[Notice]:
    """Yield a warning for each run of a table that was exported from a campaign which is in this database too.

    A run's identity is the hash of its first event.
    """
    for source in evidence.sources:
        original = find_record(database, source.recorded_as)
        if original and original.hash_of(events, 1) == source.identity:
            yield Notice(
                "copy-of-stored-campaign",
                "this is a copy of {original}, which is here too",
                action="to correct that campaign, use {amend}",
                original=original.name,
                amend=command("amend"),
            )


def _holds_same_table(stored: Stored, evidence: Evidence, event: TableImported) -> bool:
    """Say whether a campaign has this table's observations and settings, as it was first imported or as it is amended.

    The catalogue is not compared.
    """
    origin = stored.origin
    if not isinstance(origin, TableImported):
        return False
    new_settings = Settings.parse(event.settings, "import").model_dump(exclude={"catalogue"})
    as_imported = (origin.table, origin.settings)
    as_amended = (stored.table, stored.in_force("settings"))
    for table, settings in (as_imported, as_amended):
        if [Observation.from_row(row) for row in table.rows] != evidence.observations:
            continue
        if Settings.parse(settings, stored.name).model_dump(exclude={"catalogue"}) == new_settings:
            return True
    return False
