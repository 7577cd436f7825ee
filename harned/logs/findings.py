"""What a person must know of an imported log: what was not used, how its steps differ, and what nobody watched."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from harned.config.campaign import Campaign
from harned.config.lookup import setting_named
from harned.config.review import LONGEST_SCAN_S
from harned.logs.dwells import Dwell
from harned.logs.fitting import TITLES, commonest_fault
from harned.logs.scans import LoggedScan
from harned.logs.screening import flickers, last_digit
from harned.logs.timeline import Timeline, usual_interval_s
from harned.notices import Notice, Words, off_paper
from harned.tables.logs.series import GOOD, Log
from procedures.plan import LATE_S, RunPlan
from procedures.state import RunState

SECOND_RUN_SHARE = 0.5  # of the first dwell's length: a later stay that is as long may be another equilibration
SECOND_RUN_LEAST_H = 8


def of_readings(log: Log, timeline: Timeline) -> Iterator[Notice]:
    """Say how many readings are bad, and how many lie outside the run."""
    with_faults = [series for series in log.series if (series.flag != GOOD).any()]
    if with_faults:
        counts = [int((series.flag != GOOD).sum()) for series in with_faults]
        worst = with_faults[int(np.argmax(counts))]
        yield Notice(
            "log-bad-readings",
            "bad readings are stored, but are not used: {count} in all, and most of them of {worst} ({fault})",
            count=sum(counts),
            worst=f"the {worst.instrument}" if worst.channel is None else f"channel {worst.channel}",
            fault=commonest_fault(worst),
        )
    if timeline.left_out:
        yield Notice(
            "log-outside-run",
            "readings of other instruments from before the first emf or after the last are not kept: {count} in all",
            count=timeline.left_out,
        )


def of_steps(
    campaign: Campaign, scans: Sequence[LoggedScan], dwells: Sequence[Dwell], *, passed_over: Sequence[Dwell]
) -> Iterator[Notice]:
    """Say where the steps are not those of the campaign file, and where a second run seems to begin."""
    for dwell in passed_over:
        yield Notice(
            "log-no-step",
            "the time at {t_C:g} °C from hour {from_h:.1f} on is not taken as a step, because it lies {where_it_lies}",
            t_C=dwell.nominal_C,
            from_h=scans[dwell.first].scan.elapsed_s / 3600,
            where_it_lies="before the equilibration" if dwell.first < dwells[0].first else "beyond the cells' range",
        )
    found_C = [dwell.nominal_C for dwell in dwells]
    planned_C = campaign.schedule.temperatures_C
    if odd_C := [t_C for t_C in dict.fromkeys(found_C) if t_C not in planned_C and t_C != round(t_C)]:
        yield Notice(
            "log-odd-temperatures",
            "the bath stayed at {odd} °C, which is not within {limit_K:g} K of the schedule or of a whole degree",
            action="{advice}",
            advice=off_paper(
                "to refer the values to the temperatures that were meant, widen ", setting_named("limits.setpoint_K")
            ),
            odd=[f"{t_C:g}" for t_C in odd_C],
            limit_K=campaign.limits.setpoint_K,
        )
    if "temperatures_C" in campaign.schedule.model_fields_set and Counter(found_C) != Counter(planned_C):
        yield Notice(
            "log-other-schedule",
            "the log has steps at {found} °C, but the campaign has {planned} °C. The log's temperatures are used",
            found=[f"{t_C:g}" for t_C in found_C],
            planned=[f"{t_C:g}" for t_C in planned_C],
        )
    hours = [(scans[dwell.last].ended_s - scans[dwell.first].scan.elapsed_s) / 3600 for dwell in dwells]
    for number, (dwell, lasts_h) in enumerate(zip(dwells[1:], hours[1:], strict=True), start=2):
        is_like_the_first = lasts_h >= max(SECOND_RUN_SHARE * hours[0], SECOND_RUN_LEAST_H)
        if is_like_the_first and dwell.nominal_C == dwells[0].nominal_C and number < len(dwells):
            yield Notice(
                "log-two-runs",
                "step {number} lasts for {lasts_h:.0f} h from hour {from_h:.1f} on, so the log may hold two runs",
                action=Words(
                    terminal="if so, import each with its own campaign file, and --until-h or --from-h",
                    page="if so, import each with its own campaign file, and only its own hours",
                    paper="",
                ),
                number=number,
                lasts_h=lasts_h,
                from_h=scans[dwell.first].scan.elapsed_s / 3600,
            )


def of_verdicts(state: RunState) -> Iterator[Notice]:
    """Say that no step is stable, which is seldom the fault of the cells."""
    if not state.measured:
        yield Notice(
            "log-nothing-stable",
            "no step of the log is stable",
            action="{advice}",
            advice=off_paper(
                "before you force one, check the cells' channels and molalities, the limits, and that the temperature"
                " is in °C; a stored log is not judged again, so import it under another name if you correct these"
            ),
        )


def unwatched(
    log: Log, campaign: Campaign, plan: RunPlan, timeline: Timeline, *, pressure_is_tested: bool
) -> Iterator[str]:
    """Yield a phrase for each thing that a run watches, and that this log cannot show."""
    yield "which instruments were connected, and their settings and error messages"
    yield "whether the scanner connected only one cell at a time, and how long it waited"
    if not log.dated:
        yield "the date, and so whether the calibrations were in force"
    if timeline.period_s > LONGEST_SCAN_S + LATE_S:
        yield f"the cells between scans, which were up to {timeline.period_s / 60:.0f} min apart"
    if "flow" not in log.instruments:
        yield "the flow of hydrogen, except by the cells' emfs"
    if not {"thermometer", "bath"} <= log.instruments.keys():
        yield "the thermometer against a second temperature"
        if not flickers(log.instruments[campaign.bench.reference], plan):
            yield "whether the thermometer had stuck, because it has too few digits to show its noise"
    yield from _unwatched_pressure(log, campaign, is_tested=pressure_is_tested)
    for instrument in timeline.interpolated:
        interval_s = usual_interval_s(log.instruments[instrument].time_s)
        if interval_s > timeline.period_s + LATE_S:
            yield f"the {TITLES[instrument]} between its readings, every {interval_s / 60:.0f} min: it is interpolated"


def _unwatched_pressure(log: Log, campaign: Campaign, *, is_tested: bool) -> Iterator[str]:
    """Yield what is not known of the pressure."""
    assert campaign.log
    if campaign.log.emfs_corrected:
        yield "the pressure, and the logger's own correction of the emfs to 1 atm"
    elif campaign.log.pressure_Pa:
        yield f"the pressure, which is stated as {campaign.log.pressure_Pa:g} Pa throughout"
    elif "gauge" not in log.instruments:
        return
    elif not last_digit(log.instruments["gauge"]):
        yield "the pressure, which has one value throughout the log, and so is no barometer's reading"
    elif not is_tested:
        yield "whether the emfs follow the logged pressure"
