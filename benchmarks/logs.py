"""Another program's logs: a run's readings must give that run's results, and no faulty log may be silently wrong."""

import argparse
import pickle
import random
import tempfile
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path

from benchmarks.coverage import results_from, sampled
from benchmarks.faults import AGREES_WITHIN_U, random_faults
from benchmarks.log_writers import WRITERS, ZONE, of_run, write_long
from benchmarks.logger import log_bench
from benchmarks.rig import dry_run, measured, write_campaign
from harned.bench import simulation
from harned.config.load import load_campaign
from harned.errors import HarnedError
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.record.campaign import Stored
from harned.service.campaigns import opened
from harned.service.judge.exclusions import exclude
from harned.service.judge.logs import LogOrder, judge_log, store_log
from sim.bench import Bench
from sim.clock import VirtualClock

START_S = datetime(2025, 10, 25, 7, 0, tzinfo=UTC).timestamp()  # the clocks go back 18 h later
IN_ZONE = {"laboratory": {"time_zone": ZONE}}
OF_LOG = {"log": {"simulated": True}, **IN_ZONE}


def imported(folder, paths, campaign_file):
    """The steps of a log, which is now in the folder's database."""
    return store_log(folder / "log.db", judge_log(LogOrder(paths, campaign_file)), who="importer")


def results_in(folder, name):
    with opened(folder / "log.db", name) as record:
        return results_of(gather(Stored(record))).plain()


def verdicts(results):
    return {check["code"]: check["passed"] for check in results["checks"]}


def pH_of(results):
    return {entry["t_C"]: entry["pH"]["value"] for entry in results["ph"]}


def kept(folder, name, make):
    """What `make` returns, from the folder if it has been made before."""
    if folder is None:
        return make()
    path = folder / f"{name}.pickle"
    if not path.exists():
        path.write_bytes(pickle.dumps(make()))
    return pickle.loads(path.read_bytes())


def run_of(folder, seed, **changes):
    """The readings and the results of a dry run."""
    outcome = dry_run(write_campaign(folder / "run", **IN_ZONE, **changes), seed)
    return list(outcome.readings.values()), outcome.results


def against_its_run(folder, writer, rows, results, **changes):
    """The largest difference in pH between a run and the log of its readings, and whether the verdicts are the same."""
    campaign_file = write_campaign(folder / writer, **OF_LOG, **changes)
    folder = campaign_file.parent
    steps = imported(folder, WRITERS[writer](folder, of_run(rows, START_S)), campaign_file)
    of_log = results_in(folder, steps.name)
    difference = max(abs(pH_of(of_log).get(t_C, 0) - pH) for t_C, pH in pH_of(results).items())
    return difference, verdicts(of_log) == verdicts(results)


def faulty_log(seed, kept_in=None, last_h=50, faults=None, **changes):
    """What comes of a log with faults, when its user leaves out each step that never became stable."""
    changes["instruments"] = ("keysight", "keithley")[seed % 2]
    writer = sorted(WRITERS)[seed % 3]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        campaign_file = write_campaign(folder / "log", **OF_LOG, **changes)
        calm = load_campaign(write_campaign(folder / "calm", **changes))

        def make():
            drawn = list(random_faults(calm.campaign, random.Random(seed), last_h)) if faults is None else faults
            setup = load_campaign(write_campaign(folder / "faulty", simulation={"faults": drawn}, **changes))
            return drawn, log_bench(setup, seed, START_S)[0]

        drawn, readings = kept(kept_in, f"log-{seed}" if faults is None else f"healthy-{seed}", make)
        outcome = {"seed": seed, "writer": writer, "faults": drawn, "worst_in_u": 0}
        try:
            paths = (
                write_long(folder, readings, repeats=False) if writer == "long" else WRITERS[writer](folder, readings)
            )
            steps = imported(folder, paths, campaign_file)
            for number in steps.never_stable:
                exclude(folder / "log.db", steps.name, "never stable", from_step=number, to_step=number)
            results = results_in(folder, steps.name)
        except HarnedError as error:
            return outcome | {"verdict": "refused, and said why", "why": str(error)}
    bench = Bench(simulation.describe(calm, seed), VirtualClock(None))
    outcome["worst_in_u"] = worst_in_u(results, bench)
    outcome["failed"] = [code for code, passed in verdicts(results).items() if not passed]
    outcome["never_stable"] = steps.never_stable
    outcome["warnings"] = [warning.text for warning in steps.warnings]
    if outcome["failed"]:
        return outcome | {"verdict": "a check refuses the certificate"}
    if outcome["worst_in_u"] <= AGREES_WITHIN_U:
        return outcome | {"verdict": "agrees, without some steps" if steps.never_stable else "agrees"}
    without_faults = results_from(sampled(calm, seed), calm)
    calm_values = measured(without_faults)
    moved = max(abs(q["value"] - calm_values.get(t_C, {"value": 0})["value"]) for t_C, q in measured(results).items())
    if worst_in_u(without_faults, bench) > AGREES_WITHIN_U and moved < 1e-4:  # 3 u is exceeded by chance
        return outcome | {"verdict": "this seed misses by as much without its faults"}
    return outcome | {"verdict": "SILENTLY WRONG"}


def worst_in_u(results, bench):
    """How far pwH° is from the truth at worst, at whatever temperatures the log has stayed."""
    return max(
        (
            abs(entry["pwH0"]["value"] - bench.true_pwH0(entry["buffer"], entry["t_C"])) / entry["pwH0"]["u"]
            for entry in results["ph"]
        ),
        default=0,
    )


def study_runs(count, keep):
    for seed in range(count):
        with tempfile.TemporaryDirectory() as name:
            changes = {"instruments": ("keysight", "keithley")[seed % 2]}
            rows, results = kept(keep, f"run-{seed}", lambda: run_of(Path(name), seed, **changes))  # noqa: B023
            for writer in WRITERS:
                difference, is_same = against_its_run(Path(name), writer, rows, results, **changes)
                print(f"run {seed}, {writer}: pH within {difference:.6f}, {'same' if is_same else 'OTHER'} verdicts")


def study_logs(seeds, keep, healthy):
    outcomes = []
    for seed in seeds:
        outcome = faulty_log(seed, keep, faults=[] if healthy else None)
        outcomes.append(outcome)
        print(outcome, flush=True)
    kinds = [fault["kind"] for outcome in outcomes for fault in outcome["faults"]]
    print(f"{len(outcomes)} logs, with {len(kinds)} faults of {len(set(kinds))} kinds")
    for verdict, count in Counter(outcome["verdict"] for outcome in outcomes).most_common():
        furthest = max(outcome["worst_in_u"] for outcome in outcomes if outcome["verdict"] == verdict)
        print(f"{count:4} {verdict}: furthest from the truth {furthest:.1f} u")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=4, help="dry runs, each written as three loggers would")
    parser.add_argument("--logs", type=int, default=100, help="logs with faults")
    parser.add_argument("--first-seed", type=int, default=0, help="of the logs")
    parser.add_argument("--healthy", action="store_true", help="the logs have no faults")
    parser.add_argument("--keep", type=Path, help="keep the simulated readings in this folder, for the next time")
    arguments = parser.parse_args()
    study_runs(arguments.runs, arguments.keep)
    study_logs(range(arguments.first_seed, arguments.first_seed + arguments.logs), arguments.keep, arguments.healthy)


if __name__ == "__main__":
    main()
