"""The stability term covers the time from the measurement to the expiry, however that is set."""

import json
import math
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path

import pytest

import harned as api
from harned.analysis.study import Study
from harned.config.choices import Choices
from harned.config.material import Material
from harned.evidence.results import results_of
from harned.evidence.shelf_life import shelf_life_of
from harned.tables.dates import add_months
from tests.harned.analysis.ideal import cells, evidence_of, failures

STUDY = Study(file="s.csv", sha256="", finding="", u=1e-4, dof=10, months=24)


def evidence(study=None, observations=None, strict=False, issued=None, stability_pH=0, **material):
    """Measured on 15 January 2030 unless said otherwise, and imported on that day. It is valid for 12 months."""
    plain = evidence_of(observations or cells(), strict=strict, stability_pH=stability_pH)
    config = plain.config.with_settings(studies={"stability": study} if study else {})
    config = config.model_copy(update={"material": Material(**{"measured": date(2030, 1, 15)} | material)})
    return replace(plain, config=config, stored_utc=("2030-01-15T12:00:00+00:00",), first_issued=issued)


def stability_line(results):
    return next(line.contribution for line in results.ph[0].budget if line.source == "material stability")


@pytest.mark.parametrize(
    ("given", "months", "of_declared"),
    [
        ({}, 12, 1),
        ({"valid_until": date(2030, 4, 15)}, 3, 1),
        ({"valid_until": date(2033, 1, 15)}, 36, 1),
        ({"shelf_months": 18}, 18, 1),
        ({"measured": date(2028, 1, 15)}, 36, 3),
        ({"measured": date(2028, 1, 15), "shelf_months": 18}, 36, 2),
        ({"issued": date(2030, 7, 15)}, 18, 1.5),
        ({"issued": date(2030, 7, 15), "measured": None, "valid_until": date(2031, 7, 15)}, 18, 1.5),
    ],
)
def test_the_term_reaches_from_the_measurement_to_the_expiry(given, months, of_declared):
    assert stability_line(results_of(evidence(STUDY, **given))) == pytest.approx(1e-4 * months)
    assert stability_line(results_of(evidence(stability_pH=1e-3, **given))) == pytest.approx(1e-3 * of_declared)


def test_a_lot_counts_from_its_earliest_run_of_the_material():
    hcl = [replace(one, run="e0") for one in cells() if one.buffer == "HCl"]
    lot = evidence(STUDY, hcl + [replace(one, run=run) for run in "ab" for one in cells()])
    days = {"e0": "2025-01-15", "a": "2030-01-15", "b": "2029-10-15"}
    sources = [source.model_copy(update={"days": [days[source.name]] * 2}) for source in lot.sources]
    assert stability_line(results_of(replace(lot, sources=sources))) == pytest.approx(15e-4)


def test_a_short_study_is_said_to_be_extrapolated_and_strict_allows_twice_its_length():
    def said(**given):
        results = results_of(evidence(STUDY, strict=True, **given))
        return "shelf-life-beyond-study" in [notice.code for notice in results.warnings], list(failures(results))

    assert said(shelf_months=24) == (False, said()[1])
    assert said(shelf_months=48) == (True, said()[1])
    assert "shelf-life" in said(shelf_months=49)[1]


def test_a_study_that_release_1_1_0_stored_gets_back_its_drift_and_its_degrees_of_freedom():
    finding = "3 results over 12 months; the slope is -0.000500 a month (u = 0.000048), which is not significant"
    results = results_of(evidence(Study(file="s.csv", sha256="", finding=finding, u=48e-6)))
    assert stability_line(results) == pytest.approx(12 * math.hypot(48e-6, 5e-4 / math.sqrt(3)))
    without = results_of(evidence()).ph[0].pH.U
    expected = math.hypot(without, 12.706 * 12 * 48e-6, 3.182 * 12 * 5e-4 / math.sqrt(3))
    assert pytest.approx(expected, rel=1e-3) == results.ph[0].pH.U


def test_a_homogeneity_study_of_two_bottles_has_one_degree_of_freedom_and_counts_for_the_measured_bottle_too():
    plain = evidence_of(cells(), homogeneity_pH=0.001)
    study = Study(file="h.csv", sha256="", finding="", u=0.001, dof=1)
    results = results_of(replace(plain, config=plain.config.with_settings(studies={"homogeneity": study})))
    without = results_of(evidence_of(cells())).ph[0].pH.U
    assert pytest.approx(math.hypot(without, 12.706 * 0.001 * math.sqrt(2)), rel=1e-3) == results.ph[0].pH.U


@pytest.mark.parametrize(
    ("given", "expires", "bars"),
    [
        ({"certified_as": "solution"}, date(2030, 3, 15), False),
        ({"certified_as": "solution", "valid_until": date(2030, 3, 16)}, date(2030, 3, 16), True),
        ({"certified_as": "solution", "issued": date(2030, 4, 1)}, date(2031, 4, 1), True),
        ({"certified_as": "solution", "study": STUDY}, date(2031, 1, 15), False),
        ({"certified_as": "salt", "strict": True}, date(2031, 1, 15), False),
        ({}, date(2031, 1, 15), False),
        ({"strict": True}, date(2031, 1, 15), True),
    ],
)
def test_a_solution_of_tartrate_keeps_for_two_months(given, expires, bars):
    tartrate = [replace(one, buffer="tartrate") if one.buffer != "HCl" else one for one in cells(pwH0=3.637)]
    of_tartrate = evidence(observations=tartrate, **given)
    assert shelf_life_of(of_tartrate).expires == expires
    assert ("shelf-life" in failures(results_of(of_tartrate))) is bars


def test_a_late_certificate_and_its_correction_cover_the_whole_time_and_verify(harned):
    rows = [f"{one.cell},{one.buffer},25,{one.m_Cl},{one.emf_V:.7f}" for one in cells(2)]
    Path("t.csv").write_text("\n".join(["cell,buffer,t_C,m_Cl,emf_V", *rows]))
    Path("s.csv").write_text("months,value\n0,6.865\n12,6.866\n24,6.865\n")
    measured = add_months(datetime.now(UTC).date(), -24)
    settings = f'[material]\nstability = "s.csv"\nmeasured = {measured}\n'
    Path("s.toml").write_text(settings)
    assert harned("import", "t.csv", "--name", "t", "--settings", "s.toml").code == 0
    api.certify("t", "out", approver="Head")
    Path("s.toml").write_text(settings + "[laboratory]\nvalid_months = 24\n")
    api.certify("t", "out2", approver="Head", settings="s.toml", correct="A longer validity")
    for folder, months in (("out", 36), ("out2", 48)):
        certificate = json.loads(Path(folder, "certificate.json").read_bytes())
        lines = {line["source"]: line["contribution"] for line in certificate["ph"][0]["budget"]}
        assert lines["material stability"] == pytest.approx(math.sqrt(2e-6 / 3 / 288) * months, rel=0.004)
        assert "months from the measurement" in certificate["statements"]["uncertainty"]
    assert api.verify("t")["ok"]


def test_the_table_of_a_study_that_release_1_1_0_stored_is_no_edit_when_it_is_read_again(tmp_path):
    (tmp_path / "s.csv").write_text("months,value\n0,6.8650\n6,6.8625\n12,6.8590\n")
    (tmp_path / "s.toml").write_text('[material]\nstability = "s.csv"\n')
    choices = Choices(tmp_path / "s.toml")
    read = choices.given["studies"]["stability"]
    recorded = Study(file="s.csv", sha256=read["sha256"], finding=read["finding"], u=48e-6)
    config = evidence(recorded, stability="s.csv").config
    assert choices.over(config).settings.studies == {"stability": recorded}
