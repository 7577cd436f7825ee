"""The mistakes that any Harned cell can suffer: in its HCl, its chloride, its electrodes and its instruments."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from harned.analysis.contents import hcl_stock_of, solution_of
from harned.analysis.mistakes import Mistake
from harned.analysis.observation import Observation, grouped
from harned.analysis.run import Run
from harned.analysis.settings import Method
from harned.analysis.survey import decade_V, rough_pwH
from harned.analysis.weighings import plain_name
from harned.chemistry.catalogue import HCL
from harned.chemistry.constants import ATMOSPHERE_PA

DesignRow = Callable[[Observation, Method], list[float]]  # a cell's terms in its line, of which the first is 1

LEAST_REDUNDANCY = 1e-9
ANOTHER_PREPARATION = (
    "Combine this run with one whose solutions were made by another person, from other salts, for other electrodes."
)


def with_emf_off(observation: Observation, mV: float, run: Run) -> Observation:
    """Return the observation with an emf that is so much too high."""
    return replace(observation, emf_V=observation.emf_V + mV / 1000)


def with_pwH_off(observation: Observation, by: float, run: Run) -> Observation:
    """Return the observation of a solution whose pwH is so much higher."""
    return with_emf_off(observation, by * decade_V(observation.t_C) * 1000, run)


def lg_ratio(percent: float) -> float:
    """Return lg of a ratio that is off by a percentage. It is symmetric: −50 % undoes +50 %."""
    return math.copysign(math.log10(1 + abs(percent) / 100), percent)


def _with_more_chloride(observation: Observation, percent: float, run: Run) -> Observation:
    """Return the observation of a cell that holds more chloride than entered. HCl brings as much H⁺ with it."""
    ions = 2 if observation.buffer == HCL else 1
    return with_pwH_off(observation, -ions * lg_ratio(percent), run)


def _when_warmer(observation: Observation, K: float, run: Run) -> Observation:
    """Return the observation of a cell that is so much warmer than the thermometer says."""
    warmer = replace(observation, t_C=observation.t_C + K)
    pwH_per_K = run.survey.slope(observation.buffer, observation.t_nominal_C) or 0
    return with_pwH_off(observation, rough_pwH(observation) - rough_pwH(warmer) + pwH_per_K * K, run)


def _with_gauge_off(observation: Observation, Pa: float, run: Run) -> Observation:
    """Return the observation of a cell whose hydrogen had so much more pressure than was read."""
    return with_pwH_off(observation, lg_ratio(100 * Pa / ATMOSPHERE_PA) / 2, run)


def _with_gain_off(observation: Observation, ppm: float, run: Run) -> Observation:
    """Return the observation from a voltmeter that reads so much too high."""
    return replace(observation, emf_V=observation.emf_V * (1 + ppm * 1e-6))


def all_cells(runs: Sequence[Run]) -> set[str]:
    """Return the label of every cell."""
    return {observation.label for run in runs for observation in run.observations}


def cells_of_material(runs: Sequence[Run]) -> set[str]:
    """Return the label of every cell that does not hold HCl."""
    return {observation.label for run in runs for observation in run.observations if observation.buffer != HCL}


def _hcl_cells_by_stock(runs: Sequence[Run]) -> list[set[str]]:
    """Return the labels of the cells of each stock of HCl, the most used stock first."""
    cells: dict[str, set[str]] = {}
    for run in runs:
        for observation in run.observations:
            if observation.buffer == HCL:
                stock = plain_name(hcl_stock_of(observation, run.settings))
                cells.setdefault(stock, set()).add(observation.label)
    return sorted(cells.values(), key=len, reverse=True)


def _only_stock(runs: Sequence[Run]) -> set[str]:
    """Return the HCl cells if they all have one stock, and otherwise none."""
    stocks = _hcl_cells_by_stock(runs)
    return stocks[0] if len(stocks) == 1 else set()


def _one_of_several_stocks(runs: Sequence[Run]) -> set[str]:
    """Return the cells of the most used stock of HCl, or none unless there is another."""
    stocks = _hcl_cells_by_stock(runs)
    return stocks[0] if len(stocks) > 1 else set()


def _all_of_several_stocks(runs: Sequence[Run]) -> set[str]:
    """Return the HCl cells if they have several stocks, and otherwise none."""
    stocks = _hcl_cells_by_stock(runs)
    return set().union(*stocks) if len(stocks) > 1 else set()


def _one_hcl_cell(runs: Sequence[Run]) -> set[str]:
    """Return one cell of the least used stock of HCl, whose error the others show least."""
    stocks = _hcl_cells_by_stock(runs)
    return {min(stocks[-1])} if stocks else set()


def _weakest_solution(design_row: DesignRow, runs: Sequence[Run]) -> set[str]:
    """Return the cells of the solution whose mistake moves the intercept most, for what it shows in the residuals.

    That is its weight in the intercept, over the root of its freedom. A lot's first run of the material stands for all.
    """
    run = next(run for run in runs if cells_of_material([run]))
    cells = list({visit.label: visit for visit in run.observations if visit.buffer != HCL}.values())
    design = np.array([design_row(cell, run.settings.method) for cell in cells])
    to_coefficients = np.linalg.pinv(design / np.linalg.norm(design, axis=0))

    def harm(indices: list[int]) -> float:
        coefficients = to_coefficients[:, indices].sum(axis=1)
        fitted = design[indices] / np.linalg.norm(design, axis=0) @ coefficients
        return float(abs(coefficients[0]) / math.sqrt(max(len(indices) - fitted.sum(), LEAST_REDUNDANCY)))

    by_solution = grouped(range(len(cells)), lambda index: solution_of(cells[index], run.settings))
    weakest = max(by_solution, key=lambda solution: harm(by_solution[solution]))
    return {
        observation.label
        for other_run in runs
        for observation in other_run.observations
        if observation.buffer != HCL and solution_of(observation, other_run.settings) == weakest
    }


def _weakest_cell(design_row: DesignRow, runs: Sequence[Run]) -> set[str]:
    """Return one cell of the solution whose mistake does the most harm."""
    return {min(_weakest_solution(design_row, runs))}


WRONG_HCL = Mistake(
    code="hcl",
    words="The HCl is stronger or weaker than entered",
    unit="%",
    gross_size=2,
    touches=_only_stock,
    made=_with_more_chloride,
    remedy="Fill the HCl cells from two stocks, each with an assay of its own.",
)
ONE_WRONG_STOCK = Mistake(
    code="one-hcl",
    words="The assay of one stock of HCl is wrong",
    unit="%",
    gross_size=0.5,
    touches=_one_of_several_stocks,
    made=_with_more_chloride,
    remedy="Assay the stocks of HCl more finely, or add a third.",
)
OF_THE_HCL = (
    WRONG_HCL,
    ONE_WRONG_STOCK,
    Mistake(
        code="hcl",
        words="All the stocks of HCl are stronger or weaker than entered, by the same share",
        unit="%",
        gross_size=2,
        touches=_all_of_several_stocks,
        made=_with_more_chloride,
        remedy="Have the stocks of HCl assayed by different methods or laboratories.",
    ),
    Mistake(
        code="one-hcl-cell",
        words="One HCl cell reads too high or too low",
        unit="mV",
        gross_size=0.5,
        touches=_one_hcl_cell,
        made=with_emf_off,
        remedy="Fill at least two cells from each stock of HCl.",
    ),
)

OF_THE_INSTRUMENTS = (
    Mistake(
        code="thermometer",
        words="The thermometer reads too high or too low",
        unit="K",
        gross_size=2,
        touches=all_cells,
        made=_when_warmer,
        remedy="Check the thermometer's zero before the run.",
    ),
    Mistake(
        code="pressure",
        words="The pressure gauge reads too high or too low",
        unit="Pa",
        gross_size=5000,
        touches=all_cells,
        made=_with_gauge_off,
        remedy="Measure E° in the same run: the gauge's error then cancels.",
    ),
    Mistake(
        code="voltmeter",
        words="The voltmeter's gain is wrong",
        unit="ppm",
        gross_size=1000,
        touches=all_cells,
        made=_with_gain_off,
        remedy="Check the voltmeter against a voltage standard before the run.",
    ),
)


def of_harned_cells(design_row: DesignRow) -> list[Mistake]:
    """Return the mistakes of a measurement whose line has these terms for each cell."""
    of_the_material = [
        Mistake(
            code="chloride",
            words="All the solutions hold more or less chloride than entered",
            unit="%",
            gross_size=5,
            touches=cells_of_material,
            made=_with_more_chloride,
            remedy=ANOTHER_PREPARATION,
        ),
        Mistake(
            code="one-solution",
            words="One solution holds more or less chloride than entered",
            unit="%",
            gross_size=2,
            touches=partial(_weakest_solution, design_row),
            made=_with_more_chloride,
            remedy="Use more levels of chloride, and weigh each solution on its own.",
        ),
        Mistake(
            code="one-cell",
            words="One cell of the material reads too high or too low",
            unit="mV",
            gross_size=0.5,
            touches=partial(_weakest_cell, design_row),
            made=with_emf_off,
            remedy="Fill at least two cells from each solution.",
        ),
        Mistake(
            code="electrodes",
            words="The electrodes in the material all differ from those in the HCl, as with bromide or oxygen",
            unit="mV",
            gross_size=1,
            touches=cells_of_material,
            made=with_emf_off,
            remedy=ANOTHER_PREPARATION,
        ),
    ]
    return [*OF_THE_HCL, *of_the_material, *OF_THE_INSTRUMENTS]
