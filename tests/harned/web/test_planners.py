"""What the page keeps of those who plan, what a copied plan gets, and the review of an upload."""

import tomllib
from types import SimpleNamespace

import pytest

import harned as api
from benchmarks.rig import dry_run
from harned import HarnedError
from harned.config.campaign import Cell
from harned.service.begin import users
from harned.service.plan.aims import aims_of_cell
from tests.harned.service.bottles import bottle_rows, write_table
from tests.harned.web.test_forms import as_aimed, planned
from tests.harned.web.visiting import PASSWORD, Visitor, served

PEOPLE = ("Planner", "Editor", "Doubter", "Corrector")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("planners")
    db = folder / "harned.db"
    for name in PEOPLE:
        users.add(db, name, "technician", PASSWORD)
    (folder / "defaults.toml").write_text("")
    with served(db, "--operate", "--settings", folder / "defaults.toml") as (_, port):
        yield SimpleNamespace(folder=folder, db=db, **{name.lower(): Visitor(port, name) for name in PEOPLE})


def test_planners_cannot_review_and_a_copy_is_as_strict_as_a_fresh_plan(site):
    few = {"levels": "7.5, 12.3456789, 17.5", "replicates": "1", "hcl": "1", "pairs": "1"}
    plan = planned(site.planner, "First", **few, **{"schedule.temperatures_C": "25"})
    assert site.editor.submit(f"{plan}/edit", {"cells[2].depth_mm": "41"}).status == 200
    assert site.planner.submit(f"{plan}/weigh", as_aimed(site.planner, plan)).status == 200
    path = next(site.folder.glob("campaigns/*-First/campaign.toml"))
    path.write_text(path.read_text("utf-8").replace("review = true", ""), "utf-8")
    aimed = tomllib.loads(path.read_text("utf-8"))["cells"]
    dry_run(path, db=site.db)

    site.doubter.submit(f"{plan}/edit", {"cells[2].depth_mm": "90"})
    site.doubter.submit(f"{plan}/amend", discard="yes")
    site.corrector.submit(f"{plan}/edit", {"cells[2].depth_mm": "42"})
    api.amend("First", path, "Measured again", who="Recorder", db=site.db)
    for name in ("Planner", "Editor", "Corrector"):
        with pytest.raises(HarnedError, match="made or edited the plan"):
            api.review("First", name, "Checked", db=site.db)
    assert api.review("First", "Doubter", "Checked", db=site.db)["recorded"]

    path.unlink()
    (site.folder / "defaults.toml").write_text("[uncertainty]\ngradient_K = 0.007")
    number = site.planner.ask("/plans/new").page.xpath("//select[@name='earlier']/option[last()]/@value")[0]
    copy = site.planner.submit(f"/plans/new?earlier={number}", name="Second", bench="The simulated bench").path
    copied = tomllib.loads(site.planner.ask(f"{copy}/campaign.toml").body.decode())
    assert [cell["m_Cl"] for cell in copied["cells"]] == [cell["m_Cl"] for cell in aimed]
    assert copied["laboratory"]["review"]
    assert copied["uncertainty"]["gradient_K"] == 0.007


@pytest.mark.parametrize(
    ("solution", "weighed", "aim"),
    [("phosphate 0.0125", 0.01271, 0.0125), ("S 7", 0.012503, 0.0125), ("7", 0.005012, 0.005)],
)
def test_the_aim_of_a_run_that_recorded_none(solution, weighed, aim):
    stored = SimpleNamespace(run=SimpleNamespace(aims=None), events=[])
    cell = Cell(name="A", buffer="phosphate", channels=[101], m_Cl=weighed, solution=solution)
    assert aims_of_cell(stored, cell) == {"m_Cl": aim}


def test_an_upload_needs_a_review_unless_the_tick_is_taken_away(site, harned):
    table = write_table("table", bottle_rows(1))
    shown = site.planner.submit("/tables", file=(table.name, table.read_bytes()))
    site.planner.submit(shown, name="Ticked")
    assert "no second person" in harned("certify", "Ticked", "--out", "out", "--db", site.db).err
    unticked = {name: text or "" for name, text in shown.page.forms[-1].form_values() if name != "review"}
    refused = site.planner.post(shown.path, unticked)
    assert not refused.page.forms[-1].inputs["review"].checked
    site.planner.submit(refused, name="Unticked")
    assert harned("certify", "Unticked", "--out", "out", "--db", site.db).code == 0
