"""The studies and the comparison, against published examples and hand calculations."""

import math
from pathlib import Path

import pytest
from pypdf import PdfReader

import harned as api

GUIDE_35 = "months,value\n0,97.76\n12,101.23\n24,102.14\n36,97.72\n"
BOTTLES = "bottle,value\nA,6.8650\nA,6.8652\nB,6.8660\nB,6.8662\nC,6.8640\nC,6.8642\n"


def table(text, name="table.csv"):
    Path(name).write_text(text, "utf-8")
    return name


def picked(found, keys):
    return [found[key] for key in keys.split()]


def test_the_homogeneity_example_of_iso_guide_35(harned, shared):
    found = harned("study", "homogeneity", shared("data/homogeneity-chromium.csv"), "--json", "--plots", ".").json
    expected = [121.624, 54.587, 8.263, 3.930, 2.874, 0.785, 3.930]
    assert picked(found, "mean ms_between ms_within s_bb s_r u_min u") == pytest.approx(expected, abs=6e-4)
    assert Path("homogeneity.png").read_bytes().startswith(b"\x89PNG")


def test_unequal_numbers_and_bottles_that_the_repeatability_hides(harned):
    # M_w = (2 + 8)/3, the means are alike, and n = (5 − 13/5)/1.
    found = api.study("homogeneity", table("Bottle No.;Result\n1;9,0\n1;11,0\n2;8,0\n2;10,0\n2;12,0\n"))
    assert picked(found, "s_bb u") == pytest.approx([0, math.sqrt(10 / 3 / 2.4) * (2 / 3) ** 0.25])


def test_the_stability_example_of_iso_guide_35(harned):
    found = harned("study", "stability", table(GUIDE_35), "--shelf-months", 36, "--json", "--plots", ".").json
    assert picked(found, "slope intercept u_slope") == pytest.approx([0.006583, 99.594, 0.10523], rel=2e-4)
    assert found["significant"] is False
    # The guide's 3.788 leaves the slope out.
    assert found["u"] == pytest.approx(math.hypot(3.788, 36 * 0.006583 / math.sqrt(3)), rel=2e-4)
    assert found["dof"] == 2


def test_a_plain_drift_that_three_dates_cannot_prove_is_included(harned):
    # The slope is −0.0005. The residuals are (−1, 2, −1)/6000, so its variance is (6/6000²)/72.
    found = api.study("stability", table("months,value\n0,6.8650\n6,6.8625\n12,6.8590\n"), shelf_months=24)
    assert found["significant"] is False
    assert found["u"] == pytest.approx(24 * math.sqrt(6 / 6000**2 / 72 + 0.0005**2 / 3))
    assert "extrapolated" in found["warnings"][0]


@pytest.mark.parametrize(("value", "step"), [("6.865", 1e-3), ("6.8652", 1e-4), ("7.000", 1e-2), ("0", 1e-3)])
def test_values_that_are_all_equal_give_what_their_rounding_could_hide(harned, value, step):
    in_time = table("months,value\n" + "".join(f"{months},{value}\n" for months in (0, 3, 6, 12)))
    assert api.study("stability", in_time, shelf_months=24)["u"] == pytest.approx(2 * step / math.sqrt(6))
    by_bottle = table("bottle,value\n" + "".join(f"{bottle},{value}\n" for bottle in "AABBCC"))
    assert api.study("homogeneity", by_bottle)["u"] == pytest.approx(step / math.sqrt(12))


def test_a_drift_is_covered_and_dates_serve_as_months(harned):
    text = "date,pH\n1.1.2024,6.8650\n2024-07-01,6.8661\n1 Jan 2025,6.8670\n2025-07-02,6.8680\n"
    found = api.study("stability", table(text), shelf_months=24)
    assert (found["significant"], found["slope"]) == (True, pytest.approx(0.001 / 6, rel=0.02))
    assert 2 * found["u"] > 0.004
    assert "drifts" in found["warnings"][0]


def test_the_pcb_example_of_the_nist_consensus_builder(harned, shared):
    found = harned("compare", shared("data/consensus-pcb28.csv"), "--json", "--plots", ".").json
    expected = [33.2996, 0.1839, 3.6937, 0.6794, 1.7114]
    assert picked(found, "weighted_mean u_internal birge u_external tau") == pytest.approx(expected, abs=6e-5)
    assert picked(found["reference"], "value u") == pytest.approx([33.6004, 0.7450], abs=6e-5)
    assert picked(found["equivalence"][0], "d U") == pytest.approx([0.700, 3.707], abs=6e-4)


def test_a_result_left_out_of_the_reference_and_expanded_uncertainties(harned):
    found = api.compare(table("lab,value,U,k\nA,10,2,2\nB,11,3,3\nC,20,2,2\n"), leave_out=["C"])
    assert picked(found["reference"], "value u") == pytest.approx([10.5, math.sqrt(0.5)])
    assert [each["U"] for each in found["equivalence"]] == pytest.approx([2 * 0.5**0.5] * 2 + [2 * 1.5**0.5])
    assert "beyond U" in harned("compare", "table.csv", "--leave-out", "C").out


@pytest.mark.parametrize(
    ("command", "text", "cause"),
    [
        ("study homogeneity", "bottle,value\n1,5\n1,6\n", "at least two bottles"),
        ("study homogeneity", "bottle,value\n1,5\n2,6\n", "no bottle has a second result"),
        ("study homogeneity", "bottle,value\nA 1,5\na1,6\n", "the same as A 1"),
        ("study homogeneity", "bottle,value\n1,5\n,6\n", "row 3: bottle is missing"),
        ("study homogeneity", GUIDE_35, "bottle"),
        ("study stability", GUIDE_35, "--shelf-months"),
        ("study stability --shelf-months 0", GUIDE_35, "shelf life"),
        ("study stability --shelf-months 9", "months,value\n0,1\n0,2\n6,1\n", "three dates"),
        ("study stability --shelf-months 9", "date,value\n03/04/2025,1\n", "day/month"),
        ("study homogenity", BOTTLES, "did you mean homogeneity"),
        ("compare", "lab,value,u\nA,1,0.1\n", "two laboratories"),
        ("compare", "lab,value,u\nA,1,0.1\nB,1,0\n", "row 3"),
        ("compare", "lab,value,u\nA,1,0.1\na,1,0.1\n", "row 2 already"),
        ("compare", "lab,value,U\nA,1,0.1\nB,1,0.1\n", "expanded"),
        ("compare --leave-out Z", "lab,value,u\nA,1,0.1\nB,1,0.1\n", "no laboratory Z"),
    ],
)
def test_what_cannot_be_studied_says_why(harned, command, text, cause):
    refused = harned(*command.split(), table(text))
    assert (refused.code, cause in refused.err) == (2, True), refused.err


def test_the_studies_feed_the_budget_and_bound_the_validity(harned, copy_of_finished):
    table(BOTTLES, "bottles.csv")
    table("months,value\n0,6.865\n12,6.866\n24,6.865\n", "time.csv")
    settings = '[material]\nhomogeneity = "bottles.csv"\nstability = "time.csv"\n'
    entry = api.analyze("trial", settings=table(settings, "s.toml"))["ph"][0]
    lines = {line["source"]: line["contribution"] for line in entry["budget"]}
    assert lines["material homogeneity"] == pytest.approx(math.sqrt((2e-6 - 2e-8) / 2))
    assert lines["material stability"] == pytest.approx(math.sqrt(2e-6 / 3 / 288) * 12)
    table(settings + "valid_until = 2099-01-01\n", "s.toml")
    assert "shelf_months" in harned("certify", "trial", "--out", "out", "--settings", "s.toml").err
    table(GUIDE_35, "time.csv")
    assert "are not pH" in harned("analyze", "trial", "--settings", "s.toml").err


def test_a_participants_report_is_one_page(harned, copy_of_finished, finished, examples):
    assert harned("report", "trial", "--out", "r.pdf").code == 0
    (page,) = PdfReader("r.pdf").pages
    for text in (f"{finished.values[25]['value']:.5f}", "0.0100000 mol/kg", "slope", "Budget of E°", "SIMULATED"):
        assert text in page.extract_text()
    assert "--buffer" in harned("report", examples / "tartrate-1951-emf.csv", "--out", "r.pdf").err
    assert "25, 30" in harned("report", "trial", "--out", "r.pdf", "-t", 37).err
