"""Recognises two copies of one run. Names, formats and the order of rows can all change, so it goes by the emfs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import combinations
from typing import Literal, NamedTuple

from harned.analysis.observation import Observation, grouped
from harned.chemistry.catalogue import HCL
from harned.evidence.evidence import Evidence
from harned.evidence.source import Source
from harned.notices import Notice

COARSEST_DECIMALS = 3  # of an emf in volts
FINEST_DECIMALS = 8  # a spreadsheet may not keep more
ROUNDING_ERROR_V = 1e-12
BEST_REPEATABILITY_V = 10e-6  # our allowance: two honest runs are taken to agree no better than this
BALANCED_REPEATABILITY_V = 2e-6  # the same for cells without chloride, whose emfs all lie within a few µV
LEAST_CHANCE = 1e-3  # an agreement that chance gives less often than this shows a copy
LOG_MEANS_V = 2e-6  # within this, the means of a log are those that anybody else would take of its readings
FEWEST_EMFS = 3  # fewer show nothing

Likeness = Literal["copies", "may be copies", "different"]


class _Place(NamedTuple):
    """Which emfs of two runs are set beside each other."""

    is_hcl: bool
    t_C: int


@dataclass(frozen=True)
class Fingerprint:
    """What is the same in every copy of one run."""

    identity: str
    was_recorded: bool  # by this software, which gave it an identity that no other run has
    emfs_V: dict[_Place, list[float]]  # the different ones, from the lowest
    step_V: float  # the last digit that they are written with
    repeatability_V: float
    logged_days: list[date]  # the first and the last, if it is a log with dates

    @property
    def has_buffer(self) -> bool:
        """Whether it has any cell that is not of HCl."""
        return any(not place.is_hcl for place in self.emfs_V)

    @property
    def count(self) -> int:
        """How many different emfs it has."""
        return sum(len(emfs_V) for emfs_V in self.emfs_V.values())


def fingerprints(evidence: Evidence) -> list[Fingerprint]:
    """Return the fingerprint of each source, in their order."""
    return [_fingerprint(source, observations) for source, observations in evidence.by_source()]


def _fingerprint(source: Source, observations: Sequence[Observation]) -> Fingerprint:
    """Return the fingerprint of one run."""
    step_V = _last_digit_V([observation.emf_V for observation in observations])
    by_place = grouped(observations, lambda row: _Place(row.buffer == HCL, round(row.t_nominal_C)))
    return Fingerprint(
        identity=source.identity,
        was_recorded=bool(source.recorded_as) and not source.log,
        emfs_V={place: sorted({row.emf_V for row in rows}) for place, rows in by_place.items()},
        step_V=max(step_V, LOG_MEANS_V) if source.log else step_V,
        repeatability_V=BEST_REPEATABILITY_V if any(row.m_Cl for row in observations) else BALANCED_REPEATABILITY_V,
        logged_days=[date.fromisoformat(day) for day in source.days or [] if source.log and day],
    )


def _last_digit_V(emfs_V: Sequence[float]) -> float:
    """Return the largest power of ten of which all these emfs are whole multiples."""
    for decimals in range(COARSEST_DECIMALS, FINEST_DECIMALS):
        if all(abs(emf_V - round(emf_V, decimals)) < ROUNDING_ERROR_V for emf_V in emfs_V):
            return 10.0**-decimals
    return 10.0**-FINEST_DECIMALS


def are_copies(one: Fingerprint, other: Fingerprint) -> bool:
    """Return whether two runs hold the same measurements, wholly or in part, as far as can be told."""
    return _likeness(one, other) != "different"


def _likeness(one: Fingerprint, other: Fingerprint) -> Likeness:
    """Say whether two runs hold the same measurements, wholly or in part.

    Two runs that this software recorded are told apart by their identities. Any others are copies if they share more
    emfs than chance explains. If one has no emf that the other lacks, but chance could explain that, they may be.
    Runs of a buffer are judged by the buffer's emfs, because a laboratory may write the same HCl cells into the table
    of each bottle.
    """
    if one.identity == other.identity:
        return "copies"
    if (one.was_recorded and other.was_recorded) or one.has_buffer != other.has_buffer:
        return "different"
    if _are_logs_of_other_days(one, other):
        return "different"
    step_V = max(one.step_V, other.step_V)
    places = one.emfs_V.keys() & other.emfs_V.keys()
    shared = {place: _count_shared(one.emfs_V[place], other.emfs_V[place], step_V) for place in places}
    telling_places = [place for place in places if place.is_hcl != one.has_buffer]
    telling_count = sum(shared[place] for place in telling_places)
    if telling_count < FEWEST_EMFS:
        return "different"
    possible_count = sum(min(len(one.emfs_V[place]), len(other.emfs_V[place])) for place in telling_places)
    chance_of_one = step_V / (step_V + one.repeatability_V)
    if _is_beyond_chance(shared_count=telling_count, possible_count=possible_count, chance_of_one=chance_of_one):
        return "copies"
    if sum(shared.values()) == min(one.count, other.count):
        return "may be copies"
    return "different"


def _are_logs_of_other_days(one: Fingerprint, other: Fingerprint) -> bool:
    """Return whether two logs lie further apart in time than a wrong time zone could put them."""
    if not (one.logged_days and other.logged_days):
        return False
    earlier, later = sorted([one.logged_days, other.logged_days])
    return (later[0] - earlier[-1]).days > 1


def _count_shared(ones_V: Sequence[float], others_V: Sequence[float], step_V: float) -> int:
    """Count the pairs of emfs, from two sorted lists, that are equal to the digit `step_V`. Each is used once."""
    tolerance_V = step_V / 2 + ROUNDING_ERROR_V
    count = 0
    index = 0
    for emf_V in ones_V:
        while index < len(others_V) and others_V[index] < emf_V - tolerance_V:
            index += 1
        if index < len(others_V) and others_V[index] <= emf_V + tolerance_V:
            count += 1
            index += 1
    return count


def _is_beyond_chance(*, shared_count: int, possible_count: int, chance_of_one: float) -> bool:
    """Return whether at least half of the emfs are shared, and two honest runs would hardly share so many.

    One emf recurs with the chance p = step / (step + repeatability). So m of n do with at most (n choose m) · p^m.
    """
    if 2 * shared_count < possible_count:
        return False
    log_chance = math.log(math.comb(possible_count, shared_count)) + shared_count * math.log(chance_of_one)
    return log_chance < math.log(LEAST_CHANCE)


def _alike_pairs(evidence: Evidence) -> Iterator[tuple[Source, Source, Likeness]]:
    """Yield each two sources of the evidence that hold the same measurements or may do so, and which it is."""
    marked_sources = zip(evidence.sources, fingerprints(evidence), strict=True)
    for (one, mark), (other, other_mark) in combinations(marked_sources, 2):
        likeness = _likeness(mark, other_mark)
        if likeness != "different":
            yield one, other, likeness


def _are_told_apart_by_their_table(one: Source, other: Source) -> bool:
    """Return whether two sources were typed as different runs of one table. Their identities begin with its hash."""
    return one.identity != other.identity and one.identity.split(" ")[0] == other.identity.split(" ")[0]


def find_copies(evidence: Evidence) -> Iterator[Notice]:
    """Yield a notice for each two runs that came from different places, and hold the same measurements or may."""
    for one, other, likeness in _alike_pairs(evidence):
        if _are_told_apart_by_their_table(one, other):
            continue
        if likeness == "copies":
            yield Notice(
                "runs-are-copies",
                "{one} and {other} are the same measurements, which would count twice",
                action="leave one of them out",
                one=one.name,
                other=other.name,
            )
        else:
            yield Notice(
                "runs-may-be-copies",
                "{one} and {other} have the same emfs, though with so few digits that may be chance",
                action="if they are the same measurements, leave one of them out",
                one=one.name,
                other=other.name,
            )


def warn_of_repeated_runs(evidence: Evidence) -> list[Notice]:
    """Return a warning if one table has the same emfs under several runs. The table says that they differ."""
    names = []
    for one, other, _ in _alike_pairs(evidence):
        if _are_told_apart_by_their_table(one, other):
            names += [one.name, other.name]
    if not names:
        return []
    return [
        Notice(
            "runs-repeat-emfs",
            "the runs {runs} repeat one another's emfs, and each of them counts",
            action="if rows were pasted twice, delete them",
            runs=list(dict.fromkeys(names)),
        )
    ]
