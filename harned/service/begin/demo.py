"""Runs the demonstration: the phosphate template on the simulated bench, from the first reading to the certificate."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import tomli_w

from harned.analysis.results import Results
from harned.bench import simulation
from harned.bench.truth import Truth, truth_of
from harned.certificates.drafting import Request
from harned.certificates.issuing import certify
from harned.config.load import Setup, load_campaign
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.record.campaign import Stored
from harned.record.opening import open_database
from harned.resources import CONFIGS
from harned.running.process import run_campaign
from harned.running.rehearsal import DryRun
from harned.service.plan.templates import write_templates
from procedures.runner import Progress

# The keys that a laboratory would fill in, by their table in the campaign file.
DEMO_KEYS: dict[str, dict[str, object]] = {
    "laboratory": {
        "name": "Demonstration laboratory",
        "address": "The simulated bench",
        "approver": "Head of laboratory",
        "country": "AQ",  # the XML needs one, and nobody will look for a laboratory there
        "least_U": 0,
        "hcl_traceability": "The acid was simulated.",
        "chloride_traceability": "The salt was simulated.",
        "balance_traceability": "No balance was used.",
    },
    "material": {
        "lot": "DEMO-1",
        "certified_as": "salt",
        "assay": "The simulated salts are pure.",
        "preparation": "Dry the salts for 2 h at 110 °C, and dissolve them in water that is free of carbon dioxide.",
        "intended_use": "The material is intended for the calibration of pH meters.",
        "storage": "Keep the salts dry, in their closed bottles.",
        "handling": "Use within one month of opening.",
    },
}


class Demonstration(NamedTuple):
    """What the demonstration measured, what the simulator knows to be true, and the files that were written."""

    results: Results
    truth: Truth
    files: list[Path]


def run_demo(out: Path, seed: int | None, show: Callable[[Progress], None]) -> Demonstration:
    """Run, analyse and certify a simulated campaign, and write its database, results and certificate into `out`.

    `seed` is that of the simulated errors, and `show` is called after each scan.
    """
    setup = _load_demo_campaign()
    database_file = out / "harned.db"
    with open_database(database_file, create=True) as database:
        stored = Stored(run_campaign(database, setup, DryRun(seed), show, who="The simulator"))
        results = results_of(gather(stored))
        # About one seed in a hundred fails a check, as real cells do. Its certificate then says so.
        accepted = {check.code: "Accepted for the demonstration." for check in results.checks if not check.passed}
        certificate_files = certify(stored.record, Request(accepted=accepted)).save(out)

    truth = truth_of(setup.campaign, simulation.describe(setup, stored.run.seed or 0))
    results_file = out / "results.json"
    results_file.write_text(results.as_json(), "utf-8")
    truth_file = out / "truth.json"
    truth_file.write_text(truth.as_json(), "utf-8")
    return Demonstration(results, truth, files=[database_file, results_file, truth_file, *certificate_files])


def _load_demo_campaign() -> Setup:
    """Return the phosphate template as a campaign named demo, with made-up calibrations, laboratory and lot."""
    with tempfile.TemporaryDirectory() as folder:
        campaign_file = write_templates(Path(folder, "demo"))
        with campaign_file.with_name("bench.toml").open("a", encoding="utf-8") as bench_file:
            bench_file.write((CONFIGS / "demo-calibrations.toml").read_text("utf-8"))
        text = campaign_file.read_text("utf-8")
        for table, keys in DEMO_KEYS.items():
            # The "#" keeps whatever follows the table's heading on its line a comment.
            text = text.replace(f"\n[{table}]", f"\n[{table}]\n{tomli_w.dumps(keys)}#")
        campaign_file.write_text(text, "utf-8")
        return load_campaign(campaign_file)
