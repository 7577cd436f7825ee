"""The evidence of an emf table: in a file, or imported."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from harned.analysis.observation import Observation, grouped
from harned.analysis.settings import Settings
from harned.chemistry.catalogue import HCL
from harned.config.campaign import Config
from harned.config.choices import Choices
from harned.errors import InputError
from harned.evidence.copies import warn_of_repeated_runs
from harned.evidence.evidence import Evidence
from harned.evidence.exported import read_exported_source
from harned.evidence.left_out import ROWS_SET_ASIDE, as_left_out, rows_removed
from harned.evidence.lots import config_of_lot, find_misfits
from harned.evidence.source import Demands, LeftOut, Source, TableFile
from harned.evidence.things import find_contradictions
from harned.notices import Notice, joined
from harned.tables.answers import NO_ANSWERS, Answers
from harned.tables.contents import Table
from harned.tables.emf import read_emf_table
from harned.tables.set_aside import SET_ASIDE_CODES
from harned.validation import parse_model

if TYPE_CHECKING:  # a file is analysed without loading the database's libraries
    from harned.record.campaign import Stored


def evidence_from_file(path: Path, choices: Choices, sheet: str | None, answers: Answers = NO_ANSWERS) -> Evidence:
    """Read an emf table as evidence under the user's choices, and refuse it if its runs do not belong together.

    Each of its runs is a source. An exported run brings its evidence and its configuration with it.
    """
    emf_table = read_emf_table(path, choices.catalogue, sheet, answers)
    file = TableFile(file=path.name, sha256=emf_table.table.view.sha256, column=answers.columns, where=answers.where)
    sources = []
    for run, observations in grouped(emf_table.observations, lambda observation: observation.run).items():
        carried = emf_table.carried.get(run)
        if carried and carried.evidence is not None:
            source, config = read_exported_source(carried, observations, path.name)
        else:
            source = _source_without_evidence(file, run)
            config = Config(settings=carried.settings if carried else Settings())
        config = config.with_settings(simulated=emf_table.simulated or config.settings.simulated)
        is_member_of_lot = run and emf_table.carried
        table = file.made_from(source.table) if carried and carried.evidence is not None else file
        source = source.model_copy(update={"name": run, "table": table, "own": config if is_member_of_lot else None})
        sources.append(_with_notices_of_table(source, emf_table.table))
    sources = _with_rows_set_aside(sources, emf_table.set_aside)
    if emf_table.carried and len(sources) > 1:  # otherwise every run has the same configuration
        config = config_of_lot(sources, emf_table.observations, chosen={}, logo="")
    evidence = Evidence(sources, config, emf_table.observations).with_choices(choices)
    if contradictions := find_contradictions(evidence):
        raise InputError(*(notice.within(path) for notice in contradictions))
    if misfits := list(find_misfits(evidence)):
        raise InputError(
            Notice(
                "runs-do-not-belong",
                "its runs do not belong together: {reasons}",
                where=path,
                reasons=joined(misfits, "; "),
            )
        )
    repeats = warn_of_repeated_runs(evidence)
    return replace(evidence, sources=[source.with_more(warnings=repeats) for source in evidence.sources])


def _with_notices_of_table(source: Source, table: Table) -> Source:
    """Add what a table's author has set aside to a source's exclusions, and the table's other warnings to its own."""
    exclusions = [notice for notice in table.warnings if notice.code in SET_ASIDE_CODES]
    warnings = [notice for notice in table.warnings if notice.code not in SET_ASIDE_CODES]
    return source.with_more(exclusions=exclusions, warnings=warnings)


def _with_rows_set_aside(sources: Sequence[Source], set_aside: Sequence[Observation]) -> list[Source]:
    """Give each run the observations that the table sets aside. The first also gets those of runs with no other row."""
    names = [source.name for source in sources]
    by_holder = grouped(set_aside, lambda observation: observation.run if observation.run in names else names[0])
    marked = []
    for source in sources:
        named = [(ROWS_SET_ASIDE, observation) for observation in by_holder.get(source.name, [])]
        marked.append(source.with_more(left_out=as_left_out(named, source.name)))
    return marked


def _source_without_evidence(file: TableFile, run: str) -> Source:
    """Return the source of a run of which only a table's rows are known."""
    return Source(name=run, identity=f"{file.sha256} {run}", table=file)


def evidence_from_import(stored: "Stored") -> Evidence:
    """Return the evidence of an imported table, without the cells that are excluded.

    Every buffer and temperature of the table must have a value, even if its cells are excluded.
    """
    table = stored.table
    config = stored.config
    observations = [_with_bottle(Observation.from_row(row), config.material.bottle) for row in table.rows]
    by_run = grouped(observations, lambda observation: observation.run)
    if stored_sources := stored.in_force("sources"):
        sources = [parse_model(Source, stored_source, stored.name) for stored_source in stored_sources]
    else:  # release 1.0.0 stored none
        sources = [_source_without_evidence(TableFile(file=table.file, sha256=table.sha256), "")]
    sources = [_demanding_values(source, by_run.get(source.name, [])) for source in sources]
    used = [observation for observation in observations if observation.label not in stored.state.set_aside]
    return Evidence(sources, config, used)


def with_left_out_of_import(evidence: Evidence, stored: "Stored") -> Evidence:
    """Add to each run of a stored table the rows of its excluded cells, and those that an amendment has deleted."""
    rows_now = _rows_by_run(stored.table.rows)
    rows_at_first = _rows_by_run(getattr(stored.origin, "table", stored.table).rows)
    bottle = stored.config.material.bottle
    sources = []
    for source in evidence.sources:
        rows = rows_now.get(source.name, [])
        struck = [observation for each in source.left_out for observation in each.observations]
        excluded = [(f"cell {row.cell}", row) for row in rows if row.label in stored.state.set_aside]
        deleted = rows_removed(rows_at_first.get(source.name, []), [*rows, *struck], source.name)
        left_out = [
            LeftOut(what=each.what, observations=[_with_bottle(row, bottle) for row in each.observations])
            for each in (*source.left_out, *as_left_out(excluded, source.name), *deleted)
        ]
        sources.append(source.model_copy(update={"left_out": left_out}))
    return replace(evidence, sources=sources)


def _rows_by_run(rows: Sequence[Mapping[str, object]]) -> dict[str, list[Observation]]:
    """Return a stored table's rows as observations, by their run."""
    return grouped(map(Observation.from_row, rows), lambda observation: observation.run)


def _with_bottle(observation: Observation, default_bottle: str) -> Observation:
    """Return the observation with the default bottle, unless it names its own or is of an HCl cell."""
    if observation.bottle or observation.buffer == HCL:
        return observation
    return replace(observation, bottle=default_bottle)


def _demanding_values(source: Source, observations: Sequence[Observation]) -> Source:
    """Return a copy of the source that also demands a value for the buffer and temperature of each observation."""
    demands = source.demands if source.demands else Demands(values=[])
    values = set(demands.values) | {(observation.buffer, observation.t_nominal_C) for observation in observations}
    return source.model_copy(update={"demands": demands.model_copy(update={"values": sorted(values)})})
