"""The mistakes that an HCl series can suffer."""

import math
from collections.abc import Sequence
from dataclasses import replace

from harned.analysis.contents import hcl_stock_of
from harned.analysis.mistakes import Mistake
from harned.analysis.observation import Observation, grouped
from harned.analysis.run import Run
from harned.analysis.weighings import plain_name
from harned.chemistry.constants import LN10
from harned.chemistry.pitzer import ln_gamma_hcl
from harned.measurements import cell_mistakes
from harned.measurements.hcl_series.filling import is_in_range
from harned.measurements.hcl_series.quantities import NAME

OTHER_WATER = "Combine this run with one whose dilutions were made from other water, and with other hydrogen."


def _cells(runs: Sequence[Run]) -> list[tuple[Run, Observation]]:
    """Return each cell of the series that counts, with its run."""
    return [
        (run, observation)
        for run in runs
        for observation in run.observations
        if observation.measurement == NAME and is_in_range(observation.m_Cl)
    ]


def _whole_series(runs: Sequence[Run]) -> set[str]:
    """Return the label of every cell of the series."""
    return {observation.label for _, observation in _cells(runs)}


def _one_of_several_stocks(runs: Sequence[Run]) -> set[str]:
    """Return the cells of the stock that the most dilute solution was made from, or none unless there is another."""
    cells = sorted(_cells(runs), key=lambda cell: cell[1].m_Cl)
    first, *others = grouped(cells, lambda cell: plain_name(hcl_stock_of(cell[1], cell[0].settings))).values()
    return {observation.label for _, observation in first} if others else set()


def _most_dilute(runs: Sequence[Run]) -> set[str]:
    """Return the cells of the most dilute solution, which moves the intercept most."""
    cells = [observation for _, observation in _cells(runs)]
    lowest = min(cells, key=lambda cell: cell.m_Cl)
    return {cell.label for cell in cells if (cell.run, cell.m_Cl) == (lowest.run, lowest.m_Cl)}


def _one_dilute_cell(runs: Sequence[Run]) -> set[str]:
    """Return one cell of the most dilute solution."""
    return {min(_most_dilute(runs))}


def _holding(observation: Observation, true_m: float, run: Run) -> Observation:
    """Return the observation of a cell that truly holds HCl of another molality."""

    def lg_activity(m: float) -> float:
        return math.log10(m) + ln_gamma_hcl(m=m, t_C=observation.t_nominal_C).mean / LN10

    return cell_mistakes.with_pwH_off(observation, 2 * (lg_activity(observation.m_Cl) - lg_activity(true_m)), run)


def _with_more_acid(observation: Observation, percent: float, run: Run) -> Observation:
    """Return the observation of a cell that holds so much more HCl than entered."""
    return _holding(observation, observation.m_Cl * 10 ** cell_mistakes.lg_ratio(percent), run)


def _with_impure_water(observation: Observation, umol_per_kg: float, run: Run) -> Observation:
    """Return the observation of a cell whose water brought so much chloride with it. Alkali does the opposite."""
    lg_ratio = cell_mistakes.lg_ratio(100 * umol_per_kg * 1e-6 / observation.m_Cl)
    return cell_mistakes.with_pwH_off(observation, -lg_ratio, run)


MISTAKES = (
    replace(
        cell_mistakes.WRONG_HCL,
        touches=_whole_series,
        made=_with_more_acid,
        remedy="Dilute the series from two stocks, assayed by different methods. γ± hardly depends on the assay.",
    ),
    replace(
        cell_mistakes.ONE_WRONG_STOCK,
        touches=_one_of_several_stocks,
        made=_with_more_acid,
        remedy="Make dilute and strong solutions from each of the stocks.",
    ),
    Mistake(
        code="one-dilution",
        words="The most dilute solution is stronger or weaker than entered",
        unit="%",
        gross_size=0.5,
        touches=_most_dilute,
        made=_with_more_acid,
        remedy="Use more dilute solutions, and weigh each on its own.",
    ),
    Mistake(
        code="one-cell",
        words="One dilute cell reads too high or too low",
        unit="mV",
        gross_size=0.3,
        touches=_one_dilute_cell,
        made=cell_mistakes.with_emf_off,
        remedy="Fill at least two cells from each solution.",
    ),
    Mistake(
        code="water",
        words="The water holds chloride or alkali, or oxygen has used up some of the acid",
        unit="µmol/kg",
        gross_size=10,
        touches=_whole_series,
        made=_with_impure_water,
        remedy=OTHER_WATER,
    ),
    Mistake(
        code="electrodes",
        words="All the cells read too high or too low, as with bromide in the acid",
        unit="mV",
        gross_size=1,
        touches=_whole_series,
        made=cell_mistakes.with_emf_off,
        remedy="Use acid that is free of bromide, and label the electrodes, so that earlier runs can witness them.",
    ),
    *(
        replace(mistake, remedy="Check the gauge against another before the run.")
        if mistake.code == "pressure"
        else mistake
        for mistake in cell_mistakes.OF_THE_INSTRUMENTS
    ),
)
