"""From the campaign file to the procedure's plan."""

import math
from collections.abc import Iterator, Sequence, Set
from functools import cache

from harned.analysis.observation import Filling, grouped
from harned.analysis.settings import Settings
from harned.chemistry.catalogue import Catalogue
from harned.config.campaign import Campaign, Cell
from harned.config.dated import corrector
from harned.config.lookup import setting_named
from harned.config.review import scan_takes_s
from harned.measurements import measurement_of
from harned.notices import Notice
from procedures.events import Amend
from procedures.plan import Limits, RunPlan, Timing, schedule

MOST_SET_ASIDE = 1 / 3  # of the cells
LIMITS_OF_A_FINISHED_RUN = {"pair_V", "closure_V", "gap_h"}  # the gates use these, and the procedure does not


def make_plan(campaign: Campaign, catalogue: Catalogue, time_zone: str = "") -> RunPlan:
    """Return all that the procedure needs to know of a campaign. Each cell's chemistry comes from its measurement.

    `time_zone` is that of the calibrations' days. Without it, it is the campaign's or else this computer's.
    """
    time_zone = time_zone or campaign.laboratory.time_zone
    cells = {cell.name: cell for cell in campaign.cells}
    fillings = {cell.name: cell.filling for cell in campaign.cells}
    cell_types = {name: measurement_of(filling).CELL for name, filling in fillings.items()}

    def correction_V(name: str, t_C: float, p_Pa: float) -> float:
        if campaign.emfs_are_corrected:
            return 0.0
        return cell_types[name].correction_V(t_C, p_Pa, cells[name].depth_mm)

    @cache  # speciation is slow, and replicates have the same filling
    def emf_of_filling_V(filling: Filling, t_C: float) -> float | None:
        return measurement_of(filling).expected_emf_V(filling, t_C, catalogue)

    timing = _timing(campaign, catalogue)
    instruments = campaign.bench.instruments
    return RunPlan(
        steps=schedule([float(t_C) for t_C in campaign.schedule.temperatures_C], timing),
        cells={name: tuple(cell.channels) for name, cell in cells.items()},
        timing=timing,
        limits=_limits(campaign),
        calibrations={role: corrector(campaign, role, time_zone) for role, unit in instruments.items() if unit.records},
        correction_V=correction_V,
        expected_V=lambda name, t_C: emf_of_filling_V(fillings[name], t_C),
        can_spare=lambda names: _can_spare(names, campaign.cells, catalogue),
        emf_ranges_V={name: cell_type.emf_range_V for name, cell_type in cell_types.items()},
        needs_pressure=any(cell_type.needs_pressure for cell_type in cell_types.values()),
        bubbled_before=campaign.schedule.bubbling_before_start_h > 0,
    )


def _timing(campaign: Campaign, catalogue: Catalogue) -> Timing:
    """Return the campaign's schedule in seconds."""
    times = campaign.schedule
    return Timing(
        equilibration_s=times.equilibration_h * 3600,
        scan_s=times.scan_s,
        relay_s=times.relay_s,
        window_s=times.window_min * 60,
        measure_s=times.measure_min * 60,
        cell_timeout_s=times.cell_timeout_h * 3600,
        step_timeout_s=times.step_timeout_h * 3600,
        hold_timeout_s=times.hold_timeout_h * 3600,
        # Extrapolating a drift back to the start of bubbling would magnify what is left of the cells' settling.
        measure_afterwards=any(campaign.analysis.drifts(catalogue, cell.buffer) for cell in campaign.cells),
        frozen_s=times.frozen_min * 60,
        period_s=max(times.scan_s, scan_takes_s(campaign)),
        time_scale=times.time_scale,
    )


def _limits(campaign: Campaign) -> Limits:
    """Return the limits that a run must keep. The bath stays within both its own limits and its fluid's range.

    A run that compares electrodes must measure the bad ones too, so no steady emf makes one of its cells faulty.
    """
    bath = campaign.bench.bath
    limits = campaign.limits.model_dump(exclude=LIMITS_OF_A_FINISHED_RUN)
    if campaign.compares_electrodes:
        limits |= {"set_aside_pair_V": math.inf, "expected_emf_V": math.inf}
    return Limits(
        **limits,
        lowest_C=max(bath.limits_C[0], bath.working_range_C[0]),
        highest_C=min(bath.limits_C[1], bath.working_range_C[1]),
        safe_C=bath.safe_C,
    )


def _can_spare(names: Set[str], cells: Sequence[Cell], catalogue: Catalogue) -> bool:
    """Say whether a run may set these cells aside.

    It may spare one cell, or up to a third of them, if every material and series keeps the levels that its value needs.
    """
    if len(names) > max(1, MOST_SET_ASIDE * len(cells)):
        return False
    for group in grouped(cells, lambda cell: (measurement_of(cell.filling).NAME, cell.buffer, cell.series)).values():
        measurement = measurement_of(group[0].filling)
        planned = [cell.filling for cell in group]
        left = [cell.filling for cell in group if cell.name not in names]
        if measurement.useful_levels(left, catalogue) != measurement.useful_levels(planned, catalogue):
            return False
    return True


def amended_plan(event: Amend) -> RunPlan:
    """Return the plan under the configuration that an amendment holds."""
    campaign = Campaign.parse(event.config["campaign"], "amend")
    settings = Settings.parse(event.config["settings"], "amend")
    return make_plan(campaign, settings.catalogue)


def unworkable(plan: RunPlan, scan_took_s: float = 0) -> Iterator[Notice]:
    """Say why a plan's timing cannot be kept. `scan_took_s` is what a scan of the bench has really taken."""
    timing = plan.timing
    scan_s = max(timing.period_s, scan_took_s)
    if scan_s > timing.scan_s:
        yield Notice(
            "scan-too-slow",
            "a scan takes {scan_s:.3g} s, which is longer than its period of {period_s:g} s",
            action="lengthen {scan}, or shorten {wait}",
            scan_s=scan_s,
            period_s=timing.scan_s,
            scan=setting_named("schedule.scan_s"),
            wait=setting_named("schedule.relay_s"),
        ).about_key(setting_named("schedule.scan_s"))
    longest = max(plan.steps[1:], key=lambda step: step.expected_s)
    if timing.step_timeout_s + timing.hold_timeout_s < longest.expected_s:
        yield Notice(
            "timeout-too-short",
            "{step} takes about {hours:.1f} h, so the run would time out and stop",
            action="lengthen it",
            step=longest,
            hours=longest.expected_s / 3600,
        ).about_key(setting_named("schedule.step_timeout_h"))
    if timing.cell_timeout_s < timing.window_s:
        yield Notice(
            "timeout-too-short",
            "a cell would be set aside before it can prove stable",
            action="make it longer than {window}",
            window=setting_named("schedule.window_min"),
        ).about_key(setting_named("schedule.cell_timeout_h"))
    if timing.frozen_s <= 2 * timing.period_s:
        yield Notice(
            "timeout-too-short",
            "a barometer that works would be reported as frozen",
            action="make it several times as long as {scan}",
            scan=setting_named("schedule.scan_s"),
        ).about_key(setting_named("schedule.frozen_min"))
