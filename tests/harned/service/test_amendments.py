import csv
import json
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
import tomli_w

import harned as api
from benchmarks.rig import dry_run, merged
from tests.conftest import interrupt_at, with_faults

pytestmark = pytest.mark.usefixtures("without_blind_spots", "short_night")

POINTS = [[20, 0.02, 0.004], [40, 0.10, 0.008]]
LATE = {"certificate": "T-2", "expires": "2099-01-01", "points": POINTS}
FILE = "trial/campaign.toml"


def edit(path=FILE, cells=None, **changes):
    data = merged(tomllib.loads(Path(path).read_text("utf-8")), changes)
    for cell in data.get("cells", []):
        merged(cell, (cells or {}).get(cell["name"], {}))
    Path(path).write_text(tomli_w.dumps(data), "utf-8")


def rewrite(path, change):
    with Path(path).open(newline="", encoding="utf-8-sig") as file:
        rows = [row for row in map(change, csv.DictReader(file)) if row]
    with Path(path).open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([rows[0], *(row.values() for row in rows)])


def values(source="trial"):
    return [entry["pH"]["value"] for entry in api.analyze(source)["ph"]]


def paper(folder="out"):
    return json.loads(Path(folder, "certificate.json").read_bytes())


@pytest.fixture
def trial(harned, copy_of_finished, finished):
    shutil.copytree(finished.path.parent, "trial", ignore=shutil.ignore_patterns("*.db*"))
    return lambda *more: harned("amend", "trial", "--from", FILE, "--why", "Mistyped", "--who", "Analyst", *more)


def test_a_molality_and_a_late_calibration_give_version_2_with_the_value_of_a_table_corrected_by_hand(harned, trial):
    assert harned("certify", "trial", "--out", "out").code == 0
    first = values()
    harned("export", "trial", "--out", "hand.csv", "--table", "observations")
    edit(cells={"A1": {"m_Cl": 0.00502}})
    edit("trial/bench.toml", thermometer={"calibration": LATE})
    refused = harned("certify", "trial", "--out", "out", "--settings", FILE, "--correct", "x")
    assert (refused.code, "harned amend trial" in refused.err) == (1, True)
    assert "harned amend trial" in harned("analyze", "trial", "--settings", FILE).out
    assert "0.00502" in trial("--dry-run").out
    assert values() == first
    assert "outdated" in trial().out
    assert "nothing was recorded" in trial().out
    assert "--correct" in harned("certify", "trial", "--out", "out").err
    assert "PH-0001-v2" in harned("certify", "trial", "--out", "out", "--correct", "x", "--settings", FILE).out

    def by_hand(row):
        t_C = float(row["t_C"])
        return row | {"t_C": t_C + 0.02 + 0.004 * (t_C - 20)} | ({"m_Cl": 0.00502} if row["cell"] == "A1" else {})

    rewrite("hand.csv", by_hand)
    assert [entry["pH"]["value"] for entry in paper()["ph"]] == pytest.approx(values("hand.csv"), abs=5e-6)
    assert abs(values()[0] - first[0]) > 5e-4
    (amendment,) = paper()["amendments"]
    assert (amendment["who"], amendment["why"]) == ("Analyst", "Mistyped")
    assert {"key": "cells.A1.m_Cl", "old": "0.005", "new": "0.00502"} in amendment["changes"]
    assert [each["values_follow"] for each in harned("verify", "trial", "--json").json["certificates"]] == [True, True]


def test_a_table_of_corrections_gives_each_temperature_its_own_uncertainty(trial):
    def lines():
        return [
            next(x for x in e["budget"] if x["source"] == "temperature calibration")["contribution"]
            for e in api.analyze("trial")["ph"]
        ]

    before = np.array(lines())  # for 0.008 K
    edit("trial/bench.toml", thermometer={"calibration": LATE})
    trial()
    assert lines() == pytest.approx(before * [0.005 / 0.008, 0.006 / 0.008], rel=0.01)


def test_points_are_never_extrapolated(harned, trial):
    edit("trial/bench.toml", thermometer={"calibration": LATE | {"points": [[20, 0, 0.004], [27, 0.01, 0.004]]}})
    assert "calibration goes from passed to failed" in trial().out
    assert "beyond its calibration T-2" in harned("certify", "trial", "--out", "out").err


@pytest.mark.parametrize(
    ("role", "record", "cause"),
    [
        ("thermometer", {"points": POINTS, "correction_K": 0.01}, "correct twice"),
        ("thermometer", {"points": POINTS[::-1]}, "rising"),
        ("thermometer", {"points": [[20, 12, 4], [40, 13, 4]]}, "check the unit"),
        ("thermometer", {"points": [[293.15, 0, 0], [313.15, 0, 0]]}, "check the unit"),
        ("gauge", {"points": [[900, 0.1, 0.1], [1100, 0.1, 0.1]]}, "check the unit"),
        ("voltmeter", {"range_V": [0, 1], "u_V": 1e-6}, "u_ppm: is missing"),
    ],
)
def test_points_that_cannot_be_are_refused(trial, role, record, cause):
    edit("trial/bench.toml", **{role: {"calibration": {"certificate": "C", "expires": "2099-01-01"} | record}})
    assert cause in trial().err


def test_the_simulated_instruments_are_off_by_their_tables(campaign):
    def record(*points):
        return {"calibration": {"certificate": "C", "expires": "2099-01-01", "points": list(points)}}

    bench = {
        "thermometer": record(*POINTS),
        "gauge": record([90_000, 900, 5], [110_000, -100, 5]),
        "voltmeter": record([0, 0, 1e-6], [0.5, 1e-4, 1e-6], [1, -2e-4, 1e-6]),
    }
    assert dry_run(campaign(bench=bench, simulation={"errors": False})).worst < 5e-5


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"limits": {"closure_V": 1e-3}}, "limits.closure_V"),
        ({"limits": {"stable_V": 1e-3}}, "limits.stable_V"),
        ({"schedule": {"equilibration_h": 20}}, "schedule.equilibration_h"),
        ({"schedule": {"temperatures_C": [25, 35, 25]}}, "schedule.temperatures_C"),
        ({"cells": {"A1": {"channels": [103, 120]}}}, "channel 120 was never read"),
        ({"cells": {"A1": {"channels": [103]}}}, "harned exclude"),
        ({"cells": {"A1": {"channels": [105, 106]}}}, "already used"),
        ({"name": "another"}, "file of another"),
    ],
)
def test_what_cannot_be_amended_is_refused_by_name_and_nothing_is_recorded(trial, changes, named):
    edit(material={"lot": "7"}, **changes)
    refused = trial()
    assert (refused.code > 0, named in refused.err) == (True, True), refused.err
    assert "amend" not in {
        event["kind"] for event in json.loads(api.export("trial", "x.json")[0].read_bytes())["events"]
    }


def test_cells_on_each_others_channels_and_a_new_name(harned, campaign):
    # A1 and B1 were on each other's leads. Their emfs differ by 18 mV, which this run has been told to allow.
    simulation = with_faults(("swapped-leads", "A1", 0, {"other": "B1"}))
    outcome = dry_run(campaign(simulation=simulation, limits={"expected_emf_V": 0.1}), db="harned.db")
    assert outcome.worst > 0.1
    harned("exclude", "trial", "--cell", "C1", "--from-step", 2, "--to-step", 2, "--why", "A bubble")
    edit(cells={"A1": {"channels": [105, 106]}, "B1": {"channels": [103, 104]}, "C1": {"name": "C 1"}})
    found = api.amend("trial", FILE, "Leads")
    assert [each["key"] for each in found["changes"]] == ["cells.A1.channels", "cells.B1.channels", "cells.C1.name"]
    results = api.analyze("trial")
    (entry,) = results["ph"]  # the exclusion has followed the cell, and leaves two levels at 30 °C
    assert entry["pwH0"]["value"] == pytest.approx(outcome.values[25]["value"] - outcome.errors[25], abs=5e-5)
    assert any("cell C 1 was excluded in step 2" in text for text in results["warnings"])


def test_wording_given_to_a_certificate_stays_in_force(harned, trial):
    Path("wording.toml").write_text('[material]\nlot = "L-7"\n[uncertainty]\npressure_Pa = 50.0\n')
    harned("certify", "trial", "--out", "out", "--settings", "wording.toml")
    edit(cells={"A1": {"depth_mm": 60}})
    assert [each["key"] for each in api.amend("trial", FILE, "Depth")["changes"]] == ["cells.A1.depth_mm"]
    harned("certify", "trial", "--out", "out", "--correct", "Depth")
    assert (paper()["material"]["lot"], paper()["uncertainty"]["pressure_Pa"]) == ("L-7", 50)


@pytest.mark.parametrize("text", ["[limits]\npair_V = 1e-3", '[[cells]]\nname = "A1"\nm_Cl = 0.006'])
def test_a_settings_file_with_a_part_of_a_campaign_is_not_passed_over(harned, trial, text):
    Path("part.toml").write_text(text)
    assert "harned amend" in harned("certify", "trial", "--out", "out", "--settings", "part.toml").err


def test_a_weighing(harned, campaign, examples):
    names = list(dict.fromkeys(line.split(",")[0] for line in (examples / "weighings.csv").read_text().splitlines()))
    path = campaign(weighings="w.csv")
    shutil.copy(examples / "weighings.csv", weighings := path.with_name("w.csv"))
    edit(cells={"A1": {"m_Cl": None, "solution": names[2]}})
    dry_run(path, db="harned.db")
    rewrite(
        weighings, lambda row: row | ({"mass_g": float(row["mass_g"]) * 1.01} if row["substance"] == "NaCl" else {})
    )
    found = api.amend("trial", path, "A digit")
    (change,) = [each for each in found["changes"] if each["key"] == "cells.A1.m_Cl"]
    assert float(change["new"]) / float(change["old"]) == pytest.approx(1.01, abs=1e-5)
    # lg 1.01 in the first of three levels, whose weight in the intercept is 4/3; less its move along the line.
    assert found["effects"][0]["after"] - found["effects"][0]["before"] == pytest.approx(0.00576, abs=1e-4)


def test_a_running_campaign_takes_up_the_steps_to_come(steered):
    def amended():
        edit(schedule={"temperatures_C": [25, 20, 35, 25]}, cells={"A1": {"name": "first"}})
        return api.amend("trial", FILE, "The customer's wish")["running"]

    outcome = steered((18.6, amended))
    assert (outcome.seen, list(outcome.values), outcome.failed) == ([True], [20, 25, 35], [])
    assert outcome.worst < 5e-5
    assert [event.obeyed for event in outcome.of_kind("acknowledged")] == [True]


def test_an_interrupted_campaign_goes_on_with_the_amended_file_only(harned, campaign):
    dry_run(path := campaign(), db="harned.db", show=interrupt_at(19))
    edit(schedule={"temperatures_C": [20, 30, 25]})
    assert "harned amend trial" in harned("run", path, "--sim").err
    assert "would change step 0" in harned("amend", "trial", "--from", path, "--why", "x").err
    edit(schedule={"temperatures_C": [25, 35, 25]})
    assert harned("amend", "trial", "--from", path, "--why", "x").code == 0
    assert list(dry_run(path, db="harned.db").values) == [25, 35]


def test_an_imported_table_from_its_corrected_copy(harned, examples):
    lines = (examples / "tartrate-1951-emf.csv").read_text().splitlines(keepends=True)
    Path("t.csv").write_text("".join(lines))
    api.import_table("t.csv", "old")
    rewrite("t.csv", lambda row: row | ({"m_Cl": float(row["m_Cl"]) * 1.02} if row["cell"] == "r09" else {}))
    assert "harned amend old" in harned("import", "t.csv", "--name", "old").err
    assert [each["key"] for each in api.amend("old", "t.csv", "A digit")["changes"]] == ["cell r09: m_Cl"]
    assert api.analyze("old")["ph"] == api.analyze("t.csv")["ph"]
    assert "right file" in harned("amend", "old", "--from", examples / "phenolsulfonate-1943-emf.csv", "--why", "x").err
    Path("s.toml").write_text('[material]\nlot = "9"\n')
    assert api.amend("old", "s.toml", "Lot")["changes"] == [{"key": "material.lot", "old": "nothing", "new": "9"}]
