"""Runs a campaign, from its beginning or from wherever its journal ends."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from procedures import commands, events
from procedures.alarms import journal_alarm
from procedures.holds import Holds
from procedures.journal import JournalError
from procedures.leaving import BenchLeft, leave_bench
from procedures.logbook import Logbook
from procedures.lookout import Compare, Lookout
from procedures.plan import RunPlan, Step
from procedures.rack import Rack
from procedures.steps import Steps
from procedures.thermostat import Thermostat

OPERATOR_POLL_S = 30
# While the journal is away, the run tries this often, and this far apart, to store how it has ended.
LAST_TRIES = 3
LAST_TRIES_S = 2


class RunStopped(Exception):
    """The run has not ended as it should. The message says why, and how the bench was left."""

    def __init__(self, why: str, codes: Sequence[str] = ()) -> None:
        super().__init__(why)
        self.codes = codes  # of the alarms that have stopped it


class Shutdown(KeyboardInterrupt):
    """The process is told to end, though nobody has meant the run to."""


class StopCommanded(KeyboardInterrupt):
    """A person has given the command `stop`."""


@dataclass(frozen=True, kw_only=True)
class Progress:
    """Where the run stands after one scan, for the display."""

    step: Step
    activity: str  # for people only
    t_C: float | None
    stable_cells: int
    cells: int
    elapsed_s: float
    remaining_s: float
    left_out: dict[str, str]  # why, by cell
    healthy: bool  # the scan raised no alarm, and is stored
    news: list[str]  # since the last scan, besides holds: answers to commands, faults, gaps
    hold: events.Hold | None = None
    suspicions: Sequence[events.Suspicion] = ()  # those that stand


class Runner:
    """Scans, obeys commands and moves through the schedule, and leaves the bench safe however that ends."""

    def __init__(
        self,
        plan: RunPlan,
        rack: Rack,
        log: Logbook,
        *,
        show: Callable[[Progress], None],
        ignore_signals: Callable[[], None],
        amended_plan: Callable[[events.Amend], RunPlan],
        compare: Compare | None = None,
    ) -> None:
        """Prepare a run. `ignore_signals` is called once the run is being wound up, which nothing should interrupt.

        `compare` sets the cells against each other, in the first hours.
        """
        self._plan = plan
        self._rack = rack
        self._log = log
        self._state = log.state
        self._show = show
        self._ignore_signals = ignore_signals
        self._amended_plan = amended_plan
        self._thermostat = Thermostat(plan, rack, log)
        self._holds = Holds(log)
        self._lookout = Lookout(plan, log, compare or (lambda _: None))

    def run(self, started: events.Started) -> None:
        """Run the schedule to its end. Raise RunStopped if it ends early, or the bench is not left safe.

        After an interruption the bath stays where it is, so that the run can go on. After any other early end it is
        sent to its safe temperature. An error of our own is raised again once that is done.
        """
        try:
            self._start(started)
            while self._turn_to_current_step() or not self._try_to_finish():
                self._cycle()
        except KeyboardInterrupt as signal:
            code = "stop-commanded" if isinstance(signal, StopCommanded) else "interrupted"
            self._stop(str(signal) or "interrupted", [code], safe_C=None, by_shutdown=isinstance(signal, Shutdown))
        except RunStopped as stopped:
            self._stop(str(stopped), stopped.codes, safe_C=self._plan.limits.safe_C)
        except JournalError as error:
            self._stop(error.reason, ["database-failed"], safe_C=self._plan.limits.safe_C)
        except Exception as error:
            with suppress(RunStopped):
                self._stop(f"internal error {error!r}", ["internal-error"], safe_C=self._plan.limits.safe_C)
            raise
        if self._state.unsafe:
            raise RunStopped(self._state.unsafe, ["bench-not-safe"])

    def secure(self) -> str:
        """Make the bench of a campaign that has ended safe, and return how it is left. Raise RunStopped if that fails.

        The safe set-point is sent even to a bath that ran away: whoever asks for this has seen to that bath.
        """
        self._ignore_signals()
        left = leave_bench(self._rack, self._thermostat, self._plan.limits.safe_C)
        if left.unsafe:
            raise RunStopped(left.how, left.codes)
        for command in list(self._state.unanswered.values()):
            self._log.write(commands.acknowledge(command, self._state))
        self._log.write(events.Secured(why=left.how))
        return left.how

    def _start(self, started: events.Started) -> None:
        """Record that this process has taken the run up, and begin the current step (the last, if all are done)."""
        self._log.write(started)
        self._steps = Steps(self._plan, self._rack, self._log, self._thermostat, self._lookout)
        self._steps.begin(self._state.current or self._plan.steps[-1])

    def _cycle(self) -> None:
        """Take one scan, obey any commands, judge the scan, show the progress, and wait until the next scan is due."""
        began_s = self._log.elapsed_s()
        readings = self._steps.scan()
        journal_trouble_during_scan = self._log.backlog.trouble
        self._log.recover()
        self._obey_commands()
        scan, alarms = self._steps.judge(readings)
        if journal_trouble_during_scan and not self._state.hold:
            # The outage is recorded even if the journal is back already, in which case it has cost nothing.
            self._holds.update({"journal": journal_alarm(journal_trouble_during_scan)} | alarms)
        if trouble := self._log.backlog.trouble:
            alarms["journal"] = journal_alarm(trouble)
        self._holds.update(alarms)
        self._show(self._take_progress(scan.t_C, healthy=not alarms))
        if self._turn_to_current_step():  # now, so that the bath moves during the wait
            self._wait_until(began_s + self._plan.timing.scan_s)
        self._count_hold(self._log.elapsed_s() - began_s)

    def _turn_to_current_step(self) -> bool:
        """Obey new commands, and begin the schedule's current step if it is another. Tell whether scans must go on.

        While the run is paused or its journal is away, the step and the bath stay as they are, and the scans go on.
        """
        self._log.follow()
        self._obey_commands()
        if self._state.paused or self._log.backlog.trouble:
            return True
        step = self._state.current
        if step is None:
            return False
        step_being_watched = self._steps.gate.step
        if step != step_being_watched:
            self._steps.begin(step)
            self._holds.held_s = 0  # the time-out for alarms counts afresh in each step
        return True

    def _obey_commands(self) -> None:
        """Acknowledge each unanswered command, and do what is left to do for it. A stop or an abort raises.

        Most commands have had their whole effect already, on the state.
        """
        while self._state.unanswered:
            command = next(iter(self._state.unanswered.values()))
            answer = commands.acknowledge(command, self._state)
            self._log.write(answer)
            match command:
                case events.Stop() if answer.obeyed:
                    raise StopCommanded(f"stopped by {command.who}: {command.why}")
                case events.Repeat() if command.step == self._steps.gate.step.number:
                    self._steps.prove_again()
                case events.Continue() if answer.obeyed:
                    self._steps.resume(command)
                case events.Amend() if answer.obeyed:
                    self._plan = self._amended_plan(command)
                    self._steps.adopt(self._plan)
                    self._lookout.adopt(self._plan, command)
        ended = self._state.ended
        if isinstance(ended, events.Abort):
            raise RunStopped(f"aborted by {ended.who}: {ended.why}", ["aborted"])

    def _wait_until(self, due_s: float) -> None:
        """Sleep until the elapsed time is `due_s`, but wake early if a person gives a command."""
        while (left_s := due_s - self._log.elapsed_s()) > OPERATOR_POLL_S:
            self._log.clock.sleep(OPERATOR_POLL_S)
            self._log.follow()
            if self._state.unanswered:
                return
        self._log.clock.sleep(left_s)

    def _count_hold(self, seconds: float) -> None:
        """Count a cycle's seconds if the run is on hold, and raise RunStopped once it has been held for too long."""
        self._holds.count(seconds)
        hold = self._state.hold
        if hold and self._holds.held_s > self._plan.timing.hold_timeout_s:
            why = f"held for {self._holds.held_s / 3600:.1f} h: {hold.why}"
            raise RunStopped(why, ["held-too-long", *(hold.codes or [])])

    def _take_progress(self, t_C: float | None, healthy: bool) -> Progress:
        """Return where the run stands, with the logbook's news, which is thereby emptied."""
        gate = self._steps.gate
        cells = self._steps.cells
        now_s = self._log.elapsed_s()
        news = self._log.news
        self._log.news = []
        return Progress(
            step=gate.step,
            activity=self._describe_activity(),
            t_C=t_C,
            stable_cells=sum(name not in gate.troubles for name in cells),
            cells=len(cells),
            elapsed_s=now_s,
            remaining_s=self._state.remaining_s(now_s),
            left_out={name: event.why for name, event in self._state.set_aside.items()},
            healthy=healthy,
            news=news,
            hold=self._state.hold,
            suspicions=list(self._state.suspicions.values()),
        )

    def _describe_activity(self) -> str:
        """Say in a few words what the run is doing, or why it is not going on."""
        if self._state.hold:
            return f"HOLD: {self._state.hold.why}"
        if self._state.paused:
            return f"paused by {self._state.paused.who}"
        if self._steps.gate.step.number == 0:
            return "equilibrating"
        return "measuring" if self._steps.gate.measuring else "settling"

    def _try_to_finish(self) -> bool:
        """Leave the bench safe, and store that the run has finished. Return False if a command comes in first.

        While the journal is away this waits without scanning, because no reading may follow a `Finished` that might
        have been stored. It raises RunStopped if that lasts longer than a hold may.
        """
        left = self._leave_bench(self._plan.limits.safe_C)
        finished = events.Finished(
            why=f"the schedule is complete; {left.how}", codes=left.codes or None, unsafe=left.unsafe or None
        )
        waited_s = 0.0
        while not self._state.finished:
            self._log.conclude(finished)
            if self._state.unanswered:
                return False
            if trouble := self._log.backlog.trouble:
                waited_s += self._plan.timing.scan_s
                if waited_s > self._plan.timing.hold_timeout_s:
                    why = f"the schedule is complete, but that could not be stored: {trouble}"
                    raise RunStopped(why, ["database-away"])
                self._log.clock.sleep(self._plan.timing.scan_s)
                self._log.recover()
        self._ignore_signals()
        self._log.announce(finished)
        return True

    def _leave_bench(self, safe_C: float | None) -> BenchLeft:
        """Open the channels and, unless `safe_C` is None, send the bath there and record that set-point.

        No set-point is sent to a bath that has run away, nor during a pause unless the run has been aborted.
        """
        barred = self._thermostat.barred
        if self._state.ended and "runaway" not in self._state.tripped:
            barred = ""
        left = leave_bench(self._rack, self._thermostat, safe_C, barred, is_welded="relay" in self._state.tripped)
        if left.bath_moved and safe_C is not None:
            with suppress(JournalError):
                self._log.write(events.SetPoint(why=f"to the safe {safe_C:g} °C", t_C=safe_C))
        return left

    def _stop(self, why: str, codes: Sequence[str], *, safe_C: float | None, by_shutdown: bool = False) -> None:
        """Leave the bench, record why the run stops, and raise RunStopped. Do nothing if it has just finished.

        With `safe_C` None the bath stays where it is, unless the run has been aborted.
        """
        self._ignore_signals()
        with suppress(JournalError):
            self._log.follow()
        if self._state.finished:
            return
        left = self._leave_bench(self._plan.limits.safe_C if self._state.ended else safe_C)
        why = f"{why}; {left.how}"
        codes = list(dict.fromkeys([*codes, *left.codes]))
        stopped = events.Stopped(why=why, codes=codes, unsafe=left.unsafe or None, by_shutdown=by_shutdown or None)
        with suppress(JournalError):
            self._log.write(stopped)
            for _ in range(LAST_TRIES):
                self._log.recover()
                self._log.clock.sleep(LAST_TRIES_S if self._log.backlog.trouble else 0)
        if self._log.backlog.trouble:
            why += "; the latest readings could not be stored"
        raise RunStopped(why, codes)
