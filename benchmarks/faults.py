"""Campaigns with random faults: each must agree with the truth, or say that something is wrong."""

import argparse
import faulthandler
import json
import math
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
OPEN_INPUTS = ("drifts", "keeps-charge", "zero", "overload")
WELDS = ("welded-relay", "welded-pole", "welded-short")
READING_S = 4.2  # a reading is stamped when it ends, up to this long after it began
AGREES_WITHIN_U = 3
HANGS_AFTER_S = 1800  # a campaign takes about ten seconds of a processor, which it may have to share


def bench_of(seed):
    """The seeds go through both templates' instruments, the three baths, and each way that an open input behaves."""
    bench = {"bath": {"model": "julabo"}} if seed % 5 == 4 else {}
    return ("keysight", "keithley")[seed % 2], bench, {"open_input": OPEN_INPUTS[seed // 4 % 4]}


def random_faults(campaign, chance, last_h):
    """One to five faults of any kind. One campaign in five also gets a welded relay, and one a bath's warning."""
    targets = {"cell": [cell.name for cell in campaign.cells]}
    targets["channel"] = [channel for cell in campaign.cells for channel in cell.channels]
    absent = OPTIONAL_ROLES.keys() - campaign.bench.instruments.keys()
    kinds = chance.choices(sorted(KINDS), k=chance.randint(1, 5))
    if chance.random() < 0.2:
        kinds.append(chance.choice(WELDS[:2]))
    if chance.random() < 1 / 3 and campaign.bench.bath.model != "fluke-7341":  # which has no warnings
        kinds.append("bath-warning")
    for kind in kinds:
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


def account_of_weld(fault, outcome):
    """In how many scans this relay joined cells, how many of those readings count, and what the run said."""
    start_s = fault["at_h"] * 3600
    end_s = start_s + fault.get("for_h", math.inf) * 3600
    joined = {
        number: row
        for number, row in outcome.readings.items()
        if row.instrument == "voltmeter" and row.channel not in (None, fault["target"]) and row.value is not None
        if start_s + READING_S < row.elapsed_s < end_s
    }
    steps = outcome.state.measured.values()
    trips = [event for event in outcome.of_kind("tripped") if event.guard == "relay" and event.elapsed_s > start_s]
    return {
        "target": fault["target"],
        "scans": len({row.scan for row in joined.values()}),
        "readings_used": sum(step.first <= number <= step.last for step in steps for number in joined),
        "said": trips[0].why if trips else None,
    }


def one_campaign(seed, last_h=46, **changes):
    with tempfile.TemporaryDirectory() as folder:
        changes["instruments"], bench, simulation = bench_of(seed)
        changes["bench"] = bench | (OPTIONAL_ROLES if seed % 4 > 1 else {})
        setup = load_campaign(write_campaign(Path(folder, "calm"), **changes))
        faults = list(random_faults(setup.campaign, random.Random(seed), last_h))
        simulation["faults"] = faults
        outcome = dry_run(write_campaign(Path(folder, "faulty"), simulation=simulation, **changes), seed)
    calm = measured(results_from(sampled(setup, seed), setup))
    moved = max((abs(q["value"] - calm[t_C]["value"]) for t_C, q in outcome.values.items()), default=0)
    calm_in_u = max(abs(calm[t_C]["value"] - true) / calm[t_C]["u"] for t_C, true in truth_of(setup, seed).items())
    alarms = [(event.kind, event.why) for event in outcome.events if event.kind in ("hold", "stopped", "finished")]
    told = [text for kind, text in outcome.alerts if kind in ("stopped", "finished")]
    welds = [account_of_weld(fault, outcome) for fault in faults if fault["kind"] in WELDS]
    if not set(alarms) <= set(outcome.alerts) or not told:
        verdict = "NOT ALERTED"
    elif any(weld["readings_used"] for weld in welds):
        verdict = "JOINED CELLS WERE USED"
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
        "welds": welds,
        "relay_holds": sum(event.guard == "relay" for event in outcome.of_kind("tripped")),
        "warnings": [event.why for event in outcome.of_kind("warning")],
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
    changes["instruments"], changes["bench"], simulation = bench_of(seed)
    if buffer := chance.choice([None, "phosphate", "phosphate", "phthalate", "borax", "carbonate", "phosphate-7.4"]):
        changes["each"] = {"buffer": buffer}
    else:
        changes["template"] = "phenolsulfonate"
    simulation |= {"pressure_Pa": chance.uniform(83_000, 103_000), "e0_offset_V": chance.uniform(-3e-4, 3e-4)}
    if buffer in ("carbonate", "phosphate-7.4"):
        changes.setdefault("schedule", {"temperatures_C": [25, 20, 15, 10, 5, 0, 25, 30, 35, 40, 45, 50, 25]})
    with tempfile.TemporaryDirectory() as folder:
        path = write_campaign(Path(folder, "healthy"), simulation=simulation, **changes)
        failed, outcome = check(Path(folder, "none.db"), path, sim=True)[1], dry_run(path, seed)
    return failed + [f"seed {seed}: {kind}: {text}" for kind, text in outcome.alerts if kind != "finished"]


def run_study(arguments):
    """The outcome of each campaign, beginning with those that the journal has."""
    journal = arguments.journal
    lines = journal.read_text().splitlines() if journal and journal.exists() else []
    runs = [json.loads(line) for line in lines[: arguments.campaigns]]
    with ProcessPoolExecutor(arguments.processes) as pool:
        for run in pool.map(partial(watched, healthy=arguments.healthy), range(len(runs), arguments.campaigns)):
            runs.append(run)
            if journal:
                with journal.open("a") as file:
                    print(json.dumps(run), file=file)
    return runs


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--campaigns", type=int, default=300)
    parser.add_argument("--healthy", action="store_true", help="no faults: count the false alarms")
    parser.add_argument("--save", type=Path, help="write each campaign's outcome there, as JSON")
    parser.add_argument("--journal", type=Path, help="add each outcome to that file at once, and go on from its end")
    parser.add_argument("--processes", type=int)
    arguments = parser.parse_args()
    runs = run_study(arguments)
    if arguments.save:
        arguments.save.write_text(json.dumps(runs, indent=1))
    if arguments.healthy:
        print(f"{sum(map(bool, runs))} of {len(runs)} healthy campaigns raised an alarm", *filter(None, runs), sep="\n")
        return
    finished = [run for run in runs if run["finished"]]
    print(f"{len(finished)} finished with nobody's help; {sum(run['unsafe'] for run in finished)} of them left unsafe")
    kinds = [fault["kind"] for run in runs for fault in run["faults"]]
    print(f"{len(kinds)} faults of {len(set(kinds))} kinds; {sum(run['set_aside'] for run in runs)} cells set aside")
    welds = [weld for run in runs for weld in run["welds"] if weld["scans"]]
    print(
        f"{len(welds)} welded relays met a scan; {sum(bool(weld['said']) for weld in welds)} were found;"
        f" cells were joined in at most {max((weld['scans'] for weld in welds), default=0)} scans;"
        f" {sum(run['relay_holds'] for run in runs if not run['welds'])} holds for a relay that was sound"
    )
    warned = sum(any("it warns" in text for text in run["warnings"]) for run in runs)
    print(f"{kinds.count('bath-warning')} warnings of a bath; {warned} campaigns have recorded one")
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
