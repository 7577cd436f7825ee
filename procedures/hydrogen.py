"""Finds that the hydrogen has stopped, without a flow meter: nearly every emf then falls, and keeps falling.

Cells also fall as they age, and as they follow a change of temperature. The first fades with the hours. The second,
however slow the cells are, ends at the emf that belongs to the bath's temperature.

A cell's *level* is its emf minus the emf that is expected of it at that temperature.

A balanced cell has two hydrogen electrodes, which never starve quite alike. It leaves zero in either direction, and so
its emf is taken as minus its distance from zero.
"""

import math
from bisect import bisect
from collections import deque
from collections.abc import Collection
from statistics import fmean, median
from typing import NamedTuple

from procedures.alarms import Alarm, Alarms
from procedures.events import Cleared, Tripped
from procedures.logbook import Logbook
from procedures.plan import RunPlan
from procedures.scan import Scan

SPELL_S = 600  # the cells must fall by hydrogen_V in each of two such spells: a jump is something else
WATCHED_S = 2 * SPELL_S - 1  # two spells, less a second for rounding
LEAST_SNAPSHOTS = 3  # the start, the middle and the end of the two spells
SHARE = 0.8  # of the cells, which must fall together or come back together
STEADY_PA = 500  # a greater change of pressure over the two spells may explain a fall
# What fresh cells may fall in a spell by ageing, and the time constant with which that fades.
AGEING_V = 4e-4
AGEING_S = 4 * 3600
SATURATION_S = 3600  # the same for balanced cells, which have no silver electrode to age
LAG_S = 2 * 3600  # for this long, cells may still be following the bath
# How well the catalogue carries an emf from one temperature to another.
MODEL_V = 3e-4
MODEL_V_PER_K = 5e-5
STILL_K = 0.05  # a bath that has stayed within this has not moved
BEYOND_K = 2  # how far outside the schedule's temperatures an emf can still be expected
# A schedule of one temperature gets a second, this much warmer; from WARM_C upwards, this much colder.
SECOND_POINT_K = 5
WARM_C = 50


class Snapshot(NamedTuple):
    """One scan as this guard sees it, with one emf for each cell."""

    elapsed_s: float
    t_C: float
    p_Pa: float
    emf_V: dict[str, float]  # by cell: the mean of its channels


class StableLevel(NamedTuple):
    """A cell's level, and its temperature, when it was last stable."""

    level_V: float
    t_C: float


class BathVisit(NamedTuple):
    """A temperature at which the bath has been, and when."""

    elapsed_s: float
    t_C: float


class HydrogenGuard:
    """Trips when nearly all cells fall together without another explanation, and clears when they come back."""

    def __init__(self, plan: RunPlan, log: Logbook, takes_over: bool) -> None:
        """Make a guard. One that `takes_over` in mid-run assumes that the bath may just have been anywhere."""
        self._plan = plan
        self._log = log
        self._balanced = plan.balanced
        self._time_scale = plan.timing.time_scale
        self._snapshots: deque[Snapshot] = deque()  # of the last two spells
        self._stable_levels: dict[str, StableLevel] = {}  # by cell
        self._lowest_level_V: dict[str, float] = {}  # by cell, since the guard tripped
        self._grid_C = _interpolation_grid_C(plan)
        self._bath_visits: deque[BathVisit] = deque()  # of the last LAG_S
        if takes_over:
            for t_C in (self._grid_C[0], self._grid_C[-1], plan.limits.safe_C):
                self._bath_visits.append(BathVisit(log.elapsed_s(), t_C))

    def supervise(self, scan: Scan, cells: Collection[str], bath_C: float | None) -> Alarms:
        """Look at these cells in one more scan, trip or clear the guard, and return its alarm while it is tripped."""
        self._remember_bath(scan.elapsed_s, bath_C)
        emf_V = self._mean_emfs_V(scan, cells)
        if emf_V and scan.t_C is not None:
            now = Snapshot(scan.elapsed_s, scan.t_C, scan.p_Pa or 0, emf_V)
            self._snapshots.append(now)
            while len(self._snapshots) > LEAST_SNAPSHOTS and self._life_s(self._snapshots[1], now) >= WATCHED_S:
                self._snapshots.popleft()
            if tripped := self._log.state.tripped.get("hydrogen"):
                self._clear_if_cells_are_back(now, tripped.levels_V or {})
            else:
                self._trip_if_cells_fall()
        if tripped := self._log.state.tripped.get("hydrogen"):
            return {"hydrogen": Alarm("hydrogen-stopped", tripped.why)}
        return {}

    def note_stable(self, cells: Collection[str]) -> None:
        """Remember the present level of each of these cells, which the gate has just judged stable."""
        if not self._snapshots:
            return
        now = self._snapshots[-1]
        for name in cells:
            if name in now.emf_V:
                self._stable_levels[name] = StableLevel(self._level_V(name, now), now.t_C)

    def start_afresh(self) -> None:
        """Forget the recent scans, so that no fall is measured from them."""
        self._snapshots.clear()

    def _mean_emfs_V(self, scan: Scan, cells: Collection[str]) -> dict[str, float]:
        """Return the mean emf of each of these cells that has a good reading on every one of its channels."""
        means_V = {}
        for name in cells:
            channels = self._plan.cells[name]
            emfs_V = [scan.emf_V[channel] for channel in channels if channel in scan.emf_V]
            if len(emfs_V) == len(channels):
                means_V[name] = -abs(fmean(emfs_V)) if name in self._balanced else fmean(emfs_V)
        return means_V

    def _life_s(self, earlier: Snapshot, later: Snapshot) -> float:
        """Return the seconds between two snapshots as the cells live them, which is faster on an emulated bench."""
        return (later.elapsed_s - earlier.elapsed_s) * self._time_scale

    def _remember_bath(self, now_s: float, bath_C: float | None) -> None:
        """Note the bath's temperature, and forget those that the cells can no longer be lagging behind."""
        visits = self._bath_visits
        if bath_C is not None:
            visits.append(BathVisit(now_s, bath_C))
        while len(visits) > 1 and (now_s - visits[1].elapsed_s) * self._time_scale > LAG_S:
            visits.popleft()

    def _expected_V(self, name: str, t_C: float) -> float | None:
        """Return a cell's expected emf at any temperature, or None if it is not known.

        It lies on the line between the two nearest temperatures of the schedule, for which the plan has it at hand.
        """
        upper = min(max(bisect(self._grid_C, t_C), 1), len(self._grid_C) - 1)
        low_C = self._grid_C[upper - 1]
        high_C = self._grid_C[upper]
        low_V = self._plan.expected_V(name, low_C)
        high_V = self._plan.expected_V(name, high_C)
        if low_V is None or high_V is None:
            return None
        return low_V + (high_V - low_V) * (t_C - low_C) / (high_C - low_C)

    def _level_V(self, name: str, snapshot: Snapshot) -> float:
        """Return a cell's emf minus the emf expected at that temperature; or the emf itself, if none is expected."""
        return snapshot.emf_V[name] - (self._expected_V(name, snapshot.t_C) or 0)

    def _trip_if_cells_fall(self) -> None:
        """Trip the guard if nearly all cells fell in both of the last two spells, and nothing else explains it."""
        first = self._snapshots[0]
        middle = self._snapshots[len(self._snapshots) // 2]
        now = self._snapshots[-1]
        if len(self._snapshots) < LEAST_SNAPSHOTS or self._life_s(first, now) < WATCHED_S:
            return
        cells = [name for name in now.emf_V if name in first.emf_V and name in middle.emf_V]
        if not cells or abs(now.p_Pa - first.p_Pa) > STEADY_PA:
            return
        fading_s = SATURATION_S if self._balanced.issuperset(cells) else AGEING_S
        limit_V = self._plan.limits.hydrogen_V + AGEING_V * math.exp(-now.elapsed_s * self._time_scale / fading_s)
        falling = self._cells_that_fell(cells, first, middle, limit_V)
        falling = self._cells_that_fell(falling, middle, now, limit_V)
        if len(falling) < SHARE * len(cells):
            return
        unexplained = [name for name in falling if not self._may_lag(name, now)]
        if len(unexplained) >= SHARE * len(cells):
            self._trip(unexplained, len(cells), first=first, now=now)

    def _cells_that_fell(self, cells: list[str], earlier: Snapshot, later: Snapshot, limit_V: float) -> list[str]:
        """Return those of the cells that fell between two snapshots at a rate of more than `limit_V` in a spell."""
        allowed_V = limit_V * (later.elapsed_s - earlier.elapsed_s) * self._time_scale / SPELL_S
        return [name for name in cells if earlier.emf_V[name] - later.emf_V[name] > allowed_V]

    def _trip(self, falling: list[str], cell_count: int, *, first: Snapshot, now: Snapshot) -> None:
        """Record that the guard has tripped, with the level that each falling cell is to come back to.

        That is its level when it was last stable or, if it never was, its level in the snapshot `first`.
        """
        fall_mV = median(first.emf_V[name] - now.emf_V[name] for name in falling) * 1000
        moved = "left zero" if self._balanced.issuperset(falling) else "fallen"
        why = (
            f"the hydrogen may have stopped: {len(falling)} of {cell_count} cells have {moved} together, by"
            f" {fall_mV:.2f} mV in {self._life_s(first, now) / 60:.0f} min,"
            " which neither the bath nor the barometer explains"
        )
        levels_V = {}
        for name in falling:
            stable = self._stable_levels.get(name)
            levels_V[name] = stable.level_V if stable else self._level_V(name, first)
        self._lowest_level_V = {}
        self._log.write(Tripped(why=why, guard="hydrogen", levels_V=levels_V))

    def _may_lag(self, name: str, now: Snapshot) -> bool:
        """Tell whether a cell's fall may be only its lag behind a change of the bath. Where that is unknown, it may."""
        visited_C = [visit.t_C for visit in self._bath_visits] or [now.t_C]
        if not self._grid_C[0] - BEYOND_K <= now.t_C <= self._grid_C[-1] + BEYOND_K:
            return True  # the bath has gone astray, to where nothing is known
        if max(visited_C) - min(visited_C) < STILL_K:
            return False
        present_V = self._expected_V(name, visited_C[-1])
        coldest_V = self._expected_V(name, min(visited_C))
        warmest_V = self._expected_V(name, max(visited_C))
        if present_V is None or coldest_V is None or warmest_V is None:
            return True
        if max(coldest_V, warmest_V) - present_V < self._plan.limits.hydrogen_V:
            return False  # following the bath could only make the emf rise
        final_level_V = 0.0
        margin_V = self._plan.limits.expected_emf_V
        if stable := self._stable_levels.get(name):
            final_level_V = stable.level_V
            margin_V = MODEL_V + MODEL_V_PER_K * abs(now.t_C - stable.t_C)
        # A cell that falls by following the bath is still above the emf that it is going to.
        return self._level_V(name, now) > final_level_V - margin_V

    def _clear_if_cells_are_back(self, now: Snapshot, level_before_V: dict[str, float]) -> None:
        """Clear the guard once nearly all the cells that fell have come at least half the way back.

        Cells that have merely stopped falling are no evidence that the hydrogen flows again.
        """
        limit_V = self._plan.limits.hydrogen_V
        cells = level_before_V.keys() & now.emf_V.keys()
        cells_back = 0
        for name in cells:
            level_V = self._level_V(name, now)
            lowest_V = min(self._lowest_level_V.get(name, level_V), level_V)
            self._lowest_level_V[name] = lowest_V
            has_risen = level_V - lowest_V >= max(limit_V, (level_before_V[name] - lowest_V) / 2)
            if has_risen or level_V >= level_before_V[name] - limit_V:
                cells_back += 1
        if cells and cells_back >= SHARE * len(cells):
            self.start_afresh()
            self._log.write(Cleared(why="the cells have come back", guard="hydrogen"))


def _interpolation_grid_C(plan: RunPlan) -> list[float]:
    """Return the schedule's distinct temperatures in rising order, with a second one added if it has only one."""
    grid_C = sorted({step.t_C for step in plan.steps})
    if len(grid_C) > 1:
        return grid_C
    only_C = grid_C[0]
    if only_C < WARM_C:
        return [only_C, only_C + SECOND_POINT_K]
    return [only_C - SECOND_POINT_K, only_C]
