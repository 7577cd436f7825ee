"""Begins a campaign, or continues it from its rows."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from drivers.clock import SystemClock
from drivers.roles import Clock
from harned.bench import simulation
from harned.bench.wiring import Tap, connect_all, real_rack, simulated_rack
from harned.config.load import Setup
from harned.config.review import review_expiry
from harned.errors import HarnedError
from harned.record.campaign import Stored
from harned.record.database import Database
from harned.record.events import RunCreated, user
from harned.record.journal import Record, create_record, find_record
from harned.record.locks import campaign_lock
from harned.resources import VERSION
from harned.running.alerts import Alerter
from harned.running.plan import make_plan
from procedures.events import SetPoint
from procedures.logbook import Logbook, last_moment, stamp
from procedures.plan import Plan
from procedures.rack import Rack
from procedures.runner import Progress, Runner, RunStopped
from sim.bench import Bench
from sim.clock import VirtualClock

SIMULATED = "SIMULATED"  # in every emulator's identity
SHORTEST_PACE_S = 0.02


@dataclass(frozen=True)
class DryRun:
    seed: int | None = None  # the stored one, or 0
    speed: float | None = None  # times real time; as fast as possible if None


def check_expiry(setup: Setup, plan: Plan, clock: Clock) -> None:
    review_expiry(setup, (clock.now_utc() + timedelta(seconds=sum(s.expected_s for s in plan.steps))).date())


def bench_for(
    setup: Setup, dry: DryRun | None, stored: Stored | None = None, tap: Tap | None = None
) -> tuple[Clock, AbstractContextManager[Rack]]:
    if dry is None:
        return SystemClock(), real_rack(setup, SystemClock(), tap)
    start_utc, now_s, setpoints, seed = SystemClock().now_utc(), 0.0, [], dry.seed or 0
    if stored:
        seed = stored.run.seed or 0
        setpoints = [(event.elapsed_s or 0, event.t_C) for event in stored.events if isinstance(event, SetPoint)]
        if last := last_moment(stored.record):
            start_utc = last[1] - timedelta(seconds=last[0])
            now_s = last[0] + setup.campaign.simulation.restart_gap_min * 60
    clock = VirtualClock(start_utc, now_s, _pace(dry.speed) if dry.speed else None)
    bench = Bench(simulation.describe(setup, seed), clock, setpoints)
    return clock, simulated_rack(setup, clock, simulation.emulators(setup, bench), tap)


def _pace(speed: float) -> Callable[[float], None]:
    owed_s = 0.0

    def wait(virtual_s: float) -> None:
        nonlocal owed_s
        owed_s += virtual_s / speed
        if owed_s >= SHORTEST_PACE_S:
            SystemClock().sleep(owed_s)
            owed_s = 0

    return wait


def run_campaign(
    database: Database, setup: Setup, dry: DryRun | None, show: Callable[[Progress], None] = lambda _: None
) -> Record:
    """Returns once the campaign is finished, which it may already be."""
    campaign = setup.campaign
    plan = make_plan(campaign, setup.settings.catalogue)
    with ExitStack() as stack:
        alerter = stack.enter_context(closing(Alerter(setup, simulated=dry is not None)))
        stored = None
        if record := find_record(database, campaign.name):
            stack.enter_context(campaign_lock(record))
            stored = Stored(record)
            refuse_changes(stored, setup, dry)
            if ended := stored.state.ended:
                if stored.state.finished:
                    return record
                raise HarnedError(f"{campaign.name} was aborted by {ended.who} ({ended.why}); start under a new name")
        clock, wiring = bench_for(setup, dry, stored)
        if not stored:
            check_expiry(setup, plan, clock)
        rack = stack.enter_context(wiring)
        if stored:
            rack.identities = dict(stored.run.identities)
        else:
            connect_all(rack)
            record = create_record(database, campaign.name, _created(setup, plan, rack, dry, clock))
            stack.enter_context(campaign_lock(record))
        assert record
        stack.enter_context(_awake() if campaign.bench.keep_awake and not dry else nullcontext())
        addresses = {role: instrument.address for role, instrument in campaign.bench.instruments.items()}
        try:
            Runner(plan, rack, Logbook(record, clock, alerter), show).run(version=VERSION, addresses=addresses)
        except RunStopped as stopped:
            raise HarnedError(f"{campaign.name} has stopped: {stopped}") from None
    return record


def _awake() -> AbstractContextManager[Any]:
    from wakepy import keep

    return keep.running(on_fail=lambda _: print("This computer could not be kept awake: switch its sleep off."))


def _created(setup: Setup, plan: Plan, rack: Rack, dry: DryRun | None, clock: Clock) -> RunCreated:
    simulated = dry is not None or any(SIMULATED in identity.reply for identity in rack.identities.values())
    return RunCreated(
        utc=stamp(clock.now_utc()),
        who=user(),
        version=VERSION,
        campaign=setup.campaign.stored(),
        settings=setup.settings.stored() | {"simulated": simulated},
        logo=setup.logo,
        warnings=setup.warnings,
        steps=list(plan.steps),
        identities=rack.identities,
        seed=(dry.seed or 0) if dry else None,
    )


def refuse_changes(stored: Stored, setup: Setup, dry: DryRun | None) -> None:
    seed = stored.run.seed
    if (seed is None) != (dry is None):
        raise HarnedError(f"{stored.name} was begun with{'out' * (seed is None)} --sim; use another name or database")
    if dry and dry.seed not in (None, seed):
        raise HarnedError(f"{stored.name} was begun with --seed {seed}; use another name or database")
    changes = list(_differences(stored.campaign.stored(), setup.campaign.stored(), ""))
    if stored.origin.settings["weighed"] != setup.settings.weighed:
        changes.insert(0, f"  the weighings, {setup.campaign.weighings}, are not those that it began with")
    if changes:
        raise HarnedError(
            "\n".join(
                [
                    f"The configuration of {stored.name} has changed; restore it, or start under a new name:",
                    *changes[:30],
                ]
            )
        )


def _differences(before: Any, now: Any, key: str) -> Iterator[str]:
    if isinstance(before, dict) and isinstance(now, dict):
        # An adapter may come back under another address; the instrument's identity is checked instead.
        for name in before | now:
            if not (name == "address" and key.startswith(".bench.")):
                yield from _differences(before.get(name), now.get(name), f"{key}.{name}")
    elif isinstance(before, list) and isinstance(now, list) and len(before) == len(now):
        for number, pair in enumerate(zip(before, now, strict=True), start=1):
            yield from _differences(*pair, f"{key}[{number}]")
    elif before != now:
        yield f"  {key[1:]}: was {str(before)[:200]}, is now {str(now)[:200]}"
