"""How long each of the page's lists takes to open, with years of campaigns behind it."""

import argparse
import statistics
import tempfile
import time
from datetime import date
from pathlib import Path

import harned
from benchmarks.rig import dry_run, write_campaign
from harned.service.begin import users
from tests.harned.web.visiting import PASSWORD, Visitor, fetch, served

LISTS = (
    "/",
    "/?search=phosphate+L1",
    "/?order=lot&page=3",
    "/certificates",
    "/certificates?instrument=Ag+7",
    "/history",
    "/history/electrodes.csv",
    "/laboratory",
    "/laboratory/things",
    "/lots/new",
    "/plans/new",
)
# A warm list reads no campaign's readings, so each run is as short as a run may be. Its cells need not settle.
SHORTEST = {"temperatures_C": [25], "equilibration_h": 0, "scan_s": 300}
LAX = {"stable_V": 0.005}
THERMOMETER = {"range_C": [0, 60], "u_K": 0.003, "expires": date(2099, 12, 31)}
FIRST_CALIBRATION = THERMOMETER | {"certificate": "T-1", "date": date(2020, 1, 1), "correction_K": 0.0}
MOVED_CALIBRATION = THERMOMETER | {"certificate": "T-2", "date": date(2099, 1, 1), "correction_K": 0.05}
WARM_UPS = 30  # at most; the list of campaigns works out only some values at each visit
VISITS = 21


def add_campaign(folder, number):
    """Plan and run six cells, from a stock of 32 electrodes. Certify every tenth campaign.

    The first campaign's bench shows that the thermometer has moved, so the history must recompute every certificate.
    """
    calibrations = [FIRST_CALIBRATION, MOVED_CALIBRATION] if number == 1 else [FIRST_CALIBRATION]
    fillings = [("HCl", 0.01)] * 2 + [("phosphate", m_Cl) for m_Cl in (0.005, 0.01, 0.015, 0.02)]
    cells = []
    for index, (buffer, m_Cl) in enumerate(fillings):
        cell = {"name": f"c{index}", "buffer": buffer, "m_Cl": m_Cl, "channels": [101 + index]}
        cells.append(cell | {"electrodes": [f"Ag {(number + 4 * index) % 32}"]})
    path = write_campaign(
        folder / "campaigns" / f"{number:04d}-c{number}",
        name=f"c{number}",
        cells=cells,
        schedule=SHORTEST,
        limits=LAX,
        bench={"thermometer": {"calibrations": calibrations}},
        material={"lot": f"L{number}"},
        laboratory={"hcl_batch": f"B{number // 20}", "name": "Laboratory", "country": "NZ"},
    )
    failed = dry_run(path, number, folder / "harned.db").failed
    if number % 10 == 0:
        accept = [f"{code}=a benchmark" for code in failed]
        harned.certify(f"c{number}", path.parent, db=folder / "harned.db", approver="Head", accept=accept)


def fill(folder, count):
    """Add campaigns to the folder's database until it has `count`."""
    first = len(list(folder.glob("campaigns/*-c*"))) + 1
    for number in range(first, count + 1):
        add_campaign(folder, number)
    if first == 1:
        users.add(folder / "harned.db", "Metrologist", "approver", PASSWORD)


def seconds_to_open(port, address, cookie):
    """Return the time in which the server sends a whole page."""
    start_s = time.perf_counter()
    reply = fetch(port, address, timeout_s=3600, Cookie=cookie)
    assert reply.status == 200, (address, reply.status)
    return time.perf_counter() - start_s


def measure(folder):
    """Print each list's time at the first visit after the server has started, and its median once warm."""
    with served(folder / "harned.db", "--operate") as (_, port):
        cookie = Visitor(port, "Metrologist").cookie
        for address in LISTS:
            first_s = seconds_to_open(port, address, cookie)
            for _ in range(WARM_UPS):
                if ">…<".encode() not in fetch(port, address, Cookie=cookie).body:
                    break
            warm_s = statistics.median(seconds_to_open(port, address, cookie) for _ in range(VISITS))
            print(f"{address}: first {first_s:.2f} s, then {warm_s:.3f} s", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--campaigns", type=int, default=200)
    parser.add_argument("--folder", type=Path, help="keeps the campaigns there, and adds to those that it has")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        fill(options.folder or Path(scratch), options.campaigns)
        measure(options.folder or Path(scratch))
