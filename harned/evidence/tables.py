"""The evidence of an emf table: in a file, or imported."""

import hashlib
from dataclasses import replace
from pathlib import Path

from harned.analysis.observation import Observation
from harned.analysis.owners import Owners
from harned.analysis.settings import Settings
from harned.config.campaign import Limits
from harned.config.choices import Choices
from harned.evidence.evidence import Demands, Evidence, Source, TableFile
from harned.record.campaign import Stored
from harned.record.events import StoredTable
from harned.tables.emf import read_emf_table
from harned.tables.text import read_bytes


def of_file(path: Path, choices: Choices, sheet: str | None) -> Evidence:
    table = read_emf_table(path, choices.catalogue, sheet)
    source = Source(path.name, table=TableFile(path.name, hashlib.sha256(read_bytes(path)).hexdigest()))
    return Evidence([source], table.settings or Settings(), table.observations, warnings=table.warnings).under(choices)


def of_import(stored: Stored, table: StoredTable, source: Source) -> Evidence:
    rows = [Observation(**row) for row in table.rows]
    return Evidence(
        [replace(source, table=TableFile(table.file, table.sha256))],
        stored.settings,
        [seen for seen in rows if seen.cell not in stored.state.set_aside],
        demands=Demands({(seen.buffer, seen.t_nominal_C) for seen in rows}, Limits().closure_V, closure_required=False),
        owners=Owners(stored.name),
    )
