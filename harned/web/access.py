"""The one way to every view. It sees to the sign-in, the role and the token, and shows a refused form again."""

import hashlib
import hmac
import json
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from pathlib import Path

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import URL, UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from harned.errors import HarnedError, InputError, NotFound
from harned.notices import Notice
from harned.service.begin.users import ROLES, TooSoon
from harned.service.judge.uploads import MAX_UPLOAD_BYTES
from harned.service.plan.log_uploads import MAX_LOG_FILES, MAX_LOG_UPLOAD_BYTES, Uploaded
from harned.web.request import CURRENT_REQUEST, FormErrors, Operating, Upload, WebRequest
from harned.web.signing_in import ask_for_sign_in, cookie_name, identify_user, sign_in_with_form, with_cookie

MAX_FORM_BYTES = 1_000_000
MAX_STRANGERS_BYTES = 30_000_000  # that are read from somebody who is not signed in
MAX_FIELDS = 5000

View = Callable[[WebRequest], Response]


@dataclass(frozen=True)
class Page:
    """The views of one address: `show` answers a GET, and `act` takes the form that `show` gave.

    Anybody who is signed in may see it, but only those of the `roles` may act. Without any roles, nobody need be
    signed in.
    """

    show: View
    act: View | None = None
    roles: tuple[str, ...] = ROLES
    for_administrators: bool = False  # nobody else may even see it
    uploads: bool = False  # its form may come with one file
    uploads_log: bool = False  # or with a logger's files, which are more and larger


def make_endpoint(page: Page, db: str, operating: Operating | None) -> Callable[[Request], Awaitable[Response]]:
    """Return the Starlette endpoint that checks the rights of each request to a page, and only then calls its view."""

    async def answer(http: Request) -> Response:
        """Show the page for a GET, and act on the form of a POST, if the visitor may."""
        request = WebRequest(http, db, operating)
        CURRENT_REQUEST.set(request)
        is_post = http.method == "POST"
        if operating:
            await run_in_threadpool(identify_user, request, http.cookies.get(cookie_name(http), ""))
        lacks_sign_in = bool(operating and page.roles and not request.user)
        if page.for_administrators and request.user and not request.is_administrator:
            raise HTTPException(403, "That is for the server's administrators. Nothing was done.")
        if not is_post:
            return RedirectResponse("/login", 303) if lacks_sign_in else await run_in_threadpool(page.show, request)
        if lacks_sign_in:
            await _read_form_of_stranger(request, page)
            return await run_in_threadpool(_ask_to_sign_in, page, request)
        if page.roles:
            _refuse_other_roles(request, page.roles)
        _refuse_other_sites(http)
        async with _form_read(request, page):
            return await run_in_threadpool(_act_once, page, request)

    return answer


async def _read_form_of_stranger(request: WebRequest, page: Page) -> None:
    """Read a form that came without a sign-in, so that it can be given back. If that fails, answer 401."""
    try:
        _refuse_other_sites(request.http)
        if int(request.http.headers.get("content-length", 0)) > MAX_STRANGERS_BYTES:
            raise HTTPException(413)
        async with _form_read(request, page):
            request.files.clear()  # they are closed with the block
    except HTTPException:
        raise HTTPException(401, "You are not signed in, or no longer. Nothing was done.") from None


def _ask_to_sign_in(page: Page, request: WebRequest) -> Response:
    """Answer a form that came without a sign-in: ask for one, and then show the form again as it was filled in.

    The form is not carried out, because it may not be this user's.
    """
    if _outcome_of(request):  # it has ended the sign-in itself, as a change of password does
        return RedirectResponse("/login", 303)
    cookie = sign_in_with_form(request)
    if not cookie:
        return ask_for_sign_in(request)
    if page.for_administrators and not request.is_administrator:
        return with_cookie(RedirectResponse("/", 303), request.http, cookie)
    request.remark = "You are signed in again, and nothing has been done yet. Check the form, and send it."
    return with_cookie(_show_again(page, request), request.http, cookie)


def _refuse_other_roles(request: WebRequest, roles: tuple[str, ...]) -> None:
    """Answer 403 unless the user has one of these roles."""
    if not any(request.has_role(role) for role in roles):
        role_names = " or ".join(roles)
        raise HTTPException(403, f"That is for {role_names}s. Nothing was done.")


def _refuse_other_sites(http: Request) -> None:
    """Answer 403 if the browser says that a form was posted from another site.

    Our own pages send no referrer, so a browser gives their origin as "null".
    """
    host = http.headers.get("host")
    origin_is_ours = http.headers.get("origin", "null") in ("null", f"{http.url.scheme}://{host}")
    site_is_ours = http.headers.get("sec-fetch-site", "none") in ("none", "same-origin")
    if not origin_is_ours or not site_is_ours:
        raise HTTPException(403, "That form comes from another site. Nothing was done.")


def _has_right_token(request: WebRequest) -> bool:
    """Tell whether the posted form carries the token of this sign-in."""
    posted_token = request.form.get("csrf", "")
    return hmac.compare_digest(posted_token.encode(errors="replace"), request.token.encode())


@asynccontextmanager
async def _form_read(request: WebRequest, page: Page) -> AsyncIterator[None]:
    """Read the posted fields, and any files, into the request. Answer 413 if the body is too long or gives no length.

    A logger's files stay on the disk, and can be read while the block lasts.
    """
    most_files = 0
    file_bytes = 0
    if page.uploads:
        most_files = 1
        file_bytes = MAX_UPLOAD_BYTES
    elif page.uploads_log:
        most_files = MAX_LOG_FILES
        file_bytes = MAX_LOG_UPLOAD_BYTES
    headers = request.http.headers
    if "transfer-encoding" in headers or int(headers.get("content-length", 0)) > MAX_FORM_BYTES + file_bytes:
        raise HTTPException(413, f"That is larger than the limit of {(file_bytes or MAX_FORM_BYTES) / 1e6:g} MB.")
    async with request.http.form(max_files=most_files, max_fields=MAX_FIELDS) as form:
        for name, value in form.multi_items():
            if not isinstance(value, UploadFile):
                request.form[name] = value
            elif page.uploads_log:
                request.files.append(Uploaded(value.filename or "", value.file))
            else:
                request.upload = Upload(value.filename or "", await value.read())
        yield


def _digest_of(request: WebRequest) -> str:
    """Return a digest of all that was posted. Only a second copy of the form has the same, because of its mark."""
    digest = hashlib.sha256(json.dumps([str(request.http.url), request.form]).encode())
    digest.update(request.upload.content)
    for upload in request.files:
        digest.update(hashlib.file_digest(upload.file, "sha256").digest())  # type: ignore[call-overload]
        upload.file.seek(0)
    return digest.hexdigest()


def _outcome_of(request: WebRequest) -> str | None:
    """Return the address that an earlier copy of the posted form has led to, if it was carried out."""
    assert request.operating
    return request.operating.sent_forms.outcome_of(_digest_of(request))


def _act_once(page: Page, request: WebRequest) -> Response:
    """Act on a posted form if it has the right token. A second copy of it only leads to the outcome of the first.

    A form of another sign-in is answered with 403, and is shown again with the token of this one.
    """
    if page.roles and not _has_right_token(request):
        if not request.form.get("once"):
            raise HTTPException(403, "That form is not from this sign-in. Nothing was done; open the page again.")
        request.remark = (
            "That form is not from this sign-in, so nothing has been done yet. Check it, and send it again."
        )
        return _show_again(page, request, status_code=403)
    if not (page.roles and request.form.get("once")):
        return _act_or_show_again(page, request)
    assert request.operating
    sent_forms = request.operating.sent_forms
    digest = _digest_of(request)
    with sent_forms.turn_of(digest):
        if address := sent_forms.outcome_of(digest):
            return RedirectResponse(URL(address).include_query_params(sent="twice"), 303)
        response = _act_or_show_again(page, request)
        if response.status_code == 303:
            sent_forms.note(digest, response.headers["location"])
        return response


def _show_again(page: Page, request: WebRequest, status_code: int = 200) -> Response:
    """Show a posted form again, with what was typed into it."""
    if (page.uploads or page.uploads_log) and request.remark:
        request.remark += " Choose its file again too."
    response = page.show(request)
    if status_code != 200:
        response.status_code = status_code
    return response


def _act_or_show_again(page: Page, request: WebRequest) -> Response:
    """Act on a posted form. If that is refused, show the form again with what was typed and what is wrong."""
    assert page.act
    try:
        return page.act(request)
    except NotFound:
        raise
    except TooSoon as error:
        notices = error.notices
        status_code = 429
    except InputError as error:
        notices = error.notices
        status_code = 400
    except HarnedError as error:
        notices = error.notices
        status_code = 409
    except OSError as error:
        notices = [_notice_of_system_error(error)]
        status_code = 409
    request.errors = FormErrors(notices)
    return _show_again(page, request, status_code)


def _notice_of_system_error(error: OSError) -> Notice:
    """Return an error of the operating system as a notice, whose file the page can name without its folder."""
    file = Path(str(error.filename)) if error.filename else ""
    return Notice("file-error", "{problem}", where=file, problem=error.strerror or str(error))
