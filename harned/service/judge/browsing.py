"""Reads a campaign's results and certificates for the page, and the way down from a value to its readings."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from harned.analysis.observation import Observation
from harned.analysis.results import Results
from harned.certificates import verdicts
from harned.certificates.issue import Review
from harned.certificates.other_runs import find_other_runs, other_runs_check
from harned.certificates.register import entry_of
from harned.certificates.reviewing import review_check, standing_review
from harned.certificates.secondaries import warn_of_lapsed_primaries
from harned.certificates.stored import issue_in, stored_files, warn_of_another_model
from harned.errors import NotFound
from harned.evidence.citing import with_citations
from harned.evidence.earlier_runs import with_earlier_e0
from harned.evidence.evidence import Evidence, Trace
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.notices import Notice
from harned.record.campaign import Stored
from harned.record.states import state_of
from harned.service.campaigns import Location, viewing
from harned.service.run.headlines import Standing, standing_of
from procedures.journal import ReadingRow
from procedures.plan import Step


@dataclass(frozen=True)
class Overview:
    """A campaign's results, its certificates, and how its review stands."""

    status: Standing
    results: Results
    issues: list[verdicts.RegisterEntry]  # its certificates, the newest first
    changed: bool  # the record has changed since the newest
    review: Review | None
    why_unreviewed: str  # empty if a review stands

    @property
    def reviewed(self) -> bool:
        return self.review is not None

    @property
    def is_certified(self) -> bool:
        """Whether its newest certificate is not withdrawn, and still describes the record."""
        return bool(self.issues) and self.issues[0].state != "withdrawn" and not self.changed


@dataclass(frozen=True)
class CellVisit:
    """One observation of a cell, and the readings that it was made from. A table's row has no trace and no readings."""

    observation: Observation
    trace: Trace | None
    readings: list[tuple[int, ReadingRow]]  # each with its number
    campaign_id: int  # of the run that measured it


class CellVisits(NamedTuple):
    """Every observation of one cell at one temperature."""

    status: Standing
    visits: list[CellVisit]
    excluded_readings: Collection[int]  # their numbers


class CampaignEvidence(NamedTuple):
    """Where a campaign stands, and all that its results rest on."""

    status: Standing
    evidence: Evidence


class DecisionTargets(NamedTuple):
    """The cells and the steps of a campaign that a decision can be about."""

    status: Standing
    cells: list[str]
    steps: Sequence[Step]


class CertificateFile(NamedTuple):
    """One file of a certificate, and the name to save it under, without a suffix."""

    name: str
    content: bytes


class _Analysis(NamedTuple):
    """A campaign's evidence and results, and the hashes that the records ended with when they were worked out."""

    heads: list[str]
    evidence: Evidence
    results: Results


_latest_analyses: dict[tuple[str, int], _Analysis] = {}  # by the database's name and the campaign's number


def _analyse_if_changed(stored: Stored) -> _Analysis:
    """Return a campaign's evidence and results, worked out again only if something that they rest on has changed."""
    key = (stored.record.database.name, stored.record.id)
    heads = [campaign.head for campaign in (stored, *stored.members)]
    latest = _latest_analyses.get(key)
    if latest and latest.heads != heads:
        latest = None
    evidence = with_citations(stored.record.database, latest.evidence) if latest else gather(stored)
    evidence = with_earlier_e0(stored, evidence)
    if (
        not latest
        or latest.evidence.earlier_e0 != evidence.earlier_e0
        or latest.evidence.citations != evidence.citations
    ):
        _latest_analyses[key] = _Analysis(heads, evidence, results_of(evidence))
    return _latest_analyses[key]


def read_overview(db: Location, campaign_id: int) -> Overview:
    """Return a campaign's results, with the gates that only `certify` has among their checks, and its certificates."""
    with viewing(db, campaign_id) as stored:
        newest_first = stored.certificates[::-1]
        changed = bool(newest_first and stored.changes_since(newest_first[0])) or bool(warn_of_lapsed_primaries(stored))
        analysis = _analyse_if_changed(stored)
        review, why_unreviewed = standing_review(stored, analysis.evidence)
        checks = analysis.results.checks + review_check(stored, analysis.evidence)
        if analysis.evidence.strict:
            checks.append(other_runs_check(find_other_runs(stored, analysis.evidence)))
        results = analysis.results.model_copy(update={"checks": checks})
        return Overview(
            status=standing_of(stored),
            results=results.with_warnings(warn_of_another_model(stored) + warn_of_lapsed_primaries(stored)),
            issues=[entry_of(stored, event) for event in newest_first],
            changed=changed,
            review=review,
            why_unreviewed=why_unreviewed,
        )


def read_evidence(db: Location, campaign_id: int) -> CampaignEvidence:
    """Return a campaign's standing and its evidence."""
    with viewing(db, campaign_id) as stored:
        return CampaignEvidence(standing_of(stored), _analyse_if_changed(stored).evidence)


def read_cell_visits(db: Location, campaign_id: int, cell: str, t_C: float) -> CellVisits:
    """Return each observation of a cell at a nominal temperature, with its readings. `cell` is the cell's label."""
    with viewing(db, campaign_id) as stored:
        evidence = _analyse_if_changed(stored).evidence
        members_by_name = {member.name: member for member in stored.members}
        run = stored
        visits = []
        for observation in evidence.observations:
            if observation.label == cell and observation.t_nominal_C == t_C:
                run = members_by_name.get(observation.run, stored)
                trace = evidence.traces.get(observation)
                readings = _readings_in_trace(run, trace) if trace else []
                visits.append(CellVisit(observation, trace, readings, campaign_id=run.record.id))
        if not visits:
            raise NotFound(Notice("unknown-observation", "That cell has no observation at that temperature."))
        return CellVisits(standing_of(stored), visits, run.state.excluded_readings)


def _readings_in_trace(run: Stored, trace: Trace) -> list[tuple[int, ReadingRow]]:
    """Return the numbered readings that an observation spans: its own channels', and those that have no channel."""
    channels = {pair.channel for pair in trace.pairs}
    return [
        (number, reading)
        for number, reading in run.record.readings(trace.first, trace.last)
        if reading.channel is None or reading.channel in channels
    ]


def read_decision_targets(db: Location, campaign_id: int) -> DecisionTargets:
    """Return the cells and the steps that a decision can be about. A table has no steps, and a lot has neither."""
    with viewing(db, campaign_id) as stored:
        if stored.state.steps:
            cells = [cell.name for cell in stored.campaign.cells]
        elif stored.member_names:
            cells = []
        else:
            cells = [Observation.from_row(row).label for row in stored.table.rows]
        return DecisionTargets(standing_of(stored), list(dict.fromkeys(cells)), stored.state.steps)


def certificate_file(db: Location, campaign_id: int, version: int, suffix: str) -> CertificateFile:
    """Return a certificate's PDF, XML or JSON as it was issued, under a name that tells if it has been withdrawn."""
    with viewing(db, campaign_id) as stored:
        for event in stored.certificates:
            if issue_in(event).version == version and suffix in event.sha256:
                state, _ = state_of(stored, event)
                name = f"{event.identifier}-WITHDRAWN" if state == "withdrawn" else event.identifier
                return CertificateFile(name, getattr(stored_files(stored.record, event), suffix))
    raise NotFound(Notice("unknown-certificate", "There is no such certificate."))
