"""The paper uses words in place of the program's short names."""

import pytest

import harned.record.events  # noqa: F401  (it adds its kinds of event)
from harned.certificates.render.labels import as_sentence
from harned.certificates.render.terms import TITLES_OF_HAPPENINGS, describe_happening
from harned.evidence.source import Happening
from procedures.events import Event


def kinds_under(parent):
    for kind in parent.__subclasses__():
        yield kind
        yield from kinds_under(kind)


def test_every_printed_kind_of_event_has_a_title():
    assert {kind.kind for kind in kinds_under(Event) if kind.prints} == set(TITLES_OF_HAPPENINGS)


@pytest.mark.parametrize(
    ("kind", "about", "words"),
    [
        ("exclude", {"cell": "H2", "from_step": 3}, "Exclusion: cell H2, from step 3"),
        ("force", {"steps": [2, 3]}, "Command to measure, even if not stable: steps 2, 3"),
        ("acknowledged", {"command": 41, "obeyed": False}, "Command refused: entry 41"),
        ("of-a-later-release", {}, "of-a-later-release"),
    ],
)
def test_a_happening_is_put_into_words(kind, about, words):
    assert describe_happening(Happening(utc="", kind=kind, who="", why="", about=about)) == words


@pytest.mark.parametrize(
    ("message", "sentence"),
    [
        ("no assay is on record", "No assay is on record."),
        ("a table cannot show it.", "A table cannot show it."),
        ("pKw lies near it", "pKw lies near it."),
        ("u is small", "u is small."),
        ("run: it had a gap", "run: it had a gap."),
        ("emfs.csv was read", "emfs.csv was read."),
    ],
)
def test_a_symbol_or_a_name_gets_no_capital(message, sentence):
    assert as_sentence(message) == sentence
