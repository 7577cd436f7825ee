"""The manual's commands, as a new user gives them: from an installed wheel, outside the checkout."""

import csv
import hashlib
import io
import json
import os
import random
import re
import shlex
import shutil
import sqlite3
import subprocess
import sys
import urllib.request
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import pytest
import sqlalchemy
from pypdf import PdfReader
from typer.main import get_command

from harned.cli import app
from harned.display.gate_titles import CHECK_TITLES
from harned.measurements import MEASUREMENTS
from harned.record.database import Database
from harned.service.begin.users import list_users
from sim.chemistry import standard_pwH0
from tests.conftest import wait_for
from tests.harned.certificates.keys import PASSPHRASE, make_keys
from tests.harned.web.visiting import running

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


class User:
    def __init__(self, site, folder):
        environment = {name: value for name, value in os.environ.items() if name not in ("HARNED_DB", "HARNED_TOKEN")}
        self.options = {
            "cwd": folder,
            "env": environment | {"PYTHONPATH": str(site), "PYTHONUTF8": "1"},
            "encoding": "utf-8",
        }

    def python(self, *arguments):
        return subprocess.run([sys.executable, *arguments], capture_output=True, input="a password", **self.options)

    def types(self, line):
        # run.py, which has made the environment of these tests, passes a command on like this.
        words = shlex.split(line.replace("python run.py demo", "harned demo --out demo"))
        assert words[0] == "harned", line
        if words[1] == "serve":
            return self._opens_the_page(words)
        done = self.python("-m", *words, *["--password-stdin"] * (words[1] == "user"))
        assert done.returncode == 0, f"{line}\n{done.stderr}"
        return done.stdout

    def _opens_the_page(self, words):
        with subprocess.Popen(
            [sys.executable, "-m", *words, "--port", "0"], stdout=subprocess.PIPE, stdin=subprocess.PIPE, **self.options
        ) as server:
            try:
                url, opener = (
                    server.stdout.readline().split()[1],
                    urllib.request.build_opener(urllib.request.ProxyHandler({})),
                )
                return "".join(opener.open(url + path).read().decode() for path in ("", "static/run.js"))
            finally:
                server.kill()

    def follows(self, page):
        return "".join(self.types(line) for block in blocks(page, "sh") for line in block.splitlines())


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-index", "--no-deps", "--no-build-isolation"]
    done = subprocess.run([*pip, "--target", folder, ROOT], input=b"", capture_output=True)
    assert done.returncode == 0, done.stderr
    return folder


@pytest.fixture
def user(site, tmp_path):
    user = User(site, tmp_path)
    assert user.python("-c", "import harned; print(harned.__file__)").stdout.startswith(str(site))
    return user


def test_the_readme(user, site, tmp_path):
    printed = user.follows("README.md")
    assert not {"configs", "alembic", "tests", "benchmarks"} & {path.name for path in site.iterdir()}
    for promised in ("3.6366", "cell r09 is an outlier", "numbers recompute", "Finished"):
        assert promised in printed
    results, truth = (json.loads((tmp_path / "demo" / name).read_text()) for name in ("results.json", "truth.json"))
    assert [entry["t_C"] for entry in results["ph"]] == list(range(0, 61, 5))
    for ours, true in zip(results["ph"], truth["ph"], strict=True):
        assert abs(ours["pwH0"]["value"] - true["pwH0"]) < 3 * ours["pwH0"]["u"]
        assert ours["pH"]["u"] <= 0.0015
    assert (tmp_path / "demo/certificate.pdf").read_bytes().startswith(b"%PDF")
    assert b"SIMULATED" in (tmp_path / "demo/certificate.xml").read_bytes()
    with closing(sqlite3.connect(tmp_path / "demo/harned.db")) as connection, connection:
        connection.execute("UPDATE readings SET value = value + 1e-6 WHERE seq = 15000")
    assert user.python("-m", "harned", "verify", "demo", "--db", "demo/harned.db").returncode == 1


def test_the_tutorials_commands(user):
    assert "Sign in" in user.follows("docs/tutorial.md")


def test_the_command_line_and_the_api_page(user, tmp_path):
    assert "Issued PH-0001-v1 [SIMULATED]" in user.follows("docs/command-line.md")
    assert "cracked bubbler" in json.loads((tmp_path / "certificate/certificate.json").read_text())["exclusions"][0]
    (example,) = blocks("docs/api.md", "python")
    done = user.python("-c", example)
    assert "'value': 9.35" in done.stdout, done.stderr
    assert done.returncode == 0, done.stderr


@pytest.mark.usefixtures("short_night")
def test_the_lot_of_an_e0_run_and_three_bottles(harned):
    for line in "".join(blocks("docs/lots.md", "sh")).splitlines():
        assert (done := harned(*shlex.split(line)[1:])).code == 0, done.err
    paper, truth = json.loads(Path("certificate/certificate.json").read_bytes()), standard_pwH0("phosphate")
    assert [(entry["t_C"], len(entry["runs"])) for entry in paper["ph"]] == [(15, 3), (25, 3), (37, 3)]
    for entry in paper["ph"]:
        assert abs(entry["pwH0"]["value"] - truth(entry["t_C"])) < entry["pwH0"]["u"]
    assert "bottle-3 was taken from the hydrochloric acid cells in e0, electrode by" in paper["statements"]["method"]
    alone = harned("analyze", "bottle-1", "--json").json["ph"][1]["pwH0"]["value"]
    off_the_table_mV = 0.17 + 0.1 * random.Random("0 E0").gauss()  # as the simulator draws it
    assert alone - truth(25) == pytest.approx(off_the_table_mV / 59.16, abs=0.001)


def test_from_an_old_log_to_a_certificate(harned):
    printed = ""
    for line in "".join(blocks("docs/old-data.md", "sh")).splitlines():
        done = harned(*shlex.split(line)[1:])
        assert done.code == 0, done.err
        printed += done.out
    for shown in blocks("docs/old-data.md", "text"):
        assert shown in printed
    assert "numbers recompute" in printed
    assert Path("data/old-log/campaign-steps.png").read_bytes().startswith(b"\x89PNG")
    paper = json.loads(Path("certificate/certificate.json").read_bytes())
    for entry in paper["ph"]:
        assert abs(entry["pwH0"]["value"] - standard_pwH0("phosphate")(entry["t_C"])) < entry["pwH0"]["u"]
    origin = paper["statements"]["origin"]
    assert "taken by another program (a simulated logger)" in origin
    assert "could not watch: which instruments were connected" in origin
    for path in Path("data/old-log").glob("*.csv"):
        assert f"{path.name} (SHA-256 {hashlib.sha256(path.read_bytes()).hexdigest()})" in origin


@pytest.mark.usefixtures("short_night")
def test_from_a_run_through_a_withdrawal_to_a_corrected_certificate(harned, monkeypatch):
    make_keys()
    monkeypatch.setenv("HARNED_KEY_PASSPHRASE", PASSPHRASE)
    printed, papers = "", []
    for number, block in enumerate(blocks("docs/releasing.md", "sh")):
        if number == 2:
            before = (path := Path("data/lot/bench.toml")).read_text("utf-8").partition("[thermometer.calibration]")[0]
            path.write_text(before + blocks("docs/releasing.md", "toml")[0], "utf-8")
        for line in block.splitlines():
            done = harned(*shlex.split(line)[1:])
            assert done.code == 0, done.err
            printed += done.out
        papers.append(json.loads(Path("certificate/certificate.json").read_bytes()))
    for promised in ("Signed by Head of laboratory", "calibration SIMULATED-T2", "WITHDRAWN", "Issued PH-0001-v2"):
        assert promised in printed
    assert Path("notices/PH-0001-v1-withdrawal.pdf").exists()
    assert [each["state"] for each in harned("certificates", "--json").json["certificates"]] == ["withdrawn", "current"]
    first, last = (paper["ph"][1]["pwH0"]["value"] for paper in (papers[0], papers[-1]))
    assert 0 < abs(last - first) < 0.001
    assert (papers[-1]["review"]["who"], papers[-1]["replaces"]["identifier"]) == ("Metrologist", "PH-0001-v1")


@pytest.mark.usefixtures("short_night")
def test_from_a_lots_certificate_to_its_masses_and_calibrations(harned):
    def follow(block):
        for line in block.splitlines():
            done = harned(*shlex.split(line)[1:])
            assert done.code == 0, done.err

    first_run, correction, lot, assessment = blocks("docs/tracing.md", "sh")
    follow(first_run)
    sheet = Path("data/trace/weighings-1.csv")
    sheet.write_text(sheet.read_text("utf-8").replace("49.9521", "49.9512"), "utf-8")
    follow(correction)
    with Path("data/trace/bench.toml").open("a", encoding="utf-8") as bench:
        bench.write(blocks("docs/tracing.md", "toml")[0].replace("TODAY", str(datetime.now(UTC).date())))
    follow(lot)
    sheets = {run: Path(f"data/trace/weighings-{run[-1]}.csv").read_text("utf-8") for run in ("run-1", "run-2")}
    calibrations = {path.name: path.read_bytes() for path in Path("data/trace/calibrations").iterdir()}
    shutil.rmtree("data")
    for path in Path().glob("harned.db*"):
        path.unlink()
    follow(assessment)

    assert Path("assessment/certificate.pdf").read_bytes() == Path("certificate/certificate.pdf").read_bytes()
    paper = " ".join(page.extract_text() for page in PdfReader("assessment/certificate.pdf").pages)
    exported = list(csv.DictReader(Path("assessment/P8-weighings.csv").read_text("utf-8-sig").splitlines()))
    for run, text in sheets.items():
        masses_g = [float(row["mass_g"]) for row in csv.DictReader(text.splitlines())]
        assert [float(row["mass_g"]) for row in exported if row["run"] == run] == masses_g
        assert [mass_g for mass_g in masses_g if str(mass_g) not in paper] == []
    assert "49.9521" in paper
    assert "Two digits were swapped" in paper
    instruments = json.loads(Path("assessment/certificate.json").read_bytes())["instruments"]
    used = {unit["calibration"]["certificate"]: unit["runs"] for unit in instruments if unit["calibration"]}
    assert used == {"SIMULATED-T1": ["run-1"], "SIMULATED-T2": ["run-2"]}
    for name, content in calibrations.items():
        (copy,) = Path("assessment").glob(f"*{name}")
        assert copy.read_bytes() == content
        assert hashlib.sha256(content).hexdigest() in re.sub(r"\W", "", paper)


def test_from_a_backup_through_a_crash_to_its_recovery(harned, db, monkeypatch):
    def follow(block):
        printed = ""
        for line in block.splitlines():
            words = shlex.split(line)[1:]
            done = harned(*words, *["--password-stdin"] * (words[:2] == ["user", "add"]))
            assert done.code == 0, done.err
            printed += done.out
        return printed

    monkeypatch.setenv("HARNED_DB", db)
    monkeypatch.setattr(sys, "stdin", io.StringIO("a password"))
    before, since, crashing, recovery, afterwards = blocks("docs/recovery.md", "sh")
    Path("emf.csv").write_text(*blocks("docs/recovery.md", "csv"))
    follow(before)
    follow(since)
    with running(*shlex.split(crashing)[1:]):
        wait_for(lambda: '"running"' in harned("status", "run-2", "--json").out)
        assert "being run" in harned(*shlex.split(recovery.splitlines()[0])[1:]).err
    if "://" in db:
        server, _, name = db.rpartition("/")
        with Database(f"{server}/postgres") as database:
            database.execute(sqlalchemy.text(f"DROP DATABASE {name} WITH (FORCE)"))
            database.execute(sqlalchemy.text(f"CREATE DATABASE {name}"))
    else:
        shutil.copy("emf.csv", db)
    printed = follow(recovery)
    follow(afterwards)

    assert "PH-0002-v1 was issued since the backup: it is back" in printed
    assert "PH-0001-v1 was withdrawn since the backup" in printed
    assert "numbers recompute" in printed
    assert [user.name for user in list_users(db)] == ["Metrologist"]
    verdicts = [harned("verify", f"{folder}/certificate.pdf", "--json").json for folder in ("first", "second", "third")]
    assert [(verdict["identifier"], verdict["state"]) for verdict in verdicts] == [
        ("PH-0001-v1", "withdrawn"),
        ("PH-0002-v1", "current"),
        ("PH-0003-v1", "current"),
    ]


def follow_measurement(harned, heading):
    """Give the commands of one section of the page on measurements, and return what they print.

    A file whose block begins with "# NAME" is written first. A run is shortened to 25 °C, so that it is quick.
    """
    section = (ROOT / "docs/measurements.md").read_text("utf-8").partition(f"\n## {heading}\n")[2].partition("\n## ")[0]
    printed = ""
    for language, block in re.findall(r"```(sh|toml|csv)\n(.*?)```", section, re.DOTALL):
        if language != "sh":
            name, _, text = block.partition("\n")
            Path(name.removeprefix("# ")).write_text(text, "utf-8")
            continue
        for line in block.splitlines():
            words = shlex.split(line)[1:]
            if words[0] == "run":
                path = Path(words[1]) if words[1].endswith(".toml") else Path(words[1], "campaign.toml")
                text = re.sub(r"(?m)^temperatures_C = .*", "temperatures_C = [25, 25]", path.read_text("utf-8"))
                path.write_text(text, "utf-8")
            done = harned(*words)
            assert done.code == 0, f"{line}\n{done.err}"
            printed += done.out
    return printed


def test_the_table_of_measurements_has_them_all():
    rows = re.findall(r"(?m)^\| `([\w-]+)` \|", (ROOT / "docs/measurements.md").read_text("utf-8"))
    assert MEASUREMENTS.keys() - set(rows) == {"hcl"}  # which only serves the others


def test_the_measurement_of_a_pK(harned, short_night):
    printed = follow_measurement(harned, "The pK of an acid")
    assert float(re.search(r"(?m)^ +25 +(8\.\d+) ", printed)[1]) == pytest.approx(8.0719, abs=0.003)


def test_the_measurement_of_a_standard_buffer(harned):
    assert "stock borax" in follow_measurement(harned, "A standard buffer")


def test_the_measurement_of_an_hcl_series(harned, short_night, without_blind_spots):
    printed = follow_measurement(harned, "An HCl series, and your own γ±")
    assert "γ± of HCl (the laboratory's own, from SIMULATED HCl series acid-1, report" in printed


@pytest.mark.usefixtures("short_night", "without_blind_spots")
def test_the_measurement_of_a_secondary_standard(harned):
    printed = follow_measurement(harned, "Secondary standards by the differential cell")
    assert "certificate EXAMPLE" in printed
    assert "6.8691 ± 0.0021" in printed


def test_the_measurement_of_water(harned):
    printed = follow_measurement(harned, "The ionic product of water")
    assert "numbers recompute" in printed
    assert re.search(r"25 +13\.9950", printed)
    paper = json.loads(Path("kw-report/certificate.json").read_bytes())
    assert paper["title"] == "Report of the ionic product of water"
    (pKw,) = [value["value"] for value in paper["values"] if value["quantity"] == "pKw"]
    assert abs(pKw["value"] - 13.9949) < 3 * pKw["u"]


def test_the_example_of_ones_own_buffer(harned):
    Path("own.toml").write_text(*blocks("docs/configuration.md", "toml"), "utf-8")
    assert harned("predict", "succinate", "--settings", "own.toml", "--json").json["ionic_strength"] > 0.05


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def options_of(command):
    names = {name for parameter in command.params for name in (*parameter.opts, *parameter.secondary_opts)}
    return names.union(*map(options_of, getattr(command, "commands", {}).values()))


def test_every_option_in_the_users_pages_exists():
    about_other_programs = ("CONTRIBUTING.md", "performance.md", "validation.md")
    text = "".join(page.read_text("utf-8") for page in PAGES if page.name not in about_other_programs)
    named = set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", text))
    assert named - options_of(get_command(app)) == {"--help"}


def test_every_gate_is_explained():
    text = "".join((ROOT / "docs" / name).read_text("utf-8") for name in ("certificates.md", "strict.md"))
    never_fails = ["difference"]  # beyond its limit there is no value
    assert [code for code in CHECK_TITLES if f"`{code}`" not in text] == never_fails


@pytest.mark.usefixtures("short_night", "without_blind_spots")
def test_a_secondary_is_found_when_its_primary_is_withdrawn(harned):
    printed = {}
    for line in "".join(blocks("docs/secondaries.md", "sh")).splitlines():
        done = harned(*shlex.split(line)[1:])
        assert done.code == 0, done.err
        printed[" ".join(line.split()[1:3])] = done.out
    assert blocks("docs/secondaries.md", "toml")[0].strip() in Path("data/lot/secondary.toml").read_text("utf-8")
    primary, secondary = (json.loads(Path(name, "certificate.json").read_bytes()) for name in ("primary", "secondary"))
    for of_primary, of_secondary in zip(primary["certified"], secondary["certified"], strict=True):
        assert of_secondary["class"] == "pH(SS)"
        true_step = 0.005 + 2e-5 * (of_primary["t_C"] - 25)  # the simulated lot's; its primary errs by about 0.001
        step = float(of_secondary["pH"]["value"]) - float(of_primary["pH"]["value"])
        assert step == pytest.approx(true_step, abs=0.003)
    assert "PH-0001-v1" in "".join(page.extract_text() for page in PdfReader("secondary/certificate.pdf").pages)
    assert "PH-0002-v1, of secondary, rests on PH-0001-v1" in printed["withdraw PH-0001"]
    for recall in ("certificates --primary", "certificates --instrument"):
        assert "PH-0002-v1 needs a decision" in printed[recall]
