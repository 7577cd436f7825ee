"""An amendment is exactly what was chosen and shown."""

import shutil
from datetime import date
from pathlib import Path

import pytest
from pypdf import PdfReader

import harned as api
from benchmarks.rig import dry_run
from harned.errors import HarnedError, InputError
from harned.evidence.change_words import sentences_of
from procedures.changes import Change
from tests.conftest import interrupt_at
from tests.harned.service.test_amendments import FILE, edit, paper, rewrite, values

pytestmark = pytest.mark.usefixtures("without_blind_spots", "short_night")

BENCH = "trial/bench.toml"
CALIBRATION = {"certificate": "T-2", "expires": "2099-01-01", "range_C": [0, 60], "correction_K": 0.08, "u_K": 0.004}


@pytest.fixture
def trial(harned, copy_of_finished, finished):
    """The finished run, whose files have since had a word mended and a calibration entered."""
    shutil.copytree(finished.path.parent, "trial", ignore=shutil.ignore_patterns("*.db*"))
    edit(material={"storage": "Dry", "lot": "L-2"})
    edit(BENCH, thermometer={"calibration": CALIBRATION})
    return lambda *more: harned("amend", "trial", "--from", FILE, "--why", "Mistyped", *more)


@pytest.fixture
def table(harned, examples):
    shutil.copy(examples / "tartrate-1951-emf.csv", "t.csv")
    api.import_table("t.csv", "old")
    return "old"


def keys_of(amended):
    return [change["key"] for change in amended["changes"]]


def test_a_word_is_mended_without_the_calibration_which_stays_visible(harned, trial):
    before = api.analyze("trial")["ph"]
    amended = trial("--only", "material.storage", "--json").json
    assert keys_of(amended) == ["material.storage"]
    assert sorted(amended["left_out"]) == ["bench.thermometer.calibration", "material.lot"]
    after = api.analyze("trial")
    assert after["ph"] == before
    assert "files-edited-since" in [notice["code"] for notice in after["notices"]]
    assert harned("certify", "trial", "--out", "out").code == 0
    assert paper()["material"]["storage"] == "Dry"
    assert paper()["material"]["lot"] == ""
    assert harned("certify", "trial", "--out", "draft", "--draft", "--settings", FILE).code == 0


def test_an_uncertainty_follows_its_calibration(harned, trial):
    assert trial("--only", "bench").code == 0
    harned("certify", "trial", "--out", "out")
    assert paper()["uncertainty"]["thermometer_K"] == 0.004
    assert paper()["material"]["storage"] == ""
    assert sorted(keys_of(trial("--json").json)) == ["material.lot", "material.storage"]


@pytest.mark.parametrize(
    ("key", "cause"),
    [
        ("material.storag", "did you mean material.storage?"),
        ("cells", "names no difference"),
        ("", "names no difference"),
        ("uncertainty", "follows from bench"),
        ("bench.thermometer.calibration.correction_K", "choose bench.thermometer.calibration"),
    ],
)
def test_a_choice_that_is_no_change_is_refused(trial, key, cause):
    refused = trial("--only", key)
    assert refused.code == 2
    assert cause in refused.err


def test_an_impossible_choice_is_refused_and_a_barred_change_can_be_left_out(trial):
    edit(cells={"A1": {"channels": [105, 106]}, "B1": {"channels": [103, 104]}}, limits={"stable_V": 1e-3})
    assert "already used" in trial("--only", "cells.A1").err
    assert "--only" in trial().err
    assert keys_of(trial("--only", "material.lot", "--json").json) == ["material.lot"]


def test_one_mass_is_chosen_and_only_its_molalities_follow(harned, campaign, examples):
    path = campaign(weighings="w.csv")
    shutil.copy(examples / "weighings.csv", weighings := path.with_name("w.csv"))
    edit(cells={f"{name}1": {"m_Cl": None, "solution": name} for name in "ABC"})
    dry_run(path, db="harned.db")
    weighings.write_text(weighings.read_text().replace("0.1461", "0.1476").replace("0.2923", "0.2933"))
    edit(cells={"C1": {"name": "third"}})
    amended = api.amend("trial", path, "A digit", only="weighings.A.NaCl.mass_g")
    assert amended["in_words"][0] == "Weighing of NaCl for A, mass: 0.1461 → 0.1476 g"
    changes = {change["key"]: change for change in amended["changes"]}
    assert [key for key in changes if "B" in key or "C1" in key] == []
    chloride = changes["cells.A1.m_Cl"]
    assert float(chloride["new"]) / float(chloride["old"]) == pytest.approx(0.1476 / 0.1461, abs=1e-6)
    assert keys_of(api.amend("trial", path, "Its name", only="cells.C1")) == ["cells.C1.name"]
    assert harned("certify", "trial", "--out", "out").code == 0
    assert harned("verify", "trial").code == 0
    printed = " ".join(" ".join(page.extract_text() for page in PdfReader("out/certificate.pdf").pages).split())
    assert "Weighing of NaCl for A, mass 0.1461 g 0.1476 g" in printed
    assert "mass: 0.1461 → 0.1476 g" in Path("out/certificate.xml").read_text("utf-8")
    assert paper()["amendments"][0]["in_words"] == amended["in_words"]
    edit(material={"lot": "7"})
    assert "weighings.B.NaCl.mass_g" in keys_of(api.amend("trial", path, dry_run=True, only="cells"))


def test_a_later_calibration_enters_only_with_its_use(trial):
    earlier = CALIBRATION | {"certificate": "T-1.0", "date": "2020-01-01", "correction_K": 0.0}
    later = CALIBRATION | {"date": "2098-01-01", "u_K": 0.002}
    edit(BENCH, thermometer={"calibration": None, "calibrations": [earlier, later]})
    edit(use_calibration={"thermometer": "T-2"})
    before = values()
    assert "choose use_calibration.thermometer" in trial("--only", "bench").err
    first = trial("--only", "bench.thermometer.calibrations.T-1.0", "--json").json
    assert "Thermometer, calibration T-1.0, uncertainty: nothing → 0.004 K" in first["in_words"]
    assert values() == before
    second = trial("--only", "use_calibration", "--json").json
    assert "Thermometer, calibration chosen for this run: nothing → T-2" in second["in_words"]
    assert values() != before
    assert sorted(second["left_out"]) == ["material.lot", "material.storage"]


def test_a_run_goes_on_without_what_was_left_out(harned, campaign):
    dry_run(path := campaign(), db="harned.db", show=interrupt_at(19))
    edit(schedule={"temperatures_C": [25, 35, 25]}, material={"lot": "7"})
    api.amend("trial", path, "The lot", only="material")
    edit(schedule={"temperatures_C": [25, 40, 25]})
    assert "has changed" in harned("run", path, "--sim").err
    edit(schedule={"temperatures_C": [25, 35, 25]})
    assert "left out" in harned("run", path, "--sim").out
    assert [entry["t_C"] for entry in api.analyze("trial")["ph"]] == [25, 30]


def test_a_study_brings_its_uncertainty_and_nothing_else(harned, table):
    Path("h.csv").write_text("bottle,value\n1,3.556\n1,3.556\n2,3.558\n2,3.558\n3,3.560\n3,3.5600001\n")
    Path("s.toml").write_text('[material]\nlot = "9"\nhomogeneity = "h.csv"\n')
    assert keys_of(api.amend(table, "s.toml", dry_run=True, only="material.lot")) == ["material.lot"]
    changes = api.amend(table, "s.toml", "A study", only="material.homogeneity")["changes"]
    new_values = {change["key"]: change["new"] for change in changes}
    assert sorted(new_values) == ["material.homogeneity", "studies.homogeneity", "uncertainty.homogeneity_pH"]
    assert float(new_values["uncertainty.homogeneity_pH"]) == pytest.approx(0.002, rel=1e-3)


def test_one_cell_of_a_table(table):
    shutil.copy("t.csv", "one.csv")
    rewrite("one.csv", lambda row: row | ({"m_Cl": float(row["m_Cl"]) * 1.02} if row["cell"] == "r09" else {}))
    shutil.copy("one.csv", "two.csv")
    rewrite("two.csv", lambda row: None if row["cell"] == "r08" else row)
    assert keys_of(api.amend(table, "two.csv", "A digit", only="cells.r09")) == ["cell r09: m_Cl"]
    assert values(table) == values("one.csv")


def test_half_of_a_tables_renamed_cell_would_count_twice(table):
    rewrite("t.csv", lambda row: row | ({"cell": "new"} if row["cell"] == "r09" else {}))
    with pytest.raises(InputError, match="count twice"):
        api.amend(table, "t.csv", "Its name", only="cells.new")


def test_one_key_of_a_lot(table):
    api.combine("lot", [table])
    Path("s.toml").write_text('[material]\nlot = "9"\n[uncertainty]\nthermometer_K = 0.2\n')
    before = api.analyze("lot")["ph"]
    assert keys_of(api.amend("lot", "s.toml", "Its number", only=["material"])) == ["material.lot"]
    assert api.analyze("lot")["ph"] == before


@pytest.mark.parametrize(
    "meanwhile",
    [
        lambda: edit(BENCH, thermometer={"calibration": {"correction_K": 0.01}}),
        lambda: Path(FILE).write_text(Path(FILE).read_text("utf-8") + "# a remark\n", "utf-8"),
        lambda: api.exclude("trial", "A bubble", cell="A1"),
    ],
)
def test_whatever_changes_after_the_preview_refuses_it(trial, meanwhile):
    digest = trial("--dry-run", "--json").json["digest"]
    meanwhile()
    refused = trial("--expect", digest)
    assert refused.code == 1
    assert "Material, storage: nothing → Dry" in refused.out
    new_digest = refused.out.split()[-1].rstrip(".")
    assert trial("--expect", new_digest, "--json").json["recorded"]


def test_a_digest_holds_for_its_own_choice_only(trial):
    digest = api.amend("trial", FILE, dry_run=True, only="material")["digest"]
    with pytest.raises(HarnedError, match="other changes"):
        api.amend("trial", FILE, "The --only was forgotten", expect=digest)


def test_the_terminal_shows_a_new_preview_if_a_file_changes_while_it_asks(harned, trial, monkeypatch):
    questions = []

    def answer(question):
        questions.append(question)
        edit(material={"lot": "L-3"})
        return "Mistyped"

    monkeypatch.setattr("harned.cli.judge.at_a_terminal", lambda: True)
    monkeypatch.setattr("builtins.input", answer)
    shown = harned("amend", "trial", "--from", FILE).out
    assert len(questions) == 2
    assert shown.index("→ L-2") < shown.index("nothing was amended") < shown.index("→ L-3") < shown.index("Recorded")


def test_the_validity_follows_each_amendment(harned):
    levels = [("A", 0.005, 0.77108), ("B", 0.01, 0.75323), ("C", 0.015, 0.74277)]
    rows = [f"{cell}{n},phosphate,25,{m_Cl},{emf_V + n * 4e-6:.6f}" for n in (1, 2) for cell, m_Cl, emf_V in levels]
    Path("t.csv").write_text("\n".join(["cell,buffer,t_C,m_Cl,emf_V", *rows]))
    api.import_table("t.csv", table := "old")

    def months_valid(settings):
        Path("s.toml").write_text(settings)
        warnings = api.amend(table, "s.toml", "Its shelf life")["notices"]
        api.certify(table, "out", correct="Its shelf life")
        until = date.fromisoformat(paper()["valid_until"])
        return (until.year - issued.year) * 12 + until.month - issued.month, [warning["code"] for warning in warnings]

    api.certify(table, "out")
    issued = date.fromisoformat(paper()["issued"])
    assert months_valid("[laboratory]\nvalid_months = 3") == (3, [])
    assert months_valid("[laboratory]\nvalid_months = 18") == (18, [])
    given = f"[material]\nvalid_until = {issued.year + 2}-{issued.month:02}-01\n"
    assert months_valid(given) == (24, [])
    assert months_valid("[laboratory]\nvalid_months = 6") == (24, ["validity-given"])
    assert harned("verify", table).code == 0


@pytest.mark.parametrize(
    ("key", "old", "new", "words"),
    [
        ("cells.H1.m_Cl", "0.0100000019667", "0.0100350019", "Cell H1, chloride: 0.0100000 → 0.0100350 mol/kg"),
        ("cells.H.1.m_Cl", "0.0100000019667", "0.0100000071", "Cell H.1, chloride: 0.01000000 → 0.01000001 mol/kg"),
        ("cells.A.u(m_Cl)", "1.2e-06", "nothing", "Cell A, uncertainty of the chloride: 0.0000012 mol/kg → nothing"),
        ("cell r9 at 25 °C, visit 2: emf_V", "0.57", "0.5734", "Cell r9 at 25 °C, visit 2, emf: 0.5700 → 0.5734 V"),
        (
            "weighings.HCl 0.01.water.mass_g",
            "1000.1234",
            "1000.2",
            "Weighing of water for HCl 0.01, mass: 1000.1234 → 1000.2000 g",
        ),
        ("bench.gauge.calibration.u_Pa", "10", "5", "Pressure gauge, calibration, uncertainty: 10 → 5 Pa"),
        (
            "uncertainty.bath_K",
            "0.03",
            "nothing",
            "Standard uncertainty, bath's own reading: 0.03 K → that of its calibration",
        ),
        ("material.lot", "1.50", "1.5", "Material, lot: 1.50 → 1.5"),
        ("laboratory.logo", "/srv/a/old.png", "C:\\lab\\new.png", "Laboratory, logo: old.png → new.png"),
        ("some.later_key", "1", "2", "some.later_key: 1 → 2"),
    ],
)
def test_a_stored_change_in_words(key, old, new, words):
    assert sentences_of([Change(key, old, new)]) == [words]


def test_a_lot_is_shown_an_uncertainty_that_only_its_second_run_would_change(harned):
    for name, u_K, emf_V in (("one", 0.01, 0.77108), ("two", 0.02, 0.77109)):
        rows = [f"A,phosphate,25,0.005,{emf_V}", "B,phosphate,25,0.01,0.75323", "C,phosphate,25,0.015,0.74277"]
        Path("t.csv").write_text("\n".join(["cell,buffer,t_C,m_Cl,emf_V", *rows]))
        Path("s.toml").write_text(f"[uncertainty]\nthermometer_K = {u_K}\n")
        api.import_table("t.csv", name, settings="s.toml")
    api.combine("lot", ["one", "two"])
    Path("s.toml").write_text('[material]\nlot = "9"\n[uncertainty]\nthermometer_K = 0.01\n')
    assert keys_of(api.amend("lot", "s.toml", dry_run=True)) == ["material.lot", "uncertainty.thermometer_K"]
