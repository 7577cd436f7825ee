"""The mistakes that the measurement of pKw can suffer."""

from collections.abc import Sequence
from dataclasses import replace

from harned.analysis.mistakes import Mistake
from harned.analysis.observation import SAME_LEVEL, Observation
from harned.analysis.run import Run
from harned.analysis.settings import Method
from harned.chemistry.catalogue import HCL
from harned.chemistry.constants import LN10
from harned.measurements import cell_mistakes
from harned.measurements.water.filling import ionic_strength, m_OH
from harned.measurements.water.hydroxide import HYDROXIDE_PER_CO2

PKW_PER_K_SQUARED = 3.4e-4  # the second derivative of the published equation, at 25 °C


def _terms_in_line(cell: Observation, method: Method) -> list[float]:
    """Return a cell's terms in pKw′ = pKw + bI."""
    return [1, ionic_strength(cell.filling)]


_OF_HARNED_CELLS = cell_mistakes.of_harned_cells(_terms_in_line)
_THERMOMETER = next(mistake for mistake in _OF_HARNED_CELLS if mistake.code == "thermometer")


def _with_more_hydroxide(observation: Observation, percent: float, run: Run) -> Observation:
    """Return the observation of a solution that has so much more hydroxide than entered."""
    return cell_mistakes.with_pwH_off(observation, cell_mistakes.lg_ratio(percent), run)


def _with_co2(observation: Observation, umol_kg: float, run: Run) -> Observation:
    """Return the observation of a solution that has taken up so much CO₂, to the first order in that."""
    lost_rel = HYDROXIDE_PER_CO2 * umol_kg * 1e-6 / m_OH(observation.filling)
    return cell_mistakes.with_pwH_off(observation, -lost_rel / LN10, run)


def _strongest_solution(runs: Sequence[Run]) -> set[str]:
    """Return the cells of the highest ionic strength. The gate for carbonate watches the weakest, but hardly these."""
    strengths = {
        cell.label: ionic_strength(cell.filling) for run in runs for cell in run.observations if cell.buffer != HCL
    }
    highest = max(strengths.values())
    return {label for label, I in strengths.items() if highest < SAME_LEVEL * I}


def _when_much_warmer(observation: Observation, K: float, run: Run) -> Observation:
    """Return the observation of a cell that is so much warmer than the thermometer says, with the bend of pKw.

    Near 25 °C the slope of pKw all but cancels the thermometer's error, so only a large one shows, and by that bend.
    """
    warmer = _THERMOMETER.made(observation, K, run)
    if observation.buffer == HCL:
        return warmer
    return cell_mistakes.with_pwH_off(warmer, PKW_PER_K_SQUARED * K**2 / 2, run)


MISTAKES = (
    *(mistake for mistake in _OF_HARNED_CELLS if mistake is not _THERMOMETER),
    replace(_THERMOMETER, gross_size=10, made=_when_much_warmer),
    Mistake(
        code="strongest-solution",
        words="The strongest solution holds more or less hydroxide or chloride than entered",
        unit="%",
        gross_size=2,
        touches=_strongest_solution,
        made=_with_more_hydroxide,
        remedy="Use more levels, and weigh each solution on its own.",
    ),
    Mistake(
        code="hydroxide",
        words="The alkali is stronger or weaker than entered, as with a wrong assay or with carbonate in its stock",
        unit="%",
        gross_size=2,
        touches=cell_mistakes.cells_of_material,
        made=_with_more_hydroxide,
        remedy="Combine this run with one from another stock of alkali, with an assay and a test for carbonate.",
    ),
    Mistake(
        code="carbonate",
        words="Every solution has taken up the same CO₂, from its water or from the air",
        unit="µmol/kg",
        gross_size=20,
        touches=cell_mistakes.cells_of_material,
        made=_with_co2,
        remedy="Use four levels of hydroxide, of which the strongest is ten times the weakest.",
    ),
)
