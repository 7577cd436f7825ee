"""The one way from evidence to results."""

from collections.abc import Iterator, Sequence

from harned.analysis.crosschecks import CrossCheck, worst_findings
from harned.analysis.results import Check, Results
from harned.errors import InputError
from harned.evidence.capability import with_least_U
from harned.evidence.checks import all_checks
from harned.evidence.crosschecks import cross_checks_of
from harned.evidence.effects import describe_effects, weigh_exclusions
from harned.evidence.evidence import Evidence
from harned.evidence.shelf_life import runs_until_expiry, warn_of_material_terms
from harned.evidence.unshown import assess
from harned.measurements.analysing import analyse
from harned.notices import Notice

WARNED_OF = ("scatter", "chloride-levels", "values")  # the analysis has warnings of its own for these checks


def results_of(evidence: Evidence, trials: int | None = None, declared_only: bool = False) -> Results:
    """Analyse the evidence, and judge it by every gate. Failed gates and exclusions come first among the warnings.

    `trials` adds Monte Carlo. `declared_only` is for a forecast, whose made-up points have no real scatter.
    """
    for source in evidence.sources:
        if citation := evidence.cited_primary_of(source):
            citation.refuse_without_values(evidence.typed_primary_of(source))
        if evidence.settings.method.volts != "absolute" and source.recorded_as:
            raise InputError(
                Notice(
                    "volts-are-absolute",
                    "{run} was measured in absolute volts; international ones are for old tables",
                    run=source.recorded_as,
                )
            )
    evidence, effects = weigh_exclusions(evidence)
    results = analyse(runs_until_expiry(evidence), evidence.settings, trials, declared_only)
    if effects:
        results = results.model_copy(update={"exclusion_effects": effects})
    results = results.model_copy(update={"cross_checks": cross_checks_of(evidence, results)})
    checks, remarks = all_checks(evidence, results)
    if evidence.strict and checks:  # what cannot be certified has no gates
        checks = [*checks, *assess(evidence, results)]
    if checks:
        results = results.model_copy(update={"checks": checks})
    remarks += warn_of_material_terms(evidence)
    failed = [check for check in checks if not check.passed]
    failures = [check.detail for check in failed if check.code not in WARNED_OF]
    contradictions = _contradictions_outside(failed, results.cross_checks)
    results = with_least_U(results, evidence.config.laboratory.least_U)
    exclusions = [*evidence.exclusions, *describe_effects(results)]
    return results.with_warnings([*failures, *contradictions, *exclusions, *evidence.warnings, *remarks])


def _contradictions_outside(failed_gates: Sequence[Check], cross_checks: Sequence[CrossCheck]) -> Iterator[Notice]:
    """Yield the findings of failed cross-checks that no failed gate has told.

    They are those that bind only under `strict`, and all those of a table that is not stored, which has no gates.
    """
    told = {check.code for check in failed_gates} | set(WARNED_OF)
    return worst_findings(cross_check for cross_check in cross_checks if cross_check.code not in told)
