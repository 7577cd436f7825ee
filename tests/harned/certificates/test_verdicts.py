"""A certificate outlives the model that made it."""

import json
import math
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from harned import resources
from harned.evidence import runs
from tests.test_releases import RELEASES

VERDICTS = ("whole", "observations_follow", "values_follow")


@pytest.fixture(params=["today", "1.0.0"])
def name(request, certified_db, tmp_path):
    shutil.copy(certified_db if request.param == "today" else RELEASES[0] / "harned.db", tmp_path / "harned.db")
    return "trial" if request.param == "today" else "certified"


@pytest.fixture
def next_model(monkeypatch):
    """Changes one constant, and the model's version with it."""

    def change(constant, value):
        monkeypatch.setattr(f"harned.{constant}", value)
        monkeypatch.setattr(resources, "MODEL", resources.MODEL + 1)

    return change


def verdicts(done):
    (found,) = json.loads(done.out)["certificates"]
    return done.code, [found[key] for key in VERDICTS]


def paper(harned, name, *more):
    assert harned("certify", name, "--out", "out", *more).code == 0
    return json.loads(Path("out/certificate.json").read_bytes())


def test_an_old_certificate_verifies_and_the_difference_is_reported(harned, name, next_model):
    assert verdicts(harned("verify", name, "--json")) == (0, [True, True, True])
    old = paper(harned, name)
    next_model("measurements.standard.model.BATES_GUGGENHEIM_BA", 1.6)
    done = harned("verify", name, "--json")
    assert verdicts(done) == (0, [True, True, False])
    (found,), A = done.json["certificates"], {25: 0.5100, 30: 0.5145}
    root = {e["t_C"]: math.sqrt(e["ionic_strength"]) for e in old["ph"]}
    shift = {t: A[t] * r * (1 / (1 + 1.5 * r) - 1 / (1 + 1.6 * r)) for t, r in root.items()}
    assert found["largest_shift_U"] == pytest.approx(max(shift[e["t_C"]] / e["pH"]["U"] for e in old["ph"]))
    assert f"25 °C: pH would go from {old['certified'][0]['pH']['value']} ±" in found["printed_changes"][0]
    assert not any("pwH0" in change for change in found["printed_changes"])
    assert f"lie up to {found['largest_shift_U']:.2g} U from" in harned("verify", name).out
    for command in (["analyze", name], ["certify", name, "--out", "again"]):
        assert f"this program has model {resources.MODEL}" in harned(*command).out
    assert Path("again/certificate.json").read_bytes() == Path("out/certificate.json").read_bytes()


def test_a_reading_changed_by_a_microvolt_still_fails(harned, name, next_model):
    next_model("measurements.standard.model.BATES_GUGGENHEIM_BA", 1.6)
    with closing(sqlite3.connect("harned.db")) as connection, connection:
        connection.execute("UPDATE readings SET value = value + 1e-6 WHERE seq = 6")
    done = harned("verify", name, "--json")
    assert (done.code, json.loads(done.out)["whole"], "reading 6 was altered" in done.err) == (1, False, True)


def test_the_same_change_without_a_new_version_fails(harned, name, monkeypatch):
    monkeypatch.setattr(resources, "MODEL", paper(harned, name).get("model", 1))
    monkeypatch.setattr("harned.measurements.standard.model.BATES_GUGGENHEIM_BA", 1.6)
    assert verdicts(harned("verify", name, "--json")) == (1, [True, True, False])


def test_a_change_too_small_to_print_says_so(harned, name, next_model):
    next_model("measurements.standard.model.BATES_GUGGENHEIM_BA", 1.50005)
    printed = harned("verify", name).out
    assert ("No printed value would change" in printed, "No class would change" in printed) == (True, True)


def test_a_class_that_would_change_is_named(harned, name, next_model, monkeypatch):
    monkeypatch.setattr(resources, "MODEL", paper(harned, name).get("model", 1))
    monkeypatch.setattr("harned.chemistry.criteria.MAX_U", 1e-4)
    assert verdicts(harned("verify", name, "--json")) == (1, [True, True, False])
    next_model("chemistry.criteria.MAX_U", 1e-4)
    (found,) = harned("verify", name, "--json").json["certificates"]
    assert found["class_changes"][0] == "phosphate at 25 °C: class would go from pH(PS) to pH(SS)"
    assert (found["printed_changes"], found["largest_shift_U"]) == ([], pytest.approx(0, abs=1e-6))


def test_a_value_that_the_new_model_does_not_give_is_named(harned, name, next_model):
    next_model("measurements.standard.model.LEVELS_FOR_A_LINE", 4)
    (found,) = harned("verify", name, "--json").json["certificates"]
    assert (found["largest_shift_U"], found["printed_changes"][0][-8:]) == (None, " to none")
    assert harned("verify", name).code == 0


def test_a_new_pressure_correction_does_not_look_like_other_observations(harned, name, next_model, monkeypatch):
    monkeypatch.setattr("harned.chemistry.equations.water_vapour_Pa", lambda t_C: 3400 + 200 * (t_C - 25))
    next_model("chemistry.constants.water_vapour_Pa", lambda t_C: 3400 + 200 * (t_C - 25))  # 7 % too high
    assert verdicts(harned("verify", name, "--json")) == (0, [True, True, False])


@pytest.mark.parametrize(("name", "key", "by"), [("today", "emf_V", 1e-7), ("1.0.0", "m_Cl", 1e-6)], indirect=["name"])
def test_observations_that_do_not_follow_fail_under_any_model(harned, name, next_model, monkeypatch, key, by):
    def shifted(*arguments, observe=runs.observation_of):
        seen, pairs = observe(*arguments)
        return replace(seen, **{key: getattr(seen, key) + by}), pairs

    next_model("evidence.runs.observation_of", shifted)
    done = harned("verify", name, "--json")
    assert (verdicts(done), key in done.err) == ((1, [True, False, None]), True)


def test_a_correction_is_of_the_new_model_and_both_verify(harned, certified_db, tmp_path, next_model):
    shutil.copy(certified_db, tmp_path / "harned.db")
    next_model("measurements.standard.model.BATES_GUGGENHEIM_BA", 1.6)
    new = paper(harned, "trial", "--correct", "The model was corrected.")
    assert (new["model"], any("measurement model" in text for text in new["remarks"])) == (resources.MODEL, False)
    found = harned("verify", "trial", "--json").json["certificates"]
    assert [(each["model"], each["values_follow"]) for each in found] == [
        (new["model"] - 1, False),
        (new["model"], True),
    ]
