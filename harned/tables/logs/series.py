"""What a logger's files hold, once they are read: one time series for each channel and for each instrument."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harned.notices import Notice

GOOD = 0  # the flag of a reading that has a value

# Is told what is being done, such as "reading", and the part of that which is done, from 0 to 1.
Progress = Callable[[str, float], None]


def no_progress(doing: str, part_done: float) -> None:
    """Show no progress."""


class LogFile(NamedTuple):
    """One file of a log, as the record keeps it."""

    name: str  # without its folder
    sha256: str
    size: int  # in bytes
    readings: int  # how many it has given


@dataclass(frozen=True, eq=False)
class Series:
    """The readings of one channel or instrument, in the order of their times. The arrays are equally long."""

    instrument: str  # as a run stores it: "voltmeter", "thermometer", "gauge", "bath", "setpoint" and so on
    channel: int | None  # of the voltmeter only
    unit: str  # "V", "degC", "ohm", "Pa", "%" or "flow"
    time_s: NDArray[np.float64]  # since 1970 in UTC, or as the log counts them if it is not `dated`. Never falling
    value: NDArray[np.float64]  # NaN unless the flag is GOOD
    flag: NDArray[np.uint16]  # GOOD, or else an index into `faults`
    file: NDArray[np.uint16]  # an index into `file_names`
    line: NDArray[np.uint32]
    faults: tuple[str, ...]  # such as "overload (9.9E+37)"; the first stands for GOOD, and is empty
    file_names: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.time_s)

    def place(self, index: int) -> str:
        """Return the file and the line of a reading, such as "march.csv:120". The record keeps it as `raw`."""
        return f"{self.file_names[self.file[index]]}:{self.line[index]}"

    def fault(self, index: int) -> str | None:
        """Return why a reading has no value, or None if it has one."""
        return self.faults[self.flag[index]] or None


@dataclass(frozen=True, eq=False)
class Log:
    """All the readings in the files of one run."""

    channels: Mapping[int, Series]  # the emfs, by the channel's number
    instruments: Mapping[str, Series]  # by `Series.instrument`. `t_C` is "thermometer", and `p_Pa` is "gauge"
    dated: bool  # False if it has only elapsed seconds, and no start was given
    files: tuple[LogFile, ...]
    notices: tuple[Notice, ...]  # whatever was not used, and whatever was assumed

    @property
    def series(self) -> list[Series]:
        """Every series: first the instruments, and then the channels."""
        return [*self.instruments.values(), *self.channels.values()]

    @property
    def reading_count(self) -> int:
        return sum(map(len, self.series))
