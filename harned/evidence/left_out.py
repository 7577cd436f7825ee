"""Keeps the numbers behind each exclusion, so that its effect can be worked out."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from harned.analysis.observation import Observation, grouped
from harned.evidence.evidence import Evidence
from harned.evidence.source import LeftOut

ROWS_SET_ASIDE = "what the table sets aside"
ROWS_DELETED = "the deleted rows"

Place = tuple[str, float, int]  # a cell's label, a nominal temperature, and the visit to it


def place_of(observation: Observation) -> Place:
    """Return which cell, temperature and visit an observation is of."""
    return (observation.label, observation.t_nominal_C, observation.visit)


def as_left_out(named: Iterable[tuple[str, Observation]], run: str = "") -> list[LeftOut]:
    """Group observations by the words for what was excluded. Those of `run` lose that name, which a lot may change."""
    left_out = []
    for what, pairs in grouped(named, lambda pair: pair[0]).items():
        observations = [replace(each, run="") if each.run == run else each for _, each in pairs]
        left_out.append(LeftOut(what=what, observations=observations))
    return left_out


def rows_removed(before: Sequence[Observation], now: Sequence[Observation], run: str = "") -> list[LeftOut]:
    """Return the rows that an earlier copy of one run's table had, and that were deleted from it.

    A row whose emf is still there has only been renamed.
    """
    places = {place_of(replace(observation, run="")) for observation in now}
    emfs_V = {(observation.t_C, observation.emf_V) for observation in now}
    removed = [
        observation
        for observation in before
        if place_of(replace(observation, run="")) not in places and (observation.t_C, observation.emf_V) not in emfs_V
    ]
    return as_left_out(((ROWS_DELETED, observation) for observation in removed), run)


def left_out_by_name(evidence: Evidence) -> dict[str, list[Observation]]:
    """Return the observations as they would be without each exclusion, by its words, as in "cell H1 in run-2"."""
    by_name: dict[str, list[Observation]] = {}
    for source in evidence.sources:
        for left_out in source.left_out:
            name = f"{left_out.what} in {source.name}" if source.name else left_out.what
            for observation in left_out.observations:
                run = "/".join(part for part in (source.name, observation.run) if part)
                by_name.setdefault(name, []).append(replace(observation, run=run))
    return by_name


def with_restored(evidence: Evidence, restored: Iterable[Observation]) -> Evidence:
    """Return the evidence with these observations, in the place of any of the same cell, temperature and visit."""
    by_place = {place_of(observation): observation for observation in (*evidence.observations, *restored)}
    names = {source.name for source in evidence.sources}
    lost_runs = dict.fromkeys(observation.run for observation in by_place.values() if observation.run not in names)
    sources = [*evidence.sources, *(evidence.sources[0].model_copy(update={"name": run}) for run in lost_runs)]
    return replace(evidence, sources=sources, observations=list(by_place.values()))
