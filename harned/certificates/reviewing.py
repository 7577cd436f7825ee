"""A second person's review: who may give one, and whether it still stands."""

from typing import NamedTuple

from harned.analysis.gates import failed, passed
from harned.analysis.phrases import listed
from harned.analysis.results import Check
from harned.certificates.issue import Review
from harned.certificates.stored import inputs_digest, latest_issue
from harned.config.differences import flatten_config
from harned.errors import HarnedError
from harned.evidence.deeds import is_deed_of
from harned.evidence.evidence import Evidence
from harned.notices import Notice, command
from harned.record.campaign import Stored
from harned.record.events import Reviewed
from harned.zones import laboratory_day

MOST_CAUSES_LISTED = 10  # of why a review is stale


class StandingReview(NamedTuple):
    """The review that stands, or else None and the reason why there is none."""

    review: Review | None
    why_not: str


def reviewed_digest(stored: Stored, evidence: Evidence, as_before_any_issue: bool = False) -> str:
    """Return the digest of the settings, wording, buffers and primaries that a review covers.

    It leaves out what issuing itself settles: the approver, and a `valid_until` that is the latest certificate's.
    With `as_before_any_issue`, that date is kept, as it was for a review given before there was a certificate.
    """
    config = evidence.config
    reviewed = flatten_config(config)
    if evidence.citations:
        reviewed["citations"] = [citation.identifier for citation in evidence.citations]
    reviewed.pop("laboratory.approver", None)
    latest = None if as_before_any_issue else latest_issue(stored)
    if latest and latest.material.valid_until == config.material.valid_until:
        reviewed.pop("material.valid_until")
    catalogue = config.settings.catalogue.only(stored.settings.catalogue.buffers)
    return inputs_digest([reviewed, catalogue.model_dump(mode="json", exclude_defaults=True)])


def _work_of(who: str, evidence: Evidence) -> list[str]:
    """Return all that a person has done to the evidence that can move a value, however they spell their name.

    What they did to only some of a lot's runs is followed by the names of those runs.
    """
    runs_by_deed: dict[str, dict[str, None]] = {}
    for source in evidence.sources:
        for deed in source.deeds:
            if is_deed_of(deed, who):
                runs_by_deed.setdefault(deed.what, {})[source.name] = None
    return [
        what if len(runs) == len(evidence.sources) else f"{what} ({', '.join(runs)})"
        for what, runs in runs_by_deed.items()
    ]


def refuse_own_work(who: str, name: str, evidence: Evidence) -> None:
    """Refuse a reviewer who has done anything that can move a value of the campaign `name`, and say what that was."""
    if work := _work_of(who, evidence):
        raise HarnedError(
            Notice(
                "own-work",
                "{who} cannot review {name}, because {who} {work}",
                action="a second person must review it",
                who=who,
                name=name,
                work=listed(work),
            )
        )


def standing_review(stored: Stored, evidence: Evidence) -> StandingReview:
    """Return the latest review if the record and the configuration are unchanged since, or else why none stands.

    A review counts only if its author could still give it.
    """
    reviews = [event for event in stored.events if isinstance(event, Reviewed)]
    if not reviews:
        return StandingReview(None, "no second person has reviewed it")
    by_second_persons = [review for review in reviews if not _work_of(review.who, evidence)]
    latest = (by_second_persons or reviews)[-1]
    config = evidence.config
    causes = _events_since_review(stored, latest)
    digests = (reviewed_digest(stored, evidence), reviewed_digest(stored, evidence, as_before_any_issue=True))
    if not causes and latest.sha256 not in digests:
        causes = ["other settings or wording"]
        if evidence.citations:
            causes.append("or another version of the primary's certificate")
    if causes:
        first_causes = ", ".join(causes[:MOST_CAUSES_LISTED])
        return StandingReview(None, f"the review by {latest.who} is stale, because of: {first_causes}")
    if work := _work_of(latest.who, evidence):
        return StandingReview(None, f"the review by {latest.who} does not count, because {latest.who} {listed(work)}")
    day = laboratory_day(latest.utc, config.laboratory.time_zone).isoformat()
    return StandingReview(Review(who=latest.who, day=day, why=latest.why), "")


def is_reviewed_as_it_stands(stored: Stored) -> bool:
    """Say whether nothing has happened since a campaign's review. `standing_review` also judges who gave it."""
    reviews = [event for event in stored.events if isinstance(event, Reviewed)]
    return bool(reviews) and not _events_since_review(stored, reviews[-1])


def _events_since_review(stored: Stored, review: Reviewed) -> list[str]:
    """Return the kinds of event since a review that would outdate a certificate or be printed on one, each once.

    An event of a lot's member is named with that member, as in "amend in run-1".
    """
    kinds = []
    for campaign in (stored, *stored.members):
        reviewed_count = review.seq if campaign is stored else review.members.get(campaign.name, 0)
        for event in campaign.events[reviewed_count:]:
            if (event.outdates or event.printed) and not isinstance(event, Reviewed):
                kinds.append(event.kind if campaign is stored else f"{event.kind} in {campaign.name}")
    return list(dict.fromkeys(kinds))


def review_check(stored: Stored, evidence: Evidence) -> list[Check]:
    """Return the check that a review stands, or an empty list if no configuration makes the review a gate.

    So --settings can make it a gate, but cannot undo that.
    """
    configs = [evidence.config, stored.config, *(source.own for source in evidence.sources if source.own)]
    if not any(config.laboratory.review for config in configs):
        return []
    review, why_not = standing_review(stored, evidence)
    if review:
        return [passed("review", f"reviewed by {review.who} on {review.day}")]
    failure = Notice(
        "not-reviewed",
        "{why_not}",
        action="see {review}",
        why_not=why_not,
        review=command("review"),
    )
    return [failed("review", [failure])]
