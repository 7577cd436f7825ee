"""The one way from evidence to results."""

from harned.analysis.results import Results
from harned.errors import InputError
from harned.evidence.checks import all_checks
from harned.evidence.evidence import Evidence
from harned.measurements.analysing import analyse
from harned.notices import Notice

WARNED_OF = ("scatter", "typical", "chloride-levels")  # the analysis has warnings of its own for these checks


def results_of(evidence: Evidence, trials: int | None = None, declared_only: bool = False) -> Results:
    """Analyse the evidence, and judge it by every gate. Failed gates and exclusions come first among the warnings.

    `trials` adds Monte Carlo. `declared_only` is for a forecast, whose made-up points have no real scatter.
    """
    for source in evidence.sources:
        if evidence.settings.method.volts != "absolute" and source.recorded_as:
            raise InputError(
                Notice(
                    "volts-are-absolute",
                    "{run} was measured in absolute volts; international ones are for old tables",
                    run=source.recorded_as,
                )
            )
    results = analyse(evidence.runs(), evidence.settings, trials, declared_only)
    if checks := all_checks(evidence, results):
        results = results.model_copy(update={"checks": checks})
    failures = [check.detail for check in results.checks if not check.passed and check.code not in WARNED_OF]
    return results.with_warnings([*failures, *evidence.exclusions, *evidence.warnings])
