"""The run's answer to what a person has told it."""

from procedures import events
from procedures.state import RunState


def answer(command: events.Command, state: RunState) -> events.Acknowledged:
    """A command that makes no sense has been refused already, before it was recorded."""
    refusal = ""
    if state.ended and not isinstance(command, events.Abort):
        refusal = "the campaign has been aborted since"
    elif isinstance(command, events.Stop) and state.started and command.seq < state.started.seq:
        refusal = "it was meant for an earlier process"
    what = " ".join([command.kind, *(f"{key} {value}" for key, value in command.about.items())])
    later = " after the pause" * bool(state.paused and isinstance(command, events.Repeat | events.Skip | events.Force))
    outcome = f"refused: {refusal}" if refusal else f"obeyed{later}"
    return events.Acknowledged(why=f"{what}, by {command.who}, is {outcome}", command=command.seq, obeyed=not refusal)
