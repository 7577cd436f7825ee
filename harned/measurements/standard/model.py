"""A buffer's model: from its cells' pwH to pwH° and pH at each temperature, and to pH as a curve over temperature."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from harned.analysis.cells import CellModel, Models
from harned.analysis.contents import solution_of
from harned.analysis.fit import Fit, fit
from harned.analysis.lines import Line
from harned.analysis.lot_mean import Combined, PortionResult, combine_sweep
from harned.analysis.model import Evaluation, ValueKey
from harned.analysis.observation import LEVELS_FOR_A_LINE, Filling, Observation, count_levels, grouped
from harned.analysis.phrases import counted
from harned.analysis.portions import Portion, split_into_portions
from harned.analysis.recurring import shared_things
from harned.analysis.temperature import PH_CONSTANTS, TemperatureCurve
from harned.chemistry.catalogue import Catalogue
from harned.chemistry.criteria import MOST_CHLORIDE
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import BATES_GUGGENHEIM_BA, Number, debye_huckel
from harned.chemistry.speciation import ionic_strength
from harned.measurements.standard.curvature import curvature_pH
from harned.measurements.standard.filling import added_chloride, useful_levels
from harned.measurements.standard.quantities import PH, PWH0
from harned.notices import Notice

SAME_IONIC_STRENGTH = 1.01  # entered values within this ratio are one


@dataclass(frozen=True)
class ChlorideLine:
    """pwH against added chloride, in one run or bottle at one temperature."""

    portion: Portion
    cells: list[Observation]  # the first visit of each
    fit: Fit
    pwH0: Number  # the intercept, with the errors that all its cells share


@dataclass(frozen=True)
class AssignedValue:
    """A buffer at one temperature. Without an ionic strength it has no pH."""

    t_C: float
    lines: list[ChlorideLine]
    pwH0: Combined
    ionic_strength: float | None = None
    pH: Number = None


@dataclass(frozen=True)
class Standard:
    """All that the model finds for one buffer."""

    buffer: str
    assigned: list[AssignedValue]
    curve: TemperatureCurve | None


def evaluate(observations: Sequence[Observation], evaluation: Evaluation) -> Standard:
    """Assign one buffer its pwH° and pH at each temperature, and fit the pH to an equation in temperature."""
    buffer = observations[0].buffer
    lines_by_temperature = {}
    intercepts = {}
    for t_C, at_temperature in sorted(grouped(observations, lambda observation: observation.t_nominal_C).items()):
        if lines := _chloride_lines(at_temperature, evaluation):
            lines_by_temperature[t_C] = lines
            intercepts[t_C] = [PortionResult(line.portion, line.pwH0) for line in lines]
    pwH0 = combine_sweep(evaluation.inputs, evaluation.settings, f"{buffer} runs", intercepts)
    assigned = [_assign_pH(evaluation.models, lines, pwH0[t_C]) for t_C, lines in lines_by_temperature.items()]
    pH_by_temperature = {value.t_C: value.pH for value in assigned if value.pH is not None}
    curve = evaluation.curve(
        f"{buffer} pH curve", pH_by_temperature, constants=PH_CONSTANTS, failure=f"{buffer} is not smoothed"
    )
    return Standard(buffer, assigned, curve)


def numbers(outcomes: Sequence[Standard]) -> dict[ValueKey, Number]:
    """Return each buffer's uncertain pwH° and pH, at each temperature."""
    results = {}
    for standard in outcomes:
        for value in standard.assigned:
            results[ValueKey(PWH0.key, standard.buffer, value.t_C)] = value.pwH0.mean
            if value.pH is not None:
                results[ValueKey(PH.key, standard.buffer, value.t_C)] = value.pH
    return results


def _chloride_lines(observations: Sequence[Observation], evaluation: Evaluation) -> list[ChlorideLine]:
    """Fit a line to each run or bottle of one buffer at one temperature. One that gives none leaves a warning."""

    def has_three_levels(fillings: Sequence[Filling]) -> bool:
        return useful_levels(fillings, evaluation.settings.catalogue) == LEVELS_FOR_A_LINE

    failure = f"{observations[0].buffer} at {observations[0].t_nominal_C:g} °C has no value"
    portions = split_into_portions(observations, gives_a_line=has_three_levels)
    lines = []
    for portion in portions:
        with evaluation.attempt_portion(failure, portion, among=portions):
            lines.append(_fit_chloride_line(evaluation.models, portion))
    return lines


def _fit_chloride_line(models: Models, portion: Portion) -> ChlorideLine:
    """Fit pwH = pwH° + b m to one portion's cells, where m is the added chloride.

    The intercept gains the errors that no fit can see: those that all the cells share, and above 0.02 mol/kg of added
    chloride the line's curvature.
    """
    first = portion.observations[0]
    name = first.buffer
    t_C = first.t_nominal_C
    model = models[first.run]
    visits_by_cell = grouped(portion.observations, lambda observation: observation.cell)
    cells = [visits[0] for visits in visits_by_cell.values()]
    added = [added_chloride(cell.filling, model.settings.catalogue) for cell in cells]
    _refuse_levels(added, own_chloride=model.settings.catalogue.get(name).own_chloride)

    pwH = {cell: models[visits[0].run].pwH(visits) for cell, visits in visits_by_cell.items()}
    if max(added) > MOST_CHLORIDE:
        pwH = _with_curvature(pwH, added, _curvature_error(model, portion, added))
    line = fit(
        model.inputs,
        f"{name} cells {portion.name}",
        t_C,
        design=[[1, m] for m in added],
        points=pwH,
        solutions=[solution_of(cell, models[cell.run].settings) for cell in cells],
        shared=shared_things(cells, {cell.run: models[cell.run].run for cell in cells}),
    )
    pwH0 = line.coefficients[0] + model.sample_error(name, t_C)
    return ChlorideLine(portion=portion, cells=cells, fit=line, pwH0=pwH0)


def _with_curvature(pwH: dict[str, Number], added: Sequence[float], intercept_error: Number) -> dict[str, Number]:
    """Give the cells the errors of a parabola, sized so that a straight line through them has this error at zero.

    The bend of the points then counts as explained, and not as scatter between their solutions.
    """
    squares = np.square(added)
    miss_of_parabola = float(np.polyfit(added, squares, 1)[1])
    return {
        cell: of_cell + intercept_error * float(square / miss_of_parabola)
        for (cell, of_cell), square in zip(pwH.items(), squares, strict=True)
    }


def _refuse_levels(added: Sequence[float], *, own_chloride: float) -> None:
    """Raise NoValue unless the molalities of added chloride are all positive, and make three different levels."""
    if min(added) < 0:
        raise NoValue(
            Notice(
                "chloride-not-total",
                "m_Cl must be the total, including the buffer's own {own_chloride:g} mol/kg",
                own_chloride=own_chloride,
            )
        )
    levels = count_levels(added)
    if levels < LEVELS_FOR_A_LINE:
        raise NoValue(
            Notice(
                "too-few-levels",
                "{levels}, and the extrapolation needs three",
                levels=counted(levels, "chloride level"),
            )
        )


def _curvature_error(model: CellModel, portion: Portion, added: Sequence[float]) -> Number:
    """Warn that a line has so much chloride that it is curved, and return the error allowed for its intercept."""
    first = portion.observations[0]
    catalogue = model.settings.catalogue
    model.warnings.append(
        Notice(
            "curved-line",
            "up to {most:.3g} mol/kg of chloride was added. Above 0.02 the line is curved,"
            " and the budget allows for that",
            where=first.buffer,
            most=max(added),
        )
    )
    u_pH = model.inputs.decide_once(
        ("curvature", first.buffer, first.t_nominal_C, portion.name),
        lambda: curvature_pH(
            catalogue.get(first.buffer), catalogue, t_C=first.t_nominal_C, added=added, entered_I=first.ionic_strength
        ),
    )
    return model.buffer_error(Line.CURVATURE, "curvature", u_pH, first.buffer)


def _assign_pH(models: Models, lines: list[ChlorideLine], pwH0: Combined) -> AssignedValue:
    """Apply the convention for the chloride ion's activity: pH = pwH° − A√I / (1 + Ba√I).

    Ba is 1.5 (Bates and Guggenheim), unless the method names an ion size. If I or a constant is not known, the buffer
    keeps its pwH° and gets a warning in place of a pH.
    """
    cells = [cell for line in lines for cell in line.cells]
    name = cells[0].buffer
    t_C = cells[0].t_nominal_C
    model = models[cells[0].run]
    catalogue = model.settings.catalogue
    try:
        I = model.inputs.decide_once(("I", name, t_C), lambda: _ionic_strength(cells, catalogue))
        u_I = catalogue.get(name).u_ionic_strength
        if u_I is None or any(cell.ionic_strength for cell in cells):
            u_I = I * model.u.ionic_strength_rel
        ion_size_A = model.method.convention_ion_size_A
        Ba = model.method.B(t_C) * ion_size_A if ion_size_A else BATES_GUGGENHEIM_BA
        uncertain_I = I + model.buffer_error(Line.IONIC_STRENGTH, "I", u_I, name)
        pH = pwH0.mean - debye_huckel(I=uncertain_I, A=model.debye_huckel_A(t_C), Ba=Ba, maths=model.maths)
    except NoValue as error:
        model.warnings.append(Notice("no-ph", "there is pwH° but no pH: {cause}", where=name, cause=error.words))
        return AssignedValue(t_C=t_C, lines=lines, pwH0=pwH0)
    return AssignedValue(t_C=t_C, lines=lines, pwH0=pwH0, ionic_strength=I, pH=pH)


def _ionic_strength(cells: Sequence[Observation], catalogue: Catalogue) -> float:
    """Return the ionic strength of the buffer without added chloride: as entered, or else as the catalogue gives it."""
    entered = [cell.ionic_strength for cell in cells if cell.ionic_strength]
    if entered:
        if max(entered) > SAME_IONIC_STRENGTH * min(entered):
            raise NoValue(
                Notice(
                    "ionic-strengths-differ",
                    "its rows differ in ionic_strength, which must be that of the chloride-free buffer",
                )
            )
        return fmean(entered)
    name = cells[0].buffer
    if name not in catalogue.buffers:
        raise NoValue(
            Notice(
                "unknown-buffer", "the buffer is unknown", action="give its ionic_strength, or add it to the catalogue"
            )
        )
    return ionic_strength(catalogue.buffers[name], catalogue, cells[0].t_nominal_C)
