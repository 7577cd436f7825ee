"""Verifies a record and its certificates.

There are three verdicts: that the record is whole, that a certificate's observations follow from the record, and that
its values follow from today's measurement model.
"""

import re
from dataclasses import replace
from typing import NamedTuple

from harned import resources
from harned.certificates import comparison
from harned.certificates.certificate import Certificate
from harned.certificates.issue import Issue
from harned.certificates.register import warn_of_lost_certificates
from harned.certificates.stored import as_it_stood, inputs_digest, issue_in, stored_files
from harned.certificates.verdicts import Verdicts, Verification
from harned.errors import HarnedError, InputError
from harned.evidence.citing import standing_today
from harned.evidence.earlier_runs import with_earlier_e0
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.evidence.reweighing import molality_differences
from harned.notices import Notice
from harned.record.campaign import Stored
from harned.record.certificates import versions_stored
from harned.record.events import Approval, Issued
from harned.record.integrity import first_break
from harned.record.journal import Record, find_record
from harned.record.schema import events, readings
from harned.record.states import state_of

SHORTEST_HEAD = 16  # hexadecimal digits
WHOLE_HEAD = 64
FIRST_MODEL_WITH_HISTORY = 3


class _Judgement(NamedTuple):
    """The verdicts on one certificate, and what is wrong with it."""

    verdicts: Verdicts
    problems: list[str]


def verify(record: Record, head: str | None = None) -> Verification:
    """Check a record's hash chain and those of a lot's members, and then recompute its molalities and its certificates.

    `head` is the hash that is printed on a certificate, or its beginning. It must be that of one of the events.
    """
    if head is not None:
        head = _checked_head(head)
    with record.database.transaction(write=False):
        if trouble := first_break(record):
            return _broken(record, [trouble])
        stored = Stored(record)
        if member_breaks := _breaks_in_members(stored):
            return _broken(record, member_breaks)
        losses = _find_losses(stored, head)
        unexplained = _first_and_count(molality_differences(stored))
        judgements = [_judge(stored, event) for event in stored.certificates]
        event_count, last_hash = record.head(events)
        reading_count, _ = record.head(readings)
    problems = losses + unexplained
    for judgement in judgements:
        problems += [f"{judgement.verdicts.identifier}: {problem}" for problem in judgement.problems]
    return Verification(
        name=record.name,
        model=resources.MODEL,
        whole=not losses and all(judgement.verdicts.whole for judgement in judgements),
        certificates=[judgement.verdicts for judgement in judgements],
        events=event_count,
        readings=reading_count,
        head=last_hash,
        ok=not problems,
        problems=problems,
    )


def _checked_head(typed: str) -> str:
    """Return a typed hash in lower case and without spaces, or refuse it unless it has 16 to 64 hexadecimal digits."""
    head = "".join(typed.lower().split())
    if not (re.fullmatch("[0-9a-f]+", head) and SHORTEST_HEAD <= len(head) <= WHOLE_HEAD):
        raise InputError(
            Notice(
                "malformed-head",
                "--head takes the hash printed on the certificate, or its first {digits} digits",
                digits=SHORTEST_HEAD,
            )
        )
    return head


def _broken(record: Record, problems: list[str]) -> Verification:
    """Return the verification of a record whose chain is broken, so that none of its certificates is judged."""
    return Verification(
        name=record.name, model=resources.MODEL, whole=False, certificates=[], ok=False, problems=problems
    )


def _breaks_in_members(stored: Stored) -> list[str]:
    """Return the first break in the chain of each of a lot's members: today's, and those of any of its certificates."""
    names = list(stored.member_names)
    for event in stored.certificates:
        names += issue_in(event).members.keys()
    breaks = []
    for name in dict.fromkeys(names):
        member = find_record(stored.record.database, name)
        if member and (trouble := first_break(member)):
            breaks.append(f"{member.name}: {trouble}")
    return breaks


def _find_losses(stored: Stored, head: str | None) -> list[str]:
    """Return the signs that a record with a sound chain has been rewritten or cut short.

    They are: no event's hash begins with `head`; stored files that no event has issued; a lost certificate.
    """
    record = stored.record
    losses = []
    if head and not any(record.hash_of(events, event.seq).startswith(head) for event in stored.events):
        losses.append("the head given is nowhere in this record: it is another one, or it has been rewritten")
    issued_versions = {(issue.number, issue.version) for issue in map(issue_in, stored.certificates)}
    for number, version in sorted(versions_stored(record) - issued_versions):
        losses.append(f"certificate {number} version {version} is stored, but the event that issued it is missing")
    return losses + [warning.text for warning in warn_of_lost_certificates(record)]


def _judge(stored: Stored, event: Issued) -> _Judgement:
    """Give the three verdicts on one certificate, stopping at the first that fails.

    Values that differ from today's are a problem only if the certificate was issued with today's measurement model.
    """
    issue = issue_in(event)
    head = stored.record.hash_of(events, event.seq - 1)  # of the approval, which comes just before the issue
    verdicts = _verdicts_before_judging(stored, event, issue, head)
    try:
        certificate = _read_as_approved(stored, event, head)
        at_issue = _campaign_at_issue(stored, issue)
    except HarnedError as error:
        return _Judgement(verdicts, [error.words.terminal])
    verdicts = verdicts.model_copy(update={"whole": True})

    evidence = issue.applied_to(gather(at_issue))
    differences = comparison.observation_differences(certificate, evidence.observations)
    differences += molality_differences(at_issue)
    verdicts = verdicts.model_copy(update={"observations_follow": not differences})
    if differences:
        return _Judgement(verdicts, _first_and_count(differences))

    if issue.model < FIRST_MODEL_WITH_HISTORY:  # it kept none, so today's model is given the history as it is now
        evidence = with_earlier_e0(at_issue, evidence)
    # A primary that has lapsed since then fails a gate today. One that is lost was not so at the issue.
    lapsed = {each.identifier: each for each in standing_today(stored.record.database, issue.citations) if each.lapse}
    evidence = replace(evidence, citations=[lapsed.get(each.identifier, each) for each in issue.citations])
    today = results_of(evidence)
    numbers_compared, differences = comparison.value_differences(certificate, today)
    printed_changes, class_changes = comparison.changes_in_print(certificate, today)
    if not differences:
        differences = printed_changes + class_changes
    verdicts = verdicts.model_copy(
        update={
            "values_follow": not differences,
            "numbers": numbers_compared,
            "largest_shift_U": comparison.largest_shift_U(certificate, today),
            "printed_changes": printed_changes,
            "class_changes": class_changes,
            "largest_U_ratio": comparison.largest_U_ratio(certificate, today),
            "failed_gates": comparison.newly_failed(certificate, today.checks),
        }
    )
    return _Judgement(verdicts, _first_and_count(differences) if issue.model == resources.MODEL else [])


def _verdicts_before_judging(stored: Stored, event: Issued, issue: Issue, head: str) -> Verdicts:
    """Return the verdicts on a certificate of which nothing has been shown yet, not even that it is whole."""
    state, reason = state_of(stored, event)
    return Verdicts(
        identifier=issue.identifier,
        state=state,
        reason=reason,
        head=head,
        model=issue.model,
        whole=False,
        observations_follow=None,
        values_follow=None,
        numbers=0,
        largest_shift_U=None,
        printed_changes=[],
        class_changes=[],
        largest_U_ratio=None,
        failed_gates=[],
    )


def _campaign_at_issue(stored: Stored, issue: Issue) -> Stored:
    """Return the campaign as it stood for a certificate, or raise HarnedError if a member's head is not as it was."""
    at_issue = as_it_stood(stored.record, issue)
    if changed := [member.name for member in at_issue.members if member.head != issue.members[member.name].head]:
        raise HarnedError(
            Notice(
                "record-rewritten",
                "the record of {names} was rewritten or cut short after it was issued",
                names=changed,
            )
        )
    return at_issue


def _read_as_approved(stored: Stored, event: Issued, head: str) -> Certificate:
    """Return a stored certificate. Raise HarnedError unless it prints `head` and has the inputs that were approved."""
    certificate = Certificate.read(stored_files(stored.record, event).json)
    if certificate.record.head != head:
        raise HarnedError(
            Notice(
                "record-rewritten",
                "the record was rewritten after it was issued: the head that it prints is not the record's last hash",
            )
        )
    approval = stored.events[event.seq - 2]  # the event before it, as events are numbered from 1
    if not isinstance(approval, Approval) or approval.sha256 != inputs_digest(event.issue):
        raise HarnedError(Notice("inputs-not-approved", "its inputs are not those that were approved"))
    return certificate


def _first_and_count(differences: list[str]) -> list[str]:
    """Return the first of the differences, and then a sentence that counts the others, if there are any."""
    if len(differences) <= 1:
        return differences
    return [differences[0], f"{len(differences) - 1} more numbers differ"]
