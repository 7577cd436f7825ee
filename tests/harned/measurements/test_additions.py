"""What a measurement's folder adds to the shared lists must agree with the models of users' files."""

from collections import Counter

from harned.analysis.settings import Uncertainty
from harned.config.material import Laboratory
from harned.measurements import MEASUREMENTS, OWN_UNCERTAINTIES
from harned.measurements.traceability import TRACEABILITY_KEYS


def test_each_own_uncertainty_is_a_key_that_a_user_can_set():
    assert "hydroxide_rel" in OWN_UNCERTAINTIES
    assert OWN_UNCERTAINTIES.keys() <= Uncertainty.model_fields.keys()


def test_the_traced_things_are_those_that_a_laboratory_can_state():
    stated = [key for key in Laboratory.model_fields if key.endswith("_traceability")]
    assert list(TRACEABILITY_KEYS.values()) == stated


def test_no_two_measurements_give_one_gate_a_title():
    titles_by_code = Counter(code for measurement in MEASUREMENTS.values() for code in measurement.ADDITIONS.gates)
    assert set(titles_by_code.values()) == {1}
