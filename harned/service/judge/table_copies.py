"""Reads the corrected copy of a stored table, and makes the table that results if only some changes are taken."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from harned.analysis.observation import Observation
from harned.config.choices import Choices
from harned.errors import InputError
from harned.evidence.evidence import Evidence
from harned.evidence.exported import rows_with_changes
from harned.evidence.tables import evidence_from_file
from harned.notices import Notice
from harned.record.campaign import Stored
from harned.service.judge.answers import NO_ANSWERS, Answers
from harned.tables.options import as_options


def recorded_answers(evidence: Evidence) -> Answers:
    """Return the answers with which a table was read."""
    return next((source.table.answers for source in evidence.sources if source.table), NO_ANSWERS)


def read_copy(
    path: Path, choices: Choices, sheet: str | None, *, answers: Answers | None, before: Evidence
) -> Evidence:
    """Read a corrected copy with these answers. For None, use those of the table `before`, if they still fit.

    A copy in which the author has mended what the answers were about is read without them.
    """
    recorded = recorded_answers(before)
    if answers is not None or not recorded:
        return evidence_from_file(path, choices, sheet, answers or NO_ANSWERS)
    try:
        return evidence_from_file(path, choices, sheet, recorded)
    except InputError as error:
        with suppress(InputError):
            return evidence_from_file(path, choices, sheet)
        with_recorded = Notice(
            "answers-reused",
            "the copy was read as the stored table was, with {answers}",
            action="if you give any answer now, it replaces all of these",
            answers=as_options(recorded),
        )
        raise InputError(*error.notices, with_recorded) from None


def describe_answers_used(before: Evidence, corrected: Evidence) -> list[Notice]:
    """Return a warning that says with which answers a copy and the stored table were read, if either had any."""
    old = recorded_answers(before)
    new = recorded_answers(corrected)
    if old != new:
        return [
            Notice(
                "answers-changed",
                "the copy is read with {new}, and the stored table was read with {old}",
                new=as_options(new) or "no answers",
                old=as_options(old) or "no answers",
            )
        ]
    if not new:
        return []
    return [
        Notice(
            "answers-reused",
            "the copy is read as the stored table was, with {answers}",
            action="if its rows or columns have moved, give other answers",
            answers=as_options(new),
        )
    ]


def copy_with_only(stored: Stored, taken: Collection[str], *, before: Evidence, corrected: Evidence) -> Evidence:
    """Return a corrected copy's evidence with the stored rows, but for the changes whose keys are `taken`.

    A run that was there keeps its source, which names the file that most of its rows still come from.
    """
    old_rows = stored.table.rows
    new_rows = [observation.as_row() for observation in corrected.observations]
    observations = [Observation.from_row(row) for row in rows_with_changes(old_rows, new_rows, taken)]
    if not observations:
        raise InputError(Notice("change-not-separable", "the chosen changes would leave the table without a row"))
    _refuse_rows_twice(observations, old=[Observation.from_row(row) for row in old_rows], new=corrected.observations)
    sources = {source.name: source for source in (*corrected.sources, *before.sources)}
    runs = dict.fromkeys(observation.run for observation in observations)
    return replace(corrected, observations=observations, sources=[sources[run] for run in runs])


def _refuse_rows_twice(observations: list[Observation], *, old: list[Observation], new: list[Observation]) -> None:
    """Refuse rows among which an emf comes more often than in either copy: a row has moved, and is in both places."""

    def count(emf_V: float, rows: list[Observation]) -> int:
        """Count the rows that have this emf."""
        return sum(row.emf_V == emf_V for row in rows)

    old_places = {(row.label, row.t_nominal_C, row.visit) for row in old}
    for row in observations:
        is_added = (row.label, row.t_nominal_C, row.visit) not in old_places
        if is_added and count(row.emf_V, observations) > max(count(row.emf_V, old), count(row.emf_V, new)):
            raise InputError(
                Notice(
                    "change-not-separable",
                    "the emf {emf_V} V of cell {cell} would count twice",
                    action="also choose the change that removes its old row",
                    emf_V=row.emf_V,
                    cell=row.label,
                )
            )
