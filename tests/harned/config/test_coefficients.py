"""From ohms to °C: published values come back, and a chemist's slips in copying a certificate are refused."""

import math

import pytest

from harned.config.bench import Thermometer
from harned.config.thermometer_calibration import ThermometerCalibration
from harned.config.wiring import thermometer_unit_faults
from harned.errors import InputError

RECORD = {"certificate": "T-1", "expires": "2099-01-01", "range_C": [0, 60], "u_K": 0.002}
SPRT = {"R_tpw_ohm": 25.5, "a": -2e-4, "b": -1e-5}
PT100 = {"R0_ohm": 100, "A": 3.9083e-3, "B": -5.775e-7, "C": -4.183e-12}
WITHIN_K = 0.0002

# Table 1 of the text of ITS-90: Wr at argon, mercury, water, gallium, indium and tin.
FIXED_POINTS = {
    -189.3442: 0.21585975,
    -38.8344: 0.84414211,
    0.01: 1.0,
    29.7646: 1.11813889,
    156.5985: 1.60980185,
    231.928: 1.89279768,
}
ICE_POINT_WR = 0.99996011


def record(**keys):
    return ThermometerCalibration.parse(RECORD | keys, "bench.toml")


def refusal(**keys):
    with pytest.raises(InputError) as raised:
        record(**keys)
    return raised.value.notices[0]


@pytest.mark.parametrize(("t_C", "Wr"), [*FIXED_POINTS.items(), (0.0, ICE_POINT_WR)])
def test_an_ideal_thermometer_gives_the_fixed_points(t_C, Wr):
    assert record(its90={"R_tpw_ohm": 25, "a": 0}).converted(25 * Wr) == pytest.approx(t_C, abs=WITHIN_K)


def test_each_coefficient_of_the_deviation_is_taken_away():
    W = 1.6
    b, c = -1e-4, 2e-5
    a = (W - FIXED_POINTS[156.5985] - b * 0.36 - c * 0.216) / 0.6
    converted_C = record(its90={"R_tpw_ohm": 100, "a": a, "b": b, "c": c}).converted(160)
    assert converted_C == pytest.approx(156.5985, abs=WITHIN_K)


def test_below_the_triple_point_the_coefficients_of_that_range_count():
    W = 0.845
    b4 = 6e-4
    a4 = (W - FIXED_POINTS[-38.8344]) / (W - 1) - b4 * math.log(W)
    calibration = record(its90={"R_tpw_ohm": 100, "a": 0, "a4": a4, "b4": b4})
    assert calibration.converted(84.5) == pytest.approx(-38.8344, abs=WITHIN_K)
    assert calibration.converted(111.813889) == pytest.approx(29.7646, abs=WITHIN_K)


def test_a_bath_that_wanders_through_the_triple_point_meets_no_step():
    calibration = record(its90=SPRT | {"a4": -1e-4, "b4": 1e-5})
    assert calibration.converted(25.5 + 1e-9) - calibration.converted(25.5 - 1e-9) == pytest.approx(0, abs=1e-5)


# The equation of IEC 60751, worked by hand. Its table rounds these to 109.73, 138.51, 92.16 and 60.26 Ω.
@pytest.mark.parametrize(
    ("t_C", "ohms"), [(0, 100), (25, 109.73466), (100, 138.5055), (-20, 92.159898), (-100, 60.25584)]
)
@pytest.mark.parametrize("cvd", [PT100, {"R0_ohm": 100, "alpha": 0.00385055, "delta": 1.499786, "beta": 0.108634}])
def test_a_standard_pt100_in_either_form(cvd, t_C, ohms):
    assert record(cvd=cvd).converted(ohms) == pytest.approx(t_C, abs=WITHIN_K)


@pytest.mark.parametrize("keys", [{"its90": SPRT}, {"cvd": PT100}])
@pytest.mark.parametrize("ohms", [-1, 0, 1e-3, 1e30])
def test_a_short_or_an_open_lead_is_a_temperature_that_no_bath_has(keys, ohms):
    assert abs(record(**keys).converted(ohms)) > 150


@pytest.mark.parametrize(
    ("keys", "code", "field"),
    [
        ({"its90": SPRT, "cvd": PT100}, "converted-twice", ""),
        ({"its90": SPRT | {"a": -2.0}}, "coefficient-impossible", "its90.a"),
        ({"its90": SPRT | {"a": 0.019}}, "coefficient-impossible", "its90.a"),
        ({"its90": SPRT | {"b": -1.0}}, "coefficient-impossible", "its90.b"),
        ({"its90": SPRT | {"R_tpw_ohm": 0.255}}, "not-a-resistance", "its90.R_tpw_ohm"),
        ({"its90": SPRT | {"a4": -1e-4}}, "missing-key", "its90.b4"),
        ({"cvd": PT100 | {"B": 5.775e-7}}, "coefficient-impossible", "cvd.B"),
        ({"cvd": PT100 | {"A": 3.9083}}, "coefficient-impossible", "cvd.A"),
        (
            {"cvd": {"R0_ohm": 100, "alpha": 0.00385, "delta": 0.1086, "beta": 1.4998}},
            "coefficient-impossible",
            "cvd.delta",
        ),
        ({"cvd": {"R0_ohm": 100, "A": 3.9e-3}}, "coefficients-incomplete", "cvd"),
        ({"cvd": PT100 | {"alpha": 0.00385}}, "coefficients-incomplete", "cvd"),
        ({"its90": SPRT, "correction_K": 0.01}, "corrected-twice", "correction_K"),
        ({"its90": SPRT, "points": [[0, 0, 0.001], [60, 0.002, 0.002]]}, "corrected-twice", "points"),
        ({"check_ohm": [[25, 109.7347]]}, "coefficients-missing", "check_ohm"),
        ({"cvd": PT100, "check_ohm": [[109.7347, 25]]}, "coefficients-contradicted", "check_ohm"),
    ],
)
def test_a_slip_in_the_record_is_refused_at_its_key(keys, code, field):
    notice = refusal(**keys)
    assert notice.code == code
    assert notice.field == field


@pytest.mark.parametrize("slip", [{"a": 2e-4}, {"a": -2e-5}, {"R_tpw_ohm": 25.499}, {"R_tpw_ohm": 100}])
def test_a_row_of_the_certificate_finds_what_is_wrong_but_possible(slip):
    its90 = {"R_tpw_ohm": 25.5, "a": -2e-4}
    rows = [[29.7646, 28.51194]]  # 25.5 Ω · (1 + 0.11813889 / 1.0002)
    assert record(its90=its90, check_ohm=rows).converts
    assert refusal(its90=its90 | slip, check_ohm=rows).code == "coefficients-contradicted"


def test_points_without_corrections_give_the_uncertainty_at_each_temperature():
    calibration = record(its90=SPRT, u_K=0, points=[[0, 0, 0.001], [60, 0, 0.003]])
    assert calibration.u_at(30) == pytest.approx(0.002)
    assert "0.003 K at 60 °C" in calibration.describe()


def test_new_coefficients_move_a_temperature_by_the_change_of_resistance():
    old = record(cvd=PT100)
    new = record(cvd=PT100 | {"R0_ohm": 100.004})
    assert new.shift_from(old, 0) == pytest.approx(-0.004 / 0.39083, rel=1e-3)


@pytest.mark.parametrize(
    ("options", "records", "codes"),
    [
        ({"unit": "ohm"}, {}, ["coefficients-missing"]),
        ({"unit": "ohm"}, {"calibration": RECORD}, ["coefficients-missing"]),
        ({}, {"calibration": RECORD | {"its90": SPRT}}, ["coefficients-unused"]),
        ({"unit": "ohm"}, {"calibration": RECORD | {"its90": SPRT}}, []),
    ],
)
def test_the_unit_of_the_thermometer_must_be_that_of_its_records(options, records, codes):
    thermometer = Thermometer.parse({"model": "fluke-1594a", "address": "COM4", "options": options} | records, "")
    assert [fault.code for fault in thermometer_unit_faults(thermometer)] == codes


def test_every_record_of_a_list_needs_coefficients():
    later = RECORD | {"certificate": "T-2", "date": "2026-01-01"}
    keys = {"model": "fluke-1594a", "address": "COM4", "calibration": RECORD | {"cvd": PT100}, "calibrations": [later]}
    with pytest.raises(InputError, match="T-2 has no its90 or cvd"):
        Thermometer.parse(keys, "bench.toml")
