"""Recognises a study's results that stand side by side, by headings that count or that repeat, in any language."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from harned.tables.cells import number_in
from harned.tables.columns import Claim, Field, Layout
from harned.tables.headers.headings import is_uncertainty, vocabulary_of
from harned.tables.numbers import Value

MOST_TOKENS = 8  # in a heading that counts
_TOKEN = re.compile(r"[0-9]+(?:[.,][0-9]+)?(?:(?:st|nd|rd|th)\b)?|[^\W\d_]+")
_WAYS_TO_COUNT = (
    [str(number) for number in range(1, 100)],
    [f"{number:02}" for number in range(1, 100)],
    ["1st", "2nd", "3rd", *(f"{number}th" for number in range(4, 13))],
    list("abcdefghijkl"),
    ["i", "ii", "iii", "iv", "v", "vi"],
    ["first", "second", "third", "fourth"],
)


def find_replicates(
    layout: Layout,
    names: Sequence[str],
    cells: Mapping[int, Sequence[Value]],
    claims: Mapping[int, Field],
    answered: Mapping[int, str],
) -> dict[int, Field]:
    """Return the columns of replicates, each with its index as its key, or none if the results have one column.

    `cells` are the first cells of each of the block's columns, and `claims` are what their headings name.
    """
    column = layout.measured
    results = {index: claim for index, claim in claims.items() if claim.column is column}
    chosen = [index for index in results if index in answered]
    if chosen:
        return _as_replicates({index: results[index] for index in chosen})
    if len({claim.header for claim in results.values()}) == 1 and len(results) > 1:
        return _as_replicates(results)
    free = [
        index
        for index, values in cells.items()
        if (index in results or index not in claims) and index not in answered and _holds_numbers(values)
    ]
    series = _counting_series({index: names[index] for index in free if not is_uncertainty(names[index])})
    vocabulary = vocabulary_of(layout)
    named = {}
    for stem, indices in series.items():
        meanings = vocabulary.fields_named(stem)
        if not stem or any(meaning.column is column or meaning.key == "replicate" for meaning in meanings):
            named[stem] = indices
    candidates = list((named if named else series).values())
    if len(candidates) != 1 or any(results[index].claim == Claim.PLAIN for index in results.keys() - candidates[0]):
        return {}
    claim = Claim.PLAIN if named and "" not in named else Claim.LOOSE
    return _as_replicates({index: Field(names[index], index, column, None, claim) for index in candidates[0]})


def _as_replicates(fields: Mapping[int, Field]) -> dict[int, Field]:
    """Return two or more fields with their indices as their keys. One alone is no replicate."""
    if len(fields) < 2:
        return {}
    return {index: replace(field, key=index) for index, field in fields.items()}


def _holds_numbers(values: Sequence[Value]) -> bool:
    """Return whether at least half of these cells are numbers. A column that is left empty may hold some."""
    return 2 * sum(number_in(value) is not None for value in values) >= len(values)


def _counting_series(names: Mapping[int, str]) -> dict[str, list[int]]:
    """Return the columns whose headings differ only in a word that counts from 1, by what they have in common.

    The first may lack its number, as in "pH", "pH 2" or in "pH", "pH.1".
    """
    tokens_of = {index: _TOKEN.findall(name.casefold()) for index, name in names.items()}
    first_with_words = {" ".join(tokens): index for index, tokens in reversed(tokens_of.items()) if tokens}
    counters: dict[tuple[str, int], dict[int, str]] = {}  # by the other words and the counter's place among them
    for index, tokens in tokens_of.items():
        for place in range(len(tokens) if len(tokens) <= MOST_TOKENS else 0):
            stem = " ".join(tokens[:place] + tokens[place + 1 :])
            counters.setdefault((stem, place), {})[index] = tokens[place]
    series = {}
    for (stem, _), counter_by_index in counters.items():
        indices = list(counter_by_index)
        counted = list(counter_by_index.values())
        follows_stem = first_with_words.get(stem) == indices[0] - 1
        for way in _WAYS_TO_COUNT:
            is_renamed_copy = counted == way[: len(counted)] and names[indices[0]].endswith(".1")
            if follows_stem and (counted == way[1 : len(counted) + 1] or is_renamed_copy):
                series[stem] = [indices[0] - 1, *indices]
            elif len(counted) > 1 and counted == way[: len(counted)]:
                series[stem] = indices
    return series
