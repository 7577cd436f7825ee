"""`check`: what can be found wrong before the cells are committed."""

from contextlib import ExitStack, closing
from pathlib import Path

from harned.bench import transcripts
from harned.bench.commissioning import Finding, try_bench
from harned.config.load import Setup
from harned.errors import InputError
from harned.evidence.forecast import Forecast, forecast
from harned.outputs import Output
from harned.running.alerts import Alerter
from harned.running.plan import make_plan, unworkable
from harned.running.process import check_expiry
from harned.running.pulse import beat
from harned.running.rehearsal import DryRun, bench_for
from harned.service.campaigns import Location
from harned.service.run.runs import look_up, reviewed
from procedures.plan import Step


class Readiness(Output):
    timetable: list[Step]
    forecast: list[Forecast]
    instruments: list[Finding]
    warnings: list[str]


def check(
    db: Location, path: Path, sim: bool = False, transcript: Path | None = None, test_alert: bool = False
) -> tuple[Readiness, list[str]]:
    """Also returns what has failed."""
    setup, warnings = reviewed(path)
    plan = make_plan(setup.campaign, setup.settings.catalogue)
    if faults := [f"{path}: {fault}" for fault in unworkable(plan)]:
        raise InputError("\n".join(faults))
    with ExitStack() as stack:
        alerter = stack.enter_context(closing(Alerter(setup, sim)))
        tap = stack.enter_context(transcripts.recording(transcript, instruments := setup.campaign.bench.instruments))
        clock, wiring = bench_for(setup, DryRun() if sim else None, tap=tap)
        check_expiry(setup, plan, clock)
        findings, scan_s = try_bench(rack := stack.enter_context(wiring), instruments, plan, clock)
        warnings += rack.warnings()
        if plan.timing.time_scale == 1:  # emulators are faster than life, but their sockets are not
            findings += [Finding("a whole scan", fault, failed=True) for fault in unworkable(plan, scan_s)]
        findings += _alerts(setup, alerter) if test_alert else []
    stored, doubts = look_up(db, setup, sim)  # a server that does not answer is found now
    if stored:
        warnings.append(f"{stored.db} already has a campaign named {setup.campaign.name} ({stored.state})")
    found = Readiness(
        timetable=list(plan.steps), forecast=forecast(setup, plan), instruments=findings, warnings=warnings + doubts
    )
    return found, [finding.what for finding in findings if finding.failed]


def _alerts(setup: Setup, alerter: Alerter) -> list[Finding]:
    alerts, found = setup.campaign.alerts, []
    if alerts.urls or not alerts.heartbeat:
        trouble = "" if alerter.test() else "it could not be sent" if alerts.urls else "alerts.urls is empty"
        found.append(Finding("the test alert", trouble or "sent", failed=bool(trouble)))
    if alerts.heartbeat:
        answered = beat(alerts.heartbeat)
        found.append(Finding("the heartbeat", "answered" if answered else "no answer", failed=not answered))
    return found
