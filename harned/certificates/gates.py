"""What bars a certificate, and what to warn of before it is issued."""

from collections.abc import Iterator

from harned.analysis.results import Results
from harned.certificates.certificate import Certificate
from harned.certificates.issue import Issue
from harned.certificates.register import entries, lost
from harned.certificates.reviewing import standing_review
from harned.errors import HarnedError, InputError
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.record.campaign import Stored
from harned.record.events import Reviewed
from harned.record.integrity import first_break
from harned.record.journal import Record
from harned.record.locks import is_running

USERS_OWN_CODES = ("AA", "UK", "ZZ", *(f"Q{c}" for c in "MNOPQRSTUVWXYZ"))  # and X…: no country's, in ISO 3166


def refusal(name: str, reasons: list[str], remedy: str = "") -> HarnedError:
    return HarnedError("\n".join([f"{name} cannot be certified:", *(f"  - {r}" for r in reasons), remedy]).strip())


def whole(record: Record) -> Stored:
    if not (trouble := first_break(record)):
        for member in (stored := Stored(record)).members:
            if trouble := first_break(member.record):
                raise refusal(record.name, [f"the record of {member.name} is broken: {trouble}. Go back to a backup"])
        return stored
    reasons = [f"the record is broken: {trouble}. This cannot be accepted; go back to a backup"]
    try:
        reasons += _failed(results_of(gather(Stored(record))), {})
    except Exception:  # a damaged row may hold anything
        reasons.append("its other checks cannot be made")
    raise refusal(record.name, reasons)


def _failed(results: Results, accepted: dict[str, str]) -> list[str]:
    failed = [check for check in results.checks if not check.passed and check.code not in accepted]
    return [f"{check.code}: {check.detail}" for check in failed]


def unfit(stored: Stored, results: Results) -> list[str]:
    """What nobody can accept."""
    running = [each for each in (stored, *stored.members) if is_running(each.record)]
    reasons = [f"{'it' if each is stored else each.name} is still being run: wait, or abort it" for each in running]
    return reasons + ["there is no value to certify"] * (not results.entries)


def pass_gates(stored: Stored, issue: Issue, results: Results) -> None:
    if issue.accepted and not issue.approver:
        raise InputError("only a named approver can accept a deviation: add --approver NAME")
    reasons = (final := unfit(stored, results)) + _failed(results, issue.accepted)
    if final or (reasons and issue.number):  # a draft shows its failures, for the approver to read
        remedy = (
            'A named approver can accept a deviation, which is then printed: --approver NAME --accept "CODE=REASON"'
        )
        raise refusal(stored.name, reasons, "" if final else remedy)
    failed = {check.code for check in results.checks if not check.passed}
    if needless := issue.accepted.keys() - failed:
        raise InputError(f"--accept {', '.join(sorted(needless))}: that check has not failed; leave it out")


def lost_of(stored: Stored) -> list[str]:
    return [text for given, text in lost(stored.record.database) if given.campaign == stored.name]


def doubts(stored: Stored, issue: Issue, document: Certificate) -> Iterator[str]:
    later = "--settings campaign.toml takes in a later edit"
    for what, text, how in (
        ("laboratory.name", issue.laboratory.name, later),
        ("material.lot", issue.material.lot, later),
        ("the approver's name", issue.approver, "write it in, or give --approver"),
    ):
        if not text:
            yield f"{what} is not given, and is blank on the certificate; {how}"
    if (country := document.laboratory.country or "ZZ") in USERS_OWN_CODES or country[0] == "X":
        yield f"laboratory.country is {'not given' if country == 'ZZ' else 'no ISO 3166 code'}, which the XML needs"
    for each in document.deviations:
        if not each.reason:
            yield f"{each.code} has failed, and bars the certificate: {each.detail}"
        elif not each.gate:
            yield f"this is printed as a deviation: {each.detail}"
    if not issue.review and any(isinstance(event, Reviewed) for event in stored.events):
        yield f"no reviewer is printed: {standing_review(stored, issue.config)[1]}"
    if issue.replaces and not issue.signer and stored.certificates[-1].issue.get("signer"):
        yield f"{issue.replaces} was signed, and without --sign this version is not"
    yield from document.remarks
    register = entries(stored.record.database)[0]
    for other in register:
        fate = {"current": "stays current", "withdrawn": f"was WITHDRAWN {other.reason}"}.get(other.state)
        if fate and other.campaign != stored.name and set(other.identities) & set(issue.identities):
            yield f"{other.identifier}, of {other.campaign}, rests on the same measurements and {fate}"
    yield from (text for _, text in lost(stored.record.database))
