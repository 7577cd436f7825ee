"""One request to the page: who makes it, what they have typed, and what was wrong with that."""

import json
from collections.abc import Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from starlette.requests import Request

from harned.errors import InputError
from harned.notices import Notice, without_repeats
from harned.service.begin.users import Authenticator, User
from harned.service.campaigns import AsSeen
from harned.service.key_forms import KeyField, KeyGroup
from harned.service.plan import folders
from harned.service.plan.log_uploads import Uploaded
from harned.service.run import headlines
from harned.service.sent_forms import SentForms
from harned.service.server_settings import ServerSettings

SECRET_FIELDS = ("password", "passphrase", "old", "new", "again")  # which no page ever sends back
HIDDEN_FIELDS = ("csrf", "seen", "version", "once", "shown")  # which forms.html adds to a form


class Operating(NamedTuple):
    """What a server has only if it was started with --operate."""

    server: ServerSettings
    authenticator: Authenticator
    sent_forms: SentForms


class Upload(NamedTuple):
    """The file that came with a form, under the name that the browser gave."""

    file_name: str = ""
    content: bytes = b""


def _is_under(name: str, table: str) -> bool:
    """Tell whether a dotted name is that of a table, or of something within it."""
    return name == table or name.startswith((f"{table}.", f"{table}["))


class FormErrors:
    """Shares out the notices of a refused form. Each field takes its own as it is shown, and a banner takes the rest.

    So a notice is never lost because it names a field that the form does not have, or hides.
    """

    def __init__(self, notices: Sequence[Notice] = ()) -> None:
        self._notices = notices
        self._fields_shown: set[str] = set()

    def __bool__(self) -> bool:
        return bool(self._notices)

    def are_under(self, table: str) -> bool:
        """Tell whether a notice is about a field or a table of this dotted name, or about anything within it."""
        return any(_is_under(notice.field or "", table) for notice in self._notices)

    def take_for(self, field: str) -> list[Notice]:
        """Return the notices to show beside a field, without their `where`, and keep them out of the banner."""
        self._fields_shown.add(field)
        return without_repeats(notice.beside(field) for notice in self._notices if notice.field == field)

    def left_over(self) -> list[Notice]:
        """Return the notices that no field has taken. Ask only after the whole form has been rendered."""
        return without_repeats(notice for notice in self._notices if notice.field not in self._fields_shown)


@dataclass
class WebRequest:
    """What a view is given: the HTTP request, the server that it came to, the user, and the form that they posted."""

    http: Request
    db: str
    operating: Operating | None = None
    user: User | None = None
    token: str = ""  # which each form of this sign-in must send back, against forgery
    form: dict[str, str] = field(default_factory=dict)
    upload: Upload = field(default_factory=Upload)
    files: list[Uploaded] = field(default_factory=list)  # of a form that takes a logger's files
    errors: FormErrors = field(default_factory=FormErrors)  # of a form that is shown again
    remark: str = ""  # why a form is shown again, although nothing is wrong with it

    @property
    def server(self) -> ServerSettings:
        """Return the settings of the server, which must be an operating one."""
        assert self.operating
        return self.operating.server

    @property
    def authenticator(self) -> Authenticator:
        """Return what checks passwords on the server, which must be an operating one."""
        assert self.operating
        return self.operating.authenticator

    @property
    def who(self) -> str:
        """Return the name of the user, who must be signed in."""
        assert self.user
        return self.user.name

    @property
    def path(self) -> str:
        """Return the address that was asked for, without its host and its query."""
        return self.http.url.path

    @property
    def client_address(self) -> str:
        """Return the network address that the request comes from, or an empty text if that is not known."""
        return self.http.client.host if self.http.client else ""

    @property
    def path_params(self) -> Mapping[str, Any]:
        """Return the parts of the address that the route names, such as `version`."""
        return self.http.path_params

    @property
    def id(self) -> int:
        """Return the number in the address: a campaign's, or a plan's."""
        return int(self.path_params["id"])

    @property
    def query(self) -> dict[str, str]:
        """Return the parameters that follow the question mark in the address."""
        return dict(self.http.query_params)

    @cached_property
    def shown(self) -> dict[str, str] | None:
        """Return what the posted form's fields held before anything was typed, or None if the form does not say."""
        try:
            return {name: str(text) for name, text in json.loads(self.form["shown"]).items()}
        except (KeyError, ValueError, AttributeError, RecursionError):
            return None

    def was_typed(self, name: str) -> bool:
        """Tell whether the posted form has a field, with other text than it was shown with."""
        if name not in self.form:
            return False
        return self.form[name].replace("\r\n", "\n") != (self.shown or {}).get(name, "").replace("\r\n", "\n")

    def entries(self) -> dict[str, str]:
        """Return what the user has typed into the posted form, without any password."""
        left_out = (*SECRET_FIELDS, *HIDDEN_FIELDS)
        return {name: text for name, text in self.form.items() if name not in left_out and self.was_typed(name)}

    def is_merged(self, version: str | None) -> bool:
        """Tell whether the posted form was filled in from another version of the files, and can be merged with this."""
        return version is not None and self.shown is not None and self.form.get("version", version) != version

    def clash_at(self, name: str, saved: Mapping[str, str]) -> str:
        """Say what somebody else has saved meanwhile where this user has typed. Return "" if there is no such clash.

        `saved` has the text of each field as it is saved now. A row may also have become that of another thing.
        """
        shown = self.shown or {}
        if not self.was_typed(name):
            return ""
        name_of_row = f"{name.rpartition('.')[0]}.name"
        if name_of_row != name and saved.get(name_of_row, "") != shown.get(name_of_row, ""):
            return f"You typed this when the row was that of {shown.get(name_of_row) or 'nothing'}."
        if saved.get(name, "") not in (shown.get(name, ""), self.form[name]):
            return f"Meanwhile this was saved here: {saved.get(name) or 'nothing'}"
        return ""

    def needs_attention(self, key: KeyField) -> bool:
        """Tell whether a field must not be folded away: it holds a value of its own, was typed into, or is wrong."""
        has_value = key.text not in ("", key.default)
        return has_value or self.was_typed(key.name) or self.errors.are_under(key.name)

    def was_touched(self, group: KeyGroup) -> bool:
        """Tell whether anything in a table was typed or is wrong."""
        return self.errors.are_under(group.name) or any(map(self.was_typed, group.initial()))

    def read_standing(self) -> headlines.Standing:
        """Read from the database where the campaign in the address stands now."""
        return headlines.read_standing(self.db, self.id)

    def campaign_as_seen(self) -> AsSeen:
        """Return the name of the campaign in the address, with the state that the posted form showed it in.

        A service function refuses to act on that name if the campaign has moved on since.
        """
        return AsSeen(self.read_standing().name, self.form.get("seen", ""))

    def require_why(self) -> str:
        """Return the reason that the posted form gives. Refuse an empty one."""
        why = self.form.get("why", "").strip()
        if not why:
            raise InputError(Notice("reason-missing", "is needed: it is part of the record", field="why"))
        return why

    def unsettled_plans(self) -> list[folders.PlanFolder]:
        """Return the plans with an edit or a weighing that their run has not taken in. A visitor is told of none."""
        return folders.unsettled_plans(self.server) if self.user else []

    @property
    def is_administrator(self) -> bool:
        """Tell whether a user is signed in whom the server was told to let manage the users and make backups."""
        return self.user is not None and self.server.is_administrator(self.user.name)

    def has_role(self, role: str) -> bool:
        """Tell whether a user of that role is signed in."""
        return self.user is not None and self.user.role == role


CURRENT_REQUEST = ContextVar[WebRequest | None]("current request", default=None)  # for the templates
