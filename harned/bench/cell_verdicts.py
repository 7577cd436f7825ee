"""Tells an empty or a fresh cell from a wrong one, by one reading of each channel.

A fresh cell reads low until hydrogen has saturated it, and cells that were filled together read low by about as much.
Nothing makes a sound cell read far too high, or makes it give the very emf of another filling.
"""

import math
from collections.abc import Mapping
from statistics import median
from typing import NamedTuple

from harned.bench.findings import Finding, State
from procedures import leads
from procedures.plan import RunPlan
from procedures.welds import FRESH_V, ZERO_V, looks_like_a_cell

LEAST_KEPT_SHARE = 0.5  # of the last cell's emf: an open input that shows more keeps its charge


class Verdict(NamedTuple):
    """The state of one channel, and the words that follow its reading."""

    state: State
    remark: str = ""


class CellJudge:
    """Judges each channel against the emf that its cell should give, and against the other channels."""

    def __init__(
        self, plan: RunPlan, read_V: Mapping[int, float], expected_V: Mapping[str, float | None], open_V: float
    ) -> None:
        """Take the readings in their order, infinite for an overload; each cell's expected emf; and the open input."""
        self._plan = plan
        self._read_V = read_V
        self._expected_V = expected_V
        self._open_V = open_V
        self._cell_on = {channel: cell for cell, channels in plan.cells.items() for channel in channels}
        # A run that compares electrodes has no limit, but a wrong filling is still wrong there.
        self._limit_V = plan.limits.expected_emf_V if math.isfinite(plan.limits.expected_emf_V) else FRESH_V
        self._far_V = max(self._limit_V, FRESH_V)
        self._offsets_V = {
            channel: emf_V - cell_V
            for channel, emf_V in read_V.items()
            if (cell_V := expected_V[self._cell_on[channel]]) is not None and self._is_possible(channel)
        }
        self._kept = {channel for channel in read_V if self._shows_kept_charge(channel)}
        self._offsets_V = {channel: self._offsets_V[channel] for channel in self._offsets_V.keys() - self._kept}
        self._common_V = self._find_common_offset_V()
        filled_V = {channel: read_V[channel] for channel in self._offsets_V}
        self._swapped = leads.find_swapped(plan, filled_V, expected_V, self._common_V)

    def _find_common_offset_V(self) -> float | None:
        """Return the offset that the cells share, or None if no cell is near its emf.

        It is the one under which most channels show some cell's emf. A median would mislead where many are miswired.
        """
        near_V = [offset_V for offset_V in self._offsets_V.values() if abs(offset_V) <= self._far_V]

        def merit(common_V: float) -> tuple[int, int, float]:
            """Count the channels that then show any cell's emf, and their own. A smaller offset settles a tie."""
            explained = sum(bool(self._cells_that_give(self._read_V[each] - common_V)) for each in self._offsets_V)
            own = sum(abs(offset_V - common_V) <= self._limit_V for offset_V in near_V)
            return explained, own, -abs(common_V)

        if not near_V:
            return None
        best_V = max(near_V, key=merit)
        return median(offset_V for offset_V in near_V if abs(offset_V - best_V) <= self._limit_V)

    def finding(self, channel: int) -> Finding:
        """Return the line of the report for one channel that has been read."""
        cell = self._cell_on[channel]
        emf_V = self._read_V[channel]
        state, remark = self._judge(channel)
        if state == "empty" and any(self._judge(other).state != "empty" for other in self._other_pairs(channel)):
            state, remark = Verdict(
                "doubtful", "the cell's other pair gives an emf, so the cell is filled; look for an open lead"
            )
        text = "overload" if math.isinf(emf_V) else f"{emf_V:.8g} V"
        expected_V = None
        if channel in self._offsets_V:
            expected_V = self._expected_V[cell]
            text += f"; expected {expected_V:.4f} V ({self._offsets_V[channel] * 1000:+.1f} mV)"
        if remark:
            text += f": {remark}"
        value = emf_V if self._is_possible(channel) else None
        return Finding(f"cell {cell}, channel {channel}", text, value=value, expected_V=expected_V, state=state)

    def _other_pairs(self, channel: int) -> list[int]:
        """Return the other channels of a channel's cell that have been read."""
        return [
            other for other in self._plan.cells[self._cell_on[channel]] if other != channel and other in self._read_V
        ]

    def _is_possible(self, channel: int) -> bool:
        """Tell whether some cell of this channel's type could give its reading."""
        lowest_V, highest_V = self._plan.readout_of(self._cell_on[channel]).possible
        return lowest_V <= self._read_V[channel] <= highest_V

    def _shows_kept_charge(self, channel: int) -> bool:
        """Tell whether a channel is off its own emf, and reads what an open input keeps of the one before."""
        channels = list(self._read_V)
        last_V = self._read_V[channels[-1]]
        place = channels.index(channel)
        if place == 0 or not looks_like_a_cell(last_V) or abs(self._offsets_V.get(channel, math.inf)) <= self._limit_V:
            return False
        kept_share = self._open_V / last_V
        previous = channels[place - 1]
        if not LEAST_KEPT_SHARE < kept_share < 1 / LEAST_KEPT_SHARE:
            return False
        if self._cell_on[previous] == self._cell_on[channel] and not self._shows_kept_charge(previous):
            return False  # a cell's second pair repeats its first in any case
        return abs(self._read_V[channel] - kept_share * self._read_V[previous]) < ZERO_V

    def _judge(self, channel: int) -> Verdict:
        """Judge a channel: first whether a cell is there at all, and then whether it is the right one."""
        emf_V = self._read_V[channel]
        is_balanced = self._cell_on[channel] in self._plan.balanced
        if channel in self._kept:
            return Verdict(
                "empty", "the meter keeps the last channel's charge; the cell is not yet filled, or a lead is open"
            )
        if not self._is_possible(channel):
            return self._judge_impossible(emf_V, is_balanced=is_balanced)
        if channel not in self._offsets_V:
            return Verdict("unjudged", "the emf to expect is not known")
        if is_balanced and abs(emf_V - self._open_V) < ZERO_V:
            return Verdict("unjudged", "the open input reads the same, so an empty cell cannot be told from this")
        if channel in self._swapped:
            return Verdict("wrong", leads.describe(self._swapped[channel]))
        return self._judge_offset(channel)

    def _judge_impossible(self, emf_V: float, *, is_balanced: bool) -> Verdict:
        """Judge a reading that the channel's cell cannot give. It is that of no cell, unless it is a Harned cell's."""
        if math.isinf(emf_V) and not math.isinf(self._open_V):
            return Verdict("failed", "the open input does not overload, so something else is connected")
        if not looks_like_a_cell(emf_V):
            return Verdict("empty", "no cell gives this; not yet filled, or an open lead?")
        if is_balanced:
            return Verdict(
                "wrong", "its two sides should be alike; look for a wrong filling, or for another cell's leads"
            )
        return Verdict("wrong", "its two leads look reversed")

    def _judge_offset(self, channel: int) -> Verdict:
        """Judge a cell by how far it is from its expected emf, and from what the other cells have in common."""
        offset_V = self._offsets_V[channel]
        if abs(offset_V) <= self._limit_V:
            return Verdict("ok")
        if self._common_V is None and offset_V < 0:
            return Verdict(
                "doubtful", "no cell is near its expected emf; there is no hydrogen yet, or the fillings are wrong"
            )
        common_V = self._common_V or 0.0
        alike = self._cells_that_give(self._read_V[channel] - common_V)
        others = "" if self._cell_on[channel] in alike else " or ".join(alike)
        if abs(offset_V) > self._far_V:
            if others:
                return Verdict("wrong", f"this is the emf of cell {others}; check the leads and the fillings")
            if offset_V > 0:
                return Verdict("wrong", "no fresh cell reads so high; look for a wrong filling, or too little chloride")
            return Verdict(
                "doubtful", "it reads far lower than the other cells; look for a wrong filling, and check its hydrogen"
            )
        if abs(offset_V - common_V) <= self._limit_V and offset_V < 0:
            return Verdict("fresh", "it reads low as the other cells do, and has not settled yet")
        if others:
            return Verdict(
                "doubtful",
                f"this is the emf of cell {others}; it may hold that cell's filling, or not have settled yet",
            )
        return Verdict("doubtful", "it may have a wrong chloride or filling, or not have settled yet")

    def _cells_that_give(self, emf_V: float) -> list[str]:
        """Return the cells that are expected to give this emf."""
        return [
            cell
            for cell, cell_V in self._expected_V.items()
            if cell_V is not None and abs(emf_V - cell_V) <= self._limit_V
        ]
