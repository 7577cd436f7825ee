"""E° as one run's HCl cells measure it: of the set, and of each electrode that has a label."""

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


@dataclass(frozen=True)
class Measurement:
    visits: dict[Observation, Number]  # each one's E°
    cells: list[str]
    fit: Fit

    @property
    def E0_V(self) -> Number:
        return self.fit.coefficients[0]


class HclCells:
    def __init__(self, emfs: Emfs) -> None:
        self.emfs = emfs
        self.at = grouped([seen for seen in emfs.run.observations if seen.buffer == HCL], lambda s: s.t_nominal_C)
        self._measured: dict[float, Measurement] = {}

    def measured(self, t_C: float) -> Measurement:
        if t_C not in self.at:
            raise NoValue(f"no HCl cell was measured at {t_C:g} °C")
        if t_C not in self._measured:
            visits = {seen: self._standard_potential_V(seen) for seen in self.at[t_C]}
            cells = grouped(visits, lambda seen: seen.cell)
            values = {cell: mean([visits[seen] for seen in found]) for cell, found in cells.items()}
            average = fit(self.emfs.inputs, "HCl cells", t_C, [[1]] * len(values), values, Line.ELECTRODES)
            self._measured[t_C] = Measurement(visits, list(cells), average)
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
        emfs, error = self.emfs, self.emfs.inputs.error
        t_C, table, tabulated = seen.t_nominal_C, emfs.method.gamma_hcl, emfs.method.hcl_molality
        if not 0.9 <= seen.m_Cl / tabulated <= 1.1:
            raise NoValue(f"{table.name} is for {tabulated:g} mol/kg, but cell {seen.cell} has {seen.m_Cl:g}")
        E_V, k_V, warmer_K, lg_m = emfs.at_one_atmosphere(seen)
        gamma = table(t_C) + table.slope(t_C) * warmer_K + error(Line.GAMMA, "gamma", emfs.u.gamma_hcl, CONSTANT)
        gamma = gamma + error(Line.GAMMA, "gamma slope", emfs.u.gamma_hcl_per_K * (t_C - 25), CONSTANT)
        at_table, at_cell = (
            equations.debye_huckel(m, constants.USUAL_A(t_C), equations.BATES_GUGGENHEIM_BA)
            for m in (tabulated, seen.m_Cl)
        )
        E0_V = equations.standard_potential_V(E_V, k_V, lg_m, emfs.maths.log10(gamma) + (at_table - at_cell))
        return E0_V - constants.BATES_BOWER_E0_V.slope(t_C) * warmer_K
