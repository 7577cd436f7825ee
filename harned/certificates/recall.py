"""Finds the certificates that rest on an instrument, a calibration, an electrode, a primary standard or a lot."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from harned.analysis.observation import Observation
from harned.certificates.register import find_certificates
from harned.certificates.stored import as_it_stood, issue_in
from harned.certificates.verdicts import RegisterEntry
from harned.errors import HarnedError
from harned.evidence.evidence import Evidence
from harned.evidence.gathering import gather
from harned.names import comparable_name
from harned.notices import Notice
from harned.record.campaign import Stored
from harned.record.database import Database
from harned.record.events import RunCreated
from harned.record.journal import all_records, open_record

EMF_DECIMALS = 9  # in volts, to which an exported emf is the same as its run's


class _Name(NamedTuple):
    """Something that a certificate rests on: the text that a recall searches, and how a match is shown."""

    searched: str
    shown: str


class Recall:
    """A search of a database's certificates. Its `warnings` name those that it could not rule in or out."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._evidence_by_certificate: dict[tuple[str, str], list[Evidence]] = {}
        self.warnings: list[Notice] = []

    def filter_by_equipment(self, entries: Sequence[RegisterEntry], text: str) -> list[RegisterEntry]:
        """Return the certificates that rest on an instrument, calibration, electrode or primary that `text` names."""
        return self._filter(entries, text, self._equipment_names)

    def filter_by_lot(self, entries: Sequence[RegisterEntry], text: str) -> list[RegisterEntry]:
        """Return the certificates that rest on a lot or a campaign that `text` names."""
        return self._filter(entries, text, self._lot_names)

    def _filter(
        self, entries: Sequence[RegisterEntry], text: str, names_of: Callable[[RegisterEntry], Iterator[str]]
    ) -> list[RegisterEntry]:
        """Return the entries that have a name in which `text` is a whole word, with those names added to `matched`.

        So T-1 does not find T-10, which only gets a warning. But if no entry has the whole word, a part of one will
        do. An entry whose names cannot be read gets a warning too.
        """
        whole_word = _whole_word_pattern(text)
        part = comparable_name(text)
        whole_matches = []
        partial_matches = []
        for entry in entries:
            try:
                names = dict.fromkeys(self._with_names_of_primaries(entry, names_of))
            except HarnedError as error:
                self.warnings.append(
                    Notice(
                        "recall-unsearchable",
                        "{identifier} could not be searched, and may be concerned: {cause}",
                        identifier=entry.identifier,
                        cause=error.words,
                    )
                )
                continue
            matches = [name for name in names if name.searched and part in comparable_name(name.searched)]
            with_part = [name.shown for name in matches]
            if with_word := [name.shown for name in matches if whole_word.search(name.searched)]:
                whole_matches.append(entry.model_copy(update={"matched": entry.matched + with_word}))
            elif with_part:
                partial_matches.append(entry.model_copy(update={"matched": entry.matched + with_part}))
        if not whole_matches:
            return partial_matches
        for entry in partial_matches:
            self.warnings.append(
                Notice(
                    "recall-partial-match",
                    "{identifier} is not listed, but has {name}",
                    identifier=entry.identifier,
                    name=entry.matched[-1],
                )
            )
        return whole_matches

    def _with_names_of_primaries(
        self, entry: RegisterEntry, names_of: Callable[[RegisterEntry], Iterator[str]]
    ) -> Iterator[_Name]:
        """Yield a certificate's own names, and then those of each primary's certificate that it rests on."""
        for name in names_of(entry):
            yield _Name(name, shown=name)
        for identifier in entry.primaries:
            for name in names_of(find_certificates(self._database, identifier)[-1]):
                yield _Name(name, shown=f"{name}, through {identifier}")

    def _equipment_names(self, entry: RegisterEntry) -> Iterator[str]:
        """Yield a name for each instrument, calibration, electrode and primary that a certificate rests on.

        Warn if it rests on a table that names no instruments and that comes from no known run.
        """
        certified, *original_runs = self._evidence_behind(entry)
        if not original_runs and not all(source.instruments for source in certified.sources):
            self.warnings.append(
                Notice(
                    "recall-without-instruments",
                    "{identifier} rests on a table that names no instruments, and may be concerned",
                    identifier=entry.identifier,
                )
            )
        for primary in certified.primaries:
            yield f"primary {primary.certificate}"
        for evidence in (certified, *original_runs):
            for source in evidence.sources:
                for instrument in source.instruments:
                    yield f"{instrument.role} {instrument.model}: {instrument.identity}"
                    if instrument.calibration:
                        yield f"calibration {instrument.calibration.certificate}"
            for observation in evidence.observations:
                for label in (observation.electrode, observation.electrode_2):
                    if label:
                        yield f"electrode {label}"

    def _lot_names(self, entry: RegisterEntry) -> Iterator[str]:
        """Yield the lot and the campaign's name of a certificate, and of each run or table that it rests on."""
        yield entry.lot
        yield entry.campaign
        for evidence in self._evidence_behind(entry):
            for source in evidence.sources:
                config = source.own or evidence.config
                yield config.material.lot
                yield source.recorded_as
                yield source.name

    def _evidence_behind(self, entry: RegisterEntry) -> list[Evidence]:
        """Return a certificate's evidence as it stood at its issue, then that of any run that its tables came from.

        It is gathered only once for each certificate.
        """
        key = (entry.campaign, entry.identifier)
        if key not in self._evidence_by_certificate:
            record = open_record(self._database, entry.campaign)
            event = next(event for event in Stored(record).certificates if event.identifier == entry.identifier)
            issue = issue_in(event)
            evidence = gather(as_it_stood(record, issue))
            config = evidence.config.model_copy(update={"settings": issue.settings})  # which may name the primary
            evidence = replace(evidence, config=config, citations=issue.citations)
            self._evidence_by_certificate[key] = [evidence, *self._original_runs(evidence)]
        return self._evidence_by_certificate[key]

    def _original_runs(self, evidence: Evidence) -> list[Evidence]:
        """Return the runs of this database from which a table was exported without its evidence.

        Such a run is known by having an emf in common with the table.
        """
        exported_emfs: set[float] = set()
        for source, observations in evidence.by_source():
            if not source.recorded_as:
                exported_emfs |= _rounded_emfs(observation for observation in observations if observation.scans)
        if not exported_emfs:
            return []
        return [run for run in self._all_runs if exported_emfs & _rounded_emfs(run.observations)]

    @cached_property
    def _all_runs(self) -> list[Evidence]:
        """Return the evidence of each campaign in the database that was run, and not imported or combined."""
        campaigns = (Stored(record) for record in all_records(self._database))
        return [gather(campaign) for campaign in campaigns if isinstance(campaign.origin, RunCreated)]


def _rounded_emfs(observations: Iterable[Observation]) -> set[float]:
    """Return the emfs of observations, in V, rounded so that an exported one equals its original."""
    return {round(observation.emf_V, EMF_DECIMALS) for observation in observations}


def _whole_word_pattern(text: str) -> re.Pattern[str]:
    """Return a pattern that finds `text` with no letter or digit directly before or after it.

    It ignores case, and any punctuation or space between the runs of letters and of digits: "T-1" finds "t 1" and "T1".
    """
    runs = re.findall(r"[^\W\d_]+|\d+", text)
    with_any_separators = r"[\W_]*".join(re.escape(run) for run in runs)
    return re.compile(rf"(?<![^\W_]){with_any_separators}(?![^\W_])", re.IGNORECASE)
