"""E° as one run's HCl cells measure it: of the set, and of each electrode that has a label."""

import math
from dataclasses import dataclass

from harned.analysis.emfs import Emfs
from harned.analysis.fit import Fit, fit, mean
from harned.analysis.lines import Line
from harned.analysis.observation import Observation, grouped
from harned.analysis.owners import CONSTANT
from harned.chemistry import constants, equations
from harned.chemistry.catalogue import HCL
from harned.chemistry.curve import NoValue
from harned.chemistry.equations import Number
from harned.chemistry.pitzer import DILUTION_REL, HCL_RANGE, ln_gamma_hcl

HOTTEST_C = 95


@dataclass(frozen=True)
class Measurement:
    visits: dict[Observation, Number]  # each one's E°
    cells: list[str]
    fit: Fit
    E0_V: Number


class HclCells:
    def __init__(self, emfs: Emfs, warnings: list[str]) -> None:
        self.emfs, (low, high) = emfs, HCL_RANGE
        cells = [seen for seen in emfs.run.observations if seen.buffer == HCL]
        self.at = grouped([seen for seen in cells if low <= seen.m_Cl <= high], lambda seen: seen.t_nominal_C)
        warnings += [
            f"HCl cell {seen.cell} is left out: it has {seen.m_Cl:g} mol/kg, and γ± is known from 0.001 to 0.1"
            for seen in cells
            if not low <= seen.m_Cl <= high
        ]
        self._measured: dict[float, Measurement] = {}

    def measured(self, t_C: float) -> Measurement:
        if t_C not in self.at:
            raise NoValue(f"no HCl cell was measured at {t_C:g} °C")
        if t_C not in self._measured:
            visits = {seen: self._standard_potential_V(seen) for seen in self.at[t_C]}
            cells = grouped(visits, lambda seen: seen.cell)
            values = {cell: mean([visits[seen] for seen in found]) for cell, found in cells.items()}
            average = fit(self.emfs.inputs, "HCl cells", t_C, [[1]] * len(values), values, Line.ELECTRODES)
            E0_V = self.emfs.inputs.condensed(average.coefficients[0])
            self._measured[t_C] = Measurement(visits, list(cells), average, E0_V)
        return self._measured[t_C]

    def by_electrode(self, t_C: float) -> dict[str, Number]:
        """Each holds its own bias, which then cancels wherever that electrode is used."""
        emfs, found = self.emfs, []
        for seen, E0_V in self.measured(t_C).visits.items():
            labels = emfs.labels(seen)
            for label, share in zip(labels, (0.5, -0.5) if len(labels) == 2 else (0,), strict=False):
                # Where the table does not tell the two pairs apart, each is given their mean.
                told = len(labels) == 2 and seen.pair_difference_V
                own_V = emfs.electrode_V(label) - emfs.bias_V(seen) + share * seen.pair_difference_V if told else 0
                found.append((label, E0_V + own_V))
        return {label: mean([each[1] for each in same]) for label, same in grouped(found, lambda x: x[0]).items()}

    def _standard_potential_V(self, seen: Observation) -> Number:
        E_V, k_V, warmer_K, lg_m = self.emfs.at_one_atmosphere(seen)
        t_C, maths = seen.t_nominal_C, self.emfs.maths
        lg_gamma = maths.log10(self._tabulated_gamma(t_C, warmer_K)) + self._dilution(seen.m_Cl, t_C) / constants.LN10
        E0_V = equations.standard_potential_V(E_V, k_V, lg_m, lg_gamma)
        return E0_V - constants.BATES_BOWER_E0_V.slope(t_C) * warmer_K

    def _tabulated_gamma(self, t_C: float, warmer_K: Number) -> Number:
        """At the table's molality. A published table is continued beyond its end; a laboratory's own is not."""
        method, u, error = self.emfs.method, self.emfs.u, self.emfs.inputs.error
        table, m, end_C = method.gamma_hcl, method.hcl_molality, method.gamma_hcl.t_C[-1]
        declared = error(Line.GAMMA, "gamma", u.gamma_hcl, CONSTANT)
        declared = declared + error(Line.GAMMA, "gamma slope", u.gamma_hcl_per_K * (t_C - 25), CONSTANT)
        if t_C <= end_C or method.gamma_table:
            return table(t_C) + table.slope(t_C) * warmer_K + declared
        here, cooler, end = (ln_gamma_hcl(m, t) for t in (t_C, t_C - 1, end_C))
        gamma = table(end_C) * math.exp(here.mean - end.mean)
        # The declared terms serve up to the table's end. At 95 °C the two sets' whole difference is added.
        beyond = error(Line.GAMMA, "gamma beyond", here.gap * (t_C - end_C) / (HOTTEST_C - end_C), CONSTANT)
        return gamma * (1 + (here.mean - cooler.mean) * warmer_K + beyond) + declared

    def _dilution(self, m: float, t_C: float) -> Number:
        """ln γ± at this molality, less that at the table's."""
        here, there = (ln_gamma_hcl(each, t_C) for each in (m, self.emfs.method.hcl_molality))
        change, error = here.mean - there.mean, self.emfs.inputs.error
        return (
            change
            + error(Line.GAMMA, "gamma dilution", DILUTION_REL * change, CONSTANT)
            + error(Line.GAMMA, "gamma sets", here.gap - there.gap, CONSTANT)
        )
