"""Other molalities of HCl, high temperatures, wide chloride levels, carbonate's drift, and the class."""

import csv
import math
from dataclasses import replace
from pathlib import Path

import pytest

import harned as api
from benchmarks.coverage import results_from, sampled
from benchmarks.rig import measured, truth_of, write_campaign
from harned.analysis.inputs import LinearInputs
from harned.analysis.temperature import fit_curve
from harned.chemistry.constants import SI
from harned.chemistry.pitzer import ln_gamma_hcl
from harned.config.load import load_campaign
from tests.harned.analysis.ideal import E0_V, analysed, budget, cell, cells, k_V

# Computed apart from this program, with Møller's Aφ.
SET_P_AT_25 = {0.001: 0.9653, 0.005: 0.9284, 0.01: 0.9045, 0.02: 0.8753, 0.05: 0.8303, 0.1: 0.7954}
SETS_AT_10_MMOL = {70: (0.89514, 0.89603), 90: (0.88992, 0.89146), 95: (0.88851, 0.89023)}
CARBONATE = [10.41359, 10.34175, 10.27626, 10.21668, 10.16260, 10.11362, 10.06935, 10.02943, 9.99350, 9.96122, 9.93225]
CARBONATE += [9.90628, 9.88299]


def hcl(m, gamma, t_C=25):
    return cell(f"H {m}", m, -math.log10(m * gamma**2), "HCl", t_C)


def test_nists_primary_standards_are_primary(shared):
    with shared("data/nist-srm-ph.csv").open() as file:
        certified = {(row["buffer"], float(row["t_C"])): float(row["pH"]) for row in csv.DictReader(file)}
    results = api.analyze(shared("data/nist-srm-synthetic-emf.csv"))
    assert {(e["buffer"], e["t_C"]): e["pH"]["value"] for e in results["ph"]} == pytest.approx(certified, abs=3e-4)
    assert [(e["class"], e["typical"]["agrees"]) for e in results["ph"]] == [("pH(PS)", True)] * 50


@pytest.mark.parametrize(
    ("buffer", "t_C", "pwH0", "reason"),
    [
        ("phosphate", 70, 6.964, "meets the IUPAC"),
        ("phosphate-7.4", 70, 7.5, "no standard value"),
        ("citrate", 60, 3.85, "no standard value"),
        ("tartrate", 0, 3.7, "holds only from 25"),
    ],
)
def test_nothing_is_primary_for_lack_of_a_typical_value(buffer, t_C, pwH0, reason):
    (entry,) = analysed(cells(pwH0=pwH0, buffer=buffer, t_C=t_C, hcl=False))["ph"]
    assert (entry["class"] == "pH(PS)", reason in entry["class_reason"]) == (buffer == "phosphate", True)


def test_a_wrong_label_is_loud_and_bars_the_certificate(harned):
    rows = [f"{s.cell},{s.buffer},25,{s.m_Cl},{s.emf_V}" for s in cells(pwH0=7.522)]
    Path("t.csv").write_text("\n".join(["cell,buffer,t_C,m_Cl,emf_V", *rows]))
    assert "CHECK ITS LABEL AND ITS WEIGHINGS: it looks like phosphate-7.4" in harned("analyze", "t.csv").out
    harned("import", "t.csv", "--name", "t")
    assert "typical: phosphate at 25 °C lies up to +0.548" in harned("certify", "t", "--out", "out").err
    assert harned("certify", "t", "--out", "out", "--approver", "Head", "--accept", "typical=On purpose").code == 0


def test_pitzers_equation():
    assert {m: math.exp(ln_gamma_hcl(m, 25).P) for m in SET_P_AT_25} == pytest.approx(SET_P_AT_25, abs=1e-4)
    for t_C, gammas in SETS_AT_10_MMOL.items():
        assert [math.exp(x) for x in ln_gamma_hcl(0.01, t_C)] == pytest.approx(gammas, abs=2e-4)


@pytest.mark.parametrize("m", SET_P_AT_25)
def test_any_hcl_gives_the_same_pH(m):
    usual, other = (analysed([*cells(hcl=False), hcl(each, SET_P_AT_25[each])])["ph"][0]["pH"] for each in (0.01, m))
    assert other["value"] == pytest.approx(usual["value"], abs=3e-4)
    assert other["u"] >= usual["u"]


def test_one_strange_hcl_cell_does_not_take_the_others_with_it():
    results = analysed([*cells(shift_V=150e-6), hcl(0.5, 0.757)])
    assert results["ph"][0]["pwH0"]["value"] == pytest.approx(6.974, abs=1e-6)
    assert "HCl cell H 0.5 is left out" in results["warnings"][0]
    assert "HCl cells are passed over" in analysed(cells(), {"e0": "published"})["warnings"][0]


@pytest.mark.parametrize("t_C", [70, 90])
@pytest.mark.parametrize("which", [0, 1])
def test_e0_is_measured_above_60_degrees(t_C, which):
    (entry,) = analysed([hcl(0.01, SETS_AT_10_MMOL[t_C][which], t_C)], {"e0": "measured"})["e0"]
    assert (
        abs(entry["E0_V"]["value"] - E0_V[t_C]) < 1.5 * budget(entry)["activity coefficient of HCl"] < 0.003 * k_V(t_C)
    )


@pytest.mark.parametrize(
    ("buffer", "levels", "error"),  # the error is a Pitzer model's
    [
        ("tartrate", (10, 20, 30), 0.0018),
        ("tartrate", (20, 50, 100), 0.0074),
        ("phosphate", (10, 30, 50), 0.0018),
        ("phosphate", (20, 50, 100), 0.0059),
        ("phosphate", (5, 10, 20), 0),
    ],
)
def test_wide_chloride_levels_warn_and_are_covered_but_not_corrected(buffer, levels, error):
    results = analysed([cell(str(m), m / 1000, 7 - m * 7e-4, buffer) for m in levels])
    (entry,) = results["ph"]
    assert entry["pwH0"]["value"] == pytest.approx(7, abs=1e-6)
    assert error / 1.5 <= budget(entry).get("curvature of the chloride line", 0) <= error
    assert any("the line is curved" in text for text in results["warnings"]) == bool(error)


@pytest.mark.parametrize("name", ["carbonate-drift-0-60.csv", "carbonate-drift-5-50.csv"])
def test_carbonate_that_drifts_with_its_temperature(name):
    results = api.analyze(Path(__file__).with_name("samples") / name)
    for entry in results["ph"]:
        assert abs(entry["pwH0"]["value"] - CARBONATE[int(entry["t_C"] / 5)]) < entry["pwH0"]["U"] < 0.004
    assert max(each["spread_V"] for each in results["closure"]) < 100e-6


def fillings(hours):
    return [
        replace(seen, cell=f"{seen.cell} {t_C}", emf_V=seen.emf_V + rate * h * k_V(t_C), visit=visit, bubbled_h=h)
        for t_C, pwH0, rate in ((25, 10.12, 2e-4), (60, 9.88, 9e-4))
        for visit, h in enumerate(hours, start=1)
        for seen in cells(pwH0=pwH0, buffer="carbonate", t_C=t_C, hcl=False)
    ]


def test_one_filling_for_each_temperature():
    assert [e["pwH0"]["value"] for e in analysed(fillings([4, 6, 9]))["ph"]] == pytest.approx([10.12, 9.88], abs=1e-6)
    once = analysed(fillings([19]))
    assert once["ph"][0]["pwH0"]["value"] == pytest.approx(10.12 + 19 * 2e-4)
    assert budget(once["ph"][0])["drift to the start of bubbling"] == pytest.approx(19 * 1e-4)
    assert any("which is an assumption" in text for text in once["warnings"])


@pytest.mark.parametrize("follows", [False, True])
def test_the_simulators_carbonate_is_found_on_either_course(tmp_path, follows):
    simulation = {"errors": False, "drift_follows_temperature": follows}
    setup = load_campaign(write_campaign(tmp_path, keep=4, each={"buffer": "carbonate"}, simulation=simulation))
    values, truth = measured(results_from(sampled(setup, 0), setup)), truth_of(setup, 0)
    assert {t_C: q["value"] for t_C, q in values.items()} == pytest.approx(truth, abs=3e-4)


def test_the_form_of_the_pK_curve_is_in_the_budget():
    def pK(T):  # ΔH = 3600 J/mol at 25 °C, and ΔCp = −230 J/(mol K) throughout
        return 7.198 + (3600 * (1 / T - 1 / 298.15) + 230 * (298.15 / T - 1 + math.log(T / 298.15))) / 19.14476

    inputs = LinearInputs()
    curve = fit_curve(inputs, "x", {t_C: pK(t_C + 273.15) for t_C in (0, 10, 25, 40, 50, 60)}, 3, SI)
    dH, lines = inputs.quantity_with_budget(curve.thermodynamics(25)["dH"])
    assert (dH.value, lines[-1].source) == (pytest.approx(3684, abs=1), "form of the temperature curve")
    assert lines[-1].contribution == pytest.approx(84, abs=1)


def test_calcium_hydroxide_covers_its_ion_pair():
    (entry,) = analysed(cells(pwH0=12.54, buffer="calcium-hydroxide"))["ph"]
    assert budget(entry)["ionic strength"] == pytest.approx(
        0.51 / (2 * 0.049**0.5 * (1 + 1.5 * 0.049**0.5) ** 2) * 0.003
    )
