"""The one way to every view. It sees to the sign-in, the role and the token, and shows a refused form again."""

import hashlib
import hmac
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from pathlib import Path

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from harned.errors import HarnedError, InputError, NotFound
from harned.notices import Notice
from harned.service.begin.users import ROLES, TooSoon
from harned.service.judge.uploads import MAX_UPLOAD_BYTES
from harned.web.request import CURRENT_REQUEST, FormErrors, Operating, Upload, WebRequest

MAX_FORM_BYTES = 1_000_000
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
    uploads: bool = False  # its form may come with one file


def cookie_name(http: Request) -> str:
    """Return the name of the sign-in's cookie. It holds the port, since a browser gives a cookie to every port."""
    return f"harned-user-{http.url.port or ''}"


def make_endpoint(page: Page, db: str, operating: Operating | None) -> Callable[[Request], Awaitable[Response]]:
    """Return the Starlette endpoint that checks the rights of each request to a page, and only then calls its view."""

    async def answer(http: Request) -> Response:
        """Show the page for a GET, and act on the form of a POST, if the visitor may."""
        request = WebRequest(http, db, operating)
        CURRENT_REQUEST.set(request)
        is_post = http.method == "POST"
        if operating:
            await _identify_user(request)
        if operating and page.roles and not request.user:
            if is_post:
                raise HTTPException(401, "You are not signed in, or no longer. Nothing was done.")
            return RedirectResponse("/login", 303)
        if not is_post:
            return await run_in_threadpool(page.show, request)
        if page.roles:
            _refuse_other_roles(request, page.roles)
        _refuse_other_sites(http)
        await _read_form(request, takes_upload=page.uploads)
        if page.roles:
            _refuse_wrong_token(request)
        return await run_in_threadpool(_act_or_show_again, page, request)

    return answer


async def _identify_user(request: WebRequest) -> None:
    """Give a request its user and its forms' token, if its cookie is that of a sign-in."""
    cookie = request.http.cookies.get(cookie_name(request.http), "")
    if user := await run_in_threadpool(request.authenticator.user_of, cookie):
        request.user = user
        request.token = hashlib.sha256(f"form {cookie}".encode()).hexdigest()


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


def _refuse_wrong_token(request: WebRequest) -> None:
    """Answer 403 unless the posted form carries the token of this sign-in."""
    posted_token = request.form.get("csrf", "")
    if not hmac.compare_digest(posted_token.encode(errors="replace"), request.token.encode()):
        raise HTTPException(403, "That form is not from this sign-in. Nothing was done; open the page again.")


async def _read_form(request: WebRequest, *, takes_upload: bool) -> None:
    """Read the posted fields, and any file, into the request. Answer 413 if the body is too long or gives no length."""
    if takes_upload:
        limit_bytes = MAX_FORM_BYTES + MAX_UPLOAD_BYTES
        stated_limit_MB = MAX_UPLOAD_BYTES / 1e6
    else:
        limit_bytes = MAX_FORM_BYTES
        stated_limit_MB = MAX_FORM_BYTES / 1e6
    headers = request.http.headers
    if "transfer-encoding" in headers or int(headers.get("content-length", 0)) > limit_bytes:
        raise HTTPException(413, f"That is larger than the limit of {stated_limit_MB:g} MB.")
    async with request.http.form(max_files=1 if takes_upload else 0, max_fields=MAX_FIELDS) as form:
        for name, value in form.multi_items():
            if isinstance(value, UploadFile):
                request.upload = Upload(value.filename or "", await value.read())
            else:
                request.form[name] = value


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
    response = page.show(request)
    response.status_code = status_code
    return response


def _notice_of_system_error(error: OSError) -> Notice:
    """Return an error of the operating system as a notice, whose file the page can name without its folder."""
    file = Path(str(error.filename)) if error.filename else ""
    return Notice("file-error", "{problem}", where=file, problem=error.strerror or str(error))
