"""What release 1.1.0 gave, to nine digits. Until the model's version is raised, every key and number must stay.

benchmarks/unchanged.py makes the same comparison exactly, and with the texts and the certificates too.
"""

import gzip
import json
import math
import shutil
from pathlib import Path

import pytest

from drivers.fluke_7341 import Fluke7341
from procedures.reader import Reader

TESTS = Path(__file__).parent
SAVED = json.loads(gzip.decompress((TESTS / "saved/results-1.1.0.json.gz").read_bytes()))
# Another computer's last digits differ, most of all after the search for an ion size.
RELATIVE = 1e-7
ABSOLUTE = 1e-8


@pytest.fixture(autouse=True)
def without_the_terms_of_model_3(monkeypatch):
    """Model 3 changes these uncertainties of sound data, and no value. With them as they were, all else is exact."""
    monkeypatch.setattr("harned.analysis.closure.HALF_WAVES", ())  # closure was one error for all temperatures
    monkeypatch.setattr("harned.analysis.hcl.U_TABLES_AT_END", 0)  # above 25 °C, the tables of γ± disagree


@pytest.fixture(autouse=True)
def at_the_moments_of_release_1_1_0(monkeypatch):
    """The simulator's noise follows from the time. Without the queries added since, each reading has its old moment."""
    monkeypatch.setattr(Reader, "_read_for_relay_guard", lambda reader, channel: None)
    monkeypatch.setattr(Fluke7341, "_ask_cut_out", lambda bath: [])


def differences(saved, today, where=""):
    if where.endswith(".checks"):  # a later release has more gates, and may word them otherwise
        yield from differences(
            *({check["code"]: check["passed"] for check in each} for each in (saved, today)), "gates"
        )
    elif where.endswith(".warnings"):  # and more to warn of
        yield from (f"{where} has lost: {warning}" for warning in saved if warning not in today)
    elif where.endswith(".class_reason") and today.startswith(f"{saved}. Those are four of eight"):
        return  # it now names the criteria that are not shown
    elif isinstance(saved, dict) and isinstance(today, dict):
        for key in saved.keys() - {"dof"}:  # they can be huge and ill-defined, and count through k
            yield from differences(saved[key], today.get(key, "missing"), f"{where}.{key}")
    elif isinstance(saved, list) and isinstance(today, list) and len(saved) == len(today):
        for index, (was, now) in enumerate(zip(saved, today, strict=True)):
            yield from differences(was, now, f"{where}[{index}]")
    elif isinstance(saved, float) and isinstance(today, float | int):
        if not math.isclose(saved, today, rel_tol=RELATIVE, abs_tol=ABSOLUTE):
            yield f"{where} was {saved}, and is {today}"
    elif saved != today:
        yield f"{where} was {saved}, and is {today}"


def test_the_examples(harned, examples):
    tables = {
        "tartrate": [examples / "tartrate-1951-emf.csv"],
        "series": [examples / "phenolsulfonate-1943-emf.csv", "--volts", "international"],
        "carbonate": [TESTS / "harned/analysis/samples/carbonate-drift-0-60.csv"],
    }
    for name, arguments in tables.items():
        assert list(differences(SAVED[name], harned("analyze", *arguments, "--json").json, name)) == []


@pytest.mark.parametrize(("release", "stored"), [("1.0.0", "certified"), ("1.1.0", "lot")])
def test_a_releases_campaign_and_its_interrupted_run(harned, tmp_path, release, stored):
    shutil.copytree(TESTS / "releases" / release, tmp_path, dirs_exist_ok=True)
    assert list(differences(SAVED[f"{release} {stored}"], harned("analyze", stored, "--json").json)) == []
    assert harned("run", "campaign.toml", "--sim").code == 0
    assert list(differences(SAVED[f"{release} interrupted"], harned("analyze", "interrupted", "--json").json)) == []


def test_the_seeded_demonstration(harned, tmp_path):
    assert harned("demo", "--out", "demo").code == 0
    assert list(differences(SAVED["demo"], json.loads((tmp_path / "demo/results.json").read_bytes()))) == []
