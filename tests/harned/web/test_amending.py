"""The page records the ticked changes of the preview that it has shown, and nothing else."""

import shutil
from urllib.parse import urlencode

import pytest

import harned as api
from harned.service.begin import users
from tests.harned.service.test_amendments import edit
from tests.harned.web.visiting import PASSWORD, Visitor, fetch, served

CALIBRATION = {"certificate": "T-2", "expires": "2099-01-01", "range_C": [0, 60], "correction_K": 0.08, "u_K": 0.004}
BENCH_TICK = "take bench.thermometer.calibration"


@pytest.fixture(scope="module")
def site(tmp_path_factory, finished, examples):
    folder = tmp_path_factory.mktemp("amending")
    db = shutil.copy(finished.db, folder / "harned.db")
    shutil.copytree(finished.path.parent, folder / "trial", ignore=shutil.ignore_patterns("*.db*"))
    edit(folder / "trial/campaign.toml", material={"lot": "L-1"})
    api.amend("trial", folder / "trial/campaign.toml", "Its files have moved", db=db)
    api.import_table(examples / "worked-example.csv", "old", db=db)
    users.add(db, "Technician", "technician", PASSWORD)
    with served(db, "--operate") as (_, port):
        yield folder / "trial", Visitor(port, "Technician")


def posted(me, shown, without=(), **more):
    fields = {name: text or "" for name, text in shown.page.xpath("//main//form")[0].form_values()}
    return me.post(shown.path, {name: text for name, text in fields.items() if name not in without} | more)


def test_a_run_takes_only_what_was_shown_and_ticked(site):
    folder, me = site
    edit(folder / "campaign.toml", material={"lot": "L-2"})
    shown = me.submit("/campaigns/1/amend", amend="")
    edit(folder / "bench.toml", thermometer={"calibration": CALIBRATION})
    assert posted(me, shown, without=["expect", "take material.lot"], why="As 1.1.0 posted it").status == 409
    again = posted(me, shown, why="Mistyped")
    assert again.status == 409
    assert "T-2" in again.text
    assert not again.page.xpath(f"//input[@name='{BENCH_TICK}']")[0].checked
    assert "No change is chosen" in posted(me, again, without=["take material.lot"], preview="").text
    assert posted(me, again, ticked="").status == 200
    log = me.ask("/campaigns/1/log").text
    assert "Material, lot: L-1 → L-2" in log
    assert "T-2" not in log
    assert "not in force" in me.ask("/campaigns/1/results").text


def test_a_tables_form_shows_the_effect_of_other_ticks_before_it_records_them(site):
    _, me = site
    shown = me.submit("/campaigns/2/amend", {"material.lot": "L-9", "material.storage": "Dry"}, nth=1)
    again = posted(me, shown, without=["take material.storage"], why="Left out")
    assert again.status == 409
    assert posted(me, again, ticked="").status == 200
    log = me.ask("/campaigns/2/log").text
    assert "L-9" in log
    assert "Dry" not in log


def test_a_form_without_ticks_or_digest_takes_all_that_it_holds(site):
    _, me = site
    shown = me.submit("/campaigns/2/amend", {"material.drying": "Gently"}, nth=1)
    assert posted(me, shown, without=["expect", "take material.drying"], why="Left out").status == 200
    assert "Gently" in me.ask("/campaigns/2/log").text


def test_a_lots_form_shows_a_later_amendment_of_its_run_and_does_not_undo_another_one(site):
    _, me = site

    def amend(shown, typed):
        preview = me.submit(shown, typed, nth=-1)
        form = urlencode(dict(preview.page.xpath("//main//form")[0].form_values(), why="A test", ticked=""))
        kind = {"Content-Type": "application/x-www-form-urlencoded"}
        assert fetch(me.port, preview.path, "POST", form, Cookie=me.cookie, **kind).status == 303  # draws no results

    me.submit("/lots/new", {"run 2": "on"}, name="lot", why="A test")
    amend("/campaigns/2/amend", {"material.assay": "99.9 %"})
    opened_earlier = me.ask("/campaigns/3/amend")
    amend("/campaigns/3/amend", {"uncertainty.gradient_K": "0.03"})
    amend(opened_earlier, {"material.safety": "Harmless"})
    fields = me.ask("/campaigns/3/amend").page.forms[-1].fields
    assert fields["material.assay"] == "99.9 %"
    assert fields["uncertainty.gradient_K"] == "0.03"
    assert fields["material.safety"] == "Harmless"
