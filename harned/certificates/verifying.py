"""Checks a record's hash chain, and recomputes its certificates from the raw readings."""

import json
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from harned.certificates.content import certified
from harned.certificates.issuing import inputs_digest, issue_in, stored_files
from harned.errors import HarnedError, InputError
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.outputs import Output
from harned.record.campaign import Stored
from harned.record.certificates import versions_stored
from harned.record.events import Approval, Issued
from harned.record.integrity import first_break
from harned.record.journal import Record
from harned.record.schema import events, readings
from harned.resources import VERSION
from procedures.events import Event

RECOMPUTED = ("certified", "e0", "ph", "smoothed", "pK", "pK_curves", "thermo")
SHORTEST_HEAD = 16
# Another computer's last digits differ, most of all after the search for an ion size. 1 µV is 2e-5 in pH.
CLOSE = {"rel_tol": 1e-7, "abs_tol": 1e-7}


class Verified(Output):
    identifier: str
    head: str
    numbers: int


class Verification(Output):
    name: str
    certificates: list[Verified]
    events: int = 0
    readings: int = 0
    head: str = ""
    ok: bool
    problems: list[str]


def verify(record: Record, head: str | None = None) -> Verification:
    """`head` is the one printed on a certificate, or its beginning."""
    head = None if head is None else "".join(head.lower().split())
    if head is not None and not re.fullmatch(f"[0-9a-f]{{{SHORTEST_HEAD},64}}", head):
        raise InputError(f"--head takes the hash printed on the certificate, or its first {SHORTEST_HEAD} digits")
    found = []
    with record.database.transaction(write=False):
        if trouble := first_break(record):
            return Verification(name=record.name, certificates=[], ok=False, problems=[trouble])
        stored, problems = Stored(record), []
        if head and not any(record.hash_of(events, event.seq).startswith(head) for event in stored.events):
            problems.append("the head given is nowhere in this record: it is another one, or it has been rewritten")
        issued = set()
        for event in stored.certificates:
            issue = issue_in(event)
            issued.add((issue.number, issue.version))
            approval = stored.events[event.seq - 2]
            numbers, troubles = _recompute(record, approval, event)
            found.append(
                Verified(identifier=issue.identifier, head=record.hash_of(events, approval.seq), numbers=numbers)
            )
            problems += [f"{issue.identifier}: {each}" for each in troubles]
        for number, version in sorted(versions_stored(record) - issued):
            problems.append(
                f"certificate {number} version {version} is stored, but the event that issued it is missing"
            )
        last, digest = record.head(events)
        count = record.head(readings)[0]
    return Verification(
        name=record.name,
        certificates=found,
        events=last,
        readings=count,
        head=digest,
        ok=not problems,
        problems=problems,
    )


def _recompute(record: Record, approval: Event, event: Issued) -> tuple[int, list[str]]:
    """How many numbers were compared, and what is wrong."""
    issue = issue_in(event)
    try:
        document = json.loads(stored_files(record, event).json)
    except HarnedError as error:
        return 0, [str(error)]
    if document["record"]["head"] != record.hash_of(events, approval.seq):
        return 0, ["the record was rewritten after it was issued: the head that it prints is not the record's"]
    if not isinstance(approval, Approval) or approval.sha256 != inputs_digest(event.issue):
        return 0, ["its inputs are not those that were approved"]
    today = results_of(replace(gather(Stored(record, as_of=issue.as_of)), settings=issue.settings))
    results = today.plain() | {"certified": [each.plain() for each in certified(today)]}
    pairs = [pair for key in RECOMPUTED for pair in _numbers(document[key], results[key], key)]
    wrong = [f"{where} is {stated} but recomputes as {now}" for where, stated, now in pairs if not _same(stated, now)]
    if wrong and issue.software != VERSION:
        wrong[0] += f" (it was issued by version {issue.software}, and this is {VERSION})"
    return len(pairs), wrong[:1] + [f"{len(wrong) - 1} more numbers differ"] * (len(wrong) > 1)


def _numbers(stated: Any, now: Any, where: str) -> Iterator[tuple[str, Any, Any]]:
    """Each number that the certificate holds, beside today's. A later release may have more keys."""
    if isinstance(stated, dict):
        where += f" at {stated['t_C']:g} °C" if "t_C" in stated else ""
        for key, each in stated.items():
            # Degrees of freedom can be huge and ill-defined; they count through k.
            if key != "dof":
                yield from _numbers(each, now.get(key) if isinstance(now, dict) else None, f"{where}: {key}")
    elif isinstance(stated, list):
        for index, each in enumerate(stated):
            yield from _numbers(each, now[index] if isinstance(now, list) and index < len(now) else None, where)
    elif type(stated) in (int, float) or (isinstance(stated, str) and where.endswith((": value", ": U", ": k"))):
        yield where, stated, now


def _same(stated: Any, now: Any) -> bool:
    return stated == now or (
        isinstance(stated, float) and isinstance(now, float) and math.isclose(stated, now, **CLOSE)
    )
