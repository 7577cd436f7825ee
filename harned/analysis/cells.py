"""From a cell's emf to its pwH: the part of the measurement model that every result shares."""

import math
from collections.abc import Mapping, Sequence

from harned.analysis.emfs import Emfs
from harned.analysis.fit import mean
from harned.analysis.hcl import HclCells
from harned.analysis.inputs import Inputs
from harned.analysis.lines import Line
from harned.analysis.observation import Observation
from harned.analysis.owners import CONSTANT
from harned.analysis.potentials import Potentials
from harned.analysis.run import Run
from harned.analysis.transfer import HclRuns
from harned.chemistry import constants, equations
from harned.chemistry.equations import Number

UNKNOWN_SLOPE_PER_K = 0.02  # allowed for where nothing tells dpwH/dT


class CellModel(Emfs):
    """Of one run."""

    potentials: Potentials

    def __init__(self, run: Run, inputs: Inputs) -> None:
        super().__init__(run, inputs)
        self.warnings: list[str] = []

    def A(self, t_C: float) -> Number:
        return self.method.A(t_C) + self.inputs.error(Line.A, "A", self.u.debye_huckel_A, CONSTANT)

    def pwH(self, visits: Sequence[Observation]) -> Number:
        """Of one cell at one nominal temperature: the mean of its visits."""
        buffer, t_C = visits[0].buffer, visits[0].t_nominal_C
        potential, E0_V_per_K = self.potentials.at(t_C), constants.BATES_BOWER_E0_V.slope(t_C)
        slope = self.run.survey.slope(buffer, t_C)
        values = []
        for seen in visits:
            E_V, k_V, warmer_K, lg_m_Cl = self.at_one_atmosphere(seen)
            if potential.transfer:
                E_V = E_V - potential.transfer.beyond_the_set_V(self.labels(seen))
            pwH = equations.acidity_function(E_V, potential.E0_V + E0_V_per_K * warmer_K, k_V, lg_m_Cl)
            if slope is None and seen.t_C != t_C:
                self.warnings.append(
                    f"{buffer}: its temperature coefficient is unknown, so pwH is not brought from the measured"
                    f" to the nominal temperature; the budget allows {UNKNOWN_SLOPE_PER_K} per kelvin"
                )
                allowance = self.of_buffer(Line.THERMOMETER, "slope", UNKNOWN_SLOPE_PER_K, buffer)
                pwH = pwH + allowance * (seen.t_C - t_C)
            values.append(pwH - (slope or 0) * warmer_K)
        return mean(values)

    def sample_error(self, buffer: str, t_C: float) -> Number:
        """What all the buffer's cells have in common beyond the instruments: closure and the material."""
        closure = self.inputs.decided(
            ("closure", buffer, measured := self.potentials.at(t_C).mode != "published"),
            lambda: self.run.survey.closure_pH(buffer, measured),
        )
        return (
            self.inputs.error(Line.CLOSURE, f"closure {buffer}", closure / math.sqrt(3))
            + self.of_buffer(Line.HOMOGENEITY, "homogeneity", self.u.homogeneity_pH, buffer)
            + self.of_buffer(Line.STABILITY, "stability", self.u.stability_pH, buffer)
        )


Models = Mapping[str, CellModel]  # by run


def models_of(runs: Sequence[Run], inputs: Inputs) -> Models:
    models = {run.name: CellModel(run, inputs) for run in runs if run.observations}
    # Not the model itself: that circle would keep each batch of Monte Carlo trials in memory.
    own = [HclCells(Emfs(model.run, inputs), model.warnings) for model in models.values()]
    others = HclRuns(own, inputs)
    for model, cells in zip(models.values(), own, strict=True):
        model.potentials = Potentials(cells, others, model.warnings)
    return models
