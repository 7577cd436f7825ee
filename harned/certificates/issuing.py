"""Issues a certificate, if the record is whole and every check has passed or been accepted."""

import hashlib
import json
import math
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from pathlib import Path

from drivers.clock import SystemClock
from harned import resources
from harned.analysis.results import Results
from harned.certificates.certificate import Certificate
from harned.certificates.content import content
from harned.certificates.issue import Issue, Member
from harned.config.campaign import Material
from harned.config.choices import Choices
from harned.display.phrases import CHECK_TITLES
from harned.errors import HarnedError, InputError
from harned.evidence.evidence import Evidence
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.evidence.unapplied import unapplied
from harned.files import write_whole
from harned.record.campaign import Stored
from harned.record.certificates import Files, add_files, files_of, next_number
from harned.record.events import Approval, Issued, RunCreated, signed
from harned.record.integrity import first_break
from harned.record.journal import Record
from harned.record.locks import is_running
from harned.record.schema import events, readings
from harned.tables.dates import months_on

ATTEMPTS = 3


@dataclass(frozen=True)
class Request:
    approver: str | None = None
    accepted: dict[str, str] = field(default_factory=dict)
    correction: str | None = None
    choices: Choices = field(default_factory=Choices)
    draft: bool = False


@dataclass(frozen=True)
class Certified:
    files: Files
    new: bool
    warnings: list[str]

    @property
    def certificate(self) -> Certificate:
        return Certificate.read(self.files.json)

    def save(self, folder: Path) -> list[Path]:
        paths = [folder / f"certificate.{suffix}" for suffix in Files._fields]
        for path, data in zip(paths, self.files, strict=True):
            write_whole(path, data)
        return paths


def _digests(files: Files) -> dict[str, str]:
    return {suffix: hashlib.sha256(data).hexdigest() for suffix, data in files._asdict().items()}


def inputs_digest(stored_issue: object) -> str:
    return hashlib.sha256(json.dumps(stored_issue, sort_keys=True).encode()).hexdigest()


def issue_in(event: Issued) -> Issue:
    return Issue.parse(event.issue, f"stored certificate {event.identifier}")


def stored_files(record: Record, event: Issued) -> Files:
    """Only as they were issued."""
    issue = issue_in(event)
    if (files := files_of(record, issue.number, issue.version)) is None:
        raise HarnedError(f"the stored files of {issue.identifier} are missing")
    if altered := [suffix for suffix, digest in _digests(files).items() if digest != event.sha256[suffix]]:
        raise HarnedError(f"the stored {' and '.join(altered)} of {issue.identifier} was altered")
    return files


def of_another_model(stored: Stored) -> list[str]:
    """A warning, where today's results need not be those on the latest paper."""
    if not stored.certificates or (issue := issue_in(stored.certificates[-1])).model == resources.MODEL:
        return []
    return [
        f"{issue.identifier} was issued with measurement model {issue.model}, and this program has model"
        f" {resources.MODEL}; `harned verify` says how far their values differ"
    ]


def certify(record: Record, request: Request) -> Certified:
    """Asked again, it gives the stored files. Only a correction makes new ones."""
    for code, reason in request.accepted.items():
        if code not in CHECK_TITLES or not reason.strip():
            codes = ", ".join(CHECK_TITLES)
            raise InputError(f"--accept takes CODE=REASON, with a reason, and one of the codes {codes}")
    for _ in range(ATTEMPTS):
        stored = _whole(record)
        evidence = gather(stored).under(request.choices)
        if edits := unapplied(stored, evidence, request.choices):
            raise _refusal(record.name, edits)
        issue = _issue(stored, evidence, request)
        if stored.certificates and request.correction is None and not request.draft:
            return _again(stored, issue, request)
        results = results_of(evidence := replace(evidence, config=issue.config))
        _pass_gates(stored, issue, results)
        # The head that the paper prints is this event's hash, so that it covers the certificate's own inputs too.
        approval = signed(Approval(why=f"of {issue.identifier}", sha256=inputs_digest(issue.stored())))
        head = record.hash_if_added(approval)
        # Made outside any transaction, so that no other campaign's run waits for it.
        files, warnings = _files(content(evidence, results, issue, record.name, head), issue)
        if request.draft or _keep(stored, issue, approval, head, files):
            return Certified(files, True, list(dict.fromkeys(request.choices.warnings + warnings)))
    raise HarnedError(f"the record of {record.name} keeps changing; nothing was issued, so try again")


def _whole(record: Record) -> Stored:
    if not (trouble := first_break(record)):
        for member in (stored := Stored(record)).members:
            if trouble := first_break(member.record):
                raise _refusal(record.name, [f"the record of {member.name} is broken: {trouble}. Go back to a backup"])
        return stored
    reasons = [f"the record is broken: {trouble}. This cannot be accepted; go back to a backup"]
    try:
        reasons += _failed(results_of(gather(Stored(record))), {})
    except Exception:  # a damaged row may hold anything
        reasons.append("its other checks cannot be made")
    raise _refusal(record.name, reasons)


def _issue(stored: Stored, evidence: Evidence, request: Request) -> Issue:
    """A correction starts from the version before it, but its approval is given anew."""
    record, config = stored.record, evidence.config
    last = issue_in(stored.certificates[-1]) if stored.certificates else None
    if request.correction is not None and not (last and request.correction.strip()):
        raise InputError("--correct needs a reason" if last else f"{stored.name} has no certificate to correct")
    material, laboratory, settings = config.material, config.laboratory, config.settings
    today = SystemClock().now_utc().date().isoformat()
    for each in (stored, *stored.members):
        if isinstance(each.origin, RunCreated) and each.origin.seed is not None:  # its calendar runs ahead of ours
            today = max(today, *(event.utc[:10] for event in each.events))
    buffers = {seen.buffer for seen in evidence.observations} | stored.settings.catalogue.buffers.keys()
    data = {
        "number": 0 if request.draft else last.number if last else next_number(record.database),
        "version": last.version + 1 if last else 1,
        "issued": today,
        "software": resources.VERSION,
        "model": resources.MODEL,
        "as_of": stored.as_of,
        "readings": record.head(readings)[0],
        "approver": (laboratory.approver if request.approver is None else request.approver).strip(),
        "accepted": request.accepted,
        "replaces": last.identifier if last and request.correction else None,
        "correction": request.correction or "",
        "settings": settings.stored() | {"catalogue": settings.catalogue.only(buffers).stored()},
        "material": _dated(material, today, laboratory.valid_months, last),
        "laboratory": laboratory,
        "logo": config.logo,
        "members": {
            each.name: Member(as_of=each.as_of, readings=each.record.head(readings)[0], head=each.head)
            for each in stored.members
        },
    }
    issue = Issue.parse(data, "certify")
    covered = months_on(date.fromisoformat(today), math.ceil(config.shelf_months))
    if "stability" in settings.studies and (until := issue.material.valid_until) and until > covered:
        raise InputError(
            f"it would be valid until {until}, but the stability term is for {config.shelf_months:g} months;"
            " raise material.shelf_months, or shorten the validity"
        )
    return issue


def _dated(material: Material, today: str, valid_months: int, last: Issue | None) -> Material:
    """The validity is fixed by the first version, so that a correction does not prolong it."""
    day = date.fromisoformat(today)
    until = material.valid_until or (last and last.material.valid_until) or months_on(day, valid_months)
    if until < day and not (last and until == last.material.valid_until):
        raise InputError(f"material.valid_until, {until}, has passed; correct it with --settings")
    for key, past in (("received", material.received), ("measured", material.measured)):
        if past and past > day + timedelta(days=1):  # east of Greenwich it may be tomorrow
            raise InputError(f"material.{key}, {past}, lies in the future; correct it with --settings")
    return material.model_copy(update={"valid_until": until})


def _again(stored: Stored, wanted: Issue, request: Request) -> Certified:
    event = stored.certificates[-1]
    issue = issue_in(event)
    compared = ["settings", "material", "laboratory", "logo"]
    compared += ["approver"] * (request.approver is not None) + ["accepted"] * bool(request.accepted)
    before, now = issue.stored(), wanted.stored()
    changes = [name for name in compared if before[name] != now[name]]
    changes += stored.changes_since(event)
    if changes:
        raise HarnedError(
            f"{issue.identifier} has been issued and cannot change, but this differs from it ({', '.join(changes)})."
            " To issue a new version that replaces it, add --correct REASON"
        )
    return Certified(stored_files(stored.record, event), False, request.choices.warnings + of_another_model(stored))


def _failed(results: Results, accepted: dict[str, str]) -> list[str]:
    failed = [check for check in results.checks if not check.passed and check.code not in accepted]
    return [f"{check.code}: {check.detail}" for check in failed]


def _refusal(name: str, reasons: list[str], remedy: str = "") -> HarnedError:
    return HarnedError("\n".join([f"{name} cannot be certified:", *(f"  - {r}" for r in reasons), remedy]).strip())


def _pass_gates(stored: Stored, issue: Issue, results: Results) -> None:
    if issue.accepted and not issue.approver:
        raise InputError("only a named approver can accept a deviation: add --approver NAME")
    final = [
        f"{'it' if each is stored else each.name} is still being run: wait, or abort it"
        for each in (stored, *stored.members)
        if is_running(each.record)
    ]
    final += ["there is no value to certify"] * (not results.ph and not results.pK)
    reasons = final + _failed(results, issue.accepted)
    if final or (reasons and issue.number):  # a draft shows its failures, for the approver to read
        remedy = (
            'A named approver can accept a deviation, which is then printed: --approver NAME --accept "CODE=REASON"'
        )
        raise _refusal(stored.name, reasons, "" if final else remedy)
    failed = {check.code for check in results.checks if not check.passed}
    if needless := issue.accepted.keys() - failed:
        raise InputError(f"--accept {', '.join(sorted(needless))}: that check has not failed; leave it out")


def _files(document: Certificate, issue: Issue) -> tuple[Files, list[str]]:
    from harned.certificates.render.dcc import dcc_xml
    from harned.certificates.render.layout import layout
    from harned.certificates.render.pdf import typeset

    pdf, warnings = typeset(layout(document), issue.logo)
    blanks = {
        "laboratory.name": (issue.laboratory.name, "--settings campaign.toml takes in a later edit"),
        "material.lot": (issue.material.lot, "--settings campaign.toml takes in a later edit"),
        "the approver's name": (issue.approver, "write it in, or give --approver"),
    }
    warnings += [
        f"{what} is not given, and is blank on the certificate; {how}"
        for what, (text, how) in blanks.items()
        if not text
    ]
    warnings += [
        f"{each.code} has failed, and bars the certificate: {each.detail}"
        for each in document.deviations
        if not each.reason
    ]
    as_json = document.as_json().encode()
    return Files(as_json, dcc_xml(document), pdf), warnings


def _keep(stored: Stored, issue: Issue, approval: Approval, head: str, files: Files) -> bool:
    """False if the record has moved on, or the number has been taken, since the files were made."""
    record = stored.record
    with record.database.transaction():
        taken = issue.version == 1 and next_number(record.database) != issue.number
        moved = any(each.record.head(events)[0] != each.as_of for each in (stored, *stored.members))
        if taken or moved or record.hash_if_added(approval) != head:
            return False
        record.add_event(approval)
        add_files(record, issue.number, issue.version, files)
        why = issue.correction or f"issued {issue.identifier}"
        issued = Issued(why=why, identifier=issue.identifier, sha256=_digests(files), issue=issue.stored())
        record.add_event(signed(issued))
    return True
