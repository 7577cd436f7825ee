"""The gates of a run that a table's own columns can show: equilibration, stability and the electrodes' agreement."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from harned.analysis import gates
from harned.analysis.observation import Observation
from harned.analysis.results import Check
from harned.analysis.settings import Settings
from harned.config.schedule import Limits
from harned.evidence.evidence import Evidence
from harned.evidence.source import Source
from harned.measurements import required_equilibration_h

ROUNDING_REL = 1e-9  # a figure that was typed as exactly the limit is within it


class Judgement(NamedTuple):
    """Whether something is within its limit, and a sentence that says by how much."""

    within_limit: bool
    finding: str


def judge_spreads(what: str, spreads_V: Mapping[str, float], *, limit_V: float) -> Judgement:
    """Judge by how much something differs in each cell. Name each cell beyond the limit, or else give the largest."""
    limit = f"limit {limit_V * 1e6:g} µV"
    failures = [
        f"cell {cell}: {what} differ by {spread_V * 1e6:.0f} µV ({limit})"
        for cell, spread_V in spreads_V.items()
        if _exceeds(spread_V, limit_V)
    ]
    if failures:
        return Judgement(within_limit=False, finding="; ".join(failures))
    largest_uV = max(spreads_V.values()) * 1e6
    return Judgement(within_limit=True, finding=f"{what} differ by {largest_uV:.0f} µV at most ({limit})")


def _exceeds(size: float, limit: float) -> bool:
    """Say whether a size is beyond its limit by more than rounding."""
    return size > limit * (1 + ROUNDING_REL)


def checks_of_rows(source: Source, observations: Sequence[Observation], settings: Settings) -> list[Check]:
    """Judge a table's rows by the usual limits of a run, as far as its columns show the evidence.

    A run of this program has none of these checks, because its record has settled them.
    """
    if source.recorded_as:
        return []
    checks = [*_check_bubbling(observations, settings), *_check_stability(observations)]
    if with_two_pairs := [observation for observation in observations if observation.pair_difference_V]:
        checks.append(check_electrodes(with_two_pairs, limit_V=source.pair_V))
    failed_on_import = {check.code for check in source.checks}  # releases up to 1.1.0 stored `equilibration` so
    return [check for check in checks if check.code not in failed_on_import]


def failures_no_longer_shown(source: Source, *, before: Evidence, corrected: Evidence) -> list[Check]:
    """Return the gates that a run's rows have failed, and whose columns a corrected copy has lost. They still stand."""

    def checks_in(evidence: Evidence) -> list[Check]:
        rows = [observation for observation in evidence.observations if source.name in ("", observation.run)]
        return checks_of_rows(source, rows, before.settings)

    still_judged = {check.code for check in checks_in(corrected)}
    return [check for check in checks_in(before) if not check.passed and check.code not in still_judged]


def check_electrodes(with_two_pairs: Sequence[Observation], *, limit_V: float) -> Check:
    """Fail if the two electrode pairs of any cell differed by more than the limit, in any of these observations."""
    if not with_two_pairs:
        return gates.not_checked("electrodes", "no cell has been measured with two electrode pairs")
    spreads_V = _largest_by_cell((observation, abs(observation.pair_difference_V)) for observation in with_two_pairs)
    within_limit, finding = judge_spreads("electrode pairs", spreads_V, limit_V=limit_V)
    return gates.passed("electrodes", finding) if within_limit else gates.failed("electrodes", [finding])


def _largest_by_cell(sizes: Iterable[tuple[Observation, float]]) -> dict[str, float]:
    """Return the largest of each cell's sizes."""
    largest: dict[str, float] = {}
    for observation, size in sizes:
        largest[observation.cell] = max(largest.get(observation.cell, 0), size)
    return largest


def _check_bubbling(observations: Sequence[Observation], settings: Settings) -> Iterator[Check]:
    """Fail a table whose cells were measured before the hydrogen had bubbled for as long as the method asks.

    A buffer that drifts may have been followed from early on, so as to take it back to the start of bubbling. That
    is only a doubt, unless the table counts its scans, as an export of a run does.
    """
    timed = [observation for observation in observations if observation.bubbled_h is not None]
    if not timed:
        return
    required_h = required_equilibration_h({observation.filling for observation in timed})
    first = min(timed, key=lambda observation: observation.bubbled_h or 0)
    finding = f"the cells were first measured after {first.bubbled_h:.2f} h; the method asks for {required_h:g} h"
    too_early = [observation for observation in timed if (observation.bubbled_h or 0) < required_h]
    follows_a_drift = all(
        settings.method.drifts(settings.catalogue, observation.buffer) and not observation.scans
        for observation in too_early
    )
    if not too_early:
        yield gates.passed("equilibration", finding)
    elif follows_a_drift:
        yield gates.doubt("equilibration", failures=[finding], otherwise=finding)
    else:
        yield gates.failed("equilibration", [finding])


def _least_range(sd: float, scans: int) -> float:
    """Return the least by which the highest and the lowest of so many scans can differ, for their standard deviation.

    It is 2 s √((n − 1)/n), when half of them lie at each end. An unknown number of scans is taken as two.
    """
    n = max(scans, 2)
    return 2 * sd * math.sqrt((n - 1) / n)


def _check_stability(observations: Sequence[Observation]) -> Iterator[Check]:
    """Fail a table whose scatter shows that a cell or the bath moved by more than a run allows.

    A row far from its nominal temperature is only a doubt, because the analysis corrects for that distance.
    """
    limits = Limits()
    ranges_V = _largest_by_cell((row, _least_range(row.sd_emf_V, row.scans)) for row in observations)
    range_K = max((_least_range(row.sd_t_K, row.scans) for row in observations), default=0)
    failures = [
        f"cell {cell} moved by at least {range_V * 1e6:.0f} µV in a measurement (limit {limits.stable_V * 1e6:g} µV)"
        for cell, range_V in ranges_V.items()
        if _exceeds(range_V, limits.stable_V)
    ]
    if _exceeds(range_K, limits.stable_K):
        failures.append(
            f"the bath moved by at least {range_K * 1000:.0f} mK during a measurement"
            f" (limit {limits.stable_K * 1000:g} mK)"
        )
    allowed = []
    if any(ranges_V.values()):
        allowed.append(f"{limits.stable_V * 1e6:g} µV")
    if range_K:
        allowed.append(f"{limits.stable_K * 1000:g} mK")
    if allowed:
        finding = f"the table's standard deviations show no movement beyond {' or '.join(allowed)}"
        yield gates.verdict("stability", failures=failures, otherwise=finding)

    furthest = max(observations, key=lambda row: abs(row.t_C - row.t_nominal_C), default=None)
    if furthest and _exceeds(abs(furthest.t_C - furthest.t_nominal_C), limits.setpoint_K):
        off_nominal = (
            f"cell {furthest.cell} was measured at {furthest.t_C:.2f} °C for {furthest.t_nominal_C:g} °C;"
            f" a run allows {limits.setpoint_K:g} K"
        )
        yield gates.doubt("stability", failures=[off_nominal], otherwise="")
