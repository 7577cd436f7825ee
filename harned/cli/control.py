"""Commands that watch and steer a campaign from another terminal."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from harned.cli.guidance import suggest
from harned.cli.options import DEFAULT_DB, Db, Json, Name, Who, Why
from harned.display.phrases import hours
from harned.names import command_line

if TYPE_CHECKING:
    from harned.service.campaigns import Status
    from harned.service.steer.decisions import Decided

app = Typer()

StepNumber = Annotated[int | None, Option("--step", help="The step's number; by default the current one.")]


@app.command()
def status(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="By default, every campaign.")] = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Show where a campaign stands."""
    from harned.service import campaigns

    found = campaigns.status(db, name)
    if as_json:
        print(json.dumps({"campaigns": list(map(asdict, found))} if name is None else asdict(found[0]), indent=1))
    else:
        _show_status(found)
        suggest(_next(found[-1]) if found else "init DIR", db)


def _next(latest: "Status") -> str:
    if latest.state == "interrupted":
        return f"run {command_line(latest.name)}{' --sim' * latest.simulated}"
    if latest.state in ("running", "paused"):
        return "serve"
    return f"{'verify' if latest.certificates else 'analyze'} {command_line(latest.name)}"


def _show_status(campaigns: list["Status"]) -> None:
    for each in campaigns:
        reason = f" ({each.reason})" if each.reason else ""
        print(f"{each.name}{' [SIMULATED]' * each.simulated}: {each.state}{reason}")
        if each.stalled:
            print("  stalled: its process is there, but readings are overdue")
        if each.unsafe:
            print(f"  the bench is NOT safe{f': {each.unsafe}' * (each.unsafe != each.reason)}")
        if each.remedy:
            print(f"  what to do: {each.remedy}")
        if each.readings:
            print(f"  {each.readings} readings in {hours(each.elapsed_s)}, the last at {each.last_reading_utc}")
        if each.step is not None:
            step = f"step {each.step} of {each.steps - 1}" if each.step else "equilibration"
            print(f"  {step} at {each.t_C:g} °C, about {hours(each.remaining_s)} left")
        if each.set_aside:
            print(f"  cells set aside or excluded: {', '.join(each.set_aside)}")
        if each.unanswered:
            print(f"  not yet acknowledged: {', '.join(each.unanswered)}")
        elif each.answer and each.state != "finished":
            print(f"  the last command: {each.answer}")
        if each.certificates:
            gone = ", which is WITHDRAWN" * (each.certificates[-1] in each.withdrawn)
            print(f"  certified as {each.certificates[-1]}{gone}")
    if not campaigns:
        print("There are no campaigns.")


def show_decision(name: str, decided: "Decided") -> None:
    from procedures.events import Abort, Steering

    event, running = decided.event, decided.running
    print(f"Recorded for {name}: {event.kind}{''.join(f' {k} {v}' for k, v in event.about.items())}, by {event.who}.")
    if isinstance(event, Abort) and not running:
        print("No process is running it, so the bath and the scanner have NOT been touched.")
        print("See to them yourself, or give `harned run` once more, which then only makes the bench safe.")
    elif isinstance(event, Steering):
        print(
            "The run acts on it after its current scan; `harned status` shows its answer."
            if running
            else "It takes effect when `harned run` goes on."
        )


@app.command()
def pause(name: Name, why: Why, who: Who = None, db: Db = DEFAULT_DB) -> None:
    """Stop the schedule where it is. The cells are still read."""
    from harned.service.steer import decisions

    show_decision(name, decisions.pause(db, name, why, who))


@app.command("continue")
def continue_(name: Name, why: Why, who: Who = None, db: Db = DEFAULT_DB) -> None:
    """End a pause; or vouch that the cause of a runaway or a hydrogen alarm is mended."""
    from harned.service.steer import decisions

    show_decision(name, decisions.resume(db, name, why, who))


@app.command()
def stop(name: Name, why: Why, who: Who = None, db: Db = DEFAULT_DB) -> None:
    """End the run's process, as Ctrl-C does. `harned run` goes on from there."""
    from harned.service.steer import decisions

    show_decision(name, decisions.stop(db, name, why, who))


@app.command()
def abort(name: Name, why: Why, who: Who = None, db: Db = DEFAULT_DB) -> None:
    """End a campaign for good: channels open, bath to its safe temperature."""
    from harned.service.steer import decisions

    show_decision(name, decisions.abort(db, name, why, who))


@app.command()
def repeat(name: Name, why: Why, step: StepNumber = None, who: Who = None, db: Db = DEFAULT_DB) -> None:
    """Measure a step again, next. The new measurement replaces the old."""
    from harned.service.steer import decisions

    show_decision(name, decisions.repeat(db, name, why, who, step))


@app.command()
def skip(name: Name, why: Why, step: StepNumber = None, who: Who = None, db: Db = DEFAULT_DB) -> None:
    """Leave a step out."""
    from harned.service.steer import decisions

    show_decision(name, decisions.skip(db, name, why, who, step))


@app.command()
def force(
    name: Name,
    why: Why,
    step: StepNumber = None,
    every: Annotated[bool, Option("--all", help="Every step still to come.")] = False,
    who: Who = None,
    db: Db = DEFAULT_DB,
) -> None:
    """Measure a step that has timed out, stable or not. The certificate must declare it."""
    from harned.service.steer import decisions

    show_decision(name, decisions.force(db, name, why, who, step, every))


@app.command()
def note(name: Name, text: Annotated[str, Argument(metavar="TEXT")], who: Who = None, db: Db = DEFAULT_DB) -> None:
    """Add a note to the record."""
    from harned.service.steer import decisions

    show_decision(name, decisions.note(db, name, text, who))
