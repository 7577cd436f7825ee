"""Begins a campaign, or continues it from its rows."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext
from datetime import timedelta

from drivers.roles import Clock
from harned.bench.wiring import SIMULATED, connect_all
from harned.config.load import Setup
from harned.config.review import review_expiry
from harned.errors import HarnedError
from harned.record.campaign import Stored
from harned.record.database import Database
from harned.record.events import RunCreated, signed
from harned.record.journal import Record, create_record, find_record
from harned.record.locks import campaign_lock, show_life
from harned.resources import VERSION
from harned.running import whereabouts
from harned.running.alerts import Alerter
from harned.running.changes import refuse_changes
from harned.running.plan import amended_plan, make_plan
from harned.running.pulse import Pulse
from harned.running.rehearsal import DryRun, bench_for, journal_for
from harned.running.signals import orderly_ending
from procedures.events import Started, Warned
from procedures.logbook import Logbook, stamp
from procedures.plan import Plan
from procedures.rack import Rack
from procedures.runner import Progress, Runner, RunStopped

PATIENCE_S = 10  # with the database, before the run goes on without it
SLOWEST_SCAN_S = 600  # with every instrument timing out


def check_expiry(setup: Setup, plan: Plan, clock: Clock) -> None:
    review_expiry(setup, (clock.now_utc() + timedelta(seconds=sum(s.expected_s for s in plan.steps))).date())


def run_campaign(
    database: Database,
    setup: Setup,
    dry: DryRun | None,
    show: Callable[[Progress], None] = lambda _: None,
    say: Callable[[str], None] = lambda _: None,
    doubts: Sequence[str] = (),
    who: str | None = None,
) -> Record:
    """Returns once the campaign is finished, which it may already be. It is begun in spite of the `doubts`."""
    campaign, note = setup.campaign, whereabouts.note_of(setup, database.place, dry is not None)
    plan, who = make_plan(campaign, setup.settings.catalogue), signed(Warned(), who).who
    with ExitStack() as stack:
        ending = stack.enter_context(orderly_ending())
        alerter = stack.enter_context(closing(Alerter(setup, simulated=dry is not None)))
        stack = stack.enter_context(ExitStack())  # the bench and the record are free while the last alerts go out
        stored = None
        if record := find_record(database, campaign.name):
            stack.enter_context(campaign_lock(record))
            refuse_changes(stored := Stored(record), setup, dry)
            if stored.state.ended and not stored.state.unsafe:
                return _ended(stored)
        clock, wiring = bench_for(setup, dry, stored)
        if not stored:
            check_expiry(setup, plan, clock)
        rack = stack.enter_context(wiring)
        if record and stored:
            rack.identities = dict(stored.run.identities)
            for role in [] if stored.run.file else list(rack.identities):
                # The emulators of release 1.0.0 gave a serial number where the real units have none.
                if SIMULATED in rack.identities[role].reply and not getattr(rack.instruments[role], "TELLS_SERIAL", 1):
                    del rack.identities[role]
        else:
            connect_all(rack, campaign.bench.instruments)
            record = create_record(database, campaign.name, _created(setup, plan, rack, dry, clock, who))
            stack.enter_context(campaign_lock(record))
            for doubt in doubts:
                record.add_event(signed(Warned(why=doubt), who))
        log = Logbook(journal_for(record, setup, clock) if dry else record, plan, clock, alerter)
        period_s = plan.timing.period_s / (dry.speed or float("inf")) if dry else plan.timing.period_s
        pulse = stack.enter_context(closing(Pulse(campaign.alerts.heartbeat, 2 * period_s + SLOWEST_SCAN_S, alerter)))

        def scanned(progress: Progress) -> None:
            show_life(record)
            pulse.scanned(progress.healthy)
            show(progress)

        runner = Runner(plan, rack, log, scanned, ending, amended_plan)
        database.be_impatient(PATIENCE_S)
        try:
            if stored and stored.state.ended:
                say(f"{campaign.name} has ended, and now {_secure(runner, note)}.")
                return _ended(stored)
            say(_opening(campaign.name, database, log, continues=stored is not None))
            whereabouts.leave(note)
            stack.enter_context(_awake() if campaign.bench.keep_awake and not dry else nullcontext())
            addresses = {role: instrument.place for role, instrument in campaign.bench.instruments.items()}
            why = "" if log.gap_s is None else f"after a gap of {log.gap_s:.0f} s"
            runner.run(
                Started(why=why, gap_s=log.gap_s, version=VERSION, addresses=addresses, period_s=period_s, by=who)
            )
        except RunStopped as stopped:
            raise HarnedError(f"{campaign.name} has stopped: {stopped}{_what_next(log, note)}") from None
        finally:
            if log.state.ended:
                whereabouts.remove(note.name, note.db)
    return record


def _opening(name: str, database: Database, log: Logbook, continues: bool) -> str:
    if not continues:
        return f"Beginning {name}, in the database {database.place}"
    return f"Continuing {name} at {log.state.current or 'its end'}, in the database {database.place}"


def _what_next(log: Logbook, note: whereabouts.Note) -> str:
    if not log.state.ended:
        return f"\nTo go on: {note.command}"
    return f"\nThe bench is NOT safe. See to it by hand, or try again: {note.command}" * bool(log.state.unsafe)


def _secure(runner: Runner, note: whereabouts.Note) -> str:
    if others := whereabouts.others_on_the_bench(note):
        raise HarnedError(f"{note.name} has ended, and the bench is left alone: it is now that of {', '.join(others)}")
    return runner.secure()


def _ended(stored: Stored) -> Record:
    if (ended := stored.state.ended) and not stored.state.finished:
        raise HarnedError(f"{stored.name} was aborted by {ended.who} ({ended.why}); start under a new name")
    return stored.record


def _awake() -> AbstractContextManager[object]:
    from wakepy import keep

    return keep.running(on_fail=lambda _: print("This computer could not be kept awake: switch its sleep off."))


def _created(setup: Setup, plan: Plan, rack: Rack, dry: DryRun | None, clock: Clock, who: str) -> RunCreated:
    named = [each.named(rack.identities[role].reply) for role, each in setup.campaign.bench.instruments.items()]
    simulated = dry is not None or any(SIMULATED in text for text in named)
    return RunCreated(
        utc=stamp(clock.now_utc()),
        who=who,
        version=VERSION,
        campaign=setup.campaign.stored(),
        settings=setup.settings.stored() | {"simulated": simulated},
        logo=setup.logo,
        warnings=setup.warnings,
        steps=list(plan.steps),
        identities=rack.identities,
        seed=(dry.seed or 0) if dry else None,
        file=str(setup.path.resolve()),
    )
