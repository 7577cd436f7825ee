"""Finds E° from one run's HCl cells: for the whole set of electrodes, and for each electrode that has a label."""

import math
from collections import defaultdict
from dataclasses import dataclass

from harned.analysis.contents import hcl_stock_of, solution_of
from harned.analysis.emfs import Emfs
from harned.analysis.fit import Fit, fit, mean
from harned.analysis.lines import Line
from harned.analysis.observation import Observation, grouped
from harned.analysis.owners import CONSTANT
from harned.analysis.recurring import shared_things
from harned.chemistry import constants, equations
from harned.chemistry.curve import Curve, NoValue
from harned.chemistry.equations import Number
from harned.chemistry.pitzer import DILUTION_REL, HCL_RANGE, ln_gamma_hcl
from harned.notices import Notice

HOTTEST_C = 95  # as far as a published table of γ± is continued
GAMMA_REFERENCE_C = 25  # the declared uncertainty of γ± grows with the distance from this temperature
TABLES_END_C = 60
U_TABLES_AT_END = 0.00068  # there Bates and Bower give γ± = 0.9000 for 0.01 mol/kg, and our tables 0.8972 and 0.8982


@dataclass(frozen=True)
class MeasuredE0:
    """Holds E° as one run's HCl cells give it at one temperature."""

    by_observation_V: dict[Observation, Number]
    cells: list[str]  # in the order of the fit's points
    stocks: list[str]  # the name of each cell's, or ""
    fit: Fit  # of a constant to the cells
    E0_V: Number  # the mean of the cells


def u_between_tables(t_C: float) -> float:
    """Return the standard uncertainty of a published γ± that follows from how the published tables disagree.

    They agree up to 25 °C, and part ever faster above.
    """
    share_of_way = (t_C - GAMMA_REFERENCE_C) / (TABLES_END_C - GAMMA_REFERENCE_C)
    return U_TABLES_AT_END * min(max(share_of_way, 0), 1) ** 2


def no_hcl_cell(t_C: float) -> NoValue:
    """Return the error to raise where E° is wanted at a temperature at which no HCl cell was measured."""
    return NoValue(Notice("no-hcl-cell", "no HCl cell was measured at {t_C:g} °C", t_C=t_C))


class HclCells:
    """Gives E° from the HCl cells of one run."""

    def __init__(self, emfs: Emfs, warnings: list[Notice]) -> None:
        """Collect the run's HCl observations. Add a warning for each one at whose molality γ± is not known."""
        self.emfs = emfs
        self.by_temperature: dict[float, list[Observation]] = {}  # by nominal t_C
        self._measured: dict[float, MeasuredE0] = {}
        lowest, highest = HCL_RANGE
        for observation in emfs.run.observations:
            if not observation.is_reference:
                continue
            if lowest <= observation.m_Cl <= highest:
                self.by_temperature.setdefault(observation.t_nominal_C, []).append(observation)
            else:
                warnings.append(
                    Notice(
                        "hcl-molality-out-of-range",
                        "HCl cell {cell} is left out: it has {m_Cl:g} mol/kg, and γ± is known from 0.001 to 0.1",
                        cell=observation.cell,
                        m_Cl=observation.m_Cl,
                    )
                )

    def measured(self, t_C: float) -> MeasuredE0:
        """Return E° at a nominal temperature, worked out once. Raise NoValue if no HCl cell was measured there."""
        if t_C not in self.by_temperature:
            raise no_hcl_cell(t_C)
        if t_C not in self._measured:
            self._measured[t_C] = self._average_cells(t_C)
        return self._measured[t_C]

    def _average_cells(self, t_C: float) -> MeasuredE0:
        """Average E° over each HCl cell's visits to a temperature, and then over the cells.

        The second mean is the fit of a constant, so that unexplained scatter is added: that between cells as
        electrode bias, and that between solutions as an error of their molality.
        """
        inputs = self.emfs.inputs
        observations = self.by_temperature[t_C]
        by_observation_V = {observation: self._standard_potential_V(observation) for observation in observations}
        by_cell_V = {}
        for cell, visits in grouped(by_observation_V, lambda observation: observation.cell).items():
            by_cell_V[cell] = mean([by_observation_V[visit] for visit in visits])
        constant = [[1]] * len(by_cell_V)
        cells = {observation.cell: observation for observation in observations}.values()
        average = fit(
            inputs,
            "HCl cells",
            t_C,
            design=constant,
            points=by_cell_V,
            line=Line.ELECTRODES,
            solutions=[solution_of(cell, self.emfs.settings) for cell in cells],
            solutions_line=Line.HCL,
            shared=shared_things(list(cells), {self.emfs.run.name: self.emfs.run}),
        )
        stocks = [hcl_stock_of(cell, self.emfs.settings) for cell in cells]
        E0_V = inputs.condense(average.coefficients[0])
        return MeasuredE0(
            by_observation_V=by_observation_V, cells=list(by_cell_V), stocks=stocks, fit=average, E0_V=E0_V
        )

    def E0_by_electrode_V(self, t_C: float) -> dict[str, Number]:
        """Return the E° of each labelled electrode at a temperature, averaged over its observations in HCl.

        Each holds that electrode's bias, which then cancels wherever the electrode is used.
        """
        potentials_V = defaultdict(list)
        for observation, cell_E0_V in self.measured(t_C).by_observation_V.items():
            for label, offset_V in self._offsets_from_cell_V(observation).items():
                potentials_V[label].append(cell_E0_V + offset_V)
        return {label: mean(visits_V) for label, visits_V in potentials_V.items()}

    def _offsets_from_cell_V(self, observation: Observation) -> dict[str, Number]:
        """Return how far each labelled electrode pair of a cell lies from the cell's mean, by label.

        The first of two pairs lies half their difference above the mean, and the second as far below. Each has its own
        bias in place of the cell's. Where the table does not tell the two pairs apart, each is given their mean.
        """
        labels = self.emfs.electrode_labels(observation)
        if len(labels) != 2 or not observation.pair_difference_V:
            return dict.fromkeys(labels, 0)
        offsets_V = {}
        for label, share in zip(labels, (0.5, -0.5), strict=True):
            bias_V = self.emfs.electrode_bias_V(label) - self.emfs.cell_bias_V(observation)
            offsets_V[label] = bias_V + share * observation.pair_difference_V
        return offsets_V

    def _standard_potential_V(self, observation: Observation) -> Number:
        """Return E° = E + 2k lg(m γ±) from one observation of an HCl cell, brought to the nominal temperature.

        It is brought there along the slope of Bates and Bower's table of E°.
        """
        cell = self.emfs.at_one_atmosphere(observation)
        t_C = observation.t_nominal_C
        lg_tabulated_gamma = self.emfs.maths.log10(self._tabulated_gamma(t_C, cell.warmer_K))
        lg_gamma = lg_tabulated_gamma + self._ln_gamma_change(m=observation.m_Cl, t_C=t_C) / constants.LN10
        E0_V = equations.standard_potential_V(E_V=cell.E_V, k_V=cell.k_V, lg_m_HCl=cell.lg_m_Cl, lg_gamma=lg_gamma)
        return E0_V - constants.BATES_BOWER_E0_V.slope(t_C) * cell.warmer_K

    def _tabulated_gamma(self, t_C: float, warmer_K: Number) -> Number:
        """Return the uncertain γ± of HCl at the table's molality, for a cell that is `warmer_K` above `t_C`.

        A published table is continued beyond its last temperature by Pitzer's equation; a laboratory's own is not.
        """
        method = self.emfs.method
        if u_own := method.u_own_gamma(t_C):
            return self._own_gamma(t_C, warmer_K, u=u_own)
        u = self.emfs.u
        error = self.emfs.inputs.error
        level_error = error(Line.GAMMA, "gamma", u.gamma_hcl, CONSTANT)
        slope_error = error(Line.GAMMA, "gamma slope", u.gamma_hcl_per_K * (t_C - GAMMA_REFERENCE_C), CONSTANT)
        declared_error = level_error + slope_error + error(Line.GAMMA, "gamma tables", self._u_tables(t_C), CONSTANT)
        table = method.gamma_hcl
        if t_C <= table.t_C[-1] or method.gamma_table:
            return table(t_C) + table.slope(t_C) * warmer_K + declared_error
        return self._gamma_beyond_table(t_C, warmer_K) + declared_error

    def _u_tables(self, t_C: float) -> float:
        """Return `u_between_tables`, where it applies.

        A laboratory that has a table of its own, or declares that γ± has no error in its change with temperature, has
        no such term.
        """
        if self.emfs.method.gamma_table or not self.emfs.u.gamma_hcl_per_K:
            return 0.0
        return u_between_tables(t_C)

    def _own_gamma(self, t_C: float, warmer_K: Number, *, u: float) -> Number:
        """Return the uncertain γ± from a laboratory's table that has its own `u`: one error, in every cell and run.

        Between the table's rows, it has the error that the same interpolation would have in Pitzer's equation.
        """
        method = self.emfs.method
        table = method.gamma_hcl

        def after_pitzer(t_C: float) -> float:
            return math.exp(ln_gamma_hcl(m=method.hcl_molality, t_C=t_C).mean)

        gamma = table(t_C) + table.slope(t_C) * warmer_K + self.emfs.inputs.error(Line.GAMMA, "own gamma", u, CONSTANT)
        if t_C in table.t_C:
            return gamma
        interpolated = Curve(table.name, table.t_C, [after_pitzer(row_C) for row_C in table.t_C])(t_C)
        return gamma + self.emfs.inputs.error(Line.GAMMA, "interpolation", interpolated - after_pitzer(t_C), CONSTANT)

    def _gamma_beyond_table(self, t_C: float, warmer_K: Number) -> Number:
        """Continue the table of γ± above its last temperature: γ±(t) = γ±(end) × Pitzer(t) / Pitzer(end).

        The declared uncertainties serve up to the table's end. Beyond it, a share of the difference between Pitzer's
        two sets of parameters is added, which grows linearly to the whole difference at 95 °C.
        """
        table = self.emfs.method.gamma_hcl
        m = self.emfs.method.hcl_molality
        end_C = table.t_C[-1]
        ln_gamma = ln_gamma_hcl(m=m, t_C=t_C)
        ln_gamma_per_K = ln_gamma.mean - ln_gamma_hcl(m=m, t_C=t_C - 1).mean
        gamma = table(end_C) * math.exp(ln_gamma.mean - ln_gamma_hcl(m=m, t_C=end_C).mean)
        u_rel = ln_gamma.gap * (t_C - end_C) / (HOTTEST_C - end_C)
        error_rel = self.emfs.inputs.error(Line.GAMMA, "gamma beyond", u_rel, CONSTANT)
        return gamma * (1 + ln_gamma_per_K * warmer_K + error_rel)

    def _ln_gamma_change(self, *, m: float, t_C: float) -> Number:
        """Return ln γ± of HCl at the molality `m`, less ln γ± at the table's molality, by Pitzer's equation.

        Its errors are a fixed share of that change, and how far the two sets of parameters disagree about it.
        """
        in_cell = ln_gamma_hcl(m=m, t_C=t_C)
        in_table = ln_gamma_hcl(m=self.emfs.method.hcl_molality, t_C=t_C)
        change = in_cell.mean - in_table.mean
        error = self.emfs.inputs.error
        return (
            change
            + error(Line.GAMMA, "gamma dilution", DILUTION_REL * change, CONSTANT)
            + error(Line.GAMMA, "gamma sets", in_cell.gap - in_table.gap, CONSTANT)
        )
