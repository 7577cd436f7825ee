"""Takes what a user says about a table, with `--column` and `--where`, from the command line, the page or the API."""

from collections.abc import Iterable, Mapping
from typing import Any

from harned.errors import InputError
from harned.names import checked_text
from harned.notices import Notice
from harned.tables.answers import NO_ANSWERS, Answers

__all__ = ["NO_ANSWERS", "Answers", "Given", "answers_from", "refuse_without_table"]

MAX_ANSWERS = 1000  # of each kind

Given = str | Iterable[str] | Mapping[str, Any] | None


def answers_from(column: Given, where: Given) -> Answers:
    """Return the answers in the values of `--column` and of `--where`. Refuse one that could not be recorded.

    Each is a text such as "pH=value", several of those, or a mapping. In a mapping, a list gives several values.
    """
    return Answers(_as_texts(column, "--column"), _as_texts(where, "--where"))


def _as_texts(given: Given, option: str) -> tuple[str, ...]:
    """Return the values of one option as texts with an equals sign."""
    if isinstance(given, str):
        texts = [given]
    elif isinstance(given, Mapping):
        texts = []
        for name, values in given.items():
            texts += [f"{name}={value}" for value in (values if isinstance(values, list | tuple) else [values])]
    else:
        texts = [str(text) for text in given or ()]
    if len(texts) > MAX_ANSWERS:
        raise InputError(Notice("bad-answer", "give it at most {limit} times", where=option, limit=MAX_ANSWERS))
    for text in texts:
        try:
            checked_text(text)
        except ValueError as error:
            raise InputError(Notice("bad-answer", "{reason}", where=option, reason=str(error))) from None
    return tuple(texts)


def refuse_without_table(answers: Answers | None, source: object) -> None:
    """Refuse answers that were given for something other than a table's file, where they would do nothing."""
    if answers:
        raise InputError(
            Notice(
                "answers-without-table",
                "--column and --where say how to read a table's file, and {source} is none",
                action="a campaign or settings file has keys for them, such as weighings_where and"
                " material.homogeneity_column; of a stored campaign, exclude a cell",
                source=source,
            )
        )
