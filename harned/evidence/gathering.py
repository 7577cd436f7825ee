"""A stored campaign's evidence. Only here does it matter whether it was run, imported or combined."""

from dataclasses import replace

from harned.analysis.results import Check
from harned.evidence.evidence import Evidence
from harned.evidence.exclusions import described
from harned.evidence.lots import joined, misfits, without_a_common_buffer
from harned.evidence.runs import of_run
from harned.evidence.source import Amendment, Happening
from harned.evidence.tables import of_import
from harned.record.campaign import Stored
from harned.record.events import LotCombined, RunCreated, TableImported
from procedures.events import Amend


def gather(stored: Stored) -> Evidence:
    origin, amendments = stored.origin, [event for event in stored.events if isinstance(event, Amend)]
    found = (
        of_run(stored)
        if isinstance(origin, RunCreated)
        else of_import(stored)
        if isinstance(origin, TableImported)
        else _of_lot(stored)
    )
    of_the_record = {
        "people": [event.who for event in (origin, *amendments) if not isinstance(event, LotCombined)],
        "history": [
            Happening(utc=e.utc, kind=e.kind, who=e.who, why=e.why, about=e.about) for e in stored.events if e.printed
        ],
        "amendments": [Amendment(utc=e.utc, who=e.who, why=e.why, changes=e.changes) for e in amendments],
        "exclusions": list(described(stored.state)),
        "warnings": stored.in_force("warnings"),
    }
    return replace(found, sources=[source.with_more(**of_the_record) for source in found.sources])


def _of_lot(stored: Stored) -> Evidence:
    members = {member.name: gather(member) for member in stored.members}
    lot = joined(members, stored.settings.laid_over, stored.config.logo)
    if not (faults := [*without_a_common_buffer(lot), *misfits(lot)]):  # a member may have been amended since
        return lot
    check = Check(code="members", passed=False, detail=f"the runs do not belong together: {'; '.join(faults)}")
    return replace(lot, sources=[source.with_more(checks=[check]) for source in lot.sources])
