"""The page's forms without JavaScript, with the mistakes that people make in them."""

import io
import json
import shutil
import tomllib
from datetime import date

import pytest
from pypdf import PdfReader

from harned.measurements import TEMPLATES
from harned.service.begin import users
from tests.conftest import AWKWARD, wait_for
from tests.harned.web.visiting import PASSWORD, Visitor, served

SHORT = {"schedule.temperatures_C": "25, 30, 25", "replicates": "2", "hcl": "2"}
FEW_CELLS = {"replicates": "1", "levels": "5, 10, 15"}  # for a plan that is run, whose cost grows with its cells


@pytest.fixture(scope="module")
def site(tmp_path_factory, finished):
    folder = tmp_path_factory.mktemp("forms")
    shutil.copy(finished.path.with_name("bench.toml"), folder)
    for role in users.ROLES:
        users.add(folder / "harned.db", role.title(), role, PASSWORD)
    with served(folder / "harned.db", "--operate", "--bench", folder / "bench.toml") as (_, port):
        yield folder, Visitor(port, "Technician"), Visitor(port, "Approver")


@pytest.fixture
def me(site, monkeypatch):
    monkeypatch.setenv("HARNED_DB", str(site[0] / "harned.db"))
    return site[1]


def planned(me, name, **more):
    made = me.submit("/plans/new", SHORT | {"name": name, "bench": "The simulated bench"} | more)
    assert made.status == 200, made.text
    return made.path


def as_aimed(me, plan):
    rows = me.ask(f"{plan}/weigh").page.xpath("//tr[td[contains(@class, 'aim')]]")
    typed = {row.find(".//input").name: row.find_class("aim")[0].text for row in rows}
    return typed | {"stock_mol_kg of HCl in HCl 0.01": "0,1"}


def status(me, run):
    return json.loads(me.ask(f"{run}/live").body)["status"]


def finished_run(me, plan):
    run = me.submit(f"{plan}/start", speed="").path
    wait_for(lambda: status(me, run)["state"] == "finished")
    return run


@pytest.mark.parametrize(
    ("field", "text", "cause"),
    [
        ("name", " ", "1 to 200"),
        ("schedule.temperatures_C", "25, 250", "95"),
        ("schedule.temperatures_C", "25, 37,5, 25", "one number or two"),
        ("levels", "5, 5, 10", "different"),
        ("levels", "0.005, 0.01, 0.015", "mmol/kg"),
        ("depth_mm", "", "needed"),
        ("replicates", "30", "channels"),
        ("hcl", "2.5", "whole number"),
        ("depth_mm", "nan", "not a number"),
        ("laboratory.country", "Norway", "two letters"),
        ("bench", "../bench.toml", "of the list"),
        ("buffer", "phospate", "of the list"),
    ],
)
def test_an_error_stands_beside_its_field_and_nothing_is_lost(me, site, field, text, cause):
    before = set((site[0] / "campaigns").iterdir())
    shown = me.submit("/plans/new", {"name": "wrong", "material.lot": AWKWARD, field: text})
    assert shown.status == 400
    assert list(shown.errors) == [field]
    assert cause in shown.errors[field]
    assert shown.page.forms[-1].fields["material.lot"] == AWKWARD
    assert set((site[0] / "campaigns").iterdir()) == before


def test_every_template_can_be_planned_and_edited(me):
    designs = me.ask("/plans/new").page.xpath("//select[@name='design']/option/@value")
    assert set(designs) - {"one-stock", "two-stocks", "bottle"} == TEMPLATES.keys() - {"phosphate"}
    for name in TEMPLATES.keys() - {"phosphate"}:
        typed = {"name": f"from {name}", "bench": "The simulated bench", "schedule.temperatures_C": "25"}
        made = me.submit(f"/plans/new?design={name}", typed)
        assert made.status == 200, made.text
        before = tomllib.loads(me.ask(f"{made.path}/campaign.toml").body.decode())["cells"]
        template = tomllib.loads((TEMPLATES[name].two_stocks_path or TEMPLATES[name].path).read_text("utf-8"))
        assert [cell["buffer"] for cell in before] == [cell["buffer"] for cell in template["cells"]]
        edit = me.ask(f"{made.path}/edit")
        assert {f"cells[1].{key}" for cell in before for key in cell} <= set(edit.page.forms[-1].fields)
        assert me.submit(edit, {}).status == 200
        assert tomllib.loads(me.ask(f"{made.path}/campaign.toml").body.decode())["cells"] == before


def test_a_plans_overview_shows_its_measurements_own_keys(me):
    typed = {"name": "pKw", "bench": "The simulated bench", "schedule.temperatures_C": "25"}
    made = me.submit("/plans/new?design=water", typed)
    (table,) = made.page.xpath("//table[.//th='Channels']")
    assert table.xpath(".//th/text()")[2:] == ["m(Cl) / (mol/kg)", "Hydroxide / (mol/kg)", "Channels"]
    cells = tomllib.loads(me.ask(f"{made.path}/campaign.toml").body.decode())["cells"]
    shown = [None if text == "–" else float(text) for text in table.xpath(".//td[4]/text()")]
    assert shown == [cell.get("m_OH") for cell in cells]


def test_a_plan_of_differential_cells_is_given_its_primary(me):
    assert "primary.values" not in me.ask("/plans/new").page.forms[-1].fields
    typed = {"name": "secondary", "bench": "The simulated bench", "schedule.temperatures_C": "25, 37, 25"}
    typed |= {"primary.certificate": "N-17", "primary.issuer": "", "primary.values": "25\t6,864\t0,001"}
    assert "no value at 37 °C" in me.submit("/plans/new?design=differential", typed).errors["primary.values"]
    made = me.submit("/plans/new?design=differential", typed | {"primary.values": "25, 6.864, 0.001\n37 6.84 0.002"})
    assert me.submit(f"{made.path}/edit", {"primary.valid_until": "2099-01-31"}).status == 200
    primary = tomllib.loads(me.ask(f"{made.path}/campaign.toml").body.decode())["primary"]
    values = [[25, 6.864, 0.001], [37, 6.84, 0.002]]
    assert primary == {"certificate": "N-17", "buffer": "phosphate", "values": values, "valid_until": date(2099, 1, 31)}


def test_a_table_of_differential_cells_is_stored_with_its_primary_and_amended(me):
    table = b"measurement,cell,buffer,t_C,emf_V,offset_V\ndifferential,F1,phosphate,25,-0.0003,0\n"
    seen = me.submit("/tables", file=("secondary.csv", table))
    typed = {"name": "by difference", "primary.certificate": "N-17"}
    assert "primary.values" in me.submit(seen, typed | {"primary.values": "25 6.864"}).errors
    stored = me.submit(seen, typed | {"primary.values": "25 6.864 0.001"})
    assert "6.8691 ± 0.0021" in stored.text
    value = me.ask(stored.path.replace("results", "value?of=differential&buffer=phosphate&t=25"))
    assert "liquid junction" in value.text
    assert "E°" not in stored.text + value.text
    preview = me.submit(stored.path.replace("results", "amend"), {"primary.values": "25 6.865 0.001"}, nth=-1)
    assert "6.87007" in preview.text


def test_every_buffer_can_be_planned_and_weighed(me):
    first = me.ask(me.ask("/").page.xpath("//a[.='Plan a campaign']/@href")[0]).page.forms[-1].fields
    two_stocks = {key: first[key] for key in ("levels", "hcl", "stocks")}
    assert two_stocks["stocks"] == "2"
    assert me.ask("/plans/new").page.forms[-1].fields["stocks"] == "1"
    for buffer in me.ask("/plans/new").page.forms[-1].inputs["buffer"].value_options:
        if buffer != "HCl":
            plan = planned(me, f"of {buffer}", buffer=buffer, **two_stocks, **{"schedule.temperatures_C": ""})
            shown = me.ask(f"{plan}/weigh")
            stocks = {name: "1" for name in shown.page.forms[-1].fields if name.startswith("stock_mol_kg")}
            stocks["stock_mol_kg of HCl in HCl 0.01 from S1"] = "0.1"
            stocks["stock_mol_kg of HCl in HCl 0.01 from S2"] = "0.1003"
            shown = me.submit(shown, stocks | as_aimed(me, plan))
            assert shown.status == 200, (buffer, shown.errors, shown.text[:400])
            assert "Molalities" in shown.text, buffer


def test_a_plan_is_an_ordinary_file_and_two_edits_do_not_cross(me, site, harned):
    plan = planned(me, "Ordinary")
    edit = me.ask(f"{plan}/edit")
    assert "already" in me.submit("/plans/new", name="ordinary").errors["name"]
    assert list(me.submit(edit, {"cells[2].m_Cl": "5"}).errors) == ["cells[2].m_Cl"]
    assert me.submit(edit, {"cells[2].electrodes": "Ag 1, Ag 2", "cells[8].name": ""}).path == plan
    refused = me.submit(edit, {"cells[2].depth_mm": "50"})
    assert "has been changed since" in refused.text
    assert (
        "has been changed since" in me.submit(edit, {"cells[2].depth_mm": "50", "shown": ""}).text
    )  # as 1.1.0 sent it
    assert list(me.submit(f"{plan}/edit", {"cells[8].buffer": "HCl"}).errors) == ["cells[8].name"]
    cells = tomllib.loads(me.ask(f"{plan}/campaign.toml").body.decode())["cells"]
    assert len(cells) == 7
    assert cells[1]["electrodes"] == ["Ag 1", "Ag 2"]
    assert cells[1]["depth_mm"] == 40
    assert harned("check", next((site[0] / "campaigns").glob("*-Ordinary")), "--sim").code == 0
    assert "Ordinary" not in me.submit(f"{plan}/remove").text


def test_a_slip_on_the_weighing_sheet_is_found_and_the_rest_is_kept(me):
    plan = planned(me, "slips")
    typed = as_aimed(me, plan)
    salt = "mass_g of NaCl in phosphate 0.01"
    assert me.submit(f"{plan}/weigh", typed | {salt: ""}).errors == {salt: "is still missing"}
    assert (
        me.ask(f"{plan}/weigh").page.forms[-1].fields["mass_g of NaCl in phosphate 0.005"]
        == typed["mass_g of NaCl in phosphate 0.005"]
    )
    slipped = me.submit(f"{plan}/weigh", {salt: str(10 * float(typed[salt]))})
    assert salt in slipped.errors
    assert "aimed at" in slipped.text
    assert "not weighed yet" in me.ask(plan).text
    # Half a per cent more salt than was aimed at is half a per cent more chloride.
    assert "0.01005" in me.submit(f"{plan}/weigh", {salt: f"{1.0052 * float(typed[salt]):.5f}"}).text


def test_an_impossible_entry_is_blamed_on_its_own_line_and_column(me, site):
    plan = planned(me, "impossible")
    purity = "purity of NaCl in phosphate 0.01"
    shown = me.submit(f"{plan}/weigh", as_aimed(me, plan) | {purity: "0.5"})
    assert list(shown.errors) == [purity]
    assert "row" not in shown.errors[purity]
    assert str(site[0]) not in shown.text


def test_an_error_about_a_field_that_is_not_shown_goes_into_the_banner(me):
    plan = planned(me, "unshown")
    shown = me.submit(f"{plan}/edit", {"primary.u_convention": "much"})  # only differential cells have that field
    assert shown.errors == {}
    assert "'much' is not a number" in shown.text


def test_weighings_stay_with_their_cells_and_a_refused_correction_shows(me):
    plan = planned(me, "edited", **{"schedule.temperatures_C": "25,0; 37,5; 25"})
    assert "37.5 °C" in me.ask(plan).text
    typed = as_aimed(me, plan) | {"stock_mol_kg of HCl in HCl 0.01": "0.102"}
    assert "fraction" in str(me.submit(f"{plan}/weigh", typed | {"purity of NaCl in phosphate 0.01": "99.9"}).errors)
    assert "were refused" in me.ask(f"{plan}/start").text
    me.submit(f"{plan}/weigh", {"purity of NaCl in phosphate 0.01": ""})
    shown = me.submit(f"{plan}/edit", {"cells[1].name": "acid", "cells[2].name": "", "cells[3].buffer": "Phosphate"})
    assert shown.text.count("HCl 0.01020") == 2
    assert "as weighed" in shown.text
    assert "refused" not in shown.text
    assert "1 not weighed yet" in me.submit(f"{plan}/edit", {"cells[2].m_Cl": "0.012"}).text
    swapped = {"mass_g of KH2PO4 in stock phosphate": typed["mass_g of Na2HPO4 in stock phosphate"]}
    assert set(swapped) < set(me.submit(f"{plan}/weigh", swapped).errors)


def test_a_real_bench_is_rehearsed_under_another_name(me):
    plan = planned(me, "real", bench="bench 1", **FEW_CELLS)
    run = me.submit(f"{plan}/rehearse", speed="").path
    wait_for(lambda: status(me, run)["state"] == "finished")
    assert status(me, run)["name"] == "real rehearsal 1"
    assert status(me, run)["simulated"]
    assert me.ask(plan).path == plan


def test_steering_from_a_page_that_is_outdated_is_refused(me):
    start = me.ask(f"{planned(me, 'steered', **FEW_CELLS)}/start")
    run = me.submit(start, speed="600").path
    assert "started already" in me.submit(start).text
    pause = me.ask(f"{run}/pause")
    abort = me.ask(f"{run}/abort")
    assert "cannot be undone" in abort.text
    assert "why" in me.submit(pause, why=" ").errors
    assert me.submit(pause, why="a leak").status == 200
    outdated = me.submit(abort, why="too late")
    assert outdated.status == 409
    assert "has moved on" in outdated.text
    for command, fields in (("continue", {}), ("skip", {"step": "2"}), ("note", {}), ("stop", {})):
        wait_for(lambda: not status(me, run)["unanswered"])
        assert me.submit(f"{run}/{command}", fields, why="a reason").status == 200
    wait_for(lambda: status(me, run)["state"] == "interrupted")
    assert me.ask(run).page.xpath("//p[@id='remedy']/a[.='Go on']")
    me.submit(f"{run}/run", speed="")
    wait_for(lambda: status(me, run)["state"] == "finished")
    assert "skip Technician" in me.ask(f"{run}/log").text


def test_an_amendment_shows_its_effect_first_and_a_certificate_is_corrected_and_withdrawn(me, site):
    plan = planned(me, "amended", **{"material.lot": "L 7"}, **FEW_CELLS)
    me.submit(f"{plan}/weigh", as_aimed(me, plan))
    run = finished_run(me, plan)
    assert me.ask(f"{plan}/settings").page.xpath("//h1/*[.='SIMULATED']")
    approver = site[2]
    assert "accept review" in approver.submit(f"{run}/issue").errors
    approver.submit(f"{run}/review", why="all of it")
    assert "PH-0001-v1" in approver.submit(f"{run}/issue").text

    weigh = me.submit(f"{run}/amend", weigh="")
    effect = me.submit(weigh, {"stock_mol_kg of HCl in HCl 0.01": "0.1001"})
    # E° rises by 2 lg 1.001 decades, less 4 % for γ±.
    assert float(effect.page.xpath("//table[@id='effects']//td[4]")[0].text) == pytest.approx(-0.00084, abs=0.00004)
    assert "An edit has not been recorded" in me.ask(f"{run}/release").text
    assert "--" not in approver.ask(f"{run}/review").text
    me.submit(effect, nth=1, discard="")
    assert "Nothing differs" in me.ask(f"{plan}/amend").text
    assert me.ask(f"{plan}/weigh").page.forms[-1].fields["stock_mol_kg of HCl in HCl 0.01"] == "0.1"
    effect = me.submit(f"{plan}/weigh", {"stock_mol_kg of HCl in HCl 0.01": "0.1001"})
    assert me.submit(effect, why="the assay came late").status == 200
    assert "has changed since" in approver.ask(f"{run}/release").text
    approver.submit(f"{run}/review", why="the assay")
    assert "PH-0001-v2" in approver.submit(f"{run}/issue", why="new assay").text

    assert "withdrawn" in approver.submit(f"{run}/withdraw", why="mould").text
    assert "mould" in PdfReader(io.BytesIO(me.ask(f"{run}/notice-v2.pdf").body)).pages[0].extract_text()
    assert "PH-0001-v2 withdrawn" in me.ask("/certificates?lot=L+7").text
    assert "no such certificate" in me.ask("/certificates?instrument=nothing").text
    lot = me.submit("/lots/new", {f"run {run.rpartition('/')[2]}": "on"}, name="its lot").path.removesuffix("/results")
    approver.submit(f"{lot}/review", why="all of it")
    issue = approver.ask(f"{lot}/issue")
    assert "was WITHDRAWN" in issue.text
    assert "Reviewed by Approver" in approver.submit(issue).text

    like = me.ask(f"/plans/new?earlier={run.rpartition('/')[2]}")
    assert "buffer" not in like.page.forms[0].fields
    again = me.submit(like, {"schedule.temperatures_C": "25, 50, 25"}, name="again", bench="The simulated bench")
    assert "50 °C" in again.text
    assert "not weighed yet" in again.text
    assert b"L 7" not in me.ask(f"{again.path}/campaign.toml").body


def test_a_table_is_looked_at_stored_amended_and_combined(me, site, examples):
    table = (examples / "tartrate-1951-emf.csv").read_bytes()
    assert "file" in me.submit("/tables", file=("notes.xlsx", b"not a workbook")).errors
    seen = me.submit("/tables", file=("..\\..\\table.csv", table))
    assert "How it was read" in seen.text
    assert str(site[0]) not in seen.text
    assert "--" not in seen.text
    assert [path.name for path in site[0].rglob("table.csv") if path.parents[1].name == "uploads"] == ["table.csv"]
    stored = me.submit(seen, name="1951")
    assert "3.6366" in stored.text
    assert "already" in me.submit(seen.path, name="1951").errors["name"]
    run = stored.path.removesuffix("/results")
    effect = me.submit(f"{run}/amend", {"material.lot": "L 1951"}, nth=1)
    assert "L 1951" in me.submit(effect, why="it was left out").text + me.ask(f"{run}/log").text
    effect = me.submit(f"{run}/amend", copy="", file=("copy.csv", table.replace(b"\nr09,", b"\n#r09,")))
    assert "r09" not in me.submit(effect, why="an outlier").text.replace("commented out (cell r09)", "")

    runs = [finished_run(me, planned(me, f"bottle {n}", **FEW_CELLS)).rpartition("/")[2] for n in (1, 2)]
    assert me.submit("/lots/new", name="no runs").status in (400, 409)
    lot = me.submit("/lots/new", {f"run {n}": "on" for n in runs}, name="a lot")
    assert "bottle 1" in lot.text
    assert "bottle 2" in lot.text
    assert me.ask(lot.path.replace("results", "draft.pdf")).body.startswith(b"%PDF")
    assert me.ask("/tables", "POST", **{"Content-Length": "30000000"}).status == 413
