"""A dry run's bench and clock, taken up from where its last process left them."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any, cast

from drivers.clock import SystemClock
from drivers.roles import Clock
from harned.analysis.settings import Settings
from harned.bench import simulation
from harned.bench.wiring import Tap, real_rack, simulated_rack
from harned.config.campaign import Campaign
from harned.config.load import Setup
from harned.record.campaign import Stored
from harned.record.journal import Record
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
    seed: int | None = None  # the stored one, or 0
    speed: float | None = None  # times real time; as fast as possible if None


def bench_for(
    setup: Setup, dry: DryRun | None, stored: Stored | None = None, tap: Tap | None = None
) -> tuple[Clock, AbstractContextManager[Rack]]:
    if dry is None:
        return SystemClock(), real_rack(setup, SystemClock(), tap)
    start_utc, now_s, setpoints, seed = SystemClock().now_utc(), 0.0, [], dry.seed or 0
    really = setup
    if stored:
        seed = stored.run.seed or 0
        # An amendment changes what is believed of the cells, not what is in them.
        campaign, settings = (
            Campaign.parse(stored.run.campaign, stored.name),
            Settings.parse(stored.run.settings, stored.name),
        )
        really = replace(setup, campaign=campaign, settings=settings)
        setpoints = [(event.elapsed_s or 0, event.t_C) for event in stored.events if isinstance(event, SetPoint)]
        if last := last_moment(stored.record):
            start_utc = last[1] - timedelta(seconds=last[0])
            now_s = last[0] + setup.campaign.simulation.restart_gap_min * 60
    clock, spec = (
        VirtualClock(start_utc, now_s, _pace(dry.speed) if dry.speed else None),
        simulation.describe(really, seed),
    )
    clock.stall((fault.start_s, fault.end_s) for fault in spec.faults if fault.kind == "process-stops")
    return clock, simulated_rack(setup, clock, simulation.emulators(setup, Bench(spec, clock, setpoints)), tap)


def _pace(speed: float) -> Callable[[float], None]:
    owed_s = 0.0

    def wait(virtual_s: float) -> None:
        nonlocal owed_s
        owed_s += virtual_s / speed
        if owed_s >= SHORTEST_PACE_S:
            SystemClock().sleep(owed_s)
            owed_s = 0

    return wait


class _Outages:
    """The record, which is away while a simulated fault says so."""

    def __init__(self, record: Record, spans_s: list[tuple[float, float]], clock: Clock) -> None:
        # A process cannot start without its database, so an outage that has begun is over.
        self._spans_s = [span for span in spans_s if span[0] > clock.monotonic_s()]
        self._record, self._clock = record, clock

    def __getattr__(self, name: str) -> Any:
        if any(start_s <= self._clock.monotonic_s() < end_s for start_s, end_s in self._spans_s):
            raise JournalAway("database of the simulation: it is down")
        return getattr(self._record, name)


def journal_for(record: Record, setup: Setup, clock: Clock) -> Journal:
    """A dry run's."""
    record.database.retry_s = RETRY_S
    outages = [fault for fault in setup.campaign.simulation.faults if fault.kind == "database-down"]
    spans_s = [(each.at_h * 3600, (each.at_h + (each.for_h or float("inf"))) * 3600) for each in outages]
    return cast(Journal, _Outages(record, spans_s, clock)) if spans_s else record
