"""Sets one stock of HCl against another, and E° against its table."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from harned.analysis.crosschecks import CrossCheck
from harned.analysis.misfits import CellsInFit, name_cells
from harned.analysis.observation import grouped
from harned.analysis.phrases import LARGEST_LG
from harned.analysis.results import Findings
from harned.analysis.settings import Settings
from harned.analysis.survey import decade_V
from harned.analysis.values import Quantity, Value, nearest_25
from harned.analysis.weighings import plain_name
from harned.measurements.typical import TYPICAL
from harned.notices import Notice, setting

STANDARD_ERRORS_FROM_TABLE = 3
# Bates and Bower's own emfs give an E° that falls away from their table with the temperature: see docs/method.md.
TABLE_DOUBT_V_PER_K = 3e-6
TABLE_BEST_KNOWN_C = 25
TABLE_ROUNDING_V = 5e-6


class Distance(NamedTuple):
    """Says how far one run's E° lies from the table at one temperature, and how far it may."""

    run: str
    t_C: float
    difference_V: float
    limit_V: float

    @property
    def in_words(self) -> str:
        """The distance, as in "at 25 °C, E° is 0.51 mV low"."""
        side = "high" if self.difference_V > 0 else "low"
        return f"at {self.t_C:g} °C, E° is {abs(self.difference_V) * 1e3:.2f} mV {side}"

    @property
    def as_agreement(self) -> str:
        """The distance and its limit, for a gate that has passed."""
        return (
            f"E° at {self.t_C:g} °C lies {self.difference_V * 1e3:+z.2f} mV from its table"
            f" (limit {self.limit_V * 1e3:.2f} mV)"
        )

    @property
    def as_wrong_hcl(self) -> str:
        """The mistake that would give it, as in "the HCl were 1.0 % stronger than entered": E° = E + 2k lg(m γ±)."""
        lg_ratio = min(-self.difference_V / (2 * decade_V(self.t_C)), LARGEST_LG)
        strength = "stronger" if lg_ratio > 0 else "weaker"
        return f"the HCl were {abs(10**lg_ratio - 1) * 100:.1f} % {strength} than entered"


def compare_stocks(fit: CellsInFit, stocks: Sequence[str]) -> list[CrossCheck]:
    """Set the cells of each stock against those of the others. `stocks` names each cell's.

    These always bind: stocks that disagree by more than their assays allow show that one assay is wrong.
    """
    parts = {}
    for indices in grouped(range(len(stocks)), lambda index: plain_name(stocks[index])).values():
        cells = name_cells([fit.cells[index] for index in indices])
        name = stocks[indices[0]]
        parts[f"stock {name} ({cells})" if name else f"the stock in {cells}"] = indices
    return [
        replace(cross_check, strict_only=False, agreement="the stocks of HCl agree with each other")
        for cross_check in fit.cross_checks(parts, of_solutions=True)
    ]


def compare_with_table(
    findings: Findings, settings: Settings, of_results: Sequence[CrossCheck]
) -> Iterator[CrossCheck]:
    """Set each E° that HCl cells have given against the table, from which a batch of electrodes differs a little.

    A wrong HCl moves E° and the results, but electrodes that are all off move only E°. So if the results are nearer to
    the typical ones than with the table's E°, it is they that must be typical, and E° binds only under `strict`.
    """
    measured = [entry for entry in findings.e0 if entry.cells and settings.method.E0_V.covers(entry.t_C)]
    for run, entries in grouped(measured, lambda entry: entry.run).items():
        distances = [distance_from_table(entry.E0_V, settings, run=run, t_C=entry.t_C) for entry in entries]
        too_far = [distance for distance in distances if abs(distance.difference_V) > distance.limit_V]
        witnesses = []
        if too_far:
            witnesses = _results_nearer_with(nearest_25(too_far), typical_in_run(run, findings.values, of_results))
        is_harmless = _all_pass(witnesses)
        for distance in distances:
            yield CrossCheck(
                code="e0",
                place=run,
                difference=distance.difference_V,
                limit=distance.limit_V,
                finding=_as_shared_offset(distance) if is_harmless else as_wrong_hcl(distance),
                agreement=distance.as_agreement,
                strict_only=bool(witnesses),
            )
        for witness in witnesses:
            yield replace(
                witness,
                code="e0",
                place=f"{run} {witness.place}",
                finding=_with_untypical_result(nearest_25(too_far), witness),
                agreement="E° is far from its table, but the results are typical",
                strict_only=False,
            )


def distance_from_table(E0_V: Quantity, settings: Settings, *, run: str, t_C: float) -> Distance:
    """Return how far an E° lies from the table. The limit allows for its own u, the batch's and the table's."""
    u_table_V = TABLE_DOUBT_V_PER_K * (t_C - TABLE_BEST_KNOWN_C)
    u_V = math.hypot(E0_V.u, settings.uncertainty.published_e0_V, u_table_V)
    return Distance(
        run=run,
        t_C=t_C,
        difference_V=E0_V.value - settings.method.E0_V(t_C),
        limit_V=STANDARD_ERRORS_FROM_TABLE * max(u_V, TABLE_ROUNDING_V),
    )


def typical_in_run(run: str, values: Sequence[Value], of_results: Sequence[CrossCheck]) -> list[CrossCheck]:
    """Return the cross-checks of the results against other lots, for what one run gives and not for a lot's mean."""
    from_mean: dict[tuple[str, float | None], float] = {
        (value.material, value.t_C): share.value.value - value.value.value
        for value in values
        for share in value.runs
        if share.run == run and value.m is None
    }
    return [
        replace(check, difference=check.difference + from_mean.get((check.place, check.t_C), 0))
        for check in of_results
        if check.code == TYPICAL and check.strict_only
    ]


def _results_nearer_with(distance: Distance, typical: Sequence[CrossCheck]) -> list[CrossCheck]:
    """Return the cross-checks at an E°'s temperature, if each result would be less typical without its distance."""
    shift_pH = -distance.difference_V / decade_V(distance.t_C)
    witnesses = [check for check in typical if check.t_C == distance.t_C]
    if all(abs(witness.difference) < abs(witness.difference - shift_pH) for witness in witnesses):
        return witnesses
    return []


def results_vouch_for(distance: Distance, typical: Sequence[CrossCheck]) -> bool:
    """Say whether the results at an E°'s temperature are typical, and would be less so without its distance."""
    return _all_pass(_results_nearer_with(distance, typical))


def _all_pass(witnesses: Sequence[CrossCheck]) -> bool:
    """Say whether there are any of these cross-checks, and none has failed."""
    return bool(witnesses) and not any(witness.has_failed for witness in witnesses)


def _with_untypical_result(distance: Distance, witness: CrossCheck) -> Notice:
    """Describe an E° that is far from its table beside a result that is far from the typical one."""
    return Notice(
        "e0-and-result-unusual",
        "{distance}, and {material} is not typical either, although a wrong HCl would not explain both",
        action="check the voltmeter, the thermometer and the electrodes",
        where=distance.run,
        distance=distance.in_words,
        material=witness.place,
    )


def as_wrong_hcl(distance: Distance) -> Notice:
    """Describe E°'s distance from its table as an error of the HCl's molality."""
    return Notice(
        "e0-contradicts-table",
        "{distance}, as if {mistake} (limit {limit_mV:.2f} mV)",
        action="check the HCl's assay and dilution, then the electrodes, the thermometer and the pressure gauge",
        where=distance.run,
        distance=distance.in_words,
        mistake=distance.as_wrong_hcl,
        limit_mV=distance.limit_V * 1e3,
    )


def _as_shared_offset(distance: Distance) -> Notice:
    """Describe E°'s distance from its table as an offset of all the cells, which cancels in the results."""
    return Notice(
        "e0-unusual",
        "{distance} (limit {limit_mV:.2f} mV). The results are typical, so the likely cause is one that all the cells"
        " share, such as the batch of electrodes or the pressure gauge",
        action="if your electrodes always differ like this, give their own E° as {own_e0}",
        where=distance.run,
        distance=distance.in_words,
        limit_mV=distance.limit_V * 1e3,
        own_e0=setting("analysis.e0_table_V", "Your own E°", under="Analysis"),
    )
