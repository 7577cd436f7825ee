"""Finds, for each kind of mistake, the largest that the gates would miss, and what it would do to the result.

Surveyors call this the reliability of a network (Baarda). Each mistake is made in the observations, and the real
analysis and cross-checks are run on them. That is done at the one temperature nearest to 25 °C.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from harned.analysis.crosschecks import CrossCheck
from harned.analysis.mistakes import BlindSpot, Mistake
from harned.analysis.observation import grouped
from harned.analysis.results import Results
from harned.analysis.run import Run
from harned.analysis.values import Quantity, Value, nearest_25
from harned.chemistry.catalogue import HCL
from harned.evidence.crosschecks import cross_checks_of
from harned.evidence.effects import weigh_exclusions
from harned.evidence.evidence import Evidence
from harned.measurements import measurement_of, quantity_type
from harned.measurements.analysing import analyse
from harned.measurements.hcl.history import SAME_HCL
from harned.measurements.sweeps import sweeps

_CheckKey = tuple[str, str, int]  # a cross-check's code, its place, and its number within that place

MOST_TRIES = 8
CLOSE_ENOUGH = 0.05  # two successive sizes within this share of each other end the search
SAME_U = 0.02  # a mistake that changes U by less than this share does not show in any scatter
FURTHEST = 50  # times a mistake's gross size: a gate that needs more does not see it
NEGLIGIBLE_SHARE_OF_U = 0.1  # a gross mistake that moves the result by less than this cancels in it
STRICT_HELPS = 0.8  # if it brings the size below this share
SET_STRICT = "Switch on the laboratory's setting “Strict”, so that an unusual result or solution fails a check."


class _Outcome(NamedTuple):
    """What the analysis gives with a mistake of one size in it."""

    size: float
    result: Quantity
    cross_checks: dict[_CheckKey, CrossCheck]


class _Reach(NamedTuple):
    """The size, with its sign, at which a gate first fails. It is infinite if none does."""

    size: float
    gate: str | None


def find_blind_spots(evidence: Evidence, results: Results, *, is_plan: bool = False) -> list[BlindSpot]:
    """Return the blind spots of each material, the most harmful first. Mistakes that cancel in it are left out.

    A plan's made-up emfs are only roughly right. So with `is_plan`, every cross-check is taken to begin at zero.
    """
    evidence = weigh_exclusions(evidence).evidence
    blind_spots = []
    for sweep in sweeps(results):
        search = _Search(evidence, nearest_25(sweep.main), is_plan=is_plan)
        found: list[BlindSpot] = []
        for mistake in sweep.measurement.MISTAKES:
            found += search.among_steps(mistake) if mistake.only_sizes else search.blind_spot(mistake)
        blind_spots += sorted(found, key=lambda spot: -round(min(spot.harm, 1e9), 1))
    return blind_spots


def _evidence_for(value: Value, evidence: Evidence) -> Evidence:
    """Return only the evidence that one value needs: its own cells at its temperature, and the HCl cells.

    A run that had no HCl cell at that temperature keeps them at all the others, from which E° may be carried.
    """
    kept = []
    for _, observations in evidence.by_source():
        hcl = [observation for observation in observations if observation.buffer == HCL]
        kept += [observation for observation in hcl if observation.t_nominal_C == value.t_C] or hcl
        kept += [
            observation
            for observation in observations
            if observation.buffer != HCL
            and (observation.buffer, observation.t_nominal_C) == (value.material, value.t_C)
            and value.measurement == measurement_of(observation.filling).NAME
        ]
    sources = [source.model_copy(update={"replaced": []}) for source in evidence.sources]
    return replace(evidence, sources=sources, observations=kept)


class _Search:
    """Searches for the blind spots of one value."""

    def __init__(self, evidence: Evidence, value: Value, *, is_plan: bool) -> None:
        self._value = value
        self._least_U = (evidence.config.laboratory.least_U or 0) if value.unit == "1" else 0
        self._evidence = _evidence_for(value, evidence)
        self._runs = self._evidence.runs()
        self._whole_runs = {run.name: run for run in evidence.runs()}  # their other temperatures tell dpH/dT
        self._zeros: dict[_CheckKey, float] = {}
        self._sound = self._outcome(self._evidence, self._runs, size=0)
        if is_plan and self._sound:
            self._zeros = {key: check.difference for key, check in self._sound.cross_checks.items()}
            self._sound = self._sound._replace(cross_checks=self._from_zero(self._sound.cross_checks))

    def _from_zero(self, cross_checks: dict[_CheckKey, CrossCheck]) -> dict[_CheckKey, CrossCheck]:
        """Return the cross-checks without the differences that a plan's made-up emfs give by themselves."""
        return {
            key: replace(check, difference=check.difference - self._zeros.get(key, 0))
            for key, check in cross_checks.items()
        }

    def _outcome(self, evidence: Evidence, runs: Sequence[Run], *, size: float) -> _Outcome | None:
        """Analyse the runs of some evidence. Return None if it gives no value, as with a mistake that is too gross."""
        results = analyse(runs, evidence.settings)
        found = [value for value in results.main_values if value.measurement == self._value.measurement]
        if not found:
            return None
        # Earlier runs with the same HCl may have had the same mistake.
        cross_checks = [check for check in cross_checks_of(evidence, results) if check.code != SAME_HCL]
        by_place = grouped(cross_checks, lambda check: (check.code, check.place))
        numbered = {(*place, n): check for place, checks in by_place.items() for n, check in enumerate(checks)}
        return _Outcome(size, found[0].value, self._from_zero(numbered))

    def _with_mistake(self, mistake: Mistake, cells: set[str], size: float) -> _Outcome | None:
        """Analyse the evidence with a mistake of this size in these cells."""
        observations = [
            mistake.made(observation, size, self._whole_runs[observation.run])
            if observation.label in cells
            else observation
            for observation in self._evidence.observations
        ]
        evidence = replace(self._evidence, observations=observations)
        touched = {observation.run for observation in observations if observation.label in cells}
        runs = [
            replace(run, settings=mistake.in_settings(run.settings, size)) if run.name in touched else run
            for run in evidence.runs()
        ]
        return self._outcome(evidence, runs, size=size)

    def blind_spot(self, mistake: Mistake) -> Iterator[BlindSpot]:
        """Yield the blind spot of one mistake, unless it cannot be made here or it cancels in the result.

        One gross try tells how fast each cross-check nears its limit. That settles a mistake which leaves U alone. One
        that widens U moves the limits too, so its size is tried again until it stays.
        """
        sound = self._sound
        cells = mistake.touches(self._runs) if sound else set()
        gross_tries = (self._with_mistake(mistake, cells, sign * mistake.gross_size) for sign in (1, -1) if cells)
        tried = next(filter(None, gross_tries), None)  # one sign may take the result beyond its method's limits
        if not (sound and tried):
            return
        if abs(tried.result.value - sound.result.value) < NEGLIGIBLE_SHARE_OF_U * sound.result.U:
            return
        strict = self._evidence.strict
        reach = max((_reach(sound, tried, sign, strict=strict) for sign in (1, -1)), key=lambda reach: abs(reach.size))
        for _ in range(MOST_TRIES):
            if abs(reach.size) > FURTHEST * mistake.gross_size or _is_settled(sound, tried, reach):
                break
            if not (next_try := self._with_mistake(mistake, cells, reach.size)):
                break
            tried = next_try
            reach = _reach(sound, tried, math.copysign(1, tried.size), strict=strict)

        is_seen = abs(reach.size) <= FURTHEST * mistake.gross_size
        if_strict = _reach(sound, tried, math.copysign(1, reach.size), strict=True)
        shift = (tried.result.value - sound.result.value) * reach.size / tried.size
        spot = self._described(
            mistake,
            size=abs(reach.size) if is_seen else None,
            shift=abs(shift) if is_seen else None,
            U=tried.result.U if is_seen else sound.result.U,
            gate=reach.gate if is_seen else None,
        )
        if abs(if_strict.size) < STRICT_HELPS * abs(reach.size):
            spot = spot.model_copy(update={"remedy": SET_STRICT})
        yield spot

    def among_steps(self, mistake: Mistake) -> Iterator[BlindSpot]:
        """Yield the blind spot of a mistake that comes in whole steps, unless it cannot be made here or it cancels.

        It is the step that moves the result most, among those that leave a value and fail no gate.
        """
        sound = self._sound
        cells = mistake.touches(self._runs) if sound else set()
        if not (sound and cells):
            return
        unseen = []
        gates: list[str | None] = []
        for size in mistake.only_sizes:
            tried = self._with_mistake(mistake, cells, size)
            if tried is None:
                gates.append(None)
            elif failed := _newly_failed(sound, tried, strict=self._evidence.strict):
                gates.append(mistake.code if mistake.code in failed else failed[0])
            elif abs(tried.result.value - sound.result.value) >= NEGLIGIBLE_SHARE_OF_U * sound.result.U:
                unseen.append(tried)
        gate = next(filter(None, gates), None)
        if unseen:
            worst = max(unseen, key=lambda tried: abs(tried.result.value - sound.result.value))
            shift = abs(worst.result.value - sound.result.value)
            yield self._described(mistake, size=abs(worst.size), shift=shift, U=worst.result.U, gate=gate)
        elif gates:
            yield self._described(mistake, size=0, shift=0, U=sound.result.U, gate=gate)

    def _described(
        self, mistake: Mistake, *, size: float | None, shift: float | None, U: float, gate: str | None
    ) -> BlindSpot:
        """Return the blind spot of this search's value that has these figures."""
        return BlindSpot(
            code=mistake.code,
            mistake=mistake.words,
            largest_unseen=size,
            unit=mistake.unit,
            shift=shift,
            U=max(U, self._least_U),
            material=self._value.material,
            quantity=self._value.quantity,
            symbol=quantity_type(self._value).symbol,
            t_C=self._value.t_C,
            gate=gate,
            remedy=mistake.remedy,
        )


def _newly_failed(sound: _Outcome, tried: _Outcome, *, strict: bool) -> list[str]:
    """Return the codes of the binding cross-checks that fail with a mistake, and do not without it."""
    failed_anyway = {key for key, check in sound.cross_checks.items() if check.has_failed}
    return [
        check.code
        for key, check in tried.cross_checks.items()
        if check.has_failed and check.binds(strict=strict) and key not in failed_anyway
    ]


def _is_settled(sound: _Outcome, tried: _Outcome, reach: _Reach) -> bool:
    """Say whether a reach can be trusted: it was tried, or the mistake does not show in any scatter."""
    if math.isclose(reach.size, tried.size, rel_tol=CLOSE_ENOUGH):
        return True
    return math.isclose(tried.result.U, sound.result.U, rel_tol=SAME_U) and abs(reach.size) < 2 * abs(tried.size)


def _reach(sound: _Outcome, tried: _Outcome, sign: float, *, strict: bool) -> _Reach:
    """Return the size of this sign at which the first binding cross-check would fail.

    Each difference, and each limit, is taken to change in proportion to the size. A cross-check that has failed without
    any mistake sees nothing more.
    """
    nearest = _Reach(sign * math.inf, None)
    for key, check in tried.cross_checks.items():
        before = sound.cross_checks.get(key, replace(check, difference=0))
        if before.has_failed or not check.binds(strict=strict):
            continue
        change = sign * (check.difference - before.difference) / tried.size
        gain_on_limit = abs(change) - (check.limit - before.limit) / abs(tried.size)
        room = before.limit - math.copysign(1, change) * before.difference
        if gain_on_limit > 0 and room / gain_on_limit < abs(nearest.size):
            nearest = _Reach(sign * room / gain_on_limit, check.code)
    return nearest
