"""How often the 95 % intervals hold the simulator's truth. The physics is sampled without the wire."""

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import fmean

from benchmarks.rig import true_values, write_campaign
from harned.analysis.observation import grouped
from harned.analysis.run import Run
from harned.bench import simulation
from harned.config.load import load_campaign
from harned.evidence.observations import observation_of, scans_of
from harned.measurements.analysing import analyse
from harned.running.plan import make_plan
from procedures.gate import Gate
from procedures.journal import ReadingRow
from procedures.stability import Window
from procedures.thermostat import TRIM_BEYOND_K
from sim.bench import Bench
from sim.clock import VirtualClock

NO_SHARED_TERMS = {"hcl_molality_rel": 0, "gamma_hcl": 0, "gamma_hcl_per_K": 0, "chloride_purity_rel": 0}
CURVED = {"curved_chloride": True}
FIVE_TEMPERATURES = {"temperatures_C": [25, 5, 15, 25, 35, 45, 25], "scan_s": 300}
DIANION = {
    "each": {"buffer": "a dianion", "charge": -2},
    "buffers": {"a dianion": {"charge": -2, "pK_equation": [1500, -3.5, 0.018]}},  # invented
}
CITRATE = {"buffer": "citrate", "charge": -2}
EXACT_PRIMARY = {"values": [[25, 6.865, 1e-5]]}
ONLY_25_C = {"temperatures_C": [25]}
# Each study's campaign, and how many times worse than declared its electrodes really are.
STUDIES = {
    "pwH0": ({}, 1),
    "pK2": ({"template": "phenolsulfonate"}, 1),
    "pK2-given-size": ({"template": "phenolsulfonate", "analysis": {"ion_size_A": 8}}, 1),
    "pK-cation": ({"template": "tris-pK", "schedule": FIVE_TEMPERATURES}, 1),
    "pK-neutral": ({"template": "acetic-acid", "schedule": FIVE_TEMPERATURES}, 1),
    "pK-dianion": ({"template": "acetic-acid", "schedule": FIVE_TEMPERATURES} | DIANION, 1),
    "pK-citrate": ({"template": "acetic-acid", "schedule": FIVE_TEMPERATURES, "each": CITRATE}, 1),
    "differential-alone": ({"template": "differential", "primary": EXACT_PRIMARY, "schedule": ONLY_25_C}, 1),
    "cells-dominate": ({"uncertainty": NO_SHARED_TERMS}, 1),
    "electrodes-4x-worse": ({}, 4),
    "curved": ({"simulation": CURVED}, 1),
    "curved-wide": ({"simulation": CURVED, "chloride_times": 4}, 1),
    "carbonate": ({"simulation": CURVED | {"drift_follows_temperature": True}, "each": {"buffer": "carbonate"}}, 1),
    "carbonate-one-rate": ({"simulation": CURVED, "each": {"buffer": "carbonate"}}, 1),
    "both": ({"uncertainty": NO_SHARED_TERMS}, 4),
    "pKw": ({"template": "water", "schedule": {"temperatures_C": [25, 10, 0, 25, 40, 60]}}, 1),
}  # Any other study is that of the template with its name.


def sampled(setup, seed, electrodes=1):
    """The observations of a run, with its trim and its gate. Cells that are still far from settled are not read."""
    campaign, spec = setup.campaign, simulation.describe(setup, seed)
    plan, clock = make_plan(campaign, setup.settings.catalogue), VirtualClock(None)
    errors = replace(spec.errors, electrode_bias_V=spec.errors.electrode_bias_V * electrodes)
    bench = Bench(replace(spec, errors=errors), clock)
    bench.thermal.command(0, plan.steps[0].t_C)
    clock.sleep(plan.steps[0].expected_s - plan.timing.window_s + 600)
    off_K = bench.thermometer_C() - plan.steps[0].t_C
    trim_K = round(-off_K, 2) if abs(off_K) > TRIM_BEYOND_K else 0
    window, observations, visited = Window(plan), [], []
    while bench.now_s < plan.steps[0].expected_s + 600:
        window.add(_scan(bench, campaign, plan))
    for before, step in pairwise(plan.steps):
        bench.thermal.command(bench.now_s, step.t_C + trim_K)
        if step.t_C != before.t_C:
            window.clear()
            while abs(bench.thermal.at(bench.now_s)[1] - bench.thermal.at(bench.now_s)[0]) > 0.2 or not _there(bench):
                clock.sleep(plan.timing.scan_s)
        gate, scans, measured = Gate(plan, step, bench.now_s), [], None
        while not measured:
            scans.append(scan := _scan(bench, campaign, plan))
            window.add(scan)
            gate.judge(window, plan.cells, bench.now_s)
            # Electrodes that are worse than declared may differ by more than the gate allows.
            gate.troubles = {name: why for name, why in gate.troubles.items() if "pairs differ" not in why}
            measured = gate.measure(scan.elapsed_s, len(scans) - 1, len(scans) - 1, forced=False)
        visited.append(step.t_C)
        used, visit = scans[measured.first :], visited.count(step.t_C)
        observations += [observation_of(cell, used, step.t_C, visit, campaign, plan)[0] for cell in campaign.cells]
    return observations


def _there(bench):
    return abs(bench.bath_display_C() - bench.thermal.setpoint_C) < 0.1


def _scan(bench, campaign, plan):
    def entry(instrument, value, channel=None):
        return ReadingRow("", bench.now_s, 0, 0, instrument, channel, value, "", "", None)

    due_s = bench.now_s + plan.timing.scan_s
    entries = [entry("thermometer", bench.thermometer_C()), entry("gauge", bench.gauge_Pa())]
    for channel in (channel for channels in plan.cells.values() for channel in channels):
        bench.switch({channel})
        bench.clock.sleep(5)
        entries.append(entry("voltmeter", bench.voltmeter_V(1e11, 100, 2e-6), channel))
    entries.append(entry("gauge", bench.gauge_Pa()))
    bench.clock.sleep(due_s - bench.now_s)
    return scans_of(entries, campaign, plan)[0]


def results_from(observations, setup):
    return analyse([Run(observations, setup.settings)], setup.settings).plain()


def one_campaign(path, electrodes, seed):
    """The error and U of each result that has a truth, by quantity, temperature and molality."""
    setup = load_campaign(path)
    truths = {(true.material, true.quantity, true.t_C, true.m): true.value for true in true_values(setup, seed)}
    found = {}
    for value in results_from(sampled(setup, seed, electrodes), setup)["values"]:
        key = value["quantity"], value["t_C"], value.get("m")
        if (value["material"], *key) in truths:
            found[key] = value["value"]["value"] - truths[value["material"], *key], value["value"]["U"]
    return found


def study(name, campaigns, folder, mapper=map, **changes):
    """For each result: the share of campaigns covered, the mean error, and the mean U."""
    options, electrodes = STUDIES.get(name, ({"template": name}, 1))
    path = write_campaign(Path(folder, name), **options | changes)
    runs = list(mapper(partial(one_campaign, path, electrodes), range(campaigns)))
    return {
        key: (
            fmean(abs(run[key][0]) <= run[key][1] for run in runs),
            fmean(run[key][0] for run in runs),
            fmean(run[key][1] for run in runs),
        )
        for key in runs[0]
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(STUDIES), help=", ".join(STUDIES) + ", or a template")
    parser.add_argument("--campaigns", type=int, default=1000)
    parser.add_argument("--processes", type=int)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(arguments.processes) as pool:
        for name in arguments.studies:
            found = study(name, arguments.campaigns, folder, partial(pool.map, chunksize=10))
            for quantity, keys in grouped(found, lambda key: key[0]).items():
                shares, errors, U = zip(*(found[key] for key in keys), strict=True)
                print(
                    f"{name}, {quantity}: {arguments.campaigns} campaigns, {len(keys)} values:"
                    f" covered {fmean(shares):.1%} ({min(shares):.1%} to {max(shares):.1%}),"
                    f" largest mean error {max(errors, key=abs):+.6f}, mean U {fmean(U):.6f}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
