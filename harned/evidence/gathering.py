"""Gathers a stored campaign's evidence. Only here does it matter whether it was run, imported or combined."""

from dataclasses import replace
from datetime import date

from harned.analysis.results import Check
from harned.config.choices import Choices
from harned.evidence.citing import with_citations
from harned.evidence.deeds import deeds_in, with_deeds
from harned.evidence.evidence import Evidence
from harned.evidence.excluded_readings import with_left_out_of_run
from harned.evidence.exclusions import describe_exclusions
from harned.evidence.lots import find_lack_of_common_buffer, find_misfits, join_into_lot
from harned.evidence.runs import evidence_from_run
from harned.evidence.source import Amendment, Happening
from harned.evidence.tables import evidence_from_import, with_left_out_of_import
from harned.notices import Notice, joined
from harned.record.campaign import Stored
from harned.record.events import RunCreated, TableImported
from procedures.events import Amend


def gather(stored: Stored) -> Evidence:
    """Return the evidence of a stored run, table or lot, with its history, amendments, exclusions and warnings."""
    if isinstance(stored.origin, RunCreated):
        evidence = with_left_out_of_run(evidence_from_run(stored), stored)
    elif isinstance(stored.origin, TableImported):
        evidence = with_left_out_of_import(evidence_from_import(stored), stored)
    else:
        evidence = _evidence_from_lot(stored)
    stored_utc = tuple(campaign.events[0].utc for campaign in (stored, *stored.members))
    first_issued = date.fromisoformat(stored.certificates[0].issue["issued"]) if stored.certificates else None
    evidence = replace(_with_events_of_record(evidence, stored), stored_utc=stored_utc, first_issued=first_issued)
    return with_citations(stored.record.database, evidence)


def gather_with_choices(stored: Stored, choices: Choices) -> Evidence:
    """Return a stored campaign's evidence under a user's settings, which may name another primary."""
    return with_citations(stored.record.database, gather(stored).with_choices(choices))


def _with_events_of_record(evidence: Evidence, stored: Stored) -> Evidence:
    """Add the record's deeds, history, amendments, exclusions and warnings to every source of the evidence."""
    amend_events = [event for event in stored.events if isinstance(event, Amend)]
    evidence = with_deeds(evidence, deeds_in(stored.events_that_count))
    history = [
        Happening(utc=event.utc, kind=event.kind, who=event.who, why=event.why, about=event.about)
        for event in stored.events
        if event.printed
    ]
    amendments = [
        Amendment(utc=event.utc, who=event.who, why=event.why, changes=event.changes) for event in amend_events
    ]
    exclusions = list(describe_exclusions(stored.state))
    warnings = stored.warnings()
    sources = [
        source.with_more(history=history, amendments=amendments, exclusions=exclusions, warnings=warnings)
        for source in evidence.sources
    ]
    return replace(evidence, sources=sources)


def _evidence_from_lot(stored: Stored) -> Evidence:
    """Join the evidence of a lot's members, and add the failed check `members` if they do not belong together.

    They did when the lot was combined, but a member may have been amended since.
    """
    members = {member.name: gather(member) for member in stored.members}
    lot = join_into_lot(members, stored.settings.laid_over, stored.config.logo)
    reasons = [*find_lack_of_common_buffer(lot), *find_misfits(lot)]
    if not reasons:
        return lot
    detail = Notice("members", "the runs do not belong together: {reasons}", reasons=joined(reasons, "; "))
    check = Check(code="members", passed=False, detail=detail)
    return replace(lot, sources=[source.with_more(checks=[check]) for source in lot.sources])
