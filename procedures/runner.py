"""Runs a campaign, from its beginning or from wherever its journal ends."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from procedures import commands, events
from procedures.holds import Holds
from procedures.journal import JournalError
from procedures.leaving import Left, leave
from procedures.logbook import Logbook
from procedures.plan import Plan, Step
from procedures.rack import Rack
from procedures.steps import Steps, journal_alarm
from procedures.thermostat import Thermostat

OPERATOR_POLL_S = 30
LAST_TRIES, LAST_TRIES_S = 3, 2  # to store how the run has ended, while the journal is away


class RunStopped(Exception):
    """The run has not ended as it should. The message says why, and how the bench was left."""


class Shutdown(KeyboardInterrupt):
    """The process is told to end, though nobody has meant the run to."""


@dataclass(frozen=True)
class Progress:
    step: Step
    activity: str
    t_C: float | None
    stable_cells: int
    cells: int
    elapsed_s: float
    remaining_s: float
    left_out: dict[str, str]  # why, by cell
    healthy: bool  # the scan raised no alarm, and is stored
    news: list[str]  # since the last scan, besides holds: answers to commands, faults, gaps


class Runner:
    def __init__(
        self,
        plan: Plan,
        rack: Rack,
        log: Logbook,
        show: Callable[[Progress], None],
        ending: Callable[[], None],
        amended: Callable[[events.Amend], Plan],
    ) -> None:
        """`ending` is called once the run is being wound up, which nothing should then interrupt."""
        self._plan, self._rack, self._log, self._state = plan, rack, log, log.state
        self._show, self._ending, self._amended = show, ending, amended
        self._thermostat, self._holds = Thermostat(plan, rack, log), Holds(log)

    def run(self, started: events.Started) -> None:
        """Returns when the schedule is finished and the bench is safe; otherwise raises."""
        try:
            self._start(started)
            while self._has_a_step() or not self._finish():
                self._cycle()
        except KeyboardInterrupt as signal:
            self._stop(str(signal) or "interrupted", None, isinstance(signal, Shutdown))
        except (RunStopped, JournalError) as error:
            self._stop(str(error), self._plan.limits.safe_C)
        except Exception as error:
            with suppress(RunStopped):
                self._stop(f"internal error {error!r}", self._plan.limits.safe_C)
            raise
        if self._state.unsafe:
            raise RunStopped(self._state.unsafe)

    def secure(self) -> str:
        """For a campaign that has ended. Whoever asks for this has seen to a bath that ran away."""
        self._ending()
        left = leave(self._rack, self._thermostat, self._plan.limits.safe_C)
        if left.unsafe:
            raise RunStopped(left.how)
        for command in list(self._state.unanswered.values()):
            self._log.write(commands.answer(command, self._state))
        self._log.write(events.Secured(why=left.how))
        return left.how

    def _start(self, started: events.Started) -> None:
        self._log.write(started)
        self._steps = Steps(self._plan, self._rack, self._log, self._thermostat)
        self._steps.begin(self._state.current or self._plan.steps[-1])

    def _cycle(self) -> None:
        began_s = self._log.elapsed_s()
        taken = self._steps.scan()
        away = self._log.backlog.trouble
        self._log.recover()
        self._obey()
        scan, alarms = self._steps.judge(taken)
        if away and not self._state.hold:  # even if it is back already, which has cost nothing
            self._holds.update({"journal": journal_alarm(away)} | alarms)
        if trouble := self._log.backlog.trouble:
            alarms["journal"] = journal_alarm(trouble)
        self._holds.update(alarms)
        self._show(self._progress(scan.t_C, healthy=not alarms))
        if self._has_a_step():  # now, so that the bath moves during the wait
            self._wait_until(began_s + self._plan.timing.scan_s)
        self._count_hold(self._log.elapsed_s() - began_s)

    def _has_a_step(self) -> bool:
        self._log.follow()
        self._obey()
        if self._state.paused or self._log.backlog.trouble:  # the bath stays where it is
            return True
        if (step := self._state.current) and step != self._steps.gate.step:
            self._steps.begin(step)
            self._holds.held_s = 0
        return step is not None

    def _obey(self) -> None:
        """Most commands have had their effect on the state already."""
        while command := next(iter(self._state.unanswered.values()), None):
            self._log.write(answer := commands.answer(command, self._state))
            match command:
                case events.Stop() if answer.obeyed:
                    raise KeyboardInterrupt(f"stopped by {command.who}: {command.why}")
                case events.Repeat() if command.step == self._steps.gate.step.number:
                    self._steps.prove_again()
                case events.Continue() if answer.obeyed:
                    self._steps.resume(command)
                case events.Amend() if answer.obeyed:
                    self._plan = self._amended(command)
                    self._steps.adopt(self._plan)
        if isinstance(ended := self._state.ended, events.Abort):
            raise RunStopped(f"aborted by {ended.who}: {ended.why}")

    def _wait_until(self, due_s: float) -> None:
        while (left_s := due_s - self._log.elapsed_s()) > OPERATOR_POLL_S:
            self._log.clock.sleep(OPERATOR_POLL_S)
            self._log.follow()
            if self._state.unanswered:
                return
        self._log.clock.sleep(left_s)

    def _count_hold(self, seconds: float) -> None:
        self._holds.count(seconds)
        if (hold := self._state.hold) and self._holds.held_s > self._plan.timing.hold_timeout_s:
            raise RunStopped(f"held for {self._holds.held_s / 3600:.1f} h: {hold.why}")

    def _progress(self, t_C: float | None, healthy: bool) -> Progress:
        state, gate, cells, now_s = self._state, self._steps.gate, self._steps.cells, self._log.elapsed_s()
        activity = "equilibrating" if gate.step.number == 0 else "measuring" if gate.measuring else "settling"
        if state.hold or state.paused:
            activity = f"HOLD: {state.hold.why}" if state.hold else f"paused by {state.paused and state.paused.who}"
        stable = sum(name not in gate.troubles for name in cells)
        news, self._log.news = self._log.news, []
        left_out = {name: event.why for name, event in state.set_aside.items()}
        return Progress(
            gate.step, activity, t_C, stable, len(cells), now_s, state.remaining_s(now_s), left_out, healthy, news
        )

    def _finish(self) -> bool:
        """False if a command has come at the last moment. No reading may follow what might have been stored."""
        left = self._leave(self._plan.limits.safe_C)
        finished = events.Finished(why=f"the schedule is complete; {left.how}", unsafe=left.unsafe or None)
        waited_s = 0.0
        while not self._state.finished:
            self._log.conclude(finished)
            if self._state.unanswered:
                return False
            if trouble := self._log.backlog.trouble:
                if (waited_s := waited_s + self._plan.timing.scan_s) > self._plan.timing.hold_timeout_s:
                    raise RunStopped(f"the schedule is complete, but that could not be stored: {trouble}")
                self._log.clock.sleep(self._plan.timing.scan_s)
                self._log.recover()
        self._ending()
        self._log.announce(finished)
        return True

    def _leave(self, safe_C: float | None) -> Left:
        barred = self._thermostat.barred
        if self._state.ended and "runaway" not in self._state.tripped:  # an abort outranks a pause
            barred = ""
        left = leave(self._rack, self._thermostat, safe_C, barred)
        if left.bath_moved and safe_C is not None:
            with suppress(JournalError):
                self._log.write(events.SetPoint(why=f"to the safe {safe_C:g} °C", t_C=safe_C))
        return left

    def _stop(self, why: str, safe_C: float | None, by_shutdown: bool = False) -> None:
        self._ending()
        with suppress(JournalError):
            self._log.follow()
        if self._state.finished:
            return
        left = self._leave(self._plan.limits.safe_C if self._state.ended else safe_C)
        why = f"{why}; {left.how}"
        with suppress(JournalError):
            self._log.write(events.Stopped(why=why, unsafe=left.unsafe or None, by_shutdown=by_shutdown or None))
            for _ in range(LAST_TRIES):
                self._log.recover()
                self._log.clock.sleep(LAST_TRIES_S * bool(self._log.backlog.trouble))
        raise RunStopped(why + "; the latest readings could not be stored" * bool(self._log.backlog.trouble))
