"""From a Harned cell's emf to its pwH: the part of the measurement model that its measurements share."""

from collections.abc import Mapping, Sequence

from harned.analysis.closure import closure_error
from harned.analysis.emfs import Emfs
from harned.analysis.fit import mean
from harned.analysis.hcl import HclCells
from harned.analysis.inputs import Inputs
from harned.analysis.lines import Line
from harned.analysis.material import homogeneity_error, stability_error
from harned.analysis.observation import Observation
from harned.analysis.owners import CONSTANT
from harned.analysis.potentials import SHIFT_AT_C, Potentials
from harned.analysis.run import Run
from harned.analysis.transfer import HclRuns
from harned.chemistry import constants, equations
from harned.chemistry.equations import Number
from harned.notices import Notice

UNKNOWN_SLOPE_PER_K = 0.02  # allowed for where nothing tells dpwH/dT


class CellModel(Emfs):
    """The cells of one run, with that run's E° and its errors."""

    potentials: Potentials

    def __init__(self, run: Run, inputs: Inputs) -> None:
        super().__init__(run, inputs)
        self.warnings: list[Notice] = []

    def debye_huckel_A(self, t_C: float) -> Number:
        """Return the Debye-Hückel constant A at this temperature, with its uncertainty."""
        return self.method.A(t_C) + self.inputs.error(Line.A, "A", self.u.debye_huckel_A, CONSTANT)

    def pwH(self, visits: Sequence[Observation]) -> Number:
        """Return one cell's acidity function at one nominal temperature, as the mean of its visits.

        pwH = (E − E°)/k + lg m(Cl) at the measured temperature. dpwH/dT then brings it to the nominal one.
        """
        buffer = visits[0].buffer
        t_C = visits[0].t_nominal_C
        potential = self.potentials.at(t_C)
        E0_V_per_K = constants.BATES_BOWER_E0_V.slope(t_C)
        pwH_per_K = self.run.survey.slope(buffer, t_C)
        values = []
        for visit in visits:
            E_V, k_V, warmer_K, lg_m_Cl = self.at_one_atmosphere(visit)
            E0_V = potential.of_cell_V(visit) + E0_V_per_K * warmer_K
            pwH = equations.acidity_function(E_V=E_V, E0_V=E0_V, k_V=k_V, lg_m_Cl=lg_m_Cl)
            if pwH_per_K is None and visit.t_C != t_C:
                pwH = pwH + self._unknown_slope_per_K(buffer) * (visit.t_C - t_C)
            values.append(pwH - (pwH_per_K or 0) * warmer_K)
        return mean(values)

    def _unknown_slope_per_K(self, buffer: str) -> Number:
        """Warn that a buffer's dpwH/dT is not known, and return the error that the budget allows for it."""
        self.warnings.append(
            Notice(
                "unknown-temperature-coefficient",
                "its temperature coefficient is unknown, so pwH is not brought from the measured to the nominal"
                " temperature. For that, the budget allows {allowed} per kelvin",
                where=buffer,
                allowed=UNKNOWN_SLOPE_PER_K,
            )
        )
        return self.buffer_error(Line.THERMOMETER, "slope", UNKNOWN_SLOPE_PER_K, buffer)

    def sample_error(self, buffer: str, t_C: float) -> Number:
        """Return the error that all a buffer's cells share beyond the instruments: closure, homogeneity, stability."""
        e0_measured = self.potentials.at(t_C).mode == "measured"
        closure_pH = self.inputs.decide_once(
            ("closure", buffer, e0_measured), lambda: self.run.survey.closure_pH(buffer, e0_measured)
        )
        return (
            closure_error(self.inputs, self.run, buffer=buffer, t_C=t_C, closure_pH=closure_pH)
            + homogeneity_error(self.inputs, self.settings, buffer)
            + stability_error(self.inputs, self.settings, buffer)
        )


Models = Mapping[str, CellModel]  # by run


def models_of_runs(runs: Sequence[Run], inputs: Inputs) -> Models:
    """Build the model of each run that has observations. A run without HCl cells can take E° from the others."""
    models = {run.name: CellModel(run, inputs) for run in runs if run.observations}
    # They get emfs of their own, not the model: that circle would keep each batch of Monte Carlo trials in memory.
    hcl_cells = [HclCells(Emfs(model.run, inputs), model.warnings) for model in models.values()]
    hcl_runs = HclRuns(hcl_cells, inputs)
    at_25_C = HclRuns(hcl_cells, inputs, only_at_C=SHIFT_AT_C)
    for model, its_hcl_cells in zip(models.values(), hcl_cells, strict=True):
        model.potentials = Potentials(its_hcl_cells, hcl_runs, at_25_C, model.warnings)
    return models
