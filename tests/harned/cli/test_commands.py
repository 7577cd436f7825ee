import csv
import gc
import json
import os
import subprocess
import sys

import pytest

from benchmarks.rig import HARNED

Q = {"value", "u", "dof", "k", "U"}


def test_the_1951_tartrate_data_gives_the_published_values(harned, examples):
    results = harned("analyze", examples / "tartrate-1951-emf.csv", "--json").json
    with (examples / "tartrate-1951-published.csv").open() as file:
        published = {(row["buffer"], float(row["t_C"])): float(row["pwH0"]) for row in csv.DictReader(file)}
    assert len(results["ph"]) == 35
    for entry in results["ph"]:
        allowed = 0.0035 if entry["t_C"] <= 50 else 0.009
        assert entry["pwH0"]["value"] == pytest.approx(published[entry["buffer"], entry["t_C"]], abs=allowed)
        assert set(entry["pwH0"]) == set(entry["pH"]) == set(entry["pH_SI"]) == Q
    at_25 = [entry["pwH0"]["value"] for entry in results["ph"] if entry["t_C"] == 25]
    assert at_25 == pytest.approx([3.6366, 3.6423, 3.6562, 3.6865], abs=5e-5)
    assert any("40 °C: cell r09 is an outlier" in warning for warning in results["warnings"])
    assert sum("1 chloride level" in warning for warning in results["warnings"]) == 3
    assert results["format"] == 1


def test_an_import_is_all_or_nothing_and_never_doubles(harned, examples, tmp_path, db):
    table = examples / "phenolsulfonate-1943-emf.csv"
    (tmp_path / "bad.csv").write_text(table.read_text() + "A18,phenolsulfonate,0,0.1,0.1,0.1,787\n")
    options = ["--name", "1943", "--volts", "international", "--db", db]
    assert "row 87" in harned("import", "bad.csv", *options).err
    assert harned("status", "1943", "--db", db).code == 2
    assert "Stored 85" in harned("import", table, *options).out
    assert "nothing was added" in harned("import", table, *options).out
    assert harned("import", examples / "tartrate-1951-emf.csv", *options).code == 1
    stored = harned("analyze", "1943", "--ion-size", 8, "--json", "--db", db).json
    assert stored["pK"] == harned("analyze", table, "--ion-size", 8, "--volts", "international", "--json").json["pK"]
    assert harned("status", "1943", "--json", "--db", db).json["state"] == "finished"


@pytest.mark.parametrize("options", [[], ["--bench", "keithley"], ["--template", "phenolsulfonate"]])
def test_what_init_writes_passes_check(harned, options):
    assert harned("init", "lot 7", *options).code == 0
    found = harned("check", "lot 7/campaign.toml", "--sim", "--json").json
    assert (len(found["timetable"]), len(found["forecast"]), found["warnings"]) == (16, 13, [])
    assert "Forecast for" in harned("check", "lot 7/campaign.toml", "--sim").out
    assert harned("init", "lot 7").code == 2


def test_the_forecast_foretells_the_budget(harned, finished):
    forecast = harned("check", finished.path, "--sim", "--json").json["forecast"]
    assert [each["u"] for each in forecast] == pytest.approx([e["pH"]["u"] for e in finished.results["ph"]], rel=0.05)


def test_check_finds_a_dead_instrument(harned, campaign):
    found = harned(
        "check", campaign(simulation={"faults": [{"kind": "switched-off", "target": "bath", "at_h": 0}]}), "--sim"
    )
    assert (found.code, "not ready: bath" in found.err, "FAILED" in found.out) == (1, True, True)


def test_the_database_can_be_named_in_the_environment(harned, finished, monkeypatch):
    monkeypatch.setenv("HARNED_DB", str(finished.db))
    status = harned("status", "trial", "--json").json
    assert (status["name"], status["state"], status["readings"]) == ("trial", "finished", len(finished.readings))


def test_figures(harned, finished, examples, tmp_path):
    assert harned("analyze", "trial", "--db", finished.db, "--plots", "out").code == 0
    assert harned("analyze", examples / "phenolsulfonate-1943-emf.csv", "--plots", "out", "--json").json
    names = {path.name for path in (tmp_path / "out").iterdir() if path.read_bytes().startswith(b"\x89PNG")}
    assert names >= {"phosphate-chloride-25C.png", "phosphate-pH-temperature.png", "phosphate-pH-budget.png"}
    assert names >= {"phenolsulfonate-ionic-strength-0C.png", "phenolsulfonate-pK-temperature.png"}


@pytest.mark.parametrize(
    "arguments",
    [
        "analyze missing.csv",
        "analyze nobody",
        "analyze trial --convention ion-size:x",
        "analyze trial --ion-size nan",
        "analyze trial --volts international",
        "analyze trial --monte-carlo 0",
        "analyze trial --settings missing.toml",
        "status nobody",
        "status --db .",
        "status --db mysql://x",
        "run missing.toml",
        "check .",
        "buffers lemon",
        "predict",
        "predict phosphate --acid -1 --base 1",
        "predict phosphate -t nan",
        "prepare phenolsulfonate",
        "meter --standard phosphate",
        "meter --standard 7=nan",
        "init harned.db/x",
        "frobnicate",
    ],
)
def test_a_users_mistake_exits_2_with_a_message(harned, copy_of_finished, arguments):
    found = harned(*arguments.split())
    assert (found.code, found.out) == (2, "")
    assert "Error" in found.err


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        ("buffers", "calcium-hydroxide"),
        ("buffers KHP", "4.005"),
        ("predict phenolsulfonate --acid 0.025 --base 0.025 --chloride 0.025", "pH = 8.773"),
        ("prepare phosphate --volume-ml 1000", "3.5378"),
        ("meter --standard phthalate=174 --standard 6.865=8 --standard tetroxalate=310 --sample 91", "pH 5.435"),
        ("analyze trial --budgets --monte-carlo 20000", "Monte Carlo validates"),
        ("reproduce", "printed as 9.025, a misprint"),
    ],
)
def test_commands_print_text_and_json(harned, copy_of_finished, arguments, shown):
    assert shown in harned(*arguments.split()).out
    assert harned(*arguments.split(), "--json").json


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_output_survives_a_poor_console(tmp_path, examples, encoding):
    (tmp_path / "t.csv").write_text(
        (examples / "phenolsulfonate-1943-emf.csv").read_text().replace("A1,", "[red]セル,"), "utf-8"
    )
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    text, document = (
        subprocess.run(
            [*HARNED, "analyze", tmp_path / "t.csv", *more], env=environment, capture_output=True, check=True
        ).stdout
        for more in ([], ["--json"])
    )
    assert b"pK2" in text
    assert b"[red]??" in text
    assert json.loads(document)["pK"][0]["series"][0]["cells"][0]["cell"] == "[red]セル"


def test_status_does_not_import_the_heavy_libraries(finished):
    call = f"harned.cli.main(['status', '--db', {str(finished.db)!r}])"
    script = f"import sys, harned.cli\ntry: {call}\nfinally: print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "sqlalchemy" in modules
    assert not {"numpy", "harned.outputs", "harned.config", "alembic", "pyvisa"} & set(modules)


@pytest.mark.parametrize("call", ["harned.cli.main(['analyze', sys.argv[1]])", "harned.analyze(sys.argv[1])"])
def test_the_analysis_of_a_table_imports_no_database_and_no_instrument_library(examples, call):
    script = f"import sys, harned.cli\ntry: {call}\nfinally: print(*sys.modules, file=sys.stderr)"
    command = [sys.executable, "-c", script, examples / "tartrate-1951-emf.csv"]
    modules = set(subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stderr.split())
    assert "GTC" in modules
    assert modules & {"sqlalchemy", "harned.record", "harned.certificates", "alembic"} == set()
    assert modules & {"sim", "pyvisa", "serial", "matplotlib", "openpyxl", "periodictable"} == set()


def test_an_analysis_leaves_the_collector_of_garbage_as_it_was(harned, examples):
    thresholds = gc.get_threshold()
    assert harned("analyze", examples / "missing.csv").code == 2
    assert gc.get_threshold() == thresholds
