"""Stores a lot: runs and imported tables that are certified together."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from harned.analysis.results import Results
from harned.config.choices import Choices
from harned.config.differences import differences, flat
from harned.errors import HarnedError, InputError
from harned.evidence.evidence import Evidence
from harned.evidence.gathering import gather
from harned.evidence.lots import joined, misfits, without_a_common_buffer
from harned.evidence.results import results_of
from harned.outputs import Output
from harned.record.campaign import Stored
from harned.record.database import Database
from harned.record.events import LotCombined, signed
from harned.record.journal import create_record, find_record, open_record
from harned.record.opening import open_database
from harned.resources import VERSION
from harned.service.campaigns import Location, record_meant
from harned.service.judge.amendments import apply_amendment
from harned.service.judge.imports import new_name
from procedures.events import Amend


class Lot(Output):
    name: str
    members: list[str]
    recorded: bool  # not if it was there already
    simulated: bool
    warnings: list[str]


def combine(
    db: Location,
    name: str,
    runs: Sequence[str],
    settings: str | Path | None = None,
    who: str | None = None,
    why: str = "",
) -> Lot:
    """With `why`, an existing lot gets these members in place of its own."""
    name, choices = new_name(name, "the lot's name"), Choices(settings)
    with open_database(db) as database:
        stored = Stored(record) if (record := find_record(database, name)) else None
        if stored and not stored.member_names:
            raise InputError(f"{name} is a run or a table; give the new lot's name first, and then its runs")
        runs = [record_meant(database, run).name for run in runs]
        lot = _joined(database, name, runs, stored, choices)
        warnings = [*choices.warnings, *_doubts(lot, results_of(lot), choices)]
        used = lot.settings.catalogue.only(seen.buffer for seen in lot.observations)
        config = lot.config.with_settings(catalogue=used).stored()
        if not stored:
            event = LotCombined(why=why, version=VERSION, members=list(runs), **config, warnings=[])
            create_record(database, name, signed(event, who))
        elif changes := differences(
            _outline(stored.member_names, stored.settings.laid_over), _outline(runs, lot.settings.laid_over)
        ):
            if not why.strip():
                members = ", ".join(stored.member_names)
                raise HarnedError(f"{name} is a lot of {members} already. To change it, add --why TEXT")
            apply_amendment(
                stored,
                Amend(changes=changes, config=config | {"members": list(runs)}),
                why=why,
                who=who,
                dry_run=False,
                warnings=[],
            )
    recorded = not stored or bool(changes)
    return Lot(name=name, members=list(runs), recorded=recorded, simulated=lot.settings.simulated, warnings=warnings)


def _outline(members: Sequence[str], chosen: object) -> dict[str, object]:
    return {"members": sorted(members)} | dict(flat(chosen))


def _joined(database: Database, name: str, runs: Sequence[str], stored: Stored | None, choices: Choices) -> Evidence:
    if twice := [run for run, count in Counter(runs).items() if count > 1]:
        raise InputError(f"{twice[0]} is named twice, and would count twice")
    members = [Stored(open_record(database, run)) for run in runs]
    for member in [member for member in members if member.member_names]:
        raise InputError(f"{member.name} is a lot itself; name its runs instead: {', '.join(member.member_names)}")
    if not members:
        raise InputError(f"name the runs that {name} is made of")
    chosen, logo = (stored.settings.laid_over, stored.config.logo) if stored else ({}, "")
    lot = joined({member.name: gather(member) for member in members}, chosen, logo).under(choices)
    if len({source.name for source in lot.sources}) < len(lot.sources):
        raise InputError("two of the runs would have the same name in the lot; import one of them under another")
    if faults := [*without_a_common_buffer(lot), *misfits(lot)]:
        raise HarnedError("\n  - ".join([f"{', '.join(runs)} do not belong together:", *faults]))
    return lot


def _doubts(lot: Evidence, results: Results, choices: Choices) -> list[str]:
    doubts = [
        f"{choices.path}: {key} is passed over: it belongs to each run"
        for key in (*choices.others, *lot.outranked(choices))
    ]
    simulated = [source.name for source in lot.sources if source.own and source.own.settings.simulated]
    if 0 < len(simulated) < len(lot.sources):
        doubts.append(f"the whole lot is SIMULATED, because {', '.join(simulated)} is")
    return doubts + results.warnings
