"""Sets each run or bottle of a lot against the others, and says where the lot's mean was carried."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from harned.analysis.crosschecks import HARMLESS_PH, CrossCheck
from harned.analysis.inputs import covariance, value
from harned.analysis.lot_mean import Combined, has_several_bottles
from harned.analysis.model import Evaluation
from harned.analysis.observation import grouped
from harned.analysis.phrases import more_or_less, temperatures
from harned.analysis.portions import Portion
from harned.analysis.survey import decade_V
from harned.notices import Notice

RISK = 0.002  # that any result of a sound lot stands apart
MATCHING = (0.5, 2)  # a difference of E° explains a result's distance if their ratio lies between these


class _Apart(NamedTuple):
    """Says how far one result lies from the mean of the others, and how far chance would let it."""

    portion: Portion
    others: list[Portion]
    distance: float
    limit: float


def compare_runs(
    material: str, sweep: Mapping[float, Combined], evaluation: Evaluation, mistake: Notice | None = None
) -> Iterator[CrossCheck]:
    """Yield a cross-check of each run or bottle against the others, at each temperature that has several.

    A disagreement has already widened U, so it bars a certificate only under `strict`. `mistake` is the likely one,
    for results that do not rest on the E° of reference cells.
    """
    for t_C, combined in sweep.items():
        if len(combined.portions) < 2:
            continue
        all_apart = list(_distances(combined, evaluation))
        furthest = max(all_apart, key=lambda apart: abs(apart.distance) / apart.limit)
        finding = _finding(furthest, f"{material} at {t_C:g} °C", mistake or _likely_mistake(furthest, t_C, evaluation))
        for apart in all_apart:
            yield CrossCheck(
                code="runs",
                place=material,
                difference=apart.distance,
                limit=apart.limit,
                finding=finding,
                agreement="each run or bottle agrees with the others",
                strict_only=True,
            )


def _distances(combined: Combined, evaluation: Evaluation) -> Iterator[_Apart]:
    """Yield each result's distance from the others' weighted mean.

    Its limit allows for the results' own uncertainties, and for the homogeneity term where the bottles differ.
    """
    portions = combined.portions
    values = np.array([value(result) for result in combined.results])
    matrix = np.array(covariance(combined.results))
    bottles = np.array([portion.bottle for portion in portions])
    same_bottle = bottles[:, None] == bottles[None, :]
    upper_tail = 1 - RISK / 2 / len(portions)
    study = evaluation.settings.studies.get("homogeneity")
    dof_of_bottles = study.brought_up_to_date().dof if study else 0
    of_one_bottle = evaluation.settings.uncertainty.homogeneity_pH * stdtrit(dof_of_bottles or math.inf, upper_tail)
    for index, portion in enumerate(portions):
        contrast = -np.array(combined.weighting.weights)
        contrast[index] = 0
        contrast /= -contrast.sum()
        contrast[index] = 1
        own_limit = ndtri(upper_tail) * math.sqrt(max(contrast @ matrix @ contrast, 0))
        bottles_limit = of_one_bottle * math.sqrt(max(contrast @ same_bottle @ contrast, 0))
        yield _Apart(
            portion=portion,
            others=portions[:index] + portions[index + 1 :],
            distance=float(contrast @ (values - values[0])),
            limit=max(math.hypot(own_limit, bottles_limit), HARMLESS_PH),
        )


def _finding(apart: _Apart, place: str, mistake: Notice) -> Notice:
    """Name the result that stands apart. Of two, nothing tells which is wrong."""
    only_two = len(apart.others) == 1
    return Notice(
        "run-stands-apart",
        "{name} lies {distance:.4f} {side} {others} (limit {limit:.4f}), as if {mistake}",
        action="{remedy}",
        where=place,
        name=apart.portion.name,
        distance=abs(apart.distance),
        side="above" if apart.distance > 0 else "below",
        others=apart.others[0].name if only_two else "the others",
        limit=apart.limit,
        mistake=mistake,
        remedy="either may be wrong, and a third run would tell" if only_two else "check its record, or repeat it",
    )


def _likely_mistake(apart: _Apart, t_C: float, evaluation: Evaluation) -> Notice:
    """Name the mistake that would put a result so far from the others: in its HCl, its chloride or its bottle.

    A result is (E − E°)/k + lg m(Cl). More HCl than entered lowers E° by 2k lg of the ratio, and more chloride than
    entered lowers E by k lg of the ratio.
    """

    is_own_bottle = apart.portion.bottle not in {other.bottle for other in apart.others}
    material = "that bottle differed from the lot" if is_own_bottle else "its buffer were wrongly made up or spoilt"
    if not apart.portion.observations[0].m_Cl:
        return Notice(
            "wrong-material-of-run", "{material}, or what it was measured against were wrong", material=material
        )

    def E0_V(portion: Portion) -> float:
        return value(evaluation.models[portion.observations[0].run].potentials.at(t_C).E0_V)

    E0_above_others_V = E0_V(apart.portion) - float(np.mean([E0_V(other) for other in apart.others]))
    from_E0 = -E0_above_others_V / decade_V(t_C)
    if apart.distance and MATCHING[0] < from_E0 / apart.distance < MATCHING[1]:
        return Notice(
            "wrong-hcl-of-run",
            "its HCl cells held {amount} HCl than entered: its E° is {E0_mV:+.2f} mV from the others'",
            amount=more_or_less(apart.distance / 2),
            E0_mV=E0_above_others_V * 1000,
        )
    return Notice(
        "wrong-material-of-run",
        "{material}, or all its solutions held {amount} chloride than entered",
        material=material,
        amount=more_or_less(-apart.distance),
    )


def warn_of_lot(material: str, sweep: Mapping[float, Combined], evaluation: Evaluation) -> Iterator[Notice]:
    """Warn where the lot's mean was carried from another temperature, and where its bottles differ unexpectedly."""
    carried = {t_C: combined.carried for t_C, combined in sweep.items() if combined.carried}
    for from_C, temperatures_C in grouped(carried, lambda t_C: carried[t_C].from_C).items():
        yield Notice(
            "lot-mean-carried",
            "not all the runs or bottles were measured there. Their offsets and their scatter are taken from {from_C:g}"
            " °C instead, which moves the value by up to {shift:+.4f}",
            where=f"{material} at {temperatures(temperatures_C)}",
            from_C=from_C,
            shift=max((carried[t_C].shift for t_C in temperatures_C), key=abs),
        )
    of_bottles = [combined.weighting for combined in sweep.values() if has_several_bottles(combined.portions)]
    if taus := [weighting.tau for weighting in of_bottles if weighting.beyond_chance > HARMLESS_PH / 10]:
        yield Notice(
            "bottles-differ",
            "the value is the mean of the bottles, which differ by {tau:.4f} (standard deviation). The homogeneity term"
            " is raised to that from {declared:.4f}, so that U is valid for any single bottle",
            where=material,
            tau=max(taus),
            declared=evaluation.settings.uncertainty.homogeneity_pH,
        )
