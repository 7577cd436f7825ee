"""Water's model: from solutions of hydroxide and chloride to pKw at each temperature, and to its curve.

With Kw = a(H) a(OH) / a(H₂O), a cell gives

    pKw′ = pwH − lg m(OH) = pKw + lg[γ(OH) / (γ(Cl) a(H₂O))]

The two anions have the same Debye-Hückel term, which cancels. What is left of the last term goes to zero with I, and
almost in proportion to it. So neither an ion size nor the activity of water has to be known.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from harned.analysis.contents import solution_of
from harned.analysis.fit import Fit, fit
from harned.analysis.inputs import Inputs, value
from harned.analysis.lot_mean import Combined, PortionResult, combine_sweep
from harned.analysis.model import Evaluation, ValueKey
from harned.analysis.observation import LEVELS_FOR_A_LINE, Filling, Observation, grouped
from harned.analysis.owners import CONSTANT
from harned.analysis.phrases import counted
from harned.analysis.portions import Portion, split_into_portions
from harned.analysis.recurring import shared_things
from harned.analysis.temperature import TemperatureCurve
from harned.chemistry.constants import LN10
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import Number
from harned.measurements.harned_cell import MOST_CELLS_TOLD
from harned.measurements.thermodynamics import thermodynamic_numbers
from harned.measurements.water.filling import ionic_strength, m_OH, plan_faults, useful_levels
from harned.measurements.water.hydroxide import uncertain_hydroxide
from harned.measurements.water.quantities import BEND_LINE, PKW
from harned.notices import Notice

# pKw = a/T + b + cT + dT². Water's ΔCp is large and rises with T, which an acid's three constants cannot follow.
CURVE_CONSTANTS = 4
# The sizes of Pitzer's terms that are not in proportion to I, in kg/mol. They are recalled: see docs/constants.md.
U_BETA1_DIFFERENCE = 0.08  # β¹ of the alkali less that of its chloride: −0.01 for sodium, and 0.11 for potassium
U_THETA = 0.05  # between OH⁻ and Cl⁻


@dataclass(frozen=True)
class Extrapolation:
    """The line pKw′ = pKw + bI through one series of cells, in one run or bottle, at one temperature."""

    name: str  # of the fit: the same at every temperature
    inputs: Inputs  # of its run
    cells: list[Observation]  # the first visit of each
    apparent_pKw: dict[str, Number]  # by cell
    solutions: list[Hashable]  # of the cells
    line: Fit

    @property
    def fillings(self) -> list[Filling]:
        """What its cells hold."""
        return [cell.filling for cell in self.cells]


@dataclass(frozen=True)
class Water:
    """All that the model finds from the solutions of one alkali."""

    material: str
    pKw: dict[float, Combined]  # by temperature
    extrapolations: dict[float, list[Extrapolation]]
    curve: TemperatureCurve | None


def evaluate(observations: Sequence[Observation], evaluation: Evaluation) -> Water:
    """Find pKw at each temperature, and fit it to an equation in T."""
    material = observations[0].buffer
    catalogue = evaluation.settings.catalogue
    results: dict[float, list[PortionResult]] = {}
    extrapolations: dict[float, list[Extrapolation]] = {}
    for t_C, at_temperature in sorted(grouped(observations, lambda observation: observation.t_nominal_C).items()):
        portions = split_into_portions(
            at_temperature, gives_a_line=lambda fillings: useful_levels(fillings, catalogue) >= LEVELS_FOR_A_LINE
        )
        for portion in portions:
            if lines := _lines_of(portion, portions, evaluation):
                results.setdefault(t_C, []).append(PortionResult(portion, _pKw_of(portion, lines, evaluation)))
                extrapolations.setdefault(t_C, []).extend(lines)
    pKw = combine_sweep(evaluation.inputs, evaluation.settings, f"{material} pKw runs", results)
    curve = evaluation.curve(
        f"{material} pKw curve",
        {t_C: combined.mean for t_C, combined in pKw.items()},
        constants=CURVE_CONSTANTS,
        failure=f"{material} has no thermodynamic quantities",
    )
    return Water(material, pKw, extrapolations, curve)


def numbers(outcomes: Sequence[Water]) -> dict[ValueKey, Number]:
    """Return the uncertain pKw at each temperature, and the thermodynamic quantities."""
    results = {}
    for water in outcomes:
        for t_C, combined in water.pKw.items():
            results[ValueKey(PKW.key, water.material, t_C)] = combined.mean
        if water.curve:
            results |= thermodynamic_numbers(water.material, water.curve)
    return results


def _lines_of(portion: Portion, portions: Sequence[Portion], evaluation: Evaluation) -> list[Extrapolation]:
    """Return the line of each series of one run or bottle. A series that gives none is left out, with a warning."""
    lines = []
    for series, members in grouped(portion.observations, lambda observation: observation.series).items():
        first = members[0]
        subject = f"{first.buffer} series {series}" if series else first.buffer
        with evaluation.attempt_portion(f"{subject} at {first.t_nominal_C:g} °C has no pKw", portion, among=portions):
            lines.append(_extrapolate(f"{subject} pKw {portion.name}", members, evaluation))
    return lines


def _extrapolate(name: str, observations: Sequence[Observation], evaluation: Evaluation) -> Extrapolation:
    """Fit pKw′ = pKw + bI to the cells of one series. Raise NoValue if they cannot give a line."""
    models = evaluation.models
    catalogue = evaluation.settings.catalogue
    visits_by_cell = grouped(observations, lambda observation: observation.cell)
    cells = [visits[0] for visits in visits_by_cell.values()]
    for fault in plan_faults(cells[0].filling, catalogue):  # a table has not been asked this yet
        raise NoValue(fault)
    levels = useful_levels([cell.filling for cell in cells], catalogue)
    if levels < LEVELS_FOR_A_LINE:
        counted_levels = counted(levels, "different ionic strength")
        points = _points_in_words(visits_by_cell, evaluation) if len(cells) <= MOST_CELLS_TOLD else ""
        raise NoValue(
            Notice("too-few-levels", "{levels}; a line needs three{points}", levels=counted_levels, points=points)
        )

    apparent_pKw = {}
    for cell in cells:
        model = models[cell.run]
        lg_m_OH = model.maths.log10(uncertain_hydroxide(model, cell))
        apparent_pKw[cell.cell] = model.pwH(visits_by_cell[cell.cell]) - lg_m_OH
    inputs = models[cells[0].run].inputs
    solutions = [solution_of(cell, models[cell.run].settings) for cell in cells]
    line = fit(
        inputs,
        name,
        cells[0].t_nominal_C,
        design=[[1, ionic_strength(cell.filling)] for cell in cells],
        points=apparent_pKw,
        solutions=solutions,
        shared=shared_things(cells, {cell.run: models[cell.run].run for cell in cells}),
    )
    return Extrapolation(name, inputs, cells, apparent_pKw, solutions, line)


def _points_in_words(visits_by_cell: Mapping[str, Sequence[Observation]], evaluation: Evaluation) -> str:
    """Give the pwH and pKw′ of each cell, for a table that is too small for a line."""
    points = []
    for name, visits in visits_by_cell.items():
        first = visits[0]
        model = evaluation.models[first.run]
        pwH = model.inputs.decide_once(("pwH", name, first.t_nominal_C), partial(value, model.pwH(visits)))
        points.append(f"cell {name} has pwH = {pwH:.4f} and pKw′ = {pwH - math.log10(m_OH(first.filling)):.4f}")
    return f". Without a line, {', '.join(points)}"


def _pKw_of(portion: Portion, lines: Sequence[Extrapolation], evaluation: Evaluation) -> Number:
    """Return the pKw of one run or bottle: the mean of its series' intercepts, with the errors that they all have."""
    first = lines[0].cells[0]
    model = evaluation.models[first.run]
    intercepts = {one.name: one.line.coefficients[0] + _error_of_straightness(one) for one in lines}
    name = f"{first.buffer} between series {portion.name}"
    mean = fit(model.inputs, name, first.t_nominal_C, design=[[1]] * len(intercepts), points=intercepts)
    return mean.coefficients[0] + model.sample_error(first.buffer, first.t_nominal_C)


def _error_of_straightness(extrapolation: Extrapolation) -> Number:
    """Return the error of an intercept, from the two terms of Pitzer's equations that are not in proportion to I.

        ln[γ(OH)/γ(Cl)] = 2I [Δβ⁰ + Δβ¹ g(2√I)] + 2θ [m(Cl) − m(OH)],  with g(x) = 2 [1 − (1 + x) e⁻ˣ] / x²

    The term in θ leaves the intercept alone if all solutions have one ratio. Neither term is applied as a correction.
    """
    fillings = extrapolation.fillings
    bend = [1 - (1 + x) * math.exp(-x) for x in (2 * math.sqrt(ionic_strength(filling)) for filling in fillings)]
    imbalance = [2 * (filling.m_Cl - m_OH(filling)) for filling in fillings]
    u_bend = U_BETA1_DIFFERENCE * intercept_of(bend, fillings) / LN10
    u_imbalance = U_THETA * intercept_of(imbalance, fillings) / LN10
    inputs = extrapolation.inputs
    return inputs.error(BEND_LINE, "β¹ of OH", u_bend, CONSTANT) + inputs.error(BEND_LINE, "θ", u_imbalance, CONSTANT)


def intercept_of(terms: Sequence[float], fillings: Sequence[Filling]) -> float:
    """Return what a term in each cell's pKw′ adds to the intercept of their straight line."""
    return float(np.polyfit([ionic_strength(filling) for filling in fillings], terms, 1)[1])
