"""The one way from evidence to results."""

from harned.analysis.report import analyse
from harned.analysis.results import Results
from harned.errors import InputError
from harned.evidence.checks import checks_of_results
from harned.evidence.evidence import Evidence

WARNED_OF = ("scatter", "chloride-levels")  # the analysis has warnings of its own for these checks


def results_of(evidence: Evidence, trials: int | None = None, declared_only: bool = False) -> Results:
    for source in evidence.sources:
        if evidence.settings.method.volts != "absolute" and not source.table:
            raise InputError(f"{source.name} was measured in absolute volts; international ones are for old tables")
    results = analyse(evidence.observations, evidence.settings, trials, declared_only, evidence.owners)
    if evidence.demands:
        results = results.model_copy(update={"checks": evidence.checks + checks_of_results(results, evidence.demands)})
    failed = [check.detail for check in results.checks if not check.passed and check.code not in WARNED_OF]
    return results.warned([*failed, *evidence.exclusions, *evidence.warnings])
