"""Sets the charge of an acid against its cells, and against the catalogue.

A wrong charge moves pK by 0.1 to 0.5, and the line can still look straight. But the charge fixes how the line bends:
one way for a cation, not at all for a neutral acid, and the other way for an anion. Each charge is tried, with the ion
size that suits it best.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

import numpy as np

from harned.analysis.inputs import Array
from harned.analysis.observation import grouped
from harned.analysis.report import GROSS_SCATTER_PH
from harned.analysis.survey import decade_V
from harned.analysis.views import ChargeSource
from harned.chemistry.equations import debye_huckel
from harned.measurements.dissociation.equilibrium import Activities
from harned.measurements.dissociation.filling import CHARGE, catalogue_fault, chloride_fault, signed
from harned.measurements.dissociation.ion_size import LARGEST_ION_A
from harned.measurements.dissociation.series import Series
from harned.notices import Notice, joined

COMMON_CHARGES = (2, 1, 0, -1, -2)
ION_SIZES_A = np.linspace(0, LARGEST_ION_A, 151)
WORSE_BY_SD = 5  # a charge is ruled out if the best one fits better by so many standard deviations of a solution
LEAST_SD = 0.0003  # of a solution's pK′: the equation itself is no better
DOUBT_OF_HYDROLYSIS = 0.02  # the share of that correction by which it may be wrong
SAME_PK = 0.05  # a pK so near the catalogue's for the same charge bears that charge out
SAME_STEP_PK = 0.3  # and one so near is at least that step of the acid
FEWEST_SOLUTIONS = 3


@dataclass(frozen=True, kw_only=True)
class ChargeVerdict:
    """The charge of the acid form that was used, where it came from, and what the evidence says of it."""

    charge: int
    source: ChargeSource
    contradiction: Notice | None = None
    others: dict[int, float]  # the other charges that are not ruled out, each with how far it would move pK


class _Points(NamedTuple):
    """One series under one charge. Each solution is one point."""

    solutions: list[Hashable]
    I: Array
    apparent_pK: Array  # a row for each of ION_SIZES_A
    hydrolysis: Array  # how far that correction has moved each point


class _Trial(NamedTuple):
    """The straightest lines that one charge can give."""

    squares: float  # Σr²
    dof: int
    pK: float
    worst_solution: Hashable
    hydrolysis: float  # the largest correction
    has_ion_size: bool  # the best one lies inside the range that was searched

    @property
    def sd(self) -> float:
        """The scatter of the solutions about the lines, or 0 if they are too few to show any."""
        return math.sqrt(self.squares / self.dof) if self.dof > 0 else 0


def judge_charge(all_series: Sequence[Series]) -> ChargeVerdict:
    """Judge the charge of one acid's series, at the temperature that has the most levels and is nearest to 25 °C."""
    by_temperature = grouped(all_series, lambda series: series.t_C)
    t_C = min(by_temperature, key=lambda t_C: (-max(series.levels for series in by_temperature[t_C]), abs(t_C - 25)))
    lines = by_temperature[t_C]
    first = lines[0]
    charge = first.charge
    buffer = first.cells[0].buffer
    catalogue = first.model.settings.catalogue
    source = _source_of(all_series)

    def verdict(contradiction: Notice | None = None, others: dict[int, float] | None = None) -> ChargeVerdict:
        return ChargeVerdict(charge=charge, source=source, contradiction=contradiction, others=others or {})

    if fault := catalogue_fault(buffer, charge, catalogue):
        return verdict(fault)
    known_pK = catalogue.pK_by_charge(buffer, t_C)
    points = _points_by_charge(lines, charges=[charge, *COMMON_CHARGES, *known_pK])
    if charge not in points:
        return verdict()  # an emf is impossible, which the model will say
    trials = {each: _best_lines(its_points) for each, its_points in points.items()}

    miss_by_charge = {each: abs(trials[each].pK - pK) for each, pK in known_pK.items() if each in trials}
    if miss_by_charge.get(charge, math.inf) < SAME_PK:
        return verdict()
    nearest = min(miss_by_charge, key=lambda each: miss_by_charge[each], default=charge)
    if nearest != charge and miss_by_charge[nearest] < SAME_STEP_PK:
        return verdict(_another_step(first, source, other=nearest, its_pK=known_pK[nearest]))

    as_reported = _with_ion_size(points[charge], first.model.method.ion_size_A)
    if source == "assumed" and trials[charge].dof > 0 and not trials[charge].has_ion_size:
        # No ion size of its own excuses this charge, so it must answer for the one that is given.
        points[charge] = as_reported
        trials[charge] = _best_lines(as_reported)
    least_sd = _least_sd(first)
    best = min(trials, key=lambda each: trials[each].squares)
    fitting = [each for each in trials if not _is_ruled_out(points[each], by=points[best], least_sd=least_sd)]
    fitting.sort(key=lambda each: trials[each].squares)
    if charge not in fitting:
        return verdict(_bent_line(first, source, fitting=fitting))
    own_pK = _best_lines(as_reported).pK
    return verdict(others={each: trials[each].pK - own_pK for each in fitting if each != charge})


def _with_ion_size(all_points: Sequence[_Points], size_A: float | None) -> list[_Points]:
    """Return these points with only the ion size that the user has given. If none is given, they keep all sizes."""
    if size_A is None:
        return list(all_points)
    row = int(abs(ION_SIZES_A - size_A).argmin())
    return [points._replace(apparent_pK=points.apparent_pK[[row]]) for points in all_points]


def _source_of(all_series: Sequence[Series]) -> ChargeSource:
    """Say where the charge of an acid's series came from."""
    if any(CHARGE.name in cell.own_keys for series in all_series for cell in series.cells):
        return "cells"
    first = all_series[0]
    return "assumed" if first.model.settings.catalogue.known_charge(first.cells[0].buffer) is None else "catalogue"


def _least_sd(series: Series) -> float:
    """Return how far a solution's pK′ scatters at least, by the declared errors of its electrodes and its weighing."""
    u = series.model.u
    return math.hypot(LEAST_SD, u.electrode_bias_V / decade_V(series.t_C), u.weighing_rel / math.log(10))


def _points_by_charge(lines: Sequence[Series], charges: Sequence[int]) -> dict[int, list[_Points]]:
    """Return the series' points under each charge that is possible: it has its chloride, and leaves acid and base."""
    points_by_charge = {}
    for charge in dict.fromkeys(charges):
        if any(chloride_fault(cell.filling, charge) for series in lines for cell in series.cells):
            continue
        points = [_points_of(series, charge) for series in lines]
        if all(np.isfinite(of_series.apparent_pK).all() for of_series in points):
            points_by_charge[charge] = points
    return points_by_charge


def _points_of(series: Series, charge: int) -> _Points:
    """Return the mean pK′ of each solution of a series for every ion size, if the acid had this charge."""
    plain = series.plain
    Ba = series.B * ION_SIZES_A[:, None]
    with np.errstate(all="ignore"):
        apparent_pK, I = series.equilibrium_with(charge).apparent(plain, Activities(series.plain_A, Ba, beta=0), np)
        as_made = plain.pwH + np.log10(plain.m_acid / plain.m_base)
        hydrolysis = apparent_pK + 2 * charge * debye_huckel(I, series.plain_A, Ba, np) - as_made
    cells_by_solution = grouped(range(len(series.cells)), lambda index: series.solution_keys[index])

    def by_solution(by_cell: Array) -> Array:
        rows = np.broadcast_to(by_cell, apparent_pK.shape)
        return np.stack([rows[:, cells].mean(axis=1) for cells in cells_by_solution.values()], axis=1)

    return _Points(
        solutions=list(cells_by_solution),
        I=by_solution(I).mean(axis=0),
        apparent_pK=by_solution(apparent_pK),
        hydrolysis=by_solution(hydrolysis).mean(axis=0),
    )


def _best_lines(all_points: Sequence[_Points], without: Hashable = None) -> _Trial:
    """Fit a line to each series, with the one ion size that leaves the least scatter. One solution may be left out."""
    solutions = []
    residuals = []
    intercepts = []
    for points in all_points:
        kept = [index for index, solution in enumerate(points.solutions) if solution != without]
        design = np.column_stack([np.ones(len(kept)), points.I[kept]])
        apparent_pK = points.apparent_pK[:, kept].T
        coefficients = np.linalg.pinv(design) @ apparent_pK
        solutions += [points.solutions[index] for index in kept]
        residuals.append(apparent_pK - design @ coefficients)
        intercepts.append(coefficients[0])
    by_size = np.vstack(residuals)
    size = int((by_size**2).sum(axis=0).argmin())
    return _Trial(
        squares=float(by_size[:, size] @ by_size[:, size]),
        dof=len(solutions) - 2 * len(all_points) - 1,
        pK=fmean(of_series[size] for of_series in intercepts),
        worst_solution=solutions[int(abs(by_size[:, size]).argmax())],
        hydrolysis=max(float(abs(points.hydrolysis).max()) for points in all_points),
        has_ion_size=0 < size < by_size.shape[1] - 1,
    )


def _is_ruled_out(points: Sequence[_Points], *, by: Sequence[_Points], least_sd: float) -> bool:
    """Say whether another charge gives straight lines, which are straighter than chance explains.

    One wrong solution can bend a line too. So this must still hold without the most dilute solution, without the
    strongest one, and without the one that fits worst.
    """
    suspects: list[Hashable] = [None]
    longest = max(points, key=lambda of_series: len(of_series.solutions))
    if len(longest.solutions) > FEWEST_SOLUTIONS:
        ends = [longest.solutions[int(longest.I.argmin())], longest.solutions[int(longest.I.argmax())]]
        suspects += [*ends, _best_lines(points).worst_solution]
    for suspect in dict.fromkeys(suspects):
        own = _best_lines(points, without=suspect)
        rival = _best_lines(by, without=suspect)
        sd = max(rival.sd, math.hypot(least_sd, DOUBT_OF_HYDROLYSIS * own.hydrolysis))
        if rival.sd > GROSS_SCATTER_PH or own.squares - rival.squares <= (WORSE_BY_SD * sd) ** 2:
            return False
    return True


def _charge_in_words(charge: int, source: ChargeSource) -> str:
    """Name the charge that was used, with where it came from."""
    words = {"cells": "entered", "catalogue": "catalogue's", "assumed": "assumed"}
    return f"the {words[source]} charge {signed(charge)}"


def blame_assumed_charge(verdict: ChargeVerdict) -> Notice:
    """Say that no ion size could be fitted with a charge that is only assumed, and which charges the cells allow."""
    return Notice(
        "charge-contradicted",
        "with {used} of the acid form, no ion size from 0 to {largest_A:g} Å makes the line straight."
        " A charge of {fitting} would fit",
        action="give the right one as `charge`: in a column of exactly that name, or for each cell of the campaign",
        used=_charge_in_words(verdict.charge, verdict.source),
        largest_A=LARGEST_ION_A,
        fitting=joined([signed(charge) for charge in verdict.others], " or "),
    )


def _bent_line(series: Series, source: ChargeSource, *, fitting: Sequence[int]) -> Notice:
    """Say that no ion size makes the line straight with the charge that was used, and which charges do."""
    return Notice(
        "charge-contradicted",
        "the cells contradict {used} of the acid form. With it, the line at {t_C:g} °C is bent for any ion size."
        " A charge of {fitting} would fit",
        action="give the right one as `charge`: in a column of exactly that name, or for each cell of the campaign",
        used=_charge_in_words(series.charge, source),
        t_C=series.t_C,
        fitting=joined([signed(charge) for charge in fitting], " or "),
    )


def _another_step(series: Series, source: ChargeSource, *, other: int, its_pK: float) -> Notice:
    """Say that the cells have measured another step of the catalogue's acid."""
    return Notice(
        "charge-contradicted",
        "the cells contradict {used} of the acid form. A charge of {fitting} would fit: that step has pK = {pK:.2f} at"
        " {t_C:g} °C in the catalogue",
        action="give the right one as `charge`: in a column of exactly that name, or for each cell of the campaign",
        used=_charge_in_words(series.charge, source),
        t_C=series.t_C,
        fitting=signed(other),
        pK=its_pK,
    )
