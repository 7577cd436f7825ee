"""The views for the commands that steer a run. Each command has a page of its own, which says what it does."""

from collections.abc import Callable
from typing import NamedTuple

from starlette.responses import Response

from harned.service import forms
from harned.service.begin.users import ROLES, TECHNICIAN
from harned.service.campaigns import opened
from harned.service.judge import browsing, exclusions
from harned.service.plan import folders, starting
from harned.service.steer import decisions
from harned.web.rendering import redirect, render_page
from harned.web.request import WebRequest

Action = Callable[[WebRequest], object]


class Command(NamedTuple):
    """What a command's page says and asks, who may give the command, and the function that carries it out."""

    title: str
    effect: str
    carry_out: Action
    asks_for: tuple[str, ...] = ("why",)  # of "step", "target", "speed" and "why"
    irreversible: bool = False
    roles: tuple[str, ...] = (TECHNICIAN,)


def _about_the_run(decide: Callable[..., object]) -> Action:
    """Return an action that calls a decision with the request's campaign, reason and user."""

    def carry_out(request: WebRequest) -> object:
        """Record the decision about the whole run."""
        return decide(request.db, request.campaign_as_seen(), request.require_why(), who=request.who)

    return carry_out


def _about_a_step(decide: Callable[..., object]) -> Action:
    """Return an action that calls a decision with the request's campaign, reason and user, and the form's step."""

    def carry_out(request: WebRequest) -> object:
        """Record the decision about the step that the form names."""
        return decide(
            request.db,
            request.campaign_as_seen(),
            request.require_why(),
            who=request.who,
            step=forms.read_whole_number(request.form, "step"),
        )

    return carry_out


def _exclude_or_restore(request: WebRequest, *, restore: bool) -> None:
    """Exclude what the form names from the results, or restore it: a reading, or a cell, a channel or some steps."""
    reading = forms.read_whole_number(request.form, "reading")
    channel = forms.read_whole_number(request.form, "channel")
    from_step = forms.read_whole_number(request.form, "from_step")
    to_step = forms.read_whole_number(request.form, "to_step")
    exclusions.exclude(
        request.db,
        request.campaign_as_seen(),
        why=request.require_why(),
        who=request.who,
        cell=request.form.get("cell") or None,
        reading=reading,
        channel=channel,
        from_step=from_step,
        to_step=to_step,
        undo=restore,
    )


def _go_on(request: WebRequest) -> None:
    """Start a new process that takes up an interrupted run, or makes the bench of an ended one safe."""
    with opened(request.db, request.campaign_as_seen()):  # which refuses an outdated page
        plan = folders.plan_for_campaign(request.server, request.id)
    starting.start_run(plan, request.who, speed=forms.read_number(request.form, "speed"))


# By the name that the command has at a terminal, which is also the end of its page's address.
COMMANDS = {
    "pause": Command(
        title="Pause",
        effect="The schedule waits, and the run does not control the bath. The cells are still read.",
        carry_out=_about_the_run(decisions.pause),
    ),
    "continue": Command(
        title="Continue",
        effect="This ends a pause. After a bath runaway or a hydrogen alarm, you confirm that its cause is removed.",
        carry_out=_about_the_run(decisions.resume),
    ),
    "note": Command(
        title="Note",
        effect="Your note is added to the record, and is printed in the certificate's annex.",
        carry_out=_about_the_run(decisions.note),
        roles=ROLES,
    ),
    "repeat": Command(
        title="Repeat",
        effect="The step is measured again as the next step. The new measurement replaces the old one.",
        carry_out=_about_a_step(decisions.repeat),
        asks_for=("step", "why"),
    ),
    "skip": Command(
        title="Skip",
        effect="The step is left out, and the certificate must declare it.",
        carry_out=_about_a_step(decisions.skip),
        asks_for=("step", "why"),
        irreversible=True,
    ),
    "force": Command(
        title="Force",
        effect="The step is measured even if it is not stable. A run first waits until the step has timed out."
        " The certificate must declare it.",
        carry_out=_about_a_step(decisions.force),
        asks_for=("step", "why"),
        irreversible=True,
    ),
    "exclude": Command(
        title="Exclude",
        effect="What you exclude stays in the record, but is not used for the results. The certificate gives your"
        " reason.",
        carry_out=lambda request: _exclude_or_restore(request, restore=False),
        asks_for=("target", "why"),
        roles=ROLES,
    ),
    "restore": Command(
        title="Restore",
        effect="This takes back an exclusion, or a cell that the run has set aside.",
        carry_out=lambda request: _exclude_or_restore(request, restore=True),
        asks_for=("target", "why"),
        roles=ROLES,
    ),
    "stop": Command(
        title="Stop",
        effect="The run's process ends, and the bath stays at its temperature. You can go on later.",
        carry_out=_about_the_run(decisions.stop),
    ),
    "abort": Command(
        title="Abort",
        effect="The campaign ends permanently. The channels are opened, and the bath is set to its safe temperature.",
        carry_out=_about_the_run(decisions.abort),
        irreversible=True,
    ),
    "run": Command(
        title="Go on",
        effect="The run continues in a new process. If the run has ended, that process only makes the bench safe.",
        carry_out=_go_on,
        asks_for=("speed",),
    ),
}


def _command_name(request: WebRequest) -> str:
    """Return the name of the command that a request is for, which is the last part of its address."""
    return request.path.rpartition("/")[2]


def show_command(request: WebRequest) -> Response:
    """Show a command's page. It warns if the campaign has moved on since the page whose button led here."""
    name = _command_name(request)
    status, cells, steps = browsing.read_decision_targets(request.db, request.id)
    has_moved_on = request.query.get("seen", status.seen) != status.seen
    return render_page(
        "command.html",
        status=status,
        name=name,
        command=COMMANDS[name],
        cells=cells,
        steps=steps,
        initial={"step": str(status.step)} | request.query,
        outdated=has_moved_on and not request.errors,
    )


def give_command(request: WebRequest) -> Response:
    """Carry out the posted command, and go to the run; or, if that is safely over, to where the effect shows."""
    name = _command_name(request)
    COMMANDS[name].carry_out(request)
    status = request.read_standing()
    if status.state not in ("finished", "aborted") or status.unsafe:
        return redirect(f"/campaigns/{request.id}")
    if name == "note":
        return redirect(f"/campaigns/{request.id}/log")
    return redirect(f"/campaigns/{request.id}/results")
