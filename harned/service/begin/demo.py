"""The demonstration: the phosphate template, on the simulated bench, from the first reading to the certificate."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import tomli_w

from drivers.clock import SystemClock
from harned.analysis.results import Results
from harned.bench import simulation
from harned.certificates.drafting import Request
from harned.certificates.issuing import certify
from harned.config.load import load_campaign
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.record.campaign import Stored
from harned.record.opening import open_database
from harned.resources import CONFIGS
from harned.running.process import run_campaign
from harned.running.rehearsal import DryRun
from harned.service.plan.templates import write_templates
from procedures.runner import Progress
from sim.bench import Bench
from sim.clock import VirtualClock

NAMES = {
    "laboratory": {
        "name": "Demonstration laboratory",
        "address": "The simulated bench",
        "approver": "Head of laboratory",
        "country": "AQ",  # the XML needs one, and nobody will look for a laboratory there
    },
    "material": {"lot": "DEMO-1", "handling": "Use within one month of opening."},
}


def run_demo(
    out: Path, seed: int | None, show: Callable[[Progress], None]
) -> tuple[Results, simulation.Truth, list[Path]]:
    """Returns the results, the simulator's truth, and the files written."""
    with tempfile.TemporaryDirectory() as folder:
        path = write_templates(Path(folder, "demo"))
        with path.with_name("bench.toml").open("a", encoding="utf-8") as bench:
            bench.write((CONFIGS / "demo-calibrations.toml").read_text("utf-8"))
        text = path.read_text("utf-8")
        for table, keys in NAMES.items():
            text = text.replace(f"\n[{table}]", f"\n[{table}]\n{tomli_w.dumps(keys)}#")
        path.write_text(text, "utf-8")
        setup = load_campaign(path)
    with open_database(out / "harned.db", create=True) as database:
        stored = Stored(run_campaign(database, setup, DryRun(seed), show, who="The simulator"))
        results = results_of(gather(stored))
        # About one seed in a hundred fails a check, as real cells do. Its certificate then says so.
        accepted = {check.code: "Accepted for the demonstration." for check in results.checks if not check.passed}
        files = certify(stored.record, Request(accepted=accepted)).save(out)
    physics = Bench(simulation.describe(setup, stored.run.seed or 0), VirtualClock(SystemClock().now_utc()))
    truth = simulation.truth(setup.campaign, physics)
    documents = {out / "results.json": results, out / "truth.json": truth}
    for path, document in documents.items():
        path.write_text(document.as_json(), "utf-8")
    return results, truth, [out / "harned.db", *documents, *files]
