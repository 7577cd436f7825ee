"""One series of mixtures at one temperature, and the line through its apparent constants pK′."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from harned.analysis.cells import Models
from harned.analysis.contents import solution_of
from harned.analysis.inputs import Array, value
from harned.analysis.observation import LEVELS_FOR_A_LINE, LEVELS_FOR_AN_ION_SIZE, Observation, count_levels, grouped
from harned.analysis.owners import CONSTANT
from harned.analysis.phrases import UNLESS_ION_SIZE_GIVEN, counted
from harned.analysis.portions import Portion
from harned.analysis.recurring import shared_things
from harned.analysis.settings import Method
from harned.chemistry import constants
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import BATES_GUGGENHEIM_BA, Number, debye_huckel
from harned.chemistry.prediction import USUAL_ION_SIZE_A
from harned.measurements.dissociation.equilibrium import Activities, Equilibrium, Solution
from harned.measurements.dissociation.filling import chloride_fault, nominal_ionic_strength, signed
from harned.measurements.dissociation.quantities import HYDROLYSIS_LINE
from harned.measurements.harned_cell import MOST_CELLS_TOLD
from harned.notices import Notice

MOST_M_H_PER_ACTIVITY = 2.5  # the most by which the activity coefficients raise m(H) above 10^−pwH
MOST_DISSOCIATED = 0.75  # the share of a solution's acid. Beyond it, what is left depends too much on the ion size
MUCH_HYDROLYSED = 0.05  # a share of the acid or the base. Below it, the error of the correction is under 0.0003
# Standard uncertainties in the corrections for hydrolysis. They are our own estimates.
U_PKW = 0.003  # the equation lies within 0.006 of IAPWS's values
U_NEIGHBOURING_PK = 0.01
U_LG_GAMMA_PER_I = 0.1  # in kg/mol: the usual size of the term that the Debye-Hückel equation lacks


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


def fits_ion_size(method: Method, charge: int) -> bool:
    """Say whether the ion size is fitted: it is not given, and the acid has a charge. Otherwise it has no effect."""
    return method.ion_size_A is None and charge != 0


def levels_needed(method: Method, charge: int) -> int:
    """Return how many different ionic strengths a series needs: three, or four if the ion size is to be fitted."""
    return LEVELS_FOR_AN_ION_SIZE if fits_ion_size(method, charge) else LEVELS_FOR_A_LINE


class Series:
    """The cells of one series, in one run or bottle, at one temperature."""

    def __init__(self, models: Models, observations: Sequence[Observation], portion: Portion, charge: int) -> None:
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
        self.charge = charge
        self.levels = count_levels(nominal_ionic_strength(cell.filling, charge) for cell in self.cells)
        self.fits_ion_size = fits_ion_size(self.model.method, charge)
        self._refuse_too_little_chloride()

        self.A = self.model.debye_huckel_A(self.t_C)
        self.B = self.model.method.B(self.t_C)
        self.solutions = [_solution_in(models, visits) for visits in visits_by_cell.values()]
        # Monte Carlo trials have no single value, so they take these from the linear pass.
        self.plain, self.plain_A = self.model.inputs.decide_once((self.label, self.t_C, "plain"), self._plain_values)
        self.equilibrium = self.equilibrium_with(charge)
        self._refuse_too_few_levels()

    def _refuse_too_few_levels(self) -> None:
        """Raise NoValue if the cells have too few different ionic strengths for a line, or for fitting the ion size."""
        if self.levels >= levels_needed(self.model.method, self.charge):
            return
        need = "a line needs three"
        if self.fits_ion_size:
            need += ", and a fitted ion size four"
        unless = UNLESS_ION_SIZE_GIVEN if self.levels == LEVELS_FOR_A_LINE else ""
        levels = counted(self.levels, "different ionic strength")
        points = self._points_in_words() if len(self.cells) <= MOST_CELLS_TOLD else ""
        raise NoValue(
            Notice(
                "too-few-levels",
                "{levels}; {need}{unless}{points}",
                levels=levels,
                need=need,
                unless=unless,
                points=points,
            )
        )

    def _points_in_words(self) -> str:
        """Give the pwH and pK′ of each cell, for a table that is too small for a line."""
        given_A = self.model.method.ion_size_A
        size_A = USUAL_ION_SIZE_A if given_A is None else given_A
        with np.errstate(invalid="ignore"):
            apparent = self.equilibrium.apparent(self.plain, Activities(self.plain_A, self.B * size_A, beta=0), np)
        points = [
            f"cell {cell.cell} has pwH = {pwH:.4f} and pK′ = {pK:.4f}"
            for cell, pwH, pK in zip(self.cells, self.plain.pwH, apparent.pK, strict=True)
        ]
        ion_size = f" and an ion size of {size_A:g} Å" if self.charge else ""
        return f". With the charge {signed(self.charge)}{ion_size}, {', '.join(points)}"

    def _refuse_too_little_chloride(self) -> None:
        """Raise NoValue for a cell whose m_Cl is less than its cationic acid brings."""
        for cell in self.cells:
            if fault := chloride_fault(cell.filling, self.charge):
                raise NoValue(fault.within(f"cell {cell.cell}"))

    def equilibrium_with(self, charge: int) -> Equilibrium:
        """Return the equilibria that its solutions would have if the acid had this charge, in plain numbers."""
        steps = self.model.settings.catalogue.steps_around(self.cells[0].buffer, self.t_C, charge)
        first_pK = self.model.method.first_pK
        return Equilibrium(
            charge=charge,
            pKw=constants.pKw(self.t_C),
            pK_before=steps.before if first_pK is None else first_pK,
            pK_after=steps.after,
            is_acidic=bool(self.plain.pwH.min() < 7),
            is_much_hydrolysed=self._hydrolysed_share() > MUCH_HYDROLYSED,
        )

    def _hydrolysed_share(self) -> float:
        """Return roughly the largest share by which hydrolysis has changed a solution's acid or base."""
        plain = self.plain
        m_ions = 10**-plain.pwH + 10 ** (plain.pwH - constants.pKw(self.t_C))
        return float((m_ions / np.minimum(plain.m_acid, plain.m_base)).max())

    def _uncertain_equilibrium(self) -> Equilibrium:
        """Return its equilibria with the errors of their constants. The 1943 paper's method takes those as exact."""
        plain = self.equilibrium
        if plain.is_as_in_1943:
            return plain
        buffer = self.cells[0].buffer

        def error(kind: str, u: float) -> Number:
            return self.model.inputs.error(HYDROLYSIS_LINE, kind, u, CONSTANT)

        def neighbour(pK: float | None, which: str) -> Number | None:
            return None if pK is None else pK + error(f"pK {which} {buffer}", U_NEIGHBOURING_PK)

        return replace(
            plain,
            pKw=plain.pKw + error("pKw", U_PKW),
            pK_before=neighbour(plain.pK_before, "before"),
            pK_after=neighbour(plain.pK_after, "after"),
            error_per_I=error(f"activities in {buffer}", U_LG_GAMMA_PER_I),
        )

    def _plain_values(self) -> tuple[Solution, float]:
        """Return the solutions as arrays of plain numbers, and the plain Debye-Hückel A.

        Raise NoValue for a cell whose pwH means that hydrolysis has used up its acid or its base.
        """
        columns = np.array([[value(number) for number in solution] for solution in self.solutions]).T
        plain = Solution(*columns)
        activity_H = 10**-plain.pwH
        m_OH = 10 ** (plain.pwH - constants.pKw(self.t_C))
        I = np.array([nominal_ionic_strength(cell.filling, self.charge) for cell in self.cells]) + activity_H
        m_H = activity_H * 10 ** (2 * debye_huckel(I=I, A=value(self.A), Ba=BATES_GUGGENHEIM_BA, maths=np))
        no_acid_left = np.minimum(m_H / MOST_DISSOCIATED, MOST_M_H_PER_ACTIVITY * activity_H) >= plain.m_acid + m_OH
        no_base_left = m_OH >= plain.m_base + activity_H
        impossible = no_acid_left | no_base_left
        if impossible.any():
            raise NoValue(
                Notice(
                    "impossible-emf",
                    "the emf of cell {cell} would leave next to none of its acid or base",
                    action="check that emf and its molalities",
                    cell=self.cells[int(impossible.argmax())].cell,
                )
            )
        return plain, value(self.A)

    def plain_line(self, ion_size_A: float) -> PlainLine:
        """Fit pK′ = pK − βI with this ion size, without uncertainties.

        β feeds back through m(H), so the fit is repeated: three times, or twelve in a series that reaches below pwH 4.
        """
        rounds = 12 if self.plain.pwH.min() < 4 else 3
        beta = 0.0
        for _ in range(rounds):
            with np.errstate(invalid="ignore"):
                pK, I = self.equilibrium.apparent(self.plain, Activities(self.plain_A, self.B * ion_size_A, beta), np)
            if not np.isfinite(pK).all():
                raise NoValue(Notice("impossible-emf", "an emf would leave none of its solution's acid or base"))
            slope, intercept = np.polyfit(I, pK, 1)
            beta = -float(slope)
        return PlainLine(I=I, apparent_pK=pK, beta=beta, residuals=pK - intercept - slope * I)

    def uncertain_points(self, *, ion_size_A: Number, plain_ion_size_A: float) -> UncertainPoints:
        """Return each cell's uncertain pK′ and I. The line's design, and the β in m(H), come from the plain fit."""
        plain = self.model.inputs.decide_once((self.label, self.t_C, "line"), lambda: self.plain_line(plain_ion_size_A))
        equilibrium = self._uncertain_equilibrium()
        activities = Activities(A=self.A, Ba=self.B * ion_size_A, beta=plain.beta)
        points = [equilibrium.apparent(solution, activities, self.model.maths) for solution in self.solutions]
        return UncertainPoints(
            design=[[1, -I] for I in plain.I],
            apparent_pK={cell.cell: point.pK for cell, point in zip(self.cells, points, strict=True)},
            ionic_strengths=[point.I for point in points],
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
