"""Tables as laboratories keep them. The emfs are invented; the expected values are those of the clean files."""

import re
import warnings
from pathlib import Path

import pytest

import harned as api
from harned.display import glyphs

SAMPLES = Path(__file__).with_name("samples")
LONG, WIDE = {20: 6.98968, 25: 6.97436}, {5: 7.06213, 15: 7.00918, 25: 6.97579}
HCL = {"HCl": 0.0100096}
# What it gives, and a warning that it must give; or the cause for which it is refused.
OUTCOMES = {
    "clean-emf.csv": (LONG, ""),
    "clean-wide.csv": (WIDE, "1 atm of hydrogen"),
    "clean-weighings.csv": (HCL, ""),
    "emf-blank-formulas.xlsx": (LONG, ""),
    "emf-chinese-buffer.csv": (LONG, ""),
    "emf-commented-row.csv": (LONG, "row 18 is left out: commented out"),
    "emf-footnote-commas.csv": (LONG, "row 18 is taken for a remark"),
    "emf-hidden-row.xlsx": (LONG, "row 18 is left out: hidden"),
    "emf-hydrogen-pressure.csv": "Give the total, absolute pressure",
    "emf-mean-rows.csv": (LONG, "22, 23 are left out: a summary"),
    "emf-mean-sd-bottom.csv": (LONG, "rows 18, 19 are left out: a summary"),
    "emf-mmol-superscript.csv": (LONG, ""),
    "emf-pressure-in-title.csv": ({25: 6.97041}, "1 atm of hydrogen"),
    "emf-t90.csv": (LONG, ""),
    "emf-two-electrodes.csv": (LONG, "two electrode pairs"),
    "emf-uncalculated-buffer.xlsx": "row 5: column 'buffer': its formula was never calculated",
    "emf-units-row-label.csv": (LONG, ""),
    "weighings-anhydrous-borax.csv": ({"Na2B4O7": 0.0052687}, "taken for the hydrate, Na2B4O7·10H2O"),
    "weighings-one-decimal-point.csv": "row 3: .* could be 7.095 or 7095",
    "weighings-solution-named-HCl.csv": (HCL, ""),
    "weighings-stock-molal.csv": (HCL, ""),
    "weighings-unquoted-comma.csv": "row 2: .* could be 6 or 6.8025",
    "wide-E0-column.csv": (WIDE, "'E0' is ignored"),
    "wide-E1-header.csv": (WIDE, ""),
    "wide-column-per-cell.csv": "Two layouts are read",
    "wide-footnote-header.csv": (WIDE, ""),
    "wide-merged-header.xlsx": (WIDE, ""),
    "wide-second-visit-25.1.csv": "is 25.1 °C a second visit to 25 °C",
    "wide-second-visit.csv": (WIDE | {25: 6.97579 + 0.01 / 59.16}, "visit 2 to 25 °C"),
}


def outcome(path):
    if "weighings" in path.name:
        found = api.prepare(path)
        return {key: q["value"] for key, q in found["solutions"][-1]["molalities"].items()}, found["warnings"]
    found = api.analyze(path)
    assert {len(entry["cells"]) for entry in found["ph"]} == {6}
    return {entry["t_C"]: entry["pwH0"]["value"] for entry in found["ph"]}, found["warnings"]


@pytest.mark.parametrize("path", sorted(SAMPLES.iterdir()), ids=lambda path: path.name)
def test_each_has_its_right_outcome(path):
    if isinstance(expected := OUTCOMES[path.name], str):
        with pytest.raises(api.InputError, match=expected):
            outcome(path)
    else:
        values, said = outcome(path)
        assert values == pytest.approx(expected[0], abs=6e-8 if "weighings" in path.name else 1e-5)
        assert expected[1] in " ".join(said)


def weighed(tmp_path, *rows, header="solution,substance,mass_g"):
    (path := tmp_path / "weighings.csv").write_text("\n".join([header, *rows]), "utf-8")
    return outcome(path)


@pytest.mark.parametrize(
    ("substance", "mass_g", "water_g", "expected"),
    [
        ("Na2B4O7 anhydrous", 2.0122, 1000, 0.01),
        ("Na₂B₄O₇·10H₂O", 3.8137, 998.2, 0.01),
        ("Na2B4O7.10H2O", 3.8137, 998.2, 0.01),
        ("Na2HPO4 x 2 H2O", 4.4498, 999.1, 0.025),
        ("Na2HPO4 (dodecahydrate)", 8.9535, 994.6, 0.025),
    ],
)
def test_a_hydrate_and_its_anhydrous_salt_are_kept_apart(tmp_path, substance, mass_g, water_g, expected):
    values, said = weighed(tmp_path, f"S,{substance},{mass_g}", f"S,water,{water_g}")
    assert (*values.values(), said) == (pytest.approx(expected, rel=6e-4), [])  # which is buoyancy


def test_an_absurd_solution_is_not_passed(tmp_path):
    with pytest.raises(api.InputError, match=r"5 mol/kg of NaCl; check rows 2, 3"):
        weighed(tmp_path, "S,NaCl,146.2", "S,water,500")
    assert "0.5 mol/kg of NaCl" in weighed(tmp_path, "S,NaCl,14.62", "S,water,500")[1][0]
    assert "only 50.2 g were made" in weighed(tmp_path, "S,NaCl,0.1", "S,water,50", "A,S,400")[1][0]
    assert weighed(tmp_path, "S,NaCl,146.2 mg", "S,water,0.5 kg")[0]["NaCl"] == pytest.approx(0.005, rel=1e-4)


@pytest.mark.parametrize(
    ("header", "expected", "warned"),
    [
        ("stock / (mol/kg H2O)", 0.0099732, False),
        ("stock (mol/kg)", 0.0100096, True),
        ("stock_mol_kg", 0.0100096, False),
    ],
)
def test_per_kg_of_water_is_not_per_kg_of_stock(tmp_path, header, expected, warned):
    rows = ["H,HCl,50.012,0.10012", "H,water,450.41,"]
    values, said = weighed(tmp_path, *rows, header=f"solution,substance,mass_g,{header}")
    assert (values["HCl"], bool(said)) == (pytest.approx(expected, abs=3e-7), warned)


def test_a_table_can_be_looked_at_before_it_is_stored(harned):
    shown = harned("import", SAMPLES / "emf-units-row-label.csv", "--name", "x", "--dry-run").out
    assert re.search(r"E / mV +emf_V +× 0.001, to give V", shown)
    assert ("0.463912" in shown, Path("harned.db").exists()) == (True, False)
    found = harned("inspect", SAMPLES / "emf-mean-sd-bottom.csv", "--json").json
    assert (found["rows"], found["left_out"]) == (16, {"a summary, not a measurement": [18, 19]})
    assert harned("inspect", SAMPLES / "clean-weighings.csv", "--json").json["kind"] == "weighings"


def test_a_figure_has_glyphs_or_code_points_and_a_warning(tmp_path):
    results = api.analyze(SAMPLES / "emf-chinese-buffer.csv")
    for entry in results["ph"]:
        entry["buffer"] += "\U0010fffc"  # which no font has
    with warnings.catch_warnings(record=True, action="always") as caught:
        api.plot(results, tmp_path)
    assert [str(each.message)[:16] for each in caught] == ["no font here has"]
    assert glyphs.legible("Жé\U0010fffc") == "Жé[U+10FFFC]"


def test_inspect_shows_an_expanded_uncertainty_under_its_own_keys(harned, tmp_path):
    (tmp_path / "c.csv").write_text("lab,value,U,k\nA,6.865,0.002,2\nB,6.866,0.003,2\nC,6.864,0.002,2\n")
    shown = harned("inspect", "c.csv", "--json").json
    assert [column["read_as"] for column in shown["columns"]] == ["lab", "value", "U", "k"]
    assert shown["first_rows"][0] == {"lab": "A", "value": 6.865, "U": 0.002, "k": 2, "u": 0.001}


def test_results_of_which_most_are_equal_draw_no_question(harned, tmp_path):
    rows = [f"{months},{6.865 + 5e-5 * (-1) ** n:.7f}" for n, months in enumerate(range(0, 25, 3))]
    (tmp_path / "s.csv").write_text("\n".join(["months,value", *rows]))
    assert harned("inspect", "s.csv", "--json").json["rows"] == 9
