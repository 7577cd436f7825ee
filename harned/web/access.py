"""The one way to every view. It sees to the sign-in, the role and the token, and shows a refused form again."""

import hashlib
import hmac
from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from harned.errors import FieldErrors, HarnedError, InputError, NotFound
from harned.service.begin.users import ROLES, Door, TooSoon
from harned.service.judge.uploads import MAX_UPLOAD_BYTES
from harned.service.server_settings import Desk
from harned.web.visit import VISIT, Visit

MAX_FORM_BYTES = 1_000_000
MAX_FIELDS = 5000

View = Callable[[Visit], Response]


@dataclass(frozen=True)
class Page:
    """`act` takes the form that `show` gives. It is for those `roles`; without any, nobody need be signed in."""

    show: View
    act: View | None = None
    roles: tuple[str, ...] = ROLES
    uploads: bool = False


def cookie_name(request: Request) -> str:
    """A browser gives a cookie to every port of a host."""
    return f"harned-user-{request.url.port or ''}"


def endpoint(page: Page, db: str, operating: tuple[Desk, Door] | None) -> Callable[[Request], Awaitable[Response]]:
    async def answer(request: Request) -> Response:
        VISIT.set(visit := Visit(request, db, operating))
        posted, cookie = request.method == "POST", request.cookies.get(cookie_name(request), "")
        if operating and (user := await run_in_threadpool(visit.door.user_of, cookie)):
            visit.user, visit.token = user, hashlib.sha256(f"form {cookie}".encode()).hexdigest()
        if operating and page.roles and not visit.user:
            if posted:
                raise HTTPException(401, "You are not signed in, or no longer. Nothing was done.")
            return RedirectResponse("/login", 303)
        if page.act and page.roles and not any(map(visit.may, page.roles)) and posted:
            raise HTTPException(403, f"That is for {' or '.join(page.roles)}s. Nothing was done.")
        if not posted:
            return await run_in_threadpool(page.show, visit)
        _refuse_other_sites(request)
        await _read_form(visit, page)
        if page.roles and not hmac.compare_digest(
            visit.form.get("csrf", "").encode(errors="replace"), visit.token.encode()
        ):
            raise HTTPException(403, "That form is not from this sign-in. Nothing was done; open the page again.")
        return await run_in_threadpool(_act, page, visit)

    return answer


def _refuse_other_sites(request: Request) -> None:
    """Our pages send no referrer, so a browser gives their origin as null."""
    origin, own = request.headers.get("origin", "null"), f"{request.url.scheme}://{request.headers.get('host')}"
    if origin not in ("null", own) or request.headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
        raise HTTPException(403, "That form comes from another site. Nothing was done.")


async def _read_form(visit: Visit, page: Page) -> None:
    request, limit = visit.request, MAX_FORM_BYTES + MAX_UPLOAD_BYTES * page.uploads
    if "transfer-encoding" in request.headers or int(request.headers.get("content-length", 0)) > limit:
        raise HTTPException(413, f"That is larger than the limit of {(limit - MAX_FORM_BYTES or limit) / 1e6:g} MB.")
    async with request.form(max_files=int(page.uploads), max_fields=MAX_FIELDS) as form:
        for name, value in form.multi_items():
            if isinstance(value, UploadFile):
                visit.upload = value.filename or "", await value.read()
            else:
                visit.form[name] = value


def _act(page: Page, visit: Visit) -> Response:
    assert page.act
    try:
        return page.act(visit)
    except NotFound:
        raise
    except (HarnedError, OSError) as error:
        visit.errors = error.errors if isinstance(error, FieldErrors) else {"": str(error)}
        response = page.show(visit)
        response.status_code = 429 if isinstance(error, TooSoon) else 400 if isinstance(error, InputError) else 409
        return response
