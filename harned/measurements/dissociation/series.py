"""One series of mixtures at one temperature, and its apparent constants pK′ (Bates, Siegel and Acree, 1943)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harned.analysis.cells import Models
from harned.analysis.contents import solution_of
from harned.analysis.inputs import Array, value
from harned.analysis.observation import Observation, count_levels, grouped
from harned.analysis.phrases import counted
from harned.analysis.portions import Portion
from harned.analysis.recurring import shared_things
from harned.analysis.settings import Method
from harned.chemistry import constants, equations
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import Maths, Number, debye_huckel
from harned.measurements.dissociation.filling import LEVELS_FOR_A_LINE, LEVELS_FOR_AN_ION_SIZE, nominal_ionic_strength
from harned.notices import Notice

MOST_M_H_PER_ACTIVITY = 2.5  # allows for the activity coefficients between 10^−pwH and m(H)


class Solution(NamedTuple):
    """A cell's pwH, and the molalities that it was made up with. Each may be an array, over cells or over trials."""

    pwH: Number
    m_acid: Number
    m_base: Number
    m_Cl: Number


class Apparent(NamedTuple):
    """A solution's apparent constant pK′, and its ionic strength after hydrolysis."""

    pK: Number
    I: Number


class PlainLine(NamedTuple):
    """The line pK′ = pK − βI through a series, without uncertainties. The arrays are over its cells."""

    I: Array
    apparent_pK: Array
    beta: float
    residuals: Array


class UncertainPoints(NamedTuple):
    """What the uncertain fit of pK′ = pK − βI needs."""

    design: list[list[float]]  # a row [1, −I] for each cell
    apparent_pK: dict[str, Number]  # by cell
    ionic_strengths: list[Number]


def levels_needed(method: Method) -> int:
    """Return how many different ionic strengths a series needs: three, or four if the ion size is to be fitted."""
    return LEVELS_FOR_AN_ION_SIZE if method.ion_size_A is None else LEVELS_FOR_A_LINE


class Series:
    """The cells of one series, in one run or bottle, at one temperature."""

    def __init__(self, models: Models, observations: Sequence[Observation], portion: Portion) -> None:
        """Work out each cell's pwH and molalities. Raise NoValue if the cells cannot give a line."""
        first = observations[0]
        visits_by_cell = grouped(observations, lambda observation: observation.cell)
        self.model = models[first.run]
        self.portion = portion
        self.cells = [visits[0] for visits in visits_by_cell.values()]
        self.solution_keys = [solution_of(cell, models[cell.run].settings) for cell in self.cells]
        self.shared = shared_things(self.cells, {cell.run: models[cell.run].run for cell in self.cells})
        self.name = first.series
        self.t_C = first.t_nominal_C
        self.label = f"{first.buffer} series {self.name} {portion.name}"
        _refuse_too_few_levels(self.cells, self.model.method)

        self.A = self.model.debye_huckel_A(self.t_C)
        self.B = self.model.method.B(self.t_C)
        self.pKw = constants.pKw(self.t_C)
        self.pK1 = self.model.method.first_pK
        if self.pK1 is None:
            self.pK1, _ = self.model.settings.catalogue.second_step(first.buffer, self.t_C)
        self.solutions = [_solution_in(models, visits) for visits in visits_by_cell.values()]
        # Monte Carlo trials have no single value, so they take these from the linear pass.
        self._plain, self._plain_A = self.model.inputs.decide_once((self.label, self.t_C, "plain"), self._plain_values)

    def _plain_values(self) -> tuple[Solution, float]:
        """Return the solutions as arrays of plain numbers, and the plain Debye-Hückel A.

        Raise NoValue for a cell whose pwH means that hydrolysis has used up its acid or its base.
        """
        columns = np.array([[value(number) for number in solution] for solution in self.solutions]).T
        plain = Solution(*columns)
        activity_H = 10**-plain.pwH
        m_OH = 10 ** (plain.pwH - self.pKw)
        no_acid_left = MOST_M_H_PER_ACTIVITY * activity_H >= plain.m_acid + m_OH
        no_base_left = m_OH >= plain.m_base + activity_H
        impossible = no_acid_left | no_base_left
        if impossible.any():
            raise NoValue(
                Notice(
                    "impossible-emf",
                    "the emf of cell {cell} would leave next to none of its acid or base",
                    cell=self.cells[int(impossible.argmax())].cell,
                )
            )
        return plain, value(self.A)

    def _apparent(self, solution: Solution, *, A: Number, Ba: Number, beta: float, maths: Maths) -> Apparent:
        """Return a solution's pK′ and ionic strength, corrected for hydrolysis.

        m(H) depends on I through the activity coefficients, and I on m(H). In a series that has an acidic solution,
        four rounds settle the two.
        """
        m_OH = 10 ** (solution.pwH - self.pKw)
        activity_H = 10**-solution.pwH
        free_acid_ratio = 0 if self.pK1 is None else 10**self.pK1 * activity_H  # m(H₂A) / m(HA⁻)

        def hydrolysed(m_H: Number) -> equations.Mixture:
            return equations.hydrolysed(
                m1=solution.m_acid, m2=solution.m_base, m_Cl=solution.m_Cl, m_OH=m_OH, m_H=m_H, r=free_acid_ratio
            )

        mixture = hydrolysed(m_H=activity_H)
        if self._plain.pwH.min() < 7:
            for _ in range(4):
                minus_lg_gamma = debye_huckel(I=mixture.I, A=A, Ba=Ba, maths=maths) - beta * mixture.I
                mixture = hydrolysed(m_H=activity_H * 10 ** (2 * minus_lg_gamma))
        return Apparent(equations.apparent_pK(pwH=solution.pwH, mixture=mixture, A=A, Ba=Ba, maths=maths), mixture.I)

    def plain_line(self, ion_size_A: float) -> PlainLine:
        """Fit pK′ = pK − βI with this ion size, without uncertainties.

        β feeds back through m(H), so the fit is repeated: three times, or twelve in a series that reaches below pwH 4.
        """
        rounds = 12 if self._plain.pwH.min() < 4 else 3
        beta = 0.0
        for _ in range(rounds):
            with np.errstate(invalid="ignore"):
                pK, I = self._apparent(self._plain, A=self._plain_A, Ba=self.B * ion_size_A, beta=beta, maths=np)
            if not np.isfinite(pK).all():
                raise NoValue(Notice("impossible-emf", "an emf would leave none of its solution's acid or base"))
            slope, intercept = np.polyfit(I, pK, 1)
            beta = -float(slope)
        return PlainLine(I=I, apparent_pK=pK, beta=beta, residuals=pK - intercept - slope * I)

    def uncertain_points(self, *, ion_size_A: Number, plain_ion_size_A: float) -> UncertainPoints:
        """Return each cell's uncertain pK′ and I. The line's design, and the β in m(H), come from the plain fit."""
        plain = self.model.inputs.decide_once((self.label, self.t_C, "line"), lambda: self.plain_line(plain_ion_size_A))
        points = [
            self._apparent(solution, A=self.A, Ba=self.B * ion_size_A, beta=plain.beta, maths=self.model.maths)
            for solution in self.solutions
        ]
        return UncertainPoints(
            design=[[1, -I] for I in plain.I],
            apparent_pK={cell.cell: point.pK for cell, point in zip(self.cells, points, strict=True)},
            ionic_strengths=[point.I for point in points],
        )


def _refuse_too_few_levels(cells: Sequence[Observation], method: Method) -> None:
    """Raise NoValue if the cells have too few different ionic strengths for a line, or for fitting the ion size."""
    levels = count_levels(nominal_ionic_strength(cell.filling) for cell in cells)
    if levels >= levels_needed(method):
        return
    need = "a line needs three"
    if method.ion_size_A is None:
        need += ", and a fitted ion size four"
    raise NoValue(
        Notice("too-few-levels", "{levels}; {need}", levels=counted(levels, "different ionic strength"), need=need)
    )


def _solution_in(models: Models, visits: Sequence[Observation]) -> Solution:
    """Return one cell's uncertain pwH and molalities, from the model of its own run."""
    cell = visits[0]
    model = models[cell.run]
    return Solution(
        pwH=model.pwH(visits),
        m_acid=model.molality(cell, "m_acid"),
        m_base=model.molality(cell, "m_base"),
        m_Cl=model.molality(cell, "m_Cl"),
    )
