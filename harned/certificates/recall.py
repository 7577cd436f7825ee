"""Which certificates rest on an instrument, a calibration, an electrode or a lot."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache

from harned.certificates.stored import issue_in
from harned.certificates.verdicts import Entry
from harned.errors import HarnedError
from harned.evidence.evidence import Evidence
from harned.evidence.gathering import gather
from harned.names import squashed
from harned.record.campaign import Stored
from harned.record.database import Database
from harned.record.events import RunCreated
from harned.record.journal import all_records, open_record


class Recall:
    def __init__(self, database: Database) -> None:
        self._database, self.warnings = database, list[str]()
        self._evidence, self._runs = cache(self._as_certified), cache(self._all_runs)

    def _as_certified(self, campaign: str, identifier: str) -> list[Evidence]:
        """With the runs that an export without its evidence has come from, known by their emfs."""
        record = open_record(self._database, campaign)
        issue = issue_in(next(event for event in Stored(record).certificates if event.identifier == identifier))
        evidence = gather(Stored(record, issue.as_of, {name: each.as_of for name, each in issue.members.items()}))
        bare = [seen for source, rows in evidence.by_source() if not source.recorded_as for seen in rows]
        emfs = {round(seen.emf_V, 9) for seen in bare if seen.scans}
        originals = (
            [run for run in self._runs() if emfs & {round(s.emf_V, 9) for s in run.observations}] if emfs else []
        )
        return [evidence, *originals]

    def _all_runs(self) -> list[Evidence]:
        return [
            gather(each) for each in map(Stored, all_records(self._database)) if isinstance(each.origin, RunCreated)
        ]

    def _equipment(self, entry: Entry) -> Iterator[str]:
        found = self._evidence(entry.campaign, entry.identifier)
        if len(found) == 1 and not all(source.instruments for source in found[0].sources):
            self.warnings.append(f"{entry.identifier} rests on a table that names no instruments, and may be concerned")
        for evidence in found:
            for each in (each for source in evidence.sources for each in source.instruments):
                yield f"{each.role} {each.model}: {each.identity}"
                yield f"calibration {each.calibration.certificate}" if each.calibration else ""
            yield from (
                f"electrode {label}" for s in evidence.observations for label in (s.electrode, s.electrode_2) if label
            )

    def _lots(self, entry: Entry) -> Iterator[str]:
        yield from (entry.lot, entry.campaign)
        for evidence in self._evidence(entry.campaign, entry.identifier):
            for source in evidence.sources:
                yield from ((source.own or evidence.config).material.lot, source.recorded_as, source.name)

    def of_equipment(self, entries: Sequence[Entry], text: str) -> list[Entry]:
        return self._matching(entries, text, self._equipment)

    def of_lot(self, entries: Sequence[Entry], text: str) -> list[Entry]:
        return self._matching(entries, text, self._lots)

    def _matching(self, entries: Sequence[Entry], text: str, names: Callable[[Entry], Iterator[str]]) -> list[Entry]:
        """T-1 is not T-10. But if nothing has the whole word, a part of one will do."""
        word = re.compile(
            r"(?<![^\W_])" + r"[\W_]*".join(map(re.escape, re.findall(r"[^\W\d_]+|\d+", text))) + r"(?![^\W_])", re.I
        )
        near, exact = [], []
        for entry in entries:
            try:
                similar = [name for name in dict.fromkeys(names(entry)) if name and squashed(text) in squashed(name)]
            except HarnedError as error:
                self.warnings.append(f"{entry.identifier} could not be searched, and may be concerned: {error}")
                continue
            if same := [name for name in similar if word.search(name)]:
                exact.append(entry.model_copy(update={"matched": entry.matched + same}))
            elif similar:
                near.append(entry.model_copy(update={"matched": entry.matched + similar}))
        if exact:
            self.warnings += [f"{entry.identifier} is not listed, but has {entry.matched[-1]}" for entry in near]
        return exact or near
