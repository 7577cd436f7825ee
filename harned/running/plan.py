"""From the campaign file to the procedure's plan."""

from collections.abc import Iterator, Set
from functools import cache, partial

from harned.analysis.observation import count_levels, grouped
from harned.analysis.settings import Settings
from harned.chemistry.catalogue import HCL, Catalogue
from harned.chemistry.equations import pressure_correction_V
from harned.chemistry.prediction import expected_emf_V
from harned.config.campaign import Campaign, Cell
from harned.config.review import scan_takes_s
from procedures.events import Amend
from procedures.plan import Limits, Plan, Timing, schedule

MOST_SET_ASIDE = 1 / 3


def make_plan(campaign: Campaign, catalogue: Catalogue) -> Plan:
    cells, times, bath = {cell.name: cell for cell in campaign.cells}, campaign.schedule, campaign.bench.bath
    timing = Timing(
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
    limits = Limits(
        **campaign.limits.model_dump(exclude={"pair_V", "closure_V", "gap_h"}),  # those judge the finished run
        lowest_C=max(bath.limits_C[0], bath.working_range_C[0]),
        highest_C=min(bath.limits_C[1], bath.working_range_C[1]),
        safe_C=bath.safe_C,
    )

    def correction_V(name: str, t_C: float, p_Pa: float) -> float:
        return pressure_correction_V(t_C, p_Pa, cells[name].depth_mm)

    of_a_filling = cache(partial(expected_emf_V, catalogue))

    def expected_V(name: str, t_C: float) -> float | None:
        cell = cells[name]
        return of_a_filling(cell.buffer, t_C, cell.chloride, cell.m_acid, cell.m_base)

    def worth(group: list[Cell]) -> int:
        """The levels that a result needs, as far as these cells have them."""
        if not group or group[0].buffer == HCL:
            return bool(group)
        own = catalogue.get(group[0].buffer).own_chloride
        levels = count_levels(c.chloride - own + (c.m_acid or 0) + 3 * (c.m_base or 0) for c in group)
        return min(levels, 4 if group[0].m_acid else 3)

    def can_spare(names: Set[str]) -> bool:
        groups = grouped(campaign.cells, lambda cell: (cell.buffer, cell.series)).values()
        return len(names) <= max(1, MOST_SET_ASIDE * len(cells)) and all(
            worth([cell for cell in group if cell.name not in names]) == worth(group) for group in groups
        )

    channels = {name: tuple(cell.channels) for name, cell in cells.items()}
    steps = schedule([float(t_C) for t_C in times.temperatures_C], timing)
    records = {
        role: each.calibration.corrected for role, each in campaign.bench.instruments.items() if each.calibration
    }
    return Plan(steps, channels, timing, limits, records, correction_V, expected_V, can_spare)


def amended_plan(event: Amend) -> Plan:
    campaign, settings = (
        Campaign.parse(event.config["campaign"], "amend"),
        Settings.parse(event.config["settings"], "amend"),
    )
    return make_plan(campaign, settings.catalogue)


def unworkable(plan: Plan, scan_took_s: float = 0) -> Iterator[str]:
    """Why the plan cannot be kept. `scan_took_s` is what a scan of the bench has really taken."""
    timing, longest = plan.timing, max(plan.steps[1:], key=lambda step: step.expected_s)
    if (scan_s := max(timing.period_s, scan_took_s)) > timing.scan_s:
        yield (
            f"schedule.scan_s: a scan takes {scan_s:.3g} s, which is longer than its period of {timing.scan_s:g} s;"
            " lengthen scan_s, or shorten relay_s"
        )
    if timing.step_timeout_s + timing.hold_timeout_s < longest.expected_s:
        yield (
            f"schedule.step_timeout_h: {longest} takes about {longest.expected_s / 3600:.1f} h, so the run would time"
            " out and stop; lengthen it"
        )
    if timing.cell_timeout_s < timing.window_s:
        yield "schedule.cell_timeout_h: a cell would be set aside before it can prove stable; make it exceed window_min"
    if timing.frozen_s <= 2 * timing.period_s:
        yield "schedule.frozen_min: a sound barometer would count as frozen; make it several times scan_s"
