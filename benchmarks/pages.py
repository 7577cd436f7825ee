"""What open pages do to a run's scans, with years of campaigns behind them."""

import argparse
import itertools
import statistics
import subprocess
import tempfile
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from pathlib import Path

from benchmarks.lists import fill
from benchmarks.rig import start, write_campaign
from harned.config.load import load_campaign
from harned.service.campaigns import opened

OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))
WATCH_S = 120
PERIOD_S = 3  # an emulated scan takes nearly two
SPEED = 100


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
    fill(folder, count)
    server = start("serve", "--port", 0, "--db", db, stdout=subprocess.PIPE, text=True)
    try:
        url = server.stdout.readline().split()[1]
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
