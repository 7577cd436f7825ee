"""What a draft warns of, and what it must not warn of."""

from pathlib import Path

import pytest
import tomli_w

import harned as api
from benchmarks.rig import dry_run

# E = E° + k (pwH − lg m) for phosphate at 25 °C, with pwH = 6.974 − 0.7 m.
TABLE = """cell,buffer,t_C,m_Cl,emf_V
H,HCl,25,0.010,0.464153
A,phosphate,25,0.005,0.770838
B,phosphate,25,0.010,0.752822
C,phosphate,25,0.015,0.742198
"""


@pytest.fixture
def imported(harned):
    Path("table.csv").write_text(TABLE, "utf-8")
    api.import_table("table.csv", "table", who="Analyst")


def draft_warnings(**settings):
    Path("wording.toml").write_text(tomli_w.dumps(settings), "utf-8")
    return "\n".join(api.certify("table", "draft", draft=True, settings="wording.toml")["warnings"])


def test_whole_wording_and_a_standing_review_raise_no_doubt(imported):
    wording = {"laboratory": {"name": "Laboratory", "country": "MX", "approver": "Head"}, "material": {"lot": "7"}}
    Path("wording.toml").write_text(tomli_w.dumps(wording), "utf-8")
    api.review("table", "Second", "All of it", settings="wording.toml")
    warnings = draft_warnings(**wording)
    for subject in ("laboratory.name", "laboratory.country", "material.lot", "approver", "review"):
        assert subject not in warnings


def test_missing_wording_is_named(imported):
    warnings = draft_warnings()
    assert "laboratory.name" in warnings
    assert "material.lot" in warnings
    assert "laboratory.country is not given" in warnings


def test_a_code_of_no_country_and_a_stale_review_are_named(imported):
    api.review("table", "Second", "All of it")
    warnings = draft_warnings(laboratory={"country": "XA"})  # ISO 3166 leaves XA to XZ to its users
    assert "no ISO 3166 code" in warnings
    assert "no reviewer is printed" in warnings


def test_issuing_does_not_make_the_review_stale(imported):
    Path("review.toml").write_text("[laboratory]\nreview = true\n", "utf-8")
    api.review("table", "Second", "All of it", settings="review.toml")
    api.certify("table", "out", settings="review.toml")
    assert "no reviewer is printed" not in draft_warnings(laboratory={"review": True})


def test_cells_with_one_electrode_pair_are_not_said_to_agree(campaign):
    cells = [{"name": "H", "buffer": "HCl", "m_Cl": 0.01, "channels": [101]}]
    cells += [{"name": f"P{n}", "buffer": "phosphate", "m_Cl": 0.005 * n, "channels": [101 + n]} for n in (1, 2, 3)]
    outcome = dry_run(campaign(cells=cells, schedule={"equilibration_h": 0, "temperatures_C": [25]}))
    check = next(check for check in outcome.results["checks"] if check["code"] == "electrodes")
    assert "not checked" in check["detail"]
