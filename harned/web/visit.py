"""One request: who makes it, and what they have typed."""

from contextvars import ContextVar
from dataclasses import dataclass, field

from starlette.requests import Request

from harned.errors import FieldErrors
from harned.service.begin.users import Door, User
from harned.service.campaigns import AsSeen
from harned.service.plan import folders
from harned.service.run import headlines
from harned.service.server_settings import Desk


@dataclass
class Visit:
    request: Request
    db: str
    operating: tuple[Desk, Door] | None = None
    user: User | None = None
    token: str = ""  # against forgery
    form: dict[str, str] = field(default_factory=dict)
    upload: tuple[str, bytes] = ("", b"")
    errors: dict[str, str] = field(default_factory=dict)  # of the form that is shown again

    @property
    def desk(self) -> Desk:
        assert self.operating
        return self.operating[0]

    @property
    def door(self) -> Door:
        assert self.operating
        return self.operating[1]

    @property
    def who(self) -> str:
        assert self.user
        return self.user.name

    @property
    def id(self) -> int:
        return int(self.request.path_params["id"])

    @property
    def query(self) -> dict[str, str]:
        return dict(self.request.query_params)

    @property
    def status(self) -> headlines.Standing:
        return headlines.standing(self.db, self.id)

    @property
    def campaign(self) -> AsSeen:
        return AsSeen(self.status.name, self.form.get("seen", ""))

    @property
    def why(self) -> str:
        if not (text := self.form.get("why", "").strip()):
            raise FieldErrors({"why": "is needed: it is part of the record"})
        return text

    @property
    def unsettled(self) -> list[folders.Plan]:
        return folders.unsettled(self.desk) if self.user else []

    def may(self, role: str) -> bool:
        return bool(self.user and self.user.role == role)


VISIT = ContextVar[Visit | None]("visit", default=None)
