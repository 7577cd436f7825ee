"""Judges the rows that do not fit the others.

Signs that leave no doubt make a row a summary, which is left out. Fewer make a question, and a weak one a warning.
"""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from harned.tables.grid import Row
from harned.tables.rows.blocks import Block
from harned.tables.rows.likeness import Likeness
from harned.tables.rows.signs import UNUSUAL, WORDS, Sign, Survey

REMARKABLE = {Sign.OUTLYING, Sign.ALONE, Sign.REFERS}  # each of these alone


class Verdicts(NamedTuple):
    """The rows that do not fit, by their numbers and with their signs."""

    summaries: set[int]
    doubted: dict[int, list[Sign]]
    remarkable: dict[int, list[Sign]]


def judge_rows(block: Block, rows: Sequence[Row]) -> Verdicts:
    """Return which of a block's rows are summaries, which may be no measurements, and which are only remarkable."""
    signs = Survey(block, rows).signs
    Likeness(block, rows, signs).add_signs()
    summaries = _summaries(rows, signs)
    if len(summaries) == len(rows):  # a table of means is data
        return Verdicts(set(), {}, {})
    verdicts = Verdicts(summaries, {}, {})
    for row in rows:
        telling = signs[row.number] - {Sign.POSSIBLE_WORD, Sign.LETTER, Sign.INCOMPLETE}
        if row.number in summaries or not telling or not block.results_in(row):
            continue
        if Sign.INCOMPLETE in signs[row.number]:
            continue  # what it lacks will be asked for
        in_order = [sign for sign in Sign if sign in telling]
        is_odd_subject = Sign.LABEL in telling and block.layout.has_replicates
        is_odd_at_end = (row is rows[0] or row is rows[-1]) and (
            Sign.LABEL in telling or not block.layout.has_replicates
        )
        if len(telling) > 1 or is_odd_subject or telling & {Sign.SIZE, Sign.SUMMARY_WORD, Sign.BRACKETS}:
            verdicts.doubted[row.number] = in_order
        elif block.layout.is_one_quantity and (telling & REMARKABLE or is_odd_at_end):
            verdicts.remarkable[row.number] = in_order
    return verdicts


def _summaries(rows: Sequence[Row], signs: dict[int, set[Sign]]) -> set[int]:
    """Return the rows that are surely summaries. One that is sure vouches for the unusual rows next to it."""
    summaries = set()
    for is_unusual, neighbours in groupby(rows, lambda row: bool(signs[row.number] & (UNUSUAL | WORDS))):
        numbers = [row.number for row in neighbours]
        if not is_unusual or not (sure := {number for number in numbers if _is_surely_summary(signs[number])}):
            continue
        summaries |= sure
        for number in numbers:
            is_stray = Sign.INCOMPLETE in signs[number] and bool(signs[number] & {Sign.APART, Sign.LETTER})
            is_named_so = Sign.SUMMARY_WORD in signs[number] or is_stray
            if is_named_so or (signs[number] & {Sign.SIZE, Sign.EQUAL} and number > min(sure) - 2):
                summaries.add(number)
    return summaries


def _is_surely_summary(signs: set[Sign]) -> bool:
    """Return whether these signs leave no doubt. A word alone does not, unless it says "mean"."""
    if signs & {Sign.MEAN_WORD, Sign.FORMULA}:
        return True
    if Sign.SUMMARY_WORD in signs:
        return bool(signs & {Sign.INCOMPLETE, Sign.SIZE, Sign.EQUAL, Sign.CENTRAL, Sign.APART, Sign.REFERS})
    if Sign.POSSIBLE_WORD in signs and (signs & {Sign.INCOMPLETE, Sign.SIZE} or signs >= {Sign.LABEL, Sign.EQUAL}):
        return True
    if not signs & {Sign.LABEL, Sign.INCOMPLETE}:
        return False
    return Sign.EXACT in signs or (Sign.SIZE in signs and bool(signs & {Sign.EQUAL, Sign.APART}))
