"""Stores an emf table as a campaign: all of it or nothing, and only once."""

from dataclasses import asdict
from pathlib import Path

from harned.analysis.observation import Observation
from harned.analysis.settings import Settings
from harned.config.choices import Choices
from harned.errors import HarnedError, InputError
from harned.evidence.evidence import Evidence
from harned.evidence.tables import of_file
from harned.names import checked_name
from harned.outputs import Output
from harned.record.campaign import Stored
from harned.record.events import StoredTable, TableImported, signed
from harned.record.journal import create_record, find_record
from harned.record.opening import open_database
from harned.record.schema import events
from harned.resources import VERSION
from harned.service.campaigns import Location


class Imported(Output):
    name: str
    added: int  # observations; none if it held them already
    warnings: list[str]


def new_name(name: str, what: str) -> str:
    try:
        return checked_name(name)
    except ValueError as error:
        raise InputError(f"{what}: {error}") from None


def import_event(evidence: Evidence) -> TableImported:
    file, settings = evidence.sources[0].table, evidence.settings
    assert file
    used = settings.catalogue.only(seen.buffer for seen in evidence.observations)
    return TableImported(
        version=VERSION,
        table=StoredTable(file.file, file.sha256, [asdict(seen) for seen in evidence.observations]),
        **evidence.config.with_settings(catalogue=used).stored(),
        warnings=[],
        sources=[source.model_dump(mode="json", exclude_defaults=True) for source in evidence.sources],
    )


def import_table(
    db: Location,
    path: Path,
    name: str,
    settings: str | Path | None = None,
    volts: str | None = None,
    sheet: str | None = None,
    who: str | None = None,
) -> Imported:
    name, choices = new_name(name, "--name"), Choices(settings, {"volts": volts})
    imported = signed(import_event(evidence := of_file(path, choices, sheet)), who)
    warnings = [*choices.warnings, *evidence.warnings]
    warnings += [
        f"{key} is passed over: a calibration record or a study gives it" for key in evidence.outranked(choices)
    ]
    with open_database(db, create=True) as database, database.transaction():
        if record := find_record(database, name):
            if not _holds(Stored(record), evidence, imported):
                raise HarnedError(
                    f"{database.name} already has other data or settings under the name {name}; choose another."
                    f" If this is a corrected copy of that table: harned amend {name} --from {path} --why TEXT"
                )
            return Imported(name=name, added=0, warnings=warnings)
        for source in evidence.sources:
            if (original := find_record(database, source.recorded_as)) and original.hash_of(
                events, 1
            ) == source.identity:
                warnings.append(
                    f"this is a copy of {original.name}, which is here too; to correct that, `harned amend` it"
                )
        create_record(database, name, imported)
    return Imported(name=name, added=len(evidence.observations), warnings=warnings)


def _holds(stored: Stored, evidence: Evidence, imported: TableImported) -> bool:
    """As it was first imported, or as it has been amended."""
    if not isinstance(origin := stored.origin, TableImported):
        return False
    wanted = Settings.parse(imported.settings, "import").model_dump(exclude={"catalogue"})
    return any(
        [Observation(**row) for row in table.rows] == evidence.observations
        and Settings.parse(settings, stored.name).model_dump(exclude={"catalogue"}) == wanted
        for table, settings in ((origin.table, origin.settings), (stored.table, stored.in_force("settings")))
    )
