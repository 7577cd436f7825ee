"""Campaigns with random faults: each must agree with the truth, or say that something is wrong."""

import argparse
import random
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.coverage import sampled
from benchmarks.rig import dry_run, measured, truth_of, write_campaign
from harned.analysis.report import analyse
from harned.config.load import load_campaign
from sim.faults import KINDS, LASTING

AGREES_WITHIN_U = 3


def random_faults(campaign, chance, last_h):
    targets = {"cell": [cell.name for cell in campaign.cells]}
    targets["channel"] = [channel for cell in campaign.cells for channel in cell.channels]
    for _ in range(chance.randint(1, 5)):
        kind = chance.choice(sorted(KINDS))
        target = chance.choice(KINDS[kind])
        at_h = chance.uniform(0.1, 18) if chance.random() < 0.2 else chance.uniform(18, last_h)
        fault = {"kind": kind, "target": chance.choice(targets.get(target, [target])), "at_h": at_h}
        if kind in LASTING and chance.random() < 0.7:
            fault["for_h"] = 10 ** chance.uniform(-1.3, 0.7)
        if kind in ("poisoned-electrode", "hydrogen-stops"):  # from barely visible to gross
            fault["size_V"] = -(10 ** chance.uniform(-4.5, -1.5))
        yield fault


def one_campaign(seed, last_h=46, **changes):
    with tempfile.TemporaryDirectory() as folder:
        changes["instruments"] = ("keysight", "keithley")[seed % 2]
        setup = load_campaign(write_campaign(Path(folder, "calm"), **changes))
        faults = list(random_faults(setup.campaign, random.Random(seed), last_h))
        outcome = dry_run(write_campaign(Path(folder, "faulty"), simulation={"faults": faults}, **changes), seed)
    calm = measured(analyse(sampled(setup, seed), setup.settings).plain())
    moved = max((abs(q["value"] - calm[t_C]["value"]) for t_C, q in outcome.values.items()), default=0)
    calm_in_u = max(abs(calm[t_C]["value"] - true) / calm[t_C]["u"] for t_C, true in truth_of(setup, seed).items())
    if outcome.stopped:
        verdict = "held, and said why" if outcome.of_kind("hold") else "STOPPED WITHOUT A HOLD"
    elif outcome.failed:
        verdict = "finished; a check refuses the certificate"
    elif outcome.worst_in_u <= AGREES_WITHIN_U:
        verdict = "finished, and agrees"
    elif calm_in_u > AGREES_WITHIN_U and moved < 1e-4:  # 3 u is exceeded by chance, once in a few hundred
        verdict = "finished; this seed misses by as much without its faults"
    else:
        verdict = "SILENTLY WRONG"
    return {
        "seed": seed,
        "verdict": verdict,
        "faults": faults,
        "worst_in_u": outcome.worst_in_u,
        "moved": moved,
        "set_aside": len(outcome.state.set_aside),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--campaigns", type=int, default=100)
    parser.add_argument("--processes", type=int)
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.processes) as pool:
        runs = list(pool.map(one_campaign, range(arguments.campaigns)))
    kinds = [fault["kind"] for run in runs for fault in run["faults"]]
    print(f"{len(kinds)} faults of {len(set(kinds))} kinds; {sum(run['set_aside'] for run in runs)} cells set aside")
    for verdict, count in Counter(run["verdict"] for run in runs).most_common():
        alike = [run for run in runs if run["verdict"] == verdict]
        print(
            f"{count:4} {verdict}: furthest from the truth {max(run['worst_in_u'] for run in alike):.1f} u,"
            f" from the same seed without faults {max(run['moved'] for run in alike):.5f}"
        )
    for run in runs:
        if run["verdict"].isupper() or run["worst_in_u"] > AGREES_WITHIN_U or run["moved"] > 0.0005:
            print(run)


if __name__ == "__main__":
    main()
