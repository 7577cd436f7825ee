"""Two runs with the same cell names, evaluated on one set of inputs."""

import math

import pytest

from harned.analysis.inputs import LinearInputs, value
from harned.analysis.model import evaluate
from harned.analysis.owners import Owners
from harned.analysis.settings import Settings, Uncertainty
from harned.analysis.survey import Survey
from tests.harned.analysis.ideal import NOTHING, cells

SHARED, OWN = 1, 1 / math.sqrt(2)
LABELS = {seen.cell: f"electrodes of {seen.cell}" for seen in cells()}


def pH_of(runs, settings):
    inputs = LinearInputs()
    return inputs, [
        evaluate(seen, settings, Survey(seen, settings), inputs.of(owners)).standards[0].pH for seen, owners in runs
    ]


@pytest.mark.parametrize(
    ("term", "first", "second", "left"),
    [
        *((term, {}, {}, SHARED) for term in ("hcl_molality_rel", "gamma_hcl", "debye_huckel_A", "thermometer_K")),
        *((term, {}, {}, SHARED) for term in ("chloride_purity_rel", "ionic_strength_rel", "voltmeter_gain_ppm")),
        *((term, {}, {}, OWN) for term in ("electrode_bias_V", "gradient_K", "depth_mm", "weighing_rel")),
        ("voltmeter_gain_ppm", {"calibrations": {"voltmeter": "V-1"}}, {"calibrations": {"voltmeter": "V-1"}}, SHARED),
        ("voltmeter_gain_ppm", {"calibrations": {"voltmeter": "V-1"}}, {"calibrations": {"voltmeter": "V-2"}}, OWN),
        ("electrode_bias_V", {"electrodes": LABELS}, {"electrodes": LABELS}, SHARED),
    ],
)
def test_the_mean_of_two_runs_keeps_what_they_share(term, first, second, left):
    settings = Settings(uncertainty=Uncertainty(**NOTHING | {term: getattr(Uncertainty(), term)}))
    inputs, (a, b) = pH_of([(cells(), Owners("Monday", **first)), (cells(), Owners("Friday", **second))], settings)
    assert inputs.quantity((a + b) / 2).u / inputs.quantity(a).u == pytest.approx(left)


def test_each_run_keeps_its_own_values_and_scatter():
    runs = [
        (cells(2, 6.974, hcl=False, scatter_V=3e-5), Owners("Monday")),
        (cells(2, 6.976, hcl=False, scatter_V=6e-5), Owners("Friday")),
    ]
    inputs, (a, b) = pH_of(runs, Settings(uncertainty=Uncertainty(**NOTHING)))
    assert value(b - a) == pytest.approx(0.002)
    assert inputs.quantity(b).u / inputs.quantity(a).u == pytest.approx(2)
    # Welch-Satterthwaite, for variances of 1 and 4 with four degrees of freedom each.
    assert inputs.quantity(a + b).dof == pytest.approx(5**2 / (1**2 / 4 + 4**2 / 4))
