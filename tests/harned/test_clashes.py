"""A laboratory's own drivers.py, procedures.py or sim.py, beside its script."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from harned.resources import CONFIGS

ROOT = Path(__file__).resolve().parents[2]
USERS_MODULE = "print('their module ran')\n"
TABLE = CONFIGS / "examples" / "phenolsulfonate-1943-emf.csv"
COMPARISON = CONFIGS / "examples" / "lot" / "comparison.csv"
HOMOGENEITY = CONFIGS / "examples" / "lot" / "homogeneity.csv"
VERIFY = """
import harned
try:
    harned.verify("trial")
except harned.HarnedError as error:
    print(error.code)
    print(error)
"""


@pytest.fixture
def lab(tmp_path):
    """The laboratory's folder, by the path that Python gives it."""
    return tmp_path.resolve()


def run(lab, *command, **environment):
    """Run a program in the laboratory's folder."""
    environment = os.environ | {"PYTHONUTF8": "1", "HARNED_DB": "harned.db"} | environment
    return subprocess.run(list(map(str, command)), cwd=lab, env=environment, capture_output=True, encoding="utf-8")


def run_script(lab, text, name="script.py"):
    """Write a script into the laboratory's folder, run it, and return the lines that it prints."""
    (lab / name).write_text(text, "utf-8")
    done = run(lab, sys.executable, lab / name)
    assert done.stderr == ""
    return done.stdout.splitlines()


def explanation(path, package):
    return (
        f"{path} hides Harned's own package {package}, because Python finds it first;"
        f" give it another name, such as lab_{path.name}"
    )


@pytest.mark.parametrize("package", ["drivers", "procedures"])
def test_the_api_names_the_file_and_does_not_run_it(lab, package):
    (lab / f"{package}.py").write_text(USERS_MODULE)
    assert run_script(lab, VERIFY) == ["package-hidden", explanation(lab / f"{package}.py", package)]


def test_the_api_names_a_folder(lab):
    (lab / "drivers").mkdir()
    (lab / "drivers" / "__init__.py").write_text(USERS_MODULE)
    assert run_script(lab, VERIFY) == ["package-hidden", explanation(lab / "drivers", "drivers")]


def test_the_script_may_have_imported_its_module_first(lab):
    (lab / "drivers.py").write_text(USERS_MODULE)
    printed = run_script(lab, "import drivers" + VERIFY)
    assert printed == ["their module ran", "package-hidden", explanation(lab / "drivers.py", "drivers")]


def test_no_other_file_of_an_imported_folder_is_run(lab):
    (lab / "drivers").mkdir()
    (lab / "drivers" / "__init__.py").write_text("")
    for ours in (ROOT / "drivers").glob("[a-z]*.py"):
        (lab / "drivers" / ours.name).write_text(USERS_MODULE)
    assert run_script(lab, "import drivers" + VERIFY) == ["package-hidden", explanation(lab / "drivers", "drivers")]


def test_the_script_itself_may_be_the_clash(lab):
    printed = run_script(lab, "print('started')" + VERIFY, name="procedures.py")
    assert printed == ["started", "package-hidden", explanation(lab / "procedures.py", "procedures")]


def test_the_script_can_import_its_module_afterwards(lab):
    (lab / "drivers.py").write_text(USERS_MODULE)
    assert run_script(lab, VERIFY + "import drivers")[-1] == "their module ran"


def test_a_folder_without_an_init_file_hides_nothing(lab):
    (lab / "drivers").mkdir()
    (lab / "drivers" / "roles.py").write_text(USERS_MODULE)
    assert run_script(lab, "import harned; print(harned.buffers('borax')['buffers'][0]['name'])") == ["borax"]


def test_a_folder_without_an_init_file_is_named_if_it_was_imported_before_ours_could_be_found(lab):
    (lab / "drivers").mkdir()
    import_theirs = "import sys\npaths = sys.path[:]\nsys.path[1:] = []\nimport drivers\nsys.path[:] = paths"
    assert run_script(lab, import_theirs + VERIFY) == ["package-hidden", explanation(lab / "drivers", "drivers")]


def test_a_copy_of_our_package_is_no_clash(lab):
    shutil.copytree(ROOT / "drivers", lab / "drivers")
    assert run_script(lab, "import harned; print(harned.buffers('borax')['buffers'][0]['name'])") == ["borax"]


def test_what_needs_none_of_the_packages_works_beside_all_three(lab):
    for package in ("drivers", "procedures", "sim"):
        (lab / f"{package}.py").write_text(USERS_MODULE)
    script = (
        "import harned\n"
        f"print('reference' in harned.compare({str(COMPARISON)!r}))\n"
        f"print('s_bb' in harned.study('homogeneity', {str(HOMOGENEITY)!r}))\n"
        "import harned.display.figures, harned.analysis.results\n"  # which are what `plot` uses
    )
    assert run_script(lab, script) == ["True", "True"]
    assert run(lab, sys.executable, "-m", "harned", "--help").returncode == 0


def test_no_function_of_the_api_needs_the_simulator(lab):
    (lab / "sim.py").write_text(USERS_MODULE)
    script = (
        "import harned\n"
        f"print(len(harned.analyze({str(TABLE)!r})['pK']))\n"
        "from harned.service.calculate import calculators\n"
        "from harned.service.exchange import exports, reports\n"
        "from harned.service.judge import amendments, exclusions, imports, lots\n"
        "from harned.service.plan import recipes\n"
        "from harned.service.release import certificates, reviews, verification\n"
    )
    assert run_script(lab, script) == ["5"]


def test_python_m_harned_names_the_file(lab):
    (lab / "sim.py").write_text(USERS_MODULE)
    done = run(lab, sys.executable, "-m", "harned", "demo", "--out", "demo")
    assert done.returncode == 1
    assert done.stdout == ""
    assert done.stderr == f"Error: {explanation(lab / 'sim.py', 'sim')}\n"


def test_the_command_names_a_file_on_pythons_path(lab):
    (lab / "drivers.py").write_text(USERS_MODULE)
    harned = shutil.which("harned", path=sysconfig.get_path("scripts"))
    done = run(lab, harned, "status", PYTHONPATH=os.pathsep.join([str(lab), str(ROOT)]))
    assert done.returncode == 1
    assert done.stdout == ""
    assert done.stderr == f"Error: {explanation(lab / 'drivers.py', 'drivers')}\n"
