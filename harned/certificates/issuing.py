"""Issues a certificate, if the record is whole and every check has passed or been accepted."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from harned.certificates import gates
from harned.certificates.certificate import Certificate
from harned.certificates.content import content
from harned.certificates.drafting import Request, drafted
from harned.certificates.issue import Issue
from harned.certificates.register import told_state
from harned.certificates.reviewing import review_check
from harned.certificates.stored import digests, inputs_digest, issue_in, of_another_model, stored_files
from harned.display.phrases import CHECK_TITLES
from harned.errors import HarnedError, InputError
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.evidence.unapplied import edited_since, unapplied
from harned.files import write_together
from harned.record.campaign import Stored
from harned.record.certificates import Files, add_files
from harned.record.events import Approval, Issued, signed
from harned.record.journal import Record
from harned.record.numbering import Given, next_number, note_given
from harned.record.schema import events

ATTEMPTS = 20  # each is lost only to another process that has issued one


def paths_in(folder: Path) -> list[Path]:
    return [folder / f"certificate.{suffix}" for suffix in Files._fields]


@dataclass(frozen=True)
class Certified:
    files: Files
    new: bool
    warnings: list[str]

    @property
    def certificate(self) -> Certificate:
        return Certificate.read(self.files.json)

    def save(self, folder: Path) -> list[Path]:
        write_together(dict(zip(paths_in(folder), self.files, strict=True)))
        return paths_in(folder)


def certify(
    record: Record, request: Request, before: Callable[[Issue, list[str]], None] = lambda *_: None
) -> Certified:
    """Asked again, it gives the stored files. `before` gets the warnings while nothing has been issued yet."""
    for code, reason in request.accepted.items():
        if code not in CHECK_TITLES or not reason.strip():
            codes = ", ".join(CHECK_TITLES)
            raise InputError(f"--accept takes CODE=REASON, with a reason, and one of the codes {codes}")
    for _ in range(ATTEMPTS):
        stored = gates.whole(record)
        evidence = gather(stored).under(request.choices)
        if edits := unapplied(stored, evidence, request.choices):
            raise gates.refusal(record.name, edits)
        issue, forgotten = drafted(stored, evidence, request), edited_since(stored, request.choices)
        if stored.certificates and request.correction is None and not request.draft:
            return _again(stored, issue, request, forgotten)
        forgotten += _unchanged(stored, issue, request, forgotten)
        reviewed = review_check(stored, evidence)
        results = results_of(evidence := replace(evidence, config=issue.config))
        results = results.model_copy(update={"checks": results.checks + reviewed})
        gates.pass_gates(stored, issue, results)
        # The head that the paper prints is this event's hash, so that it covers the certificate's own inputs too.
        approval = Approval(why=f"of {issue.identifier}", sha256=inputs_digest(issue.stored()), number=issue.number)
        head = record.hash_if_added(approval := signed(approval, request.who))
        # Made outside any transaction, so that no other campaign's run waits for it.
        document = content(evidence, results, issue, record.name, head)
        files, lacking = _files(document, issue, request)
        warnings = [*forgotten, *request.choices.warnings, *gates.doubts(stored, issue, document), *lacking]
        before(issue, warnings := list(dict.fromkeys(warnings)))
        if request.draft:
            return Certified(files, True, warnings)
        if _keep(stored, issue, approval, head, files):
            record.database.consolidate()
            given = Given(issue.identifier, issue.number, issue.version, record.name, head)
            return Certified(files, True, warnings + note_given(record.database, given))
    raise HarnedError(f"the record of {record.name} keeps changing; nothing was issued, so try again")


def _differences(stored: Stored, wanted: Issue, request: Request) -> list[str]:
    """From the latest certificate."""
    compared = ["settings", "material", "laboratory", "logo"]
    compared += ["approver"] * (request.approver is not None) + ["accepted"] * bool(request.accepted)
    before, now = issue_in(stored.certificates[-1]).stored(), wanted.stored()
    changes = [name for name in compared + ["signer"] * bool(request.key) if before[name] != now[name]]
    return changes + stored.changes_since(stored.certificates[-1])


def _unchanged(stored: Stored, issue: Issue, request: Request, forgotten: list[str]) -> list[str]:
    """A correction that would correct nothing is refused if an edit is waiting, and warned of otherwise."""
    if not issue.replaces or _differences(stored, issue, request):
        return []
    if forgotten:
        raise gates.refusal(stored.name, [f"the new version would be the same as {issue.replaces}", *forgotten])
    same = issue_in(stored.certificates[-1]).model == issue.model
    return [f"nothing in the record or the settings has changed since {issue.replaces}; see `harned amend`"] * same


def _again(stored: Stored, wanted: Issue, request: Request, forgotten: list[str]) -> Certified:
    event = stored.certificates[-1]
    if event.identifier in stored.withdrawals:
        raise HarnedError(f"{told_state(stored, event)}. To issue a corrected version, add --correct REASON")
    if changes := _differences(stored, wanted, request):
        raise HarnedError(
            f"{event.identifier} has been issued and cannot change, but this differs from it ({', '.join(changes)})."
            " To issue a new version that replaces it, add --correct REASON"
        )
    warnings = [*forgotten, *request.choices.warnings, *of_another_model(stored), *gates.lost_of(stored)]
    warnings += filter(None, [told_state(stored, event)])
    return Certified(stored_files(stored.record, event), False, warnings)


def _files(document: Certificate, issue: Issue, request: Request) -> tuple[Files, list[str]]:
    from harned.certificates.render.dcc import dcc_xml
    from harned.certificates.render.layout import layout
    from harned.certificates.render.pdf import typeset

    (pdf, warnings), xml = typeset(layout(document), issue.logo), dcc_xml(document)
    if request.key and request.draft:
        warnings.append("a draft is not signed, but the key is good")
    elif request.key:
        pdf, xml = request.key.sign_pdf(pdf, f"Approval of {issue.identifier}"), request.key.sign_xml(xml)
    return Files(document.as_json().encode(), xml, pdf), warnings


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
        issued = Issued(why=why, identifier=issue.identifier, sha256=digests(files), issue=issue.stored())
        record.add_event(signed(issued, approval.who))
    return True
