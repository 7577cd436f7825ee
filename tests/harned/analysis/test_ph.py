import json
from dataclasses import replace

import pytest

from harned.chemistry.equations import pressure_correction_V
from tests.harned.analysis.ideal import analysed, budget, cell, cells, judged, k_V


def test_ph_is_the_intercept_less_the_bates_guggenheim_term():
    entry = analysed(cells())["ph"][0]
    assert entry["pwH0"]["value"] == pytest.approx(6.974, abs=1e-7)
    assert entry["slope"] == pytest.approx(-0.7, abs=1e-5)
    assert entry["pH"]["value"] == pytest.approx(6.974 - 0.10939, abs=1e-5)  # 0.51 × 0.31623 / 1.47434
    assert entry["pH_SI"]["u"] ** 2 == pytest.approx(entry["pH"]["u"] ** 2 + 0.005**2)
    assert sum(u**2 for u in budget(entry).values()) == pytest.approx(entry["pH"]["u"] ** 2)
    assert (entry["class"], entry["outside_convention"]) == ("pH(PS)", False)


def test_the_pressure_correction_has_its_hand_calculated_size():
    assert pressure_correction_V(25, 101_325, 0) == pytest.approx(0.408e-3, abs=0.5e-6)
    assert pressure_correction_V(25, 101_325, 40) - pressure_correction_V(25, 101_325, 0) == pytest.approx(
        -20e-6, abs=0.6e-6
    )
    as_read = [replace(seen, emf_V=seen.emf_V - 0.4083e-3, p_Pa=101_325) for seen in cells(hcl=False)]
    assert analysed(as_read)["ph"][0]["pwH0"]["value"] == pytest.approx(6.974, abs=1e-5)


@pytest.mark.parametrize(
    ("mode", "at_25", "at_30"), [("measured", 0, 0), ("shifted", 0, 1e-4), ("published", 2e-4, 3e-4)]
)
def test_the_three_modes_of_e0(mode, at_25, at_30):
    results = analysed(cells(shift_V=2e-4) + cells(t_C=30, shift_V=3e-4), {"e0": mode})
    found = [entry["pwH0"]["value"] - 6.974 for entry in results["ph"]]
    assert found == pytest.approx([at_25 / k_V(25), at_30 / k_V(30)], abs=1e-7)
    assert any("no HCl cell is used" in warning for warning in results["warnings"]) == (mode == "published")


def test_where_ones_own_gamma_ends_e0_is_shifted_with_a_warning_or_refused():
    observations, own = cells() + cells(t_C=70), {"gamma_table": [[0, 0.9081], [25, 0.9042], [60, 0.8972]]}
    results = analysed(observations, own)
    assert [entry["mode"] for entry in results["e0"]] == ["measured", "shifted"]
    assert any("known from 0 to 60 °C, not at 70 °C" in warning for warning in results["warnings"])
    assert [entry["t_C"] for entry in analysed(observations, own | {"e0": "measured"})["ph"]] == [25]


def test_a_value_is_brought_from_the_measured_to_the_nominal_temperature():
    # At 25.5 °C: E° is 0.326 mV lower, and phosphate's pwH 0.0013 lower.
    warm = [
        replace(seen, t_C=25.5, emf_V=0.222014 + k_V(25.5) * ((seen.emf_V - 0.22234) / k_V() - 0.0013))
        for seen in cells(hcl=False)
    ]
    assert analysed(warm)["ph"][0]["pwH0"]["value"] == pytest.approx(6.974, abs=1e-4)


def test_two_chloride_levels_give_a_warning_and_do_not_stop_the_rest():
    near_twin = cell("twin", 0.0101, 6.967, t_C=30)
    results = analysed([*cells(), *cells(t_C=30)[1:], near_twin])
    assert [entry["t_C"] for entry in results["ph"]] == [25]
    assert any("30 °C has no value: 2 chloride levels" in warning for warning in results["warnings"])


def test_an_unknown_buffer_gets_pwh0_and_ph_only_with_its_ionic_strength():
    results = analysed(cells(buffer="mine"))
    assert (results["ph"][0]["pH"], results["ph"][0]["pwH0"]["value"]) == (None, pytest.approx(6.974))
    assert any("give its ionic_strength" in warning for warning in results["warnings"])
    entry = analysed(cells(buffer="mine", ionic_strength=0.04))["ph"][0]
    assert entry["pH"]["value"] == pytest.approx(6.974 - 0.51 * 0.2 / 1.3)
    assert (entry["class"], "buffer value is not known" in entry["class_reason"]) == ("pH(SS)", True)


def test_the_ion_size_conventions_and_their_spread():
    entry = analysed(cells(ionic_strength=0.04), {"convention": "ion-size:4"})["ph"][0]
    by_hand = {size: 6.974 - 0.51 * 0.2 / (1 + 0.3284 * size * 0.2) for size in (2, 4, 6)}
    assert entry["pH"]["value"] == pytest.approx(by_hand[4])
    assert entry["convention_spread"] == pytest.approx(by_hand[6] - by_hand[2])
    assert "not assigned by the Bates-Guggenheim" in entry["class_reason"]


@pytest.mark.parametrize(
    ("method", "pwH0"),
    [
        ({"volts": "international"}, 6.974 + 0.00033 * (0.22234 / k_V() + 6.974 + 2.5188)),
        ({"constants": "1962"}, 6.974 + 9.4928 * (8.314462618 / 96485.33212 / (8.3147 / 96495.4) - 1)),
        ({"e0_table_V": [[25, 0.22244]]}, 6.974 - 1e-4 / k_V()),
    ],
)
def test_recorded_choices_change_the_value_as_calculated_by_hand(method, pwH0):
    results = analysed(cells(hcl=False), method)  # 2.5188 is the intercept of −lg m against m
    assert results["ph"][0]["pwH0"]["value"] == pytest.approx(pwH0, abs=2e-6)
    assert results["method"].items() >= method.items()


def test_a_laboratorys_own_gamma_and_A():
    entry = analysed(cells(), {"gamma_table": [[25, 0.9047]], "A_table": [[25, 0.5108]]})["ph"][0]
    assert entry["pwH0"]["value"] == pytest.approx(6.974 - 0.00048, abs=1e-5)
    assert entry["pwH0"]["value"] - entry["pH"]["value"] == pytest.approx(0.10956, abs=1e-5)


def test_an_outlier_is_flagged_and_kept():
    observations = cells(3, hcl=False, scatter_V=1e-5)
    observations[4] = replace(observations[4], emf_V=observations[4].emf_V + 5e-4)
    results = analysed(observations)
    assert [c["cell"] for c in results["ph"][0]["cells"] if c["outlier"]] == [observations[4].cell]
    assert results["ph"][0]["pwH0"]["value"] == pytest.approx(6.974 + (5e-4 / 9 + 1e-5 / 3) / k_V(), abs=1e-6)


def test_a_lot_far_from_the_typical_value_is_warned_of_and_keeps_its_class():
    results = judged(cells(pwH0=6.99)).plain()
    assert results["ph"][0]["class"] == "pH(PS)"
    assert "further from the typical value" in results["warnings"][0]
    assert results["ph"][0]["typical"]["difference"] == pytest.approx(6.99 - 0.10939 - 6.865, abs=1e-5)


def test_a_temperature_beyond_the_constants_is_named_and_nothing_is_nan():
    results = analysed([*cells(), *(replace(seen, t_C=99, t_nominal_C=99) for seen in cells())])
    assert any(warning.startswith("99 °C has no value") for warning in results["warnings"])
    assert len(json.loads(json.dumps(results, allow_nan=False))["ph"]) == 1
