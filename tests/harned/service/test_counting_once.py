"""A run counts once in a lot and in the history, and its own certificate stays out of its lot."""

import shutil
from pathlib import Path

import pytest

import harned as api
from harned import HarnedError, resources
from harned.record import members
from tests.harned.service.bottles import bottle_rows, store, write_settings, write_table
from tests.harned.service.test_amendments import edit, paper, rewrite

pytestmark = pytest.mark.usefixtures("without_blind_spots", "harned")

FIRST = bottle_rows(1)
WORSE = {"hcl_molality_rel": 0.003}
COPIES = {
    "renamed and reordered": [row | {"cell": f"x{row['cell']}", "run": "May"} for row in reversed(FIRST)],
    "grown": bottle_rows(1, run=1) + bottle_rows(2, run=2),
    "grown, without runs": FIRST + [row | {"cell": f"x{row['cell']}"} for row in bottle_rows(2)],
    "rounded to microvolts": bottle_rows(1, decimals=6),
    "in millivolts": [
        {key: row[key] for key in ("cell", "buffer", "t_C", "m_Cl")} | {"emf_mV": f"{row['emf_V'] * 1e3:.4f}"}
        for row in FIRST
    ],
    "corrected": [FIRST[0] | {"emf_V": FIRST[0]["emf_V"] + 2e-5}, FIRST[1] | {"m_Cl": 0.01001}, *FIRST[3:]],
}


def lots_in_history(harned):
    return [row["campaign"] for row in harned("history", "--json").json["lots"]]


def U_of(name):
    return api.analyze(name)["ph"][0]["pH"]["U"]


@pytest.mark.parametrize("how", COPIES)
def test_a_copy_is_named_and_counts_once(harned, how):
    store("first", FIRST)
    store("copy", COPIES[how])
    with pytest.raises(HarnedError, match=r"first and copy\S* are the same measurements"):
        api.combine("lot", ["first", "copy"])
    assert len(lots_in_history(harned)) == 1


@pytest.mark.parametrize("decimals", [5, 6, 7])
def test_honest_runs_are_no_copies_even_with_the_same_hcl_cells(harned, decimals):
    hcl_rows = bottle_rows(0, decimals)[9:]
    names = [store(f"run {seed}", bottle_rows(seed, decimals)[:9] + hcl_rows) for seed in range(6)]
    assert lots_in_history(harned) == names
    assert api.combine("lot", names)["recorded"]


def test_the_history_keeps_the_longer_workbook(harned):
    store("first", FIRST)
    store("grown", COPIES["grown"])
    assert lots_in_history(harned) == ["grown"]


def test_an_export_without_its_evidence_is_a_copy_of_its_run(copy_of_finished):
    api.export("trial", "bare.csv", table="observations")
    kept = ("cell", "buffer", "t_C", "t_nominal_C", "visit", "m_Cl", "emf_V", "p_Pa")
    rewrite("bare.csv", lambda row: row["cell"] and {column: row[column] for column in kept})
    api.import_table("bare.csv", "bare")
    with pytest.raises(HarnedError, match="trial and bare are the same measurements"):
        api.combine("lot", ["trial", "bare"])


def test_a_run_that_is_amended_into_a_copy_fails_the_gate():
    api.combine("lot", [store("first", FIRST), store("second", bottle_rows(2))])
    api.amend("second", "first.csv", "The wrong file was picked")
    with pytest.raises(HarnedError, match=r"members: .*first and second are the same measurements"):
        api.certify("lot", "out")


def test_rows_that_are_pasted_twice_in_one_table_are_reported():
    table = write_table("twice", bottle_rows(1, run=1) + bottle_rows(1, run=2))
    assert "runs-repeat-emfs" in [notice["code"] for notice in api.analyze(table)["notices"]]


def test_a_members_certificate_changes_nothing_in_its_lot(harned):
    api.combine("lot", [store("one", FIRST), store("two", bottle_rows(2))])
    api.review("lot", "Second", "Checked")
    api.certify("lot", "first")
    U_before = U_of("lot")
    own = write_settings(uncertainty=WORSE, material={"storage": "Cold", "bottle": "9", "valid_until": "2090-01-31"})
    api.certify("one", "member", settings=own, who="Second")
    assert U_of("one") > 2 * U_before
    assert U_of("lot") == U_before
    assert "Already issued" in harned("certify", "lot", "--out", "again").out
    assert api.review("lot", "Second", "Checked again")["recorded"]
    assert "do not reach the lot" in harned("combine", "new", "one", "two").out

    api.amend("one", write_settings(material={"handling": "Shake"}), "It settles")
    api.certify("lot", "out", correct="The handling")
    assert paper()["material"]["handling"] == "Shake"
    assert paper()["material"]["storage"] == ""
    assert paper()["valid_until"] == paper("first")["valid_until"]
    assert U_of("lot") == U_before
    assert api.verify("lot")["ok"]


def test_what_a_runs_own_file_comes_to_say_reaches_the_lot(copy_of_finished, finished):
    shutil.copytree(finished.path.parent, "trial", ignore=shutil.ignore_patterns("*.db*"))
    api.combine("lot", ["trial"])
    U_before = U_of("lot")
    api.certify("trial", "member", settings=write_settings(uncertainty=WORSE))
    edit(material={"storage": "Cold"})
    api.amend("trial", Path("trial/campaign.toml"), "The storage")
    assert U_of("lot") == U_before
    edit(uncertainty=WORSE)
    api.amend("trial", Path("trial/campaign.toml"), "As on its certificate")
    assert U_of("lot") == pytest.approx(U_of("trial"))


def test_a_lots_certificate_of_an_earlier_model_keeps_what_it_rested_on(harned, monkeypatch):
    store("one", FIRST)
    api.certify("one", "member", settings=write_settings(uncertainty=WORSE, material={"bottle": "9"}))
    api.combine("lot", ["one"])
    with monkeypatch.context() as earlier:
        earlier.setattr(resources, "MODEL", members.LAST_MODEL_WITH_MEMBERS_CERTIFICATES)
        earlier.setattr("harned.record.campaign.certificates_rested_on", lambda *_: 1000)
        api.certify("lot", "out")
    assert paper()["runs"][0]["bottles"] == ["9"]
    assert api.verify("lot")["certificates"][0]["values_follow"]
    assert "Already issued" in harned("certify", "lot", "--out", "again").out


def test_a_few_short_emfs_that_agree_fail_the_gate_but_can_be_accepted(harned):
    rows = "cell,buffer,t_C,m_Cl,emf_V\nA,phosphate,25,0.005,0.77108\nB,phosphate,25,0.01,0.75323\n"
    for name in ("one", "two"):  # each emf recurs with a chance of 1/2, and so all three with 1/8
        Path(f"{name}.csv").write_text(f"{rows}{name},phosphate,25,0.015,0.74277\n", "utf-8")
        api.import_table(f"{name}.csv", name)
    assert "runs-may-be-copies" in [notice["code"] for notice in api.combine("lot", ["one", "two"])["notices"]]
    assert "members" in harned("certify", "lot", "--out", "out", "--approver", "Head").err
    assert harned("certify", "lot", "--out", "out", "--approver", "Head", "--accept", "members=Two bottles").code == 0


def test_a_copy_rounded_to_ten_microvolts_bars_the_certificate(harned):
    api.combine("lot", [store("first", FIRST), store("copy", bottle_rows(1, decimals=5))])
    assert "first and copy have the same emfs" in harned("certify", "lot", "--out", "out", "--approver", "Head").err
    assert lots_in_history(harned) == ["lot"]
