"""How often a lot's 95 % interval holds the simulator's truth, and how a lot's cost grows with its runs."""

import argparse
import random
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean, median

from benchmarks.coverage import sampled
from benchmarks.rig import dry_run, truth_of, write_campaign
from benchmarks.speed import command, in_turns
from harned import analyze, combine
from harned.analysis.owners import Owners
from harned.analysis.run import Run
from harned.config.load import load_campaign
from harned.measurements.analysing import analyse
from harned.resources import CONFIGS

# Whether E° comes from a run of its own; how many bottles; and their real standard deviation.
STUDIES = {
    "own-E0": (False, 3, 0),
    "own-E0-bottles-differ": (False, 3, 0.001),
    "E0-run": (True, 3, 0),
    "E0-run-bottles-differ": (True, 3, 0.001),
}


def setups(folder, transferred, bottles):
    if transferred:
        paths = [CONFIGS / f"examples/lot/{name}.toml" for name in ("e0", "bottle-1", "bottle-2", "bottle-3")]
    else:
        paths = [write_campaign(Path(tempfile.mkdtemp(dir=folder), "run"), keep=8)] * bottles
    return [load_campaign(path) for path in paths]


def one_lot(runs, bottles_pH, seed):
    """The error of pwH° at 25 °C for one more bottle, and its U. The seed draws the bench's errors once."""
    chance, parts = random.Random(seed), []
    for number, setup in enumerate(runs, start=1):
        campaign = setup.campaign
        changes = {
            "simulation": campaign.simulation.model_copy(
                update={"run": number, "bottle_pH": chance.gauss(0, bottles_pH)}
            ),
            "schedule": campaign.schedule.model_copy(update={"temperatures_C": [25], "scan_s": 300}),
        }
        seen = sampled(setup := replace(setup, campaign=campaign.model_copy(update=changes)), seed)
        seen = [replace(each, run=str(number), bottle=str(number)) for each in seen]
        parts.append(Run(seen, setup.settings, Owners(str(number))))
    found = analyse(parts, setup.settings).ph[0].pwH0
    return found.value - truth_of(setup, seed)[25] - chance.gauss(0, bottles_pH), found.U


def study(name, lots, folder, mapper=map):
    """The share covered, the mean error, and the median U."""
    transferred, bottles, bottles_pH = STUDIES[name]
    found = list(mapper(partial(one_lot, setups(folder, transferred, bottles), bottles_pH), range(lots)))
    return fmean(abs(error) <= U for error, U in found), fmean(e for e, _ in found), median(U for _, U in found)


def cost(folder):
    db, names = Path(folder, "lots.db"), [f"run-{n}" for n in range(30)]
    for n, name in enumerate(names):
        schedule = {"temperatures_C": [25, 15, 37, 25], "scan_s": 300, "equilibration_h": 4}
        dry_run(write_campaign(Path(folder, name), keep=8, schedule=schedule, simulation={"run": n + 1}), db=db)
    for count in (3, 30):
        combine(f"of-{count}", names[:count], db=db)
    for what, action in (
        ("the command", lambda name: command(sys.executable, "-m", "harned", "analyze", name, "--db", db)),
        ("without start-up", lambda name: partial(analyze, name, db=db)),
    ):
        few, many = in_turns(action("of-3"), action("of-30"), repeats=5)
        print(f"analyze, {what}: 3 runs {few:.2f} s, 30 runs {many:.2f} s ({many / few:.1f}x)")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=[*STUDIES, "cost"], help=", ".join([*STUDIES, "cost"]))
    parser.add_argument("--lots", type=int, default=1000)
    parser.add_argument("--processes", type=int)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(arguments.processes) as pool:
        for name in arguments.studies:
            if name == "cost":
                cost(folder)
                continue
            covered, error, U = study(name, arguments.lots, folder, partial(pool.map, chunksize=25))
            print(f"{name}: covered {covered:.1%}, mean error {error:+.6f}, median U {U:.5f}", flush=True)


if __name__ == "__main__":
    main()
