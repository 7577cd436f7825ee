"""Several runs in one value. The cells are made by hand, and so are the expected values."""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import lots
from tests.harned.analysis.ideal import GAMMA, analysed, budget, cell, cells, k_V

HCL_PWH = 2 - 2 * math.log10(GAMMA[25])


def run(name, observations, **more):
    return [replace(seen, run=name, **more) for seen in observations]


def acid(shift_V, t_C=25):
    return [cell("H", 0.01, 2 - 2 * math.log10(GAMMA[t_C]), "HCl", t_C, shift_V)]


def test_each_run_keeps_its_own_e0():
    found = analysed(run("a", cells()) + run("b", cells(3, shift_V=120e-6)))
    assert [(e["run"], round(e["E0_V"]["value"], 6)) for e in found["e0"]] == [("a", 0.22234), ("b", 0.22246)]
    assert [(r["run"], round(r["pwH0"]["value"], 6)) for r in found["ph"][0]["runs"]] == [("a", 6.974), ("b", 6.974)]


def test_runs_that_disagree_widen_the_budget_by_their_standard_error():
    values = [6.973, 6.974, 6.978]  # their standard deviation is √7 thousandths
    observations = [seen for n, x in enumerate(values) for seen in run(f"r{n}", cells(pwH0=x), bottle="7")]
    found = analysed(observations, only={"electrode_bias_V": 2e-6})
    entry = found["ph"][0]
    assert (entry["pwH0"]["value"], entry["pwH0"]["u"]) == pytest.approx((6.975, math.sqrt(7e-6 / 3)), rel=1e-4)
    assert entry["pwH0"]["k"] == pytest.approx(4.30, abs=0.05)
    assert [each["bottle"] for each in entry["runs"]] == ["7", "7", "7"]
    assert any("disagree" in text for text in found["warnings"])


def test_the_better_run_weighs_more():
    # With four times the cells, b's own variance is a quarter of a's.
    entry = analysed(run("a", cells(pwH0=6.974)) + run("b", cells(4, 6.9741)), only={"electrode_bias_V": 1e-5})["ph"][0]
    assert [each["weight"] for each in entry["runs"]] == pytest.approx([0.2, 0.8])
    assert (entry["pwH0"]["value"], entry["tau"]) == pytest.approx((6.97408, 0))


def test_a_run_without_hcl_takes_e0_with_its_inputs_and_ages_between_before_and_after():
    observations = (
        run("before", acid(120e-6)) + run("buffer", cells(hcl=False, shift_V=170e-6)) + run("after", acid(220e-6))
    )
    found = analysed(observations, only={"hcl_molality_rel": 1e-3})
    entry, e0 = found["ph"][0], next(e for e in found["e0"] if e["run"] == "buffer")
    assert (e0["mode"], e0["from_runs"], entry["pwH0"]["value"]) == (
        "transferred",
        ["before", "after"],
        pytest.approx(6.974),
    )
    assert budget(entry)["ageing of the electrodes"] == pytest.approx(100e-6 / (2 * math.sqrt(3)) / k_V(), rel=1e-4)
    assert budget(entry)["HCl molality"] == pytest.approx(2e-3 / math.log(10), rel=1e-4)


def test_one_hcl_run_gets_the_declared_ageing_and_shifts_the_table_to_other_temperatures():
    found = analysed(run("acid", acid(170e-6)) + run("buffer", cells(hcl=False, shift_V=170e-6, t_C=30)))
    assert found["ph"][0]["pwH0"]["value"] == pytest.approx(6.974)
    assert budget(found["ph"][0])["ageing of the electrodes"] == pytest.approx(1e-5 / k_V(30), rel=1e-4)
    assert (found["e0"][-1]["mode"], found["e0"][-1]["from_runs"]) == ("shifted", ["acid"])


@pytest.mark.parametrize("trials", [None, 20_000])
def test_each_labelled_electrode_keeps_its_own_e0(trials):
    bias_V = dict(zip("abcdef", [90e-6, 50e-6, 0, -10e-6, -40e-6, -70e-6], strict=True))

    def with_electrodes(seen, one, two):
        difference_V, emf_V = bias_V[one] - bias_V[two], seen.emf_V + (bias_V[one] + bias_V[two]) / 2
        return replace(seen, emf_V=emf_V, pairs=2, electrode=one, electrode_2=two, pair_difference_V=difference_V)

    hcl = [with_electrodes(cell(pair, 0.01, HCL_PWH, "HCl"), *pair) for pair in ("af", "be", "cd")]
    buffer = [with_electrodes(seen, *pair) for seen, pair in zip(cells(hcl=False), ("ab", "cd", "ef"), strict=True)]
    found = analysed(run("acid", hcl) + run("buffer", buffer), trials=trials)
    assert found["ph"][0]["pwH0"]["value"] == pytest.approx(6.974, abs=1e-7)  # the set's mean would give 6.9763
    assert budget(found["ph"][0])["electrode bias"] < 1e-6
    assert found["e0"][-1]["by_electrode"] == list("abcdef")
    if trials:
        assert found["monte_carlo"]["results"][0]["u"] == pytest.approx(found["ph"][0]["pwH0"]["u"], rel=0.02)


def test_a_mistyped_label_is_named():
    buffer = [
        replace(seen, electrode=label) for seen, label in zip(cells(hcl=False), ("Ag 1", "Ag2", "Ag 3"), strict=True)
    ]
    hcl = [cell(f"H{n}", 0.01, HCL_PWH, "HCl", electrode=f"Ag {n}") for n in (1, 2, 3)]
    assert any("electrodes Ag2" in text for text in analysed(run("acid", hcl) + run("buffer", buffer))["warnings"])


def test_bottles_in_one_run_share_its_e0():
    bottles = [replace(s, cell=f"{b} {s.cell}", bottle=b) for b in "12" for s in cells(hcl=False)]
    entry = analysed(bottles + acid(0), only={"electrode_bias_V": 1e-5})["ph"][0]
    # An intercept through 5, 10 and 15 has 7/3 of one cell's variance. It halves; the one HCl cell's does not.
    assert entry["pwH0"]["u"] == pytest.approx(1e-5 / k_V() * math.sqrt(7 / 6 + 1), rel=1e-4)
    assert [each["bottle"] for each in entry["runs"]] == ["1", "2"]


def test_runs_of_one_level_each_share_a_line_and_keep_their_e0():
    days = [run(f"day {n}", [cells(shift_V=n * 1e-4)[n], *acid(n * 1e-4)]) for n in range(3)]
    assert analysed([seen for day in days for seen in day])["ph"][0]["pwH0"]["value"] == pytest.approx(6.974)


def test_the_covariance_between_temperatures():
    observations = cells() + cells(t_C=30)
    (found,) = [
        c for c in analysed(observations, only={"hcl_molality_rel": 1e-3})["covariance"] if c["quantity"] == "pH"
    ]
    assert found["t_C"] == [25, 30]
    assert np.array(found["matrix"]) == pytest.approx(np.full((2, 2), (2e-3 / math.log(10)) ** 2), rel=1e-4)
    apart = analysed(cells() + [replace(s, cell=f"{s.cell}'") for s in cells(t_C=30)], only={"electrode_bias_V": 1e-5})
    assert apart["covariance"][0]["matrix"][0] == pytest.approx([apart["ph"][0]["pwH0"]["u"] ** 2, 0])


@pytest.mark.parametrize("study", ["own-E0-bottles-differ", "E0-run"])
def test_a_short_coverage_study(study, tmp_path):
    assert lots.study(study, 20, tmp_path)[0] >= 0.85
