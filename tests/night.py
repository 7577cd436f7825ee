"""Lets a dry run sleep through the uneventful middle of its equilibration, which is most of a short campaign's scans.

It is for tests of what happens later. The simulator's noise depends only on the time, so the later readings are the
same. A test of the equilibration itself, or of a bench that must raise no false alarm, does not ask for it.
"""

import math

from procedures.plan import Timing
from procedures.runner import Runner

DUSK_S = 1.5 * 3600
DAWN_S = 16.5 * 3600


def sleep_through_the_night(monkeypatch, benches):
    """Leave out the scans from dusk to dawn, and count that one gap as watched. An early fault keeps every scan."""
    wait_until, longest_gap_s = Runner._wait_until, Timing.longest_gap_s

    def wait(runner, due_s):
        timing = runner._plan.timing
        is_dusk = DUSK_S <= due_s < DUSK_S + timing.scan_s and timing.equilibration_s > DAWN_S
        sleeps = is_dusk and all(fault.start_s > DAWN_S + 3600 for fault in benches[-1].spec.faults)
        monkeypatch.setattr(Timing, "longest_gap_s", math.inf if sleeps else longest_gap_s)
        wait_until(runner, due_s)
        if sleeps:
            runner._log.clock.sleep(DAWN_S - DUSK_S)

    monkeypatch.setattr(Runner, "_wait_until", wait)
