"""Commands that set up and run a campaign."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from harned.cli import streams
from harned.cli.guidance import hint
from harned.cli.options import DEFAULT_DB, AnyDb, CampaignFile, Db, Json, Seed, Sim, Who
from harned.cli.output import emit, table
from harned.display.phrases import hours
from harned.errors import HarnedError, InputError
from harned.names import command_line

if TYPE_CHECKING:
    from harned.service.plan.commissioning import Commissioned
    from harned.service.plan.readiness import Readiness

app = Typer()


@app.command()
def demo(out: Annotated[Path, Option(help="The folder to fill.")], seed: Seed = None) -> None:
    """Run a whole simulated campaign, analyse it and certify it."""
    from harned.cli.progress import Terminal
    from harned.cli.report import show_results
    from harned.service.begin.demo import run_demo

    streams.never_block()
    with closing(Terminal()) as terminal:
        results, truth, files = run_demo(out, seed, terminal.show)
    print()
    emit(results, False, show_results)
    pairs = zip(results.ph, truth.ph, strict=True)
    worst = max(abs(ours.pwH0.value - true.pwH0) / ours.pwH0.u for ours, true in pairs)
    print(f"\nAt all {len(truth.ph)} temperatures, pwH° is within {worst:.1f} u of the simulator's truth.")
    print(f"In {out}: {', '.join(file.name for file in files)}")


@app.command()
def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="The campaign is named after it.")],
    template: Annotated[
        str, Option(help="Any buffer of `harned buffers`; phenolsulfonate is a pK series.")
    ] = "phosphate",
    bench: Annotated[str, Option(help="The set of instruments: keysight or keithley.")] = "keysight",
) -> None:
    """Write a commented bench.toml and campaign.toml."""
    from harned.service.plan.templates import write_templates

    path = write_templates(folder, template, bench)
    print(f"Wrote {path} and {path.with_name('bench.toml')}.\n{hint(f'check {command_line(path)} --sim')}")


@app.command()
def examples(folder: Annotated[Path, Argument(metavar="DIR", help="The folder to fill.")]) -> None:
    """Copy the examples: the 1943 and 1951 measurements, weighings, and a lot to simulate."""
    from harned.service.plan.templates import write_examples

    print(f"Wrote {write_examples(folder)} files to {folder}")


@app.command()
def check(
    campaign: CampaignFile,
    sim: Sim = False,
    transcript: Annotated[Path | None, Option(help="Save every byte on the wire to this file.")] = None,
    test_alert: Annotated[bool, Option("--test-alert", help="Send a test alert, and one heartbeat.")] = False,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Find what is wrong before the cells are committed; print the timetable and the expected budget."""
    from harned.service import campaigns
    from harned.service.plan import readiness

    found, failed = readiness.check(db, campaigns.file_of(db, campaign), sim, transcript, test_alert)
    emit(found, as_json, _show_check)
    if failed:
        raise HarnedError(f"not ready: {', '.join(failed)}")


def _show_check(document: "Readiness") -> None:
    from harned.analysis.observation import grouped
    from harned.analysis.results import nearest_25

    rows, start_s = [], 0.0
    for step in document.timetable:
        what = "measure" if step.number else "equilibrate"
        rows.append([step.number, what, f"{step.t_C:g}", hours(start_s), hours(step.expected_s)])
        start_s += step.expected_s
    title = f"Timetable: about {hours(start_s)}; each step lasts until it is stable"
    table(title, ["step", "", "t/°C", "starts after", "takes"], rows, left=2)
    for buffer, entries in grouped(document.forecast, lambda entry: entry.buffer).items():
        entry, spread = nearest_25(entries), [each.u for each in entries]
        largest = sorted(entry.budget, key=lambda line: -line.contribution)[:6]
        title = (
            f"Forecast for {buffer}: u({entry.quantity}) = {entry.u:.4f} at {entry.t_C:g} °C"
            f" ({min(spread):.4f} to {max(spread):.4f} over the sweep). The largest terms:"
        )
        table(title, ["source", "u"], [[line.source, f"{line.contribution:.5f}"] for line in largest], left=1)
    _show_findings(document)


def _show_findings(document: "Readiness | Commissioned") -> None:
    findings = document.instruments
    found = [[each.what, "FAILED" if each.failed else "ok", each.text] for each in findings]
    table("Instruments", ["what", "state", "found"], found, left=3)
    if changes := [[each.what, each.changes] for each in findings if each.changes]:
        table("Settings that connecting changes, and does not put back", ["of", "to"], changes, left=2)


@app.command()
def commission(
    bench: Annotated[Path | None, Argument(metavar="[BENCH.toml]", help="With any of the roles.")] = None,
    transcript: Annotated[Path | None, Option(help="Save every byte on the wire to this file.")] = None,
    replay: Annotated[Path | None, Option(metavar="FILE", help="Talk to a transcript instead.")] = None,
    db: AnyDb = "",
    as_json: Json = False,
) -> None:
    """List this PC's serial ports, and talk once to the instruments that a bench file names."""
    from harned.service.plan import commissioning

    def show(found: "Commissioned") -> None:
        if not replay:
            ports = [[each.address, each.description] for each in found.ports]
            table("Serial ports", ["address", ""], ports or [["none found", ""]], left=2)
        if found.instruments:
            _show_findings(found)

    if replay and (bench or transcript):
        raise InputError("--replay goes alone: the transcript names its instruments")
    emit(
        found := commissioning.replay(replay) if replay else commissioning.commission(bench, transcript), as_json, show
    )
    if failed := [each.what for each in found.instruments if each.failed]:
        raise HarnedError(f"not ready: {', '.join(failed)}")


@app.command()
def run(
    campaign: CampaignFile,
    sim: Sim = False,
    seed: Seed = None,
    speed: Annotated[float | None, Option(min=1, help="With --sim: times real time, to watch it.")] = None,
    detach: Annotated[bool, Option("--detach", help="Return once it is going, without a terminal.")] = False,
    resume: Annotated[
        bool, Option("--resume", help="Only continue a run that a crash or a shutdown has ended.")
    ] = False,
    log: Annotated[Path | None, Option(metavar="FILE", help="Write there; with --detach, CAMPAIGN.log.")] = None,
    who: Who = None,
    db: Db = DEFAULT_DB,
) -> None:
    """Run a campaign. The same command continues an interrupted run."""
    from harned.cli.progress import Terminal
    from harned.service import campaigns
    from harned.service.run import runs

    order, log = runs.Order(db, campaigns.file_of(db, campaign), sim, seed, speed, who), streams.checked_log(log)
    if detach and resume:
        raise InputError("give --detach or --resume, not both: `run --detach` continues a run as well")
    streams.never_block(None if detach else log)
    with closing(Terminal()) as terminal:
        if detach:
            runs.detach(order, log, terminal)
        else:
            (runs.resume if resume else runs.run)(order, terminal)
        terminal.say(hint(f"{'status' if detach or resume else 'analyze'} {command_line(campaign)}", db))


@app.command()
def autostart(
    campaign: CampaignFile,
    system: Annotated[str | None, Option("--for", help="systemd or windows; by default this computer's.")] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="By default, the campaign's folder.")] = None,
    sim: Sim = False,
    db: Db = DEFAULT_DB,
) -> None:
    """Write a systemd unit or a Windows task that continues the run after a reboot. You install it."""
    from harned.service import campaigns
    from harned.service.run import runs

    print("\n".join(runs.write_autostart(runs.Order(db, campaigns.file_of(db, campaign), sim), system, out)))


@app.command()
def emulate(
    campaign: CampaignFile,
    out: Annotated[Path, Option(help="Where to write the files that point at the emulators.")],
    speed: Annotated[float, Option(min=1, max=10_000, help="How much faster than life the bench is.")] = 60,
    seed: Seed = None,
) -> None:
    """Serve a campaign's instruments on loopback, for training on the real clock."""
    from harned.service import campaigns
    from harned.service.run import runs

    def ready(path: Path) -> None:
        print(f"The emulators are up; Ctrl-C ends them. In another terminal: harned run {path}", flush=True)

    try:
        runs.emulate(campaigns.file_of(DEFAULT_DB, campaign), out, speed, seed or 0, ready)
    except KeyboardInterrupt:
        print("The emulators have stopped.")
