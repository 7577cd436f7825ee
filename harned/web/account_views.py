"""Signing in and out, and one's own password."""

from starlette.responses import Response

from harned.errors import FieldErrors
from harned.service.begin import users
from harned.web.access import cookie_name
from harned.web.rendering import page, see
from harned.web.visit import Visit


def _address(visit: Visit) -> str:
    return visit.request.client.host if visit.request.client else ""


def sign_in_form(visit: Visit) -> Response:
    return page("login.html", nobody=not users.listed(visit.db))


def sign_in(visit: Visit) -> Response:
    cookie = visit.door.sign_in(visit.form.get("name", ""), visit.form.get("password", ""), _address(visit))
    secure, response = visit.request.url.scheme == "https", see("/")
    response.set_cookie(
        cookie_name(visit.request), cookie, users.SIGN_IN_S, secure=secure, httponly=True, samesite="strict"
    )
    return response


def sign_out(visit: Visit) -> Response:
    visit.door.sign_out(visit.request.cookies[name := cookie_name(visit.request)])
    (response := see("/login")).delete_cookie(name)
    return response


def own_form(_: Visit) -> Response:
    return page("account.html")


def change_password(visit: Visit) -> Response:
    visit.door.check(visit.who, visit.form.get("old", ""), _address(visit))
    if (new := visit.form.get("new", "")) != visit.form.get("again"):
        raise FieldErrors({"again": "differs from the new password"})
    users.change(visit.db, visit.who, new)
    return see("/login")
