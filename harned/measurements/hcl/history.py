"""Sets a run's E° against that of the laboratory's earlier runs.

Runs with another stock of HCl vouch for the assay. Runs with the same stock, or with none named, would repeat a wrong
assay: they show only what has changed since, and are judged apart.
"""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean, stdev
from typing import Literal, NamedTuple

from scipy.special import stdtrit

from harned.analysis.crosschecks import CrossCheck
from harned.analysis.observation import grouped
from harned.analysis.settings import Uncertainty
from harned.analysis.transfer import DAYS_PER_MONTH
from harned.measurements.hcl.comparisons import Distance, results_vouch_for
from harned.notices import Notice
from harned.validation import Model

OTHER_HCL = "e0-history"  # the codes of the two gates
SAME_HCL = "e0-repeat"
RISK = 0.002  # of a false alarm, for each of the two bounds of a limit
LIMIT_IN_U = 3.1  # the normal distribution's factor for that risk
U_BETWEEN_RUNS_V = 20e-6  # assumed for what no budget of one run has, such as diluting the HCl again
FEWEST_TO_BIND = 2  # a single earlier run may as well be the wrong one

Kinship = Literal["other", "same", "not known"]


class E0OfRun(Model):
    """One run's measured E°, at its temperature nearest to 25 °C, with what tells how far two runs may differ."""

    name: str
    day: float | None  # an ordinal number
    t_C: float
    shift_V: float  # from Bates and Bower's table
    u_hcl_V: float  # from the molality of the HCl
    u_rest_V: float  # without γ±, which all the runs share
    stocks: list[str]  # their plain names, or none if they are not named
    electrodes: list[str]  # the labels in its HCl cells


class _Expectation(NamedTuple):
    """Holds what some earlier runs lead one to expect of a run's E°."""

    runs: Sequence[E0OfRun]
    shift_V: float
    limit_V: float
    same_electrodes: bool


def compare_with_history(
    run: E0OfRun, earlier: Sequence[E0OfRun], u: Uncertainty, typical: Sequence[CrossCheck]
) -> Iterator[CrossCheck]:
    """Yield a cross-check of a run's E° against the earlier runs with other HCl, and against those with the same.

    Other electrodes may rightly differ. So it binds without `strict` only if several runs had the same labelled
    electrodes, and neither an unknown age nor the results themselves speak for a change of those electrodes.
    """
    for hcl, runs in grouped(earlier, lambda other: _kinship_of_hcl(run, other)).items():
        expected = _expectation(run, runs, u, shares_assay=hcl == "same")
        distance = Distance(run.name, run.t_C, run.shift_V - expected.shift_V, expected.limit_V)
        is_dated = all(each.day is not None for each in (run, *expected.runs))
        has_typical = any(check.t_C == run.t_C for check in typical)
        is_harmless = abs(distance.difference_V) > distance.limit_V and results_vouch_for(distance, typical)
        is_shown_wrong = expected.same_electrodes and len(expected.runs) >= FEWEST_TO_BIND and (is_dated or has_typical)
        history = _name_runs(expected, hcl)
        agreement = (
            f"E° lies {distance.difference_V * 1e3:+z.2f} mV from {history} (limit {distance.limit_V * 1e3:.2f} mV)"
        )
        yield CrossCheck(
            code=OTHER_HCL if hcl == "other" else SAME_HCL,
            place=f"{run.name} {hcl}",
            difference=distance.difference_V,
            limit=distance.limit_V,
            finding=_finding(distance, history, expected, is_harmless=is_harmless),
            agreement=agreement if hcl == "other" else f"{agreement}, which does not test the HCl's assay",
            strict_only=is_harmless or not is_shown_wrong,
        )


def _kinship_of_hcl(run: E0OfRun, other: E0OfRun) -> Kinship:
    """Say whether two runs had a stock of HCl in common."""
    if not (run.stocks and other.stocks):
        return "not known"
    return "other" if set(run.stocks).isdisjoint(other.stocks) else "same"


def _has_same_electrodes(run: E0OfRun, other: E0OfRun) -> bool:
    """Say whether most of the labels in the HCl cells of each of two runs were in those of the other."""
    shared = set(run.electrodes) & set(other.electrodes)
    return 2 * len(shared) > max(len(run.electrodes), len(other.electrodes))


def _expectation(run: E0OfRun, earlier: Sequence[E0OfRun], u: Uncertainty, *, shares_assay: bool) -> _Expectation:
    """Return the mean E° of the earlier runs, and how far a run may lie from it. Each stock counts once in the mean.

    If some had the run's electrodes, only those are heard, and the limit allows for ageing and for their own scatter.
    Otherwise it is what their scatter predicts for one more run: at least what the budgets explain, and at most what
    the declared difference between batches of electrodes adds to that.
    """
    same_electrodes = [other for other in earlier if _has_same_electrodes(run, other)]
    runs = same_electrodes or earlier
    by_stock = grouped(runs, lambda other: tuple(other.stocks) or other.name).values()
    shift_V = fmean(fmean(other.shift_V for other in of_stock) for of_stock in by_stock)

    def variance_of(each: E0OfRun) -> float:
        return each.u_rest_V**2 + (0 if shares_assay else each.u_hcl_V**2)

    u_V = math.hypot(
        math.sqrt(variance_of(run) + fmean(map(variance_of, runs)) / len(by_stock)),
        U_BETWEEN_RUNS_V,
        u.e0_shape_V_per_K * (run.t_C - fmean(other.t_C for other in runs)),
    )
    if same_electrodes:
        days = [other.day for other in runs if other.day is not None]
        months = (run.day - fmean(days)) / DAYS_PER_MONTH if days and run.day is not None else 0
        sd_V = stdev(other.shift_V for other in runs) if len(runs) > 1 else 0
        unexplained_V = math.sqrt(max(sd_V**2 - fmean(map(variance_of, runs)), 0))
        limit_V = LIMIT_IN_U * math.hypot(u_V, u.e0_drift_V_per_month * months, unexplained_V)
        return _Expectation(runs, shift_V, limit_V, same_electrodes=True)
    sets_V = _shifts_of_sets_V(run, runs)
    widest_V = LIMIT_IN_U * math.hypot(u_V, math.sqrt(2) * u.published_e0_V)
    predicted_V = math.inf
    if len(sets_V) > 1:
        predicted_V = stdtrit(len(sets_V) - 1, 1 - RISK / 2) * stdev(sets_V) * math.sqrt(1 + 1 / len(sets_V))
    return _Expectation(runs, shift_V, max(LIMIT_IN_U * u_V, min(float(predicted_V), widest_V)), same_electrodes=False)


def _shifts_of_sets_V(run: E0OfRun, earlier: Sequence[E0OfRun]) -> list[float]:
    """Return one E° for each earlier run. If labels show that this run has new electrodes, each old set counts once.

    How well one set has repeated itself says nothing of the next set.
    """
    if not run.electrodes:
        return [other.shift_V for other in earlier]
    by_set = grouped(earlier, lambda other: tuple(other.electrodes) or other.name)
    return [fmean(other.shift_V for other in of_set) for of_set in by_set.values()]


def _name_runs(expected: _Expectation, hcl: Kinship) -> str:
    """Name the earlier runs, as in "this laboratory's 6 earlier runs with the same electrodes and other HCl"."""
    count = len(expected.runs)
    runs = f"this laboratory's {count} earlier runs" if count > 1 else "this laboratory's earlier run"
    what = ["the same electrodes"] if expected.same_electrodes else []
    if hcl != "not known":
        what.append("other HCl" if hcl == "other" else "the same stock of HCl")
    return f"{runs} with {' and '.join(what)}" if what else runs


def _finding(distance: Distance, history: str, expected: _Expectation, *, is_harmless: bool) -> Notice:
    """Describe E°'s distance from the history as an error of the HCl's molality, unless it is harmless."""
    side = "above" if distance.difference_V > 0 else "below"
    how_far = f"{abs(distance.difference_V) * 1e3:.2f} mV {side} {history}"
    if is_harmless:
        return Notice(
            "e0-has-moved",
            "E° is {how_far} (limit {limit_mV:.2f} mV). The results are typical, so the"
            " likely cause is one that all the cells share, such as the electrodes or the pressure gauge",
            where=distance.run,
            how_far=how_far,
            limit_mV=distance.limit_V * 1e3,
        )
    return Notice(
        "e0-contradicts-history",
        "E° is {how_far}, as if {mistake} (limit {limit_mV:.2f} mV)",
        action="check the HCl's assay and dilution. {electrodes}",
        where=distance.run,
        mistake=distance.as_wrong_hcl,
        electrodes="Electrodes that were coated anew need new labels"
        if expected.same_electrodes
        else "A new batch of electrodes can also differ so",
        how_far=how_far,
        limit_mV=distance.limit_V * 1e3,
    )
