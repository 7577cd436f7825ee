"""The mistakes that a dissociation series can suffer."""

from collections.abc import Sequence
from dataclasses import replace

from harned.analysis.mistakes import Mistake
from harned.analysis.observation import Observation
from harned.analysis.run import Run
from harned.analysis.settings import Method
from harned.chemistry.catalogue import built_in
from harned.measurements import cell_mistakes
from harned.measurements.dissociation.filling import CHARGE, charge_of, nominal_ionic_strength
from harned.measurements.dissociation.series import fits_ion_size

USUAL_BA = 2  # for an ion size of about 6 Å


def _terms_in_line(cell: Observation, method: Method) -> list[float]:
    """Return a cell's terms in pK′ = pK − βI and, if the ion size is fitted, how that size bends the line."""
    charge = charge_of(cell.filling, built_in())  # near enough to find the weakest solution
    I = nominal_ionic_strength(cell.filling, charge)
    if not fits_ion_size(method, charge):
        return [1, I]
    return [1, I, I / (1 + USUAL_BA * I**0.5) ** 2]


def _with_other_charge(observation: Observation, step: float, run: Run) -> Observation:
    """Return the observation as it would be entered with a charge that is so much higher."""
    charge = charge_of(observation.filling, run.settings.catalogue) + step
    return replace(observation, own_keys=observation.own_keys | {CHARGE.name: charge})


def _exchanged(observation: Observation, _times: float, run: Run) -> Observation:
    """Return the observation as it would be entered with the molalities of its acid and its base exchanged."""
    return replace(observation, m_acid=observation.m_base, m_base=observation.m_acid)


def _cells_unless_equimolal(runs: Sequence[Run]) -> set[str]:
    """Return the cells of the series, or none if each has as much acid as base."""
    if all(cell.m_acid == cell.m_base for run in runs for cell in run.observations):
        return set()
    return cell_mistakes.cells_of_material(runs)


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
    Mistake(
        code="charge",
        words="The charge of the acid is not as entered or assumed",
        unit="in charge",
        gross_size=1,
        only_sizes=(1, -1, 2, -2),
        touches=cell_mistakes.cells_of_material,
        made=_with_other_charge,
        remedy="Check the acid's charge against its formula, and measure more ionic strengths, from 0.005 to 0.1.",
    ),
    Mistake(
        code="exchanged",
        words="The molalities of the acid and the base are exchanged",
        unit="exchange",
        gross_size=1,
        only_sizes=(1,),
        touches=_cells_unless_equimolal,
        made=_exchanged,
        remedy="Measure a second series with another ratio of base to acid.",
    ),
)
