"""Writes a run's readings as three different loggers would."""

import csv
from collections import defaultdict
from datetime import UTC, datetime
from itertools import groupby
from typing import NamedTuple
from zoneinfo import ZoneInfo

ZONE = "Europe/Berlin"


class Logged(NamedTuple):
    """One reading: of a channel (a number), or of "t_C", "bath_C" or "p_Pa". Text is what came in place of a number."""

    time_s: float
    scan: int
    what: int | str
    value: float | str


def of_run(rows, start_s):
    """The good readings of a stored run, as if it had begun at `start_s`."""
    names = {"thermometer": "t_C", "bath": "bath_C", "gauge": "p_Pa"}
    return [
        Logged(start_s + row.elapsed_s, row.scan, row.channel or names[row.instrument], row.value)
        for row in rows
        if not row.fault and (row.instrument in names or (row.instrument == "voltmeter" and row.channel))
    ]


def written(value, decimals, scale=1):
    return value if isinstance(value, str) else f"{value * scale:.{decimals}f}"


def local(time_s):
    return datetime.fromtimestamp(time_s, ZoneInfo(ZONE))


def channels_of(readings):
    return sorted({each.what for each in readings if isinstance(each.what, int)})


def write_wide(folder, readings):
    """One row for each scan, in local time to the second: 1 µV, 1 mK and 1 Pa, and no display of the bath."""
    decimals = {"t_C": 3, "p_Pa": 0} | dict.fromkeys(channels_of(readings), 6)
    path = folder / "wide.csv"
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["time", *decimals])
        for _, of_scan in groupby(readings, lambda each: each.scan):
            of_scan = list(of_scan)
            values = {each.what: each.value for each in reversed(of_scan)}
            cells = [written(values.get(what, ""), digits) for what, digits in decimals.items()]
            writer.writerow([f"{local(of_scan[0].time_s):%Y-%m-%d %H:%M:%S}", *cells])
    return [path]


def write_long(folder, readings, repeats=True):
    """One row for each emf, in UTC, beside the latest temperatures and pressure: 0.1 µV, 0.1 mK and 0.1 Pa.

    Unless it `repeats` those, they stand only in the first row of each scan.
    """
    decimals = {"t_C": 4, "bath_C": 2, "p_Pa": 1}
    path = folder / "long.csv"
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["time", "channel", "emf_V", *decimals])
        for _, of_scan in groupby(readings, lambda each: each.scan):
            latest = {}
            for each in of_scan:
                latest[each.what] = each.value
                if isinstance(each.what, int):
                    time = datetime.fromtimestamp(each.time_s, UTC).isoformat("T", "milliseconds")
                    others = [written(latest.get(what, ""), digits) for what, digits in decimals.items()]
                    writer.writerow([time, each.what, written(each.value, 7), *others])
                    latest = latest if repeats else {}
    return [path]


def write_labview(folder, readings):
    """A LabVIEW measurement file for each instrument, with decimal commas, and times from its own start."""
    files = {
        "voltmeter.lvm": {channel: (str(channel), 7, 1) for channel in channels_of(readings)},
        "thermometer.lvm": {"t_C": ("t_C", 4, 1)},
        "barometer.lvm": {"p_Pa": ("p / hPa", 2, 0.01)},
    }
    for name, columns in files.items():
        rows = defaultdict(dict)
        for each in readings:
            if each.what in columns:
                row = rows[each.scan if len(columns) > 1 else each.time_s]
                row.setdefault("time_s", each.time_s)
                row[each.what] = written(each.value, *columns[each.what][1:])
        start_s = int(min(row["time_s"] for row in rows.values()))
        lines = labview_preamble(local(start_s), len(columns), len(rows))
        lines.append("\t".join(["X_Value", *(heading for heading, _, _ in columns.values()), "Comment"]))
        for row in rows.values():
            cells = [f"{row['time_s'] - start_s:.3f}", *(row.get(what, "NaN") for what in columns)]
            lines.append("\t".join(cells).replace(".", ","))
        (folder / name).write_text("\n".join(lines) + "\n", "cp1252", newline="\r\n")
    return [folder / name for name in files]


def labview_preamble(start, columns, rows):
    def for_each(key, value):
        return "\t".join([key, *[str(value)] * columns, ""])

    day = f"{start:%Y/%m/%d}"
    time = f"{start:%H:%M:%S},000"
    return [
        *("LabVIEW Measurement\t", "Writer_Version\t2", "Reader_Version\t2", "Separator\tTab", "Decimal_Separator\t,"),
        *("Multi_Headings\tNo", "X_Columns\tOne", "Time_Pref\tRelative", "Operator\tlab"),
        *(f"Date\t{day}", f"Time\t{time}", "***End_of_Header***\t", "\t", f"Channels\t{columns}" + "\t" * columns),
        *(for_each("Samples", rows), for_each("Date", day), for_each("Time", time), for_each("X_Dimension", "Time")),
        *(for_each("X0", "0,0000000000000000E+0"), for_each("Delta_X", "1,000000")),
        "***End_of_Header***" + "\t" * (columns + 1),
    ]


WRITERS = {"wide": write_wide, "long": write_long, "labview": write_labview}
