"""Tells a logger's time series from a table, for whoever has given one in the place of the other."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

from harned.errors import InputError
from harned.notices import Notice, Words
from harned.tables.answers import NO_ANSWERS, Answers
from harned.tables.emf_columns import LAYOUT
from harned.tables.headers.headings import vocabulary_of
from harned.tables.logs.choices import Choices
from harned.tables.logs.header import LABVIEW_TIME
from harned.tables.logs.lines import open_file
from harned.tables.logs.questions import could_be_emfs
from harned.tables.logs.scanning import MAX_PREAMBLE_ROWS, Scan
from harned.tables.logs.sources import Faults

ONLY_IN_TABLES = {"buffer", "m_Cl", "bottle"}
LEAST_TIMES = 2


def is_log(path: Path, answers: Answers = NO_ANSWERS) -> bool:
    """Return whether a file begins like a log: readings at different times, and no word of what the cells hold."""
    try:
        for part in open_file(path, path.name, None, [], lambda _: None).parts:
            beginning = part._replace(lines=islice(part.lines, MAX_PREAMBLE_ROWS))
            scan = Scan(beginning, Choices(answers), Faults())
            scan.read()
            if _has_time_series(scan):
                return True
    except InputError as error:
        return error.code == "log-times-missing"
    return False


def _has_time_series(scan: Scan) -> bool:
    """Return whether a scan has found readings with times of day or elapsed times, and no column of a table."""
    for source in scan.sources.values():
        if any(field.key in ONLY_IN_TABLES for field in vocabulary_of(LAYOUT).fields_named(source.name)):
            return False
    clocks = list(scan.clocks.values())
    if not any(len({*clock.seconds}) >= LEAST_TIMES or len({*clock.numbers}) >= LEAST_TIMES for clock in clocks):
        return False
    if any(clock.column.heading == LABVIEW_TIME for clock in clocks):
        return True
    sources = scan.sources.values()
    return all(source.meaning for source in sources) or any(each.meaning and could_be_emfs(each) for each in sources)


@contextmanager
def unless_a_log(path: Path, answers: Answers) -> Iterator[None]:
    """If the block refuses a file as a table, and it is a log, say that instead."""
    try:
        yield
    except InputError:
        if not path.is_file() or not is_log(path, answers):
            raise
        raise InputError(
            Notice(
                "table-is-log",
                "this is a logger's time series, and not a table with one row for each cell and temperature",
                action=Words(
                    terminal="describe its cells and channels in a campaign file, and give that too:"
                    " `harned import LOG --campaign CAMPAIGN.toml`",
                    page="upload it as a logger's files, with a plan",
                ),
                where=path,
            )
        ) from None
