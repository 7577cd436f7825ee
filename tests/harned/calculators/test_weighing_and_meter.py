import math
import shutil

import pytest

import harned
from benchmarks.rig import dry_run
from harned.config.load import load_campaign


def solutions(tmp_path, rows, header="solution,substance,mass_g,purity,u_purity"):
    (tmp_path / "w.csv").write_text(f"{header}\n{rows}")
    return {each["solution"]: each["molalities"] for each in harned.prepare(tmp_path / "w.csv")["solutions"]}


def test_a_molality_has_buoyancy_and_purity(tmp_path):
    found = solutions(tmp_path, "A,NaCl,0.5844,0.999,0.0005\nA,water,1000")["A"]["NaCl"]
    # In vacuum: the salt × 1.000403, the water × 1.001053.
    assert found["value"] == pytest.approx(0.5844 * 1.000403 * 0.999 / 58.44 / 1.001053, rel=1e-5)
    assert found["u"] / found["value"] == pytest.approx(math.hypot(0.0005, 5e-5 / 0.5844), rel=0.01)


def test_weighing_out_a_recipe_gives_its_molalities(tmp_path):
    recipe = harned.prepare("Borax", water_g=500)["recipes"][0]["weigh"]
    assert recipe[0]["mass_g"] == pytest.approx(0.005 * 381.37, rel=1e-4)
    assert recipe[1]["mass_g"] == pytest.approx(500 - 0.05 * 18.015, abs=1e-3)  # the salt brings its own water
    (tmp_path / "w.csv").write_text(
        "solution,substance,mass_g\n" + "".join(f"B,{x['substance']},{x['in_air_g']}\n" for x in recipe), "utf-8"
    )
    assert harned.prepare(tmp_path / "w.csv")["solutions"][0]["molalities"]["Na2B4O7"]["value"] == pytest.approx(0.01)


def test_a_campaigns_recipes(campaign):
    recipes = harned.prepare(campaign(template="phenolsulfonate", keep=7), volume_mL=1000)["recipes"]
    masses = {line["substance"]: line["mass_g"] for line in recipes[-1]["weigh"]}
    # The 1943 recipe for 0.025 mol/L, which is 0.8 % more than for 0.025 mol/kg.
    assert (masses["KC6H5O4S"], masses["NaCl"]) == pytest.approx((10.613 / 1.008, 1.461 / 1.008), rel=0.003)
    assert recipes[0]["cells"] == ["H1", "H2"]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("A,NaCl,1", "A has no water"),
        ("A,NaCl,1\nA,water,9\na,water,1", "row 4: is solution a the same as A"),
        ("A,salt,1", "row 2: salt is not water"),
        ("A,HCl,1\nA,water,9", "give its stock_mol_kg"),
        ("A,water,9\nB,A,1\nA,NaCl,1", "row 4: list all of A before"),
        ("A,NaCl,1,99.9", "row 2: column 'purity'"),
        ("A,NaCl,1\nA,NaCl,1", "a duplicate of row 2"),
    ],
)
def test_wrong_weighings_are_refused(tmp_path, rows, cause):
    with pytest.raises(harned.InputError, match=cause):
        solutions(tmp_path, rows)


def test_a_campaign_uses_the_weighings_with_their_correlations(campaign, examples):
    cells = [
        {"name": name, "buffer": "HCl" if name == "H" else "phosphate", "solution": name, "channels": [101 + n]}
        for n, name in enumerate("HABC")
    ]
    path = campaign(weighings="weighings.csv", cells=cells)
    shutil.copy(examples / "weighings.csv", path.parent)
    setup = load_campaign(path)
    assert [cell.m_Cl for cell in setup.campaign.cells] == pytest.approx([0.01, 0.005, 0.01, 0.015], rel=2e-3)
    assert setup.warnings == []
    purity = [setup.settings.weighed[name]["m_Cl"]["purity NaCl 0.9999"] for name in "ABC"]
    assert purity == pytest.approx([5e-7, 1e-6, 1.5e-6], rel=2e-3)
    outcome = dry_run(path)
    lines = {line["source"]: line["contribution"] for line in outcome.results["ph"][0]["budget"]}
    assert lines["HCl molality"] == pytest.approx(2 * 0.00003 / 0.10012 / math.log(10), rel=0.01)
    assert outcome.worst_in_u < 3


def test_two_point_calibration_is_the_bracketing_formula():
    found = harned.meter([(4.005, 174.0), (6.865, 8.0)], [91.0], u_emf_mV=0, u_junction=0, ionic_strength=0.04)
    sample = found["samples"][0]
    assert (sample["pH"]["value"], sample["pH"]["u"]) == pytest.approx((5.435, 0.002 / math.sqrt(2)))
    assert found["slope_percent"]["value"] == pytest.approx(166 / 2.86 / 59.159 * 100, abs=0.01)
    assert sample["m_H"]["value"] == pytest.approx(10 ** (0.51 * 0.2 / 1.3 - 5.435))
    assert "298.15 K" in found["statement"]
    assert "pH(S1) = 4.005" in found["statement"]


def test_one_point_calibration_assumes_the_slope():
    found = harned.meter([("phosphate", 0)], [-59.159 * 2])
    assert found["samples"][0]["pH"]["value"] == pytest.approx(8.865, abs=1e-4)
    assert found["samples"][0]["pH"]["u"] > 2 * 0.05 / math.sqrt(3)
    assert "pH(PS) = 6.865" in found["statement"]
    assert "only an estimate" in found["warnings"][0]


def test_multi_point_calibration_leaves_the_check_standards_out():
    line = {"phthalate": 4.005, "phosphate": 6.865, "borax": 9.180, "carbonate": 10.012, "tetroxalate": 1.649}
    found = harned.meter([(name, 58 * (7 - pH)) for name, pH in line.items()], [0, -290])
    assert [sample["pH"]["value"] for sample in found["samples"]] == pytest.approx([7, 12])
    assert 0.005 < found["samples"][0]["pH"]["u"] < 0.015  # IUPAC's target is a U of 0.01 to 0.03
    assert found["checks"][0]["expected"] == pytest.approx(1.649, abs=0.001)
    assert found["warnings"] == ["pH 12.00 is not bracketed by the standards"]


@pytest.mark.parametrize(
    ("standards", "cause"),
    [
        ([(7, 0), (7.01, 1)], "nearly the same pH"),
        ([(4, 0.177), (7, 0)], "which are in mV"),
        ([(n, -59 * n) for n in range(6)], "1 to 5 standards"),
        ([("lemon", 0)], "no buffer named lemon"),
    ],
)
def test_a_meter_calibration_that_cannot_work_is_refused(standards, cause):
    with pytest.raises(harned.InputError, match=cause):
        harned.meter(standards)


def test_weighings_that_no_cell_uses_are_refused(campaign, examples):
    with pytest.raises(harned.InputError, match="no cell uses them"):
        harned.prepare(campaign(weighings=str(examples / "weighings.csv")))
