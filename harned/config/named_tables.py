"""The keys that say how to read a table which a campaign file or a settings file names."""

import json
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel

from harned.errors import InputError
from harned.notices import Notice
from harned.tables.answers import Answers
from harned.validation import place_of_key

ENDINGS = ("sheet", "column", "where")  # each follows the key that names the table, as in weighings_sheet
NAMED_TABLES = ("weighings", "material.homogeneity", "material.stability")
KEYS_OF_READING = {f"{key}_{ending}": key for key in NAMED_TABLES for ending in ENDINGS}  # with the key of its table


class Reading(NamedTuple):
    """How a table is to be read."""

    sheet: str | None
    answers: Answers


def keys_of_reading(key: str) -> list[str]:
    """Return the keys that go with the key which names a table."""
    return [f"{key}_{ending}" for ending in ENDINGS]


def takes_study(name: str, keys: Collection[str]) -> bool:
    """Return whether any of these dotted keys names the study's table, says how to read it, or is its result."""
    return any(key in keys for key in (f"studies.{name}", f"material.{name}", *keys_of_reading(f"material.{name}")))


def reading_of(model: BaseModel, key: str) -> Reading:
    """Return how to read the table that this key of a model names."""
    sheet, column, where = (getattr(model, name) for name in keys_of_reading(key))
    return Reading(sheet, Answers(tuple(column), tuple(where)))


def refuse_answers_without_table(model: BaseModel, dotted_key: str, path: Path) -> None:
    """Refuse answers in the file at `path` about a table that the file does not name, which would do nothing."""
    key = dotted_key.rpartition(".")[2]
    if reading_of(model, key).answers and not getattr(model, key):
        raise InputError(
            Notice(
                "answers-without-table",
                "is missing, though {key}_column or {key}_where says how to read it",
                action="name the table's file in the same file",
                where=place_of_key(path, dotted_key),
                field=dotted_key,
                key=key,
            )
        )


@contextmanager
def answering_by_keys(dotted_key: str, path: Path) -> Iterator[None]:
    """Add to a question about a table how to answer it in the file at `path`, whose key names that table."""
    try:
        yield
    except InputError as error:
        options = [option for notice in error.notices for option in notice.facts.get("options", [])]
        if not options:
            raise
        table, _, key = dotted_key.rpartition(".")
        answers = options[0].answers
        example_key = f"{key}_column" if answers.columns else f"{key}_where"
        how = Notice(
            "answer-by-keys",
            "give --column and --where as the keys {key}_column and {key}_where, {place}, as in {example}",
            where=path,
            key=key,
            place=f"under [{table}]" if table else "at the top of the file",
            example=f"{example_key} = {json.dumps(answers.columns or answers.where, ensure_ascii=False)}",
        )
        raise InputError(*error.notices, how) from None
