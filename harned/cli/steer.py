"""Commands that steer a running campaign from another terminal."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from harned.cli.options import DEFAULT_DB, Db, Name, Who, Why

if TYPE_CHECKING:
    from harned.service.steer.decisions import RecordedDecision

app = Typer()

StepNumber = Annotated[int | None, Option("--step", help="The step's number; by default the current one.")]


def show_decision(name: str, decision: "RecordedDecision") -> None:
    """Print what was recorded for the campaign and, if the run has to act on it, when that happens."""
    from procedures.events import Abort, Steering

    event = decision.event
    details = "".join(f" {key} {detail}" for key, detail in event.about.items())
    print(f"Recorded for {name}: {event.kind}{details}, by {event.who}.")
    if isinstance(event, Abort) and not decision.running:
        print("No process is running it, so the bath and the scanner have NOT been touched.")
        print("See to them yourself, or give `harned run` once more, which then only makes the bench safe.")
    elif isinstance(event, Steering) and not decision.has_taken_effect:
        if decision.running:
            print("The run acts on it after its current scan; `harned status` shows its answer.")
        else:
            print("It takes effect when `harned run` goes on.")


@app.command()
def pause(name: Name, why: Why, who: Who = None, db: Db = DEFAULT_DB) -> None:
    """Stop the schedule where it is. The cells are still read."""
    from harned.service.steer import decisions

    show_decision(name, decisions.pause(db, name, why, who))


@app.command("continue")
def continue_(name: Name, why: Why, who: Who = None, db: Db = DEFAULT_DB) -> None:
    """End a pause, or confirm that you have removed the cause of a bath runaway or a hydrogen alarm."""
    from harned.service.steer import decisions

    show_decision(name, decisions.resume(db, name, why, who))


@app.command()
def stop(name: Name, why: Why, who: Who = None, db: Db = DEFAULT_DB) -> None:
    """End the run's process, as Ctrl-C does. `harned run` continues the run later."""
    from harned.service.steer import decisions

    show_decision(name, decisions.stop(db, name, why, who))


@app.command()
def abort(name: Name, why: Why, who: Who = None, db: Db = DEFAULT_DB) -> None:
    """End a campaign permanently. The channels are opened, and the bath is set to its safe temperature."""
    from harned.service.steer import decisions

    show_decision(name, decisions.abort(db, name, why, who))


@app.command()
def repeat(name: Name, why: Why, step: StepNumber = None, who: Who = None, db: Db = DEFAULT_DB) -> None:
    """Measure a step again, as the next step. The new measurement replaces the old one."""
    from harned.service.steer import decisions

    show_decision(name, decisions.repeat(db, name, why, who, step=step))


@app.command()
def skip(name: Name, why: Why, step: StepNumber = None, who: Who = None, db: Db = DEFAULT_DB) -> None:
    """Leave a step out."""
    from harned.service.steer import decisions

    show_decision(name, decisions.skip(db, name, why, who, step=step))


@app.command()
def force(
    name: Name,
    why: Why,
    step: StepNumber = None,
    every: Annotated[
        bool, Option("--all", help="Force every remaining step of a run, or every unstable step of a log.")
    ] = False,
    who: Who = None,
    db: Db = DEFAULT_DB,
) -> None:
    """Measure a step that has timed out, or an unstable step of a log. The certificate must declare it."""
    from harned.service.steer import decisions

    show_decision(name, decisions.force(db, name, why, who, step=step, every=every))


@app.command()
def note(name: Name, text: Annotated[str, Argument(metavar="TEXT")], who: Who = None, db: Db = DEFAULT_DB) -> None:
    """Add a note to the record."""
    from harned.service.steer import decisions

    show_decision(name, decisions.note(db, name, text, who))
