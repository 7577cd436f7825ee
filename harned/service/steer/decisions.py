"""What a person tells a campaign. Each is a new event, with who, when and why.

A running process acts on it within a scan; otherwise the next one does.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

from harned.errors import HarnedError, InputError
from harned.record.campaign import Stored
from harned.record.events import signed
from harned.record.locks import is_running
from harned.service.campaigns import Location, opened, refuse_outdated
from procedures.events import Abort, Continue, Decision, Force, Note, Pause, Repeat, Skip, Stop


@dataclass(frozen=True)
class Decided:
    event: Decision
    running: bool  # whether a process is there to act on it


def pause(db: Location, name: str, why: str, who: str | None = None) -> Decided:
    def decide(stored: Stored) -> Pause:
        if _going(stored, "pause").state.paused:
            raise HarnedError(f"{name} is already paused by an operator")
        return Pause()

    return recorded(db, name, why, who, decide)


def resume(db: Location, name: str, why: str, who: str | None = None) -> Decided:
    def decide(stored: Stored) -> Continue:
        state = _going(stored, "continue").state
        if not state.paused and not state.tripped:
            hold = "; its hold ends by itself when the cause has gone" * bool(state.hold)
            raise HarnedError(f"{name} is not paused by an operator{hold}")
        return Continue()

    return recorded(db, name, why, who, decide)


def stop(db: Location, name: str, why: str, who: str | None = None) -> Decided:
    def decide(stored: Stored) -> Stop:
        if not is_running(_going(stored, "stop").record):
            raise HarnedError(f"no process is running {name}; there is nothing to stop")
        return Stop()

    return recorded(db, name, why, who, decide)


def abort(db: Location, name: str, why: str, who: str | None = None) -> Decided:
    def decide(stored: Stored) -> Abort:
        _going(stored, "abort")
        return Abort()

    return recorded(db, name, why, who, decide)


def repeat(db: Location, name: str, why: str, who: str | None = None, step: int | None = None) -> Decided:
    return recorded(db, name, why, who, lambda stored: Repeat(step=_step(stored, Repeat, step)))


def skip(db: Location, name: str, why: str, who: str | None = None, step: int | None = None) -> Decided:
    return recorded(db, name, why, who, lambda stored: Skip(step=_step(stored, Skip, step)))


def force(
    db: Location, name: str, why: str, who: str | None = None, step: int | None = None, every: bool = False
) -> Decided:
    def decide(stored: Stored) -> Force:
        return Force(steps=_pending(_going(stored, "force")) if every else [_step(stored, Force, step)])

    return recorded(db, name, why, who, decide)


def note(db: Location, name: str, text: str, who: str | None = None) -> Decided:
    return recorded(db, name, text, who, lambda _: Note())


def recorded(db: Location, name: str, why: str, who: str | None, decide: Callable[[Stored], Decision]) -> Decided:
    with opened(db, name) as record:
        if not why.strip():
            raise InputError("say why: the reason is part of the record")
        running = is_running(record)
        with record.database.transaction():
            refuse_outdated(record, name)
            record.add_event(event := signed(replace(decide(Stored(record)), why=why), who))
        if isinstance(event, Abort):
            from harned.running import whereabouts

            whereabouts.remove(record.name, record.database.place)
    return Decided(event, running)


def _going(stored: Stored, verb: str) -> Stored:
    if stored.state.ended or not stored.state.steps:
        raise HarnedError(f"{stored.name} is {stored.condition()[0]}; there is nothing to {verb}")
    return stored


def _pending(stored: Stored) -> list[int]:
    return [step.number for step in stored.state.steps if step.number not in stored.state.done]


def _step(stored: Stored, decision: type[Repeat | Skip | Force], number: int | None) -> int:
    steps, pending = stored.state.steps, _pending(_going(stored, decision.kind))
    number = next(iter(pending), -1) if number is None else number
    if not 0 <= number < len(steps):
        raise InputError(f"{stored.name} has steps 0 to {len(steps) - 1}")
    if decision is not Skip and number == 0:
        raise InputError("step 0 is the equilibration, which can only be skipped")
    if decision is not Repeat and number not in pending:
        raise HarnedError(f"{steps[number]} is already done")
    if decision is Repeat and number in pending[1:]:
        raise HarnedError(f"{steps[number]} has not been reached")
    return number
