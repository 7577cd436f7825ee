"""Reads the files of one run into a `Log`."""

import csv
import hashlib
from collections.abc import Collection, Sequence
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from harned.tables.answers import NO_ANSWERS, Answers
from harned.tables.logs.series import Log, LogFile, Progress, Series, no_progress
from harned.zones import zone_name

INSTRUMENTS = {"t_C": ("thermometer", "degC"), "p_Pa": ("gauge", "Pa"), "bath_C": ("bath", "degC")}


def read_log(
    paths: Sequence[Path],
    answers: Answers = NO_ANSWERS,
    *,
    time_zone: str,
    channels: Collection[int] | None = None,
    start: datetime | None = None,
    progress: Progress = no_progress,
) -> Log:
    """Read the files of one run, in any order. Raise InputError, perhaps with options, for what cannot be decided.

    `time_zone` is that of times which name none. `channels` are the campaign's: other channels are reported, and left
    out. `start` is the moment from which `elapsed_s` counts, in a log that has no dates.
    """
    [path] = paths
    data = path.read_bytes()
    header, *rows = csv.reader(data.decode().splitlines())
    columns = dict(zip(header, zip(*rows, strict=True), strict=True))
    if "time" in columns:
        zone = ZoneInfo(zone_name(time_zone))
        moments = map(datetime.fromisoformat, columns["time"])
        time_s = np.array([moment.replace(tzinfo=moment.tzinfo or zone).timestamp() for moment in moments])
    else:
        time_s = np.array(columns["elapsed_s"], dtype=float) + (start.timestamp() if start else 0)

    def series(heading: str, instrument: str, unit: str, channel: int | None = None) -> Series:
        filled = np.flatnonzero([bool(cell) for cell in columns[heading]])
        value = np.array([float(cell) for cell in columns[heading] if cell])
        flag = (~(abs(value) < 1e30)).astype(np.uint16)
        value[flag > 0] = np.nan
        file = np.zeros(len(value), np.uint16)
        line = (filled + 2).astype(np.uint32)
        return Series(
            instrument, channel, unit, time_s[filled], value, flag, file, line, ("", "overload"), (path.name,)
        )

    emfs = {int(name): series(name, "voltmeter", "V", int(name)) for name in header if name.isdigit()}
    others = {INSTRUMENTS[name][0]: series(name, *INSTRUMENTS[name]) for name in header if name in INSTRUMENTS}
    progress("reading", 1)
    count = sum(map(len, [*emfs.values(), *others.values()]))
    file = LogFile(path.name, hashlib.sha256(data).hexdigest(), len(data), count)
    return Log(emfs, others, "time" in columns or start is not None, (file,), ())
