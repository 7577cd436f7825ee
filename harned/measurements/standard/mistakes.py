"""The mistakes that the measurement of a standard buffer can suffer."""

from collections.abc import Sequence
from dataclasses import replace

from harned.analysis.mistakes import Mistake
from harned.analysis.observation import Observation
from harned.analysis.run import Run
from harned.analysis.settings import Method
from harned.measurements import cell_mistakes


def _terms_in_line(cell: Observation, method: Method) -> list[float]:
    """Return a cell's terms in pwH = pwH° + b m."""
    return [1, cell.m_Cl]


def _cells_with_ionic_strength(runs: Sequence[Run]) -> set[str]:
    """Return the labels of the cells whose ionic strength was entered."""
    return {observation.label for run in runs for observation in run.observations if observation.ionic_strength}


def _with_ionic_strength_off(observation: Observation, percent: float, run: Run) -> Observation:
    """Return the observation with an ionic strength that was entered so much too high."""
    entered = (observation.ionic_strength or 0) * 10 ** cell_mistakes.lg_ratio(percent)
    return replace(observation, ionic_strength=entered)


MISTAKES = (
    *cell_mistakes.of_harned_cells(_terms_in_line),
    Mistake(
        code="sample",
        words="The buffer in the cells is not the material, as with a wrong mass of a salt or with CO₂ taken up",
        unit="pH",
        gross_size=0.02,
        touches=cell_mistakes.cells_of_material,
        made=cell_mistakes.with_pwH_off,
        remedy=cell_mistakes.ANOTHER_PREPARATION,
    ),
    Mistake(
        code="ionic-strength",
        words="The ionic strength is entered wrongly",
        unit="%",
        gross_size=5,
        touches=_cells_with_ionic_strength,
        made=_with_ionic_strength_off,
        remedy="Give the buffer's ingredients in the catalogue, so that its ionic strength is computed.",
    ),
)
