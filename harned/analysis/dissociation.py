"""pK₂ of HA⁻ from series of mixtures, by the method of Bates, Siegel and Acree (1943)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from harned.analysis.cells import Models
from harned.analysis.fit import Fit, combination, fit, scatter_of, spread_error
from harned.analysis.inputs import Array, value, variance
from harned.analysis.lines import Line
from harned.analysis.observation import Observation, count_levels, grouped
from harned.analysis.owners import CONSTANT
from harned.analysis.portions import Combined, Portion
from harned.chemistry import equations
from harned.chemistry.constants import pKw
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import Maths, Number, debye_huckel

ION_SIZE_RANGE_A = (1.0, 15.0)


class Series:
    """One series' cells at one temperature."""

    def __init__(self, models: Models, observations: Sequence[Observation], portion: Portion) -> None:
        visits, first = grouped(observations, lambda seen: seen.cell), observations[0]
        self.model = model = models[first.run]
        self.cells, self.portion = [found[0] for found in visits.values()], portion
        self.name, self.t_C = first.series, first.t_nominal_C
        self.label = f"{first.buffer} series {self.name} {portion.name}"
        self.fitted = model.method.ion_size_A is None
        strengths = [(c.m_acid or 0) + 3 * (c.m_base or 0) + c.m_Cl for c in self.cells]
        if (levels := count_levels(strengths)) < 3 + self.fitted:
            need = "a line needs three, and a fitted ion size four" if self.fitted else "a line needs three"
            raise NoValue(f"{levels} different ionic strength{'s' * (levels > 1)}; {need}")
        self.A, self.B, self.pKw = model.A(self.t_C), model.method.B(self.t_C), pKw(self.t_C)
        self.pK1 = model.method.first_pK
        if self.pK1 is None:
            self.pK1 = model.settings.catalogue.second_step(first.buffer, self.t_C)[0]
        self.rows = [
            (own.pwH(found), *(own.molality(found[0], which) for which in ("m_acid", "m_base", "m_Cl")))
            for found in visits.values()
            for own in [models[found[0].run]]
        ]
        self._plain = model.inputs.decided((self.label, self.t_C, "plain"), self._plain_values)

    def _plain_values(self) -> tuple[Array, float]:
        pwH, m1, m2, _ = columns = np.array([[value(x) for x in row] for row in self.rows]).T
        # The factor allows for the activity coefficient in m(H).
        impossible = (2.5 * 10**-pwH >= m1 + 10 ** (pwH - self.pKw)) | (10 ** (pwH - self.pKw) >= m2 + 10**-pwH)
        if impossible.any():
            cell = self.cells[int(impossible.argmax())].cell
            raise NoValue(f"the emf of cell {cell} would leave next to none of its acid or base")
        return columns, value(self.A)

    def _apparent(
        self, row: Sequence[Number], A: Number, Ba: Number, beta: float, maths: Maths
    ) -> tuple[Number, Number]:
        """pK′ and I. m(H) depends on I, and I on m(H), so it takes a few rounds."""
        pwH, m1, m2, m_Cl = row
        m_OH, activity = 10 ** (pwH - self.pKw), 10**-pwH
        r = 0 if self.pK1 is None else 10**self.pK1 * activity
        mixture = equations.hydrolysed(m1, m2, m_Cl, m_OH, activity, r)
        for _ in range(4 if self._plain[0][0].min() < 7 else 0):
            m_H = activity * 10 ** (2 * (debye_huckel(mixture.I, A, Ba, maths) - beta * mixture.I))
            mixture = equations.hydrolysed(m1, m2, m_Cl, m_OH, m_H, r)
        return equations.apparent_pK(pwH, mixture, A, Ba, maths), mixture.I

    def plain_line(self, size_A: float) -> tuple[Array, Array, float, Array]:
        """I, pK′, β and the residuals, without uncertainties."""
        (columns, A), beta = self._plain, 0.0
        for _ in range(12 if columns[0].min() < 4 else 3):  # in acid, β feeds back through m(H)
            with np.errstate(invalid="ignore"):
                pK, I = self._apparent(list(columns), A, self.B * size_A, beta, np)
            if not np.isfinite(pK).all():
                raise NoValue("an emf would leave none of its solution's acid or base")
            slope, intercept = np.polyfit(I, pK, 1)
            beta = -float(slope)
        return I, pK, beta, pK - intercept - slope * I

    def points(self, size_A: Number, plain_size_A: float) -> tuple[list[list[float]], dict[str, Number], list[Number]]:
        """The line's design, each cell's pK′, and each cell's I."""
        key = (self.label, self.t_C, "line")
        I, _, beta, _ = self.model.inputs.decided(key, lambda: self.plain_line(plain_size_A))
        found = [self._apparent(row, self.A, self.B * size_A, beta, self.model.maths) for row in self.rows]
        pK = {cell.cell: each[0] for cell, each in zip(self.cells, found, strict=True)}
        return [[1, -x] for x in I], pK, [each[1] for each in found]


@dataclass(frozen=True)
class Extrapolation:
    series: Series
    line: Fit  # pK₂ and β
    ionic_strengths: list[float]
    pH: list[Number]


@dataclass(frozen=True)
class Dissociation:
    buffer: str
    t_C: float
    combined: Combined
    ion_size_A: float
    u_ion_size_A: float
    lines: list[Extrapolation]

    @property
    def pK(self) -> Number:
        return self.combined.mean


def fit_ion_size(series: Sequence[Series]) -> tuple[float, float]:
    """The one size that makes all the lines straightest, and its standard uncertainty."""

    def curvature(size_A: float) -> float:
        return float(sum((each.plain_line(size_A)[3] ** 2).sum() for each in series))

    low_A, high_A = ION_SIZE_RANGE_A
    size_A = float(minimize_scalar(curvature, bounds=ION_SIZE_RANGE_A, options={"xatol": 1e-6}).x)
    if not low_A + 0.01 < size_A < high_A - 0.01:
        raise NoValue(f"no ion size from {low_A:g} to {high_A:g} Å makes the line straight; give one")
    # One Gauss-Newton step from the optimum shows how the points' errors move it.
    pulls, stiffness = [], 0.0
    for each in series:
        bend = (each.plain_line(size_A + 0.01)[3] - each.plain_line(size_A - 0.01)[3]) / 0.02
        design, pK, _ = each.points(size_A, size_A)
        scatter = scatter_of(design, list(pK.values()), also_fitted=1)
        excess = spread_error(
            each.model.inputs, scatter.excess, scatter.residuals, each.label, list(pK), "bend", Line.EXTRAPOLATION
        )
        pulls.append(combination(bend, list(pK.values())) + math.sqrt(bend @ bend) * excess)
        stiffness += float(bend @ bend)
    return size_A, math.sqrt(variance(combination([1] * len(pulls), pulls))) / stiffness


def extrapolate(series: Sequence[Series], size_A: float, u_size_A: float) -> tuple[Number, list[Extrapolation]]:
    """One portion's pK₂. Each series has its own line; their intercepts are weighted equally, as in the paper."""
    model, buffer, t_C = series[0].model, series[0].cells[0].buffer, series[0].t_C
    inputs = model.inputs
    uncertain_A = size_A + inputs.error(Line.ION_SIZE, f"ion size {buffer}", u_size_A, CONSTANT)
    sample = model.sample_error(buffer, t_C)
    lines = []
    for each in series:
        design, pK, strengths = each.points(uncertain_A, size_A)
        line = fit(inputs, each.label, t_C, design, pK, also_fitted=each.fitted)
        beta = inputs.condensed(line.coefficients[1])
        pH = [
            row[0] + sample - debye_huckel(I, each.A, each.B * uncertain_A, model.maths) + beta * I
            for row, I in zip(each.rows, strengths, strict=True)
        ]
        lines.append(Extrapolation(each, line, [-row[1] for row in design], pH))
    intercepts = {found.series.name: found.line.coefficients[0] for found in lines}
    average = fit(inputs, f"{buffer} between series {series[0].portion.name}", t_C, [[1]] * len(lines), intercepts)
    return average.coefficients[0] + sample, lines
