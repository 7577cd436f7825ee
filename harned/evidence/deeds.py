"""Says who has done what to a run, of all that can move a value. Each kind of event says whether it is such a deed."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import get_args

from harned.analysis.settings import Settings
from harned.evidence.evidence import Evidence
from harned.evidence.source import Deed, Source
from harned.names import comparable_name
from procedures.events import Decision, Event

WEIGHED = "weighed"
UNSPECIFIED = "worked on it"  # all that an export of release 1.1.0 says of most of its people
BETWEEN_NAMES = re.compile(r"[,;&/+]|\band\b")
DEED_BY_KIND = {decision.kind: decision.deed for decision in get_args(Decision)}


def is_deed_of(deed: Deed, who: str) -> bool:
    """Return whether a deed is this person's, whatever the case, spacing and punctuation of their name.

    A table of weighings may name several people in one cell.
    """
    names = [deed.who]
    if deed.what == WEIGHED:
        names += BETWEEN_NAMES.split(deed.who)
    return comparable_name(who) in {comparable_name(name) for name in names}


def deeds_in(events: Iterable[Event]) -> list[Deed]:
    """Return the deeds that these events record."""
    return [Deed(who=who, what=what) for event in events for who, what in event.deeds]


def with_deeds(evidence: Evidence, deeds: list[Deed]) -> Evidence:
    """Return the evidence with these deeds added to each of its sources. A source has each deed once."""
    sources = []
    for source in evidence.sources:
        all_deeds = list(dict.fromkeys([*source.deeds, *_deeds_of_earlier_export(source), *deeds]))
        people = list(dict.fromkeys(deed.who for deed in all_deeds))
        sources.append(source.model_copy(update={"deeds": all_deeds, "people": people}))
    return replace(evidence, sources=sources)


def _deeds_of_earlier_export(source: Source) -> Iterator[Deed]:
    """Yield what can be told of a source that has no list of deeds, from its history and its list of people."""
    if source.deeds:
        return
    explained = set()
    for happening in source.history:
        if what := DEED_BY_KIND.get(happening.kind):
            explained.add(happening.who)
            yield Deed(who=happening.who, what=what)
    for person in source.people:
        if person in source.operators or person not in explained:
            yield Deed(who=person, what=UNSPECIFIED)


def deeds_by_person(deeds: Iterable[Deed]) -> dict[str, list[str]]:
    """Return what each person did, each thing once, under the first spelling of their name."""
    first_spellings: dict[str, str] = {}
    by_person: dict[str, list[str]] = {}
    for deed in deeds:
        person = first_spellings.setdefault(comparable_name(deed.who), deed.who)
        done = by_person.setdefault(person, [])
        if deed.what not in done:
            done.append(deed.what)
    return by_person


def differ_in_analysis(one: Evidence, other: Evidence) -> bool:
    """Return whether the same observations would be analysed under other settings or dates. Wording does not count."""
    return _settings_of_runs(one) != _settings_of_runs(other) or _days_apart(one) != _days_apart(other)


def _days_apart(evidence: Evidence) -> list[float]:
    """Return the days from the earliest run to each later one that has a date. E° is carried over those days."""
    days = [day for source in evidence.sources if (day := evidence.day_of(source)) is not None]
    return [day - min(days) for day in days if day > min(days)]


def _settings_of_runs(evidence: Evidence) -> list[Settings]:
    """Return the settings under which each run is analysed, without the buffers that no cell holds."""
    buffers = {observation.buffer for observation in evidence.observations}
    settings_of_runs = [evidence.settings_of(source) for source in evidence.sources]
    return [
        settings.model_copy(update={"catalogue": settings.catalogue.only(buffers), "laid_over": {}})
        for settings in settings_of_runs
    ]
