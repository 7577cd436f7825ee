"""Each command has a page of its own, which says what it does and asks why."""

from collections.abc import Callable
from typing import NamedTuple

from starlette.responses import Response

from harned.service import forms
from harned.service.begin.users import ROLES, TECHNICIAN
from harned.service.campaigns import opened
from harned.service.judge import browsing, exclusions
from harned.service.plan import folders, starting
from harned.service.steer import decisions
from harned.web.rendering import page, see
from harned.web.visit import Visit


class Command(NamedTuple):
    title: str
    effect: str
    give: Callable[[Visit], object]
    fields: tuple[str, ...] = ("why",)
    final: bool = False
    roles: tuple[str, ...] = (TECHNICIAN,)


def _plain(decide: Callable[..., object]) -> Callable[[Visit], object]:
    return lambda visit: decide(visit.db, visit.campaign, visit.why, visit.who)


def _of_a_step(decide: Callable[..., object]) -> Callable[[Visit], object]:
    return lambda visit: decide(visit.db, visit.campaign, visit.why, visit.who, forms.count(visit.form, "step"))


def _exclude(undo: bool) -> Callable[[Visit], object]:
    def give(visit: Visit) -> object:
        reading, channel, first, last = (
            forms.count(visit.form, k) for k in ("reading", "channel", "from_step", "to_step")
        )
        cell = visit.form.get("cell") or None
        return exclusions.exclude(
            visit.db, visit.campaign, visit.why, visit.who, cell, reading, channel, first, last, undo
        )

    return give


def _go_on(visit: Visit) -> None:
    with opened(visit.db, visit.campaign):  # which refuses an outdated page
        plan = folders.of_campaign(visit.desk, visit.id)
    starting.start(plan, visit.who, forms.number(visit.form, "speed"))


STEP, WHAT = ("step", "why"), ("what", "why")
COMMANDS = {
    "pause": Command(
        "Pause", "The schedule waits, and the bath is left to you. The cells are still read.", _plain(decisions.pause)
    ),
    "continue": Command(
        "Continue",
        "This ends a pause. After a runaway or a hydrogen alarm, you vouch that its cause is mended.",
        _plain(decisions.resume),
    ),
    "note": Command("Note", "The certificate's annex prints it.", _plain(decisions.note), roles=ROLES),
    "repeat": Command(
        "Repeat", "The step is measured again, next, in place of the old.", _of_a_step(decisions.repeat), STEP
    ),
    "skip": Command(
        "Skip", "The step is left out, and the certificate must declare it.", _of_a_step(decisions.skip), STEP, True
    ),
    "force": Command(
        "Force",
        "Once it has timed out, the step is measured, stable or not. The certificate must declare it.",
        _of_a_step(decisions.force),
        STEP,
        True,
    ),
    "exclude": Command(
        "Exclude",
        "It stays in the record, but not in the results. The certificate gives your reason.",
        _exclude(False),
        WHAT,
        roles=ROLES,
    ),
    "restore": Command(
        "Restore",
        "This takes back an exclusion, or a cell that the run has set aside.",
        _exclude(True),
        WHAT,
        roles=ROLES,
    ),
    "stop": Command(
        "Stop", "Its process ends, and the bath stays where it is. You can go on later.", _plain(decisions.stop)
    ),
    "abort": Command(
        "Abort",
        "The campaign ends for good. Its process opens the channels, and sets the bath to its safe temperature.",
        _plain(decisions.abort),
        final=True,
    ),
    "run": Command(
        "Go on", "A new process takes the run up. If that has ended, it only makes the bench safe.", _go_on, ("speed",)
    ),
}


def _command(visit: Visit) -> Command:
    return COMMANDS[visit.request.url.path.rpartition("/")[2]]


def form(visit: Visit) -> Response:
    status, cells, steps = browsing.targets(visit.db, visit.id)
    outdated = visit.query.get("seen", status.seen) != status.seen and not visit.errors
    given = {"step": str(status.step)} | visit.query
    return page(
        "command.html", given=given, status=status, command=_command(visit), cells=cells, steps=steps, outdated=outdated
    )


def give(visit: Visit) -> Response:
    _command(visit).give(visit)
    ended = visit.status.state in ("finished", "aborted") and not visit.status.unsafe
    after = "/log" if _command(visit) is COMMANDS["note"] else "/results"
    return see(f"/campaigns/{visit.id}{after * ended}")
