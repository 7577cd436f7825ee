"""Campaign files and dry runs, for the studies and the tests."""

import subprocess
import sys
import tomllib
from pathlib import Path
from unittest.mock import patch

import tomli_w

from harned.analysis.observation import grouped
from harned.bench import simulation, truth
from harned.config.load import load_campaign
from harned.config.review import review
from harned.errors import HarnedError
from harned.evidence.early_looks import prepare_comparisons
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.record.campaign import Stored
from harned.record.journal import open_record
from harned.record.opening import open_database
from harned.running.alerts import Alerter
from harned.running.process import run_campaign
from harned.running.rehearsal import DryRun
from harned.service.campaigns import status_of
from harned.service.plan.templates import write_templates

HARNED = [sys.executable, "-m", "harned"]
SHORT = {"temperatures_C": [25, 30, 25], "scan_s": 300}


def merged(base, changes):
    """None removes a key."""
    for key, change in changes.items():
        if change is None:
            base.pop(key, None)
        elif isinstance(change, dict) and isinstance(base.get(key), dict):
            merged(base[key], change)
        else:
            base[key] = change
    return base


def write_campaign(folder, template="phosphate", instruments="keysight", keep=None, bench=None, each=None, **changes):
    """A template, with its first `keep` cells; `each` changes every buffer cell."""
    path = write_templates(Path(folder), template, instruments, changes.pop("design", "one-stock"))
    campaign = tomllib.loads(path.read_text("utf-8"))
    campaign["cells"] = [c if c["buffer"] == "HCl" else c | (each or {}) for c in campaign["cells"][:keep]]
    if times := changes.pop("chloride_times", None):
        campaign["cells"] = [c if c["buffer"] == "HCl" else c | {"m_Cl": c["m_Cl"] * times} for c in campaign["cells"]]
    path.write_text(tomli_w.dumps(merged(campaign, changes)), "utf-8")
    bench_path = path.with_name("bench.toml")
    bench = merged(tomllib.loads(bench_path.read_text("utf-8")) | {"keep_awake": False}, bench or {})
    bench_path.write_text(tomli_w.dumps(bench), "utf-8")
    return path


def true_values(setup, seed):
    """Every value that the simulator knows the truth of."""
    return truth.truth_of(setup.campaign, simulation.describe(setup, seed)).values


def truth_of(setup, seed):
    """By temperature, the first of the true values: pwH°, pK₂ and so on."""
    by_temperature = grouped(true_values(setup, seed), lambda true: true.t_C)
    return {t_C: values[0].value for t_C, values in by_temperature.items()}


def measured(results):
    """By temperature, the main value; but pwH° in place of a standard buffer's pH, which has no truth."""
    main = {value["t_C"]: value["value"] for value in results["values"] if value.get("main")}
    return main | {entry["t_C"]: entry["pwH0"] for entry in results["ph"]}


class Outcome:
    """What a database holds of a campaign, and how far its results lie from the truth."""

    def __init__(self, path, db, seed=0, stopped=None, alerts=()):
        setup = load_campaign(path)
        self.path, self.db, self.stopped, self.alerts = path, db, stopped, alerts
        with open_database(db) as database:
            stored = Stored(open_record(database, setup.campaign.name))
            self.evidence = gather(stored)
            self.results = results_of(self.evidence).plain()
            self.readings = dict(stored.record.readings())
            self.events, self.state, self.status = stored.events, stored.state, vars(status_of(stored))
        truth, self.values = truth_of(setup, seed), measured(self.results)
        self.errors = {t_C: q["value"] - truth[t_C] for t_C, q in self.values.items()}
        self.failed = [check["code"] for check in self.results["checks"] if not check["passed"]]

    @property
    def worst(self):
        return max(map(abs, self.errors.values()))

    @property
    def worst_in_u(self):
        return max((abs(error) / self.values[t_C]["u"] for t_C, error in self.errors.items()), default=0)

    def of_kind(self, kind):
        return [event for event in self.events if event.kind == kind]


def dry_run(path, seed=0, db=None, show=lambda _: None):
    setup, db, stopped, alerts = load_campaign(path), db or path.with_name("harned.db"), None, []
    review(setup)
    send = Alerter.__call__
    with (
        open_database(db, create=True) as database,
        patch.object(Alerter, "__call__", lambda self, *alert: (alerts.append(alert[:2]), send(self, *alert))),
    ):
        try:
            run_campaign(database, setup, DryRun(seed), show, prepare_comparisons=prepare_comparisons)
        except HarnedError as error:
            if error.code != "run-stopped":
                raise
            stopped = str(error)
    return Outcome(path, db, seed, stopped, alerts)


def start(*arguments, **options):
    return subprocess.Popen(
        [*HARNED, *map(str, arguments)], **dict.fromkeys(("stdin", "stdout"), subprocess.DEVNULL) | options
    )
