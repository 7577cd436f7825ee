"""What an assessor would write up is a remark by default and a gate under `strict`, and the paper says what is true."""

import json
import shlex
import tomllib
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
import tomli_w

import harned as api
from benchmarks.rig import merged
from harned.certificates.content import compose_certificate
from harned.certificates.drafting import Request, settle_inputs
from harned.certificates.render.dcc import dcc_xml
from harned.certificates.render.layout import layout
from harned.config.load import load_campaign
from harned.evidence.forecast import forecast_demands
from harned.evidence.gathering import gather
from harned.evidence.results import results_of
from harned.record.campaign import Stored
from harned.resources import CONFIGS
from harned.running.plan import make_plan
from harned.service.campaigns import opened
from harned.service.judge.browsing import read_overview
from tests.test_manual import blocks

EXAMPLE = CONFIGS / "examples/strict"
WELL_KEPT = tomllib.loads((EXAMPLE / "table.toml").read_text("utf-8"))
ROWS = (EXAMPLE / "table.csv").read_text("utf-8").splitlines()


def store(name="t", without=(), rows=ROWS, **changes):
    """Import the well-kept table, without some keys of its settings and with others changed."""
    settings = merged(json.loads(json.dumps(WELL_KEPT, default=str)), changes)
    for key in without:
        table, _, last = key.partition(".")
        del settings[table][last]
    Path("t.toml").write_text(tomli_w.dumps(settings), "utf-8")
    Path("t.csv").write_text("\n".join(rows), "utf-8")
    api.import_table("t.csv", name, settings="t.toml")


def failed(name="t"):
    return {check["code"]: check["detail"] for check in api.analyze(name)["checks"] if not check["passed"]}


def document(name="t"):
    with opened("harned.db", name) as record:
        stored = Stored(record)
        evidence = gather(stored)
        issue = settle_inputs(stored, evidence, Request())
    evidence = replace(evidence, config=issue.config)
    return compose_certificate(evidence, results_of(evidence), issue, name, "0" * 64)


def three_forms(paper):
    return [str(layout(paper)), dcc_xml(paper).decode(), json.dumps(paper.plain(), ensure_ascii=False)]


def test_the_how_to_certifies_a_run_a_table_and_a_lot_without_an_acceptance(harned):
    def follow(block):
        printed = ""
        for line in block.splitlines():
            done = harned(*shlex.split(line)[1:])
            assert done.code == 0, done.err
            printed += done.out + done.err
        return printed

    first, *others = blocks("docs/strict.md", "sh")
    printed = follow(first)
    assert printed.count("will bar the certificate") == 2
    assert "before_use.zero_check" in printed
    with Path("data/strict/run.toml").open("a", encoding="utf-8") as file:
        file.write(blocks("docs/strict.md", "toml")[1].replace("TODAY", str(datetime.now(UTC).date())))
    follow("".join(others))
    papers = {name: json.loads(Path(name, "certificate.json").read_bytes()) for name in ("run", "table", "lot")}
    assert [deviation for paper in papers.values() for deviation in paper["deviations"]] == []
    assert papers["run"]["unshown"] == []
    assert "Nor can a table show" in papers["table"]["unshown"][0]
    assert {"zero-check", "placeholders", "other-runs"} <= {check["code"] for check in papers["lot"]["checks"]}
    assert "other-runs: run (finished)" in harned("certify", "table", "--out", "alone").err


@pytest.mark.parametrize(
    ("key", "gate"),
    [
        ("laboratory.name", "particulars"),
        ("laboratory.address", "particulars"),
        ("laboratory.least_U", "particulars"),
        ("material.lot", "particulars"),
        ("material.measured", "particulars"),
        ("material.certified_as", "particulars"),
        ("material.preparation", "particulars"),
        ("material.intended_use", "particulars"),
        ("material.storage", "particulars"),
        ("material.assay", "assay"),
        ("laboratory.hcl_traceability", "traceability"),
        ("laboratory.chloride_traceability", "traceability"),
        ("laboratory.balance_traceability", "traceability"),
        ("uncertainty.homogeneity_pH", "studies"),
        ("uncertainty.stability_pH", "studies"),
        ("uncertainty.hcl_molality_rel", "placeholders"),
        ("laboratory.confirmed_defaults", "placeholders"),
    ],
)
def test_each_missing_key_fails_one_gate_which_names_it(harned, key, gate):
    store(without=[key])
    failures = failed()
    assert list(failures) == [gate]
    assert key.partition(".")[2] in failures[gate]


@pytest.mark.parametrize(("dropped", "words"), [("H2", "rests on one HCl cell"), ("H", "is not measured")])
def test_e0_needs_two_cells(harned, dropped, words):
    store(rows=[row for row in ROWS if not row.startswith(dropped)])
    assert words in failed()["hcl-cells"]


def test_an_excluded_hcl_cell_does_not_count_and_the_gate_can_be_accepted(harned):
    store()
    api.exclude("t", "It leaked.", cell="H2")
    assert "hcl-cells: E° at 25 °C rests on one" in harned("certify", "t", "--out", "out").err
    assert harned("certify", "t", "--out", "out", "--accept", "hcl-cells=The other agreed.").code == 0


def test_settings_cannot_switch_strict_off(harned):
    store(without=["material.assay"])
    Path("lax.toml").write_text("[laboratory]\nstrict = false\n", "utf-8")
    assert "cannot switch that off" in harned("certify", "t", "--out", "out", "--settings", "lax.toml").err


def test_a_mistyped_key_cannot_be_confirmed(harned):
    with pytest.raises(api.InputError, match="did you mean gamma_hcl"):
        store(laboratory={"confirmed_defaults": ["gama_hcl"]})


def test_combine_and_the_page_name_the_runs_that_are_left_out(harned):
    for name, cell in (("a", "Z"), ("b", "Y"), ("c", "X")):
        store(name, rows=[ROWS[0], *(shifted(row, 7e-6 * ord(cell) % 5e-5) for row in ROWS[1:])])
    assert any(warning.startswith("c (finished) is a run") for warning in api.combine("lot", ["a", "b"])["warnings"])
    with opened("harned.db", "lot") as record:
        campaign_id = record.id
    in_the_page = read_overview("harned.db", campaign_id).results.checks
    assert "other-runs" in [check.code for check in in_the_page if not check.passed]


def shifted(row, by_V):
    *first, emf_V, last = row.split(",")
    return ",".join([*first, f"{float(emf_V) + by_V:.6f}", last])


def test_without_strict_the_same_findings_are_printed_in_every_form_without_advice(harned):
    lacking = ["laboratory.confirmed_defaults", "uncertainty.stability_pH", "material.certified_as"]
    store(without=["laboratory.strict", *lacking], rows=[row for row in ROWS if not row.startswith("H2")])
    assert failed() == {}
    for form in three_forms(document()):
        assert "rests on one HCl cell" in form
        assert "which the laboratory has not confirmed: “γ± of HCl”, “Scanner offset” and “Depth of the" in form
        assert "not stated whether the salt or the solution is certified" in form
        assert "No evidence supports that date" in form
        assert "(Bates and Robinson 1980), as recalled" in form
        assert "The other four are not shown here: a residual junction potential" in form
        assert "give your own" not in form


def test_what_is_shown_is_not_doubted(harned):
    store(analysis={"gamma_table": [[20, 0.9051], [30, 0.9033]]})
    for form in three_forms(document()):
        assert "The salt is certified" in form
        assert "recalled" not in form
        assert "No evidence supports" not in form
        assert "own rule" not in form


def test_our_own_rule_for_k_is_said_where_it_acts(harned):
    store(material={"homogeneity": str(CONFIGS / "examples/lot/homogeneity.csv")})
    assert "own rule, which was chosen by simulation" in document().statements["uncertainty"]


def test_no_U_lies_below_the_capability(harned):
    store(laboratory={"least_U": 0.00401})
    paper = document()
    (row,) = paper.certified
    assert row.pH.U == "0.0041"
    assert row.pwH0.U == "0.0041"
    assert row.pH_SI.U == "0.010"
    assert "the accredited capability is given in its place" in paper.statements["uncertainty"]
    results = api.analyze("t")
    for value in results["values"][1:]:
        assert value["value"]["U"] == pytest.approx(value["value"]["k"] * value["value"]["u"])
        assert sum(line["contribution"] ** 2 for line in value["budget"]) == pytest.approx(value["value"]["u"] ** 2)
    assert results["ph"][0]["pH"] == results["values"][2]["value"]
    assert results["covariance"][0]["matrix"] == [[pytest.approx(results["ph"][0]["pwH0"]["u"] ** 2)]]


@pytest.mark.parametrize("table", ["tartrate-1951-emf.csv", "phenolsulfonate-1943-emf.csv"])
def test_the_capability_holds_for_curves_and_series_and_decides_the_class(examples, tmp_path, table):
    (tmp_path / "least.toml").write_text("[laboratory]\nleast_U = 0.05\n", "utf-8")
    results = api.analyze(examples / table, settings=tmp_path / "least.toml")
    quantities = [entry["pH"] for curve in results["smoothed"] for entry in curve["values"]]
    quantities += [entry["pK"] for entry in results["pK"]]
    quantities += [cell["pH"] for entry in results["pK"] for series in entry["series"] for cell in series["cells"]]
    assert min(quantity["U"] for quantity in quantities) == 0.05
    assert "pH(PS)" not in json.dumps(results)


def unmet(path):
    setup = load_campaign(path)
    demands = forecast_demands(setup, make_plan(setup.campaign, setup.settings.catalogue), None, simulated=True)
    return {demand.code: demand.detail.text for demand in demands if not demand.passed}


def test_a_plan_is_told_what_a_run_will_lack(campaign):
    record = {"certificate": "T-1", "expires": "2099-01-01", "range_C": [0, 60], "correction_K": 0.0, "u_K": 0.008}
    long_ago = str(datetime.now(UTC).date() - timedelta(days=40))
    path = campaign(
        bench={"thermometer": {"calibration": record}},
        limits={"gap_h": 48},
        before_use={"zero_check": {"date": long_ago, "point": "ice", "reading_C": 0.05, "who": "Analyst"}},
    )
    demands = unmet(path)
    assert "T-1" in demands["calibration-dates"]
    assert "gaps 48 h" in demands["limits"]
    assert "not made in the 31 days" in demands["zero-check"]
    assert "zero check is out" in demands["zero-check"]
    assert "`harned prepare`" in demands["weighings"]
    assert "hcl_molality_rel" in demands["placeholders"]
    assert "thermometer_K" not in demands["placeholders"]


def test_a_lot_can_be_made_strict_and_an_amendment_can_undo_that(harned):
    store("a", without=["laboratory.strict", "material.assay"])
    Path("strict.toml").write_text("[laboratory]\nstrict = true\n", "utf-8")
    api.combine("lot", ["a"], settings="strict.toml")
    assert list(failed("lot")) == ["assay"]
    Path("strict.toml").write_text("[laboratory]\nstrict = false\n", "utf-8")
    assert harned("amend", "lot", "--from", "strict.toml", "--why", "Not accredited.").code == 0
    assert failed("lot") == {}
