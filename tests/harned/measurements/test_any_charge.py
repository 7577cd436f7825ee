"""A dissociation series of any charge. The truth is the simulator's, a paper's, or worked out by hand."""

import csv
import math
import tomllib
from dataclasses import replace

import pytest

import harned as api
from harned.analysis.observation import Filling
from harned.calculators.solutions import Solution
from harned.chemistry.catalogue import Catalogue, built_in
from harned.chemistry.equations import ionic_strength_as_made
from harned.evidence.blind_spots import find_blind_spots
from harned.measurements import dissociation
from harned.measurements.preparation import Supplies
from sim.measurements.dissociation import ACETIC, TRIS, Acid, true_pwH
from tests.harned.analysis.ideal import analysed, budget, cell, evidence_of, failures, judged

LEVELS = (0.004, 0.008, 0.016, 0.03, 0.06, 0.1)


def acid_of(charge, *steps, first=None, **more):
    """`steps` are the pK of each step, from the form whose charge is `first`."""
    first = charge if first is None else first
    return Acid(charge, {first - n: lambda t_C, pK=pK: pK for n, pK in enumerate(steps)}, **more)


def series(acid, buffer="an acid", levels=LEVELS, base=1, salt=0, **entered):
    """Each solution has `base` times as much base as acid, and as much chloride as it needs, with `salt` times more."""
    cells = []
    for m in levels:
        m_Cl = max(acid.charge * m + (acid.charge - 1) * base * m, m) + salt * m
        pwH = true_pwH(acid, 25, m_acid=m, m_base=base * m, m_Cl=m_Cl)
        cells.append(cell(f"C{m}", m_Cl, pwH, buffer, m_acid=m, m_base=base * m, own_keys=entered))
    return cells


def codes(results):
    return [notice["code"] for notice in results["notices"]]


@pytest.mark.parametrize(
    ("charge", "m_Cl", "I"),
    [(2, 0.05, 0.07), (1, 0.02, 0.02), (1, 0.05, 0.05), (0, 0.05, 0.06), (-1, 0.05, 0.1), (-2, 0.05, 0.17)],
)
def test_the_ionic_strength_is_that_of_the_real_ions(charge, m_Cl, I):
    assert ionic_strength_as_made(m_acid=0.02, m_base=0.01, m_Cl=m_Cl, charge=charge) == pytest.approx(I)


@pytest.mark.parametrize(
    ("charge", "pK", "salt"),
    [(2, 5.3, 0), (1, 3, 0), (1, 8, 1), (1, 10.8, 0), (0, 3, 0), (0, 7.5, 1), (0, 10.8, 0), (-2, 6.4, 0), (-2, 11, 0)],
)
def test_each_charge_finds_its_truth_with_hydrolysis_both_ways(charge, pK, salt):
    [entry] = analysed(series(acid_of(charge, pK), salt=salt, charge=charge))["pK"]
    assert entry["pK"]["value"] == pytest.approx(pK, abs=2e-4)
    assert entry["charge"] == charge
    assert entry["symbol"] == "pK"


@pytest.mark.parametrize(
    ("buffer", "charge", "steps", "pK", "symbol"),
    [
        ("phthalate", 0, (2.950, 5.408), 2.950, "pK₁"),
        ("citrate", -1, (3.128, 4.761, 6.396), 4.761, "pK₂"),
        ("citrate", -2, (3.128, 4.761, 6.396), 6.396, "pK₃"),
    ],
)
def test_the_neighbouring_steps_of_the_catalogue_are_allowed_for(buffer, charge, steps, pK, symbol):
    acid = acid_of(charge, *steps, first=0, base_per_I=0)
    [entry] = analysed(series(acid, buffer, levels=(0.004, 0.008, 0.015, 0.03), charge=charge))["pK"]
    assert entry["pK"]["value"] == pytest.approx(pK, abs=3e-4)
    assert entry["symbol"] == symbol


def test_strong_hydrolysis_is_in_the_budget():
    [weak], [strong] = (analysed(series(acid_of(0, pK), charge=0))["pK"] for pK in (7, 11))
    assert budget(weak)["hydrolysis"] < 1e-6
    assert budget(strong)["hydrolysis"] > 2e-4


@pytest.mark.parametrize(("buffer", "acid", "pK"), [("tris", TRIS, 8.0719), ("acetate-0.1", ACETIC, 4.7558)])
def test_the_catalogue_gives_the_charge(buffer, acid, pK):
    results = judged(series(acid, buffer))
    assert results.pK[0].pK.value == pytest.approx(pK, abs=1e-4)
    assert results.pK[0].charge_from == "catalogue"
    assert failures(results) == {}


def test_a_neutral_acid_needs_no_ion_size_and_only_three_levels():
    known = replace(cell("known", 0.01, 0, "an acid", m_acid=0.01, m_base=0.01, own_keys={"charge": 0}), emf_V=0.622139)
    cells = [known, *series(ACETIC, levels=(0.02, 0.05), charge=0)]
    [fitted], [given] = (analysed(cells, {"ion_size_A": size})["pK"] for size in (None, 9))
    assert fitted["series"][0]["cells"][0]["pK_apparent"] == pytest.approx(4.7560, abs=5e-5)
    assert fitted["pK"] == given["pK"]
    assert "ion size" not in budget(fitted)


@pytest.mark.parametrize("ion_size_A", [0, 0.5])
def test_an_ion_size_near_zero_is_found_and_monte_carlo_agrees(ion_size_A):
    results = analysed(series(acid_of(1, 9, ion_size_A=ion_size_A), charge=1), trials=4000)
    [entry] = results["pK"]
    [sampled] = [each for each in results["monte_carlo"]["results"] if each["quantity"] == "pK"]
    assert entry["pK"]["value"] == pytest.approx(9, abs=5e-5)
    assert entry["ion_size_A"] == pytest.approx(ion_size_A, abs=0.2)
    assert 0.5 < entry["u_ion_size_A"] < 3
    assert sampled["u"] == pytest.approx(entry["pK"]["u"], rel=0.05)


@pytest.mark.parametrize("ion_size_A", [None, 4])
@pytest.mark.parametrize(("charge", "named"), [(1, "+1"), (0, "0"), (-2, "−2")])
def test_an_assumed_charge_that_is_contradicted_gives_no_pK(charge, named, ion_size_A):
    results = analysed(series(acid_of(charge, 7)), {"ion_size_A": ion_size_A})
    assert results["values"] == [value for value in results["values"] if value["measurement"] == "hcl"]
    assert f"A charge of {named} would fit" in results["warnings"][-1]


def test_another_step_of_a_known_acid_is_named():
    results = analysed(series(acid_of(0, 2.950, 5.408), "phthalate"), {"ion_size_A": 4})
    assert results["pK"] == []
    assert "A charge of 0 would fit: that step has pK = 2.95" in results["warnings"][-1]


def test_an_entered_charge_that_is_contradicted_fails_a_gate():
    assert "A charge of +1 would fit" in failures(judged(series(TRIS, charge=0)))["charge"]
    assert "has the charge +1, and not 0" in failures(judged(series(TRIS, "tris", charge=0)))["charge"]


@pytest.mark.parametrize("off_V", [-1e-3, 1e-3, 2e-3])
def test_one_wrong_solution_is_not_taken_for_a_wrong_charge(off_V):
    first, *others = series(ACETIC, levels=(0.004, 0.03, 0.04, 0.05), charge=0)
    results = judged([replace(first, emf_V=first.emf_V + off_V), *others])
    assert results.pK
    assert "charge" not in failures(results)


def test_a_charge_that_the_cells_cannot_tell_is_a_remark_and_a_blind_spot():
    cells = series(acid_of(-1, 7), levels=(0.02, 0.025, 0.03))
    evidence = evidence_of(cells, {"ion_size_A": 4.5})
    results = judged(cells, method={"ion_size_A": 4.5})
    [spot] = [spot for spot in find_blind_spots(evidence, results) if spot.code == "charge"]
    assert "charge-assumed" in codes(results.plain())
    assert "charge" not in failures(results)
    assert "charge" in failures(judged(cells, method={"ion_size_A": 4.5}, strict=True))
    assert spot.shift > 0.1


def test_the_blind_spots_of_a_wrong_charge_and_of_an_exchange():
    cells = series(ACETIC, base=0.5, charge=0)
    spots = {spot.code: spot for spot in find_blind_spots(evidence_of(cells), judged(cells))}
    assert spots["charge"].shift == 0
    assert spots["exchanged"].shift == pytest.approx(2 * math.log10(2), abs=0.01)


def test_an_amine_whose_acid_and_base_are_exchanged():
    def exchanged(base):
        return [replace(each, m_acid=each.m_base, m_base=each.m_acid) for each in series(TRIS, base=base, charge=1)]

    assert "m_Cl is less than" in analysed(exchanged(2))["warnings"][-1]
    assert "acid-and-base-exchanged" in codes(judged(exchanged(0.5)).plain())
    assert "acid-and-base-exchanged" not in codes(judged(series(TRIS, base=0.5, charge=1)).plain())


def test_cells_of_one_acid_must_have_one_charge():
    results = analysed(series(TRIS, levels=LEVELS[:4], charge=1) + series(TRIS, levels=LEVELS[4:]))
    assert results["pK"] == []
    assert "different charges (−1, +1)" in results["warnings"][-1]


def test_a_lot_of_two_runs():
    cells = [replace(each, run=run) for run in "12" for each in series(TRIS, charge=1)]
    [entry] = analysed(cells)["pK"]
    assert entry["pK"]["value"] == pytest.approx(8.0719, abs=1e-4)
    assert len(entry["runs"]) == 2


def test_the_1943_emfs_bear_their_charge_out_without_the_catalogue(examples, tmp_path):
    path = tmp_path / "unknown.csv"
    path.write_text((examples / "phenolsulfonate-1943-emf.csv").read_text().replace("phenolsulfonate", "an acid"))
    results = api.analyze(path, volts="international")
    assert [entry["symbol"] for entry in results["pK"]] == ["pK₂"] * 5
    assert 0 not in results["pK"][0]["other_charges"]


def test_the_1951_ethanolammonium_data(harned, shared, tmp_path):
    table = shared("data") / "ethanolammonium-1951-emf.csv"
    header, *rows = table.read_text().splitlines()
    (tmp_path / "with.csv").write_text("\n".join([f"{header},charge", *(f"{row},1" for row in rows)]))
    published = list(csv.DictReader((shared("data") / "ethanolammonium-1951-published.csv").read_text().splitlines()))

    without = harned("analyze", table, "--ion-size", "4", "--json").json
    assert without["pK"] == []
    assert any("A charge of +1 would fit" in warning for warning in without["warnings"])

    fitted = harned("analyze", "with.csv", "--json").json
    papers = [float(row["pK_table"] or row["pK_equation"]) for row in published]
    assert [entry["pK"]["value"] for entry in fitted["pK"]] == pytest.approx(papers, abs=0.003)
    assert fitted["thermo"][5]["dH"]["value"] == pytest.approx(50_540, abs=100)

    given = harned("analyze", "with.csv", "--ion-size", "1", "--debye-huckel", "bates-1962", "--json").json
    at_25 = given["pK"][5]
    by_hand = [10.3055, 9.9644, 9.4972, 9.0699, 8.8105]  # with that table of A and B
    assert [given["pK"][index]["pK"]["value"] for index in (0, 2, 5, 8, 10)] == pytest.approx(by_hand, abs=1e-4)
    assert at_25["series"][0]["cells"][0]["pK_apparent"] == pytest.approx(9.4641, abs=1e-4)
    assert at_25["beta"] == pytest.approx(0.425, abs=0.005)


def write_table(path, cells, **columns):
    rows = [
        {key: getattr(c, key) for key in ("cell", "buffer", "t_C", "m_acid", "m_base", "m_Cl", "emf_V")} for c in cells
    ]
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, [*rows[0], *columns])
        writer.writeheader()
        writer.writerows(row | columns for row in rows)


@pytest.mark.parametrize("charge", ["0.5", "7", "plus"])
def test_a_table_with_an_impossible_charge_is_refused(tmp_path, charge):
    write_table(tmp_path / "t.csv", series(TRIS), charge=charge)
    with pytest.raises(api.InputError, match="charge"):
        api.analyze(tmp_path / "t.csv")


def test_a_column_of_that_name_is_still_ignored_beside_a_standard_buffer(tmp_path):
    rows = "".join(f"C{m},phosphate,25,{m},{0.6349 - 0.059 * math.log10(m)},L-17\n" for m in (0.005, 0.01, 0.015))
    (tmp_path / "t.csv").write_text(f"cell,buffer,t_C,m_Cl,emf_V,charge\n{rows}")
    results = api.analyze(tmp_path / "t.csv")
    assert results["ph"]
    assert "column-ignored" in codes(results)


def test_a_stored_table_gets_its_charge_by_an_amendment(harned, tmp_path):
    write_table(tmp_path / "t.csv", series(TRIS, "amine"))
    (tmp_path / "s.toml").write_text("[buffers.amine]\ncharge = 1\n")
    assert harned("import", "t.csv", "--name", "amine").code == 0
    assert harned("amend", "amine", "--from", "s.toml", "--why", "It is a cation").code == 0
    assert harned("analyze", "amine", "--json").json["pK"][0]["pK"]["value"] == pytest.approx(8.0719, abs=1e-4)


@pytest.mark.parametrize(
    ("options", "pH", "I"),
    [
        ({"buffer": "tris", "m_acid": 0.05, "m_base": 0.05}, 8.072 + 0.0854, 0.05),
        ({"buffer": "acetate", "m_acid": 0.05, "m_base": 0.025, "m_Cl": 0.025}, 4.756 - 0.3010 - 0.0854 + 0.0011, 0.05),
        ({"pK": 7, "charge": -2, "m_acid": 0.005, "m_base": 0.005, "m_Cl": 0.005}, 7 - 5 * 0.0854, 0.05),
    ],
)
def test_predict_takes_the_charge(options, pH, I):
    """At I = 0.05, A√I/(1 + 1.5√I) is 0.0854. The acetate's 0.0011 is from its H⁺."""
    predicted = api.predict(**options)
    assert predicted["pH"] == pytest.approx(pH, abs=5e-4)
    assert predicted["ionic_strength"] == pytest.approx(I, abs=1e-4)


def test_predict_refuses_less_chloride_than_a_hydrochloride_brings():
    with pytest.raises(api.InputError, match="total chloride"):
        api.predict("tris", m_acid=0.05, m_base=0.05, m_Cl=0.01)


@pytest.mark.parametrize(("buffer", "acid"), [("tris", TRIS), ("acetic-acid", ACETIC)])
def test_the_expected_emf_is_near_the_true_one(buffer, acid):
    for each in series(acid, buffer):
        assert dissociation.expected_emf_V(each.filling, 25, built_in()) == pytest.approx(each.emf_V, abs=2e-3)
        assert list(dissociation.plan_faults(each.filling, built_in())) == []


OWN = """
[buffers.amine]
ingredients = [{ formula = "C2H7NO" }]
charge = 1
[buffers.hydrochloride]
ingredients = [{ formula = "C2H8NOCl", cations = -1 }]
[buffers.zwitterion]
ingredients = [{ formula = "C8H18N2O4S" }]
charge = 0
"""


@pytest.mark.parametrize(
    ("buffer", "solutes"),
    [
        ("tris", {"C4H12NO3Cl": 0.02, "C4H11NO3": 0.01, "NaCl": 0.03}),
        ("amine", {"C2H7NO": 0.03, "HCl": 0.02, "NaCl": 0.03}),
        ("hydrochloride", {"C2H8NOCl": 0.03, "NaOH": 0.01, "NaCl": 0.02}),
        ("acetic-acid", {"CH3COOH": 0.02, "CH3COONa": 0.01, "NaCl": 0.05}),
        ("zwitterion", {"C8H18N2O4S": 0.03, "NaOH": 0.01, "NaCl": 0.05}),
    ],
)
def test_a_recipe_and_the_way_back_from_its_masses(buffer, solutes):
    catalogue = built_in().extended(Catalogue.parse(tomllib.loads(OWN), "own"), "own")
    molalities = {"m_acid": 0.02, "m_base": 0.01, "m_Cl": 0.05}
    filling = Filling(buffer=buffer, **molalities)
    composition = dissociation.WEIGHING.composition(filling, catalogue, Supplies("NaCl", None))
    assert {substance.formula: m for substance, m in composition.solutes} == pytest.approx(solutes)
    weighed = dissociation.WEIGHING.molalities(Solution(water_g=1000, moles=solutes), filling, catalogue)
    assert weighed == pytest.approx(molalities)


@pytest.mark.parametrize(("charge", "pK"), [(0, 2.0), (1, 2.2)])
def test_a_fairly_strong_acid_is_not_refused_in_dilute_solution(charge, pK):
    [entry] = analysed(series(acid_of(charge, pK), charge=charge))["pK"]
    assert abs(entry["pK"]["value"] - pK) < entry["pK"]["U"]
    assert entry["pK"]["U"] < 0.02


def test_the_error_of_pKw_reaches_a_very_weak_acid_of_the_usual_charge():
    """Where the share x of the base has become acid, an error of pKw moves pK′ by 2x / (1 − x²) times as much."""
    cells = series(acid_of(-1, 11.8), levels=(0.01, 0.015, 0.02, 0.03))
    [entry] = analysed(cells, {"ion_size_A": 5})["pK"]
    assert 0.001 < budget(entry)["hydrolysis"] < 0.004


def test_a_charge_that_is_assumed_is_blamed_where_no_ion_size_fits():
    results = analysed(series(acid_of(0, 4.756), levels=(0.02, 0.03, 0.04, 0.05)))
    assert results["pK"] == []
    assert any("assumed charge −1" in warning and "would fit" in warning for warning in results["warnings"])


@pytest.mark.parametrize("charge", [1, 0])
def test_a_given_ion_size_does_not_rescue_a_wrongly_assumed_charge(charge):
    results = analysed(series(acid_of(charge, 7), levels=(0.015, 0.025, 0.035, 0.05)), {"ion_size_A": 4})
    assert results["pK"] == []


def test_the_doubt_of_a_charge_holds_the_whole_shift_with_a_given_ion_size():
    results = judged(series(acid_of(1, 9.5), levels=(0.02, 0.025, 0.03)), method={"ion_size_A": 4}).plain()
    shift = results["pK"][0]["pK"]["value"] - 9.5
    assert any(f"by up to {shift:.2f}" in warning for warning in results["warnings"])
