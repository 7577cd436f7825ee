"""Finds the runs of a certificate's lot that are in the database, but that the certificate does not rest on.

Somebody who measures a lot three times and certifies one run has made a choice, which the reader must see.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from harned.analysis import gates
from harned.analysis.observation import Filling
from harned.analysis.results import Check
from harned.certificates.issue import OtherRun
from harned.errors import HarnedError
from harned.evidence.copies import Fingerprint, are_copies, fingerprints
from harned.evidence.evidence import Evidence
from harned.evidence.gathering import gather
from harned.evidence.source import Source
from harned.measurements import measurement_of
from harned.names import comparable_name
from harned.notices import command, off_paper
from harned.record.campaign import Stored
from harned.record.database import Database
from harned.record.events import RunCreated
from harned.record.journal import all_records, find_record

_DAMAGE = (HarnedError, KeyError, TypeError)  # a damaged row may hold anything


class _Material(NamedTuple):
    """What a cell measures. A pK series of a buffer is another material than that buffer."""

    buffer: str
    measurement: str


def find_other_runs(stored: Stored, evidence: Evidence) -> list[OtherRun]:
    """Return the database's runs that bear on this evidence, but that it does not hold as they now stand."""
    return [*_originals_changed_since_export(stored.record.database, evidence), *_runs_of_same_lot(stored, evidence)]


def find_runs_around_e0(stored: Stored, evidence: Evidence) -> list[str]:
    """Return the finished runs of this lot that measured E° alone. If this run is such a one, return all the others."""
    lot = comparable_name(evidence.config.material.lot)
    is_e0_alone = all(observation.is_reference for observation in evidence.observations)
    names = []
    for campaign in _campaigns_of_lot(stored.record.database, lot) if lot else []:
        with suppress(*_DAMAGE):
            fillings = _planned_fillings(campaign)
            if not fillings or campaign.campaign.compares_electrodes or campaign.simulated != stored.simulated:
                continue
            if campaign.condition().state == "finished" and (is_e0_alone or not _materials(fillings)):
                names.append(campaign.name)
    return names


def other_runs_check(runs: Sequence[OtherRun]) -> Check:
    """Return the check that no other run of the lot is left out. It binds only under `strict`."""
    return gates.doubt(
        "other-runs",
        failures=[run.notice for run in runs],
        action=off_paper("to certify several runs together, use ", command("combine")),
        otherwise="the database has no other run of this lot",
    )


def _originals_changed_since_export(database: Database, evidence: Evidence) -> list[OtherRun]:
    """Return each run of this database that an imported table was exported from, and that has changed since.

    It has changed if it now has an amendment or an exclusion that the table does not know of.
    """
    runs = []
    for exported in evidence.sources:
        record = find_record(database, exported.recorded_as) if exported.table and exported.recorded_as else None
        if record is None:
            continue
        with suppress(*_DAMAGE):
            for original in gather(Stored(record)).sources:
                amended = _times_of_amendments(original) - _times_of_amendments(exported)
                excluded = set(original.exclusions) - set(exported.exclusions)
                if original.identity == exported.identity and (amended or excluded):
                    runs.append(OtherRun(name=record.name, state="CHANGED since this table was exported from it"))
    return runs


def _times_of_amendments(source: Source) -> set[str]:
    """Return the stamps of a run's amendments, which tell them apart in every copy of the run."""
    return {amendment.utc for amendment in source.amendments}


def _runs_of_same_lot(stored: Stored, evidence: Evidence) -> list[OtherRun]:
    """Return the database's runs of the same material and lot that are not in this evidence.

    Simulated runs count only for a simulated certificate, and real ones for a real one. A copy of a run is that run.
    """
    lot = comparable_name(evidence.config.material.lot)
    materials = _materials([observation.filling for observation in evidence.observations])
    if not lot or not materials:
        return []
    known_marks = fingerprints(evidence)
    runs = []
    for campaign in _campaigns_of_lot(stored.record.database, lot):
        if campaign.name in (stored.name, *stored.member_names) or campaign.simulated != evidence.settings.simulated:
            continue
        try:
            candidates = _runs_of_materials(campaign, materials)
        except _DAMAGE:
            runs.append(OtherRun(name=campaign.name, state="unreadable"))
            continue
        for run, mark in candidates:
            if not any(are_copies(mark, known_mark) for known_mark in known_marks):
                known_marks.append(mark)
                runs.append(run)
    return runs


def _campaigns_of_lot(database: Database, lot: str) -> list[Stored]:
    """Return the runs and tables that name this lot, and those that name none but were combined under its name.

    A record that is too damaged to tell its lot is passed over, so that it bars no other campaign's certificate.
    """
    campaigns = {}
    for record in all_records(database):
        with suppress(*_DAMAGE):
            campaign = Stored(record)
            if _lot_of(campaign) != lot:
                continue
            for member in campaign.members or [campaign]:
                if _lot_of(member) in ("", lot):
                    campaigns[member.name] = member
    return list(campaigns.values())


def _lot_of(campaign: Stored) -> str:
    """Return the lot that a campaign names, without case and punctuation, or "" if it names none."""
    return comparable_name(campaign.in_force("material").get("lot", ""))


def _runs_of_materials(campaign: Stored, materials: set[_Material]) -> list[tuple[OtherRun, Fingerprint]]:
    """Return each run of a campaign that has any of these materials, with its fingerprint."""
    evidence = gather(campaign)
    runs = []
    for (source, observations), mark in zip(evidence.by_source(), fingerprints(evidence), strict=True):
        fillings = [observation.filling for observation in observations] + _planned_fillings(campaign)
        if materials & _materials(fillings):
            name = f"{campaign.name}/{source.name}" if source.name else campaign.name
            runs.append((OtherRun(name=name, state=campaign.condition().state), mark))
    return runs


def _planned_fillings(campaign: Stored) -> list[Filling]:
    """Return what a run's cells hold, which is known even if it was aborted before any was measured."""
    if isinstance(campaign.origin, RunCreated):
        return [cell.filling for cell in campaign.campaign.cells]
    return []


def _materials(fillings: list[Filling]) -> set[_Material]:
    """Return the materials in these fillings. The HCl of a reference cell is none."""
    return {_Material(filling.buffer, measurement_of(filling).NAME) for filling in fillings if not filling.is_reference}
