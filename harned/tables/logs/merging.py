"""Joins the sources of one channel or instrument into one series. What two of them both hold is taken once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from harned.errors import InputError
from harned.notices import Notice
from harned.tables.answers import AS_IS, IGNORE, by_column, by_where, with_options
from harned.tables.logs.choices import SET_BACK, SORTED
from harned.tables.logs.clock import Clock, place_of, saying_of
from harned.tables.logs.daylight import Seconds, usual_interval_s
from harned.tables.logs.meanings import Claim, Meaning
from harned.tables.logs.series import GOOD
from harned.tables.logs.sources import Faults, Source
from harned.tables.logs.stamps import DAY_S
from harned.tables.logs.timing import JITTER_S, Timed
from harned.tables.units import SAME

LONGEST_PAUSE_DAYS = 25  # a month that is one too high makes a longer one
# What loggers write for "no value". It is taken so only where it cannot be a reading.
SENTINELS = (99.99, 999, 999.9, 999.99, 999.999, 6999, 9999, 9999.9, 9999.99, 9999.999, 32767, 32768, 99999, 999999)


@dataclass(frozen=True)
class Piece:
    """The readings of one source, in their own unit."""

    source: Source
    meaning: Meaning
    time_s: Seconds
    value: NDArray[np.float64]
    flag: NDArray[np.uint16]
    line: NDArray[np.uint32]

    def __len__(self) -> int:
        return len(self.time_s)

    def only(self, chosen: np.ndarray | slice) -> Self:
        """Return the readings that a mask, some indices or a slice choose."""
        return replace(
            self, time_s=self.time_s[chosen], value=self.value[chosen], flag=self.flag[chosen], line=self.line[chosen]
        )

    def identities(self) -> NDArray[np.complex128]:
        """Return one number for each reading, which is the same for a reading of the same time and value."""
        return np.round(self.time_s, 3) + 1j * np.round(np.nan_to_num(self.value, nan=-1e9), 9)

    def within(self, other: "Piece") -> slice:
        """Return where its readings lie between the first and the last time of another piece."""
        return slice(
            int(np.searchsorted(self.time_s, other.time_s[0] - 0.001)),
            int(np.searchsorted(self.time_s, other.time_s[-1] + 0.001)),
        )


def piece_of(source: Source, timed: Timed, faults: Faults) -> Piece:
    """Return a source's readings with their times, converted to their own unit, and with sentinels as faults."""
    meaning = source.meaning
    assert meaning and meaning.column.limits
    written = np.asarray(source.values)
    factor, offset = meaning.unit or SAME
    value = written.copy() if (factor, offset) == SAME else np.round(written * factor + offset, 12)
    flag = np.array(source.flags, np.uint16)
    lowest, highest = meaning.column.limits
    is_sentinel = np.isin(abs(written), SENTINELS) & ((value < lowest) | (value > highest))
    for sentinel in np.unique(written[is_sentinel]):
        flag[written == sentinel] = faults.flag_for("no value", f"{sentinel:g}")
    value[is_sentinel] = np.nan
    piece = Piece(source, meaning, timed.at(np.asarray(source.ticks)), value, flag, np.array(source.lines, np.uint32))
    return piece.only(slice(None, None, -1)) if timed.is_newest_first else piece


def in_order(piece: Piece, everywhere: list[Clock]) -> Piece:
    """Return a piece in the order of its times, without rows that repeat earlier ones. Ask why else time goes back."""
    if not (np.diff(piece.time_s) < 0).any():
        return piece
    _, firsts = np.unique(piece.identities(), return_index=True)
    piece = piece.only(np.sort(firsts))
    behind_s = np.maximum.accumulate(piece.time_s) - piece.time_s
    clock = piece.source.clock
    if behind_s.max() > JITTER_S and SORTED not in clock.column.answer.words:
        first = int(np.argmax(behind_s > JITTER_S))
        notice = Notice(
            "log-time-goes-back",
            "the time goes back by {duration}. Was the clock set back or started again, or are the rows out of order?",
            where=place_of(clock.file, piece.line[first]),
            duration=_duration(behind_s[first]),
        )
        clocks = [other for other in everywhere if other.file == clock.file]
        options = [
            saying_of(clocks, "let the times go on from there", f"time {SET_BACK}", everywhere),
            saying_of(clocks, "sort the rows by their times", f"time {SORTED}", everywhere),
            by_where("leave that row out", f"{clock.file}:row!={piece.line[first]}"),
            by_where("leave the row before it out", f"{clock.file}:row!={piece.line[first - 1]}"),
        ]
        raise InputError(with_options(notice, options))
    return piece.only(np.argsort(piece.time_s, kind="stable"))


def ask_about_leap(pieces: Sequence[Piece], everywhere: list[Clock]) -> None:
    """Ask about a pause of months in one series. A clock was wrong then, or a file is of another run."""
    time_s = np.sort(np.concatenate([piece.time_s for piece in pieces]))
    leaps = np.flatnonzero(np.diff(time_s) > LONGEST_PAUSE_DAYS * DAY_S)
    if not len(leaps) or any(AS_IS in piece.source.clock.column.answer.words for piece in pieces):
        return
    before_s, after_s = time_s[leaps[0] : leaps[0] + 2]
    before = next(piece for piece in pieces if before_s in piece.time_s)
    after = next(piece for piece in pieces if after_s in piece.time_s)
    line = int(after.line[np.searchsorted(after.time_s, after_s)])
    notice = Notice(
        "log-time-leaps",
        "the time leaps by {days:.0f} days. Was a clock wrong, or are these the readings of two runs?",
        where=place_of(after.source.file, line),
        days=(after_s - before_s) / DAY_S,
    )
    options = [saying_of([after.source.clock], "take the times as they are", f"time {AS_IS}", everywhere)]
    if before is after and line > after.line[0]:
        file = after.source.file
        options.append(by_where("take only the rows from there on", f"{file}:row!=1-{line - 1}"))
        options.append(by_where("take only the rows before it", f"{file}:row=1-{line - 1}"))
    raise InputError(with_options(notice, options))


def _duration(seconds: float) -> str:
    """Return a duration in the unit that suits it."""
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def without_overlaps(pieces: Sequence[Piece], outranked: list[Source]) -> list[Piece]:
    """Return the pieces of one series, each without the readings that an earlier one has. Ask about a contradiction.

    A source that overlaps one with a surer heading is left out, and is added to `outranked`.
    """
    kept: list[Piece] = []
    for piece in sorted(pieces, key=lambda piece: (-piece.meaning.claim, piece.time_s[0], -len(piece))):
        for other in kept:
            piece = _beyond(piece, other)
            clash = _first_clash(piece, other)
            if clash is None:
                continue
            if piece.meaning.claim == other.meaning.claim or other.meaning.claim == Claim.LIKELY:
                raise InputError(_clash_question(piece, other, clash))
            outranked.append(piece.source)
            break
        else:
            if len(piece):
                kept.append(piece)
    return kept


def _beyond(piece: Piece, other: Piece) -> Piece:
    """Return a piece without the readings that another has too, and without its faults at times which that one has."""
    if not len(piece):
        return piece
    shared = piece.within(other)
    if shared.start == shared.stop:
        return piece
    own = piece.only(shared)
    others = other.only(other.within(piece))
    is_kept = np.ones(len(piece), bool)
    is_spoilt_copy = (own.flag != GOOD) & np.isin(own.time_s, others.time_s)
    is_kept[shared] = ~np.isin(own.identities(), others.identities()) & ~is_spoilt_copy
    return piece.only(is_kept)


def _first_clash(piece: Piece, other: Piece) -> int | None:
    """Return the index of the first reading that lies among another piece's, and not in a gap of it. Or else None."""
    if not len(piece) or piece.time_s[0] > other.time_s[-1] or piece.time_s[-1] < other.time_s[0]:
        return None
    others_s = other.time_s[other.flag == GOOD]
    inside = np.flatnonzero((piece.time_s > other.time_s[0]) & (piece.time_s < other.time_s[-1]))
    if not len(others_s):
        return None
    after = np.searchsorted(others_s, piece.time_s[inside]).clip(1, len(others_s) - 1)
    is_among = others_s[after] - others_s[after - 1] <= 1.5 * usual_interval_s(others_s)
    clashes = inside[is_among & (piece.time_s[inside] <= others_s[-1])]
    return int(clashes[0]) if len(clashes) else None


def _clash_question(piece: Piece, other: Piece, index: int) -> Notice:
    """Ask which of two sources is meant."""
    nearest = min(int(np.searchsorted(other.time_s, piece.time_s[index])), len(other) - 1)
    notice = Notice(
        "log-sources-clash",
        "'{name}' in {place} and '{other_name}' in {other_place} both give {what} for the same time, and differ:"
        " {value:.8g} and {other_value:.8g}. Are these two instruments, or the files of two runs?",
        name=piece.source.name,
        place=place_of(piece.source.file, piece.line[index]),
        other_name=other.source.name,
        other_place=place_of(other.source.file, other.line[nearest]),
        what=piece.meaning.key if piece.meaning.channel is None else f"channel {piece.meaning.channel}",
        value=piece.value[index],
        other_value=other.value[nearest],
    )
    is_other_file = piece.source.file != other.source.file
    clock = piece.source.clock
    if is_other_file and clock.column.is_elapsed and not clock.origin.date:
        notice.action = (
            "if each file counts from its own start, write a line such as 'Start time: 2025-03-31 09:00' above the"
            " header of each; or else give only the files of one run"
        )
    if is_other_file and piece.meaning.channel is not None:
        notice.action = notice.action or "give only the files of one run"
        return notice
    if {piece.meaning.key, other.meaning.key} == {"t_C", "R_ohm"}:
        notice = Notice(
            "log-sources-clash",
            "the log gives the temperature twice, in ohms and in °C. The ohms need the thermometer's coefficients in"
            " its calibration record. Which of the two should be used?",
        )
    if (piece.source.file, piece.source.name) == (other.source.file, other.source.name):
        notice.action = "choose the rows of one by another column, as in instrument=NAME"
        return notice
    options = []
    for source, rival in ((piece.source, other.source), (other.source, piece.source)):
        named = f"{source.file}:{source.name}" if source.name == rival.name else source.name
        options.append(by_column(f"ignore '{source.name}' in {source.file}", f"{named}={IGNORE}"))
    return with_options(notice, options)
