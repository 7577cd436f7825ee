"""One run's HCl series at one temperature: its line E″ = E° − βm, and the γ± that follows at each molality."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harned.analysis.cells import Models
from harned.analysis.closure import closure_error
from harned.analysis.contents import solution_of
from harned.analysis.fit import Fit, fit, mean
from harned.analysis.inputs import Array, value, variance
from harned.analysis.lines import Line
from harned.analysis.observation import LEVELS_FOR_A_LINE, LEVELS_FOR_AN_ION_SIZE, Observation, grouped
from harned.analysis.owners import CONSTANT
from harned.analysis.portions import Portion
from harned.analysis.recurring import shared_things
from harned.analysis.settings import Method
from harned.chemistry.catalogue import HCL
from harned.chemistry.constants import BATES_BOWER_E0_V
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import Maths, Number
from harned.measurements.hcl_series.equation import PlainSeries, lg_gamma_without_slope
from harned.measurements.hcl_series.filling import lack_of_levels

FORM = "form of the equation"  # a line of the budget
USUAL_BA = 1.4  # for an ion size of 4.3 Å
COARSE_V = 1e-4  # emfs that are rounded to this can move a fitted ion size by 1 Å, and E° by 0.1 mV
USUAL_LG_SLOPE = 0.15  # β/2k at 25 °C, in kg/mol


class IonSize(NamedTuple):
    """An ion size and its standard uncertainty, in Å."""

    size_A: float
    u_A: float


class Result(NamedTuple):
    """An uncertain result, and the part of it that follows from the ion size."""

    number: Number
    from_ion_size: Number


def _rough_lg_gamma(*, m: Number, A: Number, maths: Maths) -> Number:
    """Return lg γ± of HCl well enough to tell its change over a small error of the molality or the temperature."""
    return lg_gamma_without_slope(m=m, A=A, Ba=USUAL_BA, maths=maths) + USUAL_LG_SLOPE * m


def given_ion_size_A(method: Method, t_C: float) -> float | None:
    """Return the ion size that the user has given for HCl at a temperature, or None if it is to be fitted."""
    rows = method.hcl_ion_sizes_A
    if rows and rows[0][0] <= t_C <= rows[-1][0]:
        return float(np.interp(t_C, [row[0] for row in rows], [row[1] for row in rows]))
    return method.ion_size_A


def published_ion_size_A(t_C: float) -> float:
    """Return the ion size that Bates and Bower (1954) chose for HCl at a temperature."""
    if t_C <= 30:
        return 4.3
    return 5.0 if t_C <= 55 else 6.0


def are_coarse(observations: Sequence[Observation]) -> bool:
    """Say whether these emfs have all been rounded to 0.1 mV, which is too coarse for fitting an ion size."""
    steps = [observation.emf_V / COARSE_V for observation in observations]
    return all(math.isclose(step, round(step), abs_tol=1e-6) for step in steps)


def levels_needed(method: Method, t_C: float) -> int:
    """Return how many different molalities a series needs: three, or four if the ion size is to be fitted."""
    return LEVELS_FOR_AN_ION_SIZE if given_ion_size_A(method, t_C) is None else LEVELS_FOR_A_LINE


class SeriesLine:
    """The line through the cells of one run at one temperature.

    The ion size is always fitted, as a third coefficient: a small step from the size of least scatter. So the cells'
    errors reach E° through it with their right correlations. If the user gives a size, or the emfs are so coarse that
    the published size is taken, that fit only judges it.
    """

    def __init__(self, models: Models, portion: Portion) -> None:
        """Fit the line. Raise NoValue if the molalities are too few or too close together."""
        visits_by_cell = grouped(portion.observations, lambda observation: observation.cell)
        self.portion = portion
        self.cells = [visits[0] for visits in visits_by_cell.values()]
        self.t_C = self.cells[0].t_nominal_C
        self._models = models
        self._model = models[self.cells[0].run]
        self._inputs = self._model.inputs
        self._name = f"HCl series {portion.name}"
        method = self._model.method
        if lack := lack_of_levels([cell.m_Cl for cell in self.cells], needed=levels_needed(method, self.t_C)):
            raise NoValue(lack)
        self._A = self._model.debye_huckel_A(self.t_C)

        ideal_V = [mean([self._ideal_V(visit) for visit in visits]) for visits in visits_by_cell.values()]
        self.plain = self._inputs.decide_once((self._name, self.t_C, "plain"), lambda: self._as_plain(ideal_V))
        straightest_A = self._inputs.decide_once((self._name, self.t_C, "size"), self.plain.straightest_ion_size_A)
        per_A = self.plain.change_per_A(straightest_A)
        self.free_fit = self._fit(self._name, ideal_V, ion_size_A=straightest_A, more_terms=[-per_A])
        step_A = self.free_fit.coefficients[2]
        self.fitted = self._inputs.decide_once(
            (self._name, self.t_C, "fitted"),
            lambda: IonSize(size_A=straightest_A + value(step_A), u_A=math.sqrt(variance(step_A))),
        )

        self.given_A = given_ion_size_A(method, self.t_C)
        self.has_published_size = self.given_A is None and are_coarse(portion.observations)
        if self.has_published_size:
            self.given_A = published_ion_size_A(self.t_C)
        self._size_in_fit_A = straightest_A if self.given_A is None else self.given_A
        E0_V_per_A, _ = self.plain.line_through(self.plain.change_per_A(self._size_in_fit_A))
        if self.given_A is not None:
            self.fit = self._fit(f"{self._name} as given", ideal_V, ion_size_A=self.given_A, more_terms=[])
            self.ion_size = IonSize(self.given_A, u_A=self._u_given_A(self.given_A))
            from_size_V = E0_V_per_A * self._inputs.error(Line.ION_SIZE, "ion size HCl", self.ion_size.u_A, CONSTANT)
            intercept_V = self.fit.coefficients[0] + from_size_V
        else:
            self.fit = self.free_fit
            self.ion_size = self.fitted
            from_size_V = E0_V_per_A * step_A
            intercept_V = self.fit.coefficients[0]
        u_form_V = self._inputs.decide_once((self._name, self.t_C, "form"), self.plain.error_of_form_V)
        self._intercept = Result(intercept_V + self._inputs.error(FORM, FORM, u_form_V, CONSTANT), from_size_V)

    def _ideal_V(self, visit: Observation) -> Number:
        """Return E + 2k lg m of one visit, for the molality as entered and the nominal temperature.

        The cell's true molality and temperature differ a little from those. What that does to 2k lg γ± is taken out,
        and so is what it does to E°, along the slope of the published table.
        """
        model = self._models[visit.run]
        cell = model.at_one_atmosphere(visit)
        true_m = model.molality(visit, "m_Cl")
        A = self._A + model.method.A.slope(self.t_C) * cell.warmer_K
        as_it_was = cell.k_V * _rough_lg_gamma(m=true_m, A=A, maths=model.maths)
        as_entered = self._k_V * _rough_lg_gamma(m=visit.m_Cl, A=self._A, maths=model.maths)
        ideal_V = cell.E_V + 2 * cell.k_V * cell.lg_m_Cl + 2 * (as_it_was - as_entered)
        return ideal_V - BATES_BOWER_E0_V.slope(self.t_C) * cell.warmer_K

    @property
    def _k_V(self) -> float:
        """RT ln 10 / F at the nominal temperature."""
        fundamental = self._model.method.fundamental
        return fundamental.decade_V_per_K * (self.t_C + fundamental.ice_point_K)

    def _as_plain(self, ideal_V: Sequence[Number]) -> PlainSeries:
        """Return the cells without their uncertainties."""
        return PlainSeries(
            t_C=self.t_C,
            m=np.array([cell.m_Cl for cell in self.cells]),
            ideal_V=np.array([value(number) for number in ideal_V]),
            k_V=self._k_V,
            A=value(self._A),
            B=self._model.method.B(self.t_C),
        )

    def _lg_gamma_without_slope(self, m: float, ion_size_A: float) -> Number:
        """Return lg γ± at a molality without its term in β, with the uncertain Debye-Hückel A."""
        return lg_gamma_without_slope(m=m, A=self._A, Ba=self.plain.B * ion_size_A, maths=math)

    def _fit(self, name: str, ideal_V: Sequence[Number], *, ion_size_A: float, more_terms: Sequence[Array]) -> Fit:
        """Fit E″ = E° − βm, and any further terms, with E″ worked out for this ion size."""
        apparent_V = {
            cell.cell: its_V + 2 * self._k_V * self._lg_gamma_without_slope(cell.m_Cl, ion_size_A)
            for cell, its_V in zip(self.cells, ideal_V, strict=True)
        }
        return fit(
            self._inputs,
            name,
            self.t_C,
            design=np.column_stack([np.ones(len(self.cells)), -self.plain.m, *more_terms]),
            points=apparent_V,
            solutions=[solution_of(cell, self._models[cell.run].settings) for cell in self.cells],
            shared=shared_things(self.cells, {cell.run: self._models[cell.run].run for cell in self.cells}),
        )

    def _u_given_A(self, given_A: float) -> float:
        """Return the u of a given ion size: as declared, or else from the fitted size's distance and u."""
        return self._model.u.ion_size_A or math.hypot(self.fitted.u_A, given_A - self.fitted.size_A)

    @property
    def E0(self) -> Result:
        """E° in volts. It has the error of cells that moved together between visits, which cancels in γ±."""
        run = self._model.run
        closure_pH = self._inputs.decide_once(("closure", HCL), lambda: run.survey.closure_pH(HCL, False))
        closure_V = self._k_V * closure_error(self._inputs, run, buffer=HCL, t_C=self.t_C, closure_pH=closure_pH)
        return self._intercept._replace(number=self._intercept.number + closure_V)

    def gamma(self, m: float, indices: Sequence[int]) -> Result:
        """Return γ± at a molality, from the cells with these indices, which hold that or nearly that.

            lg γ± = (E° − E)/(2k) − lg m

        It is worked out from each cell's E″, which is brought to m along the line.
        """
        beta = self._inputs.decide_once((self._name, self.t_C, "beta"), lambda: value(self.fit.coefficients[1]))
        apparent_V = mean([self.fit.points[index] + beta * (self.cells[index].m_Cl - m) for index in indices])
        apparent_V = apparent_V + self._unexplained_V(m, indices)
        from_slope = (self._intercept.number - apparent_V) / (2 * self._k_V)
        gamma = 10 ** (self._lg_gamma_without_slope(m, self._size_in_fit_A) + from_slope)
        per_V = self._inputs.decide_once((self._name, self.t_C, m), lambda: value(gamma) * math.log(10) / 2 / self._k_V)
        return Result(gamma, from_ion_size=per_V * self._intercept.from_ion_size)

    def _unexplained_V(self, m: float, indices: Sequence[int]) -> Number:
        """Return the error that these cells' mean has from the scatter which no declared uncertainty explains."""
        scatter = self.free_fit.scatter

        def error_V(line: Line, estimate: str, *, u_V: float, dof: int) -> Number:
            normal_V = self._inputs.error(line, f"{estimate} at {m}", u_V, estimate=estimate)
            return normal_V * self._inputs.student_factor(estimate, self.t_C, dof)

        total_V = 0.0
        if scatter.excess:
            u_V = scatter.excess / math.sqrt(len(indices))
            total_V += error_V(Line.EXTRAPOLATION, self._name, u_V=u_V, dof=scatter.excess_dof)
        if between := scatter.between_solutions:
            u_V = between.sd / math.sqrt(sum(solution[0] in indices for solution in scatter.solutions))
            total_V += error_V(Line.BETWEEN_SOLUTIONS, f"{self._name} solutions", u_V=u_V, dof=between.dof)
        return total_V
