"""Turns the cross-checks of some evidence into gates and warnings."""

from collections.abc import Iterator, Sequence

from harned.analysis import gates
from harned.analysis.crosschecks import CrossCheck, worst_findings
from harned.analysis.observation import grouped
from harned.analysis.results import Check, Results
from harned.evidence.e0_history import cross_checks_with_history
from harned.evidence.evidence import Evidence


def cross_checks_of(evidence: Evidence, results: Results) -> list[CrossCheck]:
    """Return every cross-check: those that the analysis has made, and those that need more than it knows."""
    return [*results.cross_checks, *cross_checks_with_history(evidence, results)]


def gates_of(cross_checks: Sequence[CrossCheck], *, strict: bool) -> Iterator[Check]:
    """Yield one gate for each code among the cross-checks that bind."""
    binding = [cross_check for cross_check in cross_checks if cross_check.binds(strict=strict)]
    for code, of_gate in grouped(binding, lambda cross_check: cross_check.code).items():
        nearest = max(of_gate, key=lambda cross_check: abs(cross_check.share_of_limit))
        agreement = nearest.agreement or f"the largest difference is {abs(nearest.share_of_limit):.0%} of its limit"
        yield gates.verdict(code, failures=list(worst_findings(of_gate)), otherwise=agreement)
