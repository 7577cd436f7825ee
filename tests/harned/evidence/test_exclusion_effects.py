"""An exclusion's effect is shown, and U allows for a disagreement that the exclusion does not settle."""

import csv
import math
import shutil
from dataclasses import replace

import pytest

import harned as api
from benchmarks import exclusions as study
from benchmarks.rig import dry_run
from harned.analysis.observation import Observation
from harned.analysis.rivals import Witness, rival_shifts
from harned.evidence.gathering import gather
from harned.record.campaign import Stored
from harned.service.campaigns import opened
from tests.conftest import with_faults
from tests.harned.analysis.ideal import budget, cell, cells, k_V

TERM = "unsettled exclusions"
HCL_PWH = 2 - 2 * math.log10(0.9042)


def hcl(*offsets_V):
    return [cell(f"H{n}", 0.01, HCL_PWH, "HCl", shift_V=offset_V) for n, offset_V in enumerate(offsets_V)]


def write(path, observations, **columns):
    rows = [each.as_row() | {key: value(each) for key, value in columns.items()} for each in observations]
    keys = ["cell", "buffer", "t_C", "m_Cl", "emf_V", "m_acid", "m_base", "run", "visit"]
    keys = [key for key in keys if any(row[key] for row in rows)] + [key for key in columns if key not in keys]
    with path.open("w", newline="", encoding="utf-8") as file:
        table = csv.DictWriter(file, keys, extrasaction="ignore")
        table.writeheader()
        table.writerows(rows)
    return path


@pytest.fixture
def excluding(harned, tmp_path):
    """Imports some observations, excludes cells of them, and returns the results."""

    def run(observations, *names):
        assert harned("import", write(tmp_path / "t.csv", observations), "--name", "t").code == 0
        for name in names:
            assert harned("exclude", "t", "--cell", name, "--why", "It disagrees.").code == 0
        return harned("analyze", "t", "--json").json

    return run


def codes(results):
    return [notice["code"] for notice in results["notices"]]


def test_the_good_one_of_two_hcl_cells_is_excluded(excluding):
    results = excluding(hcl(250e-6, 0) + cells(3, hcl=False), "H1")
    (effect,) = results["exclusion_effects"]
    assert effect["what"] == "cell H1"
    assert effect["shifts"][0]["shift"] == pytest.approx(125e-6 / k_V(), abs=2e-6)
    assert budget(results["ph"][0])[TERM] == pytest.approx(250e-6 / k_V() / math.sqrt(2), rel=1e-3)
    assert abs(results["ph"][0]["pwH0"]["value"] - 6.974) < results["ph"][0]["pwH0"]["U"]
    assert "exclusion-unsettled" in codes(results)


@pytest.mark.parametrize(
    "offsets_V",
    [(0, 250e-6, 5e-6), (0, 2e-3), (0, 0.3)],
    ids=["outvoted by two", "ruled out by the table", "broken"],
)
def test_a_plain_outlier_costs_nothing(excluding, offsets_V):
    results = excluding(hcl(*offsets_V) + cells(3, hcl=False), "H1")
    assert TERM not in budget(results["ph"][0])
    assert "exclusion-effect" in codes(results)


def test_two_cells_of_one_hcl_do_not_outvote_another_hcl(excluding):
    other = cell("H9", 0.01001, HCL_PWH - math.log10(1.001), "HCl", shift_V=200e-6)
    results = excluding([*hcl(0, 0), other, *cells(3, hcl=False)], "H9")
    assert budget(results["ph"][0])[TERM] == pytest.approx(200e-6 / k_V() / math.sqrt(2), rel=0.02)


def test_the_published_value_does_not_settle_it_when_every_hcl_cell_is_excluded(excluding):
    results = excluding(hcl(280e-6) + cells(3, hcl=False), "H0")
    assert budget(results["ph"][0])[TERM] == pytest.approx(280e-6 / k_V() / math.sqrt(2), rel=0.02)


def test_a_good_level_is_excluded_and_the_bad_one_is_kept(excluding):
    levels = [cell(f"B{n}", m, 6.974 - 0.7 * m) for n, m in enumerate((0.005, 0.01, 0.015, 0.02))]
    levels[0] = replace(levels[0], emf_V=levels[0].emf_V + 150e-6)
    results = excluding(hcl(0, 0) + levels, "B1")
    # Among the levels 1, 3 and 4, the first has the weight 1/3 + (8/3)(5/3)/(14/3) = 9/7 in the intercept.
    assert budget(results["ph"][0])[TERM] == pytest.approx(9 / 7 * 150e-6 / k_V() / math.sqrt(2), rel=0.01)


def test_one_of_two_runs_that_disagree_is_struck_out(harned, tmp_path):
    runs = [replace(each, run="a") for each in cells(2)] + [replace(each, run="b") for each in cells(2, pwH0=6.976)]
    path = write(tmp_path / "t.csv", runs, use=lambda each: "yes" if each.run == "a" else "no")
    results = harned("analyze", path, "--json").json
    assert results["exclusion_effects"][0]["shifts"][0]["shift"] == pytest.approx(0.001, abs=1e-5)
    assert budget(results["ph"][0])[TERM] == pytest.approx(0.002 / math.sqrt(2), rel=0.01)


def test_one_of_two_e0_runs_that_disagree_is_excluded(excluding):
    e0_runs = [replace(each, run="a") for each in hcl(250e-6, 250e-6)] + [replace(each, run="b") for each in hcl(0, 0)]
    results = excluding(e0_runs + cells(2, hcl=False, run="c"), "b/H0", "b/H1")
    assert budget(results["ph"][0])[TERM] == pytest.approx(250e-6 / k_V() / math.sqrt(2), rel=0.01)


def test_a_second_visit_that_is_struck_out_still_counts_against_the_first(harned, tmp_path):
    again = [replace(each, visit=2) for each in cells(2, pwH0=6.976, hcl=False)]
    path = write(
        tmp_path / "t.csv", cells(2) + again, emf_V=lambda each: f"({each.emf_V})" if each.visit == 2 else each.emf_V
    )
    results = harned("analyze", path, "--json").json
    assert budget(results["ph"][0])[TERM] == pytest.approx(0.002 / math.sqrt(2), rel=0.01)


def test_an_emf_that_is_struck_out_of_a_wide_table(harned, tmp_path):
    lines = ["cell,buffer,m_Cl,25 °C"]
    for each in hcl(250e-6, 0) + cells(1, hcl=False):
        lines.append(f"{each.cell},{each.buffer},{each.m_Cl},{f'[{each.emf_V}]' if each.cell == 'H1' else each.emf_V}")
    (tmp_path / "t.csv").write_text("\n".join(lines), "utf-8")
    results = harned("analyze", "t.csv", "--json").json
    assert budget(results["ph"][0])[TERM] == pytest.approx(250e-6 / k_V() / math.sqrt(2), rel=1e-3)


def test_deleting_a_row_by_an_amendment_buys_nothing(excluding, harned, tmp_path):
    excluding(hcl(250e-6, 0) + cells(1, hcl=False))
    path = write(tmp_path / "less.csv", hcl(250e-6) + cells(1, hcl=False))
    assert harned("amend", "t", "--from", path, "--why", "One cell less.").code == 0
    results = harned("analyze", "t", "--json").json
    assert results["exclusion_effects"][0]["what"] == "the deleted rows"
    assert TERM in budget(results["ph"][0])


def test_the_term_goes_through_an_export_and_into_a_lot(excluding, harned, tmp_path):
    term = budget(excluding(hcl(250e-6, 0) + cells(2, hcl=False), "H1")["ph"][0])[TERM]
    assert harned("export", "t", "--out", "export.csv").code == 0
    assert budget(harned("analyze", "export.csv", "--json").json["ph"][0])[TERM] == pytest.approx(term)
    assert harned("import", write(tmp_path / "u.csv", cells(2, shift_V=1e-5)), "--name", "u").code == 0
    assert harned("combine", "lot", "t", "u").code == 0
    lot = harned("analyze", "lot", "--json").json
    assert lot["exclusion_effects"][0]["what"] == "cell H1 in t"
    assert lot["ph"][0]["runs"][0]["weight"] < 0.5
    assert TERM in budget(lot["ph"][0])


def test_a_dissociation_constant_gets_the_same_term(excluding, examples):
    with (examples / "phenolsulfonate-1943-emf.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if float(row["t_C"]) == 20]
    series = [
        Observation(
            row["cell"], row["buffer"], 20, 20, float(row["m_Cl"]), float(row["emf_V"]),
            m_acid=float(row["m_acid"]), m_base=float(row["m_base"]),
        )
        for row in rows
    ]  # fmt: skip
    hcl_V = 0.22557 - 2 * k_V(20) * math.log10(0.01 * 0.9051)
    hcl_cells = [Observation("H0", "HCl", 20, 20, 0.01, hcl_V + 250e-6), Observation("H1", "HCl", 20, 20, 0.01, hcl_V)]
    results = excluding(hcl_cells + series, "H1", series[2].cell)
    assert budget(results["pK"][0])[TERM] >= 0.99 * 250e-6 / k_V(20) / math.sqrt(2)
    assert [effect["what"] for effect in results["exclusion_effects"]][-1] == "everything"


@pytest.mark.parametrize(
    ("option", "what"),
    [(["--cell", "A1"], "cell A1"), (["--channel", 105], "channel 105"), (["--from-step", 3], "step 3")],
)
def test_taking_an_exclusion_of_a_run_back_gives_the_first_value(finished, harned, tmp_path, option, what):
    shutil.copy(finished.db, tmp_path / "harned.db")
    assert harned("exclude", "trial", *option, "--why", "A doubt.").code == 0
    results = harned("analyze", "trial", "--json").json
    (effect,) = results["exclusion_effects"]
    assert effect["what"] == what
    assert effect["shifts"][0]["shift"] != 0
    restored = results["ph"][0]["pH"]["value"] + effect["shifts"][0]["shift"]
    assert restored == pytest.approx(finished.results["ph"][0]["pH"]["value"], abs=1e-9)


def test_an_excluded_reading_is_outvoted_by_the_other_scans(finished, copy_of_finished):
    with opened(copy_of_finished, "trial") as record:
        trace = next(iter(gather(Stored(record)).traces.values()))
        number = next(seq for seq, row in record.readings(trace.first, trace.last) if row.channel)
    api.exclude("trial", reading=number, why="A spike.", db=copy_of_finished)
    results = api.analyze("trial", db=copy_of_finished)
    assert results["exclusion_effects"][0]["what"] == "the excluded readings"
    assert TERM not in budget(results["ph"][0])


def test_the_reviewer_and_the_paper_are_told_the_effect(excluding, harned, tmp_path):
    excluding(hcl(250e-6, 0) + cells(3, hcl=False), "H1")
    words = "the exclusion of cell H1, pH of phosphate would change by +0.0021 at 25 °C"
    assert words in harned("review", "t", "--who", "Second person", "--why", "Read.").out
    assert harned("certify", "t", "--out", "out", "--draft").code == 0
    assert words in (tmp_path / "out/certificate.xml").read_text("utf-8")


def test_a_majority_that_is_excluded_is_a_rival():
    witnesses = [Witness(0, y, things=(), excluded=y > 0) for y in (0, 0, 10, 10, 10)]
    assert max(rival_shifts(witnesses, is_line=False, least_sd=1)) == pytest.approx(10)


def test_the_study_runs_and_the_rule_covers_what_no_term_does_not():
    rules = study.study(study.CASES["two HCl cells, the good one excluded"], 8)
    assert rules["no term"][0] <= 0.5
    assert rules["rivals"][0] == 1


def test_a_cell_that_the_run_sets_aside_has_its_effect_and_costs_nothing(campaign):
    faults = with_faults(("poisoned-electrode", 105, 0, {"size_V": 3e-3}))
    schedule = {"temperatures_C": [25], "equilibration_h": 1}
    results = dry_run(campaign(keep=8, schedule=schedule, simulation=faults)).results
    assert "cell-set-aside" in codes(results)
    assert abs(results["exclusion_effects"][0]["shifts"][0]["shift"]) > 0.001
    assert TERM not in budget(results["ph"][0])
