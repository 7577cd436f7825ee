"""Commands that set up and run a campaign."""

import signal
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option, Typer

from harned.cli.options import DEFAULT_DB, CampaignFile, Db, Json, Seed, Sim
from harned.cli.output import emit, table, to_json, warn
from harned.display.phrases import hours
from harned.errors import HarnedError, InputError

if TYPE_CHECKING:
    from harned.config.load import Setup

app = Typer()


def _reviewed(path: Path) -> tuple["Setup", list[str]]:
    from harned.config.load import load_campaign
    from harned.config.review import review

    setup = load_campaign(path)
    return setup, review(setup)


@app.command()
def demo(out: Annotated[Path, Option(help="The folder to fill.")], seed: Seed = None) -> None:
    """Run a whole simulated campaign, analyse it and certify it."""
    from harned.cli.progress import progress_display
    from harned.cli.report import show_results
    from harned.service.demo import run_demo

    with progress_display() as show:
        results, truth, files = run_demo(out, seed, show)
    (out / "results.json").write_text(to_json(results), "utf-8")
    (out / "truth.json").write_text(to_json(truth), "utf-8")
    print()
    emit(results, False, show_results)
    pairs = zip(results["ph"], truth["ph"], strict=True)
    worst = max(abs(ours["pwH0"]["value"] - true["pwH0"]) / ours["pwH0"]["u"] for ours, true in pairs)
    print(f"\nAt all {len(truth['ph'])} temperatures, pwH° is within {worst:.1f} u of the simulator's truth.")
    print(f"In {out}: {', '.join(['harned.db', 'results.json', 'truth.json', *(file.name for file in files)])}")


@app.command()
def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="The campaign is named after it.")],
    template: Annotated[str, Option(help="phosphate (pH) or phenolsulfonate (pK).")] = "phosphate",
    bench: Annotated[str, Option(help="The set of instruments: keysight or keithley.")] = "keysight",
) -> None:
    """Write a commented bench.toml and campaign.toml."""
    from harned.service.templates import write_templates

    path = write_templates(folder, template, bench)
    print(f"Wrote {path} and {path.with_name('bench.toml')}. Next: harned check {path} --sim")


@app.command()
def examples(folder: Annotated[Path, Argument(metavar="DIR", help="The folder to fill.")]) -> None:
    """Copy the example tables: the 1943 and 1951 measurements, and a table of weighings."""
    from harned.service.templates import write_examples

    print(f"Wrote {write_examples(folder)} files to {folder}")


@app.command()
def check(
    campaign: CampaignFile,
    sim: Sim = False,
    transcript: Annotated[Path | None, Option(help="Save every byte on the wire to this file.")] = None,
    test_alert: Annotated[bool, Option("--test-alert", help="Send a test alert.")] = False,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Find what is wrong before the cells are committed; print the timetable and the expected budget."""
    from dataclasses import asdict

    from drivers.links import printable
    from harned.bench.commissioning import name_troubles, try_bench
    from harned.evidence.forecast import forecast
    from harned.running.alerts import Alerter
    from harned.running.plan import make_plan
    from harned.running.process import DryRun, bench_for, check_expiry

    setup, warnings = _reviewed(campaign)
    plan, alerter = make_plan(setup.campaign, setup.settings.catalogue), Alerter(setup, sim)
    with ExitStack() as stack:
        wire = stack.enter_context(transcript.open("w", encoding="ascii")) if transcript else None

        def tap(role: str, direction: str, data: bytes) -> None:
            print(f"{clock.now_utc():%H:%M:%S.%f} {role:11} {direction} {printable(data) or '(time-out)'}", file=wire)

        clock, wiring = bench_for(setup, DryRun() if sim else None, tap=tap if wire else None)
        check_expiry(setup, plan, clock)
        findings = list(try_bench(stack.enter_context(wiring), setup.campaign, clock))
    document = {
        "timetable": [asdict(step) for step in plan.steps],
        "forecast": forecast(setup, plan),
        "instruments": [asdict(finding) for finding in findings],
        "warnings": warnings + name_troubles(db, setup.campaign.name),
    }
    emit(document, as_json, _show_check)
    failed = [finding.what for finding in findings if finding.failed]
    if test_alert and not alerter.send("test", "Alerts reach you."):
        failed.append("the test alert")
    if failed:
        raise HarnedError(f"not ready: {', '.join(failed)}")


def _show_check(document: dict[str, Any]) -> None:
    from harned.analysis.observation import grouped, nearest_25

    rows, start_s = [], 0.0
    for step in document["timetable"]:
        what = "measure" if step["number"] else "equilibrate"
        rows.append([step["number"], what, f"{step['t_C']:g}", hours(start_s), hours(step["expected_s"])])
        start_s += step["expected_s"]
    title = f"Timetable: about {hours(start_s)}; each step lasts until it is stable"
    table(title, ["step", "", "t/°C", "starts after", "takes"], rows, left=2)
    for buffer, entries in grouped(document["forecast"], lambda entry: entry["buffer"]).items():
        entry, spread = nearest_25(entries), [each["u"] for each in entries]
        largest = sorted(entry["budget"], key=lambda line: -line["contribution"])[:6]
        title = (
            f"Forecast for {buffer}: u({entry['quantity']}) = {entry['u']:.4f} at {entry['t_C']:g} °C"
            f" ({min(spread):.4f} to {max(spread):.4f} over the sweep). The largest terms:"
        )
        table(title, ["source", "u"], [[line["source"], f"{line['contribution']:.5f}"] for line in largest], left=1)
    rows = [[each["what"], "FAILED" if each["failed"] else "ok", each["text"]] for each in document["instruments"]]
    table("Instruments", ["what", "state", "found"], rows, left=3)


@app.command()
def run(
    campaign: CampaignFile,
    sim: Sim = False,
    seed: Seed = None,
    speed: Annotated[float | None, Option(min=1, help="With --sim: times real time, to watch it.")] = None,
    db: Db = DEFAULT_DB,
) -> None:
    """Run a campaign. The same command continues an interrupted run."""
    from harned.cli.progress import progress_display
    from harned.record.opening import open_database
    from harned.running.process import DryRun, run_campaign

    if not sim and (seed is not None or speed):
        raise InputError("--seed and --speed go with --sim")
    setup, warnings = _reviewed(campaign)
    warn(warnings)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # a shutdown is treated like Ctrl-C
    with open_database(db, create=True) as database, progress_display() as show:
        run_campaign(database, setup, DryRun(seed, speed) if sim else None, show)
    print(f"{setup.campaign.name} is finished. Next: harned analyze, then harned certify.")


@app.command()
def emulate(
    campaign: CampaignFile,
    out: Annotated[Path, Option(help="Where to write the files that point at the emulators.")],
    speed: Annotated[float, Option(min=1, max=10_000, help="How much faster than life the bench is.")] = 60,
    seed: Seed = None,
) -> None:
    """Serve a campaign's instruments on loopback, for training on the real clock."""
    from harned.bench.emulation import serve_emulators

    def ready(path: Path) -> None:
        print(f"The emulators are up; Ctrl-C ends them. In another terminal: harned run {path}", flush=True)

    try:
        serve_emulators(_reviewed(campaign)[0], out, speed, seed or 0, ready)
    except KeyboardInterrupt:
        print("The emulators have stopped.")
