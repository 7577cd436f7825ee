"""Three verdicts: the record is whole; a certificate's observations follow from it; its values, from today's model."""

import re
from dataclasses import replace
from functools import partial

from harned import resources
from harned.certificates import comparison
from harned.certificates.certificate import Certificate
from harned.certificates.issue import Issue
from harned.certificates.register import lost, state_of
from harned.certificates.stored import inputs_digest, issue_in, stored_files
from harned.certificates.verdicts import Verdicts, Verification
from harned.errors import HarnedError, InputError
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.record.campaign import Stored
from harned.record.certificates import versions_stored
from harned.record.events import Approval, Issued
from harned.record.integrity import first_break
from harned.record.journal import Record, find_record
from harned.record.schema import events, readings

SHORTEST_HEAD = 16


def verify(record: Record, head: str | None = None) -> Verification:
    """`head` is the one printed on a certificate, or its beginning."""
    head = None if head is None else "".join(head.lower().split())
    if head is not None and not re.fullmatch(f"[0-9a-f]{{{SHORTEST_HEAD},64}}", head):
        raise InputError(f"--head takes the hash printed on the certificate, or its first {SHORTEST_HEAD} digits")
    answer = partial(Verification, name=record.name, model=resources.MODEL)
    with record.database.transaction(write=False):
        if trouble := first_break(record):
            return answer(whole=False, certificates=[], ok=False, problems=[trouble])
        stored = Stored(record)
        breaks = [f"{each.name}: {trouble}" for each in _members(stored) if (trouble := first_break(each))]
        if breaks:
            return answer(whole=False, certificates=[], ok=False, problems=breaks)
        if head and not any(record.hash_of(events, event.seq).startswith(head) for event in stored.events):
            breaks.append("the head given is nowhere in this record: it is another one, or it has been rewritten")
        issued = {(issue.number, issue.version) for issue in map(issue_in, stored.certificates)}
        for number, version in sorted(versions_stored(record) - issued):
            breaks.append(f"certificate {number} version {version} is stored, but the event that issued it is missing")
        breaks += [sentence for given, sentence in lost(record.database) if given.campaign == record.name]
        judged = [_judge(stored, event) for event in stored.certificates]
        (last, digest), count = record.head(events), record.head(readings)[0]
    problems = breaks + [f"{verdicts.identifier}: {each}" for verdicts, troubles in judged for each in troubles]
    return answer(
        whole=not breaks and all(verdicts.whole for verdicts, _ in judged),
        certificates=[verdicts for verdicts, _ in judged],
        events=last,
        readings=count,
        head=digest,
        ok=not problems,
        problems=problems,
    )


def _judge(stored: Stored, event: Issued) -> tuple[Verdicts, list[str]]:
    """Also returns what is wrong."""
    issue, head = issue_in(event), stored.record.hash_of(events, event.seq - 1)
    state, reason = state_of(stored, event)
    verdicts = partial(Verdicts, identifier=issue.identifier, state=state, reason=reason, head=head, model=issue.model)
    cut_short = partial(
        verdicts, values_follow=None, numbers=0, largest_shift_U=None, printed_changes=[], class_changes=[]
    )
    try:
        paper, then = _as_approved(stored, event, head), _as_it_stood(stored, issue)
    except HarnedError as error:
        return cut_short(whole=False, observations_follow=None), [str(error)]
    evidence = replace(gather(then), config=issue.config)
    if wrong := comparison.observation_differences(paper, evidence.observations):
        return cut_short(whole=True, observations_follow=False), _first_of(wrong)
    today = results_of(evidence)
    numbers, wrong = comparison.value_differences(paper, today)
    printed, classes = comparison.changes_in_print(paper, today)
    wrong = wrong or printed + classes
    found = verdicts(
        whole=True,
        observations_follow=True,
        values_follow=not wrong,
        numbers=numbers,
        largest_shift_U=comparison.largest_shift_U(paper, today),
        printed_changes=printed,
        class_changes=classes,
    )
    return found, _first_of(wrong) if issue.model == resources.MODEL else []


def _members(stored: Stored) -> list[Record]:
    """Those of today, and those of any certificate."""
    names = [*stored.member_names, *(name for event in stored.certificates for name in issue_in(event).members)]
    return [found for name in dict.fromkeys(names) if (found := find_record(stored.record.database, name))]


def _as_it_stood(stored: Stored, issue: Issue) -> Stored:
    then = Stored(stored.record, issue.as_of, {name: member.as_of for name, member in issue.members.items()})
    if changed := [each.name for each in then.members if each.head != issue.members[each.name].head]:
        raise HarnedError(f"the record of {', '.join(changed)} was rewritten or cut short after it was issued")
    return then


def _as_approved(stored: Stored, event: Issued, head: str) -> Certificate:
    paper = Certificate.read(stored_files(stored.record, event).json)
    if paper.record.head != head:
        raise HarnedError("the record was rewritten after it was issued: the head that it prints is not the record's")
    approval = stored.events[event.seq - 2]
    if not isinstance(approval, Approval) or approval.sha256 != inputs_digest(event.issue):
        raise HarnedError("its inputs are not those that were approved")
    return paper


def _first_of(wrong: list[str]) -> list[str]:
    return wrong[:1] + [f"{len(wrong) - 1} more numbers differ"] * (len(wrong) > 1)
