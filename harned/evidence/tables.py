"""The evidence of an emf table: in a file, or imported."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from harned.analysis.observation import Observation, grouped
from harned.analysis.results import Check
from harned.analysis.settings import Settings
from harned.chemistry.catalogue import HCL
from harned.config.campaign import REQUIRED_EQUILIBRATION_H, Config
from harned.config.choices import Choices
from harned.errors import InputError
from harned.evidence.evidence import Evidence
from harned.evidence.exported import taken_up
from harned.evidence.lots import config_of, misfits
from harned.evidence.source import Demands, Source, TableFile
from harned.record.campaign import Stored
from harned.tables.emf import read_emf_table
from harned.tables.text import read_bytes
from harned.validation import parsed


def of_file(path: Path, choices: Choices, sheet: str | None) -> Evidence:
    table = read_emf_table(path, choices.catalogue, sheet)
    file = TableFile(file=path.name, sha256=hashlib.sha256(read_bytes(path)).hexdigest())
    sources = []
    for run, observations in grouped(table.observations, lambda seen: seen.run).items():
        carried = table.carried.get(run)
        if carried and carried.evidence is not None:
            source, config = taken_up(carried, observations, path.name)
        else:
            source, config = (
                _bare(file, run, observations),
                Config(settings=carried.settings if carried else Settings()),
            )
        config = config.with_settings(simulated=table.simulated or config.settings.simulated)
        own = config if run and table.carried else None
        sources.append(
            source.model_copy(update={"name": run, "table": file, "own": own}).with_more(warnings=table.table.warnings)
        )
    if table.carried and len(sources) > 1:
        config = config_of(sources, table.observations, {}, "")
    found = Evidence(sources, config, table.observations).under(choices)
    if faults := list(misfits(found)):
        raise InputError(f"{path}: its runs do not belong together: {'; '.join(faults)}")
    return found


def _bare(file: TableFile, run: str, observations: Sequence[Observation]) -> Source:
    """An export that has lost its evidence still shows a short equilibration, in its hours of bubbling."""
    first_h = min((seen.bubbled_h for seen in observations if seen.scans and seen.bubbled_h is not None), default=None)
    checks = []
    if first_h is not None and first_h < REQUIRED_EQUILIBRATION_H and all(seen.scans for seen in observations):
        detail = (
            f"the cells were first measured after {first_h:.2f} h; the method asks for {REQUIRED_EQUILIBRATION_H} h"
        )
        checks.append(Check(code="equilibration", passed=False, detail=detail))
    return Source(name=run, identity=f"{file.sha256} {run}", table=file, checks=checks)


def of_import(stored: Stored) -> Evidence:
    table, config = stored.table, stored.config
    rows = [Observation(**row) for row in table.rows]
    rows = [replace(s, bottle=s.bottle or config.material.bottle) if s.buffer != HCL else s for s in rows]
    by_run, sources = grouped(rows, lambda seen: seen.run), []
    known = [parsed(Source, each, stored.name) for each in stored.in_force("sources") or []]
    for source in known or [_bare(TableFile(file=table.file, sha256=table.sha256), "", rows)]:
        demands = source.demands or Demands(values=[])
        values = sorted({*demands.values, *((s.buffer, s.t_nominal_C) for s in by_run.get(source.name, []))})
        sources.append(source.model_copy(update={"demands": demands.model_copy(update={"values": values})}))
    return Evidence(sources, config, [seen for seen in rows if seen.label not in stored.state.set_aside])
