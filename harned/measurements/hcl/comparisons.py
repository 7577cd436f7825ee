"""Sets one stock of HCl against another, and E° against its table."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from harned.analysis.crosschecks import CrossCheck
from harned.analysis.misfits import CellsInFit, name_cells
from harned.analysis.observation import grouped
from harned.analysis.phrases import LARGEST_LG
from harned.analysis.settings import Settings
from harned.analysis.survey import decade_V
from harned.analysis.values import nearest_25
from harned.analysis.views import E0Entry
from harned.analysis.weighings import plain_name
from harned.measurements.typical import TYPICAL
from harned.notices import Notice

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
    entries: Sequence[E0Entry], settings: Settings, *, of_results: Sequence[CrossCheck]
) -> Iterator[CrossCheck]:
    """Set each E° that HCl cells have given against the table, from which a batch of electrodes differs a little.

    A wrong HCl moves E° and the results, but electrodes that are all off move only E°. So while the results are
    typical, and nearer so than with the table's E°, it is they that bind, and E° binds only under `strict`.
    """
    measured = [entry for entry in entries if entry.cells and settings.method.E0_V.covers(entry.t_C)]
    for of_run in grouped(measured, lambda entry: entry.run).values():
        distances = [_distance_from_table(entry, settings) for entry in of_run]
        too_far = [distance for distance in distances if abs(distance.difference_V) > distance.limit_V]
        witnesses = results_that_vouch(nearest_25(too_far), of_results) if too_far else []
        for distance in distances:
            yield CrossCheck(
                code="e0",
                place=distance.run,
                difference=distance.difference_V,
                limit=distance.limit_V,
                finding=_as_shared_offset(distance) if witnesses else _as_wrong_hcl(distance),
                agreement=f"E° at {distance.t_C:g} °C lies {distance.difference_V * 1e3:+.2f} mV from its table"
                f" (limit {distance.limit_V * 1e3:.2f} mV)",
                strict_only=bool(witnesses),
            )
        for witness in witnesses:
            agreement = "E° is far from its table, but the results are typical"
            yield replace(witness, code="e0", agreement=agreement, strict_only=False)


def _distance_from_table(entry: E0Entry, settings: Settings) -> Distance:
    """Return how far an E° lies from the table. The limit allows for its own u, the batch's and the table's."""
    u_table_V = TABLE_DOUBT_V_PER_K * (entry.t_C - TABLE_BEST_KNOWN_C)
    u_V = math.hypot(entry.E0_V.u, settings.uncertainty.published_e0_V, u_table_V)
    return Distance(
        run=entry.run,
        t_C=entry.t_C,
        difference_V=entry.E0_V.value - settings.method.E0_V(entry.t_C),
        limit_V=STANDARD_ERRORS_FROM_TABLE * max(u_V, TABLE_ROUNDING_V),
    )


def typical_at(t_C: float, of_results: Sequence[CrossCheck]) -> list[CrossCheck]:
    """Return the cross-checks that set the results at one temperature against other lots."""
    return [check for check in of_results if (check.code, check.t_C) == (TYPICAL, t_C) and check.strict_only]


def results_that_vouch(distance: Distance, of_results: Sequence[CrossCheck]) -> list[CrossCheck]:
    """Return the results' cross-checks with other lots at an E°'s temperature, if all speak for that E°; or none.

    Each must pass, and must be nearer to the typical value than it would be without the E°'s distance.
    """
    shift_pH = -distance.difference_V / decade_V(distance.t_C)
    witnesses = typical_at(distance.t_C, of_results)
    for witness in witnesses:
        if witness.has_failed or abs(witness.difference) >= abs(witness.difference - shift_pH):
            return []
    return witnesses


def _as_wrong_hcl(distance: Distance) -> Notice:
    """Describe E°'s distance from its table as an error of the HCl's molality: E° = E + 2k lg(m γ±)."""
    lg_ratio = min(-distance.difference_V / (2 * decade_V(distance.t_C)), LARGEST_LG)
    return Notice(
        "e0-contradicts-table",
        "{distance}, as if the HCl were {percent:.1f} % {strength} than entered (limit {limit_mV:.2f} mV)",
        action="check the HCl's assay and dilution, then the electrodes, the thermometer and the pressure gauge",
        where=distance.run,
        distance=distance.in_words,
        percent=abs(10**lg_ratio - 1) * 100,
        strength="stronger" if lg_ratio > 0 else "weaker",
        limit_mV=distance.limit_V * 1e3,
    )


def _as_shared_offset(distance: Distance) -> Notice:
    """Describe E°'s distance from its table as an offset of all the cells, which cancels in the results."""
    return Notice(
        "e0-unusual",
        "{distance} (limit {limit_mV:.2f} mV). The results are typical, so the likely cause is one that all the cells"
        " share, such as the batch of electrodes or the pressure gauge",
        action="if your electrodes always differ so, give their own E° as analysis.e0_table_V",
        where=distance.run,
        distance=distance.in_words,
        limit_mV=distance.limit_V * 1e3,
    )
