"""Stores an emf table as a campaign: all of it or nothing, and only once."""

from dataclasses import asdict
from pathlib import Path

from harned.config.campaign import Laboratory, Material
from harned.config.choices import Choices
from harned.errors import HarnedError, InputError
from harned.evidence.tables import of_file
from harned.names import checked_name
from harned.record.campaign import Stored
from harned.record.events import StoredTable, TableImported, signed
from harned.record.journal import create_record, find_record
from harned.record.opening import open_database
from harned.resources import VERSION
from harned.service.campaigns import Location


def import_table(
    db: Location, path: Path, name: str, settings: Path | None, volts: str | None, sheet: str | None
) -> tuple[str, int, list[str]]:
    """Returns the name as it is stored, how many observations were added, and the warnings."""
    try:
        name = checked_name(name)
    except ValueError as error:
        raise InputError(f"--name: {error}") from None
    choices = Choices(settings, {"volts": volts})
    evidence = of_file(path, choices, sheet)
    file, rows = evidence.sources[0].table, [asdict(seen) for seen in evidence.observations]
    assert file
    used = evidence.settings.catalogue.only(seen.buffer for seen in evidence.observations)
    imported = TableImported(
        version=VERSION,
        table=StoredTable(file.file, file.sha256, rows),
        settings=evidence.settings.stored() | {"catalogue": used.stored()},
        material=choices.material(Material()).stored(),
        laboratory=choices.laboratory(Laboratory()).stored(),
        logo=choices.logo(""),
        warnings=evidence.warnings,
    )
    with open_database(db, create=True) as database, database.transaction():
        if record := find_record(database, name):
            old = Stored(record).origin
            if not isinstance(old, TableImported) or (old.table.rows, old.settings) != (rows, imported.settings):
                raise HarnedError(
                    f"{database.name} already has other data or settings under the name {name}; choose another"
                )
            return name, 0, evidence.warnings
        create_record(database, name, signed(imported))
    return name, len(rows), evidence.warnings
