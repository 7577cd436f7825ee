"""What the evidence of a run has in addition if another program took its readings."""

from harned.analysis import gates
from harned.analysis.results import Check
from harned.evidence.source import Deed, Source
from harned.logs.imported import ImportedLog
from harned.notices import Notice
from harned.record.campaign import Stored
from harned.validation import parse_model
from procedures.events import RAN


def with_log(source: Source, stored: Stored) -> Source:
    """Return a run's source with its log's files and findings, or as it is if this program took the readings.

    Whoever imported a log did not measure it. A log without dates has no days, although its readings have stamps.
    """
    table = stored.campaign.log
    if not (stored.run.log and table):
        return source
    log = parse_model(ImportedLog, stored.run.log | {"program": table.program}, stored.name)
    operators = [table.operator] if table.operator else []
    changes: dict[str, object] = {
        "log": log.model_copy(update={"findings": []}),
        "identity": log.identity,
        "operators": operators,
    }
    findings = [Notice.from_stored(finding) for finding in log.findings]
    checks = [_with_few_digits(check, findings) for check in source.checks]
    if corrected := [finding.text for finding in findings if finding.code == "emfs-already-corrected"]:
        checks.append(gates.failed("corrected-twice", corrected))
    if not log.dated:
        changes |= {"days": None, "span_utc": None}
        checks = [_without_dates(check) for check in checks]
    changes["checks"] = checks
    return source.model_copy(update=changes).with_more(
        deeds=[Deed(who=name, what=RAN) for name in operators],
        warnings=[*findings, *_unmeasured_steps(stored)],
    )


def _with_few_digits(check: Check, findings: list[Notice]) -> Check:
    """Fail the gate of stability if the log has too few digits to show it."""
    failures = [finding.text for finding in findings if finding.code == "log-too-coarse"]
    if check.code != "stability" or not failures:
        return check
    return gates.failed("stability", failures if check.passed else [check.detail, *failures])


def _without_dates(check: Check) -> Check:
    """Take back the finding that the calibrations were in force, which made-up stamps cannot show."""
    if check.code != "calibration" or not check.passed:
        return check
    return gates.not_checked("calibration", "the log has no dates, so the calibrations are not shown to be in force")


def _unmeasured_steps(stored: Stored) -> list[Notice]:
    """Return a warning for each step that never became stable, and has been neither forced nor excluded."""
    state = stored.state
    return [
        Notice("step-never-stable", "{why}; it is not used", why=state.done[number].why)
        for number in state.forcible
        if (None, number) not in state.excluded_steps
    ]
