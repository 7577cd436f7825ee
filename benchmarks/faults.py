"""Campaigns with random faults: each must agree with the truth, or say that something is wrong."""

import argparse
import faulthandler
import json
import random
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.coverage import results_from, sampled
from benchmarks.rig import dry_run, measured, truth_of, write_campaign
from harned.config.load import load_campaign
from harned.service.plan.readiness import check
from sim.emulators import EMULATORS
from sim.faults import KINDS, LASTING

OPTIONAL_ROLES = {"flow": {"model": "alicat", "address": "COM8"}, "room": {"model": "fluke-1620a", "address": "COM9"}}
AGREES_WITHIN_U = 3
HANGS_AFTER_S = 600  # a campaign takes about ten seconds


def random_faults(campaign, chance, last_h):
    targets = {"cell": [cell.name for cell in campaign.cells]}
    targets["channel"] = [channel for cell in campaign.cells for channel in cell.channels]
    absent = OPTIONAL_ROLES.keys() - campaign.bench.instruments.keys()
    for _ in range(chance.randint(1, 5)):
        kind = chance.choice(sorted(KINDS))
        target = chance.choice([each for each in KINDS[kind] if each not in absent])
        at_h = chance.uniform(0.1, 18) if chance.random() < 0.2 else chance.uniform(18, last_h)
        fault = {"kind": kind, "target": chance.choice(targets.get(target, [target])), "at_h": at_h}
        if kind == "swapped-leads":
            fault["other"] = chance.choice([name for name in targets["cell"] if name != fault["target"]])
        if kind == "setting":
            panels = {role: EMULATORS[each.model].PANEL for role, each in campaign.bench.instruments.items()}
            fault["target"], fault["other"] = chance.choice([(r, name) for r in panels for name in panels[r]])
        if kind in LASTING and (chance.random() < 0.7 or kind == "process-stops"):
            fault["for_h"] = 10 ** chance.uniform(-1.3, 0.7)
        if kind in ("poisoned-electrode", "hydrogen-stops"):  # from barely visible to gross
            fault["size_V"] = -(10 ** chance.uniform(-4.5, -1.5))
        yield fault


def one_campaign(seed, last_h=46, **changes):
    with tempfile.TemporaryDirectory() as folder:
        changes["instruments"] = ("keysight", "keithley")[seed % 2]
        changes["bench"] = OPTIONAL_ROLES if seed % 4 > 1 else {}
        setup = load_campaign(write_campaign(Path(folder, "calm"), **changes))
        faults = list(random_faults(setup.campaign, random.Random(seed), last_h))
        outcome = dry_run(write_campaign(Path(folder, "faulty"), simulation={"faults": faults}, **changes), seed)
    calm = measured(results_from(sampled(setup, seed), setup))
    moved = max((abs(q["value"] - calm[t_C]["value"]) for t_C, q in outcome.values.items()), default=0)
    calm_in_u = max(abs(calm[t_C]["value"] - true) / calm[t_C]["u"] for t_C, true in truth_of(setup, seed).items())
    alarms = [(event.kind, event.why) for event in outcome.events if event.kind in ("hold", "stopped", "finished")]
    told = [text for kind, text in outcome.alerts if kind in ("stopped", "finished")]
    if not set(alarms) <= set(outcome.alerts) or not told:
        verdict = "NOT ALERTED"
    elif outcome.stopped and not outcome.state.finished:
        verdict = (
            "held, and said why" if any(kind == "hold" for kind, _ in outcome.alerts) else "STOPPED WITHOUT A HOLD"
        )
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
        "finished": outcome.state.finished,
        "unsafe": bool(outcome.state.unsafe),
        "alarms": list(dict.fromkeys(text for kind, text in outcome.alerts if kind in ("hold", "fault")))[:6],
        "stopped": outcome.stopped,
    }


def watched(seed, healthy=False):
    faulthandler.dump_traceback_later(HANGS_AFTER_S, exit=True)  # which ends the whole study
    try:
        return healthy_campaign(seed) if healthy else one_campaign(seed)
    finally:
        faulthandler.cancel_dump_traceback_later()


def healthy_campaign(seed, **changes):
    """Whatever `check` or the run objects to. Benches, buffers and the air's pressure vary."""
    chance = random.Random(seed)
    changes |= {"instruments": ("keysight", "keithley")[seed % 2]}
    if buffer := chance.choice([None, "phosphate", "phosphate", "phthalate", "borax", "carbonate", "phosphate-7.4"]):
        changes["each"] = {"buffer": buffer}
    else:
        changes["template"] = "phenolsulfonate"
    simulation = {"pressure_Pa": chance.uniform(83_000, 103_000), "e0_offset_V": chance.uniform(-3e-4, 3e-4)}
    if buffer in ("carbonate", "phosphate-7.4"):
        changes.setdefault("schedule", {"temperatures_C": [25, 20, 15, 10, 5, 0, 25, 30, 35, 40, 45, 50, 25]})
    with tempfile.TemporaryDirectory() as folder:
        path = write_campaign(Path(folder, "healthy"), simulation=simulation, **changes)
        failed, outcome = check(Path(folder, "none.db"), path, sim=True)[1], dry_run(path, seed)
    return failed + [f"seed {seed}: {kind}: {text}" for kind, text in outcome.alerts if kind != "finished"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--campaigns", type=int, default=300)
    parser.add_argument("--healthy", action="store_true", help="no faults: count the false alarms")
    parser.add_argument("--save", type=Path, help="write each campaign's outcome there, as JSON")
    parser.add_argument("--processes", type=int)
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.processes) as pool:
        runs = list(pool.map(partial(watched, healthy=arguments.healthy), range(arguments.campaigns)))
    if arguments.save:
        arguments.save.write_text(json.dumps(runs, indent=1))
    if arguments.healthy:
        print(f"{sum(map(bool, runs))} of {len(runs)} healthy campaigns raised an alarm", *filter(None, runs), sep="\n")
        return
    finished = [run for run in runs if run["finished"]]
    print(f"{len(finished)} finished with nobody's help; {sum(run['unsafe'] for run in finished)} of them left unsafe")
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
