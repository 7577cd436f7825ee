"""Corrects what a campaign was told. Readings never change, and the old values stay in the record."""

from dataclasses import asdict, replace
from pathlib import Path

from harned.analysis.results import Results
from harned.config.choices import Choices
from harned.config.differences import differences, flat, of_config
from harned.config.load import load_campaign
from harned.errors import HarnedError, InputError
from harned.evidence.amending import amendment_of_run
from harned.evidence.exported import changed_rows
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.evidence.source import Demands
from harned.evidence.tables import of_file, of_import
from harned.outputs import Output
from harned.record.campaign import Stored
from harned.record.events import RunCreated, TableImported, signed
from harned.record.journal import all_records
from harned.record.locks import is_running
from harned.service.campaigns import Location, file_of, opened
from harned.service.judge.imports import as_imported
from procedures.events import Amend, Change


class Effect(Output):
    """A value and its U, before and after. They are null where there is no value."""

    buffer: str
    quantity: str
    t_C: float
    before: float | None
    after: float | None
    U_before: float | None
    U_after: float | None


class Amended(Output):
    name: str
    recorded: bool
    changes: list[Change]
    effects: list[Effect]
    checks: list[Change]  # those whose outcome changes
    outdated: list[str]  # the campaigns and lots whose certificates need `certify --correct`
    running: bool
    warnings: list[str]


def amend(
    db: Location,
    name: str,
    path: Path,
    why: str,
    who: str | None = None,
    dry_run: bool = False,
    sheet: str | None = None,
) -> Amended:
    """`path` is a run's campaign file, an imported table's corrected copy, or a settings file for a table or a lot."""
    with opened(db, name) as record:
        stored, warnings = Stored(record), list[str]()
        if isinstance(stored.origin, RunCreated):
            event = _of_run(stored, file_of(db, path), warnings)
        elif path.suffix.lower() == ".toml":
            event = _of_settings(stored, path, warnings)
        else:
            event = _of_table(stored, path, sheet)
        return applied(stored, event, why, who, dry_run, warnings)


def applied(
    stored: Stored, event: Amend | None, why: str, who: str | None, dry_run: bool, warnings: list[str]
) -> Amended:
    record = stored.record
    answer = Amended(
        name=stored.name,
        recorded=False,
        changes=[],
        effects=[],
        checks=[],
        outdated=[],
        running=False,
        warnings=warnings,
    )
    if not event:
        return answer
    if not why.strip() and not dry_run:
        raise InputError("say why, with --why TEXT: the reason is part of the record")
    event = signed(replace(event, why=why), who)
    before, after = (results_of(gather(each)) for each in (stored, Stored(record, stored.as_of, supposing=event)))
    if not dry_run:
        with record.database.transaction():
            now = Stored(record)
            if (now.state.done, now.state.ended, now.config) != (
                stored.state.done,
                stored.state.ended,
                stored.config,
            ) or any(isinstance(each, Amend) for each in now.events[stored.as_of :]):
                raise HarnedError(f"{stored.name} has just moved on; nothing was amended, so try again")
            record.add_event(event)
    passed = [{check.code: "passed" if check.passed else "failed" for check in each.checks} for each in (before, after)]
    found = {
        "recorded": not dry_run,
        "changes": event.changes,
        "effects": _effects(before, after),
        "checks": differences(dict(passed[0]), dict(passed[1])),
        "outdated": [each.name for each in map(Stored, all_records(record.database)) if _rests_on(each, stored.name)],
        "running": is_running(record),
        "warnings": list(dict.fromkeys([*warnings, *(text for text in after.warnings if text not in before.warnings)])),
    }
    return answer.model_copy(update=found)


def _rests_on(stored: Stored, name: str) -> bool:
    return bool(stored.certificates) and name in (stored.name, *stored.member_names)


def _effects(before: Results, after: Results) -> list[Effect]:
    old, new = (
        {(e.buffer, e.main[0], e.t_C): e.main[1] for e in each.entries}
        or {(e.run or "HCl", "E0_V", e.t_C): e.E0_V for e in each.e0}
        for each in (before, after)
    )
    return [
        Effect(
            buffer=key[0],
            quantity=key[1],
            t_C=key[2],
            before=old[key].value if key in old else None,
            after=new[key].value if key in new else None,
            U_before=old[key].U if key in old else None,
            U_after=new[key].U if key in new else None,
        )
        for key in old | new
    ]


def _of_run(stored: Stored, path: Path, warnings: list[str]) -> Amend | None:
    if path.suffix.lower() != ".toml" or path.name == "bench.toml":
        raise InputError(
            f"{path}: {stored.name} was run, so --from takes its campaign file, which names the bench and the weighings"
        )
    if (setup := load_campaign(path)).campaign.name != stored.name:
        raise InputError(f"{path} is the file of {setup.campaign.name}, not of {stored.name}; a name cannot be amended")
    warnings += setup.warnings
    return amendment_of_run(stored, setup)


def _of_settings(stored: Stored, path: Path, warnings: list[str]) -> Amend | None:
    choices, evidence = Choices(path), gather(stored)
    after = evidence.under(choices)
    if barred := [*choices.others, *(f"uncertainty.{key}" for key in after.outranked(choices))]:
        where = "in the run that they belong to" if stored.members else "from the table's corrected copy"
        raise HarnedError(
            f"{path}: {', '.join(barred)} cannot be amended in {stored.name} this way; amend them {where}"
        )
    warnings += choices.warnings
    old, new = (of_config(each.config) for each in (evidence, after))
    own = {table: choices.given.get(table, {}) for table in ("buffers", "acids")}
    known = evidence.settings.catalogue.stored()
    old |= dict(flat({table: {key: known[table].get(key) for key in keys} for table, keys in own.items()}))
    new |= dict(
        flat(
            {table: {key: after.settings.catalogue.stored()[table][key] for key in keys} for table, keys in own.items()}
        )
    )
    changes = differences(old, new) or differences(*(dict(flat(each.settings.laid_over)) for each in (evidence, after)))
    used = after.settings.catalogue.only(stored.settings.catalogue.buffers | own["buffers"])
    return Amend(changes=changes, config=after.config.with_settings(catalogue=used).stored()) if changes else None


def _of_table(stored: Stored, path: Path, sheet: str | None) -> Amend | None:
    """Only its rows are taken. What was known of its runs stays known."""
    if not isinstance(stored.origin, TableImported):
        raise InputError(f"{stored.name} is a lot; amend the run that {path} belongs to")
    choices = Choices()
    choices.catalogue = choices.catalogue.extended(stored.settings.catalogue, stored.name)
    copy, before = of_file(path, choices, sheet), of_import(stored)
    rows = [asdict(seen) for seen in copy.observations]
    if not (changes := changed_rows(stored.table.rows, rows)):
        return None
    old, labels = {source.name: source for source in before.sources}, {seen.label for seen in copy.observations}
    if labels.isdisjoint(seen.label for seen in before.observations) and not {row["emf_V"] for row in rows} & {
        row["emf_V"] for row in stored.table.rows
    }:
        raise InputError(f"{path} has no cell and no emf in common with {stored.name}; is it the right file?")
    if lost := [cell for cell in stored.state.set_aside if cell not in labels]:
        raise HarnedError(f"cell {lost[0]} is excluded, but {path} lacks it; put it back, or `harned restore` it first")
    if old.keys() != {source.name for source in copy.sources} and any(s.checks or s.own for s in old.values()):
        raise HarnedError(
            f"{path} has other runs than {stored.name}, whose evidence would be lost; restore its run column"
        )
    revisited = {seen.run for seen in before.observations if seen.visit > 1}
    sources = []
    for source in copy.sources:
        known = old.get(source.name, source)
        if source.recorded_as and source.identity != known.identity:
            raise InputError(f"{path} is an export of {source.recorded_as}, and no copy of the table in {stored.name}")
        demands = known.demands or Demands(values=[])
        # Deleting a second visit must not make a closure that failed into one that was never asked for.
        required = demands.closure_required or bool({source.name, ""} & revisited)
        kept = demands.model_copy(
            update={"values": demands.values * bool(known.recorded_as), "closure_required": required}
        )
        read = known.warnings if known.recorded_as else source.warnings
        sources.append(known.model_copy(update={"table": source.table, "demands": kept, "warnings": read}))
    imported = as_imported(replace(copy, sources=sources))
    catalogue = choices.catalogue.only(seen.buffer for seen in copy.observations)
    config = stored.config.with_settings(catalogue=catalogue, simulated=stored.simulated or copy.settings.simulated)
    parts = {"table": asdict(imported.table), "sources": imported.sources, "warnings": []}
    return Amend(changes=changes, config=config.stored() | parts)
