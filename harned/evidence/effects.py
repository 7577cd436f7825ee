"""Works out what the exclusions have done to the values, and what the budget must allow for them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from harned.analysis.lines import Line
from harned.analysis.observation import Observation, grouped
from harned.analysis.phrases import temperatures
from harned.analysis.results import ExclusionEffect, Results, Shift
from harned.analysis.values import Value
from harned.evidence.disputes import find_unsettled
from harned.evidence.evidence import Evidence
from harned.evidence.left_out import left_out_by_name, with_restored
from harned.evidence.shelf_life import runs_until_expiry
from harned.measurements import DECIMALS, SYMBOLS, quantity_type
from harned.measurements.analysing import analyse
from harned.notices import Notice, joined

MOST_APART = 5  # of more exclusions, only the joint effect is given: each takes an analysis of its own
EVERYTHING = "everything"


class Weighed(NamedTuple):
    """Evidence that knows its unsettled disagreements, and the effect of each exclusion on the values."""

    evidence: Evidence
    effects: list[ExclusionEffect]


def weigh_exclusions(evidence: Evidence) -> Weighed:
    """Analyse the evidence again with each exclusion taken back, and with all of them. Without any, this is free."""
    by_name = left_out_by_name(evidence)
    if not by_name:
        return Weighed(evidence, [])
    as_kept = analyse(runs_until_expiry(evidence), evidence.settings)
    everything = [observation for observations in by_name.values() for observation in observations]
    as_restored = _analyse_with(evidence, everything)
    effects = []
    if 1 < len(by_name) <= MOST_APART:
        effects = [_effect(name, as_kept, _analyse_with(evidence, restored)) for name, restored in by_name.items()]
    effects.append(_effect(next(iter(by_name)) if len(by_name) == 1 else EVERYTHING, as_kept, as_restored))
    unsettled = find_unsettled(evidence, everything, as_kept=as_kept, as_restored=as_restored)
    return Weighed(replace(evidence, unsettled=unsettled), effects)


def _analyse_with(evidence: Evidence, restored: Sequence[Observation]) -> Results | None:
    """Return the results with these observations taken back, or None if a broken cell makes the arithmetic fail."""
    whole = with_restored(evidence, restored)
    try:
        return analyse(runs_until_expiry(whole), whole.settings)
    except (ArithmeticError, ValueError):
        return None


def _stated_values(results: Results) -> dict[tuple[str, str, float], Value]:
    """Return the value that stands for each material at each temperature: the measured one, or else the curve's."""
    stated = {(value.measurement, value.material, value.t_C): value for value in results.main_values}
    for value in results.values:
        basis = quantity_type(value).basis
        if basis and basis.fills_gaps:
            stated.setdefault((value.measurement, value.material, value.t_C), value)
    return stated


def _effect(what: str, as_kept: Results, as_restored: Results | None) -> ExclusionEffect:
    """Set each value beside what it would be with something taken back."""
    restored = _stated_values(as_restored) if as_restored else {}
    shifts = []
    for key, value in _stated_values(as_kept).items():
        other = restored[key].value if key in restored else None
        shifts.append(
            Shift(
                material=value.material,
                quantity=value.quantity,
                t_C=value.t_C,
                shift=other.value - value.value.value if other else None,
                U=other.U if other else None,
            )
        )
    return ExclusionEffect(what=what, shifts=shifts)


def describe_effects(results: Results) -> Iterator[Notice]:
    """Yield a notice for the effect of each exclusion, and one for each material whose U allows for a rival."""
    for effect in results.exclusion_effects:
        by_material = grouped(effect.shifts, lambda shift: shift.material)
        if by_material:
            yield Notice(
                "exclusion-effect",
                "{condition}, {outcomes}",
                condition=_without_exclusion(effect.what),
                what=effect.what,
                outcomes=joined(map(_largest_in_words, by_material.values()), "; "),
            )
    allowed = [
        (value, line.contribution)
        for value in results.main_values
        for line in value.budget
        if line.source == Line.EXCLUSIONS
    ]
    for material, pairs in grouped(allowed, lambda pair: pair[0].material).items():
        largest = max(contribution for _, contribution in pairs)
        decimals = DECIMALS[pairs[0][0].quantity]
        if round(largest, decimals):
            yield Notice(
                "exclusion-unsettled",
                "the data that are kept for {material} do not prove that the excluded data were the wrong ones, so the"
                " budget allows up to u = {u:.{decimals}f} for the possibility that they were right",
                material=material,
                u=largest,
                decimals=decimals,
            )


def _without_exclusion(what: str) -> str:
    """Return the start of a sentence on what would be if one exclusion, or all of them, were taken back."""
    return "without any of the exclusions" if what == EVERYTHING else f"without the exclusion of {what}"


def _largest_in_words(shifts: Sequence[Shift]) -> str:
    """Say how far one material's value would move, at the temperature where it moves most."""
    material = shifts[0].material
    known = [shift for shift in shifts if shift.shift is not None]
    if not known:
        return f"{material} would have no value"
    largest = max(known, key=lambda shift: abs(shift.shift or 0))
    subject = f"{SYMBOLS[largest.quantity]} of {material}"
    decimals = DECIMALS[largest.quantity]
    if not round(largest.shift or 0, decimals):
        return f"{subject} would change by less than {10**-decimals:.{decimals}f}"
    at_most = ", where it changes most" if len(known) > 1 else ""
    return (
        f"{subject} would change by {largest.shift:+.{decimals}f} at {temperatures([largest.t_C])}{at_most},"
        f" and would have U = {largest.U:.{decimals}f}"
    )
