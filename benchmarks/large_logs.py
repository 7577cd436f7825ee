"""How long a large log takes to import, and whether its campaign can be used afterwards. It needs Linux or macOS.

The logs are the shipped example, interpolated to many more rows and given a little noise.
"""

import argparse
import json
import shutil
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.rig import HARNED
from harned.resources import CONFIGS
from tests.harned.web.visiting import Visitor, served

EXAMPLE = CONFIGS / "examples" / "old-log"
NAME = "march-2025"
CHANNELS = range(1, 11)
SIZES = (200_000, 2_000_000)
SLOW_INTERVAL_S = 60
ROWS_AT_ONCE = 10_000
# A process of its own starts the command, because a child's peak memory begins at that of its parent.
MEASURE = """
import os, subprocess, sys
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(os.waitstatus_to_exitcode(status), usage.ru_utime + usage.ru_stime, usage.ru_maxrss // 1000)
"""


def example_columns(name):
    """Return the seconds from the start of one of the example's files, and its other columns."""
    cells = np.loadtxt(EXAMPLE / name, dtype=str, delimiter=",", skiprows=1)
    times = cells[:, 0].astype("datetime64[s]")
    return (times - times[0]).astype(float), cells[:, 1:].astype(float).T


def scans(readings, slow):
    """Yield each scan's time, temperature, pressure and ten emfs. A `slow` log is drawn out to a scan a minute."""
    cells_s, cells = example_columns("simulated-cells.csv")
    barometer_s, [pressure_hPa] = example_columns("simulated-barometer.csv")
    count = -(-readings // (len(CHANNELS) + 2))
    noise = np.random.default_rng(0)
    for first in range(0, count, ROWS_AT_ONCE):
        numbers = np.arange(first, min(first + ROWS_AT_ONCE, count))
        example_s = numbers * cells_s[-1] / count
        elapsed_s = numbers * SLOW_INTERVAL_S if slow else example_s
        times = np.datetime64("2025-03-10T09:00") + (elapsed_s * 1000).astype("timedelta64[ms]")
        t_C = np.interp(example_s, cells_s, cells[0]) + noise.normal(0, 3e-4, len(numbers))
        p_Pa = np.interp(example_s, barometer_s, pressure_hPa * 100) + noise.normal(0, 1, len(numbers))
        emfs_V = [np.interp(example_s, cells_s, emf_V) + noise.normal(0, 5e-7, len(numbers)) for emf_V in cells[1:]]
        yield from zip(times.tolist(), t_C.tolist(), p_Pa.tolist(), np.transpose(emfs_V).tolist(), strict=True)


def write_wide(file, rows):
    file.write("time,t_C,p_Pa," + ",".join(map(str, CHANNELS)) + "\n")
    for moment, t_C, p_Pa, emfs_V in rows:
        file.write(f"{moment.isoformat()}Z,{t_C:.4f},{p_Pa:.1f}," + ",".join(f"{emf:.7f}" for emf in emfs_V) + "\n")


def write_long(file, rows):
    """One row for each reading, each with a time of its own."""
    file.write("time,channel,value,unit\n")
    for moment, t_C, p_Pa, emfs_V in rows:
        readings = [f"t_C,{t_C:.4f},degC", f"p_Pa,{p_Pa:.1f},Pa"]
        readings += [f"{channel},{emf:+.8E},VDC" for channel, emf in zip(CHANNELS, emfs_V, strict=True)]
        stamp = f"{moment:%d/%m/%Y %H:%M:%S}.{moment.microsecond // 10_000:02}"
        file.writelines(f"{stamp}{index:02},{reading}\n" for index, reading in enumerate(readings))


LAYOUTS = {"wide": (write_wide, False), "long": (write_long, False), "slow": (write_wide, True)}


def measure(label, *arguments, folder):
    """Run a command, and print and return its processor time."""
    began_s = time.monotonic()
    command = [sys.executable, "-c", MEASURE, *HARNED, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=folder, check=True)
    code, cpu_s, peak_MB = done.stdout.split()
    failure = "" if code == "0" else f"  EXIT {code}: {done.stderr[-600:]}"
    print(
        f"{label:<28}{float(cpu_s):7.1f} s CPU {time.monotonic() - began_s:7.1f} s {peak_MB:>6} MB{failure}", flush=True
    )
    return float(cpu_s)


def processor_s(pid):
    """Return the processor time that a running process has taken. This needs Linux."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / 100


def measure_pages(db):
    """Print the server's processor time for the pages, and for all the replies that fill the run's charts."""
    with served(db) as (server, port):
        visitor = Visitor(port)
        for path in ("/", "/campaigns/1", "/campaigns/1/results", "/campaigns/1/cell?name=A&t=25", "charts"):
            began_s = processor_s(server.pid)
            size = 0
            if path == "charts":
                reply = {"next": 1, "more": True}
                while reply["more"]:
                    body = visitor.ask(f"/campaigns/1/live?from={reply['next']}").body
                    reply = json.loads(body)
                    size += len(body)
            else:
                shown = visitor.ask(path)
                assert shown.status == 200, (path, shown.status)
                size = len(shown.body)
            print(
                f"{path[-27:]:<28}{processor_s(server.pid) - began_s:7.1f} s CPU {size / 1e6:7.2f} MB sent", flush=True
            )


def use_campaign(folder, db):
    """Measure what a laboratory does with a campaign after its import."""
    measure("analyze", "analyze", NAME, "--db", db, folder=folder)
    measure("export, CSV", "export", NAME, "--out", "all.csv", "--db", db, folder=folder)
    measure("export, JSON", "export", NAME, "--out", "all.json", "--db", db, folder=folder)
    measure("certify", "certify", NAME, "--out", "certificate", "--db", db, folder=folder)
    measure("verify", "verify", NAME, "--db", db, folder=folder)
    measure("backup", "backup", "--out", "copy.db", "--db", db, folder=folder)
    measure_pages(db)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--layouts", nargs="+", choices=LAYOUTS, default=list(LAYOUTS))
    parser.add_argument("--sizes", nargs="+", type=int, default=SIZES, help="numbers of readings")
    parser.add_argument("--afterwards", action="store_true", help="also use the largest campaign of each layout")
    parser.add_argument("--keep", type=Path, help="work in this folder, and leave the files there")
    options = parser.parse_args()
    for layout in options.layouts:
        write, slow = LAYOUTS[layout]
        times_s = []
        for size in options.sizes:
            with TemporaryDirectory() as scratch:
                folder = (options.keep or Path(scratch)) / f"{layout}-{size}"
                folder.mkdir(parents=True)
                shutil.copy(EXAMPLE / "campaign.toml", folder)
                with (folder / "log.csv").open("w") as file:
                    write(file, scans(size, slow))
                db = folder / "harned.db"
                arguments = ("import", "log.csv", "--campaign", "campaign.toml", "--db", db)
                times_s.append(measure(f"import, {layout}, {size}", *arguments, folder=folder))
                if options.afterwards and size == options.sizes[-1]:
                    use_campaign(folder, db)
        if len(times_s) > 1:
            size_ratio = options.sizes[-1] / options.sizes[0]
            print(f"{size_ratio:g} times the readings cost {times_s[-1] / times_s[0]:.1f} times as much")


if __name__ == "__main__":
    main()
