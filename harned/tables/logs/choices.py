"""Applies `--column` and `--where` to a log. Either may begin with a file's name, as in `baro.csv:Value=p_Pa`."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from harned.errors import InputError
from harned.names import command_line
from harned.notices import Notice
from harned.tables.answers import AS_IS, IGNORE, ROW, Answers, area_named, divisions_of
from harned.tables.logs.meanings import CHANNEL, INSTRUMENTS, TIME, UNIT, VALUE, answered_meaning, role_of
from harned.tables.logs.stamps import ORDERS, parse_number
from harned.tables.rows.selection import MOST_LISTED, parse_spans
from harned.zones import known_zones

# What the key of a time column may add, besides the order of day and month and a time zone.
SET_BACK = "set back"
SORTED = "sorted"
KEYS = (TIME, "elapsed_s", *(column.name for column in INSTRUMENTS), CHANNEL, "emf_V", VALUE, UNIT, IGNORE)
LAST_LINE = 2**32 - 1
_TIME_WORDS = re.compile("|".join([*ORDERS, SET_BACK, SORTED, AS_IS]), re.IGNORECASE)
_ZONE = re.compile(
    r"\b(UTC|GMT)(?:(?P<sign>[-+])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?)?(?![\w:])|[\w/+-]+/[\w+-]+"
)
_ROWS = re.compile(rf"(?:(?P<file>.+):)?{ROW}(?P<negated>!?)\s*=(?P<spans>.*)", re.DOTALL)


class TimeAnswer(NamedTuple):
    """All that the user has said of one time column."""

    words: frozenset[str] = frozenset()
    zone: str = ""


class Condition(NamedTuple):
    """One `--where COLUMN=VALUE` or `--where COLUMN!=VALUE`, under one header."""

    answer: str
    column: int
    value: str
    is_negated: bool

    def is_met_by(self, cell: str) -> bool:
        """Return whether a cell has the value, as text or as a number."""
        if cell.casefold() == self.value.casefold():
            return True
        number = parse_number(self.value)
        return number is not None and number == parse_number(cell)


class RowChoice(NamedTuple):
    """The lines of one file that `--where row=…` and `--where row!=…` name."""

    wanted: list[range]
    unwanted: list[range]

    def excludes(self, number: int) -> bool:
        """Return whether the row of readings in this line is to be left out."""
        if any(number in span for span in self.unwanted):
            return True
        return bool(self.wanted) and not any(number in span for span in self.wanted)


def zone_in(text: str) -> str:
    """Return the time zone that a text names, such as "UTC+01:00" or "Europe/Berlin", or else ""."""
    for match in _ZONE.finditer(text.replace("_UTC", " UTC").replace("utc", "UTC")):
        if match["sign"]:
            return f"UTC{match['sign']}{int(match['hours']):02}:{match['minutes'] or '00'}"
        if match[1]:
            return "UTC"
        if match[0] in known_zones():
            return match[0]
    return ""


def bare_key(key: str) -> str:
    """Return a key without what it says of a clock: "time day first" is "time"."""
    key = _TIME_WORDS.sub(" ", key)
    if zone_in(key):
        key = _ZONE.sub(" ", key)
    return key.strip()


class Choices:
    """A user's answers about a log. It notes which have been used, because any other is surely mistyped."""

    def __init__(self, answers: Answers) -> None:
        self.answers = answers
        self._used: set[str] = set()
        self._headings_seen: dict[str, None] = {}

    def keys_for(self, file: str, heading: str, index: int | None = None) -> list[str]:
        """Return the keys that were given to a column, or to a long file's channel, the latest last."""
        self._headings_seen[heading] = None
        keys = []
        for answer in self.answers.columns:
            for named, key in divisions_of(answer):
                if key and _names(named, file, heading, index):
                    _refuse_unknown_key(answer, key)
                    self._used.add(answer)
                    keys.append(key)
                    break
        return keys

    def conditions_for(self, file: str, headings: Sequence[str]) -> Iterator[Condition]:
        """Yield the conditions on the columns of one header."""
        for answer in self.answers.where:
            for named, value in divisions_of(answer):
                for index, heading in enumerate(headings):
                    if _names(named.removesuffix("!").strip(), file, heading, index):
                        yield Condition(answer, index, value, is_negated=named.endswith("!"))

    def note_met(self, condition: Condition) -> None:
        """Note that a row has the value which a condition names."""
        self._used.add(condition.answer)

    def rows_of(self, file: str) -> RowChoice | None:
        """Return the lines of a file that are chosen by their numbers, or None if no answer names any."""
        choice = RowChoice([], [])
        for answer in self.answers.where:
            by_number = _ROWS.fullmatch(answer.strip())
            if by_number and by_number["file"] in (None, file):
                self._used.add(answer)
                spans = choice.unwanted if by_number["negated"] else choice.wanted
                spans += parse_spans(by_number["spans"], answer, LAST_LINE)
        return choice if choice.wanted or choice.unwanted else None

    def refuse_rows_of_no_file(self) -> None:
        """Refuse numbers of rows that do not say which of several files they mean."""
        for answer in self.answers.where:
            by_number = _ROWS.fullmatch(answer.strip())
            if by_number and not by_number["file"]:
                raise InputError(
                    Notice(
                        "bad-answer",
                        "{answer} does not say which file it means",
                        action="put the file's name first, as in march.csv:row!=2-9",
                        answer=command_line("--where", answer),
                    )
                )

    def refuse_idle(self) -> None:
        """Refuse an answer that names no column of any file, or that fits no row."""
        for option, answers in (("--column", self.answers.columns), ("--where", self.answers.where)):
            for answer in answers:
                if answer not in self._used:
                    raise InputError(
                        Notice(
                            "answer-fits-nothing",
                            "{answer} fits nothing in the log; its headers are {headers}",
                            answer=command_line(option, answer),
                            headers=[repr(name[:30]) for name in self._headings_seen if name][: 2 * MOST_LISTED],
                        )
                    )


def time_answer_of(keys: Sequence[str]) -> TimeAnswer:
    """Return what the keys of a time column say together. Of two orders or two zones, the later holds."""
    words: set[str] = set()
    zone = ""
    for key in keys:
        for word in _TIME_WORDS.findall(key.casefold()):
            if word in ORDERS:
                words -= set(ORDERS)
            words.add(word)
        zone = zone_in(key) or zone
    return TimeAnswer(frozenset(words), zone)


def _names(named: str, file: str, heading: str, index: int | None) -> bool:
    """Return whether the left side of an answer names this column: by its heading, or by its letters."""
    named = named.removeprefix(f"{file}:").strip()
    if named.casefold() == heading.casefold():
        return bool(named)
    area = area_named(named)
    return area is not None and area.rows is None and index in area.indices


def _refuse_unknown_key(answer: str, key: str) -> None:
    """Refuse a key that no column of a log can have."""
    bare = bare_key(key)
    if bare.casefold() == IGNORE or role_of(bare) or answered_meaning(bare, "", ""):
        return
    raise InputError(
        Notice(
            "bad-answer",
            "{answer}: a log has no column '{key}'",
            action="give a channel's number, or one of {keys}; a unit may follow, as in p/hPa",
            answer=command_line("--column", answer),
            key=key,
            keys=list(KEYS),
        )
    )
