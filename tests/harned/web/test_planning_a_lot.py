"""The plans of a lot, and what a plan's page says of the evidence that it lacks."""

import tomllib
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

from benchmarks.rig import dry_run
from harned.service.begin import users
from harned.service.plan.templates import write_templates
from tests.harned.web.visiting import PASSWORD, Visitor, served

SIMULATED = {"bench": "The simulated bench", "schedule.temperatures_C": "25"}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("planning")
    users.add(folder / "harned.db", "Planner", "technician", PASSWORD)
    write_templates(folder / "real")
    (folder / "strict.toml").write_text("[laboratory]\nstrict = true\n[limits]\npair_V = 9e-5")
    options = ("--operate", "--settings", folder / "strict.toml", "--bench", folder / "real/bench.toml")
    with served(folder / "harned.db", *options) as (_, port):
        yield SimpleNamespace(folder=folder, me=Visitor(port, "Planner"))


def file_of(me, plan):
    return tomllib.loads(me.ask(f"{plan.path}/campaign.toml").body.decode())


def demands_of(plan):
    return {item.get("data-gate"): item for item in plan.page.xpath("//*[@id='demands']//li")}


@pytest.mark.parametrize("query", ["design=phospate", "earlier=99", "after=first"])
def test_an_unknown_start_of_a_plan_is_refused(site, query):
    assert site.me.ask(f"/plans/new?{query}").status == 404


def test_each_lack_has_a_link_to_a_field_that_exists(site):
    plan = site.me.submit("/plans/new?design=bottle", SIMULATED | {"name": "lacking", "bench": "bench 1"})
    demands = demands_of(plan)
    assert set(demands) == {
        *("calibration", "placeholders", "traceability", "assay", "particulars", "weighings", "zero-check"),
        *("electrode-comparison", "limits", "hcl-cells", "studies"),
    }
    links = {link.text: urlsplit(link.get("href")) for link in plan.page.xpath("//*[@id='demands']//li//a")}
    assert "Ageing of E°" in links
    assert links["Weighings"].path == f"{plan.path}/weigh"
    settings = site.me.ask(f"{plan.path}/settings").page
    anchors = {title: link.fragment for title, link in links.items() if link.fragment}
    assert settings.get_element_by_id(anchors["Assay"]).name == "material.assay"
    assert set(anchors.values()) <= set(settings.xpath("//@id"))

    mended = site.me.submit(f"{plan.path}/settings", {"material.assay": "99.9 %", "limits.pair_V": ""})
    assert demands.keys() - demands_of(mended).keys() == {"assay", "limits"}


def test_a_calibration_reaches_a_plan_that_was_made_before_it(site):
    plan = site.me.submit("/plans/new?design=e0", SIMULATED, name="early")
    assert "SIMULATED-V1" in demands_of(plan)["calibration-dates"].text_content()
    dated = {"voltmeter.calibration.date": "2025-01-15", "why": "It was missing"}
    assert site.me.submit("/laboratory/benches/2/voltmeter/calibrations/1", dated).status == 200
    assert "SIMULATED-V1" not in demands_of(site.me.ask(plan.path))["calibration-dates"].text_content()


def test_a_plan_after_a_comparison_takes_only_the_electrodes_that_agreed(site):
    path = write_templates(site.folder / "batch", "electrodes")
    path.write_text(
        path.read_text("utf-8").replace("# faults =", "faults ="), "utf-8"
    )  # the template's fault poisons Ag 3
    path.write_text(path.read_text("utf-8") + '[material]\nlot = "P-1"\ncustomer = "A customer"', "utf-8")
    dry_run(path, db=site.folder / "harned.db")
    (address,) = site.me.ask("/campaigns/1").page.xpath("//a[.='Plan with these electrodes']/@href")
    planned = file_of(site.me, site.me.submit(address, SIMULATED, name="E0"))
    assert planned["before_use"] == {"comparison": "batch"}
    labels = [cell.get("electrodes") for cell in planned["cells"]]
    assert labels[:2] == [["Ag 1", "Ag 2"], ["Ag 4", "Ag 5"]]
    assert labels[5] is None

    same_lot = file_of(site.me, site.me.submit("/plans/new?earlier=1", {"material.lot": "P-1"}, name="next"))
    other_lot = file_of(site.me, site.me.submit("/plans/new?earlier=1", {"material.lot": "P-2"}, name="another"))
    assert same_lot["material"] == {"lot": "P-1", "customer": "A customer"}
    assert other_lot["material"] == {"lot": "P-2"}


def test_two_simulated_plans_do_not_share_their_noise(site):
    plans = [site.me.submit("/plans/new?design=bottle", SIMULATED, name=name) for name in ("one", "other")]
    runs = [file_of(site.me, plan).get("simulation", {}).get("run", 0) for plan in plans]
    assert runs[0] != runs[1]


def test_differential_cells_have_nothing_to_weigh(site):
    plan = site.me.submit("/plans/new?design=differential", SIMULATED, name="secondary")
    assert "Nothing has to be weighed" in site.me.ask(f"{plan.path}/weigh").text


def test_the_forecast_of_e0_alone(harned):
    harned("init", "acid", "--template", "e0", "--bench", "keithley")
    forecast = harned("check", "acid/campaign.toml", "--sim", "--json").json["forecast"]
    at_25 = next(entry for entry in forecast if entry["t_C"] == 25)
    of_molality = next(line for line in at_25["budget"] if line["source"] == "HCl molality")
    assert at_25["quantity"] == "E0"
    assert of_molality["contribution"] == pytest.approx(2 * 0.025693 * 1e-3, rel=0.06)  # 2 RT/F × 0.1 %, less γ±'s part
