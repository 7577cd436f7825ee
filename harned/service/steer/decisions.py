"""Records what a person tells a campaign to do. Each decision is a new event, with who, when and why.

A running process acts on the event within a scan. If no process is running, the next one acts on it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

from harned.errors import HarnedError, InputError
from harned.notices import Notice, command
from harned.record.campaign import Stored
from harned.record.events import signed
from harned.record.locks import is_running
from harned.record.older_processes import refuse_if_process_is_too_old
from harned.service.campaigns import Location, opened, refuse_outdated
from procedures.events import Abort, Continue, Decision, Force, Note, Pause, Repeat, Skip, Stop

EQUILIBRATION_STEP = 0


@dataclass(frozen=True)
class RecordedDecision:
    """A decision that is now in the campaign's record."""

    event: Decision
    running: bool  # whether a process is there to act on it
    has_taken_effect: bool = False  # as in a log, for which no process will come


def pause(db: Location, name: str, why: str, who: str | None = None) -> RecordedDecision:
    """Record that the campaign's schedule is to wait, unless an operator has paused it already."""

    def decide(stored: Stored) -> Pause:
        """Return the event, or refuse a second pause."""
        _require_unfinished_run(stored, verb="pause")
        if stored.state.paused:
            raise HarnedError(Notice("already-paused", "{name} is already paused by an operator", name=name))
        return Pause()

    return record_decision(db, name, why, who, decide)


def resume(db: Location, name: str, why: str, who: str | None = None) -> RecordedDecision:
    """Record the command `continue`, which ends an operator's pause or resets a guard that has tripped."""

    def decide(stored: Stored) -> Continue:
        """Return the event, or refuse it if the run is not waiting for an operator."""
        _require_unfinished_run(stored, verb="continue")
        if stored.state.paused or stored.state.tripped:
            return Continue()
        if stored.state.hold:
            raise HarnedError(
                Notice(
                    "not-paused",
                    "{name} is not paused by an operator; its hold ends by itself when the cause has gone",
                    name=name,
                )
            )
        raise HarnedError(Notice("not-paused", "{name} is not paused by an operator", name=name))

    return record_decision(db, name, why, who, decide)


def stop(db: Location, name: str, why: str, who: str | None = None) -> RecordedDecision:
    """Record that the run's process is to end. The campaign can be continued later."""

    def decide(stored: Stored) -> Stop:
        """Return the event, or refuse it if no process is running the campaign."""
        _require_unfinished_run(stored, verb="stop")
        if not is_running(stored.record):
            raise HarnedError(
                Notice("not-running", "no process is running {name}; there is nothing to stop", name=name)
            )
        return Stop()

    return record_decision(db, name, why, who, decide)


def abort(db: Location, name: str, why: str, who: str | None = None) -> RecordedDecision:
    """Record that the campaign is ended for good."""

    def decide(stored: Stored) -> Abort:
        """Return the event, or refuse it if the campaign has ended already."""
        _require_unfinished_run(stored, verb="abort")
        return Abort()

    return record_decision(db, name, why, who, decide)


def repeat(db: Location, name: str, why: str, who: str | None = None, step: int | None = None) -> RecordedDecision:
    """Record that a step is to be measured again: the one numbered `step`, or by default the current one."""

    def decide(stored: Stored) -> Repeat:
        """Return the event, or refuse the equilibration and a step that is still to come."""
        number = _choose_step(stored, step, verb="repeat")
        _refuse_equilibration(number)
        steps_to_come = _pending_steps(stored)[1:]
        if number in steps_to_come:
            raise HarnedError(
                Notice("step-not-reached", "{step} has not been reached", step=str(stored.state.steps[number]))
            )
        return Repeat(step=number)

    return record_decision(db, name, why, who, decide)


def skip(db: Location, name: str, why: str, who: str | None = None, step: int | None = None) -> RecordedDecision:
    """Record that a step is to be left out: the one numbered `step`, or by default the current one."""

    def decide(stored: Stored) -> Skip:
        """Return the event, or refuse a step that is done."""
        number = _choose_step(stored, step, verb="skip")
        _refuse_done_step(stored, number)
        return Skip(step=number)

    return record_decision(db, name, why, who, decide)


def force(
    db: Location, name: str, why: str, who: str | None = None, step: int | None = None, every: bool = False
) -> RecordedDecision:
    """Record that a step is to be measured once it has timed out, whether it is stable or not.

    That is the step numbered `step`, by default the current one; or with `every`, each step that is not yet done.
    Of an imported log, it is a step that never became stable, whose last scans then count at once.
    """

    def decide(stored: Stored) -> Force:
        """Return the event, or refuse a single step that is the equilibration or is done."""
        if stored.is_log:
            return Force(steps=_forcible_steps_of_log(stored, None if every else step, every))
        if every:
            _require_unfinished_run(stored, verb="force")
            return Force(steps=_pending_steps(stored))
        number = _choose_step(stored, step, verb="force")
        _refuse_equilibration(number)
        _refuse_done_step(stored, number)
        return Force(steps=[number])

    return record_decision(db, name, why, who, decide)


def note(db: Location, name: str, text: str, who: str | None = None) -> RecordedDecision:
    """Add a note to the campaign's record, in whatever state the campaign is."""
    return record_decision(db, name, why=text, who=who, decide=lambda stored: Note())


def record_decision(
    db: Location, name: str, why: str, who: str | None, decide: Callable[[Stored], Decision]
) -> RecordedDecision:
    """Add the event that `decide` returns to the campaign's record, with the person's name and reason.

    `decide` is given the campaign as it stands, and may refuse. It is called inside the transaction that stores the
    event, so that the run cannot move on in between.
    """
    with opened(db, name) as record:
        if not why.strip():
            raise InputError(Notice("reason-missing", "say why: the reason is part of the record", field="why"))
        running = is_running(record)
        with record.database.transaction():
            refuse_outdated(record, name)
            stored = Stored(record)
            decision = decide(stored)
            refuse_if_process_is_too_old(stored, decision)
            event = signed(replace(decision, why=why), who)
            record.add_event(event)
        if isinstance(event, Abort):
            from harned.running import whereabouts

            # This computer's note of an unfinished campaign would warn whoever begins the next one.
            whereabouts.remove(record.name, record.database.place)
    return RecordedDecision(event, running, has_taken_effect=stored.is_log)


def _require_unfinished_run(stored: Stored, *, verb: str) -> None:
    """Refuse a campaign that has ended, or that has no steps because it is a table or a lot."""
    if stored.is_log:
        raise HarnedError(
            Notice(
                "campaign-of-a-log",
                "{name} was imported from another program's log; there is nothing to {verb}",
                action="to leave out a cell or a step, use {exclude}",
                name=stored.name,
                verb=verb,
                exclude=command("exclude"),
            )
        )
    if stored.state.ended or not stored.state.steps:
        raise HarnedError(
            Notice(
                "campaign-ended",
                "{name} is {state}; there is nothing to {verb}",
                name=stored.name,
                state=stored.condition().state,
                verb=verb,
            )
        )


def _forcible_steps_of_log(stored: Stored, number: int | None, every: bool) -> list[int]:
    """Return the step with this number, or every step that never became stable. If only one did not, that is meant."""
    forcible = list(stored.state.forcible)
    if number in forcible:
        return [number]
    if forcible and number is None and (every or len(forcible) == 1):
        return forcible
    raise InputError(
        Notice(
            "step-not-forcible",
            "{name} was imported from a log, so only a step that never became stable can be forced",
            action="those steps are: {forcible}",
            field="step",
            name=stored.name,
            forcible=forcible or "none",
        )
    )


def _pending_steps(stored: Stored) -> list[int]:
    """Return the numbers of the steps that are not yet done, in order. The first is the current step."""
    return [step.number for step in stored.state.steps if step.number not in stored.state.done]


def _choose_step(stored: Stored, number: int | None, *, verb: str) -> int:
    """Return `number`, or the current step's number if it is None. Refuse an ended run, and a step that it lacks."""
    _require_unfinished_run(stored, verb=verb)
    pending = _pending_steps(stored)
    if number is None and pending:
        number = pending[0]
    last = len(stored.state.steps) - 1
    if number is None or not 0 <= number <= last:
        raise InputError(
            Notice("unknown-step", "{name} has steps 0 to {last}", field="step", name=stored.name, last=last)
        )
    return number


def _refuse_equilibration(step_number: int) -> None:
    """Refuse step 0, which measures nothing and so can be neither repeated nor forced."""
    if step_number == EQUILIBRATION_STEP:
        raise InputError(
            Notice("step-is-equilibration", "step 0 is the equilibration, which can only be skipped", field="step")
        )


def _refuse_done_step(stored: Stored, step_number: int) -> None:
    """Refuse a step that the run has already done."""
    if step_number not in _pending_steps(stored):
        raise HarnedError(Notice("step-done", "{step} is already done", step=str(stored.state.steps[step_number])))
