"""A dry run's bench and clock, taken up from where its last process left them."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any, NamedTuple, cast

from drivers.clock import SystemClock
from drivers.roles import Clock
from harned.analysis.settings import Settings
from harned.bench import simulation
from harned.bench.wiring import Tap, real_rack, simulated_rack
from harned.config.campaign import Campaign
from harned.config.load import Setup
from harned.record.campaign import Stored
from harned.record.journal import Record
from harned.running.recalibration import with_records_since
from procedures.events import SetPoint
from procedures.journal import Journal, JournalAway
from procedures.logbook import last_moment
from procedures.rack import Rack
from sim.bench import Bench
from sim.clock import VirtualClock

SHORTEST_PACE_S = 0.02
RETRY_S = 1  # a real outage lasts for real seconds, in which a dry run must not use up its hold


@dataclass(frozen=True)
class DryRun:
    """The options of a run on the simulator."""

    seed: int | None = None  # if None: the stored one, or 0
    speed: float | None = None  # times real time; as fast as possible if None


class ClockedBench(NamedTuple):
    """A bench's clock, and its instruments, which are not opened until `wiring` is entered."""

    clock: Clock
    wiring: AbstractContextManager[Rack]


def bench_for(setup: Setup, dry: DryRun | None, stored: Stored | None = None, tap: Tap | None = None) -> ClockedBench:
    """Return the real bench with the system's clock or, for a dry run, a simulated bench with a virtual clock.

    A `stored` dry run gets its simulated bench back: the same seed and cells, and the set-points sent so far.
    `tap` is shown all that passes over the links.
    """
    if dry is None:
        return ClockedBench(SystemClock(), real_rack(setup, SystemClock(), tap))
    clock = _virtual_clock(setup, dry, stored)
    if stored:
        specification = simulation.describe(_as_begun(setup, stored), stored.run.seed or 0)
        setpoints = [(event.elapsed_s or 0, event.t_C) for event in stored.events if isinstance(event, SetPoint)]
    else:
        specification = simulation.describe(setup, dry.seed or 0)
        setpoints = []
    clock.stall((fault.start_s, fault.end_s) for fault in specification.faults if fault.kind == "process-stops")
    emulators = simulation.emulators(setup, Bench(specification, clock, setpoints))
    return ClockedBench(clock, simulated_rack(setup, clock, emulators, tap))


def _as_begun(setup: Setup, stored: Stored) -> Setup:
    """Return the setup with the campaign and the settings that a stored run began with, before any amendment.

    The simulator needs those: an amendment changes what is believed of the cells, not what is in them. Only a
    calibration that has come into force since is added.
    """
    campaign = Campaign.parse(stored.run.campaign, stored.name)
    settings = Settings.parse(stored.run.settings, stored.name)
    return with_records_since(replace(setup, campaign=campaign, settings=settings), stored)


def _virtual_clock(setup: Setup, dry: DryRun, stored: Stored | None) -> VirtualClock:
    """Return a dry run's clock: at zero now or, for a stored run, `restart_gap_min` after it last wrote anything."""
    start_utc = SystemClock().now_utc()
    now_s = 0.0
    if stored and (last := last_moment(stored.record)):
        start_utc = last.utc - timedelta(seconds=last.elapsed_s)
        now_s = last.elapsed_s + setup.campaign.simulation.restart_gap_min * 60
    return VirtualClock(start_utc, now_s, _pacer(dry.speed) if dry.speed else None)


def _pacer(speed: float) -> Callable[[float], None]:
    """Return a function that really sleeps for the virtual seconds that it is given, divided by `speed`."""
    owed_s = 0.0

    def wait(virtual_s: float) -> None:
        """Add to the real sleep that is owed, and sleep it off once it is long enough to be worth a sleep."""
        nonlocal owed_s
        owed_s += virtual_s / speed
        if owed_s >= SHORTEST_PACE_S:
            SystemClock().sleep(owed_s)
            owed_s = 0

    return wait


class _RecordWithOutages:
    """Stands in for a record, and is away during the spans of virtual time in which a simulated fault says so."""

    def __init__(self, record: Record, spans_s: list[tuple[float, float]], clock: Clock) -> None:
        # A process cannot start without its database, so an outage that has begun is over.
        self._spans_s = [(start_s, end_s) for start_s, end_s in spans_s if start_s > clock.monotonic_s()]
        self._record = record
        self._clock = clock

    def __getattr__(self, name: str) -> Any:
        """Give the record's own method or attribute, but raise JournalAway during an outage."""
        if any(start_s <= self._clock.monotonic_s() < end_s for start_s, end_s in self._spans_s):
            raise JournalAway("database of the simulation: it is down")
        return getattr(self._record, name)


def dry_run_journal(record: Record, setup: Setup, clock: Clock) -> Journal:
    """Return the journal for a dry run: its record, which is away whenever a `database-down` fault says so.

    This also makes the database wait for RETRY_S real seconds before it connects again.
    """
    record.database.retry_s = RETRY_S
    spans_s = []
    for fault in setup.campaign.simulation.faults:
        if fault.kind == "database-down":
            end_h = fault.at_h + (fault.for_h or math.inf)
            spans_s.append((fault.at_h * 3600, end_h * 3600))
    if not spans_s:
        return record
    return cast(Journal, _RecordWithOutages(record, spans_s, clock))
