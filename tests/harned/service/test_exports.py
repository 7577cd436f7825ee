import csv
import json
from pathlib import Path

import openpyxl
import pytest

NAMES = ["=1+1", "-", "'=x", "@a;=cmd()", "NA", "+ä"]


def numbers(results):
    return [x for e in results["ph"] for x in (e["pH"]["value"], e["pH"]["u"], e["pH"]["k"], e["pwH0"]["value"])]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_exported_observations_give_the_same_values_and_stay_simulated(harned, copy_of_finished, suffix):
    harned("exclude", "trial", "--cell", "A2", "--why", "a crack")
    stored = harned("analyze", "trial", "--json").json
    assert harned("export", "trial", "--out", f"new/x.{suffix}").code == 0
    again = harned("analyze", f"new/x.{suffix}", "--json").json
    assert numbers(again) == pytest.approx(numbers(stored), rel=1e-10)
    assert again["simulated"]
    assert set(again["warnings"]) == set(stored["warnings"])
    harned("import", f"new/x.{suffix}", "--name", "again")
    assert harned("status", "again", "--json").json["simulated"]


def test_every_reading_result_and_budget_is_there(harned, copy_of_finished, finished):
    harned("exclude", "trial", "--reading", 5, "--why", "a knock")
    harned("export", "trial", "--out", "x.csv")

    def rows(name):
        return list(csv.DictReader(Path(f"x-{name}.csv").read_text("utf-8-sig").splitlines()))

    readings = rows("readings")
    assert [float(row["value"]) for row in readings] == [entry.value for entry in finished.readings.values()]
    assert [row["seq"] for row in readings if row["excluded"] == "True"] == ["5"]
    pH = next(row for row in rows("results") if (row["quantity"], row["t_C"]) == ("pH", "25.0"))
    lines = [float(row["contribution"]) for row in rows("budgets") if row["t_C"] == "25.0"]
    assert sum(u**2 for u in lines) ** 0.5 == pytest.approx(float(pH["u"]))
    assert (rows("events")[-1]["why"], pH["simulated"]) == ("a knock", "SIMULATED")
    harned("export", "trial", "--out", "only.json", "--table", "results")
    assert list(json.loads(Path("only.json").read_text())) == ["format", "name", "simulated", "results"]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_no_name_becomes_a_formula_and_each_comes_back(harned, suffix):
    observations = [
        {
            "cell": name,
            "buffer": "borax",
            "t_C": 25,
            "m_Cl": 0.005 * (1 + n % 3),
            "emf_V": (0.9051, 0.8873, 0.8769)[n % 3],
        }
        for n, name in enumerate(NAMES)
    ]
    Path("in.json").write_text(json.dumps({"observations": observations}))
    harned("import", "in.json", "--name", "x")
    harned("note", "x", "=HYPERLINK(1)")
    assert harned("export", "x", "--out", f"x.{suffix}").code == 0
    assert [cell["cell"] for cell in harned("analyze", f"x.{suffix}", "--json").json["ph"][0]["cells"]] == NAMES
    if suffix == "xlsx":
        cells = [cell for sheet in openpyxl.load_workbook("x.xlsx") for row in sheet.iter_rows() for cell in row]
        assert {cell.data_type for cell in cells if str(cell.value).startswith("=")} == {"s"}
    if suffix == "csv":
        rows = [
            row for name in ("x.csv", "x-events.csv") for row in csv.reader(Path(name).read_text("utf-8").splitlines())
        ]
        assert not [text for row in rows for text in row if text.startswith(("=", "@", "+", "-"))]


@pytest.mark.parametrize("options", [["--out", "harned.db"], ["--out", "x.csv", "--table", "all"]])
def test_a_wrong_request_writes_nothing(harned, copy_of_finished, options):
    assert harned("export", "trial", *options).code == 2
    assert harned("verify", "trial").code == 0
    assert not Path("x.csv").exists()


def test_deleting_the_row_with_the_settings_loses_neither_them_nor_the_mark_in_silence(harned, copy_of_finished):
    harned("export", "trial", "--out", "x.csv", "--table", "observations")
    header, _, *rest = Path("x.csv").read_text("utf-8-sig").splitlines()
    Path("x.csv").write_text("\n".join([header, *rest]), "utf-8")
    assert "the settings column is empty" in harned("analyze", "x.csv").err
    Path("x.csv").write_text("\n".join([header.replace("settings", "note"), *rest]), "utf-8")
    assert harned("analyze", "x.csv", "--json").json["simulated"]
