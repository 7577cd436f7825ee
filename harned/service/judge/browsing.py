"""A campaign's results and certificates, and the way down from a value to its readings."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from harned.analysis.observation import Observation
from harned.analysis.results import Results
from harned.certificates import verdicts
from harned.certificates.register import entry_of, state_of
from harned.certificates.reviewing import review_check, standing_review
from harned.certificates.stored import issue_in, of_another_model, stored_files
from harned.errors import NotFound
from harned.evidence.evidence import Evidence, Trace
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.record.campaign import Stored
from harned.service.campaigns import Location, viewing
from harned.service.run.headlines import Standing, standing_of
from procedures.journal import Entry
from procedures.plan import Step

_latest: dict[tuple[str, int], tuple[list[str], Evidence, Results]] = {}  # one for each campaign


@dataclass(frozen=True)
class Overview:
    status: Standing
    results: Results
    issues: list[verdicts.Entry]  # the newest first
    changed: bool  # since that one
    review: str  # who has reviewed it, or else why no review stands
    reviewed: bool


@dataclass(frozen=True)
class Visit:
    seen: Observation
    trace: Trace | None
    readings: list[tuple[int, Entry]]
    owner: int  # the campaign that it was measured in


def analysed(stored: Stored) -> tuple[Evidence, Results]:
    record = stored.record
    key, head = (record.database.name, record.id), [each.head for each in (stored, *stored.members)]
    if key not in _latest or _latest[key][0] != head:
        _latest[key] = head, (evidence := gather(stored)), results_of(evidence)
    return _latest[key][1:]


def overview(db: Location, campaign_id: int) -> Overview:
    with viewing(db, campaign_id) as stored:
        issued = stored.certificates[::-1]
        changed = bool(issued and stored.changes_since(issued[0]))
        evidence, results = analysed(stored)
        review, trouble = standing_review(stored, evidence.config)
        results = results.model_copy(update={"checks": results.checks + review_check(stored, evidence)})
        return Overview(
            standing_of(stored),
            results.warned(of_another_model(stored)),
            [entry_of(stored, event) for event in issued],
            changed,
            f"reviewed by {review.who} on {review.day}" if review else trouble,
            bool(review),
        )


def visits(db: Location, campaign_id: int, cell: str, t_C: float) -> tuple[Standing, list[Visit], Collection[int]]:
    """Also returns the numbers of the excluded readings."""
    with viewing(db, campaign_id) as stored:
        evidence, found, run = analysed(stored)[0], [], stored
        for seen in evidence.observations:
            if (seen.label, seen.t_nominal_C) == (cell, t_C):
                run = next((member for member in stored.members if member.name == seen.run), stored)
                trace, rows = evidence.traces.get(seen), []
                if trace:
                    channels = (None, *(pair.channel for pair in trace.pairs))
                    rows = [row for row in run.record.readings(trace.first, trace.last) if row[1].channel in channels]
                found.append(Visit(seen, trace, rows, run.record.id))
        if not found:
            raise NotFound("That cell has no observation at that temperature.")
        return standing_of(stored), found, run.state.excluded_readings


def targets(db: Location, campaign_id: int) -> tuple[Standing, list[str], Sequence[Step]]:
    """The cells and the steps that a decision can be about."""
    with viewing(db, campaign_id) as stored:
        if stored.state.steps:
            cells = [cell.name for cell in stored.campaign.cells]
        else:
            cells = [] if stored.member_names else [Observation(**row).label for row in stored.table.rows]
        return standing_of(stored), list(dict.fromkeys(cells)), stored.state.steps


def certificate_file(db: Location, campaign_id: int, version: int, suffix: str) -> tuple[str, bytes]:
    """A name that tells its state, and the file as it was issued."""
    with viewing(db, campaign_id) as stored:
        for event in stored.certificates:
            if issue_in(event).version == version and suffix in event.sha256:
                name = event.identifier + "-WITHDRAWN" * (state_of(stored, event)[0] == "withdrawn")
                return name, getattr(stored_files(stored.record, event), suffix)
    raise NotFound("There is no such certificate.")
