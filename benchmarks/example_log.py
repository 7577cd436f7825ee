"""Writes the files of configs/examples/old-log, and prints the "earlier" values of its campaign file."""

import csv
import math
import tempfile
from datetime import UTC, datetime
from itertools import groupby, pairwise
from pathlib import Path
from statistics import fmean, linear_regression

from benchmarks.log_writers import local
from benchmarks.logger import DWELL_S, log_bench, timetable
from benchmarks.rig import write_campaign
from harned.config.load import load_campaign

FOLDER = Path(__file__).resolve().parents[1] / "configs/examples/old-log"
START_S = datetime(2025, 3, 10, 8, 0, tzinfo=UTC).timestamp()
TEMPERATURES_C = [25, 15, 37, 25]
FILLINGS = [("H1", "HCl", 0.01), ("H2", "HCl", 0.01), ("A", "phosphate", 0.005), ("B", "phosphate", 0.01)]
FILLINGS += [("C", "phosphate", 0.015)]
THERMOMETER = {"certificate": "T", "expires": "2099-01-01", "range_C": [0, 60], "correction_K": 0.012, "u_K": 0.004}
# By temperature: the vapour pressure of water in Pa, γ± of 0.01 mol/kg HCl, and Debye and Hückel's A.
CONSTANTS = {15: (1706, 0.9055, 0.5026), 25: (3170, 0.9042, 0.5108), 37: (6282, 0.9021, 0.5218)}


def spreadsheet_pH(scans, t_C):
    """The usual calculation, which shares no code with the program: means, E°, one line, and Bates–Guggenheim."""
    vapour_Pa, gamma, A = CONSTANTS[t_C]
    k_V = 8.314462618 * (fmean(scan["t_C"] for scan in scans) + 273.15) * math.log(10) / 96485.33212
    correction_V = k_V / 2 * math.log10(101_325 / (fmean(scan["p_Pa"] for scan in scans) - vapour_Pa))
    emfs_V = [fmean(scan[2 * cell + pair] for scan in scans for pair in (1, 2)) + correction_V for cell in range(5)]
    E0_V = fmean(emfs_V[:2]) + 2 * k_V * math.log10(0.01 * gamma)
    molalities = [m_Cl for _, _, m_Cl in FILLINGS[2:]]
    pwH = [(emf_V - E0_V) / k_V + math.log10(m_Cl) for emf_V, m_Cl in zip(emfs_V[2:], molalities, strict=True)]
    return linear_regression(molalities, pwH).intercept - A * math.sqrt(0.1) / (1 + 1.5 * math.sqrt(0.1))


def write(name, header, rows):
    with (FOLDER / name).open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def main():
    cells = [
        {"name": name, "buffer": buffer, "m_Cl": m_Cl, "depth_mm": 40, "channels": [2 * index + 1, 2 * index + 2]}
        for index, (name, buffer, m_Cl) in enumerate(FILLINGS)
    ]
    schedule = {"temperatures_C": TEMPERATURES_C, "scan_s": 300}
    with tempfile.TemporaryDirectory() as folder:
        bench = {"thermometer": {"calibration": THERMOMETER}}
        setup = load_campaign(write_campaign(Path(folder, "old"), cells=cells, schedule=schedule, bench=bench))
    readings, _ = log_bench(setup, seed=1, start_s=START_S, bath_off_K=-0.05)
    scans = [
        {each.what: each.value for each in of_scan} | {"s": 300 * number}
        for number, of_scan in groupby(readings, lambda each: each.scan)
    ]
    rows = [
        [
            f"{local(START_S + scan['s']):%Y-%m-%d %H:%M:%S}",
            f"{scan['t_C']:.4f}",
            *(f"{scan[n]:.6f}" for n in range(1, 11)),
        ]
        for scan in scans
    ]
    write("simulated-cells.csv", ["time", "t_C", *range(1, 11)], rows)
    pressures = [[row[0], f"{scan['p_Pa'] / 100:.2f}"] for row, scan in zip(rows, scans, strict=True)]
    write("simulated-barometer.csv", ["time", "p / hPa"], [*pressures[:-1:2], pressures[-1]])
    moves, _ = timetable(TEMPERATURES_C, DWELL_S)
    for (_, t_C), (end_s, _) in sorted(pairwise(moves), key=lambda pair: pair[0][1]):
        pH = spreadsheet_pH([scan for scan in scans if end_s - 1800 < scan["s"] <= end_s], t_C)
        print(f"    {{ t_C = {t_C}, value = {pH:.4f}, U = 0.003 }},")


if __name__ == "__main__":
    main()
