"""Evaluates a comparison between laboratories: its reference value, consistency and degrees of equivalence."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc

from harned.errors import InputError
from harned.notices import Notice
from harned.outputs import Output, OutputWithWarnings
from harned.validation import suggestion

DERSIMONIAN_LAIRD = "dersimonian-laird"
METHODS = (DERSIMONIAN_LAIRD, "weighted-mean")
SIGNIFICANCE = 0.05  # of the χ² test
COVERAGE_FACTOR = 2


class Reported(NamedTuple):
    """Holds one laboratory's value, with its standard uncertainty."""

    lab: str
    value: float
    u: float


class Reference(Output):
    """Gives the comparison's reference value, its standard uncertainty, and the method that found it."""

    value: float
    u: float
    method: str


class Equivalence(Output):
    """Gives one laboratory's degree of equivalence: d is its value less the reference, with U for k = 2."""

    lab: str
    value: float
    u: float
    included: bool  # in the reference
    d: float
    U: float


class Consensus(OutputWithWarnings):
    """Gives the outcome of a comparison. `consistent` is the χ² test at 95 %."""

    weighted_mean: float
    u_internal: float
    u_external: float
    chi_squared: float
    p: float
    consistent: bool
    birge: float
    tau: float
    reference: Reference
    equivalence: list[Equivalence]
    warnings: list[Notice]


class _Mean(NamedTuple):
    """Holds a weighted mean and its standard uncertainty."""

    value: float
    u: float


def consensus(
    results: Sequence[Reported],
    method: str = DERSIMONIAN_LAIRD,
    left_out: Sequence[str] = (),
    warnings: Sequence[Notice] = (),
) -> Consensus:
    """Return a comparison's reference value, its consistency, and each laboratory's degree of equivalence.

    With w = 1/u² and the weighted mean x̄ of n laboratories, χ² = Σ w (x − x̄)², and the Birge ratio is √(χ²/(n − 1)).
    DerSimonian and Laird's reference value has the weights 1/(u² + τ²), where τ is the excess scatter; the other
    method's is x̄. Laboratories that are `left_out` are in none of these, but have a degree of equivalence.
    """
    if method not in METHODS:
        raise InputError(
            Notice(
                "unknown-choice",
                "there is no reference value named {choice}",
                action="{suggestion}",
                choice=method,
                suggestion=suggestion(method, METHODS),
            )
        )
    included = _included(results, left_out)
    values, u = np.array([(result.value, result.u) for result in included]).T
    dof = len(included) - 1
    weights = 1 / u**2
    mean = _weighted_mean(values, weights)
    chi_squared = weights @ (values - mean.value) ** 2
    p = float(chdtrc(dof, chi_squared))
    birge = math.sqrt(chi_squared / dof)
    tau = _excess_scatter(chi_squared, weights)
    tau_used = tau if method == DERSIMONIAN_LAIRD else 0
    reference = _weighted_mean(values, weights=1 / (u**2 + tau_used**2))
    equivalence = [
        _equivalence(result, reference, tau=tau_used, included=result.lab not in left_out) for result in results
    ]
    return Consensus(
        weighted_mean=mean.value,
        u_internal=mean.u,
        u_external=birge * mean.u,
        chi_squared=chi_squared,
        p=p,
        consistent=p >= SIGNIFICANCE,
        birge=birge,
        tau=tau,
        reference=Reference(value=reference.value, u=reference.u, method=method),
        equivalence=equivalence,
        warnings=[*warnings, *_consistency_warnings(laboratories=len(included), p=p, tau_is_used=bool(tau_used))],
    )


def _included(results: Sequence[Reported], left_out: Sequence[str]) -> list[Reported]:
    """Return the results that are not left out. Refuse an unknown laboratory, and fewer than two results."""
    labs = [result.lab for result in results]
    for lab in left_out:
        if lab not in labs:
            raise InputError(
                Notice(
                    "unknown-laboratory",
                    "there is no laboratory {lab} to leave out",
                    action="{suggestion}",
                    lab=lab,
                    suggestion=suggestion(lab, labs),
                )
            )
    included = [result for result in results if result.lab not in left_out]
    if len(included) < 2:
        raise InputError(
            Notice(
                "too-few-laboratories",
                "a reference value needs at least two laboratories, and this has {laboratories}",
                laboratories=len(included),
            )
        )
    return included


def _weighted_mean(values: NDArray[np.float64], weights: NDArray[np.float64]) -> _Mean:
    """Return Σwx/Σw and its standard uncertainty 1/√Σw, for weights w that are inverse variances."""
    return _Mean(value=weights @ values / weights.sum(), u=weights.sum() ** -0.5)


def _excess_scatter(chi_squared: float, weights: NDArray[np.float64]) -> float:
    """Return DerSimonian and Laird's τ: the standard deviation that n results' uncertainties do not explain.

    τ² = (χ² − n + 1) / (Σw − Σw²/Σw), or 0 if that is negative. The weights w are 1/u².
    """
    # The divisor is written as 2 Σ wᵢwⱼ / Σw, over the pairs j < i, so that one tiny u cannot cancel it to nothing.
    divisor = 2 * weights[1:] @ np.cumsum(weights)[:-1] / weights.sum()
    return math.sqrt(max(0, (chi_squared - len(weights) + 1) / divisor))


def _equivalence(result: Reported, reference: _Mean, *, tau: float, included: bool) -> Equivalence:
    """Return a laboratory's degree of equivalence, d = x − reference, with U = 2 √(u² + τ² ∓ u²(reference)).

    The sign is minus if the result is included in the reference value, because the two are then correlated.
    """
    variance = result.u**2 + tau**2
    if included:
        variance -= reference.u**2
    else:
        variance += reference.u**2
    return Equivalence(
        lab=result.lab,
        value=result.value,
        u=result.u,
        included=included,
        d=result.value - reference.value,
        U=COVERAGE_FACTOR * math.sqrt(max(variance, 0)),
    )


def _consistency_warnings(*, laboratories: int, p: float, tau_is_used: bool) -> list[Notice]:
    """Warn if there are only two laboratories, and if the χ² test, whose probability is `p`, fails."""
    warnings = []
    if laboratories == 2:
        warnings.append(
            Notice(
                "few-laboratories", "two laboratories tell little about consistency, so the test of consistency is weak"
            )
        )
    if p < SIGNIFICANCE:
        warnings.append(
            Notice(
                "comparison-inconsistent",
                "the results are not consistent with their uncertainties; their excess scatter, τ, is in {which}",
                which="the reference value's uncertainty" if tau_is_used else "NO uncertainty here",
            )
        )
    return warnings
