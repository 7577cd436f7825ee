"""A comparison between laboratories: its reference value, its consistency, and each one's degree of equivalence."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from harned.errors import InputError
from harned.outputs import Output
from harned.validation import suggestion

METHODS = ("dersimonian-laird", "weighted-mean")


class Reported(NamedTuple):
    lab: str
    value: float
    u: float


class Reference(Output):
    value: float
    u: float
    method: str


class Equivalence(Output):
    """d is the value less the reference, and U is its uncertainty for k = 2."""

    lab: str
    value: float
    u: float
    included: bool  # in the reference
    d: float
    U: float


class Consensus(Output):
    """`consistent` is the χ² test at 95 %."""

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
    warnings: list[str]


def consensus(
    results: Sequence[Reported], method: str = METHODS[0], left_out: Sequence[str] = (), warnings: Sequence[str] = ()
) -> Consensus:
    labs = [each.lab for each in results]
    if method not in METHODS:
        raise InputError(f"there is no reference value named {method}; {suggestion(method, METHODS)}")
    for lab in [lab for lab in left_out if lab not in labs]:
        raise InputError(f"there is no laboratory {lab} to leave out; {suggestion(lab, labs)}")
    used = [each for each in results if each.lab not in left_out]
    if (n := len(used)) < 2:
        raise InputError(f"a reference value needs at least two laboratories, and this has {n}")
    x, u = np.array([each[1:] for each in used]).T
    w = 1 / u**2
    x_w, u_int = w @ x / w.sum(), w.sum() ** -0.5
    Q = w @ (x - x_w) ** 2
    birge, p = math.sqrt(Q / (n - 1)), float(chdtrc(n - 1, Q))
    # Σw − Σw²/Σw, written so that one tiny u cannot cancel it to nothing.
    tau = math.sqrt(max(0, (Q - n + 1) / (2 * w[1:] @ np.cumsum(w)[:-1] / w.sum())))
    dark = tau if method == METHODS[0] else 0
    w = 1 / (u**2 + dark**2)
    x_ref, u_ref = w @ x / w.sum(), w.sum() ** -0.5
    equivalence = [
        Equivalence(
            **each._asdict(),
            included=(inside := each.lab not in left_out),
            d=each.value - x_ref,
            U=2 * math.sqrt(max(each.u**2 + dark**2 + (-1 if inside else 1) * u_ref**2, 0)),
        )
        for each in results
    ]
    remarks = ["two laboratories tell little about consistency"] * (n == 2)
    if p < 0.05:
        how = "is in the reference value's uncertainty" if dark else "is in NO uncertainty here"
        remarks.append(f"the results are not consistent with their uncertainties; their excess scatter, τ, {how}")
    return Consensus(
        weighted_mean=x_w,
        u_internal=u_int,
        u_external=birge * u_int,
        chi_squared=Q,
        p=p,
        consistent=p >= 0.05,
        birge=birge,
        tau=tau,
        reference=Reference(value=x_ref, u=u_ref, method=method),
        equivalence=equivalence,
        warnings=[*warnings, *remarks],
    )
