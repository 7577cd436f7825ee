"""The views for signing in and out, and for changing one's own password."""

from starlette.responses import Response

from harned.errors import InputError
from harned.notices import Notice
from harned.service.begin import users
from harned.web.rendering import redirect, render_page
from harned.web.request import WebRequest
from harned.web.signing_in import cookie_name, with_cookie


def show_sign_in(request: WebRequest) -> Response:
    """Show the form for signing in and, if the database has no user yet, how to add one."""
    return render_page("login.html", has_users=bool(users.list_users(request.db)))


def sign_in(request: WebRequest) -> Response:
    """Sign in with the posted name and password, and give the browser the sign-in's cookie."""
    cookie = request.authenticator.sign_in(
        name=request.form.get("name", ""), password=request.form.get("password", ""), address=request.client_address
    )
    return with_cookie(redirect("/"), request.http, cookie)


def sign_out(request: WebRequest) -> Response:
    """End this sign-in on the server, and take its cookie from the browser."""
    name = cookie_name(request.http)
    request.authenticator.sign_out(request.http.cookies[name])
    response = redirect("/login")
    response.delete_cookie(name, secure=request.http.url.scheme == "https", httponly=True, samesite="strict")
    return response


def show_account(_: WebRequest) -> Response:
    """Show the forms for signing out and for changing one's password."""
    return render_page("account.html")


def change_password(request: WebRequest) -> Response:
    """Change the user's password, if they give the old one and type the new one twice. That signs them out."""
    request.authenticator.check(request.who, password=request.form.get("old", ""), address=request.client_address)
    new_password = request.form.get("new", "")
    if new_password != request.form.get("again"):
        raise InputError(Notice("passwords-differ", "differs from the new password", field="again"))
    users.change(request.db, request.who, password=new_password)
    return redirect("/login")
