"""Finds the stocks, lots and solutions that have one name but two descriptions."""

import math
from collections.abc import Iterator

from harned.analysis.observation import Observation
from harned.analysis.weighings import plain_name, rows_of, shared_name
from harned.calculators.contradictions import contradictory_weighings
from harned.evidence.evidence import Evidence
from harned.measurements import MOLALITIES
from harned.notices import Notice

SAME_MOLALITY_REL = 6e-4  # twice the u of the difference of two molalities, with the default `weighing_rel`


def find_contradictions(evidence: Evidence) -> list[Notice]:
    """Return a notice for each named thing that the runs' weighings, or else their cells, describe in two ways."""
    weighings_by_run = {source.name: evidence.settings_of(source).weighings for source in evidence.sources}
    notices = []
    if len(weighings_by_run) > 1:  # one run's weighings were checked when they were read
        notices = list(contradictory_weighings(weighings_by_run))
    return notices or list(_contradictory_cells(evidence))


def _contradictory_cells(evidence: Evidence) -> Iterator[Notice]:
    """Yield a notice for each named solution that two cells hold with another buffer, molality or stock."""
    first_by_name: dict[str, Observation] = {}
    reported = set()
    for source, observations in evidence.by_source():
        settings = evidence.settings_of(source)
        for cell, observation in {observation.cell: observation for observation in observations}.items():
            name = observation.solution or shared_name(rows_of(settings.filled_from.get(cell, ""), settings.weighings))
            if not name or plain_name(name) in reported:
                continue
            first = first_by_name.setdefault(plain_name(name), observation)
            if column := _differing_column(first, observation):
                reported.add(plain_name(name))
                yield Notice(
                    "solution-contradicted",
                    "solution {name} has {column} = {one} in cell {here}, but {other} in cell {there}",
                    action="correct the one that is wrong. If they are two different solutions, give each a name of its"
                    " own",
                    name=name,
                    column=column,
                    one=first.column(column) or "nothing",
                    here=first.label,
                    other=observation.column(column) or "nothing",
                    there=observation.label,
                )


def _differing_column(first: Observation, second: Observation) -> str:
    """Return the first column in which two cells that hold one solution contradict each other, or "" if none."""
    if first.buffer != second.buffer:
        return "buffer"
    for column in MOLALITIES:
        if not math.isclose(first.column(column) or 0, second.column(column) or 0, rel_tol=SAME_MOLALITY_REL):
            return column
    both_from_tables = first.solution and second.solution  # a weighed solution's stock is named in its weighings
    if both_from_tables and plain_name(first.stock) != plain_name(second.stock):
        return "stock"
    return ""
