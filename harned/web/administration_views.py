"""The views that only the server's administrators have: the users, and a backup."""

from starlette.responses import Response

from harned.errors import InputError
from harned.names import comparable_name
from harned.notices import Notice
from harned.service.begin import users
from harned.service.exchange import downloads
from harned.web.rendering import redirect, render_page, send_and_delete
from harned.web.request import WebRequest


def show_administration(request: WebRequest) -> Response:
    """Show the users, with the forms that add and change them, and the button for a backup."""
    return render_page("administration.html", users=users.list_users(request.db), roles=users.ROLES)


def add_user(request: WebRequest) -> Response:
    """Add the user that the form names, with a role and a first password."""
    form = request.form
    users.add(request.db, form.get("name", ""), form.get("role", ""), form.get("password", ""))
    return redirect("/administration")


def change_user(request: WebRequest) -> Response:
    """Give a user a new password, or disable or enable them, as the pressed button says."""
    name = request.form.get("user", "")
    action = request.form.get("action")
    if action == "disable" and comparable_name(name) == comparable_name(request.who):
        raise InputError(Notice("own-account", "you cannot disable yourself", field="user"))
    if action in ("disable", "enable"):
        users.change(request.db, name, disabled=action == "disable")
    else:
        users.change(request.db, name, password=request.form.get("new", ""))
    return redirect("/administration")


def send_backup(request: WebRequest) -> Response:
    """Make a checked backup of the database, and send it as a download."""
    backup = downloads.backup(request.db)
    return send_and_delete(backup, backup.path.name)
