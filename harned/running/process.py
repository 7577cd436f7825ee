"""Begins a campaign, or continues it from its rows."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack, closing
from dataclasses import replace
from datetime import timedelta
from typing import Any

from drivers.roles import Clock
from harned.bench.wiring import SIMULATED, connect_all
from harned.config.authors import read_authors
from harned.config.load import Setup
from harned.config.review import review_calibrations
from harned.errors import HarnedError
from harned.notices import Notice, Words
from harned.record.campaign import Stored
from harned.record.database import Database
from harned.record.events import RunCreated, signed, warning_fields
from harned.record.files import keep_calibration_files
from harned.record.journal import Record, create_record, find_record
from harned.record.locks import campaign_lock, show_life
from harned.record.older_processes import COMMAND_LEVEL
from harned.resources import VERSION
from harned.running import whereabouts
from harned.running.alerts import Alerter
from harned.running.changes import refuse_changes
from harned.running.comparing import PrepareComparisons, harmless
from harned.running.left_out import left_out_edits, setup_in_force
from harned.running.plan import amended_plan, make_plan
from harned.running.pulse import Pulse
from harned.running.recalibration import for_comparison, take_up_calibrations, with_records_of
from harned.running.rehearsal import DryRun, bench_for, dry_run_journal
from harned.running.signals import orderly_ending
from harned.zones import laboratory_day, zone_name
from procedures.events import Started, Warned
from procedures.logbook import Logbook, stamp
from procedures.plan import RunPlan
from procedures.rack import Rack
from procedures.runner import Progress, Runner, RunStopped
from procedures.state import RunState

PATIENCE_S = 10  # with the database, before the run goes on without it
SLOWEST_SCAN_S = 600  # with every instrument timing out


def check_expiry(setup: Setup, plan: RunPlan, clock: Clock) -> None:
    """Refuse a campaign unless its calibrations last until the day on which it is expected to finish."""
    duration = timedelta(seconds=sum(step.expected_s for step in plan.steps))
    start = clock.now_utc()
    time_zone = setup.campaign.laboratory.time_zone
    review_calibrations(setup, laboratory_day(start, time_zone), laboratory_day(start + duration, time_zone))


def run_campaign(
    database: Database,
    setup: Setup,
    dry: DryRun | None,
    show: Callable[[Progress], None] = lambda _: None,
    say: Callable[[str], None] = lambda _: None,
    doubts: Sequence[Notice] = (),
    who: str | None = None,
    comparison: dict[str, Any] | None = None,
    prepare_comparisons: PrepareComparisons | None = None,
) -> Record:
    """Begin a campaign, or continue it if the database has it, and return its record once it is finished.

    It may be finished already. If it has ended with the bench unsafe, the bench is made safe. If it stops early, the
    error has the code `run-stopped`. `doubts` are warnings that it is begun in spite of, and are recorded. `show` is
    called after each scan, and `say` with the line that opens the run. `comparison` is what the comparison of its
    electrodes has shown, which the first event keeps. `prepare_comparisons` lets it find mistakes in its first hours.
    """
    campaign = setup.campaign
    note = whereabouts.note_of(setup, database.place, dry is not None)
    who = signed(Warned(), who).who  # which checks the name, or supplies the login's
    with (
        orderly_ending() as ignore_signals,
        closing(Alerter(setup, simulated=dry is not None)) as alerter,
        ExitStack() as stack,  # innermost, so that the bench and the record are free while the last alerts go out
    ):
        stored = _lock_if_begun(stack, database, setup, dry)
        if stored and stored.state.ended and not stored.state.unsafe:
            return _record_unless_aborted(stored)
        warnings = []
        if stored:
            if not stored.state.ended:
                warnings = take_up_calibrations(stored, setup, is_dry=dry is not None, who=who)
                stored = Stored(stored.record)
            setup = with_records_of(stored.campaign, setup)
        if stored and left_out_edits(stored):
            setup = setup_in_force(stored, setup)
            say(f"{campaign.name} goes on as it is on record, without any edit that an amendment has left out.")
        plan = make_plan(setup.campaign, setup.settings.catalogue)
        clock, wiring = bench_for(setup, dry, stored)
        if stored:
            record = stored.record
            rack = stack.enter_context(wiring)
            _expect_first_instruments(rack, stored.run)
        else:
            check_expiry(setup, plan, clock)
            rack = stack.enter_context(wiring)
            connect_all(rack, campaign.bench.instruments)
            created = _first_event(setup, plan, rack, dry=dry, clock=clock, who=who)
            record = create_record(database, campaign.name, replace(created, comparison=comparison))
            stack.enter_context(campaign_lock(record))
            for doubt in doubts:
                record.add_event(signed(Warned(why=doubt.worded_for("paper"), codes=[doubt.code]), who))
        keep_calibration_files(record, setup.calibration_files, who)

        log = Logbook(dry_run_journal(record, setup, clock) if dry else record, plan, clock, alerter)
        period_s = _real_period_s(plan, dry)
        overdue_s = 2 * period_s + SLOWEST_SCAN_S
        pulse = stack.enter_context(closing(Pulse(campaign.alerts.heartbeat, overdue_s, alerter)))

        def after_scan(progress: Progress) -> None:
            """Tell `status`, the heartbeat and the display that a scan has been taken."""
            show_life(record)
            pulse.note_scan(progress.healthy)
            show(progress)

        database.be_impatient(PATIENCE_S)
        compare = None
        if prepare_comparisons and not log.state.ended:
            compare = harmless(lambda: prepare_comparisons(Stored(record), setup), say)
        runner = Runner(
            plan,
            rack,
            log,
            show=after_scan,
            ignore_signals=ignore_signals,
            amended_plan=amended_plan,
            compare=compare,
        )
        try:
            if stored and stored.state.ended:
                _refuse_if_bench_is_taken(note)
                how_left = runner.secure()
                say(f"{campaign.name} has ended, and now {how_left}.")
                return _record_unless_aborted(stored)
            say(_opening_line(campaign.name, database, log.state, continues=stored is not None))
            for warning in warnings:
                record.add_event(signed(Warned(why=warning.text, codes=[warning.code]), who))
                say(f"Warning: {warning}")
            whereabouts.leave(note)
            if campaign.bench.keep_awake and not dry:
                stack.enter_context(_keep_awake())
            runner.run(_started_event(setup, gap_s=log.gap_s, period_s=period_s, who=who))
        except RunStopped as stopped:
            raise HarnedError(_stopped_notice(stopped, log.state, note)) from None
        finally:
            if log.state.ended:
                whereabouts.remove(note.name, note.db)
    return record


def _lock_if_begun(stack: ExitStack, database: Database, setup: Setup, dry: DryRun | None) -> Stored | None:
    """Return the stored campaign of this name, locked until `stack` closes, or None if it has not been begun.

    Refuse if another process runs it, or if its configuration has changed.
    """
    record = find_record(database, setup.campaign.name)
    if record is None:
        return None
    stack.enter_context(campaign_lock(record))
    stored = Stored(record)
    refuse_changes(stored, for_comparison(stored, setup, with_new=False), dry)
    return stored


def _expect_first_instruments(rack: Rack, created: RunCreated) -> None:
    """Tell the rack which units the campaign began with, so that it refuses any other.

    The emulators of release 1.0.0 gave a serial number where the real units have none. Those identities are dropped.
    """
    rack.identities = dict(created.identities)
    if created.file:  # every release after 1.0.0 stores this
        return
    for role, identity in created.identities.items():
        if SIMULATED in identity.reply and not getattr(rack.instruments[role], "TELLS_SERIAL", True):
            del rack.identities[role]


def _real_period_s(plan: RunPlan, dry: DryRun | None) -> float:
    """Return the seconds between scans on the real clock, which is 0 for a dry run at full speed."""
    if dry is None:
        return plan.timing.period_s
    return plan.timing.period_s / dry.speed if dry.speed else 0.0


def _first_event(setup: Setup, plan: RunPlan, rack: Rack, *, dry: DryRun | None, clock: Clock, who: str) -> RunCreated:
    """Return the event that begins a run's record, with its whole configuration and the connected instruments.

    The run is marked as simulated if it is a dry run, or if any of its instruments is an emulator.
    """
    instruments = setup.campaign.bench.instruments
    unit_names = [instrument.named(rack.identities[role].reply) for role, instrument in instruments.items()]
    simulated = dry is not None or any(SIMULATED in name for name in unit_names)
    seed = None
    if dry:
        seed = dry.seed or 0
    return RunCreated(
        utc=stamp(clock.now_utc()),
        who=who,
        version=VERSION,
        campaign=setup.campaign.stored(),
        settings=setup.settings.stored() | {"simulated": simulated},
        logo=setup.logo,
        **warning_fields(setup.warnings),
        steps=list(plan.steps),
        identities=rack.identities,
        seed=seed,
        file=str(setup.path.resolve()),
        planners=read_authors(setup.path) or None,
        aims=setup.aims or None,
        time_zone=zone_name(""),
    )


def _started_event(setup: Setup, *, gap_s: float | None, period_s: float, who: str) -> Started:
    """Return the event by which this process takes the run up. `gap_s` is None for the first process."""
    return Started(
        why="" if gap_s is None else f"after a gap of {gap_s:.0f} s",
        gap_s=gap_s,
        version=VERSION,
        addresses={role: instrument.place for role, instrument in setup.campaign.bench.instruments.items()},
        period_s=period_s,
        by=who,
        command_level=COMMAND_LEVEL,
    )


def _opening_line(name: str, database: Database, state: RunState, continues: bool) -> str:
    """Say that a campaign begins, or at which step it continues, and in which database."""
    if continues:
        return f"Continuing {name} at {state.current or 'its end'}, in the database {database.place}"
    return f"Beginning {name}, in the database {database.place}"


def _stopped_notice(stopped: RunStopped, state: RunState, note: whereabouts.RunNote) -> Notice:
    """Say why a run has stopped and, on a further line, the command that goes on or makes the bench safe."""
    what_next: str | Words = ""
    if not state.ended:
        what_next = Words(terminal=f"\nTo go on: {note.command}", page="\nTo go on: “Go on”", command="run")
    elif state.unsafe:
        unsafe = "\nThe bench is NOT safe. See to it by hand, or try again:"
        what_next = Words(terminal=f"{unsafe} {note.command}", page=f"{unsafe} “Go on”", command="run")
    return Notice(
        "run-stopped",
        "{name} has stopped: {why}{what_next}",
        name=note.name,
        why=str(stopped),
        what_next=what_next,
        alarms=list(stopped.codes),
    )


def _refuse_if_bench_is_taken(note: whereabouts.RunNote) -> None:
    """Refuse to touch the bench of a campaign that has ended, if another campaign's cells may be in its bath now."""
    if others := whereabouts.others_on_the_bench(note):
        raise HarnedError(
            Notice(
                "bench-taken-over",
                "{name} has ended, and the bench is left alone: it is now that of {others}",
                name=note.name,
                others=others,
            )
        )


def _record_unless_aborted(stored: Stored) -> Record:
    """Return the record of a campaign that has finished. Refuse one that was aborted."""
    ended = stored.state.ended
    if ended and not stored.state.finished:
        raise HarnedError(
            Notice(
                "campaign-aborted",
                "{name} was aborted by {who} ({why})",
                action="start under a new name",
                name=stored.name,
                who=ended.who,
                why=ended.why,
            )
        )
    return stored.record


def _keep_awake() -> AbstractContextManager[object]:
    """Return a context in which this computer does not sleep. If that cannot be arranged, it prints a warning."""
    from wakepy import keep

    return keep.running(on_fail=lambda _: print("This computer could not be kept awake: switch its sleep off."))
