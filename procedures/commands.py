"""The run's answer to what a person has told it."""

from procedures import events
from procedures.state import RunState


def acknowledge(command: events.Command, state: RunState) -> events.Acknowledged:
    """Return the event that says whether the run obeys a command or refuses it.

    A command that makes no sense never gets here: it was refused before it could be recorded.
    """
    refusal = _reason_to_refuse(command, state)
    if refusal:
        outcome = f"refused: {refusal}"
    elif state.paused and isinstance(command, events.Repeat | events.Skip | events.Force):
        outcome = "obeyed after the pause"
    else:
        outcome = "obeyed"
    details = [f"{key} {value}" for key, value in command.about.items()]
    what = " ".join([command.kind, *details])
    return events.Acknowledged(why=f"{what}, by {command.who}, is {outcome}", command=command.seq, obeyed=not refusal)


def _reason_to_refuse(command: events.Command, state: RunState) -> str:
    """Return why a recorded command has come too late to be obeyed, or "" if it has not."""
    if state.ended and not isinstance(command, events.Abort):
        return "the campaign has been aborted since"
    if isinstance(command, events.Stop) and state.started and command.seq < state.started.seq:
        return "it was meant for an earlier process"
    return ""
