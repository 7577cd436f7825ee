"""Speeds, each beside its peer, measured in one run. Needs Linux, for a process's peak memory."""

import argparse
import json
import os
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import closing
from pathlib import Path

from benchmarks.rig import HARNED, start, write_campaign
from harned import analyze
from harned.record.journal import create_record
from harned.record.opening import open_database
from procedures.events import Note
from procedures.journal import Entry

ROWS = 3000
TRIALS = 1_000_000
REPEATS = 7
ENTRY = Entry("2026-01-01T00:00:00.000+00:00", 1.0, 1, 1, "voltmeter", 101, 0.77, "V", "7.70000000E-01", None)
# Linux counts a parent's memory into its child's peak, so the child reports its own.
WITH_PEAK = (
    "import atexit, runpy, sys\n"
    "atexit.register(lambda: print(*(x for x in open('/proc/self/status') if 'VmHWM' in x), file=sys.stderr))\n"
    "sys.argv.pop(0)\nrunpy.run_module(sys.argv[0], run_name='__main__')"
)


def launched(python, module, *arguments):
    """Seconds, peak MB and standard output."""
    began = time.perf_counter()
    done = subprocess.run([python, "-c", WITH_PEAK, module, *map(str, arguments)], capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    return time.perf_counter() - began, int(done.stderr.split()[-2]) * 1024 / 1e6, done.stdout


def harned(*arguments):
    return launched(sys.executable, "harned", *arguments)


def timed(action):
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def in_turns(*actions, repeats=REPEATS):
    """Each one's median seconds. They take turns, so that a slow spell of the machine strikes all alike."""
    rounds = [[timed(action) for action in actions] for _ in range(repeats)]
    return [statistics.median(column) for column in zip(*rounds, strict=True)]


def command(*words):
    return lambda: subprocess.run(list(map(str, words)), check=True, stdout=subprocess.DEVNULL)


def report(what, figures):
    print(f"{what}: {figures}", flush=True)


def bare_rows_per_s(path):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE t (a, b, c)")
        return ROWS / timed(
            lambda: [connection.execute("INSERT INTO t VALUES (?, 101, 0.77)", (n,)) for n in range(ROWS)]
        )


def our_rows_per_s(path):
    with open_database(path, create=True) as database:
        record = create_record(database, "speed", Note())
        return ROWS / timed(lambda: [record.add_reading(ENTRY) for _ in range(ROWS)])


def storing(folder, peers):
    def qcodes(path):
        return json.loads(launched(peers, "benchmarks.peers", "qcodes_rows_per_s", path, ROWS)[2].splitlines()[-1])

    rates = [
        [rate(folder / f"{n}-{m}.db") for m, rate in enumerate((our_rows_per_s, qcodes, bare_rows_per_s))]
        for n in range(5)
    ]
    ours, theirs, bare = (statistics.median(column) for column in zip(*rates, strict=True))
    report(
        "storing",
        f"{ours:.0f}/s; QCoDeS {theirs:.0f}/s ({ours / theirs:.1f}x); sqlite3 {bare:.0f}/s",
    )


def dry_run(folder, name, **changes):
    db = folder / f"{name}.db"
    seconds, peak_MB, _ = harned("run", write_campaign(folder / name, **changes), "--sim", "--db", db)
    return json.loads(harned("status", name, "--json", "--db", db)[2]) | {"s": seconds, "MB": peak_MB, "db": db}


def whole_run(folder, _):
    before = bare_rows_per_s(folder / "before.db")
    run = dry_run(folder, "default")
    bare, rate = (before + bare_rows_per_s(folder / "after.db")) / 2, run["readings"] / run["s"]
    report("dry run", f"{rate:.0f} readings/s, {rate / bare:.2f} of sqlite3's {bare:.0f}/s")
    speed = run["elapsed_s"] / run["s"]
    report("dry run", f"{run['readings']} readings in {run['s']:.1f} s, {speed:.0f}x real time")
    report("bench time", f"{run['elapsed_s'] / 3600:.1f} h")
    ours, gtc = in_turns(
        command(*HARNED, "analyze", "default", "--budgets", "--db", run["db"]),
        command(sys.executable, "-c", "import GTC"),
    )
    report("analyze", f"{ours:.2f} s; import GTC {gtc:.2f} s ({ours / gtc:.1f}x)")
    *ours, peer = in_turns(
        command(*HARNED, "--help"),
        command(*HARNED, "status", "default", "--db", run["db"]),
        command(sys.executable, "-c", "import sqlalchemy"),
    )
    for what, seconds in zip(("--help", "status"), ours, strict=True):
        report(what, f"{seconds:.2f} s; import sqlalchemy {peer:.2f} s ({seconds / peer:.1f}x)")


def monte_carlo(folder, peers):
    fillings = {"H": ("HCl", 0.01, 0.46416), "A": ("phosphate", 0.005, 0.770884)}
    fillings |= {"B": ("phosphate", 0.01, 0.752868), "C": ("phosphate", 0.015, 0.742244)}
    cells = [
        {"cell": f"{letter}{n}", "buffer": buffer, "t_C": 25, "m_Cl": m_Cl, "emf_V": emf_V}
        for letter, (buffer, m_Cl, emf_V) in fillings.items()
        for n in range(3)
    ]
    (table := folder / "one.json").write_text(json.dumps({"observations": cells}))
    _, peak_MB, out = harned("analyze", table, "--json", "--monte-carlo", TRIALS)
    found, ours, theirs = json.loads(out)["monte_carlo"]["results"][1], [], []
    analyze(table)  # imports are left out on both sides
    for _ in range(3):
        ours.append(timed(lambda: analyze(table, monte_carlo=TRIALS)))
        _, peer_MB, out = launched(peers, "benchmarks.peers", "suncal_monte_carlo", json.dumps(cells), TRIALS)
        theirs.append((peer := json.loads(out))["s"])
    ours, theirs = statistics.median(ours), statistics.median(theirs)
    figures = f"pH {found['value']:.5f}, u {found['u']:.6f}; suncal {peer['value']:.5f}, {peer['u']:.6f}"
    report("same model", f"{peer['inputs']} inputs, {figures}")
    figures = f"{ours:.2f} s, {peak_MB:.0f} MB; suncal {theirs:.2f} s ({theirs / ours:.1f}x), {peer_MB:.0f} MB"
    report("Monte Carlo", figures)


def page_updates(runs):
    servers = [start("serve", "--port", 0, "--db", run["db"], stdout=subprocess.PIPE, text=True) for run in runs]
    try:
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        urls = [
            f"{server.stdout.readline().split()[1]}campaigns/1/live?from={run['readings']}"
            for server, run in zip(servers, runs, strict=True)
        ]
        return in_turns(*(lambda url=url: opener.open(url).read() for url in urls), repeats=31)
    finally:
        for server in servers:
            server.kill()


def compare(what, small, large):
    runs = small, large
    size = large["readings"] / small["readings"]
    figures = f"{size:.1f}x the readings, {small['s']:.1f} to {large['s']:.1f} s"
    report(f"{what}: run", figures)
    report(f"{what}: memory", f"{small['MB']:.0f} to {large['MB']:.0f} MB")
    for verb, repeats in (("analyze", 3), ("verify", 3), ("status", REPEATS)):
        before, after = in_turns(
            *(command(*HARNED, verb, run["name"], "--db", run["db"]) for run in runs), repeats=repeats
        )
        report(f"{what}: {verb}", f"{before:.2f} to {after:.2f} s")
    before, after = page_updates(runs)
    report(f"{what}: page update", f"{before * 1000:.0f} to {after * 1000:.0f} ms")


def more_readings(folder, _):
    compare("readings", dry_run(folder, "short"), dry_run(folder, "long", schedule={"equilibration_h": 437}))


def more_cells(folder, _):
    channels = [slot + n for slot in (100, 200, 300) for n in range(1, 21)]
    fillings = [("HCl", 0.01), ("phosphate", 0.005), ("phosphate", 0.01), ("phosphate", 0.015)]
    cells = [
        dict(zip(("buffer", "m_Cl"), fillings[n % 4], strict=True), name=f"c{n}", channels=[channel])
        for n, channel in enumerate(channels)
    ]
    compare(
        "cells",
        *(dry_run(folder, f"cells-{n}", cells=cells[:n], schedule={"scan_s": 300, "relay_s": 0.5}) for n in (6, 60)),
    )


PARTS = {part.__name__: part for part in (storing, whole_run, monte_carlo, more_readings, more_cells)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    parser.add_argument("--peers", required=True, help="a Python that has qcodes and suncal")
    options = parser.parse_args()
    print(f"{os.cpu_count()} cores, Python {sys.version.split()[0]}, SQLite {sqlite3.sqlite_version}")
    with tempfile.TemporaryDirectory(dir=".") as scratch:  # the temporary folder may be in memory
        for name in options.parts:
            PARTS[name](Path(scratch).resolve(), options.peers)
