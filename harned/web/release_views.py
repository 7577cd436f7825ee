"""Draft, review, issue and withdrawal; the register and the recall."""

from starlette.responses import Response

from harned.errors import FieldErrors, HarnedError, NotFound
from harned.service.campaigns import AsSeen
from harned.service.judge import browsing
from harned.service.release import certificates, register, reviews
from harned.web.rendering import download, page, see
from harned.web.visit import Visit


def overview(visit: Visit) -> Response:
    return page("release.html", **vars(browsing.overview(visit.db, visit.id)))


def draft(visit: Visit) -> Response:
    return download("draft", "pdf", certificates.draft_pdf(visit.db, visit.status.name))


def review_form(visit: Visit) -> Response:
    try:
        found, refusal = reviews.review(visit.db, visit.status.name, visit.who, "", agrees=lambda _: False), ""
    except HarnedError as error:
        found, refusal = None, str(error)
    return page("review.html", status=visit.status, found=found, refusal=refusal)


def review(visit: Visit) -> Response:
    reviews.review(visit.db, visit.campaign, visit.who, visit.why)
    return see(f"/campaigns/{visit.id}/release")


def issue_form(visit: Visit) -> Response:
    """It shows a draft's warnings, so that none comes after the issue."""
    found, warnings, refusal = browsing.overview(visit.db, visit.id), [], ""
    try:
        warnings = certificates.certify(visit.db, found.status.name, None, visit.who, draft=True).warnings
    except HarnedError as error:
        refusal = str(error)
    warnings = [text for text in warnings if not (visit.desk.key and "--sign" in text) and "has failed" not in text]
    return page("issue.html", **vars(found), warnings=warnings, refusal=refusal)


def issue(visit: Visit) -> Response:
    reasons = {key.removeprefix("accept "): text for key, text in visit.form.items() if key.startswith("accept ")}
    if empty := [code for code, text in reasons.items() if not text.strip()]:
        raise FieldErrors(
            {f"accept {code}": "this bars the certificate, unless you say why you accept it" for code in empty}
        )
    key, accept = visit.desk.signing_key(visit.form.get("passphrase", "")), [f"{c}={why}" for c, why in reasons.items()]
    correction = visit.why if "why" in visit.form else None
    certificates.certify(visit.db, visit.campaign, None, visit.who, accept, correction, key=key, who=visit.who)
    return see(f"/campaigns/{visit.id}/release")


def _latest(visit: Visit) -> str:
    if not (issued := visit.status.certificates):
        raise NotFound("It has no certificate.")
    return issued[-1]


def withdraw_form(visit: Visit) -> Response:
    return page("withdraw.html", status=visit.status, identifier=_latest(visit))


def withdraw(visit: Visit) -> Response:
    number, why = AsSeen(_latest(visit), visit.form.get("seen", "")), visit.why
    key = visit.desk.signing_key(visit.form.get("passphrase", ""))
    register.withdraw(visit.db, number, why, visit.desk.folder / "notices", visit.who, key)
    return see(f"/campaigns/{visit.id}/release")


def notice(visit: Visit) -> Response:
    kept = visit.desk.folder / "notices" if visit.operating else None
    name, pdf = register.notice_file(visit.db, visit.id, visit.request.path_params["version"], kept)
    return download(name, "pdf", pdf)


def the_register(visit: Visit) -> Response:
    asked = {key: visit.query.get(key, "").strip()[:200] for key in ("instrument", "lot")}
    found = register.certificates(visit.db, asked["instrument"] or None, asked["lot"] or None)
    return page("register.html", found=found, given=asked)
