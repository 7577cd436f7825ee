"""Reads the files of one run into a `Log`. Every part of them is used, or reported, or asked about."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import numpy as np

from harned.errors import InputError
from harned.notices import Notice, Words, without_repeats
from harned.tables.answers import NO_ANSWERS, Answers
from harned.tables.logs import questions
from harned.tables.logs.choices import Choices
from harned.tables.logs.clock import Clock
from harned.tables.logs.lines import open_file
from harned.tables.logs.meanings import STORED_AS
from harned.tables.logs.merging import Piece, ask_about_leap, in_order, piece_of, without_overlaps
from harned.tables.logs.scanning import Scan
from harned.tables.logs.series import GOOD, Log, LogFile, Progress, Series, no_progress
from harned.tables.logs.sources import Faults, Source
from harned.tables.logs.timing import time_clocks

MAX_FILES = 1000
MAX_READINGS = 25_000_000
MOST_NAMED = 12

SeriesKey = tuple[str, int | None]  # the instrument and the channel


def read_log(
    paths: Sequence[Path],
    answers: Answers = NO_ANSWERS,
    *,
    time_zone: str,
    channels: Collection[int] | None = None,
    start: datetime | None = None,
    sheet: str | None = None,
    progress: Progress = no_progress,
) -> Log:
    """Read the files of one run, in any order. Raise InputError, perhaps with options, for what cannot be decided.

    `time_zone` is that of times which name none. `channels` are the campaign's: other channels are reported, and left
    out. `start` is the moment from which `elapsed_s` counts, in a log that has no dates.
    """
    if not 0 < len(paths) <= MAX_FILES:
        raise InputError(Notice("log-too-large", "give 1 to {limit} files", limit=MAX_FILES))
    notices: list[Notice] = []
    choices = Choices(answers)
    faults = Faults()
    files = _scan_files(paths, sheet, choices, faults, notices, progress)
    scans = [scan for file_scans in files.values() for scan in file_scans]
    choices.refuse_idle()
    sources = [source for scan in scans for source in scan.sources.values() if source.count and not source.is_ignored]
    used = [source for source in sources if _is_wanted(source, channels)]
    unused = [source for source in sources if not _is_wanted(source, channels)]
    questions.ask_about_what_is_lacking(used, unused, channels)
    questions.ask_about_units(used)
    questions.ask_about_marks([source for source in unused if not _is_chosen_by(source, answers)])

    by_series: dict[SeriesKey, list[Source]] = {}
    for source in used:
        assert source.meaning
        by_series.setdefault((STORED_AS[source.meaning.column.name][0], source.meaning.channel), []).append(source)
    timed = time_clocks(_loggers_of(by_series), time_zone, start, notices)
    everywhere = list(timed)
    outranked: list[Source] = []
    pieces = {}
    for key, own_sources in by_series.items():
        own = [in_order(piece_of(source, timed[source.clock], faults), everywhere) for source in own_sources]
        pieces[key] = without_overlaps(own, outranked)
        if key[1] is not None:  # an instrument may well have logged long before the run
            ask_about_leap(pieces[key], everywhere)
    kept = [piece for own in pieces.values() for piece in own]
    notices += _notices_of_columns(scans, kept, unused + outranked)
    notices += _notices_of_readings([source for source in used if source not in outranked], kept, faults)

    names = tuple(scan.name for scan in scans)
    series = [_series_of(pieces[key], names, faults) for key in sorted(pieces, key=lambda key: (key[1] or 0, key[0]))]
    counts: Counter[str] = Counter()
    for piece in kept:
        counts[piece.source.file] += len(piece)
    progress("reading", 1)
    return Log(
        channels={each.channel: each for each in series if each.channel is not None},
        instruments={each.instrument: each for each in series if each.channel is None},
        dated=timed[everywhere[0]].is_dated,
        files=tuple(file._replace(readings=sum(counts[scan.name] for scan in files[file])) for file in files),
        notices=tuple(without_repeats(notices)),
    )


def _scan_files(
    paths: Sequence[Path],
    sheet: str | None,
    choices: Choices,
    faults: Faults,
    notices: list[Notice],
    progress: Progress,
) -> dict[LogFile, list[Scan]]:
    """Go through each file, in the order of their names. One that has the same bytes as another is left out."""
    total_bytes = 1
    for path in paths:
        with suppress(OSError):
            total_bytes += path.stat().st_size
    files: dict[LogFile, list[Scan]] = {}
    done_bytes = 0
    reading_count = 0

    def on_bytes(count: int) -> None:
        progress("reading", min((done_bytes + count) / total_bytes, 1))

    for path in sorted(paths, key=lambda path: (path.name, path)):
        name = _unique_name(path, [file.name for file in files])
        opened = open_file(path, name, sheet, notices, on_bytes)
        twin = next((file for file in files if file.sha256 == opened.sha256), None)
        if twin:
            notices.append(
                Notice("log-file-repeated", "it is a copy of {twin}, and is left out", where=path.name, twin=twin.name)
            )
            continue
        if files or len(opened.parts) > 1:
            choices.refuse_rows_of_no_file()
        scans = [Scan(part, choices, faults) for part in opened.parts]
        for scan in scans:
            scan.read()
        files[LogFile(name, opened.sha256, opened.size, 0)] = _with_readings(scans, path, len(paths) > 1, notices)
        reading_count += sum(len(source.ticks) for scan in scans for source in scan.sources.values())
        if reading_count > MAX_READINGS:
            raise InputError(Notice("log-too-large", "more than the limit of {limit} readings", limit=MAX_READINGS))
        done_bytes += opened.size
        on_bytes(0)
    return files


def _unique_name(path: Path, taken: Collection[str]) -> str:
    """Return a file's name, with a number if a file of another folder has it too."""
    name = path.name
    count = 1
    while name in taken:
        count += 1
        name = f"{path.stem}({count}){path.suffix}"
    return name


def _with_readings(scans: list[Scan], path: Path, is_one_of_several: bool, notices: list[Notice]) -> list[Scan]:
    """Return the parts of a file that have readings, and report the rest. Refuse a file in which no header is found.

    Among other files, one that a logger has only just begun is reported too.
    """
    headed = [scan for scan in scans if scan.clocks]
    if not headed and not (is_one_of_several and all(scan.is_blank for scan in scans)):
        raise InputError(
            Notice(
                "log-no-header",
                "no header with a column of times was found above a row of readings; it begins with '{text}'",
                action=Words(
                    terminal="head the columns `time` or `elapsed_s`, `t_C`, `p_Pa`, and each channel's by its number;"
                    " or name them by their letters, as in --column A:A=time",
                    page="head the columns time or elapsed_s, t_C, p_Pa, and each channel's by its number;"
                    " or name them by their letters, as in A:A=time",
                ),
                where=path,
                text=scans[0].first_text if scans else "",
            )
        )
    for scan in scans:
        if scan in headed:
            notices.extend(scan.unread.notices(scan.row_count))
        else:
            notices.append(Notice("log-part-left-out", "it has no readings with times", where=scan.name))
    return headed


def _is_wanted(source: Source, channels: Collection[int] | None) -> bool:
    """Return whether a source is an instrument, or a channel of the campaign."""
    if source.meaning is None:
        return False
    return source.meaning.channel is None or channels is None or source.meaning.channel in channels


def _is_chosen_by(source: Source, answers: Answers) -> bool:
    """Return whether the user has chosen rows by this column."""
    return any(
        answer.casefold().startswith((f"{source.name}=".casefold(), f"{source.name}!=".casefold()))
        for answer in answers.where
    )


def _loggers_of(by_series: dict[SeriesKey, list[Source]]) -> list[list[Clock]]:
    """Return the clocks in groups, each that of one logger: they share a file, or time the same series."""
    loggers: list[list[Clock]] = []
    for sources in by_series.values():
        files = {source.file for source in sources}
        linked = [logger for logger in loggers if any(clock.file in files for clock in logger)]
        clocks = [clock for logger in linked for clock in logger] + [source.clock for source in sources]
        loggers = [logger for logger in loggers if logger not in linked] + [list(dict.fromkeys(clocks))]
    return loggers


def _series_of(pieces: Sequence[Piece], file_names: tuple[str, ...], faults: Faults) -> Series:
    """Join the pieces of one channel or instrument. Refuse a thermometer that is partly in ohms."""
    meaning = pieces[0].meaning
    for piece in pieces:
        if piece.meaning.column is not meaning.column:
            raise InputError(
                Notice(
                    "log-thermometer-mixed",
                    "the thermometer is partly in ohms and partly in degrees: '{one}' and '{other}'",
                    action="ignore one of them, as in {other}=ignore",
                    one=pieces[0].source.name,
                    other=piece.source.name,
                )
            )
    time_s = np.concatenate([piece.time_s for piece in pieces])
    order = np.argsort(time_s, kind="stable")
    files = [np.full(len(piece), file_names.index(piece.source.file), np.uint16) for piece in pieces]
    instrument, unit = STORED_AS[meaning.column.name]
    return Series(
        instrument=instrument,
        channel=meaning.channel,
        unit=unit,
        time_s=time_s[order],
        value=np.concatenate([piece.value for piece in pieces])[order],
        flag=np.concatenate([piece.flag for piece in pieces])[order],
        file=np.concatenate(files)[order],
        line=np.concatenate([piece.line for piece in pieces])[order],
        faults=faults.texts,
        file_names=file_names,
    )


def _listed(names: Sequence[str]) -> list[str]:
    """Return the first few of some names, each once."""
    names = list(dict.fromkeys(names))
    return names if len(names) <= MOST_NAMED else [*names[:MOST_NAMED], f"and {len(names) - MOST_NAMED} more"]


def _notices_of_columns(scans: Sequence[Scan], kept: Sequence[Piece], unused: Sequence[Source]) -> Iterator[Notice]:
    """Yield notices of the columns that are not read, and of those that are known only by their units."""
    names = [source.name for source in unused] + [heading for scan in scans for heading in scan.spare_times]
    if names:
        yield Notice(
            "log-columns-left-out",
            "these columns are not read: {names}",
            names=_listed([repr(name[:40]) for name in names]),
        )
    for piece in kept:
        if piece.meaning.is_by_unit:
            yield Notice(
                "log-column-assumed",
                "'{name}' is taken for {key}, by its unit",
                name=piece.source.name,
                key=piece.meaning.key,
            )


def _notices_of_readings(sources: Sequence[Source], kept: Sequence[Piece], faults: Faults) -> Iterator[Notice]:
    """Yield notices of the readings that were there twice, and of those without a value."""
    repeated_count = sum(source.count for source in sources) - sum(map(len, kept))
    if repeated_count:
        yield Notice("log-overlap", "{count} readings are there twice, and are used only once", count=repeated_count)
    spoilt = [piece.only(piece.flag != GOOD) for piece in kept if piece.flag.any()]
    if spoilt:
        first = min(spoilt, key=lambda piece: piece.time_s[0])
        yield Notice(
            "log-readings-spoilt",
            "{count} no value, under {names}; the first is in {file}, line {line}: {fault}",
            count="1 reading has" if sum(map(len, spoilt)) == 1 else f"{sum(map(len, spoilt))} readings have",
            names=_listed([repr(piece.source.name[:40]) for piece in spoilt]),
            file=first.source.file,
            line=int(first.line[0]),
            fault=faults.texts[first.flag[0]],
        )
