"""The command `check`: finds what is wrong with a campaign and its bench before the cells are committed."""

from contextlib import ExitStack, closing
from pathlib import Path
from typing import NamedTuple

from harned.analysis.mistakes import BlindSpot
from harned.analysis.results import Check
from harned.bench import transcripts
from harned.bench.commissioning import Finding, try_bench
from harned.config.load import Setup
from harned.errors import InputError
from harned.evidence.forecast import Forecast, forecast, forecast_blind_spots, forecast_demands
from harned.notices import Notice
from harned.outputs import OutputWithWarnings
from harned.running.alerts import Alerter
from harned.running.plan import make_plan, unworkable
from harned.running.process import check_expiry
from harned.running.pulse import beat
from harned.running.rehearsal import DryRun, bench_for
from harned.service.campaigns import Location
from harned.service.recalibrations import warn_before_run
from harned.service.run.runs import load_and_review, look_up
from procedures.bath_limits import warn_of_own_limits
from procedures.plan import Step


class Readiness(OutputWithWarnings):
    """What `check` reports: the timetable, the expected budget and blind spots, and what each instrument answered."""

    timetable: list[Step]
    forecast: list[Forecast]
    instruments: list[Finding]
    strict_checks: list[Check] = []  # what `strict` demands, as far as the files settle it
    warnings: list[Notice]
    blind_spots: list[BlindSpot] = []


class CheckOutcome(NamedTuple):
    """The report of `check`, and the names of the instruments, channels and alerts that have failed."""

    readiness: Readiness
    failed: list[str]


def check(
    db: Location, path: Path, sim: bool = False, transcript: Path | None = None, test_alert: bool = False
) -> CheckOutcome:
    """Review a campaign file, try each instrument and channel of its bench once, and forecast the run.

    A fault of the files is raised; a failed instrument is reported. With `sim`, the bench is the simulated one. With
    `transcript`, every byte on the wire is saved there. With `test_alert`, an alert and a heartbeat are sent.
    """
    setup, warnings, as_analysed = load_and_review(path, db, sim=sim)
    plan = make_plan(setup.campaign, setup.settings.catalogue)
    if faults := [fault.within(path) for fault in unworkable(plan)]:
        raise InputError(*faults)

    instruments = setup.campaign.bench.instruments
    with ExitStack() as stack:
        alerter = stack.enter_context(closing(Alerter(setup, sim)))
        tap = stack.enter_context(transcripts.recording(transcript, instruments))
        clock, wiring = bench_for(setup, DryRun() if sim else None, tap=tap)
        check_expiry(setup, plan, clock)
        rack = stack.enter_context(wiring)
        findings, scan_took_s = try_bench(rack, instruments, plan, clock)
        for text in [*rack.warnings(), *warn_of_own_limits(rack.bath, plan)]:
            warnings.append(Notice("instrument-warning", "{text}", text=text))
        warnings += _warn_of_doubts(findings)
        # Emulators are faster than life, but their sockets are not, so their scan's time means nothing.
        if plan.timing.time_scale == 1:
            findings += [Finding("a whole scan", fault.text, failed=True) for fault in unworkable(plan, scan_took_s)]
        if test_alert:
            findings += _try_alerts(setup, alerter)

    begun, doubts, comparison = look_up(db, setup, sim)  # which also finds a database server that does not answer
    warnings += warn_before_run(db, setup)
    if begun:
        warnings.append(
            Notice(
                "campaign-exists",
                "{db} already has a campaign named {name} ({state})",
                db=begun.db,
                name=setup.campaign.name,
                state=begun.state,
            )
        )
    strict_checks = [] if begun else forecast_demands(as_analysed, plan, comparison, simulated=sim)
    if setup.campaign.laboratory.strict:
        warnings += [_warn_of_demand(demand) for demand in strict_checks if not demand.passed]
    readiness = Readiness(
        timetable=list(plan.steps),
        forecast=forecast(as_analysed, plan),
        blind_spots=forecast_blind_spots(as_analysed, plan),
        strict_checks=strict_checks,
        instruments=findings,
        warnings=warnings + doubts,
    )
    return CheckOutcome(readiness, failed=[finding.what for finding in findings if finding.failed])


def _warn_of_doubts(findings: list[Finding]) -> list[Notice]:
    """Return one warning that names the channels which may be wrong, if there are any."""
    doubtful = [finding.what for finding in findings if finding.state == "doubtful"]
    if not doubtful:
        return []
    warning = Notice(
        "doubtful-cells",
        "these channels do not read as they should: {channels}",
        action="look at them, and check again when the hydrogen has flowed for an hour",
        channels="; ".join(doubtful),
    )
    return [warning]


def _warn_of_demand(demand: Check) -> Notice:
    """Return the warning that a demand of `strict` is not met, and will bar the certificate."""
    return Notice(
        "strict-will-fail",
        "the gate {check} will bar the certificate: {detail}",
        check=demand.code,
        detail=demand.detail,
    )


def _try_alerts(setup: Setup, alerter: Alerter) -> list[Finding]:
    """Send a test alert and one heartbeat, as far as the campaign has them, and return how each went.

    A campaign that has neither fails the test alert.
    """
    alerts = setup.campaign.alerts
    findings = []
    if alerts.urls or not alerts.heartbeat:
        if alerter.test():
            findings.append(Finding("the test alert", "sent"))
        elif alerts.urls:
            findings.append(Finding("the test alert", "it could not be sent", failed=True))
        else:
            findings.append(Finding("the test alert", "alerts.urls is empty", failed=True))
    if alerts.heartbeat:
        answered = beat(alerts.heartbeat)
        findings.append(Finding("the heartbeat", "answered" if answered else "no answer", failed=not answered))
    return findings
