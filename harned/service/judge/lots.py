"""Stores a lot: runs and imported tables that are certified together."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from harned.certificates.other_runs import find_other_runs, other_runs_check
from harned.config.choices import Choices
from harned.config.differences import differences, flatten
from harned.errors import HarnedError, InputError, NotFound
from harned.evidence.deeds import differ_in_analysis
from harned.evidence.evidence import Evidence
from harned.evidence.gathering import gather
from harned.evidence.lots import find_lack_of_common_buffer, find_misfits, join_into_lot
from harned.evidence.results import results_of
from harned.notices import Notice, Words, joined
from harned.outputs import OutputWithWarnings
from harned.record.campaign import Stored
from harned.record.database import Database
from harned.record.events import LotCombined, signed
from harned.record.journal import create_record, find_record, open_record
from harned.record.opening import open_database
from harned.resources import VERSION
from harned.service.campaigns import Location, opened, record_meant
from harned.service.judge.amendments import Amended, apply_amendment
from harned.service.judge.imports import checked_campaign_name
from procedures.events import Amend


class Lot(OutputWithWarnings):
    """Says which runs a lot has, and whether that was newly recorded."""

    name: str
    members: list[str]
    recorded: bool  # not if it was there already
    simulated: bool
    warnings: list[Notice]


def combine(
    db: Location,
    name: str,
    runs: Sequence[str],
    settings: str | Path | None = None,
    who: str | None = None,
    why: str = "",
) -> Lot:
    """Store runs and imported tables as the lot `name`, if they belong together.

    A lot that exists is amended to have these members and settings, which needs a reason `why`. If it has them already,
    nothing is recorded.
    """
    name = checked_campaign_name(name, where="the lot's name")
    choices = Choices(settings)
    with open_database(db) as database:
        existing = _existing_lot(database, name)
        members = [record_meant(database, run).name for run in runs]
        stored_members = _open_members(database, name, members, existing)
        lot = _join_members(stored_members, existing, choices)
        results = results_of(lot)
        warnings = [*choices.warnings, *_lot_warnings(lot, choices), *results.warnings]
        warnings += _warn_of_settings_left_behind(stored_members)
        warnings += find_misfits(lot)
        if existing is None:
            event = LotCombined(why=why, version=VERSION, members=members, **_stored_config(lot), warnings=[])
            create_record(database, name, signed(event, who))
            recorded = True
        elif amendment := _amendment_of_lot(existing, members, lot):
            _refuse_change_without_reason(existing, why)
            apply_amendment(existing, amendment, why=why, who=who, dry_run=False, warnings=[])
            recorded = True
        else:
            recorded = False
        others = find_other_runs(Stored(open_record(database, name)), lot)
        if others:
            warnings.append(other_runs_check(others).detail)
    return Lot(name=name, members=members, recorded=recorded, simulated=lot.settings.simulated, warnings=warnings)


def change_members(
    db: Location, name: str, *, add: Sequence[str], remove: Sequence[str], why: str, who: str, dry_run: bool = False
) -> Amended:
    """Add runs to a stored lot, or take runs out of it, and report the effect. A dry run only reports it."""
    with opened(db, name) as record:
        existing = Stored(record)
        if not existing.member_names:
            raise NotFound(Notice("not-a-lot", "{name} is a run or a table, and not a lot.", name=existing.name))
        members = [member for member in dict.fromkeys([*existing.member_names, *add]) if member not in remove]
        stored_members = _open_members(record.database, existing.name, members, existing)
        choices = Choices()
        lot = _join_members(stored_members, existing, choices)
        warnings = [*_lot_warnings(lot, choices), *_warn_of_settings_left_behind(stored_members), *find_misfits(lot)]
        amendment = _amendment_of_lot(existing, members, lot)
        return apply_amendment(existing, amendment, why=why, who=who, dry_run=dry_run, warnings=warnings)


def _existing_lot(database: Database, name: str) -> Stored | None:
    """Return the stored lot of this name, or None if the name is free. Refuse the name of a run or a table."""
    record = find_record(database, name)
    if not record:
        return None
    stored = Stored(record)
    if not stored.member_names:
        raise InputError(
            Notice(
                "name-taken",
                "{name} is a run or a table",
                action=Words(
                    terminal="give the new lot's name first, and then its runs", page="the lot needs a name of its own"
                ),
                field="name",
                name=name,
            )
        )
    return stored


def _open_members(database: Database, lot_name: str, names: Sequence[str], existing: Stored | None) -> list[Stored]:
    """Read the campaigns that are to be a lot's members. Refuse none at all, one that is named twice, and a lot."""
    if not names:
        raise InputError(Notice("lot-without-runs", "name the runs that {lot} is made of", lot=lot_name))
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(Notice("run-named-twice", "{name} is named twice, and would count twice", name=name))
    records = [open_record(database, name) for name in names]
    members = [existing.as_member(record) if existing else Stored(record, certificates_until=0) for record in records]
    for member in members:
        if member.member_names:
            raise InputError(
                Notice(
                    "campaign-is-a-lot",
                    "{name} is a lot itself",
                    action="name its runs instead: {runs}",
                    name=member.name,
                    runs=list(member.member_names),
                )
            )
    return members


def _join_members(members: Sequence[Stored], existing: Stored | None, choices: Choices) -> Evidence:
    """Join the members' evidence under the choices. Refuse members that cannot give one value together.

    An `existing` lot keeps its logo and the settings that were chosen for it, as far as the new choices leave them.
    """
    chosen_before = existing.settings.laid_over if existing else {}
    logo = existing.config.logo if existing else ""
    evidence_by_name = {member.name: gather(member) for member in members}
    lot = join_into_lot(evidence_by_name, chosen_before, logo).with_choices(choices)
    if len({source.name for source in lot.sources}) < len(lot.sources):
        raise InputError(
            Notice(
                "run-names-clash",
                "two of the runs would have the same name in the lot",
                action="import one of them under another name",
            )
        )
    # What may be chance refuses nothing. It fails the gate `members`, which an approver can accept.
    misfits = [misfit for misfit in find_misfits(lot) if misfit.code != "runs-may-be-copies"]
    if reasons := [*find_lack_of_common_buffer(lot), *misfits]:
        raise HarnedError(
            Notice(
                "runs-do-not-belong",
                "{runs} do not belong together:\n  - {reasons}",
                runs=list(evidence_by_name),
                reasons=joined(reasons, "\n  - "),
            )
        )
    return lot


def _lot_warnings(lot: Evidence, choices: Choices) -> list[Notice]:
    """Warn of chosen keys that a lot cannot set, and of simulated runs among real ones."""
    warnings = [
        Notice("key-belongs-to-runs", "{key} is passed over: it belongs to each run", where=choices.path, key=key)
        for key in (*choices.others, *lot.overruled_uncertainties(choices))
    ]
    simulated = [source.name for source in lot.sources if source.own and source.own.settings.simulated]
    if 0 < len(simulated) < len(lot.sources):
        warnings.append(Notice("lot-partly-simulated", "the whole lot is SIMULATED, because {runs} is", runs=simulated))
    return warnings


def _warn_of_settings_left_behind(members: Sequence[Stored]) -> list[Notice]:
    """Warn of each member whose own certificate has other settings of the analysis than it has in the lot."""
    return [
        Notice(
            "member-certified-otherwise",
            "the settings that were chosen for the certificate of {name} do not reach the lot",
            action="if they should apply to the lot, choose them for the lot too",
            name=member.name,
        )
        for member in members
        if member.certificates and differ_in_analysis(gather(member), gather(Stored(member.record)))
    ]


def _stored_config(lot: Evidence) -> dict[str, Any]:
    """Return a lot's configuration as it is stored. Of the catalogue, it keeps only the buffers that the lot has."""
    catalogue = lot.settings.catalogue.only(observation.buffer for observation in lot.observations)
    return lot.config.with_settings(catalogue=catalogue).stored()


def _amendment_of_lot(existing: Stored, members: Sequence[str], lot: Evidence) -> Amend | None:
    """Return the event that gives a stored lot these members and chosen settings, or None if it has them already.

    The order of the members does not count.
    """
    before = {"members": sorted(existing.member_names), **dict(flatten(existing.settings.laid_over))}
    after = {"members": sorted(members), **dict(flatten(lot.settings.laid_over))}
    changes = differences(before, after)
    if not changes:
        return None
    return Amend(changes=changes, config=_stored_config(lot) | {"members": list(members)})


def _refuse_change_without_reason(existing: Stored, why: str) -> None:
    """Refuse to change a stored lot if no reason is given."""
    if not why.strip():
        raise HarnedError(
            Notice(
                "reason-missing",
                "{name} is a lot of {members} already. To change it, {say_why}",
                field="why",
                name=existing.name,
                members=list(existing.member_names),
                say_why=Words(terminal="add --why TEXT", page="say why"),
            )
        )
