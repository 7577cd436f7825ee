"""The views for a certificate's draft, issue and withdrawal, and for the register."""

from starlette.responses import Response

from harned.errors import HarnedError, InputError, NotFound
from harned.notices import Notice
from harned.service.campaigns import AsSeen
from harned.service.judge import browsing
from harned.service.release import certificates, register
from harned.service.run.headlines import Standing
from harned.web.rendering import download, redirect, render_page
from harned.web.request import FormErrors, WebRequest

ACCEPT_FIELD_PREFIX = "accept "  # and then the code of a failed check
WITHDRAWALS_FOLDER = "notices"  # in the server's folder
LONGEST_SEARCH = 200


def show_release(request: WebRequest) -> Response:
    """Show how far a campaign is on the way from a draft, through a review, to a certificate."""
    overview = browsing.read_overview(request.db, request.id)
    return render_page("release.html", status=overview.status, overview=overview)


def send_draft(request: WebRequest) -> Response:
    """Send a draft of a campaign's certificate as a PDF. Nothing is recorded."""
    return download("draft", "pdf", certificates.draft_pdf(request.db, request.read_standing().name))


def show_issue(request: WebRequest) -> Response:
    """Show the form that issues a certificate, or why none can be issued.

    It lists the warnings of a draft, so that no warning comes only after the issue.
    """
    overview = browsing.read_overview(request.db, request.id)
    status = overview.status
    try:
        draft = certificates.certify(request.db, status.name, out=None, approver=request.who, draft=True)
    except HarnedError as error:
        return render_page("issue.html", status=status, refusal=error.words)
    codes_left_out = {"gate-failed"}  # each failed check has a field of its own in the form
    if request.server.key_file:
        codes_left_out.add("not-signed")  # only the draft is not
    if request.server.time_stamp:
        codes_left_out.add("not-time-stamped")
    return render_page(
        "issue.html",
        status=status,
        refusal=None,
        overview=overview,
        warnings=[warning for warning in draft.warnings if warning.code not in codes_left_out],
        accept_field_prefix=ACCEPT_FIELD_PREFIX,
    )


def issue_certificate(request: WebRequest) -> Response:
    """Issue a certificate with the user as its approver, and sign it if the server has a key.

    The form has a field `why` only if this version corrects an earlier one.
    """
    accepted = _read_accepted_checks(request.form)
    key = request.server.open_signing_key(request.form.get("passphrase", ""))
    correction = request.require_why() if "why" in request.form else None
    certificates.certify(
        request.db,
        request.campaign_as_seen(),
        out=None,
        approver=request.who,
        accept=accepted,
        correction=correction,
        key=key,
        who=request.who,
    )
    return redirect(f"/campaigns/{request.id}/release")


def _read_accepted_checks(form: dict[str, str]) -> list[str]:
    """Return "CODE=REASON" for each failed check that the form has a field for. Refuse any that has no reason."""
    accepted = []
    faults = []
    for field, reason in form.items():
        if not field.startswith(ACCEPT_FIELD_PREFIX):
            continue
        if reason.strip():
            accepted.append(f"{field.removeprefix(ACCEPT_FIELD_PREFIX)}={reason}")
        else:
            faults.append(
                Notice("reason-missing", "this bars the certificate, unless you say why you accept it", field=field)
            )
    if faults:
        raise InputError(*faults)
    return accepted


def _latest_identifier(status: Standing) -> str:
    """Return the identifier of a campaign's latest certificate. Refuse a campaign that has none."""
    if not status.certificates:
        raise NotFound(Notice("no-certificate", "It has no certificate."))
    return status.certificates[-1]


def show_withdrawal(request: WebRequest) -> Response:
    """Ask whether, and why, to withdraw a campaign's latest certificate."""
    status = request.read_standing()
    return render_page("withdraw.html", status=status, identifier=_latest_identifier(status))


def withdraw_certificate(request: WebRequest) -> Response:
    """Withdraw a campaign's latest certificate, and keep the notice for customers in the server's folder."""
    identifier = AsSeen(_latest_identifier(request.read_standing()), request.form.get("seen", ""))
    why = request.require_why()
    key = request.server.open_signing_key(request.form.get("passphrase", ""))
    out = request.server.folder / WITHDRAWALS_FOLDER
    register.withdraw(request.db, identifier, why=why, out=out, who=request.who, key=key)
    return redirect(f"/campaigns/{request.id}/release")


def send_withdrawal_notice(request: WebRequest) -> Response:
    """Send the PDF that tells customers of a withdrawal: the one that the server has kept, or else a new one."""
    folder = request.server.folder / WITHDRAWALS_FOLDER if request.operating else None
    name, pdf = register.notice_file(request.db, request.id, version=request.path_params["version"], kept=folder)
    return download(name, "pdf", pdf)


def show_register(request: WebRequest) -> Response:
    """Show every certificate, or only those that rest on the instrument or the lot that is searched for."""
    instrument = request.query.get("instrument", "").strip()[:LONGEST_SEARCH]
    lot = request.query.get("lot", "").strip()[:LONGEST_SEARCH]
    try:
        found = register.certificates(request.db, instrument=instrument or None, lot=lot or None)
    except InputError as error:
        if error.code != "nothing-to-search-for":
            raise
        request.errors = FormErrors(error.notices)
        found = register.certificates(request.db)
    status_code = 400 if request.errors else 200
    return render_page("register.html", status_code, register=found, initial={"instrument": instrument, "lot": lot})
