"""A second person's review: who may give one, and whether it still stands."""

from harned.analysis.results import Check
from harned.certificates.issue import Review
from harned.certificates.stored import inputs_digest, issue_in
from harned.config.campaign import Config
from harned.config.differences import of_config
from harned.errors import HarnedError
from harned.evidence.evidence import Evidence
from harned.names import squashed
from harned.record.campaign import Stored
from harned.record.events import Reviewed


def digest_of(stored: Stored, config: Config, as_before_any_issue: bool = False) -> str:
    """Without what issuing itself settles."""
    shown = of_config(config)
    shown.pop("laboratory.approver", None)
    last = None if as_before_any_issue or not stored.certificates else issue_in(stored.certificates[-1])
    if last and last.material.valid_until == config.material.valid_until:
        shown.pop("material.valid_until")
    catalogue = config.settings.catalogue.only(stored.settings.catalogue.buffers)
    return inputs_digest([shown, catalogue.model_dump(mode="json", exclude_defaults=True)])


def refuse_own_work(who: str, name: str, evidence: Evidence) -> None:
    if squashed(who) in {squashed(person) for source in evidence.sources for person in source.people}:
        raise HarnedError(f"{who} ran, imported or amended {name}, and cannot review it; a second person must")


def standing_review(stored: Stored, config: Config) -> tuple[Review | None, str]:
    """The latest, or else why there is none."""
    if not (event := next((each for each in reversed(stored.events) if isinstance(each, Reviewed)), None)):
        return None, "no second person has reviewed it"
    later = [
        each.kind + f" in {record.name}" * (record is not stored)
        for record in (stored, *stored.members)
        for each in record.events[event.seq if record is stored else event.members.get(record.name, 0) :]
        if (each.outdates or each.printed) and not isinstance(each, Reviewed)
    ]
    same = event.sha256 in (digest_of(stored, config), digest_of(stored, config, as_before_any_issue=True))
    if later := later or ["other settings or wording"] * (not same):
        return None, f"the review by {event.who} is stale, because of: {', '.join(list(dict.fromkeys(later))[:10])}"
    return Review(who=event.who, day=event.utc[:10], why=event.why), ""


def review_check(stored: Stored, evidence: Evidence) -> list[Check]:
    """Only where it is a gate. --settings can make it one, but not undo that."""
    configs = [evidence.config, stored.config, *(source.own for source in evidence.sources if source.own)]
    if not any(config.laboratory.review for config in configs):
        return []
    review, trouble = standing_review(stored, evidence.config)
    detail = f"reviewed by {review.who} on {review.day}" if review else f"{trouble}; see `harned review`"
    return [Check(code="review", passed=review is not None, detail=detail)]
