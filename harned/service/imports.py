"""Stores an emf table as a campaign: all of it or nothing, and only once."""

import hashlib
from dataclasses import asdict
from pathlib import Path

from harned.config.campaign import Laboratory, Material
from harned.config.choices import Choices
from harned.errors import HarnedError
from harned.record.campaign import Stored
from harned.record.events import StoredTable, TableImported, signed
from harned.record.journal import create_record, find_record
from harned.record.opening import open_database
from harned.resources import VERSION
from harned.service.analysis import read_table
from harned.tables.text import read_bytes


def import_table(location: str, path: Path, name: str, choices: Choices, sheet: str | None) -> tuple[int, list[str]]:
    """Returns how many observations were added, and the warnings."""
    table, settings = read_table(path, choices, sheet)
    rows = [asdict(seen) for seen in table.observations]
    used = settings.catalogue.only(seen.buffer for seen in table.observations)
    imported = TableImported(
        version=VERSION,
        table=StoredTable(path.name, hashlib.sha256(read_bytes(path)).hexdigest(), rows),
        settings=settings.stored() | {"catalogue": used.stored()},
        material=choices.material(Material()).stored(),
        laboratory=choices.laboratory(Laboratory()).stored(),
        logo=choices.logo(""),
        warnings=table.warnings,
    )
    with open_database(location, create=True) as database, database.transaction():
        if record := find_record(database, name):
            origin = Stored(record).origin
            if not isinstance(origin, TableImported) or (origin.table.rows, origin.settings) != (
                rows,
                imported.settings,
            ):
                raise HarnedError(
                    f"{database.name} already has other data or settings under the name {name}; choose another"
                )
            return 0, table.warnings
        create_record(database, name, signed(imported))
    return len(rows), table.warnings
