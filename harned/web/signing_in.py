"""The sign-in's cookie, and signing in again without losing a form that has been filled in."""

import hashlib

from starlette.requests import Request
from starlette.responses import Response

from harned.errors import HarnedError
from harned.service.begin.users import SIGN_IN_S
from harned.web.rendering import render_page
from harned.web.request import SECRET_FIELDS, FormErrors, WebRequest

NAME_FIELD = "signing in: name"
PASSWORD_FIELD = "signing in: password"


def cookie_name(http: Request) -> str:
    """Return the name of the sign-in's cookie. It holds the port, since a browser gives a cookie to every port."""
    return f"harned-user-{http.url.port or ''}"


def with_cookie(response: Response, http: Request, cookie: str) -> Response:
    """Return the response, which now also gives the browser the cookie of a sign-in."""
    is_secure = http.url.scheme == "https"
    response.set_cookie(
        cookie_name(http), cookie, max_age=SIGN_IN_S, secure=is_secure, httponly=True, samesite="strict"
    )
    return response


def identify_user(request: WebRequest, cookie: str) -> None:
    """Give a request its user and its forms' token, if the cookie is that of a sign-in."""
    if user := request.authenticator.user_of(cookie):
        request.user = user
        request.token = hashlib.sha256(f"form {cookie}".encode()).hexdigest()


def sign_in_with_form(request: WebRequest) -> str | None:
    """Sign in with the name and the password that `ask_for_sign_in` has added to a form, and return the cookie.

    Return None if the form has none, or if they are refused. The password is taken out of the form in any case.
    """
    password = request.form.pop(PASSWORD_FIELD, None)
    if password is None:
        return None
    try:
        cookie = request.authenticator.sign_in(request.form.get(NAME_FIELD, ""), password, request.client_address)
    except HarnedError as error:
        request.errors = FormErrors(error.notices)
        return None
    request.form.pop(NAME_FIELD, None)
    identify_user(request, cookie)
    return cookie


def ask_for_sign_in(request: WebRequest) -> Response:
    """Answer 401 with a form for signing in, which carries along all that was posted except passwords."""
    kept = {name: text for name, text in request.form.items() if name not in (*SECRET_FIELDS, NAME_FIELD)}
    return render_page("sign-in-again.html", 401, kept=kept, name_field=NAME_FIELD, password_field=PASSWORD_FIELD)
