"""Commands that run a campaign, and show where it stands."""

import json
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from harned.cli import streams
from harned.cli.guidance import next_step_line, print_next_step
from harned.cli.options import DEFAULT_DB, CampaignFile, Db, Json, Seed, Sim, Who
from harned.cli.output import print_warnings, simulated_mark
from harned.display.phrases import hours
from harned.errors import InputError
from harned.names import command_line
from harned.notices import Notice

if TYPE_CHECKING:
    from harned.service.campaigns import Status

app = Typer()


@app.command()
def run(
    campaign: CampaignFile,
    sim: Sim = False,
    seed: Seed = None,
    speed: Annotated[
        float | None,
        Option(min=1, help="With --sim: run this many times faster than real time, so that you can watch."),
    ] = None,
    detach: Annotated[
        bool, Option("--detach", help="Run in the background, so that you can close the terminal.")
    ] = False,
    resume: Annotated[
        bool, Option("--resume", help="Only continue a run that a crash or a shutdown has ended.")
    ] = False,
    keep_trying: Annotated[
        bool, Option("--keep-trying", help="With --resume: wait for the database, and try again after a failure.")
    ] = False,
    log: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write the messages to this file. With --detach, the default is CAMPAIGN.log."),
    ] = None,
    who: Who = None,
    db: Db = DEFAULT_DB,
    report_to: Annotated[Path | None, Option(hidden=True)] = None,  # --detach gives it to the process that it starts
    environment: Annotated[list[str] | None, Option(hidden=True)] = None,  # NAME=VALUE, from autostart's Windows task
) -> None:
    """Run a campaign. The same command continues an interrupted run."""
    from harned.cli.progress import Terminal
    from harned.service import campaigns
    from harned.service.run import resuming, runs

    resuming.adopt(environment or [])
    order = runs.RunOrder(db, campaigns.file_of(db, campaign), sim=sim, seed=seed, speed=speed, who=who)
    streams.check_log_name(log)
    if detach and resume:
        raise InputError(
            Notice("conflicting-options", "give --detach or --resume, not both: `run --detach` continues a run as well")
        )
    if keep_trying and not resume:
        raise InputError(Notice("conflicting-options", "--keep-trying can be used only with --resume"))
    streams.never_block(None if detach else log)  # with --detach, it is the new process that writes the log
    command_afterwards = "electrodes" if runs.compares_electrodes(order.path) else "analyze"
    with closing(Terminal()) as terminal:
        if detach:
            runs.detach(order, log, terminal)
        elif resume:
            resuming.resume(order, terminal, keep_trying)
        elif report_to:
            runs.run_and_report(order, terminal, report_to)
        else:
            runs.run(order, terminal)
        next_command = "status" if detach or resume else command_afterwards
        terminal.say(next_step_line(f"{next_command} {command_line(campaign)}", db))


@app.command()
def status(
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="The campaign to show. By default, all are shown.")
    ] = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Show a campaign's state and progress."""
    from harned.service import campaigns

    statuses = campaigns.status(db, name)
    if as_json:
        documents = [campaign.plain() for campaign in statuses]
        print(json.dumps({"campaigns": documents} if name is None else documents[0], indent=1))
    elif statuses:
        for campaign in statuses:
            _show_status(campaign)
        print_next_step(_step_after_status(statuses[-1]), db)
    else:
        print("There are no campaigns.")
        print_next_step("init DIR", db)


def _step_after_status(campaign: "Status") -> str:
    """Return the command to suggest for a campaign: to continue it, watch it, verify it or analyse it."""
    name = command_line(campaign.name)
    if campaign.state == "interrupted":
        return f"run {name} --sim" if campaign.simulated else f"run {name}"
    if campaign.state in ("running", "paused"):
        return "serve"
    if campaign.certificates:
        return f"verify {name}"
    if campaign.compares_electrodes:
        return f"electrodes {name}"
    return f"analyze {name}"


def _show_status(campaign: "Status") -> None:
    """Print a campaign's state and, indented below it, any trouble, its progress and its latest certificate."""
    reason = f" ({campaign.reason})" if campaign.reason else ""
    print(f"{campaign.name}{simulated_mark(campaign.simulated)}: {campaign.state}{reason}")
    _show_trouble(campaign)
    _show_progress(campaign)
    if campaign.certificates:
        latest = campaign.certificates[-1]
        withdrawn = ", which is WITHDRAWN" if latest in campaign.withdrawn else ""
        print(f"  certified as {latest}{withdrawn}")


def _show_trouble(campaign: "Status") -> None:
    """Print whether a campaign is stalled or has left its bench unsafe, and what to do, if it is in trouble."""
    if campaign.stalled:
        print("  stalled: its process is there, but readings are overdue")
    if campaign.unsafe:
        if campaign.unsafe == campaign.reason:  # which is printed with the state
            print("  the bench is NOT safe")
        else:
            print(f"  the bench is NOT safe: {campaign.unsafe}")
    for suspicion in campaign.suspicions:
        print(f"  suspected: {suspicion}")
    if campaign.remedy:
        print(f"  what to do: {campaign.remedy}")


def _show_progress(campaign: "Status") -> None:
    """Print a campaign's count of readings, its current step, the cells that it leaves out, and its latest command."""
    if campaign.readings:
        print(f"  {campaign.readings} readings in {hours(campaign.elapsed_s)}, the last at {campaign.last_reading_utc}")
    if campaign.step is not None:
        step = f"step {campaign.step} of {campaign.steps - 1}" if campaign.step else "equilibration"
        print(f"  {step} at {campaign.t_C:g} °C, about {hours(campaign.remaining_s)} left")
    if campaign.set_aside:
        print(f"  cells set aside or excluded: {', '.join(campaign.set_aside)}")
    if campaign.unanswered:
        print(f"  not yet acknowledged: {', '.join(campaign.unanswered)}")
    elif campaign.answer and campaign.state != "finished":
        print(f"  the last command: {campaign.answer}")


@app.command()
def autostart(
    campaign: CampaignFile,
    system: Annotated[
        str | None, Option("--for", help="The system: systemd or windows. The default is that of this computer.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The folder for the file. The default is the campaign's folder.")
    ] = None,
    sim: Sim = False,
    db: Db = DEFAULT_DB,
) -> None:
    """Write a systemd unit or a Windows task that continues the run after a reboot. You install it."""
    from harned.service import campaigns
    from harned.service.run import reboots, runs

    order = runs.RunOrder(db, campaigns.file_of(db, campaign), sim=sim)
    written = reboots.write_autostart(order, system, out)
    print("\n".join(written.instructions))
    print_warnings(written.warnings)


@app.command()
def emulate(
    campaign: CampaignFile,
    out: Annotated[Path, Option(help="Where to write the files that point at the emulators.")],
    speed: Annotated[float, Option(min=1, max=10_000, help="How many times faster than real time the bench is.")] = 60,
    seed: Seed = None,
) -> None:
    """Emulate a campaign's instruments on this computer, for training on the real clock."""
    from harned.service import campaigns
    from harned.service.run import runs

    def announce(emulated_campaign: Path) -> None:
        """Say that the emulators are up, and which campaign file to run on them."""
        print(
            f"The emulators are up; Ctrl-C ends them. In another terminal: harned run {emulated_campaign}", flush=True
        )

    try:
        runs.emulate(campaigns.file_of(DEFAULT_DB, campaign), out, speed=speed, seed=seed or 0, ready=announce)
    except KeyboardInterrupt:
        print("The emulators have stopped.")
