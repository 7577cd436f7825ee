"""What a user says about a table without editing it: `--column HEADER=KEY` and `--where COLUMN=VALUE`."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from harned.names import command_line
from harned.notices import Notice, Words, joined

IGNORE = "ignore"  # the key of a column that is not to be read
# What a key of `--column` may add, to answer a question about the column as a whole.
DAY_FIRST = "day first"
MONTH_FIRST = "month first"
FILL_DOWN = "fill down"
AS_IS = "as is"
ANY_SPELLING = "any spelling"
DECIMALS = "no thousands"
# What `--where` takes in the place of a column.
ROW = "row"
KEEP_ROW = "keep-row"
TURNED = "rows=columns"
UPRIGHT = "rows=rows"
MOST_OPTIONS_WORDED = 4
_AREA = re.compile(r"([A-Z]{1,2})([0-9]{0,7}):([A-Z]{1,2})([0-9]{0,7})")


@dataclass(frozen=True)
class Answers:
    """The values of `--column` and of `--where`, each as it was typed. They are checked when a table is read."""

    columns: tuple[str, ...] = ()
    where: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.columns or self.where)

    def __add__(self, later: "Answers") -> "Answers":
        """Return these answers and the later ones, each once. Of two answers about one column, the later holds."""
        columns = [answer for answer in self.columns if answer not in later.columns]
        where = [answer for answer in self.where if answer not in later.where]
        return Answers((*columns, *later.columns), (*where, *later.where))

    def by_heading(self) -> "Answers":
        """Return only those answers that name a column by its heading."""
        return Answers(tuple(answer for answer in self.columns if not area_named(answer.partition("=")[0])))

    def stored(self) -> dict[str, list[str]]:
        """Return the answers as JSON keeps them."""
        return {"columns": list(self.columns), "where": list(self.where)}

    @classmethod
    def from_stored(cls, stored: Mapping[str, Iterable[str]]) -> Self:
        """Read what `stored` gave. Either key may be absent."""
        return cls(tuple(stored.get("columns", ())), tuple(stored.get("where", ())))


NO_ANSWERS = Answers()


class Option(NamedTuple):
    """One way to answer a question. A notice that asks one has a list of these as its fact `options`."""

    label: str  # as in "take them as standard uncertainties"
    answers: Answers  # to be added to those given so far


class Area(NamedTuple):
    """Some columns of a sheet as a spreadsheet names them, such as C:E, or some of their cells, such as C4:C6."""

    indices: range
    rows: range | None


def area_named(text: str) -> Area | None:
    """Return the columns or the cells that a text such as "C:E" or "C4:C6" names, or None if it is no such text."""
    match = _AREA.fullmatch(text.strip().upper())
    if not match or bool(match[2]) != bool(match[4]):
        return None
    rows = range(int(match[2]), int(match[4]) + 1) if match[2] else None
    return Area(range(_index_of(match[1]), _index_of(match[3]) + 1), rows)


def _index_of(letters: str) -> int:
    """Return the index, from 0, of the column with these letters."""
    number = 0
    for letter in letters:
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1


def letters_of(index: int) -> str:
    """Return the letters by which a spreadsheet knows the column with this index: A for 0, and AA for 26."""
    first, last = divmod(index, 26)
    letter = chr(ord("A") + last)
    return letters_of(first - 1) + letter if first else letter


def reference_to(first: int, last: int | None = None) -> str:
    """Return what names these columns in an answer whatever their headers are, such as "C:C" or "E:G"."""
    return f"{letters_of(first)}:{letters_of(first if last is None else last)}"


def divisions_of(answer: str) -> Iterator[tuple[str, str]]:
    """Yield each way to divide an answer at an equals sign, from the left. Either side may hold one, as in U(k=2)."""
    for sign in re.finditer("=", answer):
        yield answer[: sign.start()].strip(), answer[sign.end() :].strip()


def spans_of(numbers: Iterable[int]) -> list[range]:
    """Return rising numbers as runs without a gap."""
    spans: list[range] = []
    for number in numbers:
        if spans and number == spans[-1].stop:
            spans[-1] = range(spans[-1].start, number + 1)
        else:
            spans.append(range(number, number + 1))
    return spans


def rows_as_typed(numbers: Iterable[int]) -> str:
    """Return rising numbers of rows as `--where` takes them, such as "2-9,12"."""
    return ",".join(f"{span[0]}-{span[-1]}" if len(span) > 1 else str(span[0]) for span in spans_of(numbers))


def by_column(label: str, *columns: str) -> Option:
    """Return the option that gives these values of `--column`."""
    return Option(label, Answers(columns=columns))


def by_where(label: str, *where: str) -> Option:
    """Return the option that gives these values of `--where`."""
    return Option(label, Answers(where=where))


def leaving_out(*numbers: int) -> Option:
    """Return the option to leave out the rows with these numbers."""
    return by_where(
        "leave the row out" if len(numbers) == 1 else "leave the rows out", f"{ROW}!={rows_as_typed(numbers)}"
    )


def keeping(*numbers: int) -> Option:
    """Return the option to use the rows with these numbers, whatever speaks against them."""
    return by_where("use it" if len(numbers) == 1 else "use them", f"{KEEP_ROW}={rows_as_typed(numbers)}")


def with_options(notice: Notice, options: Sequence[Option], *, at_terminal_only: bool = False) -> Notice:
    """Return the notice as a question: its action goes on to say how each of these options is chosen.

    With `at_terminal_only` the page's sentence stays as it is, because its forms show that notice without a sheet.
    """
    worded = options[:MOST_OPTIONS_WORDED]
    terminal = "; ".join(f"to {option.label}, add {_as_typed(option.answers)}" for option in worded)
    page = "" if at_terminal_only else ", or ".join(option.label for option in worded)
    question = notice.with_facts(options=list(options), how_to_answer=Words(terminal=terminal, page=page))
    if not notice.action:
        question.action = "{how_to_answer}"
        return question
    # After the notice's own advice, each surface that has something to add needs a semicolon.
    further = Words(terminal=f"; {terminal}" if terminal else "", page=f"; {page}" if page else "")
    if isinstance(notice.action, Words):
        question.action = joined([notice.action, further], "")
        return question
    question.action = notice.action + "{how_to_answer}"
    return question.with_facts(how_to_answer=further)


def _as_typed(answers: Answers) -> str:
    """Return answers as they are typed on the command line."""
    words = [word for answer in answers.columns for word in ("--column", answer)]
    words += [word for answer in answers.where for word in ("--where", answer)]
    return command_line(*words)
