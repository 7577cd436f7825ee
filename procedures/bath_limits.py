"""Whether the schedule stays within the limits that are set on the bath itself."""

from collections.abc import Iterator

from drivers.roles import OwnLimit
from procedures.plan import RunPlan

OVERSHOOT_K = 0.5  # our allowance for a bath that arrives, and for its trim


def warn_of_own_limits(bath: object, plan: RunPlan) -> Iterator[str]:
    """Yield a warning for each of a connected bath's own limits that the schedule or the safe temperature reaches."""
    temperatures_C = [plan.limits.safe_C, *(step.t_C for step in plan.steps)]
    own_limits: list[OwnLimit] = getattr(bath, "own_limits", [])
    for limit in own_limits:
        furthest_C = max(temperatures_C) if limit.is_upper else min(temperatures_C)
        room_K = limit.t_C - furthest_C if limit.is_upper else furthest_C - limit.t_C
        if room_K < OVERSHOOT_K:
            yield (
                f"bath: its {limit.name} is {limit.t_C:g} °C, and the campaign goes to {furthest_C:g} °C,"
                " where it may warn or switch off; change that limit on the bath"
            )
