"""The mistakes that a dissociation series can suffer."""

from harned.analysis.mistakes import Mistake
from harned.analysis.observation import Observation
from harned.analysis.run import Run
from harned.analysis.settings import Method
from harned.measurements import cell_mistakes
from harned.measurements.dissociation.filling import nominal_ionic_strength

USUAL_BA = 2  # for an ion size of about 6 Å


def _terms_in_line(cell: Observation, method: Method) -> list[float]:
    """Return a cell's terms in pK′ = pK₂ − βI and, if the ion size is fitted, how that size bends the line."""
    I = nominal_ionic_strength(cell.filling)
    if method.ion_size_A:
        return [1, I]
    return [1, I, I / (1 + USUAL_BA * I**0.5) ** 2]


def _with_more_base(observation: Observation, percent: float, run: Run) -> Observation:
    """Return the observation of a mixture whose ratio of base to acid is so much higher than entered."""
    return cell_mistakes.with_pwH_off(observation, cell_mistakes.lg_ratio(percent), run)


MISTAKES = (
    *cell_mistakes.of_harned_cells(_terms_in_line),
    Mistake(
        code="ratio",
        words="The ratio of base to acid is not as entered, as with a wrong titre of the alkali",
        unit="%",
        gross_size=5,
        touches=cell_mistakes.cells_of_material,
        made=_with_more_base,
        remedy="Measure a second series with another ratio, from alkali that was titrated anew.",
    ),
)
