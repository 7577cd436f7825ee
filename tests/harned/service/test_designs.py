"""The design with two HCl stocks, from `init` and the page's form to the weighings, the simulator and the export."""

import csv
import tomllib
from types import SimpleNamespace

import pytest

from benchmarks.rig import dry_run
from harned.bench.simulation import describe
from harned.chemistry.catalogue import built_in
from harned.config.load import load_campaign
from harned.config.review import review
from harned.errors import InputError
from harned.evidence.forecast import forecast
from harned.running.plan import make_plan
from harned.service.plan import new_plans, plan_form
from harned.service.plan.layout import lay_out_cells, read_layout
from harned.service.plan.recipes import prepare
from harned.service.plan.templates import DESIGNS, write_templates
from sim.bench import Bench
from sim.chance import Chance
from sim.clock import VirtualClock
from sim.measurements import filling_of

QUICK = {"equilibration_h": 0, "temperatures_C": [25]}


def weigh(path, contents=(0.1002, 0.0997)):
    """Fill in a campaign's sheet with the aims, and each HCl row with the next content. Return its rows."""
    sheet = path.with_name("weighings.csv")
    prepare(path, out=sheet, hcl_mol_kg=0.1)
    rows = list(csv.DictReader(sheet.read_text("utf-8-sig").splitlines()))
    for row in rows:
        row["mass_g"] = row["aim_g"]
    for row, content in zip([row for row in rows if row["substance"] == "HCl"], contents, strict=True):
        assert row["stock_mol_kg"] == ""  # one figure cannot be that of both stocks
        row["stock_mol_kg"] = content
    with sheet.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    path.write_text('weighings = "weighings.csv"\n' + path.read_text("utf-8"), "utf-8")
    return rows


def true_excess(path):
    """By cell, the share by which the simulator's chloride lies above the campaign's."""
    spec = describe(load_campaign(path), seed=3)
    thermal = Bench(spec, VirtualClock(None)).thermal
    return {cell.name: filling_of(cell, spec, Chance(spec), thermal).m_Cl / cell.m_Cl - 1 for cell in spec.cells}


def hcl_term(path):
    setup = load_campaign(path)
    (expected,) = forecast(setup, make_plan(setup.campaign, setup.settings.catalogue))
    return next(line.contribution for line in expected.budget if line.source == "HCl molality")


@pytest.mark.parametrize("bench", ["keysight", "keithley"])
def test_the_design_serves_every_buffer_with_no_new_doubt(tmp_path, bench):
    for number, buffer in enumerate(built_in().buffers):
        usual = load_campaign(write_templates(tmp_path / f"{number}a", buffer, bench))
        better = load_campaign(write_templates(tmp_path / f"{number}b", buffer, bench, "two-stocks"))
        assert review(better) == review(usual)
        assert len(better.campaign.cells) == len(usual.campaign.cells)
        assert {cell.stock for cell in better.campaign.cells if cell.buffer == "HCl"} == {"S1", "S2"}


@pytest.mark.parametrize("is_weighed", [False, True])
def test_each_stock_has_an_error_of_its_own_in_the_simulator_and_in_the_budget(campaign, is_weighed):
    path = campaign(design="two-stocks", keep=12, schedule=QUICK)
    if is_weighed:
        weigh(path)
    excess = true_excess(path)
    assert excess["H1"] == excess["H3"]
    assert abs(excess["H1"] - excess["H2"]) > 2e-4
    # Two assays of 0.1 %, each of which alone would give nearly 2 lg 1.001.
    assert hcl_term(path) == pytest.approx(0.00087 / 2**0.5, rel=0.05)


def test_solutions_of_one_composition_are_weighed_and_drawn_apart_if_they_are_named(campaign):
    cells = tomllib.loads(campaign("usual", design="two-stocks", keep=12).read_text("utf-8"))["cells"]
    for cell in cells:
        if cell["name"] in ("A1", "A2"):
            cell["solution"] = f"flask {cell['name']}"
    path = campaign(cells=cells)
    excess = true_excess(path)
    assert excess["A1"] != excess["A2"]
    assert excess["B1"] == excess["B2"]
    rows = weigh(path)
    assert {"flask A1", "flask A2", "HCl 0.01 from S1", "HCl 0.01 from S2"} < {row["solution"] for row in rows}
    setup = load_campaign(path)
    assert setup.settings.filled_from["A2"] == "flask A2"
    assert setup.warnings == []


def test_the_export_names_the_stocks_and_the_typed_solutions(harned, campaign, tmp_path):
    cells = tomllib.loads(campaign("usual", design="two-stocks", keep=5).read_text("utf-8"))["cells"]
    cells[1]["solution"] = "flask 7"
    dry_run(campaign(cells=cells, schedule=QUICK), db="harned.db")
    harned("export", "trial", "--out", "out.csv")
    rows = {row["cell"]: row for row in csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines())}
    assert rows["H2"]["stock"] == "S2"
    assert rows["A1"]["solution"] == "flask 7"
    assert harned("analyze", "out.csv", "--json").json["ph"] == harned("analyze", "trial", "--json").json["ph"]


@pytest.mark.parametrize("new_name", ["S1", "acid 17"])
def test_a_stock_that_is_renamed_after_the_weighing_cannot_lose_its_masses(campaign, new_name):
    path = campaign(design="two-stocks")
    weigh(path)
    weighed = load_campaign(path).campaign.cells[3].m_Cl
    text = path.read_text("utf-8").replace('"S2"', f'"{new_name}"')
    path.write_text(text, "utf-8")
    with pytest.raises(InputError, match=r"no cell takes the weighed solution HCl 0\.01 from S2"):
        load_campaign(path)
    text = text.replace('name = "H1"', 'name = "H1"\nsolution = "HCl 0.01 from S1"')
    path.write_text(text.replace('name = "H2"', 'name = "H2"\nsolution = "HCl 0.01 from S2"'), "utf-8")
    assert load_campaign(path).campaign.cells[3].m_Cl == weighed


def test_named_solutions_can_be_weighed_after_the_run_and_a_plan_like_it_keeps_the_stocks(harned, campaign, tmp_path):
    cells = tomllib.loads(campaign("usual", design="two-stocks", keep=5).read_text("utf-8"))["cells"]
    cells[1]["solution"] = "flask 7"
    path = campaign(cells=cells, schedule=QUICK)
    dry_run(path, db="harned.db")
    weigh(path)
    path.write_text(path.read_text("utf-8").replace('"B1"', '"B9"'), "utf-8")
    amend = ("amend", "trial", "--from", path, "--why", "weighed")
    assert harned(*amend, "--only", "cells.B1.name").code == 0
    assert harned(*amend).code == 0
    harned("export", "trial", "--out", "out.csv")
    assert "flask 7" in (tmp_path / "out-weighings.csv").read_text("utf-8")
    server = SimpleNamespace(db=tmp_path / "harned.db", read_defaults=dict)
    form = new_plans.initial_form(server, earlier_id=1)
    assert form["cells[4].stock"] == "S2"
    assert form["cells[4].m_Cl"] == "0.01"
    assert form["cells[2].solution"] == ""


def test_two_stocks_with_the_very_same_content_are_doubted(campaign):
    path = campaign(design="two-stocks")
    weigh(path, contents=(0.1, 0.1))
    assert [notice.code for notice in load_campaign(path).warnings] == ["stocks-of-one-content"]


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        (["HCl 0.01,HCl,50,0.1", "HCl 0.01,water,450,"], "solution-contradicted"),
        (
            ["acid,HCl,50,1", "acid,water,450,", "H1,acid,50,", "H1,water,450,", "H2,acid,50,", "H2,water,450,"],
            "stocks-not-separate",
        ),
    ],
)
def test_one_acid_cannot_pass_for_two_stocks(campaign, rows, code):
    path = campaign(design="two-stocks", weighings="weighings.csv")
    path.with_name("weighings.csv").write_text("\n".join(["solution,substance,mass_g,stock_mol_kg", *rows]))
    with pytest.raises(InputError) as refused:
        load_campaign(path)
    assert refused.value.code == code


@pytest.mark.parametrize("design", DESIGNS)
def test_the_page_lays_out_the_same_cells_as_init(tmp_path, design):
    layout = read_layout(new_plans.USUAL_LAYOUT | new_plans.LAYOUTS[design])
    from_form = lay_out_cells(layout, "phosphate", built_in().get("phosphate"), tuple(range(24)))
    from_init = tomllib.loads(write_templates(tmp_path / "new", design=design).read_text("utf-8"))["cells"]
    in_form = {(cell["name"], cell["m_Cl"], cell.get("stock")) for cell in from_form}
    assert in_form == {(cell["name"], cell["m_Cl"], cell.get("stock")) for cell in from_init}


def test_the_form_edits_a_stock_and_a_form_without_that_field_leaves_it(campaign):
    data = tomllib.loads(campaign(design="two-stocks").read_text("utf-8"))
    form = plan_form.plan_as_form(data) | {"cells[1].stock": "acid 17"}
    del form["cells[4].stock"]
    plan_form.apply_plan_form(data, form)
    assert [cell.get("stock") for cell in data["cells"]] == ["acid 17", None, None, "S2"]
