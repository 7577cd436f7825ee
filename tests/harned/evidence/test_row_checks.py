"""A table has each gate of a run whose evidence its columns show."""

import csv
from dataclasses import replace

import pytest

import harned as api
from tests.harned.analysis.ideal import analysed, cells

SOUND = {"bubbled_h": 19, "pair_difference_V": -60e-6, "sd_emf_V": 10e-6, "sd_t_K": 0.005, "scans": 6}
OF_A_RUN = ("equilibration", "stability", "electrodes")


@pytest.fixture
def table(harned, tmp_path):
    """Writes and imports a table of sound cells, with these columns in all rows and those changes in the first."""

    def write(columns, first=(), buffer="phosphate", strict=False):
        rows = [
            {key: getattr(cell, key) for key in ("cell", "buffer", "t_C", "t_nominal_C", "m_Cl", "emf_V")} | columns
            for cell in cells(2, buffer=buffer, pwH0=10.116 if buffer == "carbonate" else 6.974)
        ]
        rows[0] |= dict(first)
        with (tmp_path / "t.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(rows)
        (tmp_path / "s.toml").write_text(f"[laboratory]\nstrict = {str(strict).lower()}")
        assert harned("import", "t.csv", "--name", "t", "--settings", "s.toml").code == 0
        return api.analyze("t")

    return write


def verdicts(results):
    return {check["code"]: check["passed"] for check in results["checks"] if check["code"] in OF_A_RUN}


def test_a_table_without_the_columns_has_none_of_these_gates(table):
    assert verdicts(table({})) == {}


def test_a_table_within_the_limits_passes_them_and_its_certificate_says_so(table, harned, tmp_path):
    assert verdicts(table(SOUND)) == dict.fromkeys(OF_A_RUN, True)
    assert harned("certify", "t", "--out", "out").code == 0
    paper = next((tmp_path / "out").glob("*.json")).read_text("utf-8")
    assert "this software, so closure and the instruments' calibrations could not be checked" in paper


@pytest.mark.parametrize(
    ("first", "code", "finding"),
    [
        ({"pair_difference_V": -300e-6}, "electrodes", "cell 0.005 0: electrode pairs differ by 300 µV (limit 60 µV)"),
        ({"bubbled_h": 2}, "equilibration", "first measured after 2.00 h"),
        # Six scans, three at each end, have s = 0.548 of their range.
        ({"sd_emf_V": 27.4e-6}, "stability", "cell 0.005 0 moved by at least 50 µV"),
        ({"sd_t_K": 0.0548}, "stability", "the bath moved by at least 100 mK"),
    ],
)
def test_what_would_bar_a_run_bars_a_table_until_that_cell_is_excluded(table, harned, first, code, finding):
    assert verdicts(table(SOUND, first)) == dict.fromkeys(OF_A_RUN, True) | {code: False}
    assert finding in harned("certify", "t", "--out", "out").err
    assert any(finding in warning for warning in api.analyze("t.csv")["warnings"])
    assert harned("exclude", "t", "--cell", "0.005 0", "--why", "faulty").code == 0
    assert verdicts(api.analyze("t"))[code]


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize(
    ("buffer", "first", "code", "finding"),
    [
        ("phosphate", {"t_C": 25.4}, "stability", "at 25.40 °C for 25 °C"),
        ("carbonate", {"bubbled_h": 2}, "equilibration", "after 2.00 h"),
    ],
)
def test_what_the_analysis_corrects_for_is_a_remark_unless_strict(table, strict, buffer, first, code, finding):
    results = table({"bubbled_h": 19}, first, buffer, strict)
    assert any(finding in warning for warning in results["warnings"])
    assert (verdicts(results).get(code) is False) == strict


def test_cells_without_hours_of_bubbling_drift_as_the_others_do():
    observations = []
    for visit, hours in enumerate((20, 40, 60), start=1):
        at_visit = cells(pwH0=10.116 + 1e-4 * hours, buffer="carbonate", visit=visit, bubbled_h=hours)
        observations += [replace(at_visit[0], bubbled_h=None), *at_visit[1:3], replace(at_visit[3], visit=visit)]
    results = analysed(observations)
    assert results["ph"][0]["pwH0"]["value"] == pytest.approx(10.116, abs=5e-5)
    (warning,) = [warning for warning in results["warnings"] if "bubbled_h" in warning]
    assert "missing in rows of cell 0.005 0," in warning


@pytest.mark.parametrize("strict", [False, True])
def test_under_strict_the_visits_of_a_table_must_include_every_cell(table, strict):
    results = table({"visit": 1}, {"cell": "0.005 1", "visit": 2}, strict=strict)
    closure = next(check for check in results["checks"] if check["code"] == "closure")
    assert "had no second visit" in closure["detail"]
    assert closure["passed"] != strict
