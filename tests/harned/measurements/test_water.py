"""pKw beside hand calculations, and beside the simulator's truth."""

import csv
import math
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest
import tomli_w

import harned as api
from benchmarks.coverage import results_from, sampled
from benchmarks.mistakes.cells import evidence_of as evidence_of_cells
from benchmarks.mistakes.measurements.water import alkali_cells
from benchmarks.rig import true_values
from harned.analysis.observation import Observation
from harned.bench.simulation import describe
from harned.config.load import load_campaign
from harned.config.review import review
from harned.errors import InputError
from harned.evidence.blind_spots import find_blind_spots
from harned.evidence.results import results_of
from harned.service.plan.recipes import prepare
from sim.measurements import water as physics
from tests.harned.analysis.ideal import analysed, budget, cell, cells, evidence_of, failures, judged, k_V

LEVELS = (0.005, 0.015, 0.03, 0.05)
LN10 = math.log(10)


def alkali(m_OH, m_Cl, apparent_pKw, **more):
    pwH = apparent_pKw + math.log10(m_OH)
    return cell(f"{m_OH} {m_Cl}", m_Cl, pwH, "NaOH", measurement="water", own_keys={"m_OH": m_OH}, **more)


def line(pKw=13.995, levels=LEVELS, term=lambda m: 0, **more):
    """An HCl cell, and equal molalities with the slope 0.02 and any further term."""
    hcl = replace(cells()[-1], run=more.get("run", ""))
    return [hcl, *(alkali(m, m, pKw + 0.04 * m + term(m), **more) for m in levels)]


def pKw_in(results):
    return next(value for value in results["values"] if value["quantity"] == "pKw")


def test_the_apparent_constant_of_a_cell_calculated_by_hand():
    given = Observation("A", "NaOH", 25, 25, 0.01, 1.050275, measurement="water", own_keys={"m_OH": 0.01})
    found = pKw_in(analysed([given, *line()[2:]], {"e0": "published"}))
    assert found["fits"][0]["points"][0]["y"] == pytest.approx(13.9950, abs=5e-5)
    assert found["fits"][0]["points"][0]["x"] == 0.02


def test_the_line_is_taken_to_no_ionic_strength_whatever_the_ratio():
    mixed = [
        alkali(m_OH, m_Cl, 13.995 + 0.02 * (m_OH + m_Cl)) for m_OH, m_Cl in ((0.01, 0.005), (0.01, 0.03), (0.04, 0.03))
    ]
    found = pKw_in(analysed([line()[0], *mixed]))
    assert found["value"]["value"] == pytest.approx(13.995, abs=1e-6)
    assert found["fits"][0]["slope"] == pytest.approx(0.02, abs=1e-5)


@pytest.mark.parametrize("runs", [[""], ["one", "two", "three"]])
@pytest.mark.parametrize(
    ("key", "source"), [("hydroxide_rel", "assay of the hydroxide"), ("carbonate_rel", "carbonate")]
)
def test_the_assay_and_the_carbonate_enter_whole(runs, key, source):
    observations = [observation for run in runs for observation in line(run=run)]
    assert budget(pKw_in(analysed(observations, only={key: 0.002})))[source] == pytest.approx(0.002 / LN10)


def test_co2_counts_by_each_solutions_weight_in_the_intercept():
    # At I = 0.01, 0.02 and 0.03 those weights are 4/3, 1/3 and −2/3.
    found = pKw_in(analysed(line(levels=(0.005, 0.01, 0.015)), only={"dissolved_co2_mol_kg": 1e-6}))
    assert budget(found)["carbonate"] == pytest.approx(2e-6 / LN10 * (4 / 0.005 + 1 / 0.01 - 2 / 0.015) / 3)


def test_the_weighings_of_alkali_and_chloride_do_not_cancel():
    found = pKw_in(analysed(line(levels=(0.005, 0.01, 0.015)), only={"weighing_rel": 0.001}))
    each = 0.001 / LN10 * math.sqrt(16 + 1 + 4) / 3
    assert budget(found)["weighing of the hydroxide"] == pytest.approx(each)
    assert budget(found)["chloride molality"] == pytest.approx(each)


def test_one_temperature_is_brought_to_the_nominal_one_by_the_slope_of_pKw():
    def warmer(observation):  # 0.1 K: pKw falls by 0.0033, and E° by 0.065 mV
        pwH = (observation.emf_V - 0.22234) / k_V() - (0.00333 if observation.buffer == "NaOH" else -0.00002)
        return replace(observation, t_C=25.1, emf_V=0.22234 - 0.000065 + k_V(25.1) * pwH)

    results = analysed([warmer(observation) for observation in line()])
    assert pKw_in(results)["value"]["value"] == pytest.approx(13.995, abs=5e-5)
    assert results["warnings"] == []


@pytest.mark.parametrize("name", ["NaOH", "KOH"])
@pytest.mark.parametrize("m_OH", [None, 0.01])
def test_the_budget_covers_what_is_not_straight_in_pitzers_equations(name, m_OH):
    made = [(m_OH or m, m) for m in (0.01, 0.02, 0.03, 0.05)]
    pwH = [physics.pwH(25, alkali=name, m_alkali=a, m_Cl=b, m_CO2=0) for a, b in made]
    observations = [alkali(a, b, true - math.log10(a)) for (a, b), true in zip(made, pwH, strict=True)]
    found = pKw_in(analysed([line()[0], *observations], only={}))
    assert abs(found["value"]["value"] - physics.pKw(25)) < 2 * budget(found)["curvature of the line"] < 0.002


def test_the_simulators_pKw_is_that_of_iapws():
    assert physics.pKw(25) == pytest.approx(13.995, abs=5e-4)
    assert physics.pKw(0) == pytest.approx(14.947, abs=1e-3)


def test_a_simulated_sweep_finds_its_truth(campaign):
    schedule = {"temperatures_C": [25, 10, 0, 40, 50, 60]}
    setup = load_campaign(campaign(template="water", keep=12, schedule=schedule, simulation={"errors": False}))
    values = results_from(sampled(setup, 0), setup)["values"]
    found = {(value["quantity"], value["t_C"]): value["value"] for value in values}
    truths = true_values(setup, 0)
    assert len(truths) == 6 * 5
    for true in truths:
        result = found[true.quantity, true.t_C]
        assert abs(result["value"] - true.value) < (2e-4 if true.quantity == "pKw" else result["U"]), true
    assert found["dH", 25]["U"] < 150


def test_the_simulator_draws_the_default_errors_of_the_alkali(campaign):
    declared = describe(load_campaign(campaign(template="water")), seed=0).errors.declared
    assert declared["hydroxide_rel"] == 1e-3
    assert declared["carbonate_rel"] == 5e-4


def test_monte_carlo_bears_out_the_budget():
    results = analysed(line(), trials=20_000)
    (entry,) = [entry for entry in results["monte_carlo"]["results"] if entry["quantity"] == "pKw"]
    assert entry["u"] == pytest.approx(pKw_in(results)["value"]["u"], rel=0.03)


def test_sound_cells_pass_every_comparing_gate():
    results = judged(line(), strict=True)
    assert {"typical", "carbonate", "curvature"} <= {check.code for check in results.checks if check.passed}


def test_strict_demands_the_laboratorys_own_word_on_the_alkali():
    failed = failures(judged(line(), strict=True))
    assert "the alkali" in failed["traceability"]
    assert "hydroxide_rel, carbonate_rel, dissolved_co2_mol_kg" in failed["placeholders"]


def test_a_weak_alkali_fails_against_the_published_value():
    assert "2.2 % less hydroxide" in failures(judged(line(pKw=13.985)))["typical"]


def test_co2_is_found_and_measured():
    made = alkali_cells("NaOH")
    for one in made:
        one.m_CO2 = 30e-6
    assert "had taken up 29 µmol/kg of CO₂" in failures(results_of(evidence_of_cells(made)))["carbonate"]


def test_a_bend_fails_under_strict():
    bent = line(levels=(0.005, 0.015, 0.025, 0.035, 0.05), term=lambda m: 4 * m**2)
    assert "the line is curved" in failures(judged(bent, strict=True))["curvature"]
    assert "curvature" not in failures(judged(bent))


def test_three_levels_cannot_show_carbonate():
    (check,) = [check for check in judged(line(levels=LEVELS[:3])).checks if check.code == "carbonate"]
    assert not check.checked


def test_a_wrong_assay_has_its_blind_spot():
    evidence = evidence_of(line())
    spots = {spot.code: spot for spot in find_blind_spots(evidence, results_of(evidence))}
    assert spots["hydroxide"].shift == pytest.approx(math.log10(1 + spots["hydroxide"].largest_unseen / 100), rel=0.02)
    assert spots["hydroxide"].gate == "typical"
    assert spots["carbonate"].gate == "carbonate"


def weigh(path, **of_alkali):
    sheet = path.with_name("weighings.csv")
    prepare(path, out=sheet)
    rows = list(csv.DictReader(sheet.read_text("utf-8-sig").splitlines()))
    for number, row in enumerate(rows):
        row["mass_g"] = row["aim_g"]
        if row["substance"] == "HCl":
            row["stock_mol_kg"] = 0.1 + 1e-5 * number
        elif row["substance"] == "NaOH":
            row |= {"stock_mol_kg": 0.101} | of_alkali
    with sheet.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    path.write_text(f'weighings = "weighings.csv"\n{path.read_text("utf-8")}', "utf-8")
    return load_campaign(path)


@pytest.mark.parametrize(("stated", "u_rel"), [({}, 0.003), ({"u_stock_mol_kg": 0.0000505}, 0.0005)])
def test_the_sheet_gives_the_hydroxide_and_its_assay(campaign, stated, u_rel):
    path = campaign(template="water", keep=12, schedule={"temperatures_C": [25]}, uncertainty={"hydroxide_rel": 0.003})
    setup = weigh(path, **stated)
    assert setup.campaign.cells[2].m_OH == pytest.approx(0.005 * 1.01, rel=2e-4)
    assert setup.campaign.cells[2].m_Cl == pytest.approx(0.005, rel=2e-4)
    found = pKw_in(results_from(sampled(setup, 0), setup))
    assert budget(found)["assay of the hydroxide"] == pytest.approx(u_rel / LN10, rel=0.01)


def test_potassium_hydroxide_is_weighed_with_its_own_chloride(campaign):
    recipe = prepare(campaign(template="water", keep=12, each={"buffer": "KOH"})).recipes[-1]
    assert [portion.name for portion in recipe.weigh] == ["KOH", "KCl", "water"]
    assert recipe.weigh[1].mass_g == pytest.approx(0.05 * 74.551, rel=1e-4)


@pytest.mark.parametrize(
    ("each", "cause"),
    [
        ({"measurement": ""}, 'measurement = "water"'),
        ({"m_OH": 10}, "m_OH: must be less than or equal to 1"),
        ({"buffer": "phosphate"}, "only an alkali"),
        ({"m_OH": 0.5, "m_Cl": 0.001}, "overload"),
    ],
)
def test_a_plan_that_cannot_work_is_refused(campaign, each, cause):
    with pytest.raises(InputError, match=cause):
        review(load_campaign(campaign(template="water", keep=12, each=each)))


def table(rows, header="measurement,cell,buffer,t_C,m_OH,m_Cl,emf_V"):
    Path("emf.csv").write_text("\n".join([header, *rows]), "utf-8")
    return "emf.csv"


def test_a_table_in_mmol_per_kg_whose_hcl_is_named_for_water_too(harned):
    rows = [f"water,{m},NaOH,25,{m},{m},1.050275" for m in (5, 10, 20)] + ["water,H,HCl,25,,10,0.464151"]
    results = api.analyze(table(rows, "measurement,cell,buffer,t_C,m_OH / (mmol/kg),m_Cl / (mmol/kg),emf_V"))
    assert pKw_in(results)["value"]["value"] == pytest.approx(13.9950, abs=1e-4)


def test_a_table_with_hydroxide_must_name_its_measurement(harned):
    rows = [f"{m},NaOH,25,{m},{m},1.050275" for m in LEVELS]
    done = harned("analyze", table(rows, "cell,buffer,t_C,m_OH,m_Cl,emf_V"))
    assert done.code != 0
    assert "water" in done.err


def test_a_standard_buffers_table_still_has_its_column_of_hydroxide_ignored(harned):
    rows = [f"{m},borax,25,0.00002,{m},{0.76881 - k_V() * math.log10(m)}" for m in (0.005, 0.01, 0.015)]
    assert len(api.analyze(table(rows, "cell,buffer,t_C,m_OH,m_Cl,emf_V"))["ph"]) == 1


def test_one_level_gives_no_value():
    results = analysed(line(levels=[0.01]))
    assert [value["quantity"] for value in results["values"]] == ["E0"]
    assert "a line needs three" in results["warnings"][-1]


@pytest.mark.usefixtures("short_night")
def test_a_run_with_co2_is_barred_and_its_keys_can_be_amended(harned, campaign):
    path = campaign(
        template="water", keep=12, schedule={"temperatures_C": [25], "scan_s": 300}, simulation={"co2_mol_kg": 4e-5}
    )
    assert harned("run", path, "--sim").code == 0
    before = harned("analyze", "trial", "--json").json
    assert "carbonate" in [check["code"] for check in before["checks"] if not check["passed"]]

    data = tomllib.loads(path.read_text("utf-8"))
    data["uncertainty"] |= {"hydroxide_rel": 0.002, "carbonate_rel": 0.002, "dissolved_co2_mol_kg": 0}
    for one in data["cells"]:
        if "m_OH" in one:
            one["m_OH"] -= 8e-5
    path.write_text(tomli_w.dumps(data), "utf-8")
    assert harned("amend", "trial", "--from", path, "--why", "The CO₂ was titrated").code == 0
    after = harned("analyze", "trial", "--json").json
    assert abs(pKw_in(after)["value"]["value"] - physics.pKw(25)) < pKw_in(after)["value"]["U"]
    assert budget(pKw_in(after))["carbonate"] == pytest.approx(0.002 / LN10)
    assert budget(pKw_in(after))["assay of the hydroxide"] == pytest.approx(0.002 / LN10)
    assert "carbonate" not in [check["code"] for check in after["checks"] if not check["passed"]]
