"""Compares the labelled electrode pairs of HCl cells with one another.

Bates, Siegel and Acree (J. Res. NBS 31, 1943, RP1559) checked their silver chloride electrodes in 0.05 mol/kg HCl, and
used only those that agreed within 0.06 mV. That is the default of `limits.pair_V`, which is the limit here.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import median
from typing import NamedTuple

from harned.analysis.emfs import Emfs
from harned.analysis.hcl import HclCells
from harned.analysis.inputs import LinearInputs, value
from harned.analysis.observation import Observation
from harned.analysis.run import Run
from harned.chemistry.catalogue import HCL
from harned.chemistry.constants import BATES_BOWER_E0_V
from harned.chemistry.curve import NoValue
from harned.evidence.evidence import Evidence
from harned.evidence.prior_checks import ElectrodeVerdict
from harned.evidence.source import Source
from harned.notices import Notice, without_repeats

USUAL_C = 25
STRANGE_E0_V = 1e-3  # this far from the published value, a warning is given
ROUNDING_V = 1e-12  # a difference of exactly the limit is within it
CHECKS_THAT_MATTER = ("unfinished", "stability")  # the others concern a certified value, and not a difference


class Compared(NamedTuple):
    """The verdict on each electrode that could be judged, and what to warn of."""

    verdicts: list[ElectrodeVerdict]
    warnings: list[Notice]


def compare_electrodes(evidence: Evidence) -> Compared:
    """Judge the labelled electrodes in the HCl cells of each run. Those of different runs are never compared."""
    verdicts: list[ElectrodeVerdict] = []
    warnings: list[Notice] = []
    for source, run in zip(evidence.sources, evidence.runs(), strict=True):
        of_run = _compare_in_run(source, run)
        verdicts += of_run.verdicts
        warnings += [warning.within(source.name) if source.name else warning for warning in of_run.warnings]
    return Compared(verdicts, without_repeats([*warnings, *evidence.exclusions, *evidence.warnings]))


def _compare_in_run(source: Source, run: Run) -> Compared:
    """Judge one run's electrodes by the E° that each gives, in which molality, pressure and depth are allowed for.

    The temperature is the one at which the most electrodes were measured, and of those the nearest to 25 °C.
    """
    in_hcl = [observation for observation in run.observations if observation.buffer == HCL]
    warnings = [check.detail for check in source.checks if not check.passed and check.code in CHECKS_THAT_MATTER]
    usable = _with_known_pairs(run, in_hcl)
    hcl_cells = HclCells(Emfs(replace(run, observations=usable), LinearInputs()), warnings)
    labels_at = {t_C: _cells_by_label(observations) for t_C, observations in hcl_cells.by_temperature.items()}
    t_C = min(labels_at, key=lambda t_C: (-len(labels_at[t_C]), abs(t_C - USUAL_C)), default=USUAL_C)
    cells_by_label = labels_at.get(t_C, {})
    verdicts = []
    if len(cells_by_label) > 1:
        try:
            potentials_V = {label: value(E0_V) for label, E0_V in hcl_cells.E0_by_electrode_V(t_C).items()}
            warnings += _warn_of_strange_median(potentials_V, t_C)
            verdicts = _judge(potentials_V, cells_by_label, t_C=t_C, limit_V=source.pair_V)
        except NoValue as error:
            warnings += error.notices
    if verdicts and not any(verdict.agrees for verdict in verdicts):
        warnings.append(
            Notice(
                "no-majority",
                "no group of more than half of the electrodes agrees, so it is not known which electrodes are good",
                action="compare them again, with more electrodes",
            )
        )
    warnings += _warn_of_unjudged(run, in_hcl, {verdict.label for verdict in verdicts})
    return Compared(verdicts, warnings)


def _with_known_pairs(run: Run, in_hcl: Sequence[Observation]) -> list[Observation]:
    """Return the observations that give the emf of each of their pairs, under a label that no other pair has.

    A table that has only the mean of a cell's two pairs would make any two look alike.
    """
    tells_pairs_apart = any(observation.scans or observation.pair_difference_V for observation in run.observations)
    return [
        observation
        for observation in in_hcl
        if observation.electrodes
        and run.batches.isdisjoint(observation.electrodes)
        and (observation.pairs == 1 or tells_pairs_apart)
    ]


def _cells_by_label(observations: Sequence[Observation]) -> dict[str, str]:
    """Return the cell that each labelled electrode was in."""
    return {label: observation.label for observation in observations for label in observation.electrodes}


def agreeing_group(potentials_V: Sequence[float], limit_V: float) -> list[float]:
    """Return the largest group of potentials that lie within the limit of one another, and of those the closest.

    It is empty unless it holds more than half of them.
    """
    groups = [
        [other_V for other_V in potentials_V if 0 <= other_V - lowest_V <= limit_V + ROUNDING_V]
        for lowest_V in potentials_V
    ]
    best = min(groups, key=lambda group: (-len(group), max(group) - min(group)))
    return best if 2 * len(best) > len(potentials_V) else []


def _judge(
    potentials_V: Mapping[str, float], cells_by_label: Mapping[str, str], *, t_C: float, limit_V: float
) -> list[ElectrodeVerdict]:
    """Return the verdict on each electrode, from its E°. A bad one moves neither the median nor the group."""
    median_V = median(potentials_V.values())
    group_V = agreeing_group(list(potentials_V.values()), limit_V)
    return [
        ElectrodeVerdict(
            label=label,
            cell=cells_by_label[label],
            t_C=t_C,
            distance_V=E0_V - median_V,
            difference_V=max((abs(E0_V - member_V) for member_V in group_V), default=None),
            limit_V=limit_V,
            agrees=E0_V in group_V,
        )
        for label, E0_V in potentials_V.items()
    ]


def _warn_of_strange_median(potentials_V: Mapping[str, float], t_C: float) -> Iterator[Notice]:
    """Warn if the electrodes as a whole lie over a millivolt from the published E°. They may still agree."""
    difference_V = median(potentials_V.values()) - BATES_BOWER_E0_V(t_C)
    if abs(difference_V) > STRANGE_E0_V:
        yield Notice(
            "strange-e0",
            "the median E° lies {difference_mV:+.1f} mV from the published value",
            action="check the molality of the HCl",
            difference_mV=difference_V * 1e3,
        )


def _warn_of_unjudged(run: Run, in_hcl: Sequence[Observation], judged: set[str]) -> Iterator[Notice]:
    """Warn of the labels in HCl cells that have no verdict, with the reason."""
    labels = [label for observation in in_hcl for label in (observation.electrode, observation.electrode_2) if label]
    unjudged = [label for label in dict.fromkeys(labels) if label not in judged]
    if batches := [label for label in unjudged if label in run.batches]:
        yield Notice(
            "label-names-batch",
            "these labels are not judged, because several pairs have the same label: {labels}",
            labels=batches,
        )
    if others := [label for label in unjudged if label not in run.batches]:
        yield Notice(
            "electrodes-not-judged",
            "not judged: {labels}",
            action="each pair of a cell needs a label and an emf of its own, at the same temperature as other pairs",
            labels=others,
        )
