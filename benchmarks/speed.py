"""Speeds, each beside its peer, measured in one run. Needs Linux, for a process's peak memory."""

import argparse
import json
import os
import resource
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks.rig import HARNED, start, write_campaign
from harned import analyze
from harned.record.journal import create_record
from harned.record.opening import open_database
from procedures.events import Note
from procedures.journal import ReadingRow

THIS_CHECKOUT = Path(__file__).resolve().parents[1]
SMALL_TABLE = THIS_CHECKOUT / "configs/examples/tartrate-1951-emf.csv"
ROWS = 3000
TRIALS = 1_000_000
REPEATS = 7
READING = ReadingRow(
    utc="2026-01-01T00:00:00.000+00:00",
    elapsed_s=1.0,
    step=1,
    scan=1,
    instrument="voltmeter",
    channel=101,
    value=0.77,
    unit="V",
    raw="7.70000000E-01",
    fault=None,
)
# Linux counts a parent's memory into its child's peak, so the child reports its own.
WITH_PEAK = (
    "import atexit, runpy, sys\n"
    "atexit.register(lambda: print(*(x for x in open('/proc/self/status') if 'VmHWM' in x), file=sys.stderr))\n"
    "sys.argv.pop(0)\nrunpy.run_module(sys.argv[0], run_name='__main__')"
)


class Launch(NamedTuple):
    """What one process took, and what it printed."""

    seconds: float
    peak_MB: float
    stdout: str


def launch(python, module, *arguments):
    """Run a module in a process of its own, and return its time, peak memory and output. End the study if it fails."""
    began = time.perf_counter()
    done = subprocess.run([python, "-c", WITH_PEAK, module, *map(str, arguments)], capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    peak_KiB = int(done.stderr.split()[-2])
    return Launch(time.perf_counter() - began, peak_KiB * 1024 / 1e6, done.stdout)


def harned(*arguments):
    """Run one of our commands in a process of its own, and return its time, peak memory and output."""
    return launch(sys.executable, "harned", *arguments)


def timed(action):
    """Call a function, and return the seconds that it took on the wall clock."""
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def in_turns(*actions, repeats=REPEATS):
    """Return each function's median seconds. They take turns, so that a slow spell of the machine strikes all alike."""
    rounds = [[timed(action) for action in actions] for _ in range(repeats)]
    return [statistics.median(column) for column in zip(*rounds, strict=True)]


def command(*words):
    """Return a function that runs this command line and discards its output."""
    return lambda: subprocess.run(list(map(str, words)), check=True, stdout=subprocess.DEVNULL)


def report(what, figures):
    """Print one line of results at once."""
    print(f"{what}: {figures}", flush=True)


def bare_rows_per_s(path):
    """Return how many rows sqlite3 alone commits in a second, one by one, to a new file with our durability."""
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE t (a, b, c)")
        return ROWS / timed(
            lambda: [connection.execute("INSERT INTO t VALUES (?, 101, 0.77)", (n,)) for n in range(ROWS)]
        )


def our_rows_per_s(path):
    """Return how many readings our record chains and commits in a second, to a new file."""
    with open_database(path, create=True) as database:
        record = create_record(database, "speed", Note())
        return ROWS / timed(lambda: [record.add_reading(READING) for _ in range(ROWS)])


def storing(folder, options):
    """Report how fast readings are stored, beside QCoDeS and beside sqlite3 alone."""
    rounds = []
    for number in range(5):
        ours = our_rows_per_s(folder / f"ours-{number}.db")
        qcodes = launch(options.peers, "benchmarks.peers", "qcodes_rows_per_s", folder / f"qcodes-{number}.db", ROWS)
        bare = bare_rows_per_s(folder / f"bare-{number}.db")
        rounds.append([ours, json.loads(qcodes.stdout.splitlines()[-1]), bare])
    ours, theirs, bare = (statistics.median(column) for column in zip(*rounds, strict=True))
    report("storing", f"{ours:.0f}/s; QCoDeS {theirs:.0f}/s ({ours / theirs:.1f}x); sqlite3 {bare:.0f}/s")


def dry_run(folder, name, **changes):
    """Run a changed template on the simulator. Return its status, with its seconds `s`, peak `MB` and database `db`."""
    db = folder / f"{name}.db"
    run = harned("run", write_campaign(folder / name, **changes), "--sim", "--db", db)
    status = json.loads(harned("status", name, "--json", "--db", db).stdout)
    return status | {"s": run.seconds, "MB": run.peak_MB, "db": db}


def whole_run(folder, _):
    """Report the speed of the default dry run, and of `analyze`, `--help` and `status` beside bare imports."""
    before = bare_rows_per_s(folder / "before.db")
    run = dry_run(folder, "default")
    bare = (before + bare_rows_per_s(folder / "after.db")) / 2
    rate = run["readings"] / run["s"]
    report("dry run", f"{rate:.0f} readings/s, {rate / bare:.2f} of sqlite3's {bare:.0f}/s")
    speed = run["elapsed_s"] / run["s"]
    report("dry run", f"{run['readings']} readings in {run['s']:.1f} s, {speed:.0f}x real time")
    report("bench time", f"{run['elapsed_s'] / 3600:.1f} h")
    analyze_s, gtc_s = in_turns(
        command(*HARNED, "analyze", "default", "--budgets", "--db", run["db"]),
        command(sys.executable, "-c", "import GTC"),
    )
    report("analyze", f"{analyze_s:.2f} s; import GTC {gtc_s:.2f} s ({analyze_s / gtc_s:.1f}x)")
    help_s, status_s, sqlalchemy_s = in_turns(
        command(*HARNED, "--help"),
        command(*HARNED, "status", "default", "--db", run["db"]),
        command(sys.executable, "-c", "import sqlalchemy"),
    )
    for what, seconds in (("--help", help_s), ("status", status_s)):
        report(what, f"{seconds:.2f} s; import sqlalchemy {sqlalchemy_s:.2f} s ({seconds / sqlalchemy_s:.1f}x)")


def monte_carlo(folder, options):
    """Report the time and memory of a million trials of one temperature, beside suncal with the same model."""
    fillings = {
        "H": ("HCl", 0.01, 0.46416),
        "A": ("phosphate", 0.005, 0.770884),
        "B": ("phosphate", 0.01, 0.752868),
        "C": ("phosphate", 0.015, 0.742244),
    }
    cells = [
        {"cell": f"{letter}{n}", "buffer": buffer, "t_C": 25, "m_Cl": m_Cl, "emf_V": emf_V}
        for letter, (buffer, m_Cl, emf_V) in fillings.items()
        for n in range(3)
    ]
    table = folder / "one.json"
    table.write_text(json.dumps({"observations": cells}))
    ours = harned("analyze", table, "--json", "--monte-carlo", TRIALS)
    our_pH = json.loads(ours.stdout)["monte_carlo"]["results"][1]
    analyze(table)  # imports are left out on both sides
    our_times_s = []
    peer_times_s = []
    for _ in range(3):
        our_times_s.append(timed(lambda: analyze(table, monte_carlo=TRIALS)))
        peer = launch(options.peers, "benchmarks.peers", "suncal_monte_carlo", json.dumps(cells), TRIALS)
        peer_pH = json.loads(peer.stdout)
        peer_times_s.append(peer_pH["s"])
    our_s = statistics.median(our_times_s)
    peer_s = statistics.median(peer_times_s)
    report(
        "same model",
        f"{peer_pH['inputs']} inputs, pH {our_pH['value']:.5f}, u {our_pH['u']:.6f};"
        f" suncal {peer_pH['value']:.5f}, {peer_pH['u']:.6f}",
    )
    report(
        "Monte Carlo",
        f"{our_s:.2f} s, {ours.peak_MB:.0f} MB; suncal {peer_s:.2f} s ({peer_s / our_s:.1f}x), {peer.peak_MB:.0f} MB",
    )


def page_updates(runs):
    """Serve each run's database on loopback, and return the median seconds of one update of its live page."""
    servers = [start("serve", "--port", 0, "--db", run["db"], stdout=subprocess.PIPE, text=True) for run in runs]
    try:
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        urls = []
        for server, run in zip(servers, runs, strict=True):
            address = server.stdout.readline().split()[1]
            urls.append(f"{address}campaigns/1/live?from={run['readings']}")
        return in_turns(*(lambda url=url: opener.open(url).read() for url in urls), repeats=31)
    finally:
        for server in servers:
            server.kill()


def report_growth(what, small, large):
    """Report how the run, its memory, three commands and the live page grow from a small dry run to a large one."""
    runs = (small, large)
    size = large["readings"] / small["readings"]
    report(f"{what}: run", f"{size:.1f}x the readings, {small['s']:.1f} to {large['s']:.1f} s")
    report(f"{what}: memory", f"{small['MB']:.0f} to {large['MB']:.0f} MB")
    for verb, repeats in (("analyze", 3), ("verify", 3), ("status", REPEATS)):
        commands = [command(*HARNED, verb, run["name"], "--db", run["db"]) for run in runs]
        small_s, large_s = in_turns(*commands, repeats=repeats)
        report(f"{what}: {verb}", f"{small_s:.2f} to {large_s:.2f} s")
    small_s, large_s = page_updates(runs)
    report(f"{what}: page update", f"{small_s * 1000:.0f} to {large_s * 1000:.0f} ms")


def more_readings(folder, _):
    """Report how the costs grow from the default campaign to one with a far longer equilibration."""
    report_growth("readings", dry_run(folder, "short"), dry_run(folder, "long", schedule={"equilibration_h": 437}))


def more_cells(folder, _):
    """Report how the costs grow from 6 cells to 60."""
    channels = [slot + n for slot in (100, 200, 300) for n in range(1, 21)]
    fillings = [("HCl", 0.01), ("phosphate", 0.005), ("phosphate", 0.01), ("phosphate", 0.015)]
    cells = []
    for number, channel in enumerate(channels):
        buffer, m_Cl = fillings[number % len(fillings)]
        cells.append({"buffer": buffer, "m_Cl": m_Cl, "name": f"c{number}", "channels": [channel]})
    schedule = {"scan_s": 300, "relay_s": 0.5}
    small = dry_run(folder, "cells-6", cells=cells[:6], schedule=schedule)
    large = dry_run(folder, "cells-60", cells=cells, schedule=schedule)
    report_growth("cells", small, large)


def processor_s(checkout, folder, *arguments):
    """Run one command of a checkout in `folder`, and return its seconds of processor time, user and system together.

    The time includes starting Python. Compiled files are kept in `folder`, so that a read-only checkout has them too.
    """
    search_path = [str(checkout)]
    if inherited := os.environ.get("PYTHONPATH"):
        search_path.append(inherited)
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(search_path),
        "PYTHONPYCACHEPREFIX": str(folder / "compiled"),
        "HARNED_MACHINE_DIR": str(folder / "machine"),
        "OPENBLAS_NUM_THREADS": "1",  # idle threads spin, which would count as work
    }
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    words = [*HARNED, *map(str, arguments)]
    done = subprocess.run(words, cwd=folder, env=environment, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode:
        raise SystemExit(f"{checkout}: {done.stderr}")
    return (after.ru_utime - before.ru_utime) + (after.ru_stime - before.ru_stime)


def dry_run_s_per_reading(checkout, folder):
    """Run folder/beside/campaign.toml on a checkout's simulator, and return the processor time for each reading."""
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        db = Path(scratch, "harned.db")
        seconds = processor_s(checkout, folder, "run", "beside/campaign.toml", "--sim", "--db", db)
        with closing(sqlite3.connect(db)) as connection:
            [(readings,)] = connection.execute("SELECT count(*) FROM readings")
    return seconds / readings


def least_in_turns(measure_ours, measure_theirs, repeats):
    """Take two measurements alternately, and return the least of each: whatever disturbs one only adds to it."""
    rounds = [(measure_ours(), measure_theirs()) for _ in range(repeats)]
    return [min(column) for column in zip(*rounds, strict=True)]


def beside(folder, options):
    """Report the processor time of a dry run, and of `analyze` on a small table, here and in another checkout.

    Both run the other checkout's default campaign, since a later release can read an earlier one's files.
    """
    other = options.beside.resolve()
    if not (other / "harned" / "__main__.py").is_file():  # or the installed package would silently be measured
        raise SystemExit(f"{other} is not a checkout of Harned")
    processor_s(other, folder, "init", "beside")
    our_s, their_s = least_in_turns(
        partial(dry_run_s_per_reading, THIS_CHECKOUT, folder),
        partial(dry_run_s_per_reading, other, folder),
        options.repeats,
    )
    report(
        "dry run, processor time for each reading",
        f"{our_s * 1e6:.0f} µs; {other.name} {their_s * 1e6:.0f} µs ({our_s / their_s:.2f}x)",
    )
    our_s, their_s = least_in_turns(
        partial(processor_s, THIS_CHECKOUT, folder, "analyze", SMALL_TABLE),
        partial(processor_s, other, folder, "analyze", SMALL_TABLE),
        options.repeats,
    )
    report(
        "analyze of a small table, processor time",
        f"{our_s:.2f} s; {other.name} {their_s:.2f} s ({our_s / their_s:.2f}x)",
    )


PARTS = {part.__name__: part for part in (storing, whole_run, monte_carlo, more_readings, more_cells, beside)}
NEEDED_OPTION = {"storing": "peers", "monte_carlo": "peers", "beside": "beside"}


def main():
    """Run the parts that the command line names: by default, every part whose option has been given."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(PARTS))
    parser.add_argument("--peers", help="a Python that has qcodes and suncal")
    parser.add_argument("--beside", type=Path, help="another checkout, whose packages this Python must also have")
    parser.add_argument("--repeats", type=int, default=REPEATS, help="of each measurement of `beside`")
    options = parser.parse_args()
    lacking = {part: option for part, option in NEEDED_OPTION.items() if getattr(options, option) is None}
    for name in options.parts:
        if name not in PARTS:
            parser.error(f"there is no part {name}")
        if name in lacking:
            parser.error(f"{name} needs --{lacking[name]}")
    print(f"{os.cpu_count()} cores, Python {sys.version.split()[0]}, SQLite {sqlite3.sqlite_version}")
    with tempfile.TemporaryDirectory(dir=".") as scratch:  # the temporary folder may be in memory
        for name in options.parts or PARTS:
            if name in lacking:
                report(name, f"left out, for want of --{lacking[name]}")
            else:
                PARTS[name](Path(scratch).resolve(), options)


if __name__ == "__main__":
    main()
