"""Forms that are made from the models of users' files."""

import copy
import datetime
import tomllib

import pytest

from harned.config.bench import Bench
from harned.config.campaign import Campaign
from harned.errors import InputError
from harned.resources import CONFIGS
from harned.service.key_forms import apply_form, describe_form

THERMOMETER = {"model": "fluke-1594a", "address": "COM4"}
OLD = {"certificate": "T-1", "date": datetime.date(2025, 1, 2), "expires": datetime.date(2026, 1, 2), "file": "t1.pdf"}


def after(model, data, typed):
    data = copy.deepcopy(data)
    group = describe_form(model, data)
    apply_form(group, data, group.initial() | typed)
    return data


@pytest.mark.parametrize(("model", "path"), [(Bench, "bench-keysight.toml"), (Campaign, "examples/lot/release.toml")])
def test_a_form_that_is_sent_as_it_was_shown_changes_nothing(model, path):
    data = tomllib.loads((CONFIGS / path).read_text("utf-8"))
    assert after(model, data, {}) == data


@pytest.mark.parametrize(
    ("field", "text", "value"),
    [
        ("limits.pair_V", "0,00005", 5e-5),
        ("laboratory.strict", "true", True),
        ("laboratory.valid_months", "6", 6),
        ("laboratory.address", "Street 1\r\nTown", "Street 1\nTown"),
        ("material.stability_where", "note!=bad\r\n\r\nrow!=3", ["note!=bad", "row!=3"]),
        ("material.received", "2026-03-04", datetime.date(2026, 3, 4)),
        ("analysis.constants", "1962", "1962"),
        ("analysis.extrapolate_drift", "false", False),
        ("schedule.temperatures_C", "25, 37.5 25", [25, 37.5, 25]),
        ("primary.values", "[[25, 6.864, 0.001], [37,6.841,0.001]]", [[25, 6.864, 0.001], [37, 6.841, 0.001]]),
        ("primary.values", "25\t6,864\t0,001\r\n37, 6.841, 0.001", [[25, 6.864, 0.001], [37, 6.841, 0.001]]),
    ],
)
def test_each_kind_of_field_gives_the_value_that_the_file_would_have(field, text, value):
    table, key = field.split(".")
    assert after(Campaign, {}, {field: text}) == {table: {key: value}}


def test_defaults_are_confirmed_by_ticks():
    data = {"laboratory": {"confirmed_defaults": ["depth_mm", "bath_K"]}}
    typed = {"laboratory.confirmed_defaults bath_K": "false", "laboratory.confirmed_defaults drift_rel": "true"}
    assert after(Campaign, data, {}) == data
    assert after(Campaign, data, typed) == {"laboratory": {"confirmed_defaults": ["depth_mm", "drift_rel"]}}


def test_an_emptied_field_removes_its_key():
    assert after(Campaign, {"limits": {"gap_h": 1}}, {"limits.gap_h": " "}) == {"limits": {}}


def test_a_key_that_is_not_for_the_browser_is_not_read_from_a_form():
    bench = {"thermometer": THERMOMETER | {"calibrations": [OLD]}}
    posted = {"thermometer.address": "COM9", "thermometer.calibrations[1].file": "other.pdf", "visa_library": "x"}
    assert after(Bench, bench, posted) == bench


def test_tables_of_a_list_are_added_and_removed():
    bench = {"thermometer": THERMOMETER | {"calibrations": [OLD, OLD | {"certificate": "T-2"}]}}
    typed = {"thermometer.calibrations[1] remove": "true", "thermometer.calibrations[3].certificate": "T-3"}
    calibrations = after(Bench, bench, typed)["thermometer"]["calibrations"]
    assert calibrations == [OLD | {"certificate": "T-2"}, {"certificate": "T-3"}]


def test_a_named_table_needs_a_name():
    assert after(Campaign, {}, {"acids.+": "formic", "acids.+.pK": "3.75"}) == {"acids": {"formic": {"pK": [3.75]}}}
    with pytest.raises(InputError, match="give it a name"):
        after(Campaign, {}, {"acids.+.pK": "3.75"})


def test_all_unreadable_fields_are_named_together():
    with pytest.raises(InputError) as refused:
        after(Campaign, {}, {"limits.gap_h": "two", "material.received": "3/4/2026"})
    assert {notice.field for notice in refused.value.notices} == {"limits.gap_h", "material.received"}
