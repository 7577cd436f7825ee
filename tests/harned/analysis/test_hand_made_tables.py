"""The model's less usual branches, through `analyze` of small tables whose answers are known by hand."""

import csv
import math
from pathlib import Path

import pytest
import tomli_w
from pytest import approx

import harned as api

E0_V = {0: 0.23655, 20: 0.22557, 25: 0.22234, 30: 0.21904, 40: 0.21208, 70: 0.18782, 95: 0.16511}  # Bates and Bower
LEVELS = (0.005, 0.010, 0.015)

pytestmark = pytest.mark.usefixtures("harned")  # for its folder


def k_V(t_C=25):
    return 8.314462618 * (t_C + 273.15) * math.log(10) / 96485.33212


def row(cell, m_Cl, pwH, buffer="phosphate", t_C=25, warmer_K=0, shift_V=0, **more):
    """E = E° + k (pwH − lg m). Only at 25 °C may it be warmer: there E° falls by 0.646 mV/K."""
    emf_V = E0_V[t_C] - 0.646e-3 * warmer_K + k_V(t_C + warmer_K) * (pwH - math.log10(m_Cl)) + shift_V
    columns = {"cell": cell, "buffer": buffer, "t_C": t_C + warmer_K, "t_nominal_C": t_C, "m_Cl": m_Cl, "emf_V": emf_V}
    return columns | more


def line(pwH0=6.974, prefix="", **more):
    return [row(f"{prefix}{m}", m, pwH0 - 0.7 * m, **more) for m in LEVELS]


def hcl(cell="H", gamma=0.9042, **more):
    return row(cell, 0.01, -math.log10(0.01 * gamma**2), "HCl", **more)


def mixture(cell, m_acid, m_base, m_Cl, size_A=6, **more):
    """pwH = pK₂ + lg(m_base / m_acid) − 2 A √I / (1 + B a √I), for pK₂ = 7.5."""
    root_I = math.sqrt(m_acid + 3 * m_base + m_Cl)
    pwH = 7.5 + math.log10(m_base / m_acid) - 2 * 0.51 * root_I / (1 + 0.3284 * size_A * root_I)
    return row(cell, m_Cl, pwH, "acid", m_acid=m_acid, m_base=m_base, **more)


def carbonate(hours, rate_per_h=2e-4, **more):
    return [
        cell
        for visit, h in enumerate(hours, start=1)
        for cell in line(10.12 + rate_per_h * h, **{"buffer": "carbonate", "visit": visit, "bubbled_h": h} | more)
    ]


def write_table(rows):
    with Path("table.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for each in rows for key in each)))
        writer.writeheader()
        writer.writerows(rows)
    return "table.csv"


def analyze(rows, only=None, **options):
    """With `only`, every other uncertainty is zero."""
    table = write_table(rows)
    if only is None:
        return api.analyze(table, **options)
    uncertainty = dict.fromkeys(api.analyze(table)["uncertainty"], 0) | only
    Path("settings.toml").write_text(tomli_w.dumps({"uncertainty": uncertainty}), "utf-8")
    return api.analyze(table, settings="settings.toml", **options)


def contribution(entry, source):
    return next(term["contribution"] for term in entry["budget"] if term["source"] == source)


def warns(results, words):
    return any(words in text for text in results["warnings"])


# Declared uncertainties


def test_the_default_uncertainties_are_those_of_the_manual():
    defaults = analyze(line())["uncertainty"]
    assert defaults["thermometer_K"] == 0.008
    assert defaults["bath_K"] == 0.03
    assert defaults["pressure_Pa"] == 10
    assert defaults["ionic_strength_rel"] == 5e-3
    assert defaults["debye_huckel_A"] == 4e-4
    assert defaults["homogeneity_pH"] == 0


@pytest.mark.parametrize(
    ("key", "slip"), [("debye_huckel_A", 0.51), ("gamma_hcl", 0.9042), ("electrode_bias_V", 12), ("thermometer_K", 8)]
)
def test_a_value_or_a_wrong_unit_in_place_of_an_uncertainty_is_refused(key, slip):
    with pytest.raises(api.InputError, match=key):
        analyze(line(), only={key: slip})


def test_the_spread_of_five_scans_has_four_degrees_of_freedom():
    E0 = analyze([hcl(sd_emf_V=3e-6, scans=5)], only={})["e0"][0]["E0_V"]
    assert E0["u"] == approx(3e-6)
    assert E0["dof"] == approx(4)


def test_a_thousand_trials_neither_validate_a_linear_budget_nor_refute_it():
    # An end of the interval is then known to about 0.08 u, and the tolerance is 0.05 u at most.
    assert analyze([*line(), hcl()], monte_carlo=1000)["monte_carlo"]["validated"] is None


# From the measured to the nominal temperature


def test_the_catalogue_gives_the_slope_of_a_known_buffer():
    # Phosphate has dpH/dT = −0.0028 /K (IUPAC 2002), and γ adds 0.0002 /K to that of pwH.
    results = analyze([*line(6.974 - 0.0026 * 0.09, warmer_K=0.09), hcl()])
    assert results["ph"][0]["pwH0"]["value"] == approx(6.974, abs=3e-5)


@pytest.mark.parametrize("others_C", [[30], [20, 30]])
def test_the_cells_give_the_slope_of_an_unknown_buffer(others_C):
    rows = line(5 + 0.01 * 0.09, buffer="own", warmer_K=0.09)
    for t_C in others_C:
        rows += line(5 + 0.01 * (t_C - 25), buffer="own", t_C=t_C)
    at_25_C = next(entry for entry in analyze(rows)["ph"] if entry["t_C"] == 25)
    assert at_25_C["pwH0"]["value"] == approx(5, abs=3e-5)


def test_an_unknown_slope_is_allowed_for_in_the_budget():
    (entry,) = analyze(line(5, buffer="own", warmer_K=0.05), only={})["ph"]
    assert contribution(entry, "temperature calibration") == approx(0.02 * 0.05)


def test_the_curve_is_also_given_at_body_temperature():
    rows = [cell for t_C in (0, 20, 25, 30, 40) for cell in line(t_C=t_C)]
    assert [entry["t_C"] for entry in analyze(rows)["smoothed"][0]["values"]] == [0, 20, 25, 30, 37, 38, 40]


def test_the_terminal_gives_the_conventions_at_25_degrees(harned):
    rows = [cell | {"t_C": 24, "t_nominal_C": 24} for cell in line()] + line()
    assert "At 25 °C" in harned("analyze", write_table(rows)).out


@pytest.mark.parametrize(("t_C", "outside"), [(20, True), (25, False)])
def test_tartrate_below_25_degrees_is_outside_its_range(t_C, outside):
    assert warns(analyze(line(3.64, buffer="tartrate", t_C=t_C)), "outside the buffer's") == outside


# E°


def test_above_60_degrees_gamma_follows_the_measured_temperature():
    def rise_V(**method):
        """Of E°, when the same emf is said to have been measured 0.08 K warmer."""
        cell = hcl(gamma=0.8956, t_C=70)
        cooler, warmer = (analyze([cell | {"t_C": t_C}], **method)["e0"][0]["E0_V"]["value"] for t_C in (70, 70.08))
        return warmer - cooler

    # γ± is 0.8972 at 60 °C and 0.8907 at 90 °C, so d ln γ/dT is about −0.00024 /K. E° holds 2k ln γ / ln 10.
    flat = [[60, 0.8956], [80, 0.8956]]
    assert rise_V() - rise_V(gamma_table=flat) == approx(2 * k_V(70) / math.log(10) * -0.00024 * 0.08, rel=0.2)


def test_at_95_degrees_the_whole_difference_between_the_two_sets_of_gamma_counts():
    # Pitzer's equation gives 0.88851 and 0.89023 with the two sets of parameters.
    (entry,) = analyze([hcl(gamma=0.889, t_C=95)], only={})["e0"]
    assert entry["E0_V"]["u"] == approx(2 * k_V(95) * math.log10(0.89023 / 0.88851), rel=0.015)


def test_a_laboratory_s_gamma_is_for_10_mmol_per_kg_unless_it_says_otherwise():
    results = analyze([hcl(gamma=0.905)], gamma_table=[[20, 0.905], [30, 0.905]])
    assert results["e0"][0]["E0_V"]["value"] == approx(0.22234, abs=1e-8)


def test_a_single_labelled_electrode_takes_its_own_e0_to_another_run():
    biases_V = {"a": 90e-6, "b": 0, "c": -60e-6}
    rows = [hcl(label, run="acid", electrode=label, shift_V=bias_V) for label, bias_V in biases_V.items()]
    for m, (label, bias_V) in zip(LEVELS, biases_V.items(), strict=True):
        rows.append(row(label, m, 6.974 - 0.7 * m, run="buffer", electrode=label, shift_V=bias_V))
    assert analyze(rows)["ph"][0]["pwH0"]["value"] == approx(6.974, abs=1e-6)


def test_two_pairs_that_were_never_told_apart_keep_their_biases_in_the_budget():
    def with_electrodes(cell, run, labels):
        return cell | {"run": run, "pairs": 2, "electrode": labels[0], "electrode_2": labels[1]}

    rows = [with_electrodes(hcl(labels), "acid", labels) for labels in ("af", "be", "cd")]
    rows += [with_electrodes(cell, "buffer", labels) for cell, labels in zip(line(), ("ab", "cd", "ef"), strict=True)]
    # The cells are left with x = (a + b − e − f) / 4, with 0, and with −x. The intercept weighs them by 4/3, 1/3 and
    # −2/3, which gives 2x, and so the u of one electrode.
    (entry,) = analyze(rows, only={"electrode_bias_V": 1e-5})["ph"]
    assert contribution(entry, "electrode bias") == approx(1e-5 / k_V(), rel=1e-3)


# Outliers


@pytest.mark.parametrize(("distance_V", "outlier"), [(195e-6, False), (215e-6, True)])
def test_an_outlier_is_judged_by_student_s_t(distance_V, outlier):
    # The other three have s = 20 µV. With t = 8.86 for 2 degrees of freedom and 5 % / 4, on both sides,
    # the limit is 8.86 × 20 µV × √(1 + 1/3) = 205 µV.
    rows = [hcl(f"H{number}", shift_V=shift_V) for number, shift_V in enumerate([-20e-6, 0, 20e-6, distance_V])]
    assert [cell["outlier"] for cell in analyze(rows)["e0"][0]["cells"]] == [False, False, False, outlier]


def test_an_outlier_s_distance_is_given_in_millivolts():
    rows = [*line(prefix="a"), *line(prefix="b"), row("odd", 0.01, 6.974 - 0.007, shift_V=0.5e-3)]
    assert warns(analyze(rows), "+0.50 mV")


# Runs and bottles


def test_one_run_of_one_bottle_lists_no_runs():
    assert not analyze(line())["ph"][0].get("runs")


@pytest.mark.parametrize(("chi_squared", "disagree"), [(3.7, False), (3.9, True)])
def test_two_runs_disagree_beyond_the_95_percent_point_of_chi_squared(chi_squared, disagree):
    # That is 3.84. A run's variance is 7/3 of a cell's from its intercept, and one more from its HCl cell.
    difference = math.sqrt(chi_squared * 2 * 10 / 3) * 1e-5 / k_V()
    rows = [*line(run="a"), hcl(run="a"), *line(6.974 + difference, run="b"), hcl(run="b")]
    results = analyze(rows, only={"electrode_bias_V": 1e-5})
    assert results["ph"][0]["birge"] == approx(math.sqrt(chi_squared), rel=1e-3)
    assert warns(results, "disagree") == disagree


@pytest.mark.parametrize(("second_bottle", "said"), [("1", False), ("2", True)])
def test_only_different_bottles_are_called_a_mean_of_bottles(second_bottle, said):
    rows = line(run="a", bottle="1") + line(6.978, run="b", bottle=second_bottle)
    assert warns(analyze(rows), "mean of the bottles") == said


def test_a_visit_without_the_hcl_cell_adds_nothing_to_closure():
    rows = [cell for visit in (1, 2, 3) for cell in line(visit=visit)] + [hcl(visit=1), hcl(visit=2)]
    assert contribution(analyze(rows)["ph"][0], "closure") == approx(0, abs=1e-9)


# Series for pK₂


def test_a_large_ion_size_is_still_fitted():
    (entry,) = analyze([mixture(str(m), m, m, m, size_A=14.5) for m in (0.004, 0.01, 0.02, 0.05, 0.1)])["pK"]
    assert entry["ion_size_A"] == approx(14.5, abs=0.1)
    assert entry["pK"]["value"] == approx(7.5, abs=5e-4)


def test_a_smaller_and_a_larger_ion_size_are_shown_beside_the_one_used():
    (entry,) = analyze([mixture(str(m), m, m, m) for m in (0.01, 0.02, 0.05)], ion_size_A=6)["pK"]
    assert [other["ion_size_A"] for other in entry["series"][0]["other_ion_sizes"]] == [3, 7.5]


def test_different_mixtures_of_one_ionic_strength_give_no_line():
    # m_acid + 3 m_base + m_Cl is 0.1 in each.
    rows = [mixture("a", 0.01, 0.005, 0.075), mixture("b", 0.02, 0.015, 0.035), mixture("c", 0.005, 0.03, 0.005)]
    results = analyze([*rows, hcl()], ion_size_A=6)
    assert results["pK"] == []
    assert warns(results, "1 different ionic strength")


def test_with_a_given_ion_size_three_mixtures_give_a_bottle_its_own_result():
    rows = [mixture(f"{bottle} {m}", m, m, m, bottle=bottle) for bottle in "12" for m in (0.01, 0.02, 0.05)]
    assert [part["bottle"] for part in analyze(rows, ion_size_A=6)["pK"][0]["runs"]] == ["1", "2"]


# Drift


def test_a_buffer_without_a_second_visit_does_not_stop_another_s_extrapolation():
    results = analyze(carbonate([10], buffer="own", prefix="own ") + carbonate([10, 20]), extrapolate_drift=True)
    entry = next(entry for entry in results["ph"] if entry["buffer"] == "carbonate")
    assert entry["pwH0"]["value"] == approx(10.12, abs=1e-6)


def test_a_cell_without_a_second_visit_gets_the_others_drift_and_half_of_it_as_u():
    rows = carbonate([10, 20])[:-1]
    (entry,) = analyze(rows, only={})["ph"]
    assert entry["pwH0"]["value"] == approx(10.12, abs=1e-6)
    # That cell has 10 h × 0.0002 / 2, and the intercept weighs it by −2/3.
    assert contribution(entry, "drift to the start of bubbling") == approx(0.001 * 2 / 3, rel=1e-3)


@pytest.mark.parametrize(
    ("hours", "passed"),
    [([10, 18], True), ([10, 19], False), ([10, 19, 28], True)],
    ids=["95 µV in two visits", "106 µV in two visits", "213 µV in three visits"],  # 0.0002 an hour is 11.8 µV
)
def test_closure_needs_a_third_visit_if_more_drift_than_its_limit_was_taken_out(hours, passed):
    api.import_table(write_table(carbonate(hours)), "drifting")
    checks = {check["code"]: check["passed"] for check in api.analyze("drifting")["checks"]}
    assert checks["closure"] == passed
