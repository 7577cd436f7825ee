"""Makes the table that results if only some of the changes in a corrected copy are taken."""

from collections.abc import Collection
from dataclasses import replace

from harned.analysis.observation import Observation
from harned.errors import InputError
from harned.evidence.evidence import Evidence
from harned.evidence.exported import rows_with_changes
from harned.notices import Notice
from harned.record.campaign import Stored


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
                    action="also choose the change that takes its old row away",
                    emf_V=row.emf_V,
                    cell=row.label,
                )
            )
