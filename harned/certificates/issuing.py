"""Issues a certificate, if the record is whole and every check has passed or been accepted."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from harned.certificates import gates
from harned.certificates.certificate import Certificate
from harned.certificates.content import compose_certificate
from harned.certificates.doubts import find_doubts
from harned.certificates.drafting import Request, settle_inputs
from harned.certificates.issue import Issue
from harned.certificates.other_runs import other_runs_check
from harned.certificates.register import notice_of_state, warn_of_lost_certificates
from harned.certificates.reviewing import review_check
from harned.certificates.secondaries import warn_of_lapsed_primaries
from harned.certificates.stored import file_digests, inputs_digest, issue_in, stored_files, warn_of_another_model
from harned.config.choices import Choices
from harned.display.gate_titles import CHECK_TITLES
from harned.errors import HarnedError, InputError
from harned.evidence.blind_spots import find_blind_spots
from harned.evidence.citing import standing_today, with_citations
from harned.evidence.deeds import differ_in_analysis, with_deeds
from harned.evidence.evidence import Evidence
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.evidence.source import Deed
from harned.evidence.unapplied import find_edits_since_run, find_unapplied_settings
from harned.files import write_together
from harned.notices import Notice, Words, command, without_repeats
from harned.record.campaign import Stored
from harned.record.certificates import Files, add_files
from harned.record.certified_copies import keep_outside
from harned.record.events import CHOSE_SETTINGS, Approval, Issued, author_name, signed
from harned.record.journal import Record
from harned.record.ledger import ledger_of
from harned.record.numbering import next_number

ATTEMPTS = 20  # an attempt is lost only if another process has added to the record, or has issued a certificate

_ADD_CORRECT = Words(terminal="add --correct REASON", page="say why")


def paths_in(folder: Path) -> list[Path]:
    """Return the paths of a certificate's JSON, XML and PDF files in a folder, in that order."""
    return [folder / f"certificate.{suffix}" for suffix in Files._fields]


@dataclass(frozen=True)
class Certified:
    """The files of a certificate or a draft, and the warnings about it."""

    files: Files
    new: bool  # false if it had been issued already
    warnings: list[Notice]

    @property
    def certificate(self) -> Certificate:
        """Return what the certificate says, as read from its JSON file."""
        return Certificate.read(self.files.json)

    def save(self, folder: Path) -> list[Path]:
        """Write the three files into a folder, all or none, and return their paths."""
        paths = paths_in(folder)
        write_together(dict(zip(paths, self.files, strict=True)))
        return paths


class _Prepared(NamedTuple):
    """A certificate whose files are made, but which is not yet in the record."""

    approval: Approval  # the event that is to be added first
    head: str  # the hash that this event will have, which the files print
    files: Files
    warnings: list[Notice]


class _Requested(NamedTuple):
    """The evidence under a request's choices, and whether those change how it is analysed."""

    evidence: Evidence
    chose_settings: bool


class _Rendered(NamedTuple):
    """A certificate's files, and the warnings that came from making them."""

    files: Files
    warnings: list[Notice]


def certify(
    record: Record, request: Request, before: Callable[[Issue, list[Notice]], None] = lambda *_: None
) -> Certified:
    """Issue a campaign's certificate, or make a draft. If it has been issued already, return the stored files.

    `before` is called with the inputs and the warnings while nothing has been issued yet. The files are made outside
    any transaction, so that no other campaign's run waits for them. If the record moves on meanwhile, they are made
    again.
    """
    _check_acceptances(request.accepted)
    for _ in range(ATTEMPTS):
        stored = gates.read_whole_record(record)
        evidence, chose_settings = _evidence_as_requested(stored, request)
        if edits := find_unapplied_settings(stored, evidence, request.choices):
            raise gates.refusal(record.name, edits)
        issue = settle_inputs(stored, evidence, request)
        waiting_edits = find_edits_since_run(stored, request.choices)
        if stored.certificates and request.correction is None and not request.draft:
            return _fetch_issued(stored, issue, request, waiting_edits)
        nothing_corrected = _check_corrects_something(stored, issue, request, waiting_edits)
        prepared = _prepare(stored, evidence, issue, request)
        warnings = without_repeats([*waiting_edits, *nothing_corrected, *request.choices.warnings, *prepared.warnings])
        before(issue, warnings)
        if request.draft:
            return Certified(prepared.files, new=True, warnings=warnings)
        if _store_if_unchanged(stored, issue, prepared, chose_settings=chose_settings):
            record.database.consolidate()
            warnings += keep_outside(record.database, issue.identifier)
            return Certified(prepared.files, new=True, warnings=warnings)
    raise HarnedError(
        Notice(
            "record-keeps-changing",
            "the record of {name} keeps changing",
            action="nothing was issued, so try again",
            name=record.name,
        )
    )


def _evidence_as_requested(stored: Stored, request: Request) -> _Requested:
    """Gather the evidence under a request's choices. If they can move a value, that is a deed of whoever asks."""
    recorded = gather(stored)
    evidence = with_citations(stored.record.database, recorded.with_choices(request.choices))
    if recorded.strict and not evidence.strict:
        reason = Notice(
            "strict-switched-off",
            "its record is strict, and settings cannot switch that off",
            action="an approver can accept a gate that fails, or {amend} can change laboratory.strict",
            amend=command("amend"),
        )
        raise gates.refusal(stored.name, [reason])
    if not differ_in_analysis(evidence, recorded.with_choices(Choices())):
        return _Requested(evidence, chose_settings=False)
    deed = Deed(who=author_name(request.who), what=CHOSE_SETTINGS)
    return _Requested(with_deeds(evidence, [deed]), chose_settings=True)


def _check_acceptances(accepted: dict[str, str]) -> None:
    """Refuse to accept a deviation under a code that no check has, or with a blank reason."""
    for code, reason in accepted.items():
        if code not in CHECK_TITLES or not reason.strip():
            raise InputError(
                Notice(
                    "malformed-acceptance",
                    "{accepting} a reason, and one of the codes {codes}",
                    accepting=Words(terminal="--accept takes CODE=REASON, with", page="accepting a deviation takes"),
                    codes=", ".join(CHECK_TITLES),
                )
            )


def _prepare(stored: Stored, evidence: Evidence, issue: Issue, request: Request) -> _Prepared:
    """Compute the results under a certificate's inputs, enforce the gates, and make its files. Nothing is stored.

    The head that the files print is the hash of the approval, so that it covers the certificate's own inputs too.
    """
    review_gate = review_check(stored, evidence)
    evidence = issue.applied_to(evidence)
    results = results_of(evidence)
    gates_of_issue = [other_runs_check(issue.not_combined)] if evidence.strict else []
    results = results.model_copy(update={"checks": results.checks + gates_of_issue + review_gate})
    gates.enforce_gates(stored, issue, results)
    approval = Approval(why=f"of {issue.identifier}", sha256=inputs_digest(issue.stored()), number=issue.number)
    approval = signed(approval, request.who)
    head = stored.record.hash_if_added(approval)
    document = compose_certificate(
        evidence, results, issue, stored.record.name, head, find_blind_spots(evidence, results)
    )
    rendered = _render_files(document, issue, request)
    warnings = [*find_doubts(stored, evidence, issue, document), *rendered.warnings]
    return _Prepared(approval=approval, head=head, files=rendered.files, warnings=warnings)


def _changes_from_latest(stored: Stored, wanted: Issue, request: Request) -> list[str]:
    """Return what differs from the latest certificate: the names of inputs, then what has happened in the record.

    The approver, the acceptances, the signer and the time stamp are compared only if the request gives them.
    """
    compared = ["settings", "material", "laboratory", "logo"]
    if request.approver is not None:
        compared.append("approver")
    if request.accepted:
        compared.append("accepted")
    if request.key:
        compared.append("signer")
    if request.key and request.key.authority:
        compared.append("time_stamped")
    latest = stored.certificates[-1]
    issued_inputs = issue_in(latest).stored()
    wanted_inputs = wanted.stored()
    changed_inputs = [name for name in compared if issued_inputs.get(name) != wanted_inputs.get(name)]
    if issue_in(latest).primaries != wanted.primaries:
        changed_inputs.append("the primary's certificate")
    return changed_inputs + stored.changes_since(latest)


def _check_corrects_something(
    stored: Stored, issue: Issue, request: Request, waiting_edits: list[Notice]
) -> list[Notice]:
    """Return a warning if a correction would correct nothing, or refuse it if the campaign's files hold waiting edits.

    A correction under a new measurement model, or one that names other runs as not combined, gets no warning.
    """
    if not issue.replaces or _changes_from_latest(stored, issue, request):
        return []
    if waiting_edits:
        unchanged = Notice("nothing-corrected", "the new version would be the same as {latest}", latest=issue.replaces)
        raise gates.refusal(stored.name, [unchanged, *waiting_edits])
    latest = issue_in(stored.certificates[-1])
    if latest.model != issue.model or latest.not_combined != issue.not_combined:
        return []
    return [
        Notice(
            "nothing-corrected",
            "nothing in the record or the settings has changed since {latest}",
            action="first record your correction with {amend}",
            latest=issue.replaces,
            amend=command("amend"),
        )
    ]


def _fetch_issued(stored: Stored, wanted: Issue, request: Request, waiting_edits: list[Notice]) -> Certified:
    """Return the stored files of the latest certificate. Refuse if it is withdrawn, or differs from `wanted`."""
    event = stored.certificates[-1]
    state = notice_of_state(stored, event)
    if event.identifier in stored.withdrawals:
        raise HarnedError(
            Notice(
                "certificate-withdrawn",
                "{state}. To issue a corrected version, {add_correct}",
                state=state,
                add_correct=_ADD_CORRECT,
            )
        )
    if changes := _changes_from_latest(stored, wanted, request):
        raise HarnedError(
            Notice(
                "already-issued",
                "{identifier} has been issued and cannot change, but this differs from it ({changes})."
                " To issue a new version that replaces it, {add_correct}",
                identifier=event.identifier,
                changes=changes,
                add_correct=_ADD_CORRECT,
            )
        )
    warnings = [
        *waiting_edits,
        *request.choices.warnings,
        *warn_of_another_model(stored),
        *warn_of_lapsed_primaries(stored),
        *warn_of_lost_certificates(stored.record),
    ]
    if state:
        warnings.append(state)
    files = stored_files(stored.record, event)
    if ledger_of(stored.record.database).lasting_files[0].exists():  # a backup or an archive is only read
        # The process that issued it may have died before it got to the ledger.
        keep_outside(stored.record.database, event.identifier)
    return Certified(files, new=False, warnings=warnings)


def _render_files(document: Certificate, issue: Issue, request: Request) -> _Rendered:
    """Make a certificate's JSON, XML and PDF. If the request has a key, sign the last two, unless it is a draft."""
    from harned.certificates.render.dcc import dcc_xml
    from harned.certificates.render.layout import layout
    from harned.certificates.render.pdf import typeset

    pdf, warnings = typeset(layout(document), issue.logo)
    xml = dcc_xml(document)
    if request.key and request.draft:
        request.key.try_authority()
        warnings.append(Notice("draft-not-signed", "a draft is not signed, but the key is good"))
    elif request.key:
        pdf = request.key.sign_pdf(pdf, "certificate", issue.identifier)
        xml = request.key.sign_xml(xml, plain=issue.laboratory.xml_signature == "plain")
    return _Rendered(Files(json=document.as_json().encode(), xml=xml, pdf=pdf), warnings)


def _store_if_unchanged(stored: Stored, issue: Issue, prepared: _Prepared, *, chose_settings: bool) -> bool:
    """Add a certificate's approval, its files and the event that issues it to the record, in one transaction.

    Store nothing and return False if, since the files were made, its number has been taken, a record has moved on,
    or its primary's certificate has lapsed.
    """
    record = stored.record
    with record.database.transaction():
        number_taken = issue.version == 1 and next_number(record.database) != issue.number
        if number_taken or gates.has_moved_on(stored) or record.hash_if_added(prepared.approval) != prepared.head:
            return False
        if any(citation.lapse for citation in standing_today(record.database, issue.citations)):
            return False
        record.add_event(prepared.approval)
        add_files(record, issue.number, issue.version, prepared.files)
        issued = Issued(
            why=issue.correction or f"issued {issue.identifier}",
            identifier=issue.identifier,
            sha256=file_digests(prepared.files),
            issue=issue.stored(),
            chose_settings=chose_settings or None,
        )
        record.add_event(signed(issued, prepared.approval.who))
    return True
