import math

import pytest
from scipy.optimize import brentq

import harned
from harned.service.calculate.papers import reproduce
from tests.harned.analysis.ideal import analysed, budget, cell

MOLALITIES = (0.004, 0.01, 0.02, 0.05, 0.1)


def exact_pwH(pK2, m, beta, pK1=-20, size_A=6):
    """From mass action and charge balance, with m of each of NaHA, Na2A and NaCl."""
    I = 5 * m
    for _ in range(50):
        f = 0.51 * I**0.5 / (1 + 0.3284 * size_A * I**0.5)

        def ions(pH, f=f, I=I):
            lg_1, lg_2 = -f + beta * I, -4 * f + beta * I
            shares = [10 ** (pK1 - pH + lg_1), 1, 10 ** (pH - pK2 + lg_1 - lg_2)]
            return 10 ** (-pH - lg_1), 10 ** (pH - 13.9947 - lg_1), *(2 * m * x / sum(shares) for x in shares[1:])

        pH = brentq(lambda pH: 3 * m + (x := ions(pH))[0] - x[1] - x[2] - 2 * x[3], 0, 14, xtol=1e-13)
        H, OH, HA, A = ions(pH)
        I = (5 * m + H + OH + HA + 4 * A) / 2
    return pH + f - beta * I, pH


def series(pK2, beta=-0.05, name="", molalities=MOLALITIES, **more):
    return [
        cell(f"{name}{m}", m, exact_pwH(pK2, m, beta, **more)[0], "acid", m_acid=m, m_base=m, series=name)
        for m in molalities
    ]


@pytest.mark.parametrize("pK2", [2.5, 4.5, 7.2, 10.3])
def test_any_acid_of_this_charge_type(pK2):
    entry = analysed(series(pK2))["pK"][0]
    assert entry["pK"]["value"] == pytest.approx(pK2, abs=1e-4)
    assert (entry["ion_size_A"], entry["beta"]) == pytest.approx((6, -0.05), abs=0.01)
    expected = [exact_pwH(pK2, m, -0.05)[1] for m in MOLALITIES]
    assert [c["pH"]["value"] for c in entry["series"][0]["cells"]] == pytest.approx(expected, abs=2e-4)


def test_an_overlapping_first_step_is_allowed_for():
    observations = series(4.366, pK1=3.036)
    assert analysed(observations, {"ion_size_A": 6, "first_pK": 3.036})["pK"][0]["pK"]["value"] == pytest.approx(
        4.366, abs=1e-4
    )
    assert abs(analysed(observations, {"ion_size_A": 6})["pK"][0]["pK"]["value"] - 4.366) > 0.01


def test_series_have_their_own_slopes_and_their_disagreement_counts():
    entry = analysed(series(9.000, -0.05, "A") + series(9.002, -0.08, "B"), {"ion_size_A": 6}, only={})["pK"][0]
    assert [each["beta"]["value"] for each in entry["series"]] == pytest.approx([-0.05, -0.08], abs=1e-4)
    assert (entry["pK"]["value"], entry["pK"]["u"], entry["pK"]["dof"]) == pytest.approx((9.001, 0.001, 1), abs=1e-5)


def test_fitting_the_ion_size_has_its_cost_in_the_budget():
    fitted, given = (analysed(series(9), {"ion_size_A": size})["pK"][0] for size in (None, 6))
    assert "ion size" not in budget(given)
    assert fitted["pK"]["u"] ** 2 - given["pK"]["u"] ** 2 == pytest.approx(budget(fitted)["ion size"] ** 2, rel=0.01)
    assert budget(fitted)["ion size"] > 1e-4


@pytest.mark.parametrize(
    ("observations", "cause"),
    [
        (series(9, molalities=MOLALITIES[:3]), "3 different ionic strengths"),
        (series(9, size_A=40), "no ion size from 0 to 15 Å"),
        ([cell(str(m), m, 13, "acid", m_acid=m, m_base=m) for m in MOLALITIES], "next to none of its acid or base"),
    ],
)
def test_what_cannot_be_had_is_named(observations, cause):
    results = analysed(observations)
    assert results["pK"] == []
    assert any(cause in warning for warning in results["warnings"])


def test_the_papers_are_reproduced():
    tables = reproduce().plain()["tables"]
    assert [table["title"] for table in tables if not table["agrees"]] == []
    assert [len(table["rows"]) for table in tables] == [5, 5, 85, 52, 52, 17, 13, 35, 35, 4, 111, 14]


def test_the_1943_emf_gives_the_papers_ion_size_and_thermodynamics(examples):
    results = harned.analyze(examples / "phenolsulfonate-1943-emf.csv", volts="international")
    assert results["pK"][0]["ion_size_A"] == pytest.approx(8, abs=0.2)
    at_10 = results["thermo"][2]
    for name, published in {"dG": 49970, "dH": 18909, "dS": -109.7, "dCp": -132}.items():
        assert abs(at_10[name]["value"] - published) < at_10[name]["U"]
        assert math.hypot(*(line["contribution"] for line in at_10["budgets"][name])) == pytest.approx(at_10[name]["u"])
    # An error of E° that is the same at every temperature is F times itself in ΔG (100 µV: 9.65 J/mol),
    # and next to nothing in ΔS, where independent temperatures would give 0.6 J/(mol K).
    lines = {name: {b["source"]: b["contribution"] for b in found} for name, found in at_10["budgets"].items()}
    assert lines["dG"]["published E0"] == pytest.approx(9.65, abs=0.1)
    assert lines["dS"]["published E0"] < 0.01


def test_predict_gives_table_10_and_warns_outside_the_stated_range():
    found = harned.predict("phenolsulfonate", 25, m_acid=0.025, m_base=0.025, m_Cl=0.025)
    assert (found["pH"], found["warnings"]) == (pytest.approx(8.773, abs=0.001), [])
    warnings = harned.predict("phenolsulfonate", 70, m_acid=0.05, m_base=0.005, m_Cl=0.2)["warnings"]
    assert len(warnings) == 4
    acidic = harned.predict(t_C=25, m_acid=0.01, m_base=0.01, m_Cl=0.01, pK=2.5, ion_size_A=6)
    assert acidic["pH"] == pytest.approx(exact_pwH(2.5, 0.01, 0)[1], abs=1e-4)
    with pytest.raises(harned.InputError, match="known from 0 to 95"):
        harned.predict("phosphate", 120)
