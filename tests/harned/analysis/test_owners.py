"""Two runs with the same cell names, evaluated on one set of inputs."""

import math
from dataclasses import replace

import pytest

from harned.analysis.owners import Owners
from harned.analysis.run import Run
from harned.analysis.settings import Settings, Uncertainty
from harned.measurements.analysing import analyse
from tests.harned.analysis.ideal import NOTHING, cells

SHARED, OWN = 1, 1 / math.sqrt(2)


@pytest.mark.parametrize(
    ("term", "calibrations", "labelled", "left"),
    [
        *((term, "11", False, SHARED) for term in ("hcl_molality_rel", "gamma_hcl", "debye_huckel_A", "thermometer_K")),
        *((term, "11", False, SHARED) for term in ("chloride_purity_rel", "ionic_strength_rel", "voltmeter_gain_ppm")),
        *((term, "11", False, OWN) for term in ("electrode_bias_V", "gradient_K", "depth_mm", "weighing_rel")),
        ("homogeneity_pH", "11", False, SHARED),
        ("voltmeter_gain_ppm", "12", False, OWN),
        ("electrode_bias_V", "11", True, SHARED),
    ],
)
def test_the_mean_of_two_runs_keeps_what_they_share(term, calibrations, labelled, left):
    settings = Settings(uncertainty=Uncertainty(**NOTHING | {term: getattr(Uncertainty(), term) or 0.001}))
    runs = [
        Run(
            [replace(seen, run=day, electrode=f"in {seen.cell}" * labelled) for seen in cells()],
            settings,
            Owners(day, {"voltmeter": certificate}),
        )
        for day, certificate in zip(("Monday", "Friday"), calibrations, strict=True)
    ]
    both, one = (analyse(some, settings).ph[0].pH for some in (runs, runs[:1]))
    assert both.u / one.u == pytest.approx(left)
