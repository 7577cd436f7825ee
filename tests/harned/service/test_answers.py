"""What a user says about a table is used wherever a table is read, and stays with it."""

import hashlib
import json
import shutil
from pathlib import Path

import pytest
from typer.main import get_command

import harned as api
from harned.cli import app
from harned.config.load import load_campaign
from harned.errors import InputError
from harned.service.release import reviews
from tests.harned.service.test_amendments import FILE, edit, paper

ROWS = [
    "H1,HCl,25,0.01,0.463912",
    "H2,HCl,25,0.01,0.463925",
    "A1,phosphate,25,0.005,0.770604",
    "B1,phosphate,25,0.01,0.752566",
    "C1,phosphate,25,0.015,0.741938",
]
CLEAN = "\n".join(["cell,buffer,t_C,m_Cl,emf_V", *ROWS])
OWN = "\n".join(["cell,buffer,t_C,m_Cl,Spannung,Tag", *(f"{row},1" for row in ROWS), "Z9,phosphate,25,0.02,0.7,2"])
ANSWERS = {"column": {"Spannung": "emf_V"}, "where": "Tag=1"}
OPTIONS = ["--column", "Spannung=emf_V", "--where", "Tag=1"]
AS_PRINTED = 'own.csv was read with --column "Spannung=emf_V" --where "Tag=1".'
STUDY = "bottle,value,Bad\n" + "".join(
    f"{bottle},{6.865 + shift + n * 1e-4:.4f},{bath}\n"
    for bath, shift in ((25, 0), (15, 0.035))
    for n, bottle in enumerate("aabbcc")
)
WEIGHINGS = "solution,substance,Einwaage\nS,KH2PO4,1.7006\nS,Na2HPO4,1.7738\nS,NaCl,0.1463\nS,water,499.48\nT,water,5\n"


@pytest.fixture(autouse=True)
def files(harned):
    for name, text in {"clean.csv": CLEAN, "own.csv": OWN, "study.csv": STUDY, "w.csv": WEIGHINGS}.items():
        Path(name).write_text(text, "utf-8")


def pH_of(results):
    return results["ph"][0]["pH"]["value"]


def checklist_of(name):
    review = reviews.review("harned.db", name, "Reviewer", "", agrees=lambda _: False)
    return "\n".join(line.text for lines in review.checklist.values() for line in lines)


def certificate_of(name):
    api.certify(name, "out", draft=True)
    return next(Path("out").glob("*.json")).read_text("utf-8")


def test_every_command_that_takes_a_sheet_takes_the_answers():
    for name, command in get_command(app).commands.items():
        options = {option for parameter in command.params for option in parameter.opts}
        assert "--sheet" not in options or {"--column", "--where"} <= options, name


def test_the_command_line_and_the_api_give_the_clean_numbers_and_report_the_rest(harned):
    results = harned("analyze", "own.csv", *OPTIONS, "--json").json
    assert pH_of(results) == pH_of(api.analyze("clean.csv"))
    assert results == api.analyze("own.csv", **ANSWERS)
    assert "row 7 is left out: not chosen by Tag=1" in " ".join(results["warnings"])
    assert "import own.csv --column Spannung=emf_V --where Tag=1" in harned("analyze", "own.csv", *OPTIONS).out
    assert harned("inspect", "own.csv", *OPTIONS, "--json").json["left_out"] == {"not chosen by Tag=1": [7]}


def test_a_study_a_comparison_and_weighings_take_answers(harned):
    study = api.study("homogeneity", "study.csv", where={"Bad": [25]})
    assert study["mean"] == pytest.approx(6.86525)
    assert "rows 8 to 13 are left out" in " ".join(study["warnings"])
    assert 'homogeneity_where = ["Bad=25"]' in harned("study", "homogeneity", "study.csv", "--where", "Bad=25").out
    Path("c.csv").write_text("lab,value,±\nA,7.000,0.002\nB,7.002,0.002\n", "utf-8")
    compared = api.compare("c.csv", reference="weighted-mean", column="±=U(k=2)")
    assert compared["reference"]["u"] == pytest.approx(0.001 / 2**0.5)
    prepared = api.prepare("w.csv", column="Einwaage=mass_g", where="solution!=T")
    assert [solution["solution"] for solution in prepared["solutions"]] == ["S"]


@pytest.mark.parametrize(
    "command", [["analyze", "stored"], ["prepare", "borax"], ["amend", "stored", "--from", "s.toml"]]
)
def test_answers_without_a_table_are_refused(harned, command):
    api.import_table("clean.csv", "stored")
    refused = harned(*command, "--where", "cell=A1")
    assert refused.code == 2
    assert "say how to read a table's file" in refused.err


def test_an_answer_that_no_certificate_could_hold_is_refused():
    with pytest.raises(InputError, match="--where: remove the control character"):
        api.analyze("own.csv", where="Tag!=\x1b")


def test_a_table_is_read_once_and_its_digest_is_of_those_bytes(monkeypatch):
    opened = []
    path_open = Path.open
    monkeypatch.setattr(Path, "open", lambda path, *a, **k: opened.append(path.name) or path_open(path, *a, **k))
    api.import_table("clean.csv", "stored")
    assert opened.count("clean.csv") == 1
    assert hashlib.sha256(CLEAN.encode()).hexdigest() in certificate_of("stored")


def test_the_answers_reach_the_reviewer_and_the_certificate_and_survive_an_export():
    api.import_table("own.csv", "stored", who="Analyst", **ANSWERS)
    assert AS_PRINTED in checklist_of("stored")
    assert "not chosen by Tag=1" in checklist_of("stored")
    api.export("stored", "export.csv")
    api.import_table("export.csv", "again", db="other.db")
    api.certify("again", "out", db="other.db")
    assert AS_PRINTED in paper()["statements"]["origin"]
    assert paper()["imported"]["earlier"]["where"] == ["Tag=1"]
    assert "not chosen by Tag=1" in " ".join(paper()["exclusions"])
    assert api.verify("again", db="other.db")["ok"]


def test_a_corrected_copy_is_read_with_the_recorded_answers_while_they_fit():
    api.import_table("own.csv", "stored", **ANSWERS)
    Path("own.csv").write_text(OWN.replace("0.752566", "0.752556"), "utf-8")
    amended = api.amend("stored", "own.csv", "Mistyped")
    assert [change["key"] for change in amended["changes"]] == ["cell B1: emf_V"]
    assert "answers-reused" in [notice["code"] for notice in amended["notices"]]
    assert AS_PRINTED in checklist_of("stored")
    amended = api.amend("stored", "clean.csv", "Tidied")
    assert "answers-changed" in [notice["code"] for notice in amended["notices"]]
    assert "was read with" not in checklist_of("stored")


def test_a_question_about_a_study_says_which_key_answers_it(campaign):
    with pytest.raises(InputError, match=r'under \[material\], as in homogeneity_where = \["Bad=25"\]'):
        load_campaign(campaign(material={"homogeneity": "../study.csv"}))


def test_answers_about_a_study_that_is_not_named_are_refused():
    Path("s.toml").write_text('material.homogeneity_where = ["Bad=25"]', "utf-8")
    with pytest.raises(InputError, match=r"material\.homogeneity: is missing"):
        api.analyze("clean.csv", settings="s.toml")


def test_a_campaign_reads_its_weighings_with_its_keys(campaign):
    rows = WEIGHINGS.partition("\n")[2]
    Path("w.csv").write_text(
        f"solution,substance,Einwaage,stock_mol_kg\nH1,HCl,49.95,0.1\nH1,water,449.7\n{rows}", "utf-8"
    )
    path = campaign(weighings="../w.csv", weighings_column=["Einwaage=mass_g"], weighings_where=["solution!=T"], keep=2)
    edit(path, cells={"A1": {"solution": "S"}})
    setup = load_campaign(path)
    assert {weighing.solution for weighing in setup.settings.weighings} == {"H1", "S"}
    assert 'w.csv was read with --column "Einwaage=mass_g" --where "solution!=T"' in map(str, setup.warnings)


def test_the_answers_about_a_study_are_amended_with_it(copy_of_finished, finished):
    shutil.copytree(finished.path.parent, "trial", ignore=shutil.ignore_patterns("*.db*"))
    edit(material={"homogeneity": "../study.csv", "homogeneity_where": ["Bad=25"]})
    api.amend("trial", FILE, "The study has come", who="Analyst")
    before = api.analyze("trial")["uncertainty"]["homogeneity_pH"]
    edit(material={"homogeneity_where": ["Bad=25", "bottle!=c"], "lot": "not this"})
    amended = api.amend("trial", FILE, "Bottle c was open", who="Analyst", only="material.homogeneity")
    assert amended["left_out"] == ["material.lot"]
    assert before == pytest.approx((4e-8 - 0.25e-8) ** 0.5)
    assert api.analyze("trial")["uncertainty"]["homogeneity_pH"] == pytest.approx((2e-8 - 0.25e-8) ** 0.5)
    assert 'study.csv was read with --where "Bad=25" --where "bottle!=c".' in checklist_of("trial")
    statements = " ".join(json.loads(certificate_of("trial"))["statements"].values())
    assert '--where "bottle!=c"' in statements
    assert "are left out: not chosen by Bad=25" in statements
