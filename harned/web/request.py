"""One request to the page: who makes it, what they have typed, and what was wrong with that."""

from collections.abc import Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from starlette.requests import Request

from harned.errors import InputError
from harned.notices import Notice, without_repeats
from harned.service.begin.users import Authenticator, User
from harned.service.campaigns import AsSeen
from harned.service.plan import folders
from harned.service.run import headlines
from harned.service.server_settings import ServerSettings


class Operating(NamedTuple):
    """What a server has only if it was started with --operate."""

    server: ServerSettings
    authenticator: Authenticator


class Upload(NamedTuple):
    """The file that came with a form, under the name that the browser gave."""

    file_name: str = ""
    content: bytes = b""


class FormErrors:
    """Shares out the notices of a refused form. Each field takes its own as it is shown, and a banner takes the rest.

    So a notice is never lost because it names a field that the form does not have, or hides.
    """

    def __init__(self, notices: Sequence[Notice] = ()) -> None:
        self._notices = notices
        self._fields_shown: set[str] = set()

    def __bool__(self) -> bool:
        return bool(self._notices)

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
    errors: FormErrors = field(default_factory=FormErrors)  # of a form that is shown again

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

    def has_role(self, role: str) -> bool:
        """Tell whether a user of that role is signed in."""
        return self.user is not None and self.user.role == role


CURRENT_REQUEST = ContextVar[WebRequest | None]("current request", default=None)  # for the templates
