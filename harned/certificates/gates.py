"""What bars a certificate."""

from collections.abc import Sequence

from harned.analysis.results import Results
from harned.certificates.issue import Issue
from harned.errors import HarnedError, InputError
from harned.evidence.citations import STANDS
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.notices import Notice, Words, joined
from harned.record.campaign import Stored
from harned.record.integrity import first_break
from harned.record.journal import Record
from harned.record.locks import is_running
from harned.record.schema import events

_HOW_TO_ACCEPT = Words(
    terminal='A named approver can accept a deviation, which is then printed: --approver NAME --accept "CODE=REASON"',
    page="A named approver can accept a deviation, which is then printed",
)


def refusal(name: str, reasons: Sequence[Notice], remedy: Words | None = None) -> HarnedError:
    """Return the error that a campaign cannot be certified, with a line for each reason and one for the remedy."""
    lines: list[object] = [joined(["  - ", reason], "") for reason in reasons]
    if remedy:
        lines.append(remedy)
    return HarnedError(
        Notice("cannot-certify", "{name} cannot be certified:\n{lines}", name=name, lines=joined(lines, "\n"))
    )


def read_whole_record(record: Record) -> Stored:
    """Return the campaign in a record, or refuse to certify it if its hash chain, or that of a lot's member, is broken.

    If its own chain is broken, the refusal lists its failed checks as well, as far as they can still be made.
    """
    if trouble := first_break(record):
        broken = Notice(
            "record-broken",
            "the record is broken: {trouble}. This cannot be accepted",
            action="go back to a backup of the database",
            trouble=trouble,
        )
        raise refusal(record.name, [broken, *_failures_of_broken_record(record)])
    stored = Stored(record)
    for member in stored.members:
        if trouble := first_break(member.record):
            broken = Notice(
                "record-broken",
                "the record of {name} is broken: {trouble}. Go back to a backup",
                name=member.name,
                trouble=trouble,
            )
            raise refusal(record.name, [broken])
    return stored


def _failures_of_broken_record(record: Record) -> list[Notice]:
    """Return the failed checks of a record whose chain is broken, or a notice that they cannot be made."""
    try:
        return _unaccepted_failures(results_of(gather(Stored(record))), accepted={})
    except Exception:  # a damaged row may hold anything
        return [Notice("checks-impossible", "its other checks cannot be made")]


def _unaccepted_failures(results: Results, accepted: dict[str, str]) -> list[Notice]:
    """Return "code: detail" for each check that has failed and whose code is not among the `accepted`."""
    return [
        Notice("gate-failed", "{check}: {detail}", check=check.code, detail=check.detail)
        for check in results.checks
        if not check.passed and check.code not in accepted
    ]


def unacceptable_reasons(stored: Stored, results: Results) -> list[Notice]:
    """Return the reasons against a certificate that no approver can accept.

    They are a run that goes on, no value at all, and a primary's certificate that does not stand.
    """
    reasons = []
    for campaign in (stored, *stored.members):
        if is_running(campaign.record):
            subject = "it" if campaign is stored else campaign.name
            reasons.append(
                Notice(
                    "campaign-running",
                    "{name} is still being run: wait until it has finished, or abort it",
                    name=subject,
                )
            )
    if not results.main_values:
        reasons.append(Notice("nothing-to-certify", "there is no value to certify"))
    reasons += [check.detail for check in results.checks if check.code == STANDS and not check.passed]
    return reasons


def enforce_gates(stored: Stored, issue: Issue, results: Results) -> None:
    """Refuse a certificate unless each check has passed or has been accepted by a named approver.

    A draft may have failed checks: it shows them, for the approver to read. What nobody can accept bars a draft too.
    Accepting a check that has not failed is refused.
    """
    if issue.accepted and not issue.approver:
        raise InputError(
            Notice(
                "approver-missing",
                "only a named approver can accept a deviation",
                action=Words(terminal="add --approver NAME", page=""),
            )
        )
    unacceptable = unacceptable_reasons(stored, results)
    failures = _unaccepted_failures(results, issue.accepted)
    if unacceptable:
        raise refusal(stored.name, unacceptable + _unaccepted_failures(results, issue.accepted | {STANDS: ""}))
    is_draft = not issue.number
    if failures and not is_draft:
        raise refusal(stored.name, failures, _HOW_TO_ACCEPT)
    failed_codes = {check.code for check in results.checks if not check.passed}
    if needless := issue.accepted.keys() - failed_codes:
        codes = ", ".join(sorted(needless))
        raise InputError(
            Notice(
                "needless-acceptance",
                "that check has not failed",
                action="leave it out, because only a failed check needs to be accepted",
                where=Words(terminal=f"--accept {codes}", page=codes),
            )
        )


def has_moved_on(stored: Stored) -> bool:
    """Return whether the campaign's record, or that of a lot's member, has another last event than when it was read."""
    for campaign in (stored, *stored.members):
        event_count, _hash = campaign.record.head(events)
        if event_count != campaign.as_of:
            return True
    return False
