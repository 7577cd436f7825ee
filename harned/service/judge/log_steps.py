"""The steps that were found in a log, as the terminal and the page show them."""

from collections.abc import Collection, Iterator
from statistics import fmean
from typing import ClassVar, Literal

from harned.config.review import unchecked_coefficients
from harned.display.logs import LogTrace, StepSpan
from harned.logs.imported import LoggedFile
from harned.logs.judging import LoggedRun
from harned.logs.scans import LoggedScan
from harned.notices import Notice
from harned.outputs import Output, OutputWithWarnings
from harned.service.judge.earlier_values import EarlierCompared
from procedures import events
from procedures.gate import BATH, Gate
from procedures.logbook import stamp
from procedures.stability import Window

MOST_HAPPENINGS = 12

Verdict = Literal["equilibrated", "too short", "stable", "never stable", "forced"]


class FoundStep(Output):
    """One step of a log. The hours count from its first reading, and the spreads are over the stability window."""

    step: int
    t_C: float  # nominal
    from_h: float
    until_h: float
    verdict: Verdict
    why: str  # of a step that is not stable; or how long the equilibration was
    mean_C: float | None = None  # of the scans that measure it, or that would if it were forced
    measured_h: list[float] | None = None  # when those begin and end
    spread_K: float | None = None
    spread_V: float | None = None  # of the cell that moves most


class LogSteps(OutputWithWarnings):
    """What was found in a logger's files, and whether it is stored."""

    name: str
    simulated: bool
    files: list[LoggedFile]
    started_utc: str | None  # null if the log has no dates
    readings: int
    scans: int
    steps: list[FoundStep]
    set_aside: list[str]
    unwatched: list[str]
    warnings: list[Notice]
    stored: bool
    added: int  # readings; none if the database held them already
    earlier: list[EarlierCompared]  # once it is stored

    header: ClassVar[list[str]] = [
        *("Step", "Verdict", "t / °C", "Mean / °C", "From / h", "Until / h", "Measured / h"),
        *("Spread / mK", "Spread / µV"),
    ]

    @property
    def never_stable(self) -> list[int]:
        """The numbers of the steps that can be forced."""
        return [step.step for step in self.steps if step.verdict == "never stable"]

    def rows(self) -> list[list[str]]:
        """Return the table of the steps as texts, for `header`."""
        return [
            [
                str(step.step),
                step.verdict if step.step else f"{step.verdict} ({step.why})",
                f"{step.t_C:g}",
                "" if step.mean_C is None else f"{step.mean_C:.3f}",
                f"{step.from_h:.2f}",
                f"{step.until_h:.2f}",
                " to ".join(f"{hour:.2f}" for hour in step.measured_h or []),
                "" if step.spread_K is None else f"{step.spread_K * 1e3:.1f}",
                "" if step.spread_V is None else f"{step.spread_V * 1e6:.1f}",
            ]
            for step in self.steps
        ]


def describe_steps(run: LoggedRun, forced: Collection[int] = ()) -> LogSteps:
    """Sum up a judged log, as it is before it is stored."""
    campaign = run.setup.campaign
    assert campaign.log
    return LogSteps(
        name=campaign.name,
        simulated=campaign.log.simulated,
        files=[LoggedFile(file=file.name, sha256=file.sha256, readings=file.readings) for file in run.log.files],
        started_utc=stamp(run.timeline.start) if run.log.dated else None,
        readings=run.scans[-1].last_reading,
        scans=len(run.scans),
        steps=_found_steps(run, forced),
        set_aside=list(run.replayed.state.set_aside),
        unwatched=run.unwatched,
        warnings=[*run.setup.warnings, *unchecked_coefficients(run.setup), *run.warnings, *_happenings(run)],
        stored=False,
        added=0,
        earlier=[],
    )


def _hours(scan: LoggedScan) -> float:
    return scan.scan.elapsed_s / 3600


def _found_steps(run: LoggedRun, forced: Collection[int]) -> list[FoundStep]:
    """Describe the equilibration, and each step that follows it."""
    state = run.replayed.state
    equilibrated = state.done[0]
    assert isinstance(equilibrated, events.Equilibrated)
    equilibrated_h = (equilibrated.elapsed_s or 0) / 3600
    steps = [
        FoundStep(
            step=0,
            t_C=run.plan.steps[0].t_C,
            from_h=_hours(run.scans[run.dwells[0].first]),
            until_h=equilibrated_h,
            verdict="equilibrated" if equilibrated.served_s >= run.plan.timing.equilibration_s else "too short",
            why=f"{equilibrated.served_s / 3600:.2f} h",
        )
    ]
    for step, dwell in zip(run.plan.steps[1:], run.dwells, strict=True):
        ending = state.done[step.number]
        assert isinstance(ending, events.Measured | events.NeverStable)
        verdict: Verdict = "stable"
        if isinstance(ending, events.NeverStable):
            verdict = "forced" if step.number in forced else "never stable"
        until_its_end = [each for each in run.scans[dwell.first : dwell.last + 1] if each.last_reading <= ending.last]
        used = [each for each in until_its_end if each.first_reading >= ending.first] or [run.scans[dwell.first]]
        gate = Gate(run.plan, step, now_s=0)
        window = Window(run.plan, [each.scan for each in until_its_end if each.has_emfs] or [used[0].scan])
        gate.judge(window, ending.cells, now_s=0)
        temperatures_C = [each.scan.t_C for each in used if each.scan.t_C is not None]
        spreads_V = [each.spread for name, each in gate.verdicts.items() if name != BATH and each.spread is not None]
        steps.append(
            FoundStep(
                step=step.number,
                t_C=step.t_C,
                from_h=equilibrated_h if step.number == 1 else _hours(run.scans[dwell.first]),
                until_h=_hours(run.scans[dwell.last]),
                verdict=verdict,
                why="" if verdict == "stable" else ending.why,
                mean_C=fmean(temperatures_C) if temperatures_C else None,
                measured_h=[_hours(used[0]), _hours(used[-1])],
                spread_K=gate.verdicts[BATH].spread,
                spread_V=max(spreads_V, default=None),
            )
        )
    return steps


def _happenings(run: LoggedRun) -> Iterator[Notice]:
    """Yield a warning for each thing that would have alerted a run's operator. Of many faults, only the first."""
    kinds = (events.Fault, events.Hold, events.Unwatched, events.EquilibrationLost, events.Warned)
    minor = [event for event in run.replayed.events if isinstance(event, kinds)]
    for event in run.replayed.events:
        if isinstance(event, events.SetAside):
            yield Notice("cell-set-aside", "{cell} is set aside: {why}", cell=event.cell, why=event.why)
    for event in minor[:MOST_HAPPENINGS]:
        yield Notice("log-event", "at {hour:.2f} h: {why}", hour=(event.elapsed_s or 0) / 3600, why=event.why)
    if len(minor) > MOST_HAPPENINGS:
        yield Notice(
            "log-more-events",
            "further faults and gaps are listed in the history, once the log is stored: {count} in all",
            count=len(minor) - MOST_HAPPENINGS,
        )


def trace_of(run: LoggedRun) -> LogTrace:
    """Return what the figure of a log's steps shows."""
    campaign = run.setup.campaign
    assert campaign.log
    scans = [each.scan for each in run.scans]
    spans = [
        StepSpan(step.step, step.t_C, step.from_h, step.until_h, step.measured_h, step.verdict)
        for step in _found_steps(run, forced=())
    ]
    return LogTrace(
        title=f"SIMULATED: {campaign.name}" if campaign.log.simulated else campaign.name,
        hours=[scan.elapsed_s / 3600 for scan in scans],
        longest_gap_h=run.plan.timing.longest_gap_s / 3600,
        t_C=[scan.t_C for scan in scans],
        p_Pa=[scan.p_Pa for scan in scans] if "gauge" in run.log.instruments else [],
        emf_V={channel: [scan.emf_V.get(channel) for scan in scans] for channel in run.log.channels},
        steps=spans,
    )
