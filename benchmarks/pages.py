"""The page with years of campaigns behind it, and what open pages do to a run's scans."""

import argparse
import itertools
import statistics
import subprocess
import tempfile
import time
import urllib.request
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from datetime import datetime
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import harned
from benchmarks.rig import SHORT, dry_run, start, write_campaign
from benchmarks.speed import in_turns, timed
from harned.config.load import load_campaign
from harned.service.campaigns import opened

PAGES = ("", "history", "certificates", "history/electrodes.csv")
OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))
WATCH_S = 120
PERIOD_S = 3  # an emulated scan takes nearly two
SPEED = 100


def add_campaign(folder, n):
    """Eight cells, from a stock of 32 electrodes. Every fourth is certified."""
    fillings = [("HCl", 0.01), ("phosphate", 0.005), ("phosphate", 0.01), ("phosphate", 0.015)] * 2
    cells = [
        {"name": f"c{k}", "buffer": buffer, "m_Cl": m, "channels": [101 + k], "electrodes": [f"Ag {(n + 4 * k) % 32}"]}
        for k, (buffer, m) in enumerate(fillings)
    ]
    wording = {"material": {"lot": f"L{n}"}, "laboratory": {"hcl_batch": f"B{n // 20}"}}
    path = write_campaign(folder / f"c{n}", cells=cells, schedule=SHORT | {"equilibration_h": 6}, **wording)
    failed = dry_run(path, n, folder / "harned.db").failed
    if n % 4 == 0:
        accept = [f"{code}=a benchmark" for code in failed]
        harned.certify(f"c{n}", path.parent, db=folder / "harned.db", approver="Head", accept=accept)


def watch(db, name, seconds):
    """The periods and the durations of the scans in the next `seconds`."""
    with opened(db, name) as record:
        last = record.last_reading().scan
    time.sleep(seconds)
    with opened(db, name) as record:
        times = {}
        for _, entry in record.readings():
            if entry.scan > last:
                times.setdefault(entry.scan, []).append(datetime.fromisoformat(entry.utc).timestamp())
    pairs = list(itertools.pairwise(times.values()))
    return [b[0] - a[0] for a, b in pairs], [a[-1] - a[0] for a, _ in pairs]


def keep_open(urls, until_s):
    """As the pages do by themselves, but each second instead of every few."""
    while time.monotonic() < until_s:
        for url in urls:
            OPENER.open(url).read()
        time.sleep(1)


def scans(folder, db, url, number):
    """On the real clock, against emulators in another process."""
    schedule = {"equilibration_h": 400, "relay_s": 0, "scan_s": PERIOD_S * SPEED}
    path, served = write_campaign(folder / "live", schedule=schedule), folder / "served"
    processes = [start("emulate", path, "--out", served, "--speed", SPEED, stdout=subprocess.PIPE, text=True)]
    try:
        processes[0].stdout.readline()
        processes.append(start("run", served / "campaign.toml", "--db", db))
        time.sleep(15)
        name, live = load_campaign(served / "campaign.toml").campaign.name, f"{url}campaigns/{number}/live"
        for pages in ([], [url, f"{url}history", live, live, live]):
            with ThreadPoolExecutor(5) as pool:
                watching = [pool.submit(keep_open, [page], time.monotonic() + WATCH_S) for page in pages]
                periods, durations = watch(db, name, WATCH_S)
            assert not any(each.exception() for each in watching)
            print(f"{len(pages)} pages open, {len(periods)} scans due every {PERIOD_S} s")
            for what, found in (("period", periods), ("duration", durations)):
                print(f"  {what}: median {statistics.median(found):.3f} s, longest {max(found):.3f} s", flush=True)
    finally:
        for process in processes[::-1]:
            process.terminate()
            process.wait()


def main(count, folder):
    db = folder / "harned.db"
    if not db.exists():
        add_campaign(folder, 0)
        with ProcessPoolExecutor(2, get_context("spawn")) as pool:  # the typesetter's threads do not survive a fork
            list(pool.map(partial(add_campaign, folder), range(1, count)))
    server = start("serve", "--port", 0, "--db", db, stdout=subprocess.PIPE, text=True)
    try:
        url = server.stdout.readline().split()[1]
        for page in PAGES:
            load = partial(lambda address: OPENER.open(address).read(), url + page)
            print(f"/{page}: first {timed(load):.2f} s, then {in_turns(load)[0]:.2f} s", flush=True)
        scans(folder, db, url, count + 1)
    finally:
        server.kill()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--campaigns", type=int, default=200)
    parser.add_argument("--folder", type=Path, help="keeps the campaigns there")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(options.campaigns, options.folder or Path(scratch))
