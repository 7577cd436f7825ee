"""A stored campaign's evidence. Only here does it matter whether it was run or imported."""

from collections.abc import Iterator
from dataclasses import replace

from harned.analysis.observation import grouped
from harned.evidence.evidence import Evidence, Source
from harned.evidence.runs import of_run
from harned.evidence.tables import of_import
from harned.record.campaign import Stored
from harned.record.events import TableImported
from procedures.events import SetAside
from procedures.state import RunState


def gather(stored: Stored) -> Evidence:
    source, origin = Source(stored.name, stored.events[-1].seq, [e for e in stored.events if e.printed]), stored.origin
    found = of_import(stored, origin.table, source) if isinstance(origin, TableImported) else of_run(stored, source)
    exclusions = [*_exclusions(stored.state), *found.exclusions]
    return replace(found, exclusions=exclusions, warnings=origin.warnings + found.warnings)


def _exclusions(state: RunState) -> Iterator[str]:
    for name, event in state.set_aside.items():
        how = "set aside by the run" if isinstance(event, SetAside) else f"excluded by {event.who}"
        yield f"cell {name} was {how} and is in no result: {event.why}"
    decisions = state.excluded_readings
    for (who, why), numbers in grouped(sorted(decisions), lambda n: (decisions[n].who, decisions[n].why)).items():
        yield f"reading {', '.join(map(str, numbers))} was excluded by {who}: {why}"
