"""What a user says about a table without editing it: `--column HEADER=KEY` and `--where COLUMN=VALUE`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

IGNORE = "ignore"  # the key of a column that is not to be read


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

    label: str  # as in "they are standard uncertainties"
    answers: Answers  # to be added to those given so far
