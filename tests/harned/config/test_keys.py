import re
from pathlib import Path
from typing import get_args

import pytest
from pydantic import BaseModel

from harned.config._reference import described_models, fill_tables, new_keys
from harned.config.campaign import Campaign
from harned.config.lookup import find_key, title_of_key, when_amendable
from harned.keys import DescribedModel, describe_key
from sim.faults import KINDS

PAGE = (Path(__file__).resolve().parents[3] / "docs/configuration.md").read_text("utf-8")
MODELS = described_models()
UNIT_BY_ENDING = {
    "_C": "°C",
    "_K": "K",
    "_V": "V",
    "_Pa": "Pa",
    "_h": "h",
    "_min": "min",
    "_s": "s",
    "_mm": "mm",
    "_ppm": "ppm",
    "_pH": "pH",
    "_months": "months",
    "_g_mL": "g/mL",
    "size_A": "Å",
    "_per_K": "1/K",
    "_V_per_K": "V/K",
    "_J_mol_K": "J/(mol K)",
}


def models_within(annotation):
    """Find models by another way than the one under test, and at any depth."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
        inner = [field.annotation for field in annotation.model_fields.values()]
    else:
        inner = get_args(annotation)
    for part in inner:
        yield from models_within(part)


def test_every_table_of_the_files_is_described():
    for model in models_within(Campaign):
        assert issubclass(model, DescribedModel)
        assert model in MODELS.values()


@pytest.mark.parametrize("model", MODELS.values())
def test_every_key_has_a_title_a_meaning_and_the_unit_of_its_name(model):
    for name in model.model_fields:
        key = describe_key(model, name)
        assert key.title, name
        assert key.meaning.endswith("."), name
        assert len(key.meaning.split()) >= 4, name
        if endings := [ending for ending in UNIT_BY_ENDING if name.endswith(ending)]:
            assert key.unit == UNIT_BY_ENDING[max(endings, key=len)], name


def test_the_reference_is_what_the_models_give():
    assert fill_tables(PAGE) == PAGE, "run: python -m harned.config._reference docs/configuration.md"


def test_the_reference_has_a_table_for_every_model_that_adds_a_key():
    marked = re.findall(r"<!-- keys: (\w+) -->", PAGE)
    assert sorted(marked) == sorted(name for name, model in MODELS.items() if new_keys(model))


@pytest.mark.parametrize("name", ["m_Cl", "charge", "m_OH", "sides", "offset_V", "metal"])
def test_the_reference_says_that_any_key_of_a_cell_can_be_amended_and_set_in_the_page(name):
    of_cells = PAGE.partition("### [[cells]]")[2].partition("### [before_use]")[0]
    (row,) = [line for line in of_cells.splitlines() if line.startswith(f"| `{name}` |")]
    assert row.endswith("| always | yes |")


def test_a_stale_table_is_written_anew():
    page = fill_tables("Before\n<!-- keys: Limits -->\nan old row\n<!-- end of keys -->\nAfter\n")
    assert "an old row" not in page
    assert page.startswith("Before\n")
    assert page.endswith("\nAfter\n")
    meaning = "differ by more than this. A certificate prints a value higher than the default."
    assert f"{meaning} | `6e-5` | > 0, ≤ 0.01 | stricter | yes |\n" in page


def test_the_reference_names_every_fault():
    assert [kind for kind in KINDS if f"`{kind}`" not in PAGE] == []


def test_the_campaigns_schema_describes_a_key(harned):
    key = harned("schema", "campaign").json["$defs"]["Limits"]["properties"]["stable_K"]
    assert key["title"] == "Bath stability"
    assert "stability window" in key["description"]
    assert key["x-unit"] == "K"
    assert key["x-amend"] == "never"
    assert key["x-browser"] is True


@pytest.mark.parametrize("of", ["campaign", "bench"])
def test_no_key_of_a_schema_lacks_its_description(harned, of):
    schema = harned("schema", of).json
    for table in (schema, *schema["$defs"].values()):
        for name, key in table["properties"].items():
            assert {"title", "description", "x-amend", "x-browser"} <= key.keys(), name


@pytest.mark.parametrize(
    "name",
    [
        "bench",
        "weighings",
        "material.homogeneity",
        "material.stability",
        "laboratory.logo",
        "laboratory.review",
        "alerts",
        "alerts.urls",
        "alerts.heartbeat",
        "bench.visa_library",
        "bench.voltmeter.address",
        "bench.bath.adapter",
        "bench.gauge.model",
        "bench.room.options",
    ],
)
def test_a_browser_may_not_set_a_path_an_address_or_a_url(name):
    assert find_key(name).browser is False


@pytest.mark.parametrize(
    ("name", "title"),
    [
        ("material.lot", "Lot"),
        ("cells[12].m_Cl", "Chloride"),
        ("cells.m_Cl", "Chloride"),
        ("schedule.temperatures_C[2]", "Temperatures"),
        ("bench.gauge.calibration", "Calibration"),
        ("bench.gauge.calibration.expires", "Expiry date"),
        ("buffers.succinate.ingredients[1].formula", "Formula"),
    ],
)
def test_a_title_is_found_by_the_dotted_name(name, title):
    assert title_of_key(name) == title


@pytest.mark.parametrize("name", ["material.lots", "materials.lot", "name.first", ""])
def test_an_unknown_key_has_no_title(name):
    with pytest.raises(KeyError):
        title_of_key(name)


AMENDABLE = {
    "always": [
        "cells.A1.m_Cl",
        "cells.A.1.u(m_Cl)",
        "solutions.phosphate 0.01.NaCl",
        "studies.stability",
        "logo",
        "weighings",
        "weighings_sheet",
        "analysis.e0",
        "uncertainty.bath_K",
        "material.lot",
        "laboratory.review",
        "buffers.tartrate-0.03.range_C",
        "acids.succinic.pK",
        "bench.name",
        "bench.bath.serial",
        "bench.flow.calibration.expires",
        "bench.voltmeter.calibration.u_V",
        "schedule.bubbling_before_start_h",
    ],
    "stricter": ["limits.pair_V", "limits.closure_V", "limits.gap_h"],
    "until-end": [
        "schedule.temperatures_C",
        "schedule.equilibration_h",
        "schedule.cell_timeout_h",
        "schedule.step_timeout_h",
        "schedule.hold_timeout_h",
    ],
    "freely": ["bench.bath.address", "bench.gauge.baud", "bench.keep_awake", "alerts.urls"],
    "never": [
        "name",
        "schedule.scan_s",
        "limits.stable_V",
        "simulation.faults",
        "bench.voltmeter.model",
        "bench.thermometer.options.channel",
        "bench.bath.fluid",
        "bench.bath.fluid_range_C",
        "bench.bath.limits_C",
        "bench.bath.safe_C",
        "no.such.key",
    ],
}


@pytest.mark.parametrize("rule", AMENDABLE)
def test_when_a_key_can_be_amended(rule):
    assert {name: when_amendable(name) for name in AMENDABLE[rule]} == dict.fromkeys(AMENDABLE[rule], rule)
