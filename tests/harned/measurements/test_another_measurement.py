"""A measurement is one folder and one entry: a copy of the program is given the one in trial/, and nothing else."""

import json
import os
import shutil
import subprocess
import sys
import urllib.request
from pathlib import Path

import pytest
from lxml import etree
from pypdf import PdfReader

from benchmarks.rig import write_campaign

ROOT = Path(__file__).resolve().parents[3]
TABLE = """measurement,cell,buffer,t_C,emf / mV,offset_V,primary_pH
trial,F1,phosphate,25,-0.290,0.00001,6.8640
trial,F2,phosphate,25,-0.300,0,6.8640
trial,F3,phosphate,25,-0.310,-0.00001,6.8640
"""
# 6.8640 + 0.300/59.15935. Its u is the root of 0.001² + 2 (0.005/59.159)² + (0.1 × 0.00507/√3)².
PH = 6.86907
U_STANDARD = 0.00105


class Program:
    def __init__(self, folder):
        self.folder = folder
        self.options = {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(folder / "site"), "PYTHONUTF8": "1"}}
        self.options["env"].pop("HARNED_DB", None)

    def python(self, *arguments):
        return subprocess.run([sys.executable, *arguments], capture_output=True, encoding="utf-8", **self.options)

    def prints(self, *arguments):
        done = self.python("-m", "harned", *arguments)
        assert done.returncode == 0, done.stderr
        return done.stdout


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    folder = tmp_path_factory.mktemp("another")
    for package in ("harned", "drivers", "procedures", "sim"):
        shutil.copytree(ROOT / package, folder / "site" / package)
    for data in ("configs", "alembic"):  # as in a wheel
        shutil.copytree(ROOT / data, folder / "site/harned" / data)
    measurements = folder / "site/harned/measurements"
    shutil.copytree(Path(__file__).with_name("trial"), measurements / "trial")
    registry = (measurements / "__init__.py").read_text("utf-8")
    registry = registry.replace("\nMEASUREMENTS: ", "\nfrom harned.measurements import trial\nMEASUREMENTS: ")
    registry = registry.replace(",\n}\n", ",\n    trial.NAME: trial,\n}\n", 1)
    (measurements / "__init__.py").write_text(registry, "utf-8")

    (folder / "table.csv").write_text(TABLE, "utf-8")
    program = Program(folder)
    program.prints("import", "table.csv", "--name", "secondary")
    program.prints("certify", "secondary", "--out", "out", "--approver", "Head")
    return program


def test_it_is_analysed_without_chloride_e0_or_pressure(program):
    results = json.loads(program.prints("analyze", "table.csv", "--monte-carlo", "2000", "--json"))
    (pH,) = [value for value in results["values"] if value["quantity"] == "pH"]
    assert pH["value"]["value"] == pytest.approx(PH, abs=5e-6)
    assert pH["value"]["u"] == pytest.approx(U_STANDARD, abs=5e-6)
    assert sum(line["contribution"] ** 2 for line in pH["budget"]) == pytest.approx(pH["value"]["u"] ** 2)
    assert results["monte_carlo"]["results"][0]["u"] == pytest.approx(U_STANDARD, rel=0.1)
    assert results["e0"] == []
    assert results["warnings"] == []


def test_the_terminal_shows_it_and_draws_it(program):
    printed = program.prints("analyze", "secondary", "--plots", "plots")
    assert "6.8691 ± 0.0021" in printed
    assert "primary standard" in printed
    assert (program.folder / "plots/phosphate-fillings-25C.png").exists()


def test_the_page_shows_it(program):
    command = [sys.executable, "-m", "harned", "serve", "--port", "0"]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, **program.options
    ) as server:
        try:
            address = server.stdout.readline().split()[1].rstrip("/")
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            pages = [
                opener.open(f"{address}/campaigns/1/{view}", timeout=120).read().decode()
                for view in ("results", "value?of=trial&buffer=phosphate&t=25", "cell?name=F1&t=25")
            ]
        finally:
            server.kill()
    assert "6.8691 ± 0.0021" in pages[0]
    assert "liquid junction" in pages[1]
    assert [page for page in pages if "E°" in page or "m(Cl)" in page] == []


def test_its_certificate_speaks_of_it_alone(program):
    paper = " ".join(page.extract_text() for page in PdfReader(program.folder / "out/certificate.pdf").pages)
    xml = (program.folder / "out/certificate.xml").read_text("utf-8")
    assert "Certificate of a pH standard" in paper
    assert "6.8691" in paper
    assert "Offset / V" in paper
    assert 'refType="harned_dpH"' in xml
    assert [words for words in ("Harned cell", "E°", "ydrogen pressure", "m(Cl)", "HCl") if words in paper + xml] == []


def test_its_xml_is_valid(program, schema):
    schema.assertValid(etree.parse(program.folder / "out/certificate.xml"))


def test_verify_recomputes_it(program):
    (verdicts,) = json.loads(program.prints("verify", "secondary", "--json"))["certificates"]
    assert verdicts["values_follow"] is True

    source = program.folder / "site/harned/measurements/trial/__init__.py"
    code = source.read_text("utf-8")
    source.write_text(code.replace("U_PRIMARY = 0.001", "U_PRIMARY = 0.00100_1"), "utf-8")
    changed = program.python("-m", "harned", "verify", "secondary")
    source.write_text(code, "utf-8")
    assert changed.returncode == 1
    assert "pH of phosphate at 25 °C (trial)" in changed.stdout + changed.stderr


def test_its_export_is_read_again_with_its_own_keys(program):
    program.prints("export", "secondary", "--out", "again.csv")
    results = json.loads(program.prints("analyze", "again.csv", "--json"))
    assert results["values"][1]["value"]["value"] == pytest.approx(PH, abs=5e-6)
    assert results["warnings"] == []


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("-0.290,0.00001", "-0.290,", "offset_V is missing"),
        ("trial,F1,phosphate,25,-0.290", "trial,F1,phosphate,25,760", "which a trial cell gives"),
        ("trial,F1", "standard,F1", "m_Cl is missing"),
        ("trial,F1", "trail,F1", "did you mean trial?"),
    ],
)
def test_a_row_that_does_not_fit_its_measurement_is_refused(program, old, new, cause):
    (program.folder / "wrong.csv").write_text(TABLE.replace(old, new), "utf-8")
    done = program.python("-m", "harned", "analyze", "wrong.csv")
    assert done.returncode == 2
    assert cause in done.stderr


def test_its_cells_can_be_planned_and_their_readings_are_not_corrected(program):
    cell = {"name": "D", "buffer": "phosphate", "channels": [101], "measurement": "trial"}
    path = write_campaign(program.folder / "plan", cells=[cell | {"offset_V": 0.0, "primary_pH": 6.864}])
    script = (
        "import sys, pathlib\n"
        "from harned.config import load, review\n"
        "from harned.running.plan import make_plan\n"
        "setup = load.load_campaign(pathlib.Path(sys.argv[1]))\n"
        "plan = make_plan(setup.campaign, setup.settings.catalogue)\n"
        "print(review.review(setup), plan.correction_V('D', 25, 90_000), plan.expected_V('D', 25))\n"
    )
    done = program.python("-c", script, str(path))
    assert done.stdout == "[] 0.0 0.0\n", done.stderr
