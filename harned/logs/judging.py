"""From a logger's time series and a campaign file to the steps and events of a run."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from harned.config.load import Setup
from harned.errors import InputError
from harned.logs import findings
from harned.logs.digits import warn_of_few_digits
from harned.logs.dwells import Dwell, find_dwells, from_equilibration
from harned.logs.fitting import LONGEST_PRESSURE_INTERVAL_S, fitted_to_campaign, refuse_unusable, stated_pressure
from harned.logs.overview import warn_of_later_drift, warn_of_other_clock
from harned.logs.pressure import PressureTest, compare_with_emfs
from harned.logs.probe import warn_of_other_temperatures
from harned.logs.replay import Replayed, replay
from harned.logs.scans import LoggedScan, logged_scans
from harned.logs.screening import last_digit, screened
from harned.logs.timeline import Timeline
from harned.notices import Notice
from harned.running.plan import make_plan
from harned.tables.logs.series import Log, Progress
from procedures.plan import LATE_S, MAX_STEPS, RunPlan, schedule

RANGE_OF_STEPS_C = [0.0, 95.0]  # as in a schedule
STAMP_ROUNDING_S = 1.5  # loggers write whole seconds, so ten scans in 30 min may seem to take a second less
PRESSURE_MOMENT_V = 0.5e-6  # a few Pa, because a log's pressure is not read at the moment of each emf
LARGEST_ROUNDING = 0.1  # of the limit of stability


@dataclass(frozen=True)
class LoggedRun:
    """A log that has been judged as a run. Nothing of it is stored yet."""

    setup: Setup
    log: Log
    plan: RunPlan  # with the steps that were found
    timeline: Timeline
    scans: Sequence[LoggedScan]
    dwells: Sequence[Dwell]  # that of step n has the index n − 1
    replayed: Replayed
    warnings: list[Notice]
    unwatched: list[str]

    @property
    def identity(self) -> str:
        """A digest of the emfs to the microvolt, which is the same in whatever files and under whatever name."""
        digest = hashlib.sha256()
        for _, series in sorted(self.log.channels.items()):
            microvolts = np.round(np.nan_to_num(series.value * 1e6, posinf=0, neginf=0))
            digest.update((abs(microvolts)).astype("<f8").tobytes())
        return digest.hexdigest()


def judge_as_run(log: Log, setup: Setup, progress: Progress) -> LoggedRun:
    """Screen a dated log's readings, find its steps, and judge those by the campaign's limits."""
    campaign = setup.campaign
    reference = campaign.bench.reference
    plan = make_plan(campaign, setup.settings.catalogue)
    log = screened(fitted_to_campaign(log, setup), campaign, plan)
    refuse_unusable(log, setup)
    longest_intervals_s = {reference: plan.timing.window_s / 2 + LATE_S}
    if "gauge" in log.instruments:
        longest_intervals_s["gauge"] = 2 * LONGEST_PRESSURE_INTERVAL_S + LATE_S
    timeline = Timeline(
        log, scan_s=plan.timing.scan_s, longest_intervals_s=longest_intervals_s, stated=stated_pressure(log, campaign)
    )
    scans = list(logged_scans(timeline, plan, reference, progress))
    all_dwells = find_dwells(scans, plan)
    dwells = from_equilibration([dwell for dwell in all_dwells if _is_in_range(dwell, setup)], scans, plan)
    _refuse_without_steps(dwells, scans, plan)

    timing = replace(
        plan.timing,
        period_s=timeline.period_s,
        window_s=plan.timing.window_s - STAMP_ROUNDING_S,
        measure_s=plan.timing.measure_s - STAMP_ROUNDING_S,
    )
    plan = replace(plan, timing=timing, steps=schedule([dwell.nominal_C for dwell in dwells], timing))
    replayed = replay(plan, scans, dwells, timeline.start, _rounding_V(log, plan))
    pressure_test = PressureTest(is_made=False)
    if "gauge" in log.instruments:
        pressure_test = compare_with_emfs(log.instruments["gauge"], scans, dwells[0], plan, timeline.start_s)
    warnings = [
        *log.notices,
        *findings.of_readings(log, timeline),
        *findings.of_steps(campaign, scans, dwells, passed_over=[dwell for dwell in all_dwells if dwell not in dwells]),
        *findings.of_verdicts(replayed.state),
        *warn_of_few_digits(log, campaign, plan, setup.settings.uncertainty.model_dump()),
        *warn_of_other_clock(log, reference, plan),
        *warn_of_later_drift(scans, dwells, replayed.state, plan),
    ]
    if not {"thermometer", "bath"} <= log.instruments.keys():
        warnings += warn_of_other_temperatures(scans, replayed.state, plan)
    if pressure_test.warning:
        warnings.append(pressure_test.warning)
    unwatched = list(findings.unwatched(log, campaign, plan, timeline, pressure_is_tested=pressure_test.is_made))
    progress("judging", 1)
    return LoggedRun(
        setup=setup,
        log=log,
        plan=plan,
        timeline=timeline,
        scans=scans,
        dwells=dwells,
        replayed=replayed,
        warnings=warnings,
        unwatched=unwatched,
    )


def _is_in_range(dwell: Dwell, setup: Setup) -> bool:
    """Tell whether a run could have had a step at a dwell's temperature, with these buffers."""
    ranges_C = [RANGE_OF_STEPS_C, *(buffer.range_C for buffer in setup.settings.catalogue.buffers.values())]
    return all(low_C <= dwell.nominal_C <= high_C for low_C, high_C in ranges_C)


def _rounding_V(log: Log, plan: RunPlan) -> float:
    """Return by how much the spread of a log's emfs may exceed that which a run would have seen."""
    digit_V = float(np.median([last_digit(series) for series in log.channels.values()]))
    return min(digit_V + PRESSURE_MOMENT_V, LARGEST_ROUNDING * plan.limits.stable_V)


def _refuse_without_steps(dwells: Sequence[Dwell], scans: Sequence[LoggedScan], plan: RunPlan) -> None:
    """Refuse a log in which the bath never stays anywhere, or does so more often than a run can have steps."""
    if not dwells:
        raise InputError(
            Notice(
                "log-without-steps",
                "in its {hours:.1f} h, the log never stays for {minutes:g} min at one temperature that suits its cells",
                action="check which column is the temperature in the bath, and the unit of the times",
                hours=scans[-1].ended_s / 3600,
                minutes=plan.timing.window_s / 120,
            )
        )
    if len(dwells) > MAX_STEPS:
        raise InputError(
            Notice(
                "log-too-many-steps",
                "the log has {count} steps, and a run can have {most}",
                action="import one run at a time",
                count=len(dwells),
                most=MAX_STEPS,
            )
        )
