"""`values` gives every result in one form, and a cell or a row may name its measurement."""

import json
import math
from pathlib import Path

import pytest

import harned as api
from harned.config.load import load_campaign

SERIES = {"volts": "international", "ion_size_A": 8}


@pytest.fixture(scope="module")
def tartrate(examples):
    return api.analyze(examples / "tartrate-1951-emf.csv")


@pytest.fixture(scope="module")
def series(examples):
    return api.analyze(examples / "phenolsulfonate-1943-emf.csv", **SERIES)


def one(results, quantity, material, t_C=25):
    (value,) = [v for v in results["values"] if (v["quantity"], v["material"], v["t_C"]) == (quantity, material, t_C)]
    return value


def test_a_buffers_values_are_the_papers(tartrate):
    pwH0 = one(tartrate, "pwH0", "tartrate")
    assert pwH0["measurement"] == "standard"
    assert pwH0["unit"] == "1"
    assert pwH0["value"]["value"] == pytest.approx(3.635, abs=0.002)
    assert one(tartrate, "pH", "tartrate")["value"]["value"] == pytest.approx(3.557, abs=0.002)
    assert one(tartrate, "E0", "HCl")["value"]["value"] == 0.22234
    assert one(tartrate, "E0", "HCl")["unit"] == "V"


def test_an_acids_values_are_the_papers(series):
    pK = one(series, "pK", "phenolsulfonate", 20)
    assert pK["measurement"] == "dissociation"
    assert pK["value"]["value"] == pytest.approx(9.105, abs=0.002)
    assert one(series, "dH", "phenolsulfonate", 20)["unit"] == "J/mol"


@pytest.mark.parametrize("name", ["tartrate", "series"])
def test_every_values_budget_adds_up_to_its_u(request, name):
    for value in request.getfixturevalue(name)["values"]:
        assert math.hypot(*(line["contribution"] for line in value["budget"])) == pytest.approx(value["value"]["u"])


@pytest.mark.parametrize("name", ["tartrate", "series"])
def test_each_point_lies_its_residual_from_its_line(request, name):
    lines = [line for value in request.getfixturevalue(name)["values"] for line in value.get("fits", [])]
    assert lines
    for line in lines:
        for point in line["points"]:
            on_line = line["intercept"] + line["slope"] * (point["x"] - line["x0"])
            assert point["y"] - on_line == pytest.approx(point["residual"], abs=1e-9)


def test_the_older_keys_show_the_same_values(tartrate):
    for entry in tartrate["ph"]:
        assert one(tartrate, "pwH0", entry["buffer"], entry["t_C"])["value"] == entry["pwH0"]
    assert [notice["text"] for notice in tartrate["notices"]] == tartrate["warnings"]
    assert "outlier" in [notice["code"] for notice in tartrate["notices"]]


def with_column(examples, file, header, content):
    lines = [line for line in (examples / file).read_text("utf-8").splitlines() if not line.startswith("#")]
    rows = [f"{line},{content(number)}" for number, line in enumerate(lines[1:], start=1)]
    Path("named.csv").write_text("\n".join([f"{lines[0]},{header}", *rows]), "utf-8")
    return "named.csv"


def test_naming_the_measurement_that_the_rows_imply_changes_nothing(harned, examples, tartrate):
    named = harned(
        "analyze", with_column(examples, "tartrate-1951-emf.csv", "measurement", lambda _: "Standard"), "--json"
    )
    assert named.json["values"] == json.loads(json.dumps(tartrate["values"]))


@pytest.mark.parametrize("header", ["measurement", "Measurement no", "measurements"])
def test_a_column_of_running_numbers_is_still_ignored(harned, examples, header):
    results = harned("analyze", with_column(examples, "tartrate-1951-emf.csv", header, str), "--json").json
    assert "column-ignored" in [notice["code"] for notice in results["notices"]]


@pytest.mark.parametrize(
    ("file", "named", "cause"),
    [
        ("tartrate-1951-emf.csv", "dissociation", "give both m_acid and m_base"),
        ("phenolsulfonate-1943-emf.csv", "standard", "has no m_acid or m_base"),
    ],
)
def test_rows_that_contradict_their_measurement_are_refused(harned, examples, file, named, cause):
    done = harned("analyze", with_column(examples, file, "measurement", lambda _: named))
    assert done.code == 2
    assert cause in done.err


def test_a_campaign_with_an_unknown_measurement_is_refused(harned, campaign):
    done = harned("check", campaign(each={"measurement": "standart"}), "--sim")
    assert done.code == 2
    assert "cells[2].measurement: there is no measurement standart; did you mean standard?" in done.err


def test_a_cell_that_names_no_measurement_is_stored_as_before(campaign):
    cells = load_campaign(campaign(each={"measurement": "standard"})).campaign.stored()["cells"]
    assert "measurement" not in cells[0]
    assert cells[1]["measurement"] == "standard"
