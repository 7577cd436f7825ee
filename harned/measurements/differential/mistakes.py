"""The mistakes that a comparison in differential cells can suffer.

Exchanging the sides shows a sign that is wrong in some of the cells. It cannot show one that is wrong in all of them:
if every lead is reversed, or the two bottles are mistaken for each other, the cells still agree.
"""

from collections.abc import Sequence
from dataclasses import replace

from harned.analysis.mistakes import Mistake
from harned.analysis.observation import Observation
from harned.analysis.run import Run
from harned.analysis.settings import Settings
from harned.analysis.survey import decade_V
from harned.measurements.cell_mistakes import all_cells, with_emf_off
from harned.measurements.differential.quantities import EXCHANGED, holds_secondary, polarity, sides_of

MADE = (1,)  # the only size of a mistake that is either made or not
REPLICATE = "Fill at least two cells from each bottle, and exchange the sides in one of them."


def _cells(runs: Sequence[Run]) -> list[Observation]:
    """Return the observations of the cells that hold the secondary."""
    return [observation for run in runs for observation in run.observations if holds_secondary(observation)]


def _all_with_secondary(runs: Sequence[Run]) -> set[str]:
    """Return the label of every cell that holds the secondary."""
    return {cell.label for cell in _cells(runs)}


def _one_cell(runs: Sequence[Run]) -> set[str]:
    """Return the label of the first cell that holds the secondary."""
    return {_cells(runs)[0].label}


def _exchanged_cells(runs: Sequence[Run]) -> set[str]:
    """Return the label of every cell whose sides are exchanged."""
    return {cell.label for cell in _cells(runs) if sides_of(cell) == EXCHANGED}


def _cells_with_offset(runs: Sequence[Run]) -> set[str]:
    """Return the label of every cell that has an offset of its own."""
    return {cell.label for cell in _cells(runs) if cell.own_keys.get("offset_V")}


def _cells_of_one_primary(runs: Sequence[Run]) -> set[str]:
    """Return the label of every cell that was measured against the first run's primary."""
    primary = next(run.settings.primary for run in runs if run.observations)
    return all_cells([run for run in runs if primary.is_named(run.settings.primary.certificate)])


def _with_readings(observation: Observation, *, factor: float = 1, added_V: float = 0) -> Observation:
    """Return the observation with its emf, and any offset that was read in its cell, changed alike."""
    own_keys = dict(observation.own_keys)
    if "offset_V" in own_keys:
        own_keys["offset_V"] = factor * own_keys["offset_V"] + added_V
    return replace(observation, emf_V=factor * observation.emf_V + added_V, own_keys=own_keys)


def _reversed(observation: Observation, size: float, run: Run) -> Observation:
    """Return the observation of a cell whose leads are reversed."""
    return _with_readings(observation, factor=-1)


def _shorted(observation: Observation, size: float, run: Run) -> Observation:
    """Return the observation of a cell that shows no difference, but only the offset that was measured in it."""
    return replace(observation, emf_V=observation.own_keys.get("offset_V", 0.0))


def _less_offset(observation: Observation, size: float, run: Run) -> Observation:
    """Return the observation with an emf from which its offset has been subtracted already."""
    return replace(observation, emf_V=observation.emf_V - observation.own_keys["offset_V"])


def _with_bench_offset(observation: Observation, mV: float, run: Run) -> Observation:
    """Return the observation from a bench that reads so much too high on every channel."""
    return _with_readings(observation, added_V=polarity(observation) * mV / 1000)


def _with_pH_off(observation: Observation, pH: float, run: Run) -> Observation:
    """Return the observation of a secondary whose pH is so much higher."""
    return replace(observation, emf_V=observation.emf_V - pH * decade_V(observation.t_C))


def _with_primary_off(settings: Settings, by: float) -> Settings:
    """Return the settings with a primary whose values are all entered so much too high."""
    values = [[t_C, pH + by, u] for t_C, pH, u in settings.primary.values]
    return settings.model_copy(update={"primary": settings.primary.model_copy(update={"values": values})})


MISTAKES = (
    Mistake(
        code="all-reversed",
        words="The leads of all the cells are reversed, or the two solutions are mistaken for each other throughout",
        unit="",
        gross_size=1,
        only_sizes=MADE,
        touches=all_cells,
        made=_reversed,
        remedy="Check the sign after the run: a trace of acid on the secondary's side must raise the emf.",
    ),
    Mistake(
        code="one-reversed",
        words="The leads or the sides of one cell are reversed",
        unit="",
        gross_size=1,
        only_sizes=MADE,
        touches=_one_cell,
        made=_reversed,
        remedy=REPLICATE,
    ),
    Mistake(
        code="not-exchanged",
        words="The exchanged cells have the wrong sign, as if their sides had not been exchanged",
        unit="",
        gross_size=1,
        only_sizes=MADE,
        touches=_exchanged_cells,
        made=_reversed,
        remedy="Fill some cells each way round.",
    ),
    Mistake(
        code="all-shorted",
        words="All the cells hold one solution on both sides, or are shorted",
        unit="",
        gross_size=1,
        only_sizes=MADE,
        touches=_all_with_secondary,
        made=_shorted,
        remedy="Combine this run with one that another person has filled and connected.",
    ),
    Mistake(
        code="offset-twice",
        words="The offset had been subtracted from the emfs already",
        unit="",
        gross_size=1,
        only_sizes=MADE,
        touches=_cells_with_offset,
        made=_less_offset,
        remedy="Exchange the sides in half of the cells.",
    ),
    Mistake(
        code="primary",
        words="The primary's value is mistyped, or is that of another lot",
        unit="pH",
        gross_size=0.02,
        touches=_cells_of_one_primary,
        made=lambda observation, size, run: observation,
        in_settings=_with_primary_off,
        remedy="Combine this run with one against another primary.",
    ),
    Mistake(
        code="sample",
        words="A solution in the cells is not the material or not the primary, as with CO₂ taken up",
        unit="pH",
        gross_size=0.005,
        touches=_all_with_secondary,
        made=_with_pH_off,
        remedy="Combine this run with one that another person has filled and connected.",
    ),
    Mistake(
        code="one-cell",
        words="One cell reads too high or too low",
        unit="mV",
        gross_size=0.3,
        touches=_one_cell,
        made=with_emf_off,
        remedy=REPLICATE,
    ),
    Mistake(
        code="offset",
        words="Every channel has an offset",
        unit="mV",
        gross_size=0.3,
        touches=all_cells,
        made=_with_bench_offset,
        remedy="Measure the offset, with the primary on both sides.",
    ),
)
