"""Finds that the hydrogen has stopped, without a flow meter: nearly every emf then falls, and keeps falling.

Cells also fall as they age, and as they follow a change of temperature. The first fades with the hours. The second,
however slow the cells are, ends at the emf that belongs to the bath's temperature.
"""

import math
from bisect import bisect
from collections import deque
from collections.abc import Collection
from statistics import fmean, median
from typing import NamedTuple

from procedures.events import Cleared, Tripped
from procedures.logbook import Logbook
from procedures.plan import Plan
from procedures.scan import Scan

SPELL_S = 600  # the cells must fall by hydrogen_V in each of two such spells: a jump is something else
SHARE = 0.8  # of the cells
STEADY_PA = 500
AGEING_V, AGEING_S = 4e-4, 4 * 3600  # what fresh cells may fall in a spell, and how that fades
LAG_S = 2 * 3600  # for this long, cells may still be following the bath
MODEL_V, MODEL_V_PER_K = 3e-4, 5e-5  # how well the catalogue carries an emf from one temperature to another
STILL_K, BEYOND_K = 0.05, 2


class Look(NamedTuple):
    at_s: float
    t_C: float
    p_Pa: float
    emf_V: dict[str, float]  # by cell


class HydrogenGuard:
    def __init__(self, plan: Plan, log: Logbook, takes_over: bool) -> None:
        self._plan, self._log, self._scale = plan, log, plan.timing.time_scale
        self._looks: deque[Look] = deque()
        self._settled: dict[str, tuple[float, float]] = {}  # by cell: its level and temperature when last stable
        self._lowest_V: dict[str, float] = {}
        self._grid_C = sorted({step.t_C for step in plan.steps})
        if len(self._grid_C) == 1:
            self._grid_C = sorted([self._grid_C[0], self._grid_C[0] + (5 if self._grid_C[0] < 50 else -5)])
        # One that takes over in mid-run cannot know where the bath has been.
        been_C = (self._grid_C[0], self._grid_C[-1], plan.limits.safe_C) if takes_over else ()
        self._been: deque[tuple[float, float]] = deque((log.elapsed_s(), t_C) for t_C in been_C)

    def alarms(self, scan: Scan, cells: Collection[str], bath_C: float | None) -> dict[str, str]:
        self._remember(scan.elapsed_s, bath_C)
        emf_V = {
            name: fmean(scan.emf_V[n] for n in self._plan.cells[name])
            for name in cells
            if all(n in scan.emf_V for n in self._plan.cells[name])
        }
        if emf_V and scan.t_C is not None and scan.p_Pa is not None:
            self._looks.append(now := Look(scan.elapsed_s, scan.t_C, scan.p_Pa, emf_V))
            while len(self._looks) > 3 and (now.at_s - self._looks[1].at_s) * self._scale >= 2 * SPELL_S - 1:
                self._looks.popleft()
            if tripped := self._log.state.tripped.get("hydrogen"):
                self._await_return(now, tripped.levels_V or {})
            else:
                self._watch(self._looks[0], self._looks[len(self._looks) // 2], now)
        tripped = self._log.state.tripped.get("hydrogen")
        return {"hydrogen": tripped.why} if tripped else {}

    def note_stable(self, cells: Collection[str]) -> None:
        for look in list(self._looks)[-1:]:
            self._settled |= {name: (self._level_V(name, look), look.t_C) for name in cells if name in look.emf_V}

    def start_afresh(self) -> None:
        self._looks.clear()

    def _remember(self, now_s: float, bath_C: float | None) -> None:
        if bath_C is not None:
            self._been.append((now_s, bath_C))
        while len(self._been) > 1 and (now_s - self._been[1][0]) * self._scale > LAG_S:
            self._been.popleft()

    def _expected_V(self, name: str, t_C: float) -> float | None:
        """Between the schedule's temperatures, for which the plan has it at hand."""
        n = min(max(bisect(self._grid_C, t_C), 1), len(self._grid_C) - 1)
        low_C, high_C = self._grid_C[n - 1 : n + 1]
        low_V, high_V = self._plan.expected_V(name, low_C), self._plan.expected_V(name, high_C)
        if low_V is None or high_V is None:
            return None
        return low_V + (high_V - low_V) * (t_C - low_C) / (high_C - low_C)

    def _level_V(self, name: str, look: Look) -> float:
        return look.emf_V[name] - (self._expected_V(name, look.t_C) or 0)

    def _watch(self, first: Look, middle: Look, now: Look) -> None:
        watched = len(self._looks) >= 3 and (now.at_s - first.at_s) * self._scale >= 2 * SPELL_S - 1
        cells = [name for name in now.emf_V if name in first.emf_V and name in middle.emf_V]
        if not watched or not cells or abs(now.p_Pa - first.p_Pa) > STEADY_PA:
            return
        limit_V = self._plan.limits.hydrogen_V + AGEING_V * math.exp(-now.at_s * self._scale / AGEING_S)

        def falls(name: str, a: Look, b: Look) -> bool:
            return a.emf_V[name] - b.emf_V[name] > limit_V * (b.at_s - a.at_s) * self._scale / SPELL_S

        falling = [name for name in cells if falls(name, first, middle) and falls(name, middle, now)]
        if len(falling) < SHARE * len(cells):
            return
        if len(falling := [name for name in falling if not self._may_lag(name, now)]) < SHARE * len(cells):
            return
        fall_mV = median(first.emf_V[name] - now.emf_V[name] for name in falling) * 1000
        why = (
            f"the hydrogen may have stopped: {len(falling)} of {len(cells)} cells have fallen together, by"
            f" {fall_mV:.2f} mV in {(now.at_s - first.at_s) * self._scale / 60:.0f} min,"
            " which neither the bath nor the barometer explains"
        )
        levels_V = {name: self._settled.get(name, (self._level_V(name, first), 0))[0] for name in falling}
        self._lowest_V = {}
        self._log.write(Tripped(why=why, guard="hydrogen", levels_V=levels_V))

    def _may_lag(self, name: str, now: Look) -> bool:
        """Whether following the bath can explain a fall."""
        been_C = [t_C for _, t_C in self._been] or [now.t_C]
        if not self._grid_C[0] - BEYOND_K <= now.t_C <= self._grid_C[-1] + BEYOND_K:
            return True  # the bath has gone astray, to where nothing is known
        if max(been_C) - min(been_C) < STILL_K:
            return False
        now_V, cold_V, warm_V = (self._expected_V(name, t_C) for t_C in (been_C[-1], min(been_C), max(been_C)))
        if now_V is None or cold_V is None or warm_V is None:
            return True
        if max(cold_V, warm_V) - now_V < self._plan.limits.hydrogen_V:  # it could only make the emf rise
            return False
        level_V, margin_V = 0.0, self._plan.limits.expected_emf_V
        if name in self._settled:
            level_V, t_C = self._settled[name]
            margin_V = MODEL_V + MODEL_V_PER_K * abs(now.t_C - t_C)
        # A cell that falls by following the bath is still above the emf that it is going to.
        return self._level_V(name, now) > level_V - margin_V

    def _await_return(self, now: Look, before_V: dict[str, float]) -> None:
        """Cells that have stopped falling are no evidence. They must have come at least half the way back."""
        limit_V, back = self._plan.limits.hydrogen_V, []
        for name in before_V.keys() & now.emf_V.keys():
            level_V = self._level_V(name, now)
            lowest_V = self._lowest_V[name] = min(self._lowest_V.get(name, level_V), level_V)
            risen = level_V - lowest_V >= max(limit_V, (before_V[name] - lowest_V) / 2)
            back.append(risen or level_V >= before_V[name] - limit_V)
        if back and sum(back) >= SHARE * len(back):
            self.start_afresh()
            self._log.write(Cleared(why="the cells have come back", guard="hydrogen"))
