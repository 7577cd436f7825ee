"""The one way from evidence to results."""

from harned.analysis.report import analyse
from harned.analysis.results import Results
from harned.errors import InputError
from harned.evidence.checks import all_checks
from harned.evidence.evidence import Evidence

WARNED_OF = ("scatter", "typical", "chloride-levels")  # the analysis has warnings of its own for these checks


def results_of(evidence: Evidence, trials: int | None = None, declared_only: bool = False) -> Results:
    for source in evidence.sources:
        if evidence.settings.method.volts != "absolute" and source.recorded_as:
            raise InputError(
                f"{source.recorded_as} was measured in absolute volts; international ones are for old tables"
            )
    results = analyse(evidence.runs(), evidence.settings, trials, declared_only)
    if checks := all_checks(evidence, results):
        results = results.model_copy(update={"checks": checks})
    failed = [check.detail for check in results.checks if not check.passed and check.code not in WARNED_OF]
    return results.warned([*failed, *evidence.exclusions, *evidence.warnings])
