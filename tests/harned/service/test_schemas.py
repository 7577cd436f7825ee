import json
import shutil
import tomllib
from copy import deepcopy
from functools import cache
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from harned.resources import CONFIGS
from tests.test_releases import RELEASES


@cache
def validator_of(schema_text):
    Draft202012Validator.check_schema(schema := json.loads(schema_text))
    return Draft202012Validator(schema)


@pytest.fixture
def errors(harned):
    def find(of, document):
        validator = validator_of(json.dumps(harned("schema", of).json))
        return [error.json_path for error in validator.iter_errors(document)]

    return find


def changed(document, path, value):
    document = place = deepcopy(document)
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    return document


def test_real_results_are_valid(harned, errors, examples, copy_of_finished):
    Path("own.csv").write_text(
        "cell,buffer,t_C,m_Cl,emf_V\nA,x,25,0.005,0.7709\nB,x,25,0.01,0.7529\nC,x,25,0.015,0.7422"
    )
    for source in ("trial", "own.csv", examples / "tartrate-1951-emf.csv", examples / "phenolsulfonate-1943-emf.csv"):
        assert errors("results", harned("analyze", source, "--json", "--monte-carlo", 1000).json) == []


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("ph", 0, "pwH0", "value"), "6.97"),
        (("ph", 1, "class"), 1),
        (("e0", 0, "mode"), "guessed"),
        (("checks", 0, "passed"), "yes"),
        (("uncertainty", "depth_mm"), None),
        (("warnings",), "none"),
    ],
)
def test_a_wrong_type_in_results_is_not(errors, finished, path, value):
    (where,) = errors("results", changed(finished.results, path, value))
    assert str(path[-1]) in where


def test_the_certificates_of_today_and_of_each_release_are_valid(harned, errors, certified_db):
    shutil.copy(certified_db, "today.db")
    papers = [("today.db", "trial")] + [(shutil.copy(r / "harned.db", r.name), "certified") for r in RELEASES]
    for db, name in papers:
        assert harned("certify", name, "--db", db, "--out", "out").code == 0
        paper = json.loads(Path("out/certificate.json").read_bytes())
        assert errors("certificate", paper) == []
        for path in (("certified", 0, "pH", "value"), ("record", "head"), ("material", "valid_until")):
            assert len(errors("certificate", changed(paper, path, 6.865))) == 1


@pytest.mark.parametrize(("template", "bench"), [("phosphate", "keysight"), ("phenolsulfonate", "keithley")])
def test_the_templates_name_schemas_that_accept_them(harned, errors, template, bench):
    harned("init", "new", "--template", template, "--bench", bench)
    for of in ("campaign", "bench"):
        text = Path(f"new/{of}.toml").read_text("utf-8")
        named = Path("new", text.splitlines()[0].removeprefix("#:schema "))
        assert json.loads(named.read_bytes()) == harned("schema", of).json
        text += (CONFIGS / "demo-calibrations.toml").read_text("utf-8") * (of == "bench")
        assert errors(of, tomllib.loads(text)) == []


@pytest.mark.parametrize(
    ("of", "path", "value"),
    [
        ("campaign", ("cells", 0, "m_Cl"), "0.01"),
        ("campaign", ("cells", 0, "m_Cl"), 10),
        ("campaign", ("schedule", "equilibration_hours"), 18),
        ("campaign", ("bench",), {}),
        ("bench", ("bath", "safe_C"), "25"),
        ("bench", ("barometer",), {}),
    ],
)
def test_an_editor_would_find_a_typing_error(errors, campaign, of, path, value):
    data = tomllib.loads(campaign().with_name(f"{of}.toml").read_text("utf-8"))
    assert len(errors(of, changed(data, path, value))) == 1


def test_an_unknown_schema_is_named_and_one_can_be_saved(harned):
    refused = harned("schema", "result")
    assert (refused.code, "did you mean results?" in refused.err) == (2, True)
    assert [harned("schema", "bench", "--out", out).code for out in ("bench.toml", ".")] == [2, 2]
    assert harned("schema", "bench", "--out", "a/b.json").code == 0
    assert json.loads(Path("a/b.json").read_bytes()) == harned("schema", "bench", "--json", "--db", "x").json
