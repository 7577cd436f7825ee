"""Finds a relay that stays closed, by measurement. A scanner knows only what it has told its relays to do.

With every channel open, the voltmeter still reads the cell behind a welded relay. But a sound open input can show
anything too: it may keep the charge of the last cell, drift, sit near zero, or overload. So a reading that looks like
a cell is put to a *trial*: one channel is closed and read, and the input is opened and read again. Only a source that
is still connected brings the input back from another cell's emf, and also pulls that cell or equals its own channel.
"""

import math
from collections import deque
from collections.abc import Callable, Mapping
from typing import NamedTuple

from drivers.roles import EMF, ChannelError, Reading, Readout, Voltmeter
from procedures.plan import RunPlan

# With no channel closed, a voltmeter may show anything. A trial's readings are stored apart from the cells' own.
OPEN_INPUT = Readout("open input", "read_voltage", title="open input", unit="V", possible=(-math.inf, math.inf))
TRIAL = OPEN_INPUT._replace(stored_as="relay trial", title="relay trial")

JUMP_V = 2e-3  # a channel that has moved by more since the last scan has the open input read at once
APART_V = 5e-3  # voltages that differ by more are not one cell's, read twice
FAR_V = 10e-3
ALIKE_V = 0.5e-3
FRESH_V = 50e-3  # how far a sound cell may be from its expected emf before it has equilibrated
ZERO_V = 1e-3  # a cell that reads less is shorted, or is not connected
# Closing the welded channel changes the reading by less than this, and a relaxing cell drifts by less than that.
SAME_V = 10e-6
SAME_REL = 1.5e-4
DRIFT_REL = 3e-3
RETURN_SHARE = 0.25  # of a trial's change, which polarisation may leave behind
PULL_SHARE = (0.1, 0.9)  # of the way from a cell's own emf to that of the cell in parallel with it
RECOVERY_READINGS = 5  # of the open input after a large jump, in which a polarised cell may still be recovering
POLARISED_SHARE = 0.1  # of a joined cell's jump, by which the welded cell may have moved
# Balanced cells lie far closer together.
BALANCED_SAME_V = 15e-6
BALANCED_APART_V = 60e-6

SHORTED = (
    "the cells read zero, and so does the open input: a relay may be welded on a channel that is shorted,"
    " or else no cell is connected"
)

# Reads one channel or, given None, the open input. It returns infinity for an overload, and None after a failure.
Read = Callable[[int | None], float | None]


class Weld(NamedTuple):
    """A relay that stays closed: what the open input reads, and a sentence that names the likely channel."""

    open_V: float
    sentence: str


class Trial(NamedTuple):
    """The open input, one closed channel, and the open input again."""

    before_V: float
    closed_V: float
    after_V: float

    @property
    def input_floats(self) -> bool:
        """Tell whether the open input has moved further than any connected cell would let it."""
        return abs(self.after_V - self.before_V) > APART_V + RETURN_SHARE * abs(self.closed_V - self.before_V)

    @property
    def input_returns(self) -> bool:
        """Tell whether the channel gave another voltage, and the open input has come back from that."""
        change_V = abs(self.closed_V - self.before_V)
        return change_V > APART_V and abs(self.after_V - self.before_V) < RETURN_SHARE * change_V

    @property
    def changes_nothing(self) -> bool:
        """Tell whether the voltmeter reads the same with this channel closed as with it open."""
        open_V = (self.before_V + self.after_V) / 2
        is_steady = abs(self.after_V - self.before_V) < SAME_V + DRIFT_REL * abs(open_V)
        return is_steady and abs(self.closed_V - open_V) < SAME_V + SAME_REL * abs(open_V)

    def pulls(self, own_V: float, *, least_V: float) -> bool:
        """Tell whether the channel has read a good part of the way from its own emf towards the open input's."""
        if abs(own_V - self.closed_V) < least_V or own_V == self.before_V:
            return False
        least_share, most_share = PULL_SHARE
        return least_share < (own_V - self.closed_V) / (own_V - self.before_V) < most_share


def read_or_overload(voltmeter: Voltmeter) -> Reading:
    """Read the voltmeter, and return infinity if it has no value. That is no fault of an input that may be open."""
    try:
        return voltmeter.read_voltage()
    except ChannelError as error:
        return Reading(math.inf, "V", error.raw or str(error))


def looks_like_a_cell(value_V: float) -> bool:
    """Tell whether a Harned cell could give this voltage, with its leads either way round."""
    lowest_V, highest_V = EMF.possible
    return lowest_V <= abs(value_V) <= highest_V


def has_let_go(weld_V: float, open_V: float) -> bool:
    """Tell whether the open input has moved far away from what a welded relay made it read."""
    return abs(open_V - weld_V) > FAR_V + abs(weld_V) / 2


class WeldFinder:
    """Follows the channels from scan to scan, and judges the open input by what it knows of them."""

    def __init__(self, plan: RunPlan, read: Read) -> None:
        self._plan = plan
        self._read = read
        self._trusted_V: dict[int, float] = {}  # by channel: the good emfs of the last scan that showed no weld
        self._last_open_V: float | None = None  # the latest that showed no weld
        self._matched_V: dict[int, float] = {}  # by balanced channel: what the open input read when it equalled that
        self.begin_scan(plan.steps[0].t_C)

    def begin_scan(self, t_C: float) -> None:
        """Start on a scan, in which the cells are near this temperature."""
        self._t_C = t_C
        self._shown_V: dict[int, float] = {}  # by channel, in this scan, good or not
        self._good_V: dict[int, float] = {}
        self._largest_jump_V = 0.0

    def note_channel(self, channel: int, emf_V: float, *, is_good: bool) -> Weld | None:
        """Note what a channel has just read. If it has jumped, look for a weld now, before more cells are joined.

        While the bath moves, all cells move. So a further look in one scan needs twice the largest jump so far.
        """
        jump_V = abs(emf_V - self._trusted_V.get(channel, emf_V))
        weld = None
        if jump_V > max(JUMP_V, 2 * self._largest_jump_V):
            self._largest_jump_V = jump_V
            open_V = self._read(None)
            if open_V is not None and self._is_newly_shorted(channel, emf_V=emf_V, open_V=open_V):
                weld = Weld(open_V, SHORTED)
            elif open_V is not None:
                weld = self._examine(open_V, jumped=channel)
        self._shown_V[channel] = emf_V
        if is_good:
            self._good_V[channel] = emf_V
        return weld

    def judge_open_input(self, open_V: float) -> Weld | None:
        """Judge the open input before a scan's cells or after them. If it shows no weld, trust that scan's emfs."""
        weld = self._find_short(open_V) or self._examine(open_V) or self._find_among_balanced(open_V)
        if weld is None:
            self._last_open_V = open_V
            self._trusted_V = dict(self._good_V) or self._trusted_V
        return weld

    def _expected_V(self) -> dict[int, float]:
        """Return the emf that each channel should give, where that is known."""
        expected_V: dict[int, float] = {}
        for cell, channels in self._plan.cells.items():
            cell_V = self._plan.expected_V(cell, self._t_C)
            if cell_V is not None:
                expected_V |= dict.fromkeys(channels, cell_V)
        return expected_V

    def _find_short(self, open_V: float) -> Weld | None:
        """Return a weld if the open input reads zero, and so has each channel of this scan, against expectation."""
        if abs(open_V) > ZERO_V or any(abs(shown_V) > ZERO_V for shown_V in self._shown_V.values()):
            return None
        own_V = self._expected_V() | self._trusted_V
        if not any(looks_like_a_cell(own_V.get(channel, 0)) for channel in self._shown_V):
            return None
        return Weld(open_V, SHORTED)

    def _find_among_balanced(self, open_V: float) -> Weld | None:
        """Return a weld if the open input follows a balanced cell as that moves, and comes back from another's emf.

        That it equals the cell once shows nothing: a sound open input may have a small, steady voltage of its own.
        """
        channels = {channel for cell in self._plan.balanced for channel in self._plan.cells[cell]}
        emfs_V = {channel: emf_V for channel, emf_V in self._good_V.items() if channel in channels}
        if len(emfs_V) < 2 or not BALANCED_APART_V < abs(open_V) < FAR_V:
            return None
        nearest, *_, furthest = _by_nearness(emfs_V, open_V)
        same = self._try(nearest, open_V)
        if same is None or max(abs(same.closed_V - open_V), abs(same.after_V - open_V)) > BALANCED_SAME_V:
            return None
        if abs(open_V - self._matched_V.setdefault(nearest, open_V)) < BALANCED_APART_V:
            return None
        self._matched_V[nearest] = open_V
        other = self._try(furthest, same.after_V)
        if other is None or abs(other.closed_V - other.before_V) < BALANCED_APART_V:
            return None
        has_returned = abs(other.after_V - other.before_V) < RETURN_SHARE * abs(other.closed_V - other.before_V)
        return self._describe(open_V, [nearest]) if has_returned else None

    def _is_newly_shorted(self, channel: int, *, emf_V: float, open_V: float) -> bool:
        """Tell whether a Harned cell and the open input both read zero, which neither did in the last scan.

        An open input may have kept the zero of one cell that is shorted itself. So another cell must read zero too.
        """
        if self._last_open_V is None or abs(self._last_open_V) < FAR_V or max(abs(emf_V), abs(open_V)) > ZERO_V:
            return False
        own_channels = next(channels for channels in self._plan.cells.values() if channel in channels)
        harned_channels = [each for each, trusted_V in self._trusted_V.items() if looks_like_a_cell(trusted_V)]
        others = [each for each in harned_channels if each not in own_channels]
        if channel not in harned_channels or not others:
            return False
        other_V = self._read(others[0])
        return other_V is not None and abs(other_V) < ZERO_V

    def _has_arrived_at_a_cell(self, open_V: float) -> bool:
        """Tell whether the open input now reads a cell's emf, although in the last scan it was far from them all."""
        last_V = self._last_open_V
        emfs_V = self._trusted_V.values()
        if last_V is None or not any(abs(open_V - emf_V) < APART_V for emf_V in emfs_V):
            return False
        return all(abs(last_V - other_V) > FAR_V for other_V in (open_V, *emfs_V))

    def _examine(self, open_V: float, jumped: int | None = None) -> Weld | None:
        """Put an open input that looks like a cell to as few trials as settle it. Return the weld, if there is one."""
        has_arrived = self._has_arrived_at_a_cell(open_V)
        if not (has_arrived or looks_like_a_cell(open_V)):
            return None
        if not self._trusted_V and self._last_open_V is not None and abs(open_V - self._last_open_V) < FAR_V:
            return None  # every channel has been tried against this value already
        again_V = self._read_until_steady(open_V, tries=RECOVERY_READINGS if self._largest_jump_V > FRESH_V else 1)
        if again_V is None or not (has_arrived or looks_like_a_cell(again_V)):
            return None
        if self._trusted_V:
            return self._try_known_channels(again_V, has_arrived=has_arrived, jumped=jumped)
        return self._try_unknown_channels(again_V)

    def _read_until_steady(self, open_V: float, *, tries: int) -> float | None:
        """Read the open input again until two readings agree, and return the last. Return None if none do."""
        for _ in range(tries):
            again_V = self._read(None)
            if again_V is None or abs(again_V - open_V) <= APART_V:
                return again_V
            open_V = again_V
        return None

    def _try(self, channel: int, open_V: float) -> Trial | None:
        """Make a trial of one channel. Return None if a reading fails, or the input floats."""
        closed_V = self._read(channel)
        after_V = self._read(None)
        if closed_V is None or after_V is None or math.isinf(closed_V):
            return None
        trial = Trial(open_V, closed_V, after_V)
        return None if trial.input_floats else trial

    def _is_pulled(self, channel: int, trial: Trial) -> bool:
        """Tell whether a channel is pulled from its last emf, or its expected one, towards an input that comes back."""
        if not trial.input_returns:
            return False
        if channel in self._trusted_V and trial.pulls(self._trusted_V[channel], least_V=APART_V):
            return True
        expected_V = self._expected_V().get(channel)
        return expected_V is not None and trial.pulls(expected_V, least_V=FRESH_V)

    def _try_known_channels(self, open_V: float, *, has_arrived: bool, jumped: int | None) -> Weld | None:
        """Try the channel whose emf is nearest to the open input's, and the one whose emf is furthest from it.

        The furthest comes first, because it clears an input that keeps its charge. An input that has just arrived at
        a cell's emf keeps none; then the nearest comes first, because it spares the other cell a current.
        """
        latest_V = self._trusted_V | self._good_V
        nearest = _by_nearness(latest_V, open_V)[0]
        furthest = _by_nearness(self._trusted_V, open_V)[-1]
        is_held = has_arrived
        trial_from_V = open_V
        for channel in (nearest, furthest) if has_arrived else (furthest, nearest):
            trial = self._try(channel, trial_from_V)
            if trial is None:
                return None
            trial_from_V = trial.after_V
            is_held = is_held or trial.input_returns
            if is_held and trial.changes_nothing:
                return self._describe(open_V, [channel, *_near(latest_V, trial.closed_V)])
            if channel == furthest and self._is_pulled(channel, trial) and looks_like_a_cell(open_V):
                suspects = self._suspects(open_V, jumped)
                return self._describe(open_V, self._narrow_down(suspects, trial_from_V))
        return None

    def _try_unknown_channels(self, open_V: float) -> Weld | None:
        """Try the channels, the likeliest first, before any emf is trusted. Stop at the one that changes nothing.

        If none does, but the cells are pulled, the relay is that of a channel which the campaign does not use.
        """
        expected_V = self._good_V | self._expected_V()
        unknown = [each for channels in self._plan.cells.values() for each in channels if each not in expected_V]
        waiting = deque([*_by_nearness(expected_V, open_V), *unknown])
        trial_from_V = open_V
        is_held = False
        is_pulled = False
        suspects: list[int] = []
        while waiting:
            channel = waiting.popleft()
            trial = self._try(channel, trial_from_V)
            if trial is None:
                return None
            trial_from_V = trial.after_V
            is_held = is_held or trial.input_returns
            is_pulled = is_pulled or self._is_pulled(channel, trial)
            if trial.changes_nothing and not suspects:
                untried_V = {each: expected_V[each] for each in waiting if each in expected_V}
                suspects = [channel, *_near(untried_V, expected_V.get(channel, open_V))]
                waiting = deque(waiting, maxlen=1)  # the furthest shows whether the input comes back
            if suspects and is_held:
                return self._describe(open_V, suspects)
        return self._describe(open_V, []) if is_pulled else None

    def _suspects(self, open_V: float, jumped: int | None) -> list[int]:
        """Return the channels whose emf the open input may show, the likeliest first.

        A relay welds when it closes. So if a channel has jumped, the likeliest was closed just before that one.
        """
        distances_V = {channel: abs(emf_V - open_V) for channel, emf_V in self._trusted_V.items() if channel != jumped}
        nearest_V = min(distances_V.values(), default=math.inf)
        if nearest_V > FRESH_V:
            return []
        margin_V = max(nearest_V, POLARISED_SHARE * self._largest_jump_V) + JUMP_V
        order = list(self._trusted_V)
        if jumped is None:
            order = _by_nearness(self._trusted_V, open_V)
        else:
            place = order.index(jumped)
            order = [*reversed(order[:place]), *reversed(order[place + 1 :])]
        return [channel for channel in order if distances_V[channel] <= margin_V]

    def _narrow_down(self, suspects: list[int], open_V: float) -> list[int]:
        """Try the suspects in turn, and return the one that changes nothing with any like it; or else all of them.

        Their emfs are close to that of the welded cell, so these trials draw little current.
        """
        for place, channel in enumerate(suspects):
            trial = self._try(channel, open_V)
            if trial is None:
                break
            if trial.changes_nothing:
                untried_V = {each: self._trusted_V[each] for each in suspects[place + 1 :]}
                return [channel, *_near(untried_V, trial.closed_V)]
            open_V = trial.after_V
        return suspects

    def _describe(self, open_V: float, suspects: list[int]) -> Weld:
        """Return the weld, with a sentence that names the first suspect's cell and channels, and then other cells."""
        sentence = f"a relay is welded: with every channel open, the voltmeter still reads {open_V:.4f} V"
        if not suspects:
            return Weld(open_V, f"{sentence}, which is no cell's emf; it may be on a channel that is not in use")
        cell_on = {channel: cell for cell, channels in self._plan.cells.items() for channel in channels}
        likeliest, *others = dict.fromkeys(cell_on[channel] for channel in suspects)
        numbers = " or ".join(str(channel) for channel in self._plan.cells[likeliest] if channel in suspects)
        sentence += f", most likely from channel {numbers} (cell {likeliest})"
        if others:
            sentence += f", or else from cell {' or '.join(others)}"
        return Weld(open_V, sentence)


def _by_nearness(emfs_V: Mapping[int, float], open_V: float) -> list[int]:
    """Return the channels, beginning with the one whose emf is nearest to the open input's."""
    return sorted(emfs_V, key=lambda channel: abs(emfs_V[channel] - open_V))


def _near(emfs_V: Mapping[int, float], value_V: float) -> list[int]:
    """Return the channels whose emf is so near to this value that a trial might not tell them apart."""
    return [channel for channel, emf_V in emfs_V.items() if abs(emf_V - value_V) < ALIKE_V]
