import csv
import gc
import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import harned
from benchmarks import coverage
from harned.analysis.fit import fit
from harned.analysis.inputs import LinearInputs, value
from harned.analysis.temperature import fit_curve
from harned.chemistry.constants import SI
from harned.chemistry.curve import NoValue
from harned.errors import InputError
from tests.harned.analysis.ideal import analysed, budget, cells, k_V

SHARED = [
    "voltmeter calibration",
    "temperature calibration",
    "HCl molality",
    "activity coefficient of HCl",
    "Debye-Hückel A",
]


def test_adding_cells_does_not_shrink_the_shared_terms():
    few, many = (budget(analysed(cells(n))["ph"][0]) for n in (1, 16))
    for line in [*SHARED, "chloride molality", "ionic strength"]:
        assert many[line] == pytest.approx(few[line]) != 0
    assert many["electrode bias"] == pytest.approx(few["electrode bias"] / 4)


def test_a_voltmeter_offset_cancels_only_when_e0_is_measured():
    for hcl, expected in ((True, 0), (False, 1e-4 / k_V())):
        entry = analysed(cells(hcl=hcl, shift_V=1e-4), only={"voltmeter_offset_V": 1e-4})["ph"][0]
        assert entry["pwH0"]["value"] - 6.974 == pytest.approx(expected, abs=1e-7)
        assert budget(entry)["voltmeter calibration"] == pytest.approx(expected, abs=1e-12)


def test_sensitivities_are_those_of_a_hand_calculation():
    lines = budget(analysed(cells(), hcl_molality_rel=1e-3, gamma_hcl=5e-4, electrode_bias_V=1e-5)["ph"][0])
    assert lines["HCl molality"] == pytest.approx(2 * 1e-3 / math.log(10))
    assert lines["activity coefficient of HCl"] == pytest.approx(2 * 5e-4 / 0.9042 / math.log(10))
    # The intercept's weights are 4/3, 1/3 and −2/3; the HCl cell's is −1.
    assert lines["electrode bias"] == pytest.approx(1e-5 / k_V() * math.sqrt(21 / 9 + 1))


@pytest.mark.parametrize("declared_V", [0, 2e-5, 1e-4])
def test_scatter_is_counted_once(declared_V):
    entry = analysed(cells(2, hcl=False, scatter_V=5e-5), only={"electrode_bias_V": declared_V})["ph"][0]
    observed_V = 5e-5 * math.sqrt(6 / 4)
    assert entry["pwH0"]["u"] == pytest.approx(max(observed_V, declared_V) / k_V() * math.sqrt(21 / 9 / 2))


def test_few_cells_give_few_degrees_of_freedom():
    q = analysed(cells(2, hcl=False, scatter_V=5e-5), only={})["ph"][0]["pwH0"]
    assert (q["dof"], q["k"]) == pytest.approx((4, 2.776), abs=1e-3)
    exact = analysed(cells())["ph"][0]["pwH0"]
    assert (exact["dof"], exact["k"]) == (None, pytest.approx(1.96, abs=1e-3))


def test_successive_readings_are_not_averaged_down():
    few, many = (budget(analysed(cells(hcl=False, scans=n, sd_emf_V=2e-6))["ph"][0]) for n in (4, 400))
    assert many["emf repeatability"] == few["emf repeatability"] == pytest.approx(2e-6 / k_V() * math.sqrt(21 / 9))


def test_what_closure_leaves_goes_into_the_budget():
    back = [replace(seen, visit=2, emf_V=seen.emf_V + 6e-5 * (seen.buffer != "HCl")) for seen in cells()]
    results = analysed(cells() + back)
    assert results["ph"][0]["pwH0"]["value"] == pytest.approx(6.974 + 3e-5 / k_V())
    assert budget(results["ph"][0])["closure"] == pytest.approx(6e-5 / k_V() / math.sqrt(3))
    assert max(each["spread_V"] for each in results["closure"]) == pytest.approx(6e-5)


def test_a_cells_error_follows_it_through_the_sweep():
    inputs, design = LinearInputs(), [[1, m] for m in (1, 2, 3, 1, 2, 3)]
    residuals = {0: [1, -2, 1, -1, 2, -1], 5: [1, -2, 1, -1, 2, -1], 10: [1, 1, 1, -1, -1, -1]}
    a = {
        t: fit(inputs, "cells", t, design, dict(zip("abcdef", r, strict=True))).coefficients[0]
        for t, r in residuals.items()
    }
    assert inputs.quantity(a[0] - a[5]).u == pytest.approx(0, abs=1e-9)
    assert inputs.quantity(a[0] - a[10]).u == pytest.approx(math.hypot(*(inputs.quantity(a[t]).u for t in (0, 10))))


def test_the_line_fit_reproduces_gum_annex_h3(shared):
    with shared("data/gum-h3-thermometer.csv").open() as file:
        rows = [(float(row["t_C"]), float(row["b_C"])) for row in csv.DictReader(file)]
    inputs = LinearInputs()
    line = fit(inputs, "H.3", None, [[1, t - 20] for t, _ in rows], {str(t): b for t, b in rows})
    y1, y2, b30, both = (inputs.quantity(x) for x in (*line.coefficients, line.at([1, 10]), line.at([1, 1])))
    assert (y1.value, y1.u, b30.value, b30.u) == pytest.approx((-0.1712, 0.0029, -0.1494, 0.0041), abs=5e-5)
    assert (y2.value, y2.u) == pytest.approx((0.00218, 0.00067), abs=5e-6)
    assert (both.u**2 - y1.u**2 - y2.u**2) / (2 * y1.u * y2.u) == pytest.approx(-0.93, abs=0.005)
    assert b30.dof == pytest.approx(9)


def test_smoothing_refits_the_1962_table(shared):
    with shared("data/buffer-ph-0-95.csv").open() as file:
        rows = list(csv.DictReader(file))
    for column in list(rows[0])[1:7]:
        table = {float(row["t_C"]): float(row[column]) for row in rows if row[column]}
        curve = fit_curve(LinearInputs(), column, {t: pH for t, pH in table.items() if t % 5 == 0}, 4, SI)
        assert [value(curve.at(t)) for t in table] == pytest.approx(list(table.values()), abs=0.001)


def test_smoothing_gives_the_published_coefficient_and_never_extrapolates():
    iupac = [6.984, 6.951, 6.923, 6.900, 6.881, 6.865, 6.853, 6.844, 6.838]
    inputs = LinearInputs()
    shared_error = inputs.error("pressure", "shared", 0.001)
    curve = fit_curve(inputs, "phosphate", {5.0 * n: pH + shared_error for n, pH in enumerate(iupac)}, 4, SI)
    assert value(curve.at(37)) == pytest.approx(6.841, abs=0.0006)
    assert value(curve.slope(25)) == pytest.approx(-0.0028, abs=0.0001)
    assert 0.001 < inputs.quantity(curve.at(37)).u < 0.00105  # the shared term does not average out
    with pytest.raises(NoValue, match="outside the measured 0 to 40"):
        curve.at(41)
    with pytest.raises(NoValue, match="4 temperatures"):
        fit_curve(inputs, "few", dict.fromkeys([0, 5, 10, 15], 7.0), 4, SI)
    with pytest.raises(NoValue, match="singular"):
        fit(inputs, "flat", None, [[1, 2]] * 3, dict.fromkeys("abc", 1.0))


def test_monte_carlo_validates_a_linear_budget():
    results = analysed(cells(3), trials=400_000)
    found = next(each for each in results["monte_carlo"]["results"] if each["quantity"] == "pH")
    assert results["monte_carlo"]["validated"] is True
    assert found["u"] == pytest.approx(results["ph"][0]["pH"]["u"], rel=0.005)


def test_monte_carlo_needs_no_more_memory_for_more_trials():
    def peak(trials):
        gc.disable()  # whether it comes in time is chance
        tracemalloc.start()
        try:
            analysed(cells(3), trials=trials)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
            gc.enable()

    assert peak(200_000) < 1.5 * peak(20_000)


def test_monte_carlo_draws_students_t_for_an_observed_scatter():
    results = analysed(cells(2, hcl=False, scatter_V=5e-5), only={}, trials=200_000)
    low, high = results["monte_carlo"]["results"][0]["interval"]
    assert (high - low) / 2 == pytest.approx(2.776 * results["ph"][0]["pwH0"]["u"], rel=0.02)


def test_monte_carlo_says_no_where_the_model_bends():
    results = analysed(cells(), only={"ionic_strength_rel": 0.2}, trials=50_000)
    assert results["monte_carlo"]["validated"] is False
    with pytest.raises(InputError, match="trials"):
        analysed(cells(), trials=10)


@pytest.mark.parametrize("name", ["pwH0", "pK2"])
def test_the_95_percent_intervals_cover(tmp_path, name):
    found = coverage.study(name, 200, tmp_path, schedule={"temperatures_C": [25, 40, 25], "scan_s": 300})
    for share, error, U in found.values():
        # Three standard errors of 200 campaigns; the benchmark narrows this with 1000.
        assert 0.904 <= share <= 0.996
        assert abs(error) < 3 * U / 2 / np.sqrt(200)


def test_the_convention_never_narrows_the_interval(examples):
    for entry in harned.analyze(examples / "tartrate-1951-emf.csv")["ph"]:
        assert entry["pH"]["U"] <= entry["pH_SI"]["U"] == pytest.approx(entry["pH_SI"]["k"] * entry["pH_SI"]["u"])
